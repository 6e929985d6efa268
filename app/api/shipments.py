"""The function behind `tankroute route --shipments`."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from tankroute.api.arguments.keywords import takes
from tankroute.api.arguments.options import Goods, RouteOptions
from tankroute.api.arguments.request import DEFAULTS, Request, assumed_in, listed
from tankroute.api.arguments.shipment_trips import ShipmentTrips
from tankroute.api.network import Network, Source
from tankroute.api.route import prepare
from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.data.core.files import PathLike
from tankroute.data.inputs.points import Terminal
from tankroute.data.inputs.shipments import Shipment
from tankroute.jobs.batch import Answers, Checkpoint, Job, Order, route_all, status_of
from tankroute.jobs.parallel import Workers
from tankroute.results.base import recorded
from tankroute.results.shipments import ShipmentsResult
from tankroute.routing.graph.layer import MODES
from tankroute.routing.studies.rated_route import RatedRoute, rated
from tankroute.routing.studies.shipments import RoutedShipments, ShipmentRow
from tankroute.routing.trips.intermodal import with_terminals
from tankroute.routing.trips.records import advice_in, unpacked
from tankroute.routing.trips.trip import Trip

_UNPACKED = 64  # routes whose links' figures are kept
# These options count in a checkpoint's checksum by their effect and not by their value. `trips` changes no route.
_NOT_BY_VALUE = ("goods_table", "trees", "avoid", "overrides", "parameters", "trips")


@recorded
@takes(RouteOptions)
def route_shipments(
    network: "Network | Source",
    shipments: PathLike,
    goods: Goods | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[RouteOptions],
) -> ShipmentsResult:
    """Route every row of a table. A row that is bad or has no route is reported in its place, and the rest go on.

    The options of `route` hold where a row gives no value of its own.

    Parameters
    ----------
    network
        As for `route`.
    shipments
        A CSV or xlsx file of `from, to, goods, tonnes, trips`, and optionally the vehicle and the departure.
    goods
        For the rows that name none.
    workers, scheduler
        How many processes to use, by default one for each core if that pays; or the address of a Dask scheduler.
    checkpoint
        A file to which finished rows are added. A later call takes from it the rows that are still the same.
    progress
        Called with a line of text as the work goes on.
    **options

    Returns
    -------
    ShipmentsResult
        Each row's route or the reason that it has none, and the totals of a year.

    Raises
    ------
    InputError
        If the table as a whole, another file or an option cannot be used.

    Examples
    --------
    >>> with open("year.csv", "w") as file:
    ...     print("from,to,goods,trips", "Vejle,Skive,petrol,50", "Vejle,Atlantis,petrol,5", sep="\\n", file=file)
    >>> result = tankroute.route_shipments("jutland", "year.csv")
    >>> result.to_frame()["status"].tolist()
    ['ok', 'bad input']
    >>> result.to_dict()["per_year"][0]["trips"]
    50.0
    """
    record = routed_shipments(
        network,
        shipments,
        Request(options),
        goods=goods,
        workers=Workers(workers, scheduler),
        checkpoint=checkpoint,
        progress=progress,
    )
    return ShipmentsResult(record)


def routed_shipments(
    network: "Network | Source",
    shipments: PathLike,
    request: Request,
    *,
    goods: Goods | None = None,
    workers: Workers | None = None,
    checkpoint: PathLike | None = None,
    progress: Callable[[str], None] | None = None,
) -> RoutedShipments:
    """Do the work of `route_shipments`, and return the record for another study to read."""
    workers = workers or Workers()
    table = ShipmentTrips(shipments, request, goods)
    terminals, terminal_warnings = request.read_terminals()
    if terminals and (workers.scheduler or checkpoint or (workers.count or 1) > 1):
        raise InputError("--terminals runs in one process, without --workers, --scheduler or --checkpoint.")
    layers, router, network_warnings = prepare(network, request, explain_all=False)
    job = Job(layers, router)
    asked = [_row_and_order(table, shipment) for shipment in table.rows]

    rows: list[ShipmentRow] = []
    if terminals:
        answers = Answers()
        for row, order in asked:
            rows += _by_terminals(job, table, row, order, terminals, answers) if order else [row]
    else:
        kept = None if checkpoint is None else Checkpoint(Path(checkpoint), _setup_checksum(job, request, goods))
        answers = route_all(job, [order for _, order in asked if order], workers, kept, progress or (lambda _: None))
        recent = Cache(_UNPACKED)
        for row, order in asked:
            rows += _from_batch(job, row, order, answers, recent) if order else [row]

    defaults = table.defaults({row.shipment.line for row in rows if row.route})
    return RoutedShipments(
        network=layers.tables,
        table=table.table,
        rows=rows,
        models={mode: (router.model if mode in router.model.modes else router.default_model).label for mode in MODES},
        default_model=router.default_model.label,
        general_warnings=table.table.warnings + network_warnings + terminal_warnings + answers.warnings + defaults,
        unreadable=[tag for _, tag in sorted(answers.unreadable.items())],
        assumed=assumed_in(layers.tables, router.parameters),
    )


def _row_and_order(table: ShipmentTrips, shipment: Shipment) -> tuple[ShipmentRow, Order | None]:
    """Return a shipment's row, as yet without a route, and the order for its route. A bad row has no order."""
    request, goods = table.asked(shipment)
    row = ShipmentRow(
        shipment=shipment,
        goods="+".join(map(str, goods)) if isinstance(goods, list | tuple) else str(goods or ""),
        tonnes=request.options["tonnes"],
        trips_a_year=float(request.options["trips"]),
        mode_asked=str(request.options["mode"]).strip().lower(),
        minimise_asked=str(request.options["minimise"]).strip().lower(),
    )
    try:
        trip, modes = table.trip(shipment), request.modes()
    except InputError as error:
        return replace(row, status=status_of(error), error=str(error)), None
    but_for_trips = {name: value for name, value in shipment.options.items() if name != "trips"}
    return row, Order(key=_checksum([shipment.stops, but_for_trips]), modes=modes, trip=trip)


