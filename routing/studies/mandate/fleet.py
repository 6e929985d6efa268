"""A year's shipments on one road network, as carriers on a graph."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Position
from tankroute.routing.risk.costs import Costs
from tankroute.routing.risk.flows import Flows
from tankroute.routing.rules.moves import Moves
from tankroute.routing.search.trip_graph import TripGraph
from tankroute.routing.studies.mandate.carriers import Carriers, Journey
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.trip import Trip


@dataclass(frozen=True)
class Run:
    """A shipment, or its stage between two stops. `place` names its row in a message."""

    shipment: int
    place: str
    trip: Trip
    trips: float
    group: str = ""


def roads_of(layer: Layer) -> Ints:
    """Number the roads. A road is a link as it was before zones cut it, which a row of overrides can name."""
    ends = np.sort(layer.network.uncut_ends(), axis=0)[:, layer.rows]
    keys = np.vstack([ends, layer.links["way"], layer.links["line"]]).T
    _, first, number = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first[number.ravel()]


class Fleet:
    """`runs` are those that have a legal route, like loads together. `failed` says why each other shipment has none."""

    def __init__(self, router: Router, layer: Layer, runs: Sequence[Run]) -> None:
        self.router, self.layer = router, layer
        self.runs: list[Run] = []
        self.ends: list[tuple[Position, Position]] = []
        self.failed: dict[int, str] = {}
        self.notes: dict[str, list[int]] = {}  # the shipments that each warning is about
        self.unreadable: dict[str, dict[str, Any]] = {}
        by_case: dict[Any, dict[int, list[Run]]] = {}
        for run in runs:
            by_case.setdefault(run.trip.traveller, {}).setdefault(run.shipment, []).append(run)
        stages = (each for shipments in by_case.values() for each in shipments.values())
        self.graph = TripGraph(Moves.of(layer, router.parameters), self._snapped(stages))
        self._weights: dict[Any, Floats] = {}
        self._barred = [np.flatnonzero(self.graph.barred(k)).astype(np.int32) for k in range(len(self.runs))]

    def _snapped(self, shipments: Iterator[list[Run]]) -> Iterator[tuple[Position, Position, Bools]]:
        for stages in shipments:
            try:
                snapped_trips = [self.router.snap(self.layer, run.trip) for run in stages]
            except InputError as error:
                raise InputError(f"{stages[0].place}: {error}") from error
            except NoRouteError as error:
                self.failed[stages[0].shipment] = f"{stages[0].place}: {error}"
                continue
            for run, snapped in zip(stages, snapped_trips, strict=True):
                self.runs.append(run)
                self.ends.append((snapped.ends.origin.position, snapped.ends.destination.position))
                for note in snapped.ends.warnings:
                    self.notes.setdefault(note, []).append(run.shipment)
                self.unreadable |= {entry["text"]: entry for entry in snapped.legality.unreadable}
                yield *self.ends[-1], snapped.ends.allowed

    def costs(self, k: int) -> Costs:
        """Return the costs of a run."""
        trip = self.runs[k].trip
        return self.router.costs(self.layer, trip.traveller)

    def weights(self, k: int, objective: str) -> Floats:
        """Return a run's cost of each edge. Runs that pay alike get the same array."""
        traveller = self.runs[k].trip.traveller
        key = (objective, {"length": None, "time": traveller.key(self.layer.network)}.get(objective, traveller.load))
        if key not in self._weights:
            costs = self.costs(k)
            known = costs.can_minimise(objective)
            new = self.graph.weights(costs.cost(objective)) if known else np.zeros(len(self.graph.graph))
            times = (each for (name, _), each in self._weights.items() if name == objective == "time")
            self._weights[key] = next((each for each in times if np.array_equal(each, new)), new)
        return self._weights[key]

    def carriers(self, pay: str, members: Sequence[int], *, closable: bool = False) -> tuple[Carriers, Ints]:
        """Return some runs as carriers who minimise `pay`, and with `closable` the road of each column."""
        journeys = [
            Journey(self.weights(k, pay), self.weights(k, "deaths"), self._barred[k], self.runs[k].trips)
            for k in members
        ]
        graph = self.graph.graph.only_trips(np.array(members))
        if not closable:
            return Carriers(graph, journeys, csc_array((len(graph), 0)).tocsr()), np.zeros(0, dtype=int)
        road = roads_of(self.layer)
        edge, link = self.graph.links()
        # A road on which a shipment starts or ends has to stay open.
        keep = ~np.isin(road[link], road[[end.link for k in members for end in self.ends[k] if end.link >= 0]])
        matrix = csc_array(
            (np.ones(keep.sum(), dtype=np.float32), (edge[keep], road[link[keep]])), (len(graph), len(road))
        )
        # Of roads that only ever follow one another, closing any one will do.
        marks = np.random.default_rng(0).integers(1, 2**63, len(graph), dtype=np.uint64)
        used = np.flatnonzero(np.diff(matrix.indptr))
        sums = np.add.reduceat(marks[matrix.indices], matrix.indptr[used]) if len(used) else used
        chosen = np.sort(used[np.unique(sums, return_index=True)[1]])
        return Carriers(graph, journeys, matrix[:, chosen].tocsr()), chosen

    def choices(self, pay: str) -> list[Ints]:
        """Return the route of each run's carrier."""
        return self.carriers(pay, range(len(self.runs)))[0].unregulated().paths

    def flows(self, paths: Sequence[Ints]) -> Flows:
        """Add up a route of each run."""
        flows = Flows(self.layer)
        for k, (run, path) in enumerate(zip(self.runs, paths, strict=True)):
            flows.add(
                run.shipment,
                self.router.legality(self.layer, run.trip.traveller),
                self.costs(k),
                self.graph.path(path),
                run.trips,
            )
        return flows

    def risk(self, paths: Sequence[Ints]) -> float:
        """Return a year's expected deaths on a route of each run."""
        return float(sum(self.weights(k, "deaths")[path].sum() * self.runs[k].trips for k, path in enumerate(paths)))
