"""Ties a map's stations to its railways.

A station is the track within a radius of its point. Links are cut at that radius, and the link inside is
marked at that end and bears half a passage, so a train that runs through counts the station once.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Floats, Ints, components
from tankroute.data.core.geometry import cartesian_m, nearest
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.cutting import Pieces
from tankroute.data.network.tables import RAIL_CLASSES, NetworkTables, has_tag, is_class, make_table

_STEP_M = 20


def add_stations(network: NetworkTables, other_tracks: Floats, parameters: Parameters) -> None:
    """Fill in `network.stations` and the rail links' sites from the places that are stations."""
    found = network.places[network.places["kind"] == "station"]
    served = []
    for kind in RAIL_CLASSES:
        if len(found) and is_class(network.links, kind).any():
            served += _add(network, kind, found, other_tracks, parameters)
    elsewhere = network.places["kind"].isin(["station", "other station"]) & ~network.places.index.isin(served)
    if elsewhere.any():
        network.left_out["stations that are not on a railway for goods"] = int(elsewhere.sum())
        kinds = np.where(elsewhere, "other station", network.places["kind"].astype(object))
        network.places["kind"] = make_table("places", len(kinds), kind=kinds)["kind"]


def _add(
    network: NetworkTables, kind: str, found: pd.DataFrame, other_tracks: Floats, parameters: Parameters
) -> list[int]:
    """Add the stations on one class of railway, and return their rows in `network.places`."""
    sizes = parameters["build.station"]
    rail = is_class(network.links, kind)
    pieces = Pieces.of(network, is_class(network.links, *RAIL_CLASSES), _STEP_M)
    on_rail = rail[pieces.link]
    middles = pieces.at(0.5)
    rivals = np.vstack([other_tracks, middles[is_class(network.links, *RAIL_CLASSES)[pieces.link] & ~on_rail]])
    middles = middles[on_rail]
    points = found[["lat", "lon"]].to_numpy()
    to_rail, _ = nearest(points, middles)
    # Tram stops beside a main line are often tagged like its stations.
    ours = (to_rail <= sizes["track_m"]) & (to_rail <= nearest(points, rivals)[0] + _STEP_M / 2)
    found, points = found[ours], points[ours]
    if not len(found):
        return []

    pairs = KDTree(cartesian_m(points)).query_pairs(sizes["same_m"], output_type="ndarray")
    same = components(len(points), pairs[:, 0], pairs[:, 1])
    metres, which = nearest(middles, points)
    label, distance = np.full(len(on_rail), -1), np.full(len(on_rail), np.inf)
    label[on_rail] = np.where(metres <= sizes["radius_m"], len(network.stations) + same[which], -1)
    distance[on_rail] = metres
    part = pieces.cut_where(label)
    station = np.full(len(network.links), -1)
    station[part] = label
    passing = np.unique(part[distance <= sizes["track_m"]])
    switches = _mark(network, kind, station, passing, len(network.stations) + same.max() + 1)
    first = found.iloc[np.unique(same, return_index=True)[1]]
    before = network.stations
    switches[: len(before)] = before["switches"]
    network.stations = make_table(
        "stations",
        len(switches),
        name=[*before["name"], *(name or "unnamed station" for name in first["name"])],
        lat=[*before["lat"], *first["lat"]],
        lon=[*before["lon"], *first["lon"]],
        large=switches >= parameters["build.large_station_switches"],
        switches=switches,
    )
    return found.index.tolist()


def _mark(network: NetworkTables, kind: str, station: Ints, passing: Ints, stations: int) -> Ints:
    """Mark the links where each station ends, and return its number of switches."""
    links = network.links
    ends = links[["source", "target"]].to_numpy()
    rail = is_class(links, kind)
    size = len(network.nodes)

    # Another line that only comes near does not belong to the station.
    row, side = np.nonzero(np.broadcast_to((station >= 0)[:, None], ends.shape))
    joints, joint = np.unique(station[row].astype(np.int64) * size + ends[row, side], return_inverse=True)
    group = components(len(links) + len(joints), row, len(links) + joint)[: len(links)]
    inside = np.isin(group, group[passing])[row]

    degree = np.bincount(ends[rail].ravel(), minlength=size)
    edge = (np.bincount(joint) < degree[joints % size]) | (degree[joints % size] == 1)
    site = np.full(ends.shape, -1, dtype=np.int32)
    marked = inside & edge[joint]
    site[row[marked], side[marked]] = station[row[marked]]
    links.loc[rail, ["source_site", "target_site"]] = site[rail]

    own = joints[np.unique(joint[inside])]
    is_switch = (degree >= 3) & ~has_tag(network.tag_sets, network.nodes, "railway", "railway_crossing")
    return np.bincount(own[is_switch[own % size]] // size, minlength=stations)
