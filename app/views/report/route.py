"""The report of routes, and of the studies that compare them."""

from typing import Any

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.results.one_route import Route
from tankroute.results.route import RouteResult
from tankroute.routing.risk.objectives import figure_words
from tankroute.views import formatting
from tankroute.views.report import charts
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import (
    COLOURS,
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
    figure,
)
from tankroute.views.text import directions
from tankroute.views.text import route as route_text

_MARKERS = {"Reversal": ("square_x", "#222222"), "Transfer": ("hex", "#F0E442"), "Rule broken": ("square_x", "#D0009B")}
_FIRST_ON = 3
_CHAIN = [
    *("Accidents a trip", "× releases per accident", "= releases a trip", "Mean release"),
    *("× chance that one kills", "= fatal accidents a trip", "× mean deaths in one", "= expected deaths a trip"),
    "Share of the route's risk",
]
_LINK = [
    "Route",
    "Stretch",
    "Surroundings",
    "Traffic",
    "Tunnel",
    "Model",
    "Accidents on the link",
    "at its junctions or stations",
]


def _chain(row: Any, whole: float, name: str) -> list[str]:
    """Return the steps from accidents to deaths."""
    swiss = getattr(row, "model", "") == "swiss"

    def per(more: float, less: float) -> str:
        return f"{more / less:.3g}" if less > 0 and more >= 0 else ""

    return [
        *(figure(row.accident), "" if swiss else per(row.release, row.accident), figure(row.release)),
        f"{row.tonnes_released:.3g} t" if row.tonnes_released > 0 else "",
        *(per(row.fatal_accident, row.release), figure(row.fatal_accident)),
        *(per(row.deaths, row.fatal_accident), figure(row.deaths)),
        f"{100 * getattr(row, name) / whole:.2g}%".replace("1e+02", "100") if whole and getattr(row, name) >= 0 else "",
    ]


class _Drawn:
    """One distinct route: its links' and its junctions' details, and how `name`, its most telling risk, divides."""

    def __init__(self, group: list[Route], number: int, name: str) -> None:
        route = self.route = group[0]
        self.label, self.key, self.colour = route_text.route_name(group), f"r{number}", COLOURS[number % len(COLOURS)]
        links, figures = route._links, route._found.figures
        self.risk, self.km = links[name].to_numpy(), links["length_km"].to_numpy()
        whole, reached = float(np.nansum(self.risk)), np.r_[0, np.cumsum(self.km)]
        rows = list(links.itertuples())
        self.links = Details(
            [*_LINK, *_CHAIN],
            [[*self._facts(row, reached[leg]), *_chain(row, whole, name)] for leg, row in enumerate(rows)],
        )
        # A junction's passage is charged half to the link into it, and half to the link out of it.
        self.at_sites, self.sites = np.zeros(len(links)), Details(["Route", "At", *_CHAIN], [])
        self.site_points, self.site_risks = list[Floats](), list[float]()
        for site, parts in figures.visits:
            shares = {
                leg: accident / rows[leg].accident
                for leg, _, accident in parts
                if getattr(rows[leg], "model", "") != "swiss"
            }
            if not shares:
                continue
            summed = (
                links.iloc[list(shares)][["accident", "release", "fatal_accident", "deaths"]]
                .mul(list(shares.values()), axis=0)
                .sum(skipna=False)
            )
            row = rows[min(shares)]._replace(**summed)
            self.at_sites[list(shares)] += self.risk[list(shares)] * list(shares.values())
            leg, end, _ = parts[0]
            self.sites.rows.append([site, self.label, f"km {reached[leg + end]:,.2f}", *_chain(row, whole, name)])
            self.site_points.append(figures.lines[leg][[-end]])
            self.site_risks.append(getattr(row, name))

    def _facts(self, row: Any, start_km: float) -> list[str]:
        ids = (
            f"way {row.way}"
            if isinstance(row.way, int | np.integer)
            else f"{self.route._found.figures.layer.network.row_word} {row.line}"
        )
        kind = row.road_class.replace("_", " ")
        people = f", {formatting.rounded(row.density)} people per km² ({row.population_source})" * bool(
            row.density >= 0
        )
        traffic = f"{row.track} track" if row.track else f"{row.aadt:,.0f} vehicles a day" if row.aadt > 0 else ""
        return [
            f"{row.name or kind.capitalize()} ({ids})" if kind != "transfer" else f"Transfer at {row.name}",
            self.label,
            f"{kind}, {1000 * row.length_km:,.0f} m from km {start_km:,.2f}, {row.time_min:,.1f} min",
            row.zone + people,
            traffic * (kind != "transfer"),
            f"{row.tunnel}, category {row.tunnel_category or 'not known'}" * bool(row.tunnel),
            "Swiss, whose releases do not follow from these accidents" * (getattr(row, "model", "") == "swiss"),
            figure(row.accident_link),
            figure(row.accident_site) if row.accident_site else "",
        ]


