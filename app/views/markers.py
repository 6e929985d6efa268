"""The points that a map of routes marks, whether it is a picture or part of a report."""

from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.network.tables import LEVEL_CROSSING
from tankroute.routing.studies.given_route import JudgedRoute
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.trip_routes import TripRoutes

REVERSAL, TRANSFER, RULE_BROKEN = "Reversal", "Transfer", "Rule broken"
CROSSING, FACILITY = "Level crossing", "School, hospital or care home"


class Marker(NamedTuple):
    """A place on a route where something happens."""

    kind: str  # one of the kinds above
    lat: float
    lon: float
    text: str


class StopMarker(NamedTuple):
    """A stop of a trip."""

    role: str  # "Start", "Via" or "End"
    name: str  # empty if the stop was given as a position or a number
    point: Floats


def route_markers(record: TripRoutes) -> list[Marker]:
    """Return where a train reverses, where the load is moved, and the landmarks of the route to take."""
    markers = []
    for route in record.shown:
        for reversal in route.found.figures.reversals:
            markers.append(Marker(REVERSAL, reversal["lat"], reversal["lon"], f"way {reversal['way']}"))
        for leg in np.flatnonzero(route.links["road_class"] == "transfer"):
            lat, lon = route.lines[leg][0].tolist()
            markers.append(Marker(TRANSFER, lat, lon, route.links["name"][leg]))
    for landmark in record.advised.found.landmarks:
        kind = CROSSING if landmark.kind == LEVEL_CROSSING else FACILITY
        markers.append(
            Marker(kind, landmark.lat, landmark.lon, f"{landmark.name or landmark.kind}, km {landmark.km:,.1f}")
        )
    return list(dict.fromkeys(markers))


def violation_markers(study: JudgedRoute) -> list[Marker]:
    """Return where a given route breaks a rule."""
    return [Marker(RULE_BROKEN, rule["lat"], rule["lon"], rule["text"]) for rule in study.verdict.violations]


def stop_markers(route: RatedRoute) -> list[StopMarker]:
    """Return a route's stops in the order of travel. The start and the end are where it meets the network."""
    start, *vias, end = (stop.place for stop in route.found.stops)
    return [
        StopMarker("Start", _name(start.label), route.lines[0][0]),
        *(StopMarker("Via", _name(via.label), np.array([via.lat, via.lon])) for via in vias),
        StopMarker("End", _name(end.label), route.lines[-1][-1]),
    ]


def _name(label: str) -> str:
    return label if any(map(str.isalpha, label)) else ""
