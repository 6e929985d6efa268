"""A layer's legal arcs with their weights, for other graph libraries."""

from typing import Any

import numpy as np

from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.objectives import OBJECTIVES
from tankroute.routing.rules.bans import WRONG_WAY
from tankroute.routing.rules.gauges import gauges_of
from tankroute.routing.rules.legality import unreadable_warnings
from tankroute.routing.rules.tag_values import Traveller
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.trip import Trip

Columns = dict[str, list[Any]]


def legal_graph(
    router: Router, layer: Layer, trip: Trip
) -> tuple[Columns, list[tuple[int, int]], Columns, dict[str, Any]]:
    """Return node attributes, edges as pairs of node numbers, edge attributes and graph attributes."""
    gauge = gauges_of(layer, trip.gauge)[0] if layer.mode == "rail" else None
    traveller, network = Traveller(trip.vehicle, trip.load, ferries=trip.ferries, gauge=gauge), layer.network
    legality, costs = router.legality(layer, traveller), router.costs(layer, traveller)
    # A graph of nodes cannot bar passing a node, so it bars entering it.
    flags = legality.arc_flags | legality.parts["nodes"].flags[layer.head]
    allowed = flags == 0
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
        edge_columns[OBJECTIVES[objective]] = costs.cost(objective).per_arc()[arcs].tolist()
    graph: dict[str, Any] = {
        "crs": "EPSG:4326",
        "mode": layer.mode,
        "barred_arcs": int((~allowed & (flags & WRONG_WAY == 0)).sum()),
    }
    graph["warnings"] = unreadable_warnings(legality.unreadable + costs.unreadable_speeds)
    if layer.is_map:
        graph["warnings"].append("The graph holds no rules about turns or switches, so a path in it may not be legal.")
    if layer.ferry[link].any():
        graph["warnings"].append("Ferries have a risk of 0 in the graph, since theirs is not modelled.")
    return node_columns, list(map(tuple, edges.tolist())), edge_columns, graph
