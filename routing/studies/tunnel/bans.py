"""Lifts a tunnel's present category, so that it cannot bias the tunnel's own study."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools, Ints
from tankroute.data.core.geometry import nearest
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.osm_tags import CATEGORY_KEYS, LETTER_KEYS
from tankroute.data.network.tables import TagPool, Tags
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.hazmat import stem
from tankroute.routing.studies.tunnel.tunnel import Tunnel

_KEYS_THAT_NAME_A_CATEGORY = (*LETTER_KEYS, *CATEGORY_KEYS[1:])


def without_category(layer: Layer, tunnel: Tunnel, parameters: Parameters) -> tuple[Layer, list[str]]:
    """Return the roads without the tunnel's bans on dangerous goods, and those bans as key=value.

    They are also lifted from its approaches: open roads with the same tags, up to the first junction. Tags that name
    a category, which only a tunnel can have, are lifted as far as they go on, and wherever they lie near it.
    """
    network = layer.network
    bans = [_goods_bans(tags) for tags in network.tag_sets]
    freed_links = _tunnel_and_approaches(layer, tunnel, bans, parameters)
    pool = TagPool(network.tag_sets)
    lifted: set[str] = set()

    def without_bans(table: pd.DataFrame, rows: Ints) -> pd.DataFrame:
        tag_set = table["tags"].to_numpy(copy=True)
        for row in rows.tolist():
            tags, banned = network.tag_sets[tag_set[row]], bans[tag_set[row]]
            lifted.update(f"{key}={value}" for key, value in banned.items())
            tag_set[row] = pool.add({key: value for key, value in tags.items() if key not in banned})
        return table.assign(tags=tag_set)

    links = without_bans(network.links, layer.rows[freed_links])
    nodes = without_bans(network.nodes, np.flatnonzero(_nodes_on(layer, freed_links)))
    if not lifted:
        return layer, []
    return Layer(replace(network, tag_sets=pool.sets, links=links, nodes=nodes), "road"), sorted(lifted)


def _goods_bans(tags: Tags) -> Tags:
    """Return the tags that bar dangerous goods from a tunnel. Water protection is a rule of its own."""
    return {
        key: value
        for key, value in tags.items()
        if key.startswith(("hazmat", "tunnel_category")) and not key.startswith("hazmat:water")
    }


def _tunnel_and_approaches(layer: Layer, tunnel: Tunnel, bans: list[Tags], parameters: Parameters) -> Bools:
    """Tell which links owe their bans to the tunnel. `bans` are by tag set."""
    tag_set = layer.links["tags"].to_numpy()
    freed = np.isin(np.arange(len(layer)), np.concatenate([tunnel.links, *tunnel.passages]) % len(layer))
    meanings = [{(stem(key), value) for key, value in banned.items()} for banned in bans]
    of_tunnel = set().union(*(meanings[index] for index in np.unique(tag_set[freed])))
    in_the_open = (layer.links["tunnel"] == "").to_numpy()
    repeats_bans = np.array([bool(meaning) and meaning <= of_tunnel for meaning in meanings])[tag_set] & in_the_open
    names_category = np.array([any(key.startswith(_KEYS_THAT_NAME_A_CATEGORY) for key in ban) for ban in bans])[tag_set]

    signed = np.flatnonzero(repeats_bans & names_category)
    if len(signed) and layer.is_map:
        rivals = names_category & ~in_the_open
        freed[_announcing(layer, tunnel, signed, rivals, reach_m=parameters["tunnel.tubes"]["signs_m"])] = True

    no_junction = np.bincount(layer.tail, minlength=len(layer.network.nodes)) == 2
    may_spread_to_arc = no_junction[layer.tail] | np.tile(names_category, 2)
    while True:
        arcs_leading_on = _nodes_on(layer, freed)[layer.tail] & may_spread_to_arc
        approaches = repeats_bans & ~freed & arcs_leading_on.reshape(2, -1).any(axis=0)
        if not approaches.any():
            return freed
        freed |= approaches


def _announcing(layer: Layer, tunnel: Tunnel, signed: Ints, rivals: Bools, reach_m: float) -> Ints:
    """Return the `signed` links that are near the tunnel, and no nearer to the `rivals`: tubes with a category."""
    positions = layer.network.nodes[["lat", "lon"]].to_numpy()
    tube_arcs = np.r_[tunnel.links, np.flatnonzero(np.tile(rivals, 2))]
    metres, closest = nearest(positions[layer.source[signed]], positions[layer.tail[tube_arcs]])
    is_this_tunnel = np.isin(tube_arcs[closest] % len(layer), tunnel.links)
    return signed[is_this_tunnel & (metres <= reach_m)]


def _nodes_on(layer: Layer, links: Bools) -> Bools:
    """Tell which nodes are an end of one of the links."""
    return np.isin(np.arange(len(layer.network.nodes)), layer.tail[np.tile(links, 2)])
