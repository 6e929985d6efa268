"""Works out what the user means by a start or an end."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Ints
from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import InputError, listing
from tankroute.data.core.geometry import distance_m
from tankroute.data.network.names import hint, spellings
from tankroute.data.network.tables import NetworkTables
from tankroute.data.osm.collect import PLACE_KINDS
from tankroute.routing.graph.layer import Layer

Point = str | int | Sequence[float]

_DEGREES = r"([+-]?(?:\d+\.?\d*|\.\d+))°?"
_COORDINATES = re.compile(rf"\(?\s*{_DEGREES}\s*[,; ]\s*{_DEGREES}\s*\)?")
_SAME_PLACE_M = 1000  # places of one name that lie closer together count as one
_NAMES_KEPT = 100_000


@dataclass(frozen=True)
class Place:
    """A node of the network, or a position that still has to be snapped to it."""

    label: str
    lat: float
    lon: float
    node: int = -1
    warning: str = ""


class _NodeIds(NamedTuple):
    """An index of the ids that a user can give, the node of each, and whether they are numbers."""

    ids: pd.Index
    nodes: Ints
    numbered: bool


def _node_ids(network: NetworkTables) -> _NodeIds:
    ids = network.nodes["id"][~network.nodes["cut"]].drop_duplicates()
    numbered = pd.api.types.is_numeric_dtype(ids)
    return _NodeIds(pd.Index(ids.to_numpy(), dtype=None if numbered else object), ids.index.to_numpy(), numbered)


def resolve(layer: Layer, point: Point) -> Place:
    """Read a node id, `lat,lon`, or the name of a place or station, in that order."""
    if not isinstance(point, str | Integral):
        try:
            lat, lon = map(float, point)  # type: ignore[arg-type]
        except (TypeError, ValueError) as error:
            raise InputError(f"{point!r} is not a name, a node id or a pair (lat, lon).") from error
        return _position(f"{lat},{lon}", lat, lon)
    text = str(point).strip()
    known = layer.cache.get(_node_ids, partial(_node_ids, layer.network))
    if not known.numbered or re.fullmatch(r"-?[0-9]{1,18}", text):
        with suppress(KeyError):
            node = int(known.nodes[known.ids.get_loc(int(text) if known.numbered else text)])
            return _node(layer, text, node)
    if match := _COORDINATES.fullmatch(text):
        return _position(text, float(match[1]), float(match[2]))
    resolved_names = layer.cache.get(_by_name, partial(Cache, _NAMES_KEPT))
    return resolved_names.get(text, partial(_by_name, layer, text, numbered=known.numbered))


def _position(label: str, lat: float, lon: float) -> Place:
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        advice = f" Are they swapped? Try {lon},{lat}." if abs(lon) <= 90 and abs(lat) <= 180 else ""
        raise InputError(f"{label} is not a position: give latitude (to ±90), then longitude (to ±180).{advice}")
    return Place(label, lat, lon)


def _node(layer: Layer, label: str, node: int) -> Place:
    return Place(label, float(layer.column("lat", "nodes")[node]), float(layer.column("lon", "nodes")[node]), node)


def _by_name(layer: Layer, text: str, *, numbered: bool) -> Place:
    """Find a node whose id is a word, or else a place or station, in any spelling of its name."""
    network = layer.network
    wanted = spellings(text)
    node_by_id = {}
    if not numbered:
        node_by_id = {label: node for node, label in enumerate(network.nodes["id"].tolist()) if label}
    if same := [label for label in node_by_id if wanted & spellings(label)]:
        if len(same) > 1:
            raise InputError(f"{text!r} can be the node {listing(map(repr, same))}. Spell it exactly.")
        return _node(layer, same[0], node_by_id[same[0]])

    places = network.places
    names = [name for name in places["name"].cat.categories if name]
    matches = places[places["name"].isin([name for name in names if wanted & spellings(name)])]
    matches = matches[matches["lat"].notna() | (matches["node"] >= 0)]
    if not len(matches):
        advice = _advice(network, text, [*names, *node_by_id])
        raise InputError(f"{network.source} has no place, station or node {text!r}.{advice}")
    return _likeliest(matches, text, layer.mode)


def _advice(network: NetworkTables, text: str, names: list[str]) -> str:
    """Suggest what to write in place of a name that the network does not have."""
    if re.fullmatch(r"[-\d\s,;.]+", text) and "," in text:
        return " Write a position as lat,lon with decimal points, such as 49.41,8.69."
    if text.isdecimal() and network.links["way"].any():
        return " Of a map's nodes, only those at which links end are kept; give lat,lon."
    if not names:
        return " It holds no names; give lat,lon or a node id."
    return hint(text, names)


def _likeliest(matches: pd.DataFrame, text: str, mode: str) -> Place:
    """Choose among the places of one name by their kind. Stations come first for a train, and last for a truck."""
    kinds = ("station", *PLACE_KINDS) if mode == "rail" else (*PLACE_KINDS, "station")
    rank = np.array([kinds.index(kind) if kind in kinds else len(kinds) for kind in matches["kind"]])
    chosen = int(rank.argmin())
    best = matches.iloc[chosen]
    points = matches[["lat", "lon"]].to_numpy()
    elsewhere = distance_m(points, points[[chosen] * len(matches)]) > _SAME_PLACE_M
    elsewhere |= (matches["node"] != best["node"]).to_numpy()
    described = np.array([f"the {row.kind} at {row.lat:.5f},{row.lon:.5f}" for row in matches.itertuples()])
    as_likely = rank == rank[chosen]
    if (elsewhere & as_likely).any():
        raise InputError(f"{text!r} can be {listing(described[as_likely])}. Give the position.")
    warning = ""
    if elsewhere.any():
        warning = f"{text!r} is taken as {described[chosen]}, not {listing(described[elsewhere])}."
    return Place(best["name"], float(best["lat"]), float(best["lon"]), node=int(best["node"]), warning=warning)
