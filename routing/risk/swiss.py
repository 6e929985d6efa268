"""The Swiss screening as a risk model: the risk of one load on every link of a railway."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tankroute.data.core.arrays import Floats, Ints, runs
from tankroute.data.core.errors import InputError, listing
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.elements import TONNAGES
from tankroute.models.goods.load import Load
from tankroute.models.outcomes import Outcomes
from tankroute.models.swiss.release import tonnes_of
from tankroute.models.swiss.trees import NOT_OFFICIAL, Risks, SwissModel
from tankroute.routing.exposure.element_defaults import complete
from tankroute.routing.exposure.surroundings import TrackSurroundings
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost, Path
from tankroute.routing.risk.accidents import Accidents
from tankroute.routing.risk.model import LeftOut, LinkRisks, ModelLabel
from tankroute.routing.risk.objectives import LOAD_RISKS, OBJECTIVES, toll_of

_CHUNK = 5000  # elements whose event trees are walked at a time


class SwissRailModel:
    """The screening's event trees, applied to one wagon. The method counts releases, and has no accidents."""

    label = ModelLabel(
        name="swiss",
        title="Swiss",
        noun="Swiss method",
        caveat="with curves that are not the official ones",
        follows_accidents=False,
    )
    modes = ("rail",)

    def __init__(self, trees: SwissModel) -> None:
        self._trees = trees

    def link_risks(self, layer: Layer, load: Load, accidents: Accidents, parameters: Parameters) -> "SwissRisks":
        """Work out a load's risks on a railway, refusing goods that the method leaves out."""
        tonnes, outside = tonnes_of(load, self._trees.edition, parameters)
        if outside or not load.parts:
            raise InputError(
                f"The Swiss method of {self._trees.edition} leaves out {listing(outside) or 'ordinary goods'}, "
                "which does not mean that there is no risk. Use --model danish."
            )
        return SwissRisks(layer, tonnes, self._trees)


class SwissRisks(LinkRisks):
    """One load's risks by the Swiss method. Each link is cut into elements; tunnels and yards are left out."""

    def __init__(self, layer: Layer, tonnes: Floats, trees: SwissModel) -> None:
        """`tonnes` are the load's weighted tonnes in each of the method's columns of tonnage."""
        self._layer, self._trees = layer, trees
        track = TrackSurroundings(layer, trees.edition, trees.parameters)
        self._in_method = track.strokes.running & ~layer.in_tunnel
        self._warnings = [NOT_OFFICIAL, *track.warnings]
        self.figures = LOAD_RISKS
        self.left_out = LeftOut(~self._in_method, "tunnels")

        element_m = trees.parameters["swiss.standard"]["element_m"]
        counts = np.where(self._in_method, np.ceil(track.strokes.metres / element_m), 0).astype(int)
        # Each element's link, and the shares of that link's length between which it lies.
        self._link, step = runs(counts)
        self._start, self._end = step / counts[self._link], (step + 1) / counts[self._link]
        middle = (self._start + self._end) / 2
        self._as_mapped = track.surroundings(self._link, middle).assign(**track.track_facts(self._link, middle))
        self._as_mapped[list(TONNAGES)] = tonnes
        self._as_mapped["length_m"] = (track.strokes.metres / np.maximum(counts, 1))[self._link]
        self._elements = self._as_mapped.copy()
        complete(self._elements, trees.edition, trees.parameters, "")
        self._per_link = self._by_link(_load_risks)

    def _by_link(self, figures: Callable[[Risks], Floats]) -> Floats:
        """Sum the elements' columns of figures over each link."""
        chunks = np.array_split(np.arange(len(self._link)), len(self._link) // _CHUNK + 1)
        columns = np.vstack([figures(self._risks(elements)) for elements in chunks]).T
        return np.column_stack([np.bincount(self._link, column, len(self._layer)) for column in columns])

    def _risks(self, elements: Ints, share: Floats | float = 1) -> Risks:
        """Return the risks of passing some elements, or a share of each."""
        risks = self._trees.risks(self._elements.iloc[elements])
        scale = (self._elements["length_m"].to_numpy()[elements] / 100 * share)[:, None]
        return risks._replace(frequency=risks.frequency * scale, release=risks.release * scale)

    def _passed(self, path: Path) -> tuple[Ints, Ints, Floats]:
        """Return the elements on a path's links: each one's leg, its number, and the share of it that is passed."""
        first = np.searchsorted(self._link, path.link, side="left")
        last = np.searchsorted(self._link, path.link, side="right")
        leg, step = runs(last - first)
        elements = first[leg] + step
        start, end = self._start[elements], self._end[elements]
        low, high = np.minimum(path.start, path.end)[leg], np.maximum(path.start, path.end)[leg]
        return leg, elements, (np.minimum(high, end) - np.maximum(low, start)).clip(min=0) / (end - start)

    def weights(self, objective: str) -> Cost:
        """Return what a search minimises. A station's risk is in its elements, so nothing is paid at a link's ends."""
        if toll := toll_of(objective):
            per_link = self._by_link(partial(_at_least, toll))[:, 0]
        else:
            per_link = self._per_link[:, LOAD_RISKS.index(OBJECTIVES[objective])]
        return Cost(np.tile(per_link, 2), np.zeros((len(per_link), 2)))

    def columns(self, path: Path, accidents: Floats) -> dict[str, Floats]:
        """Return the releases, fatal accidents and deaths on each leg."""
        leg, elements, share = self._passed(path)
        columns = {name: np.full(len(path.link), np.nan) for name in ("release_probability", "tonnes_released")}
        for name, values in zip(LOAD_RISKS, _load_risks(self._risks(elements, share)).T, strict=True):
            columns[name] = np.bincount(leg, values, len(path.link)).astype(float)
        return columns

    def outcomes(self, path: Path, accidents: Floats) -> Outcomes:
        """Return the fatal outcomes of a path, by leg."""
        leg, elements, share = self._passed(path)
        by_element = self._risks(elements, share).outcomes()
        return Outcomes(leg[by_element.link], by_element.frequency, by_element.deaths)

    def warnings(self, path: Path) -> list[str]:
        """Say what the method leaves out of a path, and what was assumed of the rest."""
        found = list(self._warnings)
        km = self._layer.column("length_km")[path.link] * path.share
        in_tunnel = self._layer.in_tunnel[path.link]
        in_yard = ~self._in_method[path.link] & ~in_tunnel
        tunnels = listing(self._layer.column("tunnel")[path.link[in_tunnel]], 20)
        for legs, where in ((in_tunnel, f"the tunnel {tunnels}"), (in_yard, "yards and sidings")):
            if outside := km[legs].sum():
                found.append(f"The Swiss method leaves out {outside:,.2f} km in {where}; they take the Danish figures.")
        _, elements, share = self._passed(path)
        passed = self._as_mapped.iloc[elements[share > 0]].reset_index(drop=True)
        return found + complete(passed, self._trees.edition, self._trees.parameters, "the route")


def _load_risks(risks: Risks) -> Floats:
    """Return each element's releases, fatal accidents and deaths, as three columns."""
    fatal = (risks.frequency * np.minimum(risks.deaths, 1)).sum(axis=1)
    return np.column_stack([risks.release.sum(axis=1), fatal, (risks.frequency * risks.deaths).sum(axis=1)])


def _at_least(toll: int, risks: Risks) -> Floats:
    """Return each element's frequency of `toll` or more deaths, as one column."""
    outcomes = risks.outcomes()
    frequency = np.bincount(outcomes.link, outcomes.frequency * (outcomes.deaths >= toll), len(risks.frequency))
    return frequency.astype(float)[:, None]
