"""Finds the path that a row of points follows, whether or not it is legal (Viterbi's method)."""

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, runs
from tankroute.data.core.errors import InputError, count
from tankroute.data.core.geometry import between, cartesian_m, distance_m, nearest
from tankroute.routing.graph.nearest import nearest_points
from tankroute.routing.graph.path import Leg, Path
from tankroute.routing.rules.bans import CLOSED, ENDS_ONLY, WRONG_WAY
from tankroute.routing.rules.legality import Legality

_MOST_LINKS = 12  # near one point
_MOST_KM = 20_000


class _State(NamedTuple):
    """Being `share` of the way along the arc of `move`, at a cost in metres. `before` is the state that led here."""

    cost: float
    move: int
    share: float
    before: "_State | None"
    entered: bool = True  # whether the move was made since then; if not, the vehicle went on or turned round


class _Matcher:
    def __init__(self, legality: Legality, limits: dict[str, float]) -> None:
        self.moves, self.layer, self.limits = legality.moves, legality.layer, limits
        moves, flags = self.moves, legality.flags
        penalty = np.where(flags & WRONG_WAY, limits["wrong_way_m"], limits["ban_m"]) * (flags & CLOSED > 0)
        penalty = penalty.astype(float) + (flags & ENDS_ONLY > 0) + limits["turn_m"] * (moves.fault > 0)
        penalty[list(moves.shunts)] = np.inf
        self.penalty, self.arc = penalty.tolist(), moves.arc.tolist()
        self.metres = np.tile(self.layer.links["length_km"].to_numpy() * 1000, 2).tolist()
        self.order = np.argsort(moves.tail, kind="stable")
        self.starts = np.searchsorted(moves.tail[self.order], np.arange(len(moves.at) + 1))

    def candidates(self, point: Floats) -> dict[int, tuple[float, float]]:
        """Return the arcs near a point, each with the share along it and the cost of the misfit."""
        links, metres, shares = (
            a[:_MOST_LINKS].tolist() for a in nearest_points(self.layer, point[0], point[1], self.limits["radius_m"])
        )
        return {
            link + back * len(self.layer): (abs(back - share), apart**2 / self.limits["error_m"] + apart)
            for link, apart, share in zip(links, metres, shares, strict=True)
            if apart <= self.limits["radius_m"]
            for back in (0, 1)
        }

    def first(self, near: dict[int, tuple[float, float]]) -> list[_State]:
        return [_State(misfit + self.penalty[arc], arc, share, None) for arc, (share, misfit) in near.items()]

    def _onward(self, move: int) -> Iterator[tuple[int, float]]:
        vertex, back = self.moves.head.item(move), self.layer.opposite(self.arc[move])
        for each in self.order[self.starts[vertex] : self.starts[vertex + 1]].tolist():
            yield each, self.penalty[each] + self.limits["turn_m"] * (self.arc[each] == back)
        if not self.moves.plain:
            yield back, self.penalty[back] + self.limits["turn_m"]

    def step(self, states: list[_State], near: dict[int, tuple[float, float]], reach_m: float) -> list[_State]:
        """Return the best way from the states to each arc near the next point."""
        found: dict[int, _State] = {}
        queue: list[tuple[float, int, int, _State]] = []

        def arrive(state: _State, cost: float, move: int, share: float, *, entered: bool) -> None:
            if (spot := near.get(self.arc[move])) is not None:
                # A point that falls a little behind the last one is noise, and costs as much as driving that far.
                ahead = (spot[0] - share) * self.metres[self.arc[move]]
                total = cost + abs(ahead) + spot[1]
                if ahead > -self.limits["radius_m"] / 2 and (move not in found or total < found[move].cost):
                    found[move] = _State(total, move, max(spot[0], share), state, entered)

        def leave(state: _State, cost: float) -> None:
            for move, penalty in self._onward(state.move):
                heapq.heappush(queue, (cost + penalty, next(order), move, state))

        order, seen = itertools.count(), set[int]()
        for state in states:
            arc, share = self.arc[state.move], state.share
            arrive(state, state.cost, state.move, share, entered=False)
            leave(state, state.cost + (1 - share) * self.metres[arc])
            back = self.layer.opposite(arc)
            turned = _State(
                state.cost + self.limits["turn_m"] + self.penalty[back], back, 1 - share, state, entered=False
            )
            arrive(turned, turned.cost, back, turned.share, entered=False)
            leave(turned, turned.cost + share * self.metres[arc])
        limit, slack = min(state.cost for state in states) + reach_m, 3 * self.limits["turn_m"]
        while queue and queue[0][0] < min(limit, min((each.cost for each in found.values()), default=limit) + slack):
            cost, _, move, state = heapq.heappop(queue)
            if move not in seen:
                seen.add(move)
                arrive(state, cost, move, 0, entered=True)
                leave(_State(cost, move, 1, state), cost + self.metres[self.arc[move]])
        best = min((each.cost for each in found.values()), default=0)
        return [each for each in found.values() if each.cost <= best + slack]

    def path(self, last: _State) -> Path:
        """Turn the states up to the last into legs."""
        states, legs = [last], list[list[float]]()
        while states[-1].before:
            states.append(states[-1].before)
        for state in reversed(states):
            move = state.move
            if legs and self.arc[move] == self.arc[int(legs[-1][0])] and not state.entered:
                legs[-1][2] = state.share
            elif legs and state.entered:
                legs[-1][2] = 1
                legs.append([move, 0, state.share])
            else:
                legs.append([move, state.share, state.share])
        found = []
        for number, start, end in legs:
            back, link = divmod(self.arc[int(number)], len(self.layer))
            found += [Leg(link, abs(back - start), abs(back - end), int(number))] * (end > start)
        # The trip starts on its first link, however it got there.
        return Path.of([leg._replace(move=self.arc[leg.move]) for leg in found[:1]] + found[1:])


