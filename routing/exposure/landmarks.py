"""The schools, hospitals and care homes near a route or a link, and the level crossings that a route passes over."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats, Ints, runs
from tankroute.data.core.geometry import METRES_PER_DEGREE, cartesian_m
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.cutting import Pieces
from tankroute.data.network.tables import FACILITIES, LEVEL_CROSSING, NetworkTables
from tankroute.data.population import kernel

_PIECE_M = 50
_NEAREST_PIECES = 6  # that are measured exactly
_SAME_POINT_M = 0.02  # a map's positions are given to a centimetre


class Landmark(NamedTuple):
    """A facility near a route, or a level crossing on it."""

    kind: str  # "school", "hospital", "care home" or "level crossing"
    name: str  # of a level crossing, that of its road; empty if the map gives none
    lat: float
    lon: float
    km: float  # along the route, to where it comes nearest
    metres: float  # from the route to the grounds, which are taken as a circle of their area


class _Course(NamedTuple):
    """The drawn points of a route, leg after leg."""

    space: Floats  # earth-centred metres
    km: Floats  # along the route
    starts: Ints  # the points from which a straight segment leads to the next


def along_route(
    network: NetworkTables, parameters: Parameters, lines: Sequence[Floats], leg_km: Floats
) -> list[Landmark]:
    """Return a route's landmarks in the order of travel. Each leg's line runs in the direction of travel."""
    table = network.landmarks
    if not (len(table) and len(lines)):
        return []
    points = np.concatenate(lines)
    lat, lon, radius_m = (table[name].to_numpy() for name in ("lat", "lon", "radius_m"))
    near_m = parameters["landmarks.near_m"]
    rows = _in_box(lat, lon, points, near_m + float(radius_m.max()))
    if not len(rows):
        return []
    course = _course(points, np.array([len(line) for line in lines]), np.asarray(leg_km, dtype=float))
    space = cartesian_m(np.column_stack([lat[rows], lon[rows]]))
    is_crossing = table["kind"].array[rows] == LEVEL_CROSSING

    found: list[tuple[float, int, float]] = []  # each as its km, its row and its metres
    if is_crossing.any():
        crossing, km = _passed_over(course, space[is_crossing], parameters["landmarks.one_crossing_m"])
        found += zip(km.tolist(), rows[is_crossing][crossing].tolist(), [0.0] * len(km), strict=True)
    if not is_crossing.all():
        facilities = rows[~is_crossing]
        km, metres = _nearest(course, space[~is_crossing], near_m + float(radius_m[facilities].max()))
        metres = np.maximum(metres - radius_m[facilities], 0)
        near = metres <= near_m
        found += zip(km[near].tolist(), facilities[near].tolist(), metres[near].tolist(), strict=True)
    kinds, names = table["kind"].array, table["name"].array
    return [
        Landmark(kind=kinds[row], name=names[row], lat=float(lat[row]), lon=float(lon[row]), km=at_km, metres=away)
        for at_km, row, away in sorted(found)
    ]


def _in_box(lat: Floats, lon: Floats, points: Floats, margin_m: float) -> Ints:
    """Return which of the positions lie in the box around the points."""
    (south, west), (north, east) = points.min(axis=0), points.max(axis=0)
    margin = margin_m / METRES_PER_DEGREE
    lon_margin = margin / np.cos(np.radians(min(max(-south, north) + margin, 90)))
    off_middle = np.abs((lon - (west + east) / 2 + 180) % 360 - 180)
    inside = (lat >= south - margin) & (lat <= north + margin) & (off_middle <= (east - west) / 2 + lon_margin)
    return np.flatnonzero(inside)


def _course(points: Floats, sizes: Ints, leg_km: Floats) -> _Course:
    """Share each leg's kilometres among its segments by their drawn lengths."""
    space = cartesian_m(points)
    leg, place = runs(sizes)
    metres = np.r_[0, np.linalg.norm(np.diff(space, axis=0), axis=1)] * (place > 0)
    leg_m = np.bincount(leg, metres)[leg]
    share = np.divide(metres, leg_m, out=(place == 1).astype(float), where=leg_m > 0)
    return _Course(space, np.cumsum(share * leg_km[leg]), np.flatnonzero(place > 0) - 1)


