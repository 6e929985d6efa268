"""Reads the height of the ground at given points from GeoTIFFs and SRTM tiles."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, listing
from tankroute.data.core.files import first_bytes
from tankroute.data.core.geometry import distance_m
from tankroute.data.terrain.files import is_srtm, tiles_in

_BLOCK = 512  # cells a side that are read at once
_METRES = ("", "m", "meter", "meters", "metre", "metres")
# What tells ground from other figures. Below the lowest land, a value is a mark for a void.
_LOWEST_M, _HIGHEST_M = -500, 9000
_MOST_TOO_HIGH = 0.01
_ROUGH_M, _ROUGH_SHARE = 10, 0.25
_COARSE_M = 250


class Ground(NamedTuple):
    """The ground at some points."""

    metres: Floats  # NaN where no file has a height
    cell_m: Floats  # the size of the cell that each height comes from
    warnings: list[str]


def read_ground(sources: Sequence[Path], points: Floats) -> Ground:
    """Read files, and folders of them. Where they overlap, the first with a height holds."""
    ground = Ground(np.full(len(points), np.nan), np.full(len(points), np.nan), [])
    unused = []
    for source in sources:
        covers = False
        for path in tiles_in(source):
            metres, cell_m = _read_file(path, points)
            covers |= bool(np.isfinite(metres).any())
            new = np.isnan(ground.metres) & np.isfinite(metres)
            ground.metres[new], ground.cell_m[new] = metres[new], cell_m
        if not covers:
            unused.append(source)
    if len(unused) == len(sources):
        (south, west), (north, east) = points.min(axis=0), points.max(axis=0)
        raise InputError(
            f"{listing(map(str, unused))}: the terrain covers none of the roads, which lie at latitude {south:.2f} to "
            f"{north:.2f} and longitude {west:.2f} to {east:.2f}. Check its area and its projection."
        )
    if unused:
        ground.warnings.append(f"The terrain in {listing(path.name for path in unused)} covers none of the roads.")
    if (coarsest := np.nanmax(ground.cell_m)) > _COARSE_M:
        ground.warnings.append(f"The terrain's cells are {coarsest:,.0f} m wide, so gradients are only a rough guide.")
    return ground


def _read_file(path: Path, points: Floats) -> tuple[Floats, float]:
    """Return one file's heights at the points, and the size of its cells in metres."""
    first_bytes(path)  # says why, if the file cannot be opened at all
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path.resolve(), driver="SRTMHGT" if is_srtm(path) else "GTiff") as raster:
                _check_header(path, raster)
                return _heights(path, raster, points)
    except RasterioError as error:
        if is_srtm(path):
            raise InputError(
                f"{path}: not a readable SRTM tile. It must be whole and keep its name, such as N42E001.hgt or "
                "N42E001.hgt.zip, which tells where it lies."
            ) from error
        raise InputError(f"{path}: terrain must be a readable GeoTIFF or an SRTM tile (.hgt, .hgt.zip).") from error
    except ProjError as error:
        raise InputError(f"{path}: its projection cannot be related to latitude and longitude.") from error


def _check_header(path: Path, raster: Any) -> None:
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(f"{path}: the picture has no position on the ground.")
    if not raster.crs:
        raise InputError(f"{path}: the file names no projection.")
    if raster.count != 1:
        raise InputError(f"{path}: has {raster.count} bands; terrain has one, with heights in metres.")
    if raster.dtypes[0] == "uint8" and raster.scales[0] == 1:
        raise InputError(f"{path}: holds shades from 0 to 255, as a picture does, and no heights in metres.")
    if (raster.units[0] or "").strip().lower() not in _METRES:
        raise InputError(f"{path}: its values are in {raster.units[0]!r}; terrain needs heights in metres.")


def _heights(path: Path, raster: Any, points: Floats) -> tuple[Floats, float]:
    """Interpolate between the four cells around each point, unless it is mostly among voids."""
    metres = np.full(len(points), np.nan)
    to_file = Transformer.from_crs("EPSG:4326", CRS.from_wkt(raster.crs.to_wkt()).to_2d(), always_xy=True)
    x, y = to_file.transform(points[:, 1], points[:, 0])
    if raster.crs.is_geographic and raster.bounds.right > 180:
        x = np.where(x < raster.bounds.left, x + 360, x)
    inverse = ~raster.transform
    with np.errstate(invalid="ignore"):
        cells = np.column_stack([inverse.a * x + inverse.b * y + inverse.c, inverse.d * x + inverse.e * y + inverse.f])
    size = np.array([raster.width, raster.height])
    inside = np.flatnonzero(((cells >= 0) & (cells <= size)).all(axis=1))
    if not len(inside):
        return metres, np.nan

    from_centres = np.clip(cells[inside] - 0.5, 0, size - 1)
    corners = _corners(raster, from_centres.astype(np.int64))
    _check_values(path, corners)
    across, down = (from_centres % 1).T
    weights = np.column_stack([(1 - across) * (1 - down), across * (1 - down), (1 - across) * down, across * down])
    usable = corners <= _HIGHEST_M
    total = (weights * usable).sum(axis=1)
    known = total >= 0.5
    metres[inside[known]] = (weights * np.where(usable, corners, 0)).sum(axis=1)[known] / total[known]

    affine, first = raster.transform, inside[0]
    lon, lat = to_file.transform(
        x[first] + np.array([affine.a, affine.b]), y[first] + np.array([affine.d, affine.e]), direction="INVERSE"
    )
    return metres, float(distance_m(points[[first, first]], np.column_stack([lat, lon])).max())


def _corners(raster: Any, cells: Any) -> Floats:
    """Return the value of each cell and of those to its right, below it, and both. A void is NaN."""
    corners = np.empty((len(cells), 4))
    last_cell = np.array([raster.width, raster.height]) - 1
    block = cells[:, 1] // _BLOCK * raster.width + cells[:, 0] // _BLOCK
    order = np.argsort(block, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(block[order])) + 1):
        near, far = cells[group], np.minimum(cells[group] + 1, last_cell)
        low = near.min(axis=0)
        window = Window(*low.tolist(), *(far.max(axis=0) - low + 1).tolist())
        values = raster.read(1, window=window, masked=True).astype(float).filled(np.nan)
        (left, top), (right, bottom) = (near - low).T, (far - low).T
        corners[group] = values[np.c_[top, top, bottom, bottom], np.c_[left, right, left, right]]
    corners = corners * raster.scales[0] + raster.offsets[0]
    return np.where(corners >= _LOWEST_M, corners, np.nan)


def _check_values(path: Path, corners: Floats) -> None:
    """Refuse figures that no ground has: too high, or leaping from cell to cell by much of their own size."""
    whole = corners[np.isfinite(corners).all(axis=1)]
    if not len(whole):
        return
    if (whole > _HIGHEST_M).mean() > _MOST_TOO_HIGH:
        raise InputError(f"{path}: holds no heights in metres, since its values reach {whole.max():,.0f}.")
    whole = whole.clip(max=_HIGHEST_M)
    twist = np.abs(whole[:, 0] - whole[:, 1] - whole[:, 2] + whole[:, 3]).mean() / 2
    if twist > max(_ROUGH_M, _ROUGH_SHARE * np.abs(whole).mean()):
        raise InputError(
            f"{path}: holds no heights in metres, since its values leap from cell to cell as no ground does. "
            "If they are residents, give it as --population."
        )
