"""The exact method, by cutting planes.

HiGHS chooses a route for each journey and the closed roads. Where a carrier would not take its route, a cut says that
the route needs one of the roads on the carrier's short cut closed. Each solve gives a lower bound; the plan is the best
once the carriers do no worse than the solve promised.
"""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.routing.graph.digraph import spans
from tankroute.routing.search.constrained import least_within
from tankroute.routing.search.milp import SCALE, Clock, Program
from tankroute.routing.studies.mandate.carriers import SAME, Carriers, Conflict, Plan


def useful_edges(carriers: Carriers, least: Floats, upper: float, most: int, clock: Clock) -> list[Ints] | None:
    """Return the edges that each journey could take in a plan of at most `upper` risk; None if over `most`."""
    found, slack = list[Ints](), upper * (1 + 10 * SAME) - least.sum()
    for k, journey in enumerate(carriers.journeys):
        through = carriers.graph.through(k, carriers.weights(k, journey.risk * journey.trips))
        found.append(np.flatnonzero(through <= least[k] + slack))
        if sum(map(len, found)) > most or not clock.left:
            return None
    return found


class Exact:
    """`best` is the best plan known. `bound` is a lower bound on the risk, and `fewest` on the closures for it."""

    def __init__(self, carriers: Carriers, edges: list[Ints], least: Floats, best: Plan, most: int | None) -> None:
        self._carriers, self._edges, self._least = carriers, edges, least
        self.best, self.bound, self.fewest = best, float(least.sum()), 0
        self._first = np.r_[0, np.cumsum([len(each) for each in edges])]
        self._roads = self._first[-1] + np.arange(len(best.closed))
        self._scale = SCALE / best.risk
        risks = [journey.risk[each] * journey.trips for journey, each in zip(carriers.journeys, edges, strict=True)]
        self._risk = np.concatenate([*risks, np.zeros(len(self._roads))]) * self._scale
        self._seen: set[tuple[int, bytes, bytes]] = set()
        self._program = Program(len(self._risk))
        for k in range(len(edges)):
            self._add_journey(k)
        if most is not None:
            self._program.row([self._roads], [1], 0, most)

    def _add_journey(self, k: int) -> None:
        """One unit flows from the source to the sink, and not along a closed road."""
        graph, edges, size = self._carriers.graph, self._edges[k], len(self._risk)
        columns = self._first[k] + np.arange(len(edges))
        vertices, rows = np.unique(np.r_[graph.tail[edges], graph.head[edges]], return_inverse=True)
        flow = coo_array((np.repeat([1, -1], len(edges)), (rows, np.tile(columns, 2))), shape=(len(vertices), size))
        supply = (vertices == graph.sources[k]).astype(float) - (vertices == graph.sinks[k])
        self._program.rows(flow, supply, supply)
        edge, places = spans(self._carriers.roads.indptr, edges)
        road = self._carriers.roads.indices[places]
        # A route leaves a vertex once, and reaches one once, so the edges of a road that share one can share a row.
        _, rows = np.unique(np.column_stack([road, graph.head[edges[edge]]]), axis=0, return_inverse=True)
        _, first = np.unique(rows, return_index=True)
        cells = np.r_[rows.ravel(), np.arange(len(first))], np.r_[columns[edge], self._roads[road[first]]]
        self._program.rows(coo_array((np.ones(len(cells[0])), cells), shape=(len(first), size)), 0, 1)

    def _columns(self, k: int, edges: Ints) -> Ints | None:
        places = np.searchsorted(self._edges[k], edges).clip(max=len(self._edges[k]) - 1)
        return self._first[k] + places if np.array_equal(self._edges[k][places], edges) else None

    def cut(self, conflicts: Iterable[Conflict]) -> int:
        """Add the cuts, also for the other journeys that they hold for, and count the new ones."""
        carriers, before = self._carriers, len(self._seen)
        for source, own, rival, roads in conflicts:
            for k, journey in enumerate(carriers.journeys):
                alike = journey.cost is carriers.journeys[source].cost and not np.isin(rival, journey.barred).any()
                key = (k, own.tobytes(), roads.tobytes())
                if alike and key not in self._seen and (columns := self._columns(k, own)) is not None:
                    self._seen.add(key)
                    self._program.row([columns, self._roads[roads]], [1, -1], -np.inf, len(own) - 1)
        return len(self._seen) - before

    def while_open(self, k: int, path: Ints) -> None:
        """While a route is open, its carrier takes none that costs more, which can leave only risky ones."""
        carriers, journey = self._carriers, self._carriers.journeys[k]
        if (key := (k, path.tobytes(), b"open")) in self._seen:
            return
        self._seen.add(key)
        found = least_within(carriers.graph, k, journey.risk, carriers.weights(k, journey.cost), carriers.cost(k, path))
        floor = (found[1] if found else 0) * journey.trips * self._scale * (1 - SAME)
        if (rise := floor - self._least[k] * self._scale) > SAME * SCALE:
            columns = np.arange(self._first[k], self._first[k + 1])
            self._program.row([columns, self._roads[carriers.on(path)]], [self._risk[columns], rise], floor, np.inf)

    def least_risk(self, clock: Clock) -> None:
        """Raise the bound and improve the plan until they meet."""
        while clock.left and self.bound < self.best.risk * (1 - SAME):
            solved = self._program.solve(self._risk, clock, self._values(self.best))
            self.bound = max(self.bound, solved.bound / self._scale)
            if solved.values is None or not self._judge(solved.values):
                break

    def fewest_closures(self, clock: Clock) -> None:
        """Lower the closures of the best plan, at no more risk, until there can be no fewer."""
        self._program.row(
            [np.arange(len(self._risk))], [self._risk], -np.inf, self.best.risk * self._scale * (1 + SAME)
        )
        cost = np.isin(np.arange(len(self._risk)), self._roads).astype(float)
        while clock.left and self.fewest < self.best.count:
            solved = self._program.solve(cost, clock, self._values(self.best))
            self.fewest = int(max(self.fewest, np.ceil(solved.bound - 1e-3)))
            if solved.values is None or not self._judge(solved.values):
                break

    def _values(self, plan: Plan) -> Bools | None:
        values = np.r_[np.zeros(self._first[-1], dtype=bool), plan.closed]
        for k, path in enumerate(plan.paths):
            if (columns := self._columns(k, path)) is None:
                return None
            values[columns] = True
        return values

    def _judge(self, values: Bools) -> bool:
        """Let the carriers respond to a solution, keep the plan if it is the best, and tell whether that gave cuts."""
        carriers, routes = self._carriers, []
        for k, edges in enumerate(self._edges):
            weights = np.full(len(carriers.graph), np.inf)
            chosen = edges[values[self._first[k] : self._first[k + 1]]]
            weights[chosen] = carriers.journeys[k].risk[chosen]
            route = carriers.graph.cheapest(k, weights)
            assert route is not None, "a unit of flow holds a path"
            routes.append(route)
        closed = values[self._roads]
        plan = carriers.respond(self.best, closed)
        assert plan is not None, "the solution's routes are open"
        self.best = plan if plan.beats(self.best) else self.best
        shut, before = carriers.shut(closed), len(self._seen)
        for k, route in enumerate(routes):
            if plan.risks[k] > carriers.risk(k, route) * (1 + SAME):
                self.cut(carriers.conflicts(k, route, plan.paths[k], shut))
                self.while_open(k, plan.paths[k])
        return len(self._seen) > before
