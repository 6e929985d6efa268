"""Reads a table of shipments. A row that cannot be read keeps its place, with the cause."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tankroute.data.core.errors import InputError
from tankroute.data.formats.table import Table, read_table

_NUMBERS = ("trips", "weight", "height", "width", "length", "axle_load", "weight_rating", "tank_safety")
_WORDS = ("goods", "carriage", "tunnel_code", "packing_group", "mode", "depart")
_POSITIONS = ("from_lat", "from_lon", "to_lat", "to_lon")
_COLUMNS = ("from", "to", "id", "group", "tonnes", "via", *_NUMBERS, *_WORDS, *_POSITIONS)
_ALIASES = {
    **dict.fromkeys(("un", "un_no", "un_nr", "un_number"), "goods"),
    **{"origin": "from", "destination": "to", "trips_per_year": "trips", "trips_a_year": "trips", "tonnes_t": "tonnes"},
    **{f"{name}_t": name for name in ("weight", "axle_load", "weight_rating")},
    **{f"{name}_m": name for name in ("height", "width")},
}


@dataclass
class Shipment:
    """One row of a table of shipments.

    `options` are the arguments of `route` that it gives, `place` names the row in a message, and `error` says why the
    row cannot be read, if so.
    """

    line: int
    place: str
    id: str
    stops: list[str]
    options: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    group: str = ""


def read_shipments(path: Path, *, one_end: bool = False) -> tuple[list[Shipment], Table]:
    """Return the shipments in the file's order, and their table. With `one_end`, either stop may be empty."""
    table = read_table(
        path,
        [["to", "to_lat", "from", "from_lat"]] if one_end else [["from", "from_lat"], ["to", "to_lat"]],
        _COLUMNS,
        numeric=("tonnes", *_NUMBERS, *_POSITIONS),
        aliases=_ALIASES,
        keep_faulty=True,
    )
    table.account_for_unused([name for name in _COLUMNS if name not in _POSITIONS])
    shipments = []
    for row, line in enumerate(table.lines):
        ends = [table.cell(row, "from"), table.cell(row, "to")]
        shipment = Shipment(line, table.place(row), table.cell(row, "id"), ends, group=table.cell(row, "group"))
        shipment.options = {name: text for name in _WORDS if (text := table.cell(row, name))}
        try:
            if row in table.faults:
                raise InputError(table.faults[row])
            shipment.stops = [point_in(table, row, end, required=not one_end) for end in ("from", "to")]
            if not any(shipment.stops):
                raise table.error(row, "to", "give a place or a node, or both to_lat and to_lon.")
            shipment.options |= _figures(table, row)
        except InputError as error:
            shipment.error = str(error)
        shipments.append(shipment)
    return shipments, table


def point_in(table: Table, row: int, end: str, *, required: bool = True) -> str:
    """Read a point from the column `end`, or from its coordinates.

    Those of "to" are to_lat and to_lon, and so on; those of "place" are plain lat and lon.
    """
    north, east = (name if end == "place" else f"{end}_{name}" for name in ("lat", "lon"))
    lat, lon = table.number(row, north, -90, 90), table.number(row, east, -180, 180)
    if lat is not None and lon is not None:
        return f"{lat:.7f},{lon:.7f}"
    if lat is not None or lon is not None or (required and not table.cell(row, end)):
        raise table.error(row, end if end in table else north, f"give a place or a node, or both {north} and {east}.")
    return table.cell(row, end)


def _figures(table: Table, row: int) -> dict[str, Any]:
    """Return the options that need parsing: numbers, the tonnes of a mixed load such as "10+15", and via points."""
    options: dict[str, Any] = {name: value for name in _NUMBERS if (value := table.number(row, name)) is not None}
    tonnes = table.cell(row, "tonnes")
    if "+" in tonnes[1:].lower().replace("e+", ""):
        options["tonnes"] = [table.number(row, "tonnes", cell=part.strip()) or 0 for part in tonnes.split("+")]
    elif tonnes:
        options["tonnes"] = table.number(row, "tonnes")
    if via := table.cell(row, "via"):
        options["via"] = [point.strip() for point in via.split("|")]
    return options
