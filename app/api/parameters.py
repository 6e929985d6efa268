"""The function behind `tankroute parameters`."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute.data.core.errors import InputError, suggest
from tankroute.data.core.parameters import definitions, flatten
from tankroute.results.base import Result
from tankroute.views import formatting

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report


class ParametersResult(Result):
    """Model parameters, each with its unit, source and status."""

    def __init__(self, chosen: dict[str, dict[str, Any]]) -> None:
        self._chosen = chosen
        self.warnings: list[str] = []

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"name": leaf, "value": value, **{key: item[key] for key in ("unit", "source", "status")}}
            for name, item in self._chosen.items()
            for leaf, value in flatten(item["value"], name)
        ]

    def to_dict(self) -> dict[str, Any]:
        """Return what `parameters --json` prints."""
        assumed = [name for name, item in self._chosen.items() if item["status"] == "assumed"]
        return {"parameters": self._rows(), "warnings": [], "assumed": assumed}

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each number."""
        return pd.DataFrame(self._rows())

    def plot(self) -> "Figure":
        """Draw how many of the numbers are published, derived and assumed."""
        from tankroute.views.plots import tables as table_plots

        return table_plots.of_parameters(self.to_frame())

    def _report(self) -> "Report":
        from tankroute.views.report import tables as of_tables

        return of_tables.report("Parameters", "Each number with its unit, source and status.", self.to_frame())

    def summary(self) -> str:
        """Return the parameters as TOML, of which any lines make a file for `--parameters`."""
        return "\n\n".join(
            "\n".join(
                [f"# {line}" for line in formatting.fill(f"{item['status'].upper()}: {item['unit']}", 105).splitlines()]
                + [f"# {line}" for line in formatting.fill(item["source"], 105).splitlines()]
                + [f"{leaf} = {value}" for leaf, value in flatten(item["value"], name)]
            )
            for name, item in self._chosen.items()
        )


def parameters(name: str = "") -> ParametersResult:
    """List the default parameters, or those whose names start with `name`."""
    chosen = {key: item for key, item in definitions().items() if key.startswith(name) or name.startswith(f"{key}.")}
    if not chosen:
        raise InputError(f"There is no parameter {name!r}.{suggest(name, definitions())}")
    return ParametersResult(chosen)
