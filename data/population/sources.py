"""Opens a population file of any kind."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, one_of
from tankroute.data.core.files import PathLike, first_bytes
from tankroute.data.core.parameters import Parameters

if TYPE_CHECKING:
    from tankroute.data.population.grid import Grid

_UNITS = ("per-cell", "per-km2")
_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@dataclass
class PopulationFile:
    """A GeoTIFF or a table of population.

    `crs` is its projection, if the file does not name one. `unit` says whether its figures are per cell or per km².
    """

    file: PathLike
    crs: str | None = None
    unit: str = "per-cell"

    def __post_init__(self) -> None:
        self.unit = one_of("population unit", self.unit, _UNITS)
        first_bytes(Path(self.file))  # refuses an unreadable file before a long build starts

    def read(self, points: Floats, parameters: Parameters) -> "tuple[Grid, list[str]]":
        """Return the grid around the points, as fine as the file has it, and warnings."""
        from pyproj import CRS
        from pyproj.exceptions import CRSError, ProjError

        path = Path(self.file)
        warnings: list[str] = []
        if np.isnan(points).all():
            raise InputError(f"{path}: there are no coordinates to look the population up at. Give --nodes.")
        try:
            crs = CRS(self.crs) if self.crs else None
        except CRSError as error:
            raise InputError(f"--population-crs: {self.crs!r} is unknown; try EPSG:3035.") from error
        per_km2 = self.unit == "per-km2"
        cell_km = parameters["build.cell_km"]
        is_tiff = first_bytes(path).startswith(_TIFF_SIGNATURES)
        try:
            if is_tiff or path.suffix.lower().startswith(".tif"):
                from tankroute.data.population.raster import read_raster

                margin_km = max(cell_km + parameters["build.empty_within_km"], 3)
                grid = read_raster(path, points, crs, per_km2=per_km2, margin_km=margin_km)
            else:
                from tankroute.data.population.table import read_population_table

                grid, warnings = read_population_table(path, crs, cell_km, per_km2=per_km2)
        except ProjError as error:
            raise InputError(f"{path}: its projection cannot be related to latitude and longitude.") from error
        if grid.values.size and grid.cell_km.max() > 2.5 * cell_km:
            warnings.append(
                f"{path.name} has cells of {grid.cell_km.max():.1f} km, which blur towns into the land around them."
            )
        return grid, warnings


def population_file(file: PathLike | None, crs: str | None, unit: str) -> PopulationFile | None:
    """Return the population file that the options name, if any. Refuse a projection or a unit without a file."""
    if file is None and (crs or one_of("population unit", unit, _UNITS) != "per-cell"):
        raise InputError("--population-crs and --population-unit describe --population, which is not given.")
    return None if file is None else PopulationFile(file, crs, unit)
