import json
import shutil
from pathlib import Path

import geopandas
import pytest
import shapely

import tankroute
from helpers import at, best, said, write

pytestmark = pytest.mark.filterwarnings(
    "ignore:Column names longer", "ignore:Normalized/laundered", "ignore:'crs' was not"
)


def line(*points):
    return shapely.LineString([at(*point)[::-1] for point in points])


def frame(*features):
    return geopandas.GeoDataFrame([each for _, each in features], geometry=[shape for shape, _ in features], crs=4326)


def two_roads(short, others=None):
    others = others or {"road_class": "primary"}
    return frame(
        (line((0, 0), (1, 0)), others | short), (line((1, 0), (2, 0)), others), (line((0, 0), (1, 2), (2, 0)), others)
    )


def km(path, goods="petrol", ends=((0,), (2,)), **options):
    return round(
        best(tankroute.build(path, **options), *(at(*end) for end in ends), goods, minimise="length").length_km, 2
    )


@pytest.mark.slow
@pytest.mark.parametrize("crs", [4326, 25832, 3035, 31467, 2263])
@pytest.mark.parametrize("name", ["roads.geojson", "roads.gpkg", "roads.shp"])
def test_every_format_and_projection_keeps_lengths_and_bans(name, crs):
    two_roads({"tunnel_category": "D", "tunnel": "Berg"}).to_crs(crs).to_file(name)
    assert (km(name, "1830"), km(name)) == (2, 4.47)


def test_a_zipped_shapefile():
    Path("parts").mkdir()
    two_roads({"hazmat:water": "no"}).to_file("parts/roads.shp")
    assert km(shutil.make_archive("roads", "zip", "parts")) == 4.47


@pytest.mark.parametrize(
    ("short", "others"),
    [
        ({"hazmat:E": "no"}, {"highway": "primary"}),
        ({"other_tags": '"hgv"=>"no","note"=>"a \\"b\\""'}, {"highway": "primary", "osm_id": "7"}),
        ({"highway": "footway"}, {"highway": "primary"}),
        ({"oneway": "T"}, {"fclass": "primary", "oneway": "B", "tunnel": "F", "maxspeed": 0}),
        ({"oneway": -1}, None),
        ({"max_height": 3.5}, None),
    ],
)
@pytest.mark.slow
def test_attributes(short, others):
    two_roads(short, others).to_file("roads.gpkg")
    assert km("roads.gpkg") == 4.47
    two_roads({}, others).to_file("open.gpkg")
    assert km("open.gpkg") == 2
    assert said(tankroute.load("open.gpkg"), "no hazmat or tunnel_category values")


@pytest.mark.parametrize(
    ("side_road", "joined"),
    [
        (line((1, 1), (1, 0)), True),
        (line((1, 1), (1, 0.0003)), True),
        (line((0.5, 1), (0.5, 0), (0.5, -1)), True),
        (line((1, 1), (1, 0.002)), False),
        (line((1, 1), (1, -1)), False),
    ],
)
def test_lines_join_where_they_share_a_point_or_one_ends_on_another(side_road, joined):
    frame((line((0, 0), (0.5, 0), (2, 0)), {"accident": 4e-6}), (side_road, {"accident": 0})).to_file("roads.gpkg")
    network = tankroute.load("roads.gpkg")
    assert said(network, "2 separate parts") != joined
    assert best(network, at(0), at(2)).accident == pytest.approx(4e-6)


def test_ids_give_the_graph_and_a_line_drawn_backwards_is_turned():
    rows = [{"a": "S", "to": "X", "oneway": "yes", "length_km": 1.1}, {"a": "X", "to": "T"}, {"a": "S", "to": "T"}]
    shapes = [line((1, 0), (0, 0)), line((1, 0), (2, 0)), line((0, 0), (1, 2), (2, 0))]
    frame(*zip(shapes, rows, strict=True)).to_file("roads.geojson")
    network = tankroute.build("roads.geojson", columns={"from": "a"})
    assert best(network, "S", "T", minimise="length").length_km == pytest.approx(2.1, rel=1e-3)
    assert best(network, at(0.25), "X").length_km == pytest.approx(0.75 * 1.1, rel=1e-3)


def test_layers_projections_and_other_shapes_are_accounted_for():
    roads = two_roads({})
    roads.to_file("two.gpkg", layer="old")
    frame((shapely.Point(8, 50), {}), (roads.geometry[0], {})).to_file("two.gpkg", layer="new")
    with pytest.raises(tankroute.InputError, match=r"'old', 'new' all hold lines. Choose one with --layer"):
        tankroute.load("two.gpkg")
    assert tankroute.build("two.gpkg", layer="new").to_dict()["left_out"] == {"features that are not lines": 1}
    for name in ("bare.shp", "bare.geojson"):
        roads.to_crs(25832).set_crs(None, allow_override=True).to_file(name)
        with pytest.raises(tankroute.InputError, match="--crs"):
            tankroute.load(name)
        assert km(name, crs="EPSG:25832") == 2


@pytest.mark.parametrize("name", ["roads.geojson", "roads.gpkg", "roads.shp", "roads.dbf"])
def test_a_file_that_is_cut_short_is_refused(name):
    source = name.replace("dbf", "shp")
    two_roads({"hazmat": "no"}).to_file(source)
    whole = Path(name).read_bytes()
    for share in (0.3, 0.9):
        Path(name).write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(tankroute.InputError, match=source):
            tankroute.load(source)


def collection(geometry, **properties):
    return json.dumps(
        {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": geometry, "properties": properties}]}
    )


SEGMENT = line((0, 0), (1, 0)).__geo_interface__


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 100_000, "nested more than 100"),
        ('{"a": 1}', "not GeoJSON"),
        (collection({"type": "LineString", "coordinates": [[8, 50]]}), "feature 1"),
        (collection({"type": "LineString", "coordinates": [[8, 50], [8, float("nan")]]}), "feature 1.*no position"),
        (collection({"type": "LineString", "coordinates": [[8, 50], [8, 50]]}), "has a length"),
        (collection(None), "no lines"),
        (collection(SEGMENT, aadt="lots"), "feature 1, column aadt"),
        (collection(SEGMENT, hazmatt="no"), "meant to be hazmat"),
    ],
    ids=lambda value: value[-25:],
)
def test_bad_geojson(text, message):
    with pytest.raises(tankroute.InputError, match=f"roads.geojson.*{message}"):
        tankroute.load(write("roads.geojson", text))
