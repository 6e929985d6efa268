"""Finds the itineraries of a tunnel study: the one through the tunnel and up to two alternatives, in each direction."""

from dataclasses import dataclass, field, replace

import numpy as np

from tankroute.data.core.arrays import Ints
from tankroute.data.core.errors import listing
from tankroute.data.network.tables import is_class
from tankroute.routing.rules.bans import LOAD, TRUCK
from tankroute.routing.studies.tunnel.truck_roads import MINOR_CLASSES, TruckRoads
from tankroute.routing.studies.tunnel.tunnel import Tunnel
from tankroute.routing.studies.tunnel.ways_round import Direction, WayRoundSearch

_MOST_PASSAGES_TRIED = 30


@dataclass(frozen=True)
class Alternative:
    """An itinerary that avoids the tunnel: its arcs in each direction, and the tunnel codes that may take it."""

    directions: list[Ints]
    codes: set[str]


@dataclass(frozen=True)
class Itineraries:
    """The arcs through a tunnel in each direction, and the alternatives to them.

    If there is no alternative, `stranded` is the passage that has no way round, and `why_none` gives the reason.
    """

    tunnel: Tunnel
    through: list[Ints]
    warnings: list[str]
    alternatives: list[Alternative] = field(default_factory=list)
    stranded: Ints | None = None
    why_none: str = ""


def find_itineraries(roads: TruckRoads, tunnel: Tunnel) -> Itineraries:
    """Find the itineraries. If a branching tunnel's main passage has no way round, its other passages are tried."""
    main = _for_passages(roads, tunnel)
    if main.stranded is None:
        return main
    stranded = main.stranded
    for _ in range(_MOST_PASSAGES_TRIED):
        next_best = tunnel.without(stranded)
        if next_best is None:
            break
        attempt = _for_passages(roads, next_best)
        if attempt.stranded is None:
            ends = " to ".join(roads.layer.describe(arc % len(roads.layer)) for arc in main.stranded[[0, -1]])
            warning = (
                f"The passage from {ends} has no way round, so a ban could strand its goods, and the study "
                f"follows another. {main.why_none}"
            )
            return replace(attempt, warnings=[*attempt.warnings, warning])
        tunnel, stranded = next_best, attempt.stranded
    return main


def _for_passages(roads: TruckRoads, tunnel: Tunnel) -> Itineraries:
    """Find the itineraries for the tunnel's present passages. An alternative needs a way round in every direction."""
    directions = []
    for passage in tunnel.passages:
        search = WayRoundSearch(roads, tunnel, passage)
        direction = search.nearest()
        if direction is None:
            return Itineraries(
                tunnel,
                through=tunnel.passages,
                stranded=passage,
                why_none=search.why_none(),
                warnings=_ignored_bans(roads, tunnel.passages),
            )
        directions.append(direction)
    directions = _paired(directions, link_count=len(roads.layer))

    alternatives = [_alternative(directions, 0)]
    if any(len(direction.ways_round) > 1 for direction in directions):
        # A direction with one way round uses it for both alternatives.
        alternatives.append(_alternative(directions, -1))
    through = [direction.through for direction in directions]
    warnings = _ignored_bans(roads, through) + _doubts_on_fitness(roads, alternatives)
    return Itineraries(tunnel, through=through, alternatives=alternatives, warnings=warnings)


def _paired(directions: list[Direction], link_count: int) -> list[Direction]:
    """Order the ways round so that the same road has the same rank in both directions."""
    if [len(direction.ways_round) for direction in directions] != [2, 2]:
        return directions
    out, back = directions

    def shared_links(ways_back: list[Ints]) -> int:
        pairs = zip(out.ways_round, ways_back, strict=True)
        return sum(len(np.intersect1d(way_out % link_count, way_back % link_count)) for way_out, way_back in pairs)

    swapped = back.ways_round[::-1]
    if shared_links(swapped) > shared_links(back.ways_round) and back.codes[0] == back.codes[1]:
        return [out, back._replace(ways_round=swapped)]
    return directions


def _alternative(directions: list[Direction], rank: int) -> Alternative:
    return Alternative(
        directions=[direction.ways_round[rank] for direction in directions],
        codes=set.intersection(*(direction.codes[rank] for direction in directions)),
    )


def _ignored_bans(roads: TruckRoads, through: list[Ints]) -> list[str]:
    """Warn of the bans on the tunnel's own itinerary."""
    blocks = roads.strictest.blocks(np.concatenate(through))
    warnings = []
    for cause, what in ((LOAD, "bans on dangerous goods"), (TRUCK, "limits that a full-size truck does not meet")):
        if listed := listing(str(block) for block in blocks if block.ban.flags & cause):
            warnings.append(f"The tunnel's itinerary has {what}, which the study ignores: {listed}.")
    return warnings


def _doubts_on_fitness(roads: TruckRoads, alternatives: list[Alternative]) -> list[str]:
    """Warn that an alternative may be less fit for a truck than the map suggests."""
    warnings = []
    for number, alternative in enumerate(alternatives, 1):
        links = roads.layer.links.iloc[np.concatenate(alternative.directions) % len(roads.layer)]
        minor_km = links["length_km"][is_class(links, *MINOR_CLASSES)].sum() / len(alternative.directions)
        if minor_km:
            warnings.append(f"Alternative {number} runs {1000 * minor_km:,.0f} m on unclassified or residential roads.")
    warnings.append("The map does not tell bends and gradients: check the alternatives on the ground.")
    return warnings
