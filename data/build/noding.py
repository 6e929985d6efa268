"""Joins drawn lines into a graph: where they share a point, and where one ends on or very near another."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Bools, Floats, Ints, components, runs
from tankroute.data.core.geometry import METRES_PER_DEGREE, cartesian_m, difference


class Noded(NamedTuple):
    """The links that some drawn lines were cut into."""

    ends: Ints  # a row of two nodes for each link
    line: Ints  # the line that each link is part of
    sizes: Ints  # how many of the points each link has
    points: Floats  # of one link after another
    joined: int  # loose ends that were joined to another line


class _Vertices(NamedTuple):
    """The distinct positions among the points of some lines."""

    of_point: Ints  # each point's vertex
    shared: Bools  # whether another point has the same position
    loose: Bools  # whether the point is a line's end that meets nothing


def join_lines(points: Floats, owner: Ints, group: Ints, within_m: float) -> Noded:
    """Cut lines where they meet others of their `group`. `owner` is the line of each point, and ascends."""
    points = points.round(7)
    loose_before = _vertices(points, owner).loose.sum()
    points = _gather_ends(points, owner, group, within_m)
    points, owner = _insert_ends(points, owner, group, within_m)
    vertex, shared, loose = _vertices(points, owner)
    same_line = owner[1:] == owner[:-1]
    has_previous, has_next = np.r_[False, same_line], np.r_[same_line, False]
    is_end = shared | ~has_previous | ~has_next
    first, last = np.flatnonzero(is_end & has_next), np.flatnonzero(is_end & has_previous)
    # Points drawn twice leave a link without length.
    has_length = (last > first + 1) | (vertex[first] != vertex[last])
    first, last = first[has_length], last[has_length]
    sizes = last - first + 1
    link, step = runs(sizes)
    return Noded(
        ends=np.unique(vertex[np.r_[first, last]], return_inverse=True)[1].reshape(2, -1).T,
        line=owner[first],
        sizes=sizes,
        points=points[first[link] + step],
        joined=max(int(loose_before - loose.sum()), 0),
    )


def _line_ends(owner: Ints) -> Bools:
    change = owner[1:] != owner[:-1]
    return np.r_[True, change] | np.r_[change, True]


def _vertices(points: Floats, owner: Ints) -> _Vertices:
    _, vertex, uses = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    shared = uses[vertex] > 1
    return _Vertices(of_point=vertex, shared=shared, loose=_line_ends(owner) & ~shared)


def _gather_ends(points: Floats, owner: Ints, group: Ints, within_m: float) -> Floats:
    """Move ends onto the points of other lines that lie within reach."""
    ends, space = np.flatnonzero(_line_ends(owner)), cartesian_m(points)
    near = KDTree(space[ends]).sparse_distance_matrix(KDTree(space), within_m, output_type="ndarray")
    end, neighbour = ends[near["i"]], near["j"]
    may_join = (owner[end] != owner[neighbour]) & (group[owner[end]] == group[owner[neighbour]])
    cluster = components(len(points), end[may_join], neighbour[may_join])
    return points[np.unique(cluster, return_index=True)[1][cluster]]


def _insert_ends(points: Floats, owner: Ints, group: Ints, within_m: float) -> tuple[Floats, Ints]:
    """Give a line a point where another one ends on it. Return the new `points` and `owner`."""
    loose = np.flatnonzero(_vertices(points, owner).loose)
    starts = np.flatnonzero(owner[1:] == owner[:-1])
    # A degree of longitude shrinks towards the poles.
    degree_size = np.column_stack([np.ones(len(loose)), np.cos(np.radians(points[loose, 0]))])
    tree = shapely.STRtree(shapely.linestrings(np.stack([points[starts], points[starts + 1]], axis=1)))
    within_degrees = within_m / METRES_PER_DEGREE / degree_size[:, 1]
    which_loose, segment = tree.query(shapely.points(points[loose]), "dwithin", within_degrees)

    # For each pair of a loose end and a segment near it, find the segment's nearest point.
    end, start = loose[which_loose], starts[segment]
    metres_per_degree = degree_size[which_loose] * METRES_PER_DEGREE
    step = difference(points[start], points[start + 1]) * metres_per_degree
    to_end = difference(points[start], points[end]) * metres_per_degree
    squared = (step**2).sum(axis=1)
    share = np.divide((step * to_end).sum(axis=1), squared, out=np.zeros(len(end)), where=squared > 0).clip(0, 1)
    near = np.hypot(*(to_end - step * share[:, None]).T) <= within_m
    near &= (owner[start] != owner[end]) & (group[owner[start]] == group[owner[end]])

    order = np.flatnonzero(near)[np.lexsort((share[near], start[near]))]
    start, end = start[order], end[order]
    return np.insert(points, start + 1, points[end], axis=0), np.insert(owner, start + 1, owner[start])
