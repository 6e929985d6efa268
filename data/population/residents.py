"""Where people live near railways, finely enough for a ring of 50 m.

A cell's people go to its homes, or else to its residential streets, as far as those can hold them. The others stay
spread over the cell, so the total is kept.
"""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Floats, Ints, runs, widened
from tankroute.data.core.geometry import METRES_PER_DEGREE, cartesian_m, nearest
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.event_trees import RINGS_M
from tankroute.data.network.tables import UNKNOWN, NetworkTables, has_tag, is_class, make_table
from tankroute.data.network.transects import Lines

if TYPE_CHECKING:
    from tankroute.data.population.estimate import Buildings
    from tankroute.data.population.grid import Grid

FINEST_KM = 0.1
_STREET_STEP_M = 20
_SMALL_CELL_M = 300  # smaller cells would fall between the points at which a ring is sampled
_SAMPLES = (12, 24, 32, 96)  # in each ring
_CHUNK = 4000
RING_KM2 = np.pi * np.diff(np.array([0, *RINGS_M]) ** 2) / 1e6


def along(network: NetworkTables, rows: Ints, step_m: float) -> tuple[Floats, Floats]:
    """Return evenly spaced points on some links, and the metres that each stands for."""
    metres = network.links["length_km"].to_numpy()[rows] * 1000
    parts = np.maximum(np.ceil(metres / step_m), 1).astype(int)
    link, step = runs(parts)
    points = Lines(network, rows).at(link, (step + 0.5) / parts[link])[0] if len(rows) else np.empty((0, 2))
    return points, (metres / parts)[link]


def cells_near(grid: "Grid", points: Floats) -> tuple[Ints, Floats]:
    """Return the cells that the rings around the points can reach: flat indexes, and middles as column and row."""
    index = grid.index(grid.coordinates(points))
    marked = np.zeros(grid.values.size, dtype=bool)
    marked[index[index >= 0]] = True
    if marked.any():
        reach = np.ceil(RINGS_M[-1] / 1000 / grid.cell_km[::-1]).astype(int) + 1
        marked = widened(marked.reshape(grid.values.shape), reach).ravel()
    cells = np.flatnonzero(marked)
    return cells, np.column_stack(np.divmod(cells, max(grid.values.shape[1], 1)))[:, ::-1] + 0.5


def anchors(
    network: NetworkTables, buildings: "Buildings | None", parameters: Parameters
) -> list[tuple[Floats, Floats]]:
    """Return the homes and the points along streets, each with its estimated residents."""
    streets = is_class(network.links, "residential", "living_street") & has_tag(
        network.tag_sets, network.links, "highway"
    )
    points, metres = along(network, np.flatnonzero(streets), _STREET_STEP_M)
    by_street = metres / 1000 * (parameters["build.estimate.people_per_street_km"] if len(metres) else 0)
    homes = (np.empty((0, 2)), np.empty(0)) if buildings is None else buildings.residents(parameters)
    return [homes, (points, by_street)]


