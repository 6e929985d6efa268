"""Bends and gradients on roads that are drawn from known arcs and slopes."""

import json
from itertools import pairwise

import numpy as np
import pytest

import tankroute
from helpers import KM_PER_LON, PRIMARY, at, best, close, osm, raster, said, write
from tankroute.api.network import layers_of
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.courses import courses
from tankroute.routing.exposure.alignment import alignment, hazards
from tankroute.routing.risk.accidents import accidents

ADDED_KM = 80.2 / 1.55 * 0.3048 * 1.609344  # of straight road that a bend is worth, times its radius in m
STRAIGHT = {"road.bend.factor.radius": 0}


def arc(radius_m, degrees, chords):
    """Return, in km, a straight of 500 m, a bend to the left, and another such straight."""
    angle = np.radians(np.linspace(0, degrees, chords + 1))
    bend = radius_m / 1000 * np.column_stack([np.sin(angle), 1 - np.cos(angle)])
    return np.vstack([[-0.5, 0], bend, bend[-1] + 0.5 * np.array([np.cos(angle[-1]), np.sin(angle[-1])])])


def drawn(line, tags=PRIMARY):
    return osm(dict(enumerate(map(tuple, line), 1)), {1: (range(1, len(line) + 1), tags)})


def roads(source, **options):
    return layers_of(tankroute.build(source, **options)).of("road")


def added_km(layer):
    return (accidents(layer, Parameters()).alignment_factor - 1) @ layer.column("length_km")


def hairpins(layer):
    return hazards(layer, Parameters()).hairpins.sum() / 2


@pytest.mark.parametrize(("radius", "degrees"), [(40, 90), (100, 60), (366, 25), (800, 40), (60, 200)])
@pytest.mark.parametrize("chords", [5, 12, 60])
def test_a_bend_adds_what_the_manual_says_however_densely_it_is_drawn(radius, degrees, chords):
    assert added_km(roads(drawn(arc(radius, degrees, chords)))) == close(ADDED_KM / radius, 0.12)


@pytest.mark.parametrize("seed", range(5))
def test_splitting_and_reversing_ways_and_adding_points_changes_nothing(seed):
    random = np.random.default_rng(seed)
    heading = np.cumsum(np.repeat(random.choice([-0.3, -0.1, 0, 0.1, 0.3], 10), 6))
    line = np.cumsum(0.02 * np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)
    places = np.sort(np.r_[np.arange(len(line)), random.uniform(0, len(line) - 1, 40)])
    denser = np.column_stack([np.interp(places, np.arange(len(line)), column) for column in line.T])
    cuts = [1, *np.sort(random.choice(np.arange(2, len(denser)), 15, replace=False)), len(denser)]
    ids = random.permutation(len(cuts)) + 1
    ways = {ids[n]: (range(a, b + 1)[:: random.choice([1, -1])], PRIMARY) for n, (a, b) in enumerate(pairwise(cuts))}
    whole, split = roads(drawn(line)), roads(osm(dict(enumerate(map(tuple, denser), 1)), ways))
    assert added_km(whole) > 0.5
    assert added_km(split) == close(added_km(whole), 0.02)


def test_a_side_road_does_not_cut_a_bend_in_two():
    line = arc(15, 180, 10)
    nodes = dict(enumerate(map(tuple, line), 1))
    layer = roads(osm(nodes | {99: (0.4, 0.015)}, {1: (nodes, PRIMARY), 2: ([7, 99], {"highway": "service"})}))
    assert (hairpins(layer), added_km(layer)) == (1, close(ADDED_KM / 30, 0.01))


def test_kinks_roundabouts_and_turns_at_junctions_are_no_bends():
    assert added_km(roads(drawn([(0, 0), (1, 0), (1, 0.2), (0, 0.3), (-1, 0.6)]))) == 0
    ring = dict(enumerate(map(tuple, arc(20, 330, 11)[1:-1]), 1))
    circle = roads(osm(ring, {1: ([*ring, 1], PRIMARY | {"junction": "roundabout"})}))
    assert (added_km(circle), hairpins(circle)) == (0, 0)
    fork = {1: (-0.03, 0), 2: (0, 0), 3: (0.03, 0.015), 4: (0, -0.03)}
    assert added_km(roads(osm(fork, {n: ([2, n], PRIMARY) for n in (1, 3, 4)}))) == 0


def test_two_carriageways_that_meet_are_no_hairpin():
    nodes = {1: (-1, 0.005), 2: (-0.02, 0.005), 3: (0, 0), 4: (-0.02, -0.005), 5: (-1, -0.005)}
    layer = roads(osm(nodes, {1: ([1, 2, 3], {"highway": "motorway"}), 2: ([3, 4, 5], {"highway": "motorway"})}))
    assert hairpins(layer) == 0


