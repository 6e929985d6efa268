"""What both search engines start from: the weights of the moves, and the ways into and out of the graph."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats
from tankroute.routing.graph.path import Cost, Leg
from tankroute.routing.rules.moves import Moves


class Gate(NamedTuple):
    """A way from the start to a vertex, or from a vertex to the end."""

    cost: float
    legs: list[Leg]


class Gates(NamedTuple):
    """By vertex, the ways in and out; and the way along one link from start to end, if there is one."""

    starts: dict[int, Gate]
    goals: dict[int, Gate]
    direct: Gate


class Weighted:
    """One cost on one base. `by_move` is open everywhere."""

    def __init__(self, moves: Moves, base: Bools, cost: Cost) -> None:
        self.base, self.cost, self.by_move = base, cost, moves.weights(cost)
        self.scaled: dict[int, Any] = {}  # the hierarchy's, by their level of scale
        self._moves = moves

    @cached_property
    def sorted(self) -> Floats:
        """The weights in the order of `Moves.by_tail`, infinite outside the base."""
        return np.where(self.base, self.by_move, np.inf)[self._moves.by_tail.order]
