"""Finds the plans that gain most for their signs, by thinning the best one out and by building it up from nothing.

Closures often work only together, since carriers who lose one road take the next one beside it. So a step up is a
bundle: one closure, those that block the ways round it, and those that keep the carriers of the other kind in check.
The rate of a bundle is the risk that it saves for each road that it closes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.conditions import Change, Conditions, Fault, Tally
from tankroute.routing.studies.mandate.off_limits import OffLimits
from tankroute.routing.studies.mandate.search.carriers import SAME, Carriers, Plan

# The faults that more closures can mend without moving the carriers that the plan is for.
_MENDABLE = (Fault.OTHER_UNSUITABLE, Fault.OTHER_MINOR, Fault.OTHER_RISES, Fault.OTHER_SAVES_NOTHING)
_NEW_SEEDS = 3  # roads from which bundles are grown before each step
_PATIENCE = 6  # times its best length so far, up to which a bundle is grown
_ALSO_BLOCKED = 0.3  # share of the worst way's risk from which another is blocked in the same round
_VACATED = 0.3  # a road on which a bundle leaves less than this share of the stake would start the same bundle


class Measures(NamedTuple):
    """The figures of one trip of a run, by edge."""

    deaths: Floats
    crash_deaths: Floats
    minor_km: Floats


class Drivers:
    """The carriers of a group if all choose in one way, and what their routes add up to."""

    def __init__(
        self, carriers: Carriers, free: list[Ints], measures: Sequence[Measures], limits: Sequence[OffLimits]
    ) -> None:
        self.carriers, self.measures, self.limits = carriers, measures, limits
        self.free = carriers.unregulated(free)
        self.today = np.array([self._row(carrier, path) for carrier, path in enumerate(free)])
        self._latest_paths, self._latest = list(self.free.paths), self.today.copy()

    def _row(self, carrier: int, path: Ints) -> list[float]:
        trips = self.carriers.journeys[carrier].trips
        sums = [trips * float(measure[path].sum()) for measure in self.measures[carrier]]
        return [*sums, trips * float(self.limits[carrier].among(path).sum())]

    def rows(self, plan: Plan) -> Floats:
        """Return each carrier's year under a plan, with the fields of a `Tally` as columns."""
        for carrier, path in enumerate(plan.paths):
            if path is not self._latest_paths[carrier]:
                self._latest_paths[carrier], self._latest[carrier] = path, self._row(carrier, path)
        return self._latest.copy()

    def change(self, plan: Plan) -> Change:
        """Return the year today and under a plan."""
        return Change(Tally(*self.today.sum(axis=0).tolist()), Tally(*self.rows(plan).sum(axis=0).tolist()))


class Response(NamedTuple):
    """The same closures, as the carriers that they are for respond to them, and as those of the other kind do."""

    own: Plan
    other: Plan


class _Bundle(NamedTuple):
    """Roads to close together, and their rate when it was last worked out."""

    rate: float
    roads: Bools


class _Worth(NamedTuple):
    """The risk that opening a road adds, infinite if a condition needs it closed; and the carriers that it moves."""

    risk: float
    carriers: set[int]


