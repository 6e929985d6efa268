"""Reads a route that a user has driven or planned, from GPX or from a GIS file."""

import re
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, count
from tankroute.data.core.files import first_bytes, read_text
from tankroute.data.core.geometry import distance_m

_JOINED_M = 100  # between one line's end and the next one's start
_DECIMAL = re.compile(r"\s*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*")


class _Line(NamedTuple):
    """A track, a route or a feature."""

    where: str  # in the file, for a message
    points: Floats


def read_trace(path: Path) -> tuple[Floats, list[str]]:
    """Return the points as latitude and longitude, in the order of travel, and the warnings."""
    is_gpx = path.name.lower().removesuffix(".gz").endswith(".gpx") or b"<gpx" in first_bytes(path)
    lines, warnings = _gpx(path) if is_gpx else _features(path)
    points = np.empty((0, 2))
    for number, (where, line) in enumerate(lines):
        if number:
            # A line that was picked from a map may be drawn against the direction of travel, and so may the first.
            pairs = [(points, line)]
            if not is_gpx:
                pairs.append((points, line[::-1]))
                if number == 1:
                    pairs += [(points[::-1], line), (points[::-1], line[::-1])]
            gaps = [float(distance_m(before[-1], after[0])[0]) for before, after in pairs]
            if min(gaps) > _JOINED_M:
                raise InputError(
                    f"{path}, {where}: starts {min(gaps):,.0f} m from the end of the line before it. "
                    "Give one route, with its lines in the order of travel."
                )
            points, line = pairs[int(np.argmin(np.round(gaps)))]
        points = np.vstack([points, line])
    if len(points) < 2 or not np.ptp(points, axis=0).any():
        raise InputError(f"{path}: holds no track, route or line of two points or more.")
    return points, warnings


def _gpx(path: Path) -> tuple[list[_Line], list[str]]:
    """Return a GPX file's tracks, or its routes if it has no track."""
    text, warnings = read_text(path)
    by_kind: dict[str, list[tuple[str, list[list[float]]]]] = {"trk": [], "rte": []}
    parser = expat.ParserCreate("utf-8")

    def start(tag: str, attributes: dict[str, str]) -> None:
        name, line = tag.rpartition(":")[2], f"line {parser.CurrentLineNumber}"
        if name in by_kind:
            by_kind[name].append((line, []))
        elif name in ("trkpt", "rtept"):
            pair = [attributes.get(key, "") for key in ("lat", "lon")]
            if not all(map(_DECIMAL.fullmatch, pair)) or abs(float(pair[0])) > 90 or abs(float(pair[1])) > 180:
                raise InputError(f"{path}, {line}: lat={pair[0][:30]!r} lon={pair[1][:30]!r} is not a position.")
            if not by_kind[name[:3]]:
                raise InputError(f"{path}, {line}: a {name} stands outside any {name[:3]}.")
            by_kind[name[:3]][-1][1].append([float(degrees) for degrees in pair])

    def refuse(*_: object) -> None:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: GPX with a DOCTYPE is not read.")

    parser.StartElementHandler = start
    parser.StartDoctypeDeclHandler = refuse
    # The text is decoded already, so its declaration goes. The line breaks stay, to keep the line numbers right.
    text = re.sub(r"^\s*<\?xml[^>]*>", lambda declaration: re.sub(r"[^\n]", "", declaration[0]), text)
    try:
        parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid GPX: {expat.ErrorString(error.code)}.") from error
    tracks, routes = ([_Line(where, np.array(line)) for where, line in by_kind[kind] if line] for kind in by_kind)
    if tracks and routes:
        warnings.append(f"{path.name}: the track is assessed, and {count(len(routes), 'route')} beside it left out.")
    return tracks or routes, warnings


def _features(path: Path) -> tuple[list[_Line], list[str]]:
    import shapely

    from tankroute.data.formats.shapes import gis_format, read_features

    if gis_format(path) is None:
        raise InputError(f"{path}: not a GPX, GeoJSON, GeoPackage or Shapefile.")
    features = read_features(path, "LineString")
    lines = []
    others = 0
    for number, shape in enumerate(features.shapes, 1):
        if shape is None or not shape.geom_type.endswith("LineString"):
            others += 1
            continue
        for part in shapely.get_parts(shape):
            if not part.is_empty:
                lines.append(_Line(f"feature {number}", shapely.get_coordinates(part)[:, ::-1]))
    warnings = list(features.warnings)
    if others:
        warnings.append(f"{path.name}: {count(others, 'feature')} without a line left out.")
    return lines, warnings