def spread(
    grid: "Grid",
    cells: Ints,
    middles: Floats,
    density: Floats,
    source: Ints,
    places: list[tuple[Floats, Floats]],
    parameters: Parameters,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tables `homes` and `cells` for cells of known density. `places` are those of `anchors`."""
    people = density * grid.km2(cells)
    homes = [np.empty((0, 3))]
    if len(cells) and any(len(points) for points, _ in places):
        limits = parameters["build.spread"]
        index = [grid.index(grid.coordinates(points)) for points, _ in places]
        rows = [np.searchsorted(cells, each).clip(max=len(cells) - 1) for each in index]
        weights = [weight * (cells[row] == each) for (_, weight), row, each in zip(places, rows, index, strict=True)]
        room = [np.bincount(row, weight, len(cells)) for row, weight in zip(rows, weights, strict=True)]
        by_building = (room[0] > 0) & (room[0] >= limits["least_buildings"] * room[1])
        held = np.where(by_building, room[0], room[1])
        placed = np.minimum(people, limits["most_crowded"] * held)
        scale = np.divide(placed, held, out=np.zeros(len(cells)), where=held > 0)
        for (points, _), row, weight, used in zip(places, rows, weights, (by_building, ~by_building), strict=True):
            homes.append(np.column_stack([points, weight * (scale * used)[row]]))
        density, people = (
            density * np.divide(people - placed, people, out=np.ones(len(cells)), where=people > 0),
            people - placed,
        )
    size_m = 1000 * float(np.hypot(*grid.cell_km)) / np.sqrt(2) if len(cells) else 0
    if size_m < _SMALL_CELL_M:
        for offset in np.stack(np.meshgrid(*[(np.arange(4) - 1.5) / 4] * 2), axis=-1).reshape(-1, 2):
            homes.append(np.column_stack([grid.positions(middles[people > 0] + offset), people[people > 0] / 16]))
        density = 0 * density
    lat, lon, number = (table := np.vstack(homes))[table[:, 2] > 0].T
    where = grid.positions(middles)
    return make_table("homes", len(lat), lat=lat, lon=lon, people=number), make_table(
        "cells",
        len(cells),
        lat=where[:, 0],
        lon=where[:, 1],
        density=density,
        size_m=np.full(len(cells), size_m),
        source=source,
    )


def in_rings(points: Floats, homes: pd.DataFrame, cells: pd.DataFrame) -> tuple[Floats, Ints, Floats]:
    """Return the people in each ring around the points, their source, and the share of the outer ring that is known.

    Where part of a ring is not known, it is taken to be like the rest. With no cell at the point, the people are NaN.
    """
    people, source = np.full((len(points), len(RINGS_M)), np.nan), np.full(len(points), UNKNOWN)
    known = np.zeros(len(points))
    located = np.flatnonzero(~np.isnan(points).any(axis=1))
    if not (len(cells) and len(located)):
        return people, source, known
    middles, reach = cells[["lat", "lon"]].to_numpy(), 0.72 * cells["size_m"].max()
    metres, cell = nearest(points[located], middles)
    rows = located[metres <= reach]
    source[rows] = cells["source"].to_numpy()[cell[metres <= reach]]
    tree, density = KDTree(cartesian_m(middles)), np.r_[cells["density"], np.nan]
    for chunk in np.array_split(rows, len(rows) // _CHUNK + 1):
        for ring, (inner, outer, number) in enumerate(zip((0, *RINGS_M), RINGS_M, _SAMPLES, strict=False)):
            radius = np.sqrt(inner**2 + (np.arange(number) + 0.5) / number * (outer**2 - inner**2)) / METRES_PER_DEGREE
            angle = np.arange(number) * np.pi * (3 - np.sqrt(5))
            lat = points[chunk, :1] + radius * np.cos(angle)
            lon = points[chunk, 1:] + radius * np.sin(angle) / np.cos(np.radians(lat))
            found = density[
                tree.query(cartesian_m(np.column_stack([lat.ravel(), lon.ravel()])), distance_upper_bound=reach)[1]
            ]
            found = found.reshape(-1, number)
            known[chunk] = (~np.isnan(found)).mean(axis=1)
            mean = np.nansum(found, axis=1) / np.maximum(known[chunk] * number, 1)
            people[chunk, ring] = mean * RING_KM2[ring]
    within = np.column_stack([_within(points[rows], homes, radius) for radius in RINGS_M])
    people[rows] += np.diff(np.maximum.accumulate(within, axis=1), axis=1, prepend=0)
    return people, source, known


def _within(points: Floats, homes: pd.DataFrame, radius: float) -> Floats:
    """Count the homes' people within a radius. Homes within a twelfth of it are first taken together, for speed."""
    if not (len(homes) and len(points)):
        return np.zeros(len(points))
    space, people = cartesian_m(homes[["lat", "lon"]].to_numpy()), homes["people"].to_numpy()
    block = pd.DataFrame(np.floor(space * 12 / radius)).groupby([0, 1, 2], sort=False).ngroup().to_numpy()
    total = np.bincount(block, people)
    tree = KDTree(np.column_stack([np.bincount(block, axis * people) for axis in space.T]) / total[:, None])
    found = []
    for chunk in np.array_split(cartesian_m(points), len(points) // _CHUNK + 1):
        pairs = KDTree(chunk).sparse_distance_matrix(tree, radius, output_type="ndarray")
        found.append(np.bincount(pairs["i"], total[pairs["j"]], len(chunk)))
    return np.concatenate(found)
