"""Branch and bound on short cuts, for any number of closures.

Each carrier is given its safest route. Where the roads of these routes offer a carrier a short cut, either one stretch
of it is not wholly open, so that nobody drives all of that, or all are open and nobody takes a longer way.

A set of roads is an integer with a bit for each.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.search.carriers import CLEARLY, SAME, Carriers, Plan
from tankroute.routing.studies.mandate.search.ruled_routes import (
    Deadline,
    Edges,
    OutOfTimeError,
    RuledRoute,
    RuledRouter,
    Rules,
)
from tankroute.routing.studies.mandate.search.short_cuts import ShortCut, ShortCutFinder

_NODES_PER_DIVE_STEP = 3
_WORTHWHILE = 0.2  # share of the gap by which a branch should raise the risk; it only steers the choice of a split


class _Node(NamedTuple):
    """The plans that agree with some decisions, with each carrier's least-risk route under those."""

    risk: float  # on the routes, and so a lower bound for these plans
    routes: list[RuledRoute]
    open_roads: int = 0
    broken: tuple[int, ...] = ()  # sets of roads, of each of which at least one is closed
    open_short_cuts: tuple[ShortCut, ...] = ()


class _Split(NamedTuple):
    """The promising branches into which one short cut divides a node."""

    children: list[_Node]
    rises: list[dict[int, float]]  # for each child, what it adds to the risk of each carrier that it reroutes
    least_rise: float  # of the total risk, over the children


