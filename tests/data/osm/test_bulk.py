"""The quick ways of reading and measuring give what the plain ones do."""

from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod
from scipy.ndimage import maximum_filter

import tankroute
from helpers import PRIMARY, at, close, osm
from tankroute.api.network import layers_of
from tankroute.data.core.geometry import distance_m
from tankroute.data.osm import extract
from tankroute.data.osm.ways import one_by_one
from tankroute.data.population.grid import Grid
from tankroute.routing.graph.nearest import nearest_points


def both_ways(source, monkeypatch):
    monkeypatch.setattr("tankroute.data.osm.ways._AT_ONCE", 1000)
    with monkeypatch.context() as bulk:
        bulk.setattr(extract, "one_by_one", None)
        tankroute.build(source, "bulk")
    monkeypatch.setattr(extract, "in_bulk", one_by_one)
    network = tankroute.build(source, "plain")
    assert Path("bulk").read_bytes() == Path("plain").read_bytes()
    return network


def test_a_real_map(shared, monkeypatch):
    both_ways(shared / "osm" / "andorra.osm.pbf", monkeypatch)


def test_odd_names_ids_and_nodes(monkeypatch):
    names = ["a b,c=d", "100%20%", "%", "x\ny\tz", "Ǆ 道 🚚", "n1x2y3", "\u2028\x85", "@"]
    nodes = {1: (0, 0), 2**62 + 1: (1, 0), -5: (2, 0), 7: (-600, 0)}
    ways = {
        n: ([1, 2**62 + 1, -5, 99, 7, 1], PRIMARY | {"name": name, "note": "", "": "odd"})
        for n, name in enumerate(names, -3)
    }
    network = both_ways(osm(nodes, ways | {50: ([], PRIMARY)}), monkeypatch)
    assert set(network.to_frame()["name"]) == set(names)


def test_with_no_room_for_a_temporary_file(monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(Path("absent").absolute()))
    assert tankroute.build(osm({1: (0, 0), 2: (1, 0)}, {1: ([1, 2], PRIMARY)})).to_dict()["road_km"] == close(1, 1e-3)


def test_distances_equal_the_geodesic():
    random = np.random.default_rng(0)
    a = random.uniform((-88, -180), (88, 180), (5000, 2))
    b = a + random.normal(size=(5000, 2)) * 10 ** random.uniform(-5, -0.5, (5000, 1))
    b[:, 1] = (b[:, 1] + 180) % 360 - 180
    expected = Geod(ellps="WGS84").inv(a[:, 1], a[:, 0], b[:, 1], b[:, 0])[2]
    assert distance_m(a, b) == pytest.approx(expected, rel=2e-9, abs=1e-8)


@pytest.mark.parametrize("km", [0, 1, 3, 40])
def test_empty_surroundings_equal_a_maximum_filter(km):
    values = (np.random.default_rng(km).random((17, 23)) < 0.02).astype(float)
    grid = Grid("EPSG:3035", np.array([4.3e6, 3.2e6]), np.eye(2) * 1000, values)
    expected = ~maximum_filter(values > 0, size=2 * km + 1, mode="constant")
    assert grid.nobody_near(np.arange(values.size), km).tolist() == expected.ravel().tolist()


def test_the_nearest_link_is_found_with_and_without_the_index():
    random = np.random.default_rng(0)
    starts = random.uniform(0, 20, (150, 2))
    ends = starts + random.normal(size=(150, 2)) * 10 ** random.uniform(-2, 1, (150, 1))
    nodes = dict(enumerate(map(tuple, np.vstack([starts, ends]).tolist()), 1))
    layer = layers_of(tankroute.load(osm(nodes, {n: ([n, n + 150], PRIMARY) for n in range(1, 151)}))).of("road")
    for point in random.uniform(-5, 25, (60, 2)):
        share = (((point - starts) * (ends - starts)).sum(axis=1) / ((ends - starts) ** 2).sum(axis=1)).clip(0, 1)
        km = np.hypot(*(starts + share[:, None] * (ends - starts) - point).T)
        assert nearest_points(layer, *at(*point), 0)[1][0] == pytest.approx(1000 * km.min(), rel=0.01, abs=1)
