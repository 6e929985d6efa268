"""Screens elements: their releases and curves, and those of their segments."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.inputs.event_trees import LEADS
from tankroute.models.outcomes import Outcomes
from tankroute.models.swiss.curves import CURVES, TOLLS, Curves, band, curves
from tankroute.models.swiss.trees import SwissModel

_CHUNK = 2000  # elements at a time, which keeps time and memory in proportion to their number


@dataclass
class Screened:
    """Figures per year and 100 m for elements or for segments. Those in a tunnel are NaN, and their band is -1."""

    length_m: Floats  # assessed
    release: Floats
    curves: Curves
    bands: Ints  # by each of `CURVES`

    @classmethod
    def empty(cls, size: int) -> "Screened":
        """Make figures for things that are not assessed."""
        shapes = ((size, len(CURVES), len(TOLLS)), *[(size, len(CURVES))] * 3)
        blank = Curves(*(np.full(shape, np.nan) for shape in shapes))
        return cls(np.zeros(size), np.full((size, len(LEADS)), np.nan), blank, np.full((size, len(CURVES)), -1))


@dataclass
class Screening:
    """The elements that went in, each one's `segment` as a position in `names`, and the figures."""

    model: SwissModel
    table: pd.DataFrame
    segment: Ints
    names: list[str]
    elements: Screened
    segments: Screened

    def outcomes(self, segment: int) -> dict[str, Outcomes]:
        """Return a segment's exact curves."""
        rows = self.table[(self.segment == segment) & (self.table["tunnel"] == "")]
        risks, weight = self.model.risks(rows), (rows["length_m"] / rows["length_m"].sum()).to_numpy()[:, None]
        chosen = [risks.lead == index for index in range(len(LEADS))] + [True]
        return {
            name: risks._replace(frequency=risks.frequency * weight * own).outcomes()
            for name, own in zip(CURVES, chosen, strict=True)
        }


def screen_elements(table: pd.DataFrame, model: SwissModel) -> Screening:
    """Screen complete elements. A segment's curve is the mean of its elements', weighted by length."""
    segment, names = pd.factorize(table["segment"])
    result = Screening(model, table, segment, names.tolist(), Screened.empty(len(table)), Screened.empty(len(names)))
    order = np.flatnonzero(table["tunnel"] == "")
    order = order[np.argsort(segment[order], kind="stable")]
    starts = np.flatnonzero(np.diff(segment[order], prepend=-1))
    for rows in np.split(order, starts[np.flatnonzero(np.diff(starts // _CHUNK)) + 1]) if len(order) else ():
        risks, metres = model.risks(table.iloc[rows]), table["length_m"].to_numpy()[rows]
        for into, owners in ((result.elements, rows), (result.segments, segment[rows])):
            own, group = np.unique(owners, return_inverse=True)
            into.length_m[own] = np.bincount(group, metres)
            weight = metres / into.length_m[owners]
            into.release[own] = np.column_stack([np.bincount(group, each * weight) for each in risks.release.T])
            for whole, part in zip(into.curves, curves(risks, group, weight, model.parameters), strict=True):
                whole[own] = part
            into.bands[own] = band(into.curves.ratio[own], model.parameters)
    return result
