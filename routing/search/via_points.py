"""The exact least-cost path through a row of stops, each with a choice of positions, by Dijkstra's method in igraph."""

import warnings
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats
from tankroute.routing.graph.path import Cost, Leg, Path, Position
from tankroute.routing.rules.moves import Moves


class _Progress(NamedTuple):
    """The way to one `position` of a stop. `rest` is what remains of the link that it is on, and leads to `vertex`."""

    position: Position
    legs: list[Leg]
    rest: Leg | None
    vertex: int


class _Entrance(NamedTuple):
    """A position of a stop, and a move that ends at it or passes it."""

    position: Position
    move: int


def least_cost_path(
    moves: Moves,
    allowed: Bools,
    cost: Cost,
    stops: Sequence[Sequence[Position]],
    turning: Collection[int] = (),
    penalty: Floats | None = None,
) -> Path | None:
    """Return the cheapest path over the allowed moves through one position of each stop, or None.

    The vehicle may turn round only at the stops numbered in `turning`. `penalty` is an extra cost per move.
    """
    weights = np.where(allowed, moves.weights(cost) + (0 if penalty is None else penalty), np.inf).tolist()

    def total(progress: _Progress) -> float:
        path = Path.of(progress.legs)
        return cost.total(path) + (0 if penalty is None else penalty[path.move[path.move >= 0]].sum())

    ways = [way for position in stops[0] for way in _set_out(moves, allowed, position, [])]
    for number, stop in enumerate(stops[1:], 1):
        entrances = []
        for position in stop:
            arriving = moves.arriving(position)
            entrances += [_Entrance(position, move) for move in arriving[allowed[arriving]].tolist()]
        reached = []
        for way in ways:
            reached += _without_a_move(moves, way, stop)
            reached += _by_moves(moves, allowed, weights, way, entrances)
        if not reached:
            return None
        reached.sort(key=total)
        # How a stop is reached decides how it can be left, so the best way to each vertex is kept.
        ways = list({way.vertex: way for way in reversed(reached)}.values())
        if number in turning:
            ways += _set_out(moves, allowed, reached[0].position, reached[0].legs)
    return Path.of(_joined(reached[0].legs))


def _set_out(moves: Moves, allowed: Bools, position: Position, legs: list[Leg]) -> list[_Progress]:
    """Return the ways of leaving a position in any direction, after the `legs` that led there."""
    leaving = moves.leaving(position)
    first_moves = leaving[allowed[leaving]].tolist()
    if position.node >= 0:
        # All moves from a node set out from the same vertex.
        return [_Progress(position, legs, rest=None, vertex=int(moves.tail[move])) for move in first_moves[:1]]
    return [
        _Progress(position, legs, rest=moves.legs(move)[0]._replace(start=position.share), vertex=int(moves.head[move]))
        for move in first_moves
    ]


def _stop_on(legs: list[Leg], last: Leg, position: Position, vertex: int) -> _Progress:
    """Return the way along `legs`, and then along `last` as far as the position. `last` leads to `vertex`."""
    if position.node >= 0:
        return _Progress(position, [*legs, last], rest=None, vertex=vertex)
    rest = Leg(last.link, position.share, last.end)
    return _Progress(position, [*legs, last._replace(end=position.share)], rest=rest, vertex=vertex)


def _without_a_move(moves: Moves, so_far: _Progress, stop: Sequence[Position]) -> list[_Progress]:
    """Return the ways to those positions of a stop that are at the vehicle's node, or ahead of it on its link."""
    ways = []
    for position in stop:
        at_vertex = position.node == moves.at[so_far.vertex]
        if so_far.rest is None:
            if at_vertex and so_far.legs:
                ways.append(so_far._replace(position=position))
        elif at_vertex or so_far.rest.leads_to(position):
            ways.append(_stop_on(so_far.legs, so_far.rest, position, so_far.vertex))
    return ways


def _by_moves(
    moves: Moves, allowed: Bools, weights: list[float], so_far: _Progress, entrances: list[_Entrance]
) -> list[_Progress]:
    """Return the cheapest way on to a stop through each of its entrances."""
    if not moves.plain:
        # Nothing leads to a vertex from which trips set out, and igraph would search everywhere for it.
        entrances = [
            entrance
            for entrance in entrances
            if moves.node[entrance.move] >= 0 or moves.tail[entrance.move] == so_far.vertex
        ]
    if not entrances:
        return []
    targets = [int(moves.tail[entrance.move]) for entrance in entrances]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Couldn't reach some")
        paths = moves.graph.get_shortest_paths(
            so_far.vertex, targets, weights=weights, output="epath", algorithm="dijkstra"
        )
    to_vertex = so_far.legs if so_far.rest is None else [*so_far.legs, so_far.rest]
    ways = []
    for path, target, entrance in zip(paths, targets, entrances, strict=True):
        # Where there is no other way, igraph returns one over moves of infinite weight.
        if (path or target == so_far.vertex) and allowed[path].all():
            *legs, last = (leg for move in [*path, entrance.move] for leg in moves.legs(move))
            ways.append(_stop_on([*to_vertex, *legs], last, entrance.position, int(moves.head[entrance.move])))
    return ways


def _joined(legs: list[Leg]) -> list[Leg]:
    """Make one leg of the two on either side of a stop within a link."""
    whole = legs[:1]
    for leg in legs[1:]:
        last = whole[-1]
        straight_on = (leg.end - leg.start) * (last.end - last.start) > 0
        if leg.link == last.link and 0 < leg.start == last.end < 1 and straight_on:
            whole[-1] = last._replace(end=leg.end)
        else:
            whole.append(leg)
    return whole
