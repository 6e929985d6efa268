"""Lifts a tunnel's present category, so that it cannot bias the tunnel's own study."""

from dataclasses import replace

import numpy as np

from tankroute.data.core.geometry import nearest
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.osm_tags import CATEGORY_KEYS, LETTER_KEYS
from tankroute.data.network.tables import TagPool, Tags
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.hazmat import stem
from tankroute.routing.studies.tunnel.find import Tunnel


def _category(tags: Tags) -> Tags:
    """Return the tags that bar dangerous goods from a tunnel. Water protection is a rule of its own."""
    return {
        key: value
        for key, value in tags.items()
        if key.startswith(("hazmat", "tunnel_category")) and not key.startswith("hazmat:water")
    }


def without_category(layer: Layer, tunnel: Tunnel, parameters: Parameters) -> tuple[Layer, list[str]]:
    """Return the roads without the tunnel's bans on dangerous goods, and those bans.

    They are also lifted from its approaches: open roads with the same tags, up to the first junction. Tags that name
    a category, which only a tunnel can have, are lifted as far as they go on, and wherever they lie near it.
    """
    network, tags = layer.network, layer.links["tags"].to_numpy()
    chosen = np.isin(np.arange(len(layer)), np.concatenate([tunnel.links, *tunnel.passages]) % len(layer))
    signs = [_category(each) for each in network.tag_sets]
    meanings = [{(stem(key), value) for key, value in each.items()} for each in signs]
    own = set().union(*(meanings[index] for index in np.unique(tags[chosen])))
    alike = np.array([bool(each) and each <= own for each in meanings])[tags] & (layer.links["tunnel"] == "").to_numpy()
    named = np.array([any(key.startswith((*LETTER_KEYS, *CATEGORY_KEYS[1:])) for key in each) for each in signs])[tags]
    if (alike & named).any() and layer.is_map:
        where = network.nodes[["lat", "lon"]].to_numpy()
        barred = np.flatnonzero(np.tile(named & (layer.links["tunnel"] != "").to_numpy(), 2))
        signed = np.flatnonzero(alike & named)
        metres, found = nearest(where[layer.source[signed]], where[layer.tail[np.r_[tunnel.links, barred]]])
        ours = np.isin(np.r_[tunnel.links, barred][found] % len(layer), tunnel.links)
        chosen[signed[ours & (metres <= parameters["tunnel.tubes"]["signs_m"])]] = True
    plain = np.bincount(layer.tail, minlength=len(network.nodes)) == 2
    while True:
        nodes = np.isin(np.arange(len(network.nodes)), layer.tail[np.tile(chosen, 2)])
        leads_on = (nodes[layer.tail] & (plain[layer.tail] | np.tile(named, 2))).reshape(2, -1).any(axis=0)
        if not (further := alike & ~chosen & leads_on).any():
            break
        chosen |= further
    pool, lifted, changed = TagPool(network.tag_sets), set[str](), {}
    for name, rows in (("links", layer.rows[chosen]), ("nodes", np.flatnonzero(nodes))):
        index = getattr(network, name)["tags"].to_numpy(copy=True)
        for row in rows.tolist():
            old, sign = network.tag_sets[index[row]], signs[index[row]]
            lifted |= {f"{key}={value}" for key, value in sign.items()}
            index[row] = pool.add({key: value for key, value in old.items() if key not in sign})
        changed[name] = getattr(network, name).assign(tags=index)
    if not lifted:
        return layer, []
    return Layer(replace(network, tag_sets=pool.sets, **changed), "road"), sorted(lifted)
