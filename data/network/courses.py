"""Follows each road from link to link, so that its shape does not depend on where a mapper split it.

Of `n` links, end `i` is the source of link `i` and end `i + n` is its target.
"""

from dataclasses import dataclass

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints, components, runs
from tankroute.data.core.geometry import METRES_PER_DEGREE, difference
from tankroute.data.network.tables import NetworkTables, has_tag

_MOST_ARMS = 8  # no road is followed through a node with more
_DOUBLING_BACK = np.radians(120)


@dataclass
class Segments:
    """The straight segments that have a length, of some links, in order along each link."""

    link: Ints  # as an index into the chosen links
    point: Ints  # where the segment starts in `network.points`
    east_m: Floats
    north_m: Floats
    metres: Floats
    counts: Ints  # of each link

    @classmethod
    def of(cls, network: NetworkTables, rows: Ints) -> "Segments":
        """Measure the links in `rows`. One without a position has no segments."""
        link, point = network.segments(rows)
        start = network.points.take(point, axis=0)
        north, east = difference(start, network.points.take(point + 1, axis=0)).T * METRES_PER_DEGREE
        east = east * np.cos(np.radians(start[:, 0]))
        metres = np.hypot(east, north)
        real = np.flatnonzero(metres > 0)
        counts = np.bincount(link[real], minlength=len(rows))
        return cls(link[real], point[real], east[real], north[real], metres[real], counts)

    def headings(self) -> Floats:
        """Return the direction in radians in which each link leaves each of its ends; NaN if it has none."""
        drawn, size = np.flatnonzero(self.counts), len(self.counts)
        last = np.cumsum(self.counts)[drawn] - 1
        first = last - self.counts[drawn] + 1
        headings = np.full(2 * size, np.nan)
        headings[drawn] = np.arctan2(self.north_m[first], self.east_m[first])
        headings[drawn + size] = np.arctan2(-self.north_m[last], -self.east_m[last])
        return headings


def is_drawn(network: NetworkTables) -> bool:
    """Tell whether the lines follow the roads, as a map's or a GIS file's do. A link table's are schematic."""
    return network.row_word == "feature" or bool(network.links["way"].any())


def end_nodes(network: NetworkTables, rows: Ints) -> Ints:
    """Return the node at each end of the links in `rows`."""
    return np.r_[network.links["source"].to_numpy()[rows], network.links["target"].to_numpy()[rows]]


def on_roundabout(network: NetworkTables, rows: Ints) -> Bools:
    """Tell which of the links in `rows` are part of a roundabout."""
    tagged: Bools = has_tag(network.tag_sets, network.links, "junction", "roundabout", "circular")
    return tagged[rows]


def continuations(network: NetworkTables, rows: Ints, segments: Segments, through_degrees: float) -> tuple[Ints, Ints]:
    """Return the pairs of ends at which one road runs on.

    It does so where just two links meet, and at a junction into the straightest link of its own class, if that
    turns by no more than `through_degrees`. It never runs on into a roundabout, nor back along its other carriageway.
    """
    node = end_nodes(network, rows)
    arms = np.bincount(node)
    by_node = np.argsort(node, kind="stable")
    later_ends = np.cumsum(arms)[node[by_node]] - np.arange(len(node)) - 1
    place, step = runs(np.where(arms[node[by_node]] <= _MOST_ARMS, later_ends, 0))
    one, other = by_node[place], by_node[place + step + 1]

    headings = segments.headings()
    turn = np.abs((headings[one] - headings[other]) % (2 * np.pi) - np.pi)
    road_class = np.tile(network.links["road_class"].to_numpy()[rows], 2)
    roundabout = np.tile(on_roundabout(network, rows), 2)
    straight_on = (road_class[one] == road_class[other]) & (turn <= np.radians(through_degrees))
    oneway = np.tile(network.links["oneway"].to_numpy()[rows] != 0, 2)
    carriageways_meet = oneway[one] & oneway[other] & (turn > _DOUBLING_BACK)
    only_way_on = (arms[node[one]] == 2) & ~carriageways_meet
    possible = np.flatnonzero((only_way_on | straight_on) & (roundabout[one] == roundabout[other]))

    waiting = possible[np.argsort(turn[possible], kind="stable")]
    chosen, taken = np.zeros(len(one), dtype=bool), np.zeros(len(node), dtype=bool)
    while len(waiting):
        rank, best = np.arange(len(waiting)), np.full(len(node), len(waiting))
        np.minimum.at(best, one[waiting], rank)
        np.minimum.at(best, other[waiting], rank)
        mutual = waiting[(best[one[waiting]] == rank) & (best[other[waiting]] == rank)]
        chosen[mutual] = taken[one[mutual]] = taken[other[mutual]] = True
        waiting = waiting[~taken[one[waiting]] & ~taken[other[waiting]]]
    return one[chosen], other[chosen]


def courses(size: int, one: Ints, other: Ints) -> tuple[Ints, Ints]:
    """Line up `size` links along their roads, given the pairs of ends that run on. A ring is opened somewhere.

    Returns the end by which each link is entered, in order, and the number of its road, which rises.
    """
    road = components(size, one % size, other % size)
    road_of_pair = road[one % size]
    roads, first_pair, pairs = np.unique(road_of_pair, return_index=True, return_counts=True)
    opening = first_pair[pairs == np.bincount(road)[roads]]
    one, other = np.delete(one, opening), np.delete(other, opening)

    # Each entry points at the one before it, and then twice as far back, until it points at its road's first.
    first, steps = np.arange(2 * size), np.zeros(2 * size, dtype=np.int64)
    first[one], first[other] = (other + size) % (2 * size), (one + size) % (2 * size)
    steps[one] = steps[other] = 1
    moving = np.r_[one, other]
    while len(moving := moving[steps[first[moving]] > 0]):
        steps[moving] += steps[first[moving]]
        first[moving] = first[first[moving]]
    entries = np.arange(size) + size * (first[size:] < first[:size])
    lengths = np.bincount(road)
    in_order = np.empty(size, dtype=np.int64)
    in_order[(np.cumsum(lengths) - lengths)[road] + steps[entries]] = entries
    return in_order, road[in_order % size]
