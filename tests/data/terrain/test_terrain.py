"""Heights of roads on ground whose shape is known."""

import zipfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

import tankroute
from helpers import KM_PER_LAT, KM_PER_LON, PRIMARY, RAIL, at, osm, raster, said, write
from tankroute.api.network import layers_of
from tankroute.data.core.geometry import distance_m
from tankroute.data.core.parameters import Parameters
from tankroute.routing.risk.accidents import accidents

CELL = 1 / 1200


def terrain(height, name="ground.tif", west=7.98, columns=120, **profile):
    """Write the ground given by height(east km, north km), in cells of SRTM3's size."""
    lon, lat = np.meshgrid(west + CELL * (np.arange(columns) + 0.5), 50.02 - CELL * (np.arange(48) + 0.5))
    return raster(
        height((lon - 8) * KM_PER_LON, (lat - 50) * KM_PER_LAT), west, 50.02, CELL, "EPSG:4326", name, **profile
    )


def slope(east, north):
    return 200 + 50 * east


def road(*stretches):
    """Write a straight road eastwards, of ways that each end at (km, tags)."""
    nodes = {number: (km, 0) for number, km in enumerate([0, *(km for km, _ in stretches)], 1)}
    return osm(nodes, {number: ([number, number + 1], PRIMARY | tags) for number, (_, tags) in enumerate(stretches, 1)})


def profile(network):
    tables = layers_of(network).tables
    return (tables.points[:, 1] - 8) * KM_PER_LON, tables.heights["metres"].to_numpy()


def follows_the_slope(network):
    east, metres = profile(network)
    return metres == pytest.approx(slope(east, 0), abs=0.3) and not said(network, "no height")


def test_a_slope_is_kept_and_saved():
    tankroute.build(road((1, {}), (4, {})), "saved.tankroute", terrain=terrain(slope))
    assert follows_the_slope(tankroute.load("saved.tankroute"))


def test_the_command_takes_several_files_and_overwrites_none(run):
    halves = [terrain(slope, "a.tif", columns=60), terrain(slope, "b.tif", west=8.03, columns=60)]
    command = ["build", road((4, {})), "--terrain", halves[0], "--terrain", halves[1], "-o"]
    assert run(*command, "b.tif")[0] == 2
    assert run(*command, "saved.tankroute")[0] == 0
    assert follows_the_slope(tankroute.load("saved.tankroute"))


@pytest.mark.slow
def test_the_envalira_pass_and_its_tunnel(shared):
    network = tankroute.build(shared / "osm" / "andorra.osm.pbf", terrain=shared / "terrain" / "N42E001.hgt.zip")
    tables = layers_of(network).tables
    metres = tables.heights["metres"].to_numpy()

    def along(chosen):
        _, point = tables.segments(np.flatnonzero(chosen))
        run_m = distance_m(tables.points[point], tables.points[point + 1])
        return metres[point], 100 * np.abs(metres[point + 1] - metres[point]) / np.maximum(run_m, 1)

    heights, percent = along(tables.links["name"] == "Port d'Envalira")
    assert heights.max() == pytest.approx(2410, abs=20)
    assert 6 < np.median(percent) < 8
    assert percent.max() < 10.5
    assert along(tables.links["tunnel"] == "Túnel d'Envalira")[1].max() < 2


def test_another_projection():
    x, y = np.meshgrid(426_000 + 30 * (np.arange(300) + 0.5), 5_541_000 - 30 * (np.arange(130) + 0.5))
    lon, _ = Transformer.from_crs(25832, 4326, always_xy=True).transform(x, y)
    ground = raster(slope((lon - 8) * KM_PER_LON, 0), 426_000, 5_541_000, 30, "EPSG:25832", "utm.tif")
    assert follows_the_slope(tankroute.build(road((4, {})), terrain=ground))


@pytest.mark.parametrize("name", ["N50E008.hgt", "N50E008.hgt.zip"])
def test_an_srtm_tile_with_a_void(name):
    tile = np.tile(200 + 3 * np.arange(1201), (1201, 1)).astype(">i2")
    tile[:, 30:34] = -32768
    Path("N50E008.hgt").write_bytes(tile.tobytes())
    with zipfile.ZipFile("N50E008.hgt.zip", "w") as archive:
        archive.write("N50E008.hgt")
    east, metres = profile(tankroute.build(osm({1: (0, 1), 2: (4, 1)}, {1: ([1, 2], PRIMARY)}), terrain=name))
    assert metres == pytest.approx(200 + 3 * 1200 * east / KM_PER_LON, abs=0.3)


def test_tiles_in_a_folder_or_a_list_and_what_none_covers():
    Path("tiles").mkdir()
    tiles = [terrain(slope, "tiles/a.tif", columns=60), terrain(slope, "tiles/b.tif", west=8.03, columns=60)]
    far, source = terrain(slope, "far.tif", west=20), road((4, {}))
    assert follows_the_slope(tankroute.build(source, terrain="tiles"))
    assert said(tankroute.build(source, terrain=[*tiles, far]), "far.tif covers none")
    half = tankroute.build(source, terrain=tiles[0])
    east, metres = profile(half)
    assert np.isnan(metres[east > 2.2]).all()  # the tile ends at 2.151 km
    assert np.isfinite(metres[east < 2.1]).all()
    assert said(half, "no height for 1.8")
    for output in tiles:
        with pytest.raises(tankroute.InputError, match="is also an input"):
            tankroute.build(source, output, terrain="tiles")


def test_a_wide_void_is_not_guessed():
    ground = terrain(lambda east, north: np.where(np.abs(east - 2) < 1, -9999, 300), nodata=-9999)
    assert said(tankroute.build(road((4, {})), terrain=ground), "no height for 2.")


