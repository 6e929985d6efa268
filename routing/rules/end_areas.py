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
    """The moves `allowed` to a trip, and whether they join its ends. `starts` and `ends` are the vertices there."""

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
    """The restricted areas that have been opened for one trip.

    `lacking` has, by move, the flags of the bans that still bar the trip. A move is open when none is left.
    """

    def __init__(self, legality: Legality) -> None:
        self._legality = legality
        self._moves = legality.moves
        self.lacking = legality.flags & (CLOSED | ENDS_ONLY)
        size = len(self._moves.at)
        self._may_leave = np.zeros(size, dtype=bool)  # the vertices of the areas that a route may drive out of
        self._for_arriving = np.zeros(size, dtype=bool)  # those of the areas that were opened for reaching the end
        self._at_end = np.zeros(size, dtype=bool)  # those from which areas were opened backward

    def allowed(self) -> Bools:
        """Return the open moves. Once in the end's area a route stays there, or the area would be a short cut."""
        moves, core = self._moves, self._legality.core
        allowed = self.lacking == 0
        if moves.plain or not self._for_arriving.any():
            return allowed
        inside = np.flatnonzero(self._for_arriving & ~self._may_leave)
        # A vertex that an unrestricted move enters is on the open network, and so may be left.
        owner, entering = moves.by_head.edges(inside)
        inside = np.delete(inside, owner[core[entering]])
        _, leaving = moves.by_tail.edges(inside)
        back_out = core[leaving] & ~self._at_end[moves.head[leaving]] & (moves.node[leaving] >= 0)
        allowed[leaving[back_out]] = False
        return allowed

    def grant(self, kind: int, seeds: Ints, *, backward: bool, through: bool = False) -> None:
        """Open the unbroken stretch of one kind of ban that leads on from the seeds, or with `backward` up to them.

        A stretch that is opened backward may be used only for arriving, unless `through` is set.
        """
        moves = self._moves
        of_kind = _restricted_by(kind, self._legality.flags)
        inside = moves.reach(seeds, of_kind, backward=backward)
        _, onward = moves.adjacency(backward=backward).edges(np.flatnonzero(inside))
        self.lacking[onward[of_kind[onward]]] &= ~np.uint16(kind)
        if backward and not through:
            self._for_arriving[inside] = True
        else:
            self._may_leave[inside] = True
        if backward:
            self._at_end[seeds] = True

    def grant_end_links(self, origin: Position, destination: Position) -> None:
        """Open the areas of the links on which the trip starts and ends. An end at a node has no such link."""
        legality, moves = self._legality, self._moves
        first_moves, last_moves = moves.leaving(origin), moves.arriving(destination)
        for kind in ENDS_ONLY_KINDS:
            if origin.link >= 0:
                restricted = first_moves[_restricted_by(kind, legality.flags[first_moves])]
                if len(restricted):
                    self.lacking[restricted] &= ~np.uint16(kind)
                    self.grant(kind, moves.head[restricted], backward=False)
            if destination.link >= 0:
                restricted = last_moves[_restricted_by(kind, legality.arc_flags[moves.arc[last_moves]])]
                if len(restricted):
                    self.grant(kind, moves.head[restricted], backward=True)

    def grant_ferry_ramps(self) -> None:
        """Open the service and destination-only roads that lead to and from the ferries."""
        moves, layer = self._moves, self._legality.layer
        crossings = np.flatnonzero(layer.ferry[moves.arc % len(layer)] & (self._legality.flags & CLOSED == 0))
        for kind in (SERVICE, DESTINATION):
            self.grant(kind, moves.head[crossings], backward=False)
            self.grant(kind, np.r_[moves.head[crossings], moves.tail[crossings]], backward=True, through=True)

    def widen(self, inside: Bools, *, backward: bool) -> bool:
        """Open the mildest kind of way out of a set of vertices, and tell whether there was one."""
        lacking = self.lacking[self._moves.adjacency(backward=backward).edges_out_of(inside)]
        lacking = lacking[(lacking > 0) & (lacking & CLOSED == 0)]
        if not len(lacking):
            return False
        mildest = lacking.min()
        for kind in ENDS_ONLY_KINDS:
            if mildest & kind:
                self.grant(kind, np.flatnonzero(inside), backward=backward)
        return True


def _restricted_by(kind: int, flags: Ints) -> Bools:
    """Tell which flags have this kind of ban and are not closed altogether."""
    return flags & (kind | CLOSED) == kind


