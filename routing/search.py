"""The exact least-cost path between two positions, by Dijkstra's method in igraph."""

import math
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tankroute.data.geometry import Bools, Floats, Ints
from tankroute.routing.layer import Layer


class Position(NamedTuple):
    """A node, or else the point `share` of the way along a link."""

    node: int = -1
    link: int = -1
    share: float = 0.0


class Leg(NamedTuple):
    """Travel on one link between two shares of its length."""

    link: int
    start: float
    end: float


@dataclass(frozen=True)
class Path:
    """Legs as parallel arrays. Only the first and the last can be part of a link."""

    link: Ints
    start: Floats
    end: Floats

    @classmethod
    def of(cls, legs: list[Leg]) -> "Path":
        """Make a path of the legs."""
        link, start, end = np.array(legs, dtype=float).reshape(-1, 3).T
        return cls(link.astype(np.int64), start, end)

    @property
    def share(self) -> Floats:
        """The share of each link that is travelled."""
        return np.abs(self.end - self.start)

    @property
    def ends_reached(self) -> Bools:
        """For each leg, whether it takes in the link's source and its target."""
        return np.column_stack([np.minimum(self.start, self.end) == 0, np.maximum(self.start, self.end) == 1])

    def arcs(self, layer: Layer) -> Ints:
        """Return the arc of each leg."""
        return self.link + len(layer) * (self.end < self.start)


@dataclass(frozen=True)
class Cost:
    """A cost that accrues along each link, and one paid at each of its two ends."""

    along: Floats
    at_ends: Floats

    def per_link(self) -> Floats:
        """Return the cost of passing each whole link, which is the same in both directions."""
        return self.along + self.at_ends.sum(axis=1)

    def per_leg(self, path: Path) -> Floats:
        """Return the cost of each leg."""
        return self.along[path.link] * path.share + (self.at_ends[path.link] * path.ends_reached).sum(axis=1)


def exits(layer: Layer, allowed: Bools, position: Position) -> list[tuple[int, list[Leg]]]:
    """Return the nodes by which a position can be left, each with the leg to it."""
    if position.node >= 0:
        return [(position.node, [])]
    link, share = position.link, position.share
    ways = ((link, 1.0), (link + len(layer), 0.0))
    return [(int(layer.head[arc]), [Leg(link, share, end)]) for arc, end in ways if allowed[arc]]


def entries(layer: Layer, allowed: Bools, position: Position) -> list[tuple[int, list[Leg]]]:
    """Return the nodes from which a position can be reached, each with the leg from it."""
    if position.node >= 0:
        return [(position.node, [])]
    link, share = position.link, position.share
    ways = ((link, 0.0), (link + len(layer), 1.0))
    return [(int(layer.tail[arc]), [Leg(link, start, share)]) for arc, start in ways if allowed[arc]]


def direct(layer: Layer, allowed: Bools, origin: Position, destination: Position) -> list[Leg]:
    """Return the one leg that joins two positions on the same link, if it is allowed."""
    arc = origin.link + len(layer) * (destination.share < origin.share)
    possible = origin.link >= 0 and origin.link == destination.link and allowed[arc]
    return [Leg(origin.link, origin.share, destination.share)] if possible else []


def least_cost_path(
    layer: Layer, allowed: Bools, cost: Cost, origin: Position, destination: Position, penalty: Floats | None = None
) -> Path | None:
    """Return the cheapest path over the allowed arcs, or None. `penalty` is an extra cost per arc."""
    weights = np.tile(cost.per_link(), 2) + (0 if penalty is None else penalty)
    as_list = np.where(allowed, weights, np.inf).tolist()
    options = [legs] if (legs := direct(layer, allowed, origin, destination)) else []
    arrivals = entries(layer, allowed, destination)
    for start, first in exits(layer, allowed, origin) if arrivals else []:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Couldn't reach some")
            found = layer.graph.get_shortest_paths(
                start, [node for node, _ in arrivals], weights=as_list, output="epath", algorithm="dijkstra"
            )
        for arcs, (node, last) in zip(found, arrivals, strict=True):
            # Where there is no other way, igraph returns one over arcs of infinite weight.
            if (arcs or node == start) and allowed[arcs].all():
                middle = [Leg(arc % len(layer), arc // len(layer), 1 - arc // len(layer)) for arc in arcs]
                options.append(first + middle + last)

    def total(path: Path) -> float:
        return math.fsum(cost.per_leg(path)) + (0 if penalty is None else penalty[path.arcs(layer)].sum())

    return min(map(Path.of, options), key=total, default=None)
