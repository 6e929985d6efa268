"""Collects OpenStreetMap objects, from a file or a download, and turns them into a network."""

from array import array
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tankroute.data.core import quantities
from tankroute.data.core.arrays import Bools, Floats, Ints, runs
from tankroute.data.core.errors import InputError, count
from tankroute.data.core.geometry import distance_m
from tankroute.data.core.parameters import Parameters
from tankroute.data.network import osm_tags
from tankroute.data.network.tables import CLASSES, NetworkTables, TagPool, Tags, make_table
from tankroute.data.osm.landmarks import Landmarks, facility_kind

CREDIT = "Map data © OpenStreetMap contributors, ODbL"
PLACE_KINDS = (
    *("city", "town", "village", "borough", "suburb", "quarter", "hamlet", "neighbourhood"),
    *("isolated_dwelling", "farm", "locality"),
)
STATION_KINDS = ("station", "halt")
OTHER_TRACKS = ("tram", "light_rail", "subway", "funicular", "monorail", "miniature")
RAIL_NODES = ("switch", "railway_crossing", "buffer_stop")
DEGREES = 1e7  # OpenStreetMap coordinates are whole multiples of 1e-7 degrees
MISSING = 2**31 - 1  # libosmium's coordinate for a node without a position


def known_points(vertices: Ints) -> Floats:
    """Return the latitudes and longitudes of those of a way's vertices that have a position."""
    return vertices[(np.abs(vertices[:, 1:]) <= (90 * DEGREES, 180 * DEGREES)).all(axis=1), 1:] / DEGREES


class _Way(NamedTuple):
    """A road, a railway or a ferry. A way that is both a road and a railway makes two."""

    id: int
    vertices: int  # how many
    road_class: int
    tags: int  # as an index in the pool
    name: str
    tunnel: str


class _Place(NamedTuple):
    """A row of the table `places`."""

    name: str
    kind: str
    lat: float
    lon: float
    population: float


