"""Checks the rules that depend on the time against when a path passes them."""

from datetime import datetime

import numpy as np

from tankroute.data.core import hours
from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.geometry import cartesian_m
from tankroute.data.core.parameters import Parameters
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.rules.bans import Verdict, flags_of
from tankroute.routing.rules.legality import Legality

# A zone's streets are closed together, or each would take a search of its own. This is within the margin's minutes.
_TOGETHER_M = 1000


class Timetable:
    """When each leg of a path is passed."""

    def __init__(self, layer: Layer, path: Path, minutes: Floats, depart: datetime, parameters: Parameters) -> None:
        self._layer, self._path = layer, path
        self._nodes = layer.tail[path.arcs(layer)]
        start = layer.position(self._nodes[0])
        self.depart = depart.replace(tzinfo=hours.time_zone(start)) if start and not depart.tzinfo else depart
        margin, elapsed = parameters["depart.margin"], np.cumsum(minutes)
        self._first = np.maximum((elapsed - minutes) * (1 - margin["share"]), 0)
        self._last = elapsed * (1 + margin["share"]) + margin["minutes"]

    def window(self, leg: int) -> hours.Window:
        """Return the span within which a leg is passed, with the margin on both sides."""
        return hours.Window.after(
            self.depart, self._first[leg], self._last[leg], self._layer.position(self._nodes[leg])
        )

    def timed_items(self, legality: Legality) -> list[tuple[int, str, int]]:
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
        timed = {part: legality.parts[part].signs.timed() for part in met}
        return [
            (int(leg), part, int(item))
            for part, pairs in met.items()
            for leg, item in pairs
            if timed[part][item % len(timed[part])]
        ]

    def broken(self, legality: Legality) -> Legality | None:
        """Return the legality with the bans that the path runs into, or None if it runs into none."""
        added: dict[str, dict[int, Verdict]] = {}
        # Later passings would happen at other times once the first ban is avoided, so only that one is taken.
        for leg, part, item in sorted(self.timed_items(legality)):
            judged = legality.parts[part]
            verdict = judged.judge(judged.index[item], self.window(leg))
            if flags_of(verdict) & ~int(judged.flags[item]):
                alike = self._alike_nearby(judged.index, item) if part == "arcs" else [item]
                added[part] = dict.fromkeys(alike, verdict)
                return legality.stricter(**added)
        return None

    def _alike_nearby(self, kinds: Ints, arc: int) -> list[int]:
        layer = self._layer
        arcs = np.flatnonzero(kinds == kinds[arc])
        points = cartesian_m(layer.network.nodes[["lat", "lon"]].to_numpy()[layer.tail[np.r_[arc, arcs]]])
        return [arc, *arcs[np.linalg.norm(points[1:] - points[0], axis=1) <= _TOGETHER_M].tolist()]
