"""Reads a route that a user has driven or planned, from GPX or from a GIS file."""

import re
from pathlib import Path
from xml.parsers import expat

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError, count
from tankroute.data.core.files import first_bytes, read_text
from tankroute.data.core.geometry import distance_m

_JOINED_M = 100  # between one line's end and the next one's start
_DECIMAL = re.compile(r"\s*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*")


def read_trace(path: Path) -> tuple[Floats, list[str]]:
    """Return the points as latitude and longitude, in the order of travel, and the warnings."""
    is_gpx = path.name.lower().removesuffix(".gz").endswith(".gpx") or b"<gpx" in first_bytes(path)
    lines, warnings = _gpx(path) if is_gpx else _features(path)
    points = np.empty((0, 2))
    for number, (where, line) in enumerate(lines):
        if number:
            # A line that was picked from a map may be drawn against the direction of travel.
            turns = [(a, b) for a in (1, -1)[: 2 if number == 1 else 1] for b in (1, -1)][: 1 if is_gpx else None]
            gaps = [float(distance_m(points[::a][-1], line[::b][0])[0]) for a, b in turns]
            a, b = turns[int(np.argmin(np.round(gaps)))]
            if min(gaps) > _JOINED_M:
                raise InputError(
                    f"{path}, {where}: starts {min(gaps):,.0f} m from the end of the line before it. "
                    "Give one route, with its lines in the order of travel."
                )
            points, line = points[::a], line[::b]
        points = np.vstack([points, line])
    if len(points) < 2 or not np.ptp(points, axis=0).any():
        raise InputError(f"{path}: holds no track, route or line of two points or more.")
    return points, warnings


def _gpx(path: Path) -> tuple[list[tuple[str, Floats]], list[str]]:
    text, warnings = read_text(path)
    found: dict[str, list[tuple[str, list[list[float]]]]] = {"trk": [], "rte": []}
    parser = expat.ParserCreate("utf-8")

    def start(tag: str, attributes: dict[str, str]) -> None:
        name, line = tag.rpartition(":")[2], f"line {parser.CurrentLineNumber}"
        if name in found:
            found[name].append((line, []))
        elif name in ("trkpt", "rtept"):
            pair = [attributes.get(key, "") for key in ("lat", "lon")]
            if not all(map(_DECIMAL.fullmatch, pair)) or abs(float(pair[0])) > 90 or abs(float(pair[1])) > 180:
                raise InputError(f"{path}, {line}: lat={pair[0][:30]!r} lon={pair[1][:30]!r} is not a position.")
            if not found[name[:3]]:
                raise InputError(f"{path}, {line}: a {name} stands outside any {name[:3]}.")
            found[name[:3]][-1][1].append([float(each) for each in pair])

    def refuse(*_: object) -> None:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: GPX with a DOCTYPE is not read.")

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse
    try:
        parser.Parse(re.sub(r"^\s*<\?xml[^>]*>", lambda head: "\n" * head[0].count("\n"), text).encode(), True)
    except expat.ExpatError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid GPX: {expat.ErrorString(error.code)}.") from error
    tracks, routes = ([(where, np.array(line)) for where, line in found[kind] if line] for kind in found)
    if tracks and routes:
        warnings.append(f"{path.name}: the track is assessed, and {count(len(routes), 'route')} beside it left out.")
    return tracks or routes, warnings


def _features(path: Path) -> tuple[list[tuple[str, Floats]], list[str]]:
    import shapely

    from tankroute.data.formats.shapes import gis_format, read_features

    if gis_format(path) is None:
        raise InputError(f"{path}: not a GPX, GeoJSON, GeoPackage or Shapefile.")
    features = read_features(path, "LineString")
    is_line = [shape is not None and shape.geom_type.endswith("LineString") for shape in features.shapes]
    lines = [
        (f"feature {number}", shapely.get_coordinates(part)[:, ::-1])
        for number, (shape, wanted) in enumerate(zip(features.shapes, is_line, strict=True), 1)
        for part in (shapely.get_parts(shape) if wanted else ())
        if not part.is_empty
    ]
    others = is_line.count(False)
    return lines, features.warnings + [f"{path.name}: {count(others, 'feature')} without a line left out."] * bool(
        others
    )
