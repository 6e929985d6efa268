"""Finds the decision points of a tunnel and up to two nearby ways round it, for an articulated truck.

The main road is followed away from both portals. A search between its far ends, on which it counts for less than its
time, keeps to it for as long as is worth while: where the path leaves and rejoins it are the decision points.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.errors import listing
from tankroute.data.core.parameters import Parameters
from tankroute.data.core.quantities import METRES, quantity
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.tunnel_study import CODES
from tankroute.data.network.tables import is_class
from tankroute.models.goods.load import Load, make_load
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.speeds import travel_time
from tankroute.routing.rules.bans import CLOSED, ENDS_ONLY, LOAD, TRUCK, WRONG_WAY
from tankroute.routing.rules.legality import Legality
from tankroute.routing.rules.moves import Moves
from tankroute.routing.rules.tag_values import Traveller
from tankroute.routing.rules.vehicle import Vehicle
from tankroute.routing.studies.tunnel.find import Tunnel
from tankroute.routing.studies.tunnel.main_road import main_road

MINOR = ("unclassified", "residential")
_NO_WAY_MIN = 1000
_MOST_PASSAGES = 30


@dataclass
class Around:
    """Itineraries as arcs by direction, the tunnel's first. `codes` are those that may take each alternative."""

    through: list[Ints]
    alternatives: list[list[Ints]] = field(default_factory=list)
    codes: list[set[str]] = field(default_factory=list)
    why_none: str = ""
    stuck: Ints | None = None  # the passage that has no way round
    warnings: list[str] = field(default_factory=list)


def trimmed(paths: list[Ints]) -> list[slice]:
    """Return the part of each path from where any two of them part to where all have met again."""
    shortest = min(map(len, paths))
    first, last = (
        int(
            np.r_[
                (np.array([path[::step][:shortest] for path in paths]) == paths[0][::step][:shortest]).all(axis=0),
                False,
            ].argmin()
        )
        for step in (1, -1)
    )
    last = min(last, shortest - first)
    if first + last == shortest:  # one path would be left with nothing
        first, last = (first - 1, last) if first else (0, last - 1)
    return [slice(first, len(path) - last) for path in paths]


def _pair_up(directions: list[tuple[list[Ints], list[set[str]]]], size: int) -> None:
    """Give the same road the same rank in both directions."""
    if [len(paths) for paths, _ in directions] == [3, 3]:
        (out, _), (back, codes) = directions
        straight, crossed = (
            sum(len(np.intersect1d(a % size, b % size)) for a, b in zip(out[1:], order, strict=True))
            for order in (back[1:], back[:0:-1])
        )
        if crossed > straight and codes[0] == codes[1]:
            back[1:] = back[:0:-1]


