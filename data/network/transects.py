"""Finds points along links, and the tracks that a transect meets: a short line at right angles to a track."""

from typing import NamedTuple

import numpy as np
import shapely

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.geometry import METRES_PER_DEGREE, between, difference, distance_m
from tankroute.data.network.tables import NetworkTables

SAME_TRACK_M = 2  # centre lines closer than this are one track, or the legs of a switch


class Crossings(NamedTuple):
    """The places where transects cross links, ordered by transect and then from one side to the other."""

    query: Ints  # the transect
    link: Ints
    share: Floats  # of the way along the link
    offset: Floats  # metres to the side of the transect's middle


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
        # Each of these arrays has an entry for every straight segment.
        self._link, point = network.segments(rows)
        self._from, self._to = network.points[point], network.points[point + 1]
        metres = np.nan_to_num(distance_m(self._from, self._to)) + 1e-9
        link_metres = np.bincount(self._link, metres)[self._link]
        before = np.cumsum(metres) - metres
        self._start_share = (before - before[np.searchsorted(self._link, self._link)]) / link_metres
        self._length_share = metres / link_metres

    def at(self, link: Ints, share: Floats) -> tuple[Floats, Floats]:
        """Return the points `share` of the way along links, and the directions there as unit steps north and east."""
        # Twice the link plus the share is one ascending key for both.
        keys = 2 * self._link + self._start_share
        segment = np.searchsorted(keys, 2 * link + np.maximum(share, 0), side="right") - 1
        start, end = self._from[segment], self._to[segment]
        along = ((share - self._start_share[segment]) / self._length_share[segment]).clip(0, 1)
        return between(start, end, along), heading(start, end)

    def across(self, points: Floats, ahead: Floats, reach_m: float, angle: float) -> Crossings:
        """Find the links that lie within `reach_m` to the side of each point, and within `angle` of `ahead`."""
        sideways = ahead[:, ::-1] * (1, -1)
        reach = sideways * reach_m / in_metres(np.ones_like(points), points)
        transects = shapely.linestrings(np.stack([points - reach, points + reach], axis=1))
        tree = shapely.STRtree(shapely.linestrings(np.stack([self._from, self._to], axis=1)))
        query, segment = tree.query(transects, "intersects")

        step = in_metres(difference(self._from[segment], self._to[segment]), points[query])
        parallel = np.abs((ahead[query] * _unit(step)).sum(axis=1)) >= max(np.cos(np.radians(angle)), 1e-6)
        query, segment, step = query[parallel], segment[parallel], step[parallel]

        start = in_metres(difference(points[query], self._from[segment]), points[query])
        along = (-(start * ahead[query]).sum(axis=1) / (step * ahead[query]).sum(axis=1)).clip(0, 1)
        offset = ((start + step * along[:, None]) * sideways[query]).sum(axis=1)
        share = self._start_share[segment] + along * self._length_share[segment]
        order = np.lexsort((offset, query))
        return Crossings(query[order], self._link[segment][order], share[order], offset[order])
