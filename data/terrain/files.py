"""Finds the files of terrain that a user names."""

from pathlib import Path

from tankroute.data.core.errors import InputError

_SRTM = (".hgt", ".hgt.zip")
_GEOTIFF = (".tif", ".tiff")


def is_srtm(path: Path) -> bool:
    """Tell an SRTM tile by its name."""
    return path.name.lower().endswith(_SRTM)


def tiles_in(source: Path) -> list[Path]:
    """Return the tiles in a folder, by name, or else the file itself."""
    try:
        if not source.is_dir():
            return [source]
        visible = [path for path in source.iterdir() if not path.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}.") from error
    tiles = sorted(path for path in visible if path.name.lower().endswith(_SRTM + _GEOTIFF))
    if not tiles:
        raise InputError(f"{source}: the folder holds no GeoTIFF (.tif) and no SRTM tile (.hgt, .hgt.zip).")
    return tiles
