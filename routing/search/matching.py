"""Finds the path that a row of points follows, whether or not it is legal (Viterbi's method)."""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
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


class _Candidate(NamedTuple):
    """Where a point may lie on an arc: the share of the way along it, and the cost of the misfit in metres."""

    share: float
    misfit: float


@dataclass
class _Stretch:
    """The travel along the arc of one move, between two shares of the way along that arc."""

    move: int
    start: float
    end: float


class _Matcher:
    """The steps of Viterbi's method. Costs are in metres: those driven, and penalties for misfits and broken bans."""

    def __init__(self, legality: Legality, limits: dict[str, float]) -> None:
        self.moves = moves = legality.moves
        self.layer = legality.layer
        self.limits = limits
        flags = legality.flags
        penalty = np.where(flags & WRONG_WAY, limits["wrong_way_m"], limits["ban_m"]) * (flags & CLOSED > 0)
        penalty = penalty.astype(float) + (flags & ENDS_ONLY > 0) + limits["turn_m"] * (moves.fault > 0)
        if self.layer.mode == "road":
            # Turning into a restricted road is a breach unless the trip ends there, so it must fit better too.
            new_limits = flags & ~legality.arc_flags[moves.last_arc[moves.tail]] & ENDS_ONLY
            penalty += limits["ban_m"] * ((new_limits > 0) & (moves.node >= 0))
        penalty[list(moves.shunts)] = np.inf  # a recorded reversal is followed point by point
        # Single items are read more quickly from a list than from an array.
        self.penalty = penalty.tolist()
        self.arc = moves.arc.tolist()
        self.metres = np.tile(self.layer.links["length_km"].to_numpy() * 1000, 2).tolist()

    def candidates(self, point: Floats) -> dict[int, _Candidate]:
        """Return, by arc, the places near a point where the vehicle may have been."""
        points = nearest_points(self.layer, point[0], point[1], self.limits["radius_m"])
        candidates = {}
        for link, apart, share in zip(*(column[:_MOST_LINKS].tolist() for column in points), strict=True):
            if apart <= self.limits["radius_m"]:
                misfit = apart**2 / self.limits["error_m"] + apart
                candidates[link] = _Candidate(share, misfit)
                candidates[link + len(self.layer)] = _Candidate(1 - share, misfit)
        return candidates

    def first(self, candidates: dict[int, _Candidate]) -> list[_State]:
        """Return the states at the first point. Move `i` is the one that sets out along arc `i`."""
        return [_State(misfit + self.penalty[arc], arc, share, None) for arc, (share, misfit) in candidates.items()]

    def _onward(self, move: int) -> Iterator[tuple[int, float]]:
        """Yield the moves that can follow one, each with its penalty. Turning round is among them."""
        back = self.layer.opposite(self.arc[move])
        for following in self.moves.by_tail.of(self.moves.head.item(move)).tolist():
            penalty = self.penalty[following]
            if self.arc[following] == back:
                penalty += self.limits["turn_m"]
            yield following, penalty
        if not self.moves.plain:
            yield back, self.penalty[back] + self.limits["turn_m"]

    def step(self, states: list[_State], candidates: dict[int, _Candidate], reach_m: float) -> list[_State]:
        """Return the best way from the states to each candidate of the next point, searching `reach_m` far."""
        arrived: dict[int, _State] = {}  # by move
        queue: list[tuple[float, int, int, _State]] = []  # cost, serial number, move, the state before it
        serial = itertools.count()

        def arrive(state: _State, cost: float, move: int, share: float, *, entered: bool) -> None:
            if (candidate := candidates.get(self.arc[move])) is not None:
                # A point that falls a little behind the last one is noise, and costs as much as driving that far.
                ahead = (candidate.share - share) * self.metres[self.arc[move]]
                total = cost + abs(ahead) + candidate.misfit
                if ahead > -self.limits["radius_m"] / 2 and (move not in arrived or total < arrived[move].cost):
                    arrived[move] = _State(total, move, max(candidate.share, share), state, entered)

        def leave(state: _State, cost: float) -> None:
            for move, penalty in self._onward(state.move):
                heapq.heappush(queue, (cost + penalty, next(serial), move, state))

        # From each state the vehicle goes on along its arc, or turns round where it is.
        for state in states:
            arc, share = self.arc[state.move], state.share
            arrive(state, state.cost, state.move, share, entered=False)
            leave(state, state.cost + (1 - share) * self.metres[arc])
            back = self.layer.opposite(arc)
            turned_cost = state.cost + self.limits["turn_m"] + self.penalty[back]
            turned = _State(turned_cost, back, 1 - share, state, entered=False)
            arrive(turned, turned.cost, back, turned.share, entered=False)
            leave(turned, turned.cost + share * self.metres[arc])

        limit = min(state.cost for state in states) + reach_m
        slack = 3 * self.limits["turn_m"]  # how much dearer than the best a state may be, and still be kept

        def least_cost() -> float:
            return min((state.cost for state in arrived.values()), default=limit)

        seen = set[int]()
        while queue and queue[0][0] < min(limit, least_cost() + slack):
            cost, _, move, state = heapq.heappop(queue)
            if move not in seen:
                seen.add(move)
                arrive(state, cost, move, 0, entered=True)
                leave(_State(cost, move, 1, state), cost + self.metres[self.arc[move]])
        most = least_cost() + slack
        return [state for state in arrived.values() if state.cost <= most]

    def path(self, last: _State) -> Path:
        """Turn the states up to the last into legs."""
        states = [last]
        while states[-1].before:
            states.append(states[-1].before)
        stretches: list[_Stretch] = []
        for state in reversed(states):
            if stretches and state.entered:
                stretches[-1].end = 1
                stretches.append(_Stretch(state.move, start=0, end=state.share))
            elif stretches and self.arc[state.move] == self.arc[stretches[-1].move]:
                stretches[-1].end = state.share
            else:
                stretches.append(_Stretch(state.move, start=state.share, end=state.share))
        legs = []
        for stretch in stretches:
            if stretch.end > stretch.start:
                backward, link = divmod(self.arc[stretch.move], len(self.layer))
                legs.append(Leg(link, abs(backward - stretch.start), abs(backward - stretch.end), int(stretch.move)))
        if legs:
            # The trip starts on its first link, however it got there.
            legs[0] = legs[0]._replace(move=self.arc[legs[0].move])
        return Path.of(legs)


