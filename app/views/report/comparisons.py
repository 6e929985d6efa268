"""The charts that a trade-off and a robustness study add to their reports."""

from typing import TYPE_CHECKING

import numpy as np

from tankroute.routing.risk.objectives import figure_words
from tankroute.views.report.content import DASHES, Marks, Plot, Switch
from tankroute.views.text.route import route_name

if TYPE_CHECKING:
    from tankroute.api.robustness import RobustnessResult
    from tankroute.api.trade_off import TradeOffResult


def trade_off(result: "TradeOffResult", colours: list[str]) -> Plot:
    """Chart each route's risk against its time."""
    plot = Plot(
        "Time against risk", axes=("Time, min", f"{figure_words(result.routes[0].minimise).capitalize()} a trip")
    )
    plot.note = "Each route is the safest that is as quick."
    points = np.array([[route.time_min, route._risk()] for route in result.routes])
    for mode in dict.fromkeys(route.mode for route in result.routes):
        own = np.repeat(points[[route.mode == mode for route in result.routes]], 2, axis=0)
        plot.marks.append(Marks([np.column_stack([own[1:, 0], own[:-1, 1]])], "#BBBBBB", 1.5))
    for route, point, colour in zip(result.routes, points, colours, strict=True):
        plot.marks.append(Marks([point[None]], colour, 13, marker="circle" if route.mode == "road" else "square"))
        plot.labels.append((f"{route.mode} {route._found.label}", point[0], point[1], True))
    low, high = points.min(axis=0), points.max(axis=0)
    margin = max(0.15 * (high[0] - low[0]), 1)
    plot.limits = (low[0] - margin / 2, high[0] + margin), (0, 1.2 * high[1] or 1)
    return plot


def runs(result: "RobustnessResult", colours: list[str]) -> Plot:
    """Chart how each route's risk is spread over the runs."""
    risks = [np.sort(result._risks(route)) for route in result.routes]
    low, high = float(np.min(risks)), float(np.max(risks))
    axes = f"{figure_words(result._objective).capitalize()} a trip", "Runs with no more than that, %"
    plot = Plot("Risk over the runs", axes=axes, log=(low > 0, False), limits=((low / 1.3, 1.3 * high or 1), (0, 101)))
    plot.note = "Each factor is drawn between its inverse and itself: "
    plot.note += ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in result._factors.items()) + "."
    for number, (route, own, colour) in enumerate(zip(result.routes, risks, colours, strict=True)):
        shares, dash = np.repeat(np.linspace(0, 100, len(own) + 1), 2)[1:-1], DASHES[number % len(DASHES)]
        plot.marks.append(Marks([np.column_stack([np.repeat(own, 2), shares])], colour, 2.5, (f"r{number}",), dash))
        plot.switches.append(Switch(f"r{number}", route_name([route]), colour, shape="dashed" if dash else "line"))
    return plot
