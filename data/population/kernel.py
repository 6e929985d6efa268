"""How much people count towards the density of a point, by their distance from it: a bell curve."""

from statistics import NormalDist

import numpy as np

from tankroute.data.core.arrays import Floats

_SIGMAS_IN_REACH = NormalDist().inv_cdf(0.95)  # leaves a twentieth of the weight beyond the reach on each side
_SIGMAS_COUNTED = 3.5  # two thousandths of the weight lie further out


def farthest_m(reach_m: float) -> float:
    """Return the distance beyond which people are not counted."""
    return _SIGMAS_COUNTED * reach_m / _SIGMAS_IN_REACH


def density_of_one(metres: Floats, reach_m: float) -> Floats:
    """Return the people per km² that one person at each of these distances adds."""
    sigma_m = reach_m / _SIGMAS_IN_REACH
    bell = np.exp(-0.5 * (metres / sigma_m) ** 2) / (2 * np.pi * (sigma_m / 1000) ** 2)
    return np.where(metres <= farthest_m(reach_m), bell, 0)


def two_digits(density: Floats) -> Floats:
    """Round densities to two significant digits, and to no finer than a tenth of a person per km²."""
    tenths = 10 ** np.floor(np.log10(np.maximum(density, 1)))
    rounded: Floats = np.round(density * 10 / tenths) * tenths / 10
    return rounded
