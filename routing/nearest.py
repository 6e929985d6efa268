"""Finds the points of a layer that lie nearest to a place."""

from dataclasses import dataclass

import numpy as np

from tankroute.data.errors import InputError, NoRouteError
from tankroute.data.geometry import METRES_PER_DEGREE, Floats, Ints, difference, distance_m, runs
from tankroute.routing.layer import Layer
from tankroute.routing.path import Position
from tankroute.routing.places import Place

AT_NODE_M = 0.5  # closer than this to a link's end is that node
_USUALLY_WITHIN_M = 200  # the first search is so wide; it bears only on the speed


@dataclass(frozen=True)
class Snap:
    """Where a place meets the network. `link` is -1 if the place is a node itself."""

    place: Place
    position: Position
    metres: float = 0
    link: int = -1


class _Segments:
    """A layer's straight segments on land, with the short ones sorted by latitude, to find those near a point."""

    def __init__(self, layer: Layer) -> None:
        self.link, point = layer.network.segments(layer.rows)
        self.a, self.b = layer.network.points[point], layer.network.points[point + 1]
        self.starts = np.searchsorted(self.link, np.arange(len(layer) + 1))
        extent = np.abs(difference(self.a, self.b)).max(axis=1)
        self.usable = ~np.isnan(extent) & ~layer.ferry[self.link]
        if not self.usable.any():
            raise InputError(f"{layer.network.source} has no coordinates. Give node ids, or positions with --nodes.")
        self._extent = np.quantile(extent[self.usable], 0.99)
        self._long, short = (np.flatnonzero(self.usable & ((extent > self._extent) == long)) for long in (True, False))
        self._short = short[np.argsort(self.a[short, 0])]
        self._lat, self._lon = self.a[self._short].T.copy()

    def around(self, lat: float, lon: float, metres: float) -> tuple[Ints, Floats, Floats]:
        """Return at least the segments within reach, in order, with their distance and the share that is nearest."""
        scale = METRES_PER_DEGREE * np.array([1, np.cos(np.radians(lat))])
        north, east = metres / scale + self._extent
        band = slice(*np.searchsorted(self._lat, [lat - north, lat + north + 1e-9]))
        apart = np.abs(self._lon[band] - lon)
        rows = np.sort(np.r_[self._short[band][(apart <= east) | (apart >= 360 - east)], self._long])
        a = self.a[rows]
        start, step = difference(np.array([lat, lon]), a) * scale, difference(a, self.b[rows]) * scale
        length = np.hypot(*step.T)
        t = np.divide(-(start * step).sum(axis=1), length**2, out=np.zeros(len(rows)), where=length > 0).clip(0, 1)
        return rows, np.hypot(*(start + step * t[:, None]).T), t


def nearest_points(layer: Layer, lat: float, lon: float, within_m: float) -> tuple[Ints, Floats, Floats]:
    """Return the links no more than `within_m` beyond the nearest: link, metres, share; the nearest first."""
    segments, reach = layer.keep(_Segments, lambda: _Segments(layer)), within_m + _USUALLY_WITHIN_M
    rows, metres, t = segments.around(lat, lon, reach)
    if (needed := metres.min(initial=np.inf) + within_m) > reach:
        rows, metres, t = segments.around(lat, lon, needed)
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


def nearby(layer: Layer, place: Place, limits: dict[str, float]) -> list[Snap]:
    """Return one point on each link that a place might be moved to, the nearest first."""
    if place.node >= 0:
        if not layer.touching(place.node).any():
            raise NoRouteError(f"No {layer.mode} route: no {layer.noun} reaches {place.label}.")
        return [Snap(place, Position(place.node))]
    links, metres, shares = nearest_points(
        layer, place.lat, place.lon, limits["past_closed_m"] + limits["past_cut_off_m"]
    )
    if metres[0] > limits["off_map_m"]:
        raise _off_map(layer, place, float(metres[0]), limits["off_map_m"])
    ends = {0.0: layer.source, 1.0: layer.target}
    return [
        Snap(place, Position(int(ends[share][link])) if share in ends else Position(-1, link, share), distance, link)
        for link, distance, share in zip(links.tolist(), metres.tolist(), shares.tolist(), strict=True)
    ]


def _off_map(layer: Layer, place: Place, metres: float, limit_m: float) -> InputError | NoRouteError:
    message = f"{place.label} is {metres / 1000:,.0f} km from the nearest {layer.noun} of {layer.network.source}"
    other = Layer(layer.network, "rail" if layer.mode == "road" else "road")
    if len(other) and nearest_points(other, place.lat, place.lon, 0)[1][0] <= limit_m:
        return NoRouteError(f"No {layer.mode} route: {message}.")
    low, high = np.nanmin(layer.network.points, axis=0), np.nanmax(layer.network.points, axis=0)
    if low[0] - 0.1 <= place.lon <= high[0] + 0.1 and low[1] - 0.1 <= place.lat <= high[1] + 0.1:
        return InputError(f"{message}. Are latitude and longitude swapped? Try {place.lon},{place.lat}.")
    return InputError(
        f"{message}; the limit is {limit_m / 1000:g} km (snap.off_map_m). The map spans latitude "
        f"{low[0]:.3f} to {high[0]:.3f} and longitude {low[1]:.3f} to {high[1]:.3f}."
    )
