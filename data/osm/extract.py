"""Reads an OpenStreetMap extract with pyosmium."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium

from tankroute.data.core.errors import InputError
from tankroute.data.core.files import declared_encoding, first_bytes, read_text
from tankroute.data.network.osm_tags import RULE_KEYS, may_bar
from tankroute.data.network.tables import Tags
from tankroute.data.osm.collect import MISSING, OsmMap, known_points
from tankroute.data.osm.landmarks import facility_kind
from tankroute.data.osm.ways import NotInBulkError, Way, in_bulk, one_by_one
from tankroute.data.population.estimate import Buildings

_NODE_KEYS = ("highway", "railway", "place", "amenity", *(key for key in RULE_KEYS if may_bar([key])))
_REPORT_EVERY = 200_000
_MOST_ID = 2**40  # a filter of ids takes memory in proportion to the greatest
_WayReader = Callable[[Iterator[Any]], Iterator[Way]]


class _Campus(NamedTuple):
    """A school, a hospital or a care home that is mapped as a relation of ways."""

    tags: Tags
    ways: list[int]


def _recoded(path: Path, start: bytes) -> bytes:
    """Return XML in UTF-8 if it declares an encoding that libosmium does not read, and otherwise nothing."""
    if declared_encoding(start) in (None, "utf-8", "iso8859-1", "ascii"):
        return b""
    return read_text(path)[0].partition("?>")[2].encode()


def _file_format(start: bytes) -> str:
    """Return libosmium's name for the format of a file that starts with these bytes."""
    if b"OSMHeader" in start[:40]:
        return "pbf"
    if start.startswith(b"\x1f\x8b"):
        return "osm.gz"
    return "osm.bz2" if start.startswith(b"BZh") else "osm"


class Extract:
    """A reader of one OpenStreetMap file. Nodes get a pass of their own, so the file's order does not matter."""

    def __init__(self, path: Path, progress: Callable[[str], None]) -> None:
        self._path = path
        self._progress = progress
        start = first_bytes(path)
        self._format = _file_format(start)
        self._recoded = _recoded(path, start)

    def read(self) -> OsmMap:
        """Read the roads, railways, places, landmarks and turn restrictions."""
        try:
            return self._read(in_bulk)
        except NotInBulkError:
            try:
                return self._read(one_by_one)
            except UnicodeError as error:
                raise InputError(f"{self._path}: not a readable OpenStreetMap extract: {error}.") from error

    def _read(self, read_ways: _WayReader) -> OsmMap:
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        osm_map = OsmMap(self._path.name)
        self._progress(f"Reading nodes of {self._path.name}")
        wanted = osmium.filter.KeyFilter(*_NODE_KEYS)
        for node in self._objects(osmium.osm.NODE, self._locations, wanted):
            if node.location.valid():
                osm_map.add_node(node.id, node.location.lat, node.location.lon, dict(node.tags))

        self._progress("Reading ways")
        seen: set[int] = set()
        campuses: list[_Campus] = []
        for way, tags, vertices in read_ways(self._ways(osm_map, campuses)):
            if way in seen:
                raise InputError(
                    f"{self._path}: way {way} occurs twice, so its tags are unclear. "
                    "Use an extract without history, merged with `osmium merge`."
                )
            seen.add(way)
            osm_map.add_way(way, tags, vertices)
            if len(seen) % _REPORT_EVERY == 0:
                self._progress(f"Read {len(seen):,} ways")
        self._locate_new_nodes(osm_map)
        self._add_campuses(osm_map, campuses, read_ways)
        return osm_map

    def _ways(self, osm_map: OsmMap, campuses: list[_Campus]) -> Iterator[Any]:
        """Yield the ways, and add the turn restrictions and the campuses that come in the same pass."""
        wanted = osmium.filter.KeyFilter("highway", "railway", "route", "type", "amenity")
        for item in self._objects(osmium.osm.WAY | osmium.osm.RELATION, wanted, self._locations):
            if not item.is_relation():
                yield item
            elif item.tags.get("type", "").startswith("restriction"):
                members = [[member.type, member.ref, member.role] for member in item.members]
                osm_map.restrictions.append({"id": item.id, "tags": dict(item.tags), "members": members})
            elif "amenity" in item.tags and facility_kind(tags := dict(item.tags)):
                outer = [member.ref for member in item.members if member.type == "w" and member.role != "inner"]
                campuses.append(_Campus(tags, outer))

    def _add_campuses(self, osm_map: OsmMap, campuses: list[_Campus], read_ways: _WayReader) -> None:
        """Read the ways around the campuses, which takes another pass."""
        wanted = [way for campus in campuses for way in campus.ways if 0 < way < _MOST_ID]
        ways = self._objects(osmium.osm.WAY, osmium.filter.IdFilter(wanted), self._locations) if wanted else iter(())
        lines = {way: known_points(vertices) for way, _, vertices in read_ways(ways)}
        for campus in campuses:
            osm_map.landmarks.add_outline([lines[way] for way in campus.ways if way in lines], campus.tags)

    def buildings(self) -> Buildings:
        """Read the buildings that are drawn as one closed way. Call it after `read`."""
        self._progress("Reading buildings")
        buildings = Buildings()
        factory = osmium.geom.WKBFactory()
        for way in self._objects(osmium.osm.WAY, osmium.filter.KeyFilter("building"), self._locations):
            try:
                outline = factory.create_linestring(way)
            except (RuntimeError, osmium.InvalidLocationError):
                buildings.unusable += 1
                continue
            buildings.add(outline, way.tags["building"], way.tags.get("building:levels", ""))
        return buildings

    def _objects(self, kinds: Any, *handlers: Any) -> Iterator[Any]:
        try:
            # An absolute path keeps libosmium from taking a name for a URL or for standard input.
            source: Any = osmium.io.File(str(self._path.resolve()), self._format)
            if self._recoded:
                source = osmium.io.FileBuffer(self._recoded, "osm")
            with osmium.io.Reader(source, kinds) as reader:
                if reader.header().has_multiple_object_versions:
                    raise RuntimeError("it holds changes or history, not a map")
                for item in osmium.OsmFileIterator(reader, *handlers):
                    if not getattr(item, "deleted", False):
                        yield item
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(f"{self._path}: not a readable OpenStreetMap extract: {error}.") from error

    def _locate_new_nodes(self, osm_map: OsmMap) -> None:
        """Find the positions of nodes with negative ids, which map editors give and libosmium's index does not hold."""
        vertices = np.frombuffer(osm_map.vertices, dtype=np.int64).reshape(-1, 3)
        new = np.flatnonzero(vertices[:, 0] < 0)
        if len(new):
            located = {
                node.id: (node.location.y, node.location.x)
                for node in self._objects(osmium.osm.NODE)
                if node.id < 0 and node.location.valid()
            }
            vertices[new, 1:] = [located.get(node, (MISSING, MISSING)) for node in vertices[new, 0].tolist()]
        vertices[(np.abs(vertices[:, 1:]) > (90e7, 180e7)).any(axis=1), 1:] = MISSING
