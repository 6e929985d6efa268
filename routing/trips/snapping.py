"""Puts the start, the end and any via points on links between which this vehicle can travel."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from tankroute.data.core.arrays import Bools, Ints
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.data.core.geometry import distance_m
from tankroute.data.core.parameters import Parameters
from tankroute.routing.graph.nearest import AT_NODE_M, Snap
from tankroute.routing.graph.path import Cost, Path, Position
from tankroute.routing.rules.bans import CLOSED
from tankroute.routing.rules.end_areas import Connection, connect
from tankroute.routing.rules.legality import Legality
from tankroute.routing.search.shortest_path import cheapest
from tankroute.routing.search.via_points import least_cost_path
from tankroute.routing.trips.detours import why_not

_MOST_PAIRS = 40  # of candidates that lie in different parts of the network
_WORTH_MOVING_MIN = 1


@dataclass(frozen=True)
class Ends:
    """The stops of a trip, the moves open to it, and what the user should know about them."""

    stops: list[Snap]
    allowed: Bools
    warnings: list[str]
    turning: list[int] = field(default_factory=list)  # the stops at which the vehicle has to turn round
    narrow: Callable[[Bools], Bools] | None = None  # keeps the moves that suit the truck, if `allowed` has only those

    @property
    def origin(self) -> Snap:
        """The first stop."""
        return self.stops[0]

    @property
    def destination(self) -> Snap:
        """The last stop."""
        return self.stops[-1]

    def _suitable(self, moves: Bools) -> Bools:
        return self.narrow(moves) if self.narrow else moves

    def search(
        self, legality: Legality, cost: Cost, *, lifted: int = 0, limit: float = np.inf, quick: bool = False
    ) -> Path | None:
        """Return the cheapest path through the stops, with the bans of some causes `lifted`. See `cheapest`."""
        base, allowed = self._suitable(legality.core), self.allowed
        if lifted:
            usual, base = base, self._suitable(legality.lifted(lifted)[0])
            allowed = base if allowed is usual else allowed | (base & (legality.flags > 0))
        if len(self.stops) == 2:
            ends = self.origin.position, self.destination.position
            return cheapest(legality.moves, base, allowed, cost, ends, limit=limit, quick=quick)
        return least_cost_path(legality.moves, allowed, cost, [[stop.position] for stop in self.stops], self.turning)


def snap_ends(legality: Legality, nearby: Sequence[Sequence[Snap]], time: Cost, parameters: Parameters) -> Ends:
    """Of each stop's nearby points, choose the nearest that a legal route joins."""
    layer, limits = legality.layer, parameters["snap"]
    nearest = [snaps[0] for snaps in nearby]
    for a, b in pairwise(nearest):
        if a.position == b.position:
            raise InputError(f"{a.place.label} and {b.place.label} are the same point on the {layer.noun}s.")
    if layer.mode == "road" and len(nearby) == 2:
        if not any(
            each.link >= 0 and (legality.closed_links[each.link] or layer.in_tunnel[each.link]) for each in nearest
        ):
            apart = nearest[0].position.part(layer) != nearest[1].position.part(layer)
            if not apart and (direct := connect(legality, nearest[0].position, nearest[1].position, parameters)).joined:
                return Ends(nearest, direct.allowed, _notes(legality, nearest, nearest, parameters))
        if not set.intersection(*({snap.position.part(layer) for snap in snaps} for snaps in nearby)):
            raise _no_route(legality, legality.core, nearest)
    points = np.array([[snap.place.lat, snap.place.lon] for snap in nearest])
    # Moving a point must not stand in for a good part of the trip, or it could hop over a ban.
    budget = limits["trip_share"] * np.nan_to_num(distance_m(points[:-1], points[1:]).sum(), nan=np.inf)
    usable = [_usable(legality, nearby[end], limits, budget) for end in (0, -1)]
    vias = len(nearby) > 2

    most_m = budget + nearest[0].metres + nearest[-1].metres
    surface = [_on_surface(legality, snaps) for snaps in usable]
    tries = [surface]
    if list(map(len, surface)) != list(map(len, usable)):
        tries.append(usable)
    found = next(filter(None, (_nearest_joined(legality, a, b, most_m, parameters, vias) for a, b in tries)), None)
    if found is None and vias and all(usable):
        # Turning round at a via point may be what joins the ends.
        pair = usable[0][0], usable[1][0]
        found = pair, connect(legality, pair[0].position, pair[1].position, parameters, way_out=True)
    if found:
        pair, connection = found
        if layer.mode == "rail" and layer.is_map and not vias:
            pair, connection = _best_tracks(
                legality, pair, connection, usable=usable, budget=budget, time=time, parameters=parameters
            )
        reach = min(limits["past_cut_off_m"], budget)
        passed = [_via(legality, snaps, connection, reach) for snaps in nearby[1:-1]]
        stops = [pair[0], *(snap for snap, _ in passed), pair[1]]
        notes = _notes(legality, stops, nearest, parameters)
        dead_ends = [number for number, (_, through) in enumerate(passed, 1) if not through]
        for turning in (dead_ends, list(range(1, len(stops) - 1))):
            ends = Ends(stops, connection.allowed, notes, turning)
            if not vias or ends.search(legality, time) is not None:
                return ends
    else:
        stops = nearest
        connection = connect(legality, stops[0].position, stops[-1].position, parameters, way_out=vias)
    raise _no_route(legality, connection.allowed, stops)


