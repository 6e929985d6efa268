"""Places residents finely enough to count them in a ring of 50 m.

A cell's people go to its homes, or else to its residential streets, as far as those can hold them. The others stay
spread over the cell, so the total is kept.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Floats, Ints, runs, widened
from tankroute.data.core.geometry import METRES_PER_DEGREE, cartesian_m, nearest
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.event_trees import RINGS_M
from tankroute.data.network.tables import UNKNOWN, NetworkTables, make_table, residential_streets
from tankroute.data.network.transects import Lines

if TYPE_CHECKING:
    from tankroute.data.population.estimate import Buildings
    from tankroute.data.population.grid import Grid

FINEST_KM = 0.1
_STREET_STEP_M = 20
_SMALL_CELL_M = 300  # smaller cells would fall between the points at which a ring is sampled
_SAMPLES = (12, 24, 32, 96)  # in each ring
_CHUNK = 4000  # points that are looked up at once
_HALF_DIAGONAL = 0.72  # of a cell's side, rounded up
RING_KM2 = np.pi * np.diff(np.array([0, *RINGS_M]) ** 2) / 1e6


class Anchors(NamedTuple):
    """Points to which a cell's people can be moved, each with the residents that the map suggests for it."""

    points: Floats
    residents: Floats


class Cells(NamedTuple):
    """Some cells of a grid."""

    index_in_grid: Ints  # flat and ascending
    middles: Floats  # as column and row
    density: Floats  # people per km²
    source: Ints  # as an index of POPULATION_SOURCES


class RingCounts(NamedTuple):
    """The people around some points."""

    people: Floats  # a row for each point and a column for each ring; NaN if there is no cell at the point
    source: Ints  # as an index of POPULATION_SOURCES
    known: Floats  # the share of the outer ring whose population is known


def along(network: NetworkTables, rows: Ints, step_m: float) -> tuple[Floats, Floats]:
    """Return evenly spaced points on some links, and the metres that each stands for."""
    metres = network.links["length_km"].to_numpy()[rows] * 1000
    parts = np.maximum(np.ceil(metres / step_m), 1).astype(int)
    link, step = runs(parts)
    points = Lines(network, rows).at(link, (step + 0.5) / parts[link])[0] if len(rows) else np.empty((0, 2))
    return points, (metres / parts)[link]


def cells_near(grid: "Grid", points: Floats, reach_m: float = RINGS_M[-1]) -> tuple[Ints, Floats]:
    """Return the cells that may lie within reach of the points: flat indexes, and middles as column and row."""
    index = grid.index(grid.coordinates(points))
    marked = np.zeros(grid.values.size, dtype=bool)
    marked[index[index >= 0]] = True
    if marked.any():
        reach = np.ceil(reach_m / 1000 / grid.cell_km[::-1]).astype(int) + 1
        marked = widened(marked.reshape(grid.values.shape), reach).ravel()
    cells = np.flatnonzero(marked)
    return cells, np.column_stack(np.divmod(cells, max(grid.values.shape[1], 1)))[:, ::-1] + 0.5


def anchors(network: NetworkTables, buildings: "Buildings | None", parameters: Parameters) -> list[Anchors]:
    """Return two sets of anchors: the buildings that are homes, and points along residential streets."""
    points, metres = along(network, np.flatnonzero(residential_streets(network)), _STREET_STEP_M)
    # A parameter that is read is reported as used, so it is read only where it counts.
    people_per_km = parameters["build.estimate.people_per_street_km"] if len(metres) else 0
    streets = Anchors(points, metres / 1000 * people_per_km)
    if buildings is None:
        return [Anchors(np.empty((0, 2)), np.empty(0)), streets]
    return [Anchors(*buildings.residents(parameters)), streets]


