"""Reads the optional table of nodes that goes with a link table: positions, towns and stations."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import InputError, count, listing
from tankroute.data.core.geometry import distance_m
from tankroute.data.formats.table import COORDINATE_ALIASES, Table, read_table
from tankroute.data.network.tables import RAIL_CLASSES, NetworkTables, is_class, make_table

NODE_COLUMNS = ("id", "lat", "lon", "population", "station")
RENAME_ADVICE = "Rename it, or pass --column '{ours}={theirs}'."


def add_node_table(network: NetworkTables, path: Path, columns: Mapping[str, str]) -> None:
    """Fill in the network's positions, places and stations. `columns` maps our headers to the user's."""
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
    table.account_for_unused((*NODE_COLUMNS, "name"), RENAME_ADVICE)
    row_ids = pd.Index(table.text("id", required=True), dtype=object)
    if row_ids.has_duplicates:
        row = int(row_ids.duplicated().argmax())
        raise table.error(row, "id", f"{row_ids[row]!r} is listed twice.")
    position = np.column_stack([table.numbers("lat", -90, 90), table.numbers("lon", -180, 180)])
    if (incomplete := np.isnan(position).sum(axis=1) == 1).any():
        raise table.error(int(incomplete.argmax()), "lat", "give both lat and lon, or neither.")

    node_ids = pd.Index([str(label) for label in network.nodes["id"].tolist()], dtype=object)
    node = node_ids.get_indexer(row_ids)  # of each row, or -1 if no link has it
    linked = node >= 0
    if not linked.any():
        raise InputError(f"{path}: none of its ids, such as {row_ids[0]!r}, occurs in {network.source}.")
    if not linked.all():
        table.warnings.append(f"{path.name}: no link has the node {listing(map(repr, row_ids[~linked]))}.")

    node_positions = np.full((len(node_ids), 2), np.nan)
    node_positions[node[linked]] = position[linked]
    network.nodes[["lat", "lon"]] = node_positions
    network.points = node_positions[network.links[["source", "target"]].to_numpy().ravel()]
    if "lat" in table and (unplaced := np.isnan(node_positions[:, 0])).any():
        table.warnings.append(f"{path.name}: there is no position for node {listing(map(repr, node_ids[unplaced]))}.")
    table.warnings += _length_warnings(network)
    _add_towns_and_stations(network, table, node, position)
    network.warnings += table.warnings


def _length_warnings(network: NetworkTables) -> list[str]:
    straight_km = distance_m(network.points[::2], network.points[1::2]) / 1000
    too_short = network.links["line"][network.links["length_km"] < 0.8 * straight_km - 0.2]
    if not len(too_short):
        return []
    return [
        f"{network.source}: {count(len(too_short), 'link')} shorter than the straight line between the ends "
        f"({network.row_word} {listing(map(str, too_short))}). Check the unit of length and the positions."
    ]


def _add_towns_and_stations(network: NetworkTables, table: Table, node: Ints, position: Floats) -> None:
    """Make a town of each row that has a name or a population, and a station of each row that is marked as one."""
    ids = np.array(table.text("id"), dtype=object)
    name = np.array([text or label for text, label in zip(table.text("name"), ids, strict=True)], dtype=object)
    people = table.numbers("population", high=1e8)
    towns = np.flatnonzero((name != ids) | (people > 0))
    network.places = make_table(
        "places",
        len(towns),
        name=name[towns],
        kind=["town"] * len(towns),
        lat=position[towns, 0],
        lon=position[towns, 1],
        population=people[towns],
        node=node[towns],
    )

    size = table.choices("station", {"small": "small", "large": "large", "no": "", "none": ""})
    stations = np.flatnonzero((size != "") & (node >= 0))
    network.stations = make_table(
        "stations",
        len(stations),
        name=name[stations],
        lat=position[stations, 0],
        lon=position[stations, 1],
        large=size[stations] == "large",
    )
    station_at_node = np.full(len(network.nodes), -1, dtype=np.int32)
    station_at_node[node[stations]] = np.arange(len(stations))
    rail = is_class(network.links, *RAIL_CLASSES)
    for end in ("source", "target"):
        network.links[f"{end}_site"] = np.where(rail, station_at_node[network.links[end]], -1)
