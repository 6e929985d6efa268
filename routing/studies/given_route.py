"""Judges a route that the user gives: its figures, and the rules that it breaks."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import listing
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.graph.path import Path, Position
from tankroute.routing.graph.places import Place
from tankroute.routing.rules.bans import CAUSES, CLOSED, LAYOUT, LOAD, WRONG_WAY
from tankroute.routing.rules.end_areas import connect
from tankroute.routing.rules.gauges import gauges_of
from tankroute.routing.search.matching import guessed, match
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.snapped_trip import Searched, SnappedTrip
from tankroute.routing.trips.snapping import Ends
from tankroute.routing.trips.trip import FoundRoute, Trip


class Given(NamedTuple):
    """The route as matched, the `ends` at which a better one would start and end, and the bans that it runs into."""

    found: FoundRoute
    ends: tuple[Snap, Snap]
    violations: list[dict[str, Any]]
    broken: dict[int, list[str]]  # the rules, by leg
    guessed_km: float
    snapped: SnappedTrip


def judge(router: Router, layer: Layer, trip: Trip, points: Floats, source: str) -> Given:
    """Match the points to a layer, and work out the route that they give."""
    limits = router.parameters["matching"]
    gauges = gauges_of(layer, trip.gauge) if layer.mode == "rail" else [None]
    options = [router.legality(layer, replace(trip.traveller, gauge=gauge)) for gauge in gauges]
    path, notes = match(options[0], points, limits, source)
    legality = min(options, key=lambda each: np.count_nonzero(each.flags[path.move] & CLOSED))

    stops = [_stop(layer, path, end, points[end]) for end in (0, -1)]
    allowed = connect(legality, stops[0].position, stops[1].position, router.parameters).allowed
    costs, ends = router.costs(layer, trip.traveller), Ends(stops, allowed, notes)
    snapped = SnappedTrip(replace(trip, designated_only=False), legality, costs, [], ends, router.parameters)
    timetable, strict = snapped.timetable(path), legality
    while timetable and (stricter := timetable.broken(strict)):
        strict = stricter
    found = snapped.found(Searched(strict, ends, path, costs.time, timetable, is_legal=False), "given", explain=False)

    km, violations = np.r_[0, np.cumsum(found.figures.links["length_km"])], dict[str, dict[str, Any]]()
    (guessed_km, unsure), broken = guessed(found.figures.lines, points, limits), dict[int, list[str]]()
    for leg in np.flatnonzero(~allowed[path.move] | (strict.flags != legality.flags)[path.move]).tolist():
        lat, lon = found.figures.lines[leg][0].round(7).tolist()
        for block in strict.blocks([int(path.move[leg])]):
            flags = block.ban.flags
            kind = "load" if flags & LOAD else "one-way" if flags & WRONG_WAY else "other"
            entry = block.to_dict() | {"kind": kind, "only_at_ends": not flags & CLOSED, "km": float(km[leg])}
            if flags & CLOSED or flags & CAUSES != LAYOUT or layer.mode == "rail":
                violations.setdefault(str(block), entry | {"lat": lat, "lon": lon, "guessed": True})
                violations[str(block)]["guessed"] &= bool(unsure[leg])
                broken.setdefault(leg, []).append(block.ban.tag)
    if violations:
        sure = "" if any(not each["guessed"] for each in violations.values()) else " as far as it is guessed right"
        found.warnings.insert(0, f"NOT LEGAL{sure}: the route breaks {listing(violations, 20)}.")
    if guessed_km:
        found.warnings.append(
            f"{guessed_km:,.2f} km of the route lie over {limits['radius_m']:g} m from the given line. There the "
            "shortest way between its points is taken, which may not be the one driven."
        )
    if (through := int((~allowed[path.move] & (strict.flags[path.move] > 0)).sum())) and not violations:
        found.warnings.append(f"The route passes through {through:,} links of service roads, which route would not.")
    return Given(found, (stops[0], stops[1]), list(violations.values()), broken, guessed_km, snapped)


def _stop(layer: Layer, path: Path, end: int, point: Floats) -> Snap:
    link, share = int(path.link[end]), float((path.end if end else path.start)[end])
    node = int(path.nodes(layer)[end])
    place = Place(f"{point[0]:.5f},{point[1]:.5f}", float(point[0]), float(point[1]))
    return Snap(place, Position(node) if node >= 0 else Position(-1, link, share), link=link)
