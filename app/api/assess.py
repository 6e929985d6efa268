"""The function behind `tankroute assess`."""

from pathlib import Path
from typing import Unpack

from tankroute.api.arguments.keywords import takes
from tankroute.api.arguments.options import Goods, RouteOptions
from tankroute.api.arguments.request import Request
from tankroute.api.network import Network, Source
from tankroute.api.route import Query
from tankroute.data.core.errors import InputError
from tankroute.data.core.files import PathLike
from tankroute.data.inputs.traces import read_trace
from tankroute.results.base import recorded
from tankroute.results.comparisons import AssessResult
from tankroute.routing.studies.given_route import JudgedRoute, judge


@recorded
@takes(RouteOptions)
def assess(network: "Network | Source", route: PathLike, goods: Goods, **options: Unpack[RouteOptions]) -> AssessResult:
    """Match a route to the network, and give its risk, the rules that it breaks, and the best route beside it.

    It takes the options of `route` for one mode and one objective, without terminals. `via` gives the stops that the
    best route must share.

    Parameters
    ----------
    network, goods
        As for `route`.
    route
        A GPX track or route, or the lines of a GeoJSON, GeoPackage or Shapefile in the order of travel.
    **options

    Returns
    -------
    AssessResult
        The given route and the rules that it breaks, and the best legal route if there is one.

    Raises
    ------
    InputError
        If a file or an argument cannot be used, or the line does not follow the network.

    Examples
    --------
    The quickest way for an ordinary truck goes through a tunnel that this load is to keep out of.

    >>> tankroute.route("jutland", "Aarhus", "Hjørring", "none", minimise="time").save("driven.gpx")
    >>> result = tankroute.assess("jutland", "driven.gpx", "chlorine", avoid="Limfjord tunnel")
    >>> [violation["tag"] for violation in result.violations]
    ['--avoid Limfjord tunnel']
    >>> given, best = result.routes
    >>> best.time_min > given.time_min
    True
    """
    request = Request(options).of_one_risk("all")
    if len(request.modes()) > 1:
        raise InputError("A given route is by one mode: give --mode road or rail.")
    path = Path(route)
    points, file_warnings = read_trace(path)
    query = Query(network, request, tuple(points[0]), tuple(points[-1]), goods)
    layer = query.layers[0]
    if not len(layer):
        raise InputError(f"{layer.network.source} has no {layer.noun}s. Choose another --mode.")
    answer, verdict = judge(query.router, layer, query.trip, points, str(path))
    answer.warnings = file_warnings + answer.warnings
    return AssessResult(JudgedRoute(query.record(answer), verdict))
