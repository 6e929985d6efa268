"""Writes tables of links for spreadsheets and GIS."""

import csv
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError
from tankroute.data.core.files import atomic, write_text

_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def _located(lines: Sequence[Floats]) -> list[Floats | None]:
    """Return each line as x and y, or None where it has no position."""
    placed = [None if np.isnan(line).any() else line[:, ::-1] for line in lines]
    if all(line is None for line in placed):
        raise InputError("The links have no coordinates, so they cannot be put on a map. Give --nodes.")
    return placed


def geodataframe(frame: pd.DataFrame, lines: Sequence[Floats]) -> Any:
    """Return the frame with a line for each row."""
    import geopandas
    import shapely

    def shape(line: Floats) -> Any:
        return shapely.linestrings(line) if len(line) > 1 else shapely.points(line[0])

    shapes = [None if line is None else shape(line) for line in _located(lines)]
    return geopandas.GeoDataFrame(frame, geometry=shapes, crs="EPSG:4326")


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the rows, with None for what is missing."""
    return [
        {key: None if pd.isna(value) is True else value for key, value in row.items()}
        for row in frame.to_dict("records")
    ]


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table in which no text can be taken for a formula by a spreadsheet."""
    with atomic(path) as temporary, temporary.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(frame.columns)
        for row in records(frame):
            writer.writerow(
                f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
                for cell in row.values()
            )


def _geometry(points: list[list[float]]) -> dict[str, Any]:
    if len(points) > 1:
        return {"type": "LineString", "coordinates": points}
    return {"type": "Point", "coordinates": points[0]}


def write_geojson(frame: pd.DataFrame, lines: Sequence[Floats], path: Path, **members: Any) -> None:
    """Write one feature for each row; `members` go beside the features."""
    features = [
        {
            "type": "Feature",
            "properties": row,
            "geometry": None if line is None else _geometry(line.round(7).tolist()),
        }
        for row, line in zip(records(frame), _located(lines), strict=True)
    ]
    write_json({"type": "FeatureCollection", **members, "features": features}, path)


def write_json(content: dict[str, Any], path: Path) -> None:
    """Write strict JSON."""
    write_text(json.dumps(content, ensure_ascii=False, allow_nan=False) + "\n", path)


def write_geopackage(frame: pd.DataFrame, lines: Sequence[Floats], path: Path, description: str) -> None:
    """Write one layer, named after the file. A column of both numbers and words becomes text."""
    import pyogrio

    mixed = [name for name in frame if frame[name].dtype == object and frame[name].dropna().map(type).nunique() > 1]
    table = frame.assign(**{name: frame[name].map(str, na_action="ignore") for name in mixed}).infer_objects()
    shapes = geodataframe(table, lines)
    with atomic(path) as temporary:
        try:
            name = re.sub(r"^(gpkg|sqlite|\d|$)", r"_\1", re.sub(r"\W", "_", path.stem), flags=re.IGNORECASE)
            options = {"layer_metadata": {"DESCRIPTION": description or name}, "dataset_options": {"VERSION": "1.3"}}
            pyogrio.write_dataframe(shapes, temporary, layer=name, driver="GPKG", **options)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise InputError(f"{path}: cannot be written: {error}.") from error


def write_gpx(tracks: Sequence[tuple[str, str, Floats]], path: Path, credit: str) -> None:
    """Write GPX 1.1 with a track for each name, description and line."""
    if not tracks or any(np.isnan(line).any() for _, _, line in tracks):
        raise InputError(f"{path}: GPX needs a route, and the position of every node on it. Give --nodes.")

    def add(parent: ElementTree.Element, tag: str, words: str) -> None:
        ElementTree.SubElement(parent, tag).text = _NOT_IN_XML.sub(" ", words)

    root = ElementTree.Element("gpx", version="1.1", creator="tankroute", xmlns="http://www.topografix.com/GPX/1/1")
    add(ElementTree.SubElement(root, "metadata"), "desc", f"The signs on the road prevail. {credit}".strip())
    for name, description, line in tracks:
        track = ElementTree.SubElement(root, "trk")
        add(track, "name", name)
        add(track, "desc", description)
        segment = ElementTree.SubElement(track, "trkseg")
        for lat, lon in line.tolist():
            ElementTree.SubElement(segment, "trkpt", lat=f"{lat:.7f}", lon=f"{lon:.7f}")
    ElementTree.indent(root, "")
    write_text(f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n', path)
