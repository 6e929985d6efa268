"""Points along links, and the tracks that a line across one of them meets."""

from typing import NamedTuple

import numpy as np
import shapely

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.geometry import METRES_PER_DEGREE, between, difference, distance_m
from tankroute.data.network.tables import NetworkTables

SAME_TRACK_M = 2  # centre lines closer than this are one track, or the legs of a switch


class Crossings(NamedTuple):
    """For each meeting: which line across, the link and the share along it, and the metres to the side."""

    query: Ints
    link: Ints
    share: Floats
    offset: Floats


def in_metres(steps: Floats, at: Floats) -> Floats:
    """Turn steps in degrees into metres north and east."""
    return steps * METRES_PER_DEGREE * np.column_stack([np.ones(len(at)), np.cos(np.radians(at[:, 0]))])


def _unit(steps: Floats) -> Floats:
    length = np.hypot(*steps.T)[:, None]
    return np.divide(steps, length, out=np.zeros_like(steps), where=length > 0)


def heading(a: Floats, b: Floats) -> Floats:
    """Return the directions from `a` to `b` as unit steps north and east."""
    return _unit(in_metres(difference(a, b), a))


class Lines:
    """The drawn lines of some links, which are numbered by their place in `rows`."""

    def __init__(self, network: NetworkTables, rows: Ints) -> None:
        self._link, point = network.segments(rows)
        self._a, self._b = network.points[point], network.points[point + 1]
        metres = np.nan_to_num(distance_m(self._a, self._b)) + 1e-9
        whole = np.bincount(self._link, metres)
        before = np.cumsum(metres) - metres
        self._start = (before - before[np.searchsorted(self._link, self._link)]) / whole[self._link]
        self._span = metres / whole[self._link]

    def at(self, link: Ints, share: Floats) -> tuple[Floats, Floats]:
        """Return the points, and the lines' directions there as unit steps north and east."""
        segment = np.searchsorted(2 * self._link + self._start, 2 * link + np.maximum(share, 0), side="right") - 1
        a, b = self._a[segment], self._b[segment]
        points = between(a, b, ((share - self._start[segment]) / self._span[segment]).clip(0, 1))
        return points, heading(a, b)

    def across(self, points: Floats, ahead: Floats, reach_m: float, angle: float) -> Crossings:
        """Find the links that lie within `reach_m` to the side of each point, and within `angle` of `ahead`."""
        across = ahead[:, ::-1] * (1, -1)
        side = across * reach_m / in_metres(np.ones_like(points), points)
        tree = shapely.STRtree(shapely.linestrings(np.stack([self._a, self._b], axis=1)))
        query, segment = tree.query(shapely.linestrings(np.stack([points - side, points + side], axis=1)), "intersects")
        step = in_metres(difference(self._a[segment], self._b[segment]), points[query])
        like = np.abs((ahead[query] * _unit(step)).sum(axis=1)) >= max(np.cos(np.radians(angle)), 1e-6)
        query, segment, step = query[like], segment[like], step[like]
        start = in_metres(difference(points[query], self._a[segment]), points[query])
        along = (-(start * ahead[query]).sum(axis=1) / (step * ahead[query]).sum(axis=1)).clip(0, 1)
        offset = ((start + step * along[:, None]) * across[query]).sum(axis=1)
        order = np.lexsort((offset, query))
        share = self._start[segment] + along * self._span[segment]
        return Crossings(query[order], self._link[segment][order], share[order], offset[order])
