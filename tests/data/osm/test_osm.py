import bz2
import gzip
import re
from pathlib import Path

import osmium
import pytest

import tankroute
from helpers import PRIMARY, RAIL, at, best, osm, said, two_roads, write

LINE = {i: (0.715 * (i - 1), 0) for i in range(1, 7)}


def test_every_packing_of_an_extract_gives_the_same_network():
    plain = Path(two_roads({"hazmat": "no"}))
    Path("a.osm.gz").write_bytes(gzip.compress(plain.read_bytes()))
    Path("a.osm.bz2").write_bytes(bz2.compress(plain.read_bytes()))
    with osmium.SimpleWriter("a.osm.pbf") as writer:
        osmium.apply(str(plain), writer)
    Path("download").write_bytes(Path("a.osm.pbf").read_bytes())
    lines = plain.read_text().splitlines()
    write("ways-first.osm", "\n".join(lines[:2] + lines[-2:1:-1] + lines[-1:]))
    for name in (plain, "a.osm.gz", "a.osm.bz2", "a.osm.pbf", "download", "ways-first.osm"):
        route = best(name, at(0), at(2))
        assert route.ways == [12]
        assert route.length_km == pytest.approx(2 * 5**0.5, rel=1e-3)


def test_xml_in_a_declared_code_page():
    text = Path(two_roads({"name": "Bergstraße €"})).read_text("utf-8").replace("UTF-8", "windows-1252")
    Path("old.osm").write_bytes(text.encode("cp1252"))
    assert "Bergstraße €" in set(tankroute.load("old.osm").to_frame()["name"])


def test_a_tunnel_between_two_ways_keeps_its_length():
    ways = {1: ([1, 2], PRIMARY), 2: ([2, 3], PRIMARY | {"tunnel": "yes"}), 3: ([3, 4], PRIMARY)}
    result = tankroute.route(osm(LINE, ways), at(0), at(2.145), "petrol")
    assert result.to_dict()["routes"][0]["tunnels"] == [
        {"name": "way 2", "category": None, "length_km": pytest.approx(0.715, rel=1e-3)}
    ]
    assert said(result, "No ADR category is known for the tunnel way 2")


def test_missing_nodes_invent_no_link_and_are_counted():
    network = tankroute.load(osm(LINE, {1: ([1, 2, 99, 4, 5], PRIMARY)}))
    assert network.to_frame()[["from", "to"]].values.tolist() == [[1, 2], [4, 5]]
    assert network.to_dict()["left_out"] == {"way segments whose nodes are not in the map": 2}
    assert said(network, "2 segments left out")


def test_new_nodes_from_an_editor_and_repeated_nodes_are_read():
    path = osm({-1: (0, 0), -2: (1, 0), 3: (2, 0)}, {-5: ([-1, -2, -2, 3], PRIMARY)})
    assert tankroute.load(path).to_dict()["road_km"] == pytest.approx(2, rel=1e-4)


def test_what_is_not_a_road_or_railway_is_counted():
    kinds = [PRIMARY, RAIL, {"highway": "footway"}, {"railway": "tram"}, PRIMARY | {"area": "yes"}]
    facts = tankroute.load(osm(LINE, {i: ([i, i + 1], tags) for i, tags in enumerate(kinds, 1)})).to_dict()
    assert facts["links"] == 2
    assert facts["left_out"] == {"ways with highway=footway": 1, "ways with railway=tram": 1, "road areas": 1}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:300], "not a readable"),
        (lambda text: "hello", "not a readable"),
        (lambda text: text.replace("<nd ", "<other "), "not a readable"),
        (lambda text: re.sub("<nd [^>]*>", "", text), "two nodes with known positions"),
        (lambda text: text.replace("primary", "footway"), "no roads or railways"),
        (lambda text: text.replace('way id="11"', 'way id="10"'), "way 10 occurs twice"),
        (lambda text: text.replace('lat="50.0"', 'lat="north"'), "not a readable"),
    ],
)
def test_bad_extracts(change, message):
    with pytest.raises(tankroute.InputError, match=f"map.osm.*{message}"):
        tankroute.load(write("map.osm", change(Path(two_roads({})).read_text())))
