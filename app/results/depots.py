"""What `site` returns."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import one_of
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.results.base import Result
from tankroute.routing.studies.depots import DepotChoice
from tankroute.views.save import OF_MAPS
from tankroute.views.text import depots as depots_text

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report


class SiteResult(Result):
    """Candidate depots in the order of their risk, and the best choice of them.

    Attributes
    ----------
    chosen
        The names of the chosen depots.
    warnings
        What was left out, estimated or not proven.
    assumed
        The names of the assumed parameters behind the figures.
    """

    def __init__(self, choice: DepotChoice, warnings: list[str], assumed: list[str]) -> None:
        self._choice = choice
        self.chosen: list[str] = list(choice.chosen)
        self.warnings = list(dict.fromkeys(warnings))
        self.assumed = assumed

    def __repr__(self) -> str:
        return f"<tankroute.SiteResult {self.chosen}>"

    def to_dict(self) -> dict[str, Any]:
        """Return what `site --json` prints."""
        choice = self._choice
        return {
            "network": choice.network.source,
            "model": choice.model.name,
            "advice": choice.advice._asdict(),
            "candidates": export.records(choice.ranking),
            "chosen": {
                "names": list(choice.chosen),
                **choice.year._asdict(),
                "lower_bound": choice.lower_bound,
                "optimal": choice.optimal,
                "fn": choice.fn_curve(),
            },
            "shipments": export.records(choice.shipments),
            "credit": choice.network.credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }

    def summary(self) -> str:
        """Return the choice and the ranking. Read `warnings` with it."""
        return depots_text.summary(self._choice, self.assumed)

    def to_frame(self, rows: str = "candidates") -> pd.DataFrame:
        """Return the ranked "candidates", or the "shipments" with their depots."""
        tables = {"candidates": self._choice.ranking, "shipments": self._choice.shipments}
        return tables[one_of("rows", rows, tuple(tables))].copy()

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return the candidates as points."""
        return export.geodataframe(*self._features())

    def plot(self) -> "Figure":
        """Draw the candidates and the chosen depots' routes on a map, beside the ranking."""
        from tankroute.views.plots.depots import overview

        return overview(self._choice)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv, .geojson or .gpkg (the candidates), .json, .png or .svg, atomically."""
        self._save(path, OF_MAPS, self.assumed, self._choice.network.credit)

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        return self.to_frame(), self._choice.candidate_points()

    def _report(self) -> "Report":
        from tankroute.views.report.depots import report

        return report(self._choice)
