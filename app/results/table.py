"""A result that is one table with some figures beside it."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.results.base import Result
from tankroute.views.save import OF_TABLES

# By the key of the rows: a title, and how to read them.
_TITLES = {
    "factors": (
        "Safety level of a tank",
        "The level is {safety_level:.3f}, {ratio_to_reference:.2f} times the reference tank's. Higher is safer.",
    ),
    "tunnels": ("Tunnels by intrinsic risk", "Expected deaths a year in each tunnel of {source}; only indicative."),
    "scenarios": ("Spills into the groundwater", "How long each spill pollutes drinking water."),
    "effects": ("Lethalities of the Swiss screening", "The share killed in each ring; not the official figures."),
    "years": ("Trend of train accidents", "The trend is {trend:.3g} accidents per train-km in {year}."),
}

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
        self._key, self._rows, self._facts, self._summary = key, rows, facts, summary
        self.warnings, self.assumed = warnings, assumed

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
        from tankroute.views.report import tables as of_tables

        title, answer = _TITLES[self._key]
        return of_tables.report(title, answer.format(**self._facts), self._rows, self._facts.get("credit", ""))

    def plot(self) -> "Figure":
        """Draw the rows."""
        from tankroute.views.plots.tables import of_table

        return of_table(self._key, _TITLES[self._key][0], self._rows)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv (the rows), .json, .png or .svg, atomically."""
        self._save(path, OF_TABLES, self.assumed)
