"""What is known of a route's risk, leg by leg, whether it is one path or several stages in a row."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools, Floats
from tankroute.models.outcomes import Outcomes
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.model import ModelLabel
from tankroute.routing.risk.objectives import ALL_DEATHS, LOAD_RISKS, OBJECTIVES, RISKS, toll_of


class Charge(NamedTuple):
    """The accidents at a hub that are charged to one leg, at its start (`end` 0) or at its end (1)."""

    leg: int
    end: int
    accidents: float


class Visit(NamedTuple):
    """One passage of a hub, which is a junction or a station."""

    name: str
    charges: list[Charge]


def total(values: Floats) -> float | None:
    """Sum some figures; there is no sum if one is not modelled."""
    found = float(values.sum())
    return None if math.isnan(found) else found


class RouteFigures(ABC):
    """A route's figures. `columns` holds the chain from accident to deaths on each leg; docs/results.md explains it."""

    layer: Layer
    model: ModelLabel
    beside: ModelLabel | None  # the default model, where its figures stand beside those of another
    columns: dict[str, Any]
    on_land: Bools  # by leg: not a ferry
    by_model: Bools  # by leg: the figures are `model`'s own, and not the default model's in their place
    follows_accidents: Bools  # by leg: releases are a share of the accidents, and split between links and hubs as those

    def totals(self) -> dict[str, float | None]:
        """Return the length, the time and the four risks."""
        sums = {name: total(self.columns[name]) for name in ("length_km", "time_min")}
        return sums | {name: total(self.columns[name][self.on_land]) for name in (*RISKS, "crash_deaths")}

    def risk(self, objective: str) -> float | None:
        """Return the figure that an objective minimises; None if it is not modelled."""
        if toll := toll_of(objective):
            outcomes = self.tolls()
            return None if outcomes is None else float(outcomes.at_least(np.array([toll]))[0])
        totals = self.totals()
        if objective != ALL_DEATHS:
            return totals[OBJECTIVES[objective]]
        if totals["crash_deaths"] is None:
            return None
        return totals["crash_deaths"] + (totals["deaths"] or 0)

    def default_totals(self) -> dict[str, float | None]:
        """Return the releases, fatal accidents and deaths by the default model, whichever model was asked for."""
        prefix = f"{self.beside.name}_" if self.beside else ""
        return {name: total(self.columns[prefix + name][self.on_land]) for name in LOAD_RISKS}

    def tolls(self) -> Outcomes | None:
        """Return the fatal outcomes without their legs, if deaths are modelled."""
        return None if self.outcomes is None else self.outcomes.merged()

    def line(self, leg: int) -> Floats:
        """Return the points of one leg, in the direction of travel."""
        return self.lines[leg]

    @abstractmethod
    def tunnels(self) -> dict[tuple[str, str], float]:
        """Return the kilometres in each tunnel, by its name and category."""

    @property
    @abstractmethod
    def outcomes(self) -> Outcomes | None:
        """The fatal outcomes by leg, if deaths are modelled."""

    @property
    @abstractmethod
    def links(self) -> pd.DataFrame:
        """A row for each leg, with its facts and its figures."""

    @property
    @abstractmethod
    def lines(self) -> list[Floats]:
        """The points of every leg."""

    @property
    @abstractmethod
    def nodes(self) -> list[int | str]:
        """The ids of the source's nodes that are passed."""

    @property
    @abstractmethod
    def ways(self) -> list[int]:
        """The OpenStreetMap ways, in order."""

    @property
    @abstractmethod
    def visits(self) -> list[Visit]:
        """Each passage of a junction or station."""

    @property
    @abstractmethod
    def hubs_passed(self) -> int:
        """How many junctions or stations are passed."""

    @property
    @abstractmethod
    def reversals(self) -> list[dict[str, Any]]:
        """Where a train reverses."""
