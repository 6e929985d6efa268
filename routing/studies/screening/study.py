"""The record of a screened railway, with its totals and its worst segments."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.inputs.event_trees import LEADS
from tankroute.data.network.tables import UNKNOWN, NetworkTables
from tankroute.models.swiss.curves import CURVES
from tankroute.models.swiss.trees import SwissModel
from tankroute.routing.studies.screening.run import (
    BAND_NAMES,
    NOT_ASSESSED,
    TOTAL,
    Figures,
    Screening,
    screen_elements,
)

_WORST = 10  # how many segments are listed as the worst


@dataclass(frozen=True, kw_only=True)
class Totals:
    """The figures of a whole railway. Releases and deaths are per year, and None if all of it lies in tunnels."""

    band_km: dict[str, float]  # by the bands of the segments
    element_band_km: dict[str, float]
    release: dict[str, float | None]  # by each of `LEADS`
    deaths: dict[str, float | None]  # by each of `CURVES`

    @property
    def tunnel_km(self) -> float:
        """The length that is not assessed."""
        return self.band_km[BAND_NAMES[NOT_ASSESSED]]

    @property
    def all_releases(self) -> float:
        """The large releases a year of all lead substances together."""
        return sum(frequency or 0 for frequency in self.release.values())


@dataclass(frozen=True, kw_only=True)
class ScreeningStudy:
    """A railway screened as it is (`before`), and with the what-if `measures` if there are any (`after`).

    Attributes
    ----------
    source
        The name of the network or of the table of elements.
    network
        The network that the elements were cut from, or None for a table.
    shapes
        Each element's points as latitude and longitude: three from a network, and one from a table, which may be NaN.
    """

    source: str
    network: NetworkTables | None
    shapes: Floats
    before: Screening
    after: Screening | None
    totals_before: Totals
    totals_after: Totals | None
    measures: dict[str, str]
    warnings: list[str]
    assumed: list[str]

    @property
    def edition(self) -> str:
        """The edition of the method."""
        return self.before.model.edition

    @property
    def credit(self) -> str:
        """Whose data the network rests on."""
        return "" if self.network is None else self.network.credit

    @property
    def has_coordinates(self) -> bool:
        """Whether any element can be put on a map."""
        return not np.isnan(self.shapes).all()

    @property
    def acceptance_lines(self) -> dict[str, float]:
        """The `lower` and `upper` lines, each this figure over N², and the toll `from_deaths` at which they begin."""
        return self.before.model.parameters["swiss.lines"]

    @property
    def band_limits(self) -> Floats:
        """The lines, as a figure over N², at which each band after the first begins."""
        lower, upper = self.acceptance_lines["lower"], self.acceptance_lines["upper"]
        return np.array([lower, np.sqrt(lower * upper), upper])

    @property
    def placeholders(self) -> list[str]:
        """The inputs that are made up although every figure rests on them."""
        table, names = self.before.table, []
        if "swiss.unknown_tonnes" in self.assumed:
            names.append("tonnages")
        if ((table["tunnel"] == "") & (table["population_source"] == UNKNOWN)).any():
            names.append("population")
        return names

    @property
    def worst(self) -> list[int]:
        """The assessed segments that lie highest against the lines; of equals, those with the most deaths first."""
        segments = self.before.segments
        order = np.lexsort((-segments.curves.deaths[:, TOTAL], -segments.curves.ratio[:, TOTAL]))
        return order[segments.band[order] != NOT_ASSESSED][:_WORST].tolist()

    @property
    def band_hidden_by_segments(self) -> str | None:
        """The highest band of any single element, if no segment's mean reaches it."""
        highest = self.before.elements.band.max()
        return BAND_NAMES[highest] if highest > self.before.segments.band.max() else None

    @property
    def map_bands(self) -> Ints:
        """Each element's position in `BAND_NAMES` on a map: that of its segment, unless it lies in a tunnel."""
        in_tunnel = self.before.elements.band == NOT_ASSESSED
        return np.where(in_tunnel, len(BAND_NAMES) - 1, self.before.segments.band[self.before.segment])


def study_railway(
    elements: pd.DataFrame,
    model: SwissModel,
    *,
    changed: pd.DataFrame | None,
    measures: Mapping[str, Any],
    source: str,
    network: NetworkTables | None,
    lines: Floats | None,
    warnings: list[str],
) -> ScreeningStudy:
    """Screen complete elements, and the same as `changed` by the measures. `lines` are those of a network's `Cut`."""
    before = screen_elements(elements, model)
    after = None if changed is None else screen_elements(changed, model)
    totals = _totals(before)
    if totals.tunnel_km:
        unassessed = f"{totals.tunnel_km:,.1f} km in tunnels are not assessed, which does not mean that they are safe."
        warnings = [*warnings, unassessed]
    assumed = set(model.parameters.assumed())
    if network is not None:
        assumed.update(network.assumed)
    return ScreeningStudy(
        source=source,
        network=network,
        shapes=elements[["lat", "lon"]].to_numpy()[:, None] if lines is None else lines,
        before=before,
        after=after,
        totals_before=totals,
        totals_after=None if after is None else _totals(after),
        measures={name: str(value) for name, value in measures.items()},
        warnings=list(dict.fromkeys(warnings)),
        assumed=sorted(assumed),
    )


def _totals(screening: Screening) -> Totals:
    elements = screening.elements
    per_100_m = np.nan_to_num(np.column_stack([elements.release, elements.curves.deaths]))
    per_year = (per_100_m.T @ elements.length_m / 100).tolist()
    if not elements.length_m.any():
        per_year = [None] * len(per_year)
    return Totals(
        band_km=_km_by_band(screening.segments, screening.table),
        element_band_km=_km_by_band(elements, screening.table),
        release=dict(zip(LEADS, per_year[: len(LEADS)], strict=True)),
        deaths=dict(zip(CURVES, per_year[len(LEADS) :], strict=True)),
    )


def _km_by_band(figures: Figures, table: pd.DataFrame) -> dict[str, float]:
    assessed = figures.band != NOT_ASSESSED
    km = np.bincount(figures.band[assessed], figures.length_m[assessed], len(BAND_NAMES)) / 1000
    km[NOT_ASSESSED] = table["length_m"][table["tunnel"] != ""].sum() / 1000
    return dict(zip(BAND_NAMES, km.tolist(), strict=True))
