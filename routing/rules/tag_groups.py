"""Groups links, nodes and turn rules by the tags that rules read, so that each group is judged once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tankroute.data.core import hours
from tankroute.data.core.arrays import Bools, Ints
from tankroute.data.network import osm_tags
from tankroute.data.network.tables import CLASSES, TagPool, Tags, has_tag, is_class
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.access import CLASS, ON_MINOR_ROAD, ONE_WAY
from tankroute.routing.rules.hazmat import IN_FINLAND
from tankroute.routing.rules.turns import ONLY, TurnRules

_READ_ON_WAYS = frozenset({"service", "usage", "gauge", "width", "smoothness"})
_FINLAND = ((59.5, 70.2), (19, 31.7))  # latitudes and longitudes around it


@dataclass(frozen=True)
class TagGroups:
    """Distinct sets of tags, and each item's place among them."""

    sets: list[Tags]
    index: Ints

    @classmethod
    def of(cls, sets: Iterable[Tags], index: Ints) -> "TagGroups":
        """Merge the sets that are alike."""
        pool = TagPool([])
        merged = np.array([pool.add(tags) for tags in sets], dtype=np.int64)
        return cls(pool.sets, merged[index])

    def timed(self) -> Bools:
        """Tell which items have a conditional tag."""
        return np.array([any(key.endswith(":conditional") for key in tags) for tags in self.sets], dtype=bool)[
            self.index
        ]


def _grouped(make: Callable[..., Tags], **columns: Ints | Bools) -> TagGroups:
    code = np.zeros(len(columns["tags"]), dtype=np.int64)
    for column in columns.values():
        code = code * (int(column.max()) + 2) + column + 1
    _, first, index = np.unique(code, return_index=True, return_inverse=True)
    return TagGroups.of((make(**{name: each[row] for name, each in columns.items()}) for row in first), index)


def _in_finland(layer: Layer, table: pd.DataFrame, nodes: Ints) -> Bools:
    """Tell which of the items with hazmat:B lie in Finland."""
    sets = layer.network.tag_sets
    found = np.array([any(key.startswith("hazmat:B") for key in tags) for tags in sets])[table["tags"].to_numpy()]
    for row in np.flatnonzero(found):
        place = layer.position(nodes[row])
        near = place is not None and all(low < x < high for x, (low, high) in zip(place, _FINLAND, strict=True))
        found[row] = near and str(hours.time_zone(place)) in ("Europe/Helsinki", "Europe/Mariehamn")
    return found


def of_links(layer: Layer) -> TagGroups:
    """Group the links."""

    def make(tags: int, oneway: int, kind: int, finnish: bool) -> Tags:
        given = layer.network.tag_sets[tags]
        read = {
            key: value
            for key, value in given.items()
            if key in _READ_ON_WAYS or key.startswith("oneway:") or osm_tags.may_bar([key])
        }
        if osm_tags.direction(given.get("oneway", "no")) is None:
            read["oneway"] = given["oneway"]
        if given.get("highway") == "service":
            read["highway"] = "service"
        read |= {ONE_WAY: str(oneway), CLASS: CLASSES[kind] if kind >= 0 else ""}
        return read | ({IN_FINLAND: "yes"} if finnish else {})

    def group() -> TagGroups:
        links = layer.links
        kind = np.where(is_class(links, "ferry", "narrow_gauge"), links["road_class"], -1)
        finnish = _in_finland(layer, links, layer.source)
        return _grouped(
            make, tags=links["tags"].to_numpy(), oneway=links["oneway"].to_numpy(), kind=kind, finnish=finnish
        )

    return layer.cache.get(of_links, group)


def of_nodes(layer: Layer) -> TagGroups:
    """Group the nodes. Those that are not on the layer count as untagged."""
    network = layer.network

    def make(tags: int, minor: bool, finnish: bool) -> Tags:
        marks = [ON_MINOR_ROAD] * bool(minor) + [IN_FINLAND] * bool(finnish)
        return network.tag_sets[tags] | dict.fromkeys(marks, "yes")

    def group() -> TagGroups:
        nodes, size = network.nodes, len(network.nodes)
        major = ~is_class(layer.links, "unclassified", "residential", "living_street", "service")
        minor = (np.bincount(layer.tail, np.tile(major, 2), size) == 0) & has_tag(network.tag_sets, nodes, "barrier")
        tags = nodes["tags"].to_numpy() * (np.bincount(layer.tail, minlength=size) > 0)
        return _grouped(make, tags=tags, minor=minor, finnish=_in_finland(layer, nodes, np.arange(size)))

    return layer.cache.get(of_nodes, group)


def of_turn_rules(rules: TurnRules) -> TagGroups:
    """Group the turn rules."""

    def group() -> TagGroups:
        sets = (
            {k: v for k, v in rules.layer.network.restrictions[rule.relation]["tags"].items() if _about_turns(k)}
            | ({ONLY: "yes"} if rule.only else {})
            for rule in rules.rules
        )
        return TagGroups.of(sets, np.arange(len(rules.rules)))

    return rules.layer.cache.get(of_turn_rules, group)


def _about_turns(key: str) -> bool:
    return key in ("type", "except") or key.startswith("restriction")
