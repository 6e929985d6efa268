"""Finds the points of a layer that lie nearest to a place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.data.core.geometry import METRES_PER_DEGREE, difference, distance_m
from tankroute.routing.graph.adjacency import spans
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Position
from tankroute.routing.graph.places import Place

AT_NODE_M = 0.5  # closer than this to a link's end is that node
# These two bear only on the speed.
_USUALLY_WITHIN_M = 50  # the reach of the first search around a point
_SEARCHES_WITHOUT_INDEX = 12


@dataclass(frozen=True)
class Snap:
    """Where a place meets the network. `link` is -1 if the place is a node itself."""

    place: Place
    position: Position
    metres: float = 0
    link: int = -1


class NearestPoints(NamedTuple):
    """The point of each link that is nearest to a place: its distance, and its share of the way along the link."""

    links: Ints
    metres: Floats
    shares: Floats


class _SegmentIndex(NamedTuple):
    """Segments of similar length, their greatest extent in degrees, and a k-d tree of their first points."""

    segments: Ints
    extent: float
    tree: Any


class _Segments:
    """The straight segments of a layer's links. Those of ferries are never found.

    Segment `i` runs from `first[i]` to `last[i]` on `link[i]`, and link `j` begins with segment `starts[j]`.
    """

    def __init__(self, layer: Layer) -> None:
        self.link, point = layer.network.segments(layer.rows)
        self.first = layer.network.points.take(point, axis=0)
        self.last = layer.network.points.take(point + 1, axis=0)
        self.starts = np.searchsorted(self.link, np.arange(len(layer) + 1))
        step = difference(self.first, self.last)
        self._extent = np.maximum(np.abs(step[:, 0]), np.abs(step[:, 1]))
        self._extent[layer.ferry[self.link]] = np.nan
        if np.isnan(self._extent).all():
            raise InputError(f"{layer.network.source} has no coordinates. Give node ids, or positions with --nodes.")
        self._searches = 0

    @cached_property
    def _indexes(self) -> list[_SegmentIndex]:
        """One index for each class of length, shortest first, so that a few long segments do not widen every search."""
        from scipy.spatial import KDTree

        # Class 0 holds nine segments in ten. Each further class holds segments up to eight times as long.
        usual_extent = np.nanquantile(self._extent, 0.9).clip(min=1e-6)
        length_class = np.ceil(np.log2(np.maximum(self._extent / usual_extent, 1)) / 3)
        indexes = []
        for number in range(int(np.nanmax(length_class)) + 1):
            segments = np.flatnonzero(length_class == number)
            if len(segments):
                tree = KDTree(self.first[segments], leafsize=32, compact_nodes=False, balanced_tree=False)
                indexes.append(_SegmentIndex(segments, self._extent[segments].max(), tree))
        return indexes

    def _within(self, lat: float, lon: float, north: float, east: float) -> Ints:
        """Return the segments that may come within so many degrees of latitude and of longitude of a point."""
        self._searches += 1
        # The trees do not wrap round at longitude 180.
        if self._searches > _SEARCHES_WITHOUT_INDEX and abs(lon) + east + self._indexes[-1].extent < 180:
            by_class = [
                index.segments[index.tree.query_ball_point((lat, lon), east + index.extent, np.inf)]
                for index in self._indexes
            ]
            rows = np.sort(np.concatenate(by_class))
        else:
            rows = np.flatnonzero(np.abs(self.first[:, 0] - lat) <= north + self._extent)
        apart = np.abs(difference(np.array([lat, lon]), self.first.take(rows, axis=0))) - self._extent[rows, None]
        return rows[(apart[:, 0] <= north) & (apart[:, 1] <= east)]

    def around(self, lat: float, lon: float, metres: float) -> tuple[Ints, Floats, Floats]:
        """Return at least the segments within so many metres of a point, in ascending order.

        With them come the distance to each one's nearest point, and that point's share of the way along it.
        """
        scale = METRES_PER_DEGREE * np.array([1, np.cos(np.radians(lat))])
        rows = self._within(lat, lon, *((metres + AT_NODE_M) / scale))
        first = self.first[rows]
        start = difference(np.array([lat, lon]), first) * scale
        step = difference(first, self.last[rows]) * scale
        length = np.hypot(*step.T)
        share = np.divide(-(start * step).sum(axis=1), length**2, out=np.zeros(len(rows)), where=length > 0).clip(0, 1)
        return rows, np.hypot(*(start + step * share[:, None]).T), share

    def shares_of_links(self, segments: Ints, shares: Floats) -> Floats:
        """Turn shares of the way along segments into shares along their links. Near a link's end that is 0 or 1."""
        owner, parts = spans(self.starts, self.link[segments])
        length = distance_m(self.first[parts], self.last[parts])
        total = np.bincount(owner, length)
        along = np.bincount(owner, length * (parts < segments[owner])) + shares * length[parts == segments[owner]]
        share = np.divide(along, total, out=np.zeros(len(segments)), where=total > 0)
        return np.where(np.minimum(along, total - along) < AT_NODE_M, share.round(), share)


