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
    if _xml_depth(text) > MOST_NESTING:
        raise InputError(f"{path}: is nested more than {MOST_NESTING} levels deep, the limit.")
    try:
        # The text is decoded already, whatever its first line says.
        stream = io.BytesIO(re.sub(r"^\s*<\?xml[^>]*>", "", text).encode())
        graph = networkx.read_graphml(stream, force_multigraph=True)
    except (ParseError, networkx.NetworkXError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not readable GraphML: {error}.") from error
    osm_map = from_graph(graph, path.name)
    osm_map.warnings[:0] = notes
    return osm_map


def _xml_depth(text: str) -> int:
    """Return how deeply the elements of an XML text are nested."""
    depth = deepest = 0
    for tag in re.findall(r"<[^?!<>][^<>]*>", text):
        if tag.startswith("</"):
            depth -= 1
        elif not tag.endswith("/>"):
            depth += 1
            deepest = max(deepest, depth)
    return deepest


def from_graph(graph: Any, source: str) -> OsmMap:
    """Take in a networkx graph as osmnx makes them, in any projection."""
    nodes, points = {}, []
    for node, data in graph.nodes(data=True):
        try:
            points.append(shapely.Point(float(data["x"]), float(data["y"])))
            nodes[_integer(node)] = data
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{source}, node {node!r}: an osmnx graph's nodes have a whole number as id, and an x and a y."
            ) from None
    edges = [(_integer(u), _integer(v), data) for u, v, data in graph.edges(data=True)]
    # The None at the end keeps numpy from unpacking the lines into a second axis.
    lines = np.array([data.get("geometry") for _, _, data in edges] + [None], dtype=object)[:-1]
    for index in (i for i, line in enumerate(lines) if not isinstance(line, shapely.Geometry | None)):
        lines[index] = shapely.from_wkt(cell_text(lines[index]) or None, on_invalid="ignore")
        if lines[index] is None and cell_text(edges[index][2]["geometry"]):
            raise InputError(f"{source}, edge {edges[index][:2]}: its geometry cannot be read.")
    crs = graph.graph.get("crs") or "EPSG:4326"
    degrees = shapely.get_coordinates(to_degrees(np.array(points, dtype=object), crs, source))
    positions = {node: (lat, lon) for node, (lon, lat) in zip(nodes, degrees.tolist(), strict=True)}
    placed = [_Edge(*edge, line) for edge, line in zip(edges, to_degrees(lines, crs, source), strict=True)]
    simplified = _flag(graph.graph.get("simplified")) or False
    return _osm_map(source, positions, nodes, placed, directed=graph.is_directed(), simplified=simplified)


def are_edges(features: Features) -> bool:
    """Tell the edges of an osmnx graph from other lines."""
    return bool(features.records) and {"u", "v", "osmid"} <= features.records[0].keys()


def from_edges(features: Features, source: str) -> OsmMap:
    """Take in edges that were saved as lines."""
    positions, edges = {}, []
    directed = "from" not in features.records[0]
    for number, (line, data) in enumerate(zip(features.shapes, features.records, strict=True), 1):
        try:
            u, v = (_integer(data[name]) for name in (("u", "v") if directed else ("from", "to")))
            (positions[u], *_, positions[v]) = ((lat, lon) for lon, lat in line.coords)
        except (AttributeError, KeyError, NotImplementedError, TypeError, ValueError):
            raise InputError(f"{source}, feature {number}: not a line between two numbered nodes.") from None
        edges.append(_Edge(u, v, data, line))
    osm_map = _osm_map(source, positions, {}, edges, directed=directed, simplified=False)
    osm_map.warnings[:0] = features.warnings
    return osm_map


def _integer(value: Any) -> int:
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
    words = {str(item) for item in _listed(value)}
    if words == {"True"}:
        return True
    return False if words == {"False"} else None


def _tags(data: dict[str, Any]) -> Tags:
    """Return an edge's or a node's tags, taking the strictest of merged values."""
    tags = {}
    for key, value in data.items():
        if key in _NOT_TAGS:
            continue
        values = sorted({str(cell_text(item)) for item in _listed(value)} - {"", "nan"})
        if not values:
            continue
        if key.startswith("max") or key.endswith(":conditional"):
            tags[key] = ";".join(values)  # the rules read such a list, and obey all of it
        else:
            tags[key] = _strictest(key, values)
    return tags


def _strictest(key: str, values: list[str]) -> str:
    """Return the strictest of a key's values. One that is not known counts as stricter than all that are."""
    order = {"highway": ROAD_CLASSES, "tunnel": ("no", "building_passage")}.get(key, _STRICTNESS)
    return max(values, key=lambda value: order.index(value.lower()) if value.lower() in order else len(order))


