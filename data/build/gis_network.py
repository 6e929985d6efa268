"""Makes a network of the lines of a GIS file. Attributes are a link table's columns, or OpenStreetMap tags."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from tankroute.data.build import link_table
from tankroute.data.build.noding import Noded, join_lines
from tankroute.data.core.arrays import Floats, Ints, components, runs
from tankroute.data.core.errors import InputError, count, listing
from tankroute.data.core.geometry import distance_m
from tankroute.data.core.parameters import Parameters
from tankroute.data.formats.headers import header_key
from tankroute.data.formats.shapes import Features
from tankroute.data.formats.table import Table, table_from_rows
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


class _Line(NamedTuple):
    """A feature that is a road or a railway."""

    number: int  # in the file, from 1
    attributes: dict[str, Any]  # as the columns of a link table
    tags: Tags
    way: int  # its OpenStreetMap id, or 0


def gis_network(path: Path, features: Features, columns: Mapping[str, str], parameters: Parameters) -> NetworkTables:
    """Read the lines. Without `from` and `to` columns they are joined by their geometry."""
    lines, left_out = _usable_lines(features, columns)
    if not lines:
        raise InputError(f"{path}: holds no lines that are roads or railways.")

    header = list(dict.fromkeys(title for line in lines for title in line.attributes))
    rows = ((line.number, [cell_text(line.attributes.get(title)) for title in header]) for line in lines)
    meaning = link_table.link_meanings(columns, gis=True)
    table = table_from_rows(path, header, rows, meaning=meaning, numeric=link_table.NUMERIC, row_word="feature")
    link_table.account_for_columns(table, columns)
    shapes = features.shapes[np.array(table.lines) - 1]
    pool = TagPool()
    links = link_table.make_links(table, pool, [line.tags for line in lines])
    links["way"] = np.array([line.way for line in lines], dtype=np.int64)
    if "from" in table or "to" in table:
        noded, ids = _by_ids(table, shapes)
    else:
        parts, feature = shapely.get_parts(shapes, return_index=True)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        noded = join_lines(xy[:, ::-1], part, is_class(links, *RAIL_CLASSES)[feature], parameters["build.join_m"])
        if not len(noded.line):
            raise InputError(f"{path}: none of its lines has a length.")
        noded = noded._replace(line=feature[noded.line])
        ids = np.arange(1, noded.ends.max() + 2)

    network = _network(table, links, noded, ids, pool)
    network.left_out = dict(left_out)
    network.credit = CREDIT if any(line.way for line in lines) else ""
    network.warnings = features.warnings + table.warnings + _cautions(network, noded)
    return network


def _usable_lines(features: Features, columns: Mapping[str, str]) -> tuple[list[_Line], Counter[str]]:
    """Return the features that are roads or railways, and count the others by kind."""
    titles = _full_titles(features)
    keys = {header_key(title) for title in titles.values()}
    has_osm_tags = not keys.isdisjoint({"highway", "railway", "fclass", "other_tags", "tags"})
    from_osm = has_osm_tags and "road_class" not in keys and "road_class" not in columns
    lines = []
    left_out: Counter[str] = Counter()
    for number, (shape, record) in enumerate(zip(features.shapes, features.records, strict=True), 1):
        if shape is None or shape.is_empty or shape.geom_type not in ("LineString", "MultiLineString"):
            left_out["features that are not lines"] += 1
            continue
        attributes = {titles[title]: value for title, value in record.items()}
        if not from_osm:
            lines.append(_Line(number, attributes, tags={}, way=0))
            continue
        tags, way = _translate(attributes)
        if attributes["road_class"]:
            lines.append(_Line(number, attributes, osm_tags.kept(tags), way))
        else:
            left_out[osm_tags.why_left_out(tags)] += 1
    return lines, left_out


def _full_titles(features: Features) -> dict[str, str]:
    """Map each attribute's name to itself, or to the one name of ours that a Shapefile cut it from."""
    titles = {title: title for record in features.records for title in record}
    if not features.short_names:
        return titles
    known = sorted({*link_table.link_meanings({}, gis=True), *_TAGS}, key=len)
    for title in titles:
        fits = [key for key in known if len(title) == 10 and key.startswith(re.sub(r"\W", "_", title.casefold()))]
        if fits and all(key.startswith(fits[0]) for key in fits):
            titles[title] = fits[0]
    return titles


