"""The function behind `tankroute site`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from tankroute.api.keywords import takes
from tankroute.api.network import Network, Source
from tankroute.api.options import Goods, PlanOptions
from tankroute.api.request import Request, assumed_in
from tankroute.api.route import prepare
from tankroute.api.shipment_trips import ShipmentTrips
from tankroute.data.core.errors import InputError, NoRouteError, count, listing, positive, whole
from tankroute.data.core.files import PathLike
from tankroute.data.inputs.points import read_candidates
from tankroute.results.base import recorded
from tankroute.results.depots import SiteResult
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.depots import Demand, Services, best_sites
from tankroute.routing.studies.year_cautions import year_cautions


@recorded
@takes(PlanOptions)
def site(
    network: "Network | Source",
    candidates: PathLike,
    shipments: PathLike,
    goods: Goods | None = None,
    *,
    choose: int = 1,
    time_limit: float = 60,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[PlanOptions],
) -> SiteResult:
    """Rank candidate depots by the yearly deaths of serving the customers on their safest routes, and choose some.

    Parameters
    ----------
    network
        As for `route`.
    candidates
        A table of `name` with `lat, lon` or `place`; or only of names or node ids.
    shipments
        A table of `to, goods, tonnes, trips`. A row with `from` and no `to` is a delivery to the depot.
    goods
        For the rows that name none.
    choose
        How many depots to choose. Each shipment is served by the safest of them.
    time_limit
        Seconds for the choice, once the routes are known.
    progress
        Called with a line of text as the work goes on.
    **options

    Raises
    ------
    InputError
        If a file, a row or an option cannot be used.
    NoRouteError
        If no `choose` depots have a legal route for every shipment that any candidate can serve.
    """
    request = Request(options, choice_of_mode=False)
    points, notes = read_candidates(Path(candidates))
    k = whole(f"choose, of {count(len(points), 'candidate')},", choose, 1, len(points))
    seconds = positive("time limit (s)", time_limit, 1e7)
    table = ShipmentTrips(shipments, request, goods, one_end=True)
    rows, warnings = table.by_road()
    layers, router, general = prepare(network, request, explain_all=False)
    demands = [
        Demand(row.line, row.place, replace(trip, stops=["", *trip.stops[1:]]) if trip.stops[-1] else trip, trips)
        for row, trip, trips in rows
    ]
    if replaced := sum(all(row.stops) for row, _, _ in rows):
        warnings.append(f"In {count(replaced, 'shipment')} the depot takes the place of the start in the column from.")
    services = Services(router, layers.roads(), points, demands, progress or (lambda _: None))

    risks = services.risks()
    served = np.flatnonzero(np.isfinite(risks).any(axis=1))
    if lost := [i for i in range(len(demands)) if i not in served]:
        if not len(served):
            raise NoRouteError(f"No candidate has a legal route for any shipment. {services.table[0][0]}")
        where = f"{table.table.row_word} {listing(str(demands[i].line) for i in lost)}"
        general.insert(
            0,
            f"{count(len(lost), 'shipment')} left out, " + f"which no candidate can serve ({where}). "
            f"{services.table[lost[0]][0]}",
        )
    if not services.modelled[served].any():
        raise InputError("Deaths are not modelled for the goods of any shipment, so there is no risk to rank by.")
    weights = np.array([each.trips for each in demands]) * services.modelled
    yearly = np.where(np.isinf(risks), np.inf, np.nan_to_num(risks, posinf=0) * weights[:, None])[served]
    if (best := best_sites(yearly, k, Clock(seconds))) is None:
        raise NoRouteError(f"No choice of {count(k, 'depot')} has a legal route for every shipment. Raise --choose.")
    depots = {i: int(best[0][risks[i, best[0]].argmin()]) for i in served.tolist()}

    about: dict[str, list[int]] = {}
    for i, j in depots.items():
        service = services.table[i][j]
        for note in [] if isinstance(service, str) else service.warnings:
            about.setdefault(note, []).append(demands[i].line)
    if unmodelled := [demands[i].line for i in served if not services.modelled[i]]:
        general += table.about({_NOT_MODELLED: unmodelled})
    flows = services.flows(depots)
    warnings = (
        general
        + notes
        + services.warnings
        + warnings
        + [_TRANSPORT_ONLY]
        + year_cautions({"": flows}, [each.trip.traveller for each in demands])
    )
    assumed = assumed_in(layers.tables, router.parameters)
    return SiteResult(services, best, depots, flows, warnings + table.about(about), assumed)


_NOT_MODELLED = (
    "Deaths are not modelled for these goods, which does not mean that there are none. They must be served, but count "
    "in no figure of deaths."
)
_TRANSPORT_ONLY = (
    "Only the trips in the table count: not the depot's own risk, its supply unless listed, or its capacity."
)
