"""The function behind `tankroute route`."""

from typing import Unpack

from tankroute.api.arguments.keywords import takes
from tankroute.api.arguments.options import Goods, RouteOptions
from tankroute.api.arguments.request import Request, assumed_in
from tankroute.api.network import Network, Source, build, layers_of
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.results.base import recorded
from tankroute.results.route import RouteResult
from tankroute.routing.graph.layers import Layers
from tankroute.routing.graph.places import Point
from tankroute.routing.studies.trip_routes import TripRoutes, trip_routes
from tankroute.routing.trips.advice import overall
from tankroute.routing.trips.intermodal import with_terminals
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.trip import Answer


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

    Returns
    -------
    RouteResult
        A route for each mode and objective, with the warnings that must be read with them. Its `advised`
        is the route to take.

    Raises
    ------
    InputError
        If a file or an argument cannot be used.
    NoRouteError
        If none of the modes asked for has a legal route.

    Examples
    --------
    >>> result = tankroute.route("jutland", "Padborg", "Struer", "ammonia", tonnes=20, mode="both")
    >>> [(route.mode, route.minimise) for route in result.routes]
    [('road', 'deaths'), ('rail', 'deaths')]
    >>> quickest = tankroute.route("jutland", "Padborg", "Struer", "ammonia", tonnes=20, minimise="time")
    >>> result.routes[0].deaths <= quickest.routes[0].deaths
    True
    """
    query = Query(network, Request(options), origin, destination, goods)
    return RouteResult(query.record(query.best_routes()))


class Query:
    """One trip with its options checked, the `layers` of its modes opened, and a `router` for them."""

    def __init__(
        self, network: "Network | Source", request: Request, origin: Point, destination: Point, goods: Goods
    ) -> None:
        self._request = request
        self.trip = request.trip(origin, destination, goods, GoodsTable(request.options["goods_table"]))
        self._terminals, terminal_warnings = request.read_terminals()
        self._network, self.router, network_warnings = prepare(network, request, explain_all=True)
        self._warnings = network_warnings + terminal_warnings + self.trip.load.warnings
        self.layers = [self._network.of(mode) for mode in request.modes()]

    def best_routes(self) -> Answer:
        """Route the trip by each mode, and by road and rail together if there are terminals."""
        if self._terminals:
            return with_terminals(self.router, self._network.of, self._request.modes(), self.trip, self._terminals)
        return self.router.find(self.layers, self.trip)

    def record(self, answer: Answer) -> TripRoutes:
        """Make the record of the routes. This comes last, since it names the parameters that have been read so far."""
        advice = overall(answer.routes, self.router.parameters)
        return trip_routes(
            answer,
            advice,
            network=self._network.tables,
            trip=self.trip,
            trips_a_year=float(self._request.options["trips"]),
            warnings=self._warnings,
            assumed=assumed_in(self._network.tables, self.router.parameters),
        )


def prepare(network: "Network | Source", request: Request, *, explain_all: bool) -> tuple[Layers, Router, list[str]]:
    """Open and correct the network, and return it with a router and the warnings that hold for every trip."""
    if not isinstance(network, Network):
        network = build(network, parameters=request.options["parameters"])
    layers = layers_of(network, request.options["overrides"])
    router, warnings = request.router(layers.tables, explain_all=explain_all)
    return layers, router, layers.tables.warnings + warnings
