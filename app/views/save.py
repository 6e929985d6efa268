"""Checks the files that a result is to be written to, and writes them by their suffix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tankroute.data.core.errors import InputError
from tankroute.data.core.files import check_writable
from tankroute.views.inputs import Inputs

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from tankroute.data.core.arrays import Floats
    from tankroute.views.report.content import Report
    from tankroute.views.text.directions import Drive

OF_TABLES = (".html", ".csv", ".json", ".png", ".svg")
OF_MAPS = (*OF_TABLES, ".geojson", ".gpkg")
OF_ROUTES = (*OF_MAPS, ".gpx", ".txt")


@dataclass(frozen=True, kw_only=True)
class Contents:
    """All that can be written of a result. What takes long is made only for the file that needs it."""

    facts: Callable[[], dict[str, Any]]
    rows: "Callable[[], pd.DataFrame]"
    features: "Callable[[], tuple[pd.DataFrame, list[Floats]]]"
    drives: "Callable[[], list[Drive]]"
    figure: "Callable[[], Figure]"
    report: "Callable[[], Report]"
    warnings: Sequence[str]
    assumed: Sequence[str]
    inputs: Inputs
    credit: str


def check_output(path: Path, suffixes: tuple[str, ...] = OF_MAPS) -> str:
    """Return the suffix of an output, refusing one that cannot be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: this result can be written as {', '.join(suffixes)}.")
    check_writable(path)
    return path.suffix.lower()


def save(contents: Contents, path: Path, suffixes: tuple[str, ...]) -> None:
    """Write a result atomically, in the format of the suffix, which must be one of `suffixes`."""
    from tankroute.data.formats import export

    suffix = check_output(path, suffixes)
    credit = contents.credit
    if suffix == ".csv":
        export.write_csv(contents.rows(), path)
    elif suffix == ".json":
        export.write_json(contents.facts(), path)
    elif suffix == ".geojson":
        frame, lines = contents.features()
        export.write_geojson(frame, lines, path, credit=credit, warnings=contents.warnings)
    elif suffix == ".gpkg":
        frame, lines = contents.features()
        export.write_geopackage(frame, lines, path, " ".join(filter(None, [credit, *contents.warnings])))
    elif suffix == ".gpx":
        tracks = [(drive.name, " ".join(drive.route.warnings), drive.route.line()) for drive in contents.drives()]
        export.write_gpx(tracks, path, credit)
    elif suffix == ".txt":
        from tankroute.views.text.directions import write_directions

        write_directions(contents.drives(), contents.warnings, credit, path)
    elif suffix == ".html":
        from tankroute.views.report.page import write_page

        write_page(
            contents.report(), path, warnings=contents.warnings, assumed=contents.assumed, inputs=contents.inputs
        )
    else:
        from tankroute.views.plots.common import save_figure

        save_figure(contents.figure(), path)
