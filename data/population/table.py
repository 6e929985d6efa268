"""Reads population from a table of cells or of points."""

from pathlib import Path

import numpy as np
from pyproj import CRS
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, count
from tankroute.data.formats.table import COORDINATE_ALIASES, read_table
from tankroute.data.population.grid import Grid, empty_cells, project, unproject

_LEAST_CELLS = 9
_LARGEST_CELL_KM = 12
_OFF_LATTICE = 0.05  # of a cell: room for coordinates that were rounded


def read_population_table(path: Path, crs: CRS | None, cell_km: float, *, per_km2: bool) -> tuple[Grid, list[str]]:
    """Return the table as a grid, and warnings about how it was read."""
    table = read_table(
        path,
        [["population", "density"], ["lat", "y", "y_llc"], ["lon", "x", "x_llc"]],
        numeric=("lat", "lon", "x", "y", "x_llc", "y_llc", "population", "density"),
        aliases=COORDINATE_ALIASES | {"pop": "population", "people": "population", "residents": "population"},
    )
    per_km2 = per_km2 or "population" not in table
    people = table.numbers("population" if "population" in table else "density", high=1e8, required=True)
    if "lat" in table and "lon" in table:
        corners = False
        points = np.column_stack(
            [table.numbers("lat", -90, 90, required=True), table.numbers("lon", -180, 180, required=True)]
        )
        projections = [crs] if crs else _usual_projections(*points[0])
    else:
        corners = "x" not in table
        axes = ("x_llc", "y_llc") if corners else ("x", "y")
        if crs is None or not all(axis in table for axis in axes):
            raise InputError(f"{path}: give lat and lon, or {' and '.join(axes)} with --population-crs.")
        points = unproject(np.column_stack([table.numbers(axis, -1e9, 1e9, required=True) for axis in axes]), crs)
        if (lost := ~(np.abs(points) <= (90, 180)).all(axis=1)).any():
            raise table.error(int(lost.argmax()), axes[0], "the position lies outside the projection.")
        projections = [crs]

    for projection in projections:
        if grid := _as_cells(project(points, projection), people, projection, corners=corners):
            grid.per_km2 = per_km2
            return grid, table.warnings
    if per_km2 or corners:
        raise InputError(f"{path}: densities and corners need cells, but the rows do not lie on a regular grid.")
    table.warnings.append(
        f"{path.name}: {count(len(table), 'row')} on no regular grid, so taken as points where people live. "
        "If they are cells, name their projection with --population-crs."
    )
    return _as_points(points, people, cell_km, str(path)), table.warnings


def _usual_projections(lat: float, lon: float) -> list[CRS]:
    """Return the projections in which census grids come: degrees, LAEA Europe, UTM, Mollweide and Web Mercator."""
    utm_zone = int((lon + 180) % 360 // 6) + (32601 if lat >= 0 else 32701)
    return [CRS(code) for code in (4326, 3035, utm_zone, "ESRI:54009", 3857)]


def _as_cells(xy: Floats, people: Floats, crs: CRS, *, corners: bool) -> Grid | None:
    """Return the regular grid on which the positions lie, if there is one. They are middles, or lower left corners."""
    if not np.isfinite(xy).all() or len(distinct := np.unique(xy, axis=0)) < _LEAST_CELLS:
        return None
    spacing = np.median(KDTree(distinct).query(distinct, k=2)[0][:, 1])
    cells, steps = [], []
    for values in xy.T:
        ordered = np.unique(values)
        gaps = np.diff(ordered)
        gaps = gaps[gaps > spacing / 2]
        if not len(gaps):
            return None
        rough_step = np.mean(gaps[gaps < 1.5 * gaps.min()])
        # Rounding each gap by itself keeps the error of the rough step from adding up across the grid.
        ordered_index = np.r_[0, np.cumsum(np.round(np.diff(ordered) / rough_step))]
        index = ordered_index[np.searchsorted(ordered, values)]
        step, first = np.polyfit(index, values, 1)
        if np.abs(first + step * index - values).max() > _OFF_LATTICE * step:
            return None
        cells.append(index.astype(int))
        steps.append((_unrounded(step, step / 1000), _unrounded(first, step / 100)))
    size, first = np.array(steps).T
    grid = Grid(crs, first - (0 if corners else size / 2), np.diag(size), np.zeros((1, 1)))
    if grid.cell_km.max() > _LARGEST_CELL_KM:
        return None
    grid.values = empty_cells(int(cells[1].max()) + 1, int(cells[0].max()) + 1, "The population table")
    np.add.at(grid.values, (cells[1], cells[0]), people)
    return grid


def _unrounded(metres: float, tolerance: float) -> float:
    """Undo the rounding of coordinates, where a figure is all but a whole number of metres."""
    return float(round(metres)) if tolerance > 0.05 and abs(metres - round(metres)) < tolerance else metres


def _as_points(points: Floats, people: Floats, cell_km: float, what: str) -> Grid:
    """Spread each point over a square as wide as the points are apart, up to a cell.

    Without that, points about a cell apart would fall two into some cells and none into others.
    """
    grid = Grid.around(points, cell_km * 1000, what)
    coordinates = grid.coordinates(points)
    side = float(np.clip(np.median(KDTree(coordinates).query(coordinates, k=2)[0][:, 1]), 1e-6, 1))
    low = np.floor(coordinates - side / 2)
    share_in_low = np.minimum((low + 1 - (coordinates - side / 2)) / side, 1)
    for step in ((0, 0), (0, 1), (1, 0), (1, 1)):
        grid.add(low + step, people * np.where(step, 1 - share_in_low, share_in_low).prod(axis=1))
    return grid
