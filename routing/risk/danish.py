"""The default risk model: the chain of Jørgensen and Grevy from an accident to a release and to deaths."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import InputError
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import FROM_TABLE, ZONES, is_class
from tankroute.data.population.kernel import two_digits
from tankroute.models.danish import consequences
from tankroute.models.goods.load import Load
from tankroute.models.outcomes import Outcomes
from tankroute.models.tank import release_factor
from tankroute.routing.exposure import landmarks
from tankroute.routing.graph.layer import MODES, Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.risk.accidents import Accidents
from tankroute.routing.risk.model import ModelLabel
from tankroute.routing.risk.per_accident import PerAccidentRisks


@dataclass(frozen=True)
class DanishModel:
    """The paper's model.

    Deaths follow the density of people, except on a link whose own row in a table gives its zone or density.
    With `interpolate` they follow it there too, and with `zones` the paper's three zones hold everywhere.
    `facility_weight` adds so many times the people of schools, hospitals and care homes to those who can be killed.
    """

    interpolate: bool = False
    zones: bool = False
    facility_weight: float = 0

    label = ModelLabel(name="danish", title="Danish", noun="Danish model")
    modes = MODES

    def __post_init__(self) -> None:
        if self.zones and self.facility_weight:
            raise InputError("--facility-weight adds to the density of people, which --zones does not use. Give one.")

    def link_risks(self, layer: Layer, load: Load, accidents: Accidents, parameters: Parameters) -> "DanishRisks":
        """Work out a load's risks on a layer."""
        if self.facility_weight and not landmarks.has_facilities(layer.network):
            raise InputError(
                f"--facility-weight: {layer.network.source} has no schools, hospitals or care homes. "
                "Build the network from a map that holds them."
            )
        model = self if load.parts else DanishModel(zones=True)
        make = partial(model.surroundings, layer, parameters)
        surroundings = parameters.cached(layer.shared, (_Surroundings, model), make)
        weight = self.facility_weight if load.deaths_modelled else 0
        return DanishRisks(layer.mode, load, accidents, surroundings, parameters, facility_weight=weight)

    def surroundings(self, layer: Layer, parameters: Parameters) -> "_Surroundings":
        """Sort a layer's links by what an accident on them does."""
        density = exposed = self._density(layer, parameters)
        if self.facility_weight:
            added = self.facility_weight * landmarks.facility_density(layer.network, parameters)[layer.rows]
            exposed = density + two_digits(added)  # rounding keeps the kinds of surroundings few
        return _Surroundings(layer, density, exposed)

    def _density(self, layer: Layer, parameters: Parameters) -> Floats:
        """Return the density that each link's deaths follow, or NaN where they follow its zone."""
        if self.zones:
            return np.full(len(layer), np.nan)
        density = layer.column("density")
        if self.interpolate:
            typical = consequences.typical_density(parameters)[np.maximum(layer.column("zone"), 0)]
            return np.where(np.isnan(density), typical, density)
        return np.where(layer.column("population_source") == FROM_TABLE, np.nan, density)


class _Surroundings:
    """Sorts links into kinds, on each of which an accident has the same outcomes. `kind` has each link's.

    `motorway`, `zone`, `density` and `exposed` describe the kinds. The last two are residents per km², and those with
    the weighted facilities; both are NaN where the zone decides. The last kind is for links with a `consequence` of
    their own.
    """

    def __init__(self, layer: Layer, density: Floats, exposed: Floats) -> None:
        own = ~np.isnan(layer.column("consequence"))
        self.consequence = np.nan_to_num(layer.column("consequence"))
        self.any_own, self.all_own = bool(own.any()), bool(own.all())

        zone = np.maximum(layer.column("zone"), 0).astype(np.int64)
        motorway = is_class(layer.links, "motorway", "motorway_link")
        level = pd.factorize(np.nan_to_num(density, nan=-1) + 1j * np.nan_to_num(exposed, nan=-1))[0]  # of each pair
        kind, codes = pd.factorize(2 * (len(ZONES) * level + zone) + motorway, sort=True)
        self.kind: Ints = np.where(own, len(codes), kind)

        example = np.zeros(len(codes), dtype=int)  # a link of each kind
        example[kind] = np.arange(len(kind))
        self.motorway, self.zone = np.r_[motorway[example], False], np.r_[zone[example], 0]
        self.density, self.exposed = np.r_[density[example], np.nan], np.r_[exposed[example], np.nan]

    def __len__(self) -> int:
        return len(self.zone)


def _release_by_density(wall: str, density: Floats, parameters: Parameters) -> Floats:
    """Return the releases per accident off the motorway, straight in log density between the zones' own figures.

    A step down to the urban figure would make a road safer for having a few more people beside it.
    """
    typical = consequences.typical_density(parameters)
    by_zone = consequences.road_release(wall, np.zeros(len(ZONES), dtype=bool), np.arange(len(ZONES)), parameters)
    return np.interp(np.log(np.maximum(density, typical[0])), np.log(typical), by_zone)


class _Tank(NamedTuple):
    """One tank's fatal outcomes in an accident: a row for each kind of surroundings, a column for each outcome."""

    chance: Floats
    deaths: Floats


