"""The least risky legal way to move dangerous goods by road and rail.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tankroute.data.errors import InputError, NoRouteError, TankrouteError

if TYPE_CHECKING:
    from tankroute.assess_api import AssessResult, assess
    from tankroute.goods_api import GoodsResult, goods
    from tankroute.groundwater_api import groundwater
    from tankroute.jutland_demo import DemoResult, demo
    from tankroute.mandate_api import mandate
    from tankroute.mandate_result import MandateResult
    from tankroute.network_api import Network, build, load
    from tankroute.one_route import Route
    from tankroute.parameters_api import ParametersResult, parameters
    from tankroute.robustness_api import RobustnessResult, robustness
    from tankroute.route_api import route
    from tankroute.route_result import RouteResult
    from tankroute.screen_api import screen
    from tankroute.screen_result import ScreenResult
    from tankroute.shipments_api import route_shipments
    from tankroute.shipments_result import ShipmentsResult
    from tankroute.site_api import site
    from tankroute.site_result import SiteResult
    from tankroute.table_result import TableResult
    from tankroute.tank_api import tank
    from tankroute.trade_off_api import TradeOffResult, trade_off
    from tankroute.trees_api import event_trees
    from tankroute.trend_api import trend
    from tankroute.tunnel_api import tunnel
    from tankroute.tunnel_ranking import rank_tunnels
    from tankroute.tunnel_result import TunnelResult

__version__ = "0.1.0"
__all__ = [
    "AssessResult",
    "DemoResult",
    "GoodsResult",
    "InputError",
    "MandateResult",
    "Network",
    "NoRouteError",
    "ParametersResult",
    "RobustnessResult",
    "Route",
    "RouteResult",
    "ScreenResult",
    "ShipmentsResult",
    "SiteResult",
    "TableResult",
    "TankrouteError",
    "TradeOffResult",
    "TunnelResult",
    "assess",
    "build",
    "demo",
    "event_trees",
    "goods",
    "groundwater",
    "load",
    "mandate",
    "parameters",
    "rank_tunnels",
    "robustness",
    "route",
    "route_shipments",
    "screen",
    "site",
    "tank",
    "trade_off",
    "trend",
    "tunnel",
]

# Imported on first use, so that `tankroute --help` does not wait for numpy and pandas.
_HOMES = {
    "robustness_api": ("RobustnessResult", "robustness"),
    "assess_api": ("AssessResult", "assess"),
    "trade_off_api": ("TradeOffResult", "trade_off"),
    "site_result": ("SiteResult",),
    "site_api": ("site",),
    "mandate_result": ("MandateResult",),
    "mandate_api": ("mandate",),
    "tank_api": ("tank",),
    "groundwater_api": ("groundwater",),
    "screen_api": ("screen",),
    "screen_result": ("ScreenResult",),
    "table_result": ("TableResult",),
    "trees_api": ("event_trees",),
    "trend_api": ("trend",),
    "tunnel_api": ("tunnel",),
    "tunnel_ranking": ("rank_tunnels",),
    "tunnel_result": ("TunnelResult",),
    "goods_api": ("GoodsResult", "goods"),
    "jutland_demo": ("DemoResult", "demo"),
    "network_api": ("Network", "build", "load"),
    "parameters_api": ("ParametersResult", "parameters"),
    "route_api": ("route",),
    "one_route": ("Route",),
    "route_result": ("RouteResult",),
    "shipments_api": ("route_shipments",),
    "shipments_result": ("ShipmentsResult",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"tankroute.{module}"), name)
        raise AttributeError(f"module 'tankroute' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
