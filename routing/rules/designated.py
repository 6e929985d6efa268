"""Keeps a load to its prescribed routes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tankroute.data.core.errors import InputError
from tankroute.routing.graph.path import Cost, Path
from tankroute.routing.rules.hazmat import is_designated
from tankroute.routing.rules.legality import Legality
from tankroute.routing.rules.tag_values import DIRECTIONS, TagValues

_SAME_KM = 1e-5  # lengths off the prescribed routes that differ by under a centimetre may count as equal


def off_route(legality: Legality) -> Cost:
    """Return the cost that counts the kilometres off the prescribed routes."""
    layer = legality.layer
    judged = legality.parts["arcs"]
    if not legality.traveller.load.parts:
        raise InputError("--designated-only is for dangerous goods; an ordinary truck has no prescribed routes.")
    by_group = [
        is_designated(TagValues(tags, legality.traveller, direction))
        for direction in DIRECTIONS
        for tags in judged.groups.sets
    ]
    prescribed = np.array(by_group)[judged.index]
    if not prescribed.any():
        raise InputError(
            f"--designated-only: {layer.network.source} has no prescribed route for this load. "
            "Set hazmat to designated on them with --overrides."
        )
    length = Cost.of_length(layer)
    return replace(length, along=length.along * ~prescribed)


def weighted(cost: Cost, off: Cost, search: Callable[[Cost], Path | None]) -> Cost:
    """Return weights that put the length off the routes first: a centimetre of it outweighs a whole path's cost."""
    path = search(off)
    assert path is not None, "snapping chooses stops that a route joins"
    return replace(cost, along=cost.along + off.along * ((cost.total(path) or 1) / _SAME_KM))
