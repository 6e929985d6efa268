"""The factors and speeds for gradients and bends, against the manual's example and hand calculations."""

import numpy as np

from helpers import close
from tankroute.data.core.parameters import Parameters
from tankroute.models.alignment import bend_factor, bend_kmh, gradient_factor, gradient_kmh


def test_the_manuals_curve_of_1200_feet_and_a_tenth_of_a_mile():
    radius, length = np.array([365.76]), np.array([160.9344])
    assert bend_factor(radius, length / radius, length, Parameters()).round(2) == 1.43


def test_a_tiny_bend_adds_no_more_than_one_of_the_least_size():
    radius, radians = np.array([5.0, 20.0]), np.array([3.0, 0.2])
    length = radius * radians
    added_m = (bend_factor(radius, radians, length, Parameters()) - 1) * length
    assert added_m == close([25_381 / 30, 25_381 / 150], 1e-4)


def test_the_manuals_classes_of_gradient_hold_up_and_down():
    percent = np.array([0, 3, 3.1, -6, 6.1, -20, np.nan])
    assert gradient_factor(percent, Parameters()).tolist() == [1, 1, 1.1, 1.1, 1.16, 1.16, 1]


def test_speeds():
    # 280 kW lift 40 t against 8% and 1% of rolling resistance at 280 / (40 × 9.81 × 0.09) = 7.93 m/s.
    kmh = gradient_kmh(np.array([8, -7, -13, -1, np.nan, 80]), 40, Parameters())
    assert kmh == close([28.54, 30, 15, np.inf, np.inf, 10], 1e-3)
    assert bend_kmh(np.array([20.0, 1]), Parameters()) == close([21.6, 10])  # 6 m/s at 20 m give 1.8 m/s²