class Branching:
    """The search tree. `best` is the best plan known, which closes every road that no carrier needs."""

    def __init__(self, carriers: Carriers, best: Plan, clock: Clock) -> None:
        self.best = best
        self._carriers = carriers
        self._clock = clock
        self._router = RuledRouter(carriers, clock)
        self._margin = CLEARLY * max(carriers.cost(carrier, path) for carrier, path in enumerate(best.paths))
        self._finder = ShortCutFinder(carriers, self._router, self._margin)
        routes = [self._router.find(carrier, Rules()) for carrier in range(len(carriers))]
        root = _Node(math.fsum(route.risk for route in routes), routes)
        self._serial = count()  # breaks ties between the bounds in the queue
        self._queue = [(root.risk, next(self._serial), root)]

    @property
    def bound(self) -> float:
        """A lower bound on the risk of any plan."""
        return min(self._queue[0][0], self.best.risk) if self._queue else self.best.risk

    def search(self) -> None:
        """Split the node of least bound, which raises it; now and then dive from one to a leaf, which finds plans."""
        credit = 0  # earned by plain splits, and spent by the steps of dives
        while self._clock.left and self._promising(self.bound):
            diving = credit >= 0
            bound, _, node = heapq.heappop(self._queue)
            while True:
                try:
                    children = self._children(node, bound)
                except OutOfTimeError:
                    heapq.heappush(self._queue, (bound, next(self._serial), node))
                    return
                entries = sorted((child_bound, next(self._serial), child) for child_bound, child in children)
                credit += -_NODES_PER_DIVE_STEP if diving else 1
                goes_deeper = diving and bool(entries) and self._clock.left > 0
                if goes_deeper:
                    bound, _, node = entries.pop(0)
                for entry in entries:
                    heapq.heappush(self._queue, entry)
                if not goes_deeper:
                    break

    def _promising(self, risk: float) -> bool:
        return risk < self.best.risk * (1 - SAME)

    def _children(self, node: _Node, bound: float) -> list[tuple[float, _Node]]:
        """Try every short cut of a node, and return the branches of the most telling one, with their bounds."""
        if not self._promising(bound):
            return []
        short_cuts = self._short_cuts(node)
        known_open = [cut for cut in short_cuts if not self._router.roads_on(cut.edges) & ~node.open_roads]
        if known_open:
            child = self._rerouted(node._replace(open_short_cuts=(*node.open_short_cuts, *known_open)), node)
            return [(max(bound, child.risk), child)] if self._promising(child.risk) else []
        splits = []
        for short_cut in short_cuts:
            children = [child for child in self._branches(node, short_cut) if self._promising(child.risk)]
            if len(children) <= 1:
                return [(max(bound, child.risk), child) for child in children]
            rises = [_rises(node, child) for child in children]
            splits.append(_Split(children, rises, least_rise=min(child.risk for child in children) - node.risk))
            if not self._clock.left:
                break
        return self._best_split(node, bound, splits) if splits else []

    def _best_split(self, node: _Node, bound: float, splits: list[_Split]) -> list[tuple[float, _Node]]:
        """Return the children of the split that seems to leave least work. The other splits raise their bounds."""
        costly = sorted((split for split in splits if split.least_rise > 0), key=lambda split: -split.least_rise)
        bound = max(bound, node.risk + _joint_rise(costly, {}))
        scale = _WORTHWHILE * (self.best.risk - node.risk)

        def work_left(split: _Split) -> float:
            """Guess the size of the tree under a split: smaller with fewer children, and with higher risks in them."""
            subtrees = sum(math.exp((node.risk - child.risk) / scale) for child in split.children)
            return subtrees**2 * math.exp(-split.least_rise / scale)

        chosen = min(splits, key=work_left)
        others = [split for split in costly if split is not chosen]
        children = []
        for child, rise in zip(chosen.children, chosen.rises, strict=True):
            # The carriers that the child has rerouted count in its risk already, so no share of theirs is left.
            child_bound = max(bound, child.risk + _joint_rise(others, dict.fromkeys(rise, 0.0)))
            if self._promising(child_bound):
                children.append((child_bound, child))
        return children

    def _branches(self, node: _Node, short_cut: ShortCut) -> Iterator[_Node]:
        """Yield for each stretch of a short cut the branch where it is the first one broken, and then that for none."""
        open_roads = node.open_roads
        for roads in self._stretches(node, short_cut):
            yield self._rerouted(node._replace(open_roads=open_roads, broken=(*node.broken, roads)), node)
            open_roads |= roads
        all_open = node._replace(open_roads=open_roads, open_short_cuts=(*node.open_short_cuts, short_cut))
        yield self._rerouted(all_open, node)

    def _stretches(self, node: _Node, short_cut: ShortCut) -> list[int]:
        """Divide a short cut's undecided roads into stretches that some carriers drive whole, the busiest first."""
        seen = node.open_roads
        stretches: list[tuple[int, set[int]]] = []  # the roads of each, and the carriers who drive them all
        for edge in short_cut.edges:
            new_roads = self._router.roads_of_edge(edge) & ~seen
            if not new_roads:
                continue
            seen |= new_roads
            for roads, users in _with_users(new_roads, node.routes):
                if stretches:
                    last_roads, last_users = stretches[-1]
                    if users <= last_users or users >= last_users:
                        stretches[-1] = last_roads | roads, users & last_users
                        continue
                stretches.append((roads, users))
        return [roads for roads, _ in sorted(stretches, key=lambda stretch: -len(stretch[1]))]

    def _rerouted(self, node: _Node, parent: _Node) -> _Node:
        """Reroute the carriers whose routes, taken over from the parent, go against a decision of the node."""
        broken = [roads & ~node.open_roads for roads in node.broken]
        if not all(broken):
            return node._replace(risk=math.inf)
        # The parent's routes need checking only against what is new, and the sets that newly open roads have shrunk.
        newly_open = node.open_roads & ~parent.open_roads
        shrunk = [roads for roads, before in zip(broken, parent.broken, strict=False) if before & newly_open]
        new_broken = shrunk + broken[len(parent.broken) :]
        new_short_cuts = node.open_short_cuts[len(parent.open_short_cuts) :]

        routes, risk = list(node.routes), node.risk
        for carrier, old_route in enumerate(node.routes):
            route = old_route
            rule = self._rule_against(carrier, route, new_broken, new_short_cuts)
            while rule:
                route = self._router.find(carrier, route.rules.also(rule))
                rule = self._rule_against(carrier, route, broken, node.open_short_cuts)
            routes[carrier] = route
            risk += route.risk - old_route.risk
        return node._replace(risk=risk, routes=routes)

    def _rule_against(
        self, carrier: int, route: RuledRoute, broken: list[int], open_short_cuts: tuple[ShortCut, ...]
    ) -> Edges | Deadline | None:
        """Return a rule that excludes a route, if it drives all of a broken set or is dearer than an open short cut."""
        for roads in broken:
            if route.roads & roads == roads:
                return route.covering(roads)
        paid = route.paid
        for _, paid_on_short_cut, carriers, ties_with in open_short_cuts:
            if carrier not in carriers:
                continue
            if ties_with and ties_with == route.edges:
                return ties_with
            # The route's lag is what it has paid at a shared vertex beyond the short cut. That must never grow.
            least_lag, start, cost_to_start = math.inf, -1, 0.0
            for vertex, cost in paid_on_short_cut:
                if vertex in paid:
                    lag = paid[vertex] - cost
                    if lag > least_lag + self._margin:
                        # Rounded far within the margin, so that equal deadlines are remembered as one.
                        return Deadline(start, vertex, float(f"{cost - cost_to_start + self._margin / 2:.11g}"))
                    if lag < least_lag:
                        least_lag, start, cost_to_start = lag, vertex, cost
        return None

    def _short_cuts(self, node: _Node) -> list[ShortCut]:
        """Return the short cuts among a node's routes, and keep the plan that opens only those if it is the best."""
        carriers = self._carriers
        driven = np.array([edge for route in node.routes for edge in route.edges])
        closed = ~carriers.road_flags(carriers.roads_on(driven))
        short_cuts, risk_if_taken = self._finder.find(node.routes, carriers.shut_edges(closed))
        if short_cuts and not self._promising(risk_if_taken):
            return short_cuts

        plan = carriers.respond(self.best, closed)
        assert plan is not None, "the node's routes are open"
        if plan.risk < self.best.risk:
            self.best = plan
        if not self._promising(node.risk):
            return []
        if short_cuts:
            return short_cuts
        # No way is clearly cheaper, so a carrier who has more risk than on its route has broken a tie.
        return [
            ShortCut(tuple(plan.paths[carrier].tolist()), paid=(), carriers=frozenset([carrier]), ties_with=route.edges)
            for carrier, route in enumerate(node.routes)
            if plan.risks[carrier] > route.risk * (1 + SAME / 2)
        ]


