"""Reads the files that go with a tunnel study: shipments, roadside counts, and results of DG-QRAM."""

from pathlib import Path

from tankroute.api.arguments.request import Request
from tankroute.data.core.errors import InputError
from tankroute.data.core.files import PathLike
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.shipments import Shipment, read_shipments
from tankroute.data.inputs.study_tables import read_counts, read_qram
from tankroute.data.inputs.tunnel_study import TunnelStudy
from tankroute.routing.studies.tunnel.goods import use_counted_goods
from tankroute.routing.studies.tunnel.run import QramResults
from tankroute.routing.studies.tunnel.shipments import FaultyShipment, ShipmentList, ShipmentTrip


def read_shipment_trips(path: Path, request: Request) -> ShipmentList:
    """Read shipments, and make the trip of each. The request holds the options that a row does not give."""
    shipments, table = read_shipments(path)
    if "goods" not in table:
        raise InputError(f"{path}: the header has no column goods.")
    catalogue = GoodsTable(request.options["goods_table"])
    rows = [_trip_of(shipment, request, catalogue) for shipment in shipments]
    return ShipmentList(rows, source=str(path), file_name=path.name, warnings=table.warnings)


def _trip_of(shipment: Shipment, request: Request, catalogue: GoodsTable) -> ShipmentTrip | FaultyShipment:
    if shipment.error:
        return FaultyShipment(shipment.line, shipment.error)
    if "goods" not in shipment.options:
        return FaultyShipment(shipment.line, f"{shipment.place}: the goods are not given.")
    options = dict(shipment.options)
    goods = options.pop("goods")
    request = request.changed(options)
    try:
        trip = request.trip(shipment.stops[0], shipment.stops[1], goods, catalogue)
    except InputError as error:
        return FaultyShipment(shipment.line, f"{shipment.place}: {error}")
    return ShipmentTrip(
        line=shipment.line,
        place=shipment.place,
        trip=trip,
        by_road="road" in request.modes(),
        trips_a_year=request.options["trips"],
        trips_given="trips" in options,
    )


def read_counts_into(study: TunnelStudy, path: Path, goods_table: PathLike | None) -> None:
    """Replace a study's goods with those of a table of roadside counts."""
    rows, table = read_counts(path)
    use_counted_goods(study, rows, table, GoodsTable(goods_table), file_name=path.name)


def read_qram_results(path: Path, study: TunnelStudy) -> QramResults:
    """Read the results of DG-QRAM for a study's itineraries."""
    if study.convoy or study.periods or not all(itinerary.listed for itinerary in study.itineraries):
        raise InputError(
            f"{path}: imported results hold their own periods, convoys and goods. Take those out of the study."
        )
    rows, warnings = read_qram(path, [itinerary.name for itinerary in study.itineraries])
    return QramResults(rows, warnings)
