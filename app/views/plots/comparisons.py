"""The pictures of the studies that compare routes: a given route, a trade-off, and a robustness study."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tankroute.routing.risk.objectives import figure_words
from tankroute.routing.studies.given_route import JudgedRoute
from tankroute.routing.studies.robustness import Robustness
from tankroute.routing.studies.trade_off import TradeOff
from tankroute.routing.studies.trip_routes import TripRoutes
from tankroute.views.markers import violation_markers
from tankroute.views.plots.route import overview, styled
from tankroute.views.text.route import NO_SHUNTING


def given_route_figure(study: JudgedRoute) -> Figure:
    """Draw a given route and the best one, and mark where the given one breaks a rule."""
    return overview(study.trip_routes, markers=violation_markers(study))


def trade_off_figure(study: TradeOff) -> Figure:
    """Draw the routes on a map, and each one's risk against its time."""
    return overview(study.trip_routes, chart=partial(_draw_risk_against_time, record=study.trip_routes))


def robustness_figure(study: Robustness) -> Figure:
    """Draw the routes on a map, and how each one's risk is spread over the runs."""
    return overview(study.trip_routes, chart=partial(_draw_runs, study=study))


def _draw_risk_against_time(axes: Axes, record: TripRoutes) -> None:
    for mode in record.modes:
        routes = record.by_mode(mode)
        axes.step([route.time_min for route in routes], [route.risk() for route in routes], where="post", color="0.7")
    for route, style in styled(record):
        point = route.time_min, route.risk()
        shape = "o" if route.mode == "road" else "s"
        axes.plot(*point, shape, markersize=10, color=style["color"], label=style["label"])
        axes.annotate(route.label, point, xytext=(7, 7), textcoords="offset points")
    axes.set(xlabel="Time, min", ylabel=f"{figure_words(record.routes[0].minimise).capitalize()} a trip", xmargin=0.08)
    axes.set_ylim(0, 1.12 * max(route.risk() for route in record.routes) or 1)
    _set_title(axes, "Each route is the safest that is as quick", record)
    axes.grid(color="0.9")


def _draw_runs(axes: Axes, study: Robustness) -> None:
    record = study.trip_routes
    for route, style in styled(record):
        risks = np.sort(study.risks(route))
        axes.step(np.r_[risks[0], risks], np.linspace(0, 1, len(risks) + 1), where="post", **style)
    if all(study.risks(route).all() for route in record.routes):
        axes.set_xscale("log")
    axes.set(
        xlabel=f"{figure_words(study.objective).capitalize()} a trip",
        ylabel="Runs with no more than that",
        ylim=(0, 1),
    )
    axes.yaxis.set_major_formatter("{x:.0%}")
    _set_title(axes, f"{len(study.runs):,} runs with the assumed parameters varied", record)
    axes.grid(which="both", color="0.9")


def _set_title(axes: Axes, title: str, record: TripRoutes) -> None:
    if len(record.modes) > 1:
        title += f"\n{NO_SHUNTING}"
    axes.set_title(title, fontsize=10)
