"""What gradients and bends do to a truck's accident rate and speed. A gradient is in %, and positive uphill."""

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters

_FOOT_M, _MILE_M = 0.3048, 1609.344
_GRAVITY = 9.81
_KMH = 3.6  # in one m/s


def gradient_factor(percent: Floats, parameters: Parameters) -> Floats:
    """Return the Highway Safety Manual's multiple of the accident rate, up or down. An unknown gradient has 1."""
    above, factor = parameters["road.gradient.above_percent"], parameters["road.gradient.factor"]
    size = np.abs(percent).round(2)  # so that the rounding of stored heights does not carry 3% over its limit
    return np.select([size > above["steep"], size > above["moderate"]], [factor["steep"], factor["moderate"]], 1.0)


def bend_factor(radius_m: Floats, radians: Floats, length_m: Floats, parameters: Parameters) -> Floats:
    """Return the manual's multiple 1 + 80.2 / (1.55·R·L) of the accident rate, with R in feet and L in miles.

    So a bend adds as many accidents as 25.4 km of straight road divided by its radius in metres, whatever its length.
    """
    constants, least = parameters["road.bend.factor"], parameters["road.bend.least_m"]
    radius_m = np.maximum(radius_m, np.maximum(least["radius"], least["length"] / radians))
    factor: Floats = 1 + constants["radius"] / (constants["length"] * radius_m / _FOOT_M * length_m / _MILE_M)
    return factor


def gradient_kmh(percent: Floats, tonnes: float, parameters: Parameters) -> Floats:
    """Return the speed that the engine holds uphill, or the endurance brake downhill; infinite if neither binds."""
    rolling, descent = parameters["road.gradient.rolling_percent"], parameters["road.gradient.descent"]
    pull = percent + rolling  # the force needed, in % of the weight
    climbing = _KMH * parameters["road.gradient.power_kw"] / (tonnes * _GRAVITY / 100)
    braking = descent["kmh"] * (descent["percent"] - rolling)
    kmh = np.full(len(pull), np.inf)
    np.divide(np.where(pull > 0, climbing, braking), np.abs(pull), out=kmh, where=np.abs(pull) > 0)
    return np.maximum(kmh, parameters["road.crawl_kmh"])


def bend_kmh(radius_m: Floats, parameters: Parameters) -> Floats:
    """Return the speed at which a bend gives the accepted lateral acceleration."""
    kmh = _KMH * np.sqrt(parameters["road.bend.lateral_acceleration"] * radius_m)
    return np.maximum(kmh, parameters["road.crawl_kmh"])
