"""The report of a choice of depots."""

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
    Report,
    Section,
    Switch,
    capped,
    figure,
)
from tankroute.views.report.year import PER_KM, YEARLY, colour_by_risk, deaths_per_km, draw_bans, link_details
from tankroute.views.text.route import ROUGH

if TYPE_CHECKING:
    from tankroute.results.depots import SiteResult


def report(result: "SiteResult") -> Report:
    """Describe the ranking and the chosen depots' routes."""
    flows, explore = result._flows, []
    links, grid = np.flatnonzero(flows.trips), result._table()
    lines = result._network.lines(flows.layer.rows[links])
    if not np.isnan(points := np.vstack([*lines, *result._lines()])).all():
        around = Surroundings("Map", result._network, points)
        draw_bans(around, result._services.router, flows.layer, result._services.demands[0].trip)
        colour_by_risk(
            around.plot, lines, link_details({"": flows}, links), {"routes": deaths_per_km(flows, links)}, PER_KM
        )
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
                [*charts.curves("A year's trips", {"From the chosen depots": flows.outcomes()}, YEARLY)],
            ),
            Section("The candidates", [capped("Ranking", grid)]),
            Section("The shipments", [capped("Each from its safest chosen depot", served)]),
        ],
        explore,
        ROUGH,
        result._network.credit,
    )
