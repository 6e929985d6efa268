"""The roads that closures must not send a carrier onto, and the routes that may be prescribed to it.

The carriers that a plan is for keep to the rule for a safer route: of minor and awkward roads and tight turns they
may use those of their quickest suitable route, and those that they use today. Carriers of the other kind are kept
off the awkward roads that are on none of those routes, nor on their own of today.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.cache import Cache
from tankroute.routing.graph.path import Path
from tankroute.routing.studies.mandate.fleet import Fleet
from tankroute.routing.studies.mandate.search.carriers import Carriers, Journey

_MOST_FIGURES = 50_000_000  # runs × edges, beyond which runs share their penalties to save memory


class OffLimits(NamedTuple):
    """The edges that one run must not be sent onto."""

    unsuitable: Bools  # by edge; like vehicles share the array
    excepted: Ints  # those of them that this run may use

    def among(self, edges: Ints) -> Bools:
        """Tell which of some edges are off limits."""
        return self.unsuitable[edges] & ~np.isin(edges, self.excepted)


class SuitableRoutes(NamedTuple):
    """A run's quickest and safest suitable routes, and a lower bound on a trip's deaths on any suitable one."""

    quickest: Path
    safest: Path
    least_deaths: float


def suitable_routes(fleet: Fleet, number: int) -> SuitableRoutes | None:
    """Route a run as `route` does; None if it has no road to keep off."""
    trip = fleet.runs[number].trip
    if not trip.main_roads or fleet.suitability(number).all_easy:
        return None
    snapped = fleet.router.snap(fleet.layer, trip)
    quickest = snapped.quickest_suitable().path
    if not snapped.costs.can_minimise("deaths"):
        return SuitableRoutes(quickest, quickest, 0.0)
    safest = snapped.best("deaths")
    gap = safest.budget.gap if safest.budget else 0.0
    return SuitableRoutes(quickest, safest.path, snapped.costs.cost("deaths").total(safest.path) * (1 - gap))


def usual_paths(
    fleet: Fleet, suitable: Sequence[SuitableRoutes | None], *today: Sequence[Ints]
) -> list[list[Path] | None]:
    """Return each run's quickest suitable route with some that it takes today; None if it may use any road."""
    return [
        [routes.quickest, *(fleet.graph.path(paths[number]) for paths in today)] if routes else None
        for number, routes in enumerate(suitable)
    ]


def off_limits(fleet: Fleet, usual: Sequence[list[Path] | None], *, awkward_only: bool) -> list[OffLimits]:
    """Return what is off limits to each run: the roads that do not suit it, except those of its `usual` paths."""
    graph = fleet.graph
    nothing = OffLimits(np.zeros(len(graph.graph), dtype=bool), np.zeros(0, dtype=np.int64))
    shared = Cache()

    def moves_and_edges(number: int) -> tuple[Bools, Bools]:
        moves = fleet.awkward_arcs(number)[graph.moves.arc] if awkward_only else ~fleet.suitability(number).easy
        return moves, graph.making(moves)

    found = []
    for number, paths in enumerate(usual):
        if paths is None:
            found.append(nothing)
            continue
        suitability = fleet.suitability(number)
        moves, edges = shared.get(suitability, partial(moves_and_edges, number))
        if awkward_only:
            own = np.isin(graph.moves.arc, _arcs(fleet, paths), kind="table")
        else:
            own = np.any([suitability.moves_along(path) for path in paths], axis=0)
        found.append(OffLimits(edges, np.flatnonzero(edges & ~graph.making(moves & ~own))))
    return found


def pushed(fleet: Fleet, usual: Sequence[list[Path] | None], taken: Iterable[Path]) -> int:
    """Count the runs that take an awkward road that is on none of their `usual` paths."""
    runs = 0
    for number, (paths, path) in enumerate(zip(usual, taken, strict=True)):
        if paths:
            runs += fleet.awkward_arcs(number)[np.setdiff1d(path.arcs(fleet.layer), _arcs(fleet, paths))].any()
    return int(runs)


def _arcs(fleet: Fleet, paths: Sequence[Path]) -> Ints:
    """Return the arcs of some paths, and both arcs of the links on which they start and end."""
    ends = np.concatenate([np.r_[path.link[:1], path.link[-1:]] for path in paths])
    return np.concatenate([ends, ends + len(fleet.layer), *(path.arcs(fleet.layer) for path in paths)])


def penalised(carriers: Carriers, limits: Sequence[OffLimits], risk_today: float) -> Carriers:
    """Return the carriers with so much risk on each edge that is off limits that no plan gains by its use."""
    if not any(each.unsuitable.any() for each in limits):
        return carriers
    apart = len(carriers) * len(carriers.graph) <= _MOST_FIGURES
    alike: dict[tuple[int, ...], list[int]] = {}
    for carrier, (journey, each) in enumerate(zip(carriers.journeys, limits, strict=True)):
        alike.setdefault((carrier,) if apart else (id(journey.risk), id(each.unsuitable)), []).append(carrier)

    risks: dict[int, Floats] = {}
    for members in alike.values():
        barred = limits[members[0]].unsuitable.copy()
        for carrier in members:
            barred[limits[carrier].excepted] = False
        fewest_trips = min(carriers.journeys[carrier].trips or np.inf for carrier in members)
        risks |= dict.fromkeys(members, carriers.journeys[members[0]].risk + barred * (risk_today / fewest_trips))
    journeys = [
        Journey(journey.cost, risks[carrier], journey.barred, journey.trips)
        for carrier, journey in enumerate(carriers.journeys)
    ]
    return Carriers(carriers.graph, journeys, carriers.incidence)
