"""How carriers respond to closed roads: each takes its cheapest open route, and of equal ones the riskiest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.routing.graph.digraph import TIE, Digraph, spans

SAME = 1e-9  # risks that differ by less than this share count as equal
CLEARLY = 1e4 * TIE  # share of a route's cost by which a short cut is no tie
_MOST_KEPT = 250_000_000  # figures of `through`, at four bytes each


@dataclass(frozen=True)
class Journey:
    """One shipment's figures by edge: what the carrier pays, the risk of a trip, and where it may not go."""

    cost: Floats
    risk: Floats
    barred: Ints
    trips: float


@dataclass(frozen=True)
class Plan:
    """Closed roads, with the route that each carrier then takes and its yearly risk."""

    closed: Bools
    paths: list[Ints]
    risks: Floats

    @cached_property
    def risk(self) -> float:
        """The sum of the risks."""
        return math.fsum(self.risks)

    @cached_property
    def count(self) -> int:
        """How many roads are closed."""
        return int(self.closed.sum())

    def beats(self, other: "Plan") -> bool:
        """Tell whether it has less risk, or as much with fewer closures."""
        return self.risk < other.risk * (1 - SAME) or (
            self.risk <= other.risk * (1 + SAME) and self.count < other.count
        )


class Conflict(NamedTuple):
    """A carrier takes the edges `own` only if one of `roads` is closed, since the edges `rival` suit it better."""

    journey: int
    own: Ints
    rival: Ints
    roads: Ints


class Carriers:
    """`roads` is a sparse matrix with a row for each edge and a column for each road that can be closed."""

    def __init__(self, graph: Digraph, journeys: Sequence[Journey], roads: Any) -> None:
        self.graph, self.journeys, self.roads = graph, journeys, roads
        self._through: dict[int, Floats] = {}
        self._keeps = len(journeys) * len(graph) <= _MOST_KEPT

    def __len__(self) -> int:
        return len(self.journeys)

    def shut(self, closed: Bools) -> Bools:
        """Tell which edges the closed roads shut."""
        return self.roads @ closed.astype(np.float32) > 0

    def on(self, edges: Ints) -> Ints:
        """Return the roads along some edges."""
        return np.unique(self.roads.indices[spans(self.roads.indptr, edges)[1]])

    def marked(self, roads: Ints | Sequence[int]) -> Bools:
        """Turn a list of roads into a flag for each road."""
        flags = np.zeros(self.roads.shape[1], dtype=bool)
        flags[np.asarray(roads, dtype=np.int64)] = True
        return flags

    def risk(self, k: int, edges: Ints) -> float:
        """Return a journey's yearly risk along some edges."""
        return float(self.journeys[k].risk[edges].sum()) * self.journeys[k].trips

    def cost(self, k: int, edges: Ints) -> float:
        """Return what a carrier pays along some edges."""
        return float(self.journeys[k].cost[edges].sum())

    def weights(self, k: int, values: Floats, shut: Bools | None = None) -> Floats:
        """Return figures by edge as weights: infinite where the journey cannot go."""
        weights = values.copy() if shut is None else np.where(shut, np.inf, values)
        weights[self.journeys[k].barred] = np.inf
        return weights

    def through(self, k: int) -> Floats:
        """Return a lower bound on what a carrier pays for any route over each edge."""
        if not self._keeps:
            return np.zeros(len(self.graph), dtype=np.float32)
        if k not in self._through:
            exact = self.graph.through(k, self.weights(k, self.journeys[k].cost))
            self._through[k] = (exact * (1 - 1e-6)).astype(np.float32)
        return self._through[k]

    def costs_within(self, k: int, shut: Bools, limit: float) -> Floats:
        """Return a carrier's weights, without the edges that no route within the limit takes."""
        return self.weights(k, self.journeys[k].cost, shut | (self.through(k) > limit))

    def choose(self, k: int, shut: Bools, guess: float = np.inf) -> Ints | None:
        """Return the carrier's route, or None. It is found sooner if it costs no more than `guess`."""
        for limit in dict.fromkeys((guess, np.inf)):
            weights = self.costs_within(k, shut, limit)
            if (path := self.graph.cheapest(k, weights, limit, then=self.journeys[k].risk, most=True)) is not None:
                return path
        return None

    def safest(self, k: int, shut: Bools | None = None) -> Ints | None:
        """Return the route of least risk, and of equal ones the cheapest."""
        journey = self.journeys[k]
        return self.graph.cheapest(k, self.weights(k, journey.risk, shut), then=journey.cost)

    def unregulated(self, known: list[Ints] | None = None) -> Plan:
        """Return the plan that closes nothing, from its routes if they are known."""
        paths = list(known or [])
        for k, journey in enumerate([] if known else self.journeys):
            path = self.graph.cheapest(k, self.weights(k, journey.cost), then=journey.risk, most=True)
            assert path is not None, "a route joins the ends of every journey"
            paths.append(path)
        return Plan(self.marked([]), paths, np.array([self.risk(k, path) for k, path in enumerate(paths)]))

    def respond(self, plan: Plan, closed: Bools) -> Plan | None:
        """Return another plan, rerouting only those whom the change can affect; None if one is left without a route."""
        shut = self.shut(closed)
        opened = np.flatnonzero(self.shut(plan.closed) & ~shut)
        paths, risks = list(plan.paths), plan.risks.copy()
        for k, old in enumerate(plan.paths):
            hit = shut[old].any()
            if hit or (len(opened) and self.through(k)[opened].min() <= self.cost(k, old)):
                if (path := self.choose(k, shut, self.cost(k, old) * (1.2 if hit else 1))) is None:
                    return None
                paths[k], risks[k] = path, self.risk(k, path)
        return Plan(closed, paths, risks)

    def conflicts(self, k: int, wanted: Ints, taken: Ints, shut: Bools) -> list[Conflict]:
        """Say why a carrier has `taken` one route over the open one that is `wanted`: each short cut, or else a tie."""
        pairs = list(self._short_cuts(k, wanted, shut)) or [(wanted, taken)]
        return [Conflict(k, own, rival, np.setdiff1d(self.on(rival), self.on(own))) for own, rival in pairs]

    def _short_cuts(self, k: int, path: Ints, shut: Bools) -> Iterator[tuple[Ints, Ints]]:
        graph, total = self.graph, self.cost(k, path)
        weights = self.costs_within(k, shut, total)
        _, parent = graph.tree(k, weights, total)
        vertices = np.r_[graph.tail[path[0]], graph.head[path]]
        place = np.full(graph.size, -1)
        place[vertices] = np.arange(len(vertices))
        on_path = place >= 0
        owner, edges = graph.entering(vertices[1:])
        twins = np.bincount(owner, graph.tail[edges] == vertices[owner], len(path)) > 1
        for end in np.flatnonzero((parent[vertices[1:]] != vertices[:-1]) | twins) + 1:
            rival = graph.branch(parent, weights, int(vertices[end]), on_path)
            own = path[place[graph.tail[rival[0]]] : end]
            if self.cost(k, rival) < self.cost(k, own) - CLEARLY * total:
                yield own, rival
