"""Mixed-integer linear programs for the HiGHS solver, to which rows can be added between solves."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints

SCALE = 1e6  # what a typical solution's cost is scaled to, since the solver's tolerances are absolute


class Clock:
    """The time that is left for a piece of work."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        """The seconds that are left."""
        return max(self._end - time.monotonic(), 0)

    def part(self, share: float) -> "Clock":
        """Return a clock for a share of what is left."""
        return Clock(self.left * share)


class Solved(NamedTuple):
    """The best values found, if any; a lower bound on the cost; and whether the search came to its end."""

    values: Bools | None
    bound: float
    finished: bool


class Program:
    """A minimisation over `size` variables from 0 to 1. Those in `whole`, by default all, must be 0 or 1."""

    def __init__(self, size: int, whole: Ints | None = None) -> None:
        self._size = size
        self._highs = highspy.Highs()
        options: dict[str, Any] = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-4, "threads": 1}
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(size, np.zeros(size), np.ones(size))
        columns = (np.arange(size) if whole is None else whole).astype(np.int32)
        self._highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))

    def rows(self, matrix: Any, low: Floats | float, high: Floats | float) -> None:
        """Hold each row of a sparse matrix between two bounds."""
        rows = matrix.tocsr()
        lows = np.broadcast_to(low, rows.shape[0]).astype(float)
        highs = np.broadcast_to(high, rows.shape[0]).astype(float)
        entries = (rows.nnz, rows.indptr[:-1], rows.indices, rows.data.astype(float))  # HiGHS takes no keywords
        self._highs.addRows(len(lows), lows, highs, *entries)

    def row(self, columns: Sequence[Ints], factors: Sequence[Floats | float], low: float, high: float) -> None:
        """Hold one weighted sum between two bounds. Each group of columns has one factor, or one for each column."""
        groups = zip(columns, factors, strict=True)
        values = np.concatenate([np.broadcast_to(factor, len(group)) for group, factor in groups])
        self._highs.addRow(low, high, len(values), np.concatenate(columns).astype(np.int32), values.astype(float))

    def solve(self, cost: Floats, clock: Clock, start: Bools | None = None) -> Solved:
        """Solve from a feasible `start`, if there is one."""
        highs = self._highs
        columns = np.arange(self._size, dtype=np.int32)
        highs.changeColsCost(self._size, columns, cost.astype(float))
        highs.setOptionValue("time_limit", clock.left)
        if start is not None:
            highs.setSolution(self._size, columns, start.astype(float))
        highs.run()
        info, status = highs.getInfo(), highs.getModelStatus()
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible.value
        values = np.array(highs.getSolution().col_value) > 0.5 if feasible else None
        finished = status == highspy.HighsModelStatus.kOptimal
        trusted = finished or status == highspy.HighsModelStatus.kTimeLimit
        return Solved(values, info.mip_dual_bound if trusted else -np.inf, finished)
