"""The deaths from the crash itself, on each link."""

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import CLASSES, URBAN
from tankroute.models.crash import deaths_per_accident
from tankroute.routing.graph.layer import Layer


def crash_deaths_per_accident(layer: Layer, parameters: Parameters) -> Floats:
    """Return the deaths in one accident on each link; NaN where they are not modelled.

    That is on railways, and on links with their own consequence, whose accidents are releases and not all crashes.
    """
    if layer.mode == "rail":
        return np.full(len(layer), np.nan)
    by_class = np.array(
        [[deaths_per_accident(name, urban=urban, parameters=parameters) for urban in (False, True)] for name in CLASSES]
    )
    deaths = by_class[layer.column("road_class"), (layer.column("zone") == URBAN).astype(int)]
    return np.where(np.isnan(layer.column("consequence")), deaths, np.nan)
