"""The function behind `tankroute route`."""

from collections.abc import Callable
from typing import TypeVar, Unpack

from tankroute.api.keywords import takes
from tankroute.api.network import Network, Source, build, layers_of
from tankroute.api.options import Goods, RouteOptions
from tankroute.api.request import Request, assumed_in
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.results.base import recorded
from tankroute.results.route import RouteResult
from tankroute.routing.graph.layers import Layers
from tankroute.routing.graph.places import Point
from tankroute.routing.trips.intermodal import with_terminals
from tankroute.routing.trips.router import Router, best_routes
from tankroute.routing.trips.snapped_trip import SnappedTrip
from tankroute.routing.trips.trip import Answer, FoundRoute

R = TypeVar("R", bound=RouteResult)


@recorded
@takes(RouteOptions)
def route(
    network: "Network | Source",
    origin: Point,
    destination: Point,
    goods: Goods,
    **options: Unpack[RouteOptions],
) -> RouteResult:
    """Find the best legal route for one load.

    Parameters
    ----------
    network
        A `Network`, a saved one, "jutland", or anything that `build` reads without options.
    origin, destination
        ``(lat, lon)``, "lat,lon", the name of a place or station, or a node id.
    goods
        A UN number, a name, or "none" for an ordinary truck. A list is a mixed load.
    **options

    Raises
    ------
    InputError
        If a file or an argument cannot be used.
    NoRouteError
        If none of the modes asked for has a legal route.
    """
    query = Query(network, Request(options), origin, destination, goods)
    return query.result(RouteResult, query.find())


class Query:
    """One trip, checked, with the network opened and a router for it."""

    def __init__(
        self, network: "Network | Source", request: Request, origin: Point, destination: Point, goods: Goods
    ) -> None:
        self._request, self.trip = (
            request,
            request.trip(origin, destination, goods, GoodsTable(request.options["goods_table"])),
        )
        self._terminals, notes = request.read_terminals()
        self._network, self.router, warnings = prepare(network, request, explain_all=True)
        self._warnings = warnings + notes + self.trip.load.warnings
        self.layers = [self._network.of(mode) for mode in request.modes()]

    def find(self, routes: Callable[[SnappedTrip], list[FoundRoute]] = best_routes) -> Answer:
        """Route the trip by each mode."""
        if self._terminals:
            return with_terminals(self.router, self._network.of, self._request.modes(), self.trip, self._terminals)
        return self.router.find(self.layers, self.trip, routes)

    def result(self, kind: type[R], answer: Answer) -> R:
        """Make a result of the routes."""
        tables, trips = self._network.tables, float(self._request.options["trips"])
        return kind(
            tables,
            self.trip,
            trips,
            answer,
            self._warnings + answer.warnings,
            assumed_in(tables, self.router.parameters),
        )


def prepare(network: "Network | Source", request: Request, *, explain_all: bool) -> tuple[Layers, Router, list[str]]:
    """Open and correct the network, and return it with a router and the warnings that hold for every trip."""
    if not isinstance(network, Network):
        network = build(network, parameters=request.options["parameters"])
    layers = layers_of(network, request.options["overrides"])
    router, warnings = request.router(layers.tables, explain_all=explain_all)
    return layers, router, layers.tables.warnings + warnings
