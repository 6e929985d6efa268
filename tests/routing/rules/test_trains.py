import math

import pytest

import tankroute
from helpers import RAIL, at, best, osm, said

TEN = math.tan(math.radians(10))


def train(path, origin, destination, **options):
    return best(path, origin, destination, mode="rail", **{"minimise": "length"} | options)


def switch(stem_km=2, stem=RAIL, **more):
    """The stem 1-2, and the legs 2-3 and 2-4, ten degrees apart."""
    nodes = {1: (-stem_km, 0), 2: (0, 0), 3: (1, 0), 4: (1, TEN)} | more.get("nodes", {})
    return osm(nodes, {1: ([1, 2], stem), 2: ([2, 3], RAIL), 3: ([2, 4], RAIL)})


def test_from_leg_to_leg_a_train_reverses_on_the_stem():
    assert train(switch(), 1, 4).to_dict()["reversals"] == []
    route = train(switch(), 3, 4)
    km = 1 + 2 * 0.5 + math.hypot(1, TEN)
    assert (route.ways, route.nodes) == ([2, 1, 3], [3, 2, 2, 4])
    assert (route.length_km, route.time_min) == pytest.approx((km, 20 + 60 * km / 80), rel=1e-3)
    (reversal,) = route.to_dict()["reversals"]
    assert (reversal["switch"], reversal["way"]) == (2, 1)
    assert (reversal["lat"], reversal["lon"]) == pytest.approx(at(-0.5))
    assert said(route, "1 reversal")


def test_a_via_point_on_a_short_stem_is_turned_at():
    assert said(train(switch(0.3), 3, 4, via=[1]), "turn round at a via point")


def test_a_reversal_needs_room_and_an_open_stem():
    with pytest.raises(tankroute.NoRouteError, match="no room to reverse at node 2"):
        train(switch(0.3), 3, 4)
    assert train(switch(0.3), 3, 4, parameters={"rail.reversal.train_m": 250}).length_km < 2.6
    with pytest.raises(tankroute.NoRouteError, match="hazmat=no on way 1"):
        train(switch(stem=RAIL | {"hazmat": "no"}), 3, 4)


@pytest.mark.parametrize("east", [0.2, -0.7])
def test_a_station_counts_once_when_the_train_reverses_in_it_or_pulls_out_of_it(east):
    route = train(switch(nodes={9: (east, -0.02, {"railway": "station", "name": "Mitte"})}), 3, 4)
    assert route.to_dict()["split"]["sites"]["accident"] == pytest.approx(12.8e-7)
    assert route.to_dict()["sites"] == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tags", "slope", "turns"),
    [
        ({"railway": "railway_crossing"}, TEN, False),
        ({}, TEN, False),
        ({}, 1e3, False),
        ({"railway": "switch", "railway:switch": "single_slip"}, TEN, False),
        ({"railway": "switch", "railway:switch": "double_slip"}, TEN, True),
    ],
)
def test_crossings(tags, slope, turns):
    east, north = (2 * each / math.hypot(1, slope) for each in (1, slope))
    nodes = {1: (-2, 0), 2: (0, 0, tags), 3: (2, 0), 4: (-east, -north), 5: (east, north)}
    path = osm(nodes, {1: ([1, 2, 5], RAIL), 2: ([4, 2, 3], RAIL)})
    assert [train(path, *ends).length_km for ends in ((1, 3), (5, 4))] == pytest.approx([4, 4], rel=1e-3)
    if turns:
        assert train(path, 1, 5).length_km == pytest.approx(4, rel=1e-3)
        return
    for end in (4, 5):
        with pytest.raises(tankroute.NoRouteError, match=r"a turn at a (flat crossing|single slip.*) at node 2"):
            train(path, 1, end)


def in_line(*tags):
    nodes = {number: (3 * number, 0) for number in range(1, len(tags) + 2)}
    return osm(nodes, {number: ([number, number + 1], RAIL | each) for number, each in enumerate(tags, 1)})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gauges", "gauge"),
    [
        (("1435", "1435;1000", "1435"), 1435),
        (("1000", "1435;1000", "1000"), 1000),
        (("1668", "", "1668"), 1668),
        (("1435", "1000", "1435"), None),
        (("1435", "1435;1000", "1000"), None),
        (("1435", "", "1520"), None),
    ],
)
def test_a_train_keeps_its_gauge(gauges, gauge):
    path = in_line(*({"gauge": each} if each else {} for each in gauges))
    if gauge:
        assert train(path, 1, 4).to_dict()["gauge"] == gauge
    else:
        with pytest.raises(
            tankroute.NoRouteError,
            match=rf"a change of gauge \(gauge={gauges[1] if gauges[0] == gauges[2] else gauges[2]}\)",
        ):
            train(path, 1, 4)