@pytest.mark.parametrize(("tag", "sign"), [("tunnel", 1), ("bridge", -1)])
def test_tunnels_and_bridges_are_straight_over_several_ways(tag, sign):
    ground = terrain(lambda east, north: 600 + 20 * east + sign * 400 * np.maximum(0, 0.9 - np.abs(east - 2)))
    parts = [(km, {tag: "yes"}) for km in (1.7, 2.1, 3)]
    east, metres = profile(tankroute.build(road((1, {}), *parts, (4, {})), terrain=ground))
    assert metres == pytest.approx(600 + 20 * east, abs=0.1)


def test_a_tunnel_that_leaves_the_map_has_no_height():
    network = tankroute.build(road((1, {}), (3, {"tunnel": "yes"})), terrain=terrain(slope))
    assert said(network, "no height for 2.00 km")


def test_a_hill_between_two_points_is_kept():
    ground = terrain(lambda east, north: 300 - 50 * np.cos(east * np.pi / 2))
    write("links.csv", "from,to,length_km\nA,B,4\n")
    write("nodes.csv", "id,lat,lon\nA,{},{}\nB,{},{}\n".format(*at(0), *at(4)))
    table = tankroute.build("links.csv", nodes="nodes.csv", terrain=ground)
    assert said(table, "straight between its nodes")
    for network in (table, tankroute.build(road((4, {})), terrain=ground)):
        assert profile(network)[1].max() == pytest.approx(350, abs=2)


@pytest.mark.parametrize("seed", range(3))
def test_the_walls_of_a_gorge_give_no_false_gradient_however_the_road_is_split(seed):
    random = np.random.default_rng(seed)
    walls = random.normal(0, 4, 120) + 60 * (random.random(120) < 0.1)
    ground = terrain(lambda east, north: 200 + 20 * east + walls)
    whole = profile(tankroute.build(road((4, {})), terrain=ground))
    assert np.abs(np.diff(whole[1]) / np.diff(whole[0]) / 10 - 2).max() < 2.5
    cuts = [*np.sort(random.uniform(0, 4, 12)), 4]
    east, metres = profile(tankroute.build(road(*((km, {}) for km in cuts)), terrain=ground))
    assert metres == pytest.approx(np.interp(east, *whole), abs=2)


def test_heights_agree_where_links_meet():
    random = np.random.default_rng(0)
    grid = np.arange(1, 17).reshape(4, 4)
    nodes = {int(grid[i, j]): (0.3 * i, 0.2 * j) for i in range(4) for j in range(4)}
    pairs = [pair for line in [*grid.tolist(), *grid.T.tolist()] for pair in pairwise(line)]
    ways = {n: (pair, {"highway": random.choice(["primary", "service"])}) for n, pair in enumerate(pairs, 1)}
    ground = terrain(lambda east, north: 500 + 40 * north + random.normal(0, 5, east.shape))
    tables = layers_of(tankroute.build(osm(nodes, ways), terrain=ground)).tables
    metres, offsets = tables.heights["metres"], tables.offsets()
    at_ends = metres[np.r_[offsets[:-1], offsets[1:] - 1]]
    assert (at_ends.groupby(np.r_[tables.links["source"], tables.links["target"]]).nunique() == 1).all()


def in_feet():
    with rasterio.open(terrain(slope), "r+") as file:
        file.units = ["ft"]
    return "ground.tif"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: terrain(slope, west=20), "covers none of the roads"),
        (lambda: terrain(lambda east, north: 0 * east - 32768), "covers none of the roads"),
        (lambda: write("ground.tif", "heights"), "must be a readable GeoTIFF"),
        (lambda: write("N50E008.hgt", "heights"), "not a readable SRTM tile"),
        (lambda: "absent.tif", "cannot be read"),
        (lambda: ".", "holds no GeoTIFF"),
        (lambda: terrain(lambda east, north: 100 * slope(east, north)), "values reach"),
        (lambda: terrain(lambda east, north: np.random.default_rng(0).exponential(300, east.shape)), "--population"),
        (lambda: raster([[1, 2], [3, 4]], 7, 51, 1, None), "names no projection"),
        (in_feet, "in 'ft'"),
    ],
)
def test_what_is_no_terrain_is_refused(make, words):
    with pytest.raises(tankroute.InputError, match=words):
        tankroute.build(road((4, {})), terrain=make())


def test_a_network_with_no_road_on_the_ground_is_refused():
    with pytest.raises(tankroute.InputError, match="no positions"):
        tankroute.build(write("links.csv", "from,to,length_km\nA,B,4\n"), terrain=terrain(slope))
    with pytest.raises(tankroute.InputError, match="no roads"):
        tankroute.build(osm({1: (0, 0), 2: (1, 0)}, {1: ([1, 2], RAIL)}), terrain=terrain(slope))


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.slow
def test_a_tangle_of_loops_repeated_points_tunnels_and_voids_keeps_to_level_ground(seed):
    random = np.random.default_rng(seed)
    nodes = {number: tuple(0.2 * random.integers(0, 4, 2)) for number in range(1, 13)}
    kinds = [{}, {}, {"tunnel": "yes"}, {"bridge": "yes"}, {"junction": "roundabout"}, {"highway": "service"}]
    ways = {n: (random.integers(1, 13, random.integers(2, 6)), PRIMARY | random.choice(kinds)) for n in range(1, 8)}
    ground = terrain(lambda east, north: np.where(random.random(east.shape) < 0.3, -32768, 700))
    network = tankroute.build(osm(nodes, ways), terrain=ground)
    metres = profile(network)[1]
    assert metres[np.isfinite(metres)] == pytest.approx(700, abs=0.01)
    factor = accidents(layers_of(network).of("road"), Parameters()).alignment_factor
    assert (np.isfinite(factor) & (factor >= 1)).all()
