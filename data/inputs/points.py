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
    """`point` is as for --from, and `place` names the row in a message."""

    name: str
    point: str
    place: str


@dataclass(frozen=True)
class Terminal:
    """Where road and rail meet, with the releases and the minutes of one transfer."""

    name: str
    points: dict[str, str]  # by mode
    place: str
    release: float
    minutes: float


def _read(path: Path, more: tuple[str, ...] = (), numeric: tuple[str, ...] = ()) -> tuple[list[NamedPoint], Table]:
    numeric = ("lat", "lon", *numeric)
    table = read_table(path, [_COLUMNS[:4]], (*_COLUMNS, *more, *numeric), numeric=numeric, aliases=_ALIASES)
    table.account_for_unused(["name", "place", "lat", "lon", *more, *numeric[2:]])
    found: dict[str, NamedPoint] = {}
    for row in range(len(table)):
        name, number = table.cell(row, "name"), table.cell(row, "id")
        # Where the header has positions, an empty one is a gap and the name does not stand in for it.
        located = "place" in table or "lat" in table or "lon" in table
        point = point_in(table, row, "place") if located else number or name
        if not point:
            raise table.error(row, "name", "the cell is empty.")
        if (name := str(name or number or point)) in found:
            raise table.error(row, "name", f"{name!r} is listed twice.")
        found[name] = NamedPoint(name, point, table.place(row))
    return list(found.values()), table


def read_candidates(path: Path) -> tuple[list[NamedPoint], list[str]]:
    """Return the sites, and the warnings."""
    points, table = _read(path)
    return points, table.warnings


def read_terminals(path: Path, release: float | None, minutes: float | None) -> tuple[list[Terminal], list[str]]:
    """Return the terminals and the warnings. The two figures hold where a row has none of its own."""
    points, table = _read(path, ("rail",), ("transfer_release", "transfer_min", "rail_lat", "rail_lon"))
    terminals, untimed = [], 0
    for row, each in enumerate(points):
        own, time = table.number(row, "transfer_release", 0, 1), table.number(row, "transfer_min", 0, 1e6)
        if (chance := release if own is None else own) is None:
            raise InputError(
                f"{each.place}: no paper gives the risk of a transfer, so it has no default. Give the releases per "
                "transfer in a column transfer_release, or with --transfer-release."
            )
        untimed += time is None and minutes is None
        ends = {"road": each.point, "rail": point_in(table, row, "rail", required=False) or each.point}
        terminals.append(Terminal(each.name, ends, each.place, chance, (minutes or 0) if time is None else time))
    if len(terminals) < 2:
        raise InputError(f"{path}: a trip by rail needs two terminals or more.")
    note = f"{path.name}: a transfer takes no time at {untimed} of the terminals. Give --transfer-min."
    return terminals, table.warnings + [note] * bool(untimed)
