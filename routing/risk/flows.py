"""A year of trips, added up link by link."""

import math

import numpy as np

from tankroute.data.core.arrays import Bools
from tankroute.data.core.parameters import Parameters
from tankroute.models.outcomes import DEATH_TOLLS, Outcomes, pooled
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.costs import Costs
from tankroute.routing.risk.gain import DRAWS, Gain, risk_in_draws
from tankroute.routing.risk.objectives import RISKS
from tankroute.routing.rules.legality import Legality
from tankroute.routing.rules.on_path import restricted_roads, tunnel_categories

PER_TRIP = ("length_km", "time_min", "accident", "deaths", "crash_deaths", "minor_km")


class Flows:
    """By link of a layer: the `trips` over it, their `km`, and each risk as far as it is modelled for their loads."""

    def __init__(self, layer: Layer, parameters: Parameters) -> None:
        self.layer = layer
        self._parameters = parameters
        self.deaths_in_draws = np.zeros(DRAWS)
        self.trips, self.km, self.accident, self.release, self.fatal_accident, self.deaths = np.zeros((6, len(layer)))
        self.per_trip: dict[int, dict[str, float]] = {}  # by shipment; NaN where deaths are not modelled
        self.unknown_tunnels: list[str] = []  # of no known category
        self.restricted: list[str] = []
        self.warnings: list[str] = []  # of the risk model
        self.has_crash_deaths = False  # whether they are modelled on any link that is driven
        self._trips: dict[int, float] = {}
        self._tolls: list[tuple[float, Outcomes]] = []

    def add(self, shipment: int, legality: Legality, costs: Costs, path: Path, trips: float, *, minor: Bools) -> None:
        """Count the trips of a shipment, or of one of its stages. `minor` tells the arcs of minor roads."""
        figures = Assessment(costs, path, tunnel_categories(legality, path))
        columns = {name: np.where(figures.on_land, figures.columns[name], 0) for name in (*RISKS, "crash_deaths")}
        columns |= {name: figures.columns[name] for name in ("length_km", "time_min")}
        columns["crash_deaths"] = np.nan_to_num(columns["crash_deaths"])
        columns["minor_km"] = columns["length_km"] * minor[path.arcs(self.layer)]
        if costs.can_minimise("deaths"):
            self.deaths_in_draws += trips * risk_in_draws(figures, "deaths", self._parameters)
        self.has_crash_deaths |= not np.isnan(figures.columns["crash_deaths"]).all()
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

    def crash_deaths(self) -> float | None:
        """Return a year's deaths from the crashes themselves; None if no link that is driven has a figure."""
        return self.total("crash_deaths") if self.has_crash_deaths or not self.trips.any() else None

    def gain_over(self, other: "Flows") -> Gain:
        """Return the share of another year's deaths that this one saves, and how far the assumed numbers move that."""
        return Gain.of(other.total("deaths"), self.total("deaths"), other.deaths_in_draws, self.deaths_in_draws)

    def outcomes(self) -> Outcomes:
        """Return the year's fatal outcomes, without their links."""
        return pooled(self._tolls)

    def fn_curve(self) -> list[dict[str, float]]:
        """Return the F/N curve of the year's trips, as `n` and `frequency`. The first point is that of one death."""
        tolls, frequencies = (values.tolist() for values in self.outcomes().curve(DEATH_TOLLS))
        return [{"n": n, "frequency": frequency} for n, frequency in zip(tolls, frequencies, strict=True)]
