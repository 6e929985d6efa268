"""The default plan: what it must not do, which closures it drops, and when it advises none."""

import itertools
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tankroute
from helpers import PRIMARY, at, best, close, osm, said, write
from tankroute.routing.studies.mandate import off_limits, proposal
from tankroute.routing.studies.mandate.search.design import Design

HEADER = "from,to,length_km,speed_kmh,accident,consequence,road_class,name\n"
YEAR = "from,to,goods,trips\nA,B,petrol,100"


def planned(rows, year=YEAR, **options):
    """Plan on links of `from, to, km, km/h, deaths in a million trips, class, name`."""
    lines = ["{},{},{},{},1e-6,{},{},{}".format(*row) for row in rows]
    return tankroute.mandate(write("links.csv", HEADER + "\n".join(lines)), write("year.csv", year), **options)


def closed(result):
    return sorted(road["name"] for road in result.to_dict()["closures"]["roads"])


def words(result):
    return " ".join(result.summary().split())


TOWN = ("A", "B", 10, 60, 50, "primary", "Town")
LANE = ("A", "B", 12, 60, 1, "residential", "Lane")
BYPASS = ("A", "B", 15, 60, 5, "primary", "Bypass")


@pytest.mark.parametrize("exact", [False, True])
def test_the_rat_run_is_closed_too_and_no_penalty_is_reported(exact):
    result = planned([TOWN, LANE, BYPASS], exact=exact)
    facts = result.to_dict()
    assert closed(result) == ["Lane", "Town"]
    assert (facts["prescribed"]["deaths"], facts["closures"]["deaths"]) == close((5e-4, 5e-4))
    assert (facts["closures"]["minor_km"], facts["closures"]["optimal"], facts["model"]) == (0, True, "danish")
    assert facts["advice"]["take"] == "closures"
    assert (
        "For the Danish model, these shipments and carriers who take exactly the quickest route, it is proven that no "
        "plan that sends no carrier onto further minor or awkward roads has less risk"
    ) in words(result)


def test_runs_that_share_their_penalties_keep_off_the_rat_run_too(monkeypatch):
    monkeypatch.setattr(off_limits, "_MOST_FIGURES", 0)
    assert closed(planned([TOWN, LANE, BYPASS], YEAR + "\nB,A,petrol,3")) == ["Lane", "Town"]


@pytest.mark.parametrize(("limit", "expected"), [(None, ["Lane", "Town"]), (2, ["Lane", "Town"]), (1, [])])
def test_a_few_closures_are_still_found_if_the_search_for_the_best_runs_out_of_time(monkeypatch, limit, expected):
    def out_of_time(_carriers, free, *_rest):
        return Design(free, bound=0, fewest=False, goal=free, cut_short=True)

    monkeypatch.setattr(proposal, "design", out_of_time)
    assert closed(planned([TOWN, LANE, BYPASS], max_closures=limit)) == expected


def test_all_roads_lifts_that():
    facts = planned([TOWN, LANE, BYPASS], roads="all").to_dict()
    assert (facts["closures"]["deaths"], facts["closures"]["minor_km"]) == close((1e-4, 1200))
    assert facts["prescribed"]["minor_km"] == 1200


def test_a_rat_run_that_only_the_shortest_route_takes_is_closed_too():
    slow_lane = ("A", "B", 12, 20, 1, "residential", "Lane")
    result = planned([TOWN, slow_lane, BYPASS])
    assert closed(result) == ["Lane", "Town"]
    assert result.to_dict()["other_carriers"]["minor_km_closures"] == 0
    assert closed(planned([TOWN, slow_lane, BYPASS], max_closures=1)) == []


def test_a_plan_must_save_something_on_the_shortest_routes():
    slow_and_worse = ("A", "B", 12, 20, 80, "primary", "Slow")
    assert closed(planned([TOWN, slow_and_worse, BYPASS])) == ["Slow", "Town"]
    assert closed(planned([TOWN, slow_and_worse, BYPASS], exact=True)) == ["Town"]

    short_and_safe = ("A", "B", 8, 20, 5, "primary", "Short")
    result = planned([TOWN, short_and_safe])
    assert (closed(result), result.to_dict()["advice"]["take"]) == ([], "prescribe")
    assert words(result).startswith("Do not regulate by closing roads: prescribe routes.")
    assert "would save 90.0% of the expected deaths, but it saves nothing if carriers take the shortest" in words(
        result
    )
    result.save_overrides("plan.csv")
    assert best("links.csv", "A", "B", minimise="time", overrides="plan.csv").length_km == 10
    assert best("links.csv", "A", "B", minimise="time", overrides="plan.csv", designated_only=True).length_km == 8


def test_a_plan_must_not_raise_the_deaths_with_crashes_counted():
    links = write("links.csv", "from,to,length_km,zone\nA,B,1,urban\nA,B,8,rural")
    exact = tankroute.mandate(links, write("year.csv", YEAR), exact=True).to_dict()
    before, after = exact["unregulated"], exact["closures"]
    assert after["deaths"] < 0.9 * before["deaths"]
    assert after["deaths"] + after["crash_deaths"] > before["deaths"] + before["crash_deaths"]
    facts = tankroute.mandate(links, "year.csv").to_dict()
    assert (facts["closures"]["closed"], facts["advice"]["take"], exact["advice"]["take"]) == ([], "none", "none")
    assert "once crashes are counted" in facts["advice"]["why"]


