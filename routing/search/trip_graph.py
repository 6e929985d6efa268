"""The moves that some trips may make, with their ends joined on, as one reduced `Digraph`."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.routing.graph.digraph import Digraph
from tankroute.routing.graph.path import Cost, Leg, Path, Position
from tankroute.routing.rules.moves import Moves
from tankroute.routing.search.shortest_path import joins


class TripGraph:
    """Each edge is a chain of steps: moves, or the parts of links by which one trip sets out or arrives."""

    def __init__(self, moves: Moves, trips: Iterable[tuple[Position, Position, Bools]]) -> None:
        """Each trip is its two ends and the moves open to it. A route must join them."""
        self.moves = moves
        self._end_legs: list[list[Leg]] = []
        pairs, used, self._closed = [], np.zeros(len(moves), dtype=bool), []
        for number, (origin, destination, allowed) in enumerate(trips):
            used |= allowed
            self._closed.append(np.packbits(~allowed))
            for *ends, legs in joins(moves, origin, destination, allowed):
                pairs.append([end if end >= 0 else len(moves.at) + 2 * number + 2 + end for end in ends])
                self._end_legs.append(legs)
        if not pairs:
            return
        self._steps = np.r_[np.flatnonzero(used), len(moves) + np.arange(len(pairs))]
        tail, head = np.vstack([np.column_stack([moves.tail[used], moves.head[used]]), pairs]).T
        sources = len(moves.at) + 2 * np.arange(len(self._closed))
        self.graph, self._chains = Digraph.reduced(tail, head, sources, sources + 1)
        self._ends = Path.of([leg for legs in self._end_legs for leg in legs])
        self._end_owner = np.repeat(np.arange(len(pairs)), [len(legs) for legs in self._end_legs])

    def weights(self, cost: Cost) -> Floats:
        """Return the cost of each edge."""
        at_ends = np.bincount(self._end_owner, cost.per_leg(self._ends), len(self._end_legs))
        return self._chains.total(np.r_[self.moves.weights(cost), at_ends][self._steps])

    def barred(self, trip: int) -> Bools:
        """Tell the edges that a trip may not use."""
        closed = np.unpackbits(self._closed[trip], count=len(self.moves) + len(self._end_legs))
        return np.maximum.reduceat(closed[self._parts], self._chains.starts[:-1]) > 0

    @cached_property
    def _parts(self) -> Ints:
        return self._steps[self._chains.parts]

    def links(self) -> tuple[Ints, Ints]:
        """Return the pairs of an edge and a link that it runs the whole length of."""
        edge, step = np.repeat(np.arange(len(self.graph)), np.diff(self._chains.starts)), self._parts
        is_move = step < len(self.moves)
        return edge[is_move], self.moves.arc[step[is_move]] % len(self.moves.layer)

    def path(self, edges: Ints) -> Path:
        """Return the legs of a row of edges."""
        steps, count = self._steps[self._chains.expand(edges)].tolist(), len(self.moves)
        return Path.of([leg for s in steps for leg in (self.moves.legs(s) if s < count else self._end_legs[s - count])])
