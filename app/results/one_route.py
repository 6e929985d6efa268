"""One route and its figures."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.results.base import Result
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.risk.objectives import RISKS
from tankroute.routing.studies.rated_route import RatedRoute, years_between
from tankroute.routing.studies.trip_routes import alone
from tankroute.routing.trips.trip import Advice
from tankroute.views.text.route import findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report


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
    crash_deaths
        Expected deaths from the crash itself, whatever the load. They are modelled only by road.
    minor_km
        The length on minor roads that are not designated for trucks or for the load.
    warnings
        What to know about this route in particular.
    """

    def __init__(self, route: RatedRoute, trips_a_year: float) -> None:
        self._route = route
        self._trips_a_year = trips_a_year
        self.mode = route.mode
        self.minimise = route.minimise
        self.warnings = route.warnings
        self.length_km = route.length_km
        self.time_min = route.time_min
        self.accident = route.accident
        self.release = route.release
        self.fatal_accident = route.fatal_accident
        self.deaths = route.deaths
        self.crash_deaths = route.crash_deaths
        self.minor_km = route.minor_km

    def __repr__(self) -> str:
        return f"<tankroute.Route by {self.mode}, least {self.minimise}, {self.length_km:.1f} km>"

    @cached_property
    def nodes(self) -> list[int | str]:
        """The ids of the nodes at the links' ends, in order."""
        return self._route.found.figures.nodes

    @cached_property
    def ways(self) -> list[int]:
        """The ids of the OpenStreetMap ways, in order."""
        return self._route.found.figures.ways

    def frequency(self, n: float) -> float | None:
        """Return the frequency per trip of `n` or more deaths."""
        return self._route.frequency(n)

    def to_frame(self) -> pd.DataFrame:
        """Return each link's partial results, in the order of travel."""
        return self._route.links.copy()

    def to_dict(self) -> dict[str, Any]:
        """Return this route's entry in `route --json`."""
        return self._risk_facts() | self._journey_facts()

    def plot(self) -> "Figure":
        """Draw this route's map and F/N curve."""
        from tankroute.views.plots.route import overview

        return overview(alone(self._route, self._trips_a_year))

    def _report(self) -> "Report":
        from tankroute.views.report.route import report

        record = alone(self._route, self._trips_a_year)
        return report(record, findings(record))

    def _risk_facts(self) -> dict[str, Any]:
        route, trips = self._route, self._trips_a_year
        figures, curve, split = route.found.figures, route.fn_curve(), route.split()
        return {
            **{name: getattr(route, name) for name in ("mode", "minimise", "length_km", "time_min", *RISKS)},
            "crash_deaths": route.crash_deaths,
            "minor_km": route.minor_km,
            "fn": curve.points,
            "years_between": {
                "accident": years_between(route.accident, trips),
                "release": years_between(route.release, trips),
                "deaths": [{"n": n, "years": years_between(per_trip, trips)} for n, per_trip in curve.at_tolls.items()],
            },
            "split": {"links": split.on_links, "sites": split.at_hubs},
            "model": figures.model.name,
            "danish": figures.default_totals(),
        }

    def _journey_facts(self) -> dict[str, Any]:
        found = self._route.found
        figures = found.figures
        return {
            "sites": figures.hubs_passed,
            "tunnels": [
                {"name": name, "category": category or None, "length_km": km}
                for (name, category), km in figures.tunnels().items()
            ],
            "from": _end_facts(found.stops[0], figures.line(0)[0]),
            "to": _end_facts(found.stops[-1], figures.line(-1)[-1]),
            "via": [{"name": stop.place.label, "snap_m": stop.metres} for stop in found.stops[1:-1]],
            "detours": [detour.to_dict() for detour in found.detours],
            "landmarks": [landmark._asdict() for landmark in found.landmarks],
            "reversals": [dict(reversal) for reversal in figures.reversals],
            "gauge": found.gauge,
            "ferry_km": self._route.ferry_km(),
            "undesignated_km": found.undesignated_km,
            "budget": found.budget._asdict() if found.budget else None,
            "quickest": found.quickest._asdict() if found.quickest else None,
            "stages": [dict(stage) for stage in found.stages],
            "nodes": list(figures.nodes),
            "ways": list(figures.ways),
            "warnings": list(self.warnings),
        }


def advice_facts(advice: Advice, advised: dict[str, Any]) -> dict[str, Any]:
    """Return the key `advice` of a result, or of a row of shipments. `advised` is the entry of the route to take."""
    return {
        "take": advice.take,
        "why": advice.why,
        "quickest": advice.quickest._asdict() if advice.quickest else None,
        "gain": advice.gain._asdict() if advice.gain else None,
        "route": advised,
    }


def _end_facts(stop: Snap, point: Floats) -> dict[str, Any]:
    """Describe the start or the end. `point` is where the route meets the network."""
    lat, lon = (None, None) if np.isnan(point).any() else point.round(7).tolist()
    return {"name": stop.place.label, "lat": lat, "lon": lon, "snap_m": stop.metres}
