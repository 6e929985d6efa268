"""A year's shipments on one road network, as carriers on a graph."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost, Path, Position
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.costs import Costs
from tankroute.routing.risk.flows import Flows
from tankroute.routing.risk.gain import DRAWS, risk_in_draws
from tankroute.routing.rules.moves import Moves
from tankroute.routing.rules.tag_values import Traveller
from tankroute.routing.search.trip_graph import TripGraph
from tankroute.routing.studies.mandate.search.carriers import Carriers, Journey
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.suitability import Suitability
from tankroute.routing.trips.trip import Trip


@dataclass(frozen=True)
class Run:
    """A shipment, or if it has via points, its stage between two stops."""

    shipment: int  # its line in the table
    place: str  # names its row in a message
    trip: Trip
    trips: float
    group: str = ""


class Fleet:
    """The runs that have a legal route, on one graph for them all. A run is known by its number in `runs`."""

    def __init__(self, router: Router, layer: Layer, runs: Sequence[Run]) -> None:
        self.router, self.layer = router, layer
        self.runs: list[Run] = []
        self.ends: list[tuple[Position, Position]] = []  # where each run starts and ends on the roads
        self.failed: dict[int, str] = {}  # why each of the other shipments has no route
        self.end_warnings: dict[str, list[int]] = {}  # with the shipments that each is about
        self.unreadable: dict[str, dict[str, Any]] = {}  # tags that could not be read, by their text
        self.graph = TripGraph(Moves.of(layer, router.parameters), self._snap(_by_shipment(runs)))
        self._barred = [np.flatnonzero(self.graph.barred(number)).astype(np.int32) for number in range(len(self.runs))]
        self._weights = Cache()
        self._distinct_times: list[Floats] = []

    def _snap(self, shipments: Iterable[list[Run]]) -> Iterator[tuple[Position, Position, Bools]]:
        """Yield each run's ends and what it may use, and note it. A shipment fails if any of its stages does."""
        for stages in shipments:
            try:
                snapped_trips = [self.router.snap(self.layer, run.trip) for run in stages]
            except InputError as error:
                raise InputError(f"{stages[0].place}: {error}") from error
            except NoRouteError as error:
                self.failed[stages[0].shipment] = f"{stages[0].place}: {error}"
                continue
            for run, snapped in zip(stages, snapped_trips, strict=True):
                origin, destination = snapped.ends.origin.position, snapped.ends.destination.position
                self.runs.append(run)
                self.ends.append((origin, destination))
                for warning in snapped.ends.warnings:
                    self.end_warnings.setdefault(warning, []).append(run.shipment)
                self.unreadable |= {entry["text"]: entry for entry in snapped.legality.unreadable}
                yield origin, destination, snapped.ends.allowed

    @cached_property
    def road_of_link(self) -> Ints:
        """The road that each link is a part of, by the number of that road's first link.

        A road is a link as it was before zones cut it, which is what a row of overrides can name.
        """
        layer = self.layer
        ends = np.sort(layer.network.uncut_ends(), axis=0)[:, layer.rows]
        keys = np.vstack([ends, layer.links["way"], layer.links["line"]]).T
        _, first_link, key_of_link = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return first_link[key_of_link.ravel()]

    def members(self, group: str) -> list[int]:
        """Return the numbers of a group's runs."""
        return [number for number, run in enumerate(self.runs) if run.group == group]

    def costs(self, number: int) -> Costs:
        """Return a run's costs on the links of the layer."""
        return self.router.costs(self.layer, self.runs[number].trip.traveller)

    def suitability(self, number: int) -> Suitability:
        """Return how well the roads suit a run."""
        legality = self.router.legality(self.layer, self.runs[number].trip.traveller)
        return Suitability.of(legality, self.router.parameters)

    def awkward_arcs(self, number: int) -> Bools:
        """Tell the arcs that have a narrow or unpaved lane, a hairpin or a steep descent for a run."""
        km = Cost.of_length(self.layer)
        return self.suitability(number).handicapped(km, minor=0).along > km.along

    def weights(self, number: int, objective: str) -> Floats:
        """Return a run's cost of each edge. Runs that pay alike get the same array, which the searches rely on.

        Beside the objectives of a route, there are "crash_deaths" and "minor_km".
        """
        traveller = self.runs[number].trip.traveller
        depends_on: Hashable
        if objective in ("length", "crash_deaths"):
            depends_on = None
        elif objective in ("time", "minor_km"):
            depends_on = traveller.key(self.layer.network)
        else:
            depends_on = traveller.load
        return self._weights.get((objective, depends_on), partial(self._edge_weights, number, objective))

    def _edge_weights(self, number: int, objective: str) -> Floats:
        costs = self.costs(number)
        if objective == "crash_deaths":
            return self.graph.weights(costs.accidents.cost(np.nan_to_num(costs.crash_deaths)))
        if objective == "minor_km":
            km = Cost.of_length(self.layer)
            return self.graph.weights(Cost(km.along * self.suitability(number).minor, km.at_ends))
        if not costs.can_minimise(objective):
            return np.zeros(len(self.graph.graph))
        weights = self.graph.weights(costs.cost(objective))
        if objective == "time":
            # Vehicles that differ often have the same speeds.
            for times in self._distinct_times:
                if np.array_equal(times, weights):
                    return times
            self._distinct_times.append(weights)
        return weights

    def carriers(self, objective: str) -> Carriers:
        """Return all runs as carriers who minimise time or length, on a graph with no road that can be closed."""
        no_roads = csr_array((len(self.graph.graph), 0))
        return self.carriers_on(objective, range(len(self.runs)), no_roads)

    def carriers_with_roads(self, objective: str, members: Sequence[int]) -> tuple[Carriers, Ints]:
        """Return some runs as carriers, and the roads that can be closed to them, in the carriers' order of roads."""
        road_of_link = self.road_of_link
        edges, links = self.graph.links()
        roads = road_of_link[links]
        # A road on which a shipment starts or ends has to stay open.
        end_links = [end.link for number in members for end in self.ends[number] if end.link >= 0]
        closable = ~np.isin(roads, road_of_link[end_links])
        incidence = csc_array(
            (np.ones(closable.sum(), dtype=np.float32), (edges[closable], roads[closable])),
            shape=(len(self.graph.graph), len(road_of_link)),
        )
        # Of roads that only ever follow one another, closing any one will do.
        distinct_roads = _distinct_columns(incidence)
        return self.carriers_on(objective, members, incidence[:, distinct_roads].tocsr()), distinct_roads

    def carriers_on(self, objective: str, members: Sequence[int], incidence: csr_array) -> Carriers:
        """Return some runs as carriers, given the roads along each edge that can be closed."""
        journeys = [
            Journey(
                cost=self.weights(number, objective),
                risk=self.weights(number, "deaths"),
                barred=self._barred[number],
                trips=self.runs[number].trips,
            )
            for number in members
        ]
        return Carriers(self.graph.graph.only_trips(np.array(members)), journeys, incidence)

    def choices(self, objective: str) -> list[Ints]:
        """Return the edges of the route that each run's carrier takes if it minimises time or length."""
        return self.carriers(objective).unregulated().paths

    def flows(self, paths: Sequence[Ints | Path]) -> Flows:
        """Add up a route of each run."""
        flows = Flows(self.layer, self.router.parameters)
        for number, (run, path) in enumerate(zip(self.runs, paths, strict=True)):
            legality = self.router.legality(self.layer, run.trip.traveller)
            driven = path if isinstance(path, Path) else self.graph.path(path)
            minor = self.suitability(number).minor
            flows.add(run.shipment, legality, self.costs(number), driven, run.trips, minor=minor)
        return flows

    def deaths_in_draws(self, number: int, path: Ints) -> Floats:
        """Return a year's expected deaths from one run on a route, in each draw of the assumed numbers."""
        costs = self.costs(number)
        if not costs.can_minimise("deaths"):
            return np.zeros(DRAWS)
        figures = Assessment(costs, self.graph.path(path), {})
        return self.runs[number].trips * risk_in_draws(figures, "deaths", self.router.parameters)

    def yearly_deaths(self, number: int, path: Ints) -> float:
        """Return a year's expected deaths from one run on a route."""
        return self.weights(number, "deaths")[path].sum() * self.runs[number].trips


def _by_shipment(runs: Sequence[Run]) -> list[list[Run]]:
    """Return the stages of each shipment. Like vehicles and loads come together, since the router keeps only a few."""
    by_traveller: dict[Traveller, dict[int, list[Run]]] = {}
    for run in runs:
        by_traveller.setdefault(run.trip.traveller, {}).setdefault(run.shipment, []).append(run)
    return [stages for shipments in by_traveller.values() for stages in shipments.values()]


def _distinct_columns(matrix: csc_array) -> Ints:
    """Return the first of each set of columns that have their entries in the same rows, leaving out the empty ones."""
    filled = np.flatnonzero(np.diff(matrix.indptr))
    if not len(filled):
        return filled
    # A column's fingerprint is the sum of a random number for each of its rows.
    row_marks = np.random.default_rng(0).integers(1, 2**63, matrix.shape[0], dtype=np.uint64)
    fingerprints = np.add.reduceat(row_marks[matrix.indices], matrix.indptr[filled])
    _, first = np.unique(fingerprints, return_index=True)
    return np.sort(filled[first])
