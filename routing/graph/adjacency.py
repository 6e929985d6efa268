"""The compressed graph under the searches: edges grouped by one of their ends, as in a CSR matrix.

scipy is imported only where it is used, because the import is slow and small searches do without it.
"""

from functools import cached_property
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints, runs

_MOST_NEAR = 400  # vertices, beyond which a search of the whole graph is quicker
_LARGEST_FLOAT = float(np.finfo(float).max)


def spans(starts: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """List the items in some rows of a ragged array, whose row `i` runs from `starts[i]` to `starts[i + 1]`.

    Return two arrays by item: the index of its row in `rows`, and its own index in the ragged array.
    """
    owner, step = runs(starts[rows + 1] - starts[rows])
    return owner, starts[rows][owner] + step


class Adjacency:
    """The edges of a directed graph, grouped by their near end.

    With the tails as `near` it lists the edges out of each vertex, and with the heads it lists the edges into it.
    `order[starts[v] : starts[v + 1]]` are the edges of vertex `v`, lowest number first, and `far` has their other
    ends. "Sorted" weights are in that order too, and all other arrays are by edge number. An infinite weight closes
    an edge. Weights of zero and parallel edges are allowed.
    """

    def __init__(self, near: Ints, far: Ints, size: int) -> None:
        self.size = size
        self.order: Ints = np.argsort(near, kind="stable").astype(np.int32)
        self.starts: Ints = np.r_[0, np.cumsum(np.bincount(near, minlength=size))].astype(np.int32)
        self.far: Ints = far[self.order].astype(np.int32)

    @cached_property
    def place(self) -> Ints:
        """The index of each edge in `order`."""
        place = np.empty_like(self.order)
        place[self.order] = np.arange(len(place))
        return place

    def of(self, vertex: int) -> Ints:
        """Return the edges of one vertex."""
        return self.order[self.starts[vertex] : self.starts[vertex + 1]]

    def edges(self, vertices: Ints) -> tuple[Ints, Ints]:
        """Return two arrays for the edges of some vertices: the index of each one's vertex there, and its number."""
        owner, places = spans(self.starts, vertices)
        return owner, self.order[places].astype(np.int64)

    def edges_out_of(self, inside: Bools) -> Ints:
        """Return the edges whose near end is in a set of vertices, and whose far end is not."""
        _, places = spans(self.starts, np.flatnonzero(inside))
        return self.order[places[~inside[self.far[places]]]]

    def cheapest_edges(self, vertices: Ints, neighbours: Ints, weights: Floats, allowed: Bools | None = None) -> Ints:
        """Return the cheapest edge between each vertex and its neighbour. Ties go to the lowest number.

        scipy gives a path as vertices, so this tells which of several parallel edges it took.
        """
        owner, places = spans(self.starts, vertices)
        edges = self.order[places].astype(np.int64)
        costs = weights[edges]
        if allowed is not None:
            costs = np.where(allowed[edges], costs, np.inf)
        leads_elsewhere = self.far[places] != neighbours[owner]
        ranked = np.lexsort((costs, leads_elsewhere, owner))
        return edges[ranked[np.searchsorted(owner, np.arange(len(vertices)))]]

    def matrix(self, sorted_weights: Floats, kept: Bools | None = None) -> Any:
        """Return the graph as a scipy matrix, with an entry for each edge even where edges are parallel.

        `kept`, in the order of the weights, tells the edges to include. Without it the matrix shares our arrays.
        """
        if kept is None:
            return _csr(sorted_weights, self.far, self.starts)
        places = np.flatnonzero(kept)
        return _csr(sorted_weights[places], self.far[places], np.searchsorted(places, self.starts).astype(np.int32))

    def _with_root(self, far: Ints, seeds: Ints) -> tuple[Ints, Ints]:
        """Return `far` and `starts` with one more vertex, numbered `size`, from which an edge leads to each seed."""
        far = np.concatenate([far, seeds], dtype=np.int32)
        return far, np.concatenate([self.starts, [len(far)]], dtype=np.int32)

    def tree(
        self,
        sorted_weights: Floats,
        roots: dict[int, float],
        limit: float = np.inf,
        *,
        changed: tuple[Ints, Floats] | None = None,
    ) -> tuple[Floats, Ints]:
        """Search by Dijkstra's method from the `roots`, each of which has a cost to begin with.

        Return each vertex's distance, which is infinite beyond the limit, and its parent in the tree of shortest
        paths. The parent is negative where a path begins, and where there is no path.

        `changed` has some edges and the weights that they take in this search alone. Setting them here means that
        the weights are copied at most once, and on a short trip a copy costs as much as the search.
        """
        seeds = np.array(list(roots), dtype=np.int32)
        costs = list(roots.values())
        if costs == [0]:
            root, far, starts = seeds.item(), self.far, self.starts
            weights = sorted_weights.copy() if changed else sorted_weights
        else:
            root = self.size
            far, starts = self._with_root(self.far, seeds)
            weights = np.concatenate([sorted_weights, costs])
        if changed:
            edges, their_weights = changed
            weights[self.place[edges]] = their_weights
        distance, parent = shortest_paths(_csr(weights, far, starts), root, limit)
        if root == self.size:
            parent[seeds[parent[seeds] == root]] = -1
        return distance[: self.size], parent[: self.size]

    def near(self, seeds: Ints, allowed: Bools, goals: Bools | None = None) -> list[int] | None:
        """Search breadth first around the seeds, and give up with None after a few hundred vertices.

        Return the vertices that can be reached. With `goals`, return only the first goal that can, if any.
        """
        if len(seeds) > _MOST_NEAR:
            return None
        reached = list(dict.fromkeys(seeds.tolist()))
        seen = set(reached)
        # Single items are read more quickly from a memoryview than from an array.
        starts, order, far = self.starts.data, self.order.data, self.far.data
        for vertex in reached:
            if goals is not None and goals[vertex]:
                return [vertex]
            if len(reached) > _MOST_NEAR:
                return None
            for place in range(starts[vertex], starts[vertex + 1]):
                if far[place] not in seen and allowed[order[place]]:
                    seen.add(far[place])
                    reached.append(far[place])
        return reached if goals is None else []

    def reach(self, seeds: Ints, allowed: Bools) -> Bools:
        """Tell which vertices can be reached from the seeds over the allowed edges."""
        vertices = self.near(seeds, allowed)
        if vertices is None:
            from scipy.sparse.csgraph import breadth_first_order

            # The search ignores weights, so a closed edge is made to lead back to the root.
            far, starts = self._with_root(np.where(allowed[self.order], self.far, self.size), seeds)
            vertices = breadth_first_order(_csr(np.ones(len(far)), far, starts), self.size)[0]
        reached = np.zeros(self.size + 1, dtype=bool)
        reached[vertices] = True
        return reached[: self.size]

    def strong_components(self, allowed: Bools) -> Ints:
        """Label the vertices, so that two have the same label if the allowed edges lead from each to the other."""
        from scipy.sparse.csgraph import connected_components

        matrix = self.matrix(np.ones(len(self.order)), allowed[self.order])
        matrix.sum_duplicates()  # scipy expects one entry for each pair of vertices here
        labels: Ints = connected_components(matrix, connection="strong")[1]
        return labels


def shortest_paths(matrix: Any, roots: int | Ints, limit: float = np.inf) -> tuple[Floats, Ints]:
    """Return the distances and parents in an `Adjacency.matrix` from one root, or a row of them for each root."""
    from scipy.sparse.csgraph import dijkstra

    # A finite limit keeps the search off the edges of infinite weight.
    distance, parent = dijkstra(matrix, indices=roots, return_predecessors=True, limit=min(limit, _LARGEST_FLOAT))
    return distance, parent


def _csr(weights: Floats, far: Ints, starts: Ints) -> Any:
    from scipy.sparse import csr_array

    size = len(starts) - 1
    return csr_array((weights, far, starts), shape=(size, size))
