"""A graph's edges grouped by one of their ends, and what can be reached over them."""

from functools import cached_property

import numpy as np

from tankroute.data.core.arrays import Bools, Ints, runs

_MOST_NEAR = 400  # vertices, beyond which a search of the whole graph is quicker


class Adjacency:
    """`order[starts[v] : starts[v + 1]]` are the edges of vertex `v`, and `far` has their other ends in that order."""

    def __init__(self, near: Ints, far: Ints, size: int) -> None:
        self.order: Ints = np.argsort(near, kind="stable").astype(np.int32)
        self.starts: Ints = np.r_[0, np.cumsum(np.bincount(near, minlength=size))].astype(np.int32)
        self.far: Ints = far[self.order].astype(np.int32)

    @cached_property
    def place(self) -> Ints:
        """Where each edge stands in `order`."""
        found = np.empty_like(self.order)
        found[self.order] = np.arange(len(found))
        return found

    def of(self, vertex: int) -> Ints:
        """Return the edges of one vertex."""
        return self.order[self.starts[vertex] : self.starts[vertex + 1]]

    def spans(self, vertices: Ints) -> tuple[Ints, Ints]:
        """Return the edges of some vertices: the position of each one's vertex, and its place in `order`."""
        owner, step = runs(self.starts[vertices + 1] - self.starts[vertices])
        return owner, self.starts[vertices][owner] + step

    def near(self, seeds: Ints, allowed: Bools, goals: Bools | None = None) -> list[int] | None:
        """Return what can be reached, or with `goals` the first of them that can; None if that is not near."""
        if len(seeds) > _MOST_NEAR:
            return None
        found = list(dict.fromkeys(seeds.tolist()))
        seen, starts, order, far = set(found), self.starts.data, self.order.data, self.far.data
        for vertex in found:
            if goals is not None and goals[vertex]:
                return [vertex]
            if len(found) > _MOST_NEAR:
                return None
            for place in range(starts[vertex], starts[vertex + 1]):
                if far[place] not in seen and allowed[order[place]]:
                    seen.add(far[place])
                    found.append(far[place])
        return found if goals is None else []

    def reach(self, seeds: Ints, allowed: Bools) -> Bools:
        """Tell which vertices can be reached from the seeds."""
        size = len(self.starts) - 1
        reached = np.zeros(size + 1, dtype=bool)
        if (found := self.near(seeds, allowed)) is None:
            from scipy.sparse import csr_array
            from scipy.sparse.csgraph import breadth_first_order

            # A closed edge leads to the vertex that stands before the seeds.
            far = np.concatenate([np.where(allowed[self.order], self.far, size), seeds], dtype=np.int32)
            starts = np.concatenate([self.starts, [len(far)]], dtype=np.int32)
            found = breadth_first_order(csr_array((np.ones(len(far)), far, starts), shape=(size + 1,) * 2), size)[0]
        reached[found] = True
        return reached[:size]
