"""A table of routed shipments in words and tables."""

from tankroute.data.core.errors import count
from tankroute.routing.studies.shipments import RoutedShipments, ShipmentRow, Year
from tankroute.routing.trips.router import RAIL_FLATTERED
from tankroute.views import formatting
from tankroute.views.formatting import Grid
from tankroute.views.text.directions import Drive
from tankroute.views.text.other_model import model_in_summary

_MOST_LISTED = 200


def answer(record: RoutedShipments) -> list[str]:
    """Say how many shipments can be routed and, unless they have several routes each, what their year's risk is."""
    shipments = count(len(record.table), "shipment")
    sentences = [f"Of {shipments} on {record.network.source}, {record.shipments_routed:,} can be routed."]
    if len(record.years) == 1 and (risk := _risk_sentence(record.years[0])):
        sentences.append(risk)
    sentences += model_in_summary(record.other_model)
    if RAIL_FLATTERED in record.warnings:
        sentences.append(RAIL_FLATTERED)
    return sentences


def _risk_sentence(year: Year) -> str:
    """Say a year's expected deaths, if they are modelled for any shipment."""
    modelled = year.modelled()
    if modelled.deaths is None:
        return ""
    if year.total("deaths") is not None:
        trips = f"Their {year.trips:,g} trips"
    else:
        unknown = len(year.carried) - modelled.shipments
        trips = f"Deaths are not modelled for {unknown:,} of these; the other {modelled.trips:,g} trips"
    return (
        f"{trips} have {formatting.frequency(modelled.deaths)} expected deaths a year, with a fatal accident "
        f"{formatting.once_in(modelled.fatal_accident or 0)}."
    )


def year_name(year: Year) -> str:
    """Name a year by the mode and the objective of its routes."""
    return ", ".join(filter(None, (year.mode, year.minimise))) or "All routed"


def row_grid(record: RoutedShipments) -> Grid:
    """Return each row's figures for one trip. The routes are named if a shipment has several."""
    name_routes = len(record.rows) > len(record.table)
    words = [record.table.row_word.capitalize(), "From", "To", "Goods"]
    if name_routes:
        words.append("Route")
    rows = [_row_cells(row, name_route=name_routes) for row in record.rows]
    return Grid([*words, "Trips", "km", "min", "Accidents a trip", "Deaths a trip"], rows, left=len(words))


def _row_cells(row: ShipmentRow, *, name_route: bool) -> list[str]:
    shipment, route = row.shipment, row.route
    cells = [f"{shipment.line} ({shipment.id})" if shipment.id else str(shipment.line), *shipment.stops, row.goods]
    if name_route:
        cells.append(f"{route.mode}, {route.minimise}" if route else "")
    cells.append("" if shipment.error else f"{row.trips_a_year:,g}")
    if route is None:
        return [*cells, row.status, "", "", ""]
    risks = map(formatting.modelled, (route.accident, route.deaths))
    return [*cells, f"{route.length_km:,.1f}", f"{route.time_min:,.0f}", *risks]


def year_grid(record: RoutedShipments) -> Grid:
    """Return the totals of each year."""
    rows = [
        [
            year_name(year),
            f"{len(year.carried):,}",
            f"{year.trips:,g}",
            f"{year.total('length_km'):,.1f}",
            f"{year.total('time_min'):,.0f}",
            formatting.modelled(year.total("accident")),
            formatting.modelled(year.total("deaths")),
        ]
        for year in record.years
    ]
    return Grid(["A year", "Shipments", "Trips", "km", "min", "Accidents", "Deaths"], rows)


def drives(record: RoutedShipments) -> list[Drive]:
    """Name each row's route for its driver."""
    named = []
    for row in record.rows:
        if route := row.route:
            line = f"{record.table.row_word.capitalize()} {row.shipment.line}"
            origin, destination = row.shipment.stops
            name = f"{line}: {row.goods} from {origin} to {destination} by {route.mode}, least {route.minimise}"
            named.append(Drive(name, route))
    return named


def summary(record: RoutedShipments) -> str:
    """Lay out the rows, why some have no route, and a year's totals."""
    parts = [formatting.paragraph(" ".join(answer(record))), row_grid(record).first(_MOST_LISTED, "-o writes all")]
    if errors := record.errors:
        parts.append("\n".join(map(formatting.paragraph, errors[:_MOST_LISTED])))
    if record.years:
        parts.append(str(year_grid(record)))
    parts.append(formatting.footer(record.assumed, record.network.credit))
    return "\n\n".join(parts)
