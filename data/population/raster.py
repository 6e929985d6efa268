"""Reads the part of a population GeoTIFF that a network needs."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError
from tankroute.data.population.grid import Grid, empty_cells


def read_raster(path: Path, points: Floats, crs: CRS | None, *, per_km2: bool, margin_km: float) -> Grid:
    """Read the cells around `points`, at the file's own resolution."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path.resolve(), driver="GTiff") as raster:
                if raster.transform.is_identity or raster.transform.is_degenerate:
                    raise InputError(f"{path}: the picture has no position on the ground.")
                if not (crs or raster.crs):
                    raise InputError(f"{path}: the file names no projection. Give --population-crs.")
                if raster.count != 1:
                    raise InputError(f"{path}: has {raster.count} bands; keep only the one with the population.")
                grid = _window(raster, crs or CRS.from_wkt(raster.crs.to_wkt()), points, margin_km)
    except RasterioError as error:
        raise InputError(f"{path}: not a readable GeoTIFF: {error.__cause__ or error}") from error
    grid.per_km2 = per_km2
    return grid


def _window(raster: Any, crs: CRS, points: Floats, margin_km: float) -> Grid:
    """Read the rectangle of cells that holds the points and a margin. A cell without a usable figure is NaN."""
    affine = raster.transform
    whole = Grid(
        crs,
        corner=np.array([affine.c, affine.f]),
        steps=np.array([[affine.a, affine.d], [affine.b, affine.e]]),
        values=np.broadcast_to(0.0, raster.shape),  # the file's shape, without its memory
    )
    cells = whole.coordinates(points)
    cells = cells[np.isfinite(cells).all(axis=1)]
    if not len(cells):
        return Grid(crs, whole.corner, whole.steps, np.zeros((0, 0)))
    margin = 2 * margin_km / whole.cell_km + 1
    size = raster.shape[::-1]
    low = np.clip(np.floor(cells.min(axis=0) - margin), 0, size).astype(int)
    high = np.clip(np.ceil(cells.max(axis=0) + margin), 0, size).astype(int)
    columns, rows = (high - low).tolist()
    values = empty_cells(rows, columns, raster.name)
    if values.size:
        window = Window(*low.tolist(), columns, rows)
        raster.read(1, window=window, out=values)
        values *= raster.scales[0]
        values += raster.offsets[0]
        values[(raster.read_masks(1, window=window) == 0) | (values < 0) | np.isinf(values)] = np.nan
    return Grid(crs, whole.corner + low @ whole.steps, whole.steps, values, origin=low)
