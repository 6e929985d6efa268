"""Finds few closures that keep the carriers on given routes: a hitting set of their short cuts, found as needed."""

import numpy as np
from scipy.sparse import csr_array

from tankroute.data.core.arrays import Bools, Ints
from tankroute.routing.search.milp import Clock, Program
from tankroute.routing.studies.mandate.carriers import SAME, Carriers, Conflict, Plan


class Fewest:
    """`best` is the best plan so far with at most `most` closures, and `conflicts` are those met on the way.

    Once `finished`, no fewer closures reach the goal.
    """

    def __init__(self, carriers: Carriers, goal: Plan, best: Plan, most: int | None) -> None:
        self._carriers, self._goal, self._most = carriers, goal, np.inf if most is None else most
        self._needed = carriers.marked(carriers.on(np.concatenate(goal.paths)))
        self._rows: dict[bytes, Ints] = {}
        self.conflicts: list[Conflict] = []
        self.best, self.finished = best, False

    def search(self, free: Plan, clock: Clock) -> Plan:
        """Add closures until no carrier strays, choose afresh for all the short cuts known, and so on."""
        plan = free
        while clock.left:
            while clock.left and (rows := self._strays(plan, clock)):
                plan = self._respond(plan, plan.closed | self._greedy(rows))
            if not (self._rows and clock.left):
                self.finished = bool(clock.left)
                break
            closed, proven = self._least(plan.closed, clock.part(0.2))
            if closed.sum() >= plan.count or closed.sum() > self._most:
                self.finished = proven and closed.sum() <= self._most
                break
            plan = self._respond(plan, closed)
        return self.best

    def _respond(self, plan: Plan, closed: Bools) -> Plan:
        found = self._carriers.respond(plan, closed)
        assert found is not None, "the goal's routes stay open"
        if found.count <= self._most and found.beats(self.best):
            self.best = found
        return found

    def _strays(self, plan: Plan, clock: Clock) -> list[Ints]:
        """Return the roads of each short cut that leads a carrier to more risk than in the goal."""
        shut, rows = self._carriers.shut(plan.closed), {}
        for k in np.flatnonzero(plan.risks > self._goal.risks * (1 + SAME)).tolist():
            for conflict in self._carriers.conflicts(k, self._goal.paths[k], plan.paths[k], shut) if clock.left else ():
                self.conflicts.append(conflict)
                if len(roads := conflict.roads[~self._needed[conflict.roads]]):
                    rows[roads.tobytes()] = roads
        self._rows |= rows
        return list(rows.values())

    def _matrix(self, rows: list[Ints]) -> csr_array:
        starts = np.r_[0, np.cumsum([len(row) for row in rows])]
        return csr_array((np.ones(starts[-1]), np.concatenate(rows), starts), shape=(len(rows), len(self._needed)))

    def _greedy(self, rows: list[Ints]) -> Bools:
        """Take the road on most of the short cuts that are still open; of equal ones, that on most of all known."""
        matrix, chosen = self._matrix(rows).tocsc(), []
        known = np.bincount(np.concatenate(list(self._rows.values())), minlength=len(self._needed))
        score, is_open = np.diff(matrix.indptr) + known / (known.max() + 1), np.ones(len(rows), dtype=bool)
        while is_open.any():
            chosen.append(road := int(score.argmax()))
            hit = matrix.indices[matrix.indptr[road] : matrix.indptr[road + 1]]
            for row in hit[is_open[hit]].tolist():
                score[rows[row]] -= 1
            is_open[hit] = False
        return self._carriers.marked(chosen)

    def _least(self, closed: Bools, clock: Clock) -> tuple[Bools, bool]:
        """Return the fewest roads on all known short cuts, at best those closed already; and whether that is proven."""
        matrix = self._matrix(list(self._rows.values()))
        roads = np.unique(matrix.indices)
        program = Program(len(roads))
        program.rows(matrix[:, roads], 1, np.inf)
        values, _, finished = program.solve(1 + ~closed[roads] / (closed.sum() + 1), clock, closed[roads])
        return closed if values is None else self._carriers.marked(roads[values]), finished