def _no_route(legality: Legality, allowed: Bools, stops: list[Snap]) -> NoRouteError:
    labels = [snap.place.label for snap in stops]
    trip = f"from {labels[0]} {''.join(f'via {label} ' for label in labels[1:-1])}to {labels[-1]}"
    reason = why_not(legality, allowed, [snap.position for snap in stops])
    return NoRouteError(f"No legal route by {legality.layer.mode} {trip}{reason}")


def _notes(legality: Legality, stops: list[Snap], nearest: list[Snap], parameters: Parameters) -> list[str]:
    notes = [_note(legality, snap, first, parameters) for snap, first in zip(stops, nearest, strict=True)]
    return [note for note in (*notes, *(snap.place.warning for snap in stops)) if note]


def _usable(legality: Legality, snaps: Sequence[Snap], limits: dict[str, float], budget: float) -> list[Snap]:
    """Keep the nearest link that is not closed, and those just beyond in case it is cut off."""
    if snaps[0].link < 0:
        return list(snaps)
    closed = legality.closed_links
    reach = snaps[0].metres + min(limits["past_closed_m"], budget)
    found = [snap for snap in snaps if not closed[snap.link]]
    if not found or found[0].metres > reach:
        return []
    return [snap for snap in found if snap.metres <= found[0].metres + limits["past_cut_off_m"]]


def _on_surface(legality: Legality, snaps: list[Snap]) -> list[Snap]:
    """A point above a road tunnel means the street on the surface, if there is one."""
    below, road = legality.layer.in_tunnel, legality.layer.mode == "road"
    return [snap for snap in snaps if snap.position.node >= 0 or not (road and below[snap.link])] or snaps


def _vertices(legality: Legality, position: Position, *, leaving: bool) -> Ints:
    """Return the vertices from which a trip leaves a position, or those that it has when it gets there."""
    moves = legality.moves
    if position.node >= 0 and not leaving:
        return moves.head[moves.arriving(position)]
    first = moves.leaving(position)
    return moves.tail[first] if position.node >= 0 else moves.head[first[legality.flags[first] & CLOSED == 0]]


def _nearest_joined(
    legality: Legality, origins: list[Snap], destinations: list[Snap], most_m: float, parameters: Parameters, vias: bool
) -> tuple[tuple[Snap, Snap], Connection] | None:
    """Try the pairs, the nearest first. A failure rules out all pairs that lie in the same two parts."""
    metres = np.add.outer([snap.metres for snap in origins], [snap.metres for snap in destinations])
    untried = metres <= most_m
    vertices: list[list[Ints]] = []
    for _ in range(_MOST_PAIRS):
        if not untried.any():
            break
        i, j = np.unravel_index(np.where(untried, metres, np.inf).argmin(), metres.shape)
        untried[i, j] = False
        origin, destination = origins[i], destinations[j]
        if origin.position == destination.position and not vias:
            continue
        connection = connect(legality, origin.position, destination.position, parameters, way_out=vias)
        if connection.joined:
            return (origin, destination), connection
        vertices = vertices or [
            [_vertices(legality, snap.position, leaving=leaving) for snap in snaps]
            for snaps, leaving in ((origins, True), (destinations, False))
        ]
        for ahead, behind in _parts(legality, connection, vertices[0][i], vertices[1][j]):
            untried &= ~np.outer(
                [ahead[each].all() for each in vertices[0]], [behind[each].all() for each in vertices[1]]
            )
    return None


