"""Which moves a vehicle with a load may make, and why not."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Ints
from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import count, listing
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.bans import CAUSES, CLOSED, ENDS_ONLY, LAYOUT, WRONG_WAY, Ban, Verdict
from tankroute.routing.rules.moves import Moves
from tankroute.routing.rules.switches import FAULTS
from tankroute.routing.rules.tag_values import Traveller
from tankroute.routing.rules.verdicts import Judged, judge_parts


class Block(NamedTuple):
    """A ban together with where it is, in words and by its ids in the source. Ids that do not apply are None."""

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
        return cls(
            ban,
            where=f"on {layer.describe(link)}",
            way=int(layer.column("way")[link]) or None,
            line=int(layer.column("line")[link]) or None,
            tunnel=bool(layer.in_tunnel[link]),
        )

    def __str__(self) -> str:
        return f"{self.ban.tag} {self.where}"

    def to_dict(self) -> dict[str, Any]:
        """Return the entry in a result."""
        ids = {name: getattr(self, name) for name in ("way", "line", "node", "relation")}
        return {"tag": self.ban.tag, **ids, "text": str(self)}


class Lifted(NamedTuple):
    """The moves that would be open without some causes of bans, and the flags of those causes' bans together."""

    allowed: Bools
    flags: int


class Legality:
    """The bans that one traveller meets on a layer, and their flags on every move.

    `parts` has the verdicts on the "arcs", the "nodes" and the turn "rules". They are judged here unless given.
    """

    def __init__(self, moves: Moves, traveller: Traveller, parts: dict[str, Judged] | None = None) -> None:
        self.moves = moves
        self.layer = moves.layer
        self.traveller = traveller
        self.parts = parts or judge_parts(moves, traveller)
        self._lifted = Cache()

    def stricter(self, **added: Mapping[int, Verdict]) -> "Legality":
        """Return a copy with further bans on some `arcs`, `nodes` or `rules`."""
        changed = {part: self.parts[part].stricter(bans) for part, bans in added.items()}
        other = Legality(self.moves, self.traveller, self.parts | changed)
        if "unreadable" in vars(self):
            other.unreadable = self.unreadable  # added bans do not change it, so it need not be worked out again
        return other

    @property
    def arc_flags(self) -> Ints:
        """The flags of each arc alone."""
        return self.parts["arcs"].flags

    @cached_property
    def flags(self) -> Ints:
        """The flags of each move: of its arc, the node that it passes, its turn, and any run out to reverse."""
        moves = self.moves
        node_flags = self.parts["nodes"].flags
        # Node -1 stands for no node, and reads the 0 at the end.
        binding_node = np.where(moves.behind_sign, -1, moves.node)
        flags = self.arc_flags[moves.arc] | np.r_[node_flags, np.uint16(0)][binding_node]
        flags[moves.fault > 0] |= CLOSED | LAYOUT
        ruled_moves, turn_rules = moves.ruled.T
        np.bitwise_or.at(flags, ruled_moves, self.parts["rules"].flags[turn_rules])
        reversing_moves, legs = moves.shunting
        if len(reversing_moves):
            arcs = legs.arcs(self.layer)
            starts_at_node = np.isin(legs.start, (0, 1))
            leg_flags = self.arc_flags[arcs] | (node_flags[self.layer.tail[arcs]] * starts_at_node)
            np.bitwise_or.at(flags, reversing_moves, leg_flags)
        return flags

    @cached_property
    def core(self) -> Bools:
        """Whether each move is open to every trip."""
        return self.flags & (CLOSED | ENDS_ONLY) == 0

    @cached_property
    def heart(self) -> Bools:
        """Whether each vertex is in the largest strongly connected component of the core."""
        component = self.moves.by_tail.strong_components(self.core)
        return component == np.bincount(component).argmax()

    @cached_property
    def heart_km(self) -> float:
        """The length of open road in the heart."""
        return self.open_km(self.heart)

    def open_km(self, inside: Bools) -> float:
        """Return the length of the links without any ban that lie within a set of vertices."""
        moves = self.moves
        _, entering = moves.by_head.edges(np.flatnonzero(inside))
        if moves.plain:
            # A vertex is a node here, and not a whole arc, so both ends of the link must be inside.
            entering = entering[inside[moves.tail[entering]]]
        arcs = moves.arc[entering]
        counted = np.zeros(len(self.layer), dtype=bool)
        counted[arcs[self.arc_flags[arcs] == 0] % len(self.layer)] = True
        return float(self.layer.column("length_km")[counted].sum())

    def lifted(self, causes: int) -> Lifted:
        """Return the core together with the moves that only these causes close."""

        def lift() -> Lifted:
            no_other_cause = self.flags & (CAUSES & ~causes) == 0
            return Lifted(self.core | no_other_cause, int(np.bitwise_or.reduce(self.flags[no_other_cause])))

        return self._lifted.get(causes, lift)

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
        relation = layer.network.restrictions[rule.relation]["id"]
        link = rule.arcs[0] % len(layer)
        where = f"(relation {relation}) from {layer.describe(link)}"
        return Block(ban, where, way=int(layer.column("way")[link]), relation=relation)

    def blocks(self, moves: Iterable[int]) -> list[Block]:
        """Return the bans on some moves, in their order."""
        return list(dict.fromkeys(block for move in moves for block in self._blocks_on(int(move))))

    def _blocks_on(self, move: int) -> list[Block]:
        """Return the bans on one move: at its node, on its arcs, by its turn rules, and for a fault of its turn."""
        moves, layer = self.moves, self.layer
        node = int(moves.node[move])
        arcs = [leg.link + len(layer) * (leg.end < leg.start) for leg in moves.legs(move)]
        items = []
        if node >= 0 and not moves.behind_sign[move]:
            items.append(("nodes", node))
        items += [("arcs", arc) for arc in arcs]
        items += [("rules", rule) for rule in moves.rules_on.get(move, ())]
        bans = [(part, item, ban) for part, item in items for ban in self.parts[part].verdict(item) if ban.flags]
        if moves.fault[move]:
            bans.append(("nodes", node, Ban(CLOSED | LAYOUT, FAULTS[moves.fault[move]])))

        blocks = []
        for part, item, ban in bans:
            block = self.block(part, item, ban)
            if block.node is not None:
                # A node is hard to find by its id alone, so the link after it is named too.
                on_link = self.block("arcs", arcs[-1], ban)
                block = block._replace(where=f"{block.where} {on_link.where}", way=on_link.way)
            blocks.append(block)
        return blocks

    def why_closed(self, link: int) -> str:
        """Name what closes a link. Its being one-way is named only if nothing else does."""
        closing = [block for block in self.blocks([link, link + len(self.layer)]) if block.ban.flags & CLOSED]
        not_one_way = [block for block in closing if not block.ban.flags & WRONG_WAY]
        return listing(map(str, not_one_way or closing))

    @cached_property
    def unreadable(self) -> list[dict[str, Any]]:
        """Each tag that bears on this trip and cannot be read, with how often it occurs and one place."""
        examples: dict[str, Block] = {}
        counts: Counter[str] = Counter()
        for part, judged in self.parts.items():
            bans_by_tag: dict[str, dict[int, Ban]] = {}
            for group, verdict in enumerate(judged.verdicts):
                for ban in verdict:
                    if ban.unreadable:
                        bans_by_tag.setdefault(ban.tag, {})[group] = ban
            for tag, ban_by_group in bans_by_tag.items():
                items = np.flatnonzero(np.isin(judged.index, list(ban_by_group)))
                examples.setdefault(tag, self.block(part, int(items[0]), ban_by_group[judged.index[items[0]]]))
                counts[tag] += len(np.unique(items % len(self.layer))) if part == "arcs" else len(items)
        entries = [block.to_dict() | {"count": counts[tag]} for tag, block in examples.items()]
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
