"""The function behind `tankroute site`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from tankroute.api.arguments.keywords import takes
from tankroute.api.arguments.options import Goods, PlanOptions
from tankroute.api.arguments.request import Request, assumed_in
from tankroute.api.arguments.shipment_trips import ShipmentTrips
from tankroute.api.network import Network, Source
from tankroute.api.route import prepare
from tankroute.data.core.errors import count, listing, positive, whole
from tankroute.data.core.files import PathLike
from tankroute.data.inputs.points import read_candidates
from tankroute.results.base import recorded
from tankroute.results.depots import SiteResult
from tankroute.routing.studies.depot_services import DEPOT, Demand, Services
from tankroute.routing.studies.depots import DepotChoice, choose_depots
from tankroute.routing.trips.trip import Trip

_MOST_REASONS = 5  # for candidates that are not ranked
_NOT_MODELLED = (
    "Deaths are not modelled for these goods, which does not mean that there are none. They must be served, but count "
    "in no figure of deaths."
)
_TRANSPORT_ONLY = (
    "Only the trips in the table count: not the depot's own risk, its supply unless listed, or its capacity."
)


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
    r"""Rank candidate depots by the yearly deaths of serving the customers on their safest routes, and choose some.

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

    Returns
    -------
    SiteResult
        The candidates in the order of their risk, the chosen ones, and the depot of each shipment.

    Raises
    ------
    InputError
        If a file, a row or an option cannot be used.
    NoRouteError
        If no `choose` depots have a legal route for every shipment that any candidate can serve.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("depots.csv").write_text("name\nPadborg\nViborg\n")
    >>> _ = Path("customers.csv").write_text("to,goods,tonnes,trips\nSkive,petrol,25,100\nStruer,petrol,25,50\n")
    >>> result = tankroute.site("jutland", "depots.csv", "customers.csv")
    >>> result.chosen
    ['Viborg']
    >>> result.to_frame()["name"].tolist()
    ['Viborg', 'Padborg']
    """
    request = Request(options, choice_of_mode=False)
    points, candidate_warnings = read_candidates(Path(candidates))
    how_many = whole(f"choose, of {count(len(points), 'candidate')},", choose, 1, len(points))
    seconds = positive("time limit (s)", time_limit, 1e7)
    table = ShipmentTrips(shipments, request, goods, one_end=True)
    rows, table_warnings = table.by_road()
    layers, router, network_warnings = prepare(network, request, explain_all=False)
    demands = [Demand(row.line, row.place, _with_depot(trip), trips) for row, trip, trips in rows]
    if with_both_ends := sum(all(row.stops) for row, _, _ in rows):
        table_warnings.append(
            f"In {count(with_both_ends, 'shipment')} the depot takes the place of the start in the column from."
        )

    services = Services(router, layers.roads(), points, demands, progress or (lambda _: None))
    record = choose_depots(services, how_many, seconds)
    notes = record.notes
    warnings = [*_not_ranked(record), *_left_out(notes.failed, table), *network_warnings]
    if notes.unmodelled:
        warnings += table.about({_NOT_MODELLED: notes.unmodelled})
    warnings += [*candidate_warnings, *notes.search, *table_warnings, _TRANSPORT_ONLY, *notes.routes]
    warnings += table.about(notes.ends)
    return SiteResult(record, warnings, assumed_in(layers.tables, router.parameters))


def _with_depot(trip: Trip) -> Trip:
    """Let a trip start at the depot, unless it has no destination and so ends there."""
    if trip.stops[-1]:
        return replace(trip, stops=[DEPOT, *trip.stops[1:]])
    return trip


def _not_ranked(record: DepotChoice) -> list[str]:
    """Say why the first few candidates that cannot serve every shipment cannot."""
    unranked = record.ranking.dropna(subset="error").head(_MOST_REASONS)
    return [f"{row.name} is not ranked. {row.error}" for row in unranked.itertuples()]


def _left_out(failed: dict[int, str], table: ShipmentTrips) -> list[str]:
    """Warn of the shipments that no candidate can serve, with the reason for the first."""
    if not failed:
        return []
    where = f"{table.table.row_word} {listing(map(str, failed))}"
    reason = next(iter(failed.values()))
    return [f"{count(len(failed), 'shipment')} left out, which no candidate can serve ({where}). {reason}"]
