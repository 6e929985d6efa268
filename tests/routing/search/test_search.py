import itertools

import networkx as nx
import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, at, best, osm, write

FIGURES = {"deaths": "deaths", "fatal-accident": "fatal_accident", "release": "release", "accident": "accident"}
FIGURES |= {"time": "time_min", "length": "length_km"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_costs_equal_networkx_on_random_graphs(seed):
    """The reference is built from the rows alone: zeros, loops, parallel links, bans and separate parts."""
    random = np.random.default_rng(seed)
    reference, rows = nx.MultiDiGraph(), []
    for _ in range(random.integers(12, 60)):
        u, v = random.integers(0, 16, 2).tolist()
        accident = float(10 ** random.uniform(-15, -14 if seed % 2 else -1) * (random.random() > 0.15))
        km, speed, toll = float(random.choice([0, random.uniform(0, 9)])), random.uniform(9, 90), random.uniform(0, 9)
        oneway, banned = random.random(2) < (0.3, 0.1)
        rows.append(f"{u},{v},{km!r},{speed!r},{accident!r},{toll!r},{int(oneway)},{'no' if banned else ''}")
        weights = {"length": km, "time": 60 * km / speed, "accident": accident, "release": accident}
        weights |= {"deaths": accident * toll, "fatal-accident": accident * min(toll, 1)}
        reference.add_nodes_from((u, v))
        if not banned:
            reference.add_edges_from([(u, v)] if oneway else [(u, v), (v, u)], **weights)
    header = "from,to,length_km,speed_kmh,accident,consequence,oneway,hazmat"
    network = tankroute.load(write("random.csv", "\n".join([header, *rows])))

    for _ in range(4):
        origin, destination = random.choice(list(reference), 2, replace=False).tolist()
        if not nx.has_path(reference, origin, destination):
            with pytest.raises(tankroute.NoRouteError):
                best(network, origin, destination)
            continue
        routes = tankroute.route(network, origin, destination, "petrol", minimise="all").routes
        assert [route.minimise for route in routes] == list(FIGURES)
        for route in routes:
            expected = nx.dijkstra_path_length(reference, origin, destination, weight=route.minimise)
            assert getattr(route, FIGURES[route.minimise]) == pytest.approx(expected, rel=1e-12, abs=0)
            assert (route.nodes[0], route.nodes[-1]) == (origin, destination)
            assert nx.is_path(reference, route.nodes)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_modelled_figures_equal_networkx_on_tangled_tables(seed):
    """Short links, loops and mixed classes make every kind of junction, with and without own figures."""
    random = np.random.default_rng(seed)
    cells = {
        "from": range(7),
        "to": range(7),
        "length_km": (0, 0.02, 1, 7),
        "road_class": ("motorway", "motorway", "motorway_link", "primary", "service", "residential"),
        "oneway": ("no", "no", "yes", "-1"),
        "density": ("", 0, 2000),
        "accident": ("", "", "", 1e-6),
        "consequence": ("", "", "", 0.4, 50),
        "side_roads": ("", "yes"),
    }
    rows = [",".join(str(each[random.integers(len(each))]) for each in cells.values()) for _ in range(14)]
    network = tankroute.load(write("random.csv", "\n".join([",".join(cells), *rows])))
    graph = network.to_networkx("1203+1017")
    origin = max(graph, key=lambda node: len(nx.descendants(graph, node)))
    for route in tankroute.route(
        network, origin, max(nx.descendants(graph, origin)), "1203+1017", minimise="all", roads="all"
    ).routes:
        name = FIGURES[route.minimise]
        expected = nx.dijkstra_path_length(graph, origin, route.nodes[-1], weight=name)
        assert getattr(route, name) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("mode", ["road", "rail"])
def test_the_exported_graphs_give_the_routes_figures(jutland, mode):
    options = {"mode": mode, "tonnes": 12, "interpolate": mode == "rail"}
    networkx, igraph = jutland.to_networkx("chlorine", **options), jutland.to_igraph("chlorine", **options)
    for origin, destination in itertools.combinations(["Padborg", "Struer", "Skagen", "Esbjerg"], 2):
        for route in tankroute.route(jutland, origin, destination, "chlorine", minimise="all", **options).routes:
            name = FIGURES[route.minimise]
            same = pytest.approx(getattr(route, name), rel=1e-12, abs=0)
            assert nx.dijkstra_path_length(networkx, origin, destination, weight=name) == same
            assert igraph.distances(origin, destination, weights=name)[0][0] == same


def test_an_exported_graph_lacks_barred_arcs_and_unmodelled_weights():
    network = tankroute.load(write("links.csv", "from,to,length_km,tunnel_category\nA,B,1,E\nB,C,1,\n"))
    graph = network.to_networkx("1830")
    assert (sorted(graph.edges()), graph.graph["barred_arcs"]) == ([("B", "C"), ("C", "B")], 2)
    assert "deaths" not in graph["B"]["C"][0]


@pytest.mark.parametrize(("oneway", "km"), [("no", 0.5), ("yes", 3.5)])
def test_two_points_on_one_link(oneway, km):
    ring = osm({1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (0, 1)}, {1: ([1, 2, 3, 4, 1], PRIMARY | {"oneway": oneway})})
    result = tankroute.route(ring, at(0.75), at(0.25), "petrol")
    assert result.routes[0].length_km == pytest.approx(km, rel=1e-3)
    shapes = result.to_geodataframe()
    assert shapes.to_crs(32632).length.sum() == pytest.approx(1000 * km, rel=2e-3)
    assert shapes.geometry[0].coords[0][::-1] == pytest.approx(at(0.75))


def test_a_start_within_a_link_leaves_by_the_better_end():
    nodes = {1: (0, 0), 2: (4, 0), 3: (4, 3)}
    path = osm(nodes, {1: ([1, 2], PRIMARY), 2: ([2, 3], PRIMARY), 3: ([1, 3], PRIMARY)})
    lengths = [best(path, at(east), at(4, 3), minimise="length").length_km for east in (0.5, 1.5)]
    assert lengths == pytest.approx([5.5, 5.5], rel=1e-3)
    assert best(path, at(0.5), at(4, 3), minimise="length").ways == [1, 3]