def connect(
    legality: Legality, origin: Position, destination: Position, parameters: Parameters, *, way_out: bool = False
) -> Connection:
    """Open as little as joins the two ends. With `way_out`, each end is also joined to the open network."""
    if not way_out and (connection := _over_core(legality, origin, destination)):
        return connection
    moves = legality.moves
    permits = _Permits(legality)
    permits.grant_end_links(origin, destination)
    if legality.traveller.ferries and legality.layer.ferry.any():
        permits.grant_ferry_ramps()

    first_moves, last_moves = moves.leaving(origin), moves.arriving(destination)
    starts, ends = _end_vertices(moves, permits, origin, destination)
    along_one_link = False
    if origin.link >= 0 and origin.link == destination.link:
        forward, backward = first_moves
        along_one_link = bool(permits.lacking[backward if destination.share < origin.share else forward] == 0)

    tried_adjoining = False
    while True:
        allowed = permits.allowed()
        connection = Connection(allowed, joined=along_one_link, moves=moves, starts=starts, ends=ends)
        goals = moves.tail[last_moves[allowed[last_moves]]]
        if destination.node >= 0:
            goals = np.r_[goals, ends]
        connection.joined = along_one_link or _reaches(legality, connection, goals)
        if connection.joined and not way_out:
            return connection
        if _widen_enclaves(legality, permits, connection, parameters):
            continue
        if connection.joined or tried_adjoining:
            return connection
        # A restricted road that merely ends at the point is used only if nothing else will do.
        tried_adjoining = True
        for kind in ENDS_ONLY_KINDS:
            if origin.node >= 0:
                permits.grant(kind, starts, backward=False)
            if destination.node >= 0:
                permits.grant(kind, ends, backward=True)


def _over_core(legality: Legality, origin: Position, destination: Position) -> Connection | None:
    """Return the connection of the usual trip, which needs no restricted road, if that is quickly seen."""
    if legality.traveller.ferries:
        return None
    moves, core = legality.moves, legality.core
    end_links = [end.link for end in (origin, destination) if end.link >= 0]
    end_arcs = end_links + [link + len(legality.layer) for link in end_links]
    if (legality.arc_flags[end_arcs] & ENDS_ONLY).any():
        return None
    first_moves, last_moves = moves.leaving(origin), moves.arriving(destination)
    if origin.link >= 0 and (legality.flags[first_moves] & ENDS_ONLY).any():
        return None
    starts = moves.head[first_moves[core[first_moves]]]
    goals = moves.tail[last_moves[core[last_moves]]]
    if not _through_heart(legality, starts, goals, core):
        return None
    return Connection(core, joined=True, moves=moves, starts=starts, ends=moves.head[last_moves])


def _end_vertices(moves: Moves, permits: _Permits, origin: Position, destination: Position) -> tuple[Ints, Ints]:
    """Return the vertices at a trip's start and at its end. For a point on a link, they follow that link."""
    first_moves, last_moves = moves.leaving(origin), moves.arriving(destination)
    if destination.node < 0:
        last_moves = last_moves[permits.lacking[moves.arc[last_moves]] & CLOSED == 0]
    ends = moves.head[last_moves]
    if origin.node >= 0:
        return moves.tail[first_moves], ends
    return moves.head[first_moves[permits.lacking[first_moves] == 0]], ends


def _reaches(legality: Legality, connection: Connection, goals: Ints) -> bool:
    """Tell whether the start reaches one of the goals, searching the whole graph only if that is needed."""
    if _through_heart(legality, connection.starts, goals, connection.allowed):
        return True
    before_goals = legality.moves.by_head.near(goals, connection.allowed)
    if before_goals is not None:
        return bool(np.isin(connection.starts, before_goals).any())
    return bool(connection.ahead[goals].any())


def _through_heart(legality: Legality, starts: Ints, goals: Ints, allowed: Bools) -> bool:
    """Tell whether the vertices at both ends lie near the heart of the network, which then joins them."""
    moves, heart = legality.moves, legality.heart
    return bool(moves.by_tail.near(starts, allowed, heart) and moves.by_head.near(goals, allowed, heart))


def _widen_enclaves(legality: Legality, permits: _Permits, connection: Connection, parameters: Parameters) -> bool:
    """Open a restricted way out for each end that is shut in, and tell whether any was opened."""
    widened = False
    if _shut_in(legality, connection, parameters, backward=False):
        widened |= permits.widen(connection.ahead, backward=False)
    if _shut_in(legality, connection, parameters, backward=True):
        widened |= permits.widen(connection.behind, backward=True)
    return widened


def _shut_in(legality: Legality, connection: Connection, parameters: Parameters, *, backward: bool) -> bool:
    """Tell whether the start, or with `backward` the end, reaches so little open road that it lies in an enclave."""
    layer = legality.layer
    limits = parameters["access.enclave"]
    most_km = min(limits["km"], limits["share"] * layer.cache.get("km", layer.column("length_km").sum))
    adjacency = legality.moves.adjacency(backward=backward)
    seeds = connection.ends if backward else connection.starts
    if legality.heart_km > most_km and adjacency.near(seeds, connection.allowed, legality.heart):
        return False
    return legality.open_km(connection.behind if backward else connection.ahead) <= most_km
