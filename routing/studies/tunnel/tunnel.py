"""A road tunnel on a network, and the passages by which its traffic is taken to go through it."""

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import listing
from tankroute.data.core.geometry import cartesian_m
from tankroute.routing.graph.layer import Layer


class Tunnel:
    """One or more tubes that are studied together.

    Parameters
    ----------
    layer
        The roads that hold it.
    links
        The links that lie underground.
    ways_through
        The arcs of each way from one portal to another, the most important first.
    wanted
        The links that the user named, if any. The main passage is the first way through that has the most of them.

    Attributes
    ----------
    passages
        The arcs of the main passage, and of the best one in the opposite direction if there is one.
    length_m
        The underground length of the longer passage.
    wanted_m
        The length of the wanted links on the main passage.
    branches_m
        The length of the underground links that no passage takes.
    successive
        Whether a passage crosses open road between two tubes.
    names
        The names of its parts. The wanted ones come first, then those of the passages, each by length.
    way
        The id of the way that stands for it, or 0 on a network without ways.
    """

    def __init__(self, layer: Layer, links: Ints, ways_through: list[Ints], wanted: Ints | None = None) -> None:
        self.links = links
        self.ways_through = ways_through
        self._layer = layer
        self._wanted = np.array([], dtype=np.int64) if wanted is None else wanted
        metres = layer.links["length_km"].to_numpy() * 1000

        preferred = sorted(ways_through, key=lambda arcs: -_metres_on(arcs, self._wanted, metres))
        self.passages = _main_and_back(layer, preferred)
        passed = np.concatenate(self.passages) % len(layer)
        self.length_m = max(_metres_on(arcs, links, metres) for arcs in self.passages)
        self.wanted_m = _metres_on(self.passages[0], self._wanted, metres)
        self.branches_m = float(metres[np.setdiff1d(links, passed)].sum())
        self.successive = not np.isin(passed, links).all()

        importance = metres[links] * (1 + 1e3 * np.isin(links, passed) + 1e6 * np.isin(links, self._wanted))
        by_name = pd.Series(importance).groupby(layer.links["tunnel"].to_numpy()[links]).sum()
        self.names: list[str] = by_name.sort_values(ascending=False).index.tolist()
        self.way = int(layer.links["way"].to_numpy()[links[importance.argmax()]])

    @property
    def name(self) -> str:
        """The names of its most important parts, as one text."""
        return listing(self.names, 3)

    @property
    def one_direction(self) -> bool:
        """Whether traffic passes it in one direction only."""
        return len(self.passages) == 1

    def without(self, passage: Ints) -> "Tunnel | None":
        """Return a branching tunnel with its next best passages, if those still hold half of the wanted length."""
        remaining = [arcs for arcs in self.ways_through if arcs is not passage]
        if not (remaining and self.branches_m and self.wanted_m):
            return None
        next_best = Tunnel(self._layer, self.links, remaining, self._wanted)
        return next_best if next_best.wanted_m >= self.wanted_m / 2 else None

    def __str__(self) -> str:
        way = f"way {self.way}, " if self.way else ""
        return f"{self.name} ({way}{self.length_m:,.0f} m)"


def _metres_on(arcs: Ints, links: Ints, metres: Floats) -> float:
    """Return the length of the links that the arcs take. It is rounded, so that ways of equal length tie."""
    return round(float(metres[np.intersect1d(arcs % len(metres), links)].sum()), 6)


def _main_and_back(layer: Layer, ways_through: list[Ints]) -> list[Ints]:
    """Return the first way through, and the first that runs against it and shares no arc with it."""
    portals = [node for arcs in ways_through for node in (layer.tail[arcs[0]], layer.head[arcs[-1]])]
    positions = cartesian_m(layer.network.nodes.iloc[portals][["lat", "lon"]].to_numpy())
    headings = positions[1::2] - positions[::2]
    # Without coordinates the products are NaN, so that any other passage counts as the way back.
    runs_along = headings @ headings[0] > 0
    main = ways_through[0]
    for arcs, along in zip(ways_through, runs_along, strict=True):
        if not along and not np.isin(arcs, main).any():
            return [main, arcs]
    return [main]
