"""Turn restrictions: from relations to sequences of arcs, and whom they bind."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Ints
from tankroute.data.network import osm_tags
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.bans import CLOSED, LOAD, TRAFFIC, TRUCK, Ban
from tankroute.routing.rules.tag_values import TagValues

MOST_MEMBERS = 100
MOST_ARCS = 1000
ONLY = "commands a turn"  # a key added to a relation's tags, to judge it as an only_ restriction
_NO_BAN = ("none", "give_way", "stop", "no_right_turn_on_red", "no_left_turn_on_red", "no_turn_on_red")

Arcs = tuple[int, ...]


class TurnRule(NamedTuple):
    """After `arcs`, the arcs `onward` are forbidden or, with `only`, all others are."""

    relation: int
    arcs: Arcs
    onward: frozenset[int]
    only: bool


class TurnRules:
    """The rules of a layer's restrictions. Which of them bind a vehicle is judged for each trip."""

    def __init__(self, layer: Layer) -> None:
        self.layer = layer
        self.rules: list[TurnRule] = []
        self.unusable: dict[int, str] = {}  # by relation, why
        relations = layer.network.restrictions
        wanted = {ref for each in relations for kind, ref, _ in each["members"] if kind == "w"}
        self._ids = layer.network.nodes["id"].to_numpy() if relations else np.empty(0)
        self._links: dict[int, list[int]] = defaultdict(list)
        ways = layer.links["way"].to_numpy()
        for link in np.flatnonzero(np.isin(ways, list(wanted))).tolist():
            self._links[int(ways[link])].append(link)
        for index, relation in enumerate(relations):
            if any(kind == "w" and ref in self._links for kind, ref, _ in relation["members"]):
                self._add(index, relation)

    def _add(self, index: int, relation: dict[str, Any]) -> None:
        start, end, via_nodes, via_ways = (
            [ref for kind, ref, role in relation["members"] if (kind, role.strip().lower()) == member]
            for member in (("w", "from"), ("w", "to"), ("n", "via"), ("w", "via"))
        )
        if len(relation["members"]) > MOST_MEMBERS:
            self.unusable[index] = f"it has more than {MOST_MEMBERS} members"
            return
        if not (start and end) or len(via_nodes) > 1:
            self.unusable[index] = "it lacks a from way or a to way, or has several via nodes"
            return
        words = " ".join(value for key, value in relation["tags"].items() if key.startswith("restriction")).lower()
        if not any(word in words for word in ("no_", "only_", *_NO_BAN)):
            self.unusable[index] = f"its kind {words!r} is not known"
            return
        entering, leaving = self._arcs(start), self._arcs(end)
        found = [
            ((first, *middle), [arc for arc in leaving if self.layer.tail[arc] == node])
            for first in entering
            for middle, node in self._across(int(self.layer.head[first]), via_nodes, via_ways)
        ]
        # A commanded turn into a way that is no road of ours leaves no way on.
        if leaving or not (via_nodes or via_ways):
            found = [(arcs, onward) for arcs, onward in found if onward]
        if not found and entering and ("only_" in words or (leaving and all(way in self._links for way in via_ways))):
            self.unusable[index] = "its members do not join on this map"
        for (arcs, onward), only in product(self._meant(found, words), (False, True)):
            if ("only_" if only else "no_") in words:
                self.rules.append(TurnRule(index, arcs, frozenset(onward), only))
                if only:
                    self.rules += [TurnRule(index, arcs[:i], frozenset({arcs[i]}), True) for i in range(1, len(arcs))]

    def _arcs(self, ways: list[int]) -> list[int]:
        return [link + back for way in ways for link in self._links.get(way, ()) for back in (0, len(self.layer))]

    def _across(self, node: int, via_nodes: list[int], via_ways: list[int]) -> Iterator[tuple[Arcs, int]]:
        """Yield each run of arcs from `node` that takes in all the via ways, and the node where it ends."""
        layer = self.layer
        if not via_ways:
            if not via_nodes or self._ids[node] == via_nodes[0]:
                yield (), node
            return
        arcs, ways = self._arcs(via_ways), layer.links["way"].to_numpy()
        stack: list[tuple[Arcs, int]] = [((), node)]
        for _ in range(MOST_ARCS):
            if not stack:
                return
            run, here = stack.pop()
            if {ways[arc % len(layer)] for arc in run} == set(via_ways):
                yield run, here
            passed = {node, *layer.head[list(run)]}
            stack += [
                ((*run, a), int(layer.head[a])) for a in arcs if layer.tail[a] == here and layer.head[a] not in passed
            ]

    def _meant(self, found: list[tuple[Arcs, list[int]]], words: str) -> list[tuple[Arcs, list[int]]]:
        """Where a way runs on through the via, several turns join the same two ways: keep those that fit the sign."""
        layer = self.layer
        ways, oneway = (layer.links[name].to_numpy() for name in ("way", "oneway"))

        def fits(first: int, last: int) -> bool:
            turn = float(layer.turn(first, last))
            ranges = {"left": -170 < turn < -10, "right": 10 < turn < 170, "straight": abs(turn) < 45}
            return any(holds for word, holds in (ranges | {"u_turn": abs(turn) > 120}).items() if word in words)

        alike = defaultdict(list)
        for pair in ((arcs[0], arc) for arcs, onward in found for arc in onward):
            if all(oneway[arc % len(layer)] != (1 if arc >= len(layer) else -1) for arc in pair):
                alike[tuple(ways[arc % len(layer)] for arc in pair)].append(pair)
        unfit = set()
        for pairs in alike.values():
            if len(pairs) > 1 and (meant := {pair for pair in pairs if fits(*pair)}):
                unfit |= set(pairs) - meant
        kept = [(arcs, [arc for arc in onward if (arcs[0], arc) not in unfit]) for arcs, onward in found]
        return [each for each, (_, onward) in zip(kept, found, strict=True) if each[1] or not onward]

    def unfold(self, before: Ints, after: Ints, first_vertex: int) -> tuple[Ints, Ints, Ints, Ints, Ints]:
        """Turn pairs of arcs into moves between vertices that remember as much of the way as any rule needs.

        Return each move's tail, head and pair; the last arc of each new vertex; and rows of a move and its rule.
        """
        by_arcs = defaultdict(list)
        for number, rule in enumerate(self.rules):
            by_arcs[rule.arcs].append(number)
        longer = dict.fromkeys(arcs[:size] for arcs in by_arcs for size in range(2, len(arcs) + 1))
        vertex = {arcs: first_vertex + number for number, arcs in enumerate(longer)}
        first = np.searchsorted(before, np.arange(2 * len(self.layer) + 1))
        heads, ruled = after.copy(), []
        added: list[tuple[int, int, int]] = []
        for run in [*dict.fromkeys(arcs[:1] for arcs in by_arcs), *longer]:
            endings = [run[i:] for i in range(len(run))]
            for pair in range(first[run[-1]], first[run[-1] + 1]):
                arc = int(after[pair])
                head = next((vertex[(*each, arc)] for each in endings if (*each, arc) in vertex), arc)
                move = pair if len(run) == 1 else len(after) + len(added)
                if len(run) == 1:
                    heads[pair] = head
                else:
                    added.append((vertex[run], head, pair))
                for number in (number for each in endings for number in by_arcs.get(each, ())):
                    if (arc in self.rules[number].onward) != self.rules[number].only:
                        ruled.append((move, number))
        tail, head_of, pair_of = np.array(added, dtype=np.int64).reshape(-1, 3).T
        return (
            np.r_[before, tail],
            np.r_[heads, head_of],
            np.r_[np.arange(len(after)), pair_of],
            np.array([run[-1] for run in longer], dtype=np.int64),
            np.array(ruled, dtype=np.int64).reshape(-1, 2),
        )