def spread(
    grid: "Grid", cells: Cells, anchor_sets: list[Anchors], parameters: Parameters
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Divide the cells' people between the tables `homes` and `cells`. `anchor_sets` come from `anchors`."""
    size = len(cells.index_in_grid)
    density = cells.density
    people = density * grid.km2(cells.index_in_grid)
    homes = [np.empty((0, 3))]  # rows of latitude, longitude and people
    if size and any(len(anchor_set.points) for anchor_set in anchor_sets):
        anchor_cells = [grid.index(grid.coordinates(each.points)) for each in anchor_sets]
        at_anchors, placed = _move_to_anchors(cells.index_in_grid, people, anchor_sets, anchor_cells, parameters)
        homes += [np.column_stack([each.points, held]) for each, held in zip(anchor_sets, at_anchors, strict=True)]
        density = density * np.divide(people - placed, people, out=np.ones(size), where=people > 0)
        people = people - placed

    size_m = 1000 * float(np.hypot(*grid.cell_km)) / np.sqrt(2) if size else 0
    if size_m < _SMALL_CELL_M:
        # The people who are left in a small cell become 4 × 4 homes.
        inhabited = people > 0
        quarters = (np.arange(4) - 1.5) / 4
        for offset in np.stack(np.meshgrid(quarters, quarters), axis=-1).reshape(-1, 2):
            homes.append(np.column_stack([grid.positions(cells.middles[inhabited] + offset), people[inhabited] / 16]))
        density = 0 * density

    all_homes = np.vstack(homes)
    lat, lon, residents = all_homes[all_homes[:, 2] > 0].T
    home_table = make_table("homes", len(lat), lat=lat, lon=lon, people=residents)
    lat, lon = grid.positions(cells.middles).T
    cell_table = make_table(
        "cells", size, lat=lat, lon=lon, density=density, size_m=np.full(size, size_m), source=cells.source
    )
    return home_table, cell_table


def at_home(grid: "Grid", anchor_sets: list[Anchors], parameters: Parameters) -> tuple[Floats, Floats, Floats]:
    """Return a whole grid's homes as column and row, their people, and the grid's values without those people."""
    coordinates = [grid.coordinates(each.points) for each in anchor_sets]
    anchor_cells = [grid.index(each) for each in coordinates]
    cells = np.unique(np.concatenate(anchor_cells))
    cells = cells[cells >= 0]
    cells = cells[grid.values.reshape(-1)[cells] > 0]
    if not len(cells):
        return np.empty((0, 2)), np.empty(0), grid.values
    people = grid.values.reshape(-1)[cells] * (grid.km2(cells) if grid.per_km2 else 1)
    at_anchors, placed = _move_to_anchors(cells, people, anchor_sets, anchor_cells, parameters)
    rest = grid.values.copy()
    rest.reshape(-1)[cells] *= 1 - placed / people
    held = np.concatenate(at_anchors)
    return np.concatenate(coordinates)[held > 0], held[held > 0], rest


def _move_to_anchors(
    cells: Ints, people: Floats, anchor_sets: list[Anchors], anchor_cells: list[Ints], parameters: Parameters
) -> tuple[list[Floats], Floats]:
    """Return the people at each anchor of each set, and how many of each cell's people the anchors hold."""
    limits = parameters["build.spread"]
    rows, weights = [], []
    for (_, residents), index in zip(anchor_sets, anchor_cells, strict=True):
        row = np.searchsorted(cells, index).clip(max=len(cells) - 1)
        rows.append(row)
        weights.append(residents * (cells[row] == index))  # an anchor outside the cells gets nobody
    in_buildings, on_streets = (np.bincount(row, weight, len(cells)) for row, weight in zip(rows, weights, strict=True))
    # Where few buildings are mapped, the streets are the better guide.
    by_building = (in_buildings > 0) & (in_buildings >= limits["least_buildings"] * on_streets)
    room = np.where(by_building, in_buildings, on_streets)
    placed = np.minimum(people, limits["most_crowded"] * room)
    scale = np.divide(placed, room, out=np.zeros(len(cells)), where=room > 0)
    in_use = (by_building, ~by_building)
    return [weight * (scale * used)[row] for row, weight, used in zip(rows, weights, in_use, strict=True)], placed


def in_rings(points: Floats, homes: pd.DataFrame, cells: pd.DataFrame) -> RingCounts:
    """Count the people in each ring around the points. An unknown part of a ring is taken to be like the rest."""
    people = np.full((len(points), len(RINGS_M)), np.nan)
    source = np.full(len(points), UNKNOWN)
    known = np.zeros(len(points))
    located = np.flatnonzero(~np.isnan(points).any(axis=1))
    if not (len(cells) and len(located)):
        return RingCounts(people, source, known)
    middles = cells[["lat", "lon"]].to_numpy()
    reach_m = _HALF_DIAGONAL * cells["size_m"].max()
    metres, cell = nearest(points[located], middles)
    in_a_cell = metres <= reach_m
    rows = located[in_a_cell]
    source[rows] = cells["source"].to_numpy()[cell[in_a_cell]]

    tree = KDTree(cartesian_m(middles))
    density = np.r_[cells["density"], np.nan]  # the tree gives the index after the last when no cell is in reach
    for chunk in np.array_split(rows, len(rows) // _CHUNK + 1):
        for ring, (inner_m, outer_m, samples) in enumerate(zip((0, *RINGS_M), RINGS_M, _SAMPLES, strict=False)):
            sample_points = _ring_samples(points[chunk], inner_m, outer_m, samples)
            _, sample_cells = tree.query(cartesian_m(sample_points), distance_upper_bound=reach_m)
            sampled = density[sample_cells].reshape(-1, samples)
            known[chunk] = (~np.isnan(sampled)).mean(axis=1)
            mean = np.nansum(sampled, axis=1) / np.maximum(known[chunk] * samples, 1)
            people[chunk, ring] = mean * RING_KM2[ring]
    within = np.column_stack([_within(points[rows], homes, radius) for radius in RINGS_M])
    people[rows] += np.diff(np.maximum.accumulate(within, axis=1), axis=1, prepend=0)
    return RingCounts(people, source, known)


def _ring_samples(centres: Floats, inner_m: float, outer_m: float, samples: int) -> Floats:
    """Return points that cover the ring around each centre evenly, on a spiral that turns by the golden angle."""
    share_of_area = (np.arange(samples) + 0.5) / samples
    radius = np.sqrt(inner_m**2 + share_of_area * (outer_m**2 - inner_m**2)) / METRES_PER_DEGREE
    angle = np.arange(samples) * np.pi * (3 - np.sqrt(5))
    lat = centres[:, :1] + radius * np.cos(angle)
    lon = centres[:, 1:] + radius * np.sin(angle) / np.cos(np.radians(lat))
    return np.column_stack([lat.ravel(), lon.ravel()])


def _within(points: Floats, homes: pd.DataFrame, radius: float) -> Floats:
    """Count the homes' people within a radius. Homes within a twelfth of it are first taken together, for speed."""
    if not (len(homes) and len(points)):
        return np.zeros(len(points))
    space, people = cartesian_m(homes[["lat", "lon"]].to_numpy()), homes["people"].to_numpy()
    block = pd.DataFrame(np.floor(space * 12 / radius)).groupby([0, 1, 2], sort=False).ngroup().to_numpy()
    total = np.bincount(block, people)
    tree = KDTree(np.column_stack([np.bincount(block, axis * people) for axis in space.T]) / total[:, None])
    counts = []
    for chunk in np.array_split(cartesian_m(points), len(points) // _CHUNK + 1):
        pairs = KDTree(chunk).sparse_distance_matrix(tree, radius, output_type="ndarray")
        counts.append(np.bincount(pairs["i"], total[pairs["j"]], len(chunk)))
    return np.concatenate(counts)
