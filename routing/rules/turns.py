"""Turn restrictions: from relations to sequences of arcs, and whom they bind."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Ints
from tankroute.data.network import osm_tags
from tankroute.data.network.tables import Tags
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.bans import CLOSED, LOAD, TRAFFIC, TRUCK, Ban
from tankroute.routing.rules.tag_values import TagValues, Traveller

MOST_MEMBERS = 100  # of one relation
MOST_ARCS = 1000  # that are tried in following one relation's via ways
ONLY = "commands a turn"  # a key added to a relation's tags, to judge it as an only_ restriction
_NO_BAN = ("none", "give_way", "stop", "no_right_turn_on_red", "no_left_turn_on_red", "no_turn_on_red")

Arcs = tuple[int, ...]


class TurnRule(NamedTuple):
    """After `arcs`, the arcs `onward` are forbidden or, with `only`, all others are."""

    relation: int
    arcs: Arcs
    onward: frozenset[int]
    only: bool

    def forbids(self, arc: int) -> bool:
        """Tell whether an arc may not follow the rule's arcs."""
        return arc not in self.onward if self.only else arc in self.onward


class Unfolded(NamedTuple):
    """The moves that make a turn, each with its `tail` and `head` vertex and the number of its `turn`.

    `last_arcs` has the arc just passed at each new vertex, and `ruled` has rows of a move and a rule that forbids it.
    """

    tail: Ints
    head: Ints
    turn: Ints
    last_arcs: Ints
    ruled: Ints


class _Approach(NamedTuple):
    """One way through a restriction: the `arcs` along its from and via members, and the to arcs that lead `onward`."""

    arcs: Arcs
    onward: list[int]