def restriction_bans(reader: TagValues) -> Iterator[Ban]:
    """Yield the ban if a relation with these tags binds the vehicle."""
    tags, traveller = reader.tags, reader.traveller
    modes = osm_tags.TRUCK_MODES if traveller.vehicle.has_trailer else osm_tags.TRUCK_MODES[1:]
    whom = tags.get("type", "").partition(":")[2]
    exempt = {word.strip() for word in tags.get("except", "").lower().replace(",", ";").split(";")}
    general = (not whom or whom in (*modes, *osm_tags.LESSER_MODES)) and exempt.isdisjoint(modes)
    general &= not ("hazmat" in exempt and traveller.load.parts)
    own = [f"restriction:{mode}" for mode in modes if "hgv" in mode]
    chains = [
        own + [f"restriction:{mode}" for mode in modes if "hgv" not in mode] * general + ["restriction"] * general
    ]
    chains += [[*own, f"restriction:{mode}"] for mode in osm_tags.LESSER_MODES if general]
    chains += [[f"restriction:{kind}", *["restriction"] * (whom == kind)] for kind in traveller.kinds_of_load()]
    for value, tag in (each for chain in chains for each in reader.values(chain)):
        if value in _NO_BAN:
            continue
        if not value.startswith(("no_", "only_")):
            yield Ban(0, tag, unreadable=True)
        elif value.startswith("only_") == (ONLY in tags):
            cause = LOAD if "hazmat" in tag + whom else TRUCK if "hgv" in tag + whom else TRAFFIC
            yield Ban(cause | CLOSED, tag)
