"""What every risk model yields: rows of (link, frequency, deaths)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints

DEATH_TOLLS = (1, 3, 6, 10, 30, 50, 100)  # the columns of the table of Jørgensen and Grevy


@dataclass(frozen=True)
class Outcomes:
    """Accidents with at least one death. The mean and the F/N curve both come from these rows."""

    link: Ints
    frequency: Floats
    deaths: Floats

    def expected_deaths(self, links: int) -> Floats:
        """Return the mean number of deaths on each of `links` links."""
        return np.bincount(self.link, self.frequency * self.deaths, links).astype(float)

    def fatal_accidents(self, links: int) -> Floats:
        """Return the frequency of at least one death on each of `links` links."""
        return np.bincount(self.link, self.frequency, links).astype(float)

    def times(self, accidents: Floats) -> "Outcomes":
        """Turn the outcomes of one accident on each link into those of so many `accidents` on each."""
        frequency = self.frequency * accidents[self.link]
        possible = frequency > 0
        return Outcomes(self.link[possible], frequency[possible], self.deaths[possible])

    def only(self, links: Bools) -> "Outcomes":
        """Return the rows of the links that are marked."""
        kept = links[self.link]
        return Outcomes(self.link[kept], self.frequency[kept], self.deaths[kept])

    def merged(self) -> "Outcomes":
        """Return one row for each number of deaths, without its links."""
        deaths, row = np.unique(self.deaths, return_inverse=True)
        return Outcomes(np.zeros(len(deaths), dtype=int), np.bincount(row, self.frequency).astype(float), deaths)

    def at_least(self, n: Floats) -> Floats:
        """Return the frequency of `n` or more deaths."""
        order = np.argsort(self.deaths)
        tail = np.r_[np.cumsum(self.frequency[order][::-1])[::-1], 0]
        return tail[np.searchsorted(self.deaths[order], n)]

    def curve(self, also_at: Sequence[float] = ()) -> tuple[Floats, Floats]:
        """Return the F/N curve at 1, at each of its steps, and at those of `also_at` that it reaches."""
        steps = self.deaths[self.frequency > 0]
        n = np.unique(np.r_[1.0, steps, [extra for extra in also_at if extra <= steps.max(initial=0)]])
        return n, self.at_least(n)


def in_a_row(parts: Sequence[Outcomes]) -> Outcomes:
    """Return the rows of several tables of outcomes, one after another."""
    return Outcomes(
        np.concatenate([part.link for part in parts]),
        np.concatenate([part.frequency for part in parts]),
        np.concatenate([part.deaths for part in parts]),
    )


def pooled(parts: Iterable[tuple[float, Outcomes]]) -> Outcomes:
    """Return the outcomes of so many trips of each kind together, without their links."""
    rows = [(trips * each.frequency, each.deaths) for trips, each in parts]
    frequency, deaths = np.hstack([np.zeros((2, 0)), *rows])
    return Outcomes(np.zeros(len(deaths), dtype=int), frequency, deaths)
