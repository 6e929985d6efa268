"""How well hot-box detectors cover each element, in each direction of travel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.formats.table import Table
from tankroute.models.swiss.release import hotbox_factor
from tankroute.routing.exposure.surroundings import TrackSurroundings
from tankroute.routing.graph.nearest import nearest_points
from tankroute.routing.rules.moves import turns_of


class Detectors(NamedTuple):
    """The positions of the detectors in one file, and the `table` that names their lines in messages."""

    points: Floats
    table: Table


def hotbox_factors(track: TrackSurroundings, link: Ints, share: Floats, files: Sequence[Detectors]) -> Floats:
    """Return the mean of both directions' factors at some track points.

    A detector watches every track of its line. Where lines join, the nearest detector on any of them counts.
    """
    layer = track.layer
    km = track.strokes.metres / 1000
    stopping_km = track.parameters["swiss.hotbox"]["from_km"]["very_good"]
    turns = _straight_turns(track)
    # By direction and track point: the km since the last detector, and since the last that can stop a train in time.
    nearest_km = np.full((2, len(link)), np.inf)
    effective_km = np.full((2, len(link)), np.inf)
    for detectors in files:
        for row in range(len(detectors.points)):
            to_arc_end = _km_to_arc_ends(km, turns, *_watched_points(track, detectors, row))
            forward = to_arc_end[link] - km[link] * (1 - share)
            backward = to_arc_end[link + len(layer)] - km[link] * share
            since_km = np.array([forward, backward])
            nearest_km = np.minimum(nearest_km, np.where(since_km >= 0, since_km, np.inf))
            effective_km = np.minimum(effective_km, np.where(since_km >= stopping_km, since_km, np.inf))
    return hotbox_factor(nearest_km, effective_km, track.parameters).mean(axis=0)


def _straight_turns(track: TrackSurroundings) -> tuple[Ints, Ints]:
    """Return the arcs before and after each turn that a train can take without reversing."""
    before, after = turns_of(track.layer)
    if not track.layer.is_map:
        return before, after
    straight = np.abs(track.layer.turn(before, after)) <= track.angle
    return before[straight], after[straight]


def _watched_points(track: TrackSurroundings, detectors: Detectors, row: int) -> tuple[Ints, Floats]:
    """Return the links that one detector watches, and the share along each at which it stands."""
    one_line_m = track.parameters["swiss.standard"]["one_line_m"]
    lat, lon = detectors.points[row].tolist()
    links, metres, shares = nearest_points(track.layer, lat, lon, one_line_m if track.layer.is_map else 0)
    if metres[0] > 10 * one_line_m:
        raise detectors.table.error(row, "lat", f"the detector is {metres[0] / 1000:,.1f} km from the nearest railway.")
    abreast = ((shares > 0) & (shares < 1)) | (metres <= metres[0] + 1)
    return links[abreast], shares[abreast]


def _km_to_arc_ends(km: Floats, turns: tuple[Ints, Ints], links: Ints, shares: Floats) -> Floats:
    """Return the distance by rail from a detector at these track points to the end of each arc."""
    before, after = turns
    # The graph's vertices are the arcs, and one more for the detector, which leads onto its links both ways.
    detector = 2 * len(km)
    tails = np.r_[before, np.full(2 * len(links), detector)]
    heads = np.r_[after, links, links + len(km)]
    weights = np.r_[km[after % len(km)], km[links] * (1 - shares), km[links] * shares]
    graph = csr_array((weights, (tails, heads)), shape=(detector + 1, detector + 1))
    return dijkstra(graph, indices=detector)
