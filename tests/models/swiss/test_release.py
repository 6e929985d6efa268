"""Release frequencies, goods and the trend, against the two Swiss papers and hand calculations."""

import numpy as np
import pytest

import tankroute
from helpers import ROOT, close, element_table, said, write
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.models.swiss.release import hotbox_factor, speed_class, stream_of
from tankroute.models.swiss.trees import platform_factors
from tankroute.models.swiss.trend import calibrated_rates

ACCIDENTS = ROOT / "examples" / "swiss_accidents.csv"


def release(edition=2023, **row):
    return sum(tankroute.screen(element_table(row), edition=edition).to_dict()["elements"][0]["release"].values())


def test_the_check_values_of_2023():
    rows = [
        {"petrol_t": 100_000, "switches": 3},
        {"propane_t": 50_000, "switches": 1, "speed_kmh": 60},
        {"chlorine_t": 10_000},
        {"other_toxic_t": 20_000},
    ]
    found = [list(each["release"].values()) for each in tankroute.screen(element_table(*rows)).to_dict()["elements"]]
    expected = [[5.153e-7, 0, 0], [0, 2.325e-8, 0], [0, 0, 9.285e-12], [0, 0, 1.447e-10]]
    assert np.array(found) == close(np.array(expected), 5e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edition", "row", "expected"),
    [
        (2014, {"petrol_t": 60_000, "switches": 4, "speed_kmh": 40}, 3.5e-10 * 1000 * 0.62),
        (2014, {"petrol_t": 60_000, "switches": 5, "hotbox_factor": 1.4}, 1e-9 * 1000 * 1.4),
        (2014, {"propane_t": 42_000, "speed_kmh": 100}, 3.4e-11 * 1000 / 10 * 1.32),
        (2014, {"chlorine_t": 53_000}, 3.4e-11 * 1000 / 50),
        (2014, {"chlorine_t": 53_000, "improved_share": 0.5}, 3.4e-11 * 1000 / 10 * (0.5 + 0.1)),
        (2023, {"petrol_t": 62_100, "switches": 2, "length_m": 35}, 1.6e-10 * 1000),
        (2023, {"chlorine_t": 55_300, "speed_kmh": 20}, 1.6e-11 * 1000 / 31.16 * 0.03),
        (2023, {"petrol_t": 62_100, "speed_kmh": None, "line_speed_kmh": 80}, 1.6e-11 * 1000 * 0.75),
        (
            2023,
            {"petrol_t": 62_100, "hotbox_factor": None, "hotbox_km_forward": 10, "hotbox_km_backward": 70},
            1.6e-11 * 1000 * (0.8 + 1.4) / 2,
        ),
    ],
)
def test_each_local_factor(edition, row, expected):
    assert release(edition, **row) == close(expected)


def test_speed_classes_round_halves_up():
    line = np.array([5, 80, 81.25, 93.75, 100, 160, np.nan])
    assert speed_class(line, "2023", Parameters()).tolist() == [10, 60, 70, 80, 80, 100, 80]
    assert speed_class(line, "2014", Parameters()).tolist() == [10, 80, 80, 90, 100, 100, 80]


def test_hot_box_classes():
    nearest, effective = np.array([4, 30, 50, 70, 2, 2]), np.array([4, 30, 50, 70, 30, 90])
    assert hotbox_factor(nearest, effective, Parameters()).tolist() == [0.8, 0.9, 1.1, 1.4, 0.9, 1.8]


@pytest.mark.parametrize(
    ("un", "in_2014", "in_2023"),
    [
        ("1203", ("petrol", 1), ("petrol", 1)),
        ("1202", ("petrol", 0.25), None),
        ("1170", ("petrol", 0.25), ("petrol", 1)),
        ("1978", ("propane", 1), ("propane", 1)),
        ("1040", ("propane", 1), ("propane", 1)),
        ("1017", ("chlorine", 1), ("chlorine", 1)),
        ("1005", ("chlorine", 0.1), ("other_toxic", 1)),
        ("1830", None, None),
        ("1977", None, None),
    ],
)
def test_goods_go_to_their_lead_substance(un, in_2014, in_2023):
    good = next(each for each in GoodsTable().goods if each.un == un)
    assert [stream_of(good, each, Parameters()) for each in ("2014", "2023")] == [in_2014, in_2023]


def test_the_platform_factors():
    assert platform_factors("2023", Parameters()) == close((0.00408, 0.00147), 2e-3)


def test_tableau_7_follows_from_tableau_6():
    rates = calibrated_rates(0.048, Parameters())
    assert (rates["many"], rates["none"] / rates["many"]) == (close(1.04e-8, 5e-3), close(0.033, 0.02))
    assert (rates["many"], rates["few"], rates["none"]) == close((1.0e-8, 3.5e-9, 3.4e-10), 0.05)
    assert [rate * 10 for rate in Parameters()["swiss.2014.rate"].values()] == close(list(rates.values()), 0.05)
    # The paper also prints its 67% and 33% of 0.048 a year as 0.032 and 0.016, which solve to other figures.
    rounded = calibrated_rates(0.048, Parameters({"swiss.calibration.shares.in_stations": 2 / 3}))
    assert (rounded["many"], rounded["none"] / rounded["many"]) == close((1.03e-8, 0.035), 0.015)


def test_both_trend_values():
    earlier, later = (
        tankroute.trend(ACCIDENTS, until=year, releases=n).to_dict() for year, n in ((2010, 6), (None, 7))
    )
    assert (earlier["trend"], later["trend"], later["mean"]) == close((3.12e-8, 1.56e-8, 9.03e-8), 3e-3)
    assert (later["quotient"], later["releases_a_year"]) == close((0.172, 0.0251), 3e-3)
    assert earlier["releases_a_year"] == close(0.048, 0.01)
    assert sum(year["accidents"] for year in later["years"]) == 280 + 250


def test_a_trend_prints_rates_that_a_screening_takes():
    result = tankroute.trend(write("a.csv", "year,accidents,million_train_km\n2030,4,1000\n2028,16,1000\n2029,8,1000"))
    assert result.to_dict()["trend"] == close(4e-9)
    assert said(result, "Swiss definition")
    mine = write("mine.toml", result.summary().split("--parameters:\n")[1])
    found = tankroute.screen(element_table(petrol_t=62.1), parameters=mine).to_dict()["release"]["petrol"]
    assert found == close(1.6e-11 * 4 / 15.6, 2e-3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2001,1,9\n2002,0,9\n2003,1,9", "line 3.*no accident"),
        ("2001,1,9\n2001,2,9\n2003,1,9", "line 3.*listed once"),
        ("2001,1,9\n2002,2,9", "three years"),
    ],
)
def test_a_trend_refuses(rows, message):
    with pytest.raises(tankroute.InputError, match=message):
        tankroute.trend(write("a.csv", f"year,accidents,million_train_km\n{rows}\n"))
