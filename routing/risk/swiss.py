"""The Swiss risk of one load on every link of a railway, as the weights of the search."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Floats, Ints, runs
from tankroute.data.core.errors import InputError, listing
from tankroute.data.inputs.elements import TONNAGES
from tankroute.models.outcomes import Outcomes
from tankroute.models.swiss.release import tonnes_of
from tankroute.models.swiss.trees import NOT_OFFICIAL, Risks, SwissModel
from tankroute.routing.exposure.element_defaults import complete
from tankroute.routing.exposure.surroundings import TrackSurroundings
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.costs import OBJECTIVES, Costs, toll_of
from tankroute.routing.rules.tag_values import Traveller

FIGURES = ("release", "fatal_accident", "deaths")
_CHUNK = 5000


class SwissCosts(Costs):
    """Tunnels and yards are outside the method, and keep the Danish figures. So do accidents, which it has none of."""

    def __init__(self, layer: Layer, traveller: Traveller, model: SwissModel, *, interpolate: bool) -> None:
        parameters = model.parameters
        super().__init__(layer, traveller, parameters, interpolate=interpolate)
        tonnes, outside = tonnes_of(traveller.load, model.edition, parameters)
        if outside or not traveller.load.parts:
            raise InputError(
                f"The Swiss method of {model.edition} leaves out {listing(outside) or 'ordinary goods'}, "
                "which does not mean that there is no risk. Use --model danish."
            )
        if not self.can_minimise("deaths"):
            raise InputError("The Danish model has no deaths for this load, so tunnels would look free of risk.")
        self._model, sites = model, TrackSurroundings(layer, model.edition, parameters)
        self._swiss = sites.strokes.running & (layer.links["tunnel"] == "").to_numpy()
        parts = np.where(
            self._swiss, np.ceil(sites.strokes.metres / parameters["swiss.standard"]["element_m"]), 0
        ).astype(int)
        self._link, step = runs(parts)
        self._from, self._to = step / parts[self._link], (step + 1) / parts[self._link]
        middle = (self._from + self._to) / 2
        self._raw = sites.surroundings(self._link, middle).assign(**sites.track_facts(self._link, middle))
        self._raw[list(TONNAGES)] = tonnes
        self._raw["length_m"] = (sites.strokes.metres / np.maximum(parts, 1))[self._link]
        self._pieces = self._raw.copy()
        complete(self._pieces, model.edition, parameters, "")
        self._per_link = self._by_link(_figures)
        self._warnings = [NOT_OFFICIAL, *sites.warnings]

    def _by_link(self, figures: Callable[[Risks], Floats]) -> Floats:
        """Sum the pieces' columns of figures over each link."""
        chunks = np.array_split(np.arange(len(self._link)), len(self._link) // _CHUNK + 1)
        columns = np.vstack([figures(self._risks(rows)) for rows in chunks]).T
        return np.column_stack([np.bincount(self._link, each, len(self.layer)) for each in columns])

    def _risks(self, rows: Ints, share: Floats | float = 1) -> Risks:
        """Return the risks of passing some pieces, or a share of each."""
        risks = self._model.risks(self._pieces.iloc[rows])
        scale = (self._pieces["length_m"].to_numpy()[rows] / 100 * share)[:, None]
        return risks._replace(frequency=risks.frequency * scale, release=risks.release * scale)

    def _cost(self, objective: str) -> Cost:
        danish = super()._cost(objective)
        if toll := toll_of(objective):
            swiss = np.tile(self._by_link(partial(_at_least, toll))[:, 0], 2)
        elif OBJECTIVES[objective] in FIGURES:
            swiss = np.tile(self._per_link[:, FIGURES.index(OBJECTIVES[objective])], 2)
        else:
            return danish
        return Cost(np.where(np.tile(self._swiss, 2), swiss, danish.along), danish.at_ends * ~self._swiss[:, None])

    def revise(self, figures: Assessment) -> list[str]:
        """Put the Swiss figures in place of the Danish ones, which stay beside them, and return the warnings."""
        path = figures.path
        first, last = (np.searchsorted(self._link, path.link, side=side) for side in ("left", "right"))
        leg, step = runs(last - first)
        rows = first[leg] + step
        low, high = np.minimum(path.start, path.end)[leg], np.maximum(path.start, path.end)[leg]
        share = (np.minimum(high, self._to[rows]) - np.maximum(low, self._from[rows])).clip(min=0) / (
            self._to - self._from
        )[rows]
        risks, table, swiss = self._risks(rows, share), figures.columns, self._swiss[path.link]
        table["model"] = np.where(swiss, "swiss", "danish")
        for name, values in zip(FIGURES, _figures(risks).T, strict=True):
            table[f"danish_{name}"] = table[name]
            table[name] = np.where(swiss, np.bincount(leg, values, len(swiss)), table[name])
        for name in ("release_probability", "tonnes_released"):
            table[name] = np.where(swiss, np.nan, table[name])

        danish, own = figures.outcomes, risks.outcomes()
        assert danish is not None
        kept = ~swiss[danish.link]
        figures.outcomes = Outcomes(
            np.r_[danish.link[kept], leg[own.link]],
            np.r_[danish.frequency[kept], own.frequency],
            np.r_[danish.deaths[kept], own.deaths],
        )
        passed = self._raw.iloc[rows[share > 0]].reset_index(drop=True)
        return (
            self._warnings
            + _outside(self.layer.column("tunnel")[path.link[~swiss]], table["length_km"][~swiss])
            + complete(passed, self._model.edition, self._model.parameters, "the route")
        )


def _figures(risks: Risks) -> Floats:
    fatal = (risks.frequency * np.minimum(risks.deaths, 1)).sum(axis=1)
    return np.column_stack([risks.release.sum(axis=1), fatal, (risks.frequency * risks.deaths).sum(axis=1)])


def _at_least(toll: int, risks: Risks) -> Floats:
    outcomes = risks.outcomes()
    return np.bincount(outcomes.link, outcomes.frequency * (outcomes.deaths >= toll), len(risks.frequency)).astype(
        float
    )[:, None]


def _outside(names: Any, lengths: Floats) -> list[str]:
    tunnels, found = names != "", []
    for chosen, what in (
        (tunnels, f"the tunnel {listing(names[tunnels], 20)}"),
        (~tunnels, "yards and sidings"),
    ):
        if km := lengths[chosen].sum():
            found.append(f"The Swiss method leaves out {km:,.2f} km in {what}; they take the Danish figures.")
    return found
