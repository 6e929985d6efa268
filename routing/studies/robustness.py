"""Runs a trip again with the assumed parameters drawn from their ranges, to see whether the safest route stays so."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, listing
from tankroute.data.core.parameters import Parameters, definitions, flatten
from tankroute.data.population.zones import zone_of
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.trip_routes import TripRoutes
from tankroute.routing.trips.cautions import by_two_models
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.snapped_trip import SnappedTrip
from tankroute.routing.trips.trip import Answer, FoundRoute, Trip

NEAR_BEST = 0.05  # the share by which another route may be safer, while the chosen one still counts as near the best
_SAME = 1e-9  # the share by which two risks may differ and still count as equal
# The parameters that each factor of `robustness.factor` varies, by mode.
_VARIED = {
    "road": {
        "traffic": "road.aadt",
        "link_rate": "road.link",
        "junction_rate": "road.junction",
        "junction_level": "road.junction_trucks",
        "side_roads": "road.side_roads_per_km",
    },
    "rail": {"wagon_involved": "rail.wagon_involved"},
}
# The assumed parameters whose effect the draws of the density and of `semi_urban_as_rural` cover.
_COVERED = ("road.semi_urban_as_rural", "build.zone_from", "build.unknown_density", "deaths.typical_density")
# The terms that give an accident function its shape. Only its level is varied.
_SHAPE_TERMS = ("p", "p1", "p2", "c")


class Run(NamedTuple):
    """The risks under one set of drawn parameters."""

    draws: dict[str, float]
    risks: list[float]  # of the routes that are compared, in their order
    least: float  # of any legal route


class Standing(NamedTuple):
    """How one route fares over the runs."""

    risk: float  # with the parameters as they are
    low: float  # 5% of the runs are under this
    median: float
    high: float  # 5% of the runs are over this
    chosen_is_better: float | None  # the share of runs in which the chosen route is no riskier; None for that route


@dataclass(frozen=True, kw_only=True)
class Robustness:
    """The record of `robustness`. Its routes are each mode's safest and, if that is another, its quickest."""

    trip_routes: TripRoutes
    objective: str
    seed: int
    runs: list[Run]
    factors: dict[str, float]  # each is drawn between its inverse and itself
    not_varied: list[str]  # the assumed parameters that are the same in every run

    @cached_property
    def chosen(self) -> RatedRoute:
        """The safest route with the parameters as they are."""
        return min(self.trip_routes.routes, key=lambda route: route.risk(self.objective))

    @cached_property
    def regrets(self) -> Floats:
        """The share of the chosen route's risk that each run's own best route would save."""
        chosen, least = self.risks(self.chosen), np.array([run.least for run in self.runs])
        return 1 - np.divide(least, chosen, out=np.ones(len(chosen)), where=chosen > least)

    @property
    def runs_best(self) -> int:
        """In how many runs the chosen route is the best of all."""
        return int((self.regrets <= _SAME).sum())

    @property
    def runs_near_best(self) -> int:
        """In how many runs no route is safer than the chosen one by more than `NEAR_BEST`."""
        return int((self.regrets <= NEAR_BEST).sum())

    @property
    def worst_regret(self) -> float:
        """The largest share of the chosen route's risk that another route saves in any run."""
        return float(self.regrets.max())

    def risks(self, route: RatedRoute) -> Floats:
        """Return a route's risk in each run."""
        index = self.trip_routes.routes.index(route)
        return np.array([run.risks[index] for run in self.runs])

    def standing(self, route: RatedRoute) -> Standing:
        """Sum up a route's runs."""
        risks = self.risks(route)
        low, median, high = np.quantile(risks, [0.05, 0.5, 0.95]).tolist()
        chosen_is_better = None
        if route is not self.chosen:
            chosen_is_better = float((self.risks(self.chosen) <= risks * (1 + _SAME)).mean())
        return Standing(route.risk(self.objective), low, median, high, chosen_is_better)


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """All that is needed to make any run. Worker processes get a copy."""

    snapped_trips: dict[str, SnappedTrip]  # by mode
    paths: list[tuple[str, Path]]  # of the routes that are compared, each with its mode
    objective: str
    seed: int

    @property
    def parameters(self) -> Parameters:
        """The parameters as they are, before any draw."""
        return next(iter(self.snapped_trips.values())).parameters

    def make_runs(self, numbers: range) -> tuple[list[Run], set[str]]:
        """Return the runs of these numbers, and the names of the parameters that this process has read."""
        return [self._run(number) for number in numbers], self.parameters.read

    def _run(self, number: int) -> Run:
        draws, overrides = draw(self.parameters, list(self.snapped_trips), self.seed, number)
        parameters = Parameters(overrides)
        varied = {}
        for mode, snapped in self.snapped_trips.items():
            layer = _with_density(snapped.legality.layer, draws["density"])
            varied[mode] = replace(snapped, costs=snapped.costs.varied(layer, parameters))
        risk = {mode: snapped.costs.cost(self.objective) for mode, snapped in varied.items()}
        return Run(
            draws=draws,
            risks=[risk[mode].total(path) for mode, path in self.paths],
            least=min(risk[mode].total(snapped.best(self.objective).path) for mode, snapped in varied.items()),
        )