@pytest.mark.slow
@pytest.mark.parametrize("tags", [{}, {"gauge": "1000"}])
def test_a_narrow_railway_routes_within_itself(tags):
    path = in_line({}, {}, {"railway": "narrow_gauge"} | tags)
    assert train(path, at(9.5), at(11.5)).ways == [3]
    with pytest.raises(tankroute.NoRouteError, match="change of gauge"):
        train(path, 1, 4)
    with pytest.raises(tankroute.NoRouteError, match="change of gauge"):
        train(path, 3, 4, gauge=1435)


@pytest.mark.slow
def test_a_point_between_two_railways_means_the_standard_one():
    nodes = {1: (0, 0), 2: (9, 0), 3: (0, 0.1), 4: (20, 0.1)}
    path = osm(nodes, {1: ([1, 2], RAIL), 2: ([3, 4], {"railway": "narrow_gauge", "gauge": "1000"})})
    assert [train(path, at(1, north), at(8, north)).ways for north in (0.08, 0.1)] == [[1], [2]]
    assert train(path, at(1, 0.02), at(8, 0.02), gauge=1000).ways == [2]


@pytest.mark.parametrize("tags", [{"railway": "tram"}, {"railway": "disused"}, {"disused": "yes"}])
def test_no_trams_or_disused_track(tags):
    with pytest.raises(tankroute.NoRouteError, match="not connected"):
        train(in_line({}, tags, {}), 1, 4)


@pytest.mark.parametrize(("service", "through"), [("yard", 1), ("siding", 1), ("spur", 1), ("crossover", 2)])
def test_yards_and_sidings_are_for_the_ends(service, through):
    nodes = {1: (0, 0), 2: (1, 0), 3: (3, 0.5), 4: (5, 0), 5: (6, 0)}
    path = osm(nodes, {1: ([1, 2, 3, 4, 5], RAIL), 2: ([2, 4], RAIL | {"service": service})})
    assert max(train(path, 1, 5).ways) == through
    assert train(path, 1, at(3)).ways == [1, 2]


def test_a_buffer_stop_ends_the_track():
    path = osm({1: (0, 0), 2: (3, 0, {"railway": "buffer_stop"}), 3: (6, 0)}, {1: ([1, 2, 3], RAIL)})
    with pytest.raises(tankroute.NoRouteError, match="buffer_stop"):
        train(path, 1, 3)


@pytest.mark.parametrize(
    ("apart_m", "tags", "double_km"),
    [(4.5, {}, 2), (60, {}, 0), (4.5, {"service": "siding"}, 0), (4.5, {"railway": "tram"}, 0)],
)
def test_double_track_is_where_ways_run_side_by_side(apart_m, tags, double_km):
    nodes = {1: (0, 0), 2: (6, 0), 3: (3, apart_m / 1000), 4: (1, apart_m / 1000), 5: (5, -1), 6: (5, 1)}
    path = osm(nodes, {1: ([1, 2], RAIL | {"usage": "main"}), 2: ([3, 4], RAIL | tags), 3: ([5, 6], RAIL)})
    assert train(path, 1, 2).accident * 1e7 == pytest.approx(0.48 * double_km + 0.68 * (6 - double_km), abs=0.011)


def test_a_point_beside_a_line_takes_the_track_that_needs_no_reversal():
    nodes = {1: (0, 0), 2: (5, 0), 3: (9, 0), 4: (0, 0.005), 5: (4.9, 0.005)}
    path = osm(nodes, {1: ([1, 2, 3], RAIL), 2: ([4, 5, 2], RAIL)})
    assert train(path, at(1, -0.01), at(3, 0.015)).length_km == pytest.approx(2, rel=1e-3)
    assert len(train(path, at(1), at(3, 0.005)).to_dict()["reversals"]) == 1
