"""Reads tables of named points: candidate depots, and terminals between road and rail."""

from dataclasses import dataclass
from pathlib import Path

from tankroute.data.core.errors import InputError
from tankroute.data.formats.table import COORDINATE_ALIASES, Table, read_table
from tankroute.data.inputs.shipments import point_in

_ALIASES = {
    **dict.fromkeys(("node", "point", "location", "position"), "place"),
    **dict.fromkeys(("candidate", "site", "depot", "terminal"), "name"),
    **COORDINATE_ALIASES,
}
_COLUMNS = ("name", "id", "place", "lat", "lon")


@dataclass(frozen=True)
class NamedPoint:
    """A row of a table of points. `point` is written as for --from, and `place` names the row in a message."""

    name: str
    point: str
    place: str


@dataclass(frozen=True)
class Terminal:
    """A terminal between road and rail, with the expected releases and the minutes of one transfer."""

    name: str
    points: dict[str, str]  # by mode
    place: str
    release: float
    minutes: float


def _read(path: Path, more: tuple[str, ...] = (), numeric: tuple[str, ...] = ()) -> tuple[list[NamedPoint], Table]:
    """Read the points of a table that may have `more` columns of text and further `numeric` ones."""
    numeric = ("lat", "lon", *numeric)
    table = read_table(path, [_COLUMNS[:4]], (*_COLUMNS, *more, *numeric), numeric=numeric, aliases=_ALIASES)
    table.account_for_unused(["name", "place", "lat", "lon", *more, *numeric[2:]])
    by_name: dict[str, NamedPoint] = {}
    for row in range(len(table)):
        name, number = table.cell(row, "name"), table.cell(row, "id")
        # Where the header has positions, an empty one is a gap and the name does not stand in for it.
        located = "place" in table or "lat" in table or "lon" in table
        point = point_in(table, row, "place") if located else number or name
        if not point:
            raise table.error(row, "name", "the cell is empty.")
        if (name := str(name or number or point)) in by_name:
            raise table.error(row, "name", f"{name!r} is listed twice.")
        by_name[name] = NamedPoint(name, point, table.place(row))
    return list(by_name.values()), table


def read_candidates(path: Path) -> tuple[list[NamedPoint], list[str]]:
    """Return the candidate depots, and the warnings."""
    points, table = _read(path)
    return points, table.warnings


def read_terminals(path: Path, release: float | None, minutes: float | None) -> tuple[list[Terminal], list[str]]:
    """Return the terminals and the warnings. `release` and `minutes` hold where a row has none of its own."""
    points, table = _read(path, more=("rail",), numeric=("transfer_release", "transfer_min", "rail_lat", "rail_lon"))
    terminals = []
    untimed = 0
    for row, named in enumerate(points):
        row_release = table.number(row, "transfer_release", 0, 1)
        row_minutes = table.number(row, "transfer_min", 0, 1e6)
        if row_release is None:
            row_release = release
        if row_release is None:
            raise InputError(
                f"{named.place}: no paper gives the risk of a transfer, so it has no default. Give the releases per "
                "transfer in a column transfer_release, or with --transfer-release."
            )
        if row_minutes is None:
            row_minutes = minutes or 0
            if minutes is None:
                untimed += 1
        by_mode = {"road": named.point, "rail": point_in(table, row, "rail", required=False) or named.point}
        terminals.append(Terminal(named.name, by_mode, named.place, release=row_release, minutes=row_minutes))
    if len(terminals) < 2:
        raise InputError(f"{path}: a trip by rail needs two terminals or more.")
    warnings = list(table.warnings)
    if untimed:
        warnings.append(f"{path.name}: a transfer takes no time at {untimed} of the terminals. Give --transfer-min.")
    return terminals, warnings
