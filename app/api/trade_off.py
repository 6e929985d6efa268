"""The function behind `tankroute tradeoff`."""

from functools import partial
from typing import Unpack

from tankroute.api.arguments.keywords import takes
from tankroute.api.arguments.options import Goods, RouteOptions
from tankroute.api.arguments.request import Request
from tankroute.api.network import Network, Source
from tankroute.api.route import Query
from tankroute.data.core.errors import whole
from tankroute.results.base import recorded
from tankroute.results.comparisons import TradeOffResult
from tankroute.routing.graph.places import Point
from tankroute.routing.studies.trade_off import TradeOff, trade_offs


@recorded
@takes(RouteOptions)
def trade_off(
    network: "Network | Source",
    origin: Point,
    destination: Point,
    goods: Goods,
    *,
    routes: int = 5,
    **options: Unpack[RouteOptions],
) -> TradeOffResult:
    """List distinct routes from the quickest to the safest, each the safest that is as quick.

    It takes the options of `route`, without terminals. `minimise` names the risk, and `max_detour` ends the list early.

    Parameters
    ----------
    network, origin, destination, goods
        As for `route`.
    routes
        The most to list for each mode.
    **options

    Returns
    -------
    TradeOffResult
        Each mode's routes, from the quickest to the safest.

    Raises
    ------
    InputError, NoRouteError
        As `route` does.

    Examples
    --------
    >>> result = tankroute.trade_off("jutland", "Padborg", "Struer", "ammonia", routes=3)
    >>> quickest, safest = result.routes[0], result.routes[-1]
    >>> quickest.time_min <= safest.time_min and safest.deaths <= quickest.deaths
    True
    """
    most = whole("routes", routes, 2, 12)
    query = Query(network, Request(options).of_one_risk("time", "all"), origin, destination, goods)
    answer = query.router.find(query.layers, query.trip, partial(trade_offs, most=most))
    return TradeOffResult(TradeOff(query.record(answer)))
