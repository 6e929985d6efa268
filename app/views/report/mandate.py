"""The report of a mandate."""

from typing import TYPE_CHECKING

import numpy as np

from tankroute.data.formats import export
from tankroute.views import formatting
from tankroute.views.report import charts
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import (
    RISK_COLOURS,
    Details,
    Marks,
    Plot,
    Report,
    Section,
    Switch,
    Table,
    capped,
    figure,
)
from tankroute.views.report.year import PER_KM, YEARLY, colour_by_risk, deaths_per_km, draw_bans, link_details
from tankroute.views.text import mandate as mandate_text
from tankroute.views.text.route import ROUGH

if TYPE_CHECKING:
    from tankroute.results.mandate import MandateResult


def _mandate_map(result: "MandateResult", facts: mandate_text.Facts) -> Plot:
    cases, table, lines = result._study.cases, result._links, result._lines()
    links, around = table.index.to_numpy(), Surroundings("Map", result._network, np.vstack(lines))
    plot, details = (
        around.plot,
        link_details(
            {"free": cases["unregulated"], "prescribed": cases["prescribed"], "closures": cases["closures"]}, links
        ),
    )
    fleet = result._study.fleet
    draw_bans(around, fleet.router, fleet.layer, fleet.runs[0].trip)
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
    colour_by_risk(plot, lines, details, {name: deaths_per_km(flows, links) for name, flows in cases.items()}, PER_KM)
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


def report(result: "MandateResult") -> Report:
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
            Section("How often large accidents happen", [*charts.curves("All the shipments", curves, YEARLY)]),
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
