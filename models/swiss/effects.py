"""Derives the lethalities of the Swiss event trees from the effect models."""

from functools import partial

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.event_trees import Effect
from tankroute.models.effects.dispersion import DensePlume, DensePuff, outflow
from tankroute.models.effects.fires import Fireball, JetFire, PoolFire
from tankroute.models.effects.footprints import (
    EDGES,
    RADII,
    STEPS,
    Footprint,
    around,
    explosion,
    fireball,
    flame,
    flash_fire,
    toxic,
)
from tankroute.models.effects.harm import Killed

_DIRECTIONS = {"petrol": 18, "propane": 180, "chlorine": 360}  # over half a circle


def derive(edition: str, parameters: Parameters) -> dict[str, Effect]:
    """Return the effects that the default trees name."""
    tonnes = parameters[f"swiss.{edition}.wagon"]["tonnes"]
    footprints = {
        "petrol": _petrol(parameters),
        "propane": _propane(1000 * tonnes["propane"], parameters),
        "chlorine": _chlorine(1000 * tonnes["chlorine"], parameters),
    }
    return {
        name: average(footprint, lead, _train_chance(lead, name, parameters), parameters)
        for lead, by_name in footprints.items()
        for name, footprint in by_name.items()
    }


def _train_chance(lead: str, effect: str, parameters: Parameters) -> float:
    """Return the chance that an effect catches a passenger train."""
    chances = parameters["swiss.train"]
    if lead == "petrol":
        return chances["petrol"]
    return chances["least"] if "jet" in effect else chances["most"]


def average(footprint: Footprint, lead: str, train_chance: float, parameters: Parameters) -> Effect:
    """Average over every wind direction: over each ring's area, and along a train that stands beside the wagon."""
    profile = around(footprint, parameters["swiss.reach_m"][lead], _DIRECTIONS[lead])
    area = np.diff(EDGES**2)
    outdoors, indoors = (profile * area).reshape(2, -1, STEPS).sum(axis=2) / area.reshape(-1, STEPS).sum(axis=1)
    sizes = parameters["swiss.scenario"]
    seats = np.hypot((np.arange(200) + 0.5) / 400 * sizes["train_m"], sizes["train_beside_m"])
    in_train = float(np.interp(seats, RADII, profile[1], right=0).mean())
    return Effect(tuple(outdoors.clip(0, 1).tolist()), tuple(indoors.clip(0, 1).tolist()), in_train, train_chance)


def _petrol(parameters: Parameters) -> dict[str, Footprint]:
    sizes = parameters["swiss.scenario"]
    heat = parameters["effects.substance"]["petrol"]["combustion"]
    footprints: dict[str, Footprint] = {}
    for size in ("large", "small"):
        fire = PoolFire.of(sizes[f"{size}_pool_m2"], parameters["effects.wind"]["neutral"], heat, parameters)
        footprints[f"{size}_pool_fire"] = partial(flame, fire, parameters)

    def sewer(x: Floats, y: Floats) -> Killed:
        # The strip runs through the spill in any direction, so it holds this share of each circle.
        share = 2 / np.pi * np.arcsin(np.minimum(sizes["sewer_width_m"] / 2 / np.hypot(x, y), 1))
        return Killed(*(killed + (1 - killed) * share for killed in footprints["small_pool_fire"](x, y)))

    return footprints | {"sewer_explosion": sewer}


def _leaks(liquid: dict[str, float], parameters: Parameters) -> dict[str, float]:
    """Return the kg/s through a large and a small hole."""
    sizes = parameters["swiss.scenario"]
    return {size: outflow(sizes[f"{size}_hole_mm"] / 1000, liquid, parameters) for size in ("large", "small")}


def _propane(kg: float, parameters: Parameters) -> dict[str, Footprint]:
    gas, air = parameters["effects.substance"]["propane"], parameters["effects.air"]
    heat = parameters["effects.fireball"]["propane"]["combustion"]
    ball = Fireball.of(kg, parameters)
    in_air = (gas["vapour"], air["density"], parameters["effects.wind"]["neutral"], gas["flammable"])

    footprints: dict[str, Footprint] = {"fireball": partial(fireball, ball, parameters)}
    airborne = kg * gas["airborne"]
    clouds: dict[str, tuple[DensePlume | DensePuff, float]] = {
        "burst": (DensePuff.of(airborne / gas["vapour"], *in_air), airborne)
    }
    for size, kg_s in _leaks(gas, parameters).items():
        footprints[f"{size}_jet_fire"] = partial(flame, JetFire.of(kg_s, heat, parameters), parameters)
        rate = kg_s * gas["airborne"]
        mass = min(rate * parameters["effects.blast"]["build_up_s"], airborne)
        clouds[size] = DensePlume.of(rate / gas["vapour"], *in_air), mass
    for size, (cloud, mass) in clouds.items():
        footprints |= {
            f"{size}_flash_fire": partial(flash_fire, cloud),
            f"{size}_explosion": partial(explosion, cloud, mass * heat, parameters),
        }
    return footprints


def _chlorine(kg: float, parameters: Parameters) -> dict[str, Footprint]:
    gas = parameters["effects.substance"]["chlorine"]

    rates = {"burst": kg / parameters["effects.source"]["burst_s"]} | _leaks(gas, parameters)
    return {
        f"{size}_gas_{weather}": partial(toxic, "chlorine", kg_s * gas["airborne"], kg / kg_s, weather, parameters)
        for size, kg_s in rates.items()
        for weather in ("neutral", "stable")
    }
