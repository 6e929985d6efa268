"""The moves that some trips may make, with their ends joined on, as one reduced `Digraph`."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.routing.graph.digraph import Digraph
from tankroute.routing.graph.path import Cost, Leg, Path, Position
from tankroute.routing.rules.moves import Moves
from tankroute.routing.search.shortest_path import SINK, SOURCE, joins


class TripGraph:
    """A small graph for many searches on the same trips.

    Each edge of `graph` is a chain of steps. A step is a move or, from number `len(moves)` on, a join: the part of a
    link by which one trip sets out or arrives.
    """

    def __init__(self, moves: Moves, trips: Iterable[tuple[Position, Position, Bools]]) -> None:
        """Each trip is its two ends and the moves open to it. A route must join them."""
        self.moves = moves
        self._join_legs: list[list[Leg]] = []
        self._closed = []  # by trip, one bit for each move
        join_vertices = []
        sources = []
        used = np.zeros(len(moves), dtype=bool)
        for number, (origin, destination, allowed) in enumerate(trips):
            used |= allowed
            self._closed.append(np.packbits(~allowed))
            # Each trip gets two vertices of its own, after those of the moves.
            source = len(moves.at) + 2 * number
            sources.append(source)
            for join in joins(moves, origin, destination, allowed):
                join_tail = source if join.tail == SOURCE else join.tail
                join_head = source + 1 if join.head == SINK else join.head
                join_vertices.append((join_tail, join_head))
                self._join_legs.append(join.legs)
        if not join_vertices:
            return
        join_numbers = np.arange(len(join_vertices))
        self._steps = np.r_[np.flatnonzero(used), len(moves) + join_numbers]
        tail, head = np.vstack([np.column_stack([moves.tail[used], moves.head[used]]), join_vertices]).T
        self.graph, self._chains = Digraph.reduced(tail, head, sources=np.array(sources), sinks=np.array(sources) + 1)
        self._all_join_legs = Path.of([leg for legs in self._join_legs for leg in legs])
        self._join_of_leg = np.repeat(join_numbers, [len(legs) for legs in self._join_legs])

    def weights(self, cost: Cost) -> Floats:
        """Return the cost of each edge."""
        join_costs = np.bincount(self._join_of_leg, cost.per_leg(self._all_join_legs), len(self._join_legs))
        return self._chains.total(np.r_[self.moves.weights(cost), join_costs][self._steps])

    def barred(self, trip: int) -> Bools:
        """Tell which edges a trip may not use."""
        closed = np.unpackbits(self._closed[trip], count=len(self.moves) + len(self._join_legs))
        return np.maximum.reduceat(closed[self._chained_steps], self._chains.starts[:-1]) > 0

    @cached_property
    def _chained_steps(self) -> Ints:
        """The steps of all edges, one edge after another."""
        return self._steps[self._chains.parts]

    def links(self) -> tuple[Ints, Ints]:
        """Return the pairs of an edge and a link that it runs the whole length of."""
        edges = np.repeat(np.arange(len(self.graph)), np.diff(self._chains.starts))
        steps = self._chained_steps
        is_move = steps < len(self.moves)
        return edges[is_move], self.moves.arc[steps[is_move]] % len(self.moves.layer)

    def making(self, moves: Bools) -> Bools:
        """Tell which edges make any of some moves."""
        steps = np.r_[moves, np.zeros(len(self._join_legs), dtype=bool)]
        return np.logical_or.reduceat(steps[self._chained_steps], self._chains.starts[:-1])

    def path(self, edges: Ints) -> Path:
        """Return the path along a row of edges."""
        first_join = len(self.moves)
        legs: list[Leg] = []
        for step in self._steps[self._chains.expand(edges)].tolist():
            legs += self.moves.legs(step) if step < first_join else self._join_legs[step - first_join]
        return Path.of(legs)
