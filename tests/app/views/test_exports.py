"""Every result's picture and notebook view, and the files for GIS and for drivers."""

import re
from pathlib import Path
from xml.etree import ElementTree

import geopandas
import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, ROOT, at, close, osm, write
from tankroute.models.outcomes import Outcomes
from tankroute.views.report.charts import steps

WITH_MAPS = [
    "route",
    "combined",
    "trade_off",
    "robustness",
    "assess",
    "shipments",
    "mandate",
    "site",
    "screen",
    "tunnel",
]
TANK = {"wall_mm": 6, "strength_mpa": 360, "elongation": 27, "energy_knm": 30, "litres": 30_000, "test_bar": 4}
OTHERS = {
    "network": lambda: tankroute.load("jutland"),
    "goods": tankroute.goods,
    "parameters": tankroute.parameters,
    "tank": lambda: tankroute.tank(**TANK),
    "trees": tankroute.event_trees,
    "tunnels": lambda: tankroute.rank_tunnels("jutland"),
    "groundwater": lambda: tankroute.groundwater(ROOT / "examples" / "spills.csv"),
    "trend": lambda: tankroute.trend(ROOT / "examples" / "swiss_accidents.csv"),
    "one route": lambda: tankroute.route("jutland", "Vejle", "Skive", "lpg").routes[0],
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*WITH_MAPS, *OTHERS])
def test_every_result_has_a_picture_and_a_notebook_view(results, kind):
    view = (OTHERS[kind]() if kind in OTHERS else results(kind))._repr_html_()
    assert "data:image/png;base64,iVBOR" in view
    assert "<td" in view
    assert not re.search(r"<script|\bnan\b|>None<", re.sub('base64,[^"]*', "", view))


@pytest.mark.slow
@pytest.mark.parametrize("kind", WITH_MAPS)
def test_a_geopackage_holds_what_geojson_does(results, kind):
    for name in ("out.gpkg", "out.geojson"):
        results(kind).save(name)
    package, plain = map(geopandas.read_file, ("out.gpkg", "out.geojson"))
    assert list(package) == list(plain)
    assert package.crs == "EPSG:4326"
    assert package.geom_equals_exact(plain.geometry, 1e-6).all()
    for name in (name for name in package if name.startswith("deaths")):
        assert package[name].sum() == close(plain[name].sum())


def test_gpx_is_read_by_gdal_and_names_stay_text():
    odd = "<b>&\x01A"
    network = tankroute.build(
        write("l.csv", f"from,to,length_km\n{odd},B,1\nB,C,1"),
        nodes=write("n.csv", f"id,lat,lon\n{odd},50,8\nB,50,8.01\nC,50.005,8.01"),
    )
    tankroute.route(network, odd, "C", "lpg").save("trip.gpx")
    track = geopandas.read_file("trip.gpx", layer="tracks").iloc[0]
    assert list(track.geometry.geoms[0].coords) == [(8, 50), (8.01, 50), (8.01, 50.005)]
    assert "from <b>& A to C" in track["name"]
    assert ElementTree.parse("trip.gpx").getroot().tag == "{http://www.topografix.com/GPX/1/1}gpx"
    with pytest.raises(tankroute.InputError, match="position of every node"):
        tankroute.route("l.csv", "B", "C", "lpg").save("none.gpx")
    assert not Path("none.gpx").exists()


def test_the_drivers_list_by_hand():
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (2, 1), 5: (3, 1), 6: (3, 0)}
    east, tunnel = PRIMARY | {"name": "East Road"}, PRIMARY | {"name": "Hill Road", "tunnel": "yes"}
    ways = {1: ([1, 2], east), 2: ([2, 3], east), 3: ([3, 4], tunnel), 4: ([4, 5], PRIMARY), 5: ([3, 6], east)}
    tankroute.route(osm(nodes, ways), at(0), at(3, 1), "petrol").save("trip.txt")
    rows = [
        re.split(r"\s{2,}", line)
        for line in Path("trip.txt").read_text("utf-8").splitlines()
        if re.match(r"\d\.\d\d ", line)
    ]
    assert [row[:3] for row in rows] == [
        ["0.00", "Start", "East Road"],
        ["2.00", "Turn left", "Hill Road"],
        ["3.00", "Turn right", "(primary)"],
        ["4.00", "Arrive"],
    ]
    assert "check the signs" in rows[1][3]


@pytest.mark.slow
def test_a_report_names_its_inputs_and_no_folder(jutland, tmp_path):
    counts = tmp_path / write("counts.csv", "line,aadt\n2,9000")
    tankroute.route(
        jutland, "Vejle", "Skive", "lpg", tonnes=12, overrides=counts, parameters={"road.aadt.primary": 777}
    ).save("r.html")
    page = re.sub(r"<script.*?</script>", "", Path("r.html").read_text("utf-8"), flags=re.S)
    # As sha256sum gives it.
    for words in (
        "counts.csv (SHA-256 7894ba8f2cda)",
        "<td>tonnes</td><td>12</td>",
        "primary 777 (yours)",
        tankroute.__version__,
        "GeoNames",
    ):
        assert words in page
    assert tmp_path.name not in page
    assert "<td>weight</td>" not in page


def test_how_a_batch_was_run_is_no_input_of_its_report(jutland):
    year = write("year.csv", "from,to,goods\nVejle,Skive,lpg")
    result = tankroute.route_shipments(jutland, year, workers=1, checkpoint="kept.partial", progress=print)
    assert [name for name, _ in result._inputs.arguments] == ["network", "shipments"]


def test_the_years_curve_adds_up_the_trips_and_says_what_it_leaves_out(jutland):
    year = write("year.csv", "from,to,goods,trips\nVejle,Skive,lpg,30\nAarhus,Struer,ammonia,4\nVejle,Skive,1830,9")
    result = tankroute.route_shipments(jutland, year)
    plot = result._report().sections[0].blocks[1]
    assert [switch.label for switch in plot.switches] == ["All routed (the 2 of 3 with modelled deaths)"]
    lpg = tankroute.route(jutland, "Vejle", "Skive", "lpg").routes[0]
    ammonia = tankroute.route(jutland, "Aarhus", "Struer", "ammonia").routes[0]
    corners = plot.marks[0].pieces[0][1::2]
    assert len(corners) > 5
    assert [y for _, y in corners] == close([30 * lpg.frequency(n) + 4 * ammonia.frequency(n) for n, _ in corners])


def test_messages_in_a_report_name_no_folder(jutland, tmp_path):
    result = tankroute.route_shipments(
        jutland, tmp_path / write("year.csv", "from,to,goods,trips\nVejle,Skive,lpg,3\nVejle,Mars,lpg,1")
    )
    result.save("r.html")
    page = Path("r.html").read_text("utf-8")
    assert "<p>year.csv, line 3" in page
    assert tmp_path.name not in page


def test_a_curve_of_many_steps_is_drawn_with_few_and_never_too_low():
    random = np.random.default_rng(1)
    deaths, frequency = 10 ** random.uniform(0, 3, 20_000), random.uniform(0, 1e-9, 20_000)
    n, level = steps(Outcomes(np.zeros(len(deaths), dtype=int), frequency, deaths))[1::2].T
    assert len(n) <= 2000
    assert n[-1] == deaths.max()
    for toll in deaths[:300]:
        drawn = level[np.searchsorted(n, toll)]
        assert frequency[deaths >= toll].sum() * (1 - 1e-9) <= drawn <= frequency[deaths >= toll / 1.01].sum()
