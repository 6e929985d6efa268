"""The cheapest path between two positions: by a contraction hierarchy where one is wanted and proves it, else exactly.

A trip's open moves are a `base` that many trips share, changed near its two ends. Weights are kept for each base.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats
from tankroute.data.core.cache import Cache
from tankroute.routing.graph.path import Cost, Leg, Path, Position
from tankroute.routing.rules.moves import Moves
from tankroute.routing.search.gates import Gate, Gates, Weighted
from tankroute.routing.search.hierarchy import Hierarchy

SOURCE, SINK = -2, -1  # stand in for the vertices at a trip's start and end
_KEPT = 6  # sets of weights, each of which takes about 50 bytes a move with its hierarchy


class Join(NamedTuple):
    """An edge that ties a trip's start or end to the graph of moves, with the travel that it stands for."""

    tail: int
    head: int
    legs: list[Leg]


def joins(moves: Moves, origin: Position, destination: Position, allowed: Bools) -> Iterator[Join]:
    """Yield the edges that lead from `SOURCE` into the graph, and those from the graph to `SINK`."""
    first_moves = moves.leaving(origin)
    first_moves = first_moves[allowed[first_moves]]
    if origin.node < 0:
        for move in first_moves.tolist():
            leg = moves.legs(move)[0]._replace(start=origin.share)
            yield Join(SOURCE, int(moves.head[move]), [leg])
            if leg.leads_to(destination):
                yield Join(SOURCE, SINK, [leg._replace(end=destination.share)])
    elif len(first_moves):
        yield Join(SOURCE, int(moves.tail[first_moves[0]]), [])

    last_moves = moves.arriving(destination)
    last_moves = last_moves[allowed[last_moves]]
    if destination.node < 0:
        for move in last_moves.tolist():
            *before, leg = moves.legs(move)
            yield Join(int(moves.tail[move]), SINK, [*before, leg._replace(end=destination.share)])
    else:
        for vertex in dict.fromkeys(moves.head[last_moves].tolist()):
            yield Join(vertex, SINK, [])


def _gates(
    moves: Moves, origin: Position, destination: Position, allowed: Bools, cost: Cost, penalty: Floats | None = None
) -> Gates:
    """Price a trip's joins, and keep the cheapest at each vertex."""
    trip_joins = list(joins(moves, origin, destination, allowed))
    # All legs are priced in one call, since its overhead outweighs the few legs.
    all_legs = [leg for join in trip_joins for leg in join.legs]
    leg_costs = cost.per_leg(Path.of(all_legs)).tolist() if all_legs else []
    if penalty is not None:
        for number, leg in enumerate(all_legs):
            if leg.move >= 0:
                leg_costs[number] += penalty[leg.move]

    starts: dict[int, Gate] = {}
    goals: dict[int, Gate] = {}
    direct = no_gate = Gate(np.inf, [])
    costs_in_turn = iter(leg_costs)
    for tail, head, legs in trip_joins:
        gate = Gate(sum(next(costs_in_turn) for _ in legs), legs)
        if tail == SOURCE and head == SINK:
            direct = gate
        elif tail == SOURCE:
            starts[head] = _cheaper(starts.get(head, no_gate), gate)
        else:
            goals[tail] = _cheaper(goals.get(tail, no_gate), gate)
    return Gates(starts, goals, direct)


def _cheaper(old: Gate, new: Gate) -> Gate:
    return new if new.cost < old.cost else old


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
    # `Weighted` holds on to the base and the cost, so no other object can take their ids while it is kept.
    kept: Cache = moves.layer.cache.get((Weighted, moves), partial(Cache, _KEPT))
    weights = kept.get((id(base), id(cost)), partial(Weighted, moves, base, cost))
    gates = _gates(moves, *ends, allowed, cost)
    if quick and (path := Hierarchy.of(moves).cheapest(weights, allowed, gates)) is not None:
        return path
    return _exact(moves, weights, allowed, gates, min(limit * (1 + 1e-9), gates.direct.cost))


def least_penalised(
    moves: Moves, allowed: Bools, cost: Cost, ends: tuple[Position, Position], penalty: Floats
) -> Path | None:
    """Return the cheapest path when each move costs a `penalty` more."""
    weights = Weighted(moves, allowed, cost)
    weights.by_move += penalty
    gates = _gates(moves, *ends, allowed, cost, penalty)
    return _exact(moves, weights, allowed, gates, gates.direct.cost)


def _exact(moves: Moves, weights: Weighted, allowed: Bools, gates: Gates, limit: float) -> Path | None:
    """Return the cheapest path between the gates by Dijkstra's method, or None."""
    graph = moves.by_tail
    changed = None
    if allowed is not weights.base and len(differing := np.flatnonzero(allowed != weights.base)):
        changed = differing, np.where(allowed[differing], weights.by_move[differing], np.inf)
    roots = {vertex: gate.cost for vertex, gate in gates.starts.items()}
    distance, parent = graph.tree(weights.sorted, roots, limit, changed=changed)

    least, goal = gates.direct.cost, None
    for vertex, gate in gates.goals.items():
        if distance[vertex] + gate.cost < least:
            least, goal = distance[vertex] + gate.cost, vertex
    if goal is None:
        return Path.of(gates.direct.legs) if gates.direct.legs else None

    backwards = [goal]
    parent_of = parent.data  # quicker than the array for single items
    while (vertex := parent_of[backwards[-1]]) >= 0:
        backwards.append(vertex)
    vertices = np.array(backwards[::-1])
    made = graph.cheapest_edges(vertices[:-1], vertices[1:], weights.by_move, allowed)
    return moves.path(gates.starts[backwards[-1]].legs, made, gates.goals[goal].legs)
