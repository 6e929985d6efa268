"""The least risky legal way to move dangerous goods by road and rail.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tankroute.data.core.errors import InputError, NoRouteError, TankrouteError
from tankroute.version import VERSION

if TYPE_CHECKING:
    from tankroute.api.assess import assess
    from tankroute.api.demo import demo
    from tankroute.api.depots import site
    from tankroute.api.goods import goods
    from tankroute.api.mandate import mandate
    from tankroute.api.network import Network, build, load
    from tankroute.api.parameters import parameters
    from tankroute.api.robustness import robustness
    from tankroute.api.route import route
    from tankroute.api.shipments import route_shipments
    from tankroute.api.swiss.groundwater import groundwater
    from tankroute.api.swiss.screen import screen
    from tankroute.api.swiss.trees import event_trees
    from tankroute.api.swiss.trend import trend
    from tankroute.api.tank import tank
    from tankroute.api.trade_off import trade_off
    from tankroute.api.tunnel import rank_tunnels, tunnel
    from tankroute.results.comparisons import AssessResult, RobustnessResult, TradeOffResult
    from tankroute.results.demo import DemoResult
    from tankroute.results.depots import SiteResult
    from tankroute.results.goods import GoodsResult
    from tankroute.results.mandate import MandateResult
    from tankroute.results.one_route import Route
    from tankroute.results.parameters import ParametersResult
    from tankroute.results.route import RouteResult
    from tankroute.results.screen import ScreenResult
    from tankroute.results.shipments import ShipmentsResult
    from tankroute.results.table import TableResult
    from tankroute.results.tunnel import TunnelResult

__version__ = VERSION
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
    "api.robustness": ("robustness",),
    "api.assess": ("assess",),
    "api.trade_off": ("trade_off",),
    "results.comparisons": ("AssessResult", "RobustnessResult", "TradeOffResult"),
    "results.depots": ("SiteResult",),
    "api.depots": ("site",),
    "results.mandate": ("MandateResult",),
    "api.mandate": ("mandate",),
    "api.tank": ("tank",),
    "api.swiss.groundwater": ("groundwater",),
    "api.swiss.screen": ("screen",),
    "results.screen": ("ScreenResult",),
    "results.table": ("TableResult",),
    "api.swiss.trees": ("event_trees",),
    "api.swiss.trend": ("trend",),
    "api.tunnel": ("rank_tunnels", "tunnel"),
    "results.tunnel": ("TunnelResult",),
    "api.goods": ("goods",),
    "results.goods": ("GoodsResult",),
    "api.demo": ("demo",),
    "results.demo": ("DemoResult",),
    "api.network": ("Network", "build", "load"),
    "api.parameters": ("parameters",),
    "results.parameters": ("ParametersResult",),
    "api.route": ("route",),
    "results.one_route": ("Route",),
    "results.route": ("RouteResult",),
    "api.shipments": ("route_shipments",),
    "results.shipments": ("ShipmentsResult",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"tankroute.{module}"), name)
        raise AttributeError(f"module 'tankroute' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