def _from_batch(job: Job, row: ShipmentRow, order: Order, answers: Answers, recent: Cache) -> list[ShipmentRow]:
    """Fill in a row from its packed answer. A route is unpacked when more than its totals is asked for."""
    answer = answers.by_key[order.key]
    if answer["status"] != "ok":
        return [replace(row, status=answer["status"], error=f"{row.shipment.place}: {answer['error']}")]
    routes = []
    for packed in answer["routes"]:
        unpack = partial(unpacked, packed, job.router, job.network.of(packed["mode"]), order.trip)
        source = partial(recent.get, unpack, unpack)  # the function is its own key
        totals: dict[str, Any] = packed.get("totals") or source().figures.totals()
        warnings = list(packed["warnings"])
        routes.append(
            RatedRoute(
                source=source,
                mode=packed["mode"],
                minimise=packed["minimise"],
                warnings=warnings,
                minor_km=packed["minor_km"] if "minor_km" in packed else source().minor_km,
                advice=advice_in(packed),
                **totals,
            )
        )
    return _with_routes(row, order.trip, routes, answer["warnings"])


def _by_terminals(
    job: Job, table: ShipmentTrips, row: ShipmentRow, order: Order, terminals: list[Terminal], answers: Answers
) -> list[ShipmentRow]:
    """Route a row by each mode and by road and rail together, and add to `answers` the tags that cannot be read."""
    try:
        request, _ = table.asked(row.shipment)
        request.check_terminals()
        answer = with_terminals(job.router, job.network.of, order.modes, order.trip, terminals)
    except (InputError, NoRouteError) as error:
        return [replace(row, status=status_of(error), error=f"{row.shipment.place}: {error}")]
    answers.unreadable |= {tag["text"]: tag for tag in answer.unreadable}
    return _with_routes(row, order.trip, [rated(found) for found in answer.routes], answer.warnings)


def _with_routes(row: ShipmentRow, trip: Trip, routes: list[RatedRoute], warnings: list[str]) -> list[ShipmentRow]:
    """Return a copy of a row for each of its routes. `warnings` hold for them all."""
    shared = trip.load.warnings + warnings
    return [
        replace(row, route=route, load=trip.load, warnings=list(dict.fromkeys(shared + route.warnings)))
        for route in routes
    ]


def _setup_checksum(job: Job, request: Request, goods: Goods | None) -> str:
    """Return a checksum of all that bears on a row's answer, but for the row itself. Files count by their content."""
    tables = job.network.tables
    parts: list[Any] = []
    # Networks of format 3 have neither of these, and keep their checksum.
    added = [name for name in ("landmarks", "heights") if len(getattr(tables, name))]
    for name in ("nodes", "links", "junctions", "stations", "places", "homes", "cells", *added):
        for _, column in getattr(tables, name).items():
            parts.append(column.to_numpy() if pd.api.types.is_numeric_dtype(column) else column.tolist())
    parts += [tables.points, tables.source, tables.tag_sets, tables.restrictions, job.router.parameters.overridden]
    # Defaults are left out, so that a later release with more options gets the same checksum.
    options = {name: _plain(value) for name, value in request.options.items() if name not in _NOT_BY_VALUE}
    parts.append({name: value for name, value in options.items() if value != _plain(DEFAULTS[name])})
    parts.append(_plain(goods))
    for file in (request.options["goods_table"], request.options["trees"]):
        parts.append(Path(file).read_bytes() if file else b"")
    for label, links in job.router.avoided:
        parts += [label, links]
    return _checksum(*parts)


def _checksum(*parts: Any) -> str:
    """Return a checksum of arrays, bytes and plain data."""
    total = hashlib.sha256()
    for part in parts:
        raw = part.tobytes() if isinstance(part, np.ndarray) else part
        total.update(raw if isinstance(raw, bytes) else json.dumps(part, default=str, sort_keys=True).encode())
    return total.hexdigest()[:24]


def _plain(value: Any) -> list[Any]:
    """Make 25, 25.0 and [25] the same."""
    return [float(item) if isinstance(item, Real) else str(item) for item in listed(value)]
