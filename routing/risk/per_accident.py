"""The base of the models whose risk is the accidents on a link times what one accident there does."""

from abc import abstractmethod
from collections.abc import Collection

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.models.outcomes import Outcomes
from tankroute.routing.graph.path import Cost, Path
from tankroute.routing.risk.accidents import Accidents
from tankroute.routing.risk.model import LinkRisks
from tankroute.routing.risk.objectives import LOAD_RISKS, OBJECTIVES, toll_of


class PerAccidentRisks(LinkRisks):
    """A subclass gives `releases` and `fatal_outcomes`. The weights, the figures and the F/N curve follow from them."""

    def __init__(self, accidents: Accidents) -> None:
        self.accidents = accidents
        self.figures: Collection[str] = LOAD_RISKS

    @abstractmethod
    def releases(self, links: Ints) -> Floats:
        """Return the releases in one accident on each of the links."""

    @abstractmethod
    def fatal_outcomes(self, links: Ints) -> Outcomes:
        """Return the chance and the deaths of each fatal outcome of one accident. `link` counts along `links`."""

    def tonnes_lost(self, links: Ints) -> Floats:
        """Return the mean tonnes that one accident on each of the links releases; NaN if that is not modelled."""
        return np.full(len(links), np.nan)

    def per_accident(self, figure: str, links: Ints) -> Floats:
        """Return the "release", "fatal_accident" or "deaths" of one accident on each link; NaN if not modelled."""
        if figure not in self.figures:
            return np.full(len(links), np.nan)
        if figure == "release":
            return self.releases(links)
        if figure == "fatal_accident":
            return self.fatal_outcomes(links).fatal_accidents(len(links))
        return self.fatal_outcomes(links).expected_deaths(len(links))

    def chance_of_toll(self, toll: int, links: Ints) -> Floats:
        """Return the chance that one accident on each of the links kills `toll` people or more."""
        outcomes = self.fatal_outcomes(links)
        return np.bincount(outcomes.link, outcomes.frequency * (outcomes.deaths >= toll), len(links)).astype(float)

    def weights(self, objective: str) -> Cost:
        """Return what a search minimises for one of the load's risks."""
        links = np.arange(len(self.accidents.on_link))
        if toll := toll_of(objective):
            return self.accidents.cost(self.chance_of_toll(toll, links))
        return self.accidents.cost(self.per_accident(OBJECTIVES[objective], links))

    def columns(self, path: Path, accidents: Floats) -> dict[str, Floats]:
        """Return the chain from accidents to deaths on each leg."""
        chance, tonnes = self.per_accident("release", path.link), self.tonnes_lost(path.link)
        return {
            "release_probability": chance,
            "release": accidents * chance,
            "tonnes_released": np.divide(tonnes, chance, out=np.full(len(chance), np.nan), where=tonnes > 0),
            "fatal_accident": accidents * self.per_accident("fatal_accident", path.link),
            "deaths": accidents * self.per_accident("deaths", path.link),
        }

    def outcomes(self, path: Path, accidents: Floats) -> Outcomes:
        """Return the fatal outcomes of a path, by leg."""
        return self.fatal_outcomes(path.link).times(accidents)
