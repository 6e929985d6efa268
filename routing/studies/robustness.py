"""Runs a trip again with the assumed parameters drawn from their ranges."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tankroute.data.core.parameters import Parameters, definitions, flatten
from tankroute.data.population.zones import zone_of
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.trips.snapped_trip import SnappedTrip

# The parameters that each factor of `robustness.factor` varies, by mode.
VARIED = {
    "road": {
        "traffic": "road.aadt",
        "link_rate": "road.link",
        "junction_rate": "road.junction",
        "junction_level": "road.junction_trucks",
        "side_roads": "road.side_roads_per_km",
    },
    "rail": {"wagon_involved": "rail.wagon_involved"},
}


def draw(
    parameters: Parameters, modes: Sequence[str], seed: int, run: int
) -> tuple[dict[str, float], dict[str, float]]:
    """Return one run's draws by name, and the overrides that they give. A run does not depend on the others."""
    random, factors = np.random.default_rng([seed, run]), parameters["robustness.factor"]
    draws, values = {"density": factors["density"] ** random.uniform(-1, 1)}, dict(parameters.overridden)
    weight = random.uniform()
    for factor, name in (pair for mode in modes for pair in VARIED[mode].items()):
        for leaf, value in flatten(definitions()[name]["value"], name):
            value, keys = values.get(leaf, value), leaf[len(name) + 1 :].split(".")
            if keys[-1] in ("p", "p1", "p2", "c"):
                continue
            # All the terms of one kind of road or junction move together.
            if (kind := ".".join(filter(None, [factor, keys[0] * (keys[0] != "b")]))) not in draws:
                draws[kind] = factors[factor] ** random.uniform(-1, 1)
            varied = value + math.log(draws[kind]) if keys[-1] == "ln_a" else value * draws[kind]
            values[leaf] = float(np.clip(varied, *definitions()[name].get("range", (0, 1e12))))
    if "road" in modes:
        low, high = parameters["robustness.semi_urban_as_rural"].values()
        draws["semi_urban_as_rural"] = values["road.semi_urban_as_rural"] = low + weight * (high - low)
    return draws, values


def _with_density(layer: Layer, factor: float) -> Layer:
    """Return the layer with every density multiplied. A zone that a table gives outright stays."""
    prefix = "build.zone_from"
    built = Parameters({name: value for name, value in layer.network.built_with.items() if name.startswith(prefix)})
    density, zone = layer.links["density"].to_numpy(), layer.links["zone"].to_numpy()
    follows = ~np.isnan(density) & (zone_of(density, built) == zone)
    return layer.with_links(
        layer.links.assign(density=density * factor, zone=np.where(follows, zone_of(density * factor, built), zone))
    )


def some_runs(
    snapped_trips: Sequence[SnappedTrip], paths: Sequence[tuple[int, Path]], objective: str, seed: int, runs: range
) -> tuple[list[dict[str, Any]], set[str]]:
    """Return some runs, and the names of the parameters that have been read."""
    return [_one_run(snapped_trips, paths, objective, seed, run) for run in runs], snapped_trips[0].parameters.read


def _one_run(
    snapped_trips: Sequence[SnappedTrip], paths: Sequence[tuple[int, Path]], objective: str, seed: int, run: int
) -> dict[str, Any]:
    """Return a run's draws, the risk of each path on the setting that it names, and the least risk of any route."""
    base = snapped_trips[0].parameters
    draws, values = draw(base, [each.legality.layer.mode for each in snapped_trips], seed, run)
    numbers, varied = Parameters(values), []
    for snapped in snapped_trips:
        layer = _with_density(snapped.legality.layer, draws["density"])
        varied.append(replace(snapped, costs=snapped.costs.varied(layer, numbers)))
    risks = [varied[number].costs.cost(objective).total(path) for number, path in paths]
    least = min(each.costs.cost(objective).total(each.best(objective).path) for each in varied)
    return {"draws": draws, "risks": risks, "least": least}
