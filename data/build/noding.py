"""Joins drawn lines into a graph: where they share a point, and where one ends on or very near another."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Bools, Floats, Ints, components, runs
from tankroute.data.core.geometry import METRES_PER_DEGREE, cartesian_m, difference


class Noded(NamedTuple):
    """Links as rows of their two nodes, each with its line and its share of `points`."""

    ends: Ints
    line: Ints
    sizes: Ints
    points: Floats
    joined: int  # loose ends that were joined to another line


def join_lines(points: Floats, owner: Ints, group: Ints, within_m: float) -> Noded:
    """Cut lines, given as points with their line in order, where they meet others of their `group`."""
    points = points.round(7)
    before = _loose(points, owner)[0].sum()
    points = _gather_ends(points, owner, group, within_m)
    points, owner = _insert_ends(points, owner, group, within_m)
    loose, vertex, uses = _loose(points, owner)
    same_line = owner[1:] == owner[:-1]
    inner_before, inner_after = np.r_[False, same_line], np.r_[same_line, False]
    is_end = (uses[vertex] > 1) | ~inner_before | ~inner_after
    first, last = np.flatnonzero(is_end & inner_after), np.flatnonzero(is_end & inner_before)
    # Points drawn twice leave a link without length.
    real = (last > first + 1) | (vertex[first] != vertex[last])
    first, last = first[real], last[real]
    ends = np.unique(vertex[np.r_[first, last]], return_inverse=True)[1].reshape(2, -1).T
    link, step = runs(last - first + 1)
    return Noded(ends, owner[first], last - first + 1, points[first[link] + step], max(int(before - loose.sum()), 0))


def _line_ends(owner: Ints) -> Bools:
    change = owner[1:] != owner[:-1]
    return np.r_[True, change] | np.r_[change, True]


def _loose(points: Floats, owner: Ints) -> tuple[Bools, Ints, Ints]:
    """Return which points are ends that meet nothing, each point's number, and how often each number occurs."""
    _, vertex, uses = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    return _line_ends(owner) & (uses[vertex] == 1), vertex, uses


def _gather_ends(points: Floats, owner: Ints, group: Ints, within_m: float) -> Floats:
    """Move ends onto the points of other lines that lie within reach."""
    ends, space = np.flatnonzero(_line_ends(owner)), cartesian_m(points)
    near = KDTree(space[ends]).sparse_distance_matrix(KDTree(space), within_m, output_type="ndarray")
    a, b = ends[near["i"]], near["j"]
    other = (owner[a] != owner[b]) & (group[owner[a]] == group[owner[b]])
    cluster = components(len(points), a[other], b[other])
    return points[np.unique(cluster, return_index=True)[1][cluster]]


def _insert_ends(points: Floats, owner: Ints, group: Ints, within_m: float) -> tuple[Floats, Ints]:
    """Give a line a point where another one ends on it."""
    loose = np.flatnonzero(_loose(points, owner)[0])
    starts = np.flatnonzero(owner[1:] == owner[:-1])
    squeeze = np.column_stack([np.ones(len(loose)), np.cos(np.radians(points[loose, 0]))])
    tree = shapely.STRtree(shapely.linestrings(np.stack([points[starts], points[starts + 1]], axis=1)))
    end, segment = tree.query(shapely.points(points[loose]), "dwithin", within_m / METRES_PER_DEGREE / squeeze[:, 1])
    scale, end, start = squeeze[end] * METRES_PER_DEGREE, loose[end], starts[segment]
    step, to_end = (difference(points[start], points[to]) * scale for to in (start + 1, end))
    length = (step**2).sum(axis=1)
    share = np.divide((step * to_end).sum(axis=1), length, out=np.zeros(len(end)), where=length > 0).clip(0, 1)
    near = np.hypot(*(to_end - step * share[:, None]).T) <= within_m
    near &= (owner[start] != owner[end]) & (group[owner[start]] == group[owner[end]])
    order = np.flatnonzero(near)[np.lexsort((share[near], start[near]))]
    return np.insert(points, start[order] + 1, points[end[order]], axis=0), np.insert(
        owner, start[order] + 1, owner[start[order]]
    )
