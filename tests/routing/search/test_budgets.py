"""Routes within a time budget, trade-offs, and aversion to large accidents."""

import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, at, best, close, osm, said, write
from small_graphs import SmallGraph
from tankroute.routing.search import constrained

# Three ways from A to B: 60, 66 and 80 minutes, with 10, 9 and 2 deaths in a million trips.
# The middle one lies above the line between the others, so no price on time finds it.
HEADER = "from,to,length_km,speed_kmh,accident,consequence\n"
THREE = HEADER + "A,B,60,60,1e-6,10\nA,B,66,60,1e-6,9\nA,B,80,60,1e-6,2\n"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_budgeted_routes_equal_brute_force(seed):
    small = SmallGraph(seed, nodes=10, links=22, ties=seed % 3 == 0)
    for percent in (0, 10, 25, 60):
        origin, destination = small.pair()
        ways = small.ways(origin, destination)
        limit = min(way.time for way in ways) * (100 + percent) / 100
        route = best(small.network, origin, destination, max_detour=f"{percent}%")
        assert route.deaths == close(min(way.deaths for way in ways if way.time <= limit), 1e-9)
        assert route.time_min <= limit * (1 + 1e-9)
        assert route.to_dict()["budget"]["gap"] == 0


@pytest.mark.parametrize("seed", range(6))
def test_a_chain_of_choices_equals_the_knapsack(seed):
    """Each of 12 stages has a quick and a safe link, which leaves many routes that only labels can tell apart."""
    random = np.random.default_rng(seed)
    minutes = random.integers(5, 40, 12)
    saved = minutes * random.uniform(0.9, 1.1, 12)
    rows = [
        f"{i},{i + 1},10,60,1e-6,{float(1 + s)!r}\n{i},{i + 1},{10 + m},60,1e-6,1"
        for i, (m, s) in enumerate(zip(minutes, saved, strict=True))
    ]
    choices = np.arange(4096)[:, None] >> np.arange(12) & 1
    most = (choices @ saved)[choices @ minutes <= 100].max()
    route = best(write("chain.csv", HEADER + "\n".join(rows)), 0, 12, max_detour="100min")
    assert route.deaths == close((12 + saved.sum() - most) * 1e-6, 1e-9)


def test_a_route_that_no_price_finds_and_a_limit_that_is_just_met():
    links = write("links.csv", THREE)
    found = {
        limit: best(links, "A", "B", max_detour=limit).time_min for limit in ("0", "9.9%", "10%", "19 min", "20min")
    }
    assert list(found.values()) == [60, 60, 66, 66, 80]


def test_the_gap_is_stated_where_the_search_stops_short(monkeypatch):
    links = write("links.csv", THREE + "B,C,0,60,0,0")
    through = best(links, "A", "C", via="B", max_detour="10%")
    monkeypatch.setattr(constrained, "MOST_LABELS", 1)
    for route in (through, best(links, "A", "B", max_detour="10%")):
        gap = route.to_dict()["budget"]["gap"]
        assert route.deaths * (1 - gap) <= 9e-6 * (1 + 1e-9) <= route.deaths * (1 + 2e-9)
        assert (gap > 0) == said(route, "not proven")
    # The line between the outer routes has 7.6 at 66 minutes.
    assert through.to_dict()["budget"]["gap"] == close(0.24)


def test_a_budget_keeps_to_timed_bans_and_ends_within_links():
    nodes = {0: (-1, 0), 1: (0, 0), 2: (4, 0), 3: (2, 1), 4: (2, -3), 5: (5, 0)}
    quiet = {"highway": "tertiary", "hazmat:conditional": "no @ (Mo-Su 08:00-10:00)"}
    ways = {
        9: ([0, 1], PRIMARY),
        10: ([1, 2], PRIMARY),
        11: ([1, 3, 2], quiet),
        12: ([1, 4, 2], PRIMARY),
        13: ([2, 5], PRIMARY),
    }
    network = tankroute.build(osm(nodes, ways), overrides=write("o.csv", "way,aadt\n10,90000\n11,30000\n12,100"))

    def middle(**options):
        return best(
            network,
            at(-0.5),
            at(4.5),
            parameters={"road.link.rural.all.p": 2, "road.link.rural.all.a": 1e-7},
            **options,
        ).ways[1]

    assert middle(depart="2027-03-01T12:00") == 12
    assert middle(depart="2027-03-01T12:00", max_detour="45%") == 11
    assert middle(depart="2027-03-01T09:00", max_detour="45%") == 10


