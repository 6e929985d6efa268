"""A search for the least risk keeps to main roads that suit the truck."""

import networkx as nx
import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, at, best, close, osm, said, write

HEADER = "from,to,length_km,road_class,speed_kmh,accident,consequence\n"
STREET = {"highway": "residential"}


def table(*rows):
    """Write links as (from, to, km, class, deaths in millionths), all at 60 km/h."""
    return write(
        "links.csv", HEADER + "\n".join(f"{a},{b},{km},{kind},60,{risk}e-6,1" for a, b, km, kind, risk in rows)
    )


def short_cut(tags, main_north_km=1.0):
    """From 1 to 4: way 11 with the tags, of 2 km, or the primary way 12 round it. Both lie between primary roads."""
    nodes = {1: (-0.1, 0), 2: (0, 0), 3: (2, 0), 4: (2.1, 0), 5: (1, main_north_km)}
    return osm(nodes, {10: ([1, 2], PRIMARY), 11: ([2, 3], tags), 12: ([2, 5, 3], PRIMARY), 13: ([3, 4], PRIMARY)})


@pytest.mark.parametrize("kind", ["residential", "living_street", "unclassified"])
@pytest.mark.parametrize("street_km", [0.01, 1])
def test_a_minor_road_is_no_way_between_main_roads_however_short_and_safe(kind, street_km):
    links = table(
        ("A", "B", 5, "primary", 1),
        ("B", "C", street_km, kind, 0),
        ("B", "C", 6, "primary", 9),
        ("C", "D", 5, "primary", 1),
    )
    route = best(links, "A", "D")
    assert (route.length_km, route.minor_km, route.deaths) == (16, 0, close(11e-6))
    for options in ({"roads": "all"}, {"minimise": "time"}, {"minimise": "length"}):
        other = best(links, "A", "D", **options)
        assert (other.minor_km, other.deaths) == (street_km, close(2e-6))


@pytest.mark.parametrize(("main_km", "minor_km"), [(19.9, 0), (20.1, 10)])
def test_unless_main_roads_are_over_twice_as_far(main_km, minor_km):
    route = best(table(("A", "B", 10, "residential", 1), ("A", "B", main_km, "primary", 5)), "A", "B")
    assert route.minor_km == minor_km


def test_the_ends_are_reached_by_little_minor_road_and_not_by_the_safest():
    links = table(
        ("works", "A", 0.5, "unclassified", 5),
        ("works", "B", 3, "residential", 0),
        ("A", "B", 4, "primary", 1),
        ("B", "station", 0.2, "residential", 1),
    )
    route = best(links, "works", "station")
    assert (route.nodes, route.minor_km) == (["works", "A", "B", "station"], close(0.7))


def test_a_living_street_is_the_last_way_across_a_gap():
    links = table(
        ("A", "B", 5, "primary", 1),
        ("B", "C", 0.06, "living_street", 0),
        ("B", "C", 0.5, "residential", 1),
        ("C", "D", 5, "primary", 1),
    )
    assert best(links, "A", "D").minor_km == 0.5


def test_a_gap_between_main_roads_is_crossed_and_named():
    links = table(("A", "B", 5, "primary", 1), ("B", "C", 0.3, "residential", 1), ("C", "D", 5, "primary", 1))
    assert said(best(links, "A", "D"), "0.3 km of them between main roads: line 3 of links.csv")


@pytest.mark.parametrize(
    ("tags", "suits"),
    [
        (PRIMARY, True),
        (STREET, False),
        (STREET | {"hgv": "designated"}, True),
        (STREET | {"hazmat": "designated"}, True),
        (PRIMARY | {"width": "4"}, False),
        (PRIMARY | {"width": "4", "oneway": "yes"}, True),
        (PRIMARY | {"lanes": "1"}, False),
        (PRIMARY | {"lanes": "1", "width": "6"}, True),
        (PRIMARY | {"narrow": "yes"}, False),
        (PRIMARY | {"surface": "gravel"}, False),
        (PRIMARY | {"surface": "asphalt"}, True),
    ],
)
@pytest.mark.slow
def test_which_roads_suit_a_tanker(tags, suits):
    network = tankroute.load(short_cut(tags))
    unrestricted = best(network, 1, 4, minimise="accident", roads="all")
    route = best(network, 1, 4, minimise="accident")
    assert 11 in unrestricted.ways
    assert (11 in route.ways) == suits
    if suits:
        assert (route.accident, route.time_min, route.minor_km) == (unrestricted.accident, unrestricted.time_min, 0)


