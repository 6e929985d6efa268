"""Chooses the closures for one group of carriers: heuristics first, and then as much proof as the time allows.

1. With a limit on the closures, `greedy` finds a first plan within it.
2. `designate` finds a goal: routes of low risk that carriers keep to if every other road is closed.
3. `branching` improves the goal, and gives a lower bound on the risk of any plan.
4. `fewest` finds few closures that keep the carriers on the goal's routes. If those are too many, `greedy` thins them.
5. If the problem is small enough, `exact` closes the gap, and then proves that no fewer closures will do.
"""

from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Ints
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.search.branching import Branching
from tankroute.routing.studies.mandate.search.carriers import SAME, Carriers, Conflict, Plan
from tankroute.routing.studies.mandate.search.designate import designate
from tankroute.routing.studies.mandate.search.exact import Exact, useful_edges
from tankroute.routing.studies.mandate.search.fewest import Fewest
from tankroute.routing.studies.mandate.search.greedy import Greedy

# The sizes of problems, in carriers × edges.
_SMALL = 500_000  # up to which branching can hope to close the gap
_LARGE = 50_000_000  # up to which it is tried at all
# The most variables that HiGHS is given.
_FOR_RISK = 30_000  # to find the least risk with limited closures
_FOR_FEWER = 1000  # to find other routes of equal risk that need fewer closures


class Design(NamedTuple):
    """The best plan that was found, and what is proven about it."""

    plan: Plan
    bound: float  # a lower bound on the risk of any plan
    fewest: bool  # whether no fewer closures keep the carriers on the plan's routes
    goal: Plan  # the same plan, unless the time ran out before few closures were found for a better one
    cut_short: bool = False  # whether more time might have given a better plan or bound


def design(carriers: Carriers, free: Plan, safest: list[Ints], max_closures: int | None, clock: Clock) -> Design:
    """Return the best plan that the time allows, given the unregulated plan and each carrier's safest route."""
    return _Designer(carriers, free, safest, max_closures, clock).design()


class _Designer:
    """The steps of the search, which share the best plan so far and the lower bound."""

    def __init__(
        self, carriers: Carriers, free: Plan, safest: list[Ints], max_closures: int | None, clock: Clock
    ) -> None:
        self._carriers = carriers
        self._free = free
        self._safest = safest
        self._max_closures = max_closures
        self._clock = clock
        self._least_risks = np.array([carriers.risk(carrier, path) for carrier, path in enumerate(safest)])
        self._size = len(carriers) * len(carriers.graph)
        self._best = free
        self._bound = 0.0
        self._is_fewest = False
        self._hurried = False  # whether a heuristic used up its share of the time

    def design(self) -> Design:
        free, max_closures = self._free, self._max_closures
        already_safest = free.risk <= self._least_risks.sum() * (1 + SAME)
        if max_closures == 0 or not len(free.closed) or already_safest:
            return Design(free, free.risk, fewest=True, goal=free)

        self._bound = self._simple_bound()
        if max_closures is not None:
            clock = self._clock.part(0.8)
            self._best = Greedy(self._carriers, self._safest, max_closures, clock).search(free)
            self._hurried |= not clock.left
        goal = self._goal()
        fewest = Fewest(self._carriers, goal, self._best, max_closures)
        clock = self._clock.part(0.95)
        self._best = fewest.search(free, clock)
        self._hurried |= not clock.left
        if max_closures is not None and self._size <= _SMALL and not self._reaches(goal):
            self._thin_out(goal, max_closures)
        self._is_fewest = fewest.finished and self._reaches(goal)
        self._solve_exactly(fewest.conflicts)

        if self._proven():
            return Design(self._best, self._best.risk, self._is_fewest, goal=self._best)
        if max_closures is not None or self._reaches(goal):
            goal = self._best
        return Design(self._best, self._bound, self._is_fewest, goal, cut_short=self._hurried or self._size <= _SMALL)

    def _reaches(self, goal: Plan) -> bool:
        return self._best.risk <= goal.risk * (1 + SAME)

    def _proven(self) -> bool:
        return self._bound >= self._best.risk * (1 - 2 * SAME)

    def _simple_bound(self) -> float:
        """No carrier does better than its safest route, and one whose route stays open does not change."""
        free = self._free
        most_saved_by_road = np.zeros(len(free.closed))
        for carrier, path in enumerate(free.paths):
            most_saved_by_road[self._carriers.roads_on(path)] += free.risks[carrier] - self._least_risks[carrier]
        most_saved = float(np.sort(most_saved_by_road)[::-1][: self._max_closures].sum())
        return max(float(self._least_risks.sum()), free.risk - most_saved)

    def _goal(self) -> Plan:
        """Return the best plan with any number of closures, whose lower bound holds for a limited number too."""
        clock = self._clock.part(0.35)
        goal = designate(self._carriers, self._free, self._safest, clock)
        self._hurried |= not clock.left
        if self._size > _LARGE or not self._clock.left:
            return goal
        if self._size > _SMALL:
            share = 0.15
        elif self._max_closures is None:
            share = 0.9
        else:
            share = 0.2
        branching = Branching(self._carriers, goal, self._clock.part(share))
        branching.search()
        self._bound = max(self._bound, branching.bound)
        return branching.best

    def _thin_out(self, goal: Plan, max_closures: int) -> None:
        """Start from all the closures that the goal needs, and open some until the limit is met."""
        clock = self._clock.part(0.5)
        greedy = Greedy(self._carriers, self._safest, max_closures, clock)
        unlimited = Fewest(self._carriers, goal, self._free, max_closures=None).search(self._free, clock)
        thinned = greedy.thinned(unlimited)
        if thinned is None:
            return
        improved = greedy.search(thinned)
        if improved.beats(self._best):
            self._best = improved

    def _solve_exactly(self, conflicts: list[Conflict]) -> None:
        """Close the gap with HiGHS and then lower the number of closures, unless the program would be too large."""
        carriers, clock = self._carriers, self._clock
        most_variables = _FOR_FEWER if self._proven() or self._max_closures is None else _FOR_RISK
        edges = useful_edges(carriers, self._least_risks, self._best.risk, most_variables, clock)
        if edges is None or not self._best.risk:
            return
        exact = Exact(carriers, edges, self._least_risks, self._best, self._max_closures)
        exact.add_conflicts(conflicts)
        for carrier, path in enumerate(self._free.paths):
            exact.add_open_route(carrier, path)
        if not self._proven():
            exact.minimise_risk(clock)
            self._bound = max(self._bound, exact.risk_bound)
            self._take(exact.best)
        if self._proven():
            exact.minimise_closures(clock)
            self._take(exact.best)
            if exact.closures_bound >= self._best.count:
                self._is_fewest = True

    def _take(self, plan: Plan) -> None:
        """Make a plan the best. What was proven of another plan's closures does not hold for it."""
        if plan is not self._best:
            self._best = plan
            self._is_fewest = False
