"""What `route_shipments` returns."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.api.options import Goods
from tankroute.api.request import Request
from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import count, listing
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.data.formats.table import Table
from tankroute.data.inputs.shipments import Shipment
from tankroute.data.network.tables import NetworkTables
from tankroute.models.goods.load import Load
from tankroute.models.outcomes import Outcomes, pooled
from tankroute.results.base import Result
from tankroute.results.one_route import Route
from tankroute.routing.risk.objectives import RISKS
from tankroute.routing.trips.router import RAIL_FLATTERED
from tankroute.views import formatting
from tankroute.views.save import OF_ROUTES

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report

_FIGURES = ("length_km", "time_min", *RISKS)
_MOST_WARNINGS, _MOST_DRAWN = 30, 200


@dataclass
class Row:
    """One shipment with one of its routes, or with the reason that it has none."""

    shipment: Shipment
    goods: Goods | None
    request: Request
    route: Route | None = None
    load: Load = field(default_factory=Load)
    status: str = "ok"
    error: str | None = None
    warnings: list[str] = field(default_factory=list)

    def facts(self) -> dict[str, Any]:
        """Return the row's cells."""
        goods = self.goods if isinstance(self.goods, list | tuple) else [self.goods or ""]
        route, trips = self.route, None if self.shipment.error else float(self.request.options["trips"])
        return {
            "line": self.shipment.line,
            "id": str(self.shipment.id) or None,
            "origin": str(self.shipment.stops[0]),
            "destination": str(self.shipment.stops[1]),
            "goods": "+".join(map(str, goods)),
            "tonnes": None if self.shipment.error else float(np.sum(self.request.options["tonnes"])),
            "trips": trips,
            "status": self.status,
            **{name: route and getattr(route, name) for name in ("mode", "minimise", *_FIGURES)},
            "deaths_per_year": None
            if route is None or route.deaths is None
            else route.deaths * self.request.options["trips"],
            "error": self.error,
        }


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

    def __init__(
        self,
        network: NetworkTables,
        table: Table,
        rows: list[Row],
        warnings: list[str],
        unreadable: list[dict[str, Any]],
        assumed: list[str],
    ) -> None:
        self._network, self._table, self._rows, self._unreadable = network, table, rows, unreadable
        self._own_warnings = warnings
        self.routes = [row.route for row in rows]
        self.warnings = list(dict.fromkeys(self._failures() + warnings + self._row_warnings()))
        if (
            len(
                {
                    row.route.mode
                    for row in rows
                    if row.route and row.request.options["model"].strip().lower() == "swiss"
                }
            )
            > 1
        ):
            self.warnings.append("Road is by the Danish model and rail by the Swiss, which cannot be compared.")
        self.assumed = assumed

    def __repr__(self) -> str:
        return f"<tankroute.ShipmentsResult of {count(len(self._table), 'shipment')}>"

    def _lines(self, rows: list[Row]) -> str:
        return f"{self._table.row_word} {listing(str(row.shipment.line) for row in rows)}"

    def _failures(self) -> list[str]:
        failed = [row for row in self._rows if row.route is None]
        if not failed:
            return []
        return [f"Not routed, and not in the totals: {len(failed):,} of {len(self._table):,} ({self._lines(failed)})."]

    def _row_warnings(self) -> list[str]:
        about: dict[str, list[Row]] = {}
        for row in self._rows:
            for warning in row.warnings:
                about.setdefault(warning, []).append(row)
        routed = sum(route is not None for route in self.routes)
        found = [
            warning if len(rows) == routed else f"{self._lines(rows).capitalize()}: {warning}"
            for warning, rows in sorted(about.items(), key=lambda item: -len(item[1]))
        ]
        more = len(found) - _MOST_WARNINGS
        return found[:_MOST_WARNINGS] + [f"{more:,} more warnings are in the rows of --json and -o."] * (more > 0)

    def _years(self) -> dict[tuple[str | None, str | None], list[tuple[float, Route, Load]]]:
        """Group a year's trips: the rows' only routes together, or else each mode and objective on its own."""
        routed = [(row, row.route) for row in self._rows if row.route]
        alternatives = any(number > 1 for number in Counter(row.shipment.line for row, _ in routed).values())
        groups: dict[tuple[str | None, str | None], list[tuple[float, Route, Load]]] = {}
        for row, route in routed:
            objective = route.minimise if row.request.options["minimise"].strip().lower() == "all" else None
            key = (route.mode, objective) if alternatives else (None, None)
            groups.setdefault(key, []).append((row.request.options["trips"], route, row.load))
        return groups

    def _outcomes(self) -> dict[str, Outcomes]:
        """Return each group's fatal outcomes in a year, under a name that says what they leave out."""
        found = {}
        for key, members in self._years().items():
            parts = [(trips, tolls) for trips, route, _ in members if (tolls := route._found.figures.tolls())]
            if parts:
                some = f" (the {len(parts):,} of {len(members):,} with modelled deaths)" * (len(parts) < len(members))
                found[_name(*key) + some] = pooled(parts)
        return found

    def _totals(self) -> list[dict[str, Any]]:
        totals = []
        for (mode, objective), members in self._years().items():
            total: dict[str, Any] = {"mode": mode, "minimise": objective, "shipments": len(members)}
            total["trips"] = math.fsum(trips for trips, *_ in members)
            for name in _FIGURES:
                # An ordinary truck releases nothing. For any other load, no figure does not mean none.
                values = [
                    (trips, getattr(route, name))
                    for trips, route, load in members
                    if load.parts or name not in RISKS[1:]
                ]
                known = bool(values) and all(value is not None for _, value in values)
                total[name] = math.fsum(trips * value for trips, value in values) if known else None
            modelled = [(trips, route) for trips, route, _ in members if route.deaths is not None]
            total["modelled"] = {"shipments": len(modelled), "trips": math.fsum(trips for trips, _ in modelled)} | {
                name: math.fsum(trips * getattr(route, name) for trips, route in modelled) if modelled else None
                for name in RISKS[2:]
            }
            totals.append(total)
        return totals

    def to_dict(self) -> dict[str, Any]:
        """Return what `route --shipments --json` prints."""
        empty: dict[str, Any] = {"fn": [], "nodes": [], "ways": []}
        return {
            "network": self._network.source,
            "routes": [
                row.facts() | (row.route.to_dict() if row.route else empty) | {"warnings": list(row.warnings)}
                for row in self._rows
            ],
            "per_year": self._totals(),
            "unreadable": [dict(entry) for entry in self._unreadable],
            "credit": self._network.credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }

    def to_frame(self) -> pd.DataFrame:
        """Return the rows. Figures are per trip, but for `deaths_per_year`."""
        return pd.DataFrame([row.facts() | {"warnings": " ".join(row.warnings)} for row in self._rows])

    def _shape(self, route: Route | None) -> Floats:
        return route._line() if route else np.full((2, 2), np.nan)

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        return self.to_frame(), [self._shape(route) for route in self.routes]

    def _drives(self) -> list[tuple[str, Route]]:
        words = "{word} {line}: {goods} from {origin} to {destination} by {mode}, least {minimise}"
        return [
            (words.format(word=self._table.row_word.capitalize(), **row.facts()), row.route)
            for row in self._rows
            if row.route
        ]

    def _report(self) -> "Report":
        from tankroute.views.report.shipments import report

        return report(self)

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return `to_frame()` with each route as one line."""
        return export.geodataframe(*self._features())

    def plot(self) -> "Figure":
        """Draw the routes of most risk on a map, beside their yearly deaths."""
        from tankroute.views.plots.tables import of_shipments

        rows = self.to_frame().query("status == 'ok'").sort_values("deaths_per_year", ascending=False, kind="stable")
        lines = [self._shape(self.routes[row]) for row in rows.index[:_MOST_DRAWN]]
        return of_shipments(self._network, " ".join(self._answer()), rows, lines)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv, .geojson, .gpkg, .json, .png, .svg, or for the drivers .gpx or .txt, atomically."""
        self._save(path, OF_ROUTES, self.assumed, self._network.credit)

    def _answer(self) -> list[str]:
        routed, totals = len({row.shipment.line for row in self._rows if row.route}), self._totals()
        found = [f"Of {count(len(self._table), 'shipment')} on {self._network.source}, {routed:,} can be routed."]
        if len(totals) == 1 and (year := totals[0]["modelled"])["shipments"]:
            whole, unknown = totals[0]["deaths"] is not None, totals[0]["shipments"] - year["shipments"]
            who = (
                f"Their {totals[0]['trips']:,g}"
                if whole
                else f"Deaths are not modelled for {unknown:,} of these; the other {year['trips']:,g}"
            )
            found.append(
                f"{who} trips have {formatting.frequency(year['deaths'])} expected deaths a "
                f"year, with a fatal accident {formatting.once_in(year['fatal_accident'])}."
            )
        return found + [RAIL_FLATTERED] * (RAIL_FLATTERED in self.warnings)

    def _grids(self) -> tuple[formatting.Grid, formatting.Grid]:
        """Return the rows, and a year's totals."""
        several = len(self._rows) > len(self._table)
        header = [self._table.row_word.capitalize(), "From", "To", "Goods", *["Route"] * several]
        rows = []
        for facts in (row.facts() for row in self._rows):
            cells = [
                f"{facts['line']} ({facts['id']})" if facts["id"] else str(facts["line"]),
                facts["origin"],
                facts["destination"],
                facts["goods"],
            ]
            cells += [f"{facts['mode']}, {facts['minimise']}" if facts["mode"] else ""] * several
            figures = _figures(facts) if facts["mode"] else [facts["status"], "", "", ""]
            rows.append([*cells, "" if facts["trips"] is None else f"{facts['trips']:,g}", *figures])
        totals = [
            [
                _name(each["mode"], each["minimise"]),
                f"{each['shipments']:,}",
                f"{each['trips']:,g}",
                *_figures(each),
            ]
            for each in self._totals()
        ]
        return (
            formatting.Grid([*header, "Trips", "km", "min", "Accidents a trip", "Deaths a trip"], rows, len(header)),
            formatting.Grid(["A year", "Shipments", "Trips", "km", "min", "Accidents", "Deaths"], totals),
        )

    def summary(self) -> str:
        """Return the rows, why some have no route, and a year's totals. Read `warnings` with it."""
        rows, totals = self._grids()
        parts = [
            formatting.paragraph(" ".join(self._answer())),
            rows.first(_MOST_DRAWN, "-o writes all"),
            "\n".join([formatting.paragraph(row.error) for row in self._rows if row.error][:_MOST_DRAWN]),
            str(totals) * bool(totals.rows),
            formatting.footer(self.assumed, self._network.credit),
        ]
        return "\n\n".join(filter(None, parts))


def _name(mode: str | None, objective: str | None) -> str:
    return ", ".join(filter(None, (mode, objective))) or "All routed"


def _figures(facts: dict[str, Any]) -> list[str]:
    risks = (
        "not modelled" if facts[name] is None else formatting.frequency(facts[name]) for name in ("accident", "deaths")
    )
    return [f"{facts['length_km']:,.1f}", f"{facts['time_min']:,.0f}", *risks]
