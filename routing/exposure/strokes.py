"""Chains a railway's links into strokes, each a track followed straight on through its switches."""

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.network.tables import has_tag
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.moves import turns_of

_GAP_M = 10_000  # between strokes, so that nothing is counted along two


class Strokes:
    """Lays the running tracks end to end on one axis. By link: its `stroke` (or -1), and where it lies on the axis."""

    def __init__(self, layer: Layer, angle: float) -> None:
        tag_sets, links, size = layer.network.tag_sets, layer.links, len(layer)
        self.metres: Floats = links["length_km"].to_numpy() * 1000
        self.running: Bools = ~layer.side_track
        self.crossover: Bools = has_tag(tag_sets, links, "service", "crossover")
        kind = np.tile(np.where(self.running, 2 * links["road_class"].to_numpy(dtype=int) + self.crossover, -1), 2)
        before, after = turns_of(layer)
        turn = np.abs(layer.turn(before, after))
        only_way_on = np.bincount(layer.tail)[layer.head[before]] == 2
        joins = (
            (kind[before] == kind[after]) & (kind[before] >= 0) & ((turn <= angle) | (only_way_on & (not layer.is_map)))
        )
        onward = np.full(2 * size, -1)
        for pair in np.flatnonzero(joins)[np.argsort(turn[joins], kind="stable")].tolist():
            a, b = before[pair], after[pair]
            if onward[a] < 0 and onward[layer.opposite(b)] < 0:
                onward[a], onward[layer.opposite(b)] = b, layer.opposite(a)

        self.stroke: Ints = np.full(size, -1)
        self._start, self._backward = np.full(size, np.nan), np.zeros(size, dtype=bool)
        order, here, strokes = [], 0.0, 0
        arcs = np.flatnonzero(kind >= 0)
        # Strokes start at their loose ends; what is left then are rings.
        for arc in arcs[np.argsort(onward[layer.opposite(arcs)] >= 0, kind="stable")].tolist():
            if self.stroke[arc % size] >= 0:
                continue
            while arc >= 0 and self.stroke[link := arc % size] < 0:
                self.stroke[link], self._start[link], self._backward[link] = strokes, here, arc >= size
                order.append(link)
                here, arc = here + self.metres[link], onward[arc]
            here, strokes = here + _GAP_M, strokes + 1
        self.order: Ints = np.array(order, dtype=np.int64)  # the links along the axis

    def on_axis(self, link: Ints, share: Floats) -> Floats:
        """Return where points on links lie on the axis; NaN for those off the running tracks."""
        return self._start[link] + self.metres[link] * np.where(self._backward[link], 1 - share, share)

    def on_links(self, metres: Floats) -> tuple[Ints, Floats]:
        """Return the link and the share along it of points on the axis."""
        link = self.order[(np.searchsorted(self._start[self.order], metres, side="right") - 1).clip(min=0)]
        share = ((metres - self._start[link]) / np.maximum(self.metres[link], 1e-9)).clip(0, 1)
        return link, np.where(self._backward[link], 1 - share, share)

    def starts(self) -> Floats:
        """Return where each link of `order` starts on the axis."""
        return self._start[self.order]
