"""Arrays of points, as rows of WGS 84 latitude and longitude, and the distances between them."""

from functools import cache
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Floats, Ints

EARTH_RADIUS_M = 6_371_008.8
METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180
EQUATOR_M, ECCENTRICITY2 = 6_378_137.0, 6.69437999014e-3  # of WGS 84
_SHORT_RADIANS = 1e-4


def distance_m(a: Floats, b: Floats) -> Floats:
    """Return the distances on the ellipsoid between rows of `a` and `b`."""
    a, b = np.atleast_2d(a), np.atleast_2d(b)
    step = np.radians(difference(a, b))
    middle = np.radians(a[:, 0]) + step[:, 0] / 2
    # Over a short step the two radii of curvature give the same to a part in a billion, far sooner.
    flat = 1 - ECCENTRICITY2 * np.sin(middle) ** 2
    metres = EQUATOR_M / np.sqrt(flat) * np.hypot(step[:, 0] * (1 - ECCENTRICITY2) / flat, step[:, 1] * np.cos(middle))
    far = np.flatnonzero((np.abs(step[:, 0]) > _SHORT_RADIANS) | (np.abs(step[:, 1]) > _SHORT_RADIANS))
    if len(far):
        far = np.r_[far, far[0]]  # pyproj would convert one-element arrays to scalars, which numpy deprecates
        metres[far] = _ellipsoid().inv(a[far, 1], a[far, 0], b[far, 1], b[far, 0])[2]
    return metres


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def cartesian_m(points: Floats) -> Floats:
    """Place points on a sphere, so that short straight distances are distances on the ground."""
    lat, lon = np.radians(points).T
    return EARTH_RADIUS_M * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def nearest(points: Floats, candidates: Floats) -> tuple[Floats, Ints]:
    """Return each point's distance in metres to the nearest candidate (infinite if none), and its index."""
    from scipy.spatial import KDTree

    metres, index = KDTree(cartesian_m(candidates)).query(cartesian_m(points))
    return metres, index


def difference(a: Floats, b: Floats) -> Floats:
    """Return `b - a` in degrees, the short way round the globe."""
    step = b - a
    step[..., 1] -= 360 * np.round(step[..., 1] / 360)
    return step


def between(a: Floats, b: Floats, share: Floats) -> Floats:
    """Return the points `share` of the way from `a` to `b`; the ends are exact."""
    points = a + difference(a, b) * share[:, None]
    points[:, 1] -= 360 * np.round(points[:, 1] / 360)
    return np.where((share == 1)[:, None], b, np.where((share == 0)[:, None], a, points))
