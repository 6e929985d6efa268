"""The Danish chain on every link of a layer, for one load: the weights of the search."""

import re
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tankroute.data.errors import InputError
from tankroute.data.geometry import Floats, Ints
from tankroute.data.network import is_class
from tankroute.data.parameters import Parameters
from tankroute.models import danish_consequences as model
from tankroute.models.outcomes import Outcomes
from tankroute.models.tank import release_factor
from tankroute.routing.accidents import accidents
from tankroute.routing.layer import Layer, Recent
from tankroute.routing.path import Cost, Path
from tankroute.routing.reader import Case
from tankroute.routing.speeds import travel_time

if TYPE_CHECKING:
    from tankroute.routing.assessment import Assessment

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
    """One tank's outcomes. Links of like exposure share a row of `chance` and `deaths`."""

    release: Floats  # per accident, by link
    row: Ints  # by link
    chance: Floats  # per release
    deaths: Floats


class Costs:
    """Every link's figures per passage. Those that the model cannot give for this load are absent."""

    def __init__(
        self, layer: Layer, case: Case, parameters: Parameters, *, interpolate: bool, shared: Recent | None = None
    ) -> None:
        """`shared` keeps what other loads under the same parameters can use again."""
        self.layer, load, shared = layer, case.load, shared or Recent()
        self.accidents = shared.get(layer, partial(accidents, layer, parameters))
        self.time, self.unreadable_speeds = shared.get(
            (layer, case.key(layer.network)), partial(travel_time, layer, case, parameters)
        )
        self._made: dict[str, Cost] = {}
        self._consequence = layer.links["consequence"].to_numpy()
        self._own = ~np.isnan(self._consequence)
        self._tanks: list[_Tank] = []
        # With a consequence of its own, a link's accident is the event that has this consequence.
        release = self._own.astype(float)
        self.tonnes_per_accident = np.zeros(len(layer))
        for (wall, substance), tonnes in ({} if self._own.all() else load.tanks()).items():
            chance = np.where(self._own, 0, self._release(wall, load.safety_level, parameters))
            release += chance
            self.tonnes_per_accident += chance * tonnes * np.dot(*model.shares_released(layer.mode, parameters))
            if substance and load.deaths_modelled:
                row, beta, fatal = self._lethality(substance, parameters, interpolate=interpolate)
                outcomes = model.deaths_per_release(substance, tonnes, layer.mode, beta, fatal, parameters)
                self._tanks.append(_Tank(chance, row, *outcomes))

        self.per_accident = {"accident": np.ones(len(layer))}
        if load.parts or self._own.all():
            self.per_accident["release"] = release
        if load.deaths_modelled or self._own.all():
            own = np.nan_to_num(self._consequence)
            self.per_accident["fatal_accident"] = np.minimum(own, 1) + sum(
                tank.release * tank.chance.sum(axis=1)[tank.row] for tank in self._tanks
            )
            self.per_accident["deaths"] = own + sum(
                tank.release * (tank.chance * tank.deaths).sum(axis=1)[tank.row] for tank in self._tanks
            )
        if (self.accidents.along + self.accidents.at_ends.sum(axis=1) > 2).any():
            raise InputError("The parameters give several accidents in one passage of a link. Check their units.")

    def objectives(self) -> list[str]:
        """Return the objectives that can be minimised, the most telling first."""
        return [
            name for name, figure in OBJECTIVES.items() if figure in self.per_accident or name in ("time", "length")
        ]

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
            factor = (self._consequence >= toll) + sum(
                tank.release * (tank.chance * (tank.deaths >= toll)).sum(axis=1)[tank.row] for tank in self._tanks
            )
            factor = np.where(self._own & (toll == 1), np.minimum(self._consequence, 1), factor)
        else:
            factor = self.per_accident[OBJECTIVES[objective]]
        return Cost(np.tile(self.accidents.along * factor, 2), self.accidents.at_ends * factor[:, None])

    def revise(self, figures: "Assessment", path: Path) -> list[str]:
        """Let another model change a path's figures, and return its warnings."""
        return []

    def outcomes(self, links: Ints, accident: Floats) -> Outcomes:
        """Return the fatal outcomes of the given accident frequencies; `link` counts along `links`."""
        own = np.nan_to_num(self._consequence[links])[:, None]
        # A mean consequence under 1 is one death in that share of the accidents.
        chance = [np.minimum(own, 1)] + [t.release[links, None] * t.chance[t.row[links]] for t in self._tanks]
        deaths = np.hstack([np.maximum(own, 1)] + [tank.deaths[tank.row[links]] for tank in self._tanks])
        frequency = np.hstack(chance) * accident[:, None]
        return Outcomes(np.nonzero(frequency)[0], frequency[frequency > 0], deaths[frequency > 0])

    def _release(self, wall: str, safety_level: float | None, parameters: Parameters) -> Floats | float:
        links = self.layer.links
        if self.layer.mode == "rail":
            return model.rail_release(wall, parameters)
        motorway = is_class(links, "motorway", "motorway_link")
        chance = model.road_release(wall, motorway, links["zone"].to_numpy(), parameters)
        return chance if safety_level is None else np.minimum(chance * release_factor(safety_level, parameters), 1)

    def _lethality(self, substance: str, parameters: Parameters, *, interpolate: bool) -> tuple[Ints, Floats, Floats]:
        # Only links with their own consequence lack a zone, and no tank's outcomes count there.
        zone = np.maximum(self.layer.links["zone"].to_numpy(), 0)
        if not interpolate:
            return zone, *model.lethality_by_zone(substance, parameters)
        density = self.layer.links["density"].to_numpy()
        density = np.where(np.isnan(density), model.typical_density(parameters)[zone], density)
        distinct, row = np.unique(density, return_inverse=True)
        return row, *model.lethality_by_density(substance, distinct, parameters)
