"""The closures to propose for each group of goods: the best that are found, less those that cannot be signed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.cache import Cache
from tankroute.routing.risk.gain import Gain
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.conditions import Conditions, Fault
from tankroute.routing.studies.mandate.fleet import Fleet
from tankroute.routing.studies.mandate.off_limits import OffLimits, penalised
from tankroute.routing.studies.mandate.record import MandateSettings
from tankroute.routing.studies.mandate.search.carriers import Carriers, Plan
from tankroute.routing.studies.mandate.search.design import Design, design
from tankroute.routing.studies.mandate.search.greedy import Greedy
from tankroute.routing.studies.mandate.signs import Drivers, Measures, Signs

_FOR_LEAST_RISK = 0.35  # share of a group's time, if the plan is then to be thinned
_FOR_EXACT_RISK = 0.85  # and if it has only to keep carriers off minor roads
_FEW = 15  # closures, up to which plans are also sought for their own sake, to show what few signs gain
_SHOWN_BELOW_PRICE = 0.25  # bundles down to this share of a closure's price are found, to show what more would gain


class Today(NamedTuple):
    """For each run, if its carrier chooses in one way: the edges that it takes now, and those that are off limits."""

    paths: list[Ints]
    limits: list[OffLimits]


class Option(NamedTuple):
    """A plan for one group: the roads that it closes, and the year's deaths then."""

    roads: Ints
    deaths: float


@dataclass(frozen=True)
class Proposal:
    """The closures that the search found for one group of goods. The first fields are those of a `GroupPlan`."""

    name: str
    goods: str
    closed: Bools
    trips_before: Floats
    expected_deaths: float
    lower_bound: float
    fewest: bool
    cut_short: bool  # whether more time might have given a better plan or bound
    options: list[Option]  # the plans that meet the conditions, from the one that closes nothing
    least_risk: Option  # the plan of least risk, whether it meets them or not
    fault: Fault | None  # of that plan

    def withdrawn(self) -> "Proposal":
        """Return the proposal with nothing closed."""
        return replace(self, closed=np.zeros_like(self.closed), expected_deaths=self.options[0].deaths, fewest=True)


