"""Which moves a vehicle with a load may make, and why not."""

import copy
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Ints
from tankroute.data.core.errors import count, listing
from tankroute.data.core.hours import Window
from tankroute.data.network.tables import Tags
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules import access as rules
from tankroute.routing.rules import tag_groups as signs
from tankroute.routing.rules.bans import CAUSES, CLOSED, ENDS_ONLY, LAYOUT, WRONG_WAY, Ban, Verdict, flags_of
from tankroute.routing.rules.moves import Moves
from tankroute.routing.rules.switches import FAULTS
from tankroute.routing.rules.tag_values import DIRECTIONS, TagValues, Traveller, judge
from tankroute.routing.rules.turns import restriction_bans


class Block(NamedTuple):
    """A ban at a place. Of the ids, those that do not apply are None."""

    ban: Ban
    where: str
    way: int | None = None
    line: int | None = None
    node: int | str | None = None
    relation: int | None = None
    tunnel: bool = False

    @classmethod
    def on_link(cls, layer: Layer, link: int, ban: Ban) -> "Block":
        """Place a ban on a link."""
        way, line = (int(layer.column(name)[link]) or None for name in ("way", "line"))
        return cls(ban, f"on {layer.describe(link)}", way, line, tunnel=bool(layer.in_tunnel[link]))

    def __str__(self) -> str:
        return f"{self.ban.tag} {self.where}"

    def to_dict(self) -> dict[str, Any]:
        """Return the entry in a result."""
        ids = {name: getattr(self, name) for name in ("way", "line", "node", "relation")}
        return {"tag": self.ban.tag, **ids, "text": str(self)}


@dataclass
class Judged:
    """The verdicts on arcs, nodes or turn rules. Those with the same tags share one; `added` holds further bans."""

    signs: signs.TagGroups
    rules: Callable[[TagValues], Iterable[Ban]]
    traveller: Traveller
    directed: bool = False
    verdicts: list[Verdict] = field(default_factory=list)
    added: dict[int, Verdict] = field(default_factory=dict)

    def __post_init__(self) -> None:
        size = len(self.signs.sets)
        self.index: Ints = np.r_[self.signs.index, self.signs.index + size] if self.directed else self.signs.index
        self.verdicts = self.verdicts or [self.judge(kind) for kind in range(size * (1 + self.directed))]
        self.flags: Ints = np.array([flags_of(each) for each in self.verdicts], dtype=np.uint16)[self.index]
        for item, verdict in self.added.items():
            self.flags[item] |= flags_of(verdict)

    def tags(self, item: int) -> Tags:
        """Return the tags that an item is judged by."""
        return self.signs.sets[self.index[item] % len(self.signs.sets)]

    def judge(self, kind: int, window: Window | None = None, *, timed: bool = True) -> Verdict:
        """Judge one value of `index`. A node has no direction, so the bans of both hold there."""
        backward, number = divmod(kind, len(self.signs.sets))
        directions = [DIRECTIONS[backward]] if self.directed else DIRECTIONS
        traveller = self.traveller if timed else replace(self.traveller, timed=False)
        readers = (TagValues(self.signs.sets[number], traveller, direction, window) for direction in directions)
        return tuple(dict.fromkeys(ban for reader in readers for ban in judge(self.rules, reader)))

    def verdict(self, item: int) -> Verdict:
        """Return all the bans on an item."""
        return self.verdicts[self.index[item]] + self.added.get(item, ())


