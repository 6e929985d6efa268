"""Picks the tunnel that the user means, by a way id or a name."""

import re

import numpy as np

from tankroute.data.core.arrays import Ints
from tankroute.data.core.errors import InputError, listing, suggest
from tankroute.data.network.names import spellings
from tankroute.routing.graph.layer import Layer
from tankroute.routing.studies.tunnel.tunnel import Tunnel

_WAY_ID = re.compile(r"-?[1-9][0-9]{0,17}")


def choose_tunnel(layer: Layer, tunnels: list[Tunnel], wanted: str | None) -> Tunnel:
    """Select by way id, by name, or by a part of a name. The error lists the choices if that leaves none or several."""
    source = layer.network.source
    if not tunnels:
        raise InputError(f"{source} has no tunnel on a public road. Mark one in the column tunnel, or by --overrides.")
    text = (wanted or "").strip()
    names = [name for tunnel in tunnels for name in tunnel.names]
    for links in _readings(layer, names, text):
        matches = [
            Tunnel(layer, tunnel.links, tunnel.ways_through, wanted=links)
            for tunnel in tunnels
            if np.isin(links, tunnel.links).any()
        ]
        if len(matches) == 1:
            return matches[0]
        if matches:
            choices = listing(map(str, matches), 10)
            raise InputError(f"{source} has {len(matches)} tunnels like {text!r}. Give --name one of: {choices}.")
    if text:
        problem = f"{source} has no tunnel {text!r} on a public road.{suggest(text, names)}"
    else:
        problem = "Give --name or --all."
    raise InputError(f"{problem} The longest are: {listing(map(str, tunnels), 10)}.")


def _readings(layer: Layer, names: list[str], text: str) -> list[Ints]:
    """Return the links that a text means as a way id, as a whole name, and as a part of a name, in that order."""
    way = text.lower().removeprefix("way").strip()
    typed = spellings(text)
    spelt = {name: spellings(name) for name in names}
    readings = []
    if _WAY_ID.fullmatch(way):
        readings.append(layer.links["way"] == int(way))
    whole = [name for name, forms in spelt.items() if typed & forms]
    readings.append(layer.links["tunnel"].isin(whole))
    if not way.isdecimal():
        partly = [name for name, forms in spelt.items() if any(part in form for part in typed for form in forms)]
        readings.append(layer.links["tunnel"].isin(partly))
    return [np.flatnonzero(meant) for meant in readings]
