"""Junctions and stations: what counts as one, and that a passage counts it once."""

import math

import pytest

import tankroute
from helpers import PRIMARY, RAIL, at, best, osm, said, write

MINOR = {"highway": "tertiary"}
ONEWAY = {"oneway": "yes"}
ARMS = {1: (-1, 0), 2: (1, 0), 3: (0, 1), 4: (0, -1)}


def passage(c, p1, p2, primary=10000, secondary=2500):
    return math.exp(c) * primary**p1 * secondary**p2 / (365 * (primary + secondary))


THREE, FOUR, SIGNALS = passage(-9.86, 0.79, 0.49), passage(-8.56, 0.6, 0.61), passage(-5.13, 0.6, 0.2)
SQUARE = {5: (-0.01, 0.01), 6: (0.01, 0.01), 7: (0.01, -0.01), 8: (-0.01, -0.01)}
RING = {5: (-0.05, 0), 6: (0, -0.05), 7: (0.05, 0), 8: (0, 0.05)}
CASES = {
    "bend": ({5: (0, 0.1)}, [([1, 5], PRIMARY), ([5, 2], PRIMARY)], 0),
    "driveway": ({5: (0, 0)}, [([1, 5, 2], PRIMARY), ([5, 3], {"highway": "service"})], 0),
    "tee": ({5: (0, 0)}, [([1, 5, 2], PRIMARY), ([5, 3], MINOR)], THREE),
    "cross": ({5: (0, 0)}, [([1, 5, 2], PRIMARY), ([4, 5, 3], MINOR)], FOUR),
    "staggered": ({5: (0, 0), 6: (0.02, 0)}, [([1, 5, 6, 2], PRIMARY), ([5, 3], MINOR), ([6, 4], MINOR)], FOUR),
    "two tees": ({5: (0, 0), 6: (0.2, 0)}, [([1, 5, 6, 2], PRIMARY), ([5, 3], MINOR), ([6, 4], MINOR)], 2 * THREE),
    "lights": (
        {5: (0, 0), 6: (-0.02, 0, {"highway": "traffic_signals"})},
        [([1, 6, 5, 2], PRIMARY), ([4, 5, 3], MINOR)],
        SIGNALS,
    ),
    "dual carriageways": (
        SQUARE,
        [([2, 6, 5, 1], PRIMARY | ONEWAY), ([1, 8, 7, 2], PRIMARY | ONEWAY)]
        + [(way, MINOR | ONEWAY) for way in ([3, 5, 8, 4], [4, 7, 6, 3])],
        FOUR,
    ),
    "roundabout": (
        RING,
        [([5, 6, 7, 8, 5], PRIMARY | {"junction": "roundabout"}), ([1, 5], PRIMARY), ([7, 2], PRIMARY)]
        + [(way, MINOR) for way in ([6, 4], [8, 3])],
        FOUR,
    ),
    "slip lane": (
        {5: (0, 0), 6: (0.02, 0), 7: (0.01, 0.03)},
        [
            ([1, 5], PRIMARY),
            ([6, 5], PRIMARY | ONEWAY),
            ([5, 7, 6], PRIMARY | ONEWAY),
            ([6, 2], PRIMARY),
            ([5, 4], MINOR),
        ],
        THREE,
    ),
    "motorway merge": (
        {5: (0, 0)},
        [([1, 5, 2], {"highway": "motorway"}), ([4, 5], {"highway": "motorway_link"} | ONEWAY)],
        0,
    ),
    "road that divides": ({5: (0, 0)}, [([1, 5], PRIMARY), ([5, 2], PRIMARY | ONEWAY), ([3, 5], PRIMARY | ONEWAY)], 0),
}


@pytest.mark.parametrize("case", CASES)
def test_junctions(case):
    nodes, ways, expected = CASES[case]
    route = best(osm(ARMS | nodes, dict(enumerate(ways, 1))), at(-1), at(1), minimise="length").to_dict()
    assert route["split"]["sites"]["accident"] == pytest.approx(expected, rel=1e-9, abs=1e-20)
    assert route["sites"] == (2 if case == "two tees" else expected > 0)


