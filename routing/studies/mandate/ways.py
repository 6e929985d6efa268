"""The least-risk route of a journey under rules: rows of edges not to follow, and deadlines between two vertices."""

import heapq
import math
from collections.abc import Iterable
from itertools import accumulate
from operator import ge
from typing import NamedTuple

import numpy as np

from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.carriers import Carriers

Edges = tuple[int, ...]
_LABELS_A_LOOK = 256  # at the clock


class OutOfTimeError(Exception):
    """A search under rules can take exponentially long, so it ends with its clock."""


class Deadline(NamedTuple):
    """A route that passes `start` and later `end` costs its carrier no more than `cost` between them."""

    start: int
    end: int
    cost: float


class Rules(NamedTuple):
    """What a route keeps to."""

    patterns: frozenset[Edges] = frozenset()
    deadlines: frozenset[Deadline] = frozenset()

    def also(self, rule: Edges | Deadline) -> "Rules":
        """Add a rule."""
        if isinstance(rule, Deadline):
            return Rules(self.patterns, self.deadlines | {rule})
        return Rules(self.patterns | {rule}, self.deadlines)


class Way(NamedTuple):
    """A route. `paid` is the carrier's cost up to each vertex, in order; `roads` has a bit for each road."""

    risk: float
    edges: Edges
    paid: dict[int, float]
    roads: int
    rules: Rules


class Ways:
    """Finds routes by A*, and remembers them."""

    def __init__(self, carriers: Carriers, clock: Clock) -> None:
        self._clock = clock
        self._carriers, graph = carriers, carriers.graph
        self.head, self.tail, self._starts = graph.head.tolist(), graph.tail.tolist(), graph.out_starts.tolist()
        self._known: dict[tuple[int, Rules], Way] = {}
        self._risks: dict[int, tuple[memoryview, memoryview]] = {}
        self._bits: dict[int, int] = {}
        self._bit_of_road: dict[int, int] = {}

    def bits(self, edges: Iterable[int]) -> int:
        """Return the roads along some edges, as bits. Roads are numbered as they are met, which keeps these short."""
        total, roads = 0, self._carriers.roads
        for edge in edges:
            if edge not in self._bits:
                on = roads.indices[roads.indptr[edge] : roads.indptr[edge + 1]].tolist()
                self._bits[edge] = sum(self._bit_of_road.setdefault(road, 1 << len(self._bit_of_road)) for road in on)
            total |= self._bits[edge]
        return total

    def covering(self, way: Way, roads: int) -> Edges:
        """Return the part of a route from the first of these roads to the last."""
        places = [place for place, edge in enumerate(way.edges) if self._bits[edge] & roads]
        return way.edges[places[0] : places[-1] + 1]

    def find(self, k: int, rules: Rules) -> Way:
        """Return the way; its risk is infinite if there is none."""
        if (k, rules) not in self._known:
            risk, edges = self._search(k, rules)
            cost = self._carriers.journeys[k].cost.data
            vertices = (int(self._carriers.graph.sources[k]), *(self.head[edge] for edge in edges))
            paid = dict(zip(vertices, accumulate((cost[edge] for edge in edges), initial=0.0), strict=True))
            way = Way(risk, edges, paid, self.bits(edges), rules)
            if len(paid) < len(vertices):
                # It gets round a pattern by driving in a circle, which no carrier does.
                end = next(place for place, vertex in enumerate(vertices) if vertex in vertices[:place])
                way = self.find(k, rules.also(edges[vertices.index(vertices[end]) : end]))
            self._known[k, rules] = way
        return self._known[k, rules]

    def _search(self, k: int, rules: Rules) -> tuple[float, Edges]:
        """A label has a bit for each place that it has reached in a pattern, and what is left of each deadline."""
        carriers, head, tail, starts = self._carriers, self.head, self.tail, self._starts
        if k not in self._risks:
            weights = carriers.weights(k, carriers.journeys[k].risk * carriers.journeys[k].trips)
            self._risks[k] = weights.data, np.ascontiguousarray(carriers.graph.tree(k, weights, backward=True)[0]).data
        (risk, rest), cost = self._risks[k], carriers.journeys[k].cost.data
        first, last, bit, places = 0, 0, 1, dict[int, int]()
        for pattern in rules.patterns:
            first |= bit
            for edge in pattern:
                places[edge], bit = places.get(edge, 0) | bit, bit << 1
            last |= bit >> 1
        begins, due = dict[int, list[tuple[int, float]]](), dict[int, list[int]]()
        for number, deadline in enumerate(rules.deadlines):
            begins.setdefault(deadline.start, []).append((number, deadline.cost))
            due.setdefault(deadline.end, []).append(number)

        source, sink = int(carriers.graph.sources[k]), int(carriers.graph.sinks[k])
        queue = [(0.0, 0.0, -1, 0, [math.inf] * len(rules.deadlines), -1)]
        trail, settled = list[tuple[int, int]](), dict[tuple[int, int], list[list[float]]]()
        while queue:
            if len(trail) % _LABELS_A_LOOK == 0 and any(rules) and not self._clock.left:
                raise OutOfTimeError
            _, gain, came, progress, left, parent = heapq.heappop(queue)
            vertex, back = (head[came], tail[came]) if came >= 0 else (source, -1)
            if left:
                paid = cost[came] if came >= 0 else 0
                left = [each - paid if each >= paid else -1 for each in left]
                for number in due.get(vertex, ()):
                    left[number] = math.inf if left[number] >= 0 else math.nan
                if vertex in due and any(map(math.isnan, left)):
                    continue
                for number, most in begins.get(vertex, ()):
                    left[number] = min(left[number], most)
            front = settled.setdefault((came, progress), [])
            if front and any(all(map(ge, other, left)) for other in front):
                continue
            front.append(left)
            trail.append((came, parent))
            if vertex == sink:
                edges = []
                while came >= 0:
                    edges.append(came)
                    came, parent = trail[parent]
                return -gain, tuple(edges[::-1])
            for edge in range(starts[vertex], starts[vertex + 1]):
                after, total = (progress << 1 | first) & places.get(edge, 0), risk[edge] - gain
                if not after & last and head[edge] != back and (bound := total + rest[head[edge]]) < math.inf:
                    heapq.heappush(queue, (bound, -total, edge, after, left, len(trail) - 1))
        return math.inf, ()
