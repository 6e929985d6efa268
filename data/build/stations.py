"""Ties a map's stations to its railways.

A station is the track within a radius of its point. Links are cut at that radius, and the link inside is
marked at that end and bears half a passage, so a train that runs through counts the station once.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Bools, Floats, Ints, components
from tankroute.data.core.geometry import cartesian_m, nearest
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.cutting import Pieces
from tankroute.data.network.tables import RAIL_CLASSES, NetworkTables, has_tag, is_class, make_table

_STEP_M = 20


def add_stations(network: NetworkTables, other_tracks: Floats, parameters: Parameters) -> None:
    """Fill in `network.stations` from the places that are stations, and mark the rail links that lead into each.

    `other_tracks` are points along tramways and the like, whose stops are left out.
    """
    candidates = network.places[network.places["kind"] == "station"]
    served = []
    for rail_class in RAIL_CLASSES:
        if len(candidates) and is_class(network.links, rail_class).any():
            served += _add_for_class(network, rail_class, candidates, other_tracks, parameters)
    elsewhere = network.places["kind"].isin(["station", "other station"]) & ~network.places.index.isin(served)
    if elsewhere.any():
        network.left_out["stations that are not on a railway for goods"] = int(elsewhere.sum())
        kinds = np.where(elsewhere, "other station", network.places["kind"].astype(object))
        network.places["kind"] = make_table("places", len(kinds), kind=kinds)["kind"]


def _add_for_class(
    network: NetworkTables, rail_class: str, candidates: pd.DataFrame, other_tracks: Floats, parameters: Parameters
) -> list[int]:
    """Add the stations on one class of railway, and return their rows in `network.places`."""
    limits = parameters["build.station"]
    any_rail = is_class(network.links, *RAIL_CLASSES)
    pieces = Pieces.of(network, any_rail, _STEP_M)
    in_class = is_class(network.links, rail_class)[pieces.link]
    middles = pieces.at(0.5)
    track = middles[in_class]
    rival_track = np.vstack([other_tracks, middles[any_rail[pieces.link] & ~in_class]])
    points = candidates[["lat", "lon"]].to_numpy()
    to_track_m, _ = nearest(points, track)
    to_rival_m, _ = nearest(points, rival_track)
    # Tram stops beside a main line are often tagged like its stations.
    on_track = (to_track_m <= limits["track_m"]) & (to_track_m <= to_rival_m + _STEP_M / 2)
    places, points = candidates[on_track], points[on_track]
    if not len(places):
        return []

    # Places that lie close together are one station.
    pairs = KDTree(cartesian_m(points)).query_pairs(limits["same_m"], output_type="ndarray")
    station_of_place = len(network.stations) + components(len(points), pairs[:, 0], pairs[:, 1])
    metres, nearest_place = nearest(track, points)
    station_of_piece = np.full(len(in_class), -1)
    station_of_piece[in_class] = np.where(metres <= limits["radius_m"], station_of_place[nearest_place], -1)
    new_link = pieces.cut_where(station_of_piece)
    station_of_link = np.full(len(network.links), -1)
    station_of_link[new_link] = station_of_piece
    platform_links = np.unique(new_link[in_class][metres <= limits["track_m"]])
    rail = is_class(network.links, rail_class)
    switches = _mark_ends(network, rail, station_of_link, platform_links, stations=station_of_place.max() + 1)

    added = places.iloc[np.unique(station_of_place, return_index=True)[1]]
    earlier = network.stations
    switches[: len(earlier)] = earlier["switches"]
    network.stations = make_table(
        "stations",
        len(switches),
        name=[*earlier["name"], *(name or "unnamed station" for name in added["name"])],
        lat=[*earlier["lat"], *added["lat"]],
        lon=[*earlier["lon"], *added["lon"]],
        large=switches >= parameters["build.large_station_switches"],
        switches=switches,
    )
    return places.index.tolist()


def _mark_ends(network: NetworkTables, rail: Bools, station_of_link: Ints, platform_links: Ints, stations: int) -> Ints:
    """Mark the links where each station ends, and return each station's number of switches.

    `platform_links` are those that pass close to a station's point.
    """
    links = network.links
    ends = links[["source", "target"]].to_numpy()
    nodes = len(network.nodes)

    # A joint is a pair of a station and a node, at which that station's links meet.
    row, side = np.nonzero(np.broadcast_to((station_of_link >= 0)[:, None], ends.shape))
    joints, joint = np.unique(station_of_link[row].astype(np.int64) * nodes + ends[row, side], return_inverse=True)
    joint_station, joint_node = np.divmod(joints, nodes)
    # Another line that only comes near does not belong to the station.
    group = components(len(links) + len(joints), row, len(links) + joint)[: len(links)]
    inside = np.isin(group, group[platform_links])[row]

    # A station ends where a link outside it joins, or where the track does.
    degree = np.bincount(ends[rail].ravel(), minlength=nodes)
    at_edge = (np.bincount(joint) < degree[joint_node]) | (degree[joint_node] == 1)
    station_at_end = np.full(ends.shape, -1, dtype=np.int32)
    marked = inside & at_edge[joint]
    station_at_end[row[marked], side[marked]] = station_of_link[row[marked]]
    links.loc[rail, ["source_site", "target_site"]] = station_at_end[rail]

    is_switch = (degree >= 3) & ~has_tag(network.tag_sets, network.nodes, "railway", "railway_crossing")
    inner_joints = np.unique(joint[inside])
    switch_joints = inner_joints[is_switch[joint_node[inner_joints]]]
    return np.bincount(joint_station[switch_joints], minlength=stations)
