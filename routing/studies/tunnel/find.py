"""Finds the road tunnels of a network.

Underground links that touch form a tube. Twin tubes are one tunnel, and so are tubes that follow one another with no
exit between them.
"""

from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.geometry import cartesian_m
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import is_class
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.accidents import by_class
from tankroute.routing.rules.moves import turns_of
from tankroute.routing.studies.tunnel.tunnel import Tunnel


class _Turns(NamedTuple):
    """Pairs of arcs, of which a vehicle can take the one `after` straight from the one `before`."""

    before: Ints
    after: Ints


class _Portals(NamedTuple):
    """Where traffic enters and leaves a one-way tube, as points in metres."""

    entries: Floats
    exits: Floats


def find_tunnels(layer: Layer, parameters: Parameters) -> list[Tunnel]:
    """Return the tunnels on public roads, the longest first."""
    links = layer.links
    public = ~is_class(links, "service", "ferry")
    underground = (links["tunnel"] != "").to_numpy() & public
    underground_arcs = np.tile(underground, 2)
    oneway = links["oneway"].to_numpy()
    drivable_arcs = np.r_[oneway >= 0, oneway <= 0] & np.tile(public, 2)
    turns = _possible_turns(layer, drivable_arcs, parameters)
    connections = _connections_without_exit(turns, underground_arcs)

    graph = nx.DiGraph()  # its vertices are arcs
    graph.add_nodes_from(np.flatnonzero(drivable_arcs & underground_arcs).tolist())
    inside = underground_arcs[turns.before] & underground_arcs[turns.after]
    graph.add_edges_from(zip(turns.before[inside].tolist(), turns.after[inside].tolist(), strict=True))
    for chain in connections:
        nx.add_path(graph, chain)

    meets_open_road = np.bincount(layer.tail, ~underground_arcs) > 0
    is_portal = meets_open_road | (np.bincount(layer.tail) == 1)
    metres = np.tile(links["length_km"].to_numpy() * 1000, 2)
    # The most important way through is long and on busy roads.
    usual_traffic = np.nan_to_num(by_class(layer, parameters["road.aadt"]))
    importance = metres * np.tile(underground * usual_traffic**0.5, 2)
    tunnels = []
    for tunnel_links in _links_by_tunnel(layer, underground, connections, parameters):
        arcs = {arc for arc in np.r_[tunnel_links, tunnel_links + len(layer)].tolist() if arc in graph}
        if ways_through := _ways_through(layer, graph, arcs, is_portal, metres):
            ways_through.sort(key=lambda path: -importance[path].sum())
            tunnels.append(Tunnel(layer, tunnel_links, ways_through))
    return sorted(tunnels, key=lambda tunnel: -tunnel.length_m)


def _possible_turns(layer: Layer, drivable_arcs: Bools, parameters: Parameters) -> _Turns:
    """Return the turns between drivable arcs. On a map, one as sharp as a U-turn is left out."""
    before, after = turns_of(layer)
    sharpest = parameters["tunnel.tubes"]["u_turn"] if layer.is_map else 360
    possible = drivable_arcs[before] & drivable_arcs[after] & (np.abs(layer.turn(before, after)) < sharpest)
    return _Turns(before[possible], after[possible])


def _connections_without_exit(turns: _Turns, underground_arcs: Bools) -> list[list[int]]:
    """Return the chains of arcs that lead from one tube over open road into another, with no choice on the way."""
    only_next = np.full(len(underground_arcs), -1)
    only_next[turns.before] = turns.after
    only_next[np.bincount(turns.before, minlength=len(underground_arcs)) != 1] = -1
    leaves_a_tube = underground_arcs & (only_next >= 0) & ~underground_arcs[only_next]
    chains = []
    for first in np.flatnonzero(leaves_a_tube).tolist():
        chain, seen = [first], {first}
        arc = int(only_next[first])
        while arc >= 0 and arc not in seen:
            chain.append(arc)
            seen.add(arc)
            if underground_arcs[arc]:
                chains.append(chain)
                break
            arc = int(only_next[arc])
    return chains


