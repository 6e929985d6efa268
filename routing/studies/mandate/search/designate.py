"""A heuristic for any number of closures, after Erkut and Gzara (2008).

Only the roads of the least-risk routes stay open. Where carriers then cut across from one of those routes to another,
a road is taken out, and those who used it get their least-risk route without it.
"""

import numpy as np

from tankroute.data.core.arrays import Bools, Ints
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.search.carriers import SAME, Carriers, Conflict, Plan

_ROADS_TRIED = 3  # of one short cut, each with different users


class _Designation:
    """The least-risk routes that are `wanted` without the `forbidden` roads, and the `plan` that opens only them."""

    def __init__(self, carriers: Carriers, forbidden: Bools, wanted: list[Ints], earlier_plan: Plan) -> None:
        self.carriers = carriers
        self.forbidden = forbidden
        self.wanted = wanted
        self.wanted_risks = np.array([carriers.risk(carrier, path) for carrier, path in enumerate(wanted)])
        needed = carriers.road_flags(carriers.roads_on(np.concatenate(wanted)))
        plan = carriers.respond(earlier_plan, ~needed)
        assert plan is not None, "the wanted routes are open"
        self.plan = plan

    def without(self, road: int, users: list[int], risk_allowed: float) -> "_Designation | None":
        """Take a road out. Return None if a user is left without a route, or their detours add too much risk."""
        carriers = self.carriers
        forbidden = self.forbidden | carriers.road_flags([road])
        shut = carriers.shut_edges(forbidden)
        wanted = list(self.wanted)
        for carrier in users:
            path = carriers.safest(carrier, shut)
            if path is None:
                return None
            wanted[carrier] = path
            risk_allowed = risk_allowed - carriers.risk(carrier, path) + self.wanted_risks[carrier]
            if risk_allowed <= 0:
                return None
        return _Designation(carriers, forbidden, wanted, self.plan)


def designate(carriers: Carriers, free: Plan, safest: list[Ints], clock: Clock) -> Plan:
    """Return a plan that closes every road but a designated network."""
    best = _Designation(carriers, forbidden=carriers.road_flags([]), wanted=safest, earlier_plan=free)
    improved = True
    while improved:
        improved = False
        tried: set[int] = set()
        most_excess_first = np.argsort(best.wanted_risks - best.plan.risks, kind="stable").tolist()
        for carrier in most_excess_first:
            while clock.left and (better := _mended(best, carrier, tried, clock)):
                best = better
                improved = True
    return best.plan


def _mended(designation: _Designation, carrier: int, tried: set[int], clock: Clock) -> _Designation | None:
    """Return a better designation without one of a carrier's short cuts, if there is one. Add to the roads `tried`."""
    carriers, plan = designation.carriers, designation.plan
    excess_risks = plan.risks - designation.wanted_risks
    if excess_risks[carrier] <= SAME * plan.risks[carrier]:
        return None
    wanted, taken = designation.wanted[carrier], plan.paths[carrier]
    wants_road = _uses_road(carriers, designation.wanted)
    takes_road = _uses_road(carriers, plan.paths)

    def added_risk(conflict: Conflict) -> float:
        return carriers.risk(carrier, conflict.rival) - carriers.risk(carrier, conflict.wanted)

    conflicts = carriers.conflicts(carrier, wanted, taken, carriers.shut_edges(plan.closed))
    for conflict in sorted(conflicts, key=added_risk, reverse=True):
        roads = np.setdiff1d(np.intersect1d(conflict.roads, carriers.roads_on(taken)), carriers.roads_on(wanted))
        # One road stands for all that the same carriers want. Those with the least risk to reroute come first.
        road_by_users = {tuple(np.flatnonzero(wants_road[:, road]).tolist()): road for road in roads.tolist()}
        ranked = sorted(road_by_users, key=lambda users: designation.wanted_risks[list(users)].sum())
        for users in ranked[:_ROADS_TRIED]:
            road = road_by_users[users]
            if road in tried or not clock.left:
                continue
            tried.add(road)
            trial = designation.without(road, list(users), risk_allowed=excess_risks[takes_road[:, road]].sum())
            if trial and trial.plan.risk < plan.risk * (1 - SAME):
                return trial
    return None


def _uses_road(carriers: Carriers, paths: list[Ints]) -> Bools:
    """Tell by carrier and road whether the carrier's path runs along the road."""
    return np.array([carriers.road_flags(carriers.roads_on(path)) for path in paths])