def test_staying_on_a_tables_motorway_passes_no_junction():
    path = write("links.csv", "from,to,length_km,road_class\nA,X,5,motorway\nX,B,5,motorway\nX,C,5,primary\n")
    assert best(path, "A", "B").to_dict()["split"]["sites"]["accident"] == 0
    assert best(path, "A", "C").to_dict()["split"]["sites"]["accident"] > 0


def test_an_interchange_of_motorway_arms_alone_keeps_one_to_count():
    rows = ["A,X,5,motorway,no", "X,B,5,motorway,no", "X,C,5,motorway,yes", "X,Y,0.01,primary,no"]
    rows += ["Y,D,5,motorway,no", "Y,E,5,motorway,no"]
    path = write("links.csv", "\n".join(["from,to,length_km,road_class,oneway", *rows]))
    assert [best(path, "A", end).to_dict()["sites"] for end in "BC"] == [0, 1]


def test_side_roads_of_a_coarse_link():
    path = write("links.csv", "from,to,length_km,zone,side_roads\nA,B,10,rural,yes\nB,C,10,rural,no\n")
    drawn = tankroute.route(path, "B", "C", "petrol")
    extra = best(path, "A", "B").accident - drawn.routes[0].accident
    assert extra / passage(-9.86, 0.79, 0.49, secondary=500) == pytest.approx(10 * 0.7)
    assert said(drawn, "Only the junctions in the link table count")


def station_map(switches=0, extra_nodes=None, extra_ways=None):
    nodes = {1: (-3, 0), 2: (3, 0), 3: (0, 0.02, {"railway": "station", "name": "Mitte"})}
    stem = [100 + i for i in range(switches)]
    nodes |= {node: (-0.3 + 0.02 * i, 0) for i, node in enumerate(stem)}
    nodes |= {node + 100: (-0.29 + 0.02 * i, -0.005) for i, node in enumerate(stem)}
    ways = {1: ([1, *stem, 2], RAIL | {"passenger_lines": "2"})} | {node: ([node, node + 100], RAIL) for node in stem}
    return tankroute.load(osm(nodes | (extra_nodes or {}), ways | (extra_ways or {})))


@pytest.mark.parametrize(("switches", "per_passage"), [(0, 18.4e-7), (19, 18.4e-7), (20, 107e-7)])
def test_a_station_counts_once_by_its_size(switches, per_passage):
    network = station_map(switches)
    route = best(network, at(-3), at(3), mode="rail")
    assert route.accident == pytest.approx(per_passage + 6 * 0.48e-7, rel=1e-5)
    halves = [best(network, *ends, mode="rail").accident for ends in ((at(-3), "Mitte"), ("Mitte", at(3)))]
    assert sum(halves) / route.accident == pytest.approx(1)


def test_a_station_is_not_doubled_borrowed_from_a_tram_or_charged_to_a_bypass():
    nodes = {4: (0.1, 0, {"railway": "station", "name": "Mitte Ost"}), 5: (2, 0.1, {"railway": "halt", "name": "Tram"})}
    nodes |= {6: (2, 0.11), 7: (3, 0.11), 8: (-3, -0.4), 9: (3, -0.4)}
    network = station_map(0, nodes, {2: ([6, 7], {"railway": "tram"}), 3: ([8, 9], RAIL)})
    assert best(network, at(-3), at(3), mode="rail").to_dict()["sites"] == 1
    assert best(network, at(-3, -0.4), at(3, -0.4), mode="rail").accident == pytest.approx(6 * 0.68e-7, rel=1e-3)


def test_stations_of_a_link_table():
    links = write("links.csv", "from,to,length_km,mode,tracks\nA,B,10,rail,1\nB,C,30,rail,1\n")
    network = tankroute.build(links, nodes=write("nodes.csv", "id,station\nA,small\nB,large\n"))
    assert best(network, "A", "C", mode="rail").accident * 1e7 == pytest.approx(12.8 / 2 + 74 + 40 * 0.68)
    assert said(tankroute.load(links), "no stations")