def _translate(record: dict[str, Any]) -> tuple[Tags, int]:
    """Replace a record's OpenStreetMap tags by the columns of a link table. Return the tags and the way's id."""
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
            if geofabrik:
                text = _GEOFABRIK.get(key, {}).get(text, text)
            if text and (key, text) != ("maxspeed", "0"):
                tags[_TAGS.get(key, title)] = text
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
        return {key: cell_text(item) for key, item in value.items()}
    return {key: re.sub(r"\\(.)", r"\1", item) for key, item in _HSTORE.findall(cell_text(value))}


def _by_ids(table: Table, shapes: Any) -> tuple[Noded, Any]:
    """Take the graph from the columns, and turn round the lines that are drawn from `to` to `from`."""
    ends, ids = link_table.node_numbers(table)
    lines = np.where(shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING, shapes, shapely.line_merge(shapes))
    if (apart := shapely.get_type_id(lines) != shapely.GeometryType.LINESTRING).any():
        raise table.error(int(apart.argmax()), "from", "the feature's parts do not form one line between its nodes.")
    tips = np.stack([shapely.get_coordinates(shapely.get_point(lines, i))[:, ::-1] for i in (0, -1)], axis=1)
    # A node lies where most of its lines have an end.
    tip_spots = np.unique(tips.reshape(-1, 2).round(5), axis=0, return_inverse=True)[1].reshape(-1, 2)
    nodes_and_spots = list(zip(ends.tolist(), tip_spots.tolist(), strict=True))
    votes = Counter((node, spot) for nodes, spots in nodes_and_spots for node in nodes for spot in spots)
    turned = [
        votes[source, last] + votes[target, first] > votes[source, first] + votes[target, last]
        for (source, target), (first, last) in nodes_and_spots
    ]
    xy, owner = shapely.get_coordinates(np.where(turned, shapely.reverse(lines), lines), return_index=True)
    noded = Noded(ends, line=np.arange(len(lines)), sizes=np.bincount(owner), points=xy[:, ::-1].copy(), joined=0)
    return noded, ids


def _tips(noded: Noded) -> Floats:
    """Return the first and the last point of each link, in the order of `ends.ravel()`."""
    last = np.cumsum(noded.sizes) - 1
    return noded.points[np.column_stack([last - noded.sizes + 1, last]).ravel()]


def _network(table: Table, features: pd.DataFrame, noded: Noded, ids: Any, pool: TagPool) -> NetworkTables:
    """Make the network. The links of one feature share its length and its accident probability."""
    path = table.path
    link, step = runs(noded.sizes)
    inner = np.flatnonzero(step[1:] > 0)
    km = np.bincount(link[inner], distance_m(noded.points[inner], noded.points[inner + 1]), len(noded.line)) / 1000
    feature_km = np.bincount(noded.line, km)[noded.line]
    share = np.divide(km, feature_km, out=1 / np.bincount(noded.line)[noded.line], where=feature_km > 0)
    links = features.iloc[noded.line].reset_index(drop=True)
    odd = links["line"][(links["length_km"] < 0.8 * feature_km - 0.01) | (links["length_km"] > 3 * feature_km + 0.01)]
    if len(odd):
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
    """Warn of what may be wrongly joined, and of what a GIS file cannot tell."""
    links, name = network.links, network.source
    cautions = []
    if noded.joined:
        cautions.append(f"{name}: {count(noded.joined, 'loose end')} joined to a line close by (build.join_m).")
    apart = distance_m(_tips(noded), network.nodes[["lat", "lon"]].to_numpy()[noded.ends.ravel()]) > _APART_M
    if apart.any():
        nodes = listing(map(repr, network.node_labels(noded.ends.ravel()[apart])))
        cautions.append(f"{name}: the lines of node {nodes} end more than {_APART_M} m apart. Check from and to.")
    rail = is_class(links, *RAIL_CLASSES)
    for chosen, noun in ((~rail, "roads"), (rail, "railways")):
        part: Ints = components(len(network.nodes), *noded.ends[chosen].T)[noded.ends[chosen, 0]]
        if (parts := len(np.unique(part))) > 1:
            km = np.bincount(part, links["length_km"][chosen])
            cautions.append(
                f"{name}: the {noun} form {parts:,} separate parts, the largest with {km.max() / (km.sum() or 1):.0%} "
                "of the length. Lines that only cross are not joined."
            )
    if rail.any():
        cautions.append(
            f"{name}: a GIS file gives no stations, where most rail accidents happen: rail risk is too low."
        )
    if not any(key.startswith(("hazmat", "tunnel_category")) for tags in network.tag_sets for key in tags):
        cautions.append(f"{name} has no hazmat or tunnel_category values, so no road in it is known to be barred.")
    return [*cautions, f"{name}: a GIS file gives no turn restrictions or barriers; an OpenStreetMap extract does."]
