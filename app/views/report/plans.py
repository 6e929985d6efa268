"""The reports of a year's shipments: their routes, a mandate, and a choice of depots."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import count
from tankroute.data.formats import export
from tankroute.data.network.tables import ZONES
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.flows import Flows
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.trip import Trip
from tankroute.views import formatting
from tankroute.views.report import charts
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import (
    MOST_ROWS,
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
from tankroute.views.text import mandate as mandate_text
from tankroute.views.text.route import ROUGH

if TYPE_CHECKING:
    from tankroute.results.depots import SiteResult
    from tankroute.results.mandate import MandateResult
    from tankroute.results.shipments import ShipmentsResult

_YEARLY = "Accidents a year with N or more deaths"


def _details(cases: Mapping[str, Flows], links: Ints) -> Details:
    """Return each link's chain from trips to deaths, for one case or from one to the next."""
    layer = next(iter(cases.values())).layer
    facts, chain = layer.links.iloc[links], ("trips", "accident", "release", "fatal_accident", "deaths")
    nodes = zip(
        *(layer.network.node_labels(each[layer.rows[links]]) for each in layer.network.uncut_ends()), strict=True
    )
    columns = [
        [
            " → ".join(f"{x:,.6g}" if name == "trips" else figure(x) for x in row)
            for row in zip(*(getattr(flows, name)[links].tolist() for flows in cases.values()), strict=True)
        ]
        for name in chain
    ]
    rows = [
        [
            mandate_text.road_name({"name": row.name, "way": row.way, "from": a, "to": b}),
            f"{1000 * row.length_km:,.0f} m",
            (*ZONES, "")[row.zone] + f", {formatting.rounded(row.density)} people per km²" * (row.density >= 0),
            row.tunnel,
            " → ".join(cases) * (len(cases) > 1),
            *figures,
        ]
        for row, (a, b), *figures in zip(facts.itertuples(), nodes, *columns, strict=True)
    ]
    return Details(
        [
            "Length",
            "Surroundings",
            "Tunnel",
            "A year",
            "Trips",
            "Accidents",
            "Releases",
            "Fatal accidents",
            "Expected deaths",
        ],
        rows,
    )


def _by_risk(plot: Plot, lines: list[Floats], details: Details, cases: Mapping[str, Floats], title: str) -> None:
    """Colour lines by a figure, with one scale for all the cases; each shows under its own switch."""
    levels, scale = classes(np.concatenate(list(cases.values())), title)
    for key, level in zip(cases, levels.reshape(len(cases), -1), strict=True):
        plot.marks.append(Marks([lines[i] for i in np.flatnonzero(level >= 0)], "#333333", 5, (key,)))
        for index, colour in enumerate(RISK_COLOURS):
            items = np.flatnonzero(level == index)
            plot.marks.append(Marks([lines[i] for i in items], colour, 3.5, (key,), details=details, items=items))
    plot.scales.insert(0, scale._replace(keys=tuple(cases)))


def _bans(around: Surroundings, router: Router, layer: Layer, trip: Trip) -> None:
    around.bans([router.legality(layer, trip.traveller)], f"UN {trip.load.parts[0].good.un}, as mapped")


def _per_km(flows: Flows, links: Ints) -> Floats:
    km = flows.layer.links["length_km"].to_numpy()[links]
    return np.where(flows.deaths[links] > 0, flows.deaths[links] / np.maximum(km, 0.1), np.nan)


_PER_KM = "Expected deaths per km and year, with junctions; a link counts as at least 100 m"


