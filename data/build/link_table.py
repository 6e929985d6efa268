"""Reads a link table, and its optional table of nodes, into a network."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tankroute.data.build.node_table import NODE_COLUMNS, RENAME_ADVICE, add_node_table
from tankroute.data.core.arrays import Ints
from tankroute.data.core.errors import InputError, count, listing, suggest
from tankroute.data.formats.headers import meanings
from tankroute.data.formats.table import YES_NO, Table, read_table
from tankroute.data.network.osm_tags import LIMITS, RULE_KEYS
from tankroute.data.network.tables import (
    CLASSES,
    RAIL_CLASSES,
    ZONES,
    NetworkTables,
    TagPool,
    Tags,
    is_class,
    make_table,
)

_KM_PER = {"length_km": 1.0, "length_m": 0.001, "length_mi": 1.609344}
_NUMBERS = ("speed_kmh", "aadt", "density", "tracks", "accident", "consequence")
_WORDS = ("oneway", "mode", "road_class", "zone", "name", "tunnel", "tunnel_category", "hazmat", "side_roads")
_LINK_COLUMNS = ("from", "to", *_KM_PER, *_NUMBERS, *_WORDS)
NUMERIC = (*_KM_PER, *_NUMBERS)
# OpenStreetMap keys that a table may have as columns. Those that are everyday words, such as `goods`, are not.
_TAG_COLUMNS = tuple(
    key for key in RULE_KEYS if key.startswith(("max", "hazmat:", "hgv", "motor_v", "access", "gauge"))
)
_ALIASES = {"one_way": "oneway"} | {
    f"{spelling}{unit}": key
    for key in LIMITS
    for spelling in (key, key.replace("max", "max_"))
    for unit in ("", "_t" if "weight" in key or "axle" in key else "_m")
}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")


def link_meanings(columns: Mapping[str, str], *, gis: bool = False) -> dict[str, str]:
    """Return our column's name for each spelling of a header of links, checking the user's own mapping."""
    known = [*_LINK_COLUMNS, *_TAG_COLUMNS]
    if not gis:
        known += NODE_COLUMNS
    for ours in columns:
        if ours not in known:
            raise InputError(f"--column: there is no column {ours!r}.{suggest(ours, known)}")
    return meanings((*_LINK_COLUMNS, *_TAG_COLUMNS), _ALIASES, _of_links(columns))


def _of_links(columns: Mapping[str, str]) -> dict[str, str]:
    """Return the part of the user's mapping of headers that is not for the table of nodes."""
    return {ours: theirs for ours, theirs in columns.items() if ours not in NODE_COLUMNS}


def account_for_columns(table: Table, columns: Mapping[str, str]) -> None:
    """Refuse a mapping that names no column and a misspelt header, and name the unused columns."""
    table.check_mapped(_of_links(columns))
    table.account_for_unused([name for name in _LINK_COLUMNS if name not in _KM_PER], RENAME_ADVICE)


def node_numbers(table: Table) -> tuple[Ints, Any]:
    """Return each link's two nodes as numbers, and the column of ids that they number."""
    names = table.text("from", required=True) + table.text("to", required=True)
    ends, ids = pd.factorize(np.array([str(name) for name in names], dtype=object))
    _warn_of_twins(table, ids.tolist())
    id_column = ids.astype(np.int64) if all(map(_INTEGER.fullmatch, ids)) else pd.Categorical(ids)
    return ends.reshape(2, -1).T, id_column


def read_link_table(path: Path, nodes_path: Path | None, columns: Mapping[str, str]) -> NetworkTables:
    """Read the tables. `columns` maps our headers, of either table, to the user's."""
    required = [["from"], ["to"], list(_KM_PER)]
    table = read_table(path, required, numeric=NUMERIC, aliases=link_meanings(columns), columns=_of_links(columns))
    account_for_columns(table, columns)
    ends, ids = node_numbers(table)
    pool = TagPool()
    links = make_links(table, pool, length_required=True)
    links["source"], links["target"] = ends.T.astype(np.int32)
    network = NetworkTables(
        nodes=make_table("nodes", len(ids), id=ids),
        links=links,
        points=np.full((2 * len(table), 2), np.nan),
        tag_sets=pool.sets,
        source=path.name,
        row_word=table.row_word,
        warnings=table.warnings,
    )
    if nodes_path is not None:
        add_node_table(network, nodes_path, {ours: theirs for ours, theirs in columns.items() if ours in NODE_COLUMNS})
    if is_class(network.links, *RAIL_CLASSES).any() and not len(network.stations):
        network.warnings.append(
            "The railway has no stations, where most rail accidents happen: rail risk is too low. "
            "Mark them in the `station` column of --nodes."
        )
    return network


