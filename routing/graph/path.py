"""Positions on a layer, the legs between them, and what those cost."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.routing.graph.layer import Layer

# The values of `Leg.shunt`. A train that reverses runs out beyond the switch, and then back to it.
ORDINARY, OUT, BACK = range(3)


class Position(NamedTuple):
    """A node, or else the point `share` of the way along a link."""

    node: int = -1
    link: int = -1
    share: float = 0.0

    def part(self, layer: Layer) -> int:
        """Return the connected part of the layer that it lies in."""
        return int(layer.part[self.node if self.node >= 0 else layer.source[self.link]])


class Leg(NamedTuple):
    """Travel on one link between two shares of its length, and the move that leads into it, if any."""

    link: int
    start: float
    end: float
    move: int = -1
    shunt: int = ORDINARY

    @classmethod
    def whole(cls, layer: Layer, arc: int, move: int = -1, shunt: int = ORDINARY) -> "Leg":
        """Make the leg along all of an arc."""
        backward, link = divmod(int(arc), len(layer))
        return cls(link, backward, 1 - backward, move, shunt)

    def leads_to(self, position: Position) -> bool:
        """Tell whether a point on a link lies ahead of this leg's start, on the same link."""
        return position.link == self.link and (position.share - self.start) * (self.end - self.start) > 0


@dataclass(frozen=True)
class Path:
    """The legs of a route in their order, with one array for each field of `Leg`."""

    link: Ints
    start: Floats
    end: Floats
    move: Ints
    shunt: Ints

    @classmethod
    def of(cls, legs: list[Leg]) -> "Path":
        """Make a path of the legs."""
        link, start, end, move, shunt = np.array(legs, dtype=float).reshape(-1, 5).T
        return cls(link.astype(np.int64), start, end, move.astype(np.int64), shunt.astype(np.int8))

    @classmethod
    def joined(cls, *paths: "Path") -> "Path":
        """Make one path of several that follow each other."""
        fields = zip(*(path.columns() for path in paths), strict=True)
        return cls(*map(np.concatenate, fields))

    @cached_property
    def share(self) -> Floats:
        """The share of each link that is travelled."""
        return np.abs(self.end - self.start)

    @cached_property
    def reverses(self) -> Bools:
        """Whether a train reverses at the end of each leg."""
        if not self.shunt.any():
            return np.zeros(len(self.shunt), dtype=bool)
        return (self.shunt == OUT) & (np.roll(self.shunt, -1) == BACK)

    @cached_property
    def ends_counted(self) -> Bools:
        """For each leg, whether it pays for the junctions or stations at its link's source and target.

        A train that pulls out of a station only to reverse is still in the same passage, so a shunt is charged
        where it enters a station, and again where it leaves on the way back.
        """
        pays_at_start = self.shunt != BACK
        pays_at_end = self.shunt != OUT
        counted = np.empty((len(self.link), 2), dtype=bool)
        for share in (0, 1):
            counted[:, share] = ((self.start == share) & pays_at_start) | ((self.end == share) & pays_at_end)
        return counted

    def columns(self) -> tuple[Any, ...]:
        """Return the arrays, in the order of a `Leg`."""
        return self.link, self.start, self.end, self.move, self.shunt

    def arcs(self, layer: Layer) -> Ints:
        """Return the arc of each leg."""
        return self.link + len(layer) * (self.end < self.start)

    def nodes(self, layer: Layer) -> Ints:
        """Return the node at the start of each leg and at the end of the last, or -1 within a link."""
        link = np.concatenate([self.link, self.link[-1:]])
        share = np.concatenate([self.start, self.end[-1:]])
        return np.where(share == 0, layer.source[link], np.where(share == 1, layer.target[link], -1))


@dataclass(frozen=True)
class Cost:
    """A cost that accrues along each arc, one paid at each link's two ends, and one for each reversal."""

    along: Floats
    at_ends: Floats
    reversal: float = 0

    @classmethod
    def of_length(cls, layer: Layer) -> "Cost":
        """Make the cost that counts kilometres."""
        return layer.cache.get("length", lambda: cls(np.tile(layer.column("length_km"), 2), np.zeros((len(layer), 2))))

    def plus(self, other: "Cost", weight: float) -> "Cost":
        """Return this cost with a multiple of another added."""
        return Cost(
            along=self.along + weight * other.along,
            at_ends=self.at_ends + weight * other.at_ends,
            reversal=self.reversal + weight * other.reversal,
        )

    def per_arc(self) -> Floats:
        """Return the cost of passing each whole arc."""
        return self.along + np.tile(self.at_ends[:, 0] + self.at_ends[:, 1], 2)

    def per_leg(self, path: Path) -> Floats:
        """Return the cost of each leg."""
        arcs = path.link + len(self.at_ends) * (path.end < path.start)
        along = self.along[arcs] * path.share
        at_ends = self.at_ends.take(path.link, axis=0) * path.ends_counted
        return along + (at_ends[:, 0] + at_ends[:, 1]) + self.reversal * path.reverses

    def total(self, path: Path) -> float:
        """Return the cost of a path."""
        return math.fsum(self.per_leg(path).tolist())
