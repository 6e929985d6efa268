"""The Danish chain on every link of a layer, for one load: the weights of the search."""

import re
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import InputError
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import ZONES, is_class
from tankroute.models.danish import consequences as model
from tankroute.models.outcomes import Outcomes
from tankroute.models.tank import release_factor
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost
from tankroute.routing.risk.accidents import Accidents, accidents
from tankroute.routing.risk.speeds import travel_time
from tankroute.routing.rules.tag_values import Traveller

if TYPE_CHECKING:
    from tankroute.routing.risk.assessment import Assessment

# Each objective, and the name of the figure that it minimises.
OBJECTIVES = {
    "deaths": "deaths",
    "fatal-accident": "fatal_accident",
    "release": "release",
    "accident": "accident",
    "time": "time_min",
    "length": "length_km",
}


def toll_of(objective: str) -> int | None:
    """Return the N of an objective "N-or-more", which is the frequency of N or more deaths."""
    match = re.fullmatch("([1-9][0-9]{0,8})-or-more", objective)
    return int(match[1]) if match else None


def figure_words(objective: str) -> str:
    """Say what an objective counts."""
    if toll := toll_of(objective):
        return f"accidents with {toll:,} or more deaths"
    words = {"time": "time", "length": "length", "deaths": "expected deaths", "fatal-accident": "fatal accidents"}
    return words.get(objective, f"{objective}s")


@dataclass
class _Tank:
    """One tank's fatal outcomes per accident, by row of exposure."""

    chance: Floats
    deaths: Floats


