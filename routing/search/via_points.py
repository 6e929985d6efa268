"""The exact least-cost path through a row of stops, each with a choice of positions, by Dijkstra's method in igraph."""

import warnings
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats
from tankroute.routing.graph.path import Cost, Leg, Path, Position
from tankroute.routing.rules.moves import Moves


class _Progress(NamedTuple):
    """The way to a stop. `rest` is what remains of the link that the stop is on, and leads to `vertex`."""

    legs: list[Leg]
    rest: Leg | None
    vertex: int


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

    options = [each for position in stops[0] for each in _set_out(moves, allowed, position, [])]
    for number, stop in enumerate(stops[1:], 1):
        arrivals = [(position, moves.arriving(position)) for position in stop]
        doors = [(position, move) for position, found in arrivals for move in found[allowed[found]].tolist()]
        reached = [each for option in options for each in _advance(moves, allowed, weights, option, stop, doors)]
        reached.sort(key=lambda each: total(each[1]))
        if not reached:
            return None
        # How a stop is reached decides how it can be left, so the best way to each vertex is kept.
        options = list({each.vertex: each for _, each in reversed(reached)}.values())
        if number in turning:
            options += _set_out(moves, allowed, reached[0][0], reached[0][1].legs)
    return Path.of(_joined(reached[0][1].legs))


def _set_out(moves: Moves, allowed: Bools, position: Position, legs: list[Leg]) -> list[_Progress]:
    first = moves.leaving(position)
    first = first[allowed[first]].tolist()
    if position.node >= 0:
        return [_Progress(legs, None, int(moves.tail[move])) for move in first[:1]]
    return [_Progress(legs, moves.legs(m)[0]._replace(start=position.share), int(moves.head[m])) for m in first]


def _advance(
    moves: Moves,
    allowed: Bools,
    weights: list[float],
    so_far: _Progress,
    stop: Sequence[Position],
    doors: list[tuple[Position, int]],
) -> list[tuple[Position, _Progress]]:
    """Return the cheapest way on to the stop by each of the moves that lead to it."""

    def stop_on(legs: list[Leg], last: Leg, position: Position, vertex: int) -> tuple[Position, _Progress]:
        if position.node >= 0:
            return position, _Progress([*legs, last], None, vertex)
        rest = Leg(last.link, position.share, last.end)
        return position, _Progress([*legs, last._replace(end=position.share)], rest, vertex)

    found, rest = [], so_far.rest
    for position in stop:
        if rest is None:
            if position.node >= 0 and position.node == moves.at[so_far.vertex] and so_far.legs:
                found.append((position, so_far))
        elif position.node == moves.at[so_far.vertex] or (
            position.link == rest.link and (position.share - rest.start) * (rest.end - rest.start) > 0
        ):
            found.append(stop_on(so_far.legs, rest, position, so_far.vertex))
    # In a map's graph nothing leads to a vertex from which trips set out, and igraph would search everywhere for it.
    doors = [(p, m) for p, m in doors if moves.plain or moves.node[m] >= 0 or moves.tail[m] == so_far.vertex]
    if not doors:
        return found
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Couldn't reach some")
        targets = [int(moves.tail[move]) for _, move in doors]
        paths = moves.graph.get_shortest_paths(
            so_far.vertex, targets, weights=weights, output="epath", algorithm="dijkstra"
        )
    for path, target, (position, move) in zip(paths, targets, doors, strict=True):
        # Where there is no other way, igraph returns one over moves of infinite weight.
        if (path or target == so_far.vertex) and allowed[path].all():
            *legs, last = (leg for each in [*path, move] for leg in moves.legs(each))
            found.append(stop_on([*so_far.legs, *filter(None, [rest]), *legs], last, position, int(moves.head[move])))
    return found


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
