"""Finds few closures that keep the carriers on given routes: a hitting set of their short cuts, found as needed.

Here a short cut is the array of its roads that may be closed, of which one has to be.
"""

import numpy as np
from scipy.sparse import csr_array

from tankroute.data.core.arrays import Bools, Ints
from tankroute.routing.search.milp import Clock, Program
from tankroute.routing.studies.mandate.search.carriers import SAME, Carriers, Conflict, Plan


class Fewest:
    """Searches for the fewest closures under which no carrier has more risk than in the plan `goal`."""

    def __init__(self, carriers: Carriers, goal: Plan, best: Plan, max_closures: int | None) -> None:
        self._carriers = carriers
        self._goal = goal
        self._max_closures = np.inf if max_closures is None else max_closures
        self._stays_open = carriers.road_flags(carriers.roads_on(np.concatenate(goal.paths)))
        self._short_cuts: dict[bytes, Ints] = {}  # all that were met, each once
        self.conflicts: list[Conflict] = []  # likewise, but with repeats, for the exact method
        self.best = best  # of the plans so far that are within the limit on closures
        self.finished = False  # whether it is proven that no fewer closures reach the goal

    def search(self, free: Plan, clock: Clock) -> Plan:
        """Add closures until no carrier strays, choose afresh for all the short cuts known, and so on."""
        plan = free
        while clock.left:
            while clock.left and (taken := self._short_cuts_taken(plan, clock)):
                plan = self._respond(plan, plan.closed | self._greedy_hitting_set(taken))
            if not clock.left:
                break
            if not self._short_cuts:
                self.finished = True
                break
            closed, proven = self._least_hitting_set(plan.closed, clock.part(0.2))
            within_limit = closed.sum() <= self._max_closures
            if closed.sum() >= plan.count or not within_limit:
                self.finished = proven and within_limit
                break
            plan = self._respond(plan, closed)
        return self.best

    def _respond(self, plan: Plan, closed: Bools) -> Plan:
        """Return the plan with these roads closed, and keep it if it is the best."""
        response = self._carriers.respond(plan, closed)
        assert response is not None, "the goal's routes stay open"
        if response.count <= self._max_closures and response.beats(self.best):
            self.best = response
        return response

    def _short_cuts_taken(self, plan: Plan, clock: Clock) -> list[Ints]:
        """Return and remember the short cuts that lead a carrier to more risk than it has in the goal."""
        carriers, goal = self._carriers, self._goal
        shut = carriers.shut_edges(plan.closed)
        taken: dict[bytes, Ints] = {}
        for carrier in np.flatnonzero(plan.risks > goal.risks * (1 + SAME)).tolist():
            if not clock.left:
                break
            for conflict in carriers.conflicts(carrier, goal.paths[carrier], plan.paths[carrier], shut):
                self.conflicts.append(conflict)
                roads = conflict.roads[~self._stays_open[conflict.roads]]
                if len(roads):
                    taken[roads.tobytes()] = roads
        self._short_cuts |= taken
        return list(taken.values())

    def _matrix(self, short_cuts: list[Ints]) -> csr_array:
        """Return a matrix with a row for each short cut, and a 1 in the column of each of its roads."""
        starts = np.r_[0, np.cumsum([len(roads) for roads in short_cuts])]
        shape = len(short_cuts), len(self._stays_open)
        return csr_array((np.ones(starts[-1]), np.concatenate(short_cuts), starts), shape=shape)

    def _greedy_hitting_set(self, short_cuts: list[Ints]) -> Bools:
        """Take the road on most of the short cuts that are still open; of equal ones, that on most of all known."""
        by_road = self._matrix(short_cuts).tocsc()
        on_known = np.bincount(np.concatenate(list(self._short_cuts.values())), minlength=len(self._stays_open))
        score = np.diff(by_road.indptr) + on_known / (on_known.max() + 1)
        is_open = np.ones(len(short_cuts), dtype=bool)
        chosen = []
        while is_open.any():
            road = int(score.argmax())
            chosen.append(road)
            hit = by_road.indices[by_road.indptr[road] : by_road.indptr[road + 1]]
            for short_cut in hit[is_open[hit]].tolist():
                score[short_cuts[short_cut]] -= 1
            is_open[hit] = False
        return self._carriers.road_flags(chosen)

    def _least_hitting_set(self, closed: Bools, clock: Clock) -> tuple[Bools, bool]:
        """Return the fewest roads that hit all known short cuts, and whether that is proven."""
        matrix = self._matrix(list(self._short_cuts.values()))
        roads = np.unique(matrix.indices)
        program = Program(len(roads))
        program.rows(matrix[:, roads], 1, np.inf)
        # A road that is not closed yet costs a little more, so that ties leave the carriers where they are.
        costs = 1 + ~closed[roads] / (closed.sum() + 1)
        solved = program.solve(costs, clock, start=closed[roads])
        if solved.values is None:
            return closed, solved.finished
        return self._carriers.road_flags(roads[solved.values]), solved.finished
