import numpy as np
import pytest
import shapely
from scipy.stats import norm

import tankroute
from helpers import KM_PER_LAT, KM_PER_LON, PRIMARY, RAIL, at, best, osm, raster, said, two_roads
from tankroute.api.network import layers_of
from tankroute.data.core.parameters import Parameters
from tankroute.routing.exposure.landmarks import along_route, facility_density

LOCAL = "+proj=laea +lat_0=50 +lon_0=8 +datum=WGS84"
CROSSING = {"railway": "level_crossing"}
SCHOOL = {"amenity": "school"}
ROAD = {1: (0, 0), 2: (2, 0)}, {1: ([1, 2], PRIMARY)}


def tables(nodes, ways=None, relations=()):
    return layers_of(tankroute.load(osm(ROAD[0] | nodes, ROAD[1] | (ways or {}), relations))).tables


def square(first, east, north, side):
    corners = ((0, 0), (side, 0), (side, side), (0, side))
    return {first + i: (east + a, north + b) for i, (a, b) in enumerate(corners)}


def listed(network):
    return sorted(map(tuple, network.landmarks[["kind", "name"]].to_numpy()))


def along(network, *legs, km=None):
    lines = [np.array([at(*point) for point in leg]) for leg in legs]
    km = km or [shapely.LineString(leg).length for leg in legs]
    return along_route(network, Parameters(), lines, np.array(km))


def test_which_tags_make_a_facility():
    tags = [
        {"amenity": "kindergarten", "name": "a"},
        {"amenity": "hospital", "name": "b"},
        {"amenity": "social_facility", "social_facility": "nursing_home", "name": "c"},
        {"amenity": "social_facility", "social_facility": "food_bank"},
        {"amenity": "driving_school"},
        SCHOOL | {"disused": "yes"},
    ]
    network = tables({10 + i: (i, 1, each) for i, each in enumerate(tags)})
    assert listed(network) == [("care home", "c"), ("hospital", "b"), ("school", "a")]


def test_a_campus_that_is_mapped_several_times_is_one_entry():
    nodes = square(10, 0, 1, 0.2) | {
        20: (0.1, 1.1, SCHOOL | {"name": "North"}),
        21: (0.3, 1.1, SCHOOL | {"name": "North"}),
    }
    nodes |= {22: (0.15, 1.1, {"amenity": "hospital"}), 23: (0.3, 1.12, SCHOOL | {"name": "Other"})}
    nodes |= {24: (1.5, 1, SCHOOL | {"name": "North"})}
    network = tables(nodes, {10: ([10, 11, 12, 13, 10], SCHOOL)})
    assert listed(network) == [("hospital", ""), ("school", "North"), ("school", "North"), ("school", "Other")]
    assert network.landmarks["radius_m"].max() == pytest.approx(200 / np.sqrt(np.pi), rel=0.01)


def test_a_multipolygon_is_read_and_one_without_its_ways_is_counted():
    hospital = {"type": "multipolygon", "amenity": "hospital", "name": "General"}
    relations = [([("way", 10, "outer"), ("way", 11, "outer")], hospital), ([("way", 99, "outer")], hospital)]
    network = tables(square(10, 1, 0.15, 0.2), {10: ([10, 11, 12], {}), 11: ([12, 13, 10], {})}, relations)
    assert network.left_out["schools, hospitals and care homes without a position"] == 1
    [found] = along(network, [(0, 0), (2, 0)])
    assert (found.name, found.km) == ("General", pytest.approx(1.1, abs=0.002))
    assert found.metres == pytest.approx(250 - 200 / np.sqrt(np.pi), abs=2)


@pytest.mark.parametrize(
    ("track", "kept"),
    [(RAIL, 1), ({"railway": "tram"}, 0), ({"railway": "disused"}, 0), (RAIL | {"disused": "yes"}, 0), ({}, 1)],
)
def test_a_level_crossing_needs_trains_unless_the_map_has_no_railways(track, kept):
    nodes = {3: (3, 0, CROSSING), 4: (4, 0), 5: (3, -1), 6: (3, 1, CROSSING), 7: (4, 1)}
    ways = {2: ([2, 3, 4], PRIMARY | {"name": "High Street"}), 3: ([5, 3, 6], track), 4: ([6, 7], {"highway": "path"})}
    network = tables(nodes, ways)
    assert listed(network) == [("level crossing", "High Street")] * kept
    assert network.left_out.get("level crossings of trams or of track out of use", 0) == 1 - kept


