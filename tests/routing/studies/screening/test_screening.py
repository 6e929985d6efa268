"""Screening a network: what is worked out from the map, the traffic, measures, and routes by the Swiss model."""

import numpy as np
import pandas as pd
import pytest

import tankroute
from helpers import RAIL, at, best, close, element_table, osm, raster, said, write
from tankroute.api.network import layers_of
from tankroute.data.inputs.elements import RESIDENTS

STATION = {"railway": "station", "name": "Midby"}


def line(tags=None, nodes=None, ways=None, km=3):
    return osm({1: (0, 0), 2: (km, 0)} | (nodes or {}), {10: ([1, 2], RAIL | (tags or {}))} | (ways or {}))


def along(source, **options):
    """Return the elements from west to east, with `km` from the start."""
    frame = tankroute.screen(source, **options).to_frame().sort_values("lon")
    return frame.assign(km=((frame["lon"] - 8) * 71.696).round(2)).set_index("km")


def point(east, north=0):
    return "{},{}".format(*at(east, north))


@pytest.mark.slow
def test_a_line_is_cut_into_100_m():
    result = tankroute.screen(line({"maxspeed": "80"}, km=2.05))
    frame = result.to_frame()
    assert frame["length_m"].tolist() == close([100] * 20 + [50], 5e-3)
    assert (set(frame["speed_kmh"]), set(frame["switches"]), frame["segment"].nunique()) == ({60}, {0}, 3)
    assert set(tankroute.screen("map.osm", edition=2014).to_frame()["speed_kmh"]) == {80}
    assert result.to_dict()["placeholders"] == ["tonnages", "population"]
    assert "Only an illustration, with placeholder tonnages and population" in " ".join(result.summary().split())


@pytest.mark.parametrize(("apart_km", "km", "tracks"), [(0.0045, 3, 2), (0.3, 6, 1)])
@pytest.mark.slow
def test_tracks_side_by_side_are_one_line(apart_km, km, tracks):
    frame = along(
        line(
            {"passenger_lines": "1"},
            {3: (0, apart_km), 4: (3, apart_km)},
            {11: ([4, 3], RAIL | {"passenger_lines": "1"})},
        )
    )
    assert (frame["length_m"].sum(), set(frame["tracks"])) == (close(1000 * km, 1e-3), {tracks})


@pytest.mark.slow
def test_switches_count_within_150_m_and_sidings_are_not_screened():
    nodes = {1: (0, 0), 2: (1.02, 0), 3: (1.22, 0), 4: (3, 0), 5: (1.1, 0.02), 6: (1.14, 0.02)}
    ways = {10: ([1, 2, 3, 4], RAIL | {"passenger_lines": "1"}), 11: ([2, 5, 6, 3], RAIL | {"service": "siding"})}
    frame = along(osm(nodes, ways))
    assert frame["switches"][lambda each: each > 0].to_dict() == {0.95: 1, 1.05: 1, 1.15: 2, 1.25: 1, 1.35: 1}
    assert frame.index[frame["tracks"] > 1].tolist() == close(np.arange(0.55, 1.7, 0.1))
    assert set(along("map.osm", edition=2014)["tracks"]) == {1}
    assert said(tankroute.screen("map.osm"), "0.2 km of yards")


def test_a_tunnel_is_not_assessed():
    ways = {11: ([2, 3], RAIL | {"tunnel": "yes", "tunnel:name": "Deep"}), 12: ([3, 4], RAIL)}
    found = tankroute.screen(line(nodes={3: (3.75, 0), 4: (5, 0)}, ways=ways)).to_dict()
    assert found["band_km"]["not assessed"] == close(0.75, 1e-3)
    assert sum(found["band_km"].values()) == close(5, 1e-3)
    assert {each["band"] for each in found["elements"] if each["tunnel"] == "Deep"} == {"not assessed"}


@pytest.mark.slow
def test_a_station_brings_its_passengers():
    source = line(nodes={3: (1.5, 0.02, STATION)})
    few, many = (along(source, stations=write("s.csv", f"name,passengers\nmidby,{n}\n")) for n in (0, 50_000))
    assert few.index[few["station"]].tolist() == close(np.arange(1.05, 2, 0.1))
    more = many["deaths_petrol"] > few["deaths_petrol"]
    assert more.index[more].tolist() == [1.45, 1.55]
    assert (many["deaths_chlorine"] > few["deaths_chlorine"]).all()
    with pytest.raises(tankroute.InputError, match=r"s\.csv, line 2.*no station 'Elsewhere'"):
        tankroute.screen(source, stations=write("s.csv", "name,passengers\nElsewhere,5\n"))


