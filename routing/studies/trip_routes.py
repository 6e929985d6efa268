"""The record of one trip's routes, which the results wrap and the views show."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.network.tables import NetworkTables
from tankroute.routing.risk.model import ModelLabel
from tankroute.routing.studies.rated_route import RatedRoute, rated
from tankroute.routing.trips.trip import Answer, Trip


class OtherModel(NamedTuple):
    """A risk model that is used in place of the default one, and the modes whose routes it gives figures for."""

    label: ModelLabel
    modes: list[str]


@dataclass(frozen=True, kw_only=True, eq=False)
class TripRoutes:
    """The routes for one trip: one for each mode and objective, or those that a study compares. Road comes first."""

    network: NetworkTables
    trip: Trip
    trips_a_year: float
    routes: list[RatedRoute]
    warnings: list[str]  # the routes' own included
    unreadable: list[dict[str, Any]]  # the map's tags that could not be read
    assumed: list[str]  # the names of the assumed parameters behind the figures

    @cached_property
    def distinct(self) -> list[list[RatedRoute]]:
        """The routes in groups that take the same links. A route with a label is never added to another's group."""
        groups: list[list[RatedRoute]] = []
        for route in self.routes:
            for group in groups:
                if not route.label and group[0].mode == route.mode and group[0].links.equals(route.links):
                    group.append(route)
                    break
            else:
                groups.append([route])
        return groups

    @property
    def modes(self) -> list[str]:
        """The modes that have a route, in the order of the routes."""
        return list(dict.fromkeys(route.mode for route in self.routes))

    @property
    def models(self) -> dict[str, ModelLabel]:
        """The risk model of each mode."""
        return {route.mode: route.found.figures.model for route in self.routes}

    @property
    def mixes_models(self) -> bool:
        """Whether the modes have different risk models, so that their risks cannot be compared."""
        return len(set(self.models.values())) > 1

    @property
    def beside(self) -> ModelLabel | None:
        """The default model, if any route is by another one. Its figures then stand beside that model's."""
        return next(filter(None, (route.found.figures.beside for route in self.routes)), None)

    @property
    def other_model(self) -> OtherModel | None:
        """The model that was asked for, if it is not the default one and any route is by it."""
        modes = list(dict.fromkeys(route.mode for route in self.routes if route.found.figures.beside))
        return OtherModel(self.models[modes[0]], modes) if modes else None

    def by_mode(self, mode: str) -> list[RatedRoute]:
        """Return the routes of one mode."""
        return [route for route in self.routes if route.mode == mode]

    def lines(self) -> list[Floats]:
        """Return the points of every leg, route after route."""
        return [line for route in self.routes for line in route.lines]

    def has_coordinates(self) -> bool:
        """Tell whether there is anything to put on a map. A link table need not have coordinates."""
        return not np.isnan(np.vstack(self.lines())).all()


class Rival(NamedTuple):
    """A route that the best one is compared with."""

    route: RatedRoute
    is_quickest: bool  # otherwise it is the best of another mode
    ratio: float  # its risk over that of the best route


class Ranking(NamedTuple):
    """The best of a trip's routes by the first objective, and how the others compare with it."""

    best: RatedRoute
    rivals: list[Rival]
    quickest_ratio: float | None  # the risk of `best.found.quickest` over that of the best, if both are known


def trip_routes(
    answer: Answer, *, network: NetworkTables, trip: Trip, trips_a_year: float, warnings: list[str], assumed: list[str]
) -> TripRoutes:
    """Make the record of a router's answer. `warnings` are put before those of the answer and of its routes."""
    routes = [rated(found) for found in answer.routes]
    return TripRoutes(
        network=network,
        trip=trip,
        trips_a_year=trips_a_year,
        routes=routes,
        warnings=list(dict.fromkeys(warnings + answer.warnings + _route_warnings(routes))),
        unreadable=answer.unreadable,
        assumed=assumed,
    )


def alone(route: RatedRoute, trips_a_year: float) -> TripRoutes:
    """Make the record of one route without its fellows, so that it can be drawn and reported by itself."""
    found = route.found
    trip = Trip(stops=[], load=found.load, vehicle=found.bans().traveller.vehicle, minimise=found.minimise)
    network = found.figures.layer.network
    return trip_routes(Answer([found]), network=network, trip=trip, trips_a_year=trips_a_year, warnings=[], assumed=[])


def ranking(record: TripRoutes) -> Ranking:
    """Choose the best route. Where the modes have different risk models, it is that of the first mode."""
    first = record.routes[0]
    objective = first.minimise
    if record.mixes_models:
        best, others = first, []
    else:
        best, *others = sorted((route for route in record.routes if route.minimise == objective), key=RatedRoute.risk)
    least = best.risk()
    if not least:
        return Ranking(best, rivals=[], quickest_ratio=None)

    rivals = [Rival(route, is_quickest=False, ratio=route.risk(objective) / least) for route in others]
    for route in record.by_mode(first.mode):
        if route.minimise == "time" and route is not best:
            rivals.append(Rival(route, is_quickest=True, ratio=route.risk(objective) / least))
    quickest = best.found.quickest
    return Ranking(best, rivals, quickest_ratio=quickest.risk / least if quickest else None)


def _route_warnings(routes: list[RatedRoute]) -> list[str]:
    """Say each of the routes' warnings once, and which routes it is about unless it is about all."""
    concerned: dict[str, list[RatedRoute]] = {}
    for route in routes:
        for warning in dict.fromkeys(route.warnings):
            concerned.setdefault(warning, []).append(route)
    return [
        warning if some == routes else f"{_name(some, routes).capitalize()}: {warning}"
        for warning, some in concerned.items()
    ]


def _name(some: list[RatedRoute], routes: list[RatedRoute]) -> str:
    """Name some of a trip's routes, such as "road, least time/length and rail"."""
    word = "route" if some[0].label else "least"
    names = []
    for mode in dict.fromkeys(route.mode for route in some):
        of_mode = [route.label or route.minimise for route in some if route.mode == mode]
        if len(of_mode) == sum(route.mode == mode for route in routes):
            names.append(mode)
        else:
            names.append(f"{mode}, {word} {'/'.join(of_mode)}")
    return " and ".join(names)
