"""Searches on a customisable contraction hierarchy, by the optional library routingkit-cch.

Its weights are whole numbers of 31 bits. Ours are scaled and rounded down, so its distance is a lower bound on the true
one, and a path that truly costs little more than that is proven good. Any other query is left to the exact search.
"""

import heapq
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.cache import Cache
from tankroute.routing.graph.path import Path
from tankroute.routing.rules.moves import Moves
from tankroute.routing.search.gates import Gate, Gates, Weighted

TOLERANCE = 1e-4
FROM_SEARCHES, FROM_MOVES = 200, 20_000  # under these, preparing takes longer than it saves
_INFINITE = 2**31 - 1
_MEAN_UNITS, _STEP = 2**19, 64  # what the mean move weighs at level 0, and the ratio between two levels
_thread, _QUERIES_KEPT = threading.local(), 6
_MOST_EXTRA = 2000  # moves that are open to one trip alone

Reached = dict[int, tuple[float, int, list[int]]]  # by vertex: its cost, the vertex of its gate, and the moves between


def available() -> bool:
    """Tell whether the library is installed."""
    return find_spec("routingkit_cch") is not None


@contextmanager
def reusing_queries() -> Iterator[None]:
    """Keep the library's queries for a while. Each takes long to make, and must be used and freed by one thread."""
    _thread.queries = Cache(_QUERIES_KEPT)
    try:
        yield
    finally:
        _thread.queries = None


def pays(moves: Moves, searches: int) -> bool:
    """Tell whether a hierarchy would save time on so many searches."""
    return searches >= FROM_SEARCHES and len(moves) >= FROM_MOVES


class Hierarchy:
    """The hierarchy of a layer's moves, which serves any weights and bans."""

    def __init__(self, moves: Moves, progress: Callable[[str], None]) -> None:
        import routingkit_cch as library

        self._moves, self._library = moves, library
        arcs, orders = (moves.tail.tolist(), moves.head.tolist()), moves.layer.network.orders
        key = (
            f"{len(moves.at)}-{len(moves)}-{zlib.crc32(np.array([moves.tail, moves.head], dtype='<i8').tobytes()):08x}"
        )

        def dissect() -> Ints:
            progress("Ordering the network for quick searches, once")
            return np.array(
                library.compute_order_inertial(len(moves.at), *arcs, *_positions(moves).T.tolist()), dtype=np.int32
            )

        self._index = library.CCH(orders.get(key, len(moves.at), dissect).tolist(), *arcs, False)
        self.answered = self.declined = 0

    @classmethod
    def of(cls, moves: Moves, progress: Callable[[str], None] = lambda _: None) -> "Hierarchy":
        """Return the hierarchy, making it if this is the first call."""
        return moves.layer.cache.get(("hierarchy", moves), lambda: cls(moves, progress))

    def _scaled(self, weights: Weighted, level: int) -> tuple[float, Any, Bools]:
        """Return the scale of a level, its metric, and the vertices that a move of the base leads to."""
        if level not in weights.scaled:
            mean = weights.by_move[weights.base].mean() if weights.base.any() else 0
            scale = _MEAN_UNITS * _STEP**level / max(mean, 1e-250)
            whole = np.where(weights.base, np.minimum(weights.by_move * scale, _INFINITE - 1), _INFINITE).astype(
                np.int64
            )
            entered = np.bincount(self._moves.head[weights.base], minlength=len(self._moves.at)) > 0
            weights.scaled[level] = (
                scale,
                self._library.CCHMetric(self._index, whole.tolist()),
                entered,
            )
        return weights.scaled[level]

    def cheapest(self, weights: Weighted, allowed: Bools, gates: Gates) -> Path | None:
        """Return a path that is proven within the tolerance, or else None."""
        path = self._search(weights, allowed, gates)
        self.answered, self.declined = self.answered + (path is not None), self.declined + (path is None)
        return path

    def _search(self, weights: Weighted, allowed: Bools, gates: Gates) -> Path | None:
        moves = self._moves
        extra = np.flatnonzero(allowed > weights.base) if allowed is not weights.base else np.empty(0, dtype=int)
        if (
            len(extra) > _MOST_EXTRA
            or not (gates.starts and gates.goals)
            or self._links_through(extra, weights, allowed)
        ):
            return None
        ahead = _spread(gates.starts, extra, moves.tail, moves.head, weights.by_move)
        behind = _spread(gates.goals, extra, moves.head, moves.tail, weights.by_move)
        level, tried = 0, set[int]()
        while abs(level) <= 1 and level not in tried:
            tried.add(level)
            scale, metric, _ = self._scaled(weights, level)
            sides = (
                [(v, int(cost * scale)) for v, (cost, *_) in side.items() if cost * scale < _INFINITE]
                for side in (ahead, behind)
            )
            distance, middle, ends = self._run(metric, *sides)
            lower = distance / scale
            if gates.direct.cost <= lower * (1 + TOLERANCE):
                return Path.of(gates.direct.legs)
            if not ends:
                level -= 1
                continue
            (before, start, first), (after, goal, last) = ahead[ends[0]], behind[ends[-1]]
            if not allowed[middle].all():
                return None
            if before + weights.by_move[middle].sum() + after <= lower * (1 + TOLERANCE):
                made = np.concatenate([first, middle, last[::-1]]).astype(np.int64) if first or last else middle
                return moves.path(gates.starts[start].legs, made, gates.goals[goal].legs)
            level += 1
        return None

    def _links_through(self, extra: Ints, weights: Weighted, allowed: Bools) -> bool:
        """Tell whether a path could leave the base by a trip's own moves and come back, unseen by the hierarchy."""
        if not len(extra):
            return False
        moves = self._moves
        entries = extra[self._scaled(weights, 0)[2][moves.tail[extra]]]
        inside = _spread(
            dict.fromkeys(moves.head[entries].tolist(), Gate(0, [])), extra, moves.tail, moves.head, weights.by_move
        )
        onward = moves.by_tail.order[moves.by_tail.spans(np.array(list(inside), dtype=np.int64))[1]]
        return bool((allowed[onward] & weights.base[onward]).any())

    def _run(
        self, metric: Any, sources: list[tuple[int, int]], targets: list[tuple[int, int]]
    ) -> tuple[int, Ints, list[int]]:
        """Return the distance, the moves, and the first and last vertex. With no vertices it is at least so far."""
        kept = getattr(_thread, "queries", None) or Cache(_QUERIES_KEPT)
        _, query = kept.get(id(metric), lambda: (metric, self._library.CCHQuery(metric)))
        found = query.run_multi(sources, targets) if sources and targets else None
        if found is None or found.distance is None:
            return _INFINITE - 1, np.empty(0, dtype=np.int64), []
        made = np.array(found.arc_path, dtype=np.int64)
        ends = [self._moves.tail.item(made[0]), self._moves.head.item(made[-1])] if len(made) else found.node_path
        return found.distance, made, ends


