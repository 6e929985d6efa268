"""Via points, things to avoid, prescribed routes, and why a route detours."""

import itertools
import json

import networkx as nx
import pytest
import shapely

import tankroute
from helpers import PRIMARY, at, best, osm, said, takes_short_road, two_roads, write

TUNNEL = {"tunnel": "yes", "name": "Großer Tunnel"}
BOX = shapely.box(*at(0.4, -0.1)[::-1], *at(0.6, 0.1)[::-1])


def test_a_detour_names_its_ban_and_what_it_costs():
    result = tankroute.route(two_roads(TUNNEL | {"hazmat:E": "no"}), 1, 3, "petrol", minimise="length")
    (detour,) = result.to_dict()["routes"][0]["detours"]
    assert (detour["cause"], [(ban["way"], ban["tag"]) for ban in detour["bans"]]) == ("load", [(10, "hazmat:E=no")])
    assert (detour["length_km"], detour["saving"]) == pytest.approx((2, 1 - 5**-0.5), rel=1e-3)
    assert "hazmat:E=no on Großer Tunnel (way 10)" in result.summary()


@pytest.mark.parametrize(
    ("tags", "causes"),
    [
        ({}, []),
        ({"maxheight": "3"}, ["truck"]),
        ({"access": "no", "hazmat": "no"}, ["traffic"]),
        ({"oneway": "-1"}, []),
    ],
)
def test_detours_by_cause(tags, causes):
    assert [each["cause"] for each in best(two_roads(tags), 1, 3, minimise="length").to_dict()["detours"]] == causes


def test_a_ban_off_the_best_route_forces_no_detour():
    path = write("links.csv", "from,to,length_km,hazmat\nA,B,1,\nA,B,2,no\n")
    assert best(path, "A", "B", minimise="length").to_dict()["detours"] == []


def test_a_via_point_within_a_link_is_passed_once():
    route = best(two_roads({}), 1, 3, via=at(0.5, 1), minimise="length")
    assert (route.ways, len(route.to_frame())) == ([12], 1)
    assert route.length_km == pytest.approx(2 * 5**0.5, rel=1e-3)


def test_a_round_trip_does_not_turn_in_the_road():
    route = best(two_roads({}), 1, 1, via=[at(0.5)], minimise="length")
    assert route.length_km == pytest.approx(2 + 2 * 5**0.5, rel=1e-3)


def test_a_via_point_in_a_dead_end_is_turned_at_with_a_warning():
    path = osm({1: (0, 0), 2: (2, 0), 3: (4, 0), 4: (2, 3)}, {1: ([1, 2, 3], PRIMARY), 2: ([2, 4], PRIMARY)})
    route = best(path, 1, 3, via=[at(2, 2)], minimise="length")
    assert route.length_km == pytest.approx(8, rel=1e-3)
    assert said(route, "turn round at a via point, on way 2")


@pytest.mark.parametrize("tags", [{"hazmat": "no"}, {"hgv": "destination"}])
def test_a_via_point_opens_no_ban(tags):
    with pytest.raises(tankroute.NoRouteError, match=f"via .*{'='.join(*tags.items())} on way 10"):
        best(two_roads(tags), 1, 3, via=[at(0.5)])


def test_via_nodes_add_up_the_best_stages(jutland):
    graph, stops = jutland.to_networkx("lpg"), ["Padborg", "Skagen", "Esbjerg", "Vejle", "Aarhus"]
    expected = sum(nx.dijkstra_path_length(graph, *pair, weight="deaths") for pair in itertools.pairwise(stops))
    assert best(jutland, stops[0], stops[-1], "lpg", via=stops[1:-1]).deaths / expected == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize(
    "what", [10, "10", "way/10", "11,10", [11], "grosser tunnel", "node 2", BOX, BOX.wkt, "a.geojson"]
)
def test_avoid(what):
    write("a.geojson", json.dumps({"type": "Feature", "geometry": BOX.__geo_interface__}))
    route = best(two_roads(TUNNEL), 1, 3, minimise="length", avoid=what)
    assert route.ways == [12]
    assert said(route, "Detour as asked: --avoid")


def test_avoid_on_a_link_table(jutland):
    assert "Limfjord tunnel" in set(best(jutland, "Hobro", "Skagen", minimise="time").to_frame()["tunnel"])
    assert not any(best(jutland, "Hobro", "Skagen", minimise="time", avoid="limfjord tunnel").to_frame()["tunnel"])
    assert "Aalborg" not in best(jutland, "Hobro", "Skagen", minimise="length", avoid="Aalborg").nodes


@pytest.mark.parametrize(
    ("what", "message"),
    [
        (99, "no road or railway that is way 99"),
        ("Großer", "Did you mean 'Großer Tunnel'"),
        ("POLYGON((", "WKT"),
        ("x.shp", "cannot be read"),
    ],
)
def test_what_cannot_be_found_to_avoid_is_refused(what, message):
    with pytest.raises(tankroute.InputError, match=message):
        takes_short_road(TUNNEL, avoid=what)


def test_an_empty_polygon_is_reported_and_avoiding_everything_is_no_route():
    swapped = shapely.transform(BOX, lambda xy: xy[:, ::-1])
    assert said(tankroute.route(two_roads({}), 1, 3, "petrol", avoid=swapped), "no link lies in it")
    with pytest.raises(tankroute.NoRouteError, match=r"--avoid 1[02] on way"):
        best(two_roads({}), 1, 3, avoid=[10, 12])


PRESCRIBED = """from,to,length_km,hazmat,accident,consequence
S,T,5,,1e-9,1
S,A,1,,1e-6,1
A,B,10,designated,3e-6,1
A,B,20,designated,2e-6,1
B,C,30,designated,1e-6,1
B,T,2,,1e-9,1
C,T,1.5,,1e-6,1
"""


def test_prescribed_routes_are_left_by_the_shortest_link_and_then_the_objective_decides():
    path = write("links.csv", PRESCRIBED)
    assert best(path, "S", "T").nodes == ["S", "T"]
    safest, shortest = (best(path, "S", "T", designated_only=True, minimise=each) for each in ("deaths", "length"))
    assert safest.nodes == shortest.nodes == ["S", "A", "B", "C", "T"]
    assert (safest.deaths, safest.length_km, shortest.length_km) == pytest.approx((5e-6, 52.5, 42.5))
    assert safest.to_dict()["undesignated_km"] == 2.5


def test_a_prescribed_route_lifts_no_ban_and_must_exist():
    assert not takes_short_road({"hazmat": "designated", "hazmat:water": "no"}, "diesel", designated_only=True)
    with pytest.raises(tankroute.InputError, match="no prescribed route"):
        takes_short_road({}, designated_only=True)