def _links_by_tunnel(
    layer: Layer, underground: Bools, connections: list[list[int]], parameters: Parameters
) -> list[Ints]:
    """Group the underground links into tubes, and the tubes into tunnels."""
    joined = nx.Graph()  # a link is its number here, and a node is a tuple

    def groups() -> list[Ints]:
        components = nx.connected_components(joined)
        return [np.array(sorted(vertex for vertex in part if isinstance(vertex, int))) for part in components]

    for link in np.flatnonzero(underground).tolist():
        joined.add_edge(link, ("node", int(layer.source[link])))
        joined.add_edge(link, ("node", int(layer.target[link])))
    tubes = groups()
    joined.add_edges_from((int(tubes[a][0]), int(tubes[b][0])) for a, b in _twin_tubes(layer, tubes, parameters))
    joined.add_edges_from((chain[0] % len(layer), chain[-1] % len(layer)) for chain in connections)
    return groups()


def _twin_tubes(layer: Layer, tubes: list[Ints], parameters: Parameters) -> list[tuple[int, int]]:
    """Return the pairs of tubes, by their numbers, that are the two directions of one tunnel.

    On a map they run against each other, and are either of one class of road and close at both ends, or of one name
    and close at one end. In a link table they are the tubes of one name.
    """
    limits = parameters["tunnel.tubes"]
    names = [set(layer.links["tunnel"].iloc[tube]) for tube in tubes]
    if not layer.is_map:
        return [(a, b) for a, b in combinations(range(len(tubes)), 2) if names[a] & names[b]]

    portals = _portals_of_one_way_tubes(layer, tubes)
    road_class = layer.links["road_class"]
    twins = []
    for a, b in _neighbours(portals, reach_m=max(limits["portals_m"], limits["same_name_m"])):
        one, other = portals[a], portals[b]
        nearer_m, further_m = sorted((_apart_m(one.entries, other.exits), _apart_m(one.exits, other.entries)))
        opposite = nearer_m + further_m < _apart_m(one.entries, other.entries) + _apart_m(one.exits, other.exits)
        same_class = bool(set(road_class.iloc[tubes[a]]) & set(road_class.iloc[tubes[b]]))
        side_by_side = same_class and further_m <= limits["portals_m"]
        named_alike = bool(names[a] & names[b]) and nearer_m <= limits["same_name_m"]
        if opposite and (side_by_side or named_alike):
            twins.append((a, b))
    return twins


def _portals_of_one_way_tubes(layer: Layer, tubes: list[Ints]) -> dict[int, _Portals]:
    """Return the portals by the number of the tube, for those that are one-way throughout and are no ring."""
    positions = cartesian_m(layer.network.nodes[["lat", "lon"]].to_numpy())
    oneway = layer.links["oneway"].to_numpy()
    portals = {}
    for number, tube in enumerate(tubes):
        arcs = tube + len(layer) * (oneway[tube] < 0)
        entries = np.setdiff1d(layer.tail[arcs], layer.head[arcs])
        exits = np.setdiff1d(layer.head[arcs], layer.tail[arcs])
        if oneway[tube].all() and len(entries) and len(exits):
            portals[number] = _Portals(positions[entries], positions[exits])
    return portals


def _neighbours(portals: dict[int, _Portals], reach_m: float) -> list[tuple[int, int]]:
    """Return the pairs of tubes that have portals within reach of each other."""
    if not portals:
        return []
    points = {number: np.vstack([ends.entries, ends.exits]) for number, ends in portals.items()}
    tube_of_point = [number for number, tube_points in points.items() for _ in tube_points]
    close_points = KDTree(np.vstack(list(points.values()))).query_pairs(reach_m)
    pairs = {(tube_of_point[i], tube_of_point[j]) for i, j in close_points}
    return sorted((a, b) for a, b in pairs if a != b)


def _apart_m(points: Floats, others: Floats) -> float:
    """Return the least distance between two sets of points."""
    return float(np.linalg.norm(points[:, None] - others, axis=2).min())


def _ways_through(
    layer: Layer, graph: "nx.DiGraph[int]", arcs: set[int], is_portal: Bools, metres: Floats
) -> list[Ints]:
    """Return the shortest way from each portal of a tunnel to each other, unless it takes a link twice."""
    ways = []
    for first in sorted(arc for arc in arcs if is_portal[layer.tail[arc]]):
        paths = nx.single_source_dijkstra_path(graph, first, weight=lambda _, arc, __: metres[arc])
        for last, path in paths.items():
            ends_at_another_portal = is_portal[layer.head[last]] and layer.head[last] != layer.tail[first]
            if last in arcs and ends_at_another_portal and len({arc % len(layer) for arc in path}) == len(path):
                ways.append(np.array(path))
    return ways
