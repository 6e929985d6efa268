"""Checks the rules that depend on the time against when a path passes them."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from tankroute.data.core import hours
from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.geometry import cartesian_m
from tankroute.data.core.parameters import Parameters
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.rules.bans import flags_of
from tankroute.routing.rules.legality import Legality

# Streets with the same timed ban are closed together within this distance, or each would take a search of its own.
# Driving it takes no longer than the margin on the time of passing.
_TOGETHER_M = 1000


class TimedItem(NamedTuple):
    """An arc, node or turn rule with a conditional tag, which a path meets on one leg. See `Legality.parts`."""

    leg: int
    part: str
    item: int


class Timetable:
    """The earliest and the latest time at which each leg of a path is passed."""

    def __init__(self, layer: Layer, path: Path, minutes: Floats, depart: datetime, parameters: Parameters) -> None:
        self._layer = layer
        self._path = path
        self._nodes = layer.tail[path.arcs(layer)]
        start = layer.position(self._nodes[0])
        self.depart = depart.replace(tzinfo=hours.time_zone(start)) if start and not depart.tzinfo else depart
        margin = parameters["depart.margin"]
        elapsed = np.cumsum(minutes)
        self._earliest = np.maximum((elapsed - minutes) * (1 - margin["share"]), 0)
        self._latest = elapsed * (1 + margin["share"]) + margin["minutes"]

    def window(self, leg: int) -> hours.Window:
        """Return the span within which a leg is passed, with the margin on both sides."""
        position = self._layer.position(self._nodes[leg])
        return hours.Window.after(self.depart, self._earliest[leg], self._latest[leg], position)

    def timed_items(self, legality: Legality) -> list[TimedItem]:
        """Return the arcs, nodes and turn rules with conditions that the path meets, each with its leg."""
        moves, path = legality.moves, self._path
        legs = np.arange(len(path.link))
        passed = np.where(path.move >= 0, moves.node[path.move], -1)
        ruled = moves.ruled[np.isin(moves.ruled[:, 0], path.move)]
        met = {
            "arcs": zip(legs, path.arcs(self._layer), strict=True),
            "nodes": zip(legs[passed >= 0], passed[passed >= 0], strict=True),
            "rules": ((leg, rule) for move, rule in ruled for leg in legs[path.move == move]),
        }
        items = []
        for part, pairs in met.items():
            timed = legality.parts[part].groups.timed()
            # The remainder turns an arc into its link, and leaves nodes and rules as they are.
            items += [TimedItem(int(leg), part, int(item)) for leg, item in pairs if timed[item % len(timed)]]
        return items

    def broken(self, legality: Legality) -> Legality | None:
        """Return the legality with the bans that the path runs into, or None if it runs into none."""
        # Later passings would happen at other times once the first ban is avoided, so only that one is taken.
        for leg, part, item in sorted(self.timed_items(legality)):
            judged = legality.parts[part]
            verdict = judged.judge(judged.index[item], self.window(leg))
            if flags_of(verdict) & ~int(judged.flags[item]):
                alike = self._alike_nearby(judged.index, item) if part == "arcs" else [item]
                return legality.stricter(**{part: dict.fromkeys(alike, verdict)})
        return None

    def _alike_nearby(self, groups: Ints, arc: int) -> list[int]:
        """Return an arc, and the others of its group that start near it."""
        layer = self._layer
        arcs = np.flatnonzero(groups == groups[arc])
        points = cartesian_m(layer.network.nodes[["lat", "lon"]].to_numpy()[layer.tail[np.r_[arc, arcs]]])
        return [arc, *arcs[np.linalg.norm(points[1:] - points[0], axis=1) <= _TOGETHER_M].tolist()]
