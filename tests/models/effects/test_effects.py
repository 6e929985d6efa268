"""The effect models against published worked examples, as transcribed, and hand calculations."""

import numpy as np
import pytest
from scipy.integrate import trapezoid

from helpers import close
from tankroute.data.core.parameters import Parameters
from tankroute.models.effects import harm
from tankroute.models.effects.dispersion import DensePlume, DensePuff, gaussian, outflow, toxic_plume
from tankroute.models.effects.fires import Fireball, JetFire, PoolFire, overpressure, transmissivity
from tankroute.models.swiss.effects import average, derive

DEFAULTS = Parameters()


def test_the_yellow_books_fireball():
    ball = Fireball.of(19_775, Parameters({"effects.air.kelvin": 283.15}))
    assert (ball.radius, ball.seconds, ball.radiated, ball.emissive_power) == close(
        (80.68, 11.15, 0.314, 280.2e3), 2e-3
    )
    assert ball.view_factor(200) == close(0.0986, 1e-3)
    # The humidity at which the 176.3 m of air to the ball's surface pass the example's 0.7335.
    assert ball.flux(200, (0.7335 / 2.02) ** (-1 / 0.09) / 176.3) == close(20.26e3, 1e-3)


def test_the_yellow_books_pool_fire():
    benzene = {"pool.burning": 0.085, "pool.extinction": 2.7, "air.density": 1.2243, "air.viscosity": 7.5133e-6}
    parameters = Parameters({f"effects.{name}": value for name, value in benzene.items()})
    fire, x, y = PoolFire.of(np.pi * 42.445**2 / 4, 5, 40.15e6, parameters), np.array([100.0]), np.zeros(1)
    assert (fire.length, np.degrees(fire.tilt), fire.emissive_power) == close((46.77, 50.83, 66.5e3), 1e-3)
    assert fire.view_factor(x, y) == close([0.0964], 5e-3)
    assert fire.flux(x, y, (0.71474 / 2.02) ** (-1 / 0.09) / 78.78) == close([4580], 5e-3)
    assert fire.view_factor(-x, y) < fire.view_factor(y, x) < fire.view_factor(x, y)


def test_air_never_passes_more_than_all():
    assert transmissivity(np.array([0, 100]), 1000) == close([1, 2.02 * 10**-0.45])


def test_a_jet_fire_by_hand():
    jet = JetFire.of(10, 1e8, DEFAULTS)
    assert jet.length == close(65.34, 1e-3)  # 0.00326 × 10^(9 × 0.478)
    side = jet.flux(np.array([jet.length / 2]), np.array([100.0]), 1000)
    assert side == close([0.25e9 * 0.7167 / 125_664], 1e-3)
    assert jet.covers(np.array([60, 70, -1, 30]), np.array([4, 0, 0, 5])).tolist() == [True, False, False, False]


def test_blast_by_hand():
    """1,000 kg of TNT at 100 m is Z = 10: 808 × 5.938 / (208.3 × 31.27 × 7.475) = 0.0985 atmospheres, doubled."""
    assert overpressure(100, 1000 * 4.686e6 / 0.05, DEFAULTS) == close(2 * 0.0985 * 101_325, 1e-3)
    killed = harm.by_blast(np.array([9e3, 2e4, 3.1e4]), DEFAULTS)
    assert (killed.outdoors.tolist(), killed.indoors.tolist()) == ([0, 0, 1], [0, 0.025, 1])


@pytest.mark.parametrize(
    ("gas", "lc1", "lc50"),
    [("chlorine", 206, 1116), ("ammonia", 1696, 5428), ("acrolein", 29.1, 298.5), ("carbon_monoxide", 790, 8093)],
)
@pytest.mark.parametrize("minutes", [30, 90])
def test_toxic_probits_stop_at_half_an_hour(gas, lc1, lc50, minutes):
    killed = harm.by_gas(gas, np.array([0, lc1, lc50]), minutes, DEFAULTS)
    assert killed.outdoors == close([0, 0.01, 0.5], 0.012)
    assert killed.indoors == close([0, 0.001, 0.05], 0.012)


