"""What both search engines start from: the weights of the moves, and the ways into and out of the graph."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats
from tankroute.data.core.cache import Cache
from tankroute.routing.graph.path import Cost, Leg
from tankroute.routing.rules.moves import Moves


class Gate(NamedTuple):
    """The travel from a trip's start to a vertex, or from a vertex to its end. It is empty if the end is a node."""

    cost: float
    legs: list[Leg]


class Gates(NamedTuple):
    """The gates into the graph and out of it, by vertex.

    `direct` leads from start to end along one link. Its cost is infinite if there is no such way.
    """

    starts: dict[int, Gate]
    goals: dict[int, Gate]
    direct: Gate


class Weighted:
    """The weights of the moves under one cost, with the `base` of moves that are open to many trips.

    `by_move` has a finite weight for the moves outside the base too, since a single trip may be allowed them.
    """

    def __init__(self, moves: Moves, base: Bools, cost: Cost) -> None:
        self.base = base
        self.cost = cost
        self.by_move = moves.weights(cost)
        self.scaled = Cache()  # the whole-number weights of the hierarchy, by level of scale
        self._moves = moves

    @cached_property
    def sorted(self) -> Floats:
        """The weights in the order of `Moves.by_tail`, infinite outside the base."""
        return np.where(self.base, self.by_move, np.inf)[self._moves.by_tail.order]