class Signs:
    """Finds plans that meet the conditions, of ever more closures. `plans` starts with the one that closes nothing."""

    def __init__(self, own: Drivers, other: Drivers, conditions: Conditions, max_closures: int | None) -> None:
        self._own, self._other = own, other
        self._conditions = conditions
        self._max_closures = np.inf if max_closures is None else max_closures
        self._free = Response(own.free, other.free)
        self.plans = [self._free]
        self.hurried = False  # whether a step used up its time

    def fault(self, response: Response) -> Fault | None:
        """Return the first condition that some closures break."""
        return self._conditions.fault(self._own.change(response.own), self._other.change(response.other))

    def response(self, plan: Plan, earlier: Response | None = None) -> Response:
        """Return a plan with the other carriers' response to it, which is found sooner from a like one."""
        other = self._other.carriers.respond((earlier or self._free).other, plan.closed)
        assert other is not None, "both kinds of carrier may use the same roads"
        return Response(plan, other)

    def offer(self, response: Response, clock: Clock) -> None:
        """Keep a plan if it meets the conditions, or does with more closures."""
        mended = self._mended(response, self._max_closures, clock)
        if not self.fault(mended):
            self.plans.append(mended)

    def best(self, price: float) -> Response:
        """Return the plan of least risk, if each closure counts as so much risk. Of equal ones, the first."""
        values = np.array([plan.own.risk + price * plan.own.count for plan in self.plans])
        return self.plans[int(np.argmax(values <= values.min() * (1 + SAME)))]

    def thin_out(self, start: Response, price: float, clock: Clock, *, to_nothing: bool = False) -> None:
        """Open each road that saves less than its price, and that no condition needs.

        With `to_nothing`, then open the road that saves least, which may leave others without a purpose, and so on.
        """
        now, worth = start, dict[int, _Worth]()
        while clock.left:
            unknown = (road for road in np.flatnonzero(now.own.closed).tolist() if road not in worth)
            road, most = next(unknown, -1), price
            if road < 0:
                self.plans.append(now)
                road, most = min(worth, key=lambda each: worth[each].risk, default=-1), np.inf
                if not to_nothing or road < 0 or worth[road].risk == np.inf:
                    return
            opened, worth[road] = self._opened(now, road, most)
            if opened:
                moved = worth.pop(road).carriers
                now, worth = opened, {each: known for each, known in worth.items() if not known.carriers & moved}
        self.plans.append(now)
        self.hurried |= bool(now.own.count)

    def _opened(self, now: Response, road: int, most: float) -> tuple[Response | None, _Worth]:
        """Return the plan with a road open, unless that has a fault or adds more risk than `most`; and its worth."""
        carriers = self._own.carriers
        plan = carriers.respond(now.own, now.own.closed & ~carriers.road_flags([road]))
        assert plan is not None, "opening a road leaves every route open"
        added, moved = plan.risk - now.own.risk, _moved(now.own, plan)
        if added > most + SAME * plan.risk:
            return None, _Worth(added, moved)
        trial = self.response(plan, now)
        moved |= _moved(now.other, trial.other)
        return (None, _Worth(np.inf, moved)) if self.fault(trial) else (trial, _Worth(added, moved))

    def build_up(self, goal: Plan, least_rate: float, clock: Clock) -> None:
        """Take the bundle of the best rate, and so on, while any has the least rate. `goal` has the roads to close."""
        now = self._free
        bundles: list[_Bundle] = []
        seeded = np.zeros(len(goal.closed), dtype=bool)
        seeded_since = now
        while clock.left:
            stakes = self._stakes(now.own, goal)
            for _ in range(_NEW_SEEDS):
                if (stakes * ~seeded).max() > least_rate:
                    seed = int((stakes * ~seeded).argmax())
                    grown = self._grown(now.own, goal, seed, least_rate, clock)
                    bundles += [_Bundle(_rate(now.own, each), each.closed & ~now.own.closed) for each in grown]
                    seeded[seed] = True
                    if grown:
                        seeded |= self._stakes(grown[0], goal) < _VACATED * stakes
            if step := self._best_step(now, bundles, least_rate, clock):
                now = step
                self.offer(now, clock.part(0.1))
            elif (stakes * ~seeded).max() <= least_rate:
                if seeded_since is now:
                    return
                # A bundle that did harm may be outweighed by now.
                seeded[:], seeded_since = False, now
        self.hurried |= bool(goal.count)

    def _best_step(self, now: Response, bundles: list[_Bundle], least_rate: float, clock: Clock) -> Response | None:
        """Return the plan with the best bundle that does no harm. A rate is worked out again only if it could win."""
        best, best_rate = None, least_rate
        bundles[:] = sorted((bundle for bundle in bundles if bundle.rate > least_rate), key=lambda each: -each.rate)
        for index, bundle in enumerate(bundles):
            if bundle.rate <= best_rate or not clock.left:
                break
            trial = self._with(now, bundle.roads, least_rate, clock)
            rate = _rate(now.own, trial.own) if trial else 0.0
            bundles[index] = _Bundle(rate, bundle.roads)
            if trial and not self.fault(trial):
                self.plans.append(trial)
            if rate > best_rate:
                best, best_rate = trial, rate
        return best

    def _with(self, now: Response, roads: Bools, least_rate: float, clock: Clock) -> Response | None:
        """Return the plan with more roads closed; None if they are too many, gain too little or do harm."""
        closed = now.own.closed | roads
        plan = self._own.carriers.respond(now.own, closed) if closed.sum() <= self._max_closures else None
        if plan is None or _rate(now.own, plan) <= least_rate:
            return None
        worthwhile = now.own.count + (now.own.risk - plan.risk) / least_rate if least_rate else np.inf
        # That the other carriers save something can be left to a later step.
        trial = self._mended(self.response(plan, now), min(worthwhile, self._max_closures), clock, _MENDABLE[:-1])
        return trial if self.fault(trial) in (None, Fault.OTHER_SAVES_NOTHING) else None

    def _grown(self, start: Plan, goal: Plan, seed: int, least_rate: float, clock: Clock) -> list[Plan]:
        """Close a road, and then those of the goal on the ways round it. Return the two best stages."""
        carriers, plan, roads = self._own.carriers, start, [seed]
        found: list[Plan] = []
        while roads and clock.left and plan.count < self._max_closures:
            room = int(min(self._max_closures - plan.count, len(roads)))
            longer = carriers.respond(plan, plan.closed | carriers.road_flags(roads[:room]))
            assert longer is not None, "the goal's routes stay open"
            plan = longer
            if _rate(start, plan) > least_rate:
                found.append(plan)
            moved = sorted(_moved(start, plan))
            rate_to_beat = max((_rate(start, each) for each in found), default=least_rate)
            if np.maximum(start.risks - goal.risks, 0)[moved].sum() <= rate_to_beat * (plan.count - start.count + 1):
                break
            detours = {each: np.setdiff1d(plan.paths[each], start.paths[each]) for each in moved}
            roads = self._blocking(plan, goal, detours)
            if not roads and not found:
                roads = self._blocking(plan, goal, {each: plan.paths[each] for each in moved})[:1]
            if found and plan.count - start.count > _PATIENCE * (_best_rated(start, found)[0].count - start.count + 2):
                break
        return _best_rated(start, found)[:2]

    def _blocking(self, plan: Plan, goal: Plan, ways: dict[int, Ints]) -> list[int]:
        """Return few of the goal's closures that block the ways of the carriers with most risk beyond the goal's."""
        excess = plan.risks - goal.risks
        on_way = {carrier: self._own.carriers.roads_on(edges) for carrier, edges in ways.items() if excess[carrier] > 0}
        on_way = {carrier: roads[goal.closed[roads]] for carrier, roads in on_way.items() if goal.closed[roads].any()}
        chosen: list[int] = []
        first_score = 0.0
        # A road that others use too is the worse choice, since their ways round will have to be blocked in turn.
        users = np.bincount(
            np.concatenate([self._own.carriers.roads_on(path) for path in plan.paths]), minlength=len(plan.closed)
        )
        while on_way:
            weights = np.repeat(excess[list(on_way)], [len(roads) for roads in on_way.values()])
            roads = np.concatenate(list(on_way.values()))
            bystanders = users - np.bincount(roads, minlength=len(users))
            scores = np.bincount(roads, weights, len(users)) / (1 + bystanders) ** 2
            first_score = first_score or scores.max()
            if scores.max() < _ALSO_BLOCKED * first_score:
                break
            chosen.append(int(scores.argmax()))
            on_way = {carrier: roads for carrier, roads in on_way.items() if chosen[-1] not in roads}
        return chosen

    def _stakes(self, plan: Plan, goal: Plan) -> Floats:
        """Credit each road that the goal closes with the risk that the carriers on it have beyond the goal's."""
        stakes = np.zeros(len(plan.closed))
        for carrier, path in enumerate(plan.paths):
            stakes[self._own.carriers.roads_on(path)] += max(plan.risks[carrier] - goal.risks[carrier], 0)
        return stakes * goal.closed

    def _mended(self, response: Response, most: float, clock: Clock, faults: Sequence[Fault] = _MENDABLE) -> Response:
        """Close the other carriers' rat runs one by one, until there is no such fault or so many roads are closed."""
        carriers, own = self._own.carriers, response.own
        stays_open = carriers.road_flags(carriers.roads_on(np.concatenate(own.paths)))
        while (fault := self.fault(response)) in faults and response.own.count + 1 <= most and clock.left:
            blame = self._blame(response, fault, stays_open)
            if not blame.any():
                break
            closed = response.own.closed | carriers.road_flags([int(blame.argmax())])
            response = self.response(Plan(closed, own.paths, own.risks), response)
        return response

    def _blame(self, response: Response, fault: Fault | None, stays_open: Bools) -> Floats:
        """Score the roads that may be closed by how much of a fault the other carriers have on them."""
        other = self._other
        rows = other.rows(response.other)
        if fault is Fault.OTHER_UNSUITABLE:
            figure, least = "pushed", other.today
        elif fault is Fault.OTHER_MINOR:
            figure, least = "minor_km", other.today
        else:
            figure, least = "deaths", self._own.rows(response.own)
        excess = (rows - least)[:, Tally._fields.index(figure)]
        blame = np.zeros(len(stays_open))
        for carrier in np.flatnonzero(excess > 0).tolist():
            path = response.other.paths[carrier]
            if figure == "pushed":
                amounts = other.limits[carrier].among(path).astype(float)
            else:
                amounts = getattr(other.measures[carrier], figure)[path]
            if figure == "minor_km":
                amounts = amounts * ~np.isin(path, other.free.paths[carrier])
            steps, roads = other.carriers.roads_by_edge(path)
            shares = amounts[steps] * ~stays_open[roads]
            if not shares.any():
                # The fault lies on roads that have to stay open, so the ways to and from them are closed.
                to_fault = np.abs(steps - amounts.argmax())
                shares = ~stays_open[roads] * ~np.isin(path[steps], other.free.paths[carrier]) / (1 + to_fault)
            if shares.any():
                np.add.at(blame, roads, excess[carrier] * shares / shares.sum())
        return blame


def _moved(before: Plan, after: Plan) -> set[int]:
    pairs = enumerate(zip(before.paths, after.paths, strict=True))
    return {carrier for carrier, (old, new) in pairs if new is not old and not np.array_equal(old, new)}


def _best_rated(start: Plan, plans: list[Plan]) -> list[Plan]:
    return sorted(plans, key=lambda plan: -_rate(start, plan))


def _rate(before: Plan, after: Plan) -> float:
    if after.risk >= before.risk * (1 - SAME):
        return 0.0
    return (before.risk - after.risk) / (after.count - before.count)