class _Exposure:
    """Links on which an accident has the same outcomes share a `row`. The last is for those with their own."""

    def __init__(self, layer: Layer, parameters: Parameters, *, interpolate: bool) -> None:
        consequence = layer.column("consequence")
        self.own, self.consequence = ~np.isnan(consequence), np.nan_to_num(consequence)
        self.any_own, self.all_own = bool(self.own.any()), bool(self.own.all())
        zone, densities = np.maximum(layer.column("zone"), 0).astype(np.int64), np.zeros(1)
        code = 2 * zone + is_class(layer.links, "motorway", "motorway_link")
        if interpolate:
            density = layer.column("density")
            density = np.where(np.isnan(density), model.typical_density(parameters)[zone], density)
            densities, level = np.unique(density, return_inverse=True)
            code += 2 * len(ZONES) * level
        used = np.bincount(code) > 0
        self.row: Ints = np.where(self.own, used.sum(), (np.cumsum(used) - 1)[code])
        codes = np.r_[np.flatnonzero(used), 0]
        self.motorway, self.zone, self.density = (
            codes % 2 > 0,
            codes // 2 % len(ZONES),
            densities[codes // (2 * len(ZONES))],
        )


def _accidents(layer: Layer, parameters: Parameters) -> Accidents:
    found = accidents(layer, parameters)
    if (found.along + found.at_ends[:, 0] + found.at_ends[:, 1] > 2).any():
        raise InputError("The parameters give several accidents in one passage of a link. Check their units.")
    return found


class Costs:
    """Every link's figures per passage, as far as the model has them for this load."""

    def __init__(
        self,
        layer: Layer,
        traveller: Traveller,
        parameters: Parameters,
        *,
        interpolate: bool,
        shared: Cache | None = None,
    ) -> None:
        """`shared` keeps what other loads on this layer can use again."""
        self.layer, load, keep = layer, traveller.load, partial(parameters.cached, shared or Cache())
        self.accidents: Accidents = keep(Accidents, partial(_accidents, layer, parameters))
        self.time: Cost
        self.time, self.unreadable_speeds = keep(
            (Cost, traveller.key(layer.network)), partial(travel_time, layer, traveller, parameters)
        )
        interpolate = interpolate and load.deaths_modelled
        self._exposure: _Exposure = keep(
            (_Exposure, interpolate), partial(_Exposure, layer, parameters, interpolate=interpolate)
        )
        exposure = self._exposure
        self._made: dict[str, Cost] = {}
        self._tanks: list[_Tank] = []
        release, tonnes_lost, fatal, deaths = np.zeros((4, len(exposure.zone)))
        # With a consequence of its own, a link's accident is the event that has this consequence.
        release[-1], modelled = 1, np.arange(len(release)) < len(release) - 1
        for (wall, substance), tonnes in ({} if exposure.all_own else load.tanks()).items():
            chance = self._release(wall, load.safety_level, parameters) * modelled
            release += chance
            tonnes_lost += chance * tonnes * np.dot(*model.shares_released(layer.mode, parameters))
            if substance and load.deaths_modelled:
                if interpolate:
                    lethality = model.lethality_by_density(substance, exposure.density, parameters)
                else:
                    lethality = tuple(each[exposure.zone] for each in model.lethality_by_zone(substance, parameters))
                share, toll = model.deaths_per_release(
                    substance, tonnes, layer.mode, lethality[0], lethality[1], parameters
                )
                self._tanks.append(tank := _Tank(chance[:, None] * share, toll))
                fatal += tank.chance.sum(axis=1)
                deaths += (tank.chance * toll).sum(axis=1)

        self._by_row = {"accident": np.ones(len(release)), "tonnes": tonnes_lost}
        if load.parts or exposure.all_own:
            self._by_row["release"] = release
        if load.deaths_modelled or exposure.all_own:
            self._by_row |= {"fatal_accident": fatal, "deaths": deaths}

    def per_accident(self, figure: str, links: Ints | slice = slice(None)) -> Floats:
        """Return a risk, or the "tonnes" released, for one accident on each link; NaN if it is not modelled."""
        exposure = self._exposure
        row = exposure.row[links]
        found = self._by_row[figure][row] if figure in self._by_row else np.full(len(row), np.nan)
        if exposure.any_own and figure in ("fatal_accident", "deaths"):
            found += np.minimum(exposure.consequence[links], np.inf if figure == "deaths" else 1)
        return found

    def objectives(self) -> list[str]:
        """Return the objectives that can be minimised, the most telling first."""
        return [name for name, figure in OBJECTIVES.items() if figure in self._by_row or name in ("time", "length")]

    def can_minimise(self, objective: str) -> bool:
        """Tell whether the model has this objective for the load."""
        return ("deaths" if toll_of(objective) else objective) in self.objectives()

    def cost(self, objective: str) -> Cost:
        """Return the weights for one objective."""
        if objective not in self._made:
            self._made[objective] = self._cost(objective)
        return self._made[objective]

    def _cost(self, objective: str) -> Cost:
        if objective in ("time", "length"):
            return self.time if objective == "time" else Cost.of_length(self.layer)
        if toll := toll_of(objective):
            exposure = self._exposure
            by_row = sum(
                ((t.chance * (t.deaths >= toll)).sum(axis=1) for t in self._tanks), np.zeros(len(exposure.zone))
            )
            own = np.minimum(exposure.consequence, 1) if toll == 1 else exposure.consequence >= toll
            factor = by_row[exposure.row] + own
        else:
            factor = self.per_accident(OBJECTIVES[objective])
        return Cost(np.tile(self.accidents.along * factor, 2), self.accidents.at_ends * factor[:, None])

    def revise(self, figures: "Assessment") -> list[str]:
        """Let another model change a path's figures, and return its warnings."""
        return []

    def outcomes(self, links: Ints, accident: Floats) -> Outcomes:
        """Return the fatal outcomes of the given accident frequencies; `link` counts along `links`."""
        own, row = self._exposure.consequence[links][:, None], self._exposure.row[links]
        # A mean consequence under 1 is one death in that share of the accidents.
        deaths = np.hstack([np.maximum(own, 1)] + [tank.deaths[row] for tank in self._tanks])
        frequency = np.hstack([np.minimum(own, 1)] + [tank.chance[row] for tank in self._tanks]) * accident[:, None]
        return Outcomes(np.nonzero(frequency)[0], frequency[frequency > 0], deaths[frequency > 0])

    def tolls(self, links: Ints, accident: Floats) -> Outcomes:
        """Return the same without the links, which is quicker."""
        if self._exposure.any_own:
            return self.outcomes(links, accident).merged()
        by_row = np.bincount(self._exposure.row[links], accident, len(self._exposure.zone))[:, None]
        frequency = np.concatenate([(tank.chance * by_row).ravel() for tank in self._tanks])
        deaths = np.concatenate([tank.deaths.ravel() for tank in self._tanks])[frequency > 0]
        return Outcomes(np.zeros(len(deaths), dtype=int), frequency[frequency > 0], deaths)

    def _release(self, wall: str, safety_level: float | None, parameters: Parameters) -> Floats | float:
        if self.layer.mode == "rail":
            return model.rail_release(wall, parameters)
        chance = model.road_release(wall, self._exposure.motorway, self._exposure.zone, parameters)
        return chance if safety_level is None else np.minimum(chance * release_factor(safety_level, parameters), 1)
