"""Graphs made by the real osmnx from small maps."""

from pathlib import Path

import networkx as nx
import osmnx
import pytest

import tankroute
from helpers import PRIMARY, at, best, osm, said, write

NODES = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (1, 2), 5: (-1, 0), 6: (3, 0), 7: (0.5, 0.01)}
KEYS = ["hazmat", "hazmat:forward", "hgv", "maxheight", "barrier"]


def graph(monkeypatch, first, second=None, keys=KEYS, **options):
    for name in ("useful_tags_way", "useful_tags_node"):
        monkeypatch.setattr(osmnx.settings, name, getattr(osmnx.settings, name) + keys)
    ways = {10: ([1, 7, 2], PRIMARY | first), 11: ([2, 3], PRIMARY | (second or {})), 12: ([5, 1, 4, 3, 6], PRIMARY)}
    return osmnx.graph_from_xml(osm(NODES, ways), retain_all=True, **{"simplify": False} | options)


def lengths(source):
    network = tankroute.load(source)
    return [round(best(network, *ends, minimise="length").length_km - 2, 1) for ends in ((5, 6), (6, 5))]


def saved(source):
    osmnx.save_graphml(source, "graph.graphml")
    return "graph.graphml"


def packaged(source):
    osmnx.save_graph_geopackage(source, "graph.gpkg", directed=True)
    return "graph.gpkg"


@pytest.mark.slow
@pytest.mark.parametrize("form", [lambda each: each, saved, lambda each: saved(osmnx.project_graph(each)), packaged])
@pytest.mark.parametrize("simplify", [False, True])
@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, [2, 2]),
        ({"hazmat": "no"}, [4.5, 4.5]),
        ({"oneway": "yes"}, [2, 4.5]),
        ({"oneway": "-1"}, [4.5, 2]),
    ],
)
def test_bans_and_directions_survive(monkeypatch, form, simplify, tags, expected):
    assert lengths(form(graph(monkeypatch, tags, simplify=simplify))) == expected


@pytest.mark.slow
@pytest.mark.parametrize("form", [lambda each: each, saved, osmnx.convert.to_undirected])
@pytest.mark.parametrize("tags", [{"hazmat:forward": "no"}, {"oneway": "-1"}, {"highway": "motorway"}])
def test_an_unsimplified_graph_routes_like_its_extract(monkeypatch, form, tags):
    made = graph(monkeypatch, tags)
    assert lengths(form(made)) == lengths("map.osm")
    assert best(form(made), 5, 6).deaths == pytest.approx(best("map.osm", 5, 6).deaths, rel=1e-4)


@pytest.mark.parametrize("tags", [{}, {"oneway": "no"}, {"oneway": "yes"}, {"oneway": "-1"}])
def test_a_graph_made_with_all_oneway(monkeypatch, tags):
    monkeypatch.setattr(osmnx.settings, "all_oneway", True)
    assert lengths(graph(monkeypatch, tags)) == lengths("map.osm")


@pytest.mark.parametrize(
    ("key", "mild", "strict"), [("hazmat", "yes", "no"), ("maxheight", "10", "3.5"), ("hgv", "yes", "?")]
)
def test_of_merged_values_the_strictest_holds(monkeypatch, key, mild, strict):
    assert lengths(saved(graph(monkeypatch, {key: mild}, {key: strict}, simplify=True))) == [4.5, 4.5]


def test_what_a_graph_hides_is_said(monkeypatch):
    plain = tankroute.route(graph(monkeypatch, {"hazmat": "no"}, keys=[], simplify=True), 5, 6, "petrol")
    whole = tankroute.route(graph(monkeypatch, {"hazmat": "no"}), 5, 6, "petrol")
    for words in ("was simplified", "has no hazmat tags"):
        assert (said(plain, words), said(whole, words)) == (True, False)
    assert said(whole, "no turn restrictions")


def test_graphml_in_a_declared_code_page(monkeypatch):
    text = Path(saved(graph(monkeypatch, {"name": "Мост"}))).read_text("utf-8")
    Path("old.graphml").write_bytes(text.replace("utf-8", "windows-1251").encode("cp1251"))
    assert "Мост" in set(tankroute.load("old.graphml").to_frame()["name"])


def test_an_edge_without_a_line_keeps_its_length():
    made = nx.MultiDiGraph(crs="epsg:4326")
    made.add_nodes_from((node, dict(zip("yx", at(node), strict=True))) for node in (1, 2))
    made.add_edge(1, 2, highway="primary", length=1700, osmid=5)
    assert best(made, 1, 2).length_km == 1.7


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:900], "not readable GraphML"),
        (lambda text: text.replace('attr.name="x"', 'attr.name="z"'), "an x and a y"),
        (lambda text: text.replace("<graphml", '<!DOCTYPE a [<!ENTITY b "c">]><graphml'), "DOCTYPE"),
        (lambda text: text.replace("<graph ", "<a>" * 200 + "<graph "), "nested more than 100"),
    ],
)
def test_bad_graphml(monkeypatch, change, message):
    with pytest.raises(tankroute.InputError, match=f"bad.graphml.*{message}"):
        tankroute.load(write("bad.graphml", change(Path(saved(graph(monkeypatch, {}))).read_text())))
