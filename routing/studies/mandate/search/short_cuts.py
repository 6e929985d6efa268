"""The short cuts that carriers would take if the roads of all their routes were open, and no others."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from tankroute.data.core.arrays import Bools
from tankroute.routing.studies.mandate.search.carriers import Carriers
from tankroute.routing.studies.mandate.search.ruled_routes import Edges, RuledRoute, RuledRouter


class ShortCut(NamedTuple):
    """Edges that some carriers prefer to a stretch of their routes, or one carrier's riskier route of equal cost."""

    edges: Edges
    paid: tuple[tuple[int, float], ...]  # each vertex, with the cost up to it from the first; empty for a tie
    carriers: frozenset[int]  # who pay these costs, and may take these edges
    ties_with: Edges = ()  # for a tie, the route that the carrier does not take


class ShortCutFinder:
    """Finds the short cuts that save a carrier clearly more than the `margin`."""

    def __init__(self, carriers: Carriers, router: RuledRouter, margin: float) -> None:
        self._carriers = carriers
        self._head, self._tail = router.head, router.tail
        self._margin = margin
        # Carriers with the same costs and the same bans share one search, and each other's short cuts.
        alike: dict[tuple[int, bytes], list[int]] = {}
        for carrier, journey in enumerate(carriers.journeys):
            alike.setdefault((id(journey.cost), journey.barred.tobytes()), []).append(carrier)
        self._alike = list(alike.values())

    def find(self, routes: list[RuledRoute], shut: Bools) -> tuple[list[ShortCut], float]:
        """Return the short cuts from each carrier's route, and the risk if all take a cheapest route, whatever ties."""
        carriers, head, tail = self._carriers, self._head, self._tail
        short_cuts: dict[ShortCut, None] = {}  # a set that keeps its order
        total_risk = 0.0
        for members in self._alike:
            weights = carriers.weights(members[0], carriers.journeys[members[0]].cost, shut)
            cost, member_set = weights.data, frozenset(members)
            for carrier, (distance, edge_into) in zip(members, carriers.graph.forest(members, weights), strict=True):
                route, journey = routes[carrier], carriers.journeys[carrier]
                risk = journey.risk.data
                vertex = head[route.edges[-1]]
                while (edge := edge_into[vertex]) >= 0:
                    total_risk += risk[edge] * journey.trips
                    vertex = tail[edge]
                for edges in self._cheaper_ways(route, distance, edge_into):
                    vertices = (tail[edges[0]], *(head[edge] for edge in edges))
                    costs = accumulate((cost[edge] for edge in edges), initial=0.0)
                    short_cuts[ShortCut(edges, tuple(zip(vertices, costs, strict=True)), member_set)] = None
        return list(short_cuts), total_risk

    def _cheaper_ways(self, route: RuledRoute, distance: memoryview, edge_into: memoryview) -> Iterator[Edges]:
        """Yield each branch of the tree of cheapest ways that leaves the route and joins it again for less."""
        head, tail, paid = self._head, self._tail, route.paid
        for route_edge in route.edges:
            end = head[route_edge]
            if edge_into[end] == route_edge:
                continue
            edges: Edges = (edge_into[end],)
            while (start := tail[edges[0]]) not in paid:
                edges = (edge_into[start], *edges)
            if paid[end] - paid[start] > distance[end] - distance[start] + 2 * self._margin:
                yield edges