def test_a_preference_is_in_no_figure():
    plain, rough = (best(short_cut(PRIMARY | tags, 0.01), 2, 3, avoid=12) for tags in ({}, {"surface": "gravel"}))
    assert (rough.deaths, rough.time_min) == (plain.deaths, plain.time_min)
    assert said(rough, "2.00 km of unpaved road on way 11")


@pytest.mark.parametrize(("length", "turns_tightly"), [(16.5, False), (10, True)])
def test_a_truck_with_a_trailer_avoids_a_tight_turn(length, turns_tightly):
    nodes = {1: (0, 0), 2: (1, 0), 3: (0, 0.2), 4: (1.2, 0), 5: (1.2, 0.3)}
    network = osm(nodes, {10: ([1, 2], PRIMARY), 11: ([2, 3], PRIMARY), 12: ([2, 4, 5, 3], PRIMARY)})
    assert (11 in best(network, 1, 3, minimise="accident", length=length).ways) == turns_tightly


@pytest.mark.parametrize(("loop_km", "through_gap"), [(0.5, False), (6, True)])
def test_a_u_turn_through_a_central_reserve_is_avoided_or_named(loop_km, through_gap):
    one_way = PRIMARY | {"oneway": "yes"}
    nodes = {1: (0, 0), 2: (1, 0), 3: (1, 0.012), 4: (0, 0.012), 5: (1 + loop_km, 0), 6: (1 + loop_km, 0.2)}
    network = osm(
        nodes, {10: ([1, 2], one_way), 11: ([2, 3], one_way), 12: ([3, 4], one_way), 13: ([2, 5, 6, 3], one_way)}
    )
    result = tankroute.route(network, 1, 4, "petrol")
    assert (11 in result.routes[0].ways, said(result, "1 U-turn on way 12")) == (through_gap, through_gap)
    assert [11 in route.ways for route in tankroute.trade_off(network, 1, 4, "petrol").routes] == [through_gap]


def test_a_limit_on_the_detour_goes_before_the_preferences():
    links = table(("A", "B", 10, "residential", 1), ("A", "B", 15, "primary", 0.5))
    assert [best(links, "A", "B", max_detour=most).length_km for most in ("49%", "51%")] == [10, 15]


def test_a_via_point_in_a_side_street_is_reached():
    route = best(short_cut(STREET), 1, 4, via=at(1, 0))
    assert 11 in route.ways


def test_a_timed_ban_on_the_main_road_opens_the_street():
    nodes = {1: (0, 0), 2: (2, 0), 3: (1, 0.5)}
    network = osm(
        nodes, {10: ([1, 2], STREET), 11: ([1, 3, 2], PRIMARY | {"hazmat:conditional": "no @ (07:00-09:00)"})}
    )
    assert [best(network, 1, 2, depart=f"2027-03-01T{hour}").ways for hour in ("08:00", "12:00")] == [[10], [11]]


@pytest.mark.parametrize("seed", range(10))
def test_between_main_roads_the_route_is_networkxs_optimum_on_them(seed):
    random = np.random.default_rng(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))
    rows = [(a, b, 1, "primary", random.uniform(1, 9)) for a, b in grid.edges]
    # No street is under half the length of the main roads between its ends.
    for a, b in random.choice(25, (30, 2)).tolist():
        if a != b:
            rows.append((a, b, 0.6 * nx.shortest_path_length(grid, a, b), "residential", random.uniform(0, 1)))
    main = nx.Graph((a, b, {"weight": risk * 1e-6}) for a, b, _, kind, risk in rows if kind == "primary")
    network = tankroute.load(table(*rows))
    for a, b in ((0, 24), (4, 20), (2, 17)):
        assert best(network, a, b).deaths == close(nx.dijkstra_path_length(main, a, b))


def test_an_unknown_choice_of_roads_is_refused():
    with pytest.raises(tankroute.InputError, match="roads must be one of main, all"):
        best("jutland", "Vejle", "Skive", roads="small")
