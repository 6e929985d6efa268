"""Where a tunnel study lies on its network."""

from dataclasses import dataclass

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.legality import Legality
from tankroute.routing.studies.tunnel.tunnel import Tunnel


@dataclass(frozen=True)
class StudyMap:
    """The tunnel and the listed itineraries of a study that was drawn up from a network.

    Attributes
    ----------
    layer
        The roads, without the tunnel's present category.
    arcs
        The arcs of each listed itinerary in each direction. The tunnel's itinerary is the first.
    legality
        The bans on petrol under the strictest tunnel code.
    """

    layer: Layer
    tunnel: Tunnel
    arcs: list[list[Ints]]
    legality: Legality

    @property
    def has_coordinates(self) -> bool:
        """Whether the study can be drawn. A link table need not place its nodes."""
        return not np.isnan(self.line(self.arcs[0][0])).all()

    def line(self, arcs: Ints) -> Floats:
        """Return the latitude and longitude of the points along some arcs."""
        network, link_count = self.layer.network, len(self.layer)
        offsets = network.offsets()
        pieces = []
        for arc, row in zip(arcs, self.layer.rows[arcs % link_count], strict=True):
            points = network.points[offsets[row] : offsets[row + 1]]
            pieces.append(points[::-1] if arc >= link_count else points)
        return np.vstack(pieces)

    def lengths_km(self, arcs: Ints) -> Floats:
        """Return the length of each arc."""
        return self.layer.links["length_km"].to_numpy()[arcs % len(self.layer)]
