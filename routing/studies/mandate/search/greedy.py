"""A heuristic for a limited number of closures: close whichever road saves most, and so on.

Some closures pay only together, since carriers who lose one road take the next one beside it. These are found as
chains. The rate of a step is the risk that it saves for each road that it closes.
"""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.cache import Cache
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.search.carriers import SAME, Carriers, Plan
from tankroute.routing.studies.mandate.search.replacements import replacements

_LONGEST_CHAIN = 8
_NEW_CHAINS = 2  # at each step
_NEW_CHAINS_IF_STUCK = 10  # at a step where no single closure pays
_LIKE_SEED = 0.7  # a road on which the same carriers have this share of a seed's stake would start the same chain


class _Chain(NamedTuple):
    """Roads to close together, and their rate when it was last worked out."""

    rate: float
    roads: Ints


class Greedy:
    """Estimates what each closure saves from two trees a carrier, and checks each step by rerouting."""

    def __init__(self, carriers: Carriers, safest: list[Ints], max_closures: int, clock: Clock) -> None:
        self._carriers = carriers
        self._safest = safest
        self._max_closures = max_closures
        self._clock = clock
        # A carrier's estimates are kept for as long as its route stays the same.
        self._latest_stakes = [Cache(1) for _ in safest]
        self._latest_savings = [Cache(1) for _ in safest]

    def search(self, plan: Plan) -> Plan:
        """Add closures while they pay; then swap each for a better one."""
        plan = self.filled(plan)
        improved = True
        while improved:
            improved = False
            for road in np.flatnonzero(plan.closed).tolist():
                if self._clock.left and plan.closed[road] and (better := self._swapped(plan, road)):
                    plan = better
                    improved = True
        return plan

    def thinned(self, plan: Plan) -> Plan | None:
        """Open whichever road adds least risk, until few enough are closed; None if the time runs out."""
        while plan.count > self._max_closures:
            if not self._clock.left:
                return None
            trials = (self._opened(plan, road) for road in np.flatnonzero(plan.closed).tolist())
            plan = min(trials, key=lambda trial: trial.risk)
        return plan

    def _swapped(self, plan: Plan, road: int) -> Plan | None:
        """Return a better plan in which one of the closed roads is open, if there seems to be one."""
        opened = self._opened(plan, road)
        if opened.beats(plan):
            return self.filled(opened)
        return self._one_more(opened, useless={road}, target=plan.risk)

    def _opened(self, plan: Plan, road: int) -> Plan:
        opened = self._carriers.respond(plan, plan.closed & ~self._carriers.road_flags([road]))
        assert opened is not None, "opening a road leaves every route open"
        return opened

    def filled(self, plan: Plan) -> Plan:
        """Take the step with the best rate, a single closure or a chain, until none pays or the limit is reached."""
        useless: set[int] = set()
        seeds: set[int] = set()
        chains: list[_Chain] = []
        while plan.count < self._max_closures and self._clock.left:
            best = self._one_more(plan, useless, target=plan.risk)
            for _ in range(_NEW_CHAINS if best else _NEW_CHAINS_IF_STUCK):
                chains += self._grow_chain(plan, seeds, rate_to_beat=_rate(plan, best))
            chains = sorted((chain for chain in chains if chain.rate > 0), key=lambda chain: -chain.rate)
            # A chain's rate may date from an earlier plan. It is worked out again only if it could win.
            for index, chain in enumerate(chains):
                if chain.rate > _rate(plan, best) and self._clock.left:
                    trial = self._also_closed(plan, chain.roads)
                    chains[index] = _Chain(_rate(plan, trial), chain.roads)
                    if chains[index].rate > _rate(plan, best):
                        best = trial
            if best is None:
                break
            plan = best
        return plan

    def _also_closed(self, plan: Plan, roads: Ints | list[int]) -> Plan | None:
        """Return the plan with more roads closed; None if they are too many, or leave a carrier without a route."""
        closed = plan.closed | self._carriers.road_flags(roads)
        if closed.sum() > self._max_closures:
            return None
        return self._carriers.respond(plan, closed)

    def _one_more(self, plan: Plan, useless: set[int], target: float) -> Plan | None:
        """Return the plan with one more closure that brings the risk under `target`, if there seems to be one.

        The roads in `useless` are not tried, and those that fail are added to it.
        """
        savings = self._savings(plan)
        savings[list(useless)] = 0
        while self._clock.left:
            road = int(savings.argmax())
            if plan.risk - savings[road] >= target * (1 - SAME):
                break
            trial = self._also_closed(plan, [road])
            if trial and trial.risk < target * (1 - SAME):
                return trial
            savings[road] = 0
            useless.add(road)
        return None

    def _grow_chain(self, plan: Plan, seeds: set[int], rate_to_beat: float) -> list[_Chain]:
        """Close a road where much is at stake, then the way round it, and so on. Return the chain at each length.

        It starts from no road in `seeds`, and adds its first road and those like it to them.
        """
        carriers = self._carriers
        harm = np.minimum(self._savings(plan), 0)  # negative where a closure on its own would raise the risk
        score = self._at_stake(plan, range(len(carriers))) + harm
        score[list(seeds)] = 0
        stake = score.max()
        most_closed = min(plan.count + _LONGEST_CHAIN, self._max_closures)
        chains = []
        trial = plan
        while self._clock.left and trial.count < most_closed and score.max() > 0:
            road = int(score.argmax())
            if stake <= rate_to_beat * (trial.count - plan.count + 1):
                break
            if trial is plan:
                users = [carrier for carrier, path in enumerate(plan.paths) if road in carriers.roads_on(path)]
                like_seed = self._at_stake(plan, users) + harm >= _LIKE_SEED * stake
                seeds.update(np.flatnonzero(like_seed).tolist(), [road])
            longer = self._also_closed(trial, [road])
            if longer is None:
                score[road] = 0
                harm[road] = -np.inf
                continue
            trial = longer
            chains.append(_Chain(_rate(plan, trial), np.flatnonzero(trial.closed & ~plan.closed)))
            rerouted = [carrier for carrier, path in enumerate(trial.paths) if path is not plan.paths[carrier]]
            score = self._at_stake(trial, rerouted) + harm
        return chains

    def _at_stake(self, plan: Plan, some_carriers: Iterable[int]) -> Floats:
        """Credit each road with the excess risk of every stretch that strays from a safest route by way of it."""
        total = np.zeros(len(plan.closed))
        for carrier in some_carriers:
            path = plan.paths[carrier]
            roads, stakes = self._latest_stakes[carrier].get(path.tobytes(), partial(self._stakes, carrier, path))
            total[roads] += stakes
        return total

    def _stakes(self, carrier: int, path: Ints) -> tuple[Ints, Floats]:
        """Return the roads of a carrier's path, each with the excess yearly risk of the stretch that it lies on."""
        journey, head = self._carriers.journeys[carrier], self._carriers.graph.head
        safest = self._safest[carrier]
        # The stretches end at the vertices that the two routes share.
        _, ends_on_path, ends_on_safest = np.intersect1d(head[path], head[safest], return_indices=True)
        order = np.argsort(ends_on_path)
        ends_on_path, ends_on_safest = ends_on_path[order], ends_on_safest[order]
        excess_so_far = np.cumsum(journey.risk[path])[ends_on_path] - np.cumsum(journey.risk[safest])[ends_on_safest]
        excess_by_stretch = np.diff(excess_so_far, prepend=0)
        steps, roads = self._carriers.roads_by_edge(path)
        stakes = excess_by_stretch[np.searchsorted(ends_on_path, steps)] * journey.trips
        return roads, np.where(np.isin(path[steps], safest), 0, stakes)

    def _savings(self, plan: Plan) -> Floats:
        """Estimate the risk that closing each road on its own would save."""
        shut = self._carriers.shut_edges(plan.closed)
        total = np.zeros(len(plan.closed))
        for carrier, path in enumerate(plan.paths):
            if not self._clock.left:
                break
            estimate = partial(replacements, self._carriers, carrier, path, shut)
            roads, savings = self._latest_savings[carrier].get(path.tobytes(), estimate)
            total[roads] += savings
        return total


def _rate(before: Plan, after: Plan | None) -> float:
    """Return the risk that is saved for each further closure."""
    if after is None or after.count == before.count or after.risk >= before.risk * (1 - SAME):
        return 0
    return (before.risk - after.risk) / (after.count - before.count)
