"""The function behind `tankroute route`."""

from tankroute.arguments import Goods, Tonnes, TunnelCodes, assumed_in, load_from, parameters_for
from tankroute.data.errors import listing, one_of, positive
from tankroute.data.files import PathLike
from tankroute.data.parameters import Overrides
from tankroute.network_api import Network, build
from tankroute.route_result import RouteResult
from tankroute.routing.costs import OBJECTIVES
from tankroute.routing.layer import MODES
from tankroute.routing.places import Point
from tankroute.routing.query import Trip, find_routes
from tankroute.routing.rules import Vehicle


def route(
    network: Network | PathLike,
    origin: Point,
    destination: Point,
    goods: Goods,
    *,
    tonnes: Tonnes = 25,
    carriage: str = "tank",
    tunnel_code: TunnelCodes = None,
    packing_group: str | None = None,
    goods_table: PathLike | None = None,
    mode: str = "road",
    minimise: str = "deaths",
    weight: float = 40,
    height: float = 4,
    trips: float = 1,
    interpolate: bool = False,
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
        "tank", "bulk" or "packages".
    tunnel_code
        The code on the transport document, which overrules the listed one.
    packing_group
        "I", "II" or "III", where the UN number has several.
    goods_table
        A full ADR Table A to use in place of the catalogue.
    mode
        "road", "rail" or "both".
    minimise
        "deaths", "fatal-accident", "release", "accident", "time", "length" or "all".
    weight, height
        The truck's gross weight in tonnes and its height in metres.
    trips
        Trips a year, for the years between events. All other figures are per trip.
    interpolate
        Let deaths follow the population density, in place of the paper's three zones.
    parameters
        A TOML file or a mapping that overrides model parameters.

    Raises
    ------
    InputError
        If a file or an argument cannot be used.
    NoRouteError
        If none of the modes asked for has a legal route.
    """
    mode = one_of("mode", mode, (*MODES, "both"))
    trips = positive("trips", trips, 1e9)
    trip = Trip(
        origin,
        destination,
        load_from(goods, tonnes, carriage, tunnel_code, packing_group, goods_table),
        Vehicle(weight, height),
        one_of("minimise", minimise, (*OBJECTIVES, "all")),
        interpolate,
    )
    if not isinstance(network, Network):
        network = build(network, parameters=parameters)
    tables = network._tables
    numbers = parameters_for(tables, parameters)
    found, warnings = find_routes([network._layer(each) for each in MODES if mode in (each, "both")], trip, numbers)
    if numbers.overridden:
        warnings.append(f"Parameters set by the user: {listing(numbers.overridden, 10)}.")
    warnings = tables.warnings + trip.load.warnings + warnings
    return RouteResult(tables, trip, trips, found, warnings, assumed_in(tables, numbers))
