import numpy as np
import pytest
from pyproj import Transformer
from scipy.stats import norm

import tankroute
from helpers import PRIMARY, osm, raster
from tankroute.data.core.geometry import distance_m
from tankroute.data.core.parameters import Parameters
from tankroute.data.population.grid import Grid
from tankroute.data.population.kernel import two_digits
from tankroute.data.population.nearby import weighted
from tankroute.data.population.residents import Anchors

LOCAL = "+proj=laea +lat_0=50 +lon_0=8 +datum=WGS84"
SIGMA_KM = 0.5 / 1.645
NO_ANCHORS = Anchors(np.empty((0, 2)), np.empty(0))


def densities(network, way=1):
    return network.to_frame().query(f"way == {way}")["density"].tolist()


@pytest.mark.parametrize("density", [3, 99, 100, 1000, 24_000])
@pytest.mark.parametrize("cell_m", [100, 250, 1000])
@pytest.mark.slow
def test_a_uniform_grid_gives_its_density_back_up_to_its_edge_and_across_tiles(density, cell_m):
    people = np.full((2000 // cell_m, 30_000 // cell_m), density * (cell_m / 1000) ** 2)
    path = osm({1: (0.01, 0.9), 2: (29.99, -0.9)}, {1: ([1, 2], PRIMARY)})
    assert densities(tankroute.build(path, population=raster(people, 0, 1000, cell_m, LOCAL))) == [density]


def test_a_motorway_200_m_from_a_city_is_not_rural_and_its_far_ends_are():
    people = np.ones((8, 20))
    people[:4, 8:12] = 4000
    path = osm({1: (-9, -0.2), 2: (9, -0.2)}, {1: ([1, 2], {"highway": "motorway"})})
    links = tankroute.build(path, population=raster(people, -10_000, 4000, 1000, LOCAL)).to_frame()
    beside = links.loc[links["density"].idxmax()]
    assert beside["density"] == pytest.approx(4000 * norm.sf(0.2 / SIGMA_KM), rel=0.05)
    assert beside["length_km"] > 2
    assert links["density"].iloc[[0, -1]].tolist() == pytest.approx([1, 1], abs=1)
    assert len(links) <= 11


def test_a_cells_people_live_along_its_streets():
    # 200 people on a street of 200 m. One road passes 100 m from it, and another in the same cell 800 m from it.
    nodes = {1: (0.49, 0.25), 2: (0.51, 0.25), 3: (0.49, 0.95), 4: (0.51, 0.95), 5: (0.4, 0.15), 6: (0.6, 0.15)}
    path = osm(nodes, {1: ([1, 2], PRIMARY), 2: ([3, 4], PRIMARY), 3: ([5, 6], {"highway": "residential"})})
    people = np.zeros((5, 5))
    people[2, 2] = 200
    network = tankroute.build(path, population=raster(people, -2000, 3000, 1000, LOCAL))
    along = (norm.cdf(0.1 / SIGMA_KM) - 0.5) / 0.1
    for way, km in ((1, 0.1), (2, 0.8)):
        assert densities(network, way) == [pytest.approx(200 * along * norm.pdf(km, 0, SIGMA_KM), rel=0.06)]


@pytest.mark.parametrize("seed", range(4))
def test_everybody_is_counted_once(seed):
    random = np.random.default_rng(seed)
    people = np.pad(random.uniform(0, 900, (3, 3)), 3)
    # The inhabited cells lie around the corner of four tiles.
    grid = Grid(LOCAL, np.array([-8000.0, -8000]), np.eye(2) * 1000, np.pad(people, (8, 0)))
    homes, streets = (
        Anchors(grid.positions(random.uniform(11, 14, (20, 2))), random.uniform(0, 60, 20)) for _ in range(2)
    )
    everywhere = grid.positions(np.mgrid[9:16:0.1, 9:16:0.1].reshape(2, -1).T + 0.03)
    found = weighted(grid, everywhere, [homes, streets], Parameters())
    assert found.people.sum() * 0.01 == pytest.approx(people.sum(), rel=1e-3)


@pytest.mark.parametrize(("crs", "cell"), [(4326, 0.01), (3857, 1500), ("ESRI:54009", 1000)])
def test_weight_follows_the_distance_on_the_ground_in_any_projection(crs, cell):
    corner = np.array(Transformer.from_crs(4326, crs, always_xy=True).transform(100, 55))
    grid = Grid(crs, corner, np.eye(2) * cell, np.pad([[1000.0]], 5))
    home = grid.positions(np.array([[5.5, 5.5]]))
    around = home + np.random.default_rng(0).uniform(-1, 1, (50, 2)) * (0.004, 0.007)
    found = weighted(grid, around, [Anchors(home, np.array([1000.0])), NO_ANCHORS], Parameters())
    # The home is moved to the middle of its pixel, by 100 m at most.
    km = SIGMA_KM * np.sqrt(-2 * np.log(found.people / 1000 * 2 * np.pi * SIGMA_KM**2))
    assert km == pytest.approx(distance_m(around, home.repeat(50, axis=0)) / 1000, abs=0.1)


def test_a_mapped_town_beyond_the_files_edge_counts_for_a_road_within_it():
    nodes, ways = {1: (-0.2, -0.05), 2: (-0.2, 0.05)}, {1: ([1, 2], PRIMARY)}
    for i, north in enumerate(np.arange(-1.95, 2, 0.1)):
        nodes |= {100 + 2 * i: (0, north), 101 + 2 * i: (2, north)}
        ways[100 + i] = ([100 + 2 * i, 101 + 2 * i], {"highway": "residential"})
    network = tankroute.build(osm(nodes, ways), population=raster(np.ones((8, 4)), -4000, 4000, 1000, LOCAL))
    # 10 km of street a km², at 300 people each.
    assert densities(network) == [pytest.approx(3000 * norm.sf(0.2 / SIGMA_KM), rel=0.05)]


def test_two_digits():
    assert two_digits(np.array([0, 0.04, 0.26, 9.94, 99.6, 316, 12_345])).tolist() == [0, 0, 0.3, 9.9, 100, 320, 12_000]
