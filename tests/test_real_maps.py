"""Known answers on real data."""

import networkx as nx
import numpy as np
import pytest

import tankroute
from helpers import best, said

SAUKOPF = ("49.5771048,8.6613158", "49.5714185,8.7037714")
SAUKOPF_WAY = 4299566


@pytest.fixture(scope="module")
def rhein_neckar(shared, eurostat):
    return tankroute.build(shared / "osm" / "rhein-neckar.osm.pbf", population=eurostat)


def test_albany(shared):
    columns = {"from": "start_node", "to": "end_node", "length_mi": "arc_length"}
    columns |= {"accident": "accident probabilities", "consequence": "accident consequences"}
    route = best(tankroute.build(shared / "graphs" / "Albany-Data.csv", columns=columns), 1, 12)
    assert route.deaths == pytest.approx(0.05896141799, rel=1e-9)
    assert route.nodes == [1, 70, 45, 13, 81, 72, 73, 69, 66, 67, 68, 41, 29, 30, 12]


@pytest.mark.parametrize(("goods", "valhalla_km"), [("none", 4.85), ("petrol", 6.77)])
def test_the_saukopftunnel_trip(rhein_neckar, goods, valhalla_km):
    route = best(rhein_neckar, *SAUKOPF, goods, minimise="length")
    assert route.length_km == pytest.approx(valhalla_km, rel=0.04)
    assert (SAUKOPF_WAY in route.ways) == (goods == "none")


def test_the_saukopf_detour_rests_on_how_a_sign_is_read(rhein_neckar):
    result = tankroute.route(rhein_neckar, *SAUKOPF, "petrol", minimise="length")
    both_ways = best(rhein_neckar, *SAUKOPF, "petrol", minimise="length", parameters={"access.sign_m": 0})
    assert "access.sign_m" in result.assumed
    assert both_ways.length_km > 1.04 * result.routes[0].length_km


def test_from_mannheim_the_safest_route_is_not_the_quickest(rhein_neckar):
    safest, quickest = (
        best(rhein_neckar, "49.4875,8.4660", SAUKOPF[1], "ammonia", minimise=m) for m in ("deaths", "time")
    )
    assert safest.deaths < quickest.deaths
    assert safest.time_min > quickest.time_min


def test_routes_on_a_real_map_equal_networkx(rhein_neckar):
    graph = rhein_neckar.to_networkx("lpg")
    nodes = sorted(node for node in max(nx.strongly_connected_components(graph), key=len) if isinstance(node, int))
    for origin, destination in np.random.default_rng(0).choice(nodes, (5, 2)).tolist():
        expected = nx.dijkstra_path_length(graph, origin, destination, weight="deaths")
        found = best(rhein_neckar, origin, destination, "lpg", roads="all").deaths
        assert found / expected == pytest.approx(1, rel=1e-12)


def test_the_census_as_a_table_equals_the_raster(shared, rhein_neckar):
    table = shared / "population" / "eurostat_2021_1km_rhein_neckar.csv"
    network = tankroute.build(shared / "osm" / "rhein-neckar.osm.pbf", population=table)
    assert network.to_dict()["zone_km"] == pytest.approx(rhein_neckar.to_dict()["zone_km"], rel=1e-3)


def test_heidelberg_by_rail(shared):
    network = tankroute.load(shared / "osm" / "heidelberg.osm.pbf")
    route = best(network, "49.4119316,8.641526", "49.3938234,8.7883033", mode="rail", minimise="length")
    assert route.length_km == pytest.approx(14.1, rel=0.01)
    stations = [name for name in dict.fromkeys(route.to_frame()["site"]) if name]
    assert (len(stations), stations[1], stations[-1]) == (6, "Heidelberg Hauptbahnhof", "Neckargemünd")
    by_name = best(network, "Heidelberg-Pfaffengrund/Wieblingen", "neckargemund", mode="rail", minimise="length")
    assert by_name.ways == route.ways


def test_andorra_is_not_taken_for_empty(shared, eurostat):
    network = tankroute.build(shared / "osm" / "andorra.osm.pbf", population=eurostat)
    result = tankroute.route(network, "Andorra la Vella", "Encamp", "petrol")
    assert result.to_frame()["zone"][0] == "urban"
    assert said(result, "estimated from the map")


@pytest.mark.parametrize(
    "name",
    ["cologne-railway.osm.pbf", "liechtenstein.osm.pbf", "lyngby.osm.gz", "monaco.osm.pbf", "zuerich-hb.osm.pbf"],
)
def test_cut_links_keep_their_geometry(shared, eurostat, name):
    links = tankroute.build(shared / "osm" / name, population=eurostat).to_geodataframe()
    drawn_km = links.to_crs(links.estimate_utm_crs()).length / 1000
    assert drawn_km.to_numpy() == pytest.approx(links["length_km"].to_numpy(), rel=2e-3, abs=1e-6)
    assert set(links["zone"][links["road_class"] != "ferry"]) <= {"urban", "semi-urban", "rural"}


@pytest.mark.parametrize(("name", "placeholders"), [("heidelberg", 1), ("cologne-railway", 2)])
def test_a_map_alone_screens(shared, name, placeholders):
    network = tankroute.build(shared / "osm" / f"{name}.osm.pbf")
    result = tankroute.screen(network)
    frame, found = result.to_frame(), result.to_dict()
    assert network.to_dict()["rail_km"] / 6 < sum(found["band_km"].values()) < network.to_dict()["rail_km"] / 1.5
    assert (frame["deaths_total"] > 0).tolist() == (frame["tunnel"] == "").tolist()
    assert frame["switches"].max() > 4
    assert len(found["placeholders"]) == placeholders


@pytest.mark.parametrize(
    ("extract", "name", "tubes", "metres"),
    [
        ("rhein-neckar", "Saukopftunnel", {SAUKOPF_WAY}, 2712),
        ("rhein-neckar", "Branichtunnel", {47378570}, None),
        ("andorra", "Envalira", {6176755}, 2942),
        ("andorra", "Dos Valires", {124673943, 124673953}, None),
        ("monaco", "Tunnel Dorsale", set(), None),
    ],
)
def test_real_tunnel_studies(request, shared, extract, name, tubes, metres):
    source = (
        request.getfixturevalue("rhein_neckar") if extract == "rhein-neckar" else shared / "osm" / f"{extract}.osm.pbf"
    )
    found = tankroute.tunnel(source, name).to_dict()
    through, first, *_ = found["itineraries"]
    assert tubes <= set(through["ways"]) - set(first["ways"])
    assert metres is None or found["tunnel_m"] == pytest.approx(metres, rel=0.005)
    assert len(through["directions"]) == 2
    assert through["time_min"] < first["time_min"] < 4 * through["time_min"]
    assert 0 < found["intrinsic_risk"] < found["categories"]["A"]["em_m"]
    assert all(each["possible"] for each in found["categories"].values())


def test_the_stegertunnel_has_no_alternative(shared):
    result = tankroute.tunnel(shared / "osm" / "liechtenstein.osm.pbf", "Stegertunnel")
    assert "width=3 m on Sückastrasse (way 178848247)" in result.to_dict()["no_alternative"]
    assert (result.recommended, said(result, "maxheight=3.6")) == ("A", True)