def _facing(tags: Tags, turned: bool | None) -> Tags:
    """Restate tags for one direction along an edge. If it is unknown how the way ran, a ban holds both ways."""
    restated = {key: value for key, value in tags.items() if not re.search(":(for|back)ward", key)}
    for key, value in sorted(tags.items(), key=lambda item: item[1].lower() not in osm_tags.FREE):
        for this, other in (("forward", "backward"), ("backward", "forward")):
            if f":{this}" not in key:
                continue
            if turned is not None:
                restated[key.replace(this, other) if turned else key] = value
            elif value.lower() not in osm_tags.FREE:
                restated |= {key: value, key.replace(this, other): value}
    return restated


def _twins(edges: list[_Edge]) -> dict[int, int]:
    """Pair the edges that are the two directions of one road: return the index of the later by that of the earlier."""

    def identity(edge: _Edge, u: int, v: int) -> tuple[Any, ...]:
        ways = frozenset(map(cell_text, _listed(edge.data.get("osmid"))))
        return u, v, ways, None if edge.line is None else round(edge.line.length, 9)

    unpaired: dict[tuple[Any, ...], list[int]] = {}
    twins = {}
    for index, edge in enumerate(edges):
        if partners := unpaired.get(identity(edge, edge.v, edge.u)):
            twins[partners.pop()] = index
        else:
            unpaired.setdefault(identity(edge, edge.u, edge.v), []).append(index)
    return twins


def _ways(edges: list[_Edge], *, directed: bool, notes: Counter[str]) -> Iterator[tuple[_Edge, Tags]]:
    """Yield one edge for each road, with its tags along that edge."""
    twins = _twins(edges) if directed else {}
    later_twins = set(twins.values())
    for index, edge in enumerate(edges):
        if index in later_twins:
            continue
        tags = _tags(edge.data)
        if index in twins and (tags_back := _tags(edges[twins[index]].data)) != tags:
            # The two directions were edited apart, so each is a road of its own.
            for half, half_tags in ((edge, tags), (edges[twins[index]], tags_back)):
                yield half, _facing(half_tags, _flag(half.data.get("reversed"))) | {"oneway": "yes"}
            continue
        if not directed and "from" in edge.data and cell_text(edge.data["from"]) == str(edge.v):
            edge = edge._replace(u=edge.v, v=edge.u)
        given = edge.data.get("oneway")
        oneway, turned = _flag(given), _flag(edge.data.get("reversed"))
        if index in twins:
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
        if oneway or cell_text(given) == "-1":
            turned = None
        yield edge, _facing(tags, turned) | {"oneway": direction}


def _osm_map(
    source: str,
    positions: dict[int, tuple[float, float]],
    nodes: dict[int, dict[str, Any]],
    edges: list[_Edge],
    *,
    directed: bool,
    simplified: bool,
) -> OsmMap:
    osm_map = OsmMap(source)
    notes: Counter[str] = Counter()
    for node, data in nodes.items():
        osm_map.add_node(node, *positions[node], _tags(data))
    osm_map.keep_nodes(positions)
    unused_ids = itertools.count(max([0, *positions]) + 1)
    for number, (edge, tags) in enumerate(_ways(edges, directed=directed, notes=notes), 1):
        between = [] if edge.line is None else shapely.get_coordinates(edge.line)[:, ::-1].tolist()
        if between and math.dist(between[0], positions[edge.u]) > math.dist(between[-1], positions[edge.u]):
            between.reverse()
        inner = [(next(unused_ids), point) for point in between[1:-1]]
        points = [(edge.u, positions[edge.u]), *inner, (edge.v, positions[edge.v])]
        try:
            ways = [_integer(way) for way in _listed(edge.data.get("osmid", -number))]
            metres = None if between else float(edge.data.get("length", math.nan))
        except (TypeError, ValueError):
            raise InputError(f"{source}, edge {edge[:2]}: its osmid or its length is not a number.") from None
        simplified |= len(ways) > 1 or len(between) > 2
        vertices = [(node, round(lat * DEGREES), round(lon * DEGREES)) for node, (lat, lon) in points]
        osm_map.add_way(min(ways, default=-number), tags, vertices, metres)

    if simplified:
        osm_map.warnings.append(
            f"{source} was simplified, which hides bans: barriers between junctions are gone, a tag on part of an "
            "edge counts for all of it, and an edge gives only one of its ways. Use simplify=False, or an extract."
        )
    if not any(key.startswith("hazmat") for edge in edges for key in _tags(edge.data)):
        osm_map.warnings.append(
            f"{source} has no hazmat tags. osmnx drops them, and hgv, maxweight, maxheight and barrier, unless they "
            "are in its settings.useful_tags_way and useful_tags_node: routes may break bans. Use an extract."
        )
    if notes["implied"]:
        osm_map.warnings.append(
            f"{source}: {count(notes['implied'], 'motorway edge')} without oneway taken as one-way."
        )
    osm_map.warnings.append(f"{source}: an osmnx graph holds no turn restrictions; an extract does.")
    return osm_map
