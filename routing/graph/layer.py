"""The roads and ferries, or the railways, of a network.

Link `i` has two arcs: `i` from source to target, and `i + len(layer)` back. Both exist whatever the load.
"""

import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools, Floats, Ints, components
from tankroute.data.core.cache import Cache
from tankroute.data.core.geometry import difference
from tankroute.data.core.hours import LatLon
from tankroute.data.network.tables import RAIL_CLASSES, ROAD_CLASSES, NetworkTables, has_tag, is_class, labels_of

MODES = ("road", "rail")
_RECENT = 16


class Layer:
    """The graph of one mode's links. Nodes keep their numbers in the whole network.

    Links are numbered anew, and `rows` has their rows in the network's table. `source` and `target` are the end nodes
    of each link, and `tail` and `head` are those of each arc.
    """

    def __init__(self, network: NetworkTables, mode: str) -> None:
        self.network = network
        self.mode = mode
        classes = (*ROAD_CLASSES, "ferry") if mode == "road" else RAIL_CLASSES
        self.rows: Ints = np.flatnonzero(is_class(network.links, *classes))
        self.links = network.links.iloc[self.rows].reset_index(drop=True)
        self.source: Ints = self.links["source"].to_numpy()
        self.target: Ints = self.links["target"].to_numpy()
        self.tail: Ints = np.r_[self.source, self.target]
        self.head: Ints = np.r_[self.target, self.source]
        self.ferry: Bools = is_class(self.links, "ferry")
        # A map draws every carriageway and track. A table's links are schematic, and their angles mean nothing.
        self.is_map = bool(self.links["way"].any())
        self.cache = Cache()  # what holds for every load and vehicle
        self.recent = Cache(_RECENT)  # the bans of the latest loads and vehicles
        self.geometry = Cache(_RECENT)  # what follows from the lines alone, and so holds for `with_links` too
        self.shared = Cache(_RECENT)  # what the costs of different loads have in common
        self.noun = "road" if mode == "road" else "railway"

    def __len__(self) -> int:
        return len(self.rows)

    def with_links(self, links: pd.DataFrame) -> "Layer":
        """Return the same graph with other facts about its links."""
        other = copy.copy(self)
        other.links = links
        other.cache = Cache()
        other.recent = Cache(_RECENT)
        other.shared = Cache(_RECENT)
        return other

    def column(self, name: str, table: str = "links") -> Any:
        """Return a column of the links, or of another of the network's tables, as an array."""
        frame = self.links if table == "links" else getattr(self.network, table)
        return self.cache.get((table, name), lambda: frame[name].to_numpy())

    def tagged(self, key: str, *values: str) -> Bools:
        """Tell which links carry `key`, with one of `values` if any are given."""
        return self.cache.get((has_tag, key, values), lambda: has_tag(self.network.tag_sets, self.links, key, *values))

    def of_class(self, *names: str) -> Bools:
        """Tell which links belong to one of the named classes."""
        return self.cache.get((is_class, names), lambda: is_class(self.links, *names))

    def node_labels(self, nodes: Ints) -> list[int | str]:
        """Return the ids of nodes, as `NetworkTables.node_labels` does."""
        return labels_of(nodes, self.column("id", "nodes")[nodes].tolist(), self.column("cut", "nodes")[nodes])

    def lines(self, links: Ints) -> list[Floats]:
        """Return the points (lat, lon) along each of some links."""
        offsets = self.cache.get("offsets", self.network.offsets)
        rows = self.rows[links]
        bounds = zip(offsets[rows].tolist(), offsets[rows + 1].tolist(), strict=True)
        return [self.network.points[start:end] for start, end in bounds]

    @cached_property
    def in_tunnel(self) -> Bools:
        """Whether each link lies in a tunnel."""
        return (self.links["tunnel"] != "").to_numpy()

    @cached_property
    def degree(self) -> Ints:
        """How many arcs leave each node."""
        return np.bincount(self.tail, minlength=len(self.network.nodes))

    @cached_property
    def part(self) -> Ints:
        """Each node's connected part of the layer, whatever the bans and directions."""
        return components(len(self.network.nodes), self.source, self.target)

    def opposite(self, arcs: Any) -> Any:
        """Return the arcs of the same links in the other direction."""
        return (arcs + len(self)) % (2 * len(self))

    @cached_property
    def side_track(self) -> Bools:
        """Whether each link is a yard track, a siding or a spur."""
        return has_tag(self.network.tag_sets, self.links, "service", "yard", "siding", "spur")

    @cached_property
    def bearing(self) -> Floats:
        """The direction in degrees in which each arc leaves its first node; NaN if it has none."""
        offsets, points = self.network.offsets(), self.network.points
        first, last = offsets[self.rows], offsets[self.rows + 1] - 1
        start, end = np.r_[first, last], np.r_[last, first]
        step = np.repeat([1, -1], len(self))
        ahead = start + step
        # A point that repeats the first one gives no direction, so look further along the line.
        while len(repeated := np.flatnonzero((points[start] == points[ahead]).all(axis=1) & (ahead != end))):
            ahead[repeated] += step[repeated]
        north, east = difference(points[start], points[ahead]).T
        angle = np.degrees(np.arctan2(east * np.cos(np.radians(points[start, 0])), north))
        return np.where((north == 0) & (east == 0), np.nan, angle)

    def turn(self, before: Any, after: Any) -> Any:
        """Return the degrees turned from one arc into the next, from -180 (left) to 180; 0 if not known."""
        return np.nan_to_num((self.bearing[after] - self.bearing[self.opposite(before)]) % 360 - 180)

    def position(self, node: int) -> LatLon | None:
        """Return where a node is, if that is known."""
        lat, lon = (float(self.column(name, "nodes")[node]) for name in ("lat", "lon"))
        return None if np.isnan(lat) else (lat, lon)

    def touching(self, node: int) -> Bools:
        """Tell which links end at `node`."""
        return (self.source == node) | (self.target == node)

    def describe(self, link: int) -> str:
        """Name a link so that the user can find it in the source."""
        row = {name: self.column(name)[link] for name in ("way", "line", "tunnel", "name")}
        where = f"way {row['way']}" if row["way"] else f"{self.network.row_word} {row['line']} of {self.network.source}"
        name = row["tunnel"] or row["name"]
        return f"{name} ({where})" if name and name != where else where
