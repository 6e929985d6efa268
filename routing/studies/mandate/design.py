"""Chooses the closures for one group of journeys: heuristics first, and then as much proof as the time allows."""

from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.branching import Branching
from tankroute.routing.studies.mandate.carriers import SAME, Carriers, Plan
from tankroute.routing.studies.mandate.designate import designate
from tankroute.routing.studies.mandate.exact import Exact, useful_edges
from tankroute.routing.studies.mandate.fewest import Fewest
from tankroute.routing.studies.mandate.greedy import Greedy

# In journeys × edges: up to which branching can hope to close the gap, and up to which it is tried at all.
_SMALL, _LARGE = 500_000, 50_000_000
# In variables of HiGHS: for the least risk with limited closures, and for other routes of equal risk that need fewer.
_FOR_RISK, _FOR_FEWER = 30_000, 1000


class Design(NamedTuple):
    """A plan, a lower bound on any plan's risk, and whether no fewer closures keep the carriers on its routes."""

    plan: Plan
    bound: float
    fewest: bool
    cut_short: bool = False


def design(carriers: Carriers, free: Plan, safest: list[Ints], most: int | None, clock: Clock) -> Design:
    """Return the best plan with at most `most` closures that the time allows."""
    least = np.array([carriers.risk(k, path) for k, path in enumerate(safest)])
    if most == 0 or not len(free.closed) or free.risk <= least.sum() * (1 + SAME):
        return Design(free, free.risk, True)
    best, hurried, size = free, False, len(carriers) * len(carriers.graph)
    if most is not None:
        best = Greedy(carriers, safest, most, part := clock.part(0.8)).search(free)
        hurried = not part.left

    goal, bound = designate(carriers, free, safest, part := clock.part(0.35)), _bound(carriers, free, least, most)
    hurried |= not part.left
    if size <= _LARGE and clock.left:
        share = 0.15 if size > _SMALL else 0.9 if most is None else 0.2
        branching = Branching(carriers, goal, clock.part(share))
        branching.search()
        goal, bound = branching.best, max(bound, branching.bound)
    fewest = Fewest(carriers, goal, best, most)
    best = fewest.search(free, part := clock.part(0.95))
    hurried |= not part.left
    if most is not None and size <= _SMALL and best.risk > goal.risk * (1 + SAME):
        greedy = Greedy(carriers, safest, most, part := clock.part(0.5))
        if thinned := greedy.thinned(Fewest(carriers, goal, free, None).search(free, part)):
            best = other if (other := greedy.search(thinned)).beats(best) else best

    def proven() -> bool:
        return bound >= best.risk * (1 - 2 * SAME)

    limit = _FOR_FEWER if proven() or most is None else _FOR_RISK
    minimal = fewest.finished and best.risk <= goal.risk * (1 + SAME)
    if (edges := useful_edges(carriers, least, best.risk, limit, clock)) is not None and best.risk:
        exact = Exact(carriers, edges, least, best, most)
        exact.cut(fewest.conflicts)
        for k, path in enumerate(free.paths):
            exact.while_open(k, path)
        if not proven():
            exact.least_risk(clock)
            minimal &= exact.best is best
            best, bound = exact.best, max(bound, exact.bound)
        if proven():
            exact.fewest_closures(clock)
            best, minimal = exact.best, exact.fewest >= exact.best.count or (minimal and exact.best is best)
    if proven():
        return Design(best, best.risk, minimal)
    return Design(best, bound, minimal, hurried or size <= _SMALL)


def _bound(carriers: Carriers, free: Plan, least: Floats, most: int | None) -> float:
    """No carrier does better than its safest route, and one whose route stays open does not change."""
    at_stake = np.zeros(len(free.closed))
    for k, path in enumerate(free.paths):
        at_stake[carriers.on(path)] += free.risks[k] - least[k]
    return max(float(least.sum()), free.risk - float(np.sort(at_stake)[::-1][:most].sum()))
