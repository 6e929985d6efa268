"""The report of a trip's routes."""

from collections.abc import Sequence

import numpy as np

from tankroute.routing.risk.objectives import figure_words
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.risk_profile import most_telling_risk
from tankroute.routing.studies.trip_routes import TripRoutes
from tankroute.views import formatting
from tankroute.views.markers import (
    CROSSING,
    FACILITY,
    REVERSAL,
    RULE_BROKEN,
    TRANSFER,
    Marker,
    route_markers,
    stop_markers,
)
from tankroute.views.report import charts
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import (
    DASHES,
    RISK_COLOURS,
    Details,
    Marks,
    Plot,
    Report,
    Section,
    Switch,
    Table,
    capped,
    classes,
)
from tankroute.views.report.route_details import ShownRoute, riskiest_links, shown_route
from tankroute.views.text.directions import landmark_list, road_list
from tankroute.views.text.route import Findings, caveats, headline, setting
from tankroute.views.text.route_table import RouteTable

# The shape and the colour of each kind of marker.
_SYMBOLS = {
    REVERSAL: ("square_x", "#222222"),
    TRANSFER: ("hex", "#F0E442"),
    RULE_BROKEN: ("square_x", "#D0009B"),
    CROSSING: ("plus", "#CC0000"),
    FACILITY: ("triangle", "#AA4499"),
}
_FEW_ROUTES = 3  # so many can all be on the map at once


def report(
    record: TripRoutes, said: Findings, *, study_charts: Sequence[Plot] = (), markers: Sequence[Marker] = ()
) -> Report:
    """Describe a trip's routes. A study may add charts to its findings, and markers to the map."""
    risk_name = most_telling_risk(record.routes)
    routes = [shown_route(group, number, risk_name) for number, group in enumerate(record.distinct)]
    explore = [_risk_along(routes, risk_name)]
    if record.has_coordinates():
        explore.insert(0, _map(record, routes, risk_name, [*route_markers(record), *markers]))

    side_by_side = Table("", RouteTable(record, said.cells).whole())
    riskiest, road_lists = [], []
    for shown in routes:
        folded = not any(shown.route in group and record.advised in group for group in record.distinct)
        riskiest.append(Table(f"{shown.name}: the links with most risk", riskiest_links(shown), folded=folded))
        road_lists.append(capped(shown.name, road_list(shown.route), folded=folded))
    return Report(
        title=headline(record),
        answer=said.answer,
        sections=[
            Section("The comparison", [*study_charts, *(Table("", grid) for grid in said.tables)]),
            Section("How often large accidents happen", [*_curves(routes, record.trips_a_year)]),
            Section("Figures", [*setting(record), side_by_side, *riskiest]),
            Section("Places on the way", [capped("Along the advised route", landmark_list(record.advised))]),
            Section("Road by road", [*road_lists]),
        ],
        explore=explore,
        caveat=" ".join(caveats(record)),
        credit=f"Network: {record.network.source}. {record.network.credit}",
    )


def _curves(routes: list[ShownRoute], trips_a_year: float) -> list[Plot]:
    """Return the chart of the routes' F/N curves, if any has one."""
    plots = charts.curves(
        f"At {formatting.trips(trips_a_year)} a year",
        {shown.name: shown.route.found.figures.outcomes for shown in routes},
        "Accidents a year with N or more deaths",
        scale=trips_a_year,
        colours=[shown.colour for shown in routes],
    )
    for plot in plots:
        plot.note = "There is no agreed acceptance line for a single shipment: compare the curves with each other."
    return plots


def _risk_along(routes: list[ShownRoute], risk_name: str) -> Plot:
    """Chart how each route's risk adds up from its start to its end."""
    plot = Plot(
        "Risk along the route",
        axes=("Kilometres from the start", f"{figure_words(risk_name).capitalize()} so far, a trip"),
        note="The steeper the line, the more risk there is on that stretch.",
    )
    ends = []
    for number, shown in enumerate(routes):
        points = shown.profile.running_sums()
        ends.append(points[-1])
        dash = DASHES[number % len(DASHES)]
        plot.marks.append(Marks([points], shown.colour, width=2.5, switches=(shown.switch,), dash=dash))
        # The same line again, unseen and leg by leg, is what the reader points at.
        legs = [points[leg : leg + 2] for leg in range(len(points) - 1)]
        plot.marks.append(
            Marks(legs, shown.colour, width=1, switches=(shown.switch,), alpha=0, details=shown.link_details)
        )
        plot.switches.append(Switch(shown.switch, shown.name, shown.colour, shape="dashed" if dash else "line"))
    most_km, most_risk = np.max(ends, axis=0)
    plot.limits = (0, 1.02 * most_km or 1), (0, 1.05 * most_risk or 1)
    return plot


