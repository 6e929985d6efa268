"""The roads or the railways of a network, as the graph that searches run on.

Link `i` has two arcs: `i` from source to target, and `i + len(layer)` back. The graph holds both whatever
the load; a ban is a weight, so one graph serves every load and objective.
"""

from functools import cached_property
from typing import Any

import numpy as np

from tankroute.data.geometry import Bools, Ints
from tankroute.data.network import ROAD_CLASSES, Tables, is_class

MODES = ("road", "rail")


class Layer:
    """One mode's links. Nodes keep their numbers in the whole network."""

    def __init__(self, network: Tables, mode: str) -> None:
        self.network = network
        self.mode = mode
        self.rows: Ints = np.flatnonzero(is_class(network.links, *(ROAD_CLASSES if mode == "road" else ["rail"])))
        self.links = network.links.iloc[self.rows].reset_index(drop=True)
        self.source: Ints = self.links["source"].to_numpy()
        self.target: Ints = self.links["target"].to_numpy()
        self.tail: Ints = np.r_[self.source, self.target]
        self.head: Ints = np.r_[self.target, self.source]
        self.noun = "road" if mode == "road" else "railway"

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def graph(self) -> Any:
        """The igraph graph, with one edge for each arc."""
        import igraph

        graph = igraph.Graph(n=len(self.network.nodes), directed=True)
        graph.add_edges(zip(self.tail.tolist(), self.head.tolist(), strict=True))
        return graph

    def touching(self, node: int) -> Bools:
        """Tell which links end at `node`."""
        return (self.source == node) | (self.target == node)

    def describe(self, link: int) -> str:
        """Name a link so that the user can find it in the source."""
        row = self.links.iloc[link]
        where = f"way {row['way']}" if row["way"] else f"line {row['line']} of {self.network.source}"
        name = row["tunnel"] or row["name"]
        return f"{name} ({where})" if name and name != where else where