def test_a_small_gain_is_not_worth_regulating():
    rows = [TOWN, ("A", "B", 15, 60, 49, "primary", "Bypass")]
    result = planned(rows)
    facts = result.to_dict()
    plan = facts["closures"]
    assert (facts["advice"]["take"], plan["closed"], plan["optimal"]) == ("none", [], False)
    assert (plan["deaths"], plan["lower_bound"], plan["gap"]) == close((5e-3, 4.9e-3, 0.02))
    assert words(result).startswith("Do not regulate. The best plan found, of 1 closure, would save 2.0%")
    result.save("report.html")
    assert "Do not regulate." in Path("report.html").read_text("utf-8")
    result.save_overrides("plan.csv")
    assert pd.read_csv("plan.csv")["closed_to"].isna().all()

    exact = planned(rows, exact=True)
    assert closed(exact) == ["Town"]
    assert said(exact, "not advised")


def test_closures_that_gain_next_to_nothing_are_dropped_but_not_those_that_work_together():
    second_street = ("A", "B", 11, 60, 50, "primary", "Second")
    trifle = [("B", "C", 1, 60, 1.001, "primary", "Trifle"), ("B", "C", 2, 60, 1, "primary", "Round")]
    rows, year = [TOWN, second_street, BYPASS, *trifle], "from,to,goods,trips\nA,C,petrol,100"
    assert closed(planned(rows, year, exact=True)) == ["Second", "Town", "Trifle"]
    result = planned(rows, year)
    facts = result.to_dict()
    assert closed(result) == ["Second", "Town"]
    assert (facts["closures"]["lower_bound"], facts["closures"]["optimal"]) == (close(6e-4), False)
    assert [(step["closures"], step["deaths"], step["chosen"]) for step in facts["gain_by_closures"]] == [
        (0, close(51.001e-4), False),
        (2, close(6.001e-4), True),
        (3, close(6e-4), False),
    ]
    assert "2 88.2% 6.00e-4 the plan" in words(result)


@pytest.mark.parametrize("awkward", [{"surface": "gravel"}, {"width": "3"}])
def test_no_carrier_is_pushed_onto_an_awkward_lane(awkward):
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (3, 0), 5: (1.5, 0.3), 6: (1.5, -0.7)}
    ways = {10: ([1, 2, 3, 4], PRIMARY), 11: ([2, 5, 3], PRIMARY | awkward), 12: ([2, 6, 3], PRIMARY)}
    network, year = osm(nodes, ways), write("year.csv", 'from,to,goods\n"{},{}","{},{}",lpg'.format(*at(0.5), *at(2.5)))
    options = {
        "overrides": write("counts.csv", "way,aadt\n10,90000\n11,200\n12,200"),
        "parameters": {"road.link.rural.all.p": 2, "road.link.rural.all.a": 1e-7},
    }
    for roads, ways_closed in (("main", [10, 11]), ("all", [10])):
        plan = tankroute.mandate(network, year, roads=roads, **options).to_dict()["closures"]
        assert sorted(road["way"] for road in plan["roads"]) == ways_closed


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_any_default_plan_meets_the_conditions_when_networkx_drives_it(seed):
    random = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4), 1)
    for a, b, link in graph.edges(data=True):
        km, speed, minor = random.uniform(1, 3), random.choice([30, 50, 70]), random.random() < 0.2
        link.update(length=km, time=km / speed, deaths=random.lognormal(0, 1.2), minor_km=km * minor)
        link["row"] = (a, b, km, speed, link["deaths"], "residential" if minor else "primary", "")
    shipments = [(*(random.choice(16, 2, replace=False) + 1).tolist(), random.integers(1, 99)) for _ in range(5)]
    year = "\n".join(["from,to,trips,goods", *("{},{},{},petrol".format(*row) for row in shipments)])
    rows = [link["row"] for *_, link in graph.edges(data=True)]
    facts = planned(rows, year, max_closures=(None, 3)[seed % 2]).to_dict()
    plan = facts["closures"]

    def total(closures, pay, figure):
        left = nx.restricted_view(graph, [], [tuple(pair) for pair in closures])
        return sum(n * nx.path_weight(left, nx.shortest_path(left, a, b, pay), figure) for a, b, n in shipments)

    assert plan["lower_bound"] <= plan["deaths"] == close(1e-6 * total(plan["closed"], "time", "deaths"))
    assert plan["minor_km"] == close(total(plan["closed"], "time", "minor_km"))
    assert bool(plan["closed"]) == (facts["advice"]["take"] == "closures")
    assert len(plan["closed"]) <= (99, 3)[seed % 2]
    for pay in ("time", "length") if plan["closed"] else ():
        assert total(plan["closed"], pay, "deaths") < total([], pay, "deaths")
        assert total(plan["closed"], pay, "minor_km") <= 1.05 * total([], pay, "minor_km")
    steps = facts["gain_by_closures"]
    assert [step["closures"] for step in steps if step["chosen"]] == [len(plan["closed"])]
    assert all(a["closures"] < b["closures"] for a, b in itertools.pairwise(steps))
    assert min(step["deaths"] for step in steps) >= plan["lower_bound"] * (1 - 1e-9)
