"""The function behind `tankroute mandate`."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Unpack

from tankroute.api.keywords import takes
from tankroute.api.network import Network, Source
from tankroute.api.options import Goods, PlanOptions
from tankroute.api.request import Request, assumed_in
from tankroute.api.route import prepare
from tankroute.api.shipment_trips import ShipmentTrips
from tankroute.data.core.errors import count, listing, one_of, positive, whole
from tankroute.data.core.files import PathLike
from tankroute.data.inputs.shipments import Shipment
from tankroute.results.base import recorded
from tankroute.results.mandate import MandateResult
from tankroute.routing.rules.legality import unreadable_warnings
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.fleet import Run
from tankroute.routing.studies.mandate.study import CARRIERS, MandateStudy
from tankroute.routing.studies.year_cautions import year_cautions
from tankroute.routing.trips.trip import Trip

_SECONDS, _SECONDS_A_SHIPMENT, _MOST_SECONDS = 15, 1 / 3, 600


@recorded
@takes(PlanOptions)
def mandate(
    network: "Network | Source",
    shipments: PathLike,
    goods: Goods | None = None,
    *,
    carriers: str = "time",
    max_closures: int | None = None,
    per_group: bool = False,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[PlanOptions],
) -> MandateResult:
    """Compare a year's shipments left free, on prescribed routes, and with the best roads closed to them.

    `max_detour` binds the prescribed routes, and not the closures.

    Parameters
    ----------
    network
        As for `route`.
    shipments
        A CSV or xlsx file of `from, to, goods, tonnes, trips`.
    goods
        For the rows that name none.
    carriers
        What carriers minimise when they choose: "time" or "length".
    max_closures
        The most roads that a plan may close.
    per_group
        Make a plan for each group of goods: those of the column `group`, or else each substance of the model.
    time_limit
        Seconds in which to search and verify. By default 15, and one more for every three shipments, up to 600.
    progress
        Called with a line of text as the work goes on.
    **options

    Raises
    ------
    InputError
        If a file, a row or an option cannot be used.
    NoRouteError
        If no shipment has a legal route.
    """
    request = Request(options, choice_of_mode=False)
    pay = one_of("carriers", carriers, CARRIERS)
    most = None if max_closures is None else whole("max closures", max_closures, 0, 1_000_000)
    table = ShipmentTrips(shipments, request, goods)
    rows, warnings = table.by_road()
    usual = min(_SECONDS + _SECONDS_A_SHIPMENT * len(rows), _MOST_SECONDS)
    seconds = usual if time_limit is None else positive("time limit (s)", time_limit, 1e7)
    layers, router, notes = prepare(network, request, explain_all=False)

    groups = _groups([(row, trip) for row, trip, _ in rows], warnings) if per_group else [""] * len(rows)
    runs = [
        Run(row.line, row.place, replace(trip, stops=list(stage)), trips, group)
        for (row, trip, trips), group in zip(rows, groups, strict=True)
        for stage in pairwise(trip.stops)
    ]
    study = MandateStudy(router, layers.roads(), runs, pay, most, Clock(seconds), progress or (lambda _: None))

    fleet, before = study.fleet, study.cases["unregulated"]
    if failed := fleet.failed:
        where = f"{table.table.row_word} {listing(map(str, sorted(failed)))}"
        notes.insert(
            0,
            f"{count(len(failed), 'shipment')} left out, with no legal route even now ({where}). "
            + " ".join([*failed.values()][:2]),
        )
    plans = dict(zip(("unregulated", "prescribed", "with the closures"), study.cases.values(), strict=True))
    for note, lines in {
        "Each via point is taken as a stop, where the vehicle may turn round.": [
            row.line for row, trip, _ in rows if len(trip.stops) > 2
        ],
        "Deaths are not modelled for these goods, which does not mean that there are none. They are kept possible, "
        "but count in no figure of deaths, so the plan may raise their risk.": [
            line for line, each in before.per_trip.items() if math.isnan(each["deaths"])
        ],
    }.items():
        notes += table.about({note: lines} if lines else {})
    if study.otherwise[2] > study.otherwise[1] * (1 + 1e-9):
        notes.append(f"If carriers go by {study.otherwise[0]} and not by {pay}, these closures raise the risk.")
    warnings = study.warnings + notes + warnings + year_cautions(plans, [run.trip.traveller for run in fleet.runs])
    warnings += table.about(fleet.notes) + unreadable_warnings([*fleet.unreadable.values()])
    return MandateResult(
        study, rows, request.options["max_detour"], most, warnings, assumed_in(layers.tables, router.parameters)
    )


def _groups(rows: list[tuple[Shipment, Trip]], warnings: list[str]) -> list[str]:
    """Name each row's group. A sign is for goods, so groups that share a UN number become one."""
    names = [
        row.group or "+".join(sorted({part.substance or "other goods" for part in trip.load.parts}))
        for row, trip in rows
    ]
    merged: list[tuple[set[str], set[str]]] = []
    for name, (_, trip) in zip(names, rows, strict=True):
        group = {name}, {part.good.un for part in trip.load.parts}
        for other in [each for each in merged if each[0] & group[0] or each[1] & group[1]]:
            merged.remove(other)
            group = group[0] | other[0], group[1] | other[1]
        merged.append(group)
    label = {name: ", ".join(sorted(members)) for members, _ in merged for name in members}
    if joined := [label[min(members)] for members, _ in merged if len(members) > 1]:
        warnings.append(f"Groups that share a UN number get one plan: {'; '.join(joined)}.")
    return [label[name] for name in names]
