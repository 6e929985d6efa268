"""Turns the rows of a table of shipments into trips."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from tankroute.api.options import Goods
from tankroute.api.request import Request
from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import InputError, count, listing
from tankroute.data.core.files import PathLike
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.shipments import Shipment, read_shipments
from tankroute.routing.trips.trip import Trip

_MOST_WARNINGS, _KINDS_KEPT = 30, 10_000


class ShipmentTrips:
    """The `rows` of a `table`. The request and the goods hold where a row gives no value of its own."""

    def __init__(self, path: PathLike, request: Request, goods: Goods | None, *, one_end: bool = False) -> None:
        self._request, self._goods, self._catalogue = request, goods, GoodsTable(request.options["goods_table"])
        self.rows, table = read_shipments(Path(path), one_end=one_end)
        self.table, self._alike, self._asked = table, Cache(_KINDS_KEPT), Cache(_KINDS_KEPT)
        if "goods" not in table and goods is None:
            raise InputError(f"{table.path}: the header has no column goods. Add it, or give --goods.")
        if "goods" in table and (request.options["tunnel_code"] or request.options["packing_group"]):
            raise InputError(
                f"{table.path}: its rows name their own goods, so give tunnel_code and packing_group as columns."
            )
        # A bad option is one error, not one for each row.
        (request if goods is not None else request.changed({"tonnes": 25, "tank_safety": None})).trip(
            "", "", "none" if goods is None else goods, self._catalogue
        )

    def asked(self, shipment: Shipment) -> tuple[Request, Goods | None]:
        """Return a row's options and its goods."""
        own = dict(shipment.options)
        goods = own.pop("goods", self._goods)
        return self._asked.get(str(own), partial(self._request.changed, own)), goods

    def trip(self, shipment: Shipment) -> Trip:
        """Return a row's trip, or refuse it by its place."""
        if shipment.error:
            raise InputError(shipment.error)
        request, goods = self.asked(shipment)
        try:
            if goods is None:
                raise InputError("the goods are not given.")
            alike = self._alike.get(str(shipment.options), partial(request.trip, "", "", goods, self._catalogue))
            return replace(alike, stops=[shipment.stops[0], *alike.stops[1:-1], shipment.stops[1]])
        except InputError as error:
            raise InputError(f"{shipment.place}: {error}") from error

    def by_road(self) -> tuple[list[tuple[Shipment, Trip, float]], list[str]]:
        """Return the dangerous goods by road with their trips a year, at any time of day; and say what is left out."""
        found, notes = [], dict[str, list[int]]()
        for row in self.rows:
            trip, asked = self.trip(row), self.asked(row)[0]
            if "road" not in asked.modes() or not trip.load.parts:
                notes.setdefault("Left out, since it is not dangerous goods by road.", []).append(row.line)
                continue
            timeless = ["The departure is not used: in a year's plan every timed ban holds."] * bool(trip.depart)
            for note in trip.load.warnings + timeless:
                notes.setdefault(note, []).append(row.line)
            found.append((row, replace(trip, depart=None), float(asked.options["trips"])))
        if not found:
            raise InputError(f"{self.table.path}: no row is a shipment of dangerous goods by road.")
        return found, self.table.warnings + self.defaults({row.line for row, _, _ in found}) + self.about(notes)

    def defaults(self, lines: Collection[int]) -> list[str]:
        """Count the rows on these lines that leave out their goods, tonnes or trips."""
        warnings = []
        for name in ("goods", "tonnes", "trips"):
            if number := sum(row.line in lines and name not in row.options for row in self.rows):
                value = self._goods if name == "goods" else self._request.options.get(name)
                shown = "+".join(map(str, value)) if isinstance(value, list | tuple) else value
                warnings.append(f"{count(number, 'shipment')} without {name}: taken as {shown}.")
        return warnings

    def about(self, notes: Mapping[str, Sequence[int]]) -> list[str]:
        """Put before each warning the lines that it is about, unless it is about all."""
        word = self.table.row_word.capitalize()
        found = [
            note if len(set(lines)) == len(self.rows) else f"{word} {listing(map(str, sorted(lines)))}: {note}"
            for note, lines in sorted(notes.items(), key=lambda item: -len(item[1]))
        ]
        more = len(found) - _MOST_WARNINGS
        return found[:_MOST_WARNINGS] + [f"{more:,} more warnings are like these; route --shipments has all."] * (
            more > 0
        )
