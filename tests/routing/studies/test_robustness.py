import numpy as np
import pytest

import tankroute
from helpers import close, said, write

FIXED = {f"robustness.factor.{name}": 1 for name in ("traffic", "link_rate", "junction_rate", "junction_level")}
FIXED |= {"robustness.factor.side_roads": 1, "robustness.factor.density": 1, "robustness.factor.wagon_involved": 1}
FIXED |= {"robustness.semi_urban_as_rural.low": 1}


def test_with_no_range_every_run_is_the_route_itself(jutland):
    facts = tankroute.robustness(jutland, "Padborg", "Struer", "lpg", mode="both", runs=10, parameters=FIXED).to_dict()
    assert (facts["stays_best"], facts["worst_regret"]) == (1, 0)
    for route in facts["routes"]:
        assert list(route["range"].values()) == close([route["deaths"]] * 3, 1e-9)
        assert route["chosen_is_better"] == (None if route["chosen"] else 1)


@pytest.mark.slow
def test_shares_and_ranges_follow_from_the_stated_range():
    """Rural accidents per passage do not depend on traffic, so the road's risk is its rate times 2^U(-1, 1)."""
    road = "from,to,length_km,zone,accident\nA,B,10,rural,\n"
    accident = tankroute.route(write("l.csv", road), "A", "B", "lpg").routes[0].accident
    links = write("l.csv", f"{road}A,B,5,rural,{accident * 2**0.5!r}")
    result = tankroute.robustness(
        links, "A", "B", "lpg", runs=600, parameters=FIXED | {"robustness.factor.link_rate": 2}
    )
    facts = result.to_dict()
    chosen, quickest = facts["routes"]
    assert facts["stays_best"] == quickest["chosen_is_better"] == pytest.approx(0.75, abs=0.05)
    assert np.array(list(chosen["range"].values())) / chosen["deaths"] == pytest.approx([2**-0.9, 1, 2**0.9], rel=0.08)
    assert facts["worst_regret"] == pytest.approx(1 - 2**-0.5, abs=0.01)
    runs = result.to_frame("runs")
    assert runs["road_safest"].tolist() == close((chosen["deaths"] * runs["link_rate.rural"]).tolist())


@pytest.mark.slow
def test_density_moves_a_link_between_zones_unless_its_zone_is_given():
    def risks(cells):
        links = write("l.csv", f"from,to,length_km,accident,zone,density\nA,B,1,1e-6,{cells}")
        varied = FIXED | {"robustness.factor.density": 2}
        return (
            tankroute.robustness(links, "A", "B", "lpg", runs=30, parameters=varied).to_frame("runs")["least"].nunique()
        )

    assert (risks(",900"), risks(",300"), risks("urban,")) == (2, 1, 1)


def test_a_seed_repeats_and_the_result_says_what_is_held(jutland):
    first, again, other = (
        tankroute.robustness(jutland, "Vejle", "Skive", "lpg", runs=runs, seed=seed)
        for runs, seed in ((10, 1), (12, 1), (10, 2))
    )
    assert first.to_frame("runs").equals(again.to_frame("runs").head(10))
    assert not first.to_frame("runs").equals(other.to_frame("runs"))
    assert "robustness.factor" in first.assumed
    assert "road.speed" in first.to_dict()["not_varied"]
    assert said(first, "true uncertainty is wider")


@pytest.mark.parametrize("options", [{"minimise": "time"}, {"mode": "rail", "model": "swiss"}, {"runs": 1}], ids=str)
def test_refusals(jutland, options):
    with pytest.raises(tankroute.InputError):
        tankroute.robustness(jutland, "Vejle", "Skive", "lpg", **options)
