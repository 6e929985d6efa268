"""A route for its driver: road by road as text, and as GPX."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.files import write_text
from tankroute.data.core.geometry import difference, distance_m
from tankroute.views import formatting

if TYPE_CHECKING:
    from tankroute.results.one_route import Route

_SIGHT_M = 25  # of road before and after a turn, over which its angle is taken
_TURNS = {30: "Go on", 60: "Bear {}", 135: "Turn {}", 175: "Turn sharp {}", 181: "Turn round"}


def _heading(line: Floats) -> float:
    """Return the direction in degrees in which a line sets out; NaN if it has none."""
    if np.isnan(line).any():
        return np.nan
    ahead = min(int(np.searchsorted(np.cumsum(distance_m(line[:-1], line[1:])), _SIGHT_M)) + 1, len(line) - 1)
    north, east = difference(line[0], line[ahead]) * (1, np.cos(np.radians(line[0, 0])))
    return float(np.degrees(np.arctan2(east, north))) if north or east else np.nan


def _is_slip(row: Any) -> bool:
    return bool(row.road_class.endswith("_link"))


def road_list(route: "Route") -> formatting.Grid:
    """Return a row for each stretch of one name, and for each turn at a junction. Only a map's angles tell turns."""
    links, figures = route._links, route._found.figures
    rows, lines, reached = list(links.itertuples()), figures.lines, np.r_[0, np.cumsum(links["length_km"])]
    junctions = {leg + end for _, parts in figures.visits for leg, end, _ in parts}
    steps, number = [], 0
    for leg, row in enumerate(rows):
        angle = np.nan
        if leg and route._found.figures.layer.is_map and row.road_class != "transfer":
            before, after = np.vstack(lines[max(leg - 2, 0) : leg])[::-1], np.vstack(lines[leg : leg + 2])
            angle = (_heading(after) - _heading(before)) % 360 - 180
        names = [(each.name or each.road_class, _is_slip(each), each.tunnel) for each in (rows[leg - 1], row)]
        turns = abs(angle) >= 175 or (abs(angle) >= 60 and leg in junctions and not row.track)
        number += names[0] != names[1] or turns
        steps.append((number, leg, angle))
    found = []
    for _, group in groupby(steps, key=lambda step: step[0]):
        (_, first, angle), *rest = group
        row, last = rows[first], first + len(rest)
        word = (
            ""
            if np.isnan(angle) or (row.track and abs(angle) < 175)
            else next(w for most, w in _TURNS.items() if abs(angle) < most)
        )
        kind = row.road_class.replace("_link", " slip road").replace("_", " ")
        if word == _TURNS[30] and _is_slip(row) and not _is_slip(rows[first - 1]):
            word = "Take the slip road"
        to = (
            ""
            if route._found.figures.layer.is_map or str(rows[last][2]).startswith(("cut ", "end"))
            else f"to {rows[last][2]}"
        )
        note = (
            f"Tunnel {row.tunnel}, ADR category {row.tunnel_category or 'not known: check the signs'}"
            if row.tunnel
            else ""
        )
        if broken := "; ".join(
            dict.fromkeys(filter(None, (getattr(each, "rule_broken", "") for each in rows[first : last + 1])))
        ):
            note = f"NOT LEGAL: {broken}. {note}".strip()
        where = "" if np.isnan(lines[first][0, 0]) else "{:.5f},{:.5f}".format(*lines[first][0])
        found.append(
            [
                f"{reached[first]:,.2f}",
                word.format("right" if angle > 0 else "left") if first else "Start",
                f"Transfer at {row.name}"
                if kind == "transfer"
                else " ".join(filter(None, [row.name or f"({kind})", to])),
                note,
                where,
                f"{reached[last + 1] - reached[first]:,.2f}",
            ]
        )
    return formatting.Grid(
        ["At km", "", "Road", "Note", "Position", "For km"],
        [*found, [f"{reached[-1]:,.2f}", "Arrive", "", "", "", ""]],
        5,
    )


def write_directions(routes: Sequence[tuple[str, "Route"]], warnings: Sequence[str], credit: str, path: Path) -> None:
    """Write named routes road by road, with the warnings, as plain text."""
    parts = ["The signs on the road prevail. Turns are worked out from the map; roundabouts are not counted out."]
    for name, route in routes:
        parts += [formatting.fill(f"{name}: {route.length_km:,.1f} km, {formatting.duration(route.time_min)}.", 110)]
        parts += [formatting.table(*road_list(route)[:2], left=5, columns=130)]
    parts += [formatting.fill(f"Warning: {each}", 110) for each in warnings]
    write_text("\n\n".join(filter(None, [*parts, credit])) + "\n", path)
