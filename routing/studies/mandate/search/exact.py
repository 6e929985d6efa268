"""The exact method, by cutting planes.

HiGHS chooses a route for each carrier and the closed roads. Where a carrier would not take its route, a cut says that
the route needs one of the roads on the carrier's short cut closed. Each solve gives a lower bound; the plan is the best
once the carriers do no worse than the solve promised.
"""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.routing.search.constrained import least_within
from tankroute.routing.search.milp import SCALE, Clock, Program
from tankroute.routing.studies.mandate.search.carriers import SAME, Carriers, Conflict, Plan


def useful_edges(
    carriers: Carriers, least_risks: Floats, most_risk: float, most_edges: int, clock: Clock
) -> list[Ints] | None:
    """Return the edges that each carrier could take in a plan of at most so much risk; None if they are too many."""
    slack = most_risk * (1 + 10 * SAME) - least_risks.sum()
    edges: list[Ints] = []
    for carrier, journey in enumerate(carriers.journeys):
        risk_through = carriers.graph.through(carrier, carriers.weights(carrier, journey.risk * journey.trips))
        edges.append(np.flatnonzero(risk_through <= least_risks[carrier] + slack))
        if sum(map(len, edges)) > most_edges or not clock.left:
            return None
    return edges


class Exact:
    """The program has a column for each of each carrier's useful `edges`, and after those one for each road."""

    def __init__(
        self, carriers: Carriers, edges: list[Ints], least_risks: Floats, best: Plan, max_closures: int | None
    ) -> None:
        self.best = best
        self.risk_bound = float(least_risks.sum())  # a lower bound on the risk of any plan
        self.closures_bound = 0  # a lower bound on the closures of any plan that is as good as the best
        self._carriers = carriers
        self._edges = edges
        self._least_risks = least_risks
        self._first_column = np.r_[0, np.cumsum([len(of_carrier) for of_carrier in edges])]
        self._road_columns = self._first_column[-1] + np.arange(len(best.closed))
        self._scale = SCALE / best.risk
        risks = [journey.risk[useful] * journey.trips for journey, useful in zip(carriers.journeys, edges, strict=True)]
        self._column_risks = np.concatenate([*risks, np.zeros(len(self._road_columns))]) * self._scale
        self._size = len(self._column_risks)
        self._cuts: set[tuple[int, bytes, bytes]] = set()  # a key for each that has been considered
        self._program = Program(self._size)
        for carrier in range(len(edges)):
            self._add_flow(carrier)
            self._add_closed_roads(carrier)
        if max_closures is not None:
            self._program.row([self._road_columns], [1], 0, max_closures)

    def _all_columns(self, carrier: int) -> Ints:
        return np.arange(self._first_column[carrier], self._first_column[carrier + 1])

    def _columns(self, carrier: int, edges: Ints) -> Ints | None:
        """Return a carrier's columns for some edges, or None if any of these is not among its useful ones."""
        useful = self._edges[carrier]
        positions = np.searchsorted(useful, edges).clip(max=len(useful) - 1)
        if not np.array_equal(useful[positions], edges):
            return None
        return self._first_column[carrier] + positions

    def _add_flow(self, carrier: int) -> None:
        """Require one unit to flow from the carrier's source to its sink."""
        graph, edges = self._carriers.graph, self._edges[carrier]
        vertices, rows = np.unique(np.r_[graph.tail[edges], graph.head[edges]], return_inverse=True)
        cells = rows, np.tile(self._all_columns(carrier), 2)
        net_outflow = coo_array((np.repeat([1, -1], len(edges)), cells), shape=(len(vertices), self._size))
        supply = (vertices == graph.sources[carrier]).astype(float) - (vertices == graph.sinks[carrier])
        self._program.rows(net_outflow, supply, supply)

    def _add_closed_roads(self, carrier: int) -> None:
        """Forbid the carrier's flow along a closed road."""
        edges = self._edges[carrier]
        positions, roads = self._carriers.roads_by_edge(edges)
        # A route reaches a vertex only once, so the edges of a road that have the same head can share a row.
        heads = self._carriers.graph.head[edges[positions]]
        _, row_of_pair = np.unique(np.column_stack([roads, heads]), axis=0, return_inverse=True)
        _, first_pair = np.unique(row_of_pair, return_index=True)
        rows = np.r_[row_of_pair.ravel(), np.arange(len(first_pair))]
        columns = np.r_[self._all_columns(carrier)[positions], self._road_columns[roads[first_pair]]]
        driven_or_closed = coo_array((np.ones(len(rows)), (rows, columns)), shape=(len(first_pair), self._size))
        self._program.rows(driven_or_closed, 0, 1)

    def add_conflicts(self, conflicts: Iterable[Conflict]) -> None:
        """Add a cut for each conflict, and for every carrier who pays alike and may take the same short cut."""
        journeys = self._carriers.journeys
        for conflict in conflicts:
            for carrier, journey in enumerate(journeys):
                if journey.cost is not journeys[conflict.carrier].cost or np.isin(conflict.rival, journey.barred).any():
                    continue
                key = (carrier, conflict.wanted.tobytes(), conflict.roads.tobytes())
                if key in self._cuts:
                    continue
                columns = self._columns(carrier, conflict.wanted)
                if columns is not None:
                    self._cuts.add(key)
                    closures = self._road_columns[conflict.roads]
                    self._program.row([columns, closures], [1, -1], -np.inf, len(conflict.wanted) - 1)

    def add_open_route(self, carrier: int, path: Ints) -> None:
        """Add the cut that while a route is open its carrier takes no dearer one, which may leave only risky ones."""
        carriers, journey = self._carriers, self._carriers.journeys[carrier]
        key = (carrier, path.tobytes(), b"open")
        if key in self._cuts:
            return
        self._cuts.add(key)
        costs = carriers.weights(carrier, journey.cost)
        no_dearer = least_within(carriers.graph, carrier, journey.risk, costs, carriers.cost(carrier, path))
        least_per_trip = no_dearer[1] if no_dearer else 0
        floor = least_per_trip * journey.trips * self._scale * (1 - SAME)
        # One closure on the route lowers the floor by this much, to the risk of the carrier's safest route.
        relief = floor - self._least_risks[carrier] * self._scale
        if relief > SAME * SCALE:
            columns = self._all_columns(carrier)
            closures = self._road_columns[carriers.roads_on(path)]
            self._program.row([columns, closures], [self._column_risks[columns], relief], floor, np.inf)

    def minimise_risk(self, clock: Clock) -> None:
        """Raise the bound and improve the plan until they meet."""
        while clock.left and self.risk_bound < self.best.risk * (1 - SAME):
            solved = self._program.solve(self._column_risks, clock, start=self._solution_of(self.best))
            self.risk_bound = max(self.risk_bound, solved.bound / self._scale)
            if solved.values is None or not self._cut_off(solved.values):
                break

    def minimise_closures(self, clock: Clock) -> None:
        """Lower the closures of the best plan, at no more risk, until there can be no fewer."""
        columns = np.arange(self._size)
        self._program.row([columns], [self._column_risks], -np.inf, self.best.risk * self._scale * (1 + SAME))
        one_for_each_road = np.isin(columns, self._road_columns).astype(float)
        while clock.left and self.closures_bound < self.best.count:
            solved = self._program.solve(one_for_each_road, clock, start=self._solution_of(self.best))
            self.closures_bound = int(max(self.closures_bound, np.ceil(solved.bound - 1e-3)))
            if solved.values is None or not self._cut_off(solved.values):
                break

    def _solution_of(self, plan: Plan) -> Bools | None:
        """Return a plan as values of the columns, or None if it drives an edge that has none."""
        values = np.r_[np.zeros(self._first_column[-1], dtype=bool), plan.closed]
        for carrier, path in enumerate(plan.paths):
            columns = self._columns(carrier, path)
            if columns is None:
                return None
            values[columns] = True
        return values

    def _route_in(self, values: Bools, carrier: int) -> Ints:
        """Return the route that a solution gives a carrier, without any circles that its flow also has."""
        graph = self._carriers.graph
        chosen = self._edges[carrier][values[self._all_columns(carrier)]]
        weights = np.full(len(graph), np.inf)
        weights[chosen] = self._carriers.journeys[carrier].risk[chosen]
        route = graph.cheapest(carrier, weights)
        assert route is not None, "a unit of flow holds a path"
        return route

    def _cut_off(self, values: Bools) -> bool:
        """Let the carriers respond to a solution, keep the plan if it is the best, and tell whether that gave cuts."""
        carriers = self._carriers
        closed = values[self._road_columns]
        plan = carriers.respond(self.best, closed)
        assert plan is not None, "the solution's routes are open"
        if plan.beats(self.best):
            self.best = plan
        shut = carriers.shut_edges(closed)
        cuts_before = len(self._cuts)
        for carrier, taken in enumerate(plan.paths):
            promised = self._route_in(values, carrier)
            if plan.risks[carrier] > carriers.risk(carrier, promised) * (1 + SAME):
                self.add_conflicts(carriers.conflicts(carrier, promised, taken, shut))
                self.add_open_route(carrier, taken)
        return len(self._cuts) > cuts_before
