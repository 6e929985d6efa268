"""Makes a network of the lines of a GIS file. Attributes are a link table's columns, or OpenStreetMap tags."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from tankroute.data.build import link_table
from tankroute.data.build.noding import Noded, join_lines
from tankroute.data.core.arrays import Floats, Ints, components, runs
from tankroute.data.core.errors import InputError, count, listing
from tankroute.data.core.geometry import distance_m
from tankroute.data.core.parameters import Parameters
from tankroute.data.formats.shapes import Features
from tankroute.data.formats.table import Table, header_key, table_from_rows
from tankroute.data.formats.workbook import cell_text
from tankroute.data.network import osm_tags
from tankroute.data.network.tables import RAIL_CLASSES, NetworkTables, TagPool, Tags, is_class, make_table
from tankroute.data.osm.collect import CREDIT

_TAGS = {header_key(key): key for key in (*osm_tags.KNOWN_KEYS, "name", "ref", "tunnel:name", "disused", "area")}
_IDS = ("osm_id", "osmid", "way_id", "way")
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
# Geofabrik's Shapefiles: F and T are "from" and "to" for a direction, but false and true for a tunnel.
_GEOFABRIK = {"oneway": {"F": "yes", "T": "-1", "B": "no"}, "tunnel": {"F": "no", "T": "yes"}}
_APART_M = 100


def gis_network(path: Path, features: Features, columns: Mapping[str, str], parameters: Parameters) -> NetworkTables:
    """Read the lines. Without `from` and `to` columns they are joined by their geometry."""
    left_out: Counter[str] = Counter()
    titles = _full_titles(features)
    keys = {header_key(title) for title in titles.values()}
    from_osm = bool(keys & {"highway", "railway", "fclass", "other_tags", "tags"}) and "road_class" not in {
        *keys,
        *columns,
    }
    rows, tags, ways = [], [], []
    for number, (shape, record) in enumerate(zip(features.shapes, features.records, strict=True), 1):
        if shape is None or shape.is_empty or shape.geom_type not in ("LineString", "MultiLineString"):
            left_out["features that are not lines"] += 1
            continue
        record = {titles[title]: value for title, value in record.items()}
        own, way = _translate(record) if from_osm else ({}, 0)
        if from_osm and not record["road_class"]:
            left_out[osm_tags.why_left_out(own)] += 1
            continue
        rows.append((number, record))
        tags.append(osm_tags.kept(own))
        ways.append(way)
    if not rows:
        raise InputError(f"{path}: holds no lines that are roads or railways.")

    header = list(dict.fromkeys(title for _, record in rows for title in record))
    cells = ((number, [cell_text(record.get(title)) for title in header]) for number, record in rows)
    table = table_from_rows(path, header, cells, link_table.meanings(columns, gis=True), link_table.NUMERIC, "feature")
    link_table.account_for_columns(table, columns)
    shapes = features.shapes[np.array(table.lines) - 1]
    pool = TagPool()
    links = link_table.make_links(table, pool, tags)
    links["way"] = np.array(ways, dtype=np.int64)
    if "from" in table or "to" in table:
        noded, ids = _by_ids(table, shapes)
    else:
        parts, feature = shapely.get_parts(shapes, return_index=True)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        noded = join_lines(xy[:, ::-1], part, is_class(links, *RAIL_CLASSES)[feature], parameters["build.join_m"])
        if not len(noded.line):
            raise InputError(f"{path}: none of its lines has a length.")
        noded, ids = noded._replace(line=feature[noded.line]), np.arange(1, noded.ends.max() + 2)

    network = _network(path, table, links, noded, ids, pool)
    network.left_out, network.credit = dict(left_out), CREDIT if any(ways) else ""
    network.warnings = features.warnings + table.warnings + _cautions(network, noded)
    return network


def _full_titles(features: Features) -> dict[str, str]:
    """Map each attribute's name to itself, or to the one name of ours that a Shapefile cut it from."""
    titles = {title: title for record in features.records for title in record}
    known = sorted({*link_table.meanings({}, gis=True), *_TAGS}, key=len)
    for title in titles if features.short_names else ():
        fits = [key for key in known if len(title) == 10 and key.startswith(re.sub(r"\W", "_", title.casefold()))]
        if fits and all(key.startswith(fits[0]) for key in fits):
            titles[title] = fits[0]
    return titles


def _translate(record: dict[str, Any]) -> tuple[Tags, int]:
    """Take the OpenStreetMap tags out of a record, put a link table's columns in, and return them with the way."""
    tags: Tags = {}
    way = 0
    geofabrik = "fclass" in map(header_key, record)
    for title in list(record):
        key, value = header_key(title), record[title]
        text = cell_text(value)
        if key in ("other_tags", "tags"):
            tags |= _packed(value)
        elif key == "fclass":
            tags["railway" if text in RAIL_CLASSES else "highway"] = text
        elif (key in _IDS or title == "@id") and (match := re.fullmatch(r"(?:way/|w)?(\d{1,18})", text)):
            way = int(match[1])
        elif key in _TAGS or (":" in title and osm_tags.may_bar([title])):
            text = _GEOFABRIK.get(key, {}).get(text, text) if geofabrik else text
            tags |= {_TAGS.get(key, title): text} if text and (key, text) != ("maxspeed", "0") else {}
        else:
            continue
        del record[title]
    name, tunnel = osm_tags.names(tags, "yes")
    record |= {"road_class": next(iter(osm_tags.classes(tags)), ""), "name": name, "tunnel": tunnel}
    record |= {"oneway": str(osm_tags.oneway(tags)), "tracks": osm_tags.track_count(tags) or None}
    return tags, way


