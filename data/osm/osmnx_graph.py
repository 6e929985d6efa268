"""Reads an osmnx graph: from memory, from GraphML, or from the edges that osmnx saves in a GeoPackage."""

import ast
import io
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import numpy as np
import shapely

from tankroute.data.core.errors import InputError, count
from tankroute.data.core.files import read_text
from tankroute.data.formats.shapes import Features, to_degrees
from tankroute.data.formats.workbook import cell_text
from tankroute.data.network import osm_tags
from tankroute.data.network.tables import ROAD_CLASSES, Tags
from tankroute.data.osm.collect import DEGREES, OsmMap

MOST_NESTING = 100
_LONGEST_LIST = 100_000  # characters
_STRICTNESS = (*osm_tags.FREE, *"abcde", *osm_tags.DESTINATION, *osm_tags.PRIVATE, *osm_tags.BARRED)
_NOT_TAGS = ("oneway", "reversed", "geometry", "osmid", "length")


class _Edge(NamedTuple):
    u: int
    v: int
    data: dict[str, Any]
    line: Any  # in degrees, or None if it is straight


def read_graphml(path: Path) -> OsmMap:
    """Read a file written by `osmnx.save_graphml`."""
    import networkx

    text, notes = read_text(path)
    if re.search(r"<!(DOCTYPE|ENTITY)", text):
        raise InputError(f"{path}: GraphML with a DOCTYPE is not read.")
    steps = (-1 if tag[1] == "/" else tag[-2] != "/" for tag in re.findall(r"<[^?!<>][^<>]*>", text))
    if max(itertools.accumulate(steps), default=0) > MOST_NESTING:
        raise InputError(f"{path}: is nested more than {MOST_NESTING} levels deep, the limit.")
    try:
        # The text is decoded already, whatever its first line says.
        stream = io.BytesIO(re.sub(r"^\s*<\?xml[^>]*>", "", text).encode())
        graph = networkx.read_graphml(stream, force_multigraph=True)
    except (ParseError, networkx.NetworkXError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not readable GraphML: {error}.") from error
    found = from_graph(graph, path.name)
    found.warnings[:0] = notes
    return found


def from_graph(graph: Any, source: str) -> OsmMap:
    """Take in a networkx graph as osmnx makes them, in any projection."""
    nodes, points = {}, []
    for node, data in graph.nodes(data=True):
        try:
            points.append(shapely.Point(float(data["x"]), float(data["y"])))
            nodes[_whole(node)] = data
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{source}, node {node!r}: an osmnx graph's nodes have a whole number as id, and an x and a y."
            ) from None
    edges = [(_whole(u), _whole(v), data) for u, v, data in graph.edges(data=True)]
    lines = np.array([data.get("geometry") for _, _, data in edges] + [None], dtype=object)[:-1]
    for index in (i for i, line in enumerate(lines) if not isinstance(line, shapely.Geometry | None)):
        lines[index] = shapely.from_wkt(cell_text(lines[index]) or None, on_invalid="ignore")
        if lines[index] is None and cell_text(edges[index][2]["geometry"]):
            raise InputError(f"{source}, edge {edges[index][:2]}: its geometry cannot be read.")
    crs = graph.graph.get("crs") or "EPSG:4326"
    positions = shapely.get_coordinates(to_degrees(np.array(points, dtype=object), crs, source))
    places = {node: (lat, lon) for node, (lon, lat) in zip(nodes, positions.tolist(), strict=True)}
    placed = [_Edge(*edge, line) for edge, line in zip(edges, to_degrees(lines, crs, source), strict=True)]
    simplified = _flag(graph.graph.get("simplified")) or False
    return _osm_map(source, places, nodes, placed, directed=graph.is_directed(), simplified=simplified)


def are_edges(features: Features) -> bool:
    """Tell the edges of an osmnx graph from other lines."""
    return bool(features.records) and {"u", "v", "osmid"} <= features.records[0].keys()


