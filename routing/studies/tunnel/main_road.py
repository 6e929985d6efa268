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

_FAR_MIN = 1000


def main_road(moves: Moves, allowed: Bools, minutes: Floats, passage: Ints, parameters: Parameters) -> Ints:
    """Return the passage with the arcs before and after it. `allowed` are the moves outside the tunnel."""
    layer, limit = moves.layer, parameters["tunnel.alternatives"]["main_road_min"]
    open_arcs, weights = allowed[: 2 * len(layer)], minutes[moves.arc]
    portals = [int(layer.tail[passage[0]]), int(layer.head[passage[-1]])]
    worth = _worth(layer, open_arcs, minutes, portals, parameters)
    into_tunnel = (moves.arc == passage[0]) & (moves.fault == 0)
    backward = (allowed | into_tunnel) & (moves.node >= 0) & open_arcs[moves.last_arc[moves.tail]]
    trees = (moves.matrix(backward, weights).T, moves.matrix(allowed, weights))
    chains, seen = [], np.array(portals)
    for side, (tree, ends) in enumerate(zip(trees, (layer.tail, layer.head), strict=True)):
        roots = np.flatnonzero(moves.last_arc == passage[-side])
        chain = moves.last_arc[_heaviest_branch(tree, roots, np.r_[worth[side], 0][moves.last_arc], limit)]
        # A chain ends where it comes to a node for the second time.
        nodes = np.r_[seen, ends[chain]]
        again = ~np.isin(np.arange(len(nodes)), np.unique(nodes, return_index=True)[1])
        chains.append(chain[: np.r_[again[len(seen) :], True].argmax()])
        seen = np.r_[seen, ends[chains[-1]]]
    return np.r_[chains[0][::-1], passage, chains[1]]


def _worth(layer: Layer, open_arcs: Bools, minutes: Floats, portals: list[int], parameters: Parameters) -> Floats:
    """Return, for each portal, each arc's vehicle-km times how much nearer it is to that portal than to the other."""
    arcs, size = np.flatnonzero(open_arcs), len(layer.network.nodes)
    # A sparse matrix would add up parallel links.
    roads = pd.Series(minutes[arcs]).groupby([layer.tail[arcs], layer.head[arcs]]).min()
    ends = tuple(roads.index.get_level_values(level) for level in (0, 1))
    to_portal = dijkstra(csr_array((roads.to_numpy(), ends), shape=(size, size)), directed=False, indices=portals)
    aadt = np.nan_to_num(daily_traffic(layer, parameters))
    own = np.minimum(to_portal, _FAR_MIN)
    other = np.where(np.isinf(to_portal[::-1]), own + _FAR_MIN, to_portal[::-1])
    # Along a way round, one portal gets nearer as the other gets further: that is no road to follow.
    away = (own[:, layer.head] - own[:, layer.tail]) * (other[:, layer.head] - other[:, layer.tail]) > 0
    return np.tile(aadt * layer.links["length_km"].to_numpy(), 2) * away * np.maximum(other - own, 0)[:, layer.head]


def _heaviest_branch(graph: csr_array, roots: Ints, worth: Floats, limit: float) -> Ints:
    """Follow the tree of quickest paths from the roots, always into the branch that is worth the most."""
    cost, parent, _ = dijkstra(graph, indices=roots, limit=limit, min_only=True, return_predecessors=True)
    reached = np.flatnonzero(parent >= 0)
    total, heaviest, parents = worth.tolist(), dict[int, int](), parent.tolist()
    for vertex in reached[np.argsort(-cost[reached])].tolist():
        above = parents[vertex]
        total[above] += total[vertex]
        if total[vertex] > (total[heaviest[above]] if above in heaviest else 0):
            heaviest[above] = vertex
    chain = [max(roots.tolist(), key=total.__getitem__)]
    while chain[-1] in heaviest:
        chain.append(heaviest[chain[-1]])
    return np.array(chain[1:], dtype=np.int64)
