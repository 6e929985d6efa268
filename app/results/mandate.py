"""What `mandate` returns."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import one_of
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.results.base import Result
from tankroute.routing.studies.mandate.record import Mandate
from tankroute.views.save import OF_MAPS, check_output
from tankroute.views.text import mandate as mandate_text

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report


class MandateResult(Result):
    """A year's shipments left free, on prescribed routes, and with roads closed.

    Attributes
    ----------
    warnings
        What was left out, estimated or not proven.
    assumed
        The names of the assumed parameters behind the figures.
    """

    def __init__(self, mandate: Mandate, warnings: list[str], assumed: list[str]) -> None:
        self._mandate = mandate
        self.warnings = list(dict.fromkeys(warnings))
        self.assumed = assumed

    def __repr__(self) -> str:
        return f"<tankroute.MandateResult on {self._mandate.network.source!r}>"

    def to_dict(self) -> dict[str, Any]:
        """Return what `mandate --json` prints."""
        mandate = self._mandate
        return {
            "network": mandate.network.source,
            "model": mandate.model.name,
            "advice": mandate.advice._asdict(),
            "exact": mandate.settings.exact,
            "carriers": mandate.settings.carriers,
            "max_detour": mandate.settings.max_detour,
            "max_closures": mandate.settings.max_closures,
            "unregulated": asdict(mandate.figures["unregulated"]),
            "prescribed": {**asdict(mandate.figures["prescribed"]), "lower_bound": mandate.prescribed_bound},
            "closures": {
                **asdict(mandate.figures["closures"]),
                **asdict(mandate.plan),
                "roads": export.records(mandate.roads_that_are("closed")),
            },
            "gain_by_closures": [step._asdict() for step in mandate.gain_by_closures],
            "other_carriers": asdict(mandate.other_carriers),
            "groups": [
                {"name": group.name or None, "goods": group.goods, **asdict(figures)}
                for group, figures in zip(mandate.groups, mandate.group_figures, strict=True)
            ],
            "hot_spots": export.records(mandate.places.hot_spots),
            "gainers": export.records(mandate.places.gainers),
            "losers": export.records(mandate.places.losers),
            "shipments": export.records(mandate.shipments),
            "credit": mandate.network.credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }

    def summary(self) -> str:
        """Return the three cases, the closures, and who gains and loses. Read `warnings` with it."""
        return mandate_text.summary(self._mandate, self.assumed)

    def to_frame(self, rows: str = "links") -> pd.DataFrame:
        """Return the "links" before and after, the closed and designated "roads" by name, or the "shipments"."""
        tables = {"links": self._mandate.links, "roads": self._mandate.roads, "shipments": self._mandate.shipments}
        return tables[one_of("rows", rows, tuple(tables))].reset_index(drop=True)

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return the links with their lines."""
        return export.geodataframe(*self._features())

    def plot(self) -> "Figure":
        """Draw the closures and the change of risk on a map, and the F/N curves of the three cases."""
        from tankroute.views.plots.mandate import overview

        return overview(self._mandate)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv, .geojson or .gpkg (the links), .json, .png or .svg, atomically."""
        self._save(path, OF_MAPS, self.assumed, self._mandate.network.credit)

    def save_roads(self, path: PathLike) -> None:
        """Write the closures and the designated network by road name, as .csv."""
        check_output(Path(path), (".csv",))
        export.write_csv(self._mandate.roads, Path(path))

    def save_overrides(self, path: PathLike) -> None:
        """Write the plan as a .csv of overrides. `route` obeys its closures, and with `designated_only` its network."""
        check_output(Path(path), (".csv",))
        export.write_csv(self._mandate.overrides, Path(path))

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        return self.to_frame(), self._mandate.link_lines()

    def _report(self) -> "Report":
        from tankroute.views.report.mandate import report

        return report(self._mandate)
