"""The density of people around points, weighted by distance.

A grid's cells are divided into pixels of about 100 m, and its people are moved to their homes. The pixels are weighted
one tile at a time, and only in the tiles that hold a point, so the size of the area does not matter.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft
from scipy.ndimage import map_coordinates

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.data.population import kernel, residents
from tankroute.data.population.grid import Grid

_PIXELS_IN_REACH = 5
_TILE = 128  # pixels along each side
_MOST_MARGIN = _TILE  # pixels; only a grid in degrees near a pole would need more
_NOISE = 1e-9  # of a Fourier transform


class Weighted(NamedTuple):
    """What a grid tells of the land around some points. The density of the known land is `people / known`."""

    people: Floats  # per km², with the unknown land as empty
    known: Floats  # the share of the weight that falls on land whose population the grid gives


def weighted(
    grid: Grid,
    points: Floats,
    anchor_sets: list[residents.Anchors],
    parameters: Parameters,
    *,
    except_in: Grid | None = None,
) -> Weighted:
    """Weigh a grid's people by their distance from each point. Land for which `except_in` has a figure is left out."""
    found = Weighted(np.zeros(len(points)), np.zeros(len(points)))
    if not (grid.values.size and len(points)):
        return found
    pixels = _Pixels(grid, anchor_sets, parameters)
    at = grid.coordinates(points) * pixels.in_cell
    size = np.array(grid.values.shape[::-1]) * pixels.in_cell
    near = np.flatnonzero(((at > -_MOST_MARGIN) & (at < size + _MOST_MARGIN)).all(axis=1))
    for tile, rows in _by_tile(at[near]):
        found.people[near[rows]], found.known[near[rows]] = pixels.weigh(tile, at[near[rows]], except_in)
    return found


def _by_tile(at: Floats) -> Iterator[tuple[tuple[int, int], Ints]]:
    """Yield the column and row of each tile that holds some of the pixel coordinates, and which it holds."""
    tiles = pd.DataFrame((at // _TILE).astype(np.int64))
    yield from tiles.groupby([0, 1]).indices.items()


class _Pixels:
    """A grid's people, some at their homes and the rest spread over their cells. Pairs are a column and a row."""

    def __init__(self, grid: Grid, anchor_sets: list[residents.Anchors], parameters: Parameters) -> None:
        self._grid = grid
        self._reach_m = parameters["build.people_reach_m"]
        self.in_cell: Ints = np.maximum(np.round(grid.cell_km * 1000 / self._reach_m * _PIXELS_IN_REACH), 1).astype(int)
        homes, self._people, self._rest = residents.at_home(grid, anchor_sets, parameters)
        self._homes = homes * self.in_cell
        self._homes_in_tile = dict(_by_tile(self._homes))

    def weigh(self, tile: tuple[int, int], at: Floats, except_in: Grid | None) -> Weighted:
        """Weigh the people around some pixel coordinates in one tile."""
        sides_m = self._grid.sides_m(at.mean(axis=0, keepdims=True) / self.in_cell)[0] / self.in_cell[:, None]
        pixel_m2 = float(np.linalg.norm(np.cross(*sides_m)))
        if not pixel_m2 > 0:  # the tile has no place on the earth
            return Weighted(np.zeros(len(at)), np.zeros(len(at)))
        weights = self._weights(sides_m, pixel_m2)
        margin = np.array(weights.shape[::-1]) // 2 + 1
        low, high = np.floor(at.min(axis=0)).astype(int) - margin, np.floor(at.max(axis=0)).astype(int) + margin + 1

        density = self._spread_evenly(low, high)
        if not self._grid.per_km2:
            density /= self.in_cell.prod() * pixel_m2 / 1e6
        density += self._at_homes(tile, low, high) / (pixel_m2 / 1e6)
        if except_in is not None:
            middles = np.indices(density.shape).reshape(2, -1).T[:, ::-1] + low + 0.5
            taken = except_in.has_figure(self._grid.positions(middles / self.in_cell))
            density[taken.reshape(density.shape)] = np.nan

        # The margin keeps the wrapping of the transform away from the points.
        shape = [fft.next_fast_len(side, real=True) for side in density.shape]
        layers = np.stack([np.nan_to_num(density), ~np.isnan(density)])
        blurred = fft.irfft2(fft.rfft2(layers, shape) * fft.rfft2(weights, shape), shape)
        blurred[blurred < _NOISE] = 0
        where = (at - low - 0.5 + margin - 1).T[::-1]
        return Weighted(*(map_coordinates(layer, where, order=1, mode="nearest") for layer in blurred))

    def _weights(self, sides_m: Floats, pixel_m2: float) -> Floats:
        """Return the weights of the pixels around one, by their distance on the ground, however skewed they are."""
        across_m = pixel_m2 / np.linalg.norm(sides_m, axis=1)[::-1]
        columns, rows = np.minimum(np.ceil(kernel.farthest_m(self._reach_m) / across_m), _MOST_MARGIN).astype(int)
        row, column = np.mgrid[-rows : rows + 1, -columns : columns + 1]
        metres = np.linalg.norm(np.stack([column, row], axis=-1) @ sides_m, axis=-1)
        weights = kernel.density_of_one(metres, self._reach_m)
        return weights / float(weights.sum())

    def _spread_evenly(self, low: Ints, high: Ints) -> Floats:
        """Return for each pixel of a window what is left in its cell, or NaN."""
        column, row = (np.arange(low[axis], high[axis]) // self.in_cell[axis] for axis in (0, 1))
        rows, columns = self._rest.shape
        rest = self._rest[np.ix_(row.clip(0, rows - 1), column.clip(0, columns - 1))]
        return np.where(np.outer((row >= 0) & (row < rows), (column >= 0) & (column < columns)), rest, np.nan)

    def _at_homes(self, tile: tuple[int, int], low: Ints, high: Ints) -> Floats:
        """Return the people whose homes lie in each pixel of a window around a tile."""
        around = [(tile[0] + east, tile[1] + north) for east in (-1, 0, 1) for north in (-1, 0, 1)]
        homes = np.concatenate([self._homes_in_tile.get(each, np.empty(0, dtype=int)) for each in around])
        pixel = np.floor(self._homes[homes]).astype(int) - low
        inside = ((pixel >= 0) & (pixel < high - low)).all(axis=1)
        columns, rows = high - low
        people = np.bincount(pixel[inside] @ (1, columns), self._people[homes[inside]], rows * columns)
        return people.reshape(rows, columns).astype(float)