def _spread(gates: dict[int, Gate], extra: Ints, near: Ints, far: Ints, weights: Floats) -> Reached:
    """Return what can be reached from the gates by the extra moves alone."""
    if not len(extra):
        return {vertex: (gate.cost, vertex, []) for vertex, gate in gates.items()}
    onward: dict[int, list[tuple[int, int, float]]] = {}
    for move, tail, head, weight in zip(
        *(each.tolist() for each in (extra, near[extra], far[extra], weights[extra])), strict=True
    ):
        onward.setdefault(tail, []).append((move, head, weight))
    queue, found = sorted((gate.cost, vertex, vertex, list[int]()) for vertex, gate in gates.items()), Reached()
    while queue:
        cost, vertex, first, made = heapq.heappop(queue)
        if vertex not in found:
            found[vertex] = cost, first, made
            for move, head, weight in onward.get(vertex, ()):
                heapq.heappush(queue, (cost + weight, head, first, [*made, move]))
    return found


def _positions(moves: Moves) -> Floats:
    """Place each vertex. Without coordinates, the steps from two far nodes of its part of the network stand in."""
    layer = moves.layer
    points = layer.network.nodes[["lat", "lon"]].to_numpy()
    if np.isnan(points[layer.tail]).any():
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components, dijkstra

        graph = csr_array((np.ones(len(layer.tail)), (layer.tail, layer.head)), shape=(len(points),) * 2)
        part, nearest, steps = connected_components(graph)[1], np.zeros(len(points)), []
        for number in range(4):
            order = np.lexsort((-nearest, part))
            farthest = order[np.flatnonzero(np.diff(part[order], prepend=-1))]
            steps.append(dijkstra(graph, indices=farthest, unweighted=True, min_only=True))
            nearest = np.minimum(nearest, steps[-1]) if number > 1 else steps[-1]
        points = np.column_stack([steps[1] - steps[2], steps[3]])
    return np.nan_to_num(points[moves.at])