def nearest_points(layer: Layer, lat: float, lon: float, within_m: float) -> NearestPoints:
    """Return a point on each link that is at most `within_m` further away than the nearest link, the nearest first."""
    segments = layer.cache.get(_Segments, lambda: _Segments(layer))
    reach = within_m + _USUALLY_WITHIN_M
    rows, metres, shares = segments.around(lat, lon, reach)
    while (needed := metres.min(initial=np.inf) + within_m) > reach + AT_NODE_M:
        reach = min(needed, 20 * reach)
        rows, metres, shares = segments.around(lat, lon, reach)
    near = np.flatnonzero(metres <= metres.min() + within_m)
    near = near[np.argsort(metres[near], kind="stable")]
    _, first_of_link = np.unique(segments.link[rows[near]], return_index=True)
    near = near[np.sort(first_of_link)]
    return NearestPoints(segments.link[rows[near]], metres[near], segments.shares_of_links(rows[near], shares[near]))


class _Nearby(Sequence[Snap]):
    """The points that a place might be moved to. The nearest mostly serves, so the others are found only on demand."""

    def __init__(self, layer: Layer, place: Place, within_m: float) -> None:
        self._layer = layer
        self._place = place
        self._within_m = within_m
        self._first = self._snaps(0)[0]

    def _snaps(self, within_m: float) -> list[Snap]:
        layer, place = self._layer, self._place
        points = nearest_points(layer, place.lat, place.lon, within_m)
        snaps = []
        for link, metres, share in zip(*(column.tolist() for column in points), strict=True):
            if share == 0:
                position = Position(node=int(layer.source[link]))
            elif share == 1:
                position = Position(node=int(layer.target[link]))
            else:
                position = Position(link=link, share=share)
            snaps.append(Snap(place, position, metres, link))
        return snaps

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
    snaps = _Nearby(layer, place, limits["past_closed_m"] + limits["past_cut_off_m"])
    if snaps[0].metres > limits["off_map_m"]:
        raise _off_map(layer, place, snaps[0].metres, limits["off_map_m"])
    return snaps


def _off_map(layer: Layer, place: Place, metres: float, limit_m: float) -> InputError | NoRouteError:
    """Explain why a place is far from the layer: only the other mode goes there, or the position is wrong."""
    message = f"{place.label} is {metres / 1000:,.0f} km from the nearest {layer.noun} of {layer.network.source}"
    other = layer.cache.get("other mode", lambda: Layer(layer.network, "rail" if layer.mode == "road" else "road"))
    if len(other) and nearest_points(other, place.lat, place.lon, 0).metres[0] <= limit_m:
        return NoRouteError(f"No {layer.mode} route: {message}.")
    points = layer.network.points
    low, high = layer.cache.get("bounds", lambda: (np.nanmin(points, axis=0), np.nanmax(points, axis=0)))
    if low[0] - 0.1 <= place.lon <= high[0] + 0.1 and low[1] - 0.1 <= place.lat <= high[1] + 0.1:
        return InputError(f"{message}. Are latitude and longitude swapped? Try {place.lon},{place.lat}.")
    return InputError(
        f"{message}; the limit is {limit_m / 1000:g} km (snap.off_map_m). The map spans latitude "
        f"{low[0]:.3f} to {high[0]:.3f} and longitude {low[1]:.3f} to {high[1]:.3f}."
    )
