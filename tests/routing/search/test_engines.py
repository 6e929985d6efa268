"""The hierarchy, scipy's search, igraph's and networkx's agree."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tankroute
from helpers import PRIMARY, ROOT, at, best, close, osm, said, write
from tankroute.api.network import layers_of
from tankroute.data.core.parameters import Parameters
from tankroute.routing.graph.adjacency import Adjacency
from tankroute.routing.graph.path import Cost, Position
from tankroute.routing.rules.moves import Moves
from tankroute.routing.search.shortest_path import cheapest
from tankroute.routing.search.via_points import least_cost_path
from tankroute.routing.trips import snapping

BANS = [{"hazmat": "no"}, {"oneway": "yes"}, {"oneway": "-1"}, {"access": "destination"}, {"access": "private"}]
BANS += [{"highway": "service"}, {"maxheight": "3"}, {"tunnel": "yes", "hazmat:E": "no"}, {"highway": "residential"}]


def town(random, size=6):
    """A crooked grid with bans, barriers, and turn restrictions over nodes and over ways."""
    nodes = {
        1 + i * size + j: (
            i + random.uniform(0, 0.5),
            j + random.uniform(0, 0.5),
            {"barrier": "bollard"} if random.random() < 0.05 else {},
        )
        for i, j in itertools.product(range(size), repeat=2)
    }
    pairs = [(a, a + 1) for a in nodes if a % size] + [(a, a + size) for a in nodes if a + size in nodes]
    ways = {
        n: (list(pair), PRIMARY | (random.choice(BANS) if random.random() < 0.35 else {}))
        for n, pair in enumerate(pairs, 1)
    }
    relations = []
    for _ in range(14):
        row = [int(random.choice(list(ways)))]
        node = ways[row[0]][0][random.integers(2)]
        via = [("node", node, "via")]
        for _ in range(random.integers(1, 3)):
            row.append(int(random.choice([w for w in ways if node in ways[w][0] and w != row[-1]])))
            node = sum(ways[row[-1]][0]) - node
        members = [
            ("way", row[0], "from"),
            *(via if len(row) == 2 else [("way", row[1], "via")]),
            ("way", row[-1], "to"),
        ]
        relations.append(
            (members, {"type": "restriction", "restriction": random.choice(["no_left_turn", "only_straight_on"])})
        )
    return tankroute.load(osm(nodes, ways, relations))


def by_igraph(moves, base, allowed, cost, ends, **_):
    return least_cost_path(moves, allowed, cost, [[end] for end in ends])


def agree(network, table, engine, monkeypatch, figure="deaths", **options):
    results = {}
    for name in ("hierarchy", "scipy", "igraph"):
        made = engine(name)
        if name == "igraph":
            monkeypatch.setattr(snapping, "cheapest", by_igraph)
        results[name] = tankroute.route_shipments(network, table, "petrol", workers=1, **options).to_dict()["routes"]
    for name, tolerance in (("hierarchy", 1e-4), ("scipy", 1e-9)):
        for row, expected in zip(results[name], results["igraph"], strict=True):
            assert row["error"] == expected["error"]
            if not row["error"]:
                assert expected[figure] * (1 - 1e-9) <= row[figure] <= expected[figure] * (1 + tolerance)
                savings = [[each["saving"] for each in r["detours"] if each["saving"] > 1e-3] for r in (row, expected)]
                assert savings[0] == pytest.approx(savings[1], abs=3 * tolerance)
    return made[0], results["igraph"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_the_engines_agree_on_maps_with_rules(seed, engine, monkeypatch):
    random = np.random.default_rng(seed)
    network = town(random)
    ends = [
        random.integers(1, 37) if random.random() < 0.3 else "{},{}".format(*at(*random.uniform(0, 5.5, 2)))
        for _ in range(50)
    ]
    pd.DataFrame({"from": ends[:25], "to": ends[25:]}).to_csv("trips.csv", index=False)
    objective, figure = [("deaths", "deaths"), ("time", "time_min")][seed % 2]
    used, rows = agree(network, "trips.csv", engine, monkeypatch, figure, minimise=objective)
    assert used.answered >= 5
    assert sum(not row["error"] for row in rows) >= 5


@pytest.mark.parametrize(("name", "mode"), [("heidelberg", "road"), ("cologne-railway", "rail")])
def test_the_engines_agree_on_real_maps(name, mode, shared, engine, monkeypatch):
    network = tankroute.load(shared / "osm" / f"{name}.osm.pbf")
    links = network.to_geodataframe()
    points = links[(links["road_class"] == "rail") == (mode == "rail")].get_coordinates().to_numpy()[:, ::-1]
    ends = points[np.random.default_rng(0).choice(len(points), (25, 2))].reshape(-1, 4)
    pd.DataFrame(ends, columns=["from_lat", "from_lon", "to_lat", "to_lon"]).to_csv("trips.csv", index=False)
    assert agree(network, "trips.csv", engine, monkeypatch, mode=mode)[0].answered >= 15


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_weights_of_many_magnitudes_stay_within_the_bound(seed, engine):
    random, graph, rows = np.random.default_rng(seed), nx.MultiDiGraph(), []
    for u, v in [(i, (i + 1) % 30) for i in range(30)] + random.integers(0, 30, (50, 2)).tolist():
        accident = float(10 ** random.uniform(-3 - seed, -1) * (random.random() > 0.05))
        oneway = random.random() < 0.3
        rows.append(f"{u},{v},1,{accident!r},1,{int(oneway)}")
        graph.add_edges_from([(u, v)] if oneway else [(u, v), (v, u)], weight=accident)
    pairs = [random.choice(30, 2, replace=False).tolist() for _ in range(30)]
    network = write("l.csv", "\n".join(["from,to,length_km,accident,consequence,oneway", *rows]))
    made = engine("hierarchy")
    result = tankroute.route_shipments(
        network, write("t.csv", "\n".join(["from,to", *(f"{a},{b}" for a, b in pairs)])), "lpg", workers=1
    )
    assert [route.deaths for route in result.routes] == close(
        [nx.dijkstra_path_length(graph, *pair) for pair in pairs], 1e-4
    )
    # Each trip also has a search for its quickest route, which the hierarchy always answers.
    trips = len({*map(tuple, pairs)})
    assert made[0].answered + made[0].declined == 2 * trips
    assert made[0].answered > trips or seed > 8


def test_what_rounding_cannot_tell_apart_goes_to_the_exact_search(engine):
    """Beside the link of 0.5, all the others round to 0 at every scale."""
    rows = "A,B,1,3e-14,1\nA,C,1,1e-14,1\nC,B,1,1e-14,1\nB,D,1,0.5,1\n"
    made, table = engine("hierarchy"), write("t.csv", "from,to\nA,B\nA,D")
    result = tankroute.route_shipments(write("l.csv", f"from,to,length_km,accident,consequence\n{rows}"), table, "lpg")
    assert result.routes[0].nodes == ["A", "C", "B"]
    # Each row also searches for its quickest route, which rounding does no harm to.
    assert (made[0].answered, made[0].declined) == (3, 1)


def test_sites_use_the_hierarchy_too(engine, jutland):
    files = ROOT / "examples" / "depots.csv", ROOT / "examples" / "customers.csv"
    exact, made = tankroute.site(jutland, *files).to_frame(), engine("hierarchy")
    assert tankroute.site("jutland", *files).to_frame()["deaths"].tolist() == close(exact["deaths"].tolist(), 1e-4)
    assert made[0].answered > 100


@pytest.mark.slow
def test_without_the_library_the_exact_search_serves(engine, monkeypatch, year):
    made, told = engine("hierarchy"), []
    monkeypatch.setattr("tankroute.routing.search.hierarchy.available", lambda: False)
    assert any(tankroute.route_shipments("jutland", year, progress=told.append).routes)
    assert not made
    assert "tankroute[fast]" in told[0]


def ordered(network, year):
    told = []
    result = tankroute.route_shipments(network, year, progress=told.append, workers=1)
    return sum(line.startswith("Ordering") for line in told), result


@pytest.mark.slow
def test_the_order_is_kept_beside_the_network(engine, year):
    engine("hierarchy")
    tankroute.build("jutland", "j")
    first, second = ordered("j", year), ordered("j", year)
    assert (first[0], second[0]) == (2, 0)
    assert first[1].to_dict() == second[1].to_dict()
    whole = Path("j.order").read_bytes()
    for damaged in (whole[:-40], whole[:200] + bytes(8) + whole[208:]):
        Path("j.order").write_bytes(damaged)
        again = ordered("j", year)
        assert (again[0] > 0, again[1].to_dict()) == (True, first[1].to_dict())


@pytest.mark.slow
def test_a_file_in_the_place_of_the_order_is_not_written_over(engine, year):
    engine("hierarchy")
    tankroute.build("jutland", "j")
    write("j.order", "Two pizzas")
    assert said(ordered("j", year)[1], "order is not kept")
    assert Path("j.order").read_text() == "Two pizzas"


def test_order_format_1_opens(engine):
    """The file was written by the release that brought the format. Never write it again."""
    made = engine("hierarchy")
    for source, name in (("format2.tankroute", "n"), ("order1.order", "n.order")):
        Path(name).write_bytes((ROOT / "tests" / "data" / source).read_bytes())
    count, result = ordered("n", write("t.csv", "from,to,goods\n1,3,petrol"))
    assert (count, result.routes[0].ways, made[0].answered > 0) == (0, [12], True)


@pytest.mark.slow
def test_what_a_network_keeps_does_not_leak_into_the_next_call():
    network, trip = tankroute.load("jutland"), ("Padborg", "Struer", "lpg")
    changes = [
        {},
        {"parameters": {"road.aadt.motorway": 9000}},
        {"tonnes": 5},
        {"interpolate": True},
        {"avoid": "Vejle"},
        {},
    ]
    for options in changes:
        assert (
            tankroute.route(network, *trip, **options).to_dict()
            == tankroute.route("jutland", *trip, **options).to_dict()
        )
    assert best(network, *trip).deaths != best(network, *trip, **changes[1]).deaths


@pytest.mark.parametrize("size", [30, 3000])
def test_reach_equals_networkx(size):
    random = np.random.default_rng(size)
    (tail, head), allowed = random.integers(0, size, (2, 2 * size)), random.random(2 * size) < 0.8
    graph = nx.DiGraph(zip(tail[allowed].tolist(), head[allowed].tolist(), strict=True))
    graph.add_nodes_from(range(size))
    for seeds in random.integers(0, size, (10, 2)):
        expected = set(seeds.tolist()).union(*(nx.descendants(graph, seed) for seed in seeds.tolist()))
        assert set(np.flatnonzero(Adjacency(tail, head, size).reach(seeds, allowed)).tolist()) == expected


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_one_network_serves_several_threads(engine, year):
    engine("hierarchy")
    network = tankroute.load("jutland")
    expected = tankroute.route_shipments(network, year, workers=1).to_dict()
    with ThreadPoolExecutor(3) as pool:
        found = pool.map(lambda _: tankroute.route_shipments(network, year, workers=1).to_dict(), range(3))
    assert list(found) == [expected] * 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_moves_opened_or_closed_for_one_trip_hold_on_every_engine(seed):
    random = np.random.default_rng(seed)
    layer = layers_of(town(random)).of("road")
    moves, cost = Moves.of(layer, Parameters()), Cost.of_length(layer)
    base = random.random(len(moves)) < 0.85
    for _ in range(30):
        allowed = base ^ (random.random(len(moves)) < 0.02)
        ends = [Position(-1, int(link), random.uniform(0.1, 0.9)) for link in random.integers(0, len(layer), 2)]
        found = [by_igraph(moves, base, allowed, cost, ends)] + [
            cheapest(moves, base, allowed, cost, ends, quick=quick) for quick in (False, True)
        ]
        totals = [np.inf if path is None else cost.total(path) for path in found]
        assert totals == close(totals[:1] * 3, 1e-4)