def test_a_gis_file_has_bends_and_a_link_table_has_none():
    places = [at(*point) for point in arc(100, 90, 8)]
    shape = {"type": "LineString", "coordinates": [place[::-1] for place in places]}
    feature = {"type": "Feature", "properties": {"road_class": "primary"}, "geometry": shape}
    write("roads.geojson", json.dumps({"type": "FeatureCollection", "features": [feature]}))
    assert added_km(roads("roads.geojson")) == close(ADDED_KM / 100, 0.05)
    assert said(tankroute.build("roads.geojson", terrain=hillside(5)), "marks no bridges")
    write("nodes.csv", "id,lat,lon\n" + "".join(f"{n},{lat},{lon}\n" for n, (lat, lon) in enumerate(places)))
    write("links.csv", "from,to,length_km\n" + "".join(f"{n},{n + 1},0.5\n" for n in range(len(places) - 1)))
    assert added_km(roads("links.csv", nodes="nodes.csv")) == 0


@pytest.mark.parametrize(
    ("radius", "degrees", "highway", "expected"),
    [(15, 170, "primary", 1), (15, 90, "primary", 0), (60, 180, "primary", 0), (25, 200, "motorway_link", 0)],
)
def test_hairpins(radius, degrees, highway, expected):
    assert hairpins(roads(drawn(arc(radius, degrees, 10), {"highway": highway}))) == expected


@pytest.mark.parametrize("highway", ["motorway", "primary", "residential"])
def test_a_bend_raises_a_routes_accidents_on_every_class(highway):
    line = arc(100, 90, 10)
    trip = drawn(line, {"highway": highway}), at(*line[0]), at(*line[-1])
    bent, straight = best(*trip), best(*trip, parameters=STRAIGHT)
    assert bent.accident / straight.accident == close(1 + ADDED_KM / 100 / bent.length_km, 0.01)


def test_a_hairpin_is_driven_slowly():
    line = arc(20, 180, 12)
    route = best(drawn(line), at(*line[0]), at(*line[-1]))
    assert route.time_min == close(1 + 60 * 0.02 * np.pi / 21.6, 0.03)  # 1 km at 60 km/h, and the bend at 6 m/s


def hillside(percent):
    east_km = ((np.arange(100) + 0.5) / 1000 - 0.02) * KM_PER_LON
    return raster(np.tile(500 + 10 * percent * east_km, (40, 1)), 7.98, 50.02, 0.001, "EPSG:4326", "ground.tif")


def test_a_gradient_bears_on_accidents_and_on_the_speed_each_way():
    source = drawn([(0, 0), (3, 0)])
    level, hill = tankroute.build(source), tankroute.build(source, terrain=hillside(9))
    up, down = best(hill, at(0), at(3)), best(hill, at(3), at(0))
    assert [up.accident, down.accident] == close([1.16 * best(level, at(0), at(3)).accident] * 2)
    # Uphill, 280 kW against 10% of 40 t give 25.7 km/h. Downhill, 30 km/h × (7 - 1) / (9 - 1) is 22.5.
    assert (up.time_min, down.time_min) == close((180 / 25.69, 180 / 22.5), 1e-3)
    assert best(hill, at(0), at(3), "none", weight=20).time_min == close(up.time_min / 2, 1e-3)
    layer, flat = layers_of(hill).of("road"), layers_of(level).of("road")
    assert accidents(layer, Parameters()).gradient_percent == close(9, 1e-3)
    assert hazards(layer, Parameters()).steep_descent_km.reshape(2, -1).sum(axis=1) == close([0, 3], 1e-3)
    assert np.isnan(accidents(flat, Parameters()).gradient_percent).all()
    assert not len(alignment(flat, Parameters()).link)


def test_junctions_and_a_tables_own_figures_stay():
    write("nodes.csv", "id,lat,lon\nA,{},{}\nB,{},{}\n".format(*at(0), *at(3)))
    write("links.csv", "from,to,length_km,accident,speed_kmh\nA,B,3,1e-6,60\n")
    route = best(tankroute.build("links.csv", nodes="nodes.csv", terrain=hillside(9)), "A", "B")
    assert (route.accident, route.time_min) == close((1e-6, 3))
    fork = osm({1: (0, 0), 2: (1, 0), 3: (3, 0), 4: (1, 1)}, {n: ([2, n], PRIMARY) for n in (1, 3, 4)})
    level, hill = (accidents(roads(fork, terrain=ground), Parameters()) for ground in (None, hillside(5)))
    assert hill.at_ends.sum() == level.at_ends.sum() > 0
    assert set(hill.alignment_factor.round(6)) == {1, 1.1}


@pytest.mark.parametrize("seed", range(20))
def test_courses_enter_each_link_once_and_from_the_one_before(seed):
    random = np.random.default_rng(seed)
    size = 30
    one, other = random.permutation(2 * size).reshape(2, -1)[:, : random.integers(size - 8, size + 1)]
    partner = dict(zip(np.r_[one, other], np.r_[other, one], strict=True))
    entry, road = courses(size, one, other)
    assert sorted(entry % size) == list(range(size))
    for place in range(size - 1):
        runs_on = partner.get((entry[place] + size) % (2 * size)) == entry[place + 1]
        assert runs_on == (road[place] == road[place + 1])