def make_links(
    table: Table, pool: TagPool, tags: Sequence[Tags] = (), *, length_required: bool = False
) -> pd.DataFrame:
    """Make a link of each row, as yet without nodes. `tags` holds each row's OpenStreetMap tags, if there are any."""
    length_columns = [name for name in _KM_PER if name in table]
    if len(length_columns) > 1:
        raise InputError(f"{table.path}: columns {' and '.join(length_columns)} both give the length; keep one.")
    length_column = length_columns[0] if length_columns else "length_km"
    km_per_unit = _KM_PER[length_column]
    road_class = _road_classes(table)
    accident = table.numbers("accident", high=1)
    speed = table.numbers("speed_kmh", 0.1, 500)
    rules = _rule_columns(table)
    tracks = table.numbers("tracks", 1, 100)
    oneway = table.choices("oneway", YES_NO | {"-1": "-1"})
    zone = table.choices("zone", {name.replace("-", "_"): name for name in ZONES} | {"semiurban": ZONES[1]})
    return make_table(
        "links",
        len(table),
        length_km=table.numbers(length_column, high=40_000 / km_per_unit, required=length_required) * km_per_unit,
        road_class=pd.Index(CLASSES).get_indexer(road_class),
        oneway=(oneway == "yes").astype(int) - (oneway == "-1"),
        line=table.lines,
        tags=_pool_tags(pool, rules, tags),
        name=[str(name) for name in table.text("name")],
        tunnel=_tunnel_names(table, rules["tunnel_category"]),
        tracks=np.nan_to_num(tracks),
        speed_kmh=speed,
        aadt=table.numbers("aadt", 1, 1e6),
        accident=accident,
        consequence=table.numbers("consequence", high=1e12),
        zone=pd.Index(ZONES).get_indexer(zone),
        density=table.numbers("density", high=1e6),
    )


def _road_classes(table: Table) -> NDArray[np.object_]:
    """Return each row's class, from the columns `road_class` and `mode`."""
    mode = table.choices("mode", {"road": "road", "rail": "rail"})
    kind = table.choices("road_class", {name: name for name in CLASSES})
    clash = (mode != "") & (kind != "") & ((mode == "rail") != np.isin(kind, RAIL_CLASSES))
    if clash.any():
        row = int(clash.argmax())
        raise table.error(row, "road_class", f"{kind[row]!r} does not fit the mode {mode[row]!r}.")
    kind[(mode == "rail") & (kind == "")] = "rail"
    if unclassed := int((kind == "").sum()):
        table.warnings.append(f"{count(unclassed, 'link')} without a road_class: taken as primary roads.")
    kind[kind == ""] = "primary"
    return kind


def _rule_columns(table: Table) -> dict[str, NDArray[np.object_]]:
    """Return the columns that become tags, by key. Warn of cells such as N/A, which may hide a ban."""
    rules = {
        "tunnel_category": table.choices("tunnel_category", {letter.lower(): letter for letter in "ABCDE"}),
        "hazmat": table.choices("hazmat", YES_NO | {"designated": "designated", "destination": "destination"}),
        "side_roads": table.choices("side_roads", YES_NO | {"no": ""}),
    }
    for key in _TAG_COLUMNS:
        if key in table:
            rules[key] = np.array([str(table.cell(row, key)) for row in range(len(table))], dtype=object)
    for key in rules:
        unknown = [row for row, cell in enumerate(table.cells.get(key, ())) if cell and not table.cell(row, key)]
        if unknown:
            lines = listing(str(table.lines[row]) for row in unknown)
            table.warnings.append(
                f"{table.path.name}: {key} is not known on {table.row_word} {lines}, so nothing is barred."
            )
    return rules


def _pool_tags(pool: TagPool, rules: dict[str, NDArray[np.object_]], tags: Sequence[Tags]) -> Ints:
    """Return the index of each row's tags in the pool. A column overrules an OpenStreetMap tag."""
    has_rule = np.any([cells != "" for cells in rules.values()], axis=0)
    index = np.zeros(len(has_rule), dtype=int)
    tagged_rows = range(len(index)) if tags else np.flatnonzero(has_rule).tolist()
    for row in tagged_rows:
        from_columns = {key: cells[row] for key, cells in rules.items() if cells[row]}
        index[row] = pool.add(tags[row] | from_columns if tags else from_columns)
    return index


def _tunnel_names(table: Table, category: NDArray[np.object_]) -> NDArray[np.object_]:
    """Return the name of each row's tunnel, or "". A tunnel that has no name is called after its row."""
    tunnel = np.array([str(name) for name in table.text("tunnel")], dtype=object)
    tunnel[[name.casefold() in ("no", "false", "0") for name in tunnel]] = ""
    for row in np.flatnonzero((category != "") | (tunnel != "")).tolist():
        if tunnel[row].casefold() in ("", "yes", "true", "1"):
            tunnel[row] = f"the tunnel on {table.row_word} {table.lines[row]}"
    return tunnel


def _warn_of_twins(table: Table, ids: list[str]) -> None:
    """Warn of ids that may be meant as one node, such as 7, 07 and 7.0."""
    first_spelling: dict[str, str] = {}
    twins = []
    for label in ids:
        first = first_spelling.setdefault(label.casefold().removesuffix(".0").lstrip("0"), label)
        if first != label:
            twins.append(f"{first!r} and {label!r}")
    if twins:
        table.warnings.append(f"{table.path.name}: these are taken as different nodes: {listing(twins)}.")
