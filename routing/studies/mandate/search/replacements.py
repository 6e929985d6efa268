"""What closing each road of a carrier's route would save, from two trees and not a search for each.

A way round follows the tree of cheapest ways from the source to one edge, and the tree to the sink from there. So each
edge stands for one way round. A position counts the vertices of the route, from 0 at its source.
"""

from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.routing.studies.mandate.search.carriers import Carriers

_REACH = 1.5  # times its present cost, beyond which a carrier's way round is not looked at


class _Tree(NamedTuple):
    """For each vertex, its cheapest way from the source, or in a backward tree to the sink."""

    cost: Floats
    meets: Ints  # the position at which the way leaves the route, or in a backward tree joins it
    risk: Floats  # of one trip


def replacements(carriers: Carriers, carrier: int, path: Ints, shut: Bools) -> tuple[Ints, Floats]:
    """Return the roads of a carrier's route, and the risk that closing each would save.

    A road with no way round is taken to double the risk, which keeps it from being chosen.
    """
    graph, journey = carriers.graph, carriers.journeys[carrier]
    limit = _REACH * carriers.cost(carrier, path)
    weights = carriers.costs_within(carrier, shut, limit)
    edges = np.flatnonzero(np.isfinite(weights))
    forward = _tree(carriers, carrier, path, weights, edges, backward=False)
    backward = _tree(carriers, carrier, path, weights, edges, backward=True)
    tail, head = graph.tail[edges], graph.head[edges]
    # From here on, a way round is known by its edge's index in `edges`.
    costs = forward.cost[tail] + weights[edges] + backward.cost[head]
    risks = forward.risk[tail] + journey.risk[edges] + backward.risk[head]
    steps, roads = carriers.roads_by_edge(path)
    way_round = _cheapest_ways_round(len(path), forward.meets[tail], backward.meets[head], costs, limit)[steps]

    # Those ways also avoid the vertex after the road. A cheaper one may reach it, by an edge that avoids the road.
    pairs, entering = graph.entering(graph.head[path[steps]])
    usable = np.isfinite(weights[entering]) & (forward.meets[graph.tail[entering]] <= steps[pairs])
    pairs, entering = pairs[usable], entering[usable]
    if len(pairs):
        avoids_road = carriers.incidence[entering, roads[pairs]] == 0
        rivals = np.searchsorted(edges, entering[avoids_road])
        for pair, rival in zip(pairs[avoids_road].tolist(), rivals.tolist(), strict=True):
            cost_to_beat = costs[way_round[pair]] if way_round[pair] >= 0 else limit
            if costs[rival] < cost_to_beat:
                way_round[pair] = rival

    risk_now = carriers.risk(carrier, path)
    savings = np.where(way_round >= 0, risk_now - risks[way_round] * journey.trips, -risk_now)
    distinct_roads, first_pairs = np.unique(roads, return_index=True)
    return distinct_roads, savings[first_pairs]


def _cheapest_ways_round(length: int, leaves: Ints, joins: Ints, costs: Floats, limit: float) -> Ints:
    """Return for each edge of a route the cheapest way round both it and the vertex at its head, or -1."""
    ways = np.flatnonzero((leaves < joins) & (costs <= limit))
    ways = ways[np.argsort(costs[ways], kind="stable")]
    first, last = leaves[ways], joins[ways]
    _, cheapest_of_span = np.unique(first * (length + 1) + last, return_index=True)
    cheapest = np.full(length, -1)
    # The dearest come first, so that cheaper ones overwrite them.
    for rank in np.sort(cheapest_of_span)[::-1].tolist():
        cheapest[first[rank] : last[rank] - 1] = ways[rank]
    return cheapest


def _tree(carriers: Carriers, carrier: int, path: Ints, weights: Floats, edges: Ints, *, backward: bool) -> _Tree:
    """Grow a carrier's tree of cheapest ways over the `edges` that have finite weights."""
    graph, risk = carriers.graph, carriers.journeys[carrier].risk
    cost, parent = graph.tree(carrier, weights, backward=backward)
    near, far = (graph.head, graph.tail) if backward else (graph.tail, graph.head)
    tree_edges = edges[parent[far[edges]] == near[edges]]
    # Of parallel edges the cheapest comes last, and so is the one that counts.
    tree_edges = tree_edges[np.argsort(-weights[tree_edges], kind="stable")]
    risk_off_path = np.zeros(graph.size)
    risk_off_path[far[tree_edges]] = risk[tree_edges]

    # Each vertex of the route becomes a root. Pointer jumping then takes every other vertex to its root.
    vertices = np.r_[graph.tail[path[0]], graph.head[path]]
    risk_off_path[vertices] = 0
    parent[vertices] = -1
    climbing = np.flatnonzero(parent >= 0)
    ancestor = np.where(parent >= 0, parent, np.arange(graph.size))
    while len(climbing := climbing[ancestor[ancestor[climbing]] != ancestor[climbing]]):
        risk_off_path[climbing] += risk_off_path[ancestor[climbing]]
        ancestor[climbing] = ancestor[ancestor[climbing]]

    # A vertex that is not reached gets a position off the end of the route, where the risk is padded with 0.
    position = np.full(graph.size, -1 if backward else len(vertices))
    position[vertices] = np.arange(len(vertices))
    meets = position[ancestor]
    risk_on_path = np.r_[0, np.cumsum(risk[path])]
    if backward:
        risk_on_path = risk_on_path[-1] - risk_on_path
    return _Tree(cost, meets, risk_off_path + np.r_[risk_on_path, 0][meets])
