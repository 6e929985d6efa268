"""A short list of distinct routes between the quickest and the safest, none of which another beats on both."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tankroute.routing.graph.path import Cost, Path
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.trip_routes import TripRoutes
from tankroute.routing.trips.snapped_trip import Searched, SnappedTrip
from tankroute.routing.trips.trip import FoundRoute

_SEARCHES_A_ROUTE = 4
_SAME = 1e-9  # the share by which two risks may differ and still count as equal


class Bargain(NamedTuple):
    """What a route costs and saves against the quickest of its mode. The fields are keys in JSON."""

    risk: float
    extra_min: float
    saving: float  # as a share of the quickest route's risk


@dataclass(frozen=True)
class TradeOff:
    """The record of `trade_off`. Each mode's routes go from the quickest to the safest."""

    trip_routes: TripRoutes

    def bargain(self, route: RatedRoute) -> Bargain:
        """Compare a route with the quickest of its mode."""
        quickest = self.trip_routes.by_mode(route.mode)[0]
        risk, risk_of_quickest = route.risk(), quickest.risk()
        saving = 1 - risk / risk_of_quickest if risk_of_quickest else 0.0
        return Bargain(risk=risk, extra_min=route.time_min - quickest.time_min, saving=saving)


@dataclass
class _Candidate:
    """A route on the front of time against risk."""

    time: float
    risk: float
    searched: Searched
    searched_to: float  # the minutes up to which it is known that no route has less risk


def trade_offs(snapped: SnappedTrip, most: int) -> list[FoundRoute]:
    """Return up to `most` routes, the quickest first, labelled with their numbers."""
    objective = snapped.objectives()[0]
    front = _front(snapped, objective, searches=_SEARCHES_A_ROUTE * most if most > 2 else 0)
    return [
        replace(snapped.found(candidate.searched, objective, explain=False), label=str(number))
        for number, candidate in enumerate(_short_list(snapped, front, most), 1)
    ]


def _front(snapped: SnappedTrip, objective: str, searches: int) -> list[_Candidate]:
    """Return the quickest route, the safest, and those that so many searches find between them, in order of time."""
    time, risk = snapped.costs.time, snapped.costs.cost(objective)

    def candidate(searched: Searched) -> _Candidate:
        minutes = time.total(searched.path)
        searched_to = searched.budget.limit_min if searched.budget else minutes
        return _Candidate(time=minutes, risk=risk.total(searched.path), searched=searched, searched_to=searched_to)

    quickest = candidate(snapped.within(objective, time.total(snapped.unlimited("time").path)))
    safest = candidate(snapped.best(objective))
    if not safest.risk < quickest.risk * (1 - _SAME):
        return [quickest]

    front = [quickest, safest]
    for _ in range(searches):
        # Each search halves the gap between two neighbours that leaves the most room for a route that is not known.
        room = [
            (slower.time - quicker.searched_to) * (quicker.risk - slower.risk) for quicker, slower in pairwise(front)
        ]
        gap = int(np.argmax(room))
        quicker, slower = front[gap], front[gap + 1]
        between = candidate(snapped.within(objective, (quicker.searched_to + slower.time) / 2))
        if between.risk >= quicker.risk * (1 - _SAME):
            quicker.searched_to = between.searched_to
        elif between.risk <= slower.risk * (1 + _SAME):
            front[gap + 1] = between  # it has as little risk in less time
        else:
            front.insert(gap + 1, between)
    return front


def _short_list(snapped: SnappedTrip, front: list[_Candidate], most: int) -> list[_Candidate]:
    """Choose the two ends of the front, and then one by one the distinct routes that add the most to those chosen."""
    km = Cost.of_length(snapped.legality.layer)
    distinct_share = snapped.parameters["trade_off.distinct_share"]

    def differ(one: _Candidate, other: _Candidate) -> bool:
        # A short way round one bad place can bring much of the gain, so routes that mostly overlap can differ too.
        gain = abs(one.risk - other.risk) / (front[0].risk - front[-1].risk)
        if gain >= snapped.parameters["trade_off.distinct_gain"]:
            return True
        return _share_apart(one.searched.path, other.searched.path, km) >= distinct_share

    chosen = sorted({0, len(front) - 1})
    while len(chosen) < most:
        gains = {}
        for index, candidate in enumerate(front):
            if index not in chosen and all(differ(candidate, front[other]) for other in chosen):
                quicker = front[max(other for other in chosen if other < index)]
                slower = front[min(other for other in chosen if other > index)]
                gains[index] = (quicker.risk - candidate.risk) * (slower.time - candidate.time)
        if not gains:
            break
        chosen = sorted([*chosen, max(gains, key=lambda index: gains[index])])
    return [front[index] for index in chosen]


def _share_apart(one: Path, other: Path, km: Cost) -> float:
    """Return the share of two paths' length that lies on only one of them."""
    total = km.total(one) + km.total(other)
    only_on_one = km.per_leg(one)[~np.isin(one.link, other.link)].sum()
    only_on_other = km.per_leg(other)[~np.isin(other.link, one.link)].sum()
    return float((only_on_one + only_on_other) / total) if total else 1