def _mandate_map(result: "MandateResult", facts: mandate_text.Facts) -> Plot:
    cases, table, lines = result._study.cases, result._links, result._lines()
    links, around = table.index.to_numpy(), Surroundings("Map", result._network, np.vstack(lines))
    plot, details = (
        around.plot,
        _details(
            {"free": cases["unregulated"], "prescribed": cases["prescribed"], "closures": cases["closures"]}, links
        ),
    )
    fleet = result._study.fleet
    _bans(around, fleet.router, fleet.layer, fleet.runs[0].trip)
    change, moved = table["deaths_change"].to_numpy(), result._moved()
    for key, label, chosen, colour in (
        ("same", "Same risk", ~moved & (table["trips_closures"] > 0).to_numpy(), "#444444"),
        ("less", "Less risk with the closures", moved & (change < 0), "#0072B2"),
        ("more", "More risk", moved & (change > 0), "#E69F00"),
    ):
        size = np.abs(change) / table["length_km"].clip(lower=0.1).to_numpy()
        large = moved & (size >= np.quantile(size[moved], 0.6)) if moved.any() else moved
        for width, items in ((2, np.flatnonzero(chosen & ~large)), (5, np.flatnonzero(chosen & large))):
            plot.marks.append(Marks([lines[i] for i in items], colour, width, (key,), details=details, items=items))
        plot.switches.append(Switch(key, label, colour))
    _by_risk(plot, lines, details, {name: _per_km(flows, links) for name, flows in cases.items()}, _PER_KM)
    words = {
        "unregulated": "Risk when free",
        "prescribed": "Risk when prescribed",
        "closures": "Risk with the closures",
    }
    plot.switches += [Switch(name, words[name], RISK_COLOURS[2], on=False) for name in cases]
    roads = [road for road in facts["closures"]["roads"] if road["lat"] is not None]
    rows = [
        [
            f"Closed: {mandate_text.road_name(r)}",
            r["goods"],
            f"{r['from']} and {r['to']}",
            f"{r['trips_unregulated']:,g}",
        ]
        for r in roads
    ]
    closed = Details(["To goods", "Between the nodes", "Trips a year before"], rows)
    points = [np.array([[road["lat"], road["lon"]]]) for road in roads]
    plot.marks.append(
        Marks(points, "#222222", 13 if len(roads) <= 50 else 7, ("closed",), marker="square_x", details=closed)
    )
    plot.switches.insert(0, Switch("closed", "Closures", "#222222", shape="area"))
    plot.note = f"Wider lines are the larger changes. {plot.note}"
    return around.finished()


def mandate(result: "MandateResult") -> Report:
    """Describe the three cases, the plan, and who gains and loses."""
    facts, cases = result.to_dict(), result._study.cases
    curves = {name.capitalize(): flows.outcomes() for name, flows in cases.items()}
    designated = result._roads[result._roads["status"] == "designated"]
    rows = [
        [
            mandate_text.road_name(r),
            r["goods"],
            f"{r['length_km']:,.2f}",
            f"{r['trips_closures']:,g}",
            figure(r["deaths_closures"]),
        ]
        for r in export.records(designated)
    ]
    network = formatting.Grid(["Road", "For goods", "km", "Most trips", "Deaths a year"], rows, 2)
    plan: list[str | Table | Plot] = [
        mandate_text.caveat(facts),
        Table("Groups of goods", mandate_text.groups(facts)),
        capped("Roads to close", mandate_text.closures(facts), folded=len(facts["closures"]["closed"]) > 60),
    ]
    return Report(
        f"Mandatory routes on {facts['network']}",
        mandate_text.answer(facts),
        [
            Section("How often large accidents happen", [*charts.curves("All the shipments", curves, _YEARLY)]),
            Section("The three cases", [Table("", mandate_text.cases(facts))]),
            Section(
                "The plan",
                [*plan * bool(facts["closures"]["closed"]), capped("The designated network", network, folded=True)],
            ),
            Section(
                "Who gains and who loses",
                [
                    *(Table("", grid) for grid in mandate_text.places(facts)),
                    capped("Carriers", mandate_text.burdens(facts), folded=len(facts["shipments"]) > 30),
                ],
            ),
        ],
        [] if np.isnan(np.vstack(result._lines())).all() else [_mandate_map(result, facts)],
        ROUGH,
        facts["credit"],
    )