def _packed(value: Any) -> Tags:
    """Read tags that are packed in one attribute, as JSON or in GDAL's "key"=>"value" form."""
    if isinstance(value, str) and value.startswith("{"):
        try:
            value = json.loads(value)
        except (ValueError, RecursionError):
            return {"access": value[:100]}  # unreadable, so closed and listed
    if isinstance(value, dict):
        return {key: cell_text(each) for key, each in value.items()}
    return {key: re.sub(r"\\(.)", r"\1", each) for key, each in _HSTORE.findall(cell_text(value))}


def _by_ids(table: Table, shapes: Any) -> tuple[Noded, Any]:
    """Take the graph from the columns, and turn round the lines that are drawn from `to` to `from`."""
    ends, ids = link_table.node_numbers(table)
    lines = np.where(shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING, shapes, shapely.line_merge(shapes))
    if (apart := shapely.get_type_id(lines) != shapely.GeometryType.LINESTRING).any():
        raise table.error(int(apart.argmax()), "from", "the feature's parts do not form one line between its nodes.")
    tips = np.stack([shapely.get_coordinates(shapely.get_point(lines, i))[:, ::-1] for i in (0, -1)], axis=1)
    # A node lies where most of its lines have an end.
    spot = np.unique(tips.reshape(-1, 2).round(5), axis=0, return_inverse=True)[1].reshape(-1, 2)
    votes = Counter(
        (node, each)
        for nodes, spots in zip(ends.tolist(), spot.tolist(), strict=True)
        for node in nodes
        for each in spots
    )
    turned = np.array(
        [votes[a, q] + votes[b, p] > votes[a, p] + votes[b, q] for (a, b), (p, q) in zip(ends, spot, strict=True)]
    )
    xy, owner = shapely.get_coordinates(np.where(turned, shapely.reverse(lines), lines), return_index=True)
    return Noded(ends, np.arange(len(lines)), np.bincount(owner), xy[:, ::-1].copy(), 0), ids


def _tips(noded: Noded) -> Floats:
    """Return the first and the last point of each link, in the order of `ends.ravel()`."""
    last = np.cumsum(noded.sizes) - 1
    return noded.points[np.column_stack([last - noded.sizes + 1, last]).ravel()]


def _network(path: Path, table: Table, features: pd.DataFrame, noded: Noded, ids: Any, pool: TagPool) -> NetworkTables:
    link, step = runs(noded.sizes)
    inner = np.flatnonzero(step[1:] > 0)
    km = np.bincount(link[inner], distance_m(noded.points[inner], noded.points[inner + 1]), len(noded.line)) / 1000
    whole = np.bincount(noded.line, km)[noded.line]
    share = np.divide(km, whole, out=1 / np.bincount(noded.line)[noded.line], where=whole > 0)
    links = features.iloc[noded.line].reset_index(drop=True)
    if len(odd := links["line"][(links["length_km"] < 0.8 * whole - 0.01) | (links["length_km"] > 3 * whole + 0.01)]):
        table.warnings.append(
            f"{path.name}: the length given is far from the one drawn (feature {listing(map(str, odd))}). "
            "Check its unit and the projection."
        )
    links["length_km"] = (links["length_km"] * share).fillna(pd.Series(km))
    links["accident"] *= share
    links["source"], links["target"] = noded.ends.T.astype(np.int32)
    links["points"] = noded.sizes.astype(np.int32)
    positions = np.empty((len(ids), 2))
    positions[noded.ends.ravel()] = _tips(noded)
    nodes = make_table("nodes", len(ids), id=ids, lat=positions[:, 0], lon=positions[:, 1])
    return NetworkTables(nodes, links, noded.points, pool.sets, source=path.name, row_word="feature")


def _cautions(network: NetworkTables, noded: Noded) -> list[str]:
    links, name, found = network.links, network.source, []
    if noded.joined:
        found.append(f"{name}: {count(noded.joined, 'loose end')} joined to a line close by (build.join_m).")
    off = distance_m(_tips(noded), network.nodes[["lat", "lon"]].to_numpy()[noded.ends.ravel()]) > _APART_M
    if off.any():
        nodes = listing(map(repr, network.node_labels(noded.ends.ravel()[off])))
        found.append(f"{name}: the lines of node {nodes} end more than {_APART_M} m apart. Check from and to.")
    rail = is_class(links, *RAIL_CLASSES)
    for chosen, noun in ((~rail, "roads"), (rail, "railways")):
        part: Ints = components(len(network.nodes), *noded.ends[chosen].T)[noded.ends[chosen, 0]]
        if (parts := len(np.unique(part))) > 1:
            km = np.bincount(part, links["length_km"][chosen])
            found.append(
                f"{name}: the {noun} form {parts:,} separate parts, the largest with {km.max() / (km.sum() or 1):.0%} "
                "of the length. Lines that only cross are not joined."
            )
    if rail.any():
        found.append(f"{name}: a GIS file gives no stations, where most rail accidents happen: rail risk is too low.")
    if not any(key.startswith(("hazmat", "tunnel_category")) for tags in network.tag_sets for key in tags):
        found.append(f"{name} has no hazmat or tunnel_category values, so no road in it is known to be barred.")
    return [*found, f"{name}: a GIS file gives no turn restrictions or barriers; an OpenStreetMap extract does."]
