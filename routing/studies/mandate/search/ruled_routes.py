"""A carrier's least-risk route under the rules of a branch: runs of edges not to follow, and deadlines.

The branching asks for very many of these, so they use Python's own numbers, and an integer's bits as a set of roads.
"""

import heapq
import math
from collections.abc import Iterable
from functools import partial
from itertools import accumulate
from operator import ge
from typing import NamedTuple

import numpy as np

from tankroute.data.core.cache import Cache
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.search.carriers import Carriers

Edges = tuple[int, ...]
_LABELS_PER_CLOCK_CHECK = 256


class OutOfTimeError(Exception):
    """A search under rules can take exponentially long, so it ends with its clock."""


class Deadline(NamedTuple):
    """A route that passes the vertex `start` and later `end` may cost its carrier no more than `cost` between them."""

    start: int
    end: int
    cost: float


class Rules(NamedTuple):
    """What a route has to keep to. It must not follow all the edges of any of the `patterns` in a row."""

    patterns: frozenset[Edges] = frozenset()
    deadlines: frozenset[Deadline] = frozenset()

    def also(self, rule: Edges | Deadline) -> "Rules":
        """Return the rules with one more."""
        if isinstance(rule, Deadline):
            return Rules(self.patterns, self.deadlines | {rule})
        return Rules(self.patterns | {rule}, self.deadlines)


class RuledRoute(NamedTuple):
    """A carrier's least-risk route under some `rules`. If there is none, it has no edges and an infinite risk."""

    risk: float  # in a year
    edges: Edges
    paid: dict[int, float]  # the carrier's cost up to each vertex, in the order of the route
    roads: int  # as bits
    roads_by_edge: tuple[int, ...]  # as bits
    rules: Rules

    def covering(self, roads: int) -> Edges:
        """Return the part of the route from the first of these roads to the last."""
        steps = [step for step, on_edge in enumerate(self.roads_by_edge) if on_edge & roads]
        return self.edges[steps[0] : steps[-1] + 1]