def match(legality: Legality, points: Floats, limits: dict[str, float], source: str) -> tuple[Path, list[str]]:
    """Return the likeliest path along the points, and what could not be followed."""
    layer, matcher, kept = legality.layer, _Matcher(legality, limits), _thinned(points, limits["step_m"])
    along = np.r_[0, np.cumsum(distance_m(kept[:-1], kept[1:]))]
    if along[-1] > 1000 * _MOST_KM:
        raise InputError(f"{source}: the line is {along[-1] / 1000:,.0f} km long; the limit is {_MOST_KM:,} km.")
    states, used = list[_State](), list[int]()
    for number, point in enumerate(kept):
        near = matcher.candidates(point)
        gap = along[number] - along[used[-1]] if used else 0
        if after := near and (
            matcher.step(states, near, 3 * gap + 5 * limits["turn_m"]) if used else matcher.first(near)
        ):
            states = after
            used.append(number)
        elif used and along[number] - along[used[-1] + 1] > limits["off_map_m"]:
            raise _lost(source, layer.noun, kept[used[-1] + 1], f"over {limits['off_map_m']:,g} m")
    off = [along[used[0]], along[-1] - along[used[-1]]] if used else [np.inf]
    if max(off) > limits["off_map_m"]:
        raise _lost(source, layer.noun, kept[0 if off[0] == max(off) else -1], f"over {limits['off_map_m']:,g} m")
    path = matcher.path(min(states, key=lambda state: state.cost))
    if not len(path.link):
        raise InputError(f"{source}: the line does not run along any {layer.noun}.")
    notes = [
        f"{source}: the {word} {metres:,.0f} m are on no {layer.noun} of the map, and are not assessed."
        for word, metres in zip(("first", "last"), off, strict=True)
        if metres
    ]
    if skipped := used[-1] - used[0] + 1 - len(used):
        notes.append(f"{source}: {count(skipped, 'point')} on the way fit no {layer.noun}, and are left out.")
    return path, notes


def _lost(source: str, noun: str, point: Floats, length: str) -> InputError:
    return InputError(
        f"{source}: at {point[0]:.5f},{point[1]:.5f} the line leaves the {noun}s of the map for {length} "
        "(matching.off_map_m), so it cannot be assessed. Check the map, --mode, and the order of lat and lon."
    )


def _thinned(points: Floats, step_m: float) -> Floats:
    """Keep the ends, and each point that is a step from the last one kept, which also drops a standstill's noise."""
    places, kept = cartesian_m(points).tolist(), [0]
    for number in range(1, len(points) - 1):
        if sum((a - b) ** 2 for a, b in zip(places[number], places[kept[-1]], strict=True)) >= step_m**2:
            kept.append(number)
    return points[[*kept, len(points) - 1]]


def _filled(line: Floats, step_m: float) -> tuple[Floats, Floats]:
    """Return points at most a step apart along a line, and the metres that each stands for."""
    metres = distance_m(line[:-1], line[1:])
    parts = np.ceil(metres / step_m).astype(int)
    segment, step = runs(parts)
    return between(line[segment], line[segment + 1], (step + 0.5) / parts[segment]), metres[segment] / parts[segment]


def guessed(lines: list[Floats], points: Floats, limits: dict[str, float]) -> tuple[float, Bools]:
    """Return the km of a matched path that lie away from the given line, and the legs in the gaps that hold them."""
    radius, samples = limits["radius_m"], [_filled(line, limits["radius_m"] / 2) for line in lines]
    matched, metres = map(np.concatenate, zip(*samples, strict=True))
    away = nearest(matched, _filled(points, radius / 2)[0])[0] > radius
    unseen = nearest(matched, points)[0] > radius
    gap = np.cumsum(~unseen)
    leg = np.repeat(np.arange(len(lines)), [len(each) for each, _ in samples])
    return float(metres[away].sum()) / 1000, np.isin(np.arange(len(lines)), leg[unseen & np.isin(gap, gap[away])])
