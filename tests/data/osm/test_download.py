"""`--place` through the real osmnx, against a mock of Nominatim and Overpass on this machine."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import unquote_plus

import osmnx
import pytest

import tankroute
from helpers import PRIMARY, RAIL, at, best, said
from tankroute.api.network import layers_of


def node(number, east, north, **tags):
    return dict(zip(("lat", "lon"), at(east, north), strict=True), type="node", id=number, tags=tags)


NODES = [
    node(1, 0, 0),
    node(2, 1, 0, railway="level_crossing"),
    node(3, 2, 0),
    node(4, 1, 2),
    node(5, 0, -1),
    node(6, 2, -1),
]
ROADS = [
    {"type": "way", "id": 10, "nodes": [1, 2, 3], "tags": PRIMARY | {"hazmat:E:forward": "no", "maxheight": "4.2"}},
    {"type": "way", "id": 11, "nodes": [3, 4, 1], "tags": PRIMARY | {"oneway": "-1", "hazmat:water:backward": "no"}},
]
TRACKS = [{"type": "way", "id": way, "nodes": nodes, "tags": RAIL} for way, nodes in ((12, [5, 6]), (13, [2, 4]))]
OUTLINE = {"type": "Polygon", "coordinates": [[at(*c)[::-1] for c in ((-2, -3), (4, -3), (4, 4), (-2, 4), (-2, -3))]]}


class Mock(BaseHTTPRequestHandler):
    def do_GET(self):
        town = {"place_id": 1, "osm_type": "relation", "osm_id": 1, "lat": "50", "lon": "8", "importance": 1}
        town |= {"display_name": "Testby", "boundingbox": ["49.9", "50.1", "7.9", "8.1"], "geojson": OUTLINE}
        self.answer([town] if "Testby" in self.path else [])

    def do_POST(self):
        query = unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode())
        if "building" in query:
            elements = []
        elif "place" in query:
            elements = [node(20, 0, -0.1, place="town", name="Testby", population="9000")]
            elements += [node(21, 1, -1, railway="station", name="Testby Central")]
            elements += [node(22, 1, 0.1, amenity="school", name="Testby School")] * ("school" in query)
        else:
            elements = NODES + (ROADS if "highway" in query else TRACKS)
        self.answer({"elements": elements})

    def answer(self, content):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())

    def log_message(self, *args):
        pass


@pytest.fixture(autouse=True)
def _server(monkeypatch):
    server = HTTPServer(("127.0.0.1", 0), Mock)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    for setting in ("nominatim_url", "overpass_url"):
        monkeypatch.setattr(osmnx.settings, setting, f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setattr(osmnx.settings, "overpass_rate_limit", False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield
    server.shutdown()
    server.server_close()


@pytest.mark.slow
def test_a_download_keeps_bans_directions_places_and_stations():
    before = dict(vars(osmnx.settings))
    network = tankroute.build(place="Testby", output="testby.tankroute")
    assert vars(osmnx.settings) == before
    assert [path.name for path in Path().iterdir()] == ["testby.tankroute"]
    assert said(network, "no turn restrictions")
    assert said(network, "estimated from the map")

    assert best(network, "Testby", at(2), "none", minimise="length").ways == [10]
    assert best(network, at(0), at(2), "none", minimise="length", height=4.3).ways == [11]
    assert best(network, at(0), at(2), "lpg").ways == [11]
    assert best(network, at(2), at(0), "petrol").ways == [10]
    with pytest.raises(tankroute.NoRouteError):
        best(network, at(0), at(2), "petrol")
    assert "Testby Central" in set(best(network, at(0, -1), at(2, -1), mode="rail").to_frame()["site"])


@pytest.mark.slow
def test_a_download_keeps_schools_and_level_crossings():
    landmarks = layers_of(tankroute.build(place="Testby")).tables.landmarks
    assert landmarks[["kind", "name"]].to_numpy().tolist() == [["level crossing", ""], ["school", "Testby School"]]


@pytest.mark.slow
def test_an_unknown_place_is_refused():
    with pytest.raises(tankroute.InputError, match="Cannot download 'Nowhere'"):
        tankroute.build(place="Nowhere")
