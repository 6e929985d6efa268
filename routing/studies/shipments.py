"""The record of a table of routed shipments, and the totals of a year of their trips."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.errors import listing
from tankroute.data.formats.table import Table
from tankroute.data.inputs.shipments import Shipment
from tankroute.data.network.tables import NetworkTables
from tankroute.models.goods.load import Load
from tankroute.models.outcomes import Outcomes, pooled
from tankroute.routing.risk.model import ModelLabel
from tankroute.routing.risk.objectives import LOAD_RISKS, RISKS
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.trip_routes import OtherModel
from tankroute.routing.trips.cautions import by_two_models

FIGURES = ("length_km", "time_min", *RISKS)
_MOST_WARNINGS = 30


@dataclass(frozen=True, kw_only=True)
class ShipmentRow:
    """One shipment with one of its routes, or with the reason that it has none."""

    shipment: Shipment
    # What was asked for, by the shipment's own cells or else by the options.
    goods: str  # those of a mixed load are joined by "+"
    tonnes: Any  # one number, or one for each of the goods
    trips_a_year: float
    mode_asked: str
    minimise_asked: str
    # What came of it.
    status: str = "ok"  # or "bad input" or "no route"
    error: str | None = None
    route: RatedRoute | None = None
    load: Load = field(default_factory=Load)
    warnings: list[str] = field(default_factory=list)

    @property
    def total_tonnes(self) -> float:
        """The weight of all the goods."""
        return float(np.sum(self.tonnes))

    @property
    def deaths_a_year(self) -> float | None:
        """The expected deaths of all the shipment's trips, if it has a route and its deaths are modelled."""
        if self.route is None or self.route.deaths is None:
            return None
        return self.route.deaths * self.trips_a_year


class Carried(NamedTuple):
    """A shipment's load on one route, so many times a year."""

    trips: float
    route: RatedRoute
    load: Load


class ModelledTotals(NamedTuple):
    """A year's sums over the shipments whose deaths are modelled. The fields are keys in JSON."""

    shipments: int
    trips: float
    fatal_accident: float | None
    deaths: float | None


@dataclass(frozen=True, kw_only=True)
class Year:
    """A year in which each shipment takes one route.

    Where shipments have several routes to choose from, there is a year for each `mode`, and for each objective if all
    were asked for. Otherwise the one year has neither.
    """

    mode: str | None
    minimise: str | None
    carried: list[Carried]

    @property
    def trips(self) -> float:
        """How many trips all the shipments make."""
        return math.fsum(carried.trips for carried in self.carried)

    def total(self, figure: str) -> float | None:
        """Add up one of `FIGURES` over all trips. There is no sum if it is not modelled for some load."""
        # An ordinary truck releases nothing. For any other load, no figure does not mean none.
        counted = [carried for carried in self.carried if carried.load.parts or figure not in LOAD_RISKS]
        return _sum(counted, figure)

    def modelled(self) -> ModelledTotals:
        """Add up the shipments whose deaths are modelled."""
        counted = [carried for carried in self.carried if carried.route.deaths is not None]
        return ModelledTotals(
            shipments=len(counted),
            trips=math.fsum(carried.trips for carried in counted),
            fatal_accident=_sum(counted, "fatal_accident"),
            deaths=_sum(counted, "deaths"),
        )

    def outcomes(self) -> Outcomes | None:
        """Return the fatal outcomes of the shipments whose deaths are modelled, if there are any such."""
        parts = [(trips, tolls) for trips, route, _ in self.carried if (tolls := route.found.figures.tolls())]
        return pooled(parts) if parts else None


def _sum(counted: list[Carried], figure: str) -> float | None:
    values = [getattr(carried.route, figure) for carried in counted]
    if not values or None in values:
        return None
    return math.fsum(carried.trips * value for carried, value in zip(counted, values, strict=True))


@dataclass(frozen=True, kw_only=True)
class RoutedShipments:
    """A table of shipments with their routes. A shipment with several routes has a row for each."""

    network: NetworkTables
    table: Table
    rows: list[ShipmentRow]
    models: dict[str, ModelLabel]  # the risk model of "road" and of "rail"
    default_model: ModelLabel
    general_warnings: list[str]  # those that are not about single rows
    unreadable: list[dict[str, Any]]  # the map's tags that could not be read
    assumed: list[str]  # the names of the assumed parameters behind the figures

    @property
    def shipments_routed(self) -> int:
        """How many of the table's shipments have a route."""
        return len({row.shipment.line for row in self.rows if row.route})

    @cached_property
    def modes(self) -> set[str]:
        """The modes that any row has a route by."""
        return {row.route.mode for row in self.rows if row.route}

    @property
    def other_model(self) -> OtherModel | None:
        """The model that was asked for, if it is not the default one and any route is by it."""
        modes = [mode for mode, model in self.models.items() if model != self.default_model and mode in self.modes]
        return OtherModel(self.models[modes[0]], modes) if modes else None

    @property
    def errors(self) -> list[str]:
        """Why some shipments have no route."""
        return [row.error for row in self.rows if row.error]

    @cached_property
    def years(self) -> list[Year]:
        """The routed rows, grouped so that no shipment counts twice in a group."""
        routes_by_line = Counter(row.shipment.line for row in self.rows if row.route)
        has_alternatives = any(number > 1 for number in routes_by_line.values())
        groups: dict[tuple[str | None, str | None], list[Carried]] = {}
        for row in self.rows:
            if row.route is None:
                continue
            mode = row.route.mode if has_alternatives else None
            minimise = row.route.minimise if has_alternatives and row.minimise_asked == "all" else None
            groups.setdefault((mode, minimise), []).append(Carried(row.trips_a_year, row.route, row.load))
        return [Year(mode=mode, minimise=minimise, carried=carried) for (mode, minimise), carried in groups.items()]

    @cached_property
    def warnings(self) -> list[str]:
        """What to know about the whole, and about single rows as far as there is room."""
        warnings = []
        if failed := [row for row in self.rows if row.route is None]:
            warnings.append(
                f"Not routed, and not in the totals: {len(failed):,} of {len(self.table):,} ({self._lines(failed)})."
            )
        warnings += self.general_warnings + self._row_warnings()
        road, rail = self.models["road"], self.models["rail"]
        if road != rail and {"road", "rail"} <= self.modes:
            warnings.append(f"{by_two_models(road, rail)}, which cannot be compared.")
        return list(dict.fromkeys(warnings))

    def riskiest(self, most: int) -> list[int]:
        """Return the numbers of the routed rows with the most deaths a year, the worst first."""
        routed = [number for number, row in enumerate(self.rows) if row.route]
        return sorted(routed, key=lambda number: -(self.rows[number].deaths_a_year or 0))[:most]

    def _row_warnings(self) -> list[str]:
        """Say each of the rows' warnings once, the commonest first, with its lines unless it is about all."""
        concerned: dict[str, list[ShipmentRow]] = {}
        for row in self.rows:
            for warning in row.warnings:
                concerned.setdefault(warning, []).append(row)
        routed = sum(row.route is not None for row in self.rows)
        commonest = sorted(concerned.items(), key=lambda item: -len(item[1]))[:_MOST_WARNINGS]
        warnings = [
            warning if len(rows) == routed else f"{self._lines(rows).capitalize()}: {warning}"
            for warning, rows in commonest
        ]
        if left_out := len(concerned) - len(commonest):
            warnings.append(f"{left_out:,} more warnings are in the rows of --json and -o.")
        return warnings

    def _lines(self, rows: list[ShipmentRow]) -> str:
        return f"{self.table.row_word} {listing(str(row.shipment.line) for row in rows)}"
