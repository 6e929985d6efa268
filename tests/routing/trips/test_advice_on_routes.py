"""Which route is advised, and the deaths from the crash itself."""

import json
from pathlib import Path

import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, RAIL, at, best, close, osm, said, write

OWN = "from,to,length_km,speed_kmh,accident,consequence,tunnel\n"
ZONED = "from,to,length_km,speed_kmh,road_class,zone,accident\n"


def advice(network, origin="A", destination="B", goods="petrol", **options):
    return tankroute.route(network, origin, destination, goods, **options).to_dict()["advice"]


@pytest.mark.parametrize(
    ("road_class", "zone", "per_injury_accident"),
    [
        ("motorway", "urban", 0.108),
        ("primary", "rural", 0.298),
        ("trunk_link", "urban", 0.135),
        ("secondary", "semi-urban", 0.283),
        ("tertiary", "urban", 0.142),
        ("residential", "urban", 0.072),
    ],
)
def test_crash_deaths_are_those_of_the_cetu_guide(road_class, zone, per_injury_accident):
    links = write("l.csv", f"{ZONED}A,B,1,60,{road_class},{zone},1e-6")
    for goods in ("petrol", "none", "1830"):
        assert best(links, "A", "B", goods).crash_deaths == close(1e-6 / 6.6 * per_injury_accident)


def test_crash_deaths_are_not_modelled_by_rail_nor_for_a_tables_own_consequence(jutland):
    result = tankroute.route(jutland, "Padborg", "Struer", "petrol", mode="both", minimise="all-deaths")
    road, rail = result.routes
    assert (road.minimise, rail.minimise, rail.crash_deaths) == ("all-deaths", "deaths", None)
    assert said(result, "Deaths from the crash itself are not modelled on these railways")
    assert "cannot be compared" in result.to_dict()["advice"]["why"]
    assert best(write("l.csv", f"{OWN}A,B,1,60,1e-6,2,"), "A", "B").crash_deaths is None


def test_a_route_that_kills_more_in_all_is_not_advised():
    """Diesel kills few, so a rural road with twice the accidents has fewer deaths from releases, and more in all."""
    links = write("l.csv", f"{ZONED}A,B,10,60,primary,urban,1e-6\nA,B,12,60,primary,rural,2e-6")
    result = tankroute.route(links, "A", "B", "diesel")
    assert (result.routes[0].length_km, result.advised.length_km, len(result.routes)) == (12, 10, 1)
    assert result.routes[0].deaths < 0.7 * result.advised.deaths
    assert "more deaths once crashes are counted" in result.to_dict()["advice"]["why"]
    assert best(links, "A", "B", "diesel", minimise="all-deaths").length_km == 10
    assert advice(links, goods="chlorine")["route"]["length_km"] == 12


@pytest.mark.parametrize(("accident", "take"), [(0.96, "quickest"), (0.94, "safest")])
def test_the_users_own_figures_are_not_varied(accident, take):
    found = advice(write("l.csv", f"{OWN}A,B,10,60,1e-6,1,\nA,B,11,60,{accident}e-6,1,"))
    assert (found["take"], found["gain"]) == (take, close(dict.fromkeys(("share", "low", "high"), 1 - accident)))


def test_a_gain_that_rests_on_two_assumed_rates_is_not_clear():
    """Each rate is drawn from half to double. The log of their ratio is triangular, so its 95% point is known."""
    links = write(
        "l.csv",
        "from,to,length_km,speed_kmh,road_class,zone,aadt\nA,B,10,90,primary,rural,5000\nA,B,8,50,secondary,rural,5000",
    )
    found = advice(links, minimise="accident")
    spread = 4 ** (1 - 0.1**0.5)
    assert (found["take"], found["gain"]["share"]) == ("quickest", close(0.2))
    assert 1 - found["gain"]["low"] == close(0.8 * spread, 0.15)
    assert 1 - found["gain"]["high"] == close(0.8 / spread, 0.15)
    fixed = advice(links, minimise="accident", parameters={"robustness.factor.link_rate": 1})
    assert fixed["take"] == "safest"


@pytest.mark.parametrize(("tunnel_km", "take"), [(0.25, "safest"), (0.5, "quickest")])
def test_no_detour_is_advised_through_a_tunnel_that_needs_a_study(tunnel_km, take):
    links = f"{OWN}A,B,10,60,1e-6,1,\nA,C,11,60,1e-7,1,\nC,B,{tunnel_km},60,0,1,Berg"
    assert advice(write("l.csv", links))["take"] == take


def test_a_warning_names_the_advised_route_by_its_label():
    links = write("l.csv", f"{OWN}A,B,10,60,1e-6,1,Berg\nA,B,11,60,0.99e-6,1,")
    assert said(tankroute.route(links, "A", "B", "petrol"), "Road, quickest suitable: 10.00 km lie in tunnels")


@pytest.mark.parametrize(("by_rail", "mode"), [(0.4, "road"), (0.3, "rail")])
def test_rail_is_advised_only_with_a_clear_lead(by_rail, mode):
    links = write(
        "l.csv", f"from,to,length_km,mode,accident,consequence\nA,B,10,road,1e-6,1\nA,B,10,rail,{by_rail}e-6,1"
    )
    assert advice(links, mode="both")["route"]["mode"] == mode


