"""How long each arc takes."""

from typing import Any

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.data.core.quantities import KMH, quantity
from tankroute.data.network.tables import has_tag
from tankroute.models.alignment import bend_kmh, gradient_kmh
from tankroute.routing.exposure.alignment import alignment
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost
from tankroute.routing.risk.accidents import by_class
from tankroute.routing.rules.bans import Ban
from tankroute.routing.rules.legality import Block
from tankroute.routing.rules.tag_groups import TagGroups
from tankroute.routing.rules.tag_values import DIRECTIONS, TagValues, Traveller

_VARYING = ("signals", "variable", "national", "implicit")


def travel_time(layer: Layer, traveller: Traveller, parameters: Parameters) -> tuple[Cost, list[dict[str, Any]]]:
    """Return the minutes, and the speed limits that cannot be read."""
    links, network = layer.links, layer.network
    speed = np.tile(links["speed_kmh"].to_numpy(), 2)
    unreadable: list[dict[str, Any]] = []
    if np.isnan(speed).any():
        if layer.mode == "rail":
            speeds = parameters["rail.speed"]
            usual = np.where(has_tag(network.tag_sets, links, "service"), speeds["yard"], speeds["line"])
        else:
            usual = by_class(layer, parameters["road.speed"])
            if layer.ferry.any():
                # Unless ferries are asked for, the parameter bears on nothing and is not listed as assumed.
                usual[layer.ferry] = parameters["road.ferry_speed"] if traveller.ferries else np.inf
        signed = _signed(layer, traveller, parameters, unreadable)
        slowed = _slowed(layer, np.minimum(np.tile(usual, 2), signed), traveller.vehicle.weight, parameters)
        speed = np.where(np.isnan(speed), slowed, speed)
    reversal = parameters["rail.reversal"]["minutes"] if layer.mode == "rail" and layer.is_map else 0
    return Cost(60 * Cost.of_length(layer).along / speed, np.zeros((len(layer), 2)), reversal), unreadable


def _slowed(layer: Layer, kmh: Floats, tonnes: float, parameters: Parameters) -> Floats:
    """Return each arc's mean speed, given that on a straight and level road."""
    shape, size = alignment(layer, parameters), len(layer)
    in_bends = np.full(len(shape.link), np.inf)
    if len(shape.bends.radius_m):
        in_bends = shape.by_stretch(bend_kmh(shape.bends.radius_m, parameters), np.inf)
    slowed = []
    for free_kmh, percent in ((kmh[:size], shape.percent), (kmh[size:], -shape.percent)):
        most_kmh = in_bends
        if np.isfinite(percent).any():
            most_kmh = np.minimum(in_bends, gradient_kmh(percent, tonnes, parameters))
        delay = np.maximum(free_kmh[shape.link] / most_kmh - 1, 0)  # as a share of the time at the free speed
        slowed.append(free_kmh / (1 + shape.mean(delay, size)))
    return np.concatenate(slowed)


def _signed(layer: Layer, traveller: Traveller, parameters: Parameters, unreadable: list[dict[str, Any]]) -> Any:
    """Return each arc's lowest limit. Those for certain hours or weather are left out."""

    def group() -> TagGroups:
        sets = ({k: v for k, v in tags.items() if k.startswith("maxspeed")} for tags in layer.network.tag_sets)
        return TagGroups.of(sets, layer.links["tags"].to_numpy())

    signs = layer.cache.get(_signed, group)
    keys = ["maxspeed", "maxspeed:hgv", *(f"maxspeed:{kind}" for kind in traveller.kinds_of_load())]
    limits = np.full((2, len(signs.sets)), np.inf)
    odd: dict[str, set[int]] = {}
    for number in np.unique(signs.index).tolist():
        for side, direction in enumerate(DIRECTIONS):
            reader = TagValues(signs.sets[number], traveller, direction)
            for value, tag in (each for key in keys for each in reader.values(reader.names(key), certain=True)):
                limit = _limit(value, parameters)
                limits[side, number] = min(limits[side, number], limit or np.inf)
                if not limit:
                    odd.setdefault(tag, set()).add(number)
    for tag, numbers in odd.items():
        links = np.flatnonzero(np.isin(signs.index, list(numbers)))
        unreadable.append(Block.on_link(layer, int(links[0]), Ban(0, tag)).to_dict() | {"count": len(links)})
    return limits[:, signs.index].ravel()


def _limit(value: str, parameters: Parameters) -> float | None:
    """Read a speed limit. A country's general one, such as "DE:rural", leaves the class's usual speed in force."""
    country, _, kind = value.rpartition(":")
    if kind in ("walk", "living_street"):
        return float(parameters["road.speed"]["living_street"])
    if country:
        return quantity(kind.removeprefix("zone"), KMH) or (50 if kind == "urban" else np.inf)
    return np.inf if value in _VARYING else quantity(value, KMH)