def test_a_route_names_only_the_crossings_that_it_passes_over():
    # Two tracks cross High Street. Low Road crosses one of them right under the bridge that is way 1.
    nodes = {3: (3, 0, CROSSING), 4: (3.005, 0, CROSSING), 5: (4, 0), 6: (1, 0, CROSSING), 7: (1, 1), 8: (3, -1)}
    ways = {2: ([2, 3, 4, 5], PRIMARY | {"name": "High Street"}), 3: ([6, 7], PRIMARY | {"name": "Low Road"})}
    network = tables(nodes, ways | {4: ([6, 8, 3], RAIL), 5: ([8, 4], RAIL)})
    legs = [(0, 0), (2, 0)], [(2, 0), (3, 0), (3.005, 0), (4, 0)]
    assert [(each.name, round(each.km, 3)) for each in along(network, *legs)] == [("High Street", 3)]
    back = [leg[::-1] for leg in legs[::-1]]
    assert [round(each.km, 3) for each in along(network, *back, km=[4, 2])] == [1.99]


@pytest.mark.parametrize("seed", range(4))
def test_the_facilities_near_a_route_are_those_that_shapely_finds(seed):
    random = np.random.default_rng(seed)
    corners, spots = random.uniform(0, 3, (7, 2)).tolist(), random.uniform(0, 3, (60, 2))
    network = tables({10 + i: (*spot, SCHOOL | {"name": str(i)}) for i, spot in enumerate(spots)})
    found = along(network, corners[:3], corners[2:])
    line, points = shapely.LineString(corners), shapely.points(spots)
    metres, named = 1000 * line.distance(points), [int(each.name) for each in found]
    assert set(np.flatnonzero(metres < 198)) <= set(named) <= set(np.flatnonzero(metres < 202))
    assert [each.metres for each in found] == pytest.approx(metres[named], abs=1)
    assert [each.km for each in found] == pytest.approx(np.sort(line.project(points[named])), abs=0.01)
    assert [(each.lon - 8) * KM_PER_LON for each in found] == pytest.approx(spots[named, 0], abs=1e-4)
    assert [(each.lat - 50) * KM_PER_LAT for each in found] == pytest.approx(spots[named, 1], abs=1e-4)


def test_a_school_adds_its_people_by_the_bell_curve():
    # 200 people, 300 m from the middle of a road of 2 km.
    added = facility_density(tables({10: (1, 0.3, SCHOOL)}), Parameters())
    assert added == pytest.approx([200 * norm.pdf(0.3, 0, 0.5 / 1.645) / 2], rel=0.01)


def test_a_weight_turns_the_route_away_from_a_school_and_changes_no_release():
    nodes = {1: (0, 0), 2: (4, 0), 3: (2, 1.5), 10: (2, -0.05, SCHOOL)}
    people = raster(np.full((8, 10), 300), -3000, 4000, 1000, LOCAL)
    network = tankroute.build(osm(nodes, {1: ([1, 2], PRIMARY), 2: ([1, 3, 2], PRIMARY)}), population=people)
    plain, weighted = (tankroute.route(network, 1, 2, "ammonia", facility_weight=weight) for weight in (0, 10))
    assert (plain.routes[0].ways, weighted.routes[0].ways) == ([1], [2])
    assert said(weighted, "Deaths are weighted")
    assert not said(plain, "Deaths are weighted")
    past = best(network, 1, 2, "ammonia", facility_weight=10, minimise="length")
    assert past.release == plain.routes[0].release
    assert past.deaths > 2 * plain.routes[0].deaths


@pytest.mark.parametrize(("zones", "message"), [(True, "--zones does not use"), (False, "has no schools")])
def test_a_weight_that_could_do_nothing_is_refused(zones, message):
    with pytest.raises(tankroute.InputError, match=message):
        best(two_roads({}), 1, 3, facility_weight=1, zones=zones)
