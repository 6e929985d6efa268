"""One route and its figures."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.results.base import Result
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.risk.assessment import total
from tankroute.routing.risk.objectives import OBJECTIVES, RISKS, toll_of
from tankroute.routing.trips.trip import Answer, FoundRoute, Trip

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tankroute.results.route import RouteResult
    from tankroute.views.report.content import Report

DEATH_TOLLS = (1, 3, 6, 10, 30, 50, 100)  # the columns of the paper's table


class Route(Result):
    """One route. Its figures are per trip, and None where the model has none for the load.

    Attributes
    ----------
    mode, minimise
        "road", "rail" or "combined", and the objective that was minimised.
    length_km, time_min
        Between the points where the route meets the network.
    accident, release, fatal_accident
        Expected accidents, releases, and releases with at least one death.
    deaths
        Expected deaths from releases.
    warnings
        What to know about this route in particular.
    """

    def __init__(self, found: FoundRoute, trips: float) -> None:
        self._source: Callable[[], FoundRoute] = lambda: found
        self._trips = trips
        self._take(found.mode, found.minimise, found.figures.totals(), found.warnings)

    def _take(self, mode: str, minimise: str, totals: Mapping[str, Any], warnings: list[str]) -> None:
        self.mode, self.minimise, self.warnings = mode, minimise, warnings
        self.length_km: float = totals["length_km"]
        self.time_min: float = totals["time_min"]
        self.accident: float = totals["accident"]
        self.release: float | None = totals["release"]
        self.fatal_accident: float | None = totals["fatal_accident"]
        self.deaths: float | None = totals["deaths"]

    @classmethod
    def _packed(cls, record: Mapping[str, Any], source: Callable[[], FoundRoute], trips: float) -> "Route":
        """Make a route that holds only its totals, and asks `source` for the rest each time."""
        route = cls.__new__(cls)
        route._source, route._trips = source, trips
        route._take(
            record["mode"],
            record["minimise"],
            record.get("totals") or source().figures.totals(),
            list(record["warnings"]),
        )
        return route

    @property
    def _found(self) -> FoundRoute:
        return self._source()

    @property
    def _links(self) -> pd.DataFrame:
        return self._found.figures.links

    @cached_property
    def nodes(self) -> list[int | str]:
        """The ids of the nodes at the links' ends, in order."""
        return self._found.figures.nodes

    @cached_property
    def ways(self) -> list[int]:
        """The ids of the OpenStreetMap ways, in order."""
        return self._found.figures.ways

    def __repr__(self) -> str:
        return f"<tankroute.Route by {self.mode}, least {self.minimise}, {self.length_km:.1f} km>"

    def frequency(self, n: float) -> float | None:
        """Return the frequency per trip of `n` or more deaths."""
        outcomes = self._found.figures.tolls()
        return None if outcomes is None else float(outcomes.at_least(np.array([n]))[0])

    def _alone(self) -> "RouteResult":
        from tankroute.results.route import RouteResult

        found = self._found
        trip = Trip([], found.load, found.bans().traveller.vehicle, found.minimise)
        return RouteResult(found.figures.layer.network, trip, self._trips, Answer([found]), [], [])

    def plot(self) -> "Figure":
        """Draw this route's map and F/N curve."""
        return self._alone().plot()

    def _report(self) -> "Report":
        return self._alone()._report()

    def _line(self) -> Floats:
        points = np.vstack(self._found.figures.lines)
        return points[np.r_[True, (points[1:] != points[:-1]).any(axis=1)]]

    def _risk(self, objective: str = "") -> float:
        """Return the figure of an objective, by default its own."""
        toll = toll_of(objective := objective or self.minimise)
        return float((self.frequency(toll) if toll else getattr(self, OBJECTIVES[objective])) or 0)

    def to_frame(self) -> pd.DataFrame:
        """Return each link's partial results, in the order of travel."""
        return self._links.copy()

    def to_dict(self) -> dict[str, Any]:
        """Return this route's entry in `route --json`."""
        figures = (found := self._found).figures
        links = (
            figures.columns if figures.on_land.all() else {k: v[figures.on_land] for k, v in figures.columns.items()}
        )
        outcomes = figures.tolls()
        tolls = sorted({*DEATH_TOLLS, toll_of(self.minimise) or 1}) if outcomes else []
        curve = ([], []) if outcomes is None else [a.tolist() for a in outcomes.curve(tolls)]
        at_tolls = outcomes.at_least(np.array(tolls)).tolist() if outcomes else []
        accident = links["accident"]
        at_sites = np.divide(links["accident_site"], accident, out=np.zeros(len(accident)), where=accident > 0)
        by_accidents = figures.follows_accidents[figures.on_land]
        shares = {name: at_sites if name == "accident" else at_sites * by_accidents for name in RISKS}
        return {
            **{name: getattr(self, name) for name in ("mode", "minimise", "length_km", "time_min", *RISKS)},
            "fn": [{"n": n, "frequency": frequency} for n, frequency in zip(*curve, strict=True)],
            "years_between": {
                "accident": self._years(self.accident),
                "release": self._years(self.release),
                "deaths": [{"n": n, "years": self._years(each)} for n, each in zip(tolls, at_tolls, strict=True)],
            },
            "split": {
                "links": {name: total(links[name] * (1 - share)) for name, share in shares.items()},
                "sites": {name: total(links[name] * share) for name, share in shares.items()},
            },
            "model": figures.model.name,
            "danish": figures.default_totals(),
            "sites": figures.sites_passed,
            "tunnels": [
                {"name": name, "category": category or None, "length_km": km}
                for (name, category), km in figures.tunnels().items()
            ],
            "from": _end(found.stops[0], figures.line(0)[0]),
            "to": _end(found.stops[-1], figures.line(-1)[-1]),
            "via": [{"name": stop.place.label, "snap_m": stop.metres} for stop in found.stops[1:-1]],
            "detours": [detour.to_dict() for detour in found.detours],
            "reversals": [dict(each) for each in figures.reversals],
            "gauge": found.gauge,
            "ferry_km": float(figures.columns["length_km"][~figures.on_land].sum()),
            "undesignated_km": found.undesignated_km,
            "budget": found.budget and found.budget._asdict(),
            "quickest": found.quickest and found.quickest._asdict(),
            "stages": [dict(stage) for stage in found.stages],
            "nodes": list(figures.nodes),
            "ways": list(figures.ways),
            "warnings": list(self.warnings),
        }

    def _years(self, per_trip: float | None) -> float | None:
        years = 1 / per_trip / self._trips if per_trip else math.inf
        return years if math.isfinite(years) else None


def _end(snap: Snap, point: Floats) -> dict[str, Any]:
    lat, lon = (None, None) if np.isnan(point).any() else point.round(7).tolist()
    return {"name": snap.place.label, "lat": lat, "lon": lon, "snap_m": snap.metres}
