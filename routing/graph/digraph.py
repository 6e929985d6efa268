"""A plain directed graph with a source and a sink for each trip, searched by scipy.

Weights are not part of it. An infinite weight closes an edge; zero weights and parallel edges work.
"""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from tankroute.data.core.arrays import Bools, Floats, Ints, runs
from tankroute.data.core.errors import InputError

TIE = 1e-11  # costs that differ by less than this share differ only by how they were added up
_MOST_TIED_STATES = 2_000_000


@dataclass(frozen=True)
class Chains:
    """Edge `i` stands for `parts[starts[i]:starts[i + 1]]`, in order."""

    starts: Ints
    parts: Ints

    def total(self, values: Floats) -> Floats:
        """Sum the parts' values for each edge."""
        return np.add.reduceat(values[self.parts], self.starts[:-1])

    def expand(self, edges: Ints) -> Ints:
        """Return the parts of a row of edges."""
        return self.parts[spans(self.starts, edges)[1]]


def spans(starts: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """For rows of a ragged array, return each item's place in `rows`, and in the array."""
    owner, step = runs(starts[rows + 1] - starts[rows])
    return owner, starts[rows][owner] + step


class Digraph:
    """Parallel arrays by edge, sorted by `tail`. Trip `k` runs from `sources[k]` to `sinks[k]`."""

    def __init__(self, tail: Ints, head: Ints, size: int, sources: Ints, sinks: Ints) -> None:
        self.tail, self.head, self.size = tail.astype(np.int32), head.astype(np.int32), size
        self.sources, self.sinks = sources, sinks
        self.out_starts = np.searchsorted(tail, np.arange(size + 1)).astype(np.int32)

    def __len__(self) -> int:
        return len(self.tail)

    @classmethod
    def reduced(cls, tail: Ints, head: Ints, sources: Ints, sinks: Ints) -> tuple["Digraph", Chains]:
        """Drop the edges that lie on no trip, and join each edge to those that must follow it."""
        size = int(max(tail.max(), head.max())) + 1
        links = csr_array((np.ones(len(tail)), (tail, head)), shape=(size, size))
        ahead, behind = (
            np.isfinite(dijkstra(each, indices=roots, min_only=True))
            for each, roots in ((links, sources), (links.T, sinks))
        )
        live = np.flatnonzero(ahead[tail] & behind[head] & (tail != head))
        kept = np.bincount(tail[live], minlength=size) > 1
        kept[sources] = kept[sinks] = True
        onward = np.zeros(size, dtype=np.int64)
        onward[tail[live]] = live
        first = live[kept[tail[live]]]
        first = first[np.argsort(tail[first], kind="stable")]

        owners, parts, last = [np.arange(len(first))], [first], head[first]
        while len(going := owners[-1][~kept[head[parts[-1]]]]):
            parts.append(onward[last[going]])
            owners.append(going)
            last[going] = head[parts[-1]]
        owner = np.concatenate(owners)
        chains = Chains(
            np.r_[0, np.cumsum(np.bincount(owner))], np.concatenate(parts)[np.argsort(owner, kind="stable")]
        )
        number = np.cumsum(kept) - 1
        return cls(number[tail[first]], number[last], int(kept.sum()), number[sources], number[sinks]), chains

    def only_trips(self, trips: Ints) -> "Digraph":
        """Return the same graph with only these trips, numbered anew."""
        return Digraph(self.tail, self.head, self.size, self.sources[trips], self.sinks[trips])

    @cached_property
    def _incoming(self) -> tuple[Ints, Ints, Ints]:
        order = np.argsort(self.head, kind="stable")
        return order, self.tail[order], np.searchsorted(self.head[order], np.arange(self.size + 1)).astype(np.int32)

    def entering(self, vertices: Ints) -> tuple[Ints, Ints]:
        """Return the edges into some vertices: the place of each one's head in `vertices`, and the edge."""
        order, _, starts = self._incoming
        owner, places = spans(starts, vertices)
        return owner, order[places]

    def tree(self, trip: int, weights: Floats, limit: float = np.inf, *, backward: bool = False) -> tuple[Floats, Ints]:
        """Return each vertex's distance from the trip's source, or to its sink, and its neighbour on that way."""
        order, tails, starts = self._incoming
        arrays = (weights[order], tails, starts) if backward else (weights, self.head, self.out_starts)
        root = int((self.sinks if backward else self.sources)[trip])
        distance, parent = dijkstra(
            csr_array(arrays, shape=(self.size,) * 2),
            indices=root,
            return_predecessors=True,
            limit=min(limit * (1 + 1000 * TIE), np.finfo(float).max),
        )
        return distance, parent

    def forest(self, trips: list[int], weights: Floats) -> list[tuple[memoryview, memoryview]]:
        """Return for each trip every vertex's distance from its source, and the edge that leads there, or -1."""
        edges = np.flatnonzero(np.isfinite(weights))
        matrix = csr_array(
            (weights[edges], self.head[edges], np.searchsorted(edges, self.out_starts).astype(np.int32)),
            shape=(self.size,) * 2,
        )
        distance, parent = dijkstra(matrix, indices=self.sources[trips], return_predecessors=True)
        edges = edges[np.argsort(-weights[edges], kind="stable")]
        row, column = np.nonzero(parent[:, self.head[edges]] == self.tail[edges])
        entry = np.full(parent.shape, -1)
        entry[row, self.head[edges[column]]] = edges[column]
        return [(a.data, b.data) for a, b in zip(distance, entry, strict=True)]

    def through(self, trip: int, weights: Floats, limit: float = np.inf) -> Floats:
        """Return the cost of the cheapest way over each edge; it may be given as infinite beyond the limit."""
        ahead, behind = (self.tree(trip, weights, limit, backward=back)[0] for back in (False, True))
        return ahead[self.tail] + weights + behind[self.head]

    def branch(self, parent: Ints, weights: Floats, end: int, roots: Bools | None = None) -> Ints:
        """Return the edges of a forward tree that lead to `end`, from its root or the last of `roots` on the way."""
        vertices = [end]
        while (before := parent.item(vertices[-1])) >= 0 and (roots is None or not roots[before]):
            vertices.append(before)
        row = np.array(vertices[::-1] if before >= 0 else vertices[-2::-1], dtype=np.int64)
        owner, edges = self.entering(row)
        order = np.lexsort((weights[edges], self.tail[edges] != parent[row][owner], owner))
        return edges[order[np.searchsorted(owner, np.arange(len(row)))]]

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
        slack = distance + TIE * distance[sink]
        _, near = self.entering(self.head[path])
        if (distance[self.tail[near]] + weights[near] <= slack[self.head[near]]).sum() == len(path):
            return path
        tight = (distance[self.tail] + weights <= slack[self.head]) & np.isfinite(distance[self.head])
        if not most:
            return self.cheapest(trip, np.where(tight, then, np.inf))
        useful = np.isfinite(self.tree(trip, np.where(tight, 0.0, np.inf), backward=True)[0])
        return self._longest(trip, np.flatnonzero(tight & useful[self.head]), then, distance)

    def _longest(self, trip: int, edges: Ints, gain: Floats, order: Floats) -> Ints:
        """Return the simple path of most gain. Cycles are made of links of no length; only there is memory needed."""
        pairs = csr_array((np.ones(len(edges)), (self.tail[edges], self.head[edges])), shape=(self.size,) * 2)
        cluster = connected_components(pairs, connection="strong")[1]
        leaving: dict[int, list[int]] = {}
        for edge in edges.tolist():
            leaving.setdefault(self.tail.item(edge), []).append(edge)
        start: tuple[int, ...] = (int(self.sources[trip]),)
        # A state is a vertex, followed by those passed before it in its cluster.
        best, queue = {start: (0.0, -1, start)}, [(0.0, 0, 0.0, start)]
        while queue:
            *_, loss, state = heapq.heappop(queue)
            for edge in leaving.get(state[0], []) if -loss == best[state][0] else ():
                head, total = self.head.item(edge), gain.item(edge) - loss
                after = (head, *sorted(state)) if cluster[head] == cluster[state[0]] else (head,)
                if head not in state and (after not in best or total > best[after][0]):
                    best[after] = total, edge, state
                    heapq.heappush(queue, (order.item(head), len(after), -total, after))
            if len(best) > _MOST_TIED_STATES:
                raise InputError("Too many links of length 0 join each other to tell the riskiest of equal routes.")
        path, state = [], (int(self.sinks[trip]),)
        while state != start:
            _, edge, state = best[state]
            path.append(edge)
        return np.array(path[::-1])