def test_the_heat_probit_and_its_rules():
    killed = harm.by_heat(np.array([9840, 19_460, 35_000, 1]), 60, np.array([False, False, False, True]), DEFAULTS)
    assert killed.outdoors == close([0.14 * 0.01, 0.14 * 0.5, 1, 1], 0.01)
    assert killed.indoors.tolist() == [0, 0, 1, 1]


def test_the_purple_books_plume():
    across = np.linspace(-200, 200, 4001)
    mg = 1e6 * gaussian(100, 5, across, 28.8, 10.3, height=1)
    killed = harm.by_gas("carbon_monoxide", mg, 30, DEFAULTS).outdoors
    assert (mg.max(), killed.max()) == close((21_260, 0.833), 1e-3)
    assert (trapezoid(killed, across), trapezoid(killed, across) / killed.max()) == close((72, 86.2), 0.01)


def test_the_spread_of_a_plume_is_near_the_purple_books():
    point = Parameters({"effects.source.sigma_y_m": 1e-3, "effects.source.sigma_z_m": 1e-3})
    mg, minutes = toxic_plume(100, 1800, "neutral", np.array([361.0]), np.zeros(1), point)
    # Briggs gives 28.37 m and 17.44 m by hand, where the book has 28.8 m and 10.3 m.
    assert (mg, minutes) == (close([1e8 / (np.pi * 5 * 28.37 * 17.44)], 1e-3), [30])


@pytest.mark.parametrize("weather", ["neutral", "stable"])
def test_a_sudden_release_keeps_its_dose(weather):
    x, y = np.array([50.0, 500, 2500]), np.zeros(3)
    doses = [np.prod(toxic_plume(6000 / seconds, seconds, weather, x, y, DEFAULTS), axis=0) for seconds in (1, 1800)]
    assert doses[0] == close(doses[1])


def test_the_ccps_cloud_of_lng():
    cloud = DensePlume.of(0.23 * 425.6 / 1.76, 1.76, 1.184, 10.9, 0.05, warmth=111 / 298)
    assert cloud.source == close(2.26, 2e-3)
    assert cloud.reach == close(367, 0.02)
    inside = cloud.covers(np.array([360, 380, -20, 100]), np.array([0, 0, 0, 80]))
    assert inside.tolist() == [True, False, False, False]
    assert [each.tolist() for each in harm.within(inside)] == [[1, 0, 0, 0]] * 2


def test_a_puff_by_hand():
    """With g0 = 10 m/s², a side of 10 m and 10 m/s of wind, alpha is 0 and the 2% line has beta 1.19."""
    puff = DensePuff.of(1000, 1 + 10 / 9.80665, 1, 10, 0.02)
    assert puff.reach == close(154.9, 1e-3)
    assert puff.covers(np.array([154, 156]), np.zeros(2)).tolist() == [True, False]


def test_outflow_by_hand():
    assert outflow(0.02, {"pressure_pa": 601_325, "liquid": 1000}, DEFAULTS) == close(0.62 * 3.1416e-4 * 31_623, 1e-4)


def test_ring_means_are_shares_of_area():
    def half_disc(x, y):
        return harm.within((np.hypot(x, y) <= 150) & (x > 0))

    effect = average(half_disc, "propane", 0.04, DEFAULTS)
    assert effect.outdoors == close((0.5, 0.5 * (150**2 - 50**2) / (250**2 - 50**2), 0, 0))
    assert effect.train == close(0.5)
    assert average(half_disc, "petrol", 0.04, DEFAULTS).outdoors == close((0.5, 0, 0, 0))


@pytest.mark.parametrize("edition", ["2014", "2023"])
def test_derived_lethalities_fall_with_distance_and_size(edition):
    effects = derive(edition, DEFAULTS)
    for name, effect in effects.items():
        for shares in (effect.outdoors, effect.indoors):
            assert 1 >= shares[0] >= shares[1] >= shares[2] >= shares[3] >= 0
            assert shares[0] > 0
        if name.startswith("small"):
            assert np.all(np.array(effect.outdoors) <= effects[name.replace("small", "large")].outdoors)
