"""Finds the links that the user wants to keep off."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Bools, runs
from tankroute.data.core.errors import InputError
from tankroute.data.network.names import named_links, spellings
from tankroute.data.network.tables import NetworkTables
from tankroute.routing.rules.bans import AVOIDED, CLOSED, Ban
from tankroute.routing.rules.legality import Legality

Avoided = list[tuple[str, Bools]]  # what was asked for, and which links of the network that is
_ID = re.compile(r"(way|w|node|n|line|feature)?[\s/:#]*(-?\d{1,18})", re.IGNORECASE)


def find_avoided(network: NetworkTables, items: Sequence[tuple[str, Any]]) -> Avoided:
    """Find the links of each pair of a label and a polygon. Where the polygon is None, the label is an id or a name."""
    return [(label, _by_text(network, label) if area is None else _within(network, area)) for label, area in items]


def closing(legality: Legality, avoided: Avoided) -> Legality:
    """Return the legality with these links closed."""
    layer = legality.layer
    for label, links in avoided:
        arcs = np.flatnonzero(np.tile(links[layer.rows], 2)).tolist()
        legality = legality.stricter(arcs=dict.fromkeys(arcs, (Ban(AVOIDED | CLOSED, f"--avoid {label}"),)))
    return legality


def _by_text(network: NetworkTables, text: str) -> Bools:
    """Tell which links an id or a name stands for."""
    links = network.links
    numbered = np.issubdtype(network.nodes["id"].to_numpy().dtype, np.integer)
    if (by_id := _by_id(network, text.strip(), numbered=numbered)) is not None:
        return by_id
    if not numbered:
        wanted = spellings(text)
        nodes = np.array([bool(wanted & spellings(label)) for label in network.nodes["id"]])
        if nodes.any() and not any(wanted & spellings(name) for name in links["tunnel"].cat.categories):
            return _touching(network, nodes)
    try:
        return named_links(network, text, ("tunnel", "name"))
    except LookupError as error:
        raise InputError(f"--avoid: {error.args[0]}") from None


def _by_id(network: NetworkTables, text: str, *, numbered: bool) -> Bools | None:
    """Tell which links an id such as "way 12" stands for, or return None if the text may be a name."""
    match = _ID.fullmatch(text)
    if not match:
        return None
    links = network.links
    prefix, number = match[1], int(match[2])
    default_kind = "way" if links["way"].any() else "node"
    kind = (prefix or default_kind).lower()
    if kind in ("node", "n"):
        what = "node"
        meant = _touching(network, network.nodes["id"].to_numpy() == (number if numbered else text))
    elif kind in ("way", "w"):
        what = "road or railway that is way"
        meant = (links["way"] == number).to_numpy()
    else:
        what = network.row_word
        meant = (links["line"] == number).to_numpy()
    if number and meant.any():
        return meant
    if prefix and len(prefix) == 1:
        return None  # N340 is the name of a road
    raise InputError(f"--avoid: {network.source} has no {what} {number}.")


def _touching(network: NetworkTables, nodes: Bools) -> Bools:
    return nodes[network.links["source"]] | nodes[network.links["target"]]


def _within(network: NetworkTables, area: Any) -> Bools:
    import shapely

    link, _ = runs(network.links["points"].to_numpy())
    located = np.bincount(link, np.isnan(network.points[:, 0])) == 0
    if not located.all():
        raise InputError(f"--avoid: a polygon needs the position of every link of {network.source}. Give --nodes.")
    shapely.prepare(area)
    return shapely.intersects(area, shapely.linestrings(network.points[:, ::-1], indices=link))