class TurnRules:
    """The rules of a layer's restrictions. Which of them bind a vehicle is judged for each trip."""

    def __init__(self, layer: Layer) -> None:
        self.layer = layer
        self.rules: list[TurnRule] = []
        self.unusable: dict[int, str] = {}  # by relation, why it gives no rule
        relations = layer.network.restrictions
        member_ways = {ref for relation in relations for kind, ref, _ in relation["members"] if kind == "w"}
        self._node_ids = layer.network.nodes["id"].to_numpy() if relations else np.empty(0)
        self._links_of_way: dict[int, list[int]] = defaultdict(list)
        ways = layer.links["way"].to_numpy()
        for link in np.flatnonzero(np.isin(ways, list(member_ways))).tolist():
            self._links_of_way[int(ways[link])].append(link)
        for index, relation in enumerate(relations):
            if any(kind == "w" and ref in self._links_of_way for kind, ref, _ in relation["members"]):
                self._add(index, relation)

    def _add(self, index: int, relation: dict[str, Any]) -> None:
        """Add the rules of one relation, or note why it cannot be used."""
        from_ways = _members(relation, "w", "from")
        to_ways = _members(relation, "w", "to")
        via_nodes = _members(relation, "n", "via")
        via_ways = _members(relation, "w", "via")
        if len(relation["members"]) > MOST_MEMBERS:
            self.unusable[index] = f"it has more than {MOST_MEMBERS} members"
            return
        if not from_ways or not to_ways or len(via_nodes) > 1:
            self.unusable[index] = "it lacks a from way or a to way, or has several via nodes"
            return
        words = " ".join(value for key, value in relation["tags"].items() if key.startswith("restriction")).lower()
        if not any(word in words for word in ("no_", "only_", *_NO_BAN)):
            self.unusable[index] = f"its kind {words!r} is not known"
            return

        entering, leaving = self._arcs(from_ways), self._arcs(to_ways)
        approaches = [
            _Approach((first, *middle), [arc for arc in leaving if self.layer.tail[arc] == node])
            for first in entering
            for middle, node in self._across(int(self.layer.head[first]), via_nodes, via_ways)
        ]
        # A commanded turn into a way that is no road of ours leaves no way on, so such an approach is kept.
        if leaving or not (via_nodes or via_ways):
            approaches = [approach for approach in approaches if approach.onward]
        all_on_layer = bool(leaving) and all(way in self._links_of_way for way in via_ways)
        if not approaches and entering and ("only_" in words or all_on_layer):
            self.unusable[index] = "its members do not join on this map"
        for arcs, onward in self._meant(approaches, words):
            if "no_" in words:
                self.rules.append(TurnRule(index, arcs, frozenset(onward), only=False))
            if "only_" in words:
                self.rules.append(TurnRule(index, arcs, frozenset(onward), only=True))
                # Nor may the via ways be left part-way.
                self.rules += [TurnRule(index, arcs[:i], frozenset({arcs[i]}), only=True) for i in range(1, len(arcs))]

    def _arcs(self, ways: list[int]) -> list[int]:
        """Return the arcs along some ways, in both directions."""
        links = [link for way in ways for link in self._links_of_way.get(way, ())]
        return [arc for link in links for arc in (link, link + len(self.layer))]

    def _across(self, node: int, via_nodes: list[int], via_ways: list[int]) -> Iterator[tuple[Arcs, int]]:
        """Yield each run of arcs from `node` that takes in all the via ways, and the node where it ends."""
        layer = self.layer
        if not via_ways:
            if not via_nodes or self._node_ids[node] == via_nodes[0]:
                yield (), node
            return
        via_arcs = self._arcs(via_ways)
        ways = layer.links["way"].to_numpy()
        stack: list[tuple[Arcs, int]] = [((), node)]
        for _ in range(MOST_ARCS):
            if not stack:
                return
            run, here = stack.pop()
            if {ways[arc % len(layer)] for arc in run} == set(via_ways):
                yield run, here
            passed = {node, *layer.head[list(run)]}
            for arc in via_arcs:
                if layer.tail[arc] == here and layer.head[arc] not in passed:
                    stack.append(((*run, arc), int(layer.head[arc])))

    def _meant(self, approaches: list[_Approach], words: str) -> list[_Approach]:
        """Where a way runs on through the via, several turns join the same two ways: keep those that fit the sign."""
        layer = self.layer
        ways = layer.links["way"].to_numpy()
        oneway = layer.links["oneway"].to_numpy()

        def drivable(arc: int) -> bool:
            against = 1 if arc >= len(layer) else -1
            return bool(oneway[arc % len(layer)] != against)

        turns_by_ways = defaultdict(list)
        for approach in approaches:
            first = approach.arcs[0]
            for last in approach.onward:
                if drivable(first) and drivable(last):
                    turns_by_ways[ways[first % len(layer)], ways[last % len(layer)]].append((first, last))
        unfit = set()
        for turns in turns_by_ways.values():
            if len(turns) > 1 and (fitting := {turn for turn in turns if _fits(float(layer.turn(*turn)), words)}):
                unfit |= set(turns) - fitting
        meant = []
        for arcs, onward in approaches:
            kept = [arc for arc in onward if (arcs[0], arc) not in unfit]
            if kept or not onward:
                meant.append(_Approach(arcs, kept))
        return meant

    def unfold(self, before: Ints, after: Ints, first_vertex: int) -> Unfolded:
        """Make the turns from arc `before` into arc `after` into moves between vertices.

        An arc's own number is the vertex for having just passed it. A run of several arcs with which a rule begins gets
        a new vertex, numbered from `first_vertex`, with its own copy of each turn that follows.
        """
        rules_after = defaultdict(list)
        for number, rule in enumerate(self.rules):
            rules_after[rule.arcs].append(number)
        single_arcs = dict.fromkeys(arcs[:1] for arcs in rules_after)
        longer_runs = dict.fromkeys(arcs[:size] for arcs in rules_after for size in range(2, len(arcs) + 1))
        vertex_of = {run: first_vertex + number for number, run in enumerate(longer_runs)}
        first_turn = np.searchsorted(before, np.arange(2 * len(self.layer) + 1))

        heads = after.copy()
        copies: list[tuple[int, int, int]] = []  # tail, head, turn
        ruled = []
        for run in [*single_arcs, *longer_runs]:
            endings = [run[i:] for i in range(len(run))]  # the longest first
            numbers = [number for ending in endings for number in rules_after.get(ending, ())]
            for turn in range(first_turn[run[-1]], first_turn[run[-1] + 1]):
                arc = int(after[turn])
                head = next((vertex_of[(*ending, arc)] for ending in endings if (*ending, arc) in vertex_of), arc)
                if len(run) == 1:
                    move = turn
                    heads[turn] = head
                else:
                    move = len(after) + len(copies)
                    copies.append((vertex_of[run], head, turn))
                ruled += [(move, number) for number in numbers if self.rules[number].forbids(arc)]
        copied_tails, copied_heads, copied_turns = np.array(copies, dtype=np.int64).reshape(-1, 3).T
        return Unfolded(
            tail=np.r_[before, copied_tails],
            head=np.r_[heads, copied_heads],
            turn=np.r_[np.arange(len(after)), copied_turns],
            last_arcs=np.array([run[-1] for run in longer_runs], dtype=np.int64),
            ruled=np.array(ruled, dtype=np.int64).reshape(-1, 2),
        )


