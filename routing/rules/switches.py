"""Which turns a train can make, from the angles of the tracks, and how it reverses where it cannot."""

from itertools import combinations, product

import numpy as np

from tankroute.data.core.arrays import Bools, Ints
from tankroute.data.network.tables import has_tag
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import BACK, OUT, Leg

# What is wrong with a move, by its code.
FAULTS = (
    "",
    "a U-turn between two carriageways",
    "a turn that is too sharp for a train, with no room to reverse",
    "a turn at a flat crossing",
    "a turn at a single slip, whose side the map does not tell",
)
U_TURN, TOO_SHARP, CROSSING, SINGLE_SLIP = range(1, 5)


def classify(layer: Layer, before: Ints, after: Ints, limits: dict[str, float]) -> tuple[Ints, dict[int, list[Leg]]]:
    """Return the fault of each turn from arc `before` into arc `after`, and by turn the legs of any reversal."""
    network = layer.network
    node = layer.head[before]
    degree = layer.degree
    tagged_crossing = has_tag(network.tag_sets, network.nodes, "railway", "railway_crossing")
    angle = np.abs(layer.turn(before, after))
    sharp = angle > np.where((degree > 2) | tagged_crossing, limits["switch"], limits["plain"])[node]
    fault = np.where(sharp & ~network.nodes["cut"].to_numpy()[node], TOO_SHARP, 0)
    if not layer.is_map:
        return fault, {}

    slip = has_tag(network.tag_sets, network.nodes, "railway:switch", "single_slip")
    switch = has_tag(network.tag_sets, network.nodes, "railway", "switch")
    switch |= has_tag(network.tag_sets, network.nodes, "railway:switch")
    # Two tracks that cross at an untagged node may be a slip, but a train cannot count on it.
    # Four tracks with six turns that a train can make are a three-way switch, and no crossing.
    three_way = np.bincount(node, ~sharp, len(degree)) == 6
    crosses = (degree == 4) & ~three_way & (slip | ~switch)
    crosses |= tagged_crossing & (degree > 2)
    turns = np.flatnonzero(crosses[node])
    straight = _straight_across(layer, np.flatnonzero(crosses[layer.tail]))
    turns = turns[straight[layer.opposite(before[turns])] != after[turns]]
    fault[turns] = np.where(slip[node[turns]], SINGLE_SLIP, CROSSING)

    shunts = _reversals(layer, before, after, fault, angle, limits["train_m"])
    fault[list(shunts)] = 0
    return fault, shunts


def _straight_across(layer: Layer, arms: Ints) -> Ints:
    """For each of the arcs that leave a crossing, return the one that leaves it on the far side."""
    across = np.full(2 * len(layer), -1)
    arms = arms[np.lexsort((layer.bearing[arms], layer.tail[arms]))]
    for ring in np.split(arms, np.flatnonzero(np.diff(layer.tail[arms])) + 1):
        if len(ring) % 2 == 0:
            across[ring] = np.roll(ring, len(ring) // 2)
            continue
        # With an odd number of arms, the straightest pairs are matched first.
        for a, b in sorted(combinations(ring, 2), key=lambda pair: abs(layer.turn(layer.opposite(pair[0]), pair[1]))):
            if across[a] < 0 and across[b] < 0:
                across[[a, b]] = b, a
    return across


def _reversals(
    layer: Layer, before: Ints, after: Ints, fault: Ints, angle: Ints, train_m: float
) -> dict[int, list[Leg]]:
    """Find, for each turn from one leg of a switch into another, a stretch of the stem that holds the train."""
    network, links = layer.network, layer.links
    two_way = np.tile(links["oneway"].to_numpy() == 0, 2)
    running_line: Bools = np.tile(~layer.side_track, 2)
    buffer_stop = has_tag(network.tag_sets, network.nodes, "railway", "buffer_stop")
    onward: list[list[int]] = [[] for _ in layer.tail]  # by arc, those that can follow, the straightest first
    usable = np.flatnonzero((fault == 0) & two_way[after] & ~buffer_stop[layer.head[before]])
    for turn in usable[np.argsort(angle[usable], kind="stable")].tolist():
        onward[before[turn]].append(int(after[turn]))
    metres = np.tile(links["length_km"].to_numpy() * 1000, 2).tolist()

    def run_out_and_back(first: int, allowed: Bools) -> list[Leg]:
        """Follow the straightest tracks until the train is clear, trying others at a dead end."""
        stack = [([first], train_m)]  # the arcs so far, and the metres still needed before the last of them
        seen = set()
        while stack:
            arcs, left = stack.pop()
            if arcs[-1] in seen or not allowed[arcs[-1]]:
                continue
            seen.add(arcs[-1])
            if metres[arcs[-1]] >= left:
                *out, last = (Leg.whole(layer, arc, shunt=OUT) for arc in arcs)
                out.append(last._replace(end=abs(last.start - left / metres[arcs[-1]])))
                return out + [Leg(leg.link, leg.end, leg.start, shunt=BACK) for leg in reversed(out)]
            stack += [([*arcs, arc], left - metres[arcs[-1]]) for arc in reversed(onward[arcs[-1]])]
        return []

    shunts = {}
    for turn in np.flatnonzero(fault == TOO_SHARP).tolist():
        stems = [arc for arc in onward[before[turn]] if arc in onward[layer.opposite(after[turn])]]
        # A running line is preferred to a yard track or a siding.
        for allowed, stem in product((running_line, two_way), stems):
            if legs := run_out_and_back(stem, allowed):
                shunts[turn] = legs
                break
    return shunts
