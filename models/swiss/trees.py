"""Walks the Swiss event trees on columns of elements: each scenario's frequency and deaths."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import InputError, suggest
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.event_trees import LEADS, RINGS_M, Branch, Effect, Trees
from tankroute.models.outcomes import Outcomes
from tankroute.models.swiss.effects import derive
from tankroute.models.swiss.release import Releases, by_speed, releases, state_of

_STATION_ACCESS = 3  # in the tables of `swiss.evacuated`, stations follow the three classes of access
NOT_OFFICIAL = (
    "The curves are not the official Swiss ones: the papers do not print their event trees, lethalities or "
    "acceptance lines, so these are stand-ins."
)


@dataclass(frozen=True)
class Scenario:
    """One path through a tree. `chance` is per release, by element; `factor` adds releases caused by other fires."""

    names: tuple[str, ...]
    chance: Floats
    factor: float = 1
    effect: str = ""
    night: bool = False
    evacuated: bool = False
    train: bool = False


class Risks(NamedTuple):
    """The scenarios that can happen on some elements. Frequencies are per year and 100 m."""

    frequency: Floats  # by element and scenario
    deaths: Floats  # by element and scenario
    lead: Ints  # each scenario's lead substance
    release: Floats  # the frequency of a release, by element and lead substance

    def outcomes(self) -> Outcomes:
        """Return the fatal outcomes. A mean under 1 is one death in that share of the cases."""
        frequency = self.frequency * np.minimum(self.deaths, 1)
        fatal = frequency > 0
        return Outcomes(np.nonzero(fatal)[0], frequency[fatal], np.maximum(self.deaths[fatal], 1))


def platform_factors(edition: str, parameters: Parameters) -> tuple[float, float]:
    """Return the people on the platforms by day and by night, for each daily passenger."""
    platform = parameters[f"swiss.{edition}.platform"]
    present = platform["minutes"] / (12 * 60)
    return platform["by_day"] * present, (1 - platform["by_day"]) * present


class SwissModel:
    """The Swiss screening method, in one edition and with one set of event trees."""

    def __init__(self, edition: str, trees: Trees, parameters: Parameters) -> None:
        self.edition = edition
        self.trees = trees
        self.parameters = parameters
        named = {branch.effect for branches in trees.nodes.values() for branch in branches} - {""}
        self.effects: dict[str, Effect] = dict(trees.effects)
        if named - trees.effects.keys():
            self.effects = derive(edition, parameters) | trees.effects
        if unknown := named - self.effects.keys():
            name = min(unknown)
            raise InputError(f"{trees.path}: there is no effect {name!r}.{suggest(name, self.effects)}")

    def risks(self, elements: Any) -> Risks:
        """Work out every scenario that can kill."""
        people = {night: self._present(elements, night=night) for night in (False, True)}
        occupancy = np.asarray(elements["occupancy"])
        release = np.zeros((len(occupancy), len(LEADS)))
        tolls = Cache()  # many scenarios share an effect and a time of day

        def killed_in_rings(effect: Effect, night: bool) -> Floats:
            return people[night] @ np.r_[effect.outdoors, effect.indoors]

        # A first scenario that never happens keeps the arrays in shape where there are no goods.
        nothing = np.zeros(len(occupancy))
        frequency, deaths, leads = [nothing], [nothing], [0]
        for stream in releases(elements, self.edition, self.parameters):
            lead = LEADS.index(stream.lead)
            release[:, lead] += stream.frequency
            if not stream.frequency.any():
                continue
            for scenario in self.scenarios(elements, stream):
                if not scenario.effect or (scenario.evacuated and not scenario.train):
                    continue
                effect = self.effects[scenario.effect]
                toll = nothing
                if not scenario.evacuated:
                    key = scenario.effect, scenario.night
                    toll = tolls.get(key, partial(killed_in_rings, effect, scenario.night))
                if scenario.train:
                    toll = toll + occupancy * effect.train
                frequency.append(stream.frequency * scenario.chance * scenario.factor)
                deaths.append(toll)
                leads.append(lead)
        # Rounding makes a toll of exactly 10 count, whichever way the last bit falls.
        return Risks(np.column_stack(frequency), np.column_stack(deaths).round(9), np.array(leads), release)

    def _present(self, elements: Any, *, night: bool) -> Floats:
        """Return the people in each ring: first those outdoors, then those indoors."""
        time = "night" if night else "day"
        presence = self.parameters["swiss.presence"]
        residents, workers, passengers = (
            np.column_stack([elements[f"{who}_{ring}"] for ring in RINGS_M])
            for who in ("residents", "workers", "passengers")
        )
        by_day, by_night = platform_factors(self.edition, self.parameters)
        platforms = passengers * (by_night if night else by_day)
        platforms[:, 1:] *= self.parameters[f"swiss.{self.edition}.platform"]["beyond_first_ring"]
        sheltered = min(self.parameters["swiss.platform"]["indoors"], 1)
        return np.hstack(
            [
                residents * presence["residents"][f"{time}_{where}"]
                + workers * presence["workers"][f"{time}_{where}"]
                + platforms * share
                for where, share in (("outdoors", 1 - sheltered), ("indoors", sheltered))
            ]
        )

    def _effect_on_train(self, so_far: Scenario) -> Effect:
        if not so_far.effect:
            raise InputError(f"{self.trees.path}: a train needs an effect before it ({', '.join(so_far.names)}).")
        return self.effects[so_far.effect]

    def scenarios(self, elements: Any, stream: Releases) -> Iterator[Scenario]:
        """Yield every path through the stream's tree, the harmless ones too."""
        parameters = self.parameters
        station = np.asarray(elements["station"])
        access = np.where(station, _STATION_ACCESS, elements["access"])
        limits = parameters["swiss.train"]
        trains = np.asarray(elements["passenger_trains"]) / max(limits["at_trains"], 1e-9)
        trains = trains * np.where(station | np.asarray(elements["multi_track"]), 1, limits["single_track"])

        def chance_of(branch: Branch, so_far: Scenario) -> Floats | float:
            """Return a branch's chance, by element if it varies along the line. That of the rest is left at 0."""
            name = branch.chance
            if not isinstance(name, str):
                return name
            if name == "rest":
                return 0
            if name == "spontaneous":
                return by_speed(parameters["swiss.spontaneous"][state_of(stream.lead)], stream.speed)
            if name == "sewer":
                return np.where(station, parameters["swiss.sewer"]["station"], parameters["swiss.sewer"]["open_line"])
            if name == "evacuated":
                chances = parameters["swiss.evacuated"][f"{stream.lead}_{'night' if so_far.night else 'day'}"]
                return np.array(list(chances.values()), dtype=float)[access]
            return np.minimum(self._effect_on_train(so_far).train_chance * trains, 1)

        def walk(node: str, so_far: Scenario) -> Iterator[Scenario]:
            branches = self.trees.nodes[node]
            chances = [chance_of(branch, so_far) for branch in branches]
            rest = 1 - sum(chances)
            if np.min(rest) < -1e-9:
                raise InputError(f"{self.trees.path}, node {node}: on some elements the chances sum to more than 1.")
            for branch, chance in zip(branches, chances, strict=True):
                onward = replace(
                    so_far,
                    names=(*so_far.names, branch.name),
                    chance=so_far.chance * (np.maximum(rest, 0) if branch.chance == "rest" else chance),
                    factor=so_far.factor * branch.factor,
                    effect=branch.effect or so_far.effect,
                    night=so_far.night or branch.night,
                    evacuated=so_far.evacuated or branch.evacuated,
                    train=so_far.train or branch.train,
                )
                if branch.train:
                    self._effect_on_train(onward)  # refuses a train that has no effect to meet
                if branch.next:
                    yield from walk(branch.next, onward)
                else:
                    yield onward

        return walk(self.trees.roots[stream.lead], Scenario((), np.ones(len(station))))
