"""The seam for risk models: what one must give, for every command to use it. See docs/adding-a-model.md.

Accidents, times and bans are the same under every model. A model says what a load does to the people around a link.
"""

from collections.abc import Collection
from typing import NamedTuple, Protocol

from tankroute.data.core.arrays import Bools, Floats
from tankroute.data.core.parameters import Parameters
from tankroute.models.goods.load import Load
from tankroute.models.outcomes import Outcomes
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost, Path
from tankroute.routing.risk.accidents import Accidents


class ModelLabel(NamedTuple):
    """How results speak of a risk model. This is all that a view knows of one."""

    name: str  # for --model and in JSON: "swiss"
    title: str  # in a table: "Swiss"
    noun: str  # in a sentence, after "the": "Swiss method"
    caveat: str = ""  # goes on from the noun wherever figures are shown: "with curves that are not the official ones"
    follows_accidents: bool = True  # whether its releases are a share of the accidents that results give


class LeftOut(NamedTuple):
    """The links that a model has no figures for. They take those of the default model."""

    links: Bools
    words: str  # what they are: "tunnels"


class LinkRisks(Protocol):
    """One load's risks on every link of a layer, by one model. All are for one passage.

    Where a method takes `accidents`, these are the accidents on each leg of the path, its junctions included.
    """

    figures: Collection[str]  # those of "release", "fatal_accident" and "deaths" that are modelled for the load
    left_out: LeftOut | None = None

    def weights(self, objective: str) -> Cost:
        """Return what a search minimises for "release", "fatal-accident", "deaths" or a toll such as "10-or-more"."""
        ...

    def columns(self, path: Path, accidents: Floats) -> dict[str, Floats]:
        """Return the three figures on each leg, and `release_probability` and `tonnes_released`; NaN if not known."""
        ...

    def outcomes(self, path: Path, accidents: Floats) -> Outcomes:
        """Return the fatal outcomes of a path, with the number of the leg as their `link`."""
        ...

    def tolls(self, path: Path, accidents: Floats) -> Outcomes:
        """Return the fatal outcomes of a path without their legs. A model may have a quicker way to them."""
        return self.outcomes(path, accidents).merged()

    def warnings(self, path: Path) -> list[str]:
        """Return what a user must know of the model's figures on this path."""
        return []


class RiskModel(Protocol):
    """A way to work out releases and deaths. Worker processes get a pickled copy."""

    @property
    def label(self) -> ModelLabel:
        """How results speak of the model."""
        ...

    @property
    def modes(self) -> Collection[str]:
        """Which of "road" and "rail" it is for. The other mode takes the default model."""
        ...

    def link_risks(self, layer: Layer, load: Load, accidents: Accidents, parameters: Parameters) -> LinkRisks:
        """Work out a load's risks on a layer, or raise an `InputError` that says why the model cannot."""
        ...
