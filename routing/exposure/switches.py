"""Counts the switches near points of a railway, which set the Swiss screening's release rate."""

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import has_tag
from tankroute.data.network.transects import Lines
from tankroute.routing.exposure.strokes import Strokes
from tankroute.routing.graph.layer import Layer


class Switches:
    """A railway's switches, placed on the strokes' axis.

    On a map, a switch counts as well for the tracks that run up to `beside_m` to its side.
    """

    def __init__(self, layer: Layer, strokes: Strokes, lines: Lines, parameters: Parameters, beside_m: float) -> None:
        self._strokes = strokes
        at_node = _switches_at_nodes(layer, parameters)
        # Each running track that leaves a node with switches gives a track point at that node.
        arcs = np.flatnonzero((at_node[layer.tail] > 0) & np.tile(strokes.running, 2))
        node = layer.tail[arcs]
        link = arcs % len(layer)
        share = (arcs >= len(layer)).astype(float)
        if layer.is_map and len(arcs):
            _, first = np.unique(node, return_index=True)
            points, ahead = lines.at(link[first], share[first])
            beside = lines.across(points, ahead, beside_m, parameters["swiss.layout"]["angle"])
            node = np.r_[node, node[first][beside.query]]
            link = np.r_[link, beside.link]
            share = np.r_[share, beside.share]

        marks = pd.DataFrame({"node": node, "stroke": strokes.stroke[link], "at": strokes.on_axis(link, share)})
        marks = marks.dropna().drop_duplicates(["node", "stroke"]).sort_values("at")
        self._positions = marks["at"].to_numpy()
        self._count_before = np.r_[0, np.cumsum(at_node[marks["node"]])]

    def within(self, link: Ints, share: Floats, metres: float) -> Floats:
        """Return how many switches lie up to `metres` along the track from each track point, either way."""
        position = self._strokes.on_axis(link, share)
        first = np.searchsorted(self._positions, position - metres)
        last = np.searchsorted(self._positions, position + metres, side="right")
        return self._count_before[last] - self._count_before[first]


def _switches_at_nodes(layer: Layer, parameters: Parameters) -> Floats:
    """Return how many switches each node of the network stands for."""
    network = layer.network
    switches = (np.bincount(layer.tail, minlength=len(network.nodes)) >= 3).astype(float)
    switches[has_tag(network.tag_sets, network.nodes, "railway", "railway_crossing", "turntable")] = 0
    if layer.is_map:
        switches[has_tag(network.tag_sets, network.nodes, "railway", "switch")] = 1
    elif len(network.stations):
        # A link table shows a whole station as one node, which gets the usual number for its size.
        usual = parameters["swiss.unknown_switches"]
        per_station = np.where(network.stations["large"], usual["large"], usual["small"])
        station_at_tail = np.r_[layer.links["source_site"], layer.links["target_site"]]
        from_station = station_at_tail >= 0
        switches[layer.tail[from_station]] = per_station[station_at_tail[from_station]]
    return switches