class DanishRisks(PerAccidentRisks):
    """One load's risks by the Danish model, worked out once for each kind of surroundings."""

    def __init__(
        self,
        mode: str,
        load: Load,
        accidents: Accidents,
        surroundings: _Surroundings,
        parameters: Parameters,
        *,
        facility_weight: float = 0,
    ) -> None:
        super().__init__(accidents)
        self._facility_weight = facility_weight
        self._mode, self._surroundings = mode, surroundings
        self._tanks: list[_Tank] = []
        release, self._tonnes, fatal, deaths = np.zeros((4, len(surroundings)))
        # With a consequence of its own, a link's accident is the event that has this consequence.
        release[-1] = 1
        is_modelled = np.arange(len(surroundings)) < len(surroundings) - 1
        tanks = {} if surroundings.all_own else load.tanks()
        for (wall, substance), tonnes in tanks.items():
            chance = np.where(is_modelled, self._release_chance(wall, load.safety_level, parameters), 0.0)
            release += chance
            self._tonnes += chance * tonnes * np.dot(*consequences.shares_released(mode, parameters))
            if substance and load.deaths_modelled:
                tank = self._tank(substance, tonnes, chance, parameters)
                self._tanks.append(tank)
                fatal += tank.chance.sum(axis=1)
                deaths += (tank.chance * tank.deaths).sum(axis=1)

        self._by_kind: dict[str, Floats] = {}
        if load.parts or surroundings.all_own:
            self._by_kind["release"] = release
        if load.deaths_modelled or surroundings.all_own:
            self._by_kind |= {"fatal_accident": fatal, "deaths": deaths}
        self.figures = tuple(self._by_kind)

    def _release_chance(self, wall: str, safety_level: float | None, parameters: Parameters) -> Floats | float:
        if self._mode == "rail":
            return consequences.rail_release(wall, parameters)
        motorway, density = self._surroundings.motorway, self._surroundings.density
        chance = consequences.road_release(wall, motorway, self._surroundings.zone, parameters)
        smooth = ~np.isnan(density) & ~motorway
        if smooth.any():
            chance[smooth] = _release_by_density(wall, density[smooth], parameters)
        if safety_level is None:
            return chance
        return np.minimum(chance * release_factor(safety_level, parameters), 1)

    def _tank(self, substance: str, tonnes: float, release_chance: Floats, parameters: Parameters) -> _Tank:
        surroundings = self._surroundings
        by_zone = np.array(consequences.lethality_by_zone(substance, parameters), dtype=float)
        beta, at_least_one = by_zone[:, surroundings.zone]
        smooth = ~np.isnan(surroundings.exposed)
        if smooth.any():
            density = surroundings.exposed[smooth]
            beta[smooth], at_least_one[smooth] = consequences.lethality_by_density(substance, density, parameters)
        chance, deaths = consequences.deaths_per_release(substance, tonnes, self._mode, beta, at_least_one, parameters)
        return _Tank(release_chance[:, None] * chance, deaths)

    def warnings(self, path: Path) -> list[str]:
        """Say that the deaths are weighted, if they are."""
        if not self._facility_weight:
            return []
        return [
            f"Deaths are weighted: each school, hospital and care home counts as {self._facility_weight:g} times its "
            "assumed people (landmarks.people). Use them to compare routes, not as expected deaths."
        ]

    def releases(self, links: Ints) -> Floats:
        """Return the releases in one accident on each of the links."""
        return self.per_accident("release", links)

    def tonnes_lost(self, links: Ints) -> Floats:
        """Return the mean tonnes that one accident on each of the links releases."""
        return self._tonnes[self._surroundings.kind[links]]

    def per_accident(self, figure: str, links: Ints) -> Floats:
        """Look a figure up by each link's surroundings, and add the link's own consequence."""
        if figure not in self.figures:
            return np.full(len(links), np.nan)
        surroundings = self._surroundings
        found = self._by_kind[figure][surroundings.kind[links]]
        if surroundings.any_own and figure == "deaths":
            found += surroundings.consequence[links]
        if surroundings.any_own and figure == "fatal_accident":
            found += np.minimum(surroundings.consequence[links], 1)
        return found

    def chance_of_toll(self, toll: int, links: Ints) -> Floats:
        """Return the chance that one accident on each of the links kills `toll` people or more."""
        by_kind = np.zeros(len(self._surroundings))
        for tank in self._tanks:
            by_kind += (tank.chance * (tank.deaths >= toll)).sum(axis=1)
        consequence = self._surroundings.consequence[links]
        own = np.minimum(consequence, 1) if toll == 1 else consequence >= toll
        return by_kind[self._surroundings.kind[links]] + own

    def fatal_outcomes(self, links: Ints) -> Outcomes:
        """Return the chance and the deaths of each fatal outcome of one accident."""
        own, kind = self._surroundings.consequence[links][:, None], self._surroundings.kind[links]
        # A mean consequence under 1 is one death in that share of the accidents.
        deaths = np.hstack([np.maximum(own, 1)] + [tank.deaths[kind] for tank in self._tanks])
        chance = np.hstack([np.minimum(own, 1)] + [tank.chance[kind] for tank in self._tanks])
        return Outcomes(np.nonzero(chance)[0], chance[chance > 0], deaths[chance > 0])

    def tolls(self, path: Path, accidents: Floats) -> Outcomes:
        """Return a path's outcomes without their legs, from its accidents in each kind of surroundings."""
        surroundings = self._surroundings
        if surroundings.any_own:
            return super().tolls(path, accidents)
        by_kind = np.bincount(surroundings.kind[path.link], accidents)
        met = np.flatnonzero(by_kind)
        frequency = np.concatenate([(tank.chance[met] * by_kind[met, None]).ravel() for tank in self._tanks])
        deaths = np.concatenate([tank.deaths[met].ravel() for tank in self._tanks])[frequency > 0]
        return Outcomes(np.zeros(len(deaths), dtype=int), frequency[frequency > 0], deaths)