class OsmMap:
    """The parts of a map that a network is made from."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.left_out: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.restrictions: list[dict[str, Any]] = []
        self.landmarks = Landmarks(self.left_out)
        self.vertices = array("q")  # node id, latitude and longitude of every way's nodes in turn
        self._pool = TagPool()
        self._ways: list[_Way] = []
        self._metres: dict[int, float] = {}  # the given length of some of `_ways`
        self._node_tags: dict[int, int] = {}
        self._places: list[_Place] = []
        self._signals: list[tuple[float, float]] = []
        self._other_tracks: list[Floats] = []

    def add_node(self, node: int, lat: float, lon: float, tags: Tags) -> None:
        """Take in a tagged node."""
        if tags.get("highway") == "traffic_signals":
            self._signals.append((lat, lon))
        kept = osm_tags.kept(tags)
        if tags.get("railway") in RAIL_NODES or osm_tags.may_bar(kept):
            self._node_tags[node] = self._pool.add(
                kept | {key: tags[key] for key in osm_tags.NODE_FACTS if key in tags}
            )
        self.add_place(lat, lon, tags)
        self.landmarks.add_node(node, lat, lon, tags)

    def add_place(self, lat: float, lon: float, tags: Tags) -> None:
        """Take in a node or the middle of an area, if it is a station or a named place."""
        name = tags.get("name", "")
        if tags.get("railway") in STATION_KINDS:
            other = tags.get("station") in OTHER_TRACKS and tags.get("train") != "yes"
            self._places.append(_Place(name, "other station" if other else "station", lat, lon, np.nan))
        if name and tags.get("place") in PLACE_KINDS:
            people = osm_tags.population(tags)
            if people is None and "population" in tags:
                self.left_out["place populations that cannot be read"] += 1
            self._places.append(_Place(name, tags["place"], lat, lon, np.nan if people is None else people))

    def add_way(self, way: int, tags: Tags, vertices: ArrayLike, metres: float | None = None) -> None:
        """Take in a way. A vertex is a node's id, latitude and longitude. `metres` overrules the drawn length."""
        railway, classes = tags.get("railway"), osm_tags.classes(tags)
        rows = np.asarray(vertices, dtype=np.int64).reshape(-1, 3)
        if facility_kind(tags):
            self.landmarks.add_outline([known_points(rows)], tags)
        if classes or railway:
            self.landmarks.add_way(tags, classes, rows[:, 0])
        if not classes:
            if railway not in STATION_KINDS and tags.keys() & {"highway", "railway", "route"}:
                self.left_out[osm_tags.why_left_out(tags)] += 1
            if railway not in OTHER_TRACKS and railway not in STATION_KINDS:
                return
        if railway in OTHER_TRACKS or railway in STATION_KINDS:
            line = known_points(rows)
            if railway in OTHER_TRACKS:
                self._other_tracks.append(line)
            elif len(line):
                self.add_place(line[:, 0].mean(), line[:, 1].mean(), tags)
        name, tunnel = osm_tags.names(tags, f"way {way}")
        for kind in classes:
            if metres is not None and 0 <= metres < np.inf:
                self._metres[len(self._ways)] = metres
            self.vertices.frombytes(rows.tobytes())
            index = self._pool.add(osm_tags.kept(tags))
            self._ways.append(_Way(way, len(rows), CLASSES.index(kind), index, name, tunnel))

    def keep_nodes(self, nodes: Iterable[int]) -> None:
        """Make links end at these nodes, so that a route can start there."""
        self._node_tags = dict.fromkeys(nodes, 0) | self._node_tags

    def signals(self) -> Floats:
        """Return the positions of traffic lights."""
        return np.array(self._signals).reshape(-1, 2)

    def other_tracks(self) -> Floats:
        """Return points along tracks that no goods train uses."""
        return np.concatenate([np.empty((0, 2)), *self._other_tracks])

    def network(self, parameters: Parameters) -> NetworkTables:
        """Cut the ways into links wherever they meet, and at every node that may bar a vehicle."""
        if all(CLASSES[way.road_class] == "ferry" for way in self._ways):
            raise InputError(f"{self.source}: holds no roads or railways.")
        vertices, way_of_vertex = self._distinct_vertices()
        ids, points = vertices[:, 0], vertices[:, 1:] / DEGREES
        joined = self._joined(way_of_vertex, known=vertices[:, 1] != MISSING)

        first, last = self._link_ends(ids, joined)
        end_vertices = np.r_[first, last]
        node_ids, first_use, ends = np.unique(ids[end_vertices], return_index=True, return_inverse=True)
        lat, lon = points[end_vertices[first_use]].T
        node_tags = [self._node_tags.get(node, 0) for node in node_ids.tolist()]

        sizes = last - first + 1
        link, step = runs(sizes)
        lines = points[first[link] + step]
        starts = np.flatnonzero(step[1:] > 0)  # of straight segments
        metres = np.bincount(link[starts], distance_m(lines[starts], lines[starts + 1]), len(first)).astype(float)
        places = dict(zip(_Place._fields, map(list, zip(*self._places, strict=True)), strict=False))
        return NetworkTables(
            nodes=make_table("nodes", len(node_ids), id=node_ids, lat=lat, lon=lon, tags=node_tags),
            links=make_table(
                "links",
                len(first),
                source=ends[: len(first)],
                target=ends[len(first) :],
                points=sizes,
                **self._link_columns(way_of_vertex[first], metres),
            ),
            points=lines,
            tag_sets=self._pool.sets,
            places=make_table("places", len(self._places), **places),
            landmarks=self.landmarks.table(parameters),
            restrictions=self.restrictions,
            source=self.source,
            credit=CREDIT,
            left_out=dict(self.left_out.most_common()),
            warnings=self.warnings,
        )

    def _distinct_vertices(self) -> tuple[Ints, Ints]:
        """Return the vertices and the way of each, leaving out a node that a way names twice in a row."""
        vertices = np.frombuffer(self.vertices, dtype=np.int64).reshape(-1, 3)
        way_of_vertex, _ = runs(np.array([way.vertices for way in self._ways], dtype=np.int64))
        distinct = np.ones(len(way_of_vertex), dtype=bool)
        distinct[1:] = (vertices[1:, 0] != vertices[:-1, 0]) | (way_of_vertex[1:] != way_of_vertex[:-1])
        return vertices[distinct], way_of_vertex[distinct]

    def _joined(self, way_of_vertex: Ints, known: Bools) -> Bools:
        """Tell which vertices have a segment to the next one, and count what is lost for want of positions."""
        same_way = way_of_vertex[1:] == way_of_vertex[:-1]
        joined: Bools = same_way & known[1:] & known[:-1]
        if lost := int((same_way & ~joined).sum()):
            self.left_out["way segments whose nodes are not in the map"] = lost
            self.warnings.append(
                f"{count(len(np.unique(way_of_vertex[~known])), 'way')} of the map name nodes that it does not hold: "
                f"{count(lost, 'segment')} left out, the known stretches kept."
            )
        if not joined.any():
            raise InputError(f"{self.source}: no road or railway has two nodes with known positions.")
        if short := int((np.bincount(way_of_vertex, minlength=len(self._ways)) < 2).sum()):
            self.left_out["ways of fewer than two nodes"] = short
        return joined

    def _link_columns(self, way_of_link: Ints, metres: Floats) -> dict[str, Any]:
        """Return the columns that links take from their ways. `metres` are the links' drawn lengths."""
        if self._metres:
            # A way with a length of its own is one link. Its length stands unless it is the drawn one, on a sphere.
            given = np.array([self._metres.get(way, np.nan) for way in way_of_link.tolist()])
            metres = np.where(np.abs(given - metres) > 0.01 * metres, given, metres)
        by_way = dict(zip(_Way._fields, zip(*self._ways, strict=True), strict=True))
        road_class = np.array(by_way["road_class"], dtype=np.int64)[way_of_link]
        tag_set = np.array(by_way["tags"], dtype=np.int64)[way_of_link]
        tag_sets = self._pool.sets
        crossing_min = np.array([quantities.minutes(tags.get("duration", "")) for tags in tag_sets], dtype=float)
        ferry_kmh = 0.06 * np.bincount(way_of_link, metres)[way_of_link] / crossing_min[tag_set]
        return {
            "length_km": metres / 1000,
            "road_class": road_class,
            "oneway": np.array([osm_tags.oneway(tags) for tags in tag_sets])[tag_set],
            "tracks": np.array([osm_tags.track_count(tags) for tags in tag_sets])[tag_set],
            "speed_kmh": np.where((road_class == CLASSES.index("ferry")) & (ferry_kmh > 0), ferry_kmh, np.nan),
            "way": np.array(by_way["id"], dtype=np.int64)[way_of_link],
            "tags": tag_set,
            "name": np.array(by_way["name"], dtype=object)[way_of_link],
            "tunnel": np.array(by_way["tunnel"], dtype=object)[way_of_link],
        }

    def _link_ends(self, ids: Ints, joined: Bools) -> tuple[Ints, Ints]:
        """Return the first and last vertex of each link; `joined` tells which vertices reach the next."""
        _, inverse, uses = np.unique(ids, return_inverse=True, return_counts=True)
        before, after = np.r_[False, joined], np.r_[joined, False]
        vias = [ref for turn in self.restrictions for kind, ref, _ in turn["members"] if kind == "n"]
        is_end = (uses[inverse] > 1) | ~before | ~after | np.isin(ids, [*self._node_tags, *vias])
        return np.flatnonzero(is_end & after), np.flatnonzero(is_end & before)
