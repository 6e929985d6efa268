"""Closures against brute force."""

import itertools
import math

import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, at, close, osm, write
from small_graphs import SmallGraph
from tankroute.routing.studies.mandate.search import design
from tankroute.routing.studies.mandate.search.ruled_routes import RuledRouter

EXACT = {"exact": True, "roads": "all"}


def response(shipments, closed, pay):
    total = 0
    for ways, trips in shipments:
        if not (left := [way for way in ways if not way.lines & closed]):
            return math.inf
        total += trips * min(left, key=lambda way: (getattr(way, pay), -way.deaths)).deaths
    return total


def check(seed, most, ties):
    small, pay = SmallGraph(seed, ties=ties), ("time", "length")[seed % 2]
    shipments = [(small.ways(a, b), trips) for a, b, trips in small.shipments(6)]
    plans = [
        (response(shipments, set(closed), pay), size)
        for size in range(len(small.ends) + 1 if most is None else most + 1)
        for closed in itertools.combinations(small.ends, size)
    ]
    least = min(plans)[0]
    result = tankroute.mandate(small.network, "year.csv", carriers=pay, max_closures=most, **EXACT).to_dict()
    plan = result["closures"]
    assert result["unregulated"]["deaths"] == close(plans[0][0], 1e-9)
    assert result["prescribed"]["deaths"] == close(sum(n * min(w.deaths for w in ways) for ways, n in shipments), 1e-9)
    assert plan["deaths"] == close(least, 1e-8)
    assert (plan["lower_bound"], plan["gap"], plan["optimal"], plan["fewest"]) == (plan["deaths"], 0, True, True)
    assert len(plan["closed"]) == min(size for risk, size in plans if risk <= least * (1 + 1e-9))
    lines = sorted(road["line"] for road in plan["roads"])
    assert plan["closed"] == [small.ends[line] for line in lines]
    assert response(shipments, set(lines), pay) == close(plan["deaths"], 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("most", [None, 1, 2])
@pytest.mark.parametrize("seed", range(12))
def test_closures_equal_brute_force(seed, most, ties):
    check(seed, most, ties)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_highs_finds_them_without_the_branching_or_a_good_start(seed, monkeypatch):
    monkeypatch.setattr(design, "_LARGE", 0)
    monkeypatch.setattr(design, "designate", lambda carriers, free, safest, clock: free)
    monkeypatch.setattr(design.Greedy, "search", lambda self, plan: plan)
    check(seed, (None, 2)[seed % 3 == 0], ties=seed > 5)


@pytest.mark.slow
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_branching_and_highs_agree_beyond_brute_force(seed, ties, monkeypatch):
    small = SmallGraph(seed, nodes=12, links=21, ties=ties)
    small.shipments(9)
    monkeypatch.setattr(design, "_FOR_FEWER", 0)
    branched = tankroute.mandate(small.network, "year.csv", time_limit=100, **EXACT).to_dict()["closures"]
    monkeypatch.setattr(design, "_FOR_FEWER", 10**6)
    monkeypatch.setattr(design, "_LARGE", 0)
    monkeypatch.setattr(design.Exact, "minimise_closures", lambda self, clock: None)
    solved = tankroute.mandate(small.network, "year.csv", time_limit=100, **EXACT).to_dict()["closures"]
    assert (branched["optimal"], solved["optimal"]) == (True, True)
    assert branched["deaths"] == close(solved["deaths"], 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_on_a_map_with_turn_rules_they_equal_routing_round_every_pair_of_ways(seed):
    random = np.random.default_rng(seed)
    nodes = {1 + i: (i % 3 + random.uniform(-0.3, 0.3), i // 3 + random.uniform(-0.3, 0.3)) for i in range(9)}
    pairs = [(i, i + 1) for i in range(1, 9) if i % 3] + [(i, i + 3) for i in range(1, 7)]
    kinds = [PRIMARY, {"highway": "tertiary"}, {"highway": "residential"}]
    ways = {100 + i: (pair, kinds[random.integers(3)]) for i, pair in enumerate(pairs)}
    turn = (
        [("way", 102, "from"), ("node", 5, "via"), ("way", 110, "to")],
        {"type": "restriction", "restriction": "no_left_turn"},
    )
    network = tankroute.load(osm(nodes, ways, [turn]))
    middle = "{},{}".format(*at(*np.mean([nodes[1], nodes[2]], axis=0)))
    write("year.csv", f'from,to,goods,trips\n"{middle}",9,lpg,9\n4,3,chlorine,2\n7,6,petrol,30')

    def risk(**options):
        result = tankroute.route_shipments(network, "year.csv", minimise="time", **options)
        return result.to_dict()["per_year"][0]["deaths"] if all(result.routes) else math.inf

    least = min(risk(avoid=closed) for size in range(3) for closed in itertools.combinations(list(ways)[1:], size))
    result = tankroute.mandate(network, "year.csv", max_closures=2, **EXACT)
    assert result.to_dict()["closures"]["deaths"] == close(least, 1e-8)
    result.save_overrides("plan.csv")
    assert risk(overrides="plan.csv") == close(least, 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_clock_that_runs_out_within_a_search_ends_it_and_leaves_a_true_bound(seed, monkeypatch):
    small = SmallGraph(seed, nodes=14, links=28)
    small.shipments(12)
    optimum = tankroute.mandate(small.network, "year.csv", **EXACT).to_dict()["closures"]["deaths"]
    search, late = RuledRouter._search, []

    def stopping(self, carrier, rules):
        if any(rules):
            self._clock._end = 0
            late.append(carrier)
        return search(self, carrier, rules)

    monkeypatch.setattr(RuledRouter, "_search", stopping)
    plan = tankroute.mandate(small.network, "year.csv", **EXACT).to_dict()["closures"]
    assert len(late) <= 1
    assert plan["lower_bound"] <= optimum * (1 + 1e-9) <= plan["deaths"] * (1 + 2e-9)