class RuledRouter:
    """Finds routes by A*, and remembers them."""

    def __init__(self, carriers: Carriers, clock: Clock) -> None:
        self._carriers = carriers
        self._clock = clock
        self.head: list[int] = carriers.graph.head.tolist()
        self.tail: list[int] = carriers.graph.tail.tolist()
        self._out_starts: list[int] = carriers.graph.outgoing.starts.tolist()
        self._routes = Cache()
        self._risks = Cache()
        self._edge_roads = Cache()
        # Roads get their bits as they are met, which keeps the integers short.
        self._bit_of_road: dict[int, int] = {}

    def roads_of_edge(self, edge: int) -> int:
        """Return the roads along one edge, as bits."""
        return self._edge_roads.get(edge, lambda: self._new_roads_of_edge(edge))

    def _new_roads_of_edge(self, edge: int) -> int:
        incidence = self._carriers.incidence
        roads = incidence.indices[incidence.indptr[edge] : incidence.indptr[edge + 1]].tolist()
        return sum(self._bit_of_road.setdefault(road, 1 << len(self._bit_of_road)) for road in roads)

    def roads_on(self, edges: Edges) -> int:
        """Return the roads along some edges, as bits."""
        return _union(map(self.roads_of_edge, edges))

    def find(self, carrier: int, rules: Rules) -> RuledRoute:
        """Return a carrier's least-risk route that keeps to the rules and passes no vertex twice."""
        return self._routes.get((carrier, rules), partial(self._find, carrier, rules))

    def _find(self, carrier: int, rules: Rules) -> RuledRoute:
        risk, edges = self._search(carrier, rules)
        cost = self._carriers.journeys[carrier].cost.data
        vertices = (int(self._carriers.graph.sources[carrier]), *(self.head[edge] for edge in edges))
        paid = dict(zip(vertices, accumulate((cost[edge] for edge in edges), initial=0.0), strict=True))
        roads_by_edge = tuple(map(self.roads_of_edge, edges))
        if len(paid) < len(vertices):
            # It gets round a pattern by driving in a circle, which no carrier does.
            end = next(step for step, vertex in enumerate(vertices) if vertex in vertices[:step])
            circle = edges[vertices.index(vertices[end]) : end]
            return self.find(carrier, rules.also(circle))
        return RuledRoute(risk, edges, paid, _union(roads_by_edge), roads_by_edge, rules)

    def _risks_of(self, carrier: int) -> tuple[memoryview, memoryview]:
        """Return a carrier's yearly risk on each edge, and the least from each vertex to its sink under no rules."""
        journey = self._carriers.journeys[carrier]
        weights = self._carriers.weights(carrier, journey.risk * journey.trips)
        to_sink, _ = self._carriers.graph.tree(carrier, weights, backward=True)
        return weights.data, np.ascontiguousarray(to_sink).data

    def _search(self, carrier: int, rules: Rules) -> tuple[float, Edges]:
        """Return the least risk under the rules, and the edges of that route.

        A label is a route so far. It has the edge that it `came` by, the bits of the patterns that it has `matched`,
        and the cost that is `left` of each deadline: infinite if that is not running, and -1 if it is overrun.
        """
        graph, head, tail, out_starts = self._carriers.graph, self.head, self.tail, self._out_starts
        risk, risk_to_sink = self._risks.get(carrier, partial(self._risks_of, carrier))
        cost = self._carriers.journeys[carrier].cost.data
        first_bits, last_bits, bits_of_edge = _pattern_bits(rules.patterns)
        starting_at, ending_at = _deadlines_by_vertex(rules.deadlines)
        source, sink = int(graph.sources[carrier]), int(graph.sinks[carrier])

        # The risk so far is negated, so that of labels with equal bounds the one that is furthest along comes first.
        queue = [(0.0, 0.0, -1, 0, [math.inf] * len(rules.deadlines), -1)]
        trail: list[tuple[int, int]] = []  # each settled label's edge, and the index of the label before it
        settled: dict[tuple[int, int], list[list[float]]] = {}
        while queue:
            if len(trail) % _LABELS_PER_CLOCK_CHECK == 0 and any(rules) and not self._clock.left:
                raise OutOfTimeError
            _, minus_risk, came, matched, left, parent = heapq.heappop(queue)
            vertex, previous = (head[came], tail[came]) if came >= 0 else (source, -1)
            if left:
                paid = cost[came] if came >= 0 else 0
                left = [allowed - paid if allowed >= paid else -1 for allowed in left]
                if vertex in ending_at:
                    if any(left[deadline] < 0 for deadline in ending_at[vertex]):
                        continue
                    for deadline in ending_at[vertex]:
                        left[deadline] = math.inf
                for deadline, allowed in starting_at.get(vertex, ()):
                    left[deadline] = min(left[deadline], allowed)
            # An earlier label has no more risk, so this one is of use only if it has more left of some deadline.
            earlier = settled.setdefault((came, matched), [])
            if earlier and any(all(map(ge, other_left, left)) for other_left in earlier):
                continue
            earlier.append(left)
            trail.append((came, parent))
            if vertex == sink:
                return -minus_risk, _edges_of_last(trail)
            for edge in range(out_starts[vertex], out_starts[vertex + 1]):
                now_matched = (matched << 1 | first_bits) & bits_of_edge.get(edge, 0)
                if now_matched & last_bits or head[edge] == previous:
                    continue
                risk_so_far = risk[edge] - minus_risk
                bound = risk_so_far + risk_to_sink[head[edge]]
                if bound < math.inf:
                    heapq.heappush(queue, (bound, -risk_so_far, edge, now_matched, left, len(trail) - 1))
        return math.inf, ()


def _union(sets_of_bits: Iterable[int]) -> int:
    union = 0
    for bits in sets_of_bits:
        union |= bits
    return union


def _pattern_bits(patterns: Iterable[Edges]) -> tuple[int, int, dict[int, int]]:
    """Give each step of each pattern a bit, for matching by shift-and.

    Return the bits of the patterns' first steps, those of their last steps, and the bits of the steps on each edge.
    """
    first_bits = last_bits = 0
    bits_of_edge: dict[int, int] = {}
    bit = 1
    for pattern in patterns:
        first_bits |= bit
        for edge in pattern:
            bits_of_edge[edge] = bits_of_edge.get(edge, 0) | bit
            bit <<= 1
        last_bits |= bit >> 1
    return first_bits, last_bits, bits_of_edge


def _deadlines_by_vertex(
    deadlines: Iterable[Deadline],
) -> tuple[dict[int, list[tuple[int, float]]], dict[int, list[int]]]:
    """Number the deadlines. Return those that start at each vertex, with their costs, and those that end at each."""
    starting_at: dict[int, list[tuple[int, float]]] = {}
    ending_at: dict[int, list[int]] = {}
    for number, deadline in enumerate(deadlines):
        starting_at.setdefault(deadline.start, []).append((number, deadline.cost))
        ending_at.setdefault(deadline.end, []).append(number)
    return starting_at, ending_at


def _edges_of_last(trail: list[tuple[int, int]]) -> Edges:
    """Follow the last settled label back to the source, and return its route."""
    edges = []
    edge, parent = trail[-1]
    while edge >= 0:
        edges.append(edge)
        edge, parent = trail[parent]
    return tuple(reversed(edges))
