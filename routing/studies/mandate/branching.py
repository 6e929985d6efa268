"""Branch and bound on short cuts, for any number of closures.

Each journey is given its safest route. Where the roads of these routes offer a carrier a short cut, either one stretch
of it is not wholly open, so that nobody drives all of that, or all are open and nobody takes a longer way.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np

from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.carriers import CLEARLY, SAME, Carriers, Plan
from tankroute.routing.studies.mandate.ways import Deadline, Edges, OutOfTimeError, Rules, Way, Ways

_NODES_PER_DIVE_STEP = 3
_WORTHWHILE = 0.2  # share of the gap by which a branch should raise the risk; it only steers the choice of a split

Rises = list[dict[int, float]]  # for each branch of a split, what it adds to the risk of some journeys


class _ShortCut(NamedTuple):
    """Edges that these journeys prefer, with the cost up to each vertex; or that tie with the route `tied`."""

    edges: Edges
    paid: tuple[tuple[int, float], ...]
    journeys: frozenset[int]
    tied: Edges = ()


class _Node(NamedTuple):
    """The roads in `kept` are open, and so are the `cuts`. Of each set in `broken` one is closed. Sets are bits."""

    risk: float
    ways: list[Way]
    kept: int = 0
    broken: tuple[int, ...] = ()
    cuts: tuple[_ShortCut, ...] = ()


class Branching:
    """`best` is the best plan known. It closes every road that no carrier needs."""

    def __init__(self, carriers: Carriers, best: Plan, clock: Clock) -> None:
        self._carriers, self._ways, self.best, self._clock = carriers, Ways(carriers, clock), best, clock
        ways = [self._ways.find(k, Rules()) for k in range(len(carriers))]
        root = _Node(math.fsum(way.risk for way in ways), ways)
        self._order = count()
        self._queue = [(root.risk, next(self._order), root)]
        self._margin = CLEARLY * max(carriers.cost(k, path) for k, path in enumerate(best.paths))
        self._alike: dict[tuple[int, bytes], list[int]] = {}
        for k, journey in enumerate(carriers.journeys):
            self._alike.setdefault((id(journey.cost), journey.barred.tobytes()), []).append(k)

    @property
    def bound(self) -> float:
        """A lower bound on the risk of any plan."""
        return min(self._queue[0][0], self.best.risk) if self._queue else self.best.risk

    def search(self) -> None:
        """Split the node of least bound, which raises it; now and then follow one down, which finds plans."""
        credit = 0
        while self._clock.left and self._promising(self.bound):
            entries, diving = [heapq.heappop(self._queue)], credit >= 0
            while entries:
                floor, _, node = entries.pop()
                try:
                    children = sorted((bound, next(self._order), child) for bound, child in self._children(node, floor))
                except OutOfTimeError:
                    heapq.heappush(self._queue, (floor, next(self._order), node))
                    return
                credit += -_NODES_PER_DIVE_STEP if diving else 1
                entries = [children.pop(0)] if diving and children and self._clock.left else []
                for entry in children:
                    heapq.heappush(self._queue, entry)

    def _promising(self, risk: float) -> bool:
        return risk < self.best.risk * (1 - SAME)

    def _children(self, node: _Node, floor: float) -> list[tuple[float, _Node]]:
        """Try every short cut of a node, and return the branches of the most telling one, with their bounds."""
        cuts = self._short_cuts(node) if self._promising(floor) else []
        if certain := [cut for cut in cuts if not self._ways.bits(cut.edges) & ~node.kept]:
            child = self._settled(node._replace(cuts=(*node.cuts, *certain)), node)
            return [(max(floor, child.risk), child)] * self._promising(child.risk)
        splits: list[tuple[float, list[_Node], Rises]] = []
        for cut in cuts:
            children = [child for child in self._split(node, cut) if self._promising(child.risk)]
            if len(children) <= 1:
                return [(max(floor, child.risk), child) for child in children]
            rises = [
                {
                    k: new.risk - old.risk
                    for k, (old, new) in enumerate(zip(node.ways, child.ways, strict=True))
                    if new is not old
                }
                for child in children
            ]
            splits.append((min(child.risk for child in children) - node.risk, children, rises))
            if not self._clock.left:
                break
        if not splits:
            return []
        costly = [rises for least, _, rises in sorted(splits, key=lambda each: -each[0]) if least > 0]
        floor, scale = max(floor, node.risk + _together(costly, {})), _WORTHWHILE * (self.best.risk - node.risk)

        def work(split: tuple[float, list[_Node], Rises]) -> float:
            return sum(math.exp((node.risk - child.risk) / scale) for child in split[1]) ** 2 * math.exp(
                -split[0] / scale
            )

        _, children, rises = min(splits, key=work)
        others = [each for each in costly if each is not rises]
        bounds = (
            (max(floor, child.risk + _together(others, dict.fromkeys(rise, 0.0))), child)
            for child, rise in zip(children, rises, strict=True)
        )
        return [each for each in bounds if self._promising(each[0])]

    def _split(self, node: _Node, cut: _ShortCut) -> Iterator[_Node]:
        """Yield a branch for each stretch of a short cut, as far as the same journeys drive it, and one for none."""
        kept = known = node.kept
        stretches: list[tuple[int, set[int]]] = []
        for edge in cut.edges:
            if roads := self._ways.bits([edge]) & ~known:
                known |= roads
                for part, users in _by_users(roads, node.ways):
                    if stretches and (users <= stretches[-1][1] or users >= stretches[-1][1]):
                        stretches[-1] = stretches[-1][0] | part, users & stretches[-1][1]
                    else:
                        stretches.append((part, users))
        for roads, _ in sorted(stretches, key=lambda each: -len(each[1])):
            yield self._settled(node._replace(kept=kept, broken=(*node.broken, roads)), node)
            kept |= roads
        yield self._settled(node._replace(kept=kept, cuts=(*node.cuts, cut)), node)

    def _settled(self, node: _Node, parent: _Node) -> _Node:
        """Reroute the journeys that break a rule of the node."""
        broken = [roads & ~node.kept for roads in node.broken]
        if not all(broken):
            return node._replace(risk=math.inf)
        new = [roads for roads, old in zip(broken, parent.broken, strict=False) if old & node.kept & ~parent.kept]
        added = new + broken[len(parent.broken) :], node.cuts[len(parent.cuts) :]
        ways, risk = list(node.ways), node.risk
        for k, old in enumerate(node.ways):
            way, rules = old, added
            while rule := self._breach(k, way, *rules):
                way, rules = self._ways.find(k, way.rules.also(rule)), (broken, node.cuts)
            ways[k], risk = way, risk + (way.risk - old.risk)
        return node._replace(risk=risk, ways=ways)

    def _breach(self, k: int, way: Way, broken: list[int], cuts: tuple[_ShortCut, ...]) -> Edges | Deadline | None:
        for roads in broken:
            if way.roads & roads == roads:
                return self._ways.covering(way, roads)
        paid = way.paid
        for _, offsets, journeys, tied in cuts:
            if k not in journeys:
                continue
            if tied and tied == way.edges:
                return tied
            least, start, before = math.inf, -1, 0.0
            for vertex, offset in offsets:
                if vertex in paid:
                    if (late := paid[vertex] - offset) > least + self._margin:
                        # Rounded far within the margin, so that equal deadlines are remembered as one.
                        return Deadline(start, vertex, float(f"{offset - before + self._margin / 2:.11g}"))
                    if late < least:
                        least, start, before = late, vertex, offset
        return None

    def _short_cuts(self, node: _Node) -> list[_ShortCut]:
        """Return the short cuts among a node's routes, and keep the plan that opens only those if it is the best."""
        carriers, head, tail = self._carriers, self._ways.head, self._ways.tail
        closed = ~carriers.marked(carriers.on(np.array([edge for way in node.ways for edge in way.edges])))
        shut, found, risk = carriers.shut(closed), dict[_ShortCut, None](), 0.0
        for members in self._alike.values():
            weights = carriers.weights(members[0], carriers.journeys[members[0]].cost, shut)
            cost, journeys = weights.data, frozenset(members)
            for k, (distance, entry) in zip(members, carriers.graph.forest(members, weights), strict=True):
                way, journey = node.ways[k], carriers.journeys[k]
                vertex, risks = head[way.edges[-1]], journey.risk.data
                while (edge := entry[vertex]) >= 0:
                    vertex, risk = tail[edge], risk + risks[edge] * journey.trips
                for own in way.edges:
                    if (edge := entry[end := head[own]]) == own:
                        continue
                    edges: Edges = (edge,)
                    while (vertex := tail[edges[0]]) not in way.paid:
                        edges = (entry[vertex], *edges)
                    if way.paid[end] - way.paid[vertex] > distance[end] - distance[vertex] + 2 * self._margin:
                        offsets = accumulate((cost[each] for each in edges), initial=0.0)
                        paid = tuple(zip((vertex, *(head[each] for each in edges)), offsets, strict=True))
                        found[_ShortCut(edges, paid, journeys)] = None
        if found and not self._promising(risk):
            return list(found)
        plan = carriers.respond(self.best, closed)
        assert plan is not None, "the node's routes are open"
        self.best = plan if plan.risk < self.best.risk else self.best
        if not self._promising(node.risk):
            return []
        return list(found) or [
            _ShortCut(tuple(plan.paths[k].tolist()), (), frozenset([k]), way.edges)
            for k, way in enumerate(node.ways)
            if plan.risks[k] > way.risk * (1 + SAME / 2)
        ]


def _by_users(roads: int, ways: list[Way]) -> list[tuple[int, set[int]]]:
    """Return the roads of one edge with the journeys that drive them all; or, if there are none, each on its own."""
    if users := {k for k, way in enumerate(ways) if way.roads & roads == roads}:
        return [(roads, users)]
    lowest = roads & -roads
    return [*_by_users(lowest, ways), *_by_users(roads ^ lowest, ways)]


def _together(splits: list[Rises], left: dict[int, float]) -> float:
    """Return a lower bound on what all the splits add. Each takes a share of a journey's rise from those `left`."""
    total = 0.0
    for rises in splits:
        least = min(sum(left.get(k, 1) * more for k, more in rise.items()) for rise in rises)
        used: dict[int, float] = {}
        for rise in rises if least > 0 else ():
            need = least
            for k, more in sorted(rise.items(), key=lambda item: (item[0] not in used, -item[1])):
                if need > 0 and more > 0:
                    share = min(left.get(k, 1), need / more)
                    need, used[k] = need - share * more, max(used.get(k, 0), share)
        left.update({k: left.get(k, 1) - share for k, share in used.items()})
        total += max(least, 0)
    return total
