"""Judges a route that the user gives: its figures, the rules that it breaks, and the best legal route beside it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats
from tankroute.data.core.errors import InputError, NoRouteError, listing
from tankroute.data.core.geometry import distance_m
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.graph.path import Path, Position
from tankroute.routing.graph.places import Place
from tankroute.routing.rules.bans import CAUSES, CLOSED, LAYOUT, LOAD, WRONG_WAY
from tankroute.routing.rules.end_areas import connect
from tankroute.routing.rules.gauges import gauges_of
from tankroute.routing.rules.legality import Legality, unreadable_warnings
from tankroute.routing.search.matching import guessed, match
from tankroute.routing.studies.trip_routes import TripRoutes
from tankroute.routing.trips.cautions import trip_cautions
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.snapped_trip import Searched, SnappedTrip
from tankroute.routing.trips.snapping import Ends
from tankroute.routing.trips.trip import Answer, FoundRoute, Trip

_ROUNDABOUT = 2  # times the best route's length, from which a route is likely to have stops


class Verdict(NamedTuple):
    """What is known of a given route, beyond the figures that every route has."""

    objective: str  # by which it is compared with the best route
    violations: list[dict[str, Any]]  # each rule that it breaks, in the order of travel
    guessed_km: float  # how much of it lies far from the given points


class AgainstBest(NamedTuple):
    """How a given route compares with the best legal one. The fields are keys in JSON."""

    minimise: str
    ratio: float | None  # of the two risks; None if only the given route has any
    extra_km: float
    extra_min: float


@dataclass(frozen=True)
class JudgedRoute:
    """The record of `assess`. Its routes are the given one and, if there is one, the best legal one."""

    trip_routes: TripRoutes
    verdict: Verdict

    def against_best(self) -> AgainstBest | None:
        """Compare the given route with the best, if there is one."""
        if len(self.trip_routes.routes) < 2:
            return None
        given, best = self.trip_routes.routes
        given_risk, least_risk = given.risk(self.verdict.objective), best.risk()
        ratio: float | None = None
        if least_risk:
            ratio = given_risk / least_risk
        elif not given_risk:
            ratio = 1.0
        return AgainstBest(
            minimise=self.verdict.objective,
            ratio=ratio,
            extra_km=given.length_km - best.length_km,
            extra_min=given.time_min - best.time_min,
        )


class _Matched(NamedTuple):
    """A given line as a route on the network."""

    found: FoundRoute
    snapped: SnappedTrip  # the trip between its ends
    at_its_times: Legality  # the trip's bans, and the timed ones that hold when the route passes


class _Breaches(NamedTuple):
    """The rules that a route breaks, once by their description and once by the number of the leg."""

    violations: dict[str, dict[str, Any]]
    tags_by_leg: dict[int, list[str]]


def judge(router: Router, layer: Layer, trip: Trip, points: Floats, source: str) -> tuple[Answer, Verdict]:
    """Match the points of the file `source` to a layer. The answer has that route, and the best one if there is one."""
    limits = router.parameters["matching"]
    matched = _match(router, layer, trip, points, source)
    given, snapped = matched.found, matched.snapped
    guessed_km, is_guessed = guessed(given.figures.lines, points, limits)
    breaches = _breaches(matched, is_guessed)
    _add_warnings(matched, breaches, guessed_km, limits["radius_m"])
    _add_broken_rules(given, breaches.tags_by_leg)

    answer = Answer(
        routes=[replace(given, label="given")],
        warnings=trip_cautions(snapped.costs, trip.traveller, trip.minimise),
        unreadable=snapped.legality.unreadable + snapped.costs.unreadable_speeds,
    )
    objective = snapped.objectives()[0]
    vias = [router.near(layer, point) for point in trip.stops[1:-1]]
    # The best route starts and ends where the given one does, unless it may not.
    start = [given.stops[0], *router.near(layer, trip.stops[0])]
    end = [given.stops[-1], *router.near(layer, trip.stops[-1])]
    try:
        if not vias and distance_m(points[0], points[-1])[0] < limits["radius_m"]:
            raise InputError("The route ends where it starts: give its stops with --via.")
        best = router.snap(layer, trip, [start, *vias, end]).route(objective)
    except (InputError, NoRouteError) as error:
        answer.warnings.append(f"There is no best route to compare with. {error}")
    else:
        _add_broken_rules(best, {})
        answer.routes.append(replace(best, label="best"))
        if given.figures.links["length_km"].sum() > _ROUNDABOUT * best.figures.links["length_km"].sum():
            answer.warnings.append(
                "The given route is far longer than the best. If it has stops, give them with --via."
            )
    answer.warnings += unreadable_warnings(answer.unreadable)
    return answer, Verdict(objective, list(breaches.violations.values()), guessed_km)


def _match(router: Router, layer: Layer, trip: Trip, points: Floats, source: str) -> _Matched:
    """Find the path that the points follow, and work out its figures."""
    gauges = gauges_of(layer, trip.gauge) if layer.mode == "rail" else [None]
    by_gauge = [router.legality(layer, replace(trip.traveller, gauge=gauge)) for gauge in gauges]
    path, warnings = match(by_gauge[0], points, router.parameters["matching"], source)
    # A train is taken to have the gauge with which the fewest of its moves are closed.
    legality = min(by_gauge, key=lambda bans: np.count_nonzero(bans.flags[path.move] & CLOSED))

    stops = [_stop(layer, path, end, points[end]) for end in (0, -1)]
    allowed = connect(legality, stops[0].position, stops[1].position, router.parameters).allowed
    costs = router.costs(layer, trip.traveller)
    ends = Ends(stops, allowed, warnings)
    snapped = SnappedTrip(
        trip=replace(trip, designated_only=False),
        legality=legality,
        costs=costs,
        near=[],
        ends=ends,
        parameters=router.parameters,
    )
    timetable = snapped.timetable(path)
    at_its_times = legality
    while timetable and (stricter := timetable.broken(at_its_times)):
        at_its_times = stricter
    searched = Searched(at_its_times, ends, path, weights=costs.time, timetable=timetable, is_legal=False)
    return _Matched(snapped.found(searched, "given", explain=False), snapped, at_its_times)


def _stop(layer: Layer, path: Path, end: int, point: Floats) -> Snap:
    """Return where a path starts, if `end` is 0, or where it ends, if that is -1."""
    link = int(path.link[end])
    share = float(path.end[-1] if end else path.start[0])
    node = int(path.nodes(layer)[end])
    place = Place(f"{point[0]:.5f},{point[1]:.5f}", float(point[0]), float(point[1]))
    return Snap(place, Position(node) if node >= 0 else Position(-1, link, share), link=link)


def _breaches(matched: _Matched, is_guessed: Bools) -> _Breaches:
    """Find the rules that a route breaks. One counts as guessed if every leg that breaks it is."""
    figures, moves = matched.found.figures, matched.found.path.move
    barred = ~matched.snapped.ends.allowed[moves]
    barred_by_time = (matched.at_its_times.flags != matched.snapped.legality.flags)[moves]
    km_at = np.r_[0, np.cumsum(figures.links["length_km"])]
    breaches = _Breaches(violations={}, tags_by_leg={})
    for leg in np.flatnonzero(barred | barred_by_time).tolist():
        lat, lon = figures.lines[leg][0].round(7).tolist()
        for block in matched.at_its_times.blocks([int(moves[leg])]):
            flags = block.ban.flags
            only_at_ends = not flags & CLOSED
            if only_at_ends and flags & CAUSES == LAYOUT and figures.layer.mode != "rail":
                continue  # the router keeps off service roads, but no rule does
            entry = block.to_dict() | {
                "kind": _kind(flags),
                "only_at_ends": only_at_ends,
                "km": float(km_at[leg]),
                "lat": lat,
                "lon": lon,
                "guessed": True,
            }
            breaches.violations.setdefault(str(block), entry)["guessed"] &= bool(is_guessed[leg])
            breaches.tags_by_leg.setdefault(leg, []).append(block.ban.tag)
    return breaches


def _kind(flags: int) -> str:
    if flags & LOAD:
        return "load"
    if flags & WRONG_WAY:
        return "one-way"
    return "other"


def _add_warnings(matched: _Matched, breaches: _Breaches, guessed_km: float, radius_m: float) -> None:
    """Add to a given route's warnings that it is not legal, is partly guessed, or passes through service roads."""
    warnings, moves = matched.found.warnings, matched.found.path.move
    if breaches.violations:
        all_guessed = all(violation["guessed"] for violation in breaches.violations.values())
        doubt = " as far as it is guessed right" if all_guessed else ""
        warnings.insert(0, f"NOT LEGAL{doubt}: the route breaks {listing(breaches.violations, 20)}.")
    if guessed_km:
        warnings.append(
            f"{guessed_km:,.2f} km of the route lie over {radius_m:g} m from the given line. There the "
            "shortest way between its points is taken, which may not be the one driven."
        )
    shunned = int((~matched.snapped.ends.allowed[moves] & (matched.at_its_times.flags[moves] > 0)).sum())
    if shunned and not breaches.violations:
        warnings.append(f"The route passes through {shunned:,} links of service roads, which route would not.")


def _add_broken_rules(route: FoundRoute, tags_by_leg: dict[int, list[str]]) -> None:
    """Add the column `rule_broken` to a route's links."""
    links = route.figures.links
    links["rule_broken"] = ["; ".join(tags_by_leg.get(leg, ())) for leg in range(len(links))]