def _parts(legality: Legality, failed: Connection, starts: Ints, ends: Ints) -> Iterator[tuple[Bools, Bools]]:
    """Yield sets of vertices such that none of the first reaches any of the second."""
    yield failed.ahead, failed.behind
    moves, passable = legality.moves, legality.flags & CLOSED == 0
    ahead = moves.reach(starts, passable)
    if not ahead[ends].any():
        behind = moves.reach(ends, passable, backward=True)
        yield ahead, ~ahead
        yield ~behind, behind


def _best_tracks(
    legality: Legality,
    pair: tuple[Snap, Snap],
    connection: Connection,
    *,
    usable: list[list[Snap]],
    budget: float,
    time: Cost,
    parameters: Parameters,
) -> tuple[tuple[Snap, Snap], Connection]:
    """A point beside a line means the line, not its nearest track, which may need a reversal to reach."""
    reach = min(parameters["rail.same_line_m"], budget / 2)
    running = (legality.arc_flags == 0).reshape(2, -1).any(axis=0)
    options = [
        [chosen]
        + [
            snap
            for snap in (snaps if chosen.metres > AT_NODE_M else [])
            if snap.position.link >= 0 and running[snap.link] and snap.metres <= snaps[0].metres + reach
        ]
        for chosen, snaps in zip(pair, usable, strict=True)
    ]
    rows = [[snap.position for snap in snaps] for snaps in options]
    as_is, best = (least_cost_path(legality.moves, connection.allowed, time, r) for r in ([r[:1] for r in rows], rows))
    if as_is is None or best is None or time.total(best) > time.total(as_is) - _WORTH_MOVING_MIN:
        return pair, connection
    used = (Position(-1, best.link[0], best.start[0]), Position(-1, best.link[-1], best.end[-1]))
    origin, destination = (
        next((snap for snap in snaps if snap.position == position), snaps[0])
        for snaps, position in zip(options, used, strict=True)
    )
    moved = connect(legality, origin.position, destination.position, parameters)
    return ((origin, destination), moved) if moved.joined else (pair, connection)


def _via(legality: Legality, snaps: Sequence[Snap], connection: Connection, reach_m: float) -> tuple[Snap, bool]:
    """Return the nearest point that the trip can pass without turning round; or else one where it must turn."""
    moves, reached = legality.moves, []
    for snap in (snap for snap in snaps if snap.metres <= snaps[0].metres + reach_m):
        doors = moves.arriving(snap.position)
        doors = doors[connection.allowed[doors] & connection.ahead[moves.tail[doors]]]
        if snap.position.link >= 0:
            doors = np.r_[doors, [m for m in moves.leaving(snap.position) if connection.ahead[moves.head[m]]]].astype(
                int
            )
            doors = doors[legality.flags[moves.arc[doors]] & CLOSED == 0]
        if connection.behind[moves.head[doors]].any():
            return snap, True
        if len(doors):
            reached.append(snap)
    return (reached or snaps)[0], False


def _note(legality: Legality, snap: Snap, nearest: Snap, parameters: Parameters) -> str:
    layer = legality.layer
    where = f"{snap.place.label} is {snap.metres:,.0f} m from where the {layer.mode} route meets it"
    tracks_m = parameters["rail.same_line_m"] if layer.mode == "rail" and layer.is_map else 0
    link = nearest.link
    if snap.metres > nearest.metres + AT_NODE_M:
        if legality.closed_links[link]:
            why = f"is closed by {legality.why_closed(link)}"
        elif layer.in_tunnel[link] and layer.mode == "road":
            why = f"is the tunnel {layer.describe(link)}"
        elif snap.metres <= nearest.metres + tracks_m:
            why = f"is {layer.describe(link)}, but a track beside it suits the trip better"
        else:
            why = f"is {layer.describe(link)}, which no legal route joins to the rest of the trip"
        return f"{where}, and that stretch is not assessed. The nearest {layer.noun} {why}."
    return f"{where}, and that stretch is not assessed." if snap.metres > parameters["snap"]["warn_m"] else ""