def _map(record: TripRoutes, routes: list[ShownRoute], risk_name: str, markers: list[Marker]) -> Plot:
    """Draw the routes over their surroundings and the bans there. Later marks lie on top."""
    around = Surroundings("Map", record.network, np.vstack(record.lines()))
    bans_by_mode = {route.found.figures.layer.mode: route.found.bans() for route in record.routes}
    around.bans(list(bans_by_mode.values()))
    plot = around.plot
    _add_routes(plot, routes, record.routes[0])
    _add_risk_colours(plot, routes, risk_name)
    _add_hubs(plot, routes, risk_name)
    _add_markers(plot, markers)

    stops = stop_markers(record.routes[0])
    for stop in stops:
        around.name(f"{stop.role}: {stop.name}" if stop.name else stop.role, stop.point)
    plot.marks.append(Marks([stop.point[None] for stop in stops], "#00E5FF", width=11, marker="square"))
    return around.finished()


def _add_routes(plot: Plot, routes: list[ShownRoute], first: RatedRoute) -> None:
    """Add a broad line for each route. Of many, only each mode's first, the quickest and a study's last start on."""
    modes_seen = set()
    for number, shown in enumerate(routes):
        route = shown.route
        ends_a_study = shown is routes[-1] and bool(route.label)
        on = len(routes) <= _FEW_ROUTES or route.mode not in modes_seen or route.minimise == "time" or ends_a_study
        on |= route is first  # the advised route may stand before it
        modes_seen.add(route.mode)
        plot.switches.append(Switch(shown.switch, shown.name, shown.colour, on=on))
        width = 8.5 if number else 10
        plot.marks.append(Marks(route.lines, shown.colour, width, switches=(shown.switch,), details=shown.link_details))


def _add_risk_colours(plot: Plot, routes: list[ShownRoute], risk_name: str) -> None:
    """Add a narrow line within each route's broad one, coloured by the risk per km on one scale for all."""
    per_km = [shown.profile.per_km() for shown in routes]
    title = f"{figure_words(risk_name).capitalize()} per km and trip, between junctions"
    all_classes, scale = classes(np.concatenate(per_km), title)
    classes_by_route = np.split(all_classes, np.cumsum([len(values) for values in per_km])[:-1])
    for shown, class_of_leg in zip(routes[::-1], classes_by_route[::-1], strict=True):
        lines = shown.route.lines
        for risk_class, colour in enumerate(RISK_COLOURS):
            legs = np.flatnonzero(class_of_leg == risk_class)
            plot.marks.append(
                Marks(
                    [lines[leg] for leg in legs],
                    colour,
                    width=3.5,
                    switches=(shown.switch, "risk"),
                    details=shown.link_details,
                    items=legs,
                )
            )
    plot.switches.append(Switch("risk", "Colour links by risk", RISK_COLOURS[2]))
    plot.scales.insert(0, scale)


def _add_hubs(plot: Plot, routes: list[ShownRoute], risk_name: str) -> None:
    """Add a dot for each junction and station, which grows with its risk."""
    risks = {shown: [hub.risks[risk_name] for hub in shown.profile.hubs] for shown in routes}
    most = max((risk for of_route in risks.values() for risk in of_route if risk > 0), default=1)
    for shown in reversed(routes):
        plot.marks.append(
            Marks(
                shown.hub_points,
                "#FFFFFF",
                width=3 + 8 * np.sqrt(np.nan_to_num(risks[shown]) / most),
                switches=(shown.switch, "sites"),
                marker="circle",
                details=shown.hub_details,
            )
        )
    plot.switches.append(Switch("sites", "Junctions and stations, larger with more risk", "#FFFFFF", shape="dot"))


def _add_markers(plot: Plot, markers: list[Marker]) -> None:
    for kind, (shape, colour) in _SYMBOLS.items():
        if of_kind := [marker for marker in markers if marker.kind == kind]:
            points = [np.array([[marker.lat, marker.lon]]) for marker in of_kind]
            details = Details(["What"], [[kind, marker.text] for marker in of_kind])
            plot.marks.append(Marks(points, colour, width=14, switches=(kind,), marker=shape, details=details))
            plot.switches.append(Switch(kind, kind, colour, shape="area"))
