"""The report of a table of shipments."""

from typing import TYPE_CHECKING

import numpy as np

from tankroute.data.core.errors import count
from tankroute.views.report import charts
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import (
    MOST_ROWS,
    RISK_COLOURS,
    Details,
    Marks,
    Report,
    Section,
    Switch,
    Table,
    capped,
    figure,
)
from tankroute.views.report.year import YEARLY, colour_by_risk
from tankroute.views.text.route import ROUGH

if TYPE_CHECKING:
    from tankroute.results.shipments import ShipmentsResult


def report(result: "ShipmentsResult") -> Report:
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
        colour_by_risk(around.plot, lines, details, {"routes": yearly[routed]}, "Expected deaths a year")
        around.plot.switches.append(
            Switch("routes", f"The {count(len(routed), 'route')} of most risk", RISK_COLOURS[2])
        )
        explore.append(around.finished())
    errors = [row.error for row in result._rows if row.error][:MOST_ROWS]
    curves = charts.curves("How often large accidents happen", result._outcomes(), YEARLY)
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
