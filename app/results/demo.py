"""What `demo` returns."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute.results.base import Result, report_of
from tankroute.results.route import RouteResult, record_of
from tankroute.views.text.demo import summary

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report


class DemoResult(Result):
    """The demo's routes and files.

    Attributes
    ----------
    result
        Road and rail under all six objectives.
    files
        What was written.
    """

    def __init__(self, result: RouteResult, files: list[Path]) -> None:
        self.result = result
        self.files = files
        self.warnings = result.warnings

    def to_dict(self) -> dict[str, Any]:
        """Return what `demo --json` prints: the keys of `route`, and `files`."""
        return {**self.result.to_dict(), "files": [str(file) for file in self.files]}

    def to_frame(self) -> pd.DataFrame:
        """Return every link's partial results."""
        return self.result.to_frame()

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return `to_frame()` with each link's line."""
        return self.result.to_geodataframe()

    def plot(self) -> "Figure":
        """Draw the routes and their F/N curves."""
        return self.result.plot()

    def _report(self) -> "Report":
        return report_of(self.result)

    def summary(self) -> str:
        """Return the table, and what it shows."""
        return summary(record_of(self.result), self.files)
