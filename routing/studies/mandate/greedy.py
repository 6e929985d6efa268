"""A heuristic for a limited number of closures: close whichever road saves most, and so on."""

from collections.abc import Iterable

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.routing.graph.digraph import spans
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.carriers import SAME, Carriers, Plan
from tankroute.routing.studies.mandate.replacements import replacements

_DEPTH = 8  # closures tried together
_SEEDS = 2  # new chains of them at each step


class Greedy:
    """Estimates what each closure saves from two trees a carrier, and checks each step by rerouting."""

    def __init__(self, carriers: Carriers, safest: list[Ints], most: int, clock: Clock) -> None:
        self._carriers, self._safest, self._most, self._clock = carriers, safest, most, clock
        self._strays: dict[int, tuple[Ints, Ints, Floats]] = {}
        self._known: dict[int, tuple[Ints, Ints, Floats]] = {}

    def search(self, plan: Plan) -> Plan:
        """Add closures while they pay; then swap each for a better one."""
        plan, improved = self._filled(plan), True
        while improved:
            improved = False
            for road in np.flatnonzero(plan.closed).tolist():
                if self._clock.left and plan.closed[road]:
                    opened = self._opened(plan, road)
                    other = opened if opened.beats(plan) else self._step(opened, {road}, plan.risk)
                    if other:
                        plan, improved = self._filled(other) if other.count < plan.count else other, True
        return plan

    def thinned(self, plan: Plan) -> Plan | None:
        """Open whichever road adds least risk, until few enough are closed; None if the time runs out."""
        while plan.count > self._most:
            if not self._clock.left:
                return None
            plan = min(
                (self._opened(plan, road) for road in np.flatnonzero(plan.closed).tolist()), key=lambda p: p.risk
            )
        return plan

    def _opened(self, plan: Plan, road: int) -> Plan:
        opened = self._carriers.respond(plan, plan.closed & ~self._carriers.marked([road]))
        assert opened is not None, "opening a road leaves every route open"
        return opened

    def _filled(self, plan: Plan) -> Plan:
        """Add whichever saves most for each closure: one road, or several that pay only together."""
        useless, seeds, chains = set[int](), set[int](), list[tuple[float, Ints]]()
        while plan.count < self._most and self._clock.left:
            best = self._step(plan, useless, plan.risk)
            for _ in range(_SEEDS if best else 5 * _SEEDS):
                chains += self._chain(plan, seeds, _rate(plan, best))
            chains = sorted((each for each in chains if each[0] > 0), key=lambda each: -each[0])
            for number, (rate, roads) in enumerate(chains):
                closed = plan.closed | self._carriers.marked(roads)
                if rate > _rate(plan, best) and self._clock.left:
                    other = self._carriers.respond(plan, closed) if closed.sum() <= self._most else None
                    chains[number] = _rate(plan, other), roads
                    best = other if chains[number][0] > _rate(plan, best) else best
            if best is None:
                break
            plan = best
        return plan

    def _step(self, plan: Plan, useless: set[int], target: float) -> Plan | None:
        """Return the plan with one more closure that brings the risk under `target`, if there seems to be one."""
        savings = self._savings(plan)
        savings[list(useless)] = 0
        while self._clock.left and plan.risk - savings[road := int(savings.argmax())] < target * (1 - SAME):
            other = self._carriers.respond(plan, plan.closed | self._carriers.marked([road]))
            if other and other.risk < target * (1 - SAME):
                return other
            savings[road] = 0
            useless.add(road)
        return None

    def _chain(self, plan: Plan, seeds: set[int], rival: float) -> list[tuple[float, Ints]]:
        """Close a road where much is at stake, then the way round it, and so on. Return each stage with its rate."""
        carriers, found = self._carriers, list[tuple[float, Ints]]()
        harm, trial = np.minimum(self._savings(plan), 0), plan
        score = self._at_stake(plan, range(len(carriers))) + harm
        score[list(seeds)] = 0
        stake = score.max()
        while self._clock.left and trial.count < min(plan.count + _DEPTH, self._most) and score.max() > 0:
            road = int(score.argmax())
            if stake <= rival * (trial.count - plan.count + 1):
                break
            if trial is plan:
                users = [k for k, path in enumerate(plan.paths) if road in carriers.on(path)]
                seeds.update(np.flatnonzero(self._at_stake(plan, users) + harm >= 0.7 * stake).tolist(), [road])
            if (other := carriers.respond(trial, trial.closed | carriers.marked([road]))) is None:
                score[road], harm[road] = 0, -np.inf
                continue
            trial = other
            found.append((_rate(plan, trial), np.flatnonzero(trial.closed & ~plan.closed)))
            score = self._at_stake(trial, [k for k, path in enumerate(trial.paths) if path is not plan.paths[k]]) + harm
        return found

    def _at_stake(self, plan: Plan, journeys: Iterable[int]) -> Floats:
        """Credit each road with the excess risk of every stretch that strays from its safest route by way of it."""
        carriers, total = self._carriers, np.zeros(len(plan.closed))
        for k in journeys:
            path, safest = plan.paths[k], self._safest[k]
            if k not in self._strays or self._strays[k][0] is not path:
                risk = carriers.journeys[k].risk
                _, here, there = np.intersect1d(
                    carriers.graph.head[path], carriers.graph.head[safest], return_indices=True
                )
                order = np.argsort(here)
                excess = np.diff(np.cumsum(risk[path])[here[order]] - np.cumsum(risk[safest])[there[order]], prepend=0)
                step, places = spans(carriers.roads.indptr, path)
                stakes = excess[np.searchsorted(here[order], step)] * carriers.journeys[k].trips
                self._strays[k] = path, carriers.roads.indices[places], np.where(np.isin(path[step], safest), 0, stakes)
            total[self._strays[k][1]] += self._strays[k][2]
        return total

    def _savings(self, plan: Plan) -> Floats:
        shut, total = self._carriers.shut(plan.closed), np.zeros(len(plan.closed))
        for k, path in enumerate(plan.paths):
            if k not in self._known or not np.array_equal(self._known[k][0], path):
                if not self._clock.left:
                    break
                self._known[k] = path, *replacements(self._carriers, k, path, shut)
            total[self._known[k][1]] += self._known[k][2]
        return total


def _rate(before: Plan, after: Plan | None) -> float:
    """Return the risk that is saved for each further closure."""
    if after is None or after.count == before.count or after.risk >= before.risk * (1 - SAME):
        return 0
    return (before.risk - after.risk) / (after.count - before.count)
