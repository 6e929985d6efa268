"""A network as tables. They hold facts about roads and railways, and nothing that depends on the load."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools, Floats, Ints, runs
from tankroute.data.network.order_file import Orders

Tags = dict[str, str]

# Tags of a mandate. The value is "all", or UN numbers joined by "+".
CLOSED_TO, DESIGNATED_FOR = "hazmat:closed_to", "hazmat:designated_for"

# Saved networks hold positions in these tuples: add only at the end of CLASSES, ZONES and POPULATION_SOURCES.
ROAD_CLASSES = (
    *(f"{name}{ramp}" for name in ("motorway", "trunk", "primary", "secondary", "tertiary") for ramp in ("", "_link")),
    *("unclassified", "residential", "living_street", "service"),
)
RAIL_CLASSES = ("rail", "narrow_gauge")
CLASSES = (*ROAD_CLASSES, *RAIL_CLASSES, "ferry")

ZONES = ("rural", "semi-urban", "urban")
RURAL, SEMI_URBAN, URBAN = range(3)

POPULATION_SOURCES = ("link table", "population file", "map estimate", "empty in the file", "unknown")
FROM_TABLE, FROM_FILE, FROM_MAP, EMPTY_IN_FILE, UNKNOWN = range(5)

SCHOOL, HOSPITAL, CARE_HOME, LEVEL_CROSSING = "school", "hospital", "care home", "level crossing"
FACILITIES = (SCHOOL, HOSPITAL, CARE_HOME)

# Each table's columns as (type, value where nothing is known). docs/network-file.md gives their meaning.
# A link's `source_site` and `target_site` name the hub at that end: a row of `junctions` for a road, a row of
# `stations` for a railway, or -1 for none.
SCHEMA: dict[str, dict[str, tuple[str, Any]]] = {
    "nodes": {
        "id": ("id", 0),
        "cut": ("bool", False),
        "lat": ("float64", np.nan),
        "lon": ("float64", np.nan),
        "tags": ("int32", 0),
    },
    "links": {
        "source": ("int32", 0),
        "target": ("int32", 0),
        "points": ("int32", 2),
        "length_km": ("float64", 0),
        "road_class": ("int8", 0),
        "oneway": ("int8", 0),
        "way": ("int64", 0),
        "line": ("int32", 0),
        "tags": ("int32", 0),
        "name": ("text", ""),
        "tunnel": ("text", ""),
        "tracks": ("int8", 0),
        "speed_kmh": ("float64", np.nan),
        "aadt": ("float64", np.nan),
        "accident": ("float64", np.nan),
        "consequence": ("float64", np.nan),
        "zone": ("int8", -1),
        "density": ("float64", np.nan),
        "population_source": ("int8", -1),
        "source_site": ("int32", -1),
        "target_site": ("int32", -1),
    },
    "junctions": {"node": ("int32", 0), "arms": ("int16", 3), "signals": ("bool", False)},
    "stations": {
        "name": ("text", ""),
        "lat": ("float64", np.nan),
        "lon": ("float64", np.nan),
        "large": ("bool", False),
        "switches": ("int32", -1),
    },
    "places": {
        "name": ("text", ""),
        "kind": ("text", ""),
        "lat": ("float64", np.nan),
        "lon": ("float64", np.nan),
        "population": ("float64", np.nan),
        "node": ("int32", -1),
    },
    "homes": {"lat": ("float64", np.nan), "lon": ("float64", np.nan), "people": ("float64", 0)},
    "landmarks": {
        "name": ("text", ""),
        "kind": ("text", ""),
        "lat": ("float64", np.nan),
        "lon": ("float64", np.nan),
        "radius_m": ("float32", 0),
    },
    "heights": {"metres": ("float32", np.nan)},
    "cells": {
        "lat": ("float64", np.nan),
        "lon": ("float64", np.nan),
        "density": ("float64", 0),
        "size_m": ("float32", 0),
        "source": ("int8", -1),
    },
}


def make_table(table: str, size: int = 0, /, **columns: Any) -> pd.DataFrame:
    """Make one of the network's tables, with every column that is not given marked as unknown."""
    complete = {}
    for name, (kind, unknown) in SCHEMA[table].items():
        values = columns.pop(name, None)
        if kind == "text":
            blank = values is None
            complete[name] = pd.Categorical.from_codes(np.zeros(size, int), [""]) if blank else pd.Categorical(values)
        elif values is None:
            complete[name] = np.full(size, unknown, dtype="int64" if kind == "id" else kind)
        else:
            complete[name] = values if kind == "id" else np.asarray(values, dtype=kind)
    assert not columns, columns
    return pd.DataFrame(complete)