def match(legality: Legality, points: Floats, limits: dict[str, float], source: str) -> tuple[Path, list[str]]:
    """Return the likeliest path along the points, and warnings about the points that could not be followed."""
    noun, off_map_m = legality.layer.noun, limits["off_map_m"]
    matcher = _Matcher(legality, limits)
    points = _thinned(points, limits["step_m"])
    along = np.r_[0, np.cumsum(distance_m(points[:-1], points[1:]))]
    if along[-1] > 1000 * _MOST_KM:
        raise InputError(f"{source}: the line is {along[-1] / 1000:,.0f} km long; the limit is {_MOST_KM:,} km.")

    states: list[_State] = []
    matched: list[int] = []  # the numbers of the points that the path follows
    for number, point in enumerate(points):
        candidates = matcher.candidates(point)
        if candidates and matched:
            gap = along[number] - along[matched[-1]]
            next_states = matcher.step(states, candidates, reach_m=3 * gap + 5 * limits["turn_m"])
        else:
            next_states = matcher.first(candidates)
        if next_states:
            states = next_states
            matched.append(number)
        elif matched and along[number] - along[matched[-1] + 1] > off_map_m:
            raise _lost(source, noun, points[matched[-1] + 1], off_map_m)

    if not matched:
        raise _lost(source, noun, points[0], off_map_m)
    before_m = along[matched[0]]
    after_m = along[-1] - along[matched[-1]]
    if max(before_m, after_m) > off_map_m:
        raise _lost(source, noun, points[0 if before_m >= after_m else -1], off_map_m)
    path = matcher.path(min(states, key=lambda state: state.cost))
    if not len(path.link):
        raise InputError(f"{source}: the line does not run along any {noun}.")
    notes = [
        f"{source}: the {word} {metres:,.0f} m are on no {noun} of the map, and are not assessed."
        for word, metres in (("first", before_m), ("last", after_m))
        if metres
    ]
    if skipped := matched[-1] - matched[0] + 1 - len(matched):
        notes.append(f"{source}: {count(skipped, 'point')} on the way fit no {noun}, and are left out.")
    return path, notes


def _lost(source: str, noun: str, point: Floats, limit_m: float) -> InputError:
    return InputError(
        f"{source}: at {point[0]:.5f},{point[1]:.5f} the line leaves the {noun}s of the map for over {limit_m:,g} m "
        "(matching.off_map_m), so it cannot be assessed. Check the map, --mode, and the order of lat and lon."
    )


def _thinned(points: Floats, step_m: float) -> Floats:
    """Keep the ends, and each point that is a step from the last one kept, which also drops a standstill's noise."""
    places = cartesian_m(points).tolist()
    kept = [0]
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
    """Tell how much of a matched path was guessed, because it runs through gaps between the given points.

    `lines` are the path's legs. Return the km that lie away from the line through the points, and which legs are in
    the gaps that hold those km.
    """
    radius = limits["radius_m"]
    samples_by_leg, metres_by_leg = zip(*(_filled(line, radius / 2) for line in lines), strict=True)
    samples = np.concatenate(samples_by_leg)
    metres = np.concatenate(metres_by_leg)
    leg = np.repeat(np.arange(len(lines)), list(map(len, samples_by_leg)))
    given_line, _ = _filled(points, radius / 2)
    off_line = nearest(samples, given_line)[0] > radius
    in_gap = nearest(samples, points)[0] > radius
    gap = np.cumsum(~in_gap)  # the samples of one gap share a number
    guessed_legs = leg[in_gap & np.isin(gap, gap[off_line])]
    return float(metres[off_line].sum()) / 1000, np.isin(np.arange(len(lines)), guessed_legs)
