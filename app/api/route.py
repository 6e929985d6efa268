"""The function behind `tankroute route`."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, TypeVar

from tankroute.api.network import Network, Source, build
from tankroute.api.options import Goods, Request, Tonnes, TunnelCodes, assumed_in
from tankroute.data.core.files import PathLike, Paths
from tankroute.data.core.parameters import Overrides
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.results.base import recorded
from tankroute.results.route import RouteResult
from tankroute.routing.graph.places import Point
from tankroute.routing.rules.vehicle import LENGTH_M, WIDTH_M
from tankroute.routing.trips.intermodal import with_terminals
from tankroute.routing.trips.router import Router, best_routes
from tankroute.routing.trips.snapped_trip import SnappedTrip
from tankroute.routing.trips.trip import Answer, FoundRoute

R = TypeVar("R", bound=RouteResult)


@recorded
def route(
    network: "Network | Source",
    origin: Point,
    destination: Point,
    goods: Goods,
    *,
    tonnes: Tonnes = 25,
    carriage: str = "tank",
    tunnel_code: TunnelCodes = None,
    packing_group: str | None = None,
    goods_table: PathLike | None = None,
    tank_safety: float | None = None,
    mode: str = "road",
    minimise: str = "deaths",
    max_detour: str | None = None,
    weight: float = 40,
    height: float = 4,
    width: float = WIDTH_M,
    length: float = LENGTH_M,
    axle_load: float | None = None,
    weight_rating: float | None = None,
    gauge: int | None = None,
    depart: datetime | str | None = None,
    via: Point | Sequence[Point] = (),
    avoid: Any = (),
    designated_only: bool = False,
    ferries: bool = False,
    terminals: PathLike | None = None,
    transfer_release: float | None = None,
    transfer_min: float | None = None,
    trips: float = 1,
    interpolate: bool = False,
    model: str = "danish",
    edition: str | int | None = None,
    trees: PathLike | None = None,
    overrides: Paths = None,
    parameters: Overrides = None,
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
    tonnes
        The mass of the goods; for a mixed load, one for each. For explosives, the net explosive mass.
    carriage
        "tank", "bulk", "packages", or "limited" for limited quantities.
    tunnel_code
        The code on the transport document, which overrules the listed one.
    packing_group
        "I", "II" or "III", where the UN number has several.
    goods_table
        A full ADR Table A to use in place of the catalogue.
    tank_safety
        The road tank's safety level from `tank`, to scale its releases by.
    mode
        "road", "rail" or "both".
    minimise
        "deaths", "fatal-accident", "release", "accident", "time", "length" or "all". Or a toll, such as
        "10-or-more", for the least frequency of so many deaths.
    max_detour
        How much longer than the quickest legal route of its mode a route may take: "15%" or "20min".
    weight, height
        The truck's gross weight in tonnes and its height in metres.
    width, length
        The truck's, in metres.
    axle_load
        Of its heaviest axle, in tonnes. By default 11.5, or `weight` if that is less.
    weight_rating
        Its permitted gross weight in tonnes. By default `weight`.
    gauge
        The train's, in mm. By default that of the tracks at the ends.
    depart
        The local date and time of departure, such as "2027-03-01T08:30". Without it every timed ban holds.
    via
        Points to pass, in order.
    avoid
        Way ids, names of tunnels or roads, polygons in longitude and latitude (shapely or WKT), or files of polygons.
    designated_only
        Keep to the prescribed routes, and leave them for as few kilometres as possible.
    ferries
        Allow ferries, whose risk is not modelled.
    terminals
        A table of places at which the load can change between road and rail. It adds a route of the mode "combined".
    transfer_release, transfer_min
        The releases and the minutes of one transfer, where the table gives none. The releases have no default.
    trips
        Trips a year, for the years between events. All other figures are per trip.
    interpolate
        Let deaths follow the population density, in place of the paper's three zones.
    model, edition, trees
        "danish", or "swiss" for the screening's risk on railways; then its edition and event trees, as for `screen`.
    overrides
        A table that corrects tags, closes roads or gives traffic counts; or several, applied in order.
    parameters
        A TOML file or a mapping that overrides model parameters.

    Raises
    ------
    InputError
        If a file or an argument cannot be used.
    NoRouteError
        If none of the modes asked for has a legal route.
    """
    request = Request(**{name: value for name, value in locals().items() if name in Request.__dataclass_fields__})
    query = Query(network, request, origin, destination, goods)
    return query.result(RouteResult, query.find())


class Query:
    """One trip, checked, with the network opened and a router for it."""

    def __init__(
        self, network: "Network | Source", request: Request, origin: Point, destination: Point, goods: Goods
    ) -> None:
        self._request, self.trip = request, request.trip(origin, destination, goods, GoodsTable(request.goods_table))
        self._terminals, notes = request.read_terminals()
        self._network, self.router, warnings = prepare(network, request, explain_all=True)
        self._warnings = warnings + notes + self.trip.load.warnings
        self.layers = [self._network._layer(mode) for mode in request.modes()]

    def find(self, routes: Callable[[SnappedTrip], list[FoundRoute]] = best_routes) -> Answer:
        """Route the trip by each mode."""
        if self._terminals:
            return with_terminals(self.router, self._network._layer, self._request.modes(), self.trip, self._terminals)
        return self.router.find(self.layers, self.trip, routes)

    def result(self, kind: type[R], answer: Answer) -> R:
        """Make a result of the routes."""
        tables, trips = self._network._tables, float(self._request.trips)
        return kind(
            tables,
            self.trip,
            trips,
            answer,
            self._warnings + answer.warnings,
            assumed_in(tables, self.router.parameters),
        )


def prepare(network: "Network | Source", request: Request, *, explain_all: bool) -> tuple[Network, Router, list[str]]:
    """Open and correct the network, and return it with a router and the warnings that hold for every trip."""
    if not isinstance(network, Network):
        network = build(network, parameters=request.parameters)
    network = network._overridden(request.overrides)
    router, warnings = request.router(network._tables, explain_all=explain_all)
    return network, router, network._tables.warnings + warnings
