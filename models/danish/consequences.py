"""From an accident to deaths in the model of Jørgensen and Grevy, sections 3 and 4."""

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import SEMI_URBAN, URBAN

_ZONE_KEYS = ("rural", "semi_urban", "urban")


def road_release(wall: str, motorway: Bools, zone: Ints, parameters: Parameters) -> Floats:
    """Return releases per accident for a "thin" or "thick" tank. A motorway is one in any zone."""
    chance = parameters["road.release"][wall]
    result = np.where(zone == URBAN, chance["urban"], chance["rural"])
    if (semi_urban := (zone == SEMI_URBAN) & ~motorway).any():
        weight = parameters["road.semi_urban_as_rural"]
        result[semi_urban] = weight * chance["rural"] + (1 - weight) * chance["urban"]
    return np.where(motorway, chance["motorway"], result)


def rail_release(wall: str, parameters: Parameters) -> float:
    """Return releases from one wagon per accident to its train."""
    return float(parameters["rail.release"][wall] * parameters["rail.wagon_involved"])


def shares_released(mode: str, parameters: Parameters) -> tuple[Floats, Floats]:
    """Return the shares of the load that a release can be, and the chance of each."""
    return _values(parameters, f"{mode}.share_released"), _values(parameters, f"{mode}.share_chance")


def lethality_by_zone(substance: str, parameters: Parameters) -> tuple[Floats, Floats]:
    """Return beta and the chance of at least one death, for the rural, semi-urban and urban zone."""
    beta, chance = (parameters[name][substance] for name in ("deaths.beta", "deaths.at_least_one"))
    return np.array([beta[zone] for zone in _ZONE_KEYS]), np.array([chance[zone] for zone in _ZONE_KEYS])


def typical_density(parameters: Parameters) -> Floats:
    """Return the density at which each zone's figures hold."""
    return _values(parameters, "deaths.typical_density")


def lethality_by_density(substance: str, density: Floats, parameters: Parameters) -> tuple[Floats, Floats]:
    """Return beta and the chance of a death, with log beta and the chance linear in log density.

    Under the rural density both stay at the rural value. Over the urban one the last slope goes on.
    """
    anchors = np.log(typical_density(parameters))
    log_density = np.log(np.maximum(density, np.exp(anchors[0])))
    beyond = np.maximum(log_density - anchors[-1], 0) / (anchors[-1] - anchors[-2])

    def line(by_zone: Floats) -> Floats:
        return np.interp(log_density, anchors, by_zone) + beyond * (by_zone[-1] - by_zone[-2])

    beta, chance = lethality_by_zone(substance, parameters)
    return np.exp(line(np.log(beta))), np.clip(line(chance), 0, 1)


def deaths_per_release(
    substance: str, tonnes: float, mode: str, beta: Floats, at_least_one: Floats, parameters: Parameters
) -> tuple[Floats, Floats]:
    """Return the chance and the deaths of each fatal outcome of one release, a row for each beta."""
    share, share_chance = shares_released(mode, parameters)
    size = np.outer(
        (share * tonnes) ** parameters["deaths.exponent"][substance], _values(parameters, "deaths.spread_factor")
    )
    chance = np.outer(share_chance, _values(parameters, "deaths.spread_chance"))
    # Rounding makes 1.2 × 2.5 count towards "3 or more", whichever way the last bit falls.
    return np.outer(at_least_one, chance), np.maximum(np.outer(beta, size).round(9), 1)


def _values(parameters: Parameters, name: str) -> Floats:
    return np.array(list(parameters[name].values()), dtype=float)
