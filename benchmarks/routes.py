"""Routes on the large graph beside networkx and igraph, which get the same weights ready made."""

import tempfile
from pathlib import Path
from statistics import mean

import networkx as nx
import numpy as np
import pandas as pd

import tankroute
from generated import write_trips
from measure import CENSUS, DATA, EXTRACT, TANKROUTE, check, process, timed

SHIPMENTS, SAMPLE, GOODS = 10_000, 40, "petrol"


def pairs_on(graph, size):
    """Return seeded trips with different origins, within the largest connected part."""
    random, nodes = np.random.default_rng(0), [v for v in graph.connected_components().giant().vs["id"] if v != str(v)]
    return np.column_stack([random.choice(nodes, size, replace=False), random.choice(nodes, size)])


def single(saved, graph, pairs):
    peer = nx.DiGraph()
    arcs = sorted(zip(graph.es["deaths"], graph.get_edgelist(), strict=True), reverse=True)
    peer.add_weighted_edges_from((*ends, deaths) for deaths, ends in arcs)
    vertices = [[graph.vs.find(name=str(node)).index for node in pair] for pair in pairs]
    theirs = [timed(nx.bidirectional_dijkstra, peer, *pair) for pair in vertices]
    igraph = mean(timed(graph.get_shortest_path, *pair, weights="deaths", algorithm="dijkstra")[0] for pair in vertices)
    networkx, least = mean(each[0] for each in theirs), [each[1][0] for each in theirs]
    del peer, arcs, theirs
    network = tankroute.load(saved)
    first = timed(tankroute.route, network, *pairs[0], GOODS)[0]
    ours = {
        what: [timed(tankroute.route, network, *pair, GOODS, minimise=what) for pair in pairs]
        for what in ("deaths", "time")
    }
    safest, quickest = (mean(each[0] for each in runs) for runs in ours.values())
    print(f"networkx {1000 * networkx:.0f} ms, igraph {1000 * igraph:.0f} ms")
    print(f"route(): {1000 * safest:.0f} ms with the quickest beside it, {1000 * quickest:.0f} ms for that alone")
    print(f"The first call, which makes the bans and weights: {first:.2f} s")
    check("networkx's time over ours", networkx / safest, least=5)
    worst = max(abs(each[1].routes[0].deaths / x - 1) for each, x in zip(ours["deaths"], least, strict=True))
    check("difference from networkx, parts per million", 1e6 * worst, most=0.001)
    return igraph, least


def batches(saved, tables, igraph, least):
    network = tankroute.load(saved)
    ordering, result = timed(tankroute.route_shipments, network, tables["node ids"], GOODS)
    print(f"{SHIPMENTS:,} shipments, with ordering the network: {ordering:.1f} s")
    for name, workers in (("node ids", 1), ("node ids", None), ("positions", 1), ("positions", None)):
        seconds, result = timed(tankroute.route_shipments, network, tables[name], GOODS, workers=workers)
        assert all(result.routes)
        print(f"By {name}, on {'one core' if workers else 'all cores'}: {seconds:.1f} s")
        check("our rate over igraph's", igraph * SHIPMENTS / seconds, least=100)
        if (name, workers) == ("node ids", None):
            worst = max(abs(route.deaths / x - 1) for route, x in zip(result.routes, least, strict=False))
            check("difference from networkx, parts per million", 1e6 * worst, most=100)
            more = timed(result.to_dict)[0]
            print(f"to_dict(), with every F/N curve and node: {more:.1f} s more")
            check("our rate over igraph's, with that", igraph * SHIPMENTS / (seconds + more), least=100)


def on_a_map(folder):
    network = tankroute.build(EXTRACT, population=CENSUS)
    write_trips(network, table := folder / "map.csv", 1000)
    tankroute.route_shipments(network, table, GOODS)
    for name, work in {
        "1,000 shipments between any points": lambda n: tankroute.route_shipments(network, table, GOODS, workers=n),
        "200 robustness runs": lambda n: tankroute.robustness(
            network, "49.4119,8.6415", "49.5771,8.6613", GOODS, workers=n
        ),
    }.items():
        one, every = (timed(work, workers)[0] for workers in (1, None))
        print(f"Rhein-Neckar, {name}: {one:.1f} s on one core, {every:.1f} s on all; ratio {one / every:.1f}")


def main(folder):
    links, nodes = (DATA / "graphs" / f"world_highways_{name}.csv.gz" for name in ("edges", "nodes"))
    network = tankroute.build(
        links, saved := folder / "world", nodes=nodes, columns={"from": "u", "to": "v", "length_km": "km"}
    )
    graph = network.to_igraph(GOODS)
    pairs = pairs_on(graph, SHIPMENTS)
    where = pd.DataFrame({"lat": graph.vs["y"], "lon": graph.vs["x"]}, index=graph.vs["id"])
    beside = where.loc[pairs.ravel()].to_numpy() + np.random.default_rng(1).normal(0, 2e-4, (pairs.size, 2))
    tables = {"node ids": folder / "nodes.csv", "positions": folder / "positions.csv"}
    pd.DataFrame(pairs, columns=["from", "to"]).to_csv(tables["node ids"], index=False)
    pd.DataFrame(beside.reshape(-1, 4), columns=["from_lat", "from_lon", "to_lat", "to_lon"]).to_csv(
        tables["positions"], index=False
    )
    igraph, least = single(saved, graph, pairs[:SAMPLE].tolist())
    del graph, network, where
    batches(saved, tables, igraph, least)

    check("--help, s", process(*TANKROUTE, "--help", runs=5)[0], most=0.3)
    seconds, megabytes = process(
        *TANKROUTE, "route", saved, "--from", "48.85,2.35", "--to", "52.52,13.4", "--goods", GOODS, runs=5
    )
    check(f"the command route from Paris to Berlin ({megabytes:,.0f} MB), s", seconds, most=3)
    command = (
        *TANKROUTE,
        "route",
        saved,
        "--shipments",
        tables["node ids"],
        "--goods",
        GOODS,
        "-o",
        folder / "out.csv",
    )
    print("The command for all shipments, with the order kept: {:.1f} s, {:,.0f} MB".format(*process(*command, runs=1)))
    on_a_map(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
