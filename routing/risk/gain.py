"""How much safer one route is than another, and how far the assumed numbers can move that.

The draws use the ranges of a robustness study, but only on the two routes' own links, which takes a millisecond. What
the routes share moves alike on both. Traffic is not drawn apart from the accident rates.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.geometry import METRES_PER_DEGREE
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import CLASSES, FROM_TABLE, UNKNOWN, ZONES
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.objectives import ALL_DEATHS, counts_people

DRAWS = 200
_CELLS = 1009  # squares of 1 km whose people are drawn apart; further ones take the same draws again
_FIXED = len(CLASSES) + len(ZONES)  # the row of the accident rates that are not drawn


class Gain(NamedTuple):
    """The share of a risk that is saved, and the shares that it lies between in nine draws of ten."""

    share: float
    low: float
    high: float

    @classmethod
    def of(cls, before: float, after: float, before_draws: Floats, after_draws: Floats) -> "Gain":
        """Compare two risks, given also in each draw. Where there was no risk, none is saved."""
        if not before:
            return cls(0.0, 0.0, 0.0)
        low, high = np.quantile(1 - after_draws / before_draws, [0.05, 0.95]).tolist()
        return cls(1 - after / before, low, high)


class _Factors(NamedTuple):
    """What multiplies a risk: a row for each kind of thing, and a column for each draw. The last row is 1."""

    rates: Floats  # of accidents: on links by class of road, and then at junctions by zone
    people: Floats  # by square


@cache
def _factors(link_rate: float, junction_rate: float, junction_level: float, density: float) -> _Factors:
    random = np.random.default_rng(0)

    def drawn(factor: float, kinds: int) -> Floats:
        return factor ** random.uniform(-1, 1, (kinds, DRAWS))

    links = drawn(link_rate, len(CLASSES))
    junctions = drawn(junction_rate, len(ZONES)) * drawn(junction_level, 1)
    people, fixed = drawn(density, _CELLS), np.ones(DRAWS)
    return _Factors(np.vstack([links, junctions, fixed]), np.vstack([people, fixed]))


def _squares(layer: Layer) -> Ints:
    """Number the square of 1 km in which each link starts; `_CELLS` where the people are the user's own figures."""
    lat, lon = (layer.column(name, "nodes")[layer.source] for name in ("lat", "lon"))
    north = np.floor(lat * METRES_PER_DEGREE / 1000)
    east = np.floor(lon * np.cos(np.radians(np.round(lat))) * METRES_PER_DEGREE / 1000)
    square = np.where(np.isnan(lat), np.arange(len(layer)), 37 * north + east).astype(np.int64) % _CELLS
    # Where nobody is known, one placeholder stands for all links.
    square[layer.column("population_source") == UNKNOWN] = 0
    own = (layer.column("population_source") == FROM_TABLE) | ~np.isnan(layer.column("consequence"))
    return np.where(own, _CELLS, square)


def risk_in_draws(figures: Assessment, objective: str, parameters: Parameters) -> Floats:
    """Return a path's risk in each draw. Every path gets the same draws. The user's own figures are held fixed."""
    ranges, layer, link = parameters["robustness.factor"], figures.layer, figures.path.link
    factors = _factors(ranges["link_rate"], ranges["junction_rate"], ranges["junction_level"], ranges["density"])
    accidents = np.nan_to_num(figures.columns["accident"])
    at_hubs = np.divide(figures.columns["accident_site"], accidents, out=np.zeros(len(link)), where=accidents > 0)
    # The rates of railways are published ones.
    assumed = (layer.mode == "road") & np.isnan(layer.column("accident")[link]) & figures.follows_accidents
    # Each leg's risk falls into two parts, on the link and at its junctions. Each part has a row of `rates`.
    link_row = np.where(assumed, layer.column("road_class")[link], _FIXED)
    hub_row = np.where(assumed, len(CLASSES) + np.maximum(layer.column("zone")[link], 0), _FIXED)
    rows = np.concatenate([link_row, hub_row])

    def in_parts(by_leg: Floats) -> Floats:
        return np.concatenate([by_leg * (1 - at_hubs), by_leg * at_hubs])

    def whoever_lives_there(by_leg: Floats) -> Floats:
        return np.bincount(rows, in_parts(by_leg), len(factors.rates)) @ factors.rates

    risk = figures.costs.cost(objective).per_leg(figures.path)
    if not counts_people(objective):
        return whoever_lives_there(risk)
    crashes = np.nan_to_num(figures.columns["crash_deaths"]) if objective == ALL_DEATHS else np.zeros(len(link))
    squares = np.tile(layer.cache.get(_squares, lambda: _squares(layer))[link], 2)
    shape = len(factors.rates), len(factors.people)
    by_rate_and_square = coo_array((in_parts(risk - crashes), (rows, squares)), shape=shape)
    return whoever_lives_there(crashes) + (factors.rates * (by_rate_and_square @ factors.people)).sum(axis=0)
