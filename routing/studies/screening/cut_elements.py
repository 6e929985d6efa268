"""Cuts a railway into elements of 100 m. Tracks that run side by side are one line, as in the Swiss screening.

The running tracks are sampled in short pieces. Of tracks side by side, one is kept to stand for the line: its lead
track. An unbroken stretch of lead track is a run, and each run is cut into elements.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Bools, Floats, Ints, runs
from tankroute.data.core.errors import InputError
from tankroute.data.core.geometry import cartesian_m, difference
from tankroute.data.network.transects import SAME_TRACK_M, Crossings, in_metres
from tankroute.routing.exposure.surroundings import TrackSurroundings

_STEP_M = 10  # the length of a sample on a map
_SHORTEST_M = 30  # a shorter fringe of a track that is otherwise beside another belongs to that line
_SEARCH_EVERY = 5  # samples between the searches for neighbours along a lead track
_KINDS_APART_M = 1e5


@dataclass(frozen=True, kw_only=True)
class Cut:
    """A railway cut into elements.

    Attributes
    ----------
    elements
        A row for each element, with what the network tells of it.
    link, share
        The track point at each element's middle.
    lines
        Each element's start, middle and end, as latitude and longitude.
    tracks
        The tracks that each element stands for, where a line across its middle meets them.
    side_track_km
        The length of the yards, sidings and spurs, which have no elements.
    """

    elements: pd.DataFrame
    link: Ints
    share: Floats
    lines: Floats
    tracks: Crossings
    side_track_km: float


@dataclass(frozen=True, kw_only=True)
class _Samples:
    """Short pieces along the strokes' axis, each with its middle point and direction."""

    start: Floats
    end: Floats
    stroke: Ints
    kind: Ints  # only tracks of one kind can be one line
    points: Floats
    ahead: Floats


class _Spans(NamedTuple):
    """Each element's run, and where the element starts and ends on the strokes' axis."""

    run: Ints
    start: Floats
    end: Floats


def cut_elements(track: TrackSurroundings) -> Cut:
    """Cut the running tracks, and work out what the map tells of each element."""
    layer, strokes, standard = track.layer, track.strokes, track.parameters["swiss.standard"]
    if not strokes.metres[strokes.order].sum():
        raise InputError(f"{layer.network.source} has no running tracks, and yards and sidings are not screened.")
    # Standard and narrow gauge are never one line, nor are a track in a tunnel and one in the open.
    link_kind = 2 * layer.links["road_class"].to_numpy(dtype=int) + (layer.links["tunnel"] != "").to_numpy()
    samples = _samples(track, link_kind)
    if layer.is_map:
        is_lead = _lead_tracks(samples, standard["one_line_m"], track.angle)
    else:
        is_lead = np.ones(len(samples.kind), dtype=bool)
    starts_run = np.r_[True, (np.diff(samples.stroke) != 0) | (np.diff(samples.kind) != 0) | ~is_lead[:-1]] & is_lead
    run_of_lead = (np.cumsum(starts_run) - 1)[is_lead]
    run_end = np.zeros(starts_run.sum())
    np.maximum.at(run_end, run_of_lead, samples.end[is_lead])

    spans = _spans(samples.start[starts_run], run_end, standard["element_m"])
    middle = (spans.start + spans.end) / 2
    link, share = strokes.on_links(middle)
    # The ends are taken just inside the element, where they cannot fall on the next link.
    drawn = [track.lines.at(*strokes.on_links(at))[0] for at in (spans.start + 1e-6, middle, spans.end - 1e-6)]

    tracks = Crossings(query=np.arange(len(link)), link=link, share=share, offset=np.zeros(len(link)))
    if layer.is_map:
        met = track.lines.across(*track.lines.at(link, share), standard["one_line_m"], track.angle)
        # A track between two lines belongs to the nearer.
        leads = KDTree(_apart_by_kind(samples.points[is_lead], samples.kind[is_lead]))
        met_points, _ = track.lines.at(met.link, met.share)
        _, nearest_lead = leads.query(_apart_by_kind(met_points, link_kind[met.link]))
        same_run = run_of_lead[nearest_lead] == spans.run[met.query]
        belongs = same_run & (link_kind[met.link] == link_kind[link[met.query]])
        tracks = Crossings(*(np.r_[lead, beside[belongs]] for lead, beside in zip(tracks, met, strict=True)))

    elements = track.surroundings(link, share).assign(
        length_m=spans.end - spans.start, run=spans.run, id=np.arange(1, len(link) + 1).astype(str)
    )
    _add_track_facts(elements, track, tracks)
    elements["segment"] = _segments(elements, track.parameters["swiss.layout"]["segment_m"] / standard["element_m"])
    side_track_km = strokes.metres[~strokes.running].sum() / 1000
    return Cut(
        elements=elements,
        link=link,
        share=share,
        lines=np.stack(drawn, axis=1),
        tracks=tracks,
        side_track_km=side_track_km,
    )