def plan_experiment(router: Router, layers: list[Layer], trip: Trip, seed: int) -> tuple[Answer, Experiment]:
    """Find the routes to compare, and set up the runs for them."""
    model = router.model.label
    if not model.follows_accidents:
        raise InputError(
            f"No ranges are stated for the {model.title} model's parameters, so robustness is for the "
            f"{router.default_model.label.title} one."
        )
    snapped_trips: dict[str, SnappedTrip] = {}

    def safest_and_quickest(snapped: SnappedTrip) -> list[FoundRoute]:
        # The copy is without the searches made so far, which the workers have no use for.
        snapped_trips[snapped.legality.layer.mode] = replace(snapped)
        safest = replace(snapped.route(snapped.objectives()[0]), label="safest")
        if np.array_equal(safest.path.link, snapped.unlimited("time").path.link):
            return [safest]
        return [safest, replace(snapped.found(snapped.best("time"), "time", explain=False), label="quickest")]

    answer = router.find(layers, trip, safest_and_quickest)
    objectives = {snapped.objectives()[0] for snapped in snapped_trips.values()}
    if len(objectives) > 1:
        raise InputError("The two modes have no risk figure in common for this load. Give one --mode.")
    models = {mode: snapped.costs.model.label for mode, snapped in snapped_trips.items()}
    if len(set(models.values())) > 1:
        raise InputError(f"{by_two_models(models['road'], models['rail'])}, which cannot be compared. Give one --mode.")
    paths = [(route.mode, route.path) for route in answer.routes]
    return answer, Experiment(snapped_trips=snapped_trips, paths=paths, objective=objectives.pop(), seed=seed)


def conclude(experiment: Experiment, runs: list[Run], record: TripRoutes) -> Robustness:
    """Put the runs together with their routes, and add the warning of what was not varied."""
    varied = {name for mode in experiment.snapped_trips for name in _VARIED[mode].values()}.union(_COVERED)
    not_varied = [name for name in record.assumed if name not in varied and not name.startswith("robustness.")]
    warning = (
        "The ranges are our own judgement (robustness.factor). The paper's figures, the form of the model, your own "
        f"counts and figures, and some assumed parameters ({listing(not_varied, 4)}) are held fixed, so the true "
        "uncertainty is wider."
    )
    return Robustness(
        trip_routes=replace(record, warnings=[*record.warnings, warning]),
        objective=experiment.objective,
        seed=experiment.seed,
        runs=runs,
        factors=experiment.parameters["robustness.factor"],
        not_varied=not_varied,
    )


def draw(
    parameters: Parameters, modes: Sequence[str], seed: int, run: int
) -> tuple[dict[str, float], dict[str, float]]:
    """Return one run's draws by name, and the overrides that they give. A run does not depend on the others."""
    random = np.random.default_rng([seed, run])
    factors = parameters["robustness.factor"]
    draws = {"density": factors["density"] ** random.uniform(-1, 1)}
    rural_weight = random.uniform()
    overrides = dict(parameters.overridden)
    varied = [(factor, name) for mode in modes for factor, name in _VARIED[mode].items()]
    for factor, name in varied:
        definition = definitions()[name]
        for leaf, default in flatten(definition["value"], name):
            keys = leaf[len(name) + 1 :].split(".")
            kind, term = keys[0], keys[-1]
            if term in _SHAPE_TERMS:
                continue
            # All the terms of one kind of road or junction move together. A parameter that is one number, or
            # only the terms b and c, has no kinds.
            drawn = factor if kind in ("", "b") else f"{factor}.{kind}"
            if drawn not in draws:
                draws[drawn] = factors[factor] ** random.uniform(-1, 1)
            value = overrides.get(leaf, default)
            value = value + math.log(draws[drawn]) if term == "ln_a" else value * draws[drawn]
            overrides[leaf] = float(np.clip(value, *definition.get("range", (0, 1e12))))
    if "road" in modes:
        low, high = parameters["robustness.semi_urban_as_rural"].values()
        draws["semi_urban_as_rural"] = overrides["road.semi_urban_as_rural"] = low + rural_weight * (high - low)
    return draws, overrides


def _with_density(layer: Layer, factor: float) -> Layer:
    """Return the layer with every density multiplied. A zone that a table gives outright stays."""
    built_with = layer.network.built_with
    limits = Parameters({name: value for name, value in built_with.items() if name.startswith("build.zone_from")})
    density, zone = layer.links["density"].to_numpy(), layer.links["zone"].to_numpy()
    follows_density = ~np.isnan(density) & (zone_of(density, limits) == zone)
    zone = np.where(follows_density, zone_of(density * factor, limits), zone)
    return layer.with_links(layer.links.assign(density=density * factor, zone=zone))
