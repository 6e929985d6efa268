"""Which roads suit a tanker: main roads that are neither narrow, unpaved, steep nor tightly bent.

These are preferences. They steer a search, and never enter a reported figure or make a road illegal.
"""

from functools import partial

import numpy as np

from tankroute.data.core.arrays import Bools, Floats
from tankroute.data.core.cache import Cache
from tankroute.data.core.parameters import Parameters
from tankroute.data.core.quantities import METRES, quantity
from tankroute.data.network.tables import CLASSES, Tags
from tankroute.routing.exposure.alignment import hazards
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost, Path
from tankroute.routing.rules.designated import prescribed_arcs
from tankroute.routing.rules.legality import Legality
from tankroute.routing.rules.moves import Moves

MINOR_CLASSES = ("unclassified", "residential", "living_street", "service")
_UNPAVED = (
    *("unpaved", "compacted", "gravel", "fine_gravel", "pebblestone", "rock"),
    *("ground", "dirt", "earth", "grass", "grass_paver", "mud", "sand"),
)
_KEPT = 8  # sets of weights or of open moves


class Suitability:
    """How well each arc and move of a road network suits one truck with one load.

    A road that is designated for trucks or for the load suits it, whatever it is like.
    """

    def __init__(self, legality: Legality, parameters: Parameters) -> None:
        layer, moves = legality.layer, legality.moves
        self._moves = moves
        self._u_turn_limits = parameters["suitable.limits"] if _minds_turns(legality) else None
        undesignated = ~(prescribed_arcs(legality) | np.tile(layer.tagged("hgv", "designated"), 2))
        km = Cost.of_length(layer).along
        self.minor: Bools = np.tile(layer.of_class(*MINOR_CLASSES), 2) & undesignated
        self._minor_minutes = np.zeros(len(km))
        if self.minor.any():
            per_km = np.array([parameters["suitable.minor_road"].get(name, 0) for name in CLASSES])
            self._minor_minutes = self.minor * km * np.tile(per_km[layer.column("road_class")], 2)

        # How much of each awkward thing there is on each arc, by its name in `suitable.awkward`.
        self._awkward = {name: amount * undesignated for name, amount in _awkward_arcs(layer, parameters).items()}
        self._tight = _tight_turns(legality, undesignated, parameters)
        self._awkward_minutes, self._turn_minutes = np.zeros(len(km)), 0.0
        if self._tight.any() or any(amount.any() for amount in self._awkward.values()):
            minutes = parameters["suitable.awkward"]
            self._turn_minutes = minutes["tight_turn"]
            for name, amount in self._awkward.items():
                self._awkward_minutes += minutes[name] * amount

        self.main: Bools = ~self.minor[moves.arc]  # by move
        suits = self._minor_minutes + self._awkward_minutes == 0
        self.easy: Bools = suits[moves.arc] & ~(self._tight & (self._turn_minutes > 0))  # by move
        self.all_easy = bool(self.easy.all()) and self._u_turn_limits is None
        self._kept = Cache(_KEPT)

    @classmethod
    def of(cls, legality: Legality, parameters: Parameters) -> "Suitability":
        """Return the suitability for a traveller, which its like share."""
        layer = legality.layer
        key = "suitability", legality.moves, legality.traveller.key(layer.network)
        return parameters.cached(layer.recent, key, partial(cls, legality, parameters))

    def handicapped(self, cost: Cost, *, minor: float = 1, awkward: float = 1) -> Cost:
        """Return a cost in minutes or km, plus the handicaps of minor and of awkward roads, each times its weight."""

        def make() -> tuple[Cost, Cost]:
            along = cost.along + minor * self._minor_minutes + awkward * self._awkward_minutes
            return cost, Cost(
                along, cost.at_ends, cost.reversal, np.where(self._tight, awkward * self._turn_minutes, 0.0)
            )

        # What is kept holds on to the cost, so that its id stays its own.
        return self._kept.get((id(cost), minor, awkward), make)[1]

    def easy_among(self, moves: Bools) -> Bools:
        """Return the easy ones of some moves that many trips share. The same array gives the same array."""
        return self._kept.get(id(moves), lambda: (moves, moves & self.easy))[1]

    def moves_along(self, path: Path, legs: Bools | None = None) -> Bools:
        """Tell the moves of a path, or of some of its legs, and all other turns onto their arcs that are not tight."""
        chosen = slice(None) if legs is None else legs
        on_path = np.zeros(len(self.minor), dtype=bool)
        on_path[path.arcs(self._moves.layer)[chosen]] = True
        found = on_path[self._moves.arc] & ~self._tight
        made = path.move[chosen]
        found[made[made >= 0]] = True
        return found

    def is_easy(self, path: Path) -> bool:
        """Tell whether a path has no minor road and nothing awkward."""
        return bool(self.easy[path.move[path.move >= 0]].all())

    def minor_legs(self, path: Path) -> Bools:
        """Tell the legs of a path that are on minor roads."""
        return self.minor[path.arcs(self._moves.layer)]

    def awkward_on(self, path: Path) -> dict[str, Floats]:
        """Return by leg how much of each awkward thing a path has, in km or as a count."""
        arcs = path.arcs(self._moves.layer)
        found = {name: amount[arcs] * path.share for name, amount in self._awkward.items()}
        found["tight_turn"] = (self._tight[path.move] & (path.move >= 0)).astype(float)
        found["u_turn"] = np.bincount(self.u_turns(path), minlength=len(arcs)).astype(float)
        return found

    def u_turns(self, path: Path) -> list[int]:
        """Return the legs into which a path turns back in two steps or more, as through the gap in a central reserve.

        Each step is an ordinary turn, so no weight of a single move can tell these.
        """
        if self._u_turn_limits is None:
            return []
        layer = self._moves.layer
        arcs = path.arcs(layer)
        metres = 1000 * layer.column("length_km")[path.link]
        is_gap = (metres < self._u_turn_limits["u_turn_m"]) & ~layer.tagged("junction", "roundabout", "circular")[
            path.link
        ]
        turns = np.r_[0, layer.turn(arcs[:-1], arcs[1:])]  # into each leg
        found: list[int] = []
        for first in np.flatnonzero(is_gap[1:-1]).tolist():
            leg, turned, driven = first + 1, turns[first + 1], 0.0
            while leg < len(arcs) - 1 and is_gap[leg] and driven + metres[leg] < self._u_turn_limits["u_turn_m"]:
                driven += metres[leg]
                leg += 1
                turned += turns[leg]
                if abs(turned) >= self._u_turn_limits["u_turn_degrees"]:
                    if path.move[leg] >= 0 and not (found and found[-1] > first):
                        found.append(leg)
                    break
        return found


