"""Routes a year's shipments through a tunnel and round it."""

from pathlib import Path
from typing import Any

import numpy as np

from tankroute.api.request import Request
from tankroute.api.tunnel_traffic import kind_and_code, merged
from tankroute.data.core.arrays import Bools
from tankroute.data.core.errors import InputError, NoRouteError, count, listing
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.shipments import read_shipments
from tankroute.data.inputs.tunnel_study import Flow, Itinerary, TunnelStudy
from tankroute.models.tunnel.comparison import DAYS
from tankroute.routing.graph import path as paths
from tankroute.routing.graph.layer import Layer
from tankroute.routing.studies.tunnel.alternatives import Finder, trimmed
from tankroute.routing.studies.tunnel.find import Tunnel
from tankroute.routing.studies.tunnel.sections import Sections
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.trip import FoundRoute, Trip

_MOVED_M = 1


def add_shipments(
    study: TunnelStudy, file: Path, finder: Finder, tunnel: Tunnel, sections: Sections, request: Request
) -> tuple[list[dict[str, Any]], list[paths.Path]]:
    """Add each shipment's quickest legal routes to the study, as far as they differ. Return a report, and the paths."""
    rows, table = read_shipments(file)
    if "goods" not in table:
        raise InputError(f"{file}: the header has no column goods.")
    layer, narrow = finder.layer, finder.narrow()
    closures = [
        (tunnel.name, np.isin(np.arange(len(layer.network.links)), layer.rows[links]))
        for links in (tunnel.links, np.flatnonzero(narrow))
    ]
    free, *barred = (Router(finder.parameters, closures[:number], explain_all=False) for number in range(3))
    catalogue, report, flows = GoodsTable(request.options["goods_table"]), [], []
    kept_away: list[str] = []
    known: dict[bytes, tuple[str, paths.Path]] = {}

    def itinerary(path: paths.Path, name: str) -> str:
        key = np.array([path.link, path.start, path.end]).tobytes()
        if key not in known:
            known[key] = name, path
            study.itineraries.append(Itinerary(name, sections.of(path, 1, tunnel.links), listed=False))
        return known[key][0]

    for shipment in rows:
        own = dict(shipment.options)
        entry: dict[str, Any] = {"line": shipment.line, "status": "not routed", "error": None, "extra_km": None}
        report.append(entry)
        try:
            if shipment.error or "goods" not in own:
                raise InputError(shipment.error or "the goods are not given.")
            goods = own.pop("goods")
            asked = request.changed(own)
            trip = asked.trip(shipment.stops[0], shipment.stops[1], goods, catalogue)
            direct = free.find([layer], trip).routes[0] if "road" in asked.modes() and trip.load.parts else None
        except (InputError, NoRouteError) as error:
            entry["error"] = shipment.error or f"{shipment.place}: {error}"
            continue
        if direct is None or not np.isin(direct.path.link, tunnel.links).any():
            entry["status"] = "elsewhere"
            barred_ways = (
                each for each in (direct.detours if direct else ()) if np.isin(each.path.link, tunnel.links).any()
            )
            kept_away += [str(block) for each in barred_ways for block in each.blocks]
            continue
        other = _way_round(trip, direct, layer, barred, narrow)
        both = [direct.path, *([other.path] if other else [])]
        parts = trimmed([each.arcs(layer) for each in both]) if other else [_underground(direct.path, tunnel)]
        both = [
            paths.Path(*(column[part] for column in each.columns())) for each, part in zip(both, parts, strict=True)
        ]
        names = [
            itinerary(each, f"line {shipment.line} {word}")
            for each, word in zip(both, ("through", "round"), strict=False)
        ]
        flows.append(
            Flow(*kind_and_code(trip.load), asked.options["trips"] / DAYS, names[0], dict.fromkeys(names[1:], 1.0))
        )
        km = [paths.Cost.of_length(layer).total(each) for each in both]
        entry |= {"status": "diverted", "extra_km": km[1] - km[0]} if other else {"status": "no way round"}
        study.warnings += [f"{file.name}: a row without trips is taken as 1 a year."] * ("trips" not in own)

    study.flows = merged(flows)
    study.warnings += table.warnings + _left_out(report, file, kept_away)
    return report, [path for _, path in known.values()]


def _way_round(trip: Trip, direct: FoundRoute, layer: Layer, routers: list[Router], narrow: Bools) -> FoundRoute | None:
    """Return the first router's route that adds no narrow road. One whose ends have moved is no way round."""
    for router in routers:
        try:
            other = router.find([layer], trip).routes[0]
        except NoRouteError:
            break
        if any(b.metres > a.metres + _MOVED_M for a, b in zip(direct.stops, other.stops, strict=True)):
            break
        if not narrow[np.setdiff1d(other.path.link, direct.path.link)].any():
            return other
    return None


def _underground(path: paths.Path, tunnel: Tunnel) -> slice:
    legs = np.flatnonzero(np.isin(path.link, tunnel.links))
    return slice(legs[0], legs[-1] + 1)


def _left_out(report: list[dict[str, Any]], file: Path, kept_away: list[str]) -> list[str]:
    def having(status: str) -> list[dict[str, Any]]:
        return [entry for entry in report if entry["status"] == status]

    failed, elsewhere, stuck = having("not routed"), having("elsewhere"), having("no way round")
    errors = listing((entry["error"] for entry in failed), 3)
    bans = f" Bans on other roads keep goods from it: {listing(kept_away, 10)}. --overrides can lift them." * bool(
        kept_away
    )
    if len(failed) + len(elsewhere) == len(report):
        raise InputError(
            f"{file}: no shipment's quickest route passes the tunnel, even in category A.{bans} {errors}".strip()
        )
    lines = listing(str(entry["line"]) for entry in stuck)
    return (
        [f"{count(len(failed), 'shipment')} not routed, so the risk may be too low: {errors}"] * bool(failed)
        + [f"{count(len(elsewhere), 'shipment')} left out, with no dangerous goods through the tunnel.{bans}"]
        * bool(elsewhere)
        + [f"The shipments on line {lines} have no fit and legal way round, so no category may bar them."] * bool(stuck)
    )
