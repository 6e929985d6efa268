"""The function behind `tankroute mandate`."""

from collections.abc import Callable, Sequence
from typing import Unpack

from tankroute.api.arguments.keywords import takes
from tankroute.api.arguments.options import Goods, PlanOptions
from tankroute.api.arguments.request import Request, assumed_in
from tankroute.api.arguments.shipment_trips import ShipmentTrips
from tankroute.api.network import Network, Source
from tankroute.api.route import prepare
from tankroute.data.core.errors import count, listing, one_of, positive, whole
from tankroute.data.core.files import PathLike
from tankroute.results.base import recorded
from tankroute.results.mandate import MandateResult
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate.record import CARRIERS, Mandate, MandateSettings
from tankroute.routing.studies.mandate.shipments import YearShipment, in_groups
from tankroute.routing.studies.mandate.study import study_mandate

# The default time limit.
_BASE_SECONDS = 15
_SECONDS_A_SHIPMENT = 1 / 3
_MOST_SECONDS = 600

_VIA_IS_A_STOP = "Each via point is taken as a stop, where the vehicle may turn round."
_NOT_MODELLED = (
    "Deaths are not modelled for these goods, which does not mean that there are none. They are kept possible, "
    "but count in no figure of deaths, so the plan may raise their risk."
)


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
    exact: bool = False,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[PlanOptions],
) -> MandateResult:
    r"""Compare a year's shipments left free, on prescribed routes, and with the best roads closed to them.

    A plan keeps carriers off minor roads, unless `roads` is "all". It must save something whether they take the
    quickest or the shortest route, and must not raise the deaths with crashes counted. If no plan gains clearly,
    nothing is closed. `max_detour` binds the prescribed routes, and not the closures.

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
    exact
        Keep the plan of least risk, however little each closure gains, and even if it is not advised.
    time_limit
        Seconds in which to search and verify. By default 15, and one more for every three shipments, up to 600.
    progress
        Called with a line of text as the work goes on.
    **options

    Returns
    -------
    MandateResult
        The three cases, the roads to close, and who gains and loses by them.

    Raises
    ------
    InputError
        If a file, a row or an option cannot be used.
    NoRouteError
        If no shipment has a legal route.

    Examples
    --------
    The quickest way from A to B is through the town, and the bypass has a tenth of its risk.

    >>> from pathlib import Path
    >>> _ = Path("links.csv").write_text(
    ...     "from,to,length_km,speed_kmh,accident,consequence,name\n"
    ...     "A,B,10,60,1e-6,50,High Street\n"
    ...     "A,B,15,60,1e-6,5,Bypass\n"
    ... )
    >>> _ = Path("year.csv").write_text("from,to,goods,tonnes,trips\nA,B,petrol,25,100\n")
    >>> plan = tankroute.mandate("links.csv", "year.csv").to_dict()["closures"]
    >>> [road["name"] for road in plan["roads"]], plan["optimal"]
    (['High Street'], True)
    >>> round(plan["saved"], 2), plan["extra_km"]
    (0.9, 500.0)
    """
    request = Request(options, choice_of_mode=False)
    settings = MandateSettings(
        carriers=one_of("carriers", carriers, CARRIERS),
        max_detour=request.options["max_detour"],
        max_closures=None if max_closures is None else whole("max closures", max_closures, 0, 1_000_000),
        exact=exact,
    )
    table = ShipmentTrips(shipments, request, goods)
    rows, table_warnings = table.by_road()
    year = [YearShipment(row, trip, trips) for row, trip, trips in rows]
    if time_limit is None:
        seconds = min(_BASE_SECONDS + _SECONDS_A_SHIPMENT * len(year), _MOST_SECONDS)
    else:
        seconds = positive("time limit (s)", time_limit, 1e7)
    layers, router, network_warnings = prepare(network, request, explain_all=False)
    if per_group:
        year, group_warnings = in_groups(year)
        table_warnings += group_warnings

    record = study_mandate(
        router, layers.roads(), year, settings, clock=Clock(seconds), progress=progress or (lambda _: None)
    )
    notes = record.notes
    warnings = [
        *notes.search,
        *_left_out(notes.failed, table),
        *network_warnings,
        *_limits_of_plan(record, year, table),
        *table_warnings,
        *notes.routes,
        *table.about(notes.ends),
        *notes.unreadable_tags,
    ]
    return MandateResult(record, warnings, assumed_in(layers.tables, router.parameters))


def _left_out(failed: dict[int, str], table: ShipmentTrips) -> list[str]:
    """Warn of the shipments that have no route, with the reasons for the first two."""
    if not failed:
        return []
    where = f"{table.table.row_word} {listing(map(str, sorted(failed)))}"
    reasons = " ".join(list(failed.values())[:2])
    return [f"{count(len(failed), 'shipment')} left out, with no legal route even now ({where}). {reasons}"]


def _limits_of_plan(record: Mandate, year: Sequence[YearShipment], table: ShipmentTrips) -> list[str]:
    """Warn of what the plan simplifies, and of what could make it raise the risk."""
    warnings = []
    if with_via := [shipment.row.line for shipment in year if len(shipment.trip.stops) > 2]:
        warnings += table.about({_VIA_IS_A_STOP: with_via})
    if record.notes.unmodelled:
        warnings += table.about({_NOT_MODELLED: record.notes.unmodelled})
    if record.plan.closed and record.advice.take != "closures":
        warnings.append("These closures are the exact optimum, and are not advised.")
    if record.other_carriers.risk_rises:
        warnings.append(
            f"If carriers go by {record.other_carriers.carriers} and not by {record.settings.carriers}, "
            "these closures raise the risk."
        )
    return warnings