def _rises(node: _Node, child: _Node) -> dict[int, float]:
    """Return what a child adds to the risk of each carrier that it reroutes."""
    pairs = enumerate(zip(node.routes, child.routes, strict=True))
    return {carrier: new.risk - old.risk for carrier, (old, new) in pairs if new is not old}


def _with_users(roads: int, routes: list[RuledRoute]) -> list[tuple[int, set[int]]]:
    """Return the roads of one edge with the carriers who drive them all; or, if none does, in smaller sets."""
    if users := {carrier for carrier, route in enumerate(routes) if route.roads & roads == roads}:
        return [(roads, users)]
    lowest_bit = roads & -roads
    return [*_with_users(lowest_bit, routes), *_with_users(roads ^ lowest_bit, routes)]


def _joint_rise(splits: list[_Split], share_left: dict[int, float]) -> float:
    """Return a lower bound on what all the splits add to the risk, whichever branch of each is taken.

    One detour can settle several splits, so their rises do not simply add up. Each split therefore claims a share of
    each carrier's rise, and takes that off `share_left`. A carrier that is not in there has all of its rise left.
    """
    total = 0.0
    for split in splits:
        least = min(sum(share_left.get(carrier, 1) * more for carrier, more in rise.items()) for rise in split.rises)
        if least <= 0:
            continue
        claimed: dict[int, float] = {}
        for rise in split.rises:
            needed = least
            # A share that another branch has claimed costs nothing more, and a large rise needs a small share.
            for carrier, more in sorted(rise.items(), key=lambda item: (item[0] not in claimed, -item[1])):
                if needed > 0 and more > 0:
                    share = min(share_left.get(carrier, 1), needed / more)
                    needed -= share * more
                    claimed[carrier] = max(claimed.get(carrier, 0), share)
        for carrier, share in claimed.items():
            share_left[carrier] = share_left.get(carrier, 1) - share
        total += least
    return total
