import pytest

import tankroute
from helpers import PRIMARY, RAIL, at, best, osm, said, two_roads, write


def beside(tags, joined=True):
    """A 10 km road, and way 2 from its start, passing 150 m north of it."""
    nodes = {1: (0, 0), 2: (10, 0), 3: (0, 0.15), 4: (2, 0.15)}
    return osm(nodes, {1: ([1, 2], PRIMARY), 2: ([1, 3, 4] if joined else [3, 4], PRIMARY | tags)})


def test_a_point_snaps_within_a_link_and_the_distance_is_reported():
    result = tankroute.route(beside({}), at(4, -0.3), at(9), "petrol")
    route = result.to_dict()["routes"][0]
    assert (route["length_km"], route["from"]["snap_m"]) == pytest.approx((5, 300), rel=2e-3)
    assert (route["from"]["lat"], route["from"]["lon"]) == pytest.approx(at(4))
    assert said(result, "is 300 m from")


@pytest.mark.parametrize(
    ("tags", "joined", "why"),
    [
        ({"hazmat": "no"}, True, "closed by hazmat=no on way 2"),
        ({"oneway": "yes"}, True, "no legal route joins"),
        ({}, False, "no legal route joins"),
        ({"tunnel": "yes"}, True, "the tunnel way 2"),
    ],
)
def test_a_road_that_cannot_be_used_or_left_is_passed_over(tags, joined, why):
    result = tankroute.route(beside(tags, joined), at(1, 0.15), at(10), "petrol")
    assert result.routes[0].ways == [1]
    assert said(result, why)


def test_a_point_stays_in_a_tunnel_if_the_street_above_leads_nowhere():
    nodes = {1: (0, 0), 2: (10, 0), 3: (4, 0.05), 4: (6, 0.05)}
    assert best(osm(nodes, {1: ([1, 2], PRIMARY | {"tunnel": "yes"}), 2: ([3, 4], PRIMARY)}), 1, at(5)).ways == [1]


@pytest.mark.parametrize("km", [0.05, 0.715])
@pytest.mark.parametrize("banned", [1, 2, 3])
def test_snapping_does_not_hop_over_a_ban(km, banned):
    nodes = {i: (km * (i - 1), 0) for i in range(1, 5)}
    path = osm(nodes, {i: ([i, i + 1], PRIMARY | ({"hazmat": "no"} if i == banned else {})) for i in (1, 2, 3)})
    with pytest.raises(tankroute.NoRouteError, match=f"hazmat=no on way {banned}"):
        best(path, at(0), at(3 * km))


@pytest.mark.parametrize(("tags", "mode"), [(PRIMARY, "road"), (RAIL, "rail")])
def test_separate_parts_route_within_themselves_only(tags, mode):
    path = osm({1: (0, 0), 2: (10, 0), 3: (12, 0), 4: (13, 0)}, {1: ([1, 2], tags), 2: ([3, 4], tags)})
    assert best(path, at(12), at(13), mode=mode).ways == [2]
    with pytest.raises(tankroute.NoRouteError, match="not connected"):
        best(path, at(0), at(13), mode=mode)


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ("8.0,50.0", "swapped. Try 50.0,8.0"),
        ("120,50", "swapped"),
        ("51,8", "109 km from the nearest road.*spans latitude 50.000"),
        ("50,0,8,0", "decimal points"),
        ("Mannheim", "holds no names"),
        ((float("nan"), 8), "not a position"),
        (at(2), "same point"),
    ],
)
def test_points_that_are_refused(point, message):
    with pytest.raises(tankroute.InputError, match=message):
        best(two_roads({}), point, at(2))


def test_positions_need_coordinates():
    with pytest.raises(tankroute.InputError, match="--nodes"):
        best(write("links.csv", "from,to,length_km\nA,B,1\n"), "50,8", "B")


def test_a_link_across_the_date_line():
    links = write("links.csv", "from,to,length_km\nA,B,22\n")
    network = tankroute.build(links, nodes=write("nodes.csv", "id,lat,lon\nA,-16,179.9\nB,-16,-179.9\n"))
    assert best(network, "-16,-179.95", "A").length_km == pytest.approx(16.5)


def test_names(jutland):
    assert best(jutland, "århus", "RINGKOEBING").nodes[0] == "Aarhus"
    assert best(jutland, "Sonderborg", "Tønder").nodes[0] == "Sønderborg"
    with pytest.raises(tankroute.InputError, match="Did you mean 'Padborg'"):
        best(jutland, "Padbrog", "Struer")
    with pytest.raises(tankroute.NoRouteError, match="no railway reaches Billund"):
        best(jutland, "Billund", "Struer", mode="rail")


def test_a_name_means_the_town_by_road_and_its_station_by_rail_and_twins_are_refused():
    nodes = {1: (0, 0), 2: (9, 0), 3: (0, 1), 4: (9, 1)}
    nodes |= {5: (1, 0, {"place": "town", "name": "Au"}), 6: (3, 1, {"railway": "station", "name": "Au"})}
    nodes |= {7: (2, 0, {"place": "village", "name": "Ried"}), 8: (7, 0, {"place": "village", "name": "Ried"})}
    path = osm(nodes, {1: ([1, 2], PRIMARY), 2: ([3, 4], RAIL)})
    result = tankroute.route(path, "au", at(9, 0.5), "petrol", mode="both")
    assert [route.length_km for route in result.routes] == pytest.approx([8, 6], rel=1e-3)
    assert said(result, "'au' is taken as the town")
    with pytest.raises(tankroute.InputError, match=r"can be the village at .*, the village at"):
        best(path, "Ried", "Au")
