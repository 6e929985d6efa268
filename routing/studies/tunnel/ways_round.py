"""Searches for up to two ways round a tunnel in one direction, and for the decision points where they part from it.

The main road is followed away from both portals. A search between its far ends, on which it counts for less than its
time, keeps to it for as long as is worth while: where the path leaves and rejoins it are the decision points.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.errors import listing
from tankroute.data.inputs.tunnel_study import CODES
from tankroute.routing.rules.bans import WRONG_WAY
from tankroute.routing.studies.tunnel.main_road import main_road
from tankroute.routing.studies.tunnel.truck_roads import TruckRoads
from tankroute.routing.studies.tunnel.tunnel import Tunnel

_OBSTACLE_MIN = 1000  # what a banned or unfit move costs in the search for the reason why there is no way round


class Direction(NamedTuple):
    """The arcs from one decision point to the other, through the tunnel and by each way round."""

    through: Ints
    ways_round: list[Ints]
    codes: list[set[str]]  # the tunnel codes of the goods that may take each way round


def trimmed(paths: list[Ints]) -> list[slice]:
    """Return the part of each path from where any two of them part to where all have met again."""
    shortest = min(map(len, paths))
    at_start = _count_shared(paths, shortest)
    at_end = min(_count_shared([path[::-1] for path in paths], shortest), shortest - at_start)
    if at_start + at_end == shortest:  # one path would be left with nothing
        if at_start:
            at_start -= 1
        else:
            at_end -= 1
    return [slice(at_start, len(path) - at_end) for path in paths]


def _count_shared(paths: list[Ints], shortest: int) -> int:
    """Count the arcs with which all the paths begin."""
    same = (np.array([path[:shortest] for path in paths]) == paths[0][:shortest]).all(axis=0)
    return int(np.r_[same, False].argmin())


class WayRoundSearch:
    """The search for one passage of a tunnel.

    In its methods a `road` is the arcs of the main road, with the passage among them. A `bypass` is the moves that
    leave that road before the tunnel and rejoin it after.
    """

    def __init__(self, roads: TruckRoads, tunnel: Tunnel, passage: Ints) -> None:
        self._roads = roads
        self._layer = roads.layer
        self._moves = roads.moves
        self._passage = passage
        self._limits = roads.parameters["tunnel.alternatives"]
        arcs = roads.moves.arc
        self._outside = ~np.isin(arcs % len(roads.layer), tunnel.links)
        usable = roads.open_moves(roads.when_empty) & self._outside
        self._whole_road = main_road(roads.moves, usable, roads.weights, passage, roads.parameters)
        self._on_main_road = np.isin(arcs, self._whole_road) & usable
        self._weights = roads.weights[arcs] * np.where(self._on_main_road, self._limits["main_road_weight"], 1)
        onward = self._outside & ~np.isin(arcs, roads.layer.opposite(self._whole_road))
        self._allowed = {
            code: (roads.open_moves(legality) & onward) | self._on_main_road for code, legality in roads.by_code.items()
        }

    def nearest(self) -> Direction | None:
        """Return the nearest ways round, or None if there is none.

        Nobody takes a tunnel to lose time. So while the way round is the quicker, the main road is cut back on its
        longer side. If that never helps, the first result stands.
        """
        road = self._whole_road
        first = None
        while bypasses := self._bypasses(road):
            direction = self._direction(road, bypasses)
            if self._cost(direction.through) <= self._cost(direction.ways_round[0]):
                return direction
            if first is None:
                first = direction
            entry, exit_ = self._portals_on(direction.through)
            before, after = direction.through[:entry], direction.through[exit_ + 1 :]
            if len(before) + len(after) == 0:
                break
            entry, exit_ = self._portals_on(road)
            if self._cost(before) > self._cost(after):
                road = road[entry - len(before) // 2 :]
            else:
                road = road[: exit_ + 1 + len(after) // 2]
        return first

    def why_none(self) -> str:
        """Say what stands in the way, on the way round that has the fewest obstacles."""
        layer, roads = self._layer, self._roads
        legality = roads.mildest
        drivable = self._outside & (legality.flags & WRONG_WAY == 0) & ~layer.ferry[self._moves.arc % len(layer)]
        weights = self._weights + _OBSTACLE_MIN * ~roads.open_moves(legality)
        bypass = self._cheapest_bypass(self._whole_road, drivable, weights)
        if bypass is None:
            return "The map holds no other road between its ends; one may lie beyond the map's edge."
        links = (self._direction(self._whole_road, [bypass]).ways_round[0] % len(layer)).tolist()
        obstacles = [f"{roads.unfit[link]} on {layer.describe(link)}" for link in links if link in roads.unfit]
        obstacles += map(str, legality.blocks(bypass))
        km = layer.links["length_km"].to_numpy()[links].sum()
        return f"The best way round on the map, of {km:,.1f} km, has {listing(obstacles)}."

    def _bypasses(self, road: Ints) -> list[Ints]:
        """Return the best bypass for the strictest code that has one, and a second if there is a useful one."""
        # Most codes meet the same bans as the one before, and would find the same way.
        codes = [CODES[0]]
        codes += [code for before, code in pairwise(CODES) if (self._allowed[before] != self._allowed[code]).any()]
        best = {}
        for code in codes:
            bypass = self._cheapest_bypass(road, self._allowed[code], self._weights)
            if bypass is not None:
                best[code] = bypass
        if not best:
            return []
        strictest_code, first = next(iter(best.items()))
        allowed = self._allowed[strictest_code]
        # A better way that only milder goods may take is what those would use.
        for bypass in best.values():
            if not allowed[bypass].all():
                return [first, bypass]
        second = self._second_bypass(road, first, allowed)
        return [first] if second is None else [first, second]

    def _second_bypass(self, road: Ints, first: Ints, allowed: Bools) -> Ints | None:
        """Return another bypass, if it shares little with the first and does not take much longer."""
        arcs = self._moves.arc
        most_cost, most_overlap = self._limits["second_cost"], self._limits["second_overlap"]
        on_first = np.isin(arcs, arcs[first]) & ~self._on_main_road
        second = self._cheapest_bypass(road, allowed, self._weights * np.where(on_first, 2 * most_cost, 1))
        assert second is not None  # the first is still allowed
        km = np.tile(self._layer.links["length_km"].to_numpy(), 2)[arcs]
        distinct = km[second[on_first[second]]].sum() < most_overlap * km[first[on_first[first]]].sum()
        # A second way round can move the decision points outwards, which makes the first longer too.
        cost_alone = self._cost(self._direction(road, [first]).ways_round[0])
        cost_together = max(map(self._cost, self._direction(road, [first, second]).ways_round))
        return second if distinct and cost_together <= most_cost * cost_alone else None

    def _cheapest_bypass(self, road: Ints, allowed: Bools, weights: Floats) -> Ints | None:
        """Return the part that goes round the tunnel of the cheapest path between the ends of the road."""
        path = self._cheapest_path(self._layer.tail[road[0]], self._layer.head[road[-1]], allowed, weights)
        if path is None:
            return None
        # Short cuts elsewhere along the main road have nothing to do with the tunnel.
        entry, exit_ = self._portals_on(road)
        arcs = self._moves.arc[path]
        rejoins = np.r_[np.isin(arcs, road[exit_:]), True].argmax()
        before_tunnel = np.flatnonzero(np.isin(arcs[:rejoins], road[:entry]))
        leaves = before_tunnel[-1] if len(before_tunnel) else 0
        return path[leaves : rejoins + 1]

    def _cheapest_path(self, origin: int, destination: int, allowed: Bools, weights: Floats) -> Ints | None:
        """Return the moves from one node to another, or None if there is no way."""
        moves = self._moves
        start = 2 * len(self._layer) + origin  # the vertices of the nodes come after those of the arcs
        cost, previous = dijkstra(moves.matrix(allowed, weights), indices=start, return_predecessors=True)
        arrivals = np.flatnonzero((moves.at == destination) & (moves.last_arc >= 0))
        vertex = arrivals[cost[arrivals].argmin()]
        if np.isinf(cost[vertex]):
            return None
        in_tree = np.flatnonzero(previous[moves.head] == moves.tail)
        move_into = np.zeros(len(moves.at), dtype=int)
        move_into[moves.head[in_tree]] = in_tree
        backwards = []
        while vertex != start:
            backwards.append(move_into[vertex])
            vertex = previous[vertex]
        return np.array(backwards[::-1])

    def _direction(self, road: Ints, bypasses: list[Ints]) -> Direction:
        """Cut the road and its bypasses down to what lies between the decision points."""
        paths = [road, *(self._spliced(road, bypass) for bypass in bypasses)]
        through, *ways_round = (path[part] for path, part in zip(paths, trimmed(paths), strict=True))
        codes = [{code for code in CODES if self._allowed[code][bypass].all()} for bypass in bypasses]
        return Direction(through, ways_round, codes)

    def _spliced(self, road: Ints, bypass: Ints) -> Ints:
        """Return the arcs of the main road with a bypass in place of the tunnel."""
        arcs = self._moves.arc[bypass]
        leaves = np.flatnonzero(road == arcs[0])
        rejoins = np.flatnonzero(road == arcs[-1])
        count_before = leaves[0] if len(leaves) else 0
        first_after = rejoins[-1] + 1 if len(rejoins) else len(road)
        return np.r_[road[:count_before], arcs, road[first_after:]]

    def _portals_on(self, arcs: Ints) -> tuple[int, int]:
        """Return the positions of the passage's first and last arc among some arcs."""
        inside = np.flatnonzero(np.isin(arcs, self._passage))
        return inside[0], inside[-1]

    def _cost(self, arcs: Ints) -> float:
        return float(self._roads.weights[arcs].sum())
