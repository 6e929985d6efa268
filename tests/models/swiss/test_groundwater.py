import numpy as np
import pytest

import tankroute
from helpers import close, said, write
from tankroute.data.core.parameters import Parameters
from tankroute.models.swiss import groundwater


def spill(**cells):
    cells = {"substance": "diesel", "released_kg": 25_000, "soil": "gravel", "pumping_l_min": 5000} | cells
    return tankroute.groundwater(write("spills.csv", f"{','.join(cells)}\n{','.join(map(str, cells.values()))}\n"))


def test_a_month_of_the_smallest_well_is_severe():
    pumping = np.array([2500, 25_000, 2499, 2500])
    lost = groundwater.person_months(np.array([1, 1, 100, 0.001]), pumping, Parameters())
    assert lost[:2] == close([10_000, 100_000])
    assert groundwater.damage_index(lost, pumping, Parameters()) == close([0.3, 0.6, 0, 0])


def test_a_spill_by_hand():
    """21,000 kg × 0.04 is 1 m³, a lens of 100 m². A0 = 11.284 × (0.5 + 1.8828) = 26.887 m², so 1.3443e-4 kg/s."""
    row = spill(retention_kg_per_m=1000, depth_m=3, retained_kg=1000).to_dict()["scenarios"][0]
    months = 840 / 1.3443e-4 / 2_628_000
    assert (row["saturated_kg"], row["months"], row["person_months"]) == close((840, months, months * 20_000), 1e-4)
    assert row["damage_index"] == close(0.3 * (1 + np.log10(2 * months)), 1e-4)


@pytest.mark.parametrize(
    ("cells", "kg"),
    [
        ({"water": "river", "water_m": 30}, 25_000),
        ({"water": "lake", "water_m": 31, "slope_deg": 1}, 0),
        ({"water": "crossing_stream"}, 0),
        ({"water": "parallel_stream", "surface_water_kg": 5000}, 5000),
        ({}, None),
    ],
)
def test_entry_into_surface_water(cells, kg):
    row = spill(**cells).to_dict()["scenarios"][0]
    assert (row["surface_water_kg"], row["saturated_kg"]) == (kg, close(0.04 * (25_000 - (kg or 0))))


@pytest.mark.parametrize("cells", [{"water": "parallel_stream"}, {"water": "river", "water_m": 50, "slope_deg": 10}])
def test_entry_is_not_guessed(cells):
    with pytest.raises(tankroute.InputError, match=r"line 2.*Give surface_water_kg"):
        spill(**cells)


@pytest.mark.parametrize(
    ("soil", "flow", "reached"),
    [("gravel", "along_track", False), ("karst", "along_track", True), ("gravel", "", True)],
)
def test_a_well_200_m_away(soil, flow, reached):
    assert bool(spill(soil=soil, flow=flow, well_m=200).to_frame()["person_months"][0]) == reached


def test_figures_that_mislead_are_warned_of():
    assert said(spill(soil="clay"), "over a century")
    assert said(spill(substance="epichlorohydrin"), "index is too low")
    assert said(spill(water="river", water_m=5), "groundwater alone")
    assert said(spill(), "holds nothing back")
