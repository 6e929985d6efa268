"""The function behind `tankroute route --shipments`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Unpack

from tankroute.api.batch import Done, Job, Order, digest, route_all, setup_of
from tankroute.api.keywords import takes
from tankroute.api.network import Network, Source
from tankroute.api.options import Goods, RouteOptions
from tankroute.api.request import Request, assumed_in
from tankroute.api.route import prepare
from tankroute.api.shipment_trips import ShipmentTrips
from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.data.core.files import PathLike
from tankroute.data.inputs.points import Terminal
from tankroute.jobs.parallel import Workers
from tankroute.results.base import recorded
from tankroute.results.one_route import Route
from tankroute.results.shipments import Row, ShipmentsResult
from tankroute.routing.trips.intermodal import with_terminals
from tankroute.routing.trips.records import unpacked
from tankroute.routing.trips.trip import Trip

_UNPACKED = 64  # routes whose links' figures are kept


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

    Raises
    ------
    InputError
        If the table as a whole, another file or an option cannot be used.
    """
    request, where, report = Request(options), Workers(workers, scheduler), progress or (lambda _: None)
    table = ShipmentTrips(shipments, request, goods)
    terminals, remarks = request.read_terminals()
    if terminals and (scheduler or checkpoint or (workers or 1) > 1):
        raise InputError("--terminals runs in one process, without --workers, --scheduler or --checkpoint.")
    layers, router, warnings = prepare(network, request, explain_all=False)

    rows, orders = list[Row](), dict[int, Order]()
    for number, shipment in enumerate(table.rows):
        asked, load = table.asked(shipment)
        rows.append(row := Row(shipment, load, asked))
        try:
            key = digest([shipment.stops, {name: each for name, each in shipment.options.items() if name != "trips"}])
            trip = table.trip(shipment)
            orders[number] = Order(key, asked.modes(), trip)
        except InputError as error:
            row.status, row.error = "bad input", str(error)

    job = Job(layers, router)
    if terminals:
        done = Done()
        routed = {
            number: _with_terminals(job, rows[number], order, terminals, done) for number, order in orders.items()
        }
    else:
        kept = None if checkpoint is None else (Path(checkpoint), setup_of(job, request, goods))
        done, recent = route_all(job, [*orders.values()], where, kept, report), Cache(_UNPACKED)
        routed = {number: _answered(job, rows[number], order, done, recent) for number, order in orders.items()}
    found = [each for number, row in enumerate(rows) for each in routed.get(number, [row])]

    defaults = table.defaults({row.shipment.line for row in found if row.route})
    warnings = table.table.warnings + warnings + remarks + done.warnings + defaults
    unreadable, assumed = (
        [entry for _, entry in sorted(done.unreadable.items())],
        assumed_in(layers.tables, router.parameters),
    )
    return ShipmentsResult(layers.tables, table.table, found, warnings, unreadable, assumed)


def _rows(row: Row, trip: Trip, routes: Iterable[Route], warnings: list[str]) -> list[Row]:
    notes = trip.load.warnings + warnings
    return [
        replace(row, route=each, load=trip.load, warnings=list(dict.fromkeys(notes + each.warnings))) for each in routes
    ]


def _answered(job: Job, row: Row, order: Order, done: Done, recent: Cache) -> list[Row]:
    answer = done.rows[order.key]
    if answer["status"] != "ok":
        return [replace(row, status=answer["status"], error=f"{row.shipment.place}: {answer['error']}")]
    routes = []
    for record in answer["routes"]:
        make = partial(unpacked, record, job.router, job.network.of(record["mode"]), order.trip)
        routes.append(Route._packed(record, partial(recent.get, make, make), row.request.options["trips"]))
    return _rows(row, order.trip, routes, answer["warnings"])


def _with_terminals(job: Job, row: Row, order: Order, terminals: list[Terminal], done: Done) -> list[Row]:
    try:
        row.request.check_terminals()
        answer = with_terminals(job.router, job.network.of, order.modes, order.trip, terminals)
    except (InputError, NoRouteError) as error:
        status = "bad input" if isinstance(error, InputError) else "no route"
        return [replace(row, status=status, error=f"{row.shipment.place}: {error}")]
    done.unreadable |= {entry["text"]: entry for entry in answer.unreadable}
    return _rows(
        row, order.trip, (Route(each, row.request.options["trips"]) for each in answer.routes), answer.warnings
    )