def test_stations_that_are_doubled_or_misplaced_are_named():
    rows = f"lat,lon,passengers\n{point(1)},5\n{point(1.1)},5\n8,50,5\n"
    result = tankroute.screen(line(nodes={3: (1, 0.02, STATION)}), stations=write("s.csv", rows))
    assert said(result, "line 3: the passengers are added")
    assert said(result, "1 station on no line")


def test_a_line_wholly_in_a_tunnel_has_no_total():
    result = tankroute.screen(line({"tunnel": "yes"}))
    assert (result.to_dict()["deaths"]["total"], result.to_dict()["release"]["petrol"]) == (None, None)
    assert "outside tunnels" in result.summary()


def test_every_blank_is_counted():
    assert said(
        tankroute.screen(line(), tonnages=write("t.csv", "petrol_t,propane_t\n5,n/a\n")), "no propane_t in 1 of"
    )
    result = tankroute.screen(element_table({"workers_50": 3, "occupancy": 50}, {"hotbox_factor": None}, petrol_t=1))
    assert said(result, "On all of the line, workplaces")
    assert said(result, "On 1 of 2 elements, a passenger train")
    assert said(result, "On 1 of 2 elements, hot-box")


def census(values):
    """Write cells of 1 km, 9 each way, whose middle one is centred on the line's middle."""
    lat, lon = at(1.5)
    return raster(values, -4500, 4500, 1000, f"+proj=laea +lat_0={lat} +lon_0={lon} +ellps=WGS84")


@pytest.mark.slow
def test_an_even_population_fills_each_ring_by_its_area():
    frame = along(line(), population=census(np.full((9, 9), 1000)))
    assert frame[RESIDENTS].to_numpy() == close(np.tile([7.854, 188.5, 589.0, 18_850], (30, 1)), 1e-3)
    assert tankroute.screen("map.osm", population="people.tif").to_dict()["placeholders"] == ["tonnages"]


@pytest.mark.slow
@pytest.mark.parametrize("north", [0.03, 0.4])
@pytest.mark.parametrize("kind", ["street", "building"])
def test_a_cells_people_go_to_its_homes_and_the_total_is_kept(kind, north):
    corners = {3: (1.44, north), 4: (1.46, north), 5: (1.46, north + 0.012), 6: (1.44, north + 0.012)}
    home = {"street": ([3, 4], {"highway": "residential"}), "building": ([3, 4, 5, 6, 3], {"building": "apartments"})}
    people = np.zeros((9, 9))
    people[4, 4] = 4
    tankroute.build(line(nodes=corners, ways={11: home[kind]}), "net", population=census(people))
    rings = along("net").loc[1.45, RESIDENTS].tolist()
    assert rings == pytest.approx([4, 0, 0, 0] if north < 0.05 else [0, 0, 4, 0], abs=1e-6)


def test_one_house_does_not_take_a_whole_town():
    people = np.zeros((9, 9))
    people[4, 4] = 5000
    source = line(nodes={3: (1.44, 0.03), 4: (1.46, 0.03)}, ways={11: ([3, 4], {"highway": "residential"})})
    tables = layers_of(tankroute.build(source, population=census(people))).tables
    assert tables.homes["people"].sum() < 100
    assert tables.homes["people"].sum() + tables.cells["density"].sum() == close(5000, 1e-4)


@pytest.mark.slow
def test_workers_add_deaths():
    grid = census(np.full((9, 9), 1000))
    without, with_jobs = (along(line(), population=grid, workers=jobs) for jobs in (None, grid))
    assert with_jobs["workers_250"].tolist() == close([188.5] * 30, 1e-3)
    assert (with_jobs["deaths_total"] > without["deaths_total"]).all()


