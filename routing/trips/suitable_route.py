"""Finds the quickest suitable route of a trip. Its minor and awkward roads are all that a safer route may use."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from tankroute.data.core.arrays import Bools
from tankroute.data.core.geometry import distance_m
from tankroute.data.core.parameters import Parameters
from tankroute.routing.graph.path import Cost, Path
from tankroute.routing.rules.legality import Legality
from tankroute.routing.trips.snapping import Ends
from tankroute.routing.trips.suitability import Suitability

# The weights of the handicaps with which ever more direct routes are tried.
_EASINGS = (1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32, 0)
_MOST_U_TURNS = 6  # that are closed one after another in the search for a way without one


class SuitableRoute:
    """The search for one trip. Minor roads serve to reach the main ones, or where those would be far longer."""

    def __init__(
        self,
        legality: Legality,
        ends: Ends,
        suitability: Suitability,
        time: Cost,
        parameters: Parameters,
        *,
        quick: bool = False,
    ) -> None:
        self._legality, self._ends, self._suitability = legality, ends, suitability
        self._time, self._parameters, self._quick = time, parameters, quick
        self._km = Cost.of_length(legality.layer)

    def find(self, most_min: float = np.inf) -> Path:
        """Return the route. Preferences give way as far as they must for it to take no more than `most_min`."""
        path = self._search(quick=self._quick)
        if self._too_far(path):
            path = self._first(lambda other: not self._too_far(other), ease_awkward=False) or path
        path = self._without_u_turns(self._without_short_cuts(path))
        if self._time.total(path) > most_min:
            path = self._first(lambda other: self._time.total(other) <= most_min, ease_awkward=True) or path
        return path

    def _search(self, *, minor: float = 1, awkward: float = 1, quick: bool = False) -> Path:
        weights = self._suitability.handicapped(self._time, minor=minor, awkward=awkward)
        path = self._ends.search(self._legality, weights, quick=quick)
        assert path is not None, "snapping chooses stops that a route joins"
        return path

    def _first(self, will_do: Callable[[Path], bool], *, ease_awkward: bool) -> Path | None:
        """Ease the handicaps step by step, and return the first route that will do."""
        for weight in _EASINGS:
            path = self._search(minor=weight, awkward=weight if ease_awkward else 1)
            if will_do(path):
                return path
        return None

    def _too_far(self, path: Path) -> bool:
        """Tell whether a route is over twice as long, or whatever the ratio is, as one that may use any street."""
        if self._suitability.main.all():
            return False
        least_km = self._km.total(path) / self._parameters["suitable.most_length_ratio"]
        # No route on a map is shorter than the straight line, which spares most trips a search.
        return not least_km <= self._straight_km and least_km > self._shortest_km

    @cached_property
    def _straight_km(self) -> float:
        """The distance from stop to stop; NaN if they have no position, or if lengths are a table's own."""
        if not self._legality.layer.is_map:
            return np.nan
        stops = self._ends.stops
        points = np.array([[stop.place.lat, stop.place.lon] for stop in stops])
        return float(distance_m(points[:-1], points[1:]).sum() - 2 * sum(stop.metres for stop in stops)) / 1000

    @cached_property
    def _shortest_km(self) -> float:
        """The length of the shortest route that shuns awkward roads. A track over a mountain is no alternative."""
        path = self._ends.search(self._legality, self._suitability.handicapped(self._km, minor=0), quick=self._quick)
        assert path is not None, "snapping chooses stops that a route joins"
        return self._km.total(path)

    def _without_short_cuts(self, path: Path) -> Path:
        """Go round each minor road between two main ones, however short it is, unless that is too far."""
        suitability, needed = self._suitability, set[int]()
        while True:
            cuts = [
                legs for legs in between_main_roads(suitability.minor_legs(path)) if path.link[legs][0] not in needed
            ]
            if not cuts:
                return path
            allowed = self._ends.allowed & (suitability.main | suitability.moves_along(path, ~cuts[0]))
            other = replace(self._ends, allowed=allowed).search(self._legality, suitability.handicapped(self._time))
            needed.add(int(path.link[cuts[0]][0]))
            if other is not None and not self._too_far(other):
                path = other

    def _without_u_turns(self, path: Path) -> Path:
        """Turn round at a roundabout or round a block, where that takes little longer than a U-turn."""
        suitability = self._suitability
        if not suitability.u_turns(path):
            return path
        weights = suitability.handicapped(self._time)
        minutes = self._parameters["suitable.awkward"]["u_turn"]

        def handicap(route: Path) -> float:
            return weights.total(route) + minutes * len(suitability.u_turns(route))

        allowed = self._ends.allowed & (suitability.main | suitability.moves_along(path))
        latest: Path | None = path
        for _ in range(_MOST_U_TURNS):
            if latest is None or not (legs := suitability.u_turns(latest)):
                break
            allowed[latest.move[legs]] = False
            latest = replace(self._ends, allowed=allowed).search(self._legality, weights)
            if latest is not None and handicap(latest) < handicap(path):
                path = latest
        return path


def between_main_roads(minor: Bools) -> list[Bools]:
    """Return the legs of each stretch of minor road that has a main road before it and after it."""
    stretch = np.cumsum(np.r_[False, minor[1:] != minor[:-1]])
    return [stretch == number for number in np.unique(stretch[minor]).tolist() if 0 < number < stretch[-1]]


def narrowed(ends: Ends, legality: Legality, suitability: Suitability, route: Path) -> Ends:
    """Return a trip's ends with only the easy moves open, and those that its quickest suitable route needs."""
    if suitability.is_easy(route) and ends.allowed is legality.core:
        allowed = suitability.easy_among(legality.core)
    else:
        allowed = ends.allowed & (suitability.easy | suitability.moves_along(route))
    return replace(ends, allowed=allowed, narrow=suitability.easy_among)
