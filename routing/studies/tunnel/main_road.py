"""Follows the road that most of a tunnel's traffic comes from and goes on to."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.accidents import daily_traffic
from tankroute.routing.rules.moves import Moves

_FAR_MIN = 1000  # stands for the time to a node that cannot be reached


def main_road(moves: Moves, allowed: Bools, minutes: Floats, passage: Ints, parameters: Parameters) -> Ints:
    """Return the passage with the arcs before and after it. `allowed` are the moves outside the tunnel."""
    layer = moves.layer
    limit_min = parameters["tunnel.alternatives"]["main_road_min"]
    open_arcs = allowed[: 2 * len(layer)]
    move_minutes = minutes[moves.arc]
    portals = [int(layer.tail[passage[0]]), int(layer.head[passage[-1]])]
    served_by_entry, served_by_exit = _traffic_served(layer, open_arcs, minutes, portals, parameters)

    def follow(graph: csr_array, first_arc: int, served: Floats) -> Ints:
        roots = np.flatnonzero(moves.last_arc == first_arc)
        # A vertex that no arc leads to has -1 as its last arc, and so gets the 0.
        by_vertex = np.r_[served, 0][moves.last_arc]
        return moves.last_arc[_heaviest_branch(graph, roots, by_vertex, limit_min)]

    into_tunnel = (moves.arc == passage[0]) & (moves.fault == 0)
    towards_tunnel = (allowed | into_tunnel) & (moves.node >= 0) & open_arcs[moves.last_arc[moves.tail]]
    upstream = follow(moves.matrix(towards_tunnel, move_minutes).T, passage[0], served_by_entry)
    downstream = follow(moves.matrix(allowed, move_minutes), passage[-1], served_by_exit)

    # The road ends where it comes to a node for the second time.
    visited = np.array(portals)
    upstream = upstream[: _count_until_repeat(visited, layer.tail[upstream])]
    visited = np.r_[visited, layer.tail[upstream]]
    downstream = downstream[: _count_until_repeat(visited, layer.head[downstream])]
    return np.r_[upstream[::-1], passage, downstream]


def _count_until_repeat(visited: Ints, nodes: Ints) -> int:
    """Count the nodes before the first that is already visited, or is an earlier one of them."""
    together = np.r_[visited, nodes]
    first_visits = np.unique(together, return_index=True)[1]
    repeated = ~np.isin(np.arange(len(together)), first_visits)
    return int(np.r_[repeated[len(visited) :], True].argmax())


def _traffic_served(
    layer: Layer, open_arcs: Bools, minutes: Floats, portals: list[int], parameters: Parameters
) -> Floats:
    """Return, for each portal, each arc's vehicle-km times how much nearer it is to that portal than to the other."""
    arcs = np.flatnonzero(open_arcs)
    node_count = len(layer.network.nodes)
    # A sparse matrix would add up parallel links.
    quickest = pd.Series(minutes[arcs]).groupby([layer.tail[arcs], layer.head[arcs]]).min()
    ends = (quickest.index.get_level_values(0), quickest.index.get_level_values(1))
    graph = csr_array((quickest.to_numpy(), ends), shape=(node_count, node_count))
    to_portal = dijkstra(graph, directed=False, indices=portals)
    to_this = np.minimum(to_portal, _FAR_MIN)
    to_other = np.where(np.isinf(to_portal[::-1]), to_this + _FAR_MIN, to_portal[::-1])

    # Along a way round, one portal gets nearer as the other gets further: that is no road to follow.
    change_to_this = to_this[:, layer.head] - to_this[:, layer.tail]
    change_to_other = to_other[:, layer.head] - to_other[:, layer.tail]
    is_no_way_round = change_to_this * change_to_other > 0
    vehicle_km = np.nan_to_num(daily_traffic(layer, parameters)) * layer.links["length_km"].to_numpy()
    return np.tile(vehicle_km, 2) * is_no_way_round * np.maximum(to_other - to_this, 0)[:, layer.head]


def _heaviest_branch(graph: csr_array, roots: Ints, weights: Floats, limit: float) -> Ints:
    """Follow the tree of quickest paths from the roots, always into the branch whose vertices weigh the most."""
    cost, parent, _ = dijkstra(graph, indices=roots, limit=limit, min_only=True, return_predecessors=True)
    reached = np.flatnonzero(parent >= 0)
    parents = parent.tolist()
    branch_weight = weights.tolist()
    heaviest_child: dict[int, int] = {}
    # The furthest vertices come first, so a branch is complete when it is added to its parent.
    for vertex in reached[np.argsort(-cost[reached])].tolist():
        above = parents[vertex]
        branch_weight[above] += branch_weight[vertex]
        to_beat = branch_weight[heaviest_child[above]] if above in heaviest_child else 0
        if branch_weight[vertex] > to_beat:
            heaviest_child[above] = vertex
    chain = [max(roots.tolist(), key=lambda root: branch_weight[root])]
    while chain[-1] in heaviest_child:
        chain.append(heaviest_child[chain[-1]])
    return np.array(chain[1:], dtype=np.int64)
