"""Collects OpenStreetMap objects, from a file or a download, and turns them into a network."""

from array import array
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tankroute.data.core import quantities
from tankroute.data.core.arrays import Bools, Floats, Ints, runs
from tankroute.data.core.errors import InputError, count
from tankroute.data.core.geometry import distance_m
from tankroute.data.network import osm_tags
from tankroute.data.network.tables import CLASSES, NetworkTables, TagPool, Tags, make_table

CREDIT = "Map data © OpenStreetMap contributors, ODbL"
PLACE_KINDS = (
    *("city", "town", "village", "borough", "suburb", "quarter", "hamlet", "neighbourhood"),
    *("isolated_dwelling", "farm", "locality"),
)
STATION_KINDS = ("station", "halt")
OTHER_TRACKS = ("tram", "light_rail", "subway", "funicular", "monorail", "miniature")
RAIL_NODES = ("switch", "railway_crossing", "buffer_stop")
DEGREES = 1e7  # OpenStreetMap coordinates are whole multiples of 1e-7 degrees
MISSING = 2**31 - 1


class OsmMap:
    """The parts of a map that a network is made from."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.left_out: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.restrictions: list[dict[str, Any]] = []
        self.vertices = array("q")  # node id, latitude and longitude of every way's nodes in turn
        self._pool = TagPool()
        self._ways: list[tuple[int, int, int, int, str, str]] = []
        self._metres: dict[int, float] = {}
        self._node_tags: dict[int, int] = {}
        self._places: list[tuple[str, str, float, float, float]] = []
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

    def add_place(self, lat: float, lon: float, tags: Tags) -> None:
        """Take in a node or the middle of an area, if it is a station or a named place."""
        name = tags.get("name", "")
        if tags.get("railway") in STATION_KINDS:
            other = tags.get("station") in OTHER_TRACKS and tags.get("train") != "yes"
            self._places.append((name, "other station" if other else "station", lat, lon, np.nan))
        if name and tags.get("place") in PLACE_KINDS:
            people = osm_tags.population(tags)
            if people is None and "population" in tags:
                self.left_out["place populations that cannot be read"] += 1
            self._places.append((name, tags["place"], lat, lon, np.nan if people is None else people))

    def add_way(self, way: int, tags: Tags, vertices: ArrayLike, metres: float | None = None) -> None:
        """Take in a way. A vertex is a node's id, latitude and longitude. `metres` overrules the drawn length."""
        railway, classes = tags.get("railway"), osm_tags.classes(tags)
        if not classes:
            if railway not in STATION_KINDS and tags.keys() & {"highway", "railway", "route"}:
                self.left_out[osm_tags.why_left_out(tags)] += 1
            if railway not in OTHER_TRACKS and railway not in STATION_KINDS:
                return
        rows = np.asarray(vertices, dtype=np.int64).reshape(-1, 3)
        if railway in OTHER_TRACKS or railway in STATION_KINDS:
            line = rows[rows[:, 1] != MISSING, 1:] / DEGREES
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
            self._ways.append((way, len(rows), CLASSES.index(kind), index, name, tunnel))

    def keep_nodes(self, nodes: Iterable[int]) -> None:
        """Make links end at these nodes, so that a route can start there."""
        self._node_tags = dict.fromkeys(nodes, 0) | self._node_tags

    def signals(self) -> Floats:
        """Return the positions of traffic lights."""
        return np.array(self._signals).reshape(-1, 2)

    def other_tracks(self) -> Floats:
        """Return points along tracks that no goods train uses."""
        return np.concatenate([np.empty((0, 2)), *self._other_tracks])

    def network(self) -> NetworkTables:
        """Cut the ways into links wherever they meet, and at every node that may bar a vehicle."""
        if all(CLASSES[way[2]] == "ferry" for way in self._ways):
            raise InputError(f"{self.source}: holds no roads or railways.")
        ways = list(zip(*self._ways, strict=True))
        way, size, kind, tags = (np.array(column, dtype=np.int64) for column in ways[:4])
        name, tunnel = (np.array(column, dtype=object) for column in ways[4:])
        vertices = np.frombuffer(self.vertices, dtype=np.int64).reshape(-1, 3)
        owner, _ = runs(size)
        distinct = np.ones(len(owner), dtype=bool)
        distinct[1:] = (vertices[1:, 0] != vertices[:-1, 0]) | (owner[1:] != owner[:-1])
        vertices, owner = vertices[distinct], owner[distinct]
        ids, known, points = vertices[:, 0], vertices[:, 1] != MISSING, vertices[:, 1:] / DEGREES

        same_way = owner[1:] == owner[:-1]
        joined = same_way & known[1:] & known[:-1]
        if lost := int((same_way & ~joined).sum()):
            self.left_out["way segments whose nodes are not in the map"] = lost
            self.warnings.append(
                f"{count(len(np.unique(owner[~known])), 'way')} of the map name nodes that it does not hold: "
                f"{count(lost, 'segment')} left out, the known stretches kept."
            )
        if not joined.any():
            raise InputError(f"{self.source}: no road or railway has two nodes with known positions.")
        if short := int((np.bincount(owner, minlength=len(way)) < 2).sum()):
            self.left_out["ways of fewer than two nodes"] = short

        first, last = self._link_ends(ids, joined)
        node_ids, sample, ends = np.unique(ids[np.r_[first, last]], return_index=True, return_inverse=True)
        positions = points[np.r_[first, last][sample]]
        link, step = runs(last - first + 1)
        line = points[first[link] + step]
        inner = np.flatnonzero(step[1:] > 0)
        metres = np.bincount(link[inner], distance_m(line[inner], line[inner + 1]), len(first))

        sets, of = self._pool.sets, owner[first]
        if self._metres:
            # A way with a length of its own is one link. Its length stands unless it is the drawn one, on a sphere.
            given = np.array([self._metres.get(each, np.nan) for each in of.tolist()])
            metres = np.where(np.abs(given - metres) > 0.01 * metres, given, metres)
        crossing_min = np.array([quantities.minutes(each.get("duration", "")) for each in sets], dtype=float)
        speed = 0.06 * np.bincount(of, metres)[of] / crossing_min[tags[of]]
        places = [list(column) for column in zip(*self._places, strict=True)]
        return NetworkTables(
            nodes=make_table(
                "nodes",
                len(node_ids),
                id=node_ids,
                lat=positions[:, 0],
                lon=positions[:, 1],
                tags=[self._node_tags.get(node, 0) for node in node_ids.tolist()],
            ),
            links=make_table(
                "links",
                len(first),
                source=ends[: len(first)],
                target=ends[len(first) :],
                points=last - first + 1,
                length_km=metres / 1000,
                road_class=kind[of],
                oneway=np.array([osm_tags.oneway(each) for each in sets])[tags[of]],
                tracks=np.array([osm_tags.track_count(each) for each in sets])[tags[of]],
                speed_kmh=np.where((kind[of] == CLASSES.index("ferry")) & (speed > 0), speed, np.nan),
                way=way[of],
                tags=tags[of],
                name=name[of],
                tunnel=tunnel[of],
            ),
            points=line,
            tag_sets=sets,
            places=make_table(
                "places",
                len(self._places),
                **dict(zip(("name", "kind", "lat", "lon", "population"), places, strict=False)),
            ),
            restrictions=self.restrictions,
            source=self.source,
            credit=CREDIT,
            left_out=dict(self.left_out.most_common()),
            warnings=self.warnings,
        )

    def _link_ends(self, ids: Ints, joined: Bools) -> tuple[Ints, Ints]:
        """Return the first and last vertex of each link; `joined` tells which vertices reach the next."""
        _, inverse, uses = np.unique(ids, return_inverse=True, return_counts=True)
        before, after = np.r_[False, joined], np.r_[joined, False]
        vias = [ref for each in self.restrictions for kind, ref, _ in each["members"] if kind == "n"]
        is_end = (uses[inverse] > 1) | ~before | ~after | np.isin(ids, [*self._node_tags, *vias])
        return np.flatnonzero(is_end & after), np.flatnonzero(is_end & before)
