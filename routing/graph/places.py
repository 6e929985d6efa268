"""Works out what the user means by a start or an end."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from numbers import Integral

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
_SAME_PLACE_M, _NAMES_KEPT = 1000, 100_000


@dataclass(frozen=True)
class Place:
    """A node of the network, or a position that still has to be snapped to it."""

    label: str
    lat: float
    lon: float
    node: int = -1
    warning: str = ""


def _ids(network: NetworkTables) -> tuple[bool, pd.Index, Ints]:
    """Return whether the ids are numbers, an index of them, and the node of each."""
    ids = network.nodes["id"][~network.nodes["cut"]].drop_duplicates()
    numbered = pd.api.types.is_numeric_dtype(ids)
    return numbered, pd.Index(ids.to_numpy(), dtype=None if numbered else object), ids.index.to_numpy()


def resolve(layer: Layer, point: Point) -> Place:
    """Read a node id, `lat,lon`, or the name of a place or station, in that order."""
    if not isinstance(point, str | Integral):
        try:
            lat, lon = map(float, point)  # type: ignore[arg-type]
        except (TypeError, ValueError) as error:
            raise InputError(f"{point!r} is not a name, a node id or a pair (lat, lon).") from error
        return _position(f"{lat},{lon}", lat, lon)
    text = str(point).strip()
    network, (numbered, ids, nodes) = layer.network, layer.cache.get(_ids, partial(_ids, layer.network))
    if not numbered or re.fullmatch(r"-?[0-9]{1,18}", text):
        with suppress(KeyError):
            node = int(nodes[ids.get_loc(int(text) if numbered else text)])
            return Place(
                text, float(layer.column("lat", "nodes")[node]), float(layer.column("lon", "nodes")[node]), node
            )
    if match := _COORDINATES.fullmatch(text):
        return _position(text, float(match[1]), float(match[2]))
    return layer.cache.get(_by_name, partial(Cache, _NAMES_KEPT)).get(
        text, partial(_by_name, network, text, layer.mode, numbered=numbered)
    )


def _position(label: str, lat: float, lon: float) -> Place:
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        advice = f" Are they swapped? Try {lon},{lat}." if abs(lon) <= 90 and abs(lat) <= 180 else ""
        raise InputError(f"{label} is not a position: give latitude (to ±90), then longitude (to ±180).{advice}")
    return Place(label, lat, lon)


def _node(network: NetworkTables, label: str, node: int) -> Place:
    return Place(label, float(network.nodes["lat"].iloc[node]), float(network.nodes["lon"].iloc[node]), node)


def _by_name(network: NetworkTables, text: str, mode: str, *, numbered: bool) -> Place:
    wanted = spellings(text)
    places = network.places
    ids = {} if numbered else {label: node for node, label in enumerate(network.nodes["id"].tolist()) if label}
    if same := [label for label in ids if wanted & spellings(label)]:
        if len(same) > 1:
            raise InputError(f"{text!r} can be the node {listing(map(repr, same))}. Spell it exactly.")
        return _node(network, same[0], ids[same[0]])

    names = [name for name in places["name"].cat.categories if name]
    found = places[places["name"].isin([name for name in names if wanted & spellings(name)])]
    found = found[found["lat"].notna() | (found["node"] >= 0)]
    if not len(found):
        names += ids
        advice = hint(text, names)
        if re.fullmatch(r"[-\d\s,;.]+", text) and "," in text:
            advice = " Write a position as lat,lon with decimal points, such as 49.41,8.69."
        elif text.isdecimal() and network.links["way"].any():
            advice = " Of a map's nodes, only those at which links end are kept; give lat,lon."
        elif not names:
            advice = " It holds no names; give lat,lon or a node id."
        raise InputError(f"{network.source} has no place, station or node {text!r}.{advice}")

    order = ("station", *PLACE_KINDS) if mode == "rail" else (*PLACE_KINDS, "station")
    rank = np.array([order.index(kind) if kind in order else len(order) for kind in found["kind"]])
    best = found.iloc[int(rank.argmin())]
    points = found[["lat", "lon"]].to_numpy()
    apart = distance_m(points, points[[int(rank.argmin())] * len(found)]) > _SAME_PLACE_M
    apart |= (found["node"] != best["node"]).to_numpy()
    described = np.array([f"the {row.kind} at {row.lat:.5f},{row.lon:.5f}" for row in found.itertuples()])
    if (apart & (rank == rank.min())).any():
        raise InputError(f"{text!r} can be {listing(described[rank == rank.min()])}. Give the position.")
    warning = f"{text!r} is taken as {described[rank.argmin()]}, not {listing(described[apart])}."
    return Place(best["name"], float(best["lat"]), float(best["lon"]), int(best["node"]), warning * bool(apart.any()))