def _members(relation: dict[str, Any], kind: str, role: str) -> list[int]:
    """Return the ids of a relation's ways ("w") or nodes ("n") that have one role."""
    return [
        ref for its_kind, ref, its_role in relation["members"] if (its_kind, its_role.strip().lower()) == (kind, role)
    ]


def _fits(degrees: float, words: str) -> bool:
    """Tell whether a turn by so many degrees to the right goes the way that a restriction's words name."""
    return (
        ("left" in words and -170 < degrees < -10)
        or ("right" in words and 10 < degrees < 170)
        or ("straight" in words and abs(degrees) < 45)
        or ("u_turn" in words and abs(degrees) > 120)
    )


def restriction_bans(tag_values: TagValues) -> Iterator[Ban]:
    """Yield the ban if a relation with these tags binds the vehicle."""
    tags = tag_values.tags
    whom = tags.get("type", "").partition(":")[2]  # "hgv" in type=restriction:hgv
    for chain in _binding_keys(tags, whom, tag_values.traveller):
        for value, tag in tag_values.values(chain):
            if value in _NO_BAN:
                continue
            if not value.startswith(("no_", "only_")):
                yield Ban(0, tag, unreadable=True)
            elif value.startswith("only_") == (ONLY in tags):
                yield Ban(_cause(tag + whom) | CLOSED, tag)


def _binding_keys(tags: Tags, whom: str, traveller: Traveller) -> list[list[str]]:
    """Return chains of the keys that bind a traveller. Within a chain the first key that is tagged wins."""
    modes = osm_tags.TRUCK_MODES if traveller.vehicle.has_trailer else osm_tags.TRUCK_MODES[1:]
    exceptions = {word.strip() for word in tags.get("except", "").lower().replace(",", ";").split(";")}
    exempt = not exceptions.isdisjoint(modes) or ("hazmat" in exceptions and bool(traveller.load.parts))
    addressed = not whom or whom in (*modes, *osm_tags.LESSER_MODES)
    for_trucks = [f"restriction:{mode}" for mode in modes if "hgv" in mode]
    if addressed and not exempt:
        for_vehicles = [f"restriction:{mode}" for mode in modes if "hgv" not in mode]
        chains = [[*for_trucks, *for_vehicles, "restriction"]]
        chains += [[*for_trucks, f"restriction:{mode}"] for mode in osm_tags.LESSER_MODES]
    else:
        chains = [for_trucks]
    for kind in traveller.kinds_of_load():
        for_load = [f"restriction:{kind}"]
        if whom == kind:
            for_load.append("restriction")
        chains.append(for_load)
    return chains


def _cause(words: str) -> int:
    if "hazmat" in words:
        return LOAD
    if "hgv" in words:
        return TRUCK
    return TRAFFIC
