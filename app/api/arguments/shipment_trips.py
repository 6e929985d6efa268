"""Turns the rows of a table of shipments into trips."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from tankroute.api.arguments.options import Goods
from tankroute.api.arguments.request import Request
from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import InputError, count, listing
from tankroute.data.core.files import PathLike
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.shipments import Shipment, read_shipments
from tankroute.routing.trips.trip import Trip

_MOST_WARNINGS = 30
_KINDS_KEPT = 10_000  # of rows that differ in more than their ends


class ShipmentTrips:
    """Reads a `table` of shipments, and makes trips of its `rows`."""

    def __init__(self, path: PathLike, request: Request, goods: Goods | None, *, one_end: bool = False) -> None:
        """The request and the goods hold where a row gives no value. With `one_end`, a row may lack a start or end."""
        self._request = request
        self._goods = goods
        self._goods_table = GoodsTable(request.options["goods_table"])
        self.rows, self.table = read_shipments(Path(path), one_end=one_end)
        # Most rows differ only in their ends, so each set of options is checked once.
        self._requests = Cache(_KINDS_KEPT)
        self._trips = Cache(_KINDS_KEPT)

        if "goods" not in self.table and goods is None:
            raise InputError(f"{self.table.path}: the header has no column goods. Add it, or give --goods.")
        if "goods" in self.table and (request.options["tunnel_code"] or request.options["packing_group"]):
            raise InputError(
                f"{self.table.path}: its rows name their own goods, so give tunnel_code and packing_group as columns."
            )
        # A bad option is to be one error, not one for each row. Those of the load can be checked only with goods.
        if goods is None:
            request.changed({"tonnes": 25, "tank_safety": None}).trip("", "", "none", self._goods_table)
        else:
            request.trip("", "", goods, self._goods_table)

    def asked(self, shipment: Shipment) -> tuple[Request, Goods | None]:
        """Return a row's options and its goods."""
        cells = dict(shipment.options)
        goods = cells.pop("goods", self._goods)
        return self._requests.get(str(cells), partial(self._request.changed, cells)), goods

    def trip(self, shipment: Shipment) -> Trip:
        """Return a row's trip, or raise an `InputError` that names the row."""
        if shipment.error:
            raise InputError(shipment.error)
        request, goods = self.asked(shipment)
        try:
            if goods is None:
                raise InputError("the goods are not given.")
            alike = self._trips.get(str(shipment.options), partial(request.trip, "", "", goods, self._goods_table))
            return replace(alike, stops=[shipment.stops[0], *alike.stops[1:-1], shipment.stops[1]])
        except InputError as error:
            raise InputError(f"{shipment.place}: {error}") from error

    def by_road(self) -> tuple[list[tuple[Shipment, Trip, float]], list[str]]:
        """Return the dangerous goods by road with their trips a year, at any time of day; and say what is left out."""
        carried = []
        lines_by_warning: dict[str, list[int]] = {}
        for row in self.rows:
            trip = self.trip(row)
            request, _ = self.asked(row)
            if "road" in request.modes() and trip.load.parts:
                carried.append((row, replace(trip, depart=None), float(request.options["trips"])))
                warnings = list(trip.load.warnings)
                if trip.depart:
                    warnings.append("The departure is not used: in a year's plan every timed ban holds.")
            else:
                warnings = ["Left out, since it is not dangerous goods by road."]
            for warning in warnings:
                lines_by_warning.setdefault(warning, []).append(row.line)
        if not carried:
            raise InputError(f"{self.table.path}: no row is a shipment of dangerous goods by road.")
        defaults = self.defaults({row.line for row, _, _ in carried})
        return carried, self.table.warnings + defaults + self.about(lines_by_warning)

    def defaults(self, lines: Collection[int]) -> list[str]:
        """Warn of the rows on these lines that leave out their goods, tonnes or trips."""
        warnings = []
        for name in ("goods", "tonnes", "trips"):
            if number := sum(row.line in lines and name not in row.options for row in self.rows):
                value = self._goods if name == "goods" else self._request.options.get(name)
                shown = "+".join(map(str, value)) if isinstance(value, list | tuple) else value
                warnings.append(f"{count(number, 'shipment')} without {name}: taken as {shown}.")
        return warnings

    def about(self, notes: Mapping[str, Sequence[int]]) -> list[str]:
        """Put before each warning the lines that it is about, unless it is about all. The commonest come first."""
        word = self.table.row_word.capitalize()
        commonest = sorted(notes.items(), key=lambda item: -len(item[1]))[:_MOST_WARNINGS]
        warnings = [
            note if len(set(lines)) == len(self.rows) else f"{word} {listing(map(str, sorted(lines)))}: {note}"
            for note, lines in commonest
        ]
        if left_out := len(notes) - len(commonest):
            warnings.append(f"{left_out:,} more warnings are like these; route --shipments has all.")
        return warnings