def from_edges(features: Features, source: str) -> OsmMap:
    """Take in edges that were saved as lines."""
    places, edges = {}, []
    directed = "from" not in features.records[0]
    for number, (line, data) in enumerate(zip(features.shapes, features.records, strict=True), 1):
        try:
            u, v = (_whole(data[name]) for name in (("u", "v") if directed else ("from", "to")))
            (places[u], *_, places[v]) = ((lat, lon) for lon, lat in line.coords)
        except (AttributeError, KeyError, NotImplementedError, TypeError, ValueError):
            raise InputError(f"{source}, feature {number}: not a line between two numbered nodes.") from None
        edges.append(_Edge(u, v, data, line))
    found = _osm_map(source, places, {}, edges, directed=directed, simplified=False)
    found.warnings[:0] = features.warnings
    return found


def _whole(value: Any) -> int:
    if not re.fullmatch(r"-?\d{1,18}", text := cell_text(value)):
        raise ValueError(value)
    return int(text)


def _listed(value: Any) -> list[Any]:
    """Return the values of an attribute; a merged edge has a list, which GraphML holds as text."""
    if isinstance(value, str) and re.fullmatch(r"\[[^\[\]]*\]", value) and len(value) < _LONGEST_LIST:
        try:
            return list(ast.literal_eval(value))
        except (MemoryError, RecursionError, SyntaxError, TypeError, ValueError):
            return [value]
    return list(value) if isinstance(value, list | tuple | set | np.ndarray) else [value]


def _flag(value: Any) -> bool | None:
    """Read one of osmnx's own true or false values. Anything else, a mixed list included, is None."""
    words = {str(each) for each in _listed(value)}
    return True if words == {"True"} else False if words == {"False"} else None


def _tags(data: dict[str, Any]) -> Tags:
    """Return an edge's or a node's tags, taking the strictest of merged values."""
    tags = {}
    for key, value in data.items():
        values = [] if key in _NOT_TAGS else sorted({str(cell_text(each)) for each in _listed(value)} - {"", "nan"})
        if (len(values) > 1 and key.startswith("max")) or key.endswith(":conditional"):
            values = [";".join(values)] * bool(values)
        order = {"highway": ROAD_CLASSES, "tunnel": ("no", "building_passage")}.get(key, _STRICTNESS)
        if values:
            tags[key] = max(values, key=lambda each: order.index(each.lower()) if each.lower() in order else len(order))
    return tags


def _facing(tags: Tags, turned: bool | None) -> Tags:
    """Restate tags for one direction along an edge. If it is unknown how the way ran, a ban holds both ways."""
    found = {key: value for key, value in tags.items() if not re.search(":(for|back)ward", key)}
    for key, value in sorted(tags.items(), key=lambda item: item[1].lower() not in osm_tags.FREE):
        for this, other in (("forward", "backward"), ("backward", "forward")):
            if f":{this}" not in key:
                continue
            if turned is not None:
                found[key.replace(this, other) if turned else key] = value
            elif value.lower() not in osm_tags.FREE:
                found |= {key: value, key.replace(this, other): value}
    return found


