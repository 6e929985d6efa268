"""What `parameters` returns."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute.data.core.parameters import flatten
from tankroute.results.base import Result
from tankroute.views.text.catalogues import parameters_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report


class ParametersResult(Result):
    """Model parameters, each with its unit, source and status."""

    def __init__(self, definitions: dict[str, dict[str, Any]]) -> None:
        self._definitions = definitions
        self.warnings: list[str] = []

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"name": leaf, "value": value, "unit": item["unit"], "source": item["source"], "status": item["status"]}
            for name, item in self._definitions.items()
            for leaf, value in flatten(item["value"], name)
        ]

    def to_dict(self) -> dict[str, Any]:
        """Return what `parameters --json` prints."""
        assumed = [name for name, item in self._definitions.items() if item["status"] == "assumed"]
        return {"parameters": self._rows(), "warnings": [], "assumed": assumed}

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each number."""
        return pd.DataFrame(self._rows())

    def plot(self) -> "Figure":
        """Draw how many of the numbers are published, derived and assumed."""
        from tankroute.views.plots.tables import of_parameters

        return of_parameters(self.to_frame())

    def _report(self) -> "Report":
        from tankroute.views.report.tables import parameters_report

        return parameters_report(self.to_frame())

    def summary(self) -> str:
        """Return the parameters as TOML, of which any lines make a file for `--parameters`."""
        return parameters_summary(self._definitions)
