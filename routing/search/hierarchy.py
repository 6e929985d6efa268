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
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.cache import Cache
from tankroute.routing.graph.adjacency import Adjacency
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.rules.moves import Moves
from tankroute.routing.search.gates import Gate, Gates, Weighted

TOLERANCE = 1e-4  # the share by which a path may cost more than the cheapest
FROM_SEARCHES, FROM_MOVES = 200, 20_000  # under these, preparing takes longer than it saves
_INFINITE = 2**31 - 1
_MEAN_UNITS = 2**19  # what the mean move weighs at level 0 of scale
_STEP = 64  # the ratio between two levels of scale
_QUERIES_KEPT = 6
_MOST_EXTRA = 2000  # moves that are open to one trip alone

_thread = threading.local()


class _Scaled(NamedTuple):
    """Weights as whole numbers: the factor, the library's metric, and the vertices that a move of the base enters."""

    scale: float
    metric: Any
    entered: Bools


class _Approach(NamedTuple):
    """The way between a gate and a vertex over a trip's extra moves. `made` begins at the gate."""

    cost: float
    gate_vertex: int
    made: list[int]


class _Answer(NamedTuple):
    """The library's path: its scaled distance, its moves, and its first and last vertex."""

    distance: int
    made: Ints
    first: int
    last: int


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
    """The contraction hierarchy of a layer's moves, which serves any weights and bans.

    `answered` counts the queries for which it proved a path, and `declined` those that it left to the exact search.
    """

    def __init__(self, moves: Moves, progress: Callable[[str], None]) -> None:
        import routingkit_cch as library

        self._moves = moves
        self._library = library
        size = len(moves.at)
        tails, heads = moves.tail.tolist(), moves.head.tolist()

        def dissect() -> Ints:
            progress("Ordering the network for quick searches, once")
            lats, lons = _positions(moves).T.tolist()
            return np.array(library.compute_order_inertial(size, tails, heads, lats, lons), dtype=np.int32)

        # The order is stored beside the network, under a key that changes with the graph.
        checksum = zlib.crc32(np.array([moves.tail, moves.head], dtype="<i8").tobytes())
        order = moves.layer.network.orders.get(f"{size}-{len(moves)}-{checksum:08x}", size, dissect)
        self._index = library.CCH(order.tolist(), tails, heads, False)
        self.answered = self.declined = 0

    @classmethod
    def of(cls, moves: Moves, progress: Callable[[str], None] = lambda _: None) -> "Hierarchy":
        """Return the hierarchy, making it if this is the first call."""
        return moves.layer.cache.get(("hierarchy", moves), lambda: cls(moves, progress))

    def _scaled(self, weights: Weighted, level: int) -> _Scaled:
        """Return the weights at a level of scale. A higher level rounds less, and overflows on shorter paths."""

        def make() -> _Scaled:
            mean = weights.by_move[weights.base].mean() if weights.base.any() else 0
            scale = _MEAN_UNITS * _STEP**level / max(mean, 1e-250)
            units = np.where(weights.base, np.minimum(weights.by_move * scale, _INFINITE - 1), _INFINITE)
            metric = self._library.CCHMetric(self._index, units.astype(np.int64).tolist())
            entered = np.bincount(self._moves.head[weights.base], minlength=len(self._moves.at)) > 0
            return _Scaled(scale, metric, entered)

        return weights.scaled.get(level, make)

    def cheapest(self, weights: Weighted, allowed: Bools, gates: Gates) -> Path | None:
        """Return a path that is proven within the tolerance, or else None."""
        path = self._search(weights, allowed, gates)
        if path is None:
            self.declined += 1
        else:
            self.answered += 1
        return path

    def _search(self, weights: Weighted, allowed: Bools, gates: Gates) -> Path | None:
        """Search the base with the hierarchy, and the extra moves that only this trip may make without it."""
        moves = self._moves
        extra = np.empty(0, dtype=int) if allowed is weights.base else np.flatnonzero(allowed > weights.base)
        if len(extra) > _MOST_EXTRA or not gates.starts or not gates.goals:
            return None
        if self._may_rejoin_base(extra, weights, allowed):
            return None
        from_start = _approaches(gates.starts, extra, moves.tail, moves.head, weights.by_move)
        to_end = _approaches(gates.goals, extra, moves.head, moves.tail, weights.by_move)
        level = 0
        tried = set[int]()
        while abs(level) <= 1 and level not in tried:
            tried.add(level)
            scale, metric, _ = self._scaled(weights, level)
            answer = self._query(metric, _in_units(from_start, scale), _in_units(to_end, scale))
            lower_bound = (_INFINITE - 1 if answer is None else answer.distance) / scale
            good_enough = lower_bound * (1 + TOLERANCE)
            if gates.direct.cost <= good_enough:
                return Path.of(gates.direct.legs)
            if answer is None:
                level -= 1  # the distance may have overflowed
                continue
            if not allowed[answer.made].all():
                return None
            before, after = from_start[answer.first], to_end[answer.last]
            if before.cost + weights.by_move[answer.made].sum() + after.cost <= good_enough:
                made = answer.made
                if before.made or after.made:
                    made = np.concatenate([before.made, made, after.made[::-1]]).astype(np.int64)
                return moves.path(gates.starts[before.gate_vertex].legs, made, gates.goals[after.gate_vertex].legs)
            level += 1  # too much was lost in rounding
        return None

    def _may_rejoin_base(self, extra: Ints, weights: Weighted, allowed: Bools) -> bool:
        """Tell whether a path could leave the base by the extra moves and come back, unseen by the hierarchy."""
        if not len(extra):
            return False
        moves = self._moves
        off_base = extra[self._scaled(weights, 0).entered[moves.tail[extra]]]
        gates = dict.fromkeys(moves.head[off_base].tolist(), Gate(0, []))
        reached = _approaches(gates, extra, moves.tail, moves.head, weights.by_move)
        _, onward = moves.by_tail.edges(np.array(list(reached), dtype=np.int64))
        return bool((allowed[onward] & weights.base[onward]).any())

    def _query(self, metric: Any, sources: list[tuple[int, int]], targets: list[tuple[int, int]]) -> _Answer | None:
        """Ask the library for a path. None means that there is none whose distance fits into 31 bits."""
        queries = getattr(_thread, "queries", None) or Cache(_QUERIES_KEPT)
        # The metric is kept with its query, so that no other object can take its id.
        _, query = queries.get(id(metric), lambda: (metric, self._library.CCHQuery(metric)))
        if not sources or not targets:
            return None
        result = query.run_multi(sources, targets)
        if result.distance is None:
            return None
        made = np.array(result.arc_path, dtype=np.int64)
        if len(made):
            return _Answer(result.distance, made, self._moves.tail.item(made[0]), self._moves.head.item(made[-1]))
        vertices = result.node_path
        return _Answer(result.distance, made, vertices[0], vertices[-1])


