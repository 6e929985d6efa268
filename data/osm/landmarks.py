"""Collects the schools, hospitals, care homes and level crossings of a map."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from tankroute.data.core.arrays import Floats, Ints, components
from tankroute.data.core.geometry import METRES_PER_DEGREE, cartesian_m
from tankroute.data.core.parameters import Parameters
from tankroute.data.network import osm_tags
from tankroute.data.network.tables import (
    CARE_HOME,
    HOSPITAL,
    LEVEL_CROSSING,
    RAIL_CLASSES,
    ROAD_CLASSES,
    SCHOOL,
    Tags,
    make_table,
)

_KINDS = {
    "school": SCHOOL,
    "kindergarten": SCHOOL,
    "hospital": HOSPITAL,
    "nursing_home": CARE_HOME,
    "retirement_home": CARE_HOME,
}
_LIVED_IN = ("nursing_home", "assisted_living", "group_home", "hospice")  # values of `social_facility`
_TRAIN_TRACKS = (*RAIL_CLASSES, "light_rail", "subway", "preserved")
AMENITIES = (*_KINDS, "social_facility")  # for a download to ask for


def facility_kind(tags: Tags) -> str | None:
    """Tell whether tags describe a school, a hospital or a care home that is in use."""
    amenity = tags.get("amenity")
    if amenity is None or _out_of_use(tags):
        return None
    if amenity == "social_facility":
        return CARE_HOME if tags.get("social_facility") in _LIVED_IN else None
    return _KINDS.get(amenity)


def _out_of_use(tags: Tags) -> bool:
    return "yes" in (tags.get("disused"), tags.get("abandoned"), tags.get("razed"))


class _Facility(NamedTuple):
    kind: str
    name: str
    shape: Any  # in longitude and latitude


class Landmarks:
    """The landmarks of a map, as they are read. Nodes come before ways."""

    def __init__(self, left_out: Counter[str]) -> None:
        self._left_out = left_out
        self._facilities: list[_Facility] = []
        self._crossings: dict[int, tuple[float, float]] = {}  # by node
        self._roads: dict[int, tuple[int, str]] = {}  # the class and name of the greatest road at each crossing
        self._on_train_track: set[int] = set()
        self._on_other_track: set[int] = set()
        self._has_railways = False

    def add_node(self, node: int, lat: float, lon: float, tags: Tags) -> None:
        """Take in a node, if it is a landmark."""
        if tags.get("railway") == "level_crossing" and not _out_of_use(tags):
            self._crossings[node] = (lat, lon)
        if facility_kind(tags):
            self.add_shape(shapely.Point(lon, lat), tags)

    def add_shape(self, shape: Any, tags: Tags) -> None:
        """Take in a point or an area, if it is a facility. Each part of an area may be a site of its own."""
        if kind := facility_kind(tags):
            if shape.is_empty:
                self._left_out["schools, hospitals and care homes without a position"] += 1
            else:
                self._facilities += [_Facility(kind, tags.get("name", ""), part) for part in shapely.get_parts(shape)]

    def add_outline(self, lines: Sequence[Floats], tags: Tags) -> None:
        """Take in a facility by the lines around it. If they do not close, it is the area that they span."""
        points = np.concatenate([np.empty((0, 2)), *lines])[:, ::-1]
        drawn = [shapely.LineString(line[:, ::-1]) for line in lines if len(line) > 1]
        area = shapely.build_area(shapely.node(shapely.MultiLineString(drawn)))
        self.add_shape(shapely.MultiPoint(points).convex_hull if area.is_empty else area, tags)

    def add_way(self, tags: Tags, classes: list[str], nodes: Ints) -> None:
        """Note the level crossings on a road or a track, which makes links of these classes."""
        road = classes[0] if classes and classes[0] in ROAD_CLASSES else None
        for_trains = tags.get("railway") in _TRAIN_TRACKS and not _out_of_use(tags)
        self._has_railways |= for_trains and "highway" not in tags
        for node in self._crossings.keys() & nodes.tolist():
            if road:
                this = (ROAD_CLASSES.index(road), osm_tags.names(tags, "")[0])
                self._roads[node] = min(this, self._roads.get(node, this), key=lambda each: (each[0], not each[1]))
            if for_trains:
                self._on_train_track.add(node)
            elif "railway" in tags:
                self._on_other_track.add(node)

    def table(self, parameters: Parameters) -> pd.DataFrame:
        """Return the table `landmarks`."""
        rows = [(self._roads[node][1], LEVEL_CROSSING, *self._crossings[node], 0.0) for node in self._in_use()]
        if self._facilities:
            rows += _sites(self._facilities, parameters)
        columns = zip(("name", "kind", "lat", "lon", "radius_m"), map(list, zip(*rows, strict=True)), strict=False)
        return make_table("landmarks", len(rows), **dict(columns))

    def _in_use(self) -> list[int]:
        """Return the level crossings of our roads with trains. A map of roads alone is taken at its word."""
        nodes = self._roads.keys() & self._on_train_track
        if not self._has_railways:
            nodes |= self._roads.keys() - self._on_other_track
        if len(nodes) < len(self._roads):
            self._left_out["level crossings of trams or of track out of use"] = len(self._roads) - len(nodes)
        return sorted(nodes)


def _sites(facilities: list[_Facility], parameters: Parameters) -> list[tuple[str, str, float, float, float]]:
    """Return a row for each site. It has the place of its largest part, and the name of its largest named one."""
    kinds, names, shapes = (np.array(column, dtype=object) for column in zip(*facilities, strict=True))
    lon, lat = shapely.get_coordinates(shapely.centroid(shapes)).T
    radius_m = METRES_PER_DEGREE * np.sqrt(shapely.area(shapes) * np.cos(np.radians(lat)) / np.pi)
    first, second = np.vstack([_nested(shapes), _namesakes(np.column_stack([lat, lon]), names, parameters)]).T
    alike = kinds[first] == kinds[second]
    site = components(len(shapes), first[alike], second[alike])

    parts = pd.DataFrame({"name": [name or None for name in names], "kind": kinds, "lat": lat, "lon": lon})
    parts = parts.assign(radius_m=radius_m, site=site).sort_values("radius_m", ascending=False, kind="stable")
    return list(parts.groupby("site").first().fillna({"name": ""}).itertuples(index=False, name=None))


def _nested(shapes: Any) -> Ints:
    """Return the pairs of shapes of which one lies in the other."""
    pairs: Ints = shapely.STRtree(shapes).query(shapely.point_on_surface(shapes), "intersects").T
    return pairs


def _namesakes(points: Floats, names: Any, parameters: Parameters) -> Ints:
    """Return the pairs of points that lie near each other and have the same name, or lie close and have none."""
    from scipy.spatial import KDTree

    same_m, space = parameters["build.same_site_m"], cartesian_m(points)
    pairs: Ints = KDTree(space).query_pairs(max(same_m.values()), output_type="ndarray")
    first, second = pairs.T
    limit_m = np.where(names[first] == "", same_m["unnamed"], same_m["named"])
    return pairs[(names[first] == names[second]) & (np.linalg.norm(space[first] - space[second], axis=1) <= limit_m)]
