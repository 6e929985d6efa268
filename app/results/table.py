"""A result that is one table with some figures beside it."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.results.base import Result
from tankroute.views.save import OF_TABLES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report


class TableResult(Result):
    """What `event_trees`, `groundwater`, `trend`, `tank` and `rank_tunnels` return.

    Attributes
    ----------
    warnings
        What to know before relying on the figures.
    assumed
        The names of the assumed parameters behind them.
    """

    def __init__(
        self, key: str, rows: pd.DataFrame, facts: dict[str, Any], summary: str, warnings: list[str], assumed: list[str]
    ) -> None:
        """Hold the `rows`, which the JSON lists under `key` after the `facts`. The key also selects the views."""
        self._key = key
        self._rows = rows
        self._facts = facts
        self._summary = summary
        self.warnings = warnings
        self.assumed = assumed

    def summary(self) -> str:
        """Return the result as text. Read `warnings` with it."""
        return self._summary

    def to_frame(self) -> pd.DataFrame:
        """Return the rows."""
        return self._rows.copy()

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with `--json`."""
        rows = {self._key: export.records(self._rows)}
        return self._facts | rows | {"warnings": list(self.warnings), "assumed": list(self.assumed)}

    def _report(self) -> "Report":
        from tankroute.views.report.tables import table_report

        return table_report(self._key, self._rows, self._facts)

    def plot(self) -> "Figure":
        """Draw the rows."""
        from tankroute.views.plots.tables import of_table

        return of_table(self._key, self._rows)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv (the rows), .json, .png or .svg, atomically."""
        self._save(path, OF_TABLES, self.assumed)