class Finder:
    """Searches one layer for one vehicle."""

    def __init__(self, layer: Layer, vehicle: Vehicle, parameters: Parameters) -> None:
        self.layer, self.parameters, self._vehicle = layer, parameters, vehicle
        self.moves = Moves.of(layer, parameters)
        if self.moves.plain:
            self.moves = Moves(layer, {"angle": np.inf})
        self.minutes: Floats = travel_time(layer, Traveller(vehicle, Load()), parameters)[0].along
        self._weights = (
            self.minutes
            * np.tile(np.where(is_class(layer.links, *MINOR), parameters["tunnel.fit"]["minor_road"], 1), 2)
            + 1e-9
        )
        self._truck = Legality(self.moves, Traveller(vehicle, Load()))

    @cached_property
    def loaded(self) -> dict[str, Legality]:
        """The bans on each code. Petrol stands in, since it also meets those for water and for flammable goods."""
        catalogue = GoodsTable()
        loads = {code: make_load(["1203"], [25], "tank", [code], None, catalogue) for code in CODES}
        return {code: Legality(self.moves, Traveller(self._vehicle, load)) for code, load in loads.items()}

    @cached_property
    def _unfit(self) -> dict[int, str]:
        """The links that are too narrow, each with the tag that says so."""
        links, limits, found = self.layer.links, self.parameters["tunnel.fit"], dict[int, str]()
        small = is_class(links, "tertiary", *MINOR)
        for (index, oneway), rows in links.groupby([links["tags"], links["oneway"] != 0]).indices.items():
            tags = self.layer.network.tag_sets[index]
            if (quantity(tags.get("width", ""), METRES) or np.inf) < limits["one_way_m" if oneway else "two_way_m"]:
                found |= dict.fromkeys(rows.tolist(), f"width={tags['width']}")
            elif tags.get("lanes") == "1" and not oneway:
                found |= dict.fromkeys(rows[small[rows]].tolist(), "lanes=1 for both directions")
        for name in ("living_street", "service"):
            found |= dict.fromkeys(np.flatnonzero(is_class(links, name)).tolist(), f"highway={name}")
        return found

    @cached_property
    def _is_unfit(self) -> Bools:
        return np.isin(np.arange(len(self.layer)), list(self._unfit))

    def narrow(self) -> Bools:
        """Tell which links are unfit, other than those that a trip may need at its ends."""
        return self._is_unfit & ~is_class(self.layer.links, "living_street", "service")

    def _open(self, legality: Legality) -> Bools:
        return (legality.flags & (CLOSED | ENDS_ONLY) == 0) & ~self._is_unfit[self.moves.arc % len(self.layer)]

    def _search(self, road: Ints, inside: Ints, allowed: Bools, weights: Floats) -> Ints | None:
        """Return the cheapest moves by which to leave the main road before the tunnel and rejoin it after."""
        moves, start = self.moves, 2 * len(self.layer) + self.layer.tail[road[0]]
        cost, before = dijkstra(moves.matrix(allowed, weights), indices=start, return_predecessors=True)
        ends = np.flatnonzero((moves.at == self.layer.head[road[-1]]) & (moves.last_arc >= 0))
        if np.isinf(cost[vertex := ends[cost[ends].argmin()]]):
            return None
        into, path = np.zeros(len(moves.at), dtype=int), []
        used = np.flatnonzero(before[moves.head] == moves.tail)
        into[moves.head[used]] = used
        while vertex != start:
            path.append(into[vertex])
            vertex = before[vertex]
        # Short cuts elsewhere along the main road have nothing to do with the tunnel.
        found = np.array(path[::-1])
        rejoins = np.r_[np.isin(moves.arc[found], road[inside[-1] :]), True].argmax()
        leaves = np.flatnonzero(np.r_[True, np.isin(moves.arc[found[:rejoins]], road[: inside[0]])])[-1]
        return found[max(leaves - 1, 0) : rejoins + 1]

    def _spliced(self, road: Ints, way_round: Ints) -> Ints:
        """Return the arcs of the main road with a way round in place of the tunnel."""
        arcs = self.moves.arc[way_round]
        first, last = (np.flatnonzero(road == arc) for arc in arcs[[0, -1]])
        return np.r_[road[: first[0] if len(first) else 0], arcs, road[last[-1] + 1 if len(last) else len(road) :]]

    def around(self, tunnel: Tunnel) -> tuple[Tunnel, Around]:
        """Find the itineraries. If a branching tunnel's main passage has no way round, try its others."""
        found = first = self._around(tunnel)
        other: Tunnel | None = tunnel
        for _ in range(_MOST_PASSAGES):
            if other is None or found.stuck is None or (other := other.without(found.stuck)) is None:
                break
            if (found := self._around(other)).stuck is None and first.stuck is not None:
                ends = " to ".join(self.layer.describe(arc % len(self.layer)) for arc in first.stuck[[0, -1]])
                found.warnings.append(
                    f"The passage from {ends} has no way round, so a ban could strand its goods, and the study "
                    f"follows another. {first.why_none}"
                )
                return other, found
        return tunnel, first

    def _around(self, tunnel: Tunnel) -> Around:
        moves, limits = self.moves, self.parameters["tunnel.alternatives"]
        outside = ~np.isin(moves.arc % len(self.layer), tunnel.links)
        usable, directions = self._open(self._truck) & outside, []
        for passage in tunnel.passages:
            road = main_road(moves, usable, self._weights, passage, self.parameters)
            inside = np.flatnonzero(np.isin(road, passage))
            main = np.isin(moves.arc, road) & usable
            weights = self._weights[moves.arc] * np.where(main, limits["main_road_weight"], 1)
            onward = outside & ~np.isin(moves.arc, self.layer.opposite(road))
            allowed = {code: (self._open(legality) & onward) | main for code, legality in self.loaded.items()}
            road, found = self._nearest(road, passage, allowed, weights, main)
            if not found:
                why = self._why_none(road, inside, outside, weights)
                return Around(
                    tunnel.passages, why_none=why, stuck=passage, warnings=self._cautions(tunnel.passages, [])
                )
            codes = [{code for code in CODES if allowed[code][path].all()} for path in found]
            directions.append((self._between_decision_points(road, found), codes))
        _pair_up(directions, len(self.layer))
        result = Around([paths[0] for paths, _ in directions])
        # A direction with one way round uses it for both alternatives.
        for index in (0, -1)[: max(len(codes) for _, codes in directions)]:
            result.alternatives.append([paths[1:][index] for paths, _ in directions])
            result.codes.append(set.intersection(*(codes[index] for _, codes in directions)))
        result.warnings = self._cautions(result.through, result.alternatives)
        return result

    def _nearest(
        self, road: Ints, passage: Ints, allowed: dict[str, Bools], weights: Floats, main: Bools
    ) -> tuple[Ints, list[Ints]]:
        """Return a main road and its ways round. Nobody takes a tunnel to lose time, so such a road is cut back."""
        first = None
        while True:
            inside = np.flatnonzero(np.isin(road, passage))
            found = self._candidates(road, inside, allowed, weights, main)
            if not found:
                return first or (road, found)
            first = first or (road, found)
            through, *others = self._between_decision_points(road, found)
            if self._weights[through].sum() <= self._weights[others[0]].sum():
                return road, found
            at = np.flatnonzero(np.isin(through, passage))
            before, after = through[: at[0]], through[at[-1] + 1 :]
            if not len(before) + len(after):
                return first
            if self._weights[before].sum() > self._weights[after].sum():
                road = road[inside[0] - len(before) // 2 :]
            else:
                road = road[: inside[-1] + 1 + len(after) // 2]

    def _between_decision_points(self, road: Ints, ways_round: list[Ints]) -> list[Ints]:
        paths = [road, *(self._spliced(road, each) for each in ways_round)]
        return [path[part] for path, part in zip(paths, trimmed(paths), strict=True)]

    def _candidates(
        self, road: Ints, inside: Ints, allowed: dict[str, Bools], weights: Floats, main: Bools
    ) -> list[Ints]:
        """Return the best way round for the strictest code that has one, and a second that is distinct and near."""
        limits, arc = self.parameters["tunnel.alternatives"], self.moves.arc
        # Most codes meet the same bans as the one before, and would find the same way.
        codes = [CODES[0], *(b for a, b in pairwise(CODES) if (allowed[a] != allowed[b]).any())]
        best = {code: self._search(road, inside, allowed[code], weights) for code in codes}
        found = [(code, path) for code, path in best.items() if path is not None]
        if not found:
            return []
        code, first = found[0]
        # A better way that only milder goods may take is what those would use.
        if milder := [path for _, path in found if not allowed[code][path].all()]:
            return [first, milder[0]]
        own = np.isin(arc, arc[first]) & ~main
        second = self._search(road, inside, allowed[code], weights * np.where(own, 2 * limits["second_cost"], 1))
        assert second is not None
        km = np.tile(self.layer.links["length_km"].to_numpy(), 2)[arc]
        distinct = km[second[own[second]]].sum() < limits["second_overlap"] * km[first[own[first]]].sum()
        alone, both = (
            [self._weights[path].sum() for path in self._between_decision_points(road, paths)]
            for paths in ([first], [first, second])
        )
        return [first, second] if distinct and max(both[1:]) <= limits["second_cost"] * alone[1] else [first]

    def _why_none(self, road: Ints, inside: Ints, outside: Bools, weights: Floats) -> str:
        legality, moves = self.loaded[CODES[-1]], self.moves
        possible = outside & (legality.flags & WRONG_WAY == 0) & ~self.layer.ferry[moves.arc % len(self.layer)]
        path = self._search(road, inside, possible, weights + _NO_WAY_MIN * ~self._open(legality))
        if path is None:
            return "The map holds no other road between its ends; one may lie beyond the map's edge."
        links = (self._between_decision_points(road, [path])[1] % len(self.layer)).tolist()
        causes = [f"{self._unfit[link]} on {self.layer.describe(link)}" for link in links if link in self._unfit]
        causes += map(str, legality.blocks(path))
        km = self.layer.links["length_km"].to_numpy()[links].sum()
        return f"The best way round on the map, of {km:,.1f} km, has {listing(causes)}."

    def _cautions(self, through: list[Ints], alternatives: list[list[Ints]]) -> list[str]:
        arcs, found = np.concatenate(through), []
        blocks = self.loaded[CODES[0]].blocks(arcs)
        for cause, what in ((LOAD, "bans on dangerous goods"), (TRUCK, "limits that a full-size truck does not meet")):
            if listed := listing(str(block) for block in blocks if block.ban.flags & cause):
                found.append(f"The tunnel's itinerary has {what}, which the study ignores: {listed}.")
        for number, directions in enumerate(alternatives, 1):
            links = self.layer.links.iloc[np.concatenate(directions) % len(self.layer)]
            if km := links["length_km"][is_class(links, *MINOR)].sum() / len(directions):
                found.append(f"Alternative {number} runs {1000 * km:,.0f} m on unclassified or residential roads.")
        return found + ["The map does not tell bends and gradients: check the alternatives on the ground."] * bool(
            alternatives
        )
