"""Downloads a named place through osmnx, keeping the tags that legality depends on."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import osmnx
import requests

from tankroute.data.core.errors import InputError
from tankroute.data.network.osm_tags import KNOWN_KEYS, NODE_FACTS
from tankroute.data.network.tables import RAIL_CLASSES, ROAD_CLASSES, Tags
from tankroute.data.osm.collect import DEGREES, OTHER_TRACKS, PLACE_KINDS, STATION_KINDS, OsmMap
from tankroute.data.osm.landmarks import AMENITIES
from tankroute.data.population.estimate import Buildings

_KEYS = [*KNOWN_KEYS, *NODE_FACTS, "name", "ref", "tunnel:name", "area", "disused", "abandoned"]
_FILTERS = [
    f'["highway"~"^({"|".join((*ROAD_CLASSES, "road"))})$"]',
    f'["railway"~"^({"|".join((*RAIL_CLASSES, *OTHER_TRACKS))})$"]',
    '["route"="ferry"]',
]


class Download:
    """A reader of one named place. It asks the servers that are set in `osmnx.settings`."""

    def __init__(self, place: str, progress: Callable[[str], None]) -> None:
        self._place = place
        self._progress = progress
        self._outline: Any = None

    def read(self) -> OsmMap:
        """Download the roads, railways, places, stations and landmarks."""
        self._progress(f"Downloading roads and railways of {self._place}")
        with self._osmnx():
            self._outline = osmnx.geocode_to_gdf(self._place).union_all()
            graph = osmnx.graph_from_polygon(
                self._outline, simplify=False, retain_all=True, truncate_by_edge=True, custom_filter=_FILTERS
            )
        osm_map = OsmMap(self._place)
        osm_map.warnings.append("A download through osmnx holds no turn restrictions; an extract does.")
        for node, data in graph.nodes(data=True):
            osm_map.add_node(node, data["y"], data["x"], _tags(data))
        for way, (tags, edges) in _ways(graph).items():
            for trail in _trails(edges):
                points = ((node, graph.nodes[node]) for node in trail)
                osm_map.add_way(
                    way,
                    tags,
                    [(node, round(point["y"] * DEGREES), round(point["x"] * DEGREES)) for node, point in points],
                )

        self._progress("Downloading places, stations, schools and hospitals")
        wanted = {"place": list(PLACE_KINDS), "railway": list(STATION_KINDS), "amenity": list(AMENITIES)}
        for shape, tags in self._features(wanted):
            osm_map.landmarks.add_shape(shape, tags)
            if shape.geom_type == "Point" or "railway" in tags:
                osm_map.add_place(shape.centroid.y, shape.centroid.x, tags)
        return osm_map

    def buildings(self) -> Buildings:
        """Download the buildings. Call it after `read`."""
        self._progress("Downloading buildings")
        buildings = Buildings()
        for shape, tags in self._features({"building": True}):
            if shape.geom_type == "Polygon":
                buildings.add(shape.exterior.wkb_hex, tags["building"], tags.get("building:levels", ""))
            else:
                buildings.unusable += 1
        return buildings

    def _features(self, wanted: dict[str, Any]) -> list[tuple[Any, Tags]]:
        with self._osmnx():
            try:
                frame = osmnx.features_from_polygon(self._outline, wanted)
            except ValueError as error:
                if "No matching features" in str(error):
                    return []
                raise
        return [(row["geometry"], _tags(row)) for row in frame.to_dict("records")]

    @contextmanager
    def _osmnx(self) -> Iterator[None]:
        """Change osmnx's global settings for the time of a request, and turn its failures into an InputError."""
        ours = {"useful_tags_way": _KEYS, "useful_tags_node": _KEYS, "all_oneway": True, "use_cache": False}
        theirs = {name: getattr(osmnx.settings, name) for name in ours}
        vars(osmnx.settings).update(ours)
        try:
            yield
        except (requests.RequestException, OSError, ValueError, TypeError) as error:
            raise InputError(
                f"Cannot download {self._place!r}: {str(error).rstrip('.')}. Check the name and the "
                "connection, or build from an extract."
            ) from error
        finally:
            vars(osmnx.settings).update(theirs)


def _tags(data: dict[str, Any]) -> Tags:
    return {key: value for key, value in data.items() if isinstance(value, str)}


def _ways(graph: Any) -> dict[int, tuple[Tags, list[tuple[int, int]]]]:
    """Group the edges by way, each in the direction in which the way is drawn."""
    ways: dict[int, tuple[Tags, list[tuple[int, int]]]] = {}
    for u, v, data in graph.edges(data=True):
        turned_by_osmnx = data.get("oneway") in ("-1", "reverse", "T")
        ways.setdefault(data["osmid"], (_tags(data), []))[1].append((v, u) if turned_by_osmnx else (u, v))
    return ways


def _trails(edges: list[tuple[int, int]]) -> Iterator[list[int]]:
    """Chain a way's edges into runs of nodes: one, unless the outline clipped the way."""
    onward = defaultdict(list)
    for u, v in edges:
        onward[u].append(v)
    entered = {v for _, v in edges}
    for start in sorted(onward, key=entered.__contains__):
        while onward[start]:
            trail = [start]
            while onward[trail[-1]]:
                trail.append(onward[trail[-1]].pop())
            yield trail
