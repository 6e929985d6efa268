"""The least risk within a limit on time: a resource-constrained shortest path.

Pricing time gives a lower bound and a good path (Lagrangian relaxation). Labels then close the gap between them.
"""

import heapq
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.routing.graph.digraph import TIE, Digraph

MOST_LABELS = 300_000  # about two seconds; beyond them the gap is reported
T = TypeVar("T")


class Option(NamedTuple, Generic[T]):
    """A path with its two costs."""

    risk: float
    time: float
    path: T


def priced(
    search: Callable[[float], Option[T]], quick: Option[T], safe: Option[T], limit: float
) -> tuple[Option[T], float, float]:
    """Return the best path within the limit that some price finds, a lower bound on its risk, and that price.

    `search` minimises risk + price × time. `quick` is within the limit, and `safe`, of least risk, is beyond it.
    """
    bound, price = safe.risk, 0.0
    while quick.risk > safe.risk:
        price = (quick.risk - safe.risk) / (safe.time - quick.time)
        found = search(price)
        bound = max(bound, found.risk + price * (found.time - limit))
        if found.risk + price * found.time >= (quick.risk + price * quick.time) * (1 - TIE):
            break
        quick, safe = (found, safe) if found.time <= limit * (1 + TIE) else (quick, found)
    return quick, min(bound, quick.risk), price


def least_within(graph: Digraph, trip: int, risk: Floats, time: Floats, limit: float) -> tuple[Ints, float] | None:
    """Return the edges of the best path and a lower bound on its risk, or None. Infinite time closes an edge."""
    most = limit * (1 + TIE)
    ahead, behind = (graph.tree(trip, time, most, backward=back)[0] for back in (False, True))
    if ahead[graph.sinks[trip]] > most:
        return None
    inside = ahead[graph.tail] + time + behind[graph.head] <= most * (1 + TIE)
    risk, finite = np.where(inside, risk, np.inf), np.where(inside, time, 0)

    def option(weights: Floats, then: Floats | None = None) -> Option[Ints]:
        edges = graph.cheapest(trip, weights, then=then)
        assert edges is not None
        return Option(float(risk[edges].sum()), float(time[edges].sum()), edges)

    safe = option(risk, time)
    if safe.time <= most:
        return safe.path, safe.risk
    best, bound, price = priced(
        lambda each: option(risk + each * finite), option(np.where(inside, time, np.inf), risk), safe, limit
    )
    if bound >= best.risk * (1 - TIE):
        return best.path, best.risk
    edges, proven = _labels(graph, trip, (risk, finite), behind, most, price, best)
    return edges, min(max(bound, proven), float(risk[edges].sum()))


def _labels(
    graph: Digraph,
    trip: int,
    costs: tuple[Floats, Floats],
    rest: Floats,
    limit: float,
    price: float,
    best: Option[Ints],
) -> tuple[Ints, float]:
    """Extend partial paths in the order of their bounds, until none can beat the best. `rest` is the time left."""
    risks, times = costs
    mixed = risks + price * times
    ahead, behind = (graph.tree(trip, mixed, backward=back)[0] for back in (False, True))
    least = graph.tree(trip, risks, backward=True)[0]
    behind -= price * limit
    edges = np.flatnonzero(ahead[graph.tail] + mixed + behind[graph.head] < best.risk)
    heads = graph.head[edges]
    columns = (edges, heads, risks[edges], times[edges], rest[heads], least[heads], behind[heads])
    leaving: dict[int, list[tuple[int, int, float, float, float, float, float]]] = {}
    for tail, row in zip(
        graph.tail[edges].tolist(), zip(*(each.tolist() for each in columns), strict=True), strict=True
    ):
        leaving.setdefault(tail, []).append(row)

    sink, upper, winner = int(graph.sinks[trip]), best.risk, 0
    trail, settled = [(-1, -1)], dict[int, list[tuple[float, float]]]()
    queue = [(-np.inf, 0.0, 0.0, int(graph.sources[trip]), 0)]
    while queue and queue[0][0] < upper and len(trail) < MOST_LABELS:
        _, risk, time, vertex, label = heapq.heappop(queue)
        front = settled.setdefault(vertex, [])
        if any(r <= risk and t <= time for r, t in front):
            continue
        front.append((risk, time))
        for edge, head, more_risk, more_time, time_left, risk_left, priced_left in leaving.get(vertex, ()):
            r, t = risk + more_risk, time + more_time
            bound = r + price * t + priced_left
            if t + time_left <= limit and r + risk_left < upper and bound < upper:
                trail.append((edge, label))
                if head == sink:
                    upper, winner = r, len(trail) - 1
                else:
                    heapq.heappush(queue, (bound, r, t, head, len(trail) - 1))
    path = []
    while winner:
        edge, winner = trail[winner]
        path.append(edge)
    return np.array(path[::-1]) if path else best.path, queue[0][0] if queue and queue[0][0] < upper else np.inf
