"""Gives every point of a road its height."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints, runs
from tankroute.data.core.errors import InputError
from tankroute.data.core.geometry import between, distance_m
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.courses import is_drawn
from tankroute.data.network.tables import ROAD_CLASSES, NetworkTables, has_tag, is_class, make_table
from tankroute.data.terrain.pegs import Pegs
from tankroute.data.terrain.rasters import read_ground
from tankroute.data.terrain.smoothing import Steps, fit_heights

_MINOR = ("unclassified", "residential", "living_street", "service")
_NO_BRIDGE = ("", "no", "No", "F", "false", "False", "0")


def add_heights(network: NetworkTables, files: Sequence[Path], parameters: Parameters) -> None:
    """Fill in `network.heights` from files of terrain. Railways and ferries get none.

    Long straight segments gain points, so that a hill between their ends is kept.
    """
    roads = is_class(network.links, *ROAD_CLASSES)
    placed = np.logical_and.reduceat(np.isfinite(network.points).all(axis=1), network.offsets()[:-1])
    rows = np.flatnonzero(roads & placed)
    if not len(rows):
        lack = "its roads have no positions. Give --nodes" if roads.any() else "it has no roads"
        raise InputError(f"{files[0]}: terrain cannot be added to {network.source}, since {lack}.")

    step_m = parameters["build.terrain.step_m"]
    pegs = Pegs.of(network, rows, step_m, parameters["build.terrain.through_degrees"])
    ground = read_ground(files, pegs.points)
    steps = _steps(network, rows[pegs.link], np.fmax(ground.cell_m[pegs.start], ground.cell_m[pegs.end]), parameters)
    at_pegs = fit_heights(pegs, steps, ground.metres, parameters)
    known = np.isfinite(at_pegs[pegs.start] + at_pegs[pegs.end])

    _add_points(network, np.unique(rows[pegs.link[known]]), step_m)
    link, point, share = _points_along(network, rows)
    metres = np.full(len(network.points), np.nan)
    metres[point] = pegs.interpolate(at_pegs, link, share)
    network.heights = make_table("heights", metres=metres)

    km = network.links["length_km"].to_numpy()
    missing_km = km[roads & ~placed].sum() + (km[rows] / pegs.counts)[pegs.link[~known]].sum()
    network.warnings += ground.warnings
    if missing_km > 0:
        network.warnings.append(
            f"The terrain gives no height for {missing_km:,.2f} km of the {km[roads].sum():,.2f} km of road. "
            "They count as level, and so may look safer and quicker than they are."
        )
    if not is_drawn(network):
        network.warnings.append(
            "A link table does not draw its roads, so gradients are those of the ground straight between its nodes."
        )
    elif not any("highway" in tags or "bridge" in tags for tags in network.tag_sets):
        network.warnings.append(f"{network.source} marks no bridges, so a road on a viaduct gets the valley's slopes.")


def _steps(network: NetworkTables, row: Ints, cell_m: Floats, parameters: Parameters) -> Steps:
    """Describe each step, given its link's row and the size of the terrain's cells there."""
    links, tag_sets = network.links, network.tag_sets
    bridge = has_tag(tag_sets, links, "bridge") & ~has_tag(tag_sets, links, "bridge", *_NO_BRIDGE)
    off_ground: Bools = bridge | (links["tunnel"] != "").to_numpy()
    minor, motorway = is_class(links, *_MINOR)[row], is_class(links, "motorway")[row]
    lengths = parameters["build.terrain.smoothing_m"]
    smoothing_m = np.select([minor, motorway], [lengths["minor"], lengths["motorway"]], lengths["main"])
    fineness = np.nan_to_num(np.sqrt(cell_m / parameters["build.terrain.coarse_cell_m"]), nan=1).clip(1 / 3, 1)
    likely = parameters["build.terrain.likely_percent"]
    return Steps(
        off_ground=off_ground[row],
        smoothing_m=smoothing_m * fineness,
        likely_gradient=np.where(minor, likely["minor"], likely["main"]) / 100 / fineness,
        weight=np.where(minor, parameters["build.terrain.minor_weight"], 1),
    )


def _add_points(network: NetworkTables, rows: Ints, longest_m: float) -> None:
    """Divide the segments of the links in `rows` evenly, so that none is over `longest_m`."""
    points = network.points
    _, point = network.segments(rows)
    parts = np.ones(len(points), dtype=np.int64)
    parts[point] = np.maximum(np.ceil(distance_m(points[point], points[point + 1]) / longest_m), 1)
    old, place = runs(parts)
    new = np.flatnonzero(place)
    network.points = points[old]
    network.points[new] = between(points[old[new]], points[old[new] + 1], place[new] / parts[old[new]])
    network.links["points"] = np.add.reduceat(parts, network.offsets()[:-1]).astype(np.int32)


def _points_along(network: NetworkTables, rows: Ints) -> tuple[Ints, Ints, Floats]:
    """Return for each point of some links its link's index in `rows`, its own index, and its share of the way."""
    counts = network.links["points"].to_numpy()[rows]
    link, place = runs(counts)
    point = network.offsets()[rows][link] + place
    reached = np.cumsum(distance_m(network.points[point - (place > 0)], network.points[point]))
    along = reached - reached[place == 0][link]
    whole = along[np.cumsum(counts) - 1][link]
    return link, point, np.divide(along, whole, out=place / (counts[link] - 1), where=whole > 0)
