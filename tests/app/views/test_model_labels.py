"""The views of routes name any risk model by its own label."""

from pathlib import Path

import pytest

import tankroute
from helpers import said, write

TRIP = ("jutland", "Padborg", "Struer", "ammonia")


def summary(result):
    return " ".join(result.summary().split())


def report(result):
    result.save("report.html")
    return Path("report.html").read_text("utf-8")


@pytest.mark.parametrize(("own", "default"), [("road", "Rail"), ("rail", "Road")])
@pytest.mark.slow
def test_a_model_for_one_mode(toy, own, default):
    toy["ToyModel"].modes = (own,)
    result = tankroute.route(*TRIP, mode="both", model="toy")
    named = f"{own.capitalize()} is by the toy model, which is only an example."
    apart = f"{default} is by the Danish model, so the two cannot be compared"
    assert named in summary(result)
    assert "The best route by" not in summary(result)
    assert f"{named} {apart}." in report(result)
    assert result.plot().axes[1].get_title().endswith(f"; {own} by the toy model, which is only an example\n{apart}")
    assert set(result.to_frame().query("mode == @own")["model"]) == {"toy"}
    with pytest.raises(tankroute.InputError, match=r"cannot be compared\. Give one --mode"):
        tankroute.robustness(*TRIP, mode="both", model="toy", runs=10)


@pytest.mark.slow
def test_a_model_for_both_modes_without_a_caveat(toy):
    toy["ToyModel"].modes = ("road", "rail")
    toy["ToyModel"].label = toy["ToyModel"].label._replace(caveat="")
    result = tankroute.route(*TRIP, mode="both", model="toy")
    assert "The best route by" in summary(result)
    for words in (summary(result), report(result)):
        assert "Road and rail are by the toy model." in words
        assert "cannot be compared" not in words
    assert "; road and rail by the toy model\nShunting" in result.plot().axes[1].get_title()


@pytest.mark.slow
def test_figures_that_the_default_model_lacks_are_not_modelled(toy):
    result = tankroute.route("jutland", "Padborg", "Struer", "1830", model="toy")
    beside = summary(result).partition("Per trip, Danish model")[2]
    assert "Expected deaths not modelled" in beside


@pytest.mark.slow
def test_shipments(toy):
    result = tankroute.route_shipments(
        "jutland", write("y.csv", "from,to\nVejle,Skive"), "lpg", mode="both", model="toy"
    )
    assert said(result, "Road is by the toy model and rail by the Danish, which cannot be compared")
    for words in (summary(result), report(result)):
        assert "Road is by the toy model, which is only an example." in words
