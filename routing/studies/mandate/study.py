"""The three cases of a mandate: carriers left free, routes prescribed, and roads closed."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.errors import InputError, NoRouteError, count, listing
from tankroute.data.inputs.overrides import with_closures
from tankroute.routing.graph.layer import Layer
from tankroute.routing.search.constrained import least_within
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.carriers import SAME, Carriers
from tankroute.routing.studies.mandate.design import design
from tankroute.routing.studies.mandate.fleet import Fleet, Run, roads_of
from tankroute.routing.trips.router import Router

CARRIERS = ("time", "length")


@dataclass
class Group:
    """The goods that share a plan. `closed` and `designated` are by link; the figures are a year's deaths."""

    name: str
    goods: str  # as the column closed_to of overrides has it
    closed: Bools
    bound: float
    planned: float
    fewest: bool
    trips_before: Floats  # of these goods, by link
    designated: Bools = field(init=False)
    deaths: float = field(init=False)


class MandateStudy:
    """`cases` has the flows of "unregulated", "prescribed" and "closures"; the last are those of the verification."""

    def __init__(
        self,
        router: Router,
        layer: Layer,
        runs: Sequence[Run],
        pay: str,
        most: int | None,
        clock: Clock,
        progress: Callable[[str], None],
    ) -> None:
        started = time.monotonic()
        self.pay, self.warnings, self.roads = pay, list[str](), roads_of(layer)
        progress(f"Routing {count(len({run.shipment for run in runs}), 'shipment')}")
        fleet = self.fleet = Fleet(router, layer, runs)
        if not fleet.runs:
            raise NoRouteError(f"No shipment has a legal route. {listing(fleet.failed.values(), 1)}")
        if not any(fleet.costs(k).can_minimise("deaths") for k in range(len(fleet.runs))):
            raise InputError("Deaths are not modelled for the goods of any shipment, so there is no risk to lower.")
        everyone = fleet.carriers(pay, range(len(fleet.runs)))[0]
        free = everyone.unregulated().paths
        # The verification repeats the work so far, on a network that has to be made first.
        verifying = 1.2 * (time.monotonic() - started)
        safest = [path for k in range(len(everyone)) if (path := everyone.safest(k)) is not None]
        prescribed, self.prescribed_bound = self._prescribed(everyone, safest)
        self.cases = {"unregulated": fleet.flows(free), "prescribed": fleet.flows(prescribed)}

        clock = Clock(clock.left - verifying)
        self.groups, left = list[Group](), len(fleet.runs)
        for name in sorted({run.group for run in fleet.runs}):
            members = [k for k, run in enumerate(fleet.runs) if run.group == name]
            progress(
                f"Searching for closures{f' for {name}' * bool(name)}, up to {clock.left * len(members) / left:.0f} s"
            )
            self.groups.append(self._group(name, members, (free, safest), most, clock.part(len(members) / left)))
            left -= len(members)

        progress("Verifying the plan")
        closed = self._verified(free)
        taken, other = closed.choices(pay), CARRIERS[1 - CARRIERS.index(pay)]
        self.cases["closures"] = closed.flows(taken)
        self.otherwise = other, fleet.risk(fleet.choices(other)), closed.risk(closed.choices(other))
        for group in self.groups:
            members = [k for k, run in enumerate(closed.runs) if run.group == group.name]
            group.deaths = sum(closed.weights(k, "deaths")[taken[k]].sum() * closed.runs[k].trips for k in members)
            group.designated = np.zeros(len(layer), dtype=bool)
            for k in members:
                group.designated[closed.graph.path(taken[k]).link] = True
            if abs(group.deaths - group.planned) > 100 * SAME * group.planned:
                group.bound, group.fewest = min(group.bound, group.deaths), False
                self.warnings.append(
                    "The closures change which restricted roads some shipments may use at their ends, so the risk "
                    "differs from what the search expected. The figures are those of the verification."
                )
            elif group.bound >= group.planned * (1 - SAME):
                group.bound = group.deaths

    def _prescribed(self, carriers: Carriers, safest: list[Ints]) -> tuple[list[Ints], float]:
        """Return each run's least-risk route within its allowance, and a lower bound on their deaths."""
        paths, bound = [], 0.0
        for k, (run, path) in enumerate(zip(self.fleet.runs, safest, strict=True)):
            risk, least = carriers.journeys[k].risk, carriers.risk(k, path)
            if run.trip.max_detour:
                minutes = carriers.open(k, self.fleet.weights(k, "time"))
                limit = run.trip.max_detour.limit(carriers.graph.tree(k, minutes)[0][carriers.graph.sinks[k]])
                if minutes[path].sum() > limit:
                    found = least_within(carriers.graph, k, risk, minutes, limit)
                    assert found is not None, "the quickest route is within the limit"
                    path, least = found[0], found[1] * run.trips
            paths.append(path)
            bound += least
        return paths, bound

    def _group(
        self, name: str, members: list[int], routes: tuple[list[Ints], list[Ints]], most: int | None, clock: Clock
    ) -> Group:
        carriers, roads = self.fleet.carriers(self.pay, members, closable=True)
        free, safest = ([paths[k] for k in members] for paths in routes)
        found = design(carriers, carriers.unregulated(free), safest, most, clock)
        if found.cut_short:
            self.warnings.append("The search ran out of time. A longer --time-limit may give a better plan or bound.")
        numbers = sorted({part.good.un for k in members for part in self.fleet.runs[k].trip.load.parts})
        closed = np.isin(self.roads, roads[found.plan.closed])
        trips = np.zeros(len(closed))
        for k, path in zip(members, free, strict=True):
            np.add.at(trips, self.fleet.graph.path(path).link, self.fleet.runs[k].trips)
        return Group(
            name, "+".join(numbers) if name else "all", closed, found.bound, found.plan.risk, found.fewest, trips
        )

    def _verified(self, free: list[Ints]) -> Fleet:
        """Snap and join every shipment afresh, on the network with the closures as its tags."""
        fleet, layer = self.fleet, self.fleet.layer
        while any(group.closed.any() for group in self.groups):
            tags: dict[int, str] = {}
            for group in self.groups:
                for row in layer.rows[group.closed].tolist():
                    tags[row] = f"{tags[row]}+{group.goods}" if row in tags else group.goods
            closed = Fleet(fleet.router, Layer(with_closures(layer.network, tags), "road"), fleet.runs)
            ends = dict(zip(map(id, closed.runs), closed.ends, strict=True))
            spoilt = [k for k, run in enumerate(fleet.runs) if ends.get(id(run)) != fleet.ends[k]]
            if not spoilt:
                return closed
            # A closure beside an end can make it snap elsewhere. Such a shipment gets its old route back.
            before = sum(group.closed.sum() for group in self.groups)
            for group in self.groups:
                for k in (k for k in spoilt if fleet.runs[k].group == group.name):
                    group.closed &= ~np.isin(self.roads, self.roads[fleet.graph.path(free[k]).link])
            if before == sum(group.closed.sum() for group in self.groups):
                for group in self.groups:
                    group.closed[:] = False
        return fleet
