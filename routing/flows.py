"""A year of trips, added up link by link."""

import math

import numpy as np

from tankroute.data.geometry import Floats
from tankroute.models.outcomes import Outcomes
from tankroute.routing.costs import Costs
from tankroute.routing.layer import Layer
from tankroute.routing.legality import Legality
from tankroute.routing.on_path import restricted_roads, tunnel_categories
from tankroute.routing.path import Cost, Path

PER_TRIP = ("length_km", "time_min", "accident", "deaths")


class Flows:
    """By link of a layer: the `trips` over it, their `km`, and each risk as far as it is modelled for their loads."""

    def __init__(self, layer: Layer) -> None:
        self.layer = layer
        self.trips, self.km, self.accident, self.release, self.fatal_accident, self.deaths = np.zeros((6, len(layer)))
        self.per_trip: dict[int, dict[str, float]] = {}  # by shipment; NaN where deaths are not modelled
        self.unknown_tunnels: list[str] = []  # of no known category
        self.restricted: list[str] = []
        self._trips: dict[int, float] = {}
        self._tolls: list[Floats] = [np.zeros((2, 0))]

    def add(self, shipment: int, legality: Legality, costs: Costs, path: Path, trips: float) -> None:
        """Count the trips of a shipment, or of one of its stages."""
        km, accident = Cost.of_length(self.layer).per_leg(path), costs.cost("accident").per_leg(path)
        np.add.at(self.trips, path.link, trips)
        np.add.at(self.km, path.link, trips * km)
        np.add.at(self.accident, path.link, trips * accident)
        if costs.can_minimise("release"):
            np.add.at(self.release, path.link, trips * accident * costs.per_accident["release"][path.link])
        deaths = np.full(len(km), np.nan)
        if costs.can_minimise("deaths"):
            outcomes = costs.outcomes(path.link, accident)
            deaths = outcomes.expected_deaths(len(km))
            np.add.at(self.deaths, path.link, trips * deaths)
            np.add.at(self.fatal_accident, path.link, trips * outcomes.fatal_accidents(len(km)))
            tolls, row = np.unique(outcomes.deaths, return_inverse=True)
            self._tolls.append(np.array([trips * np.bincount(row, outcomes.frequency), tolls]))
        so_far = self.per_trip.setdefault(shipment, dict.fromkeys(PER_TRIP, 0.0))
        for name, legs in zip(PER_TRIP, (km, costs.time.per_leg(path), accident, deaths), strict=True):
            so_far[name] += math.fsum(legs)
        self._trips[shipment] = trips
        tunnels = zip(self.layer.links["tunnel"].iloc[path.link], tunnel_categories(legality, path), strict=True)
        self.unknown_tunnels += [name for name, category in tunnels if name and not category]
        self.restricted += restricted_roads(legality, path)

    def total(self, name: str) -> float:
        """Return a year's sum of one figure, over the shipments that have it."""
        values = (self._trips[shipment] * each[name] for shipment, each in self.per_trip.items())
        return math.fsum(value for value in values if not math.isnan(value))

    def outcomes(self) -> Outcomes:
        """Return the year's fatal outcomes, without their links."""
        frequency, deaths = np.hstack(self._tolls)
        return Outcomes(np.zeros(len(deaths), dtype=int), frequency, deaths)