def site(result: "SiteResult") -> Report:
    """Describe the ranking and the chosen depots' routes."""
    flows, explore = result._flows, []
    links, grid = np.flatnonzero(flows.trips), result._table()
    lines = result._network.lines(flows.layer.rows[links])
    if not np.isnan(points := np.vstack([*lines, *result._lines()])).all():
        around = Surroundings("Map", result._network, points)
        _bans(around, result._services.router, flows.layer, result._services.demands[0].trip)
        _by_risk(around.plot, lines, _details({"": flows}, links), {"routes": _per_km(flows, links)}, _PER_KM)
        around.plot.switches.append(Switch("routes", "Routes from the chosen depots", RISK_COLOURS[2]))
        depots = Details(["Rank", *grid.header[2:]], [[row[1], row[0], *row[2:]] for row in grid.rows])
        for key, label, colour, marker in (
            ("other", "Other candidates", "#FFFFFF", "circle"),
            ("chosen", "Chosen", "#0072B2", "square"),
        ):
            items = np.flatnonzero(result._ranking["chosen"] == (key == "chosen"))
            around.plot.marks.append(
                Marks(
                    [result._lines()[i] for i in items], colour, 15, (key,), marker=marker, details=depots, items=items
                )
            )
            around.plot.switches.append(Switch(key, label, colour, shape="dot" if key == "other" else "area"))
        for row in result._ranking.sort_values("chosen", ascending=False, kind="stable").head(25).itertuples():
            around.name(row.name, np.array([row.lat, row.lon]))
        explore.append(around.finished())
    rows = [
        [str(row["line"]), row["customer"], row["goods"], row["depot"] or "none can", f"{row['trips']:,g}"]
        + (["", ""] if row["error"] else [f"{row['length_km']:,.1f}", figure(row["deaths_per_year"])])
        for row in export.records(result._shipments())
    ]
    served = formatting.Grid(["Line", "Customer", "Goods", "Depot", "Trips", "km", "Deaths a year"], rows, 4)
    return Report(
        f"Depots on {result._network.source}",
        result._answer(),
        [
            Section(
                "How often large accidents happen",
                [*charts.curves("A year's trips", {"From the chosen depots": flows.outcomes()}, _YEARLY)],
            ),
            Section("The candidates", [capped("Ranking", grid)]),
            Section("The shipments", [capped("Each from its safest chosen depot", served)]),
        ],
        explore,
        ROUGH,
        result._network.credit,
    )


def shipments(result: "ShipmentsResult") -> Report:
    """Describe a table's routes, the riskiest on a map."""
    grid, totals, explore = *result._grids(), []
    yearly = np.array([row.facts()["deaths_per_year"] for row in result._rows], dtype=float)
    routed = [i for i in np.argsort(-np.nan_to_num(yearly), kind="stable").tolist() if result.routes[i]][:MOST_ROWS]
    lines = [result._shape(result.routes[i]) for i in routed]
    if routed and not np.isnan(points := np.vstack(lines)).all():
        around = Surroundings("Map", result._network, points)
        rows = [
            [f"{grid.rows[i][1]} to {grid.rows[i][2]}", grid.rows[i][0], *grid.rows[i][3:], figure(yearly[i])]
            for i in routed
        ]
        details = Details([grid.header[0], *grid.header[3:], "Deaths a year"], rows)
        around.plot.marks.append(Marks(lines, "#888888", 3, ("routes",), details=details))
        _by_risk(around.plot, lines, details, {"routes": yearly[routed]}, "Expected deaths a year")
        around.plot.switches.append(
            Switch("routes", f"The {count(len(routed), 'route')} of most risk", RISK_COLOURS[2])
        )
        explore.append(around.finished())
    errors = [row.error for row in result._rows if row.error][:MOST_ROWS]
    curves = charts.curves("How often large accidents happen", result._outcomes(), _YEARLY)
    return Report(
        f"{count(len(result._table), 'shipment')} on {result._network.source}",
        result._answer(),
        [
            Section("A year", [Table("", totals), *curves]),
            Section("Each trip", [capped("Shipments", grid), *errors]),
        ],
        explore,
        ROUGH,
        result._network.credit,
    )
