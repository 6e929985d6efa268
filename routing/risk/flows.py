"""A year of trips, added up link by link."""

import math

import numpy as np

from tankroute.models.outcomes import Outcomes, pooled
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.costs import Costs
from tankroute.routing.risk.objectives import RISKS
from tankroute.routing.rules.legality import Legality
from tankroute.routing.rules.on_path import restricted_roads, tunnel_categories

PER_TRIP = ("length_km", "time_min", "accident", "deaths")


class Flows:
    """By link of a layer: the `trips` over it, their `km`, and each risk as far as it is modelled for their loads."""

    def __init__(self, layer: Layer) -> None:
        self.layer = layer
        self.trips, self.km, self.accident, self.release, self.fatal_accident, self.deaths = np.zeros((6, len(layer)))
        self.per_trip: dict[int, dict[str, float]] = {}  # by shipment; NaN where deaths are not modelled
        self.unknown_tunnels: list[str] = []  # of no known category
        self.restricted: list[str] = []
        self.warnings: list[str] = []  # of the risk model
        self._trips: dict[int, float] = {}
        self._tolls: list[tuple[float, Outcomes]] = []

    def add(self, shipment: int, legality: Legality, costs: Costs, path: Path, trips: float) -> None:
        """Count the trips of a shipment, or of one of its stages."""
        figures = Assessment(costs, path, tunnel_categories(legality, path))
        columns = {name: np.where(figures.on_land, figures.columns[name], 0) for name in RISKS}
        columns |= {name: figures.columns[name] for name in ("length_km", "time_min")}
        np.add.at(self.trips, path.link, trips)
        np.add.at(self.km, path.link, trips * columns["length_km"])
        for name in RISKS:
            np.add.at(getattr(self, name), path.link, trips * np.nan_to_num(columns[name]))
        if outcomes := figures.tolls():
            self._tolls.append((trips, outcomes))
        so_far = self.per_trip.setdefault(shipment, dict.fromkeys(PER_TRIP, 0.0))
        for name in PER_TRIP:
            so_far[name] += math.fsum(columns[name].tolist())
        self._trips[shipment] = trips
        self.unknown_tunnels += [name for name, category in figures.tunnels() if not category]
        self.restricted += restricted_roads(legality, path)
        self.warnings += [warning for warning in figures.warnings if warning not in self.warnings]

    def total(self, name: str) -> float:
        """Return a year's sum of one figure, over the shipments that have it."""
        values = (self._trips[shipment] * each[name] for shipment, each in self.per_trip.items())
        return math.fsum(value for value in values if not math.isnan(value))

    def outcomes(self) -> Outcomes:
        """Return the year's fatal outcomes, without their links."""
        return pooled(self._tolls)
