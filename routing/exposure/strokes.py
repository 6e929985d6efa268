"""Chains a railway's links into strokes, each a track followed straight on through its switches."""

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.network.tables import has_tag
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.moves import turns_of

_GAP_M = 10_000  # between strokes, so that nothing is counted along two


class Strokes:
    """The strokes of the running tracks, laid end to end on one axis so that a distance along a track is a difference.

    Attributes
    ----------
    metres
        Each link's length.
    running, crossover
        Whether a link is a running track (no yard, siding or spur), and whether it is a crossover.
    stroke
        The number of each link's stroke, or -1 off the running tracks.
    order
        The links of the running tracks, in their order along the axis.
    """

    def __init__(self, layer: Layer, angle: float) -> None:
        """Chain the links that meet at `angle` degrees or less."""
        self.metres: Floats = layer.links["length_km"].to_numpy() * 1000
        self.running: Bools = ~layer.side_track
        self.crossover: Bools = has_tag(layer.network.tag_sets, layer.links, "service", "crossover")
        self.stroke: Ints = np.full(len(layer), -1)
        self._start = np.full(len(layer), np.nan)
        self._backward = np.zeros(len(layer), dtype=bool)

        # A stroke keeps to one gauge class, and a crossover never continues a through track.
        link_kind = 2 * layer.links["road_class"].to_numpy(dtype=int) + self.crossover
        arc_kind = np.tile(np.where(self.running, link_kind, -1), 2)
        onward = _onward_arcs(layer, arc_kind, angle)
        arcs = np.flatnonzero(arc_kind >= 0)
        # Strokes start at their loose ends; what is left then are rings.
        continues_another = onward[layer.opposite(arcs)] >= 0
        self.order: Ints = self._lay_out(arcs[np.argsort(continues_another, kind="stable")], onward)

    def _lay_out(self, first_arcs: Ints, onward: Ints) -> Ints:
        """Follow a stroke from each arc whose link has none yet, and return the links in the order they were met."""
        link_count = len(self.stroke)
        order = []
        position = 0.0
        stroke = 0
        for arc in first_arcs.tolist():
            if self.stroke[arc % link_count] >= 0:
                continue
            while arc >= 0 and self.stroke[link := arc % link_count] < 0:
                self.stroke[link] = stroke
                self._start[link] = position
                self._backward[link] = arc >= link_count
                order.append(link)
                position += self.metres[link]
                arc = onward[arc]
            position += _GAP_M
            stroke += 1
        return np.array(order, dtype=np.int64)

    def on_axis(self, link: Ints, share: Floats) -> Floats:
        """Return where track points lie on the axis; NaN for those off the running tracks."""
        return self._start[link] + self.metres[link] * np.where(self._backward[link], 1 - share, share)

    def on_links(self, metres: Floats) -> tuple[Ints, Floats]:
        """Return the link and the share along it of points on the axis."""
        link = self.order[(np.searchsorted(self.starts(), metres, side="right") - 1).clip(min=0)]
        share = ((metres - self._start[link]) / np.maximum(self.metres[link], 1e-9)).clip(0, 1)
        return link, np.where(self._backward[link], 1 - share, share)

    def starts(self) -> Floats:
        """Return where each link of `order` starts on the axis."""
        return self._start[self.order]


def _onward_arcs(layer: Layer, arc_kind: Ints, angle: float) -> Ints:
    """Return the arc that continues each arc's stroke, or -1. At a switch the straightest pair is joined first."""
    before, after = turns_of(layer)
    turn = np.abs(layer.turn(before, after))
    straight = turn <= angle
    if not layer.is_map:
        # A link table does not draw the true curves, so the only way on from a node counts at any angle.
        straight = straight | (np.bincount(layer.tail)[layer.head[before]] == 2)
    joins = (arc_kind[before] == arc_kind[after]) & (arc_kind[before] >= 0) & straight

    onward = np.full(len(arc_kind), -1)
    for pair in np.flatnonzero(joins)[np.argsort(turn[joins], kind="stable")].tolist():
        arriving, leaving = before[pair], after[pair]
        if onward[arriving] < 0 and onward[layer.opposite(leaving)] < 0:
            onward[arriving] = leaving
            onward[layer.opposite(leaving)] = layer.opposite(arriving)
    return onward