def test_tonnages_by_way_by_route_and_elsewhere():
    source = line(nodes={3: (5, 0), 4: (6, 0)}, ways={11: ([2, 3], RAIL), 12: ([3, 4], RAIL)})
    rows = f'way,from,to,petrol_t\n10,,,1000\n,"{point(2)}","{point(4)}",50\n,,,7\n'
    frame = along(source, tonnages=write("t.csv", rows))
    assert frame["petrol_t"].tolist() == [1000] * 20 + [1050] * 10 + [50] * 10 + [7] * 20
    assert frame["jump"].sum() == 2
    with pytest.raises(tankroute.InputError, match=r"t\.csv, line 2.*no such railway"):
        tankroute.screen(source, tonnages=write("t.csv", "way,petrol_t\n99,5\n"))


def test_the_tonnages_of_two_tracks_add_up():
    source = line(nodes={3: (0, 0.0045), 4: (3, 0.0045)}, ways={11: ([4, 3], RAIL)})
    assert set(along(source, tonnages=write("t.csv", "way,propane_t\n10,300\n11,400\n"))["propane_t"]) == {700}


@pytest.mark.parametrize(("edition", "expected"), [(2023, [600, 0, 0, 50]), (2014, [700, 0, 5, 0])])
@pytest.mark.slow
def test_shipments_are_routed_and_weighted(edition, expected):
    goods = ("petrol,60,10", "diesel,40,10", "ammonia,50,1", "1830,20,5", "no such goods,1,1")
    rows = "".join(f'"{point(0)}","{point(1)}",{each}\n' for each in goods)
    result = tankroute.screen(line(), shipments=write("s.csv", f"from,to,goods,tonnes,trips\n{rows}"), edition=edition)
    tonnes = result.to_frame().sort_values("lon")[["petrol_t", "propane_t", "chlorine_t", "other_toxic_t"]]
    assert tonnes.to_numpy().tolist() == [expected] * 10 + [[0] * 4] * 20
    assert all(said(result, words) for words in ("1 shipment left out", "UN 1830", "No goods are given on 2.0 km"))


@pytest.mark.slow
def test_detectors_count_by_direction():
    factors = along(line(km=100), detectors=write("d.csv", f"lat,lon\n{point(20)}\n"))["hotbox_factor"]
    assert factors[[10.05, 22.05, 30.05, 50.05, 70.05, 90.05]].tolist() == close(
        [(each + 1.4) / 2 for each in (0.8, 1.8, 0.8, 0.9, 1.1, 1.4)]
    )
    more = {"detectors": write("more.csv", f"lat,lon\n{point(95)}\n")}
    frame = along("map.osm", detectors="d.csv", what_if=more)
    assert (frame["after_release_petrol"] / frame["release_petrol"])[90.05] == close(2.2 / 2.8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("measures", "ratios"),
    [
        ({"speed": 40}, [0.5, 0.1, 1]),
        ({"speed": 100}, [1, 1, 1]),
        ({"wagons": "0.5"}, [0.5, 0.5, 0.5]),
        ({"propane_wagons": 0.2, "segments": "e1"}, [1, 0.6, 1]),
        ({"detectors": 10}, [0.8, 0.8, 0.8]),
    ],
)
def test_what_if(measures, ratios):
    table = element_table({}, {}, petrol_t=1e5, propane_t=1e4, chlorine_t=1e3, density=2000)
    found = tankroute.screen(table, what_if=measures).to_dict()
    assert [found["what_if"]["release"][lead] / before for lead, before in found["release"].items()] == close(ratios)
    assert found["segments"][0]["after"]["ratio"] <= found["segments"][0]["ratio"]


@pytest.mark.parametrize("measures", [{"sped": 40}, {"speed": 45}, {"wagons": "x"}, {"speed": 40, "segments": "z"}])
def test_a_bad_measure_is_refused(measures):
    with pytest.raises(tankroute.InputError, match="--what-if"):
        tankroute.screen(element_table(petrol_t=1), what_if=measures)


def test_jumps_of_a_tenth_are_flagged_within_a_line():
    rows = [{"petrol_t": each, "line": "a"} for each in (1000, 1099, 1000, 1100, 0, 0)] + [{"petrol_t": 9, "line": "b"}]
    assert tankroute.screen(element_table(*rows)).to_dict()["jumps"] == [
        {"element": "e4", "before_t": 1000, "after_t": 1100},
        {"element": "e5", "before_t": 1100, "after_t": 0},
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"speed_kmh": 75}], "line 2.*speed_kmh.*class"),
        ([{"switches": 1.5}], "line 2.*switches.*count"),
        ([{"id": "a"}, {"id": "a"}], "line 3.*twice"),
        ([{"petrol_t": -1}], "line 2.*petrol_t"),
        ([{"residents_50": 3}], "give all of"),
        ([{"propan_t": 3}], "propane_t"),
    ],
)
def test_a_bad_table_is_refused(rows, message):
    with pytest.raises(tankroute.InputError, match=rf"elements\.csv.*{message}"):
        tankroute.screen(element_table(*rows, petrol_t=1))


