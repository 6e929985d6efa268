"""A route as plain data, small enough to keep for every row of a batch and to pass between processes."""

import base64
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tankroute.routing.exposure.landmarks import Landmark
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.graph.path import Path, Position
from tankroute.routing.graph.places import Place
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.gain import Gain
from tankroute.routing.rules.bans import Ban
from tankroute.routing.rules.gauges import gauges_of
from tankroute.routing.rules.legality import Block, Legality
from tankroute.routing.trips.detours import Detour
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.suitability import Suitability
from tankroute.routing.trips.trip import Advice, Budget, FoundRoute, Quickest, Trip

Record = dict[str, Any]
_SAME = ("mode", "minimise", "warnings", "gauge", "undesignated_km")


def _packed_path(path: Path, layer: Layer) -> Record:
    """Keep the arcs, and the legs that are not simply along a whole one."""
    odd = np.flatnonzero((path.share != 1) | (path.shunt > 0))
    parts = zip(*(each.tolist() for each in (odd, path.start[odd], path.end[odd], path.shunt[odd])), strict=True)
    return {"arcs": base64.b64encode(path.arcs(layer).astype("<i4").tobytes()).decode(), "parts": [*map(list, parts)]}


def _path(record: Mapping[str, Any], layer: Layer) -> Path:
    backward, link = np.divmod(np.frombuffer(base64.b64decode(record["arcs"]), dtype="<i4").astype(int), len(layer))
    start, end, shunt = backward.astype(float), 1.0 - backward, np.zeros(len(link), dtype=np.int8)
    for leg, *values in record["parts"]:
        start[leg], end[leg], shunt[leg] = values
    return Path(link, start, end, np.full(len(link), -1), shunt)


def packed(found: FoundRoute) -> Record:
    """Return what was found by one mode, with its totals. The other figures follow from the path."""
    assert isinstance(found.figures, Assessment), "a route by road and rail is not packed"
    layer = found.figures.layer
    return {name: getattr(found, name) for name in _SAME} | {
        "totals": found.figures.totals(),
        "path": _packed_path(found.path, layer),
        "categories": [*map(list, found.figures.categories.items())],
        "stops": [
            {
                "label": stop.place.label,
                "metres": stop.metres,
                "link": stop.link,
                "position": list(stop.position),
                "point": [None if np.isnan(x) else x for x in (stop.place.lat, stop.place.lon)],
            }
            for stop in found.stops
        ],
        "detours": [
            {name: getattr(each, name) for name in ("cause", "length_km", "time_min", "saving", "notable")}
            | {"path": _packed_path(each.path, layer), "blocks": [[*block.ban, *block[1:]] for block in each.blocks]}
            for each in found.detours
        ],
        "budget": list(found.budget) if found.budget else None,
        "minor_km": found.minor_km,
        "landmarks": [list(landmark) for landmark in found.landmarks],
        "quickest": list(found.quickest) if found.quickest else None,
        "advice": {
            "take": found.advice.take,
            "why": found.advice.why,
            "instead": packed(found.advice.instead) | {"label": found.advice.instead.label}
            if found.advice.instead
            else None,
            "quickest": list(found.advice.quickest) if found.advice.quickest else None,
            "gain": list(found.advice.gain) if found.advice.gain else None,
        },
    }


def unpacked(record: Mapping[str, Any], router: Router, layer: Layer, trip: Trip) -> FoundRoute:
    """Work out a packed route's figures again."""
    path, costs = _path(record["path"], layer), router.costs(layer, trip.traveller)
    found = FoundRoute(
        **{name: record[name] for name in _SAME},
        stops=[_stop(stop) for stop in record["stops"]],
        figures=Assessment(costs, path, dict(record["categories"])),
        detours=[_detour(detour, layer) for detour in record["detours"]],
        load=trip.load,
        path=path,
        bans=partial(_bans, router, layer, trip, record["gauge"]),
        budget=Budget(*record["budget"]) if record["budget"] else None,
        label=record.get("label", ""),
        quickest=Quickest(*record["quickest"]) if record.get("quickest") else None,
        advice=advice_in(record),
        landmarks=[Landmark(*landmark) for landmark in record.get("landmarks", ())],
    )
    if instead := record.get("advice", {}).get("instead"):
        found.advice = replace(found.advice, instead=unpacked(instead, router, layer, trip))
    if "minor_km" in record:
        found.minor_km = record["minor_km"]
    elif layer.mode == "road":  # a checkpoint of format 1 has no minor_km
        minor = Suitability.of(found.bans(), router.parameters).minor_legs(path)
        found.minor_km = float(found.figures.columns["length_km"][minor].sum())
    return found


def advice_in(record: Mapping[str, Any]) -> Advice:
    """Return a packed route's advice, without the route that it may put in its place. Format 1 has no advice."""
    advice = record.get("advice")
    if not advice:
        return Advice()
    return Advice(
        take=advice["take"],
        why=advice["why"],
        quickest=Quickest(*advice["quickest"]) if advice["quickest"] else None,
        gain=Gain(*advice["gain"]) if advice["gain"] else None,
    )


def _stop(record: Mapping[str, Any]) -> Snap:
    lat, lon = np.array(record["point"], dtype=float).tolist()
    return Snap(Place(record["label"], lat, lon), Position(*record["position"]), record["metres"], record["link"])


def _detour(record: Mapping[str, Any], layer: Layer) -> Detour:
    blocks = [Block(Ban(*block[:3]), *block[3:]) for block in record["blocks"]]
    return Detour(**{**record, "path": _path(record["path"], layer), "blocks": blocks})


def _bans(router: Router, layer: Layer, trip: Trip, gauge: int | None) -> Legality:
    gauges = gauges_of(layer, gauge) if layer.mode == "rail" else [None]
    return router.legality(layer, replace(trip.traveller, gauge=next(iter(gauges))))
