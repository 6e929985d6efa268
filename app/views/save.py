"""Checks the files that a result is to be written to, and writes them by their suffix."""

from pathlib import Path
from typing import Any

from tankroute.data.core.errors import InputError
from tankroute.data.core.files import check_writable

OF_TABLES = (".html", ".csv", ".json", ".png", ".svg")
OF_MAPS = (*OF_TABLES, ".geojson", ".gpkg")
OF_ROUTES = (*OF_MAPS, ".gpx", ".txt")


def check_output(path: Path, suffixes: tuple[str, ...] = OF_MAPS) -> str:
    """Return the suffix of an output, refusing one that cannot be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: this result can be written as {', '.join(suffixes)}.")
    check_writable(path)
    return path.suffix.lower()


def save_result(result: Any, path: Path, suffixes: tuple[str, ...] = OF_MAPS, credit: str = "") -> None:
    """Write a result by the suffix. One with a place has `_features`, and one with routes has `_drives`."""
    from tankroute.data.formats import export

    suffix = check_output(path, suffixes)
    if suffix == ".csv":
        export.write_csv(result.to_frame(), path)
    elif suffix == ".json":
        export.write_json(result.to_dict(), path)
    elif suffix == ".geojson":
        frame, lines = result._features()
        export.write_geojson(frame, lines, path, credit=credit, warnings=result.warnings)
    elif suffix == ".gpkg":
        frame, lines = result._features()
        export.write_geopackage(frame, lines, path, " ".join(filter(None, [credit, *result.warnings])))
    elif suffix == ".gpx":
        tracks = [(name, " ".join(route.warnings), route._line()) for name, route in result._drives()]
        export.write_gpx(tracks, path, credit)
    elif suffix == ".txt":
        from tankroute.views.text.directions import write_directions

        write_directions(result._drives(), result.warnings, credit, path)
    elif suffix == ".html":
        from tankroute.views.report.page import write_page

        write_page(result, path)
    else:
        from tankroute.views.plots.common import save_figure

        save_figure(result.plot(), path)