class Legality:
    """The bans on every arc, node and turn rule of a layer, and their flags on every move."""

    def __init__(self, moves: Moves, traveller: Traveller) -> None:
        self.moves, self.layer, self.traveller = moves, moves.layer, traveller
        road = self.layer.mode == "road"
        self._lifted: dict[int, tuple[Bools, int]] = {}
        self.parts = {
            "arcs": Judged(signs.of_links(self.layer), rules.road_bans if road else rules.rail_bans, traveller, True),
            "nodes": Judged(
                signs.of_nodes(self.layer), rules.road_node_bans if road else rules.rail_node_bans, traveller
            ),
            "rules": Judged(signs.of_turn_rules(moves.rules), restriction_bans, traveller),
        }

    def stricter(self, **added: Mapping[int, Verdict]) -> "Legality":
        """Return a copy with further bans on some `arcs`, `nodes` or `rules`."""
        new = copy.copy(self)
        for name in ("flags", "core", "heart", "heart_km", "closed_links"):
            vars(new).pop(name, None)
        new._lifted = {}
        new.parts = dict(self.parts)
        for name, bans in added.items():
            old = self.parts[name].added
            more = {item: old.get(item, ()) + verdict for item, verdict in bans.items()}
            new.parts[name] = replace(self.parts[name], added=old | more)
        return new

    @property
    def arc_flags(self) -> Ints:
        """The flags of each arc alone."""
        return self.parts["arcs"].flags

    @cached_property
    def flags(self) -> Ints:
        """The flags of each move: of its arc, the node that it passes, its turn, and any run out to reverse."""
        moves = self.moves
        flags = (
            self.arc_flags[moves.arc]
            | np.r_[self.parts["nodes"].flags, np.uint16(0)][np.where(moves.behind_sign, -1, moves.node)]
        )
        flags[moves.fault > 0] |= CLOSED | LAYOUT
        np.bitwise_or.at(flags, moves.ruled[:, 0], self.parts["rules"].flags[moves.ruled[:, 1]])
        owners, legs = moves.shunting
        if len(owners):
            passed = self.parts["nodes"].flags[self.layer.tail[legs.arcs(self.layer)]] * np.isin(legs.start, (0, 1))
            np.bitwise_or.at(flags, owners, self.arc_flags[legs.arcs(self.layer)] | passed)
        return flags

    @cached_property
    def core(self) -> Bools:
        """Whether each move is open to every trip."""
        return self.flags & (CLOSED | ENDS_ONLY) == 0

    @cached_property
    def heart(self) -> Bools:
        """The vertices of the largest part of the core in which each can reach every other."""
        from scipy.sparse.csgraph import connected_components

        part = connected_components(self.moves.matrix(self.core, np.ones(len(self.moves))), connection="strong")[1]
        return part == np.bincount(part).argmax()

    @cached_property
    def heart_km(self) -> float:
        """The length of open road in the heart."""
        return self.open_km(self.heart)

    def open_km(self, inside: Bools) -> float:
        """Return the length of the links, open to all, that some vertices hold."""
        moves, held = self.moves, np.zeros(len(self.layer), dtype=bool)
        entering = moves.by_head.order[moves.by_head.spans(np.flatnonzero(inside))[1]]
        arcs = moves.arc[entering[inside[moves.tail[entering]] | (not moves.plain)]]
        held[arcs[self.arc_flags[arcs] == 0] % len(held)] = True
        return float(self.layer.column("length_km")[held].sum())

    def lifted(self, causes: int) -> tuple[Bools, int]:
        """Return the core with the moves that only these causes close, and the flags of those moves together."""
        if causes not in self._lifted:
            free = self.flags & (CAUSES & ~causes) == 0
            self._lifted[causes] = self.core | free, int(np.bitwise_or.reduce(self.flags[free]))
        return self._lifted[causes]

    @cached_property
    def closed_links(self) -> Bools:
        """Which links are closed in both directions."""
        forward, backward = np.split(self.arc_flags, 2)
        return forward & backward & CLOSED > 0

    def block(self, part: str, item: int, ban: Ban) -> Block:
        """Say where a ban on one of the `parts` is."""
        layer = self.layer
        if part == "arcs":
            return Block.on_link(layer, item % len(layer), ban)
        if part == "nodes":
            node = layer.node_labels(np.array([item]))[0]
            return Block(ban, f"at node {node}", node=node)
        rule = self.moves.rules.rules[item]
        relation, link = layer.network.restrictions[rule.relation]["id"], rule.arcs[0] % len(layer)
        where = f"(relation {relation}) from {layer.describe(link)}"
        return Block(ban, where, int(layer.column("way")[link]), relation=relation)

    def blocks(self, moves: Iterable[int]) -> list[Block]:
        """Return the bans on some moves, in their order."""
        found = []
        for move in moves:
            graph, node = self.moves, int(self.moves.node[move])
            arcs = [leg.link + len(self.layer) * (leg.end < leg.start) for leg in graph.legs(int(move))]
            items = [("nodes", node)] * (node >= 0 and not graph.behind_sign[move]) + [("arcs", arc) for arc in arcs]
            items += [("rules", rule) for rule in graph.rules_on.get(int(move), ())]
            here = [self.block(part, item, ban) for part, item in items for ban in self.parts[part].verdict(item)]
            if graph.fault[move]:
                here.append(self.block("nodes", node, Ban(CLOSED | LAYOUT, FAULTS[graph.fault[move]])))
            for block in here:
                if block.node is not None:
                    where = f"{block.where} on {self.layer.describe(arcs[-1] % len(self.layer))}"
                    block = block._replace(where=where, way=self.block("arcs", arcs[-1], block.ban).way)
                found += [block] * bool(block.ban.flags)
        return list(dict.fromkeys(found))

    def why_closed(self, link: int) -> str:
        """Name what closes a link, other than its being one-way."""
        blocks = [each for each in self.blocks([link, link + len(self.layer)]) if each.ban.flags & CLOSED]
        return listing(map(str, [each for each in blocks if not each.ban.flags & WRONG_WAY] or blocks))

    @cached_property
    def unreadable(self) -> list[dict[str, Any]]:
        """Each tag that bears on this trip and cannot be read, with how often it occurs and one place."""
        found: dict[str, Block] = {}
        counts: Counter[str] = Counter()
        for part, judged in self.parts.items():
            kinds: dict[str, dict[int, Ban]] = {}
            for kind, verdict in enumerate(judged.verdicts):
                for ban in (ban for ban in verdict if ban.unreadable):
                    kinds.setdefault(ban.tag, {})[kind] = ban
            for tag, bans in kinds.items():
                items = np.flatnonzero(np.isin(judged.index, list(bans)))
                found.setdefault(tag, self.block(part, int(items[0]), bans[judged.index[items[0]]]))
                counts[tag] += len(np.unique(items % len(self.layer))) if part == "arcs" else len(items)
        entries = [block.to_dict() | {"count": counts[tag]} for tag, block in found.items()]
        for index, why in self.moves.rules.unusable.items():
            relation = self.layer.network.restrictions[index]["id"]
            block = Block(Ban(0, "type=restriction"), f"(relation {relation}: {why})", relation=relation)
            entries.append(block.to_dict() | {"count": 1})
        return entries


def unreadable_warnings(entries: list[dict[str, Any]]) -> list[str]:
    """Sum up the entries of `Legality.unreadable` and of unreadable speeds."""
    if not entries:
        return []
    total = sum(entry["count"] for entry in entries)
    return [
        f"Tags cannot be read in {count(total, 'place')}: {listing(entry['text'] for entry in entries)}. A limit or "
        "ban that cannot be read closes the way. --json lists them all, and --overrides corrects them."
    ]