def _map(result: RouteResult, routes: list[_Drawn], words: str) -> Plot:
    around = Surroundings("Map", result._network, np.vstack(result._lines()))
    plot, legalities = around.plot, {each._found.figures.layer.mode: each._found.bans() for each in result.routes}
    around.bans(list(legalities.values()))
    per_km = [
        np.divide(each.risk - each.at_sites, each.km, out=np.full(len(each.km), np.nan), where=each.km > 0)
        for each in routes
    ]
    levels, scale = classes(np.concatenate(per_km), f"{words} per km and trip, between junctions")
    level_of = np.split(levels, np.cumsum([len(each) for each in per_km])[:-1])
    firsts = {each.route.mode: each for each in reversed(routes)}.values()
    shown = [*firsts, *(each for each in routes if each.route.minimise == "time" or len(routes) <= _FIRST_ON)]
    shown += [routes[-1]] * bool(routes[-1].route._found.label)
    for number, each in enumerate(routes):
        plot.switches.append(Switch(each.key, each.label, each.colour, each in shown))
        width = 8.5 if number else 10
        plot.marks.append(Marks(each.route._found.figures.lines, each.colour, width, (each.key,), details=each.links))
    most = max((risk for each in routes for risk in each.site_risks if risk > 0), default=1)
    for each, level in reversed(list(zip(routes, level_of, strict=True))):
        lines = each.route._found.figures.lines
        for index, colour in enumerate(RISK_COLOURS):
            items = np.flatnonzero(level == index)
            plot.marks.append(
                Marks([lines[i] for i in items], colour, 3.5, (each.key, "risk"), details=each.links, items=items)
            )
    for each in reversed(routes):
        sizes = 3 + 8 * np.sqrt(np.nan_to_num(each.site_risks) / most)
        plot.marks.append(
            Marks(each.site_points, "#FFFFFF", sizes, (each.key, "sites"), marker="circle", details=each.sites)
        )
    plot.switches.append(Switch("risk", "Colour links by risk", RISK_COLOURS[2]))
    plot.switches.append(Switch("sites", "Junctions and stations, larger with more risk", "#FFFFFF", shape="dot"))
    plot.scales.insert(0, scale)

    for kind, (marker, colour) in _MARKERS.items():
        if found := [each for each in result._markers() if each[0] == kind]:
            details = Details(["What"], [[kind, each[3]] for each in found])
            plot.marks.append(
                Marks([np.array([each[1:3]]) for each in found], colour, 14, (kind,), marker=marker, details=details)
            )
            plot.switches.append(Switch(kind, kind, colour, shape="area"))
    first = result.routes[0]._found
    points = [
        first.figures.lines[0][0],
        *(np.array([s.place.lat, s.place.lon]) for s in first.stops[1:-1]),
        first.figures.lines[-1][-1],
    ]
    for number, (stop, point) in enumerate(zip(first.stops, points, strict=True)):
        word = "Start" if not number else "End" if stop is first.stops[-1] else "Via"
        around.name(f"{word}: {stop.place.label}" if any(map(str.isalpha, stop.place.label)) else word, point)
    plot.marks.append(Marks([point[None] for point in points], "#00E5FF", 11, marker="square"))
    return around.finished()


def _along(routes: list[_Drawn], words: str) -> Plot:
    plot = Plot("Risk along the route", axes=("Kilometres from the start", f"{words} so far, a trip"))
    plot.note = "The steeper the line, the more risk there is on that stretch."
    for number, each in enumerate(routes):
        points = np.vstack([[0, 0], np.column_stack([each.km, np.nan_to_num(each.risk)]).cumsum(axis=0)])
        pieces = [points[leg : leg + 2] for leg in range(len(each.km))]
        dash = DASHES[number % len(DASHES)]
        plot.marks += [
            Marks([points], each.colour, 2.5, (each.key,), dash),
            Marks(pieces, each.colour, 1, (each.key,), alpha=0, details=each.links),
        ]
        plot.switches.append(Switch(each.key, each.label, each.colour, shape="dashed" if dash else "line"))
    x, y = np.max([each.pieces[0][-1] for each in plot.marks], axis=0)
    plot.limits = (0, 1.02 * x or 1), (0, 1.05 * y or 1)
    return plot


def _links_table(each: _Drawn) -> Table:
    worst = np.argsort(-np.nan_to_num(each.risk), kind="stable")[:10].tolist()
    wanted = [
        "Stretch",
        "Surroundings",
        "Accidents a trip",
        "= releases a trip",
        "= expected deaths a trip",
        _CHAIN[-1],
    ]
    columns = [0, *(1 + each.links.fields.index(name) for name in wanted)]
    header = ["Link", "Stretch", "Surroundings", "Accidents", "Releases", "Deaths", "Share"]
    return Table(
        f"{each.label}: the links with most risk",
        formatting.Grid(header, [[each.links.rows[leg][c] for c in columns] for leg in worst], 3),
        folded=each.key != "r0",
    )


def report(result: RouteResult) -> Report:
    """Describe a result's routes."""
    name = next(n for n in ("deaths", "release", "accident") if all(getattr(r, n) is not None for r in result.routes))
    groups, words = result._distinct(), figure_words(name).capitalize()
    routes = [_Drawn(group, number, name) for number, group in enumerate(groups)]
    located = not np.isnan(np.vstack(result._lines())).all()
    trips, colours = result._trips, [each.colour for each in routes]
    outcomes = {each.label: each.route._found.figures.outcomes for each in routes}
    title = f"At {trips:,g} trip{'' if trips == 1 else 's'} a year"
    curves = charts.curves(title, outcomes, "Accidents a year with N or more deaths", trips, colours)
    for plot in curves:
        plot.note = "There is no agreed acceptance line for a single shipment: compare the curves with each other."
    side_by_side = route_text.side_by_side(groups, {group[0]: result._facts(group[0]) for group in groups}, result)
    listed = [capped(each.label, directions.road_list(each.route), folded=each is not routes[0]) for each in routes]
    return Report(
        route_text.headline(result),
        result._answer(),
        [
            Section("The comparison", [*result._charts(colours), *(Table("", grid) for grid in result._tables())]),
            Section("How often large accidents happen", [*curves]),
            Section("Figures", [*route_text.setting(result), Table("", side_by_side), *map(_links_table, routes)]),
            Section("Road by road", [*listed]),
        ],
        ([_map(result, routes, words)] if located else []) + [_along(routes, words)],
        " ".join(route_text.caveats(result)),
        f"Network: {result._network.source}. {result._network.credit}",
    )
