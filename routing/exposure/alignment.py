"""How roads bend and climb."""

from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.routing.graph.layer import Layer


class Hazards(NamedTuple):
    """What a long and heavy truck handles badly, on each arc of a layer."""

    hairpins: Floats  # how many
    steep_descent_km: Floats


def hazards(layer: Layer, parameters: Parameters) -> Hazards:
    """Find the hairpins and the steep descents of the roads."""
    return Hazards(np.zeros(2 * len(layer)), np.zeros(2 * len(layer)))
