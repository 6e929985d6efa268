"""Reads the features of a GeoJSON, GeoPackage or Shapefile, in longitude and latitude."""

import json
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from tankroute.data.core.errors import InputError, listing, suggest
from tankroute.data.core.files import first_bytes, read_text
from tankroute.data.formats.workbook import check_unpacked_size

MOST_FEATURES = 20_000_000
MOST_NESTING = 100
_JSON_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)


@dataclass
class Features:
    """Shapes (None where a feature has none) and their attributes. Features count from 1."""

    shapes: Any
    records: list[dict[str, Any]]
    warnings: list[str]
    short_names: bool = False  # a Shapefile cuts names to ten letters


def gis_format(path: Path) -> str | None:
    """Tell a GIS file by its content, and name its format."""
    start = first_bytes(path)
    if start.startswith(b"SQLite format 3"):
        return "GeoPackage"
    if start.startswith(b"\0\0\x27\x0a") or (
        start.startswith(b"PK\x03\x04") and any(name.lower().endswith(".shp") for name in check_unpacked_size(path))
    ):
        return "Shapefile"
    if path.suffix.lower() in (".gpkg", ".shp"):
        raise InputError(f"{path}: the file is damaged, or is not what its name says.")
    named = path.name.lower().removesuffix(".gz").endswith((".geojson", ".json"))
    return "GeoJSON" if named or start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") else None


def read_features(path: Path, kind: str, layer: str | None = None, crs: str | None = None) -> Features:
    """Read the layer that holds `kind` ("LineString" or "Polygon"). `crs` overrules the file's projection."""
    form = gis_format(path)
    if form is None:
        raise InputError(f"{path}: not a GeoJSON, GeoPackage or Shapefile.")
    if form == "GeoJSON" and layer:
        raise InputError(f"{path}: a GeoJSON file has no layers to choose with --layer.")
    features, own_crs = _geojson(path) if form == "GeoJSON" else _with_gdal(path, kind, layer)
    features.short_names = form == "Shapefile"
    if not (crs or own_crs):
        raise InputError(f"{path}: it does not state its projection. Add its .prj file, or give --crs.")
    features.shapes = to_degrees(features.shapes, crs or own_crs, str(path))
    return features