def _ways(edges: list[_Edge], *, directed: bool, notes: Counter[str]) -> Iterator[tuple[_Edge, Tags]]:
    """Yield one edge for each road, with its tags along that edge."""

    def mark(edge: _Edge, u: int, v: int) -> tuple[Any, ...]:
        ways = frozenset(map(cell_text, _listed(edge.data.get("osmid"))))
        return u, v, ways, None if edge.line is None else round(edge.line.length, 9)

    waiting: dict[tuple[Any, ...], list[int]] = {}
    twin: dict[int, int] = {}
    for index, edge in enumerate(edges):
        if directed and (partners := waiting.get(mark(edge, edge.v, edge.u))):
            twin[partners.pop()] = index
        else:
            waiting.setdefault(mark(edge, edge.u, edge.v), []).append(index)
    seconds = set(twin.values())
    for index, edge in ((index, edge) for index, edge in enumerate(edges) if index not in seconds):
        tags, given = _tags(edge.data), edge.data.get("oneway")
        oneway, turned = _flag(given), _flag(edge.data.get("reversed"))
        if index in twin and (back := _tags(edges[twin[index]].data)) != tags:
            # The two directions were edited apart, so each is a road of its own.
            for each, own in ((edge, tags), (edges[twin[index]], back)):
                yield each, _facing(own, _flag(each.data.get("reversed"))) | {"oneway": "yes"}
            continue
        if not directed and "from" in edge.data and cell_text(edge.data["from"]) == str(edge.v):
            edge = edge._replace(u=edge.v, v=edge.u)
        if index in twin:
            direction = "no"
        elif oneway is None and isinstance(given, str) and given.lower() in ("no", "reversible", "alternating"):
            direction = given  # a graph made with all_oneway keeps the tag, and has one edge for both directions
        elif not directed:
            direction = "yes" if oneway or cell_text(given) in ("1", "yes") else "no"
        else:
            as_tagged = given is None and turned is False and not osm_tags.oneway(tags)
            direction = "no" if as_tagged else "yes"
        if direction == "no" and oneway is False and turned is not None and osm_tags.oneway(tags):
            direction = "-1" if turned else "yes"
            notes["implied"] += 1
        # osmnx turns a way tagged oneway=-1 round without saying so.
        yield edge, _facing(tags, None if oneway or cell_text(given) == "-1" else turned) | {"oneway": direction}


def _osm_map(
    source: str,
    places: dict[int, tuple[float, float]],
    nodes: dict[int, dict[str, Any]],
    edges: list[_Edge],
    *,
    directed: bool,
    simplified: bool,
) -> OsmMap:
    found, notes = OsmMap(source), Counter[str]()
    for node, data in nodes.items():
        found.add_node(node, *places[node], _tags(data))
    found.keep_nodes(places)
    unused_ids = itertools.count(max([0, *places]) + 1)
    for number, (edge, tags) in enumerate(_ways(edges, directed=directed, notes=notes), 1):
        between = [] if edge.line is None else shapely.get_coordinates(edge.line)[:, ::-1].tolist()
        if between and math.dist(between[0], places[edge.u]) > math.dist(between[-1], places[edge.u]):
            between.reverse()
        points = [(edge.u, places[edge.u]), *((next(unused_ids), p) for p in between[1:-1]), (edge.v, places[edge.v])]
        try:
            ways = [_whole(each) for each in _listed(edge.data.get("osmid", -number))]
            metres = None if between else float(edge.data.get("length", math.nan))
        except (TypeError, ValueError):
            raise InputError(f"{source}, edge {edge[:2]}: its osmid or its length is not a number.") from None
        simplified |= len(ways) > 1 or len(between) > 2
        vertices = [(node, round(lat * DEGREES), round(lon * DEGREES)) for node, (lat, lon) in points]
        found.add_way(min(ways, default=-number), tags, vertices, metres)

    if simplified:
        found.warnings.append(
            f"{source} was simplified, which hides bans: barriers between junctions are gone, a tag on part of an "
            "edge counts for all of it, and an edge gives only one of its ways. Use simplify=False, or an extract."
        )
    if not any(key.startswith("hazmat") for edge in edges for key in _tags(edge.data)):
        found.warnings.append(
            f"{source} has no hazmat tags. osmnx drops them, and hgv, maxweight, maxheight and barrier, unless they "
            "are in its settings.useful_tags_way and useful_tags_node: routes may break bans. Use an extract."
        )
    if notes["implied"]:
        found.warnings.append(f"{source}: {count(notes['implied'], 'motorway edge')} without oneway taken as one-way.")
    found.warnings.append(f"{source}: an osmnx graph holds no turn restrictions; an extract does.")
    return found
