from itertools import pairwise

import numpy as np
import pytest
from pyproj import Transformer
from scipy.stats import norm

import tankroute
from helpers import KM_PER_LAT, KM_PER_LON, PRIMARY, at, best, osm, raster, said, write
from tankroute.data.network.tables import ZONES

# An equal-area projection whose origin is at(0, 0), so that its kilometres are those of the test maps.
LOCAL = "+proj=laea +lat_0=50 +lon_0=8 +datum=WGS84"
STRIPES = np.tile([5000, 5000, 1000, 999, 100, 20], (3, 1))


def road(end_km=5.5):
    return osm({1: (0.5, 0), 2: (end_km, 0)}, {10: ([1, 2], PRIMARY)})


def zones(network):
    return [(row.zone, round(row.length_km, 2)) for row in network.to_frame().itertuples()]


def stripes_table(columns):
    to_degrees = Transformer.from_crs(LOCAL, 4326)
    rows = []
    for (row, column), people in np.ndenumerate(STRIPES):
        x, y = 1000 * column + 500, 1000 - 1000 * row
        first, second = {"lat,lon": to_degrees.transform(x, y), "x,y": (x, y), "x_llc,y_llc": (x - 500, y - 500)}[
            columns
        ]
        rows.append(f"{first:.5f},{second:.5f},{people}")
    return write("people.csv", "\n".join([f"{columns},population", *rows]))


def across_stripes(east_km):
    """The density among STRIPES by hand: a normal curve with 90% within 500 m, over the stripes that there are."""
    weight = np.diff(norm.cdf(np.arange(7), east_km, 0.5 / 1.645))
    return weight @ STRIPES[0] / weight.sum()


@pytest.mark.parametrize("form", ["raster", "lat,lon", "x,y", "x_llc,y_llc"])
def test_a_link_is_cut_where_the_density_around_it_changes(form):
    path = raster(STRIPES, 0, 1500, 1000, LOCAL) if form == "raster" else stripes_table(form)
    network = tankroute.build(road(), population=path, population_crs=None if form == "raster" else LOCAL)
    links = network.to_frame()
    ends = 0.5 + np.r_[0, links["length_km"].cumsum()]
    by_hand = [np.mean([across_stripes(km) for km in np.linspace(*part, 99)]) for part in pairwise(ends)]
    assert links["density"].tolist() == pytest.approx(by_hand, rel=0.05)
    assert links["zone"].tolist() == [ZONES[(density >= 100) + (density >= 1000)] for density in links["density"]]
    assert links["zone"].unique().tolist() == ["urban", "semi-urban", "rural"]
    assert len(links) <= 8
    assert links["length_km"].min() > 0.1
    assert network.warnings == []
    assert best(network, at(0.5), at(5.5)).nodes == [1, 2]


@pytest.mark.parametrize(
    ("crs", "cell"), [(4326, 0.01), (3857, 1500), (32632, 1000), ("ESRI:54009", 1000), (3035, 100)]
)
def test_density_is_per_true_area_in_any_projection(crs, cell):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(8, 50)
    km2 = {4326: KM_PER_LAT * KM_PER_LON * 1e-4, 3857: (1.5 * np.cos(np.radians(50))) ** 2, 3035: 0.01}.get(crs, 1)
    path = raster(np.full((200, 200), 500 * km2), x - 100 * cell, y + 100 * cell, cell, crs)
    assert tankroute.build(road(), population=path).to_frame()["density"].tolist() == [pytest.approx(500, rel=0.01)]


def test_a_raster_can_hold_densities():
    path = raster(np.full((40, 40), 500), 7.9, 50.1, 0.005, 4326)
    assert tankroute.build(road(), population=path, population_unit="per-km2").to_frame()["density"][
        0
    ] == pytest.approx(500)


def test_the_empty_strip_of_a_road_in_a_fine_grid_is_still_in_town():
    people = np.full((30, 60), 30.0)
    people[14:16] = 0
    network = tankroute.build(road(), population=raster(people, 0, 1500, 100, LOCAL))
    assert zones(network) == [("urban", 5)]


def test_points_are_gathered_into_cells():
    random = np.random.default_rng(1)
    spots = [(*random.uniform((0, -2), (3, 2)), 10) for _ in range(3000)] + [(7, -2, 1), (7, 2, 1)]
    rows = ["{},{},{}".format(*at(east, north), people) for east, north, people in spots]
    network = tankroute.build(road(), population=write("homes.csv", "\n".join(["lat,lon,population", *rows])))
    links = network.to_frame()
    assert links["density"][0] == pytest.approx(2500, rel=0.15)
    assert links["zone"].iloc[-1] == "rural"
    assert said(network, "taken as points")