def test_the_quickest_and_the_shortest_are_given_as_asked():
    links = write("l.csv", f"{OWN}A,B,10,30,1e-6,1,\nA,B,12,60,1e-6,1,")
    found = [advice(links, minimise=objective) for objective in ("time", "length")]
    assert [(each["take"], each["route"]["length_km"]) for each in found] == [("quickest", 12), ("shortest", 10)]


@pytest.fixture
def slight_gain():
    links = write(
        "l.csv",
        "from,to,length_km,name,accident,consequence\nA,B,10,Direct,1e-6,1\nA,C,6,Round,0.49e-6,1\nC,B,6,Round,0.49e-6,1",
    )
    return tankroute.build(links, nodes=write("n.csv", "id,lat,lon\nA,50,8\nB,50,8.14\nC,50.03,8.07"))


@pytest.mark.slow
def test_the_headline_the_report_and_the_drivers_files_lead_with_the_advice(slight_gain):
    result = tankroute.route(slight_gain, "A", "B", "petrol")
    assert (result.routes[0].nodes, result.advised.nodes) == (["A", "C", "B"], ["A", "B"])
    for name in ("r.html", "r.txt", "r.gpx", "r.geojson"):
        result.save(name)
    opening = "Take the quickest suitable route, by road: 10.0 km"
    assert result.summary().split("\n\n")[1].startswith(opening)
    assert opening in Path("r.html").read_text("utf-8")
    directions = Path("r.txt").read_text("utf-8")
    assert (directions.startswith(opening), "Direct" in directions, "Round" in directions) == (True, True, False)
    assert Path("r.gpx").read_text("utf-8").count("<trkpt") == 2
    assert len(json.loads(Path("r.geojson").read_text("utf-8"))["features"]) == 2


def test_a_row_of_shipments_has_the_same_advice(slight_gain):
    year, alone = (
        write("y.csv", "from,to,goods\nA,B,petrol"),
        tankroute.route(slight_gain, "A", "B", "petrol").to_dict(),
    )
    for _ in ("routed", "resumed"):
        result = tankroute.route_shipments(slight_gain, year, checkpoint="kept")
        row = result.to_dict()["routes"][0]
        assert (row["advice"], row["quickest"]) == (alone["advice"], alone["routes"][0]["quickest"])
    assert result.to_frame().loc[0, ["take", "quickest_length_km", "length_km"]].tolist() == ["quickest", 10, 12]
    result.save("y.txt")
    assert "Round" not in Path("y.txt").read_text("utf-8")


def test_the_studies_advise_too(slight_gain):
    trip = (slight_gain, "A", "B", "petrol")
    for result in (tankroute.trade_off(*trip), tankroute.robustness(*trip, runs=10)):
        assert result.advised.nodes == ["A", "B"]
        assert result.advised in result.routes
    tankroute.route(*trip).save("direct.gpx")
    assert tankroute.assess(slight_gain, "direct.gpx", "petrol").to_dict()["advice"]["take"] == "given"
    barred = tankroute.assess(slight_gain, "direct.gpx", "petrol", avoid="Direct")
    assert (barred.advised.nodes, barred.to_dict()["advice"]["why"][:29]) == (
        ["A", "C", "B"],
        "The given route is not legal.",
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_the_advised_route_never_has_more_deaths_in_all_than_the_quickest(seed):
    random = np.random.default_rng(seed)
    rows = [
        f"{a},{b},{random.uniform(1, 9)},60,{random.choice(['motorway', 'primary', 'tertiary'])},"
        f"{random.choice(['rural', 'urban'])},"
        for a in range(6)
        for b in (a + 1, a + 1, min(a + 2, 6))
    ]
    network = tankroute.load(write("l.csv", ZONED + "\n".join(rows)))
    for goods in ("diesel", "petrol", "ammonia"):
        quickest = best(network, 0, 6, goods, minimise="time")
        least = best(network, 0, 6, goods, minimise="all-deaths")
        for objective in ("deaths", "accident", "10-or-more"):
            route = tankroute.route(network, 0, 6, goods, minimise=objective).advised
            in_all = [each.deaths + each.crash_deaths for each in (least, route, quickest)]
            assert in_all[0] * (1 - 1e-9) <= in_all[1] <= in_all[2] * (1 + 1e-9)


def test_level_crossings_and_schools_are_named():
    nodes = {
        1: (0, 0),
        2: (1, 0, {"railway": "level_crossing"}),
        3: (2, 0),
        4: (1, -1),
        5: (1, 1),
        6: (1.5, 0.1, {"amenity": "school", "name": "Oak School"}),
    }
    network = osm(nodes, {10: ([1, 2, 3], PRIMARY | {"name": "High Street"}), 11: ([4, 2, 5], RAIL)})
    result = tankroute.route(network, at(0), at(2), "petrol")
    landmarks = [
        (each["kind"], each["name"], round(each["km"], 1)) for each in result.to_dict()["routes"][0]["landmarks"]
    ]
    assert landmarks == [("level crossing", "High Street", 1.0), ("school", "Oak School", 1.5)]
    assert said(result, "1 level crossing, whose risk is not modelled: High Street at km 1.0")
    assert said(result, "Oak School at km 1.5")
    result.save("r.txt")
    assert "Level crossing at km 1.00." in Path("r.txt").read_text("utf-8")
