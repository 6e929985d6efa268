"""Puts tonnages, given for tracks or for routes, on the elements of a railway."""

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import listing
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.elements import TONNAGES
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.studies.screening.cut_elements import Cut

COLUMNS = [*TONNAGES, "passenger_trains", "occupancy", "access"]
_ADDED = 5  # the first columns add up over tracks and routes; of the others the greatest holds


def _merged(old: Floats, new: Floats) -> Floats:
    total = np.where(np.isnan(old), new, old + np.nan_to_num(new))
    return np.where(np.arange(len(COLUMNS)) < _ADDED, total, np.fmax(old, new))


class Traffic:
    """A year's figures in `COLUMNS`, on the tracks that cross each element. NaN is not given."""

    def __init__(self, layer: Layer, cut: Cut) -> None:
        self._layer, self._cut = layer, cut
        self._values = np.full((len(cut.tracks.link), len(COLUMNS)), np.nan)
        self._on_link = pd.Series(cut.tracks.link).groupby(cut.tracks.link).indices

    def add_links(self, links: Ints, values: Floats) -> None:
        """Add figures to whole links."""
        for link in links.tolist():
            self._add(link, 0, 1, values)

    def add_path(self, path: Path, values: Floats) -> None:
        """Add figures along a route."""
        for link, start, end in zip(path.link.tolist(), path.start, path.end, strict=True):
            self._add(link, min(start, end), max(start, end), values)

    def _add(self, link: int, low: float, high: float, values: Floats) -> None:
        rows = self._on_link.get(link, np.empty(0, dtype=int))
        rows = rows[(self._cut.tracks.share[rows] >= low) & (self._cut.tracks.share[rows] <= high)]
        self._values[rows] = _merged(self._values[rows], values)

    def by_element(self) -> pd.DataFrame:
        """Sum over each element's tracks. A track that is met twice at one spot counts once."""
        tracks = self._cut.tracks
        spots = pd.DataFrame(self._values, columns=COLUMNS).groupby([tracks.query, tracks.offset.round(2) + 0]).max()
        elements = spots.groupby(level=0)
        return pd.concat([elements[COLUMNS[:_ADDED]].sum(min_count=1), elements[COLUMNS[_ADDED:]].max()], axis=1)


def jumps(elements: pd.DataFrame, parameters: Parameters) -> tuple[Floats, list[str]]:
    """Return by how much the total tonnage differs from the element before, where that is a jump; and a warning."""
    total = elements[list(TONNAGES)].sum(axis=1)
    before = total.groupby(elements["run"]).shift()
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (np.maximum(total, before) / np.minimum(total, before)).round(9)
    jumped = ratio >= parameters["swiss.standard"]["jump"]
    warning = (
        f"The tonnage jumps by {parameters['swiss.standard']['jump'] - 1:.0%} or more at element "
        f"{listing(elements['id'][jumped])}: check that goods join or leave there."
    )
    return before.where(jumped).to_numpy(), [warning] * bool(jumped.any())