@pytest.mark.parametrize("beyond", ["edge", "nodata", "negative"])
def test_outside_the_cover_nothing_is_taken_for_empty(beyond):
    people = np.full((3, 2 if beyond == "edge" else 9), 5000)
    people[:, 2:] = 65535 if beyond == "nodata" else -200
    network = tankroute.build(road(), population=raster(people, 0, 1500, 1000, LOCAL, nodata=65535))
    assert zones(network) == [("urban", 1.5), ("semi-urban", 3.5)]
    assert said(tankroute.route(network, at(0.5), at(5.5), "petrol"), "unknown on 3.50 km of the route")


def test_a_grid_of_zeros_is_not_believed():
    network = tankroute.build(road(), population=raster(np.zeros((3, 9)), 0, 1500, 1000, LOCAL))
    assert zones(network) == [("semi-urban", 5)]
    assert said(network, "covers none")


@pytest.mark.parametrize(("west", "north"), [(90_000, 1500), (0, -90_000), (-90_000, 90_000)])
def test_a_grid_of_another_area_is_reported(west, north):
    assert said(tankroute.build(road(), population=raster(STRIPES, west, north, 1000, LOCAL)), "covers none")


def town(kind):
    """A 10 km road with a town around its start, shown by one kind of evidence."""
    nodes, ways = {1: (0, 0), 2: (10, 0)}, {1: ([1, 2], PRIMARY)}
    if kind == "place":
        nodes[3] = (0, 0, {"place": "town", "name": "Testby", "population": "20 000"})
    for i, north in enumerate(np.arange(-1.95, 2, 0.1) if kind == "streets" else []):
        nodes |= {100 + 2 * i: (-2, north), 101 + 2 * i: (2, north)}
        ways[100 + i] = ([100 + 2 * i, 101 + 2 * i], {"highway": "residential"})
    for i, (east, north) in enumerate(np.mgrid[-2:2:0.1, -2:2:0.1].reshape(2, -1).T if kind == "buildings" else []):
        corners = {100 + 4 * i + j: (east + 0.02 * a, north + 0.03 * b) for j, (a, b) in enumerate(np.ndindex(2, 2))}
        nodes |= corners
        ways[100 + i] = ([100 + 4 * i + j for j in (0, 1, 3, 2, 0)], {"building": "apartments", "building:levels": "3"})
    return osm(nodes, ways)


@pytest.mark.parametrize("kind", ["streets", "buildings", "place"])
def test_the_map_estimate(kind):
    # 10 km of street a km² at 300 people; or 100 houses of 600 m² × 3 storeys at 60 m² a person; both 3,000.
    # The place has 3,000 × exp(-r / 1.03 km), which is 1,000 or more out to 1.13 km.
    network = tankroute.load(town(kind))
    links = network.to_frame().query("way == 1")
    assert (links["zone"].iloc[0], links["zone"].iloc[-1]) == ("urban", "rural")
    assert links["density"].iloc[0] == pytest.approx(1600 if kind == "place" else 3000, rel=0.2)
    assert said(network, "estimated from the map")


def test_a_zero_in_the_grid_does_not_hide_a_mapped_town():
    people = np.full((8, 16), 10)
    people[3:5, 3:6] = 0
    network = tankroute.build(town("streets"), population=raster(people, -4000, 4000, 1000, LOCAL))
    first = network.to_frame().query("way == 1").iloc[0]
    assert (first["zone"], first["population_source"]) == ("urban", "map estimate")


def test_cutting_a_tables_link_keeps_its_length_accidents_and_ids():
    links = write("links.csv", "from,to,length_km,accident,zone\nA,B,10,1e-6,\nB,A,20,1e-5,rural\n")
    nodes = write("nodes.csv", "id,lat,lon\nA,{},{}\nB,{},{}\n".format(*at(0.5), *at(5.5)))
    tankroute.build(links, "cut.tankroute", nodes=nodes, population=raster(STRIPES, 0, 1500, 1000, LOCAL))
    *parts, own = zones(tankroute.load("cut.tankroute"))
    assert ({zone for zone, _ in parts}, own) == (set(ZONES), ("rural", 20))
    route = best("cut.tankroute", "A", "B", minimise="length")
    assert (route.nodes, route.length_km, route.accident * 1e6) == (["A", "B"], pytest.approx(10), pytest.approx(1))


def test_bad_population_files():
    for path, message in (
        (raster([[1]], 0, 9, 3, None), "names no projection"),
        (write("text.tif", "hello"), "not a readable GeoTIFF"),
        (write("xy.csv", "x,y,population\n1,2,3\n"), "--population-crs"),
        (write("minus.csv", "lat,lon,population\n50,8,-3\n"), "line 2, column population"),
        ("absent.tif", "cannot be read"),
    ):
        with pytest.raises(tankroute.InputError, match=f"{path}.*{message}"):
            tankroute.build(road(), population=path)


def test_a_projection_that_is_not_on_the_earth_names_its_file():
    site_plan = 'LOCAL_CS["site plan",UNIT["metre",1]]'
    for path in (raster(STRIPES, 0, 1500, 1000, LOCAL), stripes_table("x,y")):
        with pytest.raises(tankroute.InputError, match=f"{path}: its projection"):
            tankroute.build(road(), population=path, population_crs=site_plan)
