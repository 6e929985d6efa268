"""What `route_shipments` returns."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import count
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.results.base import Result
from tankroute.results.one_route import Route
from tankroute.routing.studies.shipments import FIGURES, RoutedShipments, ShipmentRow, Year
from tankroute.views.save import OF_ROUTES
from tankroute.views.text import shipments as text
from tankroute.views.text.directions import Drive

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report

_MOST_DRAWN = 200


class ShipmentsResult(Result):
    """A row for each shipment, in the file's order; with several modes or objectives, one for each of its routes.

    Attributes
    ----------
    routes
        Each row's `Route`, or None if it is bad or has no legal route.
    warnings
        What to know about the whole, and about single rows as far as there is room; `to_frame()` has all of those.
    assumed
        The names of the assumed parameters behind the figures.
    """

    def __init__(self, record: RoutedShipments) -> None:
        self._record = record
        self.routes = [Route(row.route, row.trips_a_year) if row.route else None for row in record.rows]
        self.warnings = record.warnings
        self.assumed = record.assumed

    def __repr__(self) -> str:
        return f"<tankroute.ShipmentsResult of {count(len(self._record.table), 'shipment')}>"

    def to_dict(self) -> dict[str, Any]:
        """Return what `route --shipments --json` prints."""
        record = self._record
        entries = []
        for row in record.rows:
            route = Route(row.route, row.trips_a_year).to_dict() if row.route else {"fn": [], "nodes": [], "ways": []}
            entries.append(_row_facts(row) | route | {"warnings": list(row.warnings)})
        return {
            "network": record.network.source,
            "routes": entries,
            "per_year": [_year_facts(year) for year in record.years],
            "unreadable": [dict(entry) for entry in record.unreadable],
            "credit": record.network.credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }

    def summary(self) -> str:
        """Return the rows, why some have no route, and a year's totals. Read `warnings` with it."""
        return text.summary(self._record)

    def to_frame(self) -> pd.DataFrame:
        """Return the rows. Figures are per trip, but for `deaths_per_year`."""
        return pd.DataFrame([_row_facts(row) | {"warnings": " ".join(row.warnings)} for row in self._record.rows])

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return `to_frame()` with each route as one line."""
        return export.geodataframe(*self._features())

    def plot(self) -> "Figure":
        """Draw the routes of most risk on a map, beside their yearly deaths."""
        from tankroute.views.plots.tables import of_shipments

        record = self._record
        rows = self.to_frame().query("status == 'ok'").sort_values("deaths_per_year", ascending=False, kind="stable")
        lines = [_line(record.rows[number]) for number in rows.index[:_MOST_DRAWN]]
        return of_shipments(record.network, " ".join(text.answer(record)), rows, lines)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv, .geojson, .gpkg, .json, .png, .svg, or for the drivers .gpx or .txt, atomically."""
        self._save(path, OF_ROUTES, self.assumed, self._record.network.credit)

    def _report(self) -> "Report":
        from tankroute.views.report.shipments import report

        return report(self._record)

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        return self.to_frame(), [_line(row) for row in self._record.rows]

    def _drives(self) -> list[Drive]:
        return text.drives(self._record)


def _line(row: ShipmentRow) -> Floats:
    """Return the points of a row's route. A row without one gets a line that lies nowhere."""
    return row.route.line() if row.route else np.full((2, 2), np.nan)


def _row_facts(row: ShipmentRow) -> dict[str, Any]:
    """Return what a row has both in JSON and in a table."""
    shipment = row.shipment
    return {
        "line": shipment.line,
        "id": shipment.id or None,
        "origin": shipment.stops[0],
        "destination": shipment.stops[1],
        "goods": row.goods,
        "tonnes": None if shipment.error else row.total_tonnes,
        "trips": None if shipment.error else row.trips_a_year,
        "status": row.status,
        **{name: getattr(row.route, name) if row.route else None for name in ("mode", "minimise", *FIGURES)},
        "deaths_per_year": row.deaths_a_year,
        "error": row.error,
    }


def _year_facts(year: Year) -> dict[str, Any]:
    return {
        "mode": year.mode,
        "minimise": year.minimise,
        "shipments": len(year.carried),
        "trips": year.trips,
        **{figure: year.total(figure) for figure in FIGURES},
        "modelled": year.modelled()._asdict(),
    }