def _samples(track: TrackSurroundings, link_kind: Ints) -> _Samples:
    """Divide a map's running tracks into short pieces. A link table has no tracks side by side: a link is one piece."""
    strokes = track.strokes
    metres = strokes.metres[strokes.order]
    pieces = np.ceil(metres / _STEP_M).astype(int) if track.layer.is_map else (metres > 0).astype(int)
    place_in_order, step = runs(pieces)
    length = metres[place_in_order] / pieces[place_in_order]
    start = strokes.starts()[place_in_order] + step * length
    link, share = strokes.on_links(start + length / 2)
    points, ahead = track.lines.at(link, share)
    return _Samples(
        start=start, end=start + length, stroke=strokes.stroke[link], kind=link_kind[link], points=points, ahead=ahead
    )


def _apart_by_kind(points: Floats, kind: Ints) -> Floats:
    """Return points in metres, with one more coordinate that puts different kinds of track far from each other."""
    return np.column_stack([cartesian_m(points), _KINDS_APART_M * kind])


def _lead_tracks(samples: _Samples, reach_m: float, angle: float) -> Bools:
    """Keep the longest stroke, then of each next one what does not run beside those already kept."""
    space = _apart_by_kind(samples.points, samples.kind)
    tree = KDTree(space)

    def samples_beside(stretch: Ints) -> Ints:
        searched_from = np.unique(stretch[np.r_[0 : len(stretch) : _SEARCH_EVERY, -1]])
        neighbours = tree.query_ball_point(space[searched_from], reach_m + _SEARCH_EVERY * _STEP_M)
        near = np.unique(np.concatenate(neighbours)).astype(int)
        metres, nearest = KDTree(space[stretch]).query(space[near])
        ahead = samples.ahead[stretch[nearest]]
        step = in_metres(difference(samples.points[stretch[nearest]], samples.points[near]), samples.points[near])
        # A sample beyond the stretch's end is near it, but not abreast of it.
        abreast = np.abs((step * ahead).sum(axis=1)) <= 0.75 * _STEP_M + 0.05 * metres
        parallel = np.abs((samples.ahead[near] * ahead).sum(axis=1)) >= np.cos(np.radians(angle))
        return near[(metres <= reach_m) & abreast & parallel]

    def length_m(rows: Ints) -> float:
        return samples.end[rows[-1]] - samples.start[rows[0]]

    is_lead = np.zeros(len(space), dtype=bool)
    covered = np.zeros(len(space), dtype=bool)
    strokes = np.split(np.arange(len(space)), np.flatnonzero(np.diff(samples.stroke)) + 1)
    for stroke in sorted(strokes, key=length_m, reverse=True):
        free = stroke[~covered[stroke]]
        if not len(free):
            continue
        for stretch in np.split(free, np.flatnonzero(np.diff(free) > 1) + 1):
            is_fringe = len(stretch) < len(stroke) and length_m(stretch) < _SHORTEST_M
            if not is_fringe:
                is_lead[stretch] = True
                covered[samples_beside(stretch)] = True
    return is_lead


def _spans(run_start: Floats, run_end: Floats, element_m: float) -> _Spans:
    """Cut each run into elements. The last one takes what is left, and a rest of one sample makes no element."""
    counts = np.maximum(np.ceil((run_end - run_start - _STEP_M) / element_m), 1).astype(int)
    run, step = runs(counts)
    start = run_start[run] + step * element_m
    return _Spans(run, start, np.where(step == counts[run] - 1, run_end[run], start + element_m))


def _add_track_facts(elements: pd.DataFrame, track: TrackSurroundings, tracks: Crossings) -> None:
    """Give each element the most switches, the highest speed and the number of the running tracks it stands for."""
    columns = ["switches", "line_speed_kmh", "tracks"]
    facts = track.track_facts(tracks.link, tracks.share).assign(element=tracks.query, offset=tracks.offset)
    facts = facts[track.strokes.running[tracks.link]]
    elements[columns] = facts.groupby("element")[columns].max()

    # A map may draw each track on its own, so those side by side are counted as well.
    through = facts[~track.strokes.crossover[tracks.link[facts.index]]].sort_values(["element", "offset"])
    is_another_track = through.groupby("element")["offset"].diff() >= SAME_TRACK_M
    counted = is_another_track.groupby(through["element"]).sum() + 1
    elements["tracks"] = np.fmax(elements["tracks"], counted.where(counted > 1).reindex(elements.index))


def _segments(elements: pd.DataFrame, most: float) -> list[str]:
    """Divide each stretch of open line or station into equal segments of at most `most` elements, and name them."""
    starts_stretch = (elements["run"].diff() != 0) | (elements["station"] != elements["station"].shift())
    stretch = starts_stretch.cumsum()
    size = stretch.groupby(stretch).transform("size")
    place = stretch.groupby(stretch).cumcount()
    part = place * np.ceil(size / max(most, 1)) // size
    starts_segment = (stretch.diff() != 0) | (part.diff() != 0)
    return [f"S{number}" for number in starts_segment.cumsum()]
