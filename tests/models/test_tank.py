import json

import numpy as np
import pytest

import tankroute
from helpers import best, close, said, write

PAPER = {"wall_mm": 6, "strength_mpa": 360, "elongation": 27, "energy_knm": 30, "litres": 30_000, "test_bar": 4}


def rated(**changes):
    return tankroute.tank(**PAPER | changes).to_dict()


def test_the_papers_example(run):
    status, out, _ = run("tank", *(f"--{name.replace('_', '-')}={value}" for name, value in PAPER.items()), "--json")
    result = json.loads(out)
    assert status == 0
    assert round(result["safety_level"], 3) == 0.517
    assert result["ratio_to_reference"] == 1
    assert not result["meets_proposal"]
    assert [row["tank"] for row in result["factors"]] == pytest.approx([0.972, 0.4286, 1, 0.63], abs=1e-4)


def test_a_box_of_aluminium_by_hand():
    # f1 = 5 × 300 × 20 / 60,000 = 0.5; f2 = 0.5; f3 = 0; f4 = 1 for four compartments of 7,500 l.
    box = {"wall_mm": 5, "strength_mpa": 300, "elongation": 20, "energy_knm": 35, "test_bar": 0.3, "shape": "other"}
    assert rated(**box, compartments=4)["safety_level"] == close(3 / 7)
    assert rated(**box, compartments=4, tight_covers=True)["safety_level"] == close(3.5 / 7)


def test_pressure_and_covers_count_once_and_stiffness_is_capped():
    assert rated(tight_covers=True)["ratio_to_reference"] == 1
    assert rated(test_bar=3.9)["factors"][2]["tank"] == 0.5
    assert rated(energy_knm=98)["safety_level"] == close(rated(energy_knm=500)["safety_level"])
    assert said(tankroute.tank(**PAPER | {"energy_knm": 500}), "held at 1.4")


def test_eight_compartments_double_the_level():
    result = rated(compartments=8)
    assert result["ratio_to_reference"] == close(2)
    assert result["meets_proposal"]


@pytest.mark.parametrize("seed", range(10))
def test_a_stronger_or_smaller_tank_is_never_less_safe(seed):
    random = np.random.default_rng(seed)
    tank = {name: value * random.uniform(0.5, 2) for name, value in PAPER.items()}
    for name in tank:
        better = tank | {name: tank[name] * (0.8 if name == "litres" else 1.2)}
        assert rated(**better)["safety_level"] >= rated(**tank)["safety_level"]


@pytest.mark.parametrize(
    "wrong",
    [{"elongation": 0.27}, {"litres": 30}, {"wall_mm": float("nan")}, {"compartments": 1.5}, {"shape": "ball"}],
    ids=str,
)
def test_figures_in_the_wrong_unit_are_refused(wrong):
    with pytest.raises(tankroute.InputError, match=next(iter(wrong)).split("_")[0]):
        rated(**wrong)


def test_a_route_scales_releases_by_road_only_when_asked():
    links = write("links.csv", "from,to,length_km,mode,zone\nA,B,10,road,urban\nA,B,10,rail,urban\n")
    level = rated(compartments=8)["safety_level"]
    plain, scaled = (tankroute.route(links, "A", "B", "petrol", mode="both", tank_safety=t) for t in (None, level))
    assert scaled.routes[0].deaths == close(plain.routes[0].deaths / 2)
    assert scaled.routes[0].accident == plain.routes[0].accident
    assert scaled.routes[1].deaths == plain.routes[1].deaths
    assert "tank.release_exponent" in set(scaled.assumed) - set(plain.assumed)
    weak = best(links, "A", "B", tank_safety=0.02)
    assert weak.release == close(weak.accident)
    with pytest.raises(tankroute.InputError, match="thick wall"):
        best(links, "A", "B", "chlorine", tank_safety=level)