@pytest.mark.parametrize("given", ["15", "0.15", "-5%", "15 km", "nan%", 15])
def test_a_detour_needs_its_unit(given):
    with pytest.raises(tankroute.InputError, match="such as 15% or 20min"):
        best(write("links.csv", THREE), "A", "B", max_detour=given)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.slow
def test_a_trade_off_runs_from_the_quickest_to_the_safest_and_nothing_beats_its_routes(seed):
    small = SmallGraph(seed, nodes=10, links=22, ties=seed % 3 == 0)
    origin, destination = small.pair()
    ways = small.ways(origin, destination)
    routes = tankroute.trade_off(small.network, origin, destination, "petrol").routes
    assert routes[0].time_min == pytest.approx(min(way.time for way in ways))
    assert routes[-1].deaths == close(min(way.deaths for way in ways), 1e-9)
    for route in routes:
        assert route.deaths == close(min(way.deaths for way in ways if way.time <= route.time_min + 1e-9), 1e-9)
        assert route.time_min == pytest.approx(min(way.time for way in ways if way.deaths <= route.deaths * (1 + 1e-9)))
    assert len({route.deaths for route in routes}) == len(routes) <= 5


def test_a_trade_off_lists_only_distinct_routes():
    result = tankroute.trade_off(write("links.csv", THREE), "A", "B", "petrol")
    facts = [(each["label"], each["extra_min"], round(each["saving"], 9)) for each in result.to_dict()["routes"]]
    assert facts == [("1", 0, 0), ("2", 6, 0.1), ("3", 20, 0.8)]
    long_way_there = write("links.csv", THREE + "S,A,2000,60,0,0")
    assert len(tankroute.trade_off(long_way_there, "S", "B", "petrol").routes) == 2  # route 2 has an eighth of the gain
    assert [
        each.time_min for each in tankroute.trade_off(long_way_there, "A", "B", "petrol", max_detour="10%").routes
    ] == [60, 66]


def test_aversion_takes_more_expected_deaths_for_fewer_large_accidents():
    links = write("links.csv", HEADER + "A,B,1,60,1e-6,100\nA,B,2,60,3e-5,10\nA,B,3,60,2e-4,1\nA,B,4,60,1e-3,0.5")
    found = {name: best(links, "A", "B", minimise=name) for name in ("deaths", "1-or-more", "10 or more", "11-or-more")}
    # No accident on three of the links has 11 deaths, and of those the third has the fewest in all.
    assert [route.length_km for route in found.values()] == [1, 1, 3, 3]
    assert found["1-or-more"].frequency(1) == close(1e-6)
    assert said(found["11-or-more"], "does not mean that none can happen")


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"mode": "rail"}, {"mode": "rail", "model": "swiss"}], ids=str)
def test_no_other_objective_has_fewer_large_accidents(jutland, options):
    trip = (jutland, "Padborg", "Struer", "chlorine")
    others = tankroute.route(*trip, minimise="all", **options).routes
    for toll in (1, 3, 10):
        route = best(*trip, minimise=f"{toll}-or-more", **options)
        assert 0 < route.frequency(toll) <= min(other.frequency(toll) for other in others) * (1 + 1e-9)
        assert toll in [point["n"] for point in route.to_dict()["fn"]]


def test_aversion_falls_back_where_deaths_are_not_modelled(jutland):
    result = tankroute.route(jutland, "Padborg", "Struer", "1830", minimise="10-or-more")
    assert result.routes[0].minimise == "release"
    assert said(result, "release is minimised instead")
