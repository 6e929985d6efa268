"""The function behind `tankroute tradeoff`, and its result."""

from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from tankroute.api.keywords import takes
from tankroute.api.network import Network, Source
from tankroute.api.options import Goods, RouteOptions
from tankroute.api.request import Request
from tankroute.api.route import Query
from tankroute.data.core.errors import whole
from tankroute.results.base import recorded
from tankroute.results.one_route import Route
from tankroute.results.route import RouteResult
from tankroute.routing.graph.places import Point
from tankroute.routing.risk.objectives import figure_words
from tankroute.routing.studies.trade_off import trade_offs
from tankroute.views import formatting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tankroute.views.report.content import Plot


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
) -> "TradeOffResult":
    """List distinct routes from the quickest to the safest, each the safest that is as quick.

    It takes the options of `route`, without terminals. `minimise` names the risk, and `max_detour` ends the list early.

    Parameters
    ----------
    network, origin, destination, goods
        As for `route`.
    routes
        The most to list for each mode.
    **options

    Raises
    ------
    InputError, NoRouteError
        As `route` does.
    """
    most = whole("routes", routes, 2, 12)
    query = Query(network, Request(options).of_one_risk("time", "all"), origin, destination, goods)
    return query.result(TradeOffResult, query.find(partial(trade_offs, most=most)))


class TradeOffResult(RouteResult):
    """A `RouteResult` whose routes go from the quickest to the safest, road first."""

    def _quickest(self, route: Route) -> Route:
        return next(each for each in self.routes if each.mode == route.mode)

    def _more(self, route: Route) -> dict[str, Any]:
        first = self._quickest(route)
        saving = 1 - route._risk() / first._risk() if first._risk() else 0.0
        return {"risk": route._risk(), "extra_min": route.time_min - first.time_min, "saving": saving}

    def _more_cells(self, route: dict[str, Any]) -> list[tuple[str, str]]:
        return [("Extra minutes", f"{route['extra_min']:,.1f}"), ("Risk saved", f"{route['saving']:.0%}")]

    def _answer(self) -> list[str]:
        found = []
        for mode in dict.fromkeys(route.mode for route in self.routes):
            first, *others = (route for route in self.routes if route.mode == mode)
            what = figure_words(first.minimise)
            steps = [
                "route {label} saves {saving:.0%} for {extra_min:,.1f} min more".format(**self._facts(each))
                for each in others
            ]
            found.append(
                f"By {mode}, the quickest route takes {first.time_min:,.0f} min, with "
                f"{formatting.frequency(first._risk())} {what} a trip. "
                + (f"Against it, {'; '.join(steps)}." if steps else "No slower one is safer.")
            )
        return found

    def _charts(self, colours: list[str]) -> "list[Plot]":
        from tankroute.views.report import comparisons as of_comparisons

        return [of_comparisons.trade_off(self, colours)]

    def _draw_extra(self, axes: "Axes") -> None:
        from tankroute.views.plots.comparisons import draw_trade_off

        draw_trade_off(axes, self)
