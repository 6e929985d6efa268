"""One route with its totals, and the figures that results and views work out from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.models.outcomes import DEATH_TOLLS
from tankroute.routing.risk.objectives import OBJECTIVES, RISKS, toll_of
from tankroute.routing.risk.route_figures import total
from tankroute.routing.trips.trip import Advice, FoundRoute


class FnCurve(NamedTuple):
    """A route's frequency per trip of N or more deaths. Both fields are empty if deaths are not modelled."""

    points: list[dict[str, float]]  # the steps of the curve, each with its "n" and "frequency"
    at_tolls: dict[int, float]  # the frequencies at the usual death tolls, and at the one that was minimised


class RiskSplit(NamedTuple):
    """Each of a route's four risks, divided between its links and its hubs, which are junctions and stations."""

    on_links: dict[str, float | None]
    at_hubs: dict[str, float | None]


@dataclass(frozen=True, kw_only=True, eq=False)
class RatedRoute:
    """A route and its totals for one trip. A total is None where the model has none for the load.

    Only the totals are held. The rest comes from `source` whenever it is needed, so that a batch of many thousand
    routes does not have to keep the figures of all their links.
    """

    source: Callable[[], FoundRoute]
    mode: str
    minimise: str
    warnings: list[str]
    length_km: float
    time_min: float
    accident: float
    release: float | None
    fatal_accident: float | None
    deaths: float | None
    crash_deaths: float | None
    minor_km: float
    advice: Advice  # a batch leaves out its `instead`, which `advised` gives

    @property
    def found(self) -> FoundRoute:
        """The route in full, with its stops, its path and the figures of each leg."""
        return self.source()

    @property
    def advised(self) -> "RatedRoute":
        """The route to take: this one, or the one that its advice puts in its place."""
        instead = self.found.advice.instead
        return rated(instead) if instead else self

    @property
    def label(self) -> str:
        """What a study calls the route, such as "given" or "2". It is empty where the objective names the route."""
        return self.found.label

    @property
    def links(self) -> pd.DataFrame:
        """A row of facts and figures for each leg."""
        return self.found.figures.links

    @property
    def lines(self) -> list[Floats]:
        """The points of each leg, in the direction of travel."""
        return self.found.figures.lines

    def line(self) -> Floats:
        """Return the points of the whole route, without repeating those at which two legs meet."""
        points = np.vstack(self.lines)
        return points[np.r_[True, (points[1:] != points[:-1]).any(axis=1)]]

    def ferry_km(self) -> float:
        """Return the length of the legs by ferry."""
        figures = self.found.figures
        return float(figures.columns["length_km"][~figures.on_land].sum())

    def frequency(self, deaths: float) -> float | None:
        """Return the frequency per trip of so many deaths or more."""
        outcomes = self.found.figures.tolls()
        return None if outcomes is None else float(outcomes.at_least(np.array([deaths]))[0])

    def risk(self, objective: str = "") -> float:
        """Return the figure that an objective minimises, by default the route's own. It is 0 if not modelled."""
        objective = objective or self.minimise
        if objective in OBJECTIVES:
            return float(getattr(self, OBJECTIVES[objective]) or 0)
        return self.found.figures.risk(objective) or 0

    def fn_curve(self) -> FnCurve:
        """Return how often a trip has N or more deaths."""
        outcomes = self.found.figures.tolls()
        if outcomes is None:
            return FnCurve(points=[], at_tolls={})
        tolls = sorted({*DEATH_TOLLS, toll_of(self.minimise) or 1})
        deaths, frequencies = outcomes.curve(tolls)
        steps = zip(deaths.tolist(), frequencies.tolist(), strict=True)
        return FnCurve(
            points=[{"n": n, "frequency": frequency} for n, frequency in steps],
            at_tolls=dict(zip(tolls, outcomes.at_least(np.array(tolls)).tolist(), strict=True)),
        )

    def split(self) -> RiskSplit:
        """Divide the risks as the accidents divide. Releases that do not follow from accidents count to the links."""
        figures = self.found.figures
        on_land = figures.on_land
        accidents = figures.columns["accident"][on_land]
        share_of_accidents = np.divide(
            figures.columns["accident_site"][on_land], accidents, out=np.zeros(len(accidents)), where=accidents > 0
        )
        share_of_releases = share_of_accidents * figures.follows_accidents[on_land]
        split = RiskSplit(on_links={}, at_hubs={})
        for name in RISKS:
            by_leg = figures.columns[name][on_land]
            share_at_hubs = share_of_accidents if name == "accident" else share_of_releases
            split.on_links[name] = total(by_leg * (1 - share_at_hubs))
            split.at_hubs[name] = total(by_leg * share_at_hubs)
        return split


def rated(found: FoundRoute) -> RatedRoute:
    """Add up the figures of a route that is at hand in full."""
    totals: dict[str, Any] = found.figures.totals()
    return RatedRoute(
        source=lambda: found,
        mode=found.mode,
        minimise=found.minimise,
        warnings=found.warnings,
        minor_km=found.minor_km,
        advice=found.advice,
        **totals,
    )


def years_between(per_trip: float | None, trips_a_year: float) -> float | None:
    """Return the mean years between events of a frequency per trip, or None if the model never has one."""
    if not per_trip:
        return None
    years = 1 / per_trip / trips_a_year
    return years if math.isfinite(years) else None