def to_degrees(shapes: Any, crs: Any, source: str) -> Any:
    """Project shapes to longitude and latitude."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError as error:
        raise InputError(
            f"{source}: the projection {str(crs)[:60]!r} is not known. Give one such as EPSG:25832."
        ) from error
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    degrees = np.column_stack(transformer.transform(*(column.tolist() for column in xy.T))).reshape(-1, 2)
    if (wrong := ~(np.abs(degrees) <= (180, 90)).all(axis=1)).any():
        x, y = xy[wrong.argmax()]
        raise InputError(
            f"{source}, feature {owner[wrong.argmax()] + 1}: {x:.10g}, {y:.10g} is no position in "
            f"{CRS(crs).name}. Give the right projection with --crs."
        )
    return shapely.set_coordinates(shapely.force_2d(shapes), degrees)


def _json_depth(text: str) -> int:
    """Return how deeply the lists and objects of a JSON text are nested."""
    outside_strings = np.frombuffer(_JSON_STRING.sub("", text).encode(), dtype=np.uint8)
    brackets = outside_strings[np.isin(outside_strings, list(b"[]{}"))]
    return int(np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0))


def _geojson(path: Path) -> tuple[Features, Any]:
    """Return a GeoJSON file's features, and its projection or None."""
    text, notes = read_text(path)
    if _json_depth(text) > MOST_NESTING:
        raise InputError(f"{path}: is nested more than {MOST_NESTING} levels deep, the limit.")
    try:
        content = json.loads(text, object_pairs_hook=_once_each)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}.") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from error
    kind = content.get("type") if isinstance(content, dict) else None
    items = content.get("features") if kind == "FeatureCollection" else [content]
    if not kind or not isinstance(items, list):
        raise InputError(f"{path}: not GeoJSON: it holds no FeatureCollection, Feature or geometry.")

    shapes, records = np.full(len(items), None), []
    for index, item in enumerate(items):
        try:
            geometry = item["geometry"] if item["type"] == "Feature" else item
            with np.errstate(invalid="ignore"):
                shapes[index] = None if geometry is None else shapely.geometry.shape(geometry)
            records.append(dict(item.get("properties") or {}))
        except (
            AttributeError,
            LookupError,
            OverflowError,
            TypeError,
            ValueError,
            shapely.errors.ShapelyError,
        ) as error:
            raise InputError(f"{path}, feature {index + 1}: not a GeoJSON feature: {str(error).strip()}.") from error
    try:
        crs = content["crs"]["properties"]["name"] if content.get("crs") else "EPSG:4326"
    except (LookupError, TypeError):
        crs = None
    return Features(shapes, records, notes), crs


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a JSON object, refusing a key with two values, of which one would be lost unseen."""
    members = dict(pairs)
    if len(members) < len(pairs) and (twice := [key for key, value in pairs if members[key] != value]):
        raise ValueError(f"the key {twice[0]!r} has two values in one object")
    return members


def _with_gdal(path: Path, kind: str, layer: str | None) -> tuple[Features, Any]:
    """Return the features of a GeoPackage or a Shapefile, and its projection or None."""
    import pyogrio

    source: Any = path.resolve()
    if first_bytes(path).startswith(b"PK"):
        source = path.read_bytes()
    elif path.suffix.lower() == ".shp":
        for suffix in (".dbf", ".shx"):
            if not any(path.with_suffix(each).is_file() for each in (suffix, suffix.upper())):
                raise InputError(f"{path}: its {suffix} file is missing.")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            name = _choose_layer(path, dict(pyogrio.list_layers(source).tolist()), kind, layer)
            if (size := pyogrio.read_info(source, layer=name)["features"]) > MOST_FEATURES:
                raise InputError(f"{path}: has {size:,} features; the limit is {MOST_FEATURES:,}.")
            facts, _, geometry, columns = pyogrio.raw.read(source, layer=name, datetime_as_string=True)
        if geometry is None or len(geometry) < size:
            raise InputError(f"{path}: the layer {name!r} has no shapes, or is cut short.")
        with np.errstate(invalid="ignore"):
            shapes = shapely.from_wkb(geometry)
    except (RuntimeError, UnicodeError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: the file is damaged or cut short: {str(error).rstrip('. ')}.") from error
    # A Shapefile's header gives its length, in words of two bytes.
    if path.suffix.lower() == ".shp" and int.from_bytes(first_bytes(path)[24:28]) * 2 > path.stat().st_size:
        raise InputError(f"{path}: the file is damaged or cut short.")
    values = [column.tolist() for column in columns]
    records = [
        {key: column[row] for key, column in zip(facts["fields"], values, strict=True)} for row in range(len(shapes))
    ]
    notes = [f"{path.name}: {each.message}" for each in caught if issubclass(each.category, RuntimeWarning)]
    return Features(shapes, records, list(dict.fromkeys(notes))[:5]), facts["crs"]


def _choose_layer(path: Path, layers: dict[str, str | None], kind: str, chosen: str | None) -> str:
    """Return the layer that the user chose, or else the only one that holds `kind`. `layers` gives each one's kind."""
    if chosen is not None:
        if chosen not in layers:
            raise InputError(f"{path}: there is no layer {chosen!r}.{suggest(chosen, layers)}")
        return chosen
    fitting = [name for name, holds in layers.items() if holds and (kind in holds or holds.startswith("Unknown"))]
    what = "lines" if kind == "LineString" else "polygons"
    if not fitting:
        raise InputError(f"{path}: no layer holds {what}.")
    if len(fitting) > 1:
        advice = "Choose one with --layer" if kind == "LineString" else "Save one on its own"
        raise InputError(f"{path}: the layers {listing(map(repr, fitting))} all hold {what}. {advice}.")
    return fitting[0]


def read_area(path: Path) -> Any:
    """Read a file of polygons as one shape."""
    shapes = read_features(path, "Polygon").shapes
    for number, shape in enumerate(shapes, 1):
        if shape is None or shape.geom_type not in ("Polygon", "MultiPolygon"):
            raise InputError(f"{path}, feature {number}: is not a polygon.")
    return checked_area(shapely.union_all(shapely.make_valid(shapes)), str(path))


def checked_area(shape: Any, source: str) -> Any:
    """Return a polygon, or its WKT, as a valid shape in longitude and latitude."""
    try:
        shape = shapely.from_wkt(shape) if isinstance(shape, str) else shape
    except shapely.errors.ShapelyError as error:
        raise InputError(f"{source}: not a polygon in WKT: {error}.") from error
    if not (np.abs(shapely.get_coordinates(shape)) <= (180, 90)).all() or not (shape := shapely.make_valid(shape)).area:
        raise InputError(f"{source}: must be a polygon in longitude and latitude.")
    return shape