@dataclass(frozen=True)
class Proposer:
    """Searches for the closures of a fleet's groups."""

    fleet: Fleet
    settings: MandateSettings
    conditions: Conditions
    own: Today
    other: Today

    def proposals(self, clock: Clock, progress: Callable[[str], None]) -> list[Proposal]:
        """Search for each group's closures in turn. The time that is left is shared out by the number of runs."""
        proposals = []
        runs_left = len(self.fleet.runs)
        for name in sorted({run.group for run in self.fleet.runs}):
            size = len(self.fleet.members(name))
            for_whom = f" for {name}" if name else ""
            progress(f"Searching for closures{for_whom}, up to {clock.left * size / runs_left:.0f} s")
            proposals.append(self._proposal(name, clock.part(size / runs_left)))
            runs_left -= size
        return proposals

    def _proposal(self, name: str, clock: Clock) -> Proposal:
        fleet, settings = self.fleet, self.settings
        members = fleet.members(name)
        carriers, closable_roads = fleet.carriers_with_roads(settings.carriers, members)
        free = carriers.unregulated([self.own.paths[number] for number in members])
        carriers = penalised(carriers, [self.own.limits[number] for number in members], free.risk)
        safest = [path for number in range(len(carriers)) if (path := carriers.safest(number)) is not None]

        if settings.exact and self.conditions.most_minor_rise is None:
            found = design(carriers, free, safest, settings.max_closures, clock)
            chosen, plans, fault, cut_short = found.plan, [free, found.plan], None, found.cut_short
        else:
            share = _FOR_EXACT_RISK if settings.exact else _FOR_LEAST_RISK
            found = design(carriers, free, safest, settings.max_closures, clock.part(share))
            signs = self._signs(carriers, members)
            chosen, fault = self._choose(signs, found, carriers, safest, clock)
            if not settings.exact and len(members) == len(fleet.runs):
                chosen = self._with_clear_gain(chosen, [each.own for each in signs.plans])
            plans, cut_short = [each.own for each in signs.plans], found.cut_short or signs.hurried

        def option(plan: Plan) -> Option:
            return Option(closable_roads[plan.closed], plan.risk)

        un_numbers = sorted({part.good.un for number in members for part in fleet.runs[number].trip.load.parts})
        trips_before = np.zeros(len(fleet.layer))
        for number, path in zip(members, free.paths, strict=True):
            np.add.at(trips_before, fleet.graph.path(path).link, fleet.runs[number].trips)
        return Proposal(
            name=name,
            goods="+".join(un_numbers) if name else "all",
            closed=np.isin(fleet.road_of_link, closable_roads[chosen.closed]),
            trips_before=trips_before,
            expected_deaths=chosen.risk,
            lower_bound=min(found.bound, chosen.risk),
            fewest=found.fewest if chosen is found.plan else not chosen.count,
            cut_short=cut_short,
            options=[option(plan) for plan in plans],
            least_risk=option(found.plan),
            fault=fault,
        )

    def _signs(self, carriers: Carriers, members: Sequence[int]) -> Signs:
        fleet = self.fleet
        measures = [Measures(*(fleet.weights(number, figure) for figure in Measures._fields)) for number in members]

        def drivers(carriers: Carriers, today: Today) -> Drivers:
            paths, limits = [today.paths[number] for number in members], [today.limits[number] for number in members]
            return Drivers(carriers, paths, measures, limits)

        others = fleet.carriers_on(self.settings.other_carriers, members, carriers.incidence)
        return Signs(
            drivers(carriers, self.own), drivers(others, self.other), self.conditions, self.settings.max_closures
        )

    def _choose(
        self, signs: Signs, found: Design, carriers: Carriers, safest: list[Ints], clock: Clock
    ) -> tuple[Plan, Fault | None]:
        """Return the plan to propose, and the fault of the one with the least risk."""
        fault = None
        if found.plan.count:
            whole = signs.response(found.plan)
            fault = signs.fault(whole)
            signs.offer(whole, clock.part(0.2))
            if self.settings.exact and len(signs.plans) > 1:
                return signs.plans[1].own, fault
        price = 0.0 if self.settings.exact else self._price(signs.plans[0].own, found.plan)
        whole_plans = signs.plans[1:]
        least_rate = _SHOWN_BELOW_PRICE * price
        came_to_nothing = found.cut_short and not found.goal.count
        if came_to_nothing or (found.goal.count > _FEW and not self.settings.exact):
            # The closures that gain most by themselves are often not among those of the best plan. They are also
            # found one by one, so they give a plan where the time was too short for the best.
            time_for_few = clock.part(0.6 if came_to_nothing else 0.4)
            most = _FEW if self.settings.max_closures is None else min(_FEW, self.settings.max_closures)
            few = Greedy(carriers, safest, most, time_for_few).filled(signs.plans[0].own)
            signs.offer(signs.response(few), clock.part(0.1))
            signs.build_up(few, least_rate, clock.part(0.7 if came_to_nothing else 0.2))
        signs.build_up(found.goal, least_rate, clock.part(0.5))
        for start in (signs.best(price), *whole_plans):
            signs.thin_out(start, price, clock.part(0.9), to_nothing=True)
        signs.thin_out(signs.best(price), price, clock)
        return signs.best(price).own, fault

    def _with_clear_gain(self, chosen: Plan, plans: list[Plan]) -> Plan:
        """Return the chosen plan; or if its gain is within the noise, the best smaller one whose gain is not."""
        fleet, known = self.fleet, Cache()
        least = fleet.router.parameters["advice.least_gain"]

        def in_draws(plan: Plan) -> Floats:
            by_run = (
                known.get((number, path.tobytes()), partial(fleet.deaths_in_draws, number, path))
                for number, path in enumerate(plan.paths)
            )
            return np.sum(list(by_run), axis=0)

        free = plans[0]
        smaller = sorted((plan for plan in plans if plan.count < chosen.count), key=lambda plan: plan.risk)
        for plan in (chosen, *smaller):
            if plan.risk >= free.risk * (1 - least):
                break
            if Gain.of(free.risk, plan.risk, in_draws(free), in_draws(plan)).low >= least:
                return plan
        return chosen

    def _price(self, free: Plan, best: Plan) -> float:
        """Return the deaths in a year that a closure must save to be kept."""
        shares = self.fleet.router.parameters["mandate.least_gain_per_closure"]
        mean_gain = (free.risk - best.risk) / best.count if best.count else np.inf
        return float(min(shares["of_deaths"] * best.risk, shares["of_mean_gain"] * mean_gain))
