"""A short list of distinct routes between the quickest and the safest, none of which another beats on both."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tankroute.routing.graph.path import Cost, Path
from tankroute.routing.trips.snapped_trip import Searched, SnappedTrip
from tankroute.routing.trips.trip import FoundRoute

_SEARCHES_A_ROUTE = 4


@dataclass
class _Point:
    """No route of less risk takes `searched_to` minutes or less."""

    time: float
    risk: float
    searched: Searched
    searched_to: float


def trade_offs(snapped: SnappedTrip, most: int) -> list[FoundRoute]:
    """Return up to `most` routes, the quickest first."""
    objective, time = snapped.objectives()[0], snapped.costs.time
    cost = snapped.costs.cost(objective)

    def point(searched: Searched) -> _Point:
        minutes = time.total(searched.path)
        return _Point(
            minutes, cost.total(searched.path), searched, searched.budget.limit_min if searched.budget else minutes
        )

    points = [point(snapped.within(objective, time.total(snapped.unlimited("time").path)))]
    if (safest := point(snapped.best(objective))).risk < points[0].risk * (1 - 1e-9):
        points.append(safest)
    for _ in range(_SEARCHES_A_ROUTE * most if most > 2 and len(points) > 1 else 0):
        unknown = [(b.time - a.searched_to) * (a.risk - b.risk) for a, b in pairwise(points)]
        a, b = points[(gap := int(np.argmax(unknown)))], points[gap + 1]
        found = point(snapped.within(objective, (a.searched_to + b.time) / 2))
        if found.risk >= a.risk * (1 - 1e-9):
            a.searched_to = found.searched_to
        else:
            # As little risk in less time takes the place of the slower route.
            points[gap + 1 : gap + 1 + (found.risk <= b.risk * (1 + 1e-9))] = [found]

    km, distinct = Cost.of_length(snapped.legality.layer), snapped.parameters["trade_off.distinct_share"]
    chosen = sorted({0, len(points) - 1})

    def differ(a: _Point, b: _Point) -> bool:
        """A short way round one bad place can bring much of the gain."""
        gain = abs(a.risk - b.risk) / (points[0].risk - points[-1].risk)
        return (
            gain >= snapped.parameters["trade_off.distinct_gain"]
            or _apart(a.searched.path, b.searched.path, km) >= distinct
        )

    while len(chosen) < most:
        gains = {
            i: (points[max(j for j in chosen if j < i)].risk - each.risk)
            * (points[min(j for j in chosen if j > i)].time - each.time)
            for i, each in enumerate(points)
            if i not in chosen and all(differ(each, points[j]) for j in chosen)
        }
        if not gains:
            break
        chosen = sorted([*chosen, max(gains, key=lambda i: gains[i])])
    return [
        replace(snapped.found(points[i].searched, objective, explain=False), label=str(n))
        for n, i in enumerate(chosen, 1)
    ]


def _apart(a: Path, b: Path, km: Cost) -> float:
    """Return the share of two paths' length that lies on only one of them."""
    total = km.total(a) + km.total(b)
    own = km.per_leg(a)[~np.isin(a.link, b.link)].sum() + km.per_leg(b)[~np.isin(b.link, a.link)].sum()
    return float(own / total) if total else 1
