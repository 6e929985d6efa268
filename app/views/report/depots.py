"""The report of a choice of depots."""

import numpy as np

from tankroute.data.formats import export
from tankroute.routing.studies.depots import DepotChoice
from tankroute.views.formatting import Grid
from tankroute.views.report import charts
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import RISK_COLOURS, Details, Marks, Plot, Report, Section, Switch, capped, figure
from tankroute.views.report.year import PER_KM, YEARLY, colour_by_risk, deaths_per_km, draw_bans, link_details
from tankroute.views.text import depots as depots_text
from tankroute.views.text.route import ROUGH

_MOST_NAMED = 25  # candidates on the map


def report(choice: DepotChoice) -> Report:
    """Describe the ranking and the chosen depots' routes."""
    ranking = depots_text.ranking(choice)
    curves = charts.curves("A year's trips", {"From the chosen depots": choice.flows.outcomes()}, YEARLY)
    return Report(
        title=f"Depots on {choice.network.source}",
        answer=depots_text.answer(choice),
        sections=[
            Section("How often large accidents happen", [*curves]),
            Section("The candidates", [capped("Ranking", ranking)]),
            Section("The shipments", [capped("Each from its safest chosen depot", _shipments(choice))]),
        ],
        explore=_maps(choice, ranking),
        caveat=ROUGH,
        credit=choice.network.credit,
    )


def _shipments(choice: DepotChoice) -> Grid:
    rows = []
    for shipment in export.records(choice.shipments):
        row = [str(shipment["line"]), shipment["customer"], shipment["goods"], shipment["depot"] or "none can"]
        row.append(f"{shipment['trips']:,g}")
        if shipment["error"]:
            row += ["", ""]
        else:
            row += [f"{shipment['length_km']:,.1f}", figure(shipment["deaths_per_year"])]
        rows.append(row)
    return Grid(["Line", "Customer", "Goods", "Depot", "Trips", "km", "Deaths a year"], rows, left=4)


def _maps(choice: DepotChoice, ranking: Grid) -> list[Plot]:
    """Return the map of the routes and the candidates; none if the network has no coordinates."""
    flows = choice.flows
    links = np.flatnonzero(flows.trips)
    lines = choice.network.lines(flows.layer.rows[links])
    points = np.vstack([*lines, *choice.candidate_points()])
    if np.isnan(points).all():
        return []
    background = Surroundings("Map", choice.network, points)
    plot = background.plot
    draw_bans(background, choice.first_bans, choice.first_trip)
    colour_by_risk(plot, lines, link_details({"": flows}, links), {"routes": deaths_per_km(flows, links)}, PER_KM)
    plot.switches.append(Switch("routes", "Routes from the chosen depots", RISK_COLOURS[2]))
    _mark_candidates(plot, choice, ranking)
    named = choice.ranking.sort_values("chosen", ascending=False, kind="stable").head(_MOST_NAMED)
    for row in named.itertuples():
        background.name(row.name, np.array([row.lat, row.lon]))
    return [background.finished()]


def _mark_candidates(plot: Plot, choice: DepotChoice, ranking: Grid) -> None:
    """Mark each candidate, with its row of the ranking as its details."""
    details = Details(["Rank", *ranking.header[2:]], [[name, rank, *rest] for rank, name, *rest in ranking.rows])
    points, chosen = choice.candidate_points(), choice.ranking["chosen"]
    for shown, marker, switch in (
        (~chosen, "circle", Switch("other", "Other candidates", "#FFFFFF", shape="dot")),
        (chosen, "square", Switch("chosen", "Chosen", "#0072B2", shape="area")),
    ):
        items = np.flatnonzero(shown)
        pieces = [points[item] for item in items]
        plot.marks.append(
            Marks(pieces, switch.colour, width=15, switches=(switch.key,), marker=marker, details=details, items=items)
        )
        plot.switches.append(switch)
