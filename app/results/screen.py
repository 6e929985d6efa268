"""What `screen` returns."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.data.inputs.elements import TONNAGES
from tankroute.data.inputs.event_trees import LEADS
from tankroute.models.swiss.curves import CURVES, TOLLS
from tankroute.results.base import Result
from tankroute.routing.studies.screening import tables
from tankroute.routing.studies.screening.run import BAND_NAMES, NOT_ASSESSED, TOTAL, Figures
from tankroute.routing.studies.screening.study import ScreeningStudy
from tankroute.views.save import OF_MAPS
from tankroute.views.text import screen as screen_text

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report


class ScreenResult(Result):
    """A screened railway. Figures of elements and segments are per year and 100 m, and absent in tunnels.

    Attributes
    ----------
    warnings
        Everything that was assumed, defaulted or left out.
    assumed
        The names of the assumed parameters behind the figures.
    """

    def __init__(self, study: ScreeningStudy) -> None:
        self._study = study
        self.warnings = study.warnings
        self.assumed = study.assumed

    def __repr__(self) -> str:
        return f"<tankroute.ScreenResult of {len(self._study.before.table):,} elements>"

    def to_dict(self) -> dict[str, Any]:
        """Return what `screen --json` prints."""
        study = self._study
        before, after = study.before, study.after
        what_if = None
        if study.totals_after is not None:
            what_if = {"measures": dict(study.measures), **asdict(study.totals_after)}
        return {
            "source": study.source,
            "edition": int(study.edition),
            "official": False,
            "placeholders": study.placeholders,
            "lines": dict(study.acceptance_lines),
            "n": list(TOLLS),
            **asdict(study.totals_before),
            "worst": [before.segment_names[segment] for segment in study.worst],
            "jumps": _jumps(before.table),
            "what_if": what_if,
            "segments": _entries(tables.segment_facts(before), before.segments, after.segments if after else None),
            "elements": _entries(tables.element_facts(before), before.elements, after.elements if after else None),
            "credit": study.credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }

    def to_frame(self, of: str = "elements") -> pd.DataFrame:
        """Return a row for each of the "elements" or the "segments"."""
        if of == "elements":
            return tables.element_rows(self._study)
        if of == "segments":
            return tables.segment_rows(self._study)
        raise InputError(f"A screening has elements and segments, not {of!r}.")

    def _report(self) -> "Report":
        from tankroute.views.report.screen import report

        return report(self._study)

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        return self.to_frame(), list(self._study.shapes)

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return the elements, each with its line or, from a table, its point."""
        return export.geodataframe(*self._features())

    def summary(self) -> str:
        """Return the kilometres in each band and the worst segments. Read `warnings` with it."""
        return screen_text.summary(self._study)

    def plot(self) -> "Figure":
        """Draw the map of bands, as far as there are coordinates, and the worst segments' curves with the lines."""
        from tankroute.views.plots.screen import overview

        return overview(self._study)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv, .geojson or .gpkg (the elements), .json, .png or .svg, atomically."""
        self._save(path, OF_MAPS, self.assumed, self._study.credit)


def _jumps(elements: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the JSON of the elements at which the tonnage jumps."""
    return [
        {"element": row["id"], "before_t": row["tonnes_before"], "after_t": math.fsum(row[name] for name in TONNAGES)}
        for row in elements[elements["tonnes_before"].notna()].to_dict("records")
    ]


def _entries(facts: pd.DataFrame, before: Figures, after: Figures | None) -> list[dict[str, Any]]:
    """Return the JSON of elements or segments. It is made by columns, which is much faster than by rows."""
    columns = {name: _with_nulls(facts[name].to_numpy(dtype=object)) for name in facts}
    columns |= _figure_columns(before)
    if after is not None:
        columns["after"] = _as_rows(_figure_columns(after))
    return _as_rows(columns)


def _figure_columns(figures: Figures) -> dict[str, list[Any]]:
    columns = {name: _with_nulls(values) for name, values in tables.total_curve_columns(figures).items()}
    columns["release"] = _named(LEADS, _with_nulls(figures.release))
    columns["deaths"] = _named(CURVES, _with_nulls(figures.curves.deaths))
    columns["bands"] = _named(LEADS, np.array(BAND_NAMES)[figures.bands[:, :TOTAL]].tolist())
    curves = _named(CURVES, figures.curves.at_tolls.tolist())
    columns["fn"] = [
        None if band == NOT_ASSESSED else curve for curve, band in zip(curves, figures.band.tolist(), strict=True)
    ]
    return columns


def _with_nulls(values: Any) -> list[Any]:
    """Return an array as lists, with None for NaN."""
    return list(np.where(pd.isna(values), np.array(None), values).tolist())


def _named(names: tuple[str, ...], rows: list[Any]) -> list[dict[str, Any]]:
    return [dict(zip(names, row, strict=True)) for row in rows]


def _as_rows(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
