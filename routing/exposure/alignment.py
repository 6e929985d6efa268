"""How roads bend and climb."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats, Ints, runs
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.courses import Segments, continuations, courses, end_nodes, is_drawn, on_roundabout
from tankroute.data.network.tables import ROAD_CLASSES
from tankroute.routing.exposure.bends import Bends, Lines, find_bends, no_bends
from tankroute.routing.graph.layer import Layer

_RAMPS = tuple(name for name in ROAD_CLASSES if name.endswith("_link"))
_SHORTEST_M = 0.5  # over less, the rounding of heights would pass for a gradient


class Alignment(NamedTuple):
    """The stretches of a layer's roads that bend or have a known gradient. Along each, neither changes."""

    link: Ints
    share: Floats  # of the link's length
    percent: Floats  # the gradient from the link's source towards its target, or NaN
    bend: Ints  # as an index into `bends`, or -1
    bends: Bends
    link_of_bend: Ints  # that which holds its middle

    def by_stretch(self, per_bend: Floats, straight: float) -> Floats:
        """Give each stretch the value of its bend, or that of a straight road."""
        return np.r_[per_bend, straight][self.bend]

    def mean(self, per_stretch: Floats, links: int) -> Floats:
        """Return the mean along each of so many links of something that is 0 outside the stretches."""
        return np.bincount(self.link, self.share * per_stretch, links).astype(float)


class Hazards(NamedTuple):
    """What a long and heavy truck handles badly, on each arc of a layer."""

    hairpins: Floats  # how many
    steep_descent_km: Floats


def alignment(layer: Layer, parameters: Parameters) -> Alignment:
    """Measure the roads. Bends need a map or a GIS file, and gradients a network that was built with terrain."""
    drawn = layer.mode == "road" and layer.cache.get(is_drawn, partial(is_drawn, layer.network))
    drawing = parameters["road.bend.drawing"] if drawn else {}
    return layer.geometry.get((Alignment, *drawing.values()), partial(_measure, layer, drawing))


def hazards(layer: Layer, parameters: Parameters) -> Hazards:
    """Find the hairpins and the steep descents of the roads."""
    return parameters.cached(layer.shared, Hazards, partial(_hazards, layer, parameters))


def _hazards(layer: Layer, parameters: Parameters) -> Hazards:
    shape, size = alignment(layer, parameters), len(layer)
    hairpins, descent_km = np.zeros(size), np.zeros(2 * size)
    if len(shape.link_of_bend):
        limits = parameters["road.bend.hairpin"]
        tight = (shape.bends.radians >= np.radians(limits["degrees"])) & (shape.bends.radius_m <= limits["radius_m"])
        hairpins += np.bincount(shape.link_of_bend[tight], minlength=size) * ~layer.of_class(*_RAMPS)
    if np.isfinite(shape.percent).any():
        steep, km = parameters["road.gradient.steep_descent_percent"], layer.column("length_km")
        descent_km = np.concatenate(
            [km * shape.mean(1.0 * (fall > steep), size) for fall in (-shape.percent, shape.percent)]
        )
    return Hazards(np.tile(hairpins, 2), descent_km)


def _measure(layer: Layer, drawing: Mapping[str, float]) -> Alignment:
    """Lay the roads end to end on one axis, find their bends there, and cut the axis wherever something changes."""
    network, none = layer.network, np.empty(0, dtype=np.int64)
    unmeasured = Alignment(none, np.empty(0), np.empty(0), none, no_bends(), none)
    if layer.mode != "road" or not (drawing or len(network.heights)):
        return unmeasured
    roads = np.flatnonzero(~layer.ferry)
    rows = layer.rows[roads]
    segments = Segments.of(network, rows)
    if not len(segments.link):
        return unmeasured

    lines, order = _lined_up(layer, rows, segments, drawing.get("through_degrees", 0))
    link = segments.link[order]
    bends = find_bends(lines, drawing) if drawing else no_bends()
    link_of_bend = link[np.searchsorted(lines.along_m, bends.middle_m) - 1]
    of_road = ~on_roundabout(network, rows)[link_of_bend]
    bends = Bends(*(column[of_road] for column in bends))

    drawn_m = np.bincount(segments.link, segments.metres, len(rows))
    if len(network.heights):
        heights = layer.column("metres", "heights").astype(float)
        stated_m = segments.metres * 1000 * layer.column("length_km")[roads[segments.link]] / drawn_m[segments.link]
        percent = 100 * (heights[segments.point + 1] - heights[segments.point]) / np.maximum(stated_m, _SHORTEST_M)
        changes_m = lines.along_m
    else:
        percent = np.full(len(link), np.nan)
        changes_m = lines.along_m[np.r_[True, np.diff(link) != 0, True]]

    cuts_m = np.sort(np.r_[changes_m, bends.start_m, bends.end_m], kind="stable")
    start_m, metres = cuts_m[:-1], np.diff(cuts_m)
    segment = order[(np.searchsorted(lines.along_m, start_m, side="right") - 1).clip(0, len(order) - 1)]
    bend = np.searchsorted(bends.start_m, start_m, side="right") - 1
    bend[start_m >= np.r_[bends.end_m, 0][bend]] = -1
    kept = (metres > 0) & ((bend >= 0) | np.isfinite(percent[segment]))
    segment = segment[kept]
    return Alignment(
        link=roads[segments.link[segment]],
        share=metres[kept] / drawn_m[segments.link[segment]],
        percent=percent[segment],
        bend=bend[kept],
        bends=bends,
        link_of_bend=roads[link_of_bend[of_road]],
    )


def _lined_up(layer: Layer, rows: Ints, segments: Segments, through_degrees: float) -> tuple[Lines, Ints]:
    """Return the roads on one axis, and which of `segments` lies at each place on it."""
    size = len(rows)
    entry, road = courses(size, *continuations(layer.network, rows, segments, through_degrees))
    counts = segments.counts[entry % size]
    owner, place = runs(counts)
    backward = (entry >= size)[owner]
    first = (np.cumsum(segments.counts) - segments.counts)[entry % size]
    order = first[owner] + np.where(backward, counts[owner] - 1 - place, place)
    sign = np.where(backward, -1, 1)
    at_junction = layer.degree[end_nodes(layer.network, rows)] > 2
    lines = Lines(
        road=road[owner],
        east_m=sign * segments.east_m[order],
        north_m=sign * segments.north_m[order],
        along_m=np.r_[0, np.cumsum(segments.metres[order])],
        from_junction=(place == 0) & at_junction[entry][owner],
        to_junction=(place == counts[owner] - 1) & at_junction[(entry + size) % (2 * size)][owner],
    )
    return lines, order
