"""The function behind `tankroute route --shipments`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tankroute.arguments import Goods, Request, assumed_in
from tankroute.data.errors import InputError, NoRouteError
from tankroute.data.files import PathLike
from tankroute.network_api import Network, Source
from tankroute.route_api import prepare
from tankroute.route_result import Route
from tankroute.routing.combined import with_terminals
from tankroute.shipment_trips import ShipmentTrips
from tankroute.shipments_result import Row, ShipmentsResult
from tankroute.shown import recorded

_REPORT_EVERY = 100


@recorded
def route_shipments(
    network: "Network | Source",
    shipments: PathLike,
    goods: Goods | None = None,
    *,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> ShipmentsResult:
    """Route every row of a table. A row that is bad or has no route is reported in its place, and the rest go on.

    Parameters
    ----------
    network
        As for `route`.
    shipments
        A CSV or xlsx file of `from, to, goods, tonnes, trips`, and optionally the vehicle and the departure.
    goods
        For the rows that name none.
    progress
        Called with a line of text as the work goes on.
    options
        Those of `route`. They hold where a row gives no value of its own.

    Raises
    ------
    InputError
        If the table as a whole, another file or an option cannot be used.
    """
    request = Request(**options)
    table = ShipmentTrips(shipments, request, goods)
    terminals, remarks = request.read_terminals()
    network, router, warnings = prepare(network, request, explain_all=False)

    found: list[Row] = []
    unreadable: dict[str, dict[str, Any]] = {}
    for number, shipment in enumerate(table.rows, 1):
        asked, load = table.asked(shipment)
        row, place = Row(shipment, load, asked), ""
        try:
            trip, place = table.trip(shipment), f"{shipment.place}: "
            if terminals:
                asked.check_terminals()
                answer = with_terminals(router, network._layer, asked.modes(), trip, terminals)
            else:
                answer = router.find([network._layer(mode) for mode in asked.modes()], trip)
        except InputError as error:
            found.append(replace(row, status="bad input", error=f"{place}{error}"))
        except NoRouteError as error:
            found.append(replace(row, status="no route", error=f"{place}{error}"))
        else:
            unreadable |= {entry["text"]: entry for entry in answer.unreadable}
            for each in answer.routes:
                notes = trip.load.warnings + answer.warnings + each.warnings
                found.append(replace(row, route=Route(each, asked.trips), warnings=list(dict.fromkeys(notes))))
        if progress and number % _REPORT_EVERY == 0:
            progress(f"Routed {number:,} of {len(table.rows):,} shipments")

    warnings = (
        table.table.warnings + warnings + remarks + table.defaults({row.shipment.line for row in found if row.route})
    )
    assumed = assumed_in(network._tables, router.parameters)
    return ShipmentsResult(network._tables, table.table, found, warnings, [*unreadable.values()], assumed)
