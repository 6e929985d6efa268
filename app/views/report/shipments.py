"""The report of a table of shipments."""

import numpy as np

from tankroute.data.core.errors import count
from tankroute.models.outcomes import Outcomes
from tankroute.routing.studies.shipments import RoutedShipments
from tankroute.views.formatting import Grid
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
    figure,
)
from tankroute.views.report.year import YEARLY, colour_by_risk
from tankroute.views.text.route import ROUGH
from tankroute.views.text.shipments import answer, row_grid, year_grid, year_name


def report(record: RoutedShipments) -> Report:
    """Describe a table's routes, with the riskiest on a map."""
    rows = row_grid(record)
    curves = charts.curves("How often large accidents happen", _named_outcomes(record), YEARLY)
    return Report(
        title=f"{count(len(record.table), 'shipment')} on {record.network.source}",
        answer=answer(record),
        sections=[
            Section("A year", [Table("", year_grid(record)), *curves]),
            Section("Each trip", [capped("Shipments", rows), *record.errors[:MOST_ROWS]]),
        ],
        explore=_map(record, rows),
        caveat=ROUGH,
        credit=record.network.credit,
    )


def _named_outcomes(record: RoutedShipments) -> dict[str, Outcomes]:
    """Return each year's fatal outcomes, under a name that says what they leave out."""
    named = {}
    for year in record.years:
        if outcomes := year.outcomes():
            name, modelled = year_name(year), year.modelled().shipments
            if modelled < len(year.carried):
                name += f" (the {modelled:,} of {len(year.carried):,} with modelled deaths)"
            named[name] = outcomes
    return named


def _map(record: RoutedShipments, grid: Grid) -> list[Plot]:
    """Return the map of the riskiest routes, unless none has coordinates. Their details are their rows of `grid`."""
    numbers = record.riskiest(MOST_ROWS)
    rows = [record.rows[number] for number in numbers]
    lines = [row.route.line() for row in rows if row.route]
    if not lines or np.isnan(points := np.vstack(lines)).all():
        return []

    details = Details([grid.header[0], *grid.header[3:], "Deaths a year"], [])
    for number, row in zip(numbers, rows, strict=True):
        line_number, origin, destination, *cells = grid.rows[number]
        details.rows.append([f"{origin} to {destination}", line_number, *cells, figure(row.deaths_a_year)])
    deaths = np.array([row.deaths_a_year for row in rows], dtype=float)
    around = Surroundings("Map", record.network, points)
    around.plot.marks.append(Marks(lines, "#888888", width=3, switches=("routes",), details=details))
    colour_by_risk(around.plot, lines, details, {"routes": deaths}, "Expected deaths a year")
    around.plot.switches.append(Switch("routes", f"The {count(len(rows), 'route')} of most risk", RISK_COLOURS[2]))
    return [around.finished()]
