"""One trip on one layer, with its stops snapped: the searches on it, and the figures of what they find."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import NoRouteError
from tankroute.data.core.parameters import Parameters
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.graph.path import Cost, Path
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.costs import Costs
from tankroute.routing.risk.objectives import is_risk, toll_of
from tankroute.routing.rules import designated
from tankroute.routing.rules.legality import Legality
from tankroute.routing.rules.on_path import tunnel_categories
from tankroute.routing.rules.timing import Timetable
from tankroute.routing.trips.advice import advise, as_asked
from tankroute.routing.trips.cautions import poor_bargain, route_cautions
from tankroute.routing.trips.detours import detours
from tankroute.routing.trips.road_cautions import landmark_cautions, landmarks_of, unsuitable_roads
from tankroute.routing.trips.snapping import Ends, snap_ends
from tankroute.routing.trips.suitability import Suitability
from tankroute.routing.trips.suitable_route import SuitableRoute, narrowed
from tankroute.routing.trips.trip import Advice, Budget, FoundRoute, Quickest, Trip

_TIE_BREAK = 1e-9  # share of an objective that all the expected deaths of a route weigh, where they break its ties


@dataclass(frozen=True)
class Searched:
    """A path, with the bans that held for it and the weights that it is the cheapest by."""

    legality: Legality
    ends: Ends
    path: Path
    weights: Cost
    timetable: Timetable | None = None
    budget: Budget | None = None
    held_back: bool = False  # by the budget
    is_legal: bool = True


@dataclass
class SnappedTrip:
    """A trip on one layer, ready to search. `near` has the points that each stop might move to, `ends` those chosen."""

    trip: Trip
    legality: Legality
    costs: Costs
    near: Sequence[Sequence[Snap]]
    ends: Ends
    parameters: Parameters
    explain_all: bool = True
    quick: bool = False  # whether the layer's hierarchy is to be used
    suitable_searches: Cache = field(default_factory=Cache)  # they hold for a copy with other risks too
    _searches: Cache = field(default_factory=Cache, init=False)

    def objectives(self) -> list[str]:
        """Return the objectives that the trip asks for, or the nearest that the model has for its load."""
        asked, possible = self.trip.minimise, self.costs.objectives()
        if asked == "all":
            return possible
        return [asked if self.costs.can_minimise(asked) else possible[0]]

    def route(self, objective: str) -> FoundRoute:
        """Return the best route, within the trip's allowance if it has one, with the advice whether to take it."""
        found = self.found(self.best(objective), objective)
        if not is_risk(objective):
            found.advice = as_asked(objective)
            return found
        found.advice = self.advice(found)
        if self.trip.max_detour:
            return found
        with suppress(NoRouteError):  # timed bans can shut out the quicker ways one after another
            found.quickest = self._figures_of(self.unlimited("time").path, objective)
        if found.advice.quickest and not found.advice.instead:
            own = self._figures_of(found.path, objective)
            found.warnings += poor_bargain(found.advice.quickest, own.time_min, own.risk, objective)
        return found

    def _figures_of(self, path: Path, objective: str) -> Quickest:
        km, time, risk = (self.costs.cost(name).total(path) for name in ("length", "time", objective))
        return Quickest(km, time, risk)

    def advice(self, route: FoundRoute) -> Advice:
        """Hold a route that was found for a risk against the quickest suitable one."""
        assert isinstance(route.figures, Assessment), "a snapped trip has routes of one path"
        try:
            quickest = self.quickest_suitable()
        except NoRouteError:
            return Advice(take="safest", why="No quicker route was found that keeps clear of the timed bans.")
        figures = Assessment(self.costs, quickest.path, {})
        name = "quickest suitable route" if self.trip.main_roads and self.suitability else "quickest route"
        advice = advise(route.figures, figures, route.minimise, self.parameters, name=name)
        if advice.take == "quickest":
            return replace(advice, instead=replace(self.found(quickest, "time"), label=name.removesuffix(" route")))
        return advice

    def best(self, objective: str) -> Searched:
        """Return the path of `route`."""
        if self.trip.max_detour is None:
            return self.unlimited(objective)
        return self.within(objective, self._most_minutes())

    def _most_minutes(self) -> float:
        if self.trip.max_detour is None:
            return np.inf
        return self.trip.max_detour.limit(self.costs.time.total(self.unlimited("time").path))

    @cached_property
    def suitability(self) -> Suitability | None:
        """How well the roads suit the truck; None on a railway."""
        return Suitability.of(self.legality, self.parameters) if self.legality.layer.mode == "road" else None

    @property
    def _preferences(self) -> Suitability | None:
        """The same, if a search for the least risk has any road to keep off."""
        suitability = self.suitability if self.trip.main_roads else None
        return suitability if suitability and not suitability.all_easy else None

    def quickest_suitable(self) -> Searched:
        """Return the quickest path that suits the truck. Its `ends` open only the roads that a safer path may use."""
        if self._preferences is None:
            return self.unlimited("time")
        searched = self._searches.get(SuitableRoute, partial(self._keeping_to_times, self._suitable))
        if self.costs.time.total(searched.path) > self._most_minutes():
            return self.unlimited("time")
        return searched

    def _suitable(self, legality: Legality, ends: Ends) -> Searched:
        """Search for the quickest suitable path under some bans, once."""
        suitability, time = self._preferences, self.costs.time
        assert suitability is not None

        def search() -> Searched:
            weights = suitability.handicapped(time)
            if (off := self._off_route()) is not None:
                weights = designated.weighted(weights, off, partial(ends.search, legality))
                path = ends.search(legality, weights)
                assert path is not None, "snapping chooses stops that a route joins"
            else:
                quick = self._is_quick(legality, time, "time")
                finder = SuitableRoute(legality, ends, suitability, time, self.parameters, quick=quick)
                path = finder.find(self._most_minutes())
            return Searched(
                legality, narrowed(ends, legality, suitability, path), path, time if off is None else weights
            )

        return self.suitable_searches.get((SuitableRoute, legality), search)

    def unlimited(self, objective: str) -> Searched:
        """Return the best path, however long it takes."""
        return self._searches.get(objective, partial(self._keeping_to_times, partial(self._search, objective)))

    def _search(self, objective: str, legality: Legality, ends: Ends) -> Searched:
        suitability = self._preferences if is_risk(objective) else None
        if suitability is None:
            return self._cheapest(objective, legality, ends)
        quickest = self._suitable(legality, ends)
        searched = self._cheapest(objective, legality, quickest.ends)
        while ends_without := self._without_u_turns(searched.ends, searched.path, quickest.path):
            searched = self._cheapest(objective, legality, ends_without)
        return searched

    def _without_u_turns(self, ends: Ends, path: Path, quickest: Path) -> Ends | None:
        """Close the U-turns of a path that the quickest suitable path does without; None if it has no such.

        A U-turn shows only in a whole path, so it cannot be closed beforehand.
        """
        if ends.narrow is None or self._preferences is None:
            return None
        u_turns = np.setdiff1d(path.move[self._preferences.u_turns(path)], quickest.move)
        if not len(u_turns):
            return None
        allowed = ends.allowed.copy()
        allowed[u_turns] = False
        return replace(ends, allowed=allowed)

    def _cheapest(self, objective: str, legality: Legality, ends: Ends) -> Searched:
        weights = self._weights(objective, legality, ends)
        path = ends.search(legality, weights, quick=self._is_quick(legality, weights, objective))
        assert path is not None, "snapping chooses stops that a route joins"
        return Searched(legality, ends, path, weights)

    def _keeping_to_times(self, search: Callable[[Legality, Ends], Searched]) -> Searched:
        """Search, and search again without each timed ban that the path reaches while it holds."""
        legality, ends = self.legality, self.ends
        while True:
            searched = search(legality, ends)
            timetable = self.timetable(searched.path)
            if timetable is None or (stricter := timetable.broken(legality)) is None:
                return replace(searched, timetable=timetable)
            legality, ends = stricter, snap_ends(stricter, self.near, self.costs.time, self.parameters)

    def within(self, objective: str, limit_min: float) -> Searched:
        """Return the best path that takes no longer than the limit, which the quickest suitable one must meet."""
        from tankroute.routing.trips.timed_search import TimedSearch

        free, quickest, time = self.unlimited(objective), self.unlimited("time"), self.costs.time
        budget = Budget(time.total(quickest.path), limit_min, 0.0)
        if is_risk(objective):
            quickest = self.quickest_suitable()
        if time.total(free.path) <= limit_min:
            return replace(free, budget=budget)
        # The ends and bans are those of the quickest route, which is thus open until another timed ban is met.
        legality, ends = quickest.legality, quickest.ends
        cost, bound = self.costs.cost(objective), 0.0
        while True:
            key = legality, objective, np.packbits(ends.allowed).tobytes()
            search = self._searches.get(key, partial(TimedSearch, legality, ends, free.weights, time))
            found = search.within(limit_min)
            if found is None:
                path, timetable, legality, ends = quickest.path, quickest.timetable, quickest.legality, quickest.ends
                break
            path, bound = found
            if ends_without := self._without_u_turns(ends, path, quickest.path):
                ends = ends_without
                continue
            timetable = self.timetable(path)
            if timetable is None or (stricter := timetable.broken(legality)) is None:
                break
            legality, ends = stricter, replace(ends, allowed=ends.allowed & (stricter.flags == legality.flags))
        gap = (free.weights.total(path) - bound) / (cost.total(path) or np.inf)
        budget = budget._replace(gap=min(gap, 1.0) if gap > 1e3 * _TIE_BREAK else 0.0)
        return Searched(legality, ends, path, free.weights, timetable, budget, held_back=True)

    def timetable(self, path: Path) -> Timetable | None:
        """Return when a path's legs are passed, if the departure is known."""
        if self.trip.depart is None:
            return None
        return Timetable(self.legality.layer, path, self.costs.time.per_leg(path), self.trip.depart, self.parameters)

    def _is_quick(self, legality: Legality, weights: Cost, objective: str) -> bool:
        """A hierarchy serves the weights and bans that many trips share. A limit on the detour is to be exact."""
        return (
            self.quick
            and legality is self.legality
            and weights is self.costs.cost(objective)
            and not self.trip.max_detour
        )

    def _off_route(self) -> Cost | None:
        wanted = self.trip.designated_only and self.legality.layer.mode == "road"
        return designated.off_route(self.legality) if wanted else None

    def _weights(self, objective: str, legality: Legality, ends: Ends) -> Cost:
        cost, search = self.costs.cost(objective), partial(ends.search, legality)
        if toll_of(objective):
            # Where no accident can be so large, all ways are equal, and the search would wander.
            deaths, path, each = self.costs.cost("deaths"), search(cost), cost.per_arc()
            assert path is not None, "snapping chooses stops that a route joins"
            scale = cost.total(path) or each[each > 0].min(initial=1)
            cost = cost.plus(deaths, _TIE_BREAK * scale / (deaths.total(path) or 1))
        off = self._off_route()
        return cost if off is None else designated.weighted(cost, off, search)

    def found(self, searched: Searched, objective: str, *, explain: bool = True) -> FoundRoute:
        """Work out a path's figures and warnings; with `explain`, also which bans force it into a detour."""
        legality, ends, path, costs = searched.legality, searched.ends, searched.path, self.costs
        layer, barred = legality.layer, []

        if explain and not searched.held_back:
            search = partial(
                ends.search, legality, searched.weights, quick=self._is_quick(legality, searched.weights, objective)
            )
            measures = (searched.weights, costs.cost(objective), costs.time)
            barred = detours(legality, ends.allowed, path, search, measures, self.explain_all)
        figures = Assessment(costs, path, tunnel_categories(legality, path, searched.timetable))
        notes = ends.warnings + route_cautions(legality, figures, searched.timetable, is_legal=searched.is_legal)
        notes += figures.warnings
        landmarks = landmarks_of(figures, self.parameters)
        if self.trip.load.parts:
            notes += landmark_cautions(landmarks)
        minor_km = 0.0
        if suitability := self.suitability:
            minor_km = float(figures.columns["length_km"][suitability.minor_legs(path)].sum())
            kept_to_main = ends.narrow is not None and not self.trip.max_detour and not self.trip.designated_only
            notes += unsuitable_roads(suitability, figures, kept_to_main=kept_to_main)
        notes += [detour.sentence(objective) for detour in barred if detour.notable]
        if searched.budget and searched.budget.gap:
            notes.append(
                f"The route is not proven the best within {searched.budget.limit_min:,.1f} min: another could be up "
                f"to {np.ceil(1000 * searched.budget.gap) / 10:g}% better."
            )
        if (toll := toll_of(objective)) and not costs.cost(objective).total(path):
            notes.append(
                f"The model has no accident with {toll:,} or more deaths on this route, which does not mean that none "
                "can happen. Of such routes, this has the least expected deaths."
            )
        off = self._off_route()
        off_km = None if off is None else off.total(path)
        if off_km:
            notes.append(f"{off_km:,.2f} km are off the prescribed routes, which is the least that the trip needs.")
        told = self.trip.gauge or layer.tagged("gauge")[path.link].any()
        gauge = legality.traveller.gauge.mm if told and legality.traveller.gauge else None
        return FoundRoute(
            mode=layer.mode,
            minimise=objective,
            stops=ends.stops,
            figures=figures,
            detours=barred,
            warnings=notes,
            load=self.trip.load,
            path=path,
            bans=lambda: legality,
            gauge=gauge,
            undesignated_km=off_km,
            budget=searched.budget,
            minor_km=minor_km,
            landmarks=landmarks,
        )
