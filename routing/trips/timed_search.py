"""Searches one trip for the cheapest path within a limit on time."""

from tankroute.routing.graph.digraph import TIE
from tankroute.routing.graph.path import Cost, Path
from tankroute.routing.rules.legality import Legality
from tankroute.routing.search.constrained import Option, least_within, priced
from tankroute.routing.search.trip_graph import TripGraph
from tankroute.routing.trips.snapping import Ends


class TimedSearch:
    """Exact from end to end. Through via points it only prices time, which can leave a gap."""

    def __init__(self, legality: Legality, ends: Ends, cost: Cost, time: Cost) -> None:
        self._legality, self._ends, self._cost, self._time = legality, ends, cost, time
        self._quick, self._graph = self._option(time), None
        if self._quick and len(ends.stops) == 2:
            self._graph = TripGraph(legality.moves, [(ends.origin.position, ends.destination.position, ends.allowed)])
            self._weights = self._graph.weights(cost), self._graph.weights(time)

    def _option(self, weights: Cost) -> Option[Path] | None:
        path = self._ends.search(self._legality, weights)
        return None if path is None else Option(self._cost.total(path), self._time.total(path), path)

    def within(self, limit: float) -> tuple[Path, float] | None:
        """Return the path and a lower bound on its cost, or None if no path is so quick."""
        if (quick := self._quick) is None or quick.time > limit * (1 + TIE):
            return None
        if self._graph:
            found = least_within(self._graph.graph, 0, *self._weights, limit)
            return found and (self._graph.path(found[0]), found[1])

        def search(price: float) -> Option[Path]:
            return self._option(self._cost.plus(self._time, price)) or quick

        if (safe := search(0)).time <= limit * (1 + TIE):
            return safe.path, safe.risk
        best, bound, _ = priced(search, quick, safe, limit)
        return best.path, bound
