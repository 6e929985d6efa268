"""A heuristic for any number of closures, after Erkut and Gzara (2008).

Only the roads of the least-risk routes stay open. Where carriers then cut across from one of those routes to another,
a road is taken out, and those who used it get their least-risk route without it.
"""

import numpy as np

from tankroute.data.core.arrays import Bools, Ints
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.carriers import SAME, Carriers, Plan

_TRIED = 3  # roads of one short cut, with different users


class Designation:
    """The routes that are `wanted` without the `forbidden` roads, and the `plan` that leaves only them open."""

    def __init__(self, carriers: Carriers, forbidden: Bools, wanted: list[Ints], before: Plan) -> None:
        self.carriers, self.forbidden, self.wanted = carriers, forbidden, wanted
        plan = carriers.respond(before, ~carriers.marked(carriers.on(np.concatenate(wanted))))
        assert plan is not None, "the wanted routes are open"
        self.plan = plan
        self.least = np.array([carriers.risk(k, path) for k, path in enumerate(wanted)])

    def without(self, road: int, users: list[int], most_risk: float) -> "Designation | None":
        """Take a road out, unless its users' detours alone add more than `most_risk`."""
        carriers = self.carriers
        forbidden, wanted = self.forbidden | carriers.marked([road]), list(self.wanted)
        shut = carriers.shut(forbidden)
        for k in users:
            if (path := carriers.safest(k, shut)) is None:
                return None
            wanted[k], most_risk = path, most_risk - carriers.risk(k, path) + self.least[k]
            if most_risk <= 0:
                return None
        return Designation(carriers, forbidden, wanted, self.plan)


def designate(carriers: Carriers, free: Plan, safest: list[Ints], clock: Clock) -> Plan:
    """Return a plan that closes every road but a designated network."""
    best = Designation(carriers, carriers.marked([]), safest, free)
    improved = True
    while improved:
        improved, tried = False, set[int]()
        for k in np.argsort(best.least - best.plan.risks, kind="stable").tolist():
            while clock.left and (better := _mended(best, k, tried, clock)):
                best, improved = better, True
    return best.plan


def _mended(state: Designation, k: int, tried: set[int], clock: Clock) -> Designation | None:
    """Return a better designation without one of the short cuts that carrier `k` takes, if there is one."""
    carriers, plan = state.carriers, state.plan
    excess = plan.risks - state.least
    if excess[k] <= SAME * plan.risks[k]:
        return None
    wanting, taking = (_users(carriers, paths) for paths in (state.wanted, plan.paths))
    found = carriers.conflicts(k, state.wanted[k], plan.paths[k], carriers.shut(plan.closed))
    for conflict in sorted(found, key=lambda each: carriers.risk(k, each.own) - carriers.risk(k, each.rival)):
        roads = np.setdiff1d(np.intersect1d(conflict.roads, carriers.on(plan.paths[k])), carriers.on(state.wanted[k]))
        by_users = {tuple(np.flatnonzero(wanting[:, road]).tolist()): road for road in roads.tolist()}
        for users in sorted(by_users, key=lambda each: state.least[list(each)].sum())[:_TRIED]:
            if (road := by_users[users]) in tried or not clock.left:
                continue
            tried.add(road)
            other = state.without(road, list(users), excess[taking[:, road]].sum())
            if other and other.plan.risk < plan.risk * (1 - SAME):
                return other
    return None


def _users(carriers: Carriers, paths: list[Ints]) -> Bools:
    return np.array([carriers.marked(carriers.on(path)) for path in paths])
