"""Opens the destination-only, private and service roads, and the yards, that a trip starts or ends in.

Each kind is opened on its own, and only for leaving the start and reaching the end, so that starting in a
destination-only street opens no private road, and no area serves as a short cut.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tankroute.data.core.arrays import Bools, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.routing.graph.path import Position
from tankroute.routing.rules.bans import CLOSED, DESTINATION, ENDS_ONLY, ENDS_ONLY_KINDS, SERVICE
from tankroute.routing.rules.legality import Legality
from tankroute.routing.rules.moves import Moves


@dataclass
class Connection:
    """The moves open to a trip. `starts` and `ends` are the vertices at its two ends."""

    allowed: Bools
    joined: bool
    moves: Moves
    starts: Ints
    ends: Ints

    @cached_property
    def ahead(self) -> Bools:
        """The vertices that the start reaches."""
        return self.moves.reach(self.starts, self.allowed)

    @cached_property
    def behind(self) -> Bools:
        """The vertices that reach the end."""
        return self.moves.reach(self.ends, self.allowed, backward=True)


class _Permits:
    """What each move still lacks."""

    def __init__(self, legality: Legality) -> None:
        self.moves = legality.moves
        self.flags, self._core = legality.flags, legality.core
        self.lacking = self.flags & (CLOSED | ENDS_ONLY)
        # The vertices of the areas that may be left, of those open only for reaching the end, and at the end.
        self._leaving, self._arriving, self._at_end = np.zeros((3, len(self.moves.at)), dtype=bool)

    def allowed(self) -> Bools:
        """Return the open moves. Once in the end's area a route stays there, or the area would be a short cut."""
        moves, allowed = self.moves, self.lacking == 0
        if moves.plain or not self._arriving.any():
            return allowed
        inside = np.flatnonzero(self._arriving & ~self._leaving)
        owner, places = moves.by_head.spans(inside)
        inside = np.delete(inside, owner[self._core[moves.by_head.order[places]]])
        out = moves.by_tail.order[moves.by_tail.spans(inside)[1]]
        allowed[out[self._core[out] & ~self._at_end[moves.head[out]] & (moves.node[out] >= 0)]] = False
        return allowed

    def grant(self, kind: int, seeds: Ints, *, backward: bool, through: bool = False) -> None:
        """Open the unbroken stretch of one kind that leads on from the seeds; with `through`, not only to them."""
        moves, of_kind = self.moves, self.flags & (kind | CLOSED) == kind
        inside = moves.reach(seeds, of_kind, backward=backward)
        side = moves.by_head if backward else moves.by_tail
        onward = side.order[side.spans(np.flatnonzero(inside))[1]]
        self.lacking[onward[of_kind[onward]]] &= ~np.uint16(kind)
        (self._arriving if backward and not through else self._leaving)[inside] = True
        self._at_end[seeds] |= backward

    def widen(self, inside: Bools, *, backward: bool) -> bool:
        """Open the mildest kind of way out of `inside`, and tell whether there was one."""
        side, seeds = self.moves.by_head if backward else self.moves.by_tail, np.flatnonzero(inside)
        places = side.spans(seeds)[1]
        lacking = self.lacking[side.order[places[~inside[side.far[places]]]]]
        lacking = lacking[(lacking > 0) & (lacking & CLOSED == 0)]
        for kind in ENDS_ONLY_KINDS if len(lacking) else ():
            if lacking.min() & kind:
                self.grant(kind, seeds, backward=backward)
        return bool(len(lacking))