@dataclass
class NetworkTables:
    """A whole network.

    `points` holds every link's line from source to target, one link after another, as latitude and
    longitude (NaN if unknown). The `tags` columns index `tag_sets`, whose first entry is empty.
    """

    nodes: pd.DataFrame
    links: pd.DataFrame
    points: Floats
    tag_sets: list[Tags]
    junctions: pd.DataFrame = field(default_factory=lambda: make_table("junctions"))
    stations: pd.DataFrame = field(default_factory=lambda: make_table("stations"))
    places: pd.DataFrame = field(default_factory=lambda: make_table("places"))
    homes: pd.DataFrame = field(default_factory=lambda: make_table("homes"))
    cells: pd.DataFrame = field(default_factory=lambda: make_table("cells"))
    landmarks: pd.DataFrame = field(default_factory=lambda: make_table("landmarks"))
    heights: pd.DataFrame = field(default_factory=lambda: make_table("heights"))  # a row for each of `points`, or none
    restrictions: list[dict[str, Any]] = field(default_factory=list)
    source: str = ""
    row_word: str = "line"  # what `links.line` counts in the source
    credit: str = ""
    left_out: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    built_with: dict[str, float] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    orders: Orders = field(default_factory=Orders, compare=False)

    @cached_property
    def names_goods(self) -> bool:
        """Whether any rule is for certain UN numbers."""
        return any(CLOSED_TO in tags or DESIGNATED_FOR in tags for tags in self.tag_sets)

    def offsets(self) -> Ints:
        """Return where each link's line starts in `points`, and where the last one ends."""
        return np.concatenate([[0], np.cumsum(self.links["points"].to_numpy(), dtype=np.int64)])

    def segments(self, rows: Ints | None = None) -> tuple[Ints, Ints]:
        """Return, for each straight segment of the links in `rows`, its link's index in `rows` and its first point."""
        chosen = slice(None) if rows is None else rows
        link, step = runs(self.links["points"].to_numpy()[chosen] - 1)
        return link, self.offsets()[:-1][chosen][link] + step

    def lines(self, rows: Ints) -> list[Floats]:
        """Return the lines of some links."""
        offsets = self.offsets()
        return [self.points[offsets[row] : offsets[row + 1]] for row in rows.tolist()]

    def uncut_ends(self) -> tuple[Ints, Ints]:
        """Return the two nodes of the link that each link was cut from. Its parts follow one another."""
        source, target = self.links["source"].to_numpy(), self.links["target"].to_numpy()
        is_cut = self.nodes["cut"].to_numpy()
        is_first_part, is_last_part = ~is_cut[source], ~is_cut[target]
        uncut_link = np.cumsum(is_first_part) - 1
        return source[is_first_part][uncut_link], target[is_last_part][uncut_link]

    def land_points(self) -> Floats:
        """Return the points of roads and railways, without those of ferries."""
        return self.points[np.repeat(~is_class(self.links, "ferry"), self.links["points"])]

    def node_labels(self, nodes: Ints) -> list[int | str]:
        """Return the ids of nodes. A point where a link was cut has none, and is called "cut N"."""
        chosen = self.nodes.iloc[nodes]
        return labels_of(nodes, chosen["id"].tolist(), chosen["cut"].to_numpy())


def labels_of(nodes: Ints, ids: list[int | str], cut: Bools) -> list[int | str]:
    """Put "cut N" in the place of some of the nodes' ids."""
    for place in np.flatnonzero(cut).tolist():
        ids[place] = f"cut {nodes[place]}"
    return ids


def is_class(links: pd.DataFrame, *names: str) -> Any:
    """Tell which links belong to one of the named classes."""
    return np.isin(links["road_class"].to_numpy(), [CLASSES.index(name) for name in names])


def has_tag(tag_sets: list[Tags], table: pd.DataFrame, key: str, *values: str) -> Any:
    """Tell which links or nodes carry `key`, with one of `values` if any are given."""
    matches = np.array([key in tags and (not values or tags[key] in values) for tags in tag_sets])
    return matches[table["tags"].to_numpy()]


def residential_streets(network: NetworkTables) -> Bools:
    """Tell which links a map tags as streets that people live on."""
    from_map = has_tag(network.tag_sets, network.links, "highway")
    return is_class(network.links, "residential", "living_street") & from_map


def population_warnings(source: Ints, km: Floats, where: str) -> list[str]:
    """Say on how many of the kilometres the population does not come from the user's data."""
    reasons = {
        FROM_MAP: "Population is estimated from the map on {}. The estimate runs low at the map's edge and where "
        "little is mapped; a census grid (--population) is more reliable.",
        EMPTY_IN_FILE: "The population file has nobody near {}. It is taken as rural, but may just not be covered.",
        UNKNOWN: "Population is unknown on {}, so a default density is assumed (build.unknown_density) and figures "
        "there are a placeholder. Give --population, or a zone or density column.",
    }
    warnings = []
    for code, reason in reasons.items():
        affected = source == code
        if affected.any():
            extent = "all" if affected.all() else f"{km[affected].sum():,.2f} km"
            warnings.append(reason.format(f"{extent} of {where}"))
    return warnings


class TagPool:
    """Stores each distinct set of tags once."""

    def __init__(self, sets: Sequence[Tags] = ({},)) -> None:
        self.sets = list(sets)
        self._index = {tuple(tags.items()): index for index, tags in enumerate(sets)}

    def add(self, tags: Tags) -> int:
        """Return the index of `tags` in `sets`, adding them if they are new."""
        index = self._index.setdefault(tuple(tags.items()), len(self.sets))
        if index == len(self.sets):
            self.sets.append(tags)
        return index
