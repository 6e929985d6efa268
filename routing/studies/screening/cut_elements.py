"""Cuts a railway into elements of 100 m. Tracks that run side by side are one line, as in the Swiss screening."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Bools, Floats, Ints, runs
from tankroute.data.core.errors import InputError
from tankroute.data.core.geometry import cartesian_m, difference
from tankroute.data.network.transects import SAME_TRACK_M, Crossings, in_metres
from tankroute.routing.exposure.surroundings import TrackSurroundings

_STEP_M = 10
_SHORTEST_M = 30  # a shorter fringe of a track that is otherwise beside another belongs to that line


@dataclass
class Cut:
    """The elements, the site of each middle, the line of each as three points, and the tracks that each stands for."""

    elements: pd.DataFrame
    link: Ints
    share: Floats
    lines: Floats
    tracks: Crossings


@dataclass
class _Samples:
    """Short pieces along the strokes' axis. Only those of one `kind` can be one line."""

    start: Floats
    end: Floats
    stroke: Ints
    kind: Ints
    points: Floats
    ahead: Floats


def cut_elements(sites: TrackSurroundings) -> Cut:
    """Cut the running tracks, and work out what the map tells of each element."""
    layer, strokes, standard = sites.layer, sites.strokes, sites.parameters["swiss.standard"]
    if not strokes.metres[strokes.order].sum():
        raise InputError(f"{layer.network.source} has no running tracks, and yards and sidings are not screened.")
    kind = 2 * layer.links["road_class"].to_numpy(dtype=int) + (layer.links["tunnel"] != "").to_numpy()
    samples = _samples(sites, kind)
    kept = (
        _lead_tracks(samples, standard["one_line_m"], sites.angle)
        if layer.is_map
        else np.ones(len(samples.kind), dtype=bool)
    )
    opens = np.r_[True, (np.diff(samples.stroke) != 0) | (np.diff(samples.kind) != 0) | ~kept[:-1]] & kept
    run_of = np.cumsum(opens) - 1
    start, end = samples.start[opens], np.zeros(opens.sum())
    np.maximum.at(end, run_of[kept], samples.end[kept])

    size = standard["element_m"]
    parts = np.maximum(np.ceil((end - start - _STEP_M) / size), 1).astype(int)
    run, step = runs(parts)
    low = start[run] + step * size
    high = np.where(step == parts[run] - 1, end[run], low + size)
    link, share = strokes.on_links((low + high) / 2)
    tips = [sites.lines.at(*strokes.on_links(at))[0] for at in (low + 1e-6, (low + high) / 2, high - 1e-6)]

    tracks = Crossings(np.arange(len(link)), link, share, np.zeros(len(link)))
    if layer.is_map:
        met = sites.lines.across(*sites.lines.at(link, share), standard["one_line_m"], sites.angle)
        # A track between two lines belongs to the nearer.
        tree = KDTree(_apart_by_kind(samples.points[kept], samples.kind[kept]))
        owner = run_of[kept][tree.query(_apart_by_kind(sites.lines.at(met.link, met.share)[0], kind[met.link]))[1]]
        own = (owner == run[met.query]) & (kind[met.link] == kind[link[met.query]])
        tracks = Crossings(*(np.r_[mine, theirs[own]] for mine, theirs in zip(tracks, met, strict=True)))

    elements = sites.surroundings(link, share).assign(
        length_m=high - low, run=run, id=np.arange(1, len(link) + 1).astype(str)
    )
    facts = sites.track_facts(tracks.link, tracks.share).assign(element=tracks.query, offset=tracks.offset)
    facts = facts[strokes.running[tracks.link]]
    elements[["switches", "line_speed_kmh", "tracks"]] = facts.groupby("element")[
        ["switches", "line_speed_kmh", "tracks"]
    ].max()
    facts = facts[~strokes.crossover[tracks.link[facts.index]]].sort_values(["element", "offset"])
    beside = (facts.groupby("element")["offset"].diff() >= SAME_TRACK_M).groupby(facts["element"]).sum() + 1
    elements["tracks"] = np.fmax(elements["tracks"], beside.where(beside > 1).reindex(elements.index))
    elements["segment"] = _segments(elements, sites.parameters["swiss.layout"]["segment_m"] / size)
    return Cut(elements, link, share, np.stack(tips, axis=1), tracks)


def _samples(sites: TrackSurroundings, kind: Ints) -> _Samples:
    strokes = sites.strokes
    metres = strokes.metres[strokes.order]
    parts = np.ceil(metres / _STEP_M).astype(int) if sites.layer.is_map else (metres > 0).astype(int)
    of, step = runs(parts)
    start, length = strokes.starts()[of], metres[of] / parts[of]
    start = start + step * length
    link, share = strokes.on_links(start + length / 2)
    return _Samples(start, start + length, strokes.stroke[link], kind[link], *sites.lines.at(link, share))


def _apart_by_kind(points: Floats, kind: Ints) -> Floats:
    return np.column_stack([cartesian_m(points), 1e5 * kind])


def _lead_tracks(samples: _Samples, reach_m: float, angle: float) -> Bools:
    """Keep the longest stroke, then of each next one what does not run beside those already kept."""
    space = _apart_by_kind(samples.points, samples.kind)
    tree, covered = KDTree(space), np.zeros(len(space), dtype=bool)
    kept = np.zeros(len(space), dtype=bool)
    strokes = np.split(np.arange(len(space)), np.flatnonzero(np.diff(samples.stroke)) + 1)
    for rows in sorted(strokes, key=lambda rows: samples.start[rows[0]] - samples.end[rows[-1]]):
        free = rows[~covered[rows]]
        stretches = np.split(free, np.flatnonzero(np.diff(free) > 1) + 1) if len(free) else []
        for stretch in stretches:
            if len(stretch) < len(rows) and samples.end[stretch[-1]] - samples.start[stretch[0]] < _SHORTEST_M:
                continue
            kept[stretch] = True
            spaced = stretch[np.r_[0 : len(stretch) : 5, -1]]
            near = np.unique(
                np.concatenate(tree.query_ball_point(space[np.unique(spaced)], reach_m + 5 * _STEP_M))
            ).astype(int)
            metres, nearest = KDTree(space[stretch]).query(space[near])
            ahead = samples.ahead[stretch[nearest]]
            step = in_metres(difference(samples.points[stretch[nearest]], samples.points[near]), samples.points[near])
            beside = (metres <= reach_m) & (np.abs((step * ahead).sum(axis=1)) <= 0.75 * _STEP_M + 0.05 * metres)
            beside &= np.abs((samples.ahead[near] * ahead).sum(axis=1)) >= np.cos(np.radians(angle))
            covered[near[beside]] = True
    return kept


def _segments(elements: pd.DataFrame, most: float) -> list[str]:
    """Divide each stretch of open line or station into equal segments of at most `most` elements."""
    stretch = ((elements["run"].diff() != 0) | (elements["station"] != elements["station"].shift())).cumsum()
    size, place = stretch.groupby(stretch).transform("size"), stretch.groupby(stretch).cumcount()
    part = place * np.ceil(size / max(most, 1)) // size
    return [f"S{number}" for number in ((stretch.diff() != 0) | (part.diff() != 0)).cumsum()]
