"""Applies the rules to every arc, node and turn rule of a layer, once for each distinct set of tags."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from tankroute.data.core.arrays import Ints
from tankroute.data.core.hours import Window
from tankroute.data.network.tables import Tags
from tankroute.routing.rules import access, tag_groups
from tankroute.routing.rules.bans import Ban, Verdict, flags_of
from tankroute.routing.rules.moves import Moves
from tankroute.routing.rules.tag_values import DIRECTIONS, TagValues, Traveller, judge
from tankroute.routing.rules.turns import restriction_bans


@dataclass
class Judged:
    """The verdicts on all arcs, all nodes or all turn rules, which are called items here.

    Items with the same tags share a verdict: that of item `i` is `verdicts[index[i]]`. With `directed` the items are
    arcs, and each group of links has two verdicts; those for going backward follow all those for going forward.
    `added` holds further bans on single items, and `flags` has the flags of all the bans on each item.
    """

    groups: tag_groups.TagGroups
    rules: Callable[[TagValues], Iterable[Ban]]
    traveller: Traveller
    directed: bool = False
    verdicts: list[Verdict] = field(default_factory=list)
    added: dict[int, Verdict] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.index: Ints = self.groups.index
        size = len(self.groups.sets)
        if self.directed:
            self.index = np.r_[self.index, self.index + size]
            size *= 2
        if not self.verdicts:
            self.verdicts = [self.judge(group) for group in range(size)]
        self.flags: Ints = np.array([flags_of(verdict) for verdict in self.verdicts], dtype=np.uint16)[self.index]
        for item, verdict in self.added.items():
            self.flags[item] |= flags_of(verdict)

    def tags(self, item: int) -> Tags:
        """Return the tags that an item is judged by."""
        return self.groups.sets[self.index[item] % len(self.groups.sets)]

    def judge(self, group: int, window: Window | None = None, *, timed: bool = True) -> Verdict:
        """Judge one value of `index`. A node has no direction, so the bans of both hold there."""
        backward, number = divmod(group, len(self.groups.sets))
        directions = [DIRECTIONS[backward]] if self.directed else DIRECTIONS
        traveller = self.traveller if timed else replace(self.traveller, timed=False)
        bans: list[Ban] = []
        for direction in directions:
            bans += judge(self.rules, TagValues(self.groups.sets[number], traveller, direction, window))
        return tuple(dict.fromkeys(bans))

    def verdict(self, item: int) -> Verdict:
        """Return all the bans on an item."""
        return self.verdicts[self.index[item]] + self.added.get(item, ())

    def stricter(self, bans: Mapping[int, Verdict]) -> "Judged":
        """Return a copy with further bans on some items."""
        combined = {item: self.added.get(item, ()) + verdict for item, verdict in bans.items()}
        return replace(self, added=self.added | combined)


def judge_parts(moves: Moves, traveller: Traveller) -> dict[str, Judged]:
    """Judge the "arcs", the "nodes" and the turn "rules" of a layer for one traveller."""
    layer = moves.layer
    if layer.mode == "road":
        link_bans, node_bans = access.road_bans, access.road_node_bans
    else:
        link_bans, node_bans = access.rail_bans, access.rail_node_bans
    return {
        "arcs": Judged(tag_groups.of_links(layer), link_bans, traveller, directed=True),
        "nodes": Judged(tag_groups.of_nodes(layer), node_bans, traveller),
        "rules": Judged(tag_groups.of_turn_rules(moves.rules), restriction_bans, traveller),
    }
