"""Screens elements: their releases and curves, and those of their segments."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.event_trees import LEADS
from tankroute.models.outcomes import Outcomes
from tankroute.models.swiss.curves import BANDS, CURVES, TOLLS, Curves, band, curves
from tankroute.models.swiss.trees import Risks, SwissModel

TOTAL = CURVES.index("total")  # the column of the figures that sums the lead substances
BAND_NAMES = (*BANDS, "not assessed")
NOT_ASSESSED = -1  # the band of what lies in a tunnel, which as an index is the last of `BAND_NAMES`
_CHUNK = 2000  # elements at a time, which keeps time and memory in proportion to their number


@dataclass(frozen=True, kw_only=True)
class Figures:
    """Figures per year and 100 m, with a row for each element or for each segment. Those in a tunnel are NaN."""

    length_m: Floats  # the length that is assessed
    release: Floats  # by each of `LEADS`
    curves: Curves
    bands: Ints  # by each of `CURVES`

    @classmethod
    def not_assessed(cls, size: int) -> "Figures":
        """Make blank figures, for the assessed rows to be filled in."""
        by_curve = (size, len(CURVES))
        return cls(
            length_m=np.zeros(size),
            release=np.full((size, len(LEADS)), np.nan),
            curves=Curves(
                at_tolls=np.full((*by_curve, len(TOLLS)), np.nan),
                deaths=np.full(by_curve, np.nan),
                ratio=np.full(by_curve, np.nan),
                most_deaths=np.full(by_curve, np.nan),
            ),
            bands=np.full(by_curve, NOT_ASSESSED),
        )

    @property
    def band(self) -> Ints:
        """The band of each row's total curve."""
        return self.bands[:, TOTAL]


@dataclass(frozen=True, kw_only=True)
class Screening:
    """One table of elements, with the figures of its elements and of its segments."""

    model: SwissModel
    table: pd.DataFrame
    segment: Ints  # of each element, as a position in `segment_names`
    segment_names: list[str]
    elements: Figures
    segments: Figures

    def outcomes(self, segment: int) -> dict[str, Outcomes]:
        """Return a segment's exact curves, under the names of `CURVES`."""
        rows = self.table[(self.segment == segment) & (self.table["tunnel"] == "")]
        risks = self.model.risks(rows)
        weight = (rows["length_m"] / rows["length_m"].sum()).to_numpy()
        frequency = risks.frequency * weight[:, None]
        outcomes = {
            lead: risks._replace(frequency=np.where(risks.lead == index, frequency, 0)).outcomes()
            for index, lead in enumerate(LEADS)
        }
        outcomes["total"] = risks._replace(frequency=frequency).outcomes()
        return outcomes

    def main_lead(self, segment: int) -> str | None:
        """Return the lead substance that sets a segment's risk, or None where nobody can die."""
        ratio, deaths = self.segments.curves.ratio[segment], self.segments.curves.deaths[segment]
        if not deaths[TOTAL]:
            return None
        # The ratio is 0 where no accident reaches the toll at which the acceptance lines begin.
        deciding = ratio if ratio[TOTAL] else deaths
        return LEADS[deciding[:TOTAL].argmax()]


def screen_elements(table: pd.DataFrame, model: SwissModel) -> Screening:
    """Screen complete elements. A segment's curve is the mean of its elements', weighted by length."""
    segment, names = pd.factorize(table["segment"])
    elements = Figures.not_assessed(len(table))
    segments = Figures.not_assessed(len(names))
    for rows in _chunks(np.flatnonzero(table["tunnel"] == ""), segment):
        risks = model.risks(table.iloc[rows])
        metres = table["length_m"].to_numpy()[rows]
        _fill_in(elements, rows, risks, metres, model.parameters)
        _fill_in(segments, segment[rows], risks, metres, model.parameters)
    return Screening(
        model=model, table=table, segment=segment, segment_names=names.tolist(), elements=elements, segments=segments
    )


def _chunks(rows: Ints, segment: Ints) -> list[Ints]:
    """Divide some elements into chunks of about `_CHUNK`, never parting a segment."""
    if not len(rows):
        return []
    rows = rows[np.argsort(segment[rows], kind="stable")]
    segment_starts = np.flatnonzero(np.diff(segment[rows], prepend=-1))
    return np.split(rows, segment_starts[np.flatnonzero(np.diff(segment_starts // _CHUNK)) + 1])


def _fill_in(figures: Figures, target: Ints, risks: Risks, metres: Floats, parameters: Parameters) -> None:
    """Average some elements' risks by length into `figures`, each element into the row that `target` names."""
    rows, group = np.unique(target, return_inverse=True)
    figures.length_m[rows] = np.bincount(group, metres)
    weight = metres / figures.length_m[target]
    figures.release[rows] = np.column_stack([np.bincount(group, of_lead * weight) for of_lead in risks.release.T])
    for whole, part in zip(figures.curves, curves(risks, group, weight, parameters), strict=True):
        whole[rows] = part
    figures.bands[rows] = band(figures.curves.ratio[rows], parameters)
