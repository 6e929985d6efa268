"""What `screen` returns."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import InputError
from tankroute.data.core.files import PathLike
from tankroute.data.formats import export
from tankroute.data.inputs.elements import ACCESS, RESIDENTS, TONNAGES, WORKERS
from tankroute.data.inputs.event_trees import LEADS
from tankroute.data.network.tables import POPULATION_SOURCES, UNKNOWN, NetworkTables
from tankroute.models.swiss.curves import BANDS, CURVES, TOLLS, damage_index
from tankroute.results.base import Result
from tankroute.routing.studies.screening.run import Screened, Screening
from tankroute.views.save import OF_MAPS

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report

BAND_NAMES = (*BANDS, "not assessed")
_WORST = 10
_INPUTS = ("length_m", "switches", "speed_kmh", "hotbox_factor", *TONNAGES, "station", "tracks", "passenger_trains")


def _plain(values: Any) -> list[Any]:
    """Return an array as lists, with None for NaN."""
    return list(np.where(pd.isna(values), np.array(None), values).tolist())


def _band_km(screening: Screening, figures: Screened) -> dict[str, float]:
    km = np.bincount(figures.bands[:, -1] % len(BAND_NAMES), figures.length_m, len(BAND_NAMES)) / 1000
    km[-1] = screening.table["length_m"][screening.table["tunnel"] != ""].sum() / 1000
    return dict(zip(BAND_NAMES, km.tolist(), strict=True))


def _totals(screening: Screening) -> dict[str, Any]:
    elements = screening.elements
    per_year = np.nan_to_num(np.column_stack([elements.release, elements.curves.deaths])).T @ elements.length_m / 100
    if not elements.length_m.any():
        per_year[:] = np.nan
    return {
        "band_km": _band_km(screening, screening.segments),
        "element_band_km": _band_km(screening, elements),
        "release": dict(zip(LEADS, _plain(per_year[: len(LEADS)]), strict=True)),
        "deaths": dict(zip(CURVES, _plain(per_year[len(LEADS) :]), strict=True)),
    }


def _columns(figures: Screened) -> dict[str, Any]:
    curves = figures.curves
    return {
        "band": np.array(BAND_NAMES)[figures.bands[:, -1]],
        "ratio": curves.ratio[:, -1],
        "most_deaths": curves.most_deaths[:, -1],
        "damage_index": damage_index(curves.most_deaths[:, -1]),
        **{f"release_{lead}": each for lead, each in zip(LEADS, figures.release.T, strict=True)},
        **{f"deaths_{name}": each for name, each in zip(CURVES, curves.deaths.T, strict=True)},
    }


def _entries(facts: pd.DataFrame, figures: Screened, after: Screened | None) -> list[dict[str, Any]]:
    """Return the JSON of elements or segments."""
    columns = {name: _plain(facts[name].to_numpy(dtype=object)) for name in facts}
    columns |= {name: _plain(values) for name, values in list(_columns(figures).items())[:4]}
    nested = {
        "release": (LEADS, _plain(figures.release)),
        "deaths": (CURVES, _plain(figures.curves.deaths)),
        "bands": (LEADS, np.array(BAND_NAMES)[figures.bands[:, :-1]].tolist()),
        "fn": (CURVES, figures.curves.at_tolls.tolist()),
    }
    columns |= {key: [dict(zip(names, row, strict=True)) for row in rows] for key, (names, rows) in nested.items()}
    columns["fn"] = [
        None if band < 0 else fn for fn, band in zip(columns["fn"], figures.bands[:, -1].tolist(), strict=True)
    ]
    if after is not None:
        columns["after"] = _entries(pd.DataFrame(), after, None)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


class ScreenResult(Result):
    """A screened railway. Figures of elements and segments are per year and 100 m, and absent in tunnels.

    Attributes
    ----------
    warnings
        Everything that was assumed, defaulted or left out.
    assumed
        The names of the assumed parameters behind the figures.
    """

    def __init__(
        self,
        source: str,
        network: NetworkTables | None,
        lines: Floats | None,
        before: Screening,
        after: Screening | None,
        measures: Mapping[str, Any],
        warnings: list[str],
        assumed: list[str],
    ) -> None:
        self._source, self._network, self._before, self._after = source, network, before, after
        self._measures = {name: str(value) for name, value in measures.items()}
        self._shapes = before.table[["lat", "lon"]].to_numpy()[:, None] if lines is None else lines
        self._credit = network.credit if network else ""
        if km := _band_km(before, before.elements)[BAND_NAMES[-1]]:
            warnings = [*warnings, f"{km:,.1f} km in tunnels are not assessed, which does not mean that they are safe."]
        self.warnings, self.assumed = list(dict.fromkeys(warnings)), assumed

    def __repr__(self) -> str:
        return f"<tankroute.ScreenResult of {len(self._before.table):,} elements>"

    def _placeholders(self) -> list[str]:
        """Name the inputs that are made up although every figure rests on them."""
        assessed = self._before.table[self._before.table["tunnel"] == ""]
        unknown = {
            "tonnages": "swiss.unknown_tonnes" in self.assumed,
            "population": (assessed["population_source"] == UNKNOWN).any(),
        }
        return [name for name, made_up in unknown.items() if made_up]

    def _caveat(self) -> str:
        """Return what every view of the bands has to say."""
        names = " and ".join(self._placeholders())
        return "Not the official curves and bands." + f" Only an illustration, with placeholder {names}." * bool(names)

    def _worst(self) -> list[int]:
        """Return the assessed segments that lie highest against the lines; of equals, those with the most deaths."""
        curves = self._before.segments.curves
        order = np.lexsort((-curves.deaths[:, -1], -curves.ratio[:, -1]))
        return order[self._before.segments.bands[order, -1] >= 0][:_WORST].tolist()

    def _element_facts(self) -> pd.DataFrame:
        table = self._before.table
        facts = table[["id", "segment", "name", "tunnel", "way", "lat", "lon", *_INPUTS, *RESIDENTS, *WORKERS]]
        return facts.astype({"switches": int, "tracks": int, "name": object, "tunnel": object}).assign(
            way=table["way"].astype("Int64").mask(table["way"] == 0),
            access=np.array(ACCESS)[table["access"]],
            population_source=np.array(POPULATION_SOURCES)[table["population_source"]],
            jump=table["tonnes_before"].notna(),
        )

    def _segment_facts(self) -> pd.DataFrame:
        table = self._before.table
        groups = table.assign(name=table["name"].astype(object).replace("", None)).groupby(self._before.segment)
        middle = table[groups.cumcount() == groups["id"].transform("size") // 2].sort_index(
            key=lambda rows: self._before.segment[rows]
        )
        return pd.DataFrame(
            {
                "id": self._before.names,
                "name": groups["name"].first().fillna(""),
                "length_m": groups["length_m"].sum(),
                "assessed_m": self._before.segments.length_m,
                "elements": groups["id"].agg(list),
                "lat": middle["lat"].to_numpy(),
                "lon": middle["lon"].to_numpy(),
            }
        )

    def to_dict(self) -> dict[str, Any]:
        """Return what `screen --json` prints."""
        before, after, table = self._before, self._after, self._before.table
        jumped, lines = table[table["tonnes_before"].notna()], before.model.parameters["swiss.lines"]
        return {
            "source": self._source,
            "edition": int(before.model.edition),
            "official": False,
            "placeholders": self._placeholders(),
            "lines": dict(lines),
            "n": list(TOLLS),
            **_totals(before),
            "worst": [before.names[index] for index in self._worst()],
            "jumps": [
                {
                    "element": row.id,
                    "before_t": row.tonnes_before,
                    "after_t": math.fsum(getattr(row, t) for t in TONNAGES),
                }
                for row in jumped.itertuples()
            ],
            "what_if": after and {"measures": dict(self._measures), **_totals(after)},
            "segments": _entries(self._segment_facts(), before.segments, after.segments if after else None),
            "elements": _entries(self._element_facts(), before.elements, after.elements if after else None),
            "credit": self._credit,
            "warnings": list(self.warnings),
            "assumed": list(self.assumed),
        }

    def to_frame(self, of: str = "elements") -> pd.DataFrame:
        """Return a row for each of the "elements" or the "segments"."""
        if of not in ("elements", "segments"):
            raise InputError(f"A screening has elements and segments, not {of!r}.")
        facts = self._element_facts() if of == "elements" else self._segment_facts().drop(columns="elements")
        after = _columns(getattr(self._after, of)) if self._after else {}
        return facts.assign(
            **_columns(getattr(self._before, of)), **{f"after_{name}": each for name, each in after.items()}
        )

    def _report(self) -> "Report":
        from tankroute.views.report import screen as of_screening

        return of_screening.report(self)

    def _features(self) -> tuple[pd.DataFrame, list[Floats]]:
        return self.to_frame(), list(self._shapes)

    def _shown_bands(self) -> Ints:
        """Return each element's band on a map: that of its segment, unless it lies in a tunnel."""
        before = self._before
        return np.where(
            before.elements.bands[:, -1] < 0, len(BAND_NAMES) - 1, before.segments.bands[before.segment, -1]
        )

    def _cases(self) -> list[dict[str, Any]]:
        """Return the totals, before and after any measures."""
        return [_totals(each) for each in (self._before, self._after) if each]

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return the elements, each with its line or, from a table, its point."""
        return export.geodataframe(*self._features())

    def summary(self) -> str:
        """Return the kilometres in each band and the worst segments. Read `warnings` with it."""
        from tankroute.views.text.screen import summary

        return summary(self)

    def plot(self) -> "Figure":
        """Draw the map of bands, as far as there are coordinates, and the worst segments' curves with the lines."""
        from tankroute.views.plots.screen import overview

        return overview(self)

    def save(self, path: PathLike) -> None:
        """Write .html, .csv, .geojson or .gpkg (the elements), .json, .png or .svg, atomically."""
        self._save(path, OF_MAPS, self.assumed, self._credit)
