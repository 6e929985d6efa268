"""The risk of serving each customer from each candidate depot, and the best k depots (a p-median)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.data.inputs.points import NamedPoint
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.graph.path import Path
from tankroute.routing.graph.places import Point
from tankroute.routing.risk.flows import Flows
from tankroute.routing.search.hierarchy import reusing_queries
from tankroute.routing.search.milp import SCALE, Clock, Program
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.trip import Trip


class Demand(NamedTuple):
    """A row of shipments. Of its trip's stops, the empty one is the depot."""

    line: int
    place: str
    trip: Trip
    trips: float


class Service(NamedTuple):
    """The best route between one depot and one customer; with no path, they are at the same point."""

    risk: float  # a trip's, by the most telling objective that the load has
    path: Path | None
    warnings: list[str]
    quickest_risk: float = 0


class Services:
    """`table[i][j]` serves demand `i` from candidate `j`, or is the reason that it cannot."""

    @reusing_queries()
    def __init__(
        self,
        router: Router,
        layer: Layer,
        candidates: Sequence[NamedPoint],
        demands: Sequence[Demand],
        progress: Callable[[str], None],
    ) -> None:
        self.router, self.layer, self.candidates, self.demands = router, layer, candidates, demands
        self.depots = [self._near(each.point, each.place) for each in candidates]
        self.table: list[list[Service | str]] = []
        self.modelled = np.zeros(len(demands), dtype=bool)
        self.warnings = router.expect(
            layer, (each.trip for each in demands for _ in range(2 * len(candidates))), progress
        )
        for number, demand in enumerate(demands):
            stops = [None if point == "" else self._near(point, demand.place) for point in demand.trip.stops]
            self.table.append([self._serve(demand, [each or depot for each in stops]) for depot in self.depots])
            self.modelled[number] = router.costs(layer, demand.trip.traveller).can_minimise("deaths")
            if (number + 1) % 50 == 0:
                progress(f"Routed {number + 1:,} of {len(demands):,} shipments from every candidate")

    def _near(self, point: Point, place: str) -> Sequence[Snap]:
        try:
            return self.router.near(self.layer, point)
        except (InputError, NoRouteError) as error:
            raise InputError(f"{place}: {error}") from error

    def _serve(self, demand: Demand, near: list[Sequence[Snap]]) -> Service | str:
        stops = [
            each
            for each, last in zip(near, [None, *near], strict=False)
            if not last or each[0].position != last[0].position
        ]
        if len(stops) == 1:
            return Service(0, None, [])
        try:
            snapped = self.router.snap(self.layer, demand.trip, stops)
        except NoRouteError as error:
            return f"{demand.place}: {error}"
        objective = snapped.objectives()[0]
        path, cost = snapped.best(objective).path, snapped.costs.cost(objective)
        return Service(cost.total(path), path, snapped.ends.warnings, cost.total(snapped.unlimited("time").path))

    def risks(self, figure: str = "risk") -> Floats:
        """Return a trip's risk by demand and candidate; infinite where there is no route."""
        return np.array(
            [[np.inf if isinstance(each, str) else getattr(each, figure) for each in row] for row in self.table]
        )

    def flows(self, depots: dict[int, int]) -> Flows:
        """Add up the routes to some demands, each from its depot."""
        flows = Flows(self.layer)
        for i, j in depots.items():
            line, _, trip, trips = self.demands[i]
            if not isinstance(service := self.table[i][j], str):
                costs = self.router.costs(self.layer, trip.traveller)
                flows.add(
                    line, self.router.legality(self.layer, trip.traveller), costs, service.path or Path.of([]), trips
                )
        return flows


def best_sites(risks: Floats, k: int, clock: Clock) -> tuple[Ints, float] | None:
    """Return the `k` columns whose row minima have the least sum, and a lower bound on it; None if none serve all."""
    rows, columns = np.nonzero(np.isfinite(risks))
    size, pairs = risks.shape[1], np.arange(len(rows))
    total = len(pairs) + size
    if k == 1:
        sums = risks.sum(axis=0)
        return (np.array([sums.argmin()]), float(sums.min())) if np.isfinite(sums).any() else None
    program = Program(total, np.arange(size))
    program.rows(coo_array((np.ones(len(pairs)), (rows, size + pairs)), shape=(len(risks), total)), 1, 1)
    cells = np.tile(pairs, 2), np.r_[size + pairs, columns]
    program.rows(coo_array((np.repeat([1, -1], len(pairs)), cells), shape=(len(pairs), total)), -np.inf, 0)
    program.row([np.arange(size)], [1], k, k)
    # The cost of a first choice sets the scale, since a far candidate's risks can be out of all proportion.
    chosen, worst = list[int](), np.minimum(risks, 2 * risks[rows, columns].sum() + 1e-300)
    for _ in range(k):
        sums = np.minimum(worst, worst[:, chosen].min(axis=1, initial=np.inf)[:, None]).sum(axis=0)
        sums[chosen] = np.inf
        chosen.append(int(sums.argmin()))
    first = float(worst[:, chosen].min(axis=1).sum())
    if not first:
        return np.sort(chosen), 0.0
    solved = program.solve(np.r_[np.zeros(size), np.minimum(risks[rows, columns], 2 * first) * SCALE / first], clock)
    options = [np.sort(chosen)] + ([] if solved.values is None else [np.flatnonzero(solved.values[:size])])
    best = min(options, key=lambda each: risks[:, each].min(axis=1).sum())
    if np.isinf(value := float(risks[:, best].min(axis=1).sum())):
        if not clock.left:
            raise InputError("No choice of depots that serves every shipment was found in time. Raise --time-limit.")
        return None
    return best, value if solved.finished else min(max(solved.bound * first / SCALE, risks.min(axis=1).sum()), value)
