"""Sets out pegs along the roads, as a surveyor does: one at each node, and others at even steps between."""

from dataclasses import dataclass

import numpy as np

from tankroute.data.core.arrays import Floats, Ints, runs
from tankroute.data.core.geometry import between
from tankroute.data.network.courses import Segments, continuations, end_nodes
from tankroute.data.network.tables import NetworkTables

_SHORTEST_M = 0.5  # a shorter step would make the equations needlessly stiff


@dataclass
class Pegs:
    """The pegs of some links, and the steps from each to the next, in order along each link."""

    points: Floats  # of each peg
    link: Ints  # of each step, as an index into the chosen links
    start: Ints  # the peg at which each step starts
    end: Ints
    metres: Floats  # of each step, by the link's stated length
    counts: Ints  # the steps of each link
    # Each place where a road runs on from one step into another, as two step ends. Of `n` steps, end `i` is the
    # start of step `i`, and end `i + n` is its end.
    joints: tuple[Ints, Ints]

    @classmethod
    def of(cls, network: NetworkTables, rows: Ints, step_m: float, through_degrees: float) -> "Pegs":
        """Peg out the links in `rows`, which must have positions."""
        segments = Segments.of(network, rows)
        drawn_m = np.bincount(segments.link, segments.metres, len(rows))
        counts = np.maximum(np.ceil(drawn_m / step_m), 1).astype(np.int64)
        link, place = runs(counts)
        last = np.cumsum(counts) - 1
        first = last - counts + 1
        inner = np.flatnonzero(place > 0)

        _, an_end, peg_of_end = np.unique(end_nodes(network, rows), return_index=True, return_inverse=True)
        start = np.empty(len(link), dtype=np.int64)
        start[first], start[inner] = peg_of_end[: len(rows)], len(an_end) + np.arange(len(inner))
        end = np.roll(start, -1)
        end[last] = peg_of_end[len(rows) :]

        offsets = network.offsets()
        at_nodes = network.points[np.r_[offsets[rows], offsets[rows + 1] - 1][an_end]]
        along = ((np.cumsum(drawn_m) - drawn_m)[link] + (drawn_m / counts)[link] * place)[inner]
        reached = np.cumsum(segments.metres)
        segment = np.searchsorted(reached, along)
        share = 1 - (reached[segment] - along) / segments.metres[segment]
        point = segments.point[segment]
        points = np.r_[at_nodes, between(network.points[point], network.points[point + 1], share)]

        one, other = continuations(network, rows, segments, through_degrees)
        step_end = np.r_[first, last + len(link)]
        joints = np.r_[inner, step_end[one]], np.r_[inner - 1 + len(link), step_end[other]]
        metres = np.maximum(1000 * network.links["length_km"].to_numpy()[rows] / counts, _SHORTEST_M)[link]
        return cls(points=points, link=link, start=start, end=end, metres=metres, counts=counts, joints=joints)

    def share_out(self, per_step: Floats) -> Floats:
        """Give each peg half of what each step that touches it has."""
        return np.bincount(np.r_[self.start, self.end], np.tile(per_step / 2, 2), len(self.points)).astype(float)

    def interpolate(self, heights: Floats, link: Ints, share: Floats) -> Floats:
        """Return the heights so far along links, given those of the pegs."""
        steps = share * self.counts[link]
        place = np.minimum(steps.astype(np.int64), self.counts[link] - 1)
        step = (np.cumsum(self.counts) - self.counts)[link] + place
        low, high, part = heights[self.start[step]], heights[self.end[step]], steps - place
        return np.where(part == 0, low, np.where(part == 1, high, low + part * (high - low)))