def _passed_over(course: _Course, crossings: Floats, one_crossing_m: float) -> tuple[Ints, Floats]:
    """Return the crossings that are drawn points of the route, and their km. Tracks side by side make one."""
    from scipy.spatial import KDTree

    metres, crossing = KDTree(crossings).query(course.space, distance_upper_bound=_SAME_POINT_M)
    on_route = np.isfinite(metres)
    km = course.km[on_route]
    first = np.diff(km, prepend=-np.inf) * 1000 > one_crossing_m
    return crossing[on_route][first], km[first]


def _nearest(course: _Course, places: Floats, within_m: float) -> tuple[Floats, Floats]:
    """Return the km at which the route comes nearest to each place, and the metres; infinite if far beyond reach."""
    from scipy.spatial import KDTree

    start, step = course.space[course.starts], np.diff(course.space, axis=0)[course.starts]
    length2 = (step**2).sum(axis=1)
    parts = np.maximum(np.ceil(np.sqrt(length2) / _PIECE_M), 1).astype(int)
    segment, part = runs(parts)
    middles = start[segment] + step[segment] * ((part + 0.5) / parts[segment])[:, None]
    tree = KDTree(middles, balanced_tree=False, compact_nodes=False)
    apart, piece = tree.query(places, _NEAREST_PIECES, distance_upper_bound=within_m + _PIECE_M)

    tried = np.r_[segment, 0][piece]  # a row for each place; the tree gives the index after the last for no piece
    offset = places[:, None] - start[tried]
    share = ((offset * step[tried]).sum(axis=2) / np.maximum(length2[tried], 1e-12)).clip(0, 1)
    metres = np.where(np.isfinite(apart), np.linalg.norm(offset - share[..., None] * step[tried], axis=2), np.inf)
    best = np.arange(len(places)), metres.argmin(axis=1)
    point = course.starts[tried[best]]
    return course.km[point] + share[best] * (course.km[point + 1] - course.km[point]), metres[best]


def has_facilities(network: NetworkTables) -> bool:
    """Tell whether a network knows of any school, hospital or care home."""
    return bool(network.landmarks["kind"].isin(FACILITIES).any())


def facility_density(network: NetworkTables, parameters: Parameters) -> Floats:
    """Return the people per km² that the facilities add around each link, weighted by distance as residents are."""
    from scipy.spatial import KDTree

    table = network.landmarks[network.landmarks["kind"].isin(FACILITIES)]
    in_each = parameters["landmarks.people"]
    people = np.array([in_each[kind.replace(" ", "_")] for kind in table["kind"]], dtype=float)
    name = "build.people_reach_m"
    reach_m = network.built_with[name] if name in network.built_with else parameters[name]
    facilities = KDTree(cartesian_m(table[["lat", "lon"]].to_numpy()))

    pieces = Pieces.of(network, np.ones(len(network.links), dtype=bool), longest_m=reach_m / 5)
    middles = cartesian_m(pieces.at(0.5))
    density = np.zeros(len(middles))
    for chunk in np.array_split(np.arange(len(middles)), len(middles) // 200_000 + 1):
        tree = KDTree(middles[chunk], balanced_tree=False, compact_nodes=False)
        pairs = tree.sparse_distance_matrix(facilities, kernel.farthest_m(reach_m), output_type="ndarray")
        added = people[pairs["j"]] * kernel.density_of_one(pairs["v"], reach_m)
        density[chunk] = np.bincount(pairs["i"], added, len(chunk))
    return pieces.mean(density, pieces.link)
