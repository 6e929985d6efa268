"""The safest route between each candidate depot and each customer."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.data.inputs.points import NamedPoint
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.graph.path import Path
from tankroute.routing.graph.places import Point
from tankroute.routing.risk.flows import Flows
from tankroute.routing.search.hierarchy import reusing_queries
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.suitability import Suitability
from tankroute.routing.trips.trip import Trip

DEPOT = ""  # the stop of a trip that stands for whichever depot serves it
_DEMANDS_A_MESSAGE = 50


class Demand(NamedTuple):
    """A shipment to or from a depot that is yet to be chosen. One of its trip's stops is `DEPOT`."""

    line: int
    place: str  # names its row in a message
    trip: Trip
    trips: float


class Service(NamedTuple):
    """How one depot serves one demand. The risks are a trip's, by the most telling objective that the load has."""

    risk: float  # on the safest route; infinite if there is no route
    quickest_risk: float  # on the quickest suitable route
    path: Path | None = None  # the safest route; None if there is none, or the customer is at the depot
    warnings: Sequence[str] = ()
    error: str = ""  # why there is no route


class Services:
    """Routes every demand from every candidate. Demands and candidates are known by their numbers."""

    @reusing_queries()
    def __init__(
        self,
        router: Router,
        layer: Layer,
        candidates: Sequence[NamedPoint],
        demands: Sequence[Demand],
        progress: Callable[[str], None],
    ) -> None:
        self.router, self.layer = router, layer
        self.candidates, self.demands = candidates, demands
        self.candidate_snaps = [self._snaps(candidate.point, candidate.place) for candidate in candidates]
        self.table: list[list[Service]] = []  # by demand, and then by candidate
        self.modelled = np.zeros(len(demands), dtype=bool)  # whether each demand's deaths are
        # Each pair of a demand and a candidate takes two searches: for the safest route, and for the quickest.
        searches = (demand.trip for demand in demands for _ in range(2 * len(candidates)))
        self.warnings = router.expect(layer, searches, progress)

        for number, demand in enumerate(demands):
            stops = [None if point == DEPOT else self._snaps(point, demand.place) for point in demand.trip.stops]
            self.table.append(
                [self._serve(demand, [stop or depot for stop in stops]) for depot in self.candidate_snaps]
            )
            self.modelled[number] = router.costs(layer, demand.trip.traveller).can_minimise("deaths")
            if (number + 1) % _DEMANDS_A_MESSAGE == 0:
                progress(f"Routed {number + 1:,} of {len(demands):,} shipments from every candidate")

    def _snaps(self, point: Point, place: str) -> Sequence[Snap]:
        """Return the points of the roads that a stop might be moved to, the nearest first."""
        try:
            return self.router.near(self.layer, point)
        except (InputError, NoRouteError) as error:
            raise InputError(f"{place}: {error}") from error

    def _serve(self, demand: Demand, stops: list[Sequence[Snap]]) -> Service:
        # A stop at the same point as the one before it needs no driving.
        distinct = stops[:1] + [stop for before, stop in pairwise(stops) if stop[0].position != before[0].position]
        if len(distinct) == 1:
            return Service(risk=0, quickest_risk=0)
        try:
            snapped = self.router.snap(self.layer, demand.trip, distinct)
        except NoRouteError as error:
            return Service(risk=np.inf, quickest_risk=np.inf, error=f"{demand.place}: {error}")
        objective = snapped.objectives()[0]
        safest = snapped.best(objective).path
        cost = snapped.costs.cost(objective)
        return Service(
            risk=cost.total(safest),
            quickest_risk=cost.total(snapped.quickest_suitable().path),
            path=safest,
            warnings=snapped.ends.warnings,
        )

    def risks(self) -> Floats:
        """Return a trip's risk by demand and candidate; infinite where there is no route."""
        return np.array([[service.risk for service in row] for row in self.table])

    def flows(self, depot_of_demand: Mapping[int, int]) -> Flows:
        """Add up the routes of some demands, each from a candidate that can serve it."""
        flows = Flows(self.layer, self.router.parameters)
        for number, depot in depot_of_demand.items():
            demand, service = self.demands[number], self.table[number][depot]
            costs = self.router.costs(self.layer, demand.trip.traveller)
            legality = self.router.legality(self.layer, demand.trip.traveller)
            minor = Suitability.of(legality, self.router.parameters).minor
            flows.add(demand.line, legality, costs, service.path or Path.of([]), demand.trips, minor=minor)
        return flows
