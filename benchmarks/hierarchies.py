"""Times the contraction-hierarchy libraries on PyPI on the large graph, by length. Each must be installed.

pip install routingkit-cch pyroutingkit pandana; python benchmarks/hierarchies.py
"""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

GRAPH = Path(__file__).resolve().parents[2] / "shared" / "data" / "graphs"


def routingkit_cch(nodes, tail, head, weights):
    import routingkit_cch as library

    arcs = tail.tolist(), head.tolist()
    order = library.compute_order_inertial(len(nodes), *arcs, nodes["lat"].tolist(), nodes["lon"].tolist())
    hierarchy = library.CCH(order, *arcs, False)
    yield
    query = library.CCHQuery(library.CCHMetric(hierarchy, weights.tolist()))
    yield lambda a, b: query.run(a, b).arc_path


def pyroutingkit(nodes, tail, head, weights):
    import pyroutingkit as library

    hierarchy = library.CCH()
    hierarchy.build_topology(tail, head, *nodes[["lat", "lon"]].to_numpy(np.float32).T.copy(), node_count=len(nodes))
    yield
    hierarchy.customize_weights(weights)
    yield hierarchy.query


def pandana(nodes, tail, head, weights):
    import pandana as library

    yield
    columns = pd.Series(tail.astype(int)), pd.Series(head.astype(int)), pd.DataFrame({"km": weights / 1000})
    yield library.Network(nodes["lon"], nodes["lat"], *columns, twoway=False).shortest_path


if __name__ == "__main__":
    nodes, links = (pd.read_csv(GRAPH / f"world_highways_{name}.csv.gz") for name in ("nodes", "edges"))
    tail, head = (np.r_[links[a], links[b]].astype(np.uint32) for a, b in ("uv", "vu"))
    weights = np.tile(links["km"] * 1000, 2).astype(np.uint32)
    part = connected_components(coo_array((np.ones(len(tail)), (tail, head)), shape=(len(nodes),) * 2))[1]
    pairs = np.random.default_rng(0).choice(np.flatnonzero(part == np.bincount(part).argmax()), (300, 2)).tolist()
    for library in (routingkit_cch, pyroutingkit, pandana):
        times = [time.perf_counter()]
        for query in library(nodes, tail, head, weights):  # noqa: B007 (the last one is the query)
            times.append(time.perf_counter())
        for pair in pairs:
            query(*pair)
        once, each_set, queries = np.diff([*times, time.perf_counter()])
        print(
            f"{library.__name__}: {once:.1f} s once, {each_set:.2f} s a set of weights, {queries / 0.3:.2f} ms a route"
        )
