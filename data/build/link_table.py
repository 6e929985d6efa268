"""Reads a link table, and its optional table of nodes, into a network."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Ints
from tankroute.data.core.errors import InputError, count, listing, suggest
from tankroute.data.core.geometry import distance_m
from tankroute.data.formats.table import COORDINATE_ALIASES, YES_NO, Table, read_table
from tankroute.data.formats.table import meanings as table_meanings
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
_NODE_COLUMNS = ("id", "lat", "lon", "population", "station")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")


def meanings(columns: Mapping[str, str], *, gis: bool = False) -> dict[str, str]:
    """Return our column's name for each spelling of a header of links, checking the user's own mapping."""
    known = (*_LINK_COLUMNS, *_TAG_COLUMNS, *(() if gis else _NODE_COLUMNS))
    for ours in columns:
        if ours not in known:
            raise InputError(f"--column: there is no column {ours!r}.{suggest(ours, known)}")
    own = {ours: theirs for ours, theirs in columns.items() if ours not in _NODE_COLUMNS}
    return table_meanings((*_LINK_COLUMNS, *_TAG_COLUMNS), _ALIASES, own)


def account_for_columns(table: Table, columns: Mapping[str, str], known: Sequence[str] = _LINK_COLUMNS) -> None:
    """Refuse a mapping that names no column and a misspelt header, and name the unused columns."""
    table.check_mapped({ours: theirs for ours, theirs in columns.items() if ours not in _NODE_COLUMNS})
    remedy = "Rename it, or pass --column '{ours}={theirs}'."
    table.account_for_unused([name for name in known if name not in _KM_PER], remedy)


def node_numbers(table: Table) -> tuple[Ints, Any]:
    """Return each link's two nodes as numbers, and the column of ids that they number."""
    names = table.text("from", required=True) + table.text("to", required=True)
    ends, ids = pd.factorize(np.array([str(name) for name in names], dtype=object))
    _warn_of_twins(table, ids.tolist())
    return ends.reshape(2, -1).T, ids.astype(np.int64) if all(map(_INTEGER.fullmatch, ids)) else pd.Categorical(ids)


def read_link_table(path: Path, nodes_path: Path | None, columns: Mapping[str, str]) -> NetworkTables:
    """Read the tables. `columns` maps our headers, of either table, to the user's."""
    own = {ours: theirs for ours, theirs in columns.items() if ours not in _NODE_COLUMNS}
    table = read_table(path, [["from"], ["to"], list(_KM_PER)], numeric=NUMERIC, aliases=meanings(columns), columns=own)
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
        mapped = {ours: theirs for ours, theirs in columns.items() if ours in _NODE_COLUMNS}
        _add_nodes(network, pd.Index([str(label) for label in ids.tolist()], dtype=object), nodes_path, mapped)
    if is_class(network.links, *RAIL_CLASSES).any() and not len(network.stations):
        network.warnings.append(
            "The railway has no stations, where most rail accidents happen: rail risk is too low. "
            "Mark them in the `station` column of --nodes."
        )
    return network


def make_links(
    table: Table, pool: TagPool, tags: Sequence[Tags] = (), *, length_required: bool = False
) -> pd.DataFrame:
    """Make a link of each row, as yet without nodes. `tags` are further ones, by row."""
    units = [name for name in _KM_PER if name in table]
    if len(units) > 1:
        raise InputError(f"{table.path}: columns {' and '.join(units)} both give the length; keep one.")
    unit = (*units, "length_km")[0]
    mode = table.choices("mode", {"road": "road", "rail": "rail"})
    kind = table.choices("road_class", {name: name for name in CLASSES})
    clash = (mode != "") & (kind != "") & ((mode == "rail") != np.isin(kind, RAIL_CLASSES))
    if clash.any():
        row = int(clash.argmax())
        raise table.error(row, "road_class", f"{kind[row]!r} does not fit the mode {mode[row]!r}.")
    kind[(mode == "rail") & (kind == "")] = "rail"
    accident, speed = table.numbers("accident", high=1), table.numbers("speed_kmh", 0.1, 500)
    if unclassed := int((kind == "").sum()):
        table.warnings.append(f"{count(unclassed, 'link')} without a road_class: taken as primary roads.")
    kind[kind == ""] = "primary"

    category = table.choices("tunnel_category", {letter.lower(): letter for letter in "ABCDE"})
    hazmat = table.choices("hazmat", YES_NO | {"designated": "designated", "destination": "destination"})
    tunnel = np.array([str(name) for name in table.text("tunnel")], dtype=object)
    tunnel[[name.casefold() in ("no", "false", "0") for name in tunnel]] = ""
    for row in np.flatnonzero((category != "") | (tunnel != "")).tolist():
        if tunnel[row].casefold() in ("", "yes", "true", "1"):
            tunnel[row] = f"the tunnel on {table.row_word} {table.lines[row]}"
    side_roads = table.choices("side_roads", YES_NO | {"no": ""})
    given = {"tunnel_category": category, "hazmat": hazmat, "side_roads": side_roads}
    for key in (key for key in _TAG_COLUMNS if key in table):
        given[key] = np.array([str(table.cell(row, key)) for row in range(len(table))], dtype=object)
    for key in (key for key in given if key in table):
        if unknown := [row for row, cell in enumerate(table.cells[key]) if cell and not table.cell(row, key)]:
            lines = listing(str(table.lines[row]) for row in unknown)
            table.warnings.append(
                f"{table.path.name}: {key} is not known on {table.row_word} {lines}, so nothing is barred."
            )
    index = np.zeros(len(table), dtype=int)
    for row in np.flatnonzero(np.any([cells != "" for cells in given.values()], axis=0) | bool(tags)).tolist():
        index[row] = pool.add(
            (tags[row] if tags else {}) | {key: cells[row] for key, cells in given.items() if cells[row]}
        )

    tracks = table.numbers("tracks", 1, 100)
    oneway = table.choices("oneway", YES_NO | {"-1": "-1"})
    zone = table.choices("zone", {name.replace("-", "_"): name for name in ZONES} | {"semiurban": ZONES[1]})
    return make_table(
        "links",
        len(table),
        length_km=table.numbers(unit, high=40_000 / _KM_PER[unit], required=length_required) * _KM_PER[unit],
        road_class=pd.Index(CLASSES).get_indexer(kind),
        oneway=(oneway == "yes").astype(int) - (oneway == "-1"),
        line=table.lines,
        tags=index,
        name=[str(name) for name in table.text("name")],
        tunnel=tunnel,
        tracks=np.nan_to_num(tracks),
        speed_kmh=speed,
        aadt=table.numbers("aadt", 1, 1e6),
        accident=accident,
        consequence=table.numbers("consequence", high=1e12),
        zone=pd.Index(ZONES).get_indexer(zone),
        density=table.numbers("density", high=1e6),
    )


