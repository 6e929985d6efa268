"""A plain directed graph with a source and a sink for each trip.

Weights are not part of it. An infinite weight closes an edge; zero weights and parallel edges work.
"""

import copy
import heapq
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.errors import InputError
from tankroute.routing.graph.adjacency import Adjacency, shortest_paths, spans

TIE = 1e-11  # costs that differ by less than this share differ only by how they were added up
_MOST_TIED_STATES = 2_000_000

# In the search for the longest path: a vertex, followed by those passed before it in its strong component.
_State = tuple[int, ...]


class _Arrival(NamedTuple):
    """The best way to a state: its total gain, its last edge, and the state before that edge."""

    gain: float
    edge: int
    before: _State


@dataclass(frozen=True)
class Chains:
    """The original edges that a reduced graph's edges stand for: `parts[starts[i]:starts[i + 1]]` for edge `i`."""

    starts: Ints
    parts: Ints

    def total(self, values: Floats) -> Floats:
        """Sum the values of the original edges along each chain."""
        return np.add.reduceat(values[self.parts], self.starts[:-1])

    def expand(self, edges: Ints) -> Ints:
        """Return the original edges along a path of the reduced graph."""
        return self.parts[spans(self.starts, edges)[1]]


class Digraph:
    """Edge `i` leads from `tail[i]` to `head[i]`, and trip `k` runs from `sources[k]` to `sinks[k]`.

    The edges must be sorted by `tail`. Weights by edge are then already in the order of `outgoing`.
    """

    def __init__(self, tail: Ints, head: Ints, size: int, sources: Ints, sinks: Ints) -> None:
        self.tail = tail.astype(np.int32)
        self.head = head.astype(np.int32)
        self.size = size
        self.sources = sources
        self.sinks = sinks
        self.outgoing = Adjacency(self.tail, self.head, size)

    def __len__(self) -> int:
        return len(self.tail)

    @cached_property
    def incoming(self) -> Adjacency:
        """The edges into each vertex."""
        return Adjacency(self.head, self.tail, self.size)

    @classmethod
    def reduced(cls, tail: Ints, head: Ints, sources: Ints, sinks: Ints) -> tuple["Digraph", Chains]:
        """Drop the edges that lie on no trip, and join each edge to those that must follow it."""
        size = int(max(tail.max(), head.max())) + 1
        every_edge = np.ones(len(tail), dtype=bool)
        after_source = Adjacency(tail, head, size).reach(sources, every_edge)
        before_sink = Adjacency(head, tail, size).reach(sinks, every_edge)
        useful = np.flatnonzero(after_source[tail] & before_sink[head] & (tail != head))

        # A vertex stays if there is a choice of ways on from it, or if a trip starts or ends there.
        kept = np.bincount(tail[useful], minlength=size) > 1
        kept[sources] = kept[sinks] = True
        only_way_on = np.zeros(size, dtype=np.int64)
        only_way_on[tail[useful]] = useful
        first_edges = useful[kept[tail[useful]]]
        first_edges = first_edges[np.argsort(tail[first_edges], kind="stable")]

        # All chains grow together, by one edge a round, until each has come to a vertex that stays.
        growing = np.arange(len(first_edges))
        chain_ends = head[first_edges]
        owners, parts = [growing], [first_edges]
        while len(growing := growing[~kept[chain_ends[growing]]]):
            next_edges = only_way_on[chain_ends[growing]]
            chain_ends[growing] = head[next_edges]
            owners.append(growing)
            parts.append(next_edges)
        owner = np.concatenate(owners)
        chains = Chains(
            starts=np.r_[0, np.cumsum(np.bincount(owner))],
            parts=np.concatenate(parts)[np.argsort(owner, kind="stable")],
        )
        renumbered = np.cumsum(kept) - 1
        graph = cls(
            tail=renumbered[tail[first_edges]],
            head=renumbered[chain_ends],
            size=int(kept.sum()),
            sources=renumbered[sources],
            sinks=renumbered[sinks],
        )
        return graph, chains

    def only_trips(self, trips: Ints) -> "Digraph":
        """Return the same graph with only these trips, numbered anew."""
        other = copy.copy(self)
        other.sources = self.sources[trips]
        other.sinks = self.sinks[trips]
        return other

    def entering(self, vertices: Ints) -> tuple[Ints, Ints]:
        """Return two arrays for the edges into some vertices: the index of each one's head there, and its number."""
        return self.incoming.edges(vertices)

    def tree(self, trip: int, weights: Floats, limit: float = np.inf, *, backward: bool = False) -> tuple[Floats, Ints]:
        """Return each vertex's distance from the trip's source, or to its sink, and its neighbour on that way."""
        limit *= 1 + 1000 * TIE
        if backward:
            return self.incoming.tree(weights.take(self.incoming.order), {int(self.sinks[trip]): 0}, limit)
        return self.outgoing.tree(weights, {int(self.sources[trip]): 0}, limit)

    def forest(self, trips: list[int], weights: Floats) -> list[tuple[memoryview, memoryview]]:
        """Return for each trip every vertex's distance from its source, and the edge that leads there, or -1."""
        is_open = np.isfinite(weights)
        distances, parents = shortest_paths(self.outgoing.matrix(weights, is_open), self.sources[trips])
        # The dearest edges come first, so that of parallel ones the cheapest is written last.
        edges = np.flatnonzero(is_open)
        edges = edges[np.argsort(-weights[edges], kind="stable")]
        row, column = np.nonzero(parents[:, self.head[edges]] == self.tail[edges])
        entries = np.full(parents.shape, -1)
        entries[row, self.head[edges[column]]] = edges[column]
        return [(distance.data, entry.data) for distance, entry in zip(distances, entries, strict=True)]

    def through(self, trip: int, weights: Floats, limit: float = np.inf) -> Floats:
        """Return the cost of the cheapest way over each edge; it may be given as infinite beyond the limit."""
        from_source, _ = self.tree(trip, weights, limit)
        to_sink, _ = self.tree(trip, weights, limit, backward=True)
        return from_source[self.tail] + weights + to_sink[self.head]

    def branch(self, parent: Ints, weights: Floats, end: int, roots: Bools | None = None) -> Ints:
        """Return the edges of a forward tree that lead to `end`, from its root or the last of `roots` on the way."""
        vertices = [end]
        while (before := parent.item(vertices[-1])) >= 0 and (roots is None or not roots[before]):
            vertices.append(before)
        if before < 0:
            vertices.pop()  # no edge leads to the tree's root
        heads = np.array(vertices[::-1], dtype=np.int64)
        return self.incoming.cheapest_edges(heads, parent[heads], weights)

    def cheapest(
        self, trip: int, weights: Floats, limit: float = np.inf, *, then: Floats | None = None, most: bool = False
    ) -> Ints | None:
        """Return the edges of the cheapest path, or None. Ties go to the least of `then`, or with `most` the most."""
        distance, parent = self.tree(trip, weights, limit)
        sink = int(self.sinks[trip])
        if np.isinf(distance[sink]):
            return None
        path = self.branch(parent, weights, sink)
        if then is None:
            return path

        # An edge is tight if it is on a cheapest way to its head. If no other enters the path, there is no tie.
        tied_up_to = distance + TIE * distance[sink]
        _, into_path = self.entering(self.head[path])
        if (distance[self.tail[into_path]] + weights[into_path] <= tied_up_to[self.head[into_path]]).sum() == len(path):
            return path
        tight = (distance[self.tail] + weights <= tied_up_to[self.head]) & np.isfinite(distance[self.head])
        if not most:
            return self.cheapest(trip, np.where(tight, then, np.inf))
        leads_to_sink = self.incoming.reach(np.array([sink]), tight)
        return self._longest(trip, tight & leads_to_sink[self.head], then, distance)

    def _longest(self, trip: int, allowed: Bools, gain: Floats, distance: Floats) -> Ints:
        """Return the simple path of most gain over the allowed edges, which all lie on cheapest paths.

        Vertices are visited in the order of their `distance` from the source. A cycle can only be made of edges that
        cost nothing, so the search has to remember the vertices that it passed only within a strong component.
        """
        component = self.outgoing.strong_components(allowed)
        leaving: dict[int, list[int]] = {}
        for edge in np.flatnonzero(allowed).tolist():
            leaving.setdefault(self.tail.item(edge), []).append(edge)
        start: _State = (int(self.sources[trip]),)
        best = {start: _Arrival(0.0, -1, start)}
        queue = [(0.0, 0, 0.0, start)]  # distance, length of the state, negated gain, state
        while queue:
            *_, loss, state = heapq.heappop(queue)
            if -loss != best[state].gain:
                continue  # a better way to this state has been found since
            vertex = state[0]
            for edge in leaving.get(vertex, []):
                head = self.head.item(edge)
                total = gain.item(edge) - loss
                after = (head, *sorted(state)) if component[head] == component[vertex] else (head,)
                if head not in state and (after not in best or total > best[after].gain):
                    best[after] = _Arrival(total, edge, state)
                    heapq.heappush(queue, (distance.item(head), len(after), -total, after))
            if len(best) > _MOST_TIED_STATES:
                raise InputError("Too many links of length 0 join each other to tell the riskiest of equal routes.")
        path = []
        state = (int(self.sinks[trip]),)
        while state != start:
            path.append(best[state].edge)
            state = best[state].before
        return np.array(path[::-1])
