"""What closing each road of a carrier's route would save, from two trees and not a search for each."""

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.routing.graph.digraph import Digraph, spans
from tankroute.routing.studies.mandate.carriers import Carriers

_REACH = 1.5  # times its present cost, beyond which a carrier's way round is not looked at


def replacements(carriers: Carriers, k: int, path: Ints, shut: Bools) -> tuple[Ints, Floats]:
    """Return the roads of a carrier's route, and the risk that closing each would save.

    A way round follows the tree from the source to one edge, and the tree to the sink from there.
    """
    graph, risk, limit = carriers.graph, carriers.journeys[k].risk, _REACH * carriers.cost(k, path)
    weights = carriers.costs_within(k, shut, limit)
    edges = np.flatnonzero(np.isfinite(weights))
    (ahead, leaves, risk_to), (behind, joins, risk_on) = (
        _tree(graph, k, (weights, risk), edges, path, backward=back) for back in (False, True)
    )
    tail, head = graph.tail[edges], graph.head[edges]
    cost = ahead[tail] + weights[edges] + behind[head]
    around = np.flatnonzero((leaves[tail] < joins[head]) & (cost <= limit))
    around = around[np.argsort(cost[around], kind="stable")]
    first, last = leaves[tail[around]], joins[head[around]]
    best = np.full(len(path), -1)  # the cheapest way round each edge, and round the vertex at its head
    for row in np.sort(np.unique(first * (len(path) + 1) + last, return_index=True)[1])[::-1].tolist():
        best[first[row] : last[row] - 1] = around[row]

    step, places = spans(carriers.roads.indptr, path)
    roads, chosen = carriers.roads.indices[places], best[step]
    # The vertex itself can still be reached, by an edge that avoids the road.
    pair, doors = graph.entering(graph.head[path[step]])
    usable = np.isfinite(weights[doors]) & (leaves[graph.tail[doors]] <= step[pair])
    pair, doors = pair[usable], doors[usable]
    if len(pair):
        clear = carriers.roads[doors, roads[pair]] == 0
        for row, door in zip(pair[clear].tolist(), np.searchsorted(edges, doors[clear]).tolist(), strict=True):
            if cost[door] < (cost[chosen[row]] if chosen[row] >= 0 else limit):
                chosen[row] = door
    after = (risk_to[tail] + risk[edges] + risk_on[head])[chosen] * carriers.journeys[k].trips
    now = carriers.risk(k, path)
    roads, rows = np.unique(roads, return_index=True)
    return roads, np.where(chosen >= 0, now - after, -now)[rows]


def _tree(
    graph: Digraph, k: int, costs: tuple[Floats, Floats], edges: Ints, path: Ints, *, backward: bool
) -> tuple[Floats, Ints, Floats]:
    """Return each vertex's distance, the place at which its way meets the path, and the risk along that way."""
    weights, risk = costs
    distance, parent = graph.tree(k, weights, backward=backward)
    near, far = (graph.head, graph.tail) if backward else (graph.tail, graph.head)
    branches = edges[parent[far[edges]] == near[edges]]
    branches = branches[np.argsort(-weights[branches], kind="stable")]
    total = np.zeros(graph.size)
    total[far[branches]] = risk[branches]
    vertices = np.r_[graph.tail[path[0]], graph.head[path]]
    total[vertices], parent[vertices] = 0, -1
    inside = np.flatnonzero(parent >= 0)
    parent = np.where(parent >= 0, parent, np.arange(graph.size))
    while len(inside := inside[parent[parent[inside]] != parent[inside]]):
        total[inside] += total[parent[inside]]
        parent[inside] = parent[parent[inside]]
    place, along = np.full(graph.size, -1 if backward else len(vertices)), np.r_[0, np.cumsum(risk[path])]
    place[vertices] = np.arange(len(vertices))
    meets = place[parent]
    return distance, meets, total + np.r_[along[-1] - along if backward else along, 0][meets]
