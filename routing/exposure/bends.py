"""Finds the bends in the drawn lines of roads, and measures them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints


class Lines(NamedTuple):
    """Roads laid end to end on one axis, as straight segments in order."""

    road: Ints  # of each segment; it rises
    east_m: Floats
    north_m: Floats
    along_m: Floats  # where each segment starts on the axis, and where the last one ends
    from_junction: Bools  # whether each segment starts where its road meets others
    to_junction: Bools


class Bends(NamedTuple):
    """Bends, in order along the axis. None overlaps another."""

    start_m: Floats
    middle_m: Floats  # where half of the turn is done
    end_m: Floats
    radians: Floats  # the whole turn, to either side
    radius_m: Floats


class _Corners(NamedTuple):
    """The points at which a line changes direction. Each stands for a turn from `start_m` to `end_m`."""

    road: Ints
    at_m: Floats
    start_m: Floats
    end_m: Floats
    radians: Floats  # positive to the left
    shorter_side_m: Floats


def no_bends() -> Bends:
    """Return the bends of a straight road."""
    return Bends(*np.empty((5, 0)))


def find_bends(lines: Lines, drawing: Mapping[str, float]) -> Bends:
    """Join successive corners to the same side into bends. `drawing` is the parameter `road.bend.drawing`.

    The radius is that of the middle half of the turn, which a gentle way in or out does not blur.
    """
    corners = _corners(lines, drawing)
    if not len(corners.road):
        return no_bends()
    runs_on = (
        (np.diff(corners.road) == 0)
        & (corners.radians[1:] * corners.radians[:-1] > 0)
        & (corners.start_m[1:] - corners.end_m[:-1] <= drawing["straight_m"])
    )
    first, last = np.flatnonzero(np.r_[True, ~runs_on]), np.flatnonzero(np.r_[~runs_on, True])
    turned = np.r_[0, np.cumsum(np.abs(corners.radians))]
    radians = turned[last + 1] - turned[first]
    at_junction = lines.from_junction[np.searchsorted(lines.along_m, corners.at_m[first])]
    kink = (first == last) & ((corners.shorter_side_m[first] > drawing["lone_m"]) | at_junction)
    real = ~kink & (radians >= np.radians(drawing["least_degrees"]))
    first, last, radians = first[real], last[real], radians[real]

    def where_turned(share: float) -> Floats:
        wanted = turned[first] + share * radians
        corner = np.searchsorted(turned, wanted) - 1
        part = (wanted - turned[corner]) / np.abs(corners.radians[corner])
        metres: Floats = corners.start_m[corner] + part * (corners.end_m - corners.start_m)[corner]
        return metres

    radius_m = (where_turned(0.75) - where_turned(0.25)) / (radians / 2)
    return Bends(corners.start_m[first], where_turned(0.5), corners.end_m[last], radians, radius_m)


def _corners(lines: Lines, drawing: Mapping[str, float]) -> _Corners:
    """Return the corners that can be part of a bend: neither too coarsely drawn, nor a road's way into a junction."""
    road, (east, north, along) = _simplified(lines, drawing["noise_m"])
    at = np.flatnonzero((road[1:-1] == road[:-2]) & (road[1:-1] == road[2:])) + 1
    heading, side_m = np.arctan2(np.diff(north), np.diff(east)), np.diff(along)
    radians = (heading[at] - heading[at - 1] + np.pi) % (2 * np.pi) - np.pi
    before_m, after_m = side_m[at - 1], side_m[at]
    # A chord has the direction of its arc's middle. A side far longer than the other is a straight.
    start_m, end_m = along[at] - np.minimum(before_m / 2, after_m), along[at] + np.minimum(after_m / 2, before_m)
    corners = _Corners(road[at], along[at], start_m, end_m, radians, np.minimum(before_m, after_m))

    off_arc_m = corners.shorter_side_m * np.abs(radians) / 8
    usable: Bools = off_arc_m <= drawing["coarsest_m"]
    changes = np.diff(lines.road) > 0
    first, last = np.flatnonzero(np.r_[True, changes])[corners.road], np.flatnonzero(np.r_[changes, True])[corners.road]
    usable &= ~lines.from_junction[first] | (corners.at_m - lines.along_m[first] > drawing["junction_m"])
    usable &= ~lines.to_junction[last] | (lines.along_m[last + 1] - corners.at_m > drawing["junction_m"])
    return _Corners._make(column[usable] for column in corners)


def _simplified(lines: Lines, noise_m: float) -> tuple[Ints, Floats]:
    """Drop the points that add nothing to a road's shape.

    Returns each other point's road, numbered from 0, and rows of their places: east, north and along the axis.
    """
    import shapely

    starts_road = np.r_[True, np.diff(lines.road) > 0]
    road = np.cumsum(starts_road) - 1
    places = np.column_stack([np.r_[0, np.cumsum(lines.east_m)], np.r_[0, np.cumsum(lines.north_m)], lines.along_m])
    # Where one road ends and the next starts, the point belongs to both.
    first = np.flatnonzero(starts_road)
    point = np.insert(np.arange(1, len(places)), first, first)
    drawn = shapely.linestrings(places[point], indices=np.insert(road, first, road[first]))
    simple = shapely.simplify(drawn, noise_m, preserve_topology=False)
    kept, road = shapely.get_coordinates(simple, include_z=True, return_index=True)
    return road, kept.T
