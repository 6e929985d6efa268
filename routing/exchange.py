"""A layer's legal arcs with their weights, for other graph libraries."""

from typing import Any

import numpy as np

from tankroute.routing.costs import OBJECTIVES, Costs
from tankroute.routing.legality import Legality

Columns = dict[str, list[Any]]


def legal_graph(costs: Costs, legality: Legality) -> tuple[Columns, list[tuple[int, int]], Columns, dict[str, Any]]:
    """Return node attributes, edges as pairs of node numbers, edge attributes and graph attributes."""
    layer, network = costs.layer, costs.layer.network
    allowed = legality.allowed()
    arcs = np.flatnonzero(allowed)
    link = arcs % len(layer)
    nodes = np.unique(layer.tail)
    edges = np.searchsorted(nodes, np.column_stack([layer.tail[arcs], layer.head[arcs]]))
    node_columns = {
        "id": network.node_labels(nodes),
        "x": network.nodes["lon"].to_numpy()[nodes].tolist(),
        "y": network.nodes["lat"].to_numpy()[nodes].tolist(),
    }
    edge_columns = {name: layer.links[name].iloc[link].tolist() for name in ("way", "line", "name", "tunnel")}
    for objective in costs.objectives():
        edge_columns[OBJECTIVES[objective]] = costs.cost(objective).per_link()[link].tolist()
    graph = {"crs": "EPSG:4326", "mode": layer.mode, "barred_arcs": int((~allowed & ~legality.wrong_way).sum())}
    return node_columns, list(map(tuple, edges.tolist())), edge_columns, graph
