"""A route for its driver, road by road."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.files import write_text
from tankroute.data.core.geometry import difference, distance_m
from tankroute.data.network.tables import LEVEL_CROSSING
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.views import formatting
from tankroute.views.formatting import Grid

_SIGHT_M = 25  # of road before and after a turn, over which its angle is taken
# The angles in degrees from which a change of direction has each name.
_BEAR, _TURN, _TURN_SHARP, _TURN_ROUND = 30, 60, 135, 175
_TEXT_WIDTH, _TABLE_WIDTH = 110, 130
_Link = Any  # a row of a route's links, as `itertuples` gives it


class Drive(NamedTuple):
    """A route, and the name that it has in its driver's directions or GPX track."""

    name: str
    route: RatedRoute
    advice: str = ""  # the sentences that stand before it, if it is the route to take


def write_directions(drives: Sequence[Drive], warnings: Sequence[str], credit: str, path: Path) -> None:
    """Write routes road by road, with the warnings, as plain text."""
    parts = []
    for name, route, advice in drives:
        parts.append(formatting.fill(advice, _TEXT_WIDTH))
        title = f"{name}: {route.length_km:,.1f} km, {formatting.duration(route.time_min)}."
        roads = road_list(route)
        parts.append(formatting.fill(title, _TEXT_WIDTH))
        parts.append(formatting.table(roads.header, roads.rows, left=roads.left, columns=_TABLE_WIDTH))
    parts.append("The signs on the road prevail. Turns are worked out from the map; roundabouts are not counted out.")
    parts += [formatting.fill(f"Warning: {warning}", _TEXT_WIDTH) for warning in warnings]
    write_text("\n\n".join(filter(None, [*parts, credit])) + "\n", path)


def road_list(route: RatedRoute) -> Grid:
    """Return a row for each stretch of one name, and for each turn at a junction."""
    figures = route.found.figures
    links, lines, is_map = list(figures.links.itertuples()), figures.lines, figures.layer.is_map
    km_at = np.r_[0, np.cumsum(figures.links["length_km"])]
    after_hubs = {leg + end for _, parts in figures.visits for leg, end, _ in parts}

    # The legs that begin a row, each with the angle of the turn into it.
    angles = {0: np.nan}
    for leg, (before, link) in enumerate(pairwise(links), 1):
        # The lines of a link table are too coarse to tell turns by.
        angle = _angle(lines, leg) if is_map and link.road_class != "transfer" else np.nan
        turns_at_junction = abs(angle) >= _TURN and leg in after_hubs and not link.track
        if _road_of(link) != _road_of(before) or turns_at_junction or abs(angle) >= _TURN_ROUND:
            angles[leg] = angle

    crossings_km = [landmark.km for landmark in route.found.landmarks if landmark.kind == LEVEL_CROSSING]
    rows = []
    for first, end in pairwise([*angles, len(links)]):
        stretch = links[first:end]
        lat, lon = lines[first][0]
        rows.append(
            [
                f"{km_at[first]:,.2f}",
                _instruction(angles[first], links[first - 1], links[first]) if first else "Start",
                _road_name(stretch, is_map=is_map),
                _note(stretch, [km for km in crossings_km if km_at[first] <= km < km_at[end]]),
                "" if np.isnan(lat) else f"{lat:.5f},{lon:.5f}",
                f"{km_at[end] - km_at[first]:,.2f}",
            ]
        )
    rows.append([f"{km_at[-1]:,.2f}", "Arrive", "", "", "", ""])
    return Grid(["At km", "", "Road", "Note", "Position", "For km"], rows, left=5)


def landmark_list(route: RatedRoute) -> Grid:
    """Return the schools, hospitals and care homes near a route, and its level crossings, in the order of travel."""
    rows = [
        [landmark.kind.capitalize(), landmark.name, f"{landmark.km:,.2f}", f"{landmark.metres:,.0f}"]
        for landmark in route.found.landmarks
    ]
    return Grid(["What", "Name", "At km", "Metres off"], rows, left=2)


def _angle(lines: list[Floats], leg: int) -> float:
    """Return the degrees by which a route turns right into a leg. A left turn is negative, and an unknown one NaN."""
    looking_back = np.vstack(lines[max(leg - 2, 0) : leg])[::-1]
    looking_ahead = np.vstack(lines[leg : leg + 2])
    return (_heading(looking_ahead) - _heading(looking_back)) % 360 - 180


def _heading(line: Floats) -> float:
    """Return the direction in degrees in which a line sets out; NaN if it has none."""
    if np.isnan(line).any():
        return np.nan
    ahead = min(int(np.searchsorted(np.cumsum(distance_m(line[:-1], line[1:])), _SIGHT_M)) + 1, len(line) - 1)
    north, east = difference(line[0], line[ahead]) * (1, np.cos(np.radians(line[0, 0])))
    return float(np.degrees(np.arctan2(east, north))) if north or east else np.nan


def _is_slip_road(link: _Link) -> bool:
    return bool(link.road_class.endswith("_link"))


def _road_of(link: _Link) -> tuple[str, bool, str]:
    """Return what two links have in common if a driver takes them for the same road."""
    return link.name or link.road_class, _is_slip_road(link), link.tunnel


def _instruction(angle: float, before: _Link, link: _Link) -> str:
    """Say how to get from one link into the next. A train is told only when it must turn round."""
    if abs(angle) >= _TURN_ROUND:
        return "Turn round"
    if np.isnan(angle) or link.track:
        return ""
    side = "right" if angle > 0 else "left"
    if abs(angle) >= _TURN_SHARP:
        return f"Turn sharp {side}"
    if abs(angle) >= _TURN:
        return f"Turn {side}"
    if abs(angle) >= _BEAR:
        return f"Bear {side}"
    if _is_slip_road(link) and not _is_slip_road(before):
        return "Take the slip road"
    return "Go on"


def _road_name(stretch: list[_Link], *, is_map: bool) -> str:
    """Name a stretch. A link table's nodes have names that a driver knows, so there it also says where it leads."""
    first = stretch[0]
    if first.road_class == "transfer":
        return f"Transfer at {first.name}"
    kind = first.road_class.replace("_link", " slip road").replace("_", " ")
    name = first.name or f"({kind})"
    last_node = str(stretch[-1].to)
    if is_map or last_node.startswith(("cut ", "end")):
        return name
    return f"{name} to {last_node}"


def _note(stretch: list[_Link], crossings_km: list[float]) -> str:
    """Tell of the rules that a given route breaks on a stretch, of its level crossings, and of a tunnel."""
    notes = []
    broken = dict.fromkeys(filter(None, (getattr(link, "rule_broken", "") for link in stretch)))
    if broken:
        notes.append(f"NOT LEGAL: {'; '.join(broken)}.")
    notes += [f"Level crossing at km {km:,.2f}." for km in crossings_km]
    first = stretch[0]
    if first.tunnel:
        notes.append(f"Tunnel {first.tunnel}, ADR category {first.tunnel_category or 'not known: check the signs'}")
    return " ".join(notes)
