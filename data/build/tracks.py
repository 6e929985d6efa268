"""Counts a line's tracks from the ways that run side by side, where its tags do not tell."""

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Ints
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.cutting import Pieces
from tankroute.data.network.tables import RAIL_CLASSES, NetworkTables, has_tag, is_class
from tankroute.data.network.transects import SAME_TRACK_M, Lines, heading

_STEP_M = 50


def add_track_counts(network: NetworkTables, parameters: Parameters) -> None:
    """Fill in the rail links' `tracks`, cutting a link where the number changes."""
    links = network.links
    wanted = is_class(links, *RAIL_CLASSES) & (links["tracks"] == 0).to_numpy()
    if not wanted.any():
        return
    limits = parameters["build.parallel_track"]
    pieces = Pieces.of(network, wanted, _STEP_M)
    chosen = wanted[pieces.link]
    count = np.zeros(len(chosen), dtype=int)
    count[chosen] = _side_by_side(pieces, np.flatnonzero(chosen), limits)
    count = _smoothed(pieces, count, limits["shortest_m"])
    new_link = pieces.cut_where(count)
    tracks = network.links["tracks"].to_numpy().copy()
    tracks[new_link[chosen]] = count[chosen]
    network.links["tracks"] = tracks


def _side_by_side(pieces: Pieces, rows: Ints, limits: dict[str, float]) -> Ints:
    """Count the running tracks that a line across each piece meets. Sidings and crossovers do not count."""
    network = pieces.network
    links, points = network.links, network.points
    running = np.flatnonzero(is_class(links, *RAIL_CLASSES) & ~has_tag(network.tag_sets, links, "service"))
    if not len(running):
        return np.ones(len(rows), dtype=int)
    middle = pieces.at(0.5)[rows]
    ahead = heading(points[pieces.point[rows]], points[pieces.point[rows] + 1])
    crossings = Lines(network, running).across(middle, ahead, limits["apart_m"], limits["angle"])
    kind = links["road_class"].to_numpy()
    same_class = kind[running[crossings.link]] == kind[pieces.link[rows[crossings.query]]]
    piece, offset = crossings.query[same_class], crossings.offset[same_class]
    distinct = (np.diff(piece, prepend=-1) != 0) | (np.diff(offset, prepend=0) >= SAME_TRACK_M)
    return np.bincount(piece[distinct], minlength=len(rows)).clip(1, 100)


def _smoothed(pieces: Pieces, count: Ints, shortest_m: float) -> Ints:
    """Let a short stretch, as where tracks part at a switch or round a platform, follow the rest of its link."""
    stretch = np.cumsum(np.r_[True, (np.diff(pieces.link) != 0) | (np.diff(count) != 0)]) - 1
    metres = np.bincount(stretch, pieces.metres)[stretch]
    longest = pd.Series(metres).groupby(pieces.link).transform("idxmax").to_numpy()
    long_enough = (metres >= shortest_m) | (stretch == stretch[longest])
    by_link = pd.Series(count).where(long_enough).groupby(pieces.link)
    return by_link.ffill().fillna(by_link.bfill()).to_numpy(dtype=int)