def _add_nodes(network: NetworkTables, ids: pd.Index, path: Path, columns: Mapping[str, str]) -> None:
    table = read_table(
        path,
        [["id"], ["lat", "station"]],
        ["lon", "name", "population"],
        numeric=("lat", "lon", "population"),
        aliases=COORDINATE_ALIASES,
        columns=columns,
    )
    if ("lat" in table) != ("lon" in table):
        raise InputError(f"{path}: the header must have both lat and lon.")
    account_for_columns(table, {}, (*_NODE_COLUMNS, "name"))
    given = pd.Index(table.text("id", required=True), dtype=object)
    if given.has_duplicates:
        row = int(given.duplicated().argmax())
        raise table.error(row, "id", f"{given[row]!r} is listed twice.")
    position = np.column_stack([table.numbers("lat", -90, 90), table.numbers("lon", -180, 180)])
    if (half := np.isnan(position).sum(axis=1) == 1).any():
        raise table.error(int(half.argmax()), "lat", "give both lat and lon, or neither.")
    node = ids.get_indexer(given)
    linked = node >= 0
    if not linked.any():
        raise InputError(f"{path}: none of its ids, such as {given[0]!r}, occurs in {network.source}.")
    if not linked.all():
        table.warnings.append(f"{path.name}: no link has the node {listing(map(repr, given[~linked]))}.")

    located = np.full((len(ids), 2), np.nan)
    located[node[linked]] = position[linked]
    network.nodes[["lat", "lon"]] = located
    network.points = located[network.links[["source", "target"]].to_numpy().ravel()]
    if "lat" in table and (unplaced := np.isnan(located[:, 0])).any():
        table.warnings.append(f"{path.name}: there is no position for node {listing(map(repr, ids[unplaced]))}.")
    straight_km = distance_m(network.points[::2], network.points[1::2]) / 1000
    if len(short := network.links["line"][network.links["length_km"] < 0.8 * straight_km - 0.2]):
        table.warnings.append(
            f"{network.source}: {count(len(short), 'link')} shorter than the straight line between the ends "
            f"({network.row_word} {listing(map(str, short))}). Check the unit of length and the positions."
        )

    name = np.array([name or label for name, label in zip(table.text("name"), given, strict=True)], dtype=object)
    people = table.numbers("population", high=1e8)
    named = (name != given) | (people > 0)
    network.places = make_table(
        "places",
        int(named.sum()),
        name=name[named],
        kind=["town"] * int(named.sum()),
        lat=position[named, 0],
        lon=position[named, 1],
        population=people[named],
        node=node[named],
    )

    size = table.choices("station", {"small": "small", "large": "large", "no": "", "none": ""})
    stations = np.flatnonzero((size != "") & linked)
    network.stations = make_table(
        "stations",
        len(stations),
        name=name[stations],
        lat=position[stations, 0],
        lon=position[stations, 1],
        large=size[stations] == "large",
    )
    site = np.full(len(ids), -1, dtype=np.int32)
    site[node[stations]] = np.arange(len(stations))
    for end in ("source", "target"):
        network.links[f"{end}_site"] = np.where(is_class(network.links, *RAIL_CLASSES), site[network.links[end]], -1)
    network.warnings += table.warnings


def _warn_of_twins(table: Table, ids: list[str]) -> None:
    first: dict[str, str] = {}
    twins = [
        f"{other!r} and {label!r}"
        for label in ids
        if (other := first.setdefault(label.casefold().removesuffix(".0").lstrip("0"), label)) != label
    ]
    if twins:
        table.warnings.append(f"{table.path.name}: these are taken as different nodes: {listing(twins)}.")
