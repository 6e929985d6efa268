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
from tankroute.routing.rules.turns import ONLY, TurnRule, TurnRules

_READ_ON_WAYS = frozenset({"service", "usage", "gauge", "width", "smoothness"})


@dataclass(frozen=True)
class TagGroups:
    """Links, nodes or turn rules, grouped by their tags. Item `i` has the tags `sets[index[i]]`."""

    sets: list[Tags]
    index: Ints

    @classmethod
    def of(cls, sets: Iterable[Tags], index: Ints) -> "TagGroups":
        """Make the groups from sets of tags and each item's index among them, merging the sets that are equal."""
        pool = TagPool([])
        merged = np.array([pool.add(tags) for tags in sets], dtype=np.int64)
        return cls(pool.sets, merged[index])

    def timed(self) -> Bools:
        """Tell which items have a conditional tag."""
        conditional = [any(key.endswith(":conditional") for key in tags) for tags in self.sets]
        return np.array(conditional, dtype=bool)[self.index]


def _grouped(make: Callable[..., Tags], **columns: Ints | Bools) -> TagGroups:
    """Group the rows that agree in all columns. `make` turns one row, given as keywords, into its group's tags."""
    # Each row becomes one number, with a digit for each column. No column has a value under -1.
    code = np.zeros(len(columns["tags"]), dtype=np.int64)
    for column in columns.values():
        code = code * (int(column.max()) + 2) + column + 1
    _, first_rows, index = np.unique(code, return_index=True, return_inverse=True)
    sets = (make(**{name: column[row] for name, column in columns.items()}) for row in first_rows)
    return TagGroups.of(sets, index)


def _finnish(layer: Layer, table: pd.DataFrame, nodes: Ints) -> Bools:
    """Tell which rows of a table have hazmat:B and lie in Finland. `nodes` has a node of each row."""
    has_key = np.array([any(key.startswith("hazmat:B") for key in tags) for tags in layer.network.tag_sets])
    finnish = has_key[table["tags"].to_numpy()]
    for row in np.flatnonzero(finnish):
        finnish[row] = _in_finland(layer.position(nodes[row]))
    return finnish


def _in_finland(position: hours.LatLon | None) -> bool:
    if position is None:
        return False
    lat, lon = position
    # The box around Finland spares looking up the time zone of most positions.
    in_box = 59.5 < lat < 70.2 and 19 < lon < 31.7
    return in_box and str(hours.time_zone(position)) in ("Europe/Helsinki", "Europe/Mariehamn")


def of_links(layer: Layer) -> TagGroups:
    """Group the links by the tags that can bar a vehicle, their one-way direction and their class."""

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
        if finnish:
            read[IN_FINLAND] = "yes"
        return read

    def group() -> TagGroups:
        links = layer.links
        kind = np.where(is_class(links, "ferry", "narrow_gauge"), links["road_class"], -1)
        finnish = _finnish(layer, links, layer.source)
        return _grouped(
            make, tags=links["tags"].to_numpy(), oneway=links["oneway"].to_numpy(), kind=kind, finnish=finnish
        )

    return layer.cache.get(of_links, group)


def of_nodes(layer: Layer) -> TagGroups:
    """Group the nodes. Those that are not on the layer count as untagged."""
    network = layer.network

    def make(tags: int, minor: bool, finnish: bool) -> Tags:
        read = dict(network.tag_sets[tags])
        if minor:
            read[ON_MINOR_ROAD] = "yes"
        if finnish:
            read[IN_FINLAND] = "yes"
        return read

    def group() -> TagGroups:
        nodes = network.nodes
        size = len(nodes)
        major = ~is_class(layer.links, "unclassified", "residential", "living_street", "service")
        minor = (np.bincount(layer.tail, np.tile(major, 2), size) == 0) & has_tag(network.tag_sets, nodes, "barrier")
        tags = np.where(layer.degree > 0, nodes["tags"].to_numpy(), 0)
        return _grouped(make, tags=tags, minor=minor, finnish=_finnish(layer, nodes, np.arange(size)))

    return layer.cache.get(of_nodes, group)


def of_turn_rules(rules: TurnRules) -> TagGroups:
    """Group the turn rules by the tags of their relations that say whom they bind."""

    def make(rule: TurnRule) -> Tags:
        given = rules.layer.network.restrictions[rule.relation]["tags"]
        read = {key: value for key, value in given.items() if _about_turns(key)}
        if rule.only:
            read[ONLY] = "yes"
        return read

    def group() -> TagGroups:
        return TagGroups.of(map(make, rules.rules), np.arange(len(rules.rules)))

    return rules.layer.cache.get(of_turn_rules, group)


def _about_turns(key: str) -> bool:
    return key in ("type", "except") or key.startswith("restriction")