def railways(*rows):
    return write("links.csv", "\n".join(["from,to,length_km,mode,tracks,density,speed_kmh,tunnel", *rows]))


@pytest.mark.slow
def test_a_swiss_route_is_the_screening_of_one_load():
    route = best(railways("A,B,2.5,rail,2,3000,100,"), "A", "B", "propane", tonnes=49.9, mode="rail", model="swiss")
    table = element_table(propane_t=49.9, density=3000, passenger_trains=125, length_m=2500)
    screened = tankroute.screen(table).to_dict()
    assert (route.release, route.deaths) == close((25 * 1.6e-11 / 4, screened["deaths"]["total"]))
    assert route.frequency(100) == close(25 * screened["elements"][0]["fn"]["total"][screened["n"].index(100)])
    danish = best("links.csv", "A", "B", "propane", tonnes=49.9, mode="rail")
    assert (route.to_dict()["model"], route.to_dict()["danish"]["deaths"]) == ("swiss", close(danish.deaths))


def test_only_the_swiss_model_prefers_the_slower_line():
    source = railways("A,B,10,rail,2,3000,125,", "A,C,6,rail,2,3000,40,", "C,B,6,rail,2,3000,40,")
    found = [best(source, "A", "B", "propane", mode="rail", model=model).nodes for model in ("danish", "swiss")]
    assert found == [["A", "B"], ["A", "C", "B"]]


def test_a_tunnel_takes_the_danish_cost_and_is_named():
    source = railways("A,B,5,rail,2,3000,100,Deep", "B,C,5,rail,2,3000,100,")
    result = tankroute.route(source, "A", "C", "chlorine", mode="rail", model="swiss")
    links = result.to_frame()
    assert links["model"].tolist() == ["danish", "swiss"]
    assert links["deaths"][0] == close(best(source, "A", "B", "chlorine", mode="rail").deaths)
    assert links["deaths"][0] > 0
    assert said(result, "5.00 km in the tunnel Deep")
    assert "Per trip, Danish model" in result.summary()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_swiss_route_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    rows = [
        f"{a},{b},{rng.uniform(1, 5):.2f},rail,2,{10 ** rng.uniform(1, 4):.0f},{rng.integers(30, 140)},"
        for middle in "PQRS"
        for a, b in (("A", middle), (middle, "B"))
    ]
    network = tankroute.build(railways(*rows))
    options = {"goods": "propane", "mode": "rail", "model": "swiss"}
    each = pd.Series({middle: best(network, "A", "B", via=[middle], **options).deaths for middle in "PQRS"})
    found = best(network, "A", "B", **options)
    assert (found.nodes[1], found.deaths) == (each.idxmin(), close(each.min()))


@pytest.mark.parametrize(
    ("goods", "options", "message"),
    [
        ("diesel", {"mode": "rail", "model": "swiss"}, "leaves out UN 1202"),
        ("petrol", {"model": "swiss"}, "for railways"),
        ("petrol", {"mode": "rail", "edition": 2014}, "are for --model swiss"),
    ],
)
def test_a_swiss_route_refuses(goods, options, message):
    with pytest.raises(tankroute.InputError, match=message):
        best(railways("A,B,1,rail,2,30,100,"), "A", "B", goods, **options)


@pytest.mark.slow
def test_a_swiss_railway_is_not_set_against_a_road(jutland):
    result = tankroute.route(jutland, "Vejle", "Horsens", "lpg", mode="both", model="swiss")
    assert said(result, "compare their Danish figures")
    assert "cannot be compared" in result.plot().axes[-1].get_title()
    table = write("s.csv", "from,to,goods\nVejle,Horsens,lpg\n")
    assert said(tankroute.route_shipments(jutland, table, mode="both", model="swiss"), "cannot be compared")
