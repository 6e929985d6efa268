"""The record of one trip's routes, which the results wrap and the views show."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.network.tables import NetworkTables
from tankroute.routing.risk.model import ModelLabel
from tankroute.routing.studies.rated_route import RatedRoute, rated
from tankroute.routing.trips.trip import Advice, Answer, FoundRoute, Trip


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
    advice: Advice
    advised: RatedRoute  # one of `routes`, or the quickest suitable route where that is none of them
    warnings: list[str]  # the routes' own included
    unreadable: list[dict[str, Any]]  # the map's tags that could not be read
    assumed: list[str]  # the names of the assumed parameters behind the figures

    @property
    def shown(self) -> list[RatedRoute]:
        """The routes, and the advised one if it is another. That comes first, unless a study has its own order."""
        if self.advised in self.routes:
            return self.routes
        return [*self.routes, self.advised] if self.routes[0].label else [self.advised, *self.routes]

    @cached_property
    def distinct(self) -> list[list[RatedRoute]]:
        """The routes in groups that take the same links. A route with a label is never added to another's group."""
        groups: list[list[RatedRoute]] = []
        for route in self.shown:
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
        """Return the points of every leg of the routes that are shown, route after route."""
        return [line for route in self.shown for line in route.lines]

    def has_coordinates(self) -> bool:
        """Tell whether there is anything to put on a map. A link table need not have coordinates."""
        return not np.isnan(np.vstack(self.lines())).all()


def trip_routes(
    answer: Answer,
    advice: Advice,
    *,
    network: NetworkTables,
    trip: Trip,
    trips_a_year: float,
    warnings: list[str],
    assumed: list[str],
) -> TripRoutes:
    """Make the record of a router's answer. `warnings` are put before those of the answer and of its routes."""
    routes = [rated(found) for found in answer.routes]
    assert advice.instead is not None, "the overall advice names its route"
    advised = next((route for route in routes if _same_links(route.found, advice.instead)), None)
    if advice.instead in answer.routes:
        advised = routes[answer.routes.index(advice.instead)]
    every = routes if advised else [rated(advice.instead), *routes]
    return TripRoutes(
        network=network,
        trip=trip,
        trips_a_year=trips_a_year,
        routes=routes,
        advice=advice,
        advised=advised or every[0],
        warnings=list(dict.fromkeys(warnings + answer.warnings + _route_warnings(every))),
        unreadable=answer.unreadable,
        assumed=assumed,
    )


def alone(route: RatedRoute, trips_a_year: float) -> TripRoutes:
    """Make the record of one route without its fellows, so that it can be drawn and reported by itself."""
    found = route.found
    trip = Trip(stops=[], load=found.load, vehicle=found.bans().traveller.vehicle, minimise=found.minimise)
    network = found.figures.layer.network
    return trip_routes(
        Answer([found]),
        Advice(instead=found),
        network=network,
        trip=trip,
        trips_a_year=trips_a_year,
        warnings=[],
        assumed=[],
    )


def _same_links(one: FoundRoute, other: FoundRoute) -> bool:
    return one.mode == other.mode != "combined" and all(
        map(np.array_equal, one.path.columns()[:3], other.path.columns()[:3])
    )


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
    names = []
    for mode in dict.fromkeys(route.mode for route in some):
        of_mode = [route for route in some if route.mode == mode]
        if len(of_mode) == sum(route.mode == mode for route in routes):
            names.append(mode)
        else:
            names.append(f"{mode}, {_labels(of_mode)}")
    return " and ".join(names)


def _labels(routes: list[RatedRoute]) -> str:
    """Name routes of one mode by their numbers, their labels, or else their objectives."""
    labels = [route.label for route in routes if route.label]
    if labels and labels[0].isdecimal():
        return f"route {'/'.join(labels)}"
    if objectives := [route.minimise for route in routes if not route.label]:
        labels.append(f"least {'/'.join(objectives)}")
    return "/".join(labels)
