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
    """A path with its risk and its time."""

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
        option = search(price)
        bound = max(bound, option.risk + price * (option.time - limit))
        if option.risk + price * option.time >= (quick.risk + price * quick.time) * (1 - TIE):
            break
        if option.time <= limit * (1 + TIE):
            quick = option
        else:
            safe = option
    return quick, min(bound, quick.risk), price


def least_within(graph: Digraph, trip: int, risk: Floats, time: Floats, limit: float) -> tuple[Ints, float] | None:
    """Return the edges of the best path and a lower bound on its risk, or None. Infinite time closes an edge."""
    most_time = limit * (1 + TIE)
    time_from_source, _ = graph.tree(trip, time, most_time)
    if time_from_source[graph.sinks[trip]] > most_time:
        return None
    time_to_sink, _ = graph.tree(trip, time, most_time, backward=True)
    in_time = time_from_source[graph.tail] + time + time_to_sink[graph.head] <= most_time * (1 + TIE)
    # Infinite risk closes the other edges. Their time is 0, since a price of 0 times infinity is not a number.
    risk = np.where(in_time, risk, np.inf)
    finite_time = np.where(in_time, time, 0)

    def cheapest(weights: Floats, then: Floats | None = None) -> Option[Ints]:
        edges = graph.cheapest(trip, weights, then=then)
        assert edges is not None
        return Option(float(risk[edges].sum()), float(time[edges].sum()), edges)

    safe = cheapest(risk, then=time)
    if safe.time <= most_time:
        return safe.path, safe.risk
    quick = cheapest(np.where(in_time, time, np.inf), then=risk)
    best, bound, price = priced(lambda price: cheapest(risk + price * finite_time), quick, safe, limit)
    if bound >= best.risk * (1 - TIE):
        return best.path, best.risk
    problem = _Problem(
        graph=graph, trip=trip, risk=risk, time=finite_time, time_to_sink=time_to_sink, limit=most_time, price=price
    )
    edges, label_bound = _search_labels(problem, best)
    return edges, min(max(bound, label_bound), float(risk[edges].sum()))


class _Problem(NamedTuple):
    """One trip's costs by edge, its least time from each vertex to the sink, its limit, and the price of time."""

    graph: Digraph
    trip: int
    risk: Floats
    time: Floats
    time_to_sink: Floats
    limit: float
    price: float


# An edge, its head, its risk and its time; then the least time, risk and priced cost from its head to the sink.
# The search unpacks millions of these, which is quickest with a plain tuple.
_Step = tuple[int, int, float, float, float, float, float]


def _promising_steps(problem: _Problem, risk_to_beat: float) -> dict[int, list[_Step]]:
    """Return, by tail, the edges over which the Lagrangian bound allows a path of less risk."""
    graph, trip = problem.graph, problem.trip
    priced_cost = problem.risk + problem.price * problem.time
    priced_from_source, _ = graph.tree(trip, priced_cost)
    priced_to_sink, _ = graph.tree(trip, priced_cost, backward=True)
    priced_to_sink -= problem.price * problem.limit
    risk_to_sink, _ = graph.tree(trip, problem.risk, backward=True)
    edges = np.flatnonzero(priced_from_source[graph.tail] + priced_cost + priced_to_sink[graph.head] < risk_to_beat)
    heads = graph.head[edges]
    steps = zip(
        edges.tolist(),
        heads.tolist(),
        problem.risk[edges].tolist(),
        problem.time[edges].tolist(),
        problem.time_to_sink[heads].tolist(),
        risk_to_sink[heads].tolist(),
        priced_to_sink[heads].tolist(),
        strict=True,
    )
    leaving: dict[int, list[_Step]] = {}
    for tail, step in zip(graph.tail[edges].tolist(), steps, strict=True):
        leaving.setdefault(tail, []).append(step)
    return leaving


def _search_labels(problem: _Problem, best: Option[Ints]) -> tuple[Ints, float]:
    """Extend partial paths (labels) in the order of their bounds, until none can beat the best.

    Return the best path, and the least bound of the labels that were left open. That is infinite if none was.
    """
    leaving = _promising_steps(problem, best.risk)
    limit, price = problem.limit, problem.price
    source, sink = int(problem.graph.sources[problem.trip]), int(problem.graph.sinks[problem.trip])
    least_risk = best.risk
    best_label = 0
    labels = [(-1, -1)]  # each label's last edge, and the label that it extends
    fronts: dict[int, list[tuple[float, float]]] = {}  # by vertex, the risks and times with which it was reached
    queue = [(-np.inf, 0.0, 0.0, source, 0)]  # bound, risk, time, vertex, label
    while queue and queue[0][0] < least_risk and len(labels) < MOST_LABELS:
        _, risk, time, vertex, label = heapq.heappop(queue)
        front = fronts.setdefault(vertex, [])
        if any(other_risk <= risk and other_time <= time for other_risk, other_time in front):
            continue
        front.append((risk, time))
        for edge, head, edge_risk, edge_time, time_left, risk_left, priced_left in leaving.get(vertex, ()):
            new_risk, new_time = risk + edge_risk, time + edge_time
            bound = new_risk + price * new_time + priced_left
            if new_time + time_left <= limit and new_risk + risk_left < least_risk and bound < least_risk:
                labels.append((edge, label))
                if head == sink:
                    least_risk, best_label = new_risk, len(labels) - 1
                else:
                    heapq.heappush(queue, (bound, new_risk, new_time, head, len(labels) - 1))

    open_bound = queue[0][0] if queue and queue[0][0] < least_risk else np.inf
    if not best_label:
        return best.path, open_bound
    path = []
    label = best_label
    while label:
        edge, label = labels[label]
        path.append(edge)
    return np.array(path[::-1]), open_bound
