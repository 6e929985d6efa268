"""The panels that a trade-off and a robustness study have in place of F/N curves."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from tankroute.routing.risk.objectives import figure_words
from tankroute.views.plots.common import styled

if TYPE_CHECKING:
    from tankroute.api.robustness import RobustnessResult
    from tankroute.api.trade_off import TradeOffResult


def draw_trade_off(axes: Axes, result: "TradeOffResult") -> None:
    """Draw each route's risk against its time."""
    for mode in dict.fromkeys(route.mode for route in result.routes):
        routes = [route for route in result.routes if route.mode == mode]
        axes.step([each.time_min for each in routes], [each._risk() for each in routes], where="post", color="0.7")
    for route, style in styled(result):
        point = route.time_min, route._risk()
        axes.plot(
            *point, "o" if route.mode == "road" else "s", markersize=10, color=style["color"], label=style["label"]
        )
        axes.annotate(route._found.label, point, xytext=(7, 7), textcoords="offset points")
    axes.set(xlabel="Time, min", ylabel=f"{figure_words(result.routes[0].minimise).capitalize()} a trip", xmargin=0.08)
    axes.set_ylim(0, 1.12 * max(route._risk() for route in result.routes) or 1)
    axes.set_title("Each route is the safest that is as quick", fontsize=10)
    axes.grid(color="0.9")


def draw_runs(axes: Axes, result: "RobustnessResult") -> None:
    """Draw how each route's risk is spread over the runs."""
    for route, style in styled(result):
        risks = np.sort(result._risks(route))
        axes.step(np.r_[risks[0], risks], np.linspace(0, 1, len(risks) + 1), where="post", **style)
    if all(result._risks(route).all() for route in result.routes):
        axes.set_xscale("log")
    axes.set(
        xlabel=f"{figure_words(result._objective).capitalize()} a trip",
        ylabel="Runs with no more than that",
        ylim=(0, 1),
    )
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.set_title(f"{len(result._runs):,} runs with the assumed parameters varied", fontsize=10)
    axes.grid(which="both", color="0.9")