def connect(
    legality: Legality, origin: Position, destination: Position, parameters: Parameters, *, way_out: bool = False
) -> Connection:
    """Open as little as joins the two ends. With `way_out`, each end is also joined to the open network."""
    moves, layer, core = legality.moves, legality.layer, legality.core
    first, last = moves.leaving(origin), moves.arriving(destination)
    own = [end.link + back for end in (origin, destination) if end.link >= 0 for back in (0, len(layer))]
    ordinary = not (
        way_out
        or legality.traveller.ferries
        or (legality.arc_flags[own] & ENDS_ONLY).any()
        or (origin.link >= 0 and (legality.flags[first] & ENDS_ONLY).any())
    )
    if ordinary and _through_heart(
        legality, starts := moves.head[first[core[first]]], moves.tail[last[core[last]]], core
    ):
        return Connection(core, True, moves, starts, moves.head[last])
    permits = _Permits(legality)
    for kind in ENDS_ONLY_KINDS:
        if origin.link >= 0 and len(on := first[legality.flags[first] & (kind | CLOSED) == kind]):
            permits.lacking[on] &= ~np.uint16(kind)
            permits.grant(kind, moves.head[on], backward=False)
        if destination.link >= 0 and len(on := last[legality.arc_flags[moves.arc[last]] & (kind | CLOSED) == kind]):
            permits.grant(kind, moves.head[on], backward=True)
    if legality.traveller.ferries and layer.ferry.any():
        crossings = np.flatnonzero(layer.ferry[moves.arc % len(layer)] & (legality.flags & CLOSED == 0))
        for kind in (SERVICE, DESTINATION):
            permits.grant(kind, moves.head[crossings], backward=False)
            permits.grant(kind, np.r_[moves.head[crossings], moves.tail[crossings]], backward=True, through=True)

    # The vertices at the ends themselves: before the first move, or after it if that is along part of a link.
    starts = moves.tail[first] if origin.node >= 0 else moves.head[first[permits.lacking[first] == 0]]
    ends = (
        moves.head[last] if destination.node >= 0 else moves.head[last[permits.lacking[moves.arc[last]] & CLOSED == 0]]
    )
    same_link = origin.link >= 0 and origin.link == destination.link
    direct = same_link and permits.lacking[first[int(destination.share < origin.share)]] == 0
    beside_tried = False
    while True:
        allowed = permits.allowed()
        doors = np.r_[moves.tail[last[allowed[last]]], ends[: None if destination.node >= 0 else 0]]
        found = Connection(
            allowed, bool(direct) or _through_heart(legality, starts, doors, allowed), moves, starts, ends
        )
        if not found.joined:
            near = moves.by_head.near(doors, allowed)
            found.joined = bool((found.ahead[doors] if near is None else np.isin(starts, near)).any())
        if found.joined and not way_out:
            return found
        shut = [back for back in (False, True) if _shut_in(legality, found, parameters, backward=back)]
        if sum(permits.widen(found.behind if back else found.ahead, backward=back) for back in shut):
            continue
        if found.joined or beside_tried:
            return found
        # A restricted road that merely ends at the point is used only if nothing else will do.
        beside_tried = True
        for kind in ENDS_ONLY_KINDS:
            for position, seeds, back in ((origin, starts, False), (destination, ends, True)):
                if position.node >= 0:
                    permits.grant(kind, seeds, backward=back)


def _through_heart(legality: Legality, starts: Ints, doors: Ints, allowed: Bools) -> bool:
    """Tell whether the vertices at both ends lie near the heart of the network, which then joins them."""
    moves, heart = legality.moves, legality.heart
    return bool(moves.by_tail.near(starts, allowed, heart) and moves.by_head.near(doors, allowed, heart))


def _shut_in(legality: Legality, found: Connection, parameters: Parameters, *, backward: bool) -> bool:
    """Tell whether an end reaches so little open road that it is no more than the end's surroundings."""
    moves, layer, limits = legality.moves, legality.layer, parameters["access.enclave"]
    most = min(limits["km"], limits["share"] * layer.cache.get("km", layer.column("length_km").sum))
    side, seeds = (moves.by_head, found.ends) if backward else (moves.by_tail, found.starts)
    if legality.heart_km > most and side.near(seeds, found.allowed, legality.heart):
        return False
    return legality.open_km(found.behind if backward else found.ahead) <= most
