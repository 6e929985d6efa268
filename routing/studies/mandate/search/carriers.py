"""How carriers respond to closed roads: each takes its cheapest open route, and of equal ones the riskiest.

The searches for closures share these words. A carrier is known by its number. Its cost is its time or its length, and
its risk is its expected deaths. A path is an array of the graph's edges. Roads are `closed`, which `shut`s their edges.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.cache import Cache
from tankroute.routing.graph.adjacency import spans
from tankroute.routing.graph.digraph import TIE, Digraph

SAME = 1e-9  # risks that differ by less than this share count as equal
CLEARLY = 1e4 * TIE  # share of a route's cost by which a short cut is no tie
_MOST_KEPT = 250_000_000  # figures of `least_cost_through`, at four bytes each
_USUAL_DETOUR = 1.2  # times the cost of a route that is shut; a guess that only speeds up the search for another


@dataclass(frozen=True)
class Journey:
    """What one carrier drives, and how often in a year."""

    cost: Floats  # of a trip, by edge
    risk: Floats  # of a trip, by edge
    barred: Ints  # the edges that it may not take even with no road closed
    trips: float


@dataclass(frozen=True)
class Plan:
    """Closed roads, with the route that each carrier then takes and its yearly risk."""

    closed: Bools
    paths: list[Ints]
    risks: Floats

    @cached_property
    def risk(self) -> float:
        """The yearly risk of all carriers."""
        return math.fsum(self.risks)

    @cached_property
    def count(self) -> int:
        """How many roads are closed."""
        return int(self.closed.sum())

    def beats(self, other: "Plan") -> bool:
        """Tell whether it has less risk, or as much with fewer closures."""
        if self.risk < other.risk * (1 - SAME):
            return True
        return self.risk <= other.risk * (1 + SAME) and self.count < other.count


class Conflict(NamedTuple):
    """A carrier takes the edges `wanted` only if one of `roads` is closed, since the edges `rival` suit it better."""

    carrier: int
    wanted: Ints
    rival: Ints
    roads: Ints


class Carriers:
    """The carriers on one graph, in which carrier `i` drives `journeys[i]` from `sources[i]` to `sinks[i]`.

    `incidence` has a row for each edge and a column for each road that can be closed. An edge may run along several.
    """

    def __init__(self, graph: Digraph, journeys: Sequence[Journey], incidence: csr_array) -> None:
        self.graph = graph
        self.journeys = journeys
        self.incidence = incidence
        self._bounds = Cache()
        self._bounds_fit_in_memory = len(journeys) * len(graph) <= _MOST_KEPT

    def __len__(self) -> int:
        return len(self.journeys)

    def shut_edges(self, closed: Bools) -> Bools:
        """Tell which edges the closed roads shut."""
        return self.incidence @ closed.astype(np.float32) > 0

    def roads_on(self, edges: Ints) -> Ints:
        """Return the roads along some edges, each once."""
        return np.unique(self.roads_by_edge(edges)[1])

    def roads_by_edge(self, edges: Ints) -> tuple[Ints, Ints]:
        """Return every pair of an edge and a road along it: the edge's position in `edges`, and the road."""
        positions, entries = spans(self.incidence.indptr, edges)
        return positions, self.incidence.indices[entries]

    def road_flags(self, roads: Ints | Sequence[int]) -> Bools:
        """Turn a list of roads into a flag for each road."""
        flags = np.zeros(self.incidence.shape[1], dtype=bool)
        flags[np.asarray(roads, dtype=np.int64)] = True
        return flags

    def risk(self, carrier: int, edges: Ints) -> float:
        """Return a carrier's yearly risk along some edges."""
        journey = self.journeys[carrier]
        return float(journey.risk[edges].sum()) * journey.trips

    def cost(self, carrier: int, edges: Ints) -> float:
        """Return what a carrier pays for one trip along some edges."""
        return float(self.journeys[carrier].cost[edges].sum())

    def weights(self, carrier: int, values: Floats, shut: Bools | None = None) -> Floats:
        """Return figures by edge as the weights of a search: infinite where the carrier cannot go."""
        weights = values.copy() if shut is None else np.where(shut, np.inf, values)
        weights[self.journeys[carrier].barred] = np.inf
        return weights

    def least_cost_through(self, carrier: int) -> Floats:
        """Return a lower bound on what a carrier pays for any route over each edge."""
        if not self._bounds_fit_in_memory:
            return np.zeros(len(self.graph), dtype=np.float32)
        return self._bounds.get(carrier, partial(self._least_cost_through, carrier))

    def _least_cost_through(self, carrier: int) -> Floats:
        exact = self.graph.through(carrier, self.weights(carrier, self.journeys[carrier].cost))
        return (exact * (1 - 1e-6)).astype(np.float32)  # lowered, so that rounding cannot lift it over the true cost

    def costs_within(self, carrier: int, shut: Bools, limit: float) -> Floats:
        """Return a carrier's weights, without the edges that no route within the limit takes."""
        too_far = self.least_cost_through(carrier) > limit
        return self.weights(carrier, self.journeys[carrier].cost, shut | too_far)

    def choice(self, carrier: int, shut: Bools, guess: float = np.inf) -> Ints | None:
        """Return the carrier's route, or None. It is found sooner if it costs no more than `guess`."""
        limits = [guess] if guess == np.inf else [guess, np.inf]
        for limit in limits:
            weights = self.costs_within(carrier, shut, limit)
            path = self.graph.cheapest(carrier, weights, limit, then=self.journeys[carrier].risk, most=True)
            if path is not None:
                return path
        return None

    def safest(self, carrier: int, shut: Bools | None = None) -> Ints | None:
        """Return the route of least risk, and of equal ones the cheapest."""
        journey = self.journeys[carrier]
        return self.graph.cheapest(carrier, self.weights(carrier, journey.risk, shut), then=journey.cost)

    def unregulated(self, known_paths: list[Ints] | None = None) -> Plan:
        """Return the plan that closes nothing, from its routes if they are known."""
        paths = known_paths or [self._free_choice(carrier) for carrier in range(len(self))]
        risks = np.array([self.risk(carrier, path) for carrier, path in enumerate(paths)])
        return Plan(self.road_flags([]), list(paths), risks)

    def _free_choice(self, carrier: int) -> Ints:
        journey = self.journeys[carrier]
        path = self.graph.cheapest(carrier, self.weights(carrier, journey.cost), then=journey.risk, most=True)
        assert path is not None, "a route joins the ends of every journey"
        return path

    def respond(self, plan: Plan, closed: Bools) -> Plan | None:
        """Return the plan with these roads closed instead, or None if that leaves a carrier without a route.

        Only those whom the change can affect are rerouted. The others keep the very same path object.
        """
        shut = self.shut_edges(closed)
        opened = np.flatnonzero(self.shut_edges(plan.closed) & ~shut)
        paths, risks = list(plan.paths), plan.risks.copy()
        for carrier, old_path in enumerate(plan.paths):
            if shut[old_path].any():
                guess = self.cost(carrier, old_path) * _USUAL_DETOUR
            elif len(opened) and self.least_cost_through(carrier)[opened].min() <= self.cost(carrier, old_path):
                guess = self.cost(carrier, old_path)
            else:
                continue
            path = self.choice(carrier, shut, guess)
            if path is None:
                return None
            paths[carrier] = path
            risks[carrier] = self.risk(carrier, path)
        return Plan(closed, paths, risks)

    def conflicts(self, carrier: int, wanted: Ints, taken: Ints, shut: Bools) -> list[Conflict]:
        """Say why a carrier has `taken` one route over the open one that is `wanted`: each short cut, or else a tie."""
        pairs = list(self._short_cuts(carrier, wanted, shut)) or [(wanted, taken)]
        return [
            Conflict(carrier, stretch, rival, roads=np.setdiff1d(self.roads_on(rival), self.roads_on(stretch)))
            for stretch, rival in pairs
        ]

    def _short_cuts(self, carrier: int, path: Ints, shut: Bools) -> Iterator[tuple[Ints, Ints]]:
        """Yield the stretches of a path that have a clearly cheaper way round, each with that way."""
        graph = self.graph
        path_cost = self.cost(carrier, path)
        weights = self.costs_within(carrier, shut, path_cost)
        _, parent = graph.tree(carrier, weights, path_cost)
        vertices = np.r_[graph.tail[path[0]], graph.head[path]]
        position = np.full(graph.size, -1)
        position[vertices] = np.arange(len(vertices))
        on_path = position >= 0

        # A short cut ends where the tree of cheapest ways comes from another vertex, or perhaps by a parallel edge.
        step, entering = graph.entering(vertices[1:])
        has_parallel = np.bincount(step, graph.tail[entering] == vertices[step], len(path)) > 1
        comes_from_elsewhere = parent[vertices[1:]] != vertices[:-1]
        for end in np.flatnonzero(comes_from_elsewhere | has_parallel) + 1:
            rival = graph.branch(parent, weights, int(vertices[end]), on_path)
            stretch = path[position[graph.tail[rival[0]]] : end]
            if self.cost(carrier, rival) < self.cost(carrier, stretch) - CLEARLY * path_cost:
                yield stretch, rival
