"""Puts tonnages, given for tracks or for routes, on the elements of a railway."""

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import listing
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.elements import TONNAGES
from tankroute.routing.graph.path import Path
from tankroute.routing.studies.screening.cut_elements import Cut

# Where several tracks or routes meet in an element, these columns add up, and of those the greatest holds.
_SUMMED = [*TONNAGES, "passenger_trains"]
_GREATEST = ["occupancy", "access"]
COLUMNS = [*_SUMMED, *_GREATEST]
_IS_SUMMED = np.isin(COLUMNS, _SUMMED)


class Traffic:
    """A year's figures in `COLUMNS`, on each of the tracks that the elements stand for. NaN means not given."""

    def __init__(self, cut: Cut) -> None:
        self._elements = cut.elements
        self._tracks = cut.tracks
        self._values = np.full((len(cut.tracks.link), len(COLUMNS)), np.nan)
        self._rows_of_link = pd.Series(cut.tracks.link).groupby(cut.tracks.link).indices

    def add_links(self, links: Ints, values: Floats) -> None:
        """Add figures to whole links."""
        for link in links.tolist():
            self._add(link, 0, 1, values)

    def add_path(self, path: Path, values: Floats) -> None:
        """Add figures along a route."""
        for link, start, end in zip(path.link.tolist(), path.start, path.end, strict=True):
            self._add(link, min(start, end), max(start, end), values)

    def _add(self, link: int, from_share: float, to_share: float, values: Floats) -> None:
        rows = self._rows_of_link.get(link, np.empty(0, dtype=int))
        share = self._tracks.share[rows]
        rows = rows[(share >= from_share) & (share <= to_share)]
        so_far = self._values[rows]
        total = np.where(np.isnan(so_far), values, so_far + np.nan_to_num(values))
        self._values[rows] = np.where(_IS_SUMMED, total, np.fmax(so_far, values))

    def put_on_elements(self, elsewhere: pd.Series | None) -> list[str]:
        """Fill in the elements' traffic, and return warnings. `elsewhere` holds for those that were given none."""
        tonnages, warnings = list(TONNAGES), []
        traffic = self._by_element()
        without_goods = traffic[tonnages].isna().all(axis=1)
        if elsewhere is not None:
            traffic.loc[without_goods, tonnages] = elsewhere[tonnages].to_numpy(dtype=float)
            traffic = traffic.fillna(elsewhere[COLUMNS].drop(tonnages).astype(float))
        elif without_goods.any():
            km = self._elements["length_m"][without_goods].sum() / 1000
            warnings.append(f"No goods are given on {km:,.1f} km, which so have no risk.")
        self._elements[COLUMNS] = traffic.fillna(dict.fromkeys(TONNAGES, 0))
        return warnings

    def _by_element(self) -> pd.DataFrame:
        """Sum over each element's tracks. A track that is met twice at one spot counts once."""
        offset = self._tracks.offset.round(2) + 0  # adding 0 turns -0.0 into 0.0
        by_track = pd.DataFrame(self._values, columns=COLUMNS).groupby([self._tracks.query, offset]).max()
        by_element = by_track.groupby(level=0)
        return pd.concat([by_element[_SUMMED].sum(min_count=1), by_element[_GREATEST].max()], axis=1)


def assume_tonnages(elements: pd.DataFrame, parameters: Parameters) -> list[str]:
    """Give every element the placeholder tonnages, and return the warning that says so."""
    by_goods = parameters["swiss.unknown_tonnes"]
    elements[list(TONNAGES)] = [float(tonnes) for tonnes in by_goods.values()]
    amounts = listing(f"{tonnes:,.0f} t of {name.replace('_', ' ')}" for name, tonnes in by_goods.items())
    return [
        f"No tonnages are given, so the bands are only an illustration: every line is taken to carry {amounts} a year. "
        "Give --tonnages or --shipments."
    ]


def mark_jumps(elements: pd.DataFrame, parameters: Parameters) -> list[str]:
    """Find where the total tonnage jumps from one element of a run to the next, and return a warning if it does.

    The new column `tonnes_before` holds the tonnage before each jump, and NaN everywhere else.
    """
    least_ratio = parameters["swiss.standard"]["jump"]
    total = elements[list(TONNAGES)].sum(axis=1)
    before = total.groupby(elements["run"]).shift()
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (np.maximum(total, before) / np.minimum(total, before)).round(9)
    jumps = ratio >= least_ratio
    elements["tonnes_before"] = before.where(jumps).to_numpy()
    if not jumps.any():
        return []
    return [
        f"The tonnage jumps by {least_ratio - 1:.0%} or more at element {listing(elements['id'][jumps])}: "
        "check that goods join or leave there."
    ]
