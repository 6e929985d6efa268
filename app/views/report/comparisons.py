"""The reports of the studies that compare routes: a given route, a trade-off, and a robustness study."""

import numpy as np

from tankroute.routing.risk.objectives import figure_words
from tankroute.routing.studies.given_route import JudgedRoute
from tankroute.routing.studies.robustness import Robustness
from tankroute.routing.studies.trade_off import TradeOff
from tankroute.routing.studies.trip_routes import TripRoutes
from tankroute.views.markers import violation_markers
from tankroute.views.report.content import DASHES, Marks, Plot, Report, Switch
from tankroute.views.report.route import report
from tankroute.views.report.route_details import route_colour
from tankroute.views.text.comparisons import given_route_findings, robustness_findings, trade_off_findings
from tankroute.views.text.route import route_name


def given_route_report(study: JudgedRoute) -> Report:
    """Describe a given route and the best one, and mark where the given one breaks a rule."""
    return report(study.trip_routes, given_route_findings(study), markers=violation_markers(study))


def trade_off_report(study: TradeOff) -> Report:
    """Describe the routes, with a chart of each one's risk against its time."""
    return report(study.trip_routes, trade_off_findings(study), study_charts=[_risk_against_time(study.trip_routes)])


def robustness_report(study: Robustness) -> Report:
    """Describe the routes, with a chart of how each one's risk is spread over the runs."""
    return report(study.trip_routes, robustness_findings(study), study_charts=[_risk_over_runs(study)])


def _risk_against_time(record: TripRoutes) -> Plot:
    plot = Plot(
        "Time against risk",
        axes=("Time, min", f"{figure_words(record.routes[0].minimise).capitalize()} a trip"),
        note="Each route is the safest that is as quick.",
    )
    points = np.array([[route.time_min, route.risk()] for route in record.routes])
    for mode in record.modes:
        # Steps: a route's risk is the least until the time of the next one is reached.
        twice = np.repeat(points[[route.mode == mode for route in record.routes]], 2, axis=0)
        plot.marks.append(Marks([np.column_stack([twice[1:, 0], twice[:-1, 1]])], "#BBBBBB", width=1.5))
    for number, (route, point) in enumerate(zip(record.routes, points, strict=True)):
        shape = "circle" if route.mode == "road" else "square"
        plot.marks.append(Marks([point[None]], route_colour(number), width=13, marker=shape))
        plot.labels.append((f"{route.mode} {route.label}", point[0], point[1], True))
    least_min = points[:, 0].min()
    most_min, most_risk = points.max(axis=0)
    margin = max(0.15 * (most_min - least_min), 1)
    plot.limits = (least_min - margin / 2, most_min + margin), (0, 1.2 * most_risk or 1)
    return plot


def _risk_over_runs(study: Robustness) -> Plot:
    routes = study.trip_routes.routes
    sorted_risks = [np.sort(study.risks(route)) for route in routes]
    low, high = float(np.min(sorted_risks)), float(np.max(sorted_risks))
    factors = ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in study.factors.items())
    plot = Plot(
        "Risk over the runs",
        axes=(f"{figure_words(study.objective).capitalize()} a trip", "Runs with no more than that, %"),
        log=(low > 0, False),
        limits=((low / 1.3, 1.3 * high or 1), (0, 101)),
        note=f"Each factor is drawn between its inverse and itself: {factors}.",
    )
    for number, (route, risks) in enumerate(zip(routes, sorted_risks, strict=True)):
        percentages = np.repeat(np.linspace(0, 100, len(risks) + 1), 2)[1:-1]
        steps = np.column_stack([np.repeat(risks, 2), percentages])
        switch, colour, dash = f"r{number}", route_colour(number), DASHES[number % len(DASHES)]
        plot.marks.append(Marks([steps], colour, width=2.5, switches=(switch,), dash=dash))
        plot.switches.append(Switch(switch, route_name([route]), colour, shape="dashed" if dash else "line"))
    return plot
