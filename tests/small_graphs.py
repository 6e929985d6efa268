"""Seeded link tables with figures of their own, and every simple path on them, by networkx and exact fractions."""

from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np

import tankroute
from helpers import write


class Way(NamedTuple):
    lines: frozenset
    length: Fraction
    time: Fraction
    deaths: float


class SmallGraph:
    """With `ties`, lengths are a few tenths, 0 among them, whose sums differ as floats but not as numbers."""

    def __init__(self, seed, nodes=7, links=11, ties=False):
        random = self.random = np.random.default_rng(seed)
        pairs = [(i, (i + 1) % nodes) for i in range(nodes)]
        pairs += [random.choice(nodes, 2, replace=False).tolist() for _ in range(links - nodes)]
        self.graph, self.ends, rows = nx.MultiDiGraph(), {}, []
        for line, (u, v) in enumerate(pairs, 2):
            km = Fraction(int(random.integers(0, 4) if ties else random.integers(10, 999)), 10)
            speed, oneway = 60 if ties else int(random.choice([30, 50, 80])), line > nodes + 1 and random.random() < 0.3
            accident, toll = float(10 ** random.uniform(-13, -11.5)), float(random.choice([0, 1, 2, 7, 40]))
            rows.append(f"{u},{v},{float(km)},{speed},{accident!r},{toll},{int(oneway)}")
            self.ends[line] = [u, v]
            for a, b in [(u, v)] if oneway else [(u, v), (v, u)]:
                self.graph.add_edge(a, b, line, length=km, time=60 * km / speed, deaths=accident * toll)
        header = "from,to,length_km,speed_kmh,accident,consequence,oneway"
        self.network = tankroute.load(write("links.csv", "\n".join([header, *rows])))

    def pair(self):
        return self.random.choice(len(self.graph), 2, replace=False).tolist()

    def ways(self, origin, destination):
        return [
            Way(
                frozenset(edge[2] for edge in path),
                *(sum(self.graph.edges[e][f] for e in path) for f in Way._fields[1:]),
            )
            for path in nx.all_simple_edge_paths(self.graph, origin, destination)
        ]

    def shipments(self, number):
        rows = [(*self.pair(), int(self.random.integers(1, 50))) for _ in range(number)]
        write("year.csv", "\n".join(["from,to,trips,goods,tonnes", *(f"{a},{b},{n},petrol,25" for a, b, n in rows)]))
        return rows