def _awkward_arcs(layer: Layer, parameters: Parameters) -> dict[str, Floats]:
    km, tags = Cost.of_length(layer).along, layer.column("tags")
    narrow = np.zeros(len(layer), dtype=bool)
    if (layer.tagged("width") | layer.tagged("lanes") | layer.tagged("narrow")).any():
        limits = parameters["suitable.limits"]
        one_way, two_way = (
            np.array([_is_narrow(each, one_way=one_way, limits=limits) for each in layer.network.tag_sets])[tags]
            for one_way in (True, False)
        )
        narrow = np.where(layer.column("oneway") != 0, one_way, two_way) & ~layer.ferry
    bends = hazards(layer, parameters)
    return {
        "narrow_km": km * np.tile(narrow, 2),
        "unpaved_km": km * np.tile(layer.tagged("surface", *_UNPAVED), 2),
        "steep_descent_km": bends.steep_descent_km,
        "hairpin": bends.hairpins,
    }


def _is_narrow(tags: Tags, *, one_way: bool, limits: dict[str, float]) -> bool:
    """Tell a narrow road by its width, or else by its being one lane for both directions."""
    if width := quantity(tags.get("width", ""), METRES):
        return width < limits["one_way_m" if one_way else "two_way_m"]
    return tags.get("narrow") == "yes" or (tags.get("lanes") == "1" and not one_way)


def _minds_turns(legality: Legality) -> bool:
    """Only a map's angles tell a tight turn, and only a truck with a trailer minds one."""
    return legality.layer.is_map and legality.traveller.vehicle.has_trailer


def _tight_turns(legality: Legality, undesignated: Bools, parameters: Parameters) -> Bools:
    """Tell the moves that turn tightly at a junction."""
    moves = legality.moves
    if not _minds_turns(legality):
        return np.zeros(len(moves), dtype=bool)
    return _sharp(moves, parameters["suitable.limits"]["turn_degrees"]) & (
        undesignated[moves.arc] | undesignated[moves.last_arc[moves.tail]]
    )


def _sharp(moves: Moves, degrees: float) -> Bools:
    layer = moves.layer
    at_junction = (moves.node >= 0) & (layer.degree[moves.node] > 2)
    return at_junction & (np.abs(layer.turn(moves.last_arc[moves.tail], moves.arc)) >= degrees)
