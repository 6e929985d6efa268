"""A grid of population in any projection."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from pyproj.enums import TransformDirection

from tankroute.data.core.arrays import Bools, Floats, Ints, runs, widened
from tankroute.data.core.errors import InputError
from tankroute.data.core.geometry import ECCENTRICITY2, EQUATOR_M, cartesian_m, distance_m
from tankroute.data.network.cutting import Pieces

MAX_CELLS = 200_000_000


def project(points: Floats, crs: Any) -> Floats:
    """Return latitudes and longitudes as x and y in `crs`; NaN where they have no place in it."""
    xy = _transform(crs, points[:, ::-1], TransformDirection.FORWARD)
    return np.where(np.isfinite(xy), xy, np.nan)


def unproject(xy: Floats, crs: Any) -> Floats:
    """Return x and y in `crs` as latitudes and longitudes."""
    return _transform(crs, xy, TransformDirection.INVERSE)[:, ::-1]


@lru_cache(maxsize=16)
def _transformer(crs: Any) -> Transformer:
    return Transformer.from_crs(4326, crs, always_xy=True)


def _transform(crs: Any, xy: Floats, direction: TransformDirection) -> Floats:
    transform = partial(_transformer(crs).transform, direction=direction)
    if len(xy) == 1:  # pyproj would convert one-element arrays to scalars, which numpy deprecates
        return np.array([transform(float(xy[0, 0]), float(xy[0, 1]))])
    return np.column_stack(transform(xy[:, 0], xy[:, 1]))


def local_crs(points: Floats) -> CRS:
    """Return an equal-area projection in metres, centred near the points."""
    x, y, z = np.nanmean(cartesian_m(points), axis=0)
    lat, lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).round(1)
    return CRS.from_proj4(f"+proj=laea +lat_0={lat} +lon_0={lon} +datum=WGS84 +units=m")


def empty_cells(rows: int, columns: int, what: str) -> Floats:
    """Return an array of zeros for a grid. If it is too large, refuse it in the name of `what`."""
    if rows * columns > MAX_CELLS:
        raise InputError(f"{what} would need {rows * columns:,} grid cells; the limit is {MAX_CELLS:,}.")
    return np.zeros((rows, columns))


@dataclass
class Grid:
    """People per cell, or per km², with NaN for unknown.

    A position is `corner + (column, row) @ steps` in the coordinates of `crs`. `origin` is the column
    and row of that corner in the file that the grid is a window of.
    """

    crs: Any
    corner: Floats
    steps: Floats
    values: Floats
    per_km2: bool = False
    origin: Ints = field(default_factory=lambda: np.zeros(2, dtype=int))

    @classmethod
    def around(cls, points: Floats, cell_m: float, what: str) -> "Grid":
        """Make an empty equal-area grid that covers the points, with a cell to spare."""
        crs = local_crs(points)
        cells = np.floor(project(points, crs) / cell_m)
        low, high = np.nanmin(cells, axis=0) - 1, np.nanmax(cells, axis=0) + 2
        columns, rows = (high - low).astype(int).tolist()
        return cls(crs, low * cell_m, np.eye(2) * cell_m, empty_cells(rows, columns, what))

    def coordinates(self, points: Floats) -> Floats:
        """Return latitudes and longitudes as fractional columns and rows."""
        return (project(points, self.crs) - self.corner) @ np.linalg.inv(self.steps)

    def positions(self, cells: Floats) -> Floats:
        """Return the latitudes and longitudes of fractional columns and rows."""
        return unproject(self.corner + cells @ self.steps, self.crs)

    def index(self, coordinates: Floats) -> Ints:
        """Return flat indexes of the cells that hold the coordinates, or -1 outside the grid."""
        rows, columns = self.values.shape
        column, row = coordinates.T
        inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        return np.where(inside, np.floor(row) * columns + np.floor(column), -1).astype(np.int64)

    def add(self, coordinates: Floats, people: Floats) -> None:
        """Add people to the cells that hold the coordinates."""
        index = self.index(coordinates)
        np.add.at(self.values.reshape(-1), index[index >= 0], people[index >= 0])

    def density(self, points: Floats) -> Floats:
        """Return people per km² at the points, with NaN where the grid does not tell."""
        return self.density_in(self.index(self.coordinates(points)))

    def has_figure(self, points: Floats) -> Bools:
        """Tell at which of the points the grid gives a population."""
        index = self.index(self.coordinates(points))
        known = index >= 0
        known[known] = ~np.isnan(self.values.reshape(-1)[index[known]])
        return known

    def density_in(self, index: Ints) -> Floats:
        """Return people per km² in the cells with these flat indexes, with NaN where the grid does not tell."""
        inverse, cells = pd.factorize(index)
        density = np.full(len(cells), np.nan)
        inside = cells[cells >= 0]
        if len(inside):
            density[cells >= 0] = self.values.reshape(-1)[inside] / (1 if self.per_km2 else self.km2(inside))
        # Six digits keep a count that is exactly at a zone's limit from falling under it by rounding.
        return np.array([float(f"{value:.6g}") for value in density])[inverse]

    def nobody_near(self, index: Ints, km: float) -> Bools:
        """Tell which of the cells have nobody within `km` along both axes of the grid, or lie outside it."""
        if not self.values.size:
            return np.ones(len(index), dtype=bool)
        inhabited = widened(self.values > 0, np.round(km / self.cell_km[::-1]).astype(int))
        return (index < 0) | ~inhabited.reshape(-1)[index]

    @cached_property
    def cell_km(self) -> Floats:
        """The width and height of the middle cell."""
        corners = self.positions(np.array(self.values.shape[::-1]) // 2 + np.array([[0.0, 0], [1, 0], [0, 1]]))
        return np.nan_to_num(distance_m(corners[[0, 0]], corners[1:]) / 1000, nan=1)

    def coarsened(self, km: float) -> "Grid":
        """Join small cells into blocks of about `km`: a road's own few metres hold no residents."""
        block = np.maximum(np.round(km / self.cell_km), 1).astype(int)
        if not self.values.size or (block == 1).all():
            return self
        # Blocks are counted from the file's corner, so that they do not depend on the window that was read.
        outside = self.origin % block
        first_columns, first_rows = (
            np.unique(np.r_[0, np.arange(-skip % step, size, step)])
            for skip, step, size in zip(outside, block, self.values.shape[::-1], strict=True)
        )

        def block_sums(values: Any) -> Any:
            return np.add.reduceat(np.add.reduceat(values, first_rows, axis=0, dtype=float), first_columns, axis=1)

        known = block_sums(~np.isnan(self.values))
        # Densities are averaged. Counts are summed, and a block that the file's edge cuts short stands for a whole one.
        divisor = known if self.per_km2 else block_sums(np.broadcast_to(1.0, self.values.shape)) / block.prod()
        values = np.divide(block_sums(np.nan_to_num(self.values)), divisor, out=known * np.nan, where=known > 0)
        return Grid(self.crs, self.corner - outside @ self.steps, self.steps * block[:, None], values, self.per_km2)

    def within(self, blocks: "Grid", chosen: Ints) -> "Grid":
        """Keep the figures in some cells of a `coarsened` copy of the grid. In those, a cell without one is empty."""
        kept = np.zeros(blocks.values.shape, dtype=bool)
        kept.reshape(-1)[chosen] = True
        first = (self.corner + 0.5 * self.steps.sum(axis=0) - blocks.corner) @ np.linalg.inv(blocks.steps)
        step = np.diag(self.steps @ np.linalg.inv(blocks.steps))
        column, row = (
            (first[axis] + step[axis] * np.arange(size)).astype(int).clip(max=kept.shape[1 - axis] - 1)
            for axis, size in enumerate(self.values.shape[::-1])
        )
        return replace(self, values=np.where(kept[np.ix_(row, column)], np.nan_to_num(self.values), np.nan))

    def split(self, pieces: Pieces, chosen: Bools) -> Pieces:
        """Split the pieces of the chosen links wherever they cross from one cell to the next."""
        starts = self.coordinates(pieces.at(0))
        # A piece ends where the next one starts, which saves projecting most points twice.
        ends = np.roll(starts, -1, axis=0)
        last_of_link = np.r_[pieces.link[1:] != pieces.link[:-1], True]
        ends[last_of_link] = self.coordinates(pieces.at(1)[last_of_link])
        rows = np.flatnonzero(chosen[pieces.link] & ((self.index(starts) >= 0) | (self.index(ends) >= 0)))
        rows = rows[np.isfinite(starts[rows] + ends[rows]).all(axis=1)]
        split, shares = [], []
        for start, end in zip(starts[rows].T, ends[rows].T, strict=True):  # first columns, then rows
            low = np.floor(np.minimum(start, end))
            piece, border = runs((np.floor(np.maximum(start, end)) - low).astype(int))
            share = (low[piece] + 1 + border - start[piece]) / (end - start)[piece]
            inner = (share > 1e-6) & (share < 1 - 1e-6)
            split.append(rows[piece][inner])
            shares.append(share[inner])
        return pieces.split(np.concatenate(split), np.concatenate(shares))

    def km2(self, cells: Ints) -> Floats:
        """Return the cells' true areas, which differ from the nominal one unless the projection is equal-area."""
        row, column = np.divmod(cells, self.values.shape[1])
        sides = self.sides_m(np.column_stack([column, row]) + 0.5)
        areas: Floats = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 1e6
        return areas

    def sides_m(self, coordinates: Floats) -> Floats:
        """Return the steps of one column and of one row at each of the coordinates, as earth-centred vectors."""
        offsets = np.array([(-0.01, 0), (0.01, 0), (0, -0.01), (0, 0.01)])
        ends = _on_ellipsoid(self.positions((coordinates[:, None] + offsets).reshape(-1, 2))).reshape(-1, 2, 2, 3)
        return (ends[:, :, 1] - ends[:, :, 0]) / 0.02


def _on_ellipsoid(points: Floats) -> Floats:
    """Return WGS 84 earth-centred coordinates in metres."""
    lat, lon = np.radians(points).T
    normal = EQUATOR_M / np.sqrt(1 - ECCENTRICITY2 * np.sin(lat) ** 2)
    across = normal * np.cos(lat)
    return np.column_stack([across * np.cos(lon), across * np.sin(lon), normal * (1 - ECCENTRICITY2) * np.sin(lat)])
