"""Finds the points of a layer that lie nearest to a place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Floats, Ints, runs
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.data.core.geometry import METRES_PER_DEGREE, difference, distance_m
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Position
from tankroute.routing.graph.places import Place

AT_NODE_M = 0.5  # closer than this to a link's end is that node
# These bear only on the speed: the width of the first search, and the searches that go without an index.
_USUALLY_WITHIN_M, _FEW = 50, 12


@dataclass(frozen=True)
class Snap:
    """Where a place meets the network. `link` is -1 if the place is a node itself."""

    place: Place
    position: Position
    metres: float = 0
    link: int = -1


class _Segments:
    """A layer's straight segments on land. Once many points are asked for, each class of length gets a tree."""

    def __init__(self, layer: Layer) -> None:
        self.link, point = layer.network.segments(layer.rows)
        self.a, self.b = layer.network.points.take(point, axis=0), layer.network.points.take(point + 1, axis=0)
        self.starts = np.searchsorted(self.link, np.arange(len(layer) + 1))
        step = difference(self.a, self.b)
        self._extent = np.maximum(np.abs(step[:, 0]), np.abs(step[:, 1]))
        self._extent[layer.ferry[self.link]] = np.nan
        if np.isnan(self._extent).all():
            raise InputError(f"{layer.network.source} has no coordinates. Give node ids, or positions with --nodes.")
        self._asked = 0

    @cached_property
    def _trees(self) -> list[tuple[Ints, float, Any]]:
        """Each class's segments, their greatest extent in degrees, and a tree of their first points."""
        from scipy.spatial import KDTree

        level = np.log2(np.maximum(self._extent / np.nanquantile(self._extent, 0.9).clip(min=1e-6), 1)) / 3
        classes = (np.flatnonzero(np.ceil(level) == each) for each in range(int(np.ceil(np.nanmax(level))) + 1))
        return [
            (rows, self._extent[rows].max(), KDTree(self.a[rows], 32, False, False, False))
            for rows in classes
            if len(rows)
        ]

    def _within(self, lat: float, lon: float, north: float, east: float) -> Ints:
        self._asked += 1
        if self._asked > _FEW and abs(lon) + east + self._trees[-1][1] < 180:
            found = (rows[tree.query_ball_point((lat, lon), east + most, np.inf)] for rows, most, tree in self._trees)
            rows = np.sort(np.concatenate([*found]))
        else:
            rows = np.flatnonzero(np.abs(self.a[:, 0] - lat) <= north + self._extent)
        apart = np.abs(difference(np.array([lat, lon]), self.a.take(rows, axis=0))) - self._extent[rows, None]
        return rows[(apart[:, 0] <= north) & (apart[:, 1] <= east)]

    def around(self, lat: float, lon: float, metres: float) -> tuple[Ints, Floats, Floats]:
        """Return at least the segments within reach, in order, with their distance and the share that is nearest."""
        scale = METRES_PER_DEGREE * np.array([1, np.cos(np.radians(lat))])
        rows = self._within(lat, lon, *((metres + AT_NODE_M) / scale))
        a = self.a[rows]
        start, step = difference(np.array([lat, lon]), a) * scale, difference(a, self.b[rows]) * scale
        length = np.hypot(*step.T)
        t = np.divide(-(start * step).sum(axis=1), length**2, out=np.zeros(len(rows)), where=length > 0).clip(0, 1)
        return rows, np.hypot(*(start + step * t[:, None]).T), t


def nearest_points(layer: Layer, lat: float, lon: float, within_m: float) -> tuple[Ints, Floats, Floats]:
    """Return the links no more than `within_m` beyond the nearest: link, metres, share; the nearest first."""
    segments, reach = layer.cache.get(_Segments, lambda: _Segments(layer)), within_m + _USUALLY_WITHIN_M
    rows, metres, t = segments.around(lat, lon, reach)
    while (needed := metres.min(initial=np.inf) + within_m) > reach + AT_NODE_M:
        reach = min(needed, 20 * reach)
        rows, metres, t = segments.around(lat, lon, reach)
    near = np.flatnonzero(metres <= metres.min() + within_m)
    near = near[np.argsort(metres[near], kind="stable")]
    near = near[np.sort(np.unique(segments.link[rows[near]], return_index=True)[1])]

    links = segments.link[rows[near]]
    owner, step = runs(segments.starts[links + 1] - segments.starts[links])
    parts = segments.starts[links][owner] + step
    length = distance_m(segments.a[parts], segments.b[parts])
    total = np.bincount(owner, length)
    along = np.bincount(owner, length * (parts < rows[near][owner])) + t[near] * length[parts == rows[near][owner]]
    share = np.divide(along, total, out=np.zeros(len(near)), where=total > 0)
    share = np.where(np.minimum(along, total - along) < AT_NODE_M, share.round(), share)
    return links, metres[near], share


class _Nearby(Sequence[Snap]):
    """The nearest point mostly does, so the others are looked for only when they are asked for."""

    def __init__(self, layer: Layer, place: Place, within_m: float) -> None:
        self._layer, self._place, self._within_m = layer, place, within_m
        self._first = self._snaps(0)[0]

    def _snaps(self, within_m: float) -> list[Snap]:
        place, ends = self._place, {0.0: self._layer.source, 1.0: self._layer.target}
        found = (each.tolist() for each in nearest_points(self._layer, place.lat, place.lon, within_m))
        return [
            Snap(place, Position(int(ends[share][link])) if share in ends else Position(-1, link, share), metres, link)
            for link, metres, share in zip(*found, strict=True)
        ]

    @cached_property
    def _all(self) -> list[Snap]:
        return self._snaps(self._within_m)

    def __getitem__(self, index: Any) -> Any:
        return self._first if index == 0 else self._all[index]

    def __iter__(self) -> Iterator[Snap]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def __bool__(self) -> bool:
        return True


def nearby(layer: Layer, place: Place, limits: dict[str, float]) -> Sequence[Snap]:
    """Return one point on each link that a place might be moved to, the nearest first."""
    if place.node >= 0:
        if not layer.degree[place.node]:
            raise NoRouteError(f"No {layer.mode} route: no {layer.noun} reaches {place.label}.")
        return [Snap(place, Position(place.node))]
    found = _Nearby(layer, place, limits["past_closed_m"] + limits["past_cut_off_m"])
    if found[0].metres > limits["off_map_m"]:
        raise _off_map(layer, place, found[0].metres, limits["off_map_m"])
    return found


def _off_map(layer: Layer, place: Place, metres: float, limit_m: float) -> InputError | NoRouteError:
    message = f"{place.label} is {metres / 1000:,.0f} km from the nearest {layer.noun} of {layer.network.source}"
    other = layer.cache.get("other mode", lambda: Layer(layer.network, "rail" if layer.mode == "road" else "road"))
    if len(other) and nearest_points(other, place.lat, place.lon, 0)[1][0] <= limit_m:
        return NoRouteError(f"No {layer.mode} route: {message}.")
    low, high = layer.cache.get(
        "bounds", lambda: [each(layer.network.points, axis=0) for each in (np.nanmin, np.nanmax)]
    )
    if low[0] - 0.1 <= place.lon <= high[0] + 0.1 and low[1] - 0.1 <= place.lat <= high[1] + 0.1:
        return InputError(f"{message}. Are latitude and longitude swapped? Try {place.lon},{place.lat}.")
    return InputError(
        f"{message}; the limit is {limit_m / 1000:g} km (snap.off_map_m). The map spans latitude "
        f"{low[0]:.3f} to {high[0]:.3f} and longitude {low[1]:.3f} to {high[1]:.3f}."
    )
