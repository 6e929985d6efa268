"""How well hot-box detectors cover each element, in each direction of travel."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.formats.table import Table
from tankroute.models.swiss.release import hotbox_factor
from tankroute.routing.exposure.surroundings import TrackSurroundings
from tankroute.routing.graph.nearest import nearest_points
from tankroute.routing.rules.moves import turns_of


def hotbox_factors(sites: TrackSurroundings, link: Ints, share: Floats, files: list[tuple[Floats, Table]]) -> Floats:
    """Return the mean of both directions' factors at some sites, from files of detectors.

    A detector watches every track of its line. Where lines join, the nearest detector on any of them counts.
    """
    layer, parameters, km = sites.layer, sites.parameters, sites.strokes.metres / 1000
    reach_m, arcs = parameters["swiss.standard"]["one_line_m"], 2 * len(layer)
    before, after = turns_of(layer)
    if layer.is_map:
        straight = np.abs(layer.turn(before, after)) <= sites.angle
        before, after = before[straight], after[straight]
    limits, length = parameters["swiss.hotbox"]["from_km"], np.tile(km, 2)
    nearest, effective = np.full((2, 2, len(link)), np.inf)
    for table, row, (lat, lon) in ((table, *each) for points, table in files for each in enumerate(points.tolist())):
        links, metres, shares = nearest_points(layer, lat, lon, reach_m if layer.is_map else 0)
        if metres[0] > 10 * reach_m:
            raise table.error(row, "lat", f"the detector is {metres[0] / 1000:,.1f} km from the nearest railway.")
        abreast = ((shares > 0) & (shares < 1)) | (metres <= metres[0] + 1)
        links, shares = links[abreast], shares[abreast]
        weights = np.r_[length[after], km[links] * (1 - shares), km[links] * shares]
        pairs = (np.r_[before, np.full(2 * len(links), arcs)], np.r_[after, links, links + len(layer)])
        to_end = dijkstra(csr_array((weights, pairs), shape=(arcs + 1, arcs + 1)), indices=arcs)
        since = np.array([to_end[link] - km[link] * (1 - share), to_end[link + len(layer)] - km[link] * share])
        nearest = np.minimum(nearest, np.where(since >= 0, since, np.inf))
        effective = np.minimum(effective, np.where(since >= limits["very_good"], since, np.inf))
    return hotbox_factor(nearest, effective, parameters).mean(axis=0)
