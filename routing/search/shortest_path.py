"""The cheapest path between two positions: by a contraction hierarchy where one is wanted and proves it, else exactly.

A trip's open moves are a `base` that many trips share, changed near its two ends. Weights are kept for each base.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.cache import Cache
from tankroute.routing.graph.path import Cost, Leg, Path, Position
from tankroute.routing.rules.moves import Moves
from tankroute.routing.search.gates import Gate, Gates, Weighted

SOURCE, SINK = -2, -1
_KEPT = 6  # sets of weights, each of which takes about 50 bytes a move with its hierarchy


def joins(
    moves: Moves, origin: Position, destination: Position, allowed: Bools
) -> Iterator[tuple[int, int, list[Leg]]]:
    """Yield the steps from `SOURCE` and to `SINK`: their two vertices, and their legs."""
    first, last = (found[allowed[found]] for found in (moves.leaving(origin), moves.arriving(destination)))
    if origin.node >= 0 and len(first):
        yield SOURCE, int(moves.tail[first[0]]), []
    for move in first.tolist() if origin.node < 0 else ():
        leg = moves.legs(move)[0]._replace(start=origin.share)
        yield SOURCE, int(moves.head[move]), [leg]
        if destination.link == leg.link and (destination.share - leg.start) * (leg.end - leg.start) > 0:
            yield SOURCE, SINK, [leg._replace(end=destination.share)]
    if destination.node >= 0:
        for vertex in dict.fromkeys(moves.head[last].tolist()):
            yield vertex, SINK, []
    for move in last.tolist() if destination.node < 0 else ():
        *before, leg = moves.legs(move)
        yield int(moves.tail[move]), SINK, [*before, leg._replace(end=destination.share)]


def _gates(
    moves: Moves, origin: Position, destination: Position, allowed: Bools, cost: Cost, penalty: Floats | None = None
) -> Gates:
    none = Gate(np.inf, [])
    found = Gates({}, {}, none)
    steps = list(joins(moves, origin, destination, allowed))
    every = [leg for *_, legs in steps for leg in legs]
    paid = cost.per_leg(Path.of(every)).tolist() if every else []
    costs = (
        x if penalty is None or leg.move < 0 else x + penalty[leg.move] for x, leg in zip(paid, every, strict=True)
    )
    for tail, head, legs in steps:
        gate = Gate(sum(next(costs) for _ in legs), legs)
        if (tail, head) == (SOURCE, SINK):
            found = found._replace(direct=gate)
        else:
            side, vertex = (found.starts, head) if tail == SOURCE else (found.goals, tail)
            side[vertex] = min(side.get(vertex, none), gate, key=lambda each: each.cost)
    return found


def cheapest(
    moves: Moves,
    base: Bools,
    allowed: Bools,
    cost: Cost,
    ends: tuple[Position, Position],
    *,
    limit: float = np.inf,
    quick: bool = False,
) -> Path | None:
    """Return the cheapest path over the allowed moves, or None if none costs less than about `limit`.

    With `quick` it may cost up to `hierarchy.TOLERANCE` more than the cheapest.
    """
    # The kept object holds on to both, so their ids stay theirs.
    kept: Cache = moves.layer.cache.get((Weighted, moves), partial(Cache, _KEPT))
    weights = kept.get((id(base), id(cost)), partial(Weighted, moves, base, cost))
    gates = _gates(moves, *ends, allowed, cost)
    if quick:
        from tankroute.routing.search.hierarchy import Hierarchy

        if (path := Hierarchy.of(moves).cheapest(weights, allowed, gates)) is not None:
            return path
    return _exact(moves, weights, allowed, gates, min(limit * (1 + 1e-9), gates.direct.cost))


def least_penalised(
    moves: Moves, allowed: Bools, cost: Cost, ends: tuple[Position, Position], penalty: Floats
) -> Path | None:
    """Return the cheapest path when each move costs a `penalty` more."""
    weights, gates = Weighted(moves, allowed, cost), _gates(moves, *ends, allowed, cost, penalty)
    weights.by_move += penalty
    return _exact(moves, weights, allowed, gates, gates.direct.cost)


def _exact(moves: Moves, weights: Weighted, allowed: Bools, gates: Gates, limit: float) -> Path | None:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    order, starts, heads = moves.by_tail.order, moves.by_tail.starts, moves.by_tail.far
    data, size = weights.sorted, len(moves.at)
    if allowed is not weights.base and len(changed := np.flatnonzero(allowed != weights.base)):
        data = data.copy()
        data[moves.by_tail.place[changed]] = np.where(allowed[changed], weights.by_move[changed], np.inf)
    best, goal, root = gates.direct.cost, -1, next(iter(gates.starts), size)
    if len(gates.starts) != 1 or gates.starts[root].cost:
        root, size = size, size + 1
        data = np.r_[data, [gate.cost for gate in gates.starts.values()]]
        heads, starts = (
            np.r_[a, np.array(b, dtype=a.dtype)] for a, b in ((heads, [*gates.starts]), (starts, [len(data)]))
        )
    graph = csr_array((data, heads, starts), shape=(size, size))
    distance, parent = dijkstra(graph, indices=root, return_predecessors=True, limit=min(limit, np.finfo(float).max))
    for vertex, gate in gates.goals.items():
        if distance[vertex] + gate.cost < best:
            best, goal = distance[vertex] + gate.cost, vertex
    if goal < 0:
        return Path.of(gates.direct.legs) if gates.direct.legs else None

    row, before = [goal], parent.data
    while 0 <= (vertex := before[row[-1]]) < len(moves.at):
        row.append(vertex)
    vertices = np.array(row[::-1])
    # Of parallel moves, the search took the cheapest.
    owner, places = moves.by_tail.spans(vertices[:-1])
    own = np.lexsort((data[places], heads[places] != vertices[1:][owner], owner))
    made: Ints = order[places[own[np.searchsorted(owner, np.arange(len(row) - 1))]]]
    return moves.path(gates.starts[row[-1]].legs, made, gates.goals[goal].legs)
