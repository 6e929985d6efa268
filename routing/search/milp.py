"""Programs in 0 and 1 for HiGHS, to which rows can be added between solves."""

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
        """In seconds."""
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
    """Minimises the cost of variables from 0 to 1, of which those in `whole` can be nothing between."""

    def __init__(self, size: int, whole: Ints | None = None) -> None:
        self._size, self._highs = size, highspy.Highs()
        options: dict[str, Any] = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-4, "threads": 1}
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(size, np.zeros(size), np.ones(size))
        columns = (np.arange(size) if whole is None else whole).astype(np.int32)
        self._highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))

    def rows(self, matrix: Any, low: Floats | float, high: Floats | float) -> None:
        """Hold each row of a sparse matrix between two bounds."""
        rows = matrix.tocsr()
        low, high = (np.broadcast_to(each, rows.shape[0]).astype(float) for each in (low, high))
        self._highs.addRows(len(low), low, high, rows.nnz, rows.indptr[:-1], rows.indices, rows.data.astype(float))

    def row(self, columns: Sequence[Ints], factors: Sequence[Floats | float], low: float, high: float) -> None:
        """Hold one sum between two bounds. Each group of columns has its factor, or its factors."""
        values = np.concatenate([np.broadcast_to(f, len(c)) for c, f in zip(columns, factors, strict=True)])
        self._highs.addRow(low, high, len(values), np.concatenate(columns).astype(np.int32), values.astype(float))

    def solve(self, cost: Floats, clock: Clock, start: Bools | None = None) -> Solved:
        """Solve from a feasible `start`, if there is one."""
        highs, columns = self._highs, np.arange(self._size, dtype=np.int32)
        highs.changeColsCost(self._size, columns, cost.astype(float))
        highs.setOptionValue("time_limit", clock.left)
        if start is not None:
            highs.setSolution(self._size, columns, start.astype(float))
        highs.run()
        info, status = highs.getInfo(), highs.getModelStatus()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible.value
        values = np.array(highs.getSolution().col_value) > 0.5 if found else None
        finished = status == highspy.HighsModelStatus.kOptimal
        trusted = finished or status == highspy.HighsModelStatus.kTimeLimit
        return Solved(values, info.mip_dual_bound if trusted else -np.inf, finished)
