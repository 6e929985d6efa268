"""The report of a mandate."""

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.formats import export
from tankroute.routing.studies.mandate.record import Mandate
from tankroute.views.formatting import Grid
from tankroute.views.report import charts
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import (
    COLOURS,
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
from tankroute.views.text.year import road_name

_RISK_SWITCHES = {
    "unregulated": "Risk when free",
    "prescribed": "Risk when prescribed",
    "closures": "Risk with the closures",
}
_MOST_UNFOLDED_CLOSURES = 60
_MOST_UNFOLDED_SHIPMENTS = 30
_MOST_UNFOLDED_STEPS = 12
_MOST_LARGE_MARKERS = 50


def report(mandate: Mandate) -> Report:
    """Describe the three cases, the plan, and who gains and loses."""
    outcomes = {case.capitalize(): flows.outcomes() for case, flows in mandate.flows.items()}
    lines = mandate.link_lines()
    has_map = not np.isnan(np.vstack(lines)).all()
    return Report(
        title=f"Mandatory routes on {mandate.network.source}",
        answer=mandate_text.answer(mandate),
        sections=[
            Section("How often large accidents happen", [*charts.curves("All the shipments", outcomes, YEARLY)]),
            Section("The three cases", [Table("", mandate_text.cases(mandate))]),
            *_gain_by_closures(mandate),
            _plan(mandate),
            _gains_and_losses(mandate),
        ],
        explore=[_map(mandate, lines)] if has_map else [],
        caveat=ROUGH,
        credit=mandate.network.credit,
    )


def _gain_by_closures(mandate: Mandate) -> list[Section]:
    """Return a section on what the best plan of each size saves, if any plan was found."""
    grid = mandate_text.gain_by_closures(mandate)
    if not grid.rows:
        return []
    points = np.array([[step.closures, 100 * step.saved] for step in mandate.gain_by_closures])
    chosen = points[[step.chosen for step in mandate.gain_by_closures]]
    stairs = np.column_stack([np.repeat(points[:, 0], 2)[1:], np.repeat(points[:, 1], 2)[:-1]])
    plot = Plot("The best saving found", axes=("Roads to sign", "Expected deaths saved, %"))
    plot.marks += [
        Marks([stairs], COLOURS[0], width=2.5),
        Marks(list(points[:, None]), COLOURS[0], width=6, marker="circle"),
        Marks([chosen], COLOURS[1], width=12, marker="square"),
    ]
    plot.switches += [
        Switch("", "Plans found", COLOURS[0], shape="dot"),
        Switch("", "The plan" if mandate.plan.closed else "Nothing is closed", COLOURS[1], shape="area"),
    ]
    most_closures, most_saved = points.max(axis=0).tolist()
    plot.limits = (-0.03 * most_closures, 1.05 * most_closures), (-0.04 * most_saved, 1.1 * most_saved)
    table = capped("Each plan", grid, folded=len(grid.rows) > _MOST_UNFOLDED_STEPS)
    return [Section("Gain against the number of signs", [plot, table])]


def _plan(mandate: Mandate) -> Section:
    blocks: list[str | Table | Plot] = []
    if closed := len(mandate.plan.closed):
        blocks += [
            mandate_text.caveat(mandate),
            Table("Groups of goods", mandate_text.groups(mandate)),
            capped("Roads to close", mandate_text.closures(mandate), folded=closed > _MOST_UNFOLDED_CLOSURES),
        ]
    rows = [
        [
            road_name(road),
            road["goods"],
            f"{road['length_km']:,.2f}",
            f"{road['trips_closures']:,g}",
            figure(road["deaths_closures"]),
        ]
        for road in export.records(mandate.roads_that_are("designated"))
    ]
    designated = Grid(["Road", "For goods", "km", "Most trips", "Deaths a year"], rows, left=2)
    return Section("The plan", [*blocks, capped("The designated network", designated, folded=True)])


def _gains_and_losses(mandate: Mandate) -> Section:
    places = [Table("", grid) for grid in mandate_text.places(mandate)]
    folded = len(mandate.shipments) > _MOST_UNFOLDED_SHIPMENTS
    carriers = capped("Carriers", mandate_text.burdens(mandate), folded=folded)
    return Section("Who gains and who loses", [*places, carriers])


def _map(mandate: Mandate, lines: list[Floats]) -> Plot:
    flows, links = mandate.flows, mandate.links.index.to_numpy()
    background = Surroundings("Map", mandate.network, np.vstack(lines))
    plot = background.plot
    draw_bans(background, mandate.first_bans, mandate.first_trip)
    details = link_details(
        {"free": flows["unregulated"], "prescribed": flows["prescribed"], "closures": flows["closures"]}, links
    )
    _mark_changes(plot, mandate, lines, details)
    colour_by_risk(plot, lines, details, {case: deaths_per_km(flows[case], links) for case in flows}, PER_KM)
    plot.switches += [Switch(case, _RISK_SWITCHES[case], RISK_COLOURS[2], on=False) for case in flows]
    _mark_closures(plot, mandate)
    plot.note = f"Wider lines are the larger changes. {plot.note}"
    return background.finished()


def _mark_changes(plot: Plot, mandate: Mandate, lines: list[Floats], details: Details) -> None:
    """Colour the links by whether their risk falls or rises, and draw the largest changes per km wider."""
    links, changed = mandate.links, mandate.risk_changed
    change = links["deaths_change"].to_numpy()
    size = np.abs(change) / links["length_km"].clip(lower=0.1).to_numpy()
    large = np.zeros_like(changed)
    if changed.any():
        large = changed & (size >= np.quantile(size[changed], 0.6))
    for key, label, shown, colour in (
        ("same", "Same risk", ~changed & (links["trips_closures"] > 0).to_numpy(), "#444444"),
        ("less", "Less risk with the closures", changed & (change < 0), "#0072B2"),
        ("more", "More risk", changed & (change > 0), "#E69F00"),
    ):
        for width, items in ((2, np.flatnonzero(shown & ~large)), (5, np.flatnonzero(shown & large))):
            pieces = [lines[item] for item in items]
            plot.marks.append(Marks(pieces, colour, width=width, switches=(key,), details=details, items=items))
        plot.switches.append(Switch(key, label, colour))


def _mark_closures(plot: Plot, mandate: Mandate) -> None:
    roads = export.records(mandate.roads_that_are("closed").dropna(subset="lat"))
    rows = [
        [
            f"Closed: {road_name(road)}",
            road["goods"],
            f"{road['from']} and {road['to']}",
            f"{road['trips_unregulated']:,g}",
        ]
        for road in roads
    ]
    details = Details(["To goods", "Between the nodes", "Trips a year before"], rows)
    points = [np.array([[road["lat"], road["lon"]]]) for road in roads]
    size = 13 if len(roads) <= _MOST_LARGE_MARKERS else 7
    plot.marks.append(Marks(points, "#222222", width=size, switches=("closed",), marker="square_x", details=details))
    plot.switches.insert(0, Switch("closed", "Closures", "#222222", shape="area"))
