"""A result that is one table with some figures beside it."""

from pathlib import Path
from typing import Any

import pandas as pd

from tankroute.data import export
from tankroute.data.files import PathLike
from tankroute.outputs import save_result

SUFFIXES = (".csv", ".json")


class TableResult:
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

    def save(self, path: PathLike) -> None:
        """Write .csv (the rows) or .json (everything), atomically."""
        save_result(self, Path(path), SUFFIXES)
