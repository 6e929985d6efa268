"""A model from outside the package, in the one file examples/own_model.py, serves every command."""

import json
from pathlib import Path

import numpy as np
import pytest

import tankroute
from helpers import close, said, write
from tankroute.routing.risk.model import LeftOut

# From A to B: 10 km through the town, or 12 km round it. The toy kills 1 a tonne in town, and 0.1 outside.
LINKS = "from,to,length_km,zone,accident\nA,T,5,urban,1e-6\nT,B,5,urban,1e-6\nA,R,6,rural,3e-6\nR,B,6,rural,3e-6"
NODES = "id,lat,lon\nA,50,8\nT,50,8.07\nR,50.03,8.07\nB,50,8.14"
THROUGH_TOWN = 2e-6 * 0.1 * 20 * 1.0
ROUND_TOWN = 6e-6 * 0.1 * 20 * 0.1


@pytest.fixture
def town():
    return tankroute.build(write("links.csv", LINKS), "town.tankroute", nodes=write("nodes.csv", NODES))


@pytest.fixture
def year_of_trips():
    return write("year.csv", "from,to,goods,tonnes,trips\nA,B,petrol,20,100")


def speaks_only_of_the_toy(result):
    result.save("report.html")
    for words in (result.summary(), Path("report.html").read_text("utf-8")):
        words = " ".join(words.split())
        assert "toy model" in words
        assert "which is only an example" in words
        assert "Swiss" not in words
    assert said(result, "numbers are made up")


@pytest.mark.slow
def test_a_route(toy, town):
    result = tankroute.route(town, "A", "B", "petrol", tonnes=20, model="toy")
    route = result.to_dict()["routes"][0]
    assert (route["model"], route["nodes"]) == ("toy", ["A", "R", "B"])
    assert (route["release"], route["deaths"]) == (close(6e-7), close(ROUND_TOWN))
    assert route["quickest"]["risk"] == close(THROUGH_TOWN)
    assert (result.routes[0].frequency(2), result.routes[0].frequency(3)) == (close(6e-7), 0)
    assert route["danish"]["release"] == close(6e-6 * 0.07)
    speaks_only_of_the_toy(result)


def test_a_mandate(toy, town, year_of_trips):
    result = tankroute.mandate(town, year_of_trips, model="toy")
    facts = result.to_dict()
    assert facts["unregulated"]["deaths"] == close(100 * THROUGH_TOWN)
    assert facts["closures"]["deaths"] == close(100 * ROUND_TOWN)
    assert len(facts["closures"]["closed"]) == 1
    speaks_only_of_the_toy(result)


@pytest.mark.parametrize(
    ("command", "deaths"),
    [
        ("tradeoff --from A --to B --goods petrol", lambda facts: facts["routes"][-1]["deaths"]),
        ("assess trip.gpx --goods petrol", lambda facts: facts["routes"][1]["deaths"]),
        ("robustness --from A --to B --goods petrol --runs 10", lambda facts: facts["routes"][0]["range"]["median"]),
        ("route --shipments year.csv", lambda facts: facts["per_year"][0]["deaths"] / 100),
        ("site --shipments year.csv --candidates depots.csv", lambda facts: facts["chosen"]["deaths"] / 100),
    ],
)
@pytest.mark.slow
def test_every_command_takes_the_model(toy, town, year_of_trips, run, command, deaths):
    tankroute.route(town, "A", "B", "none", minimise="length").save("trip.gpx")
    write("depots.csv", "name\nA")
    name, *arguments = command.split()
    options = ["--tonnes", "20", "--model", "toy", "--json", "-o", "report.html"]
    status, out, _ = run(name, "town.tankroute", *arguments, *options)
    assert status == 0
    assert deaths(json.loads(out)) == close(ROUND_TOWN)
    assert "toy model" in Path("report.html").read_text("utf-8")


def test_goods_that_only_the_toy_knows(toy, town):
    result = tankroute.route(town, "A", "B", "1830", tonnes=20, model="toy")
    assert result.routes[0].deaths == close(ROUND_TOWN)
    assert result.to_dict()["routes"][0]["danish"]["deaths"] is None
    speaks_only_of_the_toy(result)


def test_the_other_mode_keeps_the_default_model(toy, jutland):
    trip = (jutland, "Padborg", "Struer", "ammonia")
    result = tankroute.route(*trip, mode="both", model="toy")
    assert [route["model"] for route in result.to_dict()["routes"]] == ["toy", "danish"]
    assert result.routes[1].deaths == tankroute.route(*trip, mode="rail").routes[0].deaths
    assert said(result, "Road is by the toy model and rail by the Danish")
    with pytest.raises(tankroute.InputError, match="Toy model is for roads: give --mode road or both"):
        tankroute.route(*trip, mode="rail", model="toy")


def test_links_that_a_model_leaves_out_take_the_default_figures(toy, town, monkeypatch):
    monkeypatch.setattr(toy["ToyRisks"], "left_out", LeftOut(np.array([True, True, False, False]), "towns"))
    trip = (town, "A", "B", "petrol")
    route = tankroute.route(*trip, minimise="length", model="toy").routes[0]
    assert route.deaths == tankroute.route(*trip, minimise="length").routes[0].deaths
    assert list(route.to_frame()["model"]) == ["danish", "danish"]
    with pytest.raises(tankroute.InputError, match="so towns would look free of risk"):
        tankroute.route(town, "A", "B", "1830", model="toy")


@pytest.mark.parametrize("wrong", [np.nan, -1.0])
def test_a_model_with_a_missing_or_negative_risk_is_refused(toy, town, monkeypatch, wrong):
    monkeypatch.setattr(toy["ToyRisks"], "releases", lambda self, links: np.full(len(links), wrong))
    with pytest.raises(tankroute.InputError, match="toy model gives a negative or missing risk"):
        tankroute.route(town, "A", "B", "petrol", model="toy")


@pytest.mark.parametrize("command", ["mandate", "site --candidates depots.csv"])
@pytest.mark.slow
def test_a_plan_for_a_year_refuses_a_model_for_railways(town, year_of_trips, run, command):
    write("depots.csv", "name\nA")
    status, _, error = run(*command.split(), "town.tankroute", "--shipments", year_of_trips, "--model", "swiss")
    assert (status, error) == (2, "Error: The Swiss model is for railways, and a plan for a year is by road.\n")