def _in_units(approaches: dict[int, _Approach], scale: float) -> list[tuple[int, int]]:
    """Return each vertex with its scaled cost, leaving out those whose cost overflows."""
    return [(vertex, int(way.cost * scale)) for vertex, way in approaches.items() if way.cost * scale < _INFINITE]


def _approaches(gates: dict[int, Gate], extra: Ints, near: Ints, far: Ints, weights: Floats) -> dict[int, _Approach]:
    """Return the cheapest way from the gates to each vertex that the extra moves alone lead to.

    Moves are followed from their `near` vertex to their `far` one. They are so few that scipy would be slower.
    """
    if not len(extra):
        return {vertex: _Approach(gate.cost, vertex, []) for vertex, gate in gates.items()}
    onward: dict[int, list[tuple[int, int, float]]] = {}
    rows = zip(extra.tolist(), near[extra].tolist(), far[extra].tolist(), weights[extra].tolist(), strict=True)
    for move, vertex, neighbour, weight in rows:
        onward.setdefault(vertex, []).append((move, neighbour, weight))
    queue = sorted((gate.cost, vertex, vertex, list[int]()) for vertex, gate in gates.items())
    settled: dict[int, _Approach] = {}
    while queue:
        cost, vertex, gate_vertex, made = heapq.heappop(queue)
        if vertex not in settled:
            settled[vertex] = _Approach(cost, gate_vertex, made)
            for move, neighbour, weight in onward.get(vertex, ()):
                heapq.heappush(queue, (cost + weight, neighbour, gate_vertex, [*made, move]))
    return settled


def _positions(moves: Moves) -> Floats:
    """Return the coordinates of each vertex, along which the library cuts the graph."""
    layer = moves.layer
    points = layer.network.nodes[["lat", "lon"]].to_numpy()
    if np.isnan(points[layer.tail]).any():
        points = _made_up_positions(layer)
    return np.nan_to_num(points[moves.at])


def _made_up_positions(layer: Layer) -> Floats:
    """Place the nodes of a network without coordinates, by the count of links from three nodes that lie far apart."""
    from scipy.sparse.csgraph import dijkstra

    size = len(layer.network.nodes)
    matrix = Adjacency(layer.tail, layer.head, size).matrix(np.ones(len(layer.tail)))

    def steps_from_farthest(steps: Floats) -> Floats:
        """Count the links from the node with the most `steps` in each connected part."""
        order = np.lexsort((-steps, layer.part))
        farthest = order[np.flatnonzero(np.diff(layer.part[order], prepend=-1))]
        return np.asarray(dijkstra(matrix, indices=farthest, unweighted=True, min_only=True))

    from_anywhere = steps_from_farthest(np.zeros(size))
    from_one_end = steps_from_farthest(from_anywhere)
    from_other_end = steps_from_farthest(from_one_end)
    from_side = steps_from_farthest(np.minimum(from_one_end, from_other_end))
    return np.column_stack([from_one_end - from_other_end, from_side])
