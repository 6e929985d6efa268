"""Roads that are open only to a trip that starts or ends on them."""

import pytest

import tankroute
from helpers import PRIMARY, at, best, osm, said, two_roads

DESTINATION, PRIVATE = PRIMARY | {"hgv": "destination"}, PRIMARY | {"access": "private"}


@pytest.mark.parametrize(
    "tags",
    [
        {"hazmat": "destination"},
        {"hgv": "destination"},
        {"access": "private"},
        {"highway": "service"},
        {"maxweight": "7.5", "maxweight:conditional": "none @ destination"},
        {"hgv": "no", "hgv:conditional": "yes @ delivery"},
    ],
)
def test_through_traffic_goes_round_but_a_delivery_gets_in(tags):
    network = tankroute.load(two_roads(tags))
    assert [best(network, *ends, minimise="length").ways for ends in ((1, 3), (3, 1))] == [[12], [12]]
    assert best(network, 3, at(0.5), minimise="length").ways == [11, 10]
    assert best(network, at(0.5), 3, minimise="length").ways == [10, 11]
    assert best(network, 1, 2).nodes[-1] == 2


def test_starting_in_one_kind_opens_no_other():
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (1, 3), 5: (3, 0)}
    ways = {1: ([1, 2], DESTINATION), 2: ([2, 3], PRIVATE), 3: ([2, 4, 3], PRIMARY), 4: ([3, 5], PRIMARY)}
    assert best(osm(nodes, ways), at(0.5), 5, minimise="length").ways == [1, 3, 4]


def test_an_area_once_left_is_no_short_cut():
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (3, 0), 5: (4, 0), 6: (1.5, -9), 7: (2.5, 2)}
    ways = {1: ([1, 2, 6, 3, 4], DESTINATION), 2: ([2, 3, 7, 4, 5], PRIMARY)}
    assert best(osm(nodes, ways), at(0.5), 5, minimise="length").ways == [1, 2]
    assert best(osm(nodes, ways), 5, at(0.5), minimise="length").ways == [2, 1]


def test_a_start_beside_the_ends_area_may_still_go_round():
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (1, 9), 5: (1, -1)}
    ways = {1: ([1, 4, 2, 3], DESTINATION), 2: ([1, 5, 2], PRIMARY)}
    assert best(osm(nodes, ways), 1, at(1.5), minimise="length").ways == [2, 1]


def works(gate, inside_km):
    """A long road, and from it a way 2 with `gate` to an untagged way 3."""
    nodes = {1: (-200, 0), 2: (0, 0), 3: (1, 0), 4: (1 + inside_km, 0)}
    return osm(nodes, {1: ([1, 2], PRIMARY), 2: ([2, 3], gate), 3: ([3, 4], PRIMARY)})


@pytest.mark.parametrize("gate", [DESTINATION, PRIVATE])
def test_a_small_place_behind_a_restricted_road_is_reached_but_a_large_one_is_not(gate):
    for ends in ((1, at(2)), (at(2), 1)):
        assert said(best(works(gate, 2), *ends), "not open to all")
        with pytest.raises(tankroute.NoRouteError, match=r"on way 2. That is open only where a trip starts"):
            best(works(gate, 12), *ends)


def test_a_driveway_leads_out_by_the_mildest_road():
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (1, 3), 5: (300, 0)}
    ways = {1: ([1, 2], {"highway": "service"}), 2: ([2, 3], PRIVATE), 3: ([2, 4, 3], DESTINATION)}
    assert best(osm(nodes, ways | {4: ([3, 5], PRIMARY)}), at(0.5), 5, minimise="length").ways == [1, 3, 4]


def test_a_depot_behind_a_private_gate():
    nodes = {1: (-50, 0), 2: (0, 0, {"barrier": "gate", "access": "private"}), 3: (1, 0)}
    assert said(best(osm(nodes, {1: ([1, 2, 3], PRIMARY)}), 1, at(0.9)), "access=private at node 2")
