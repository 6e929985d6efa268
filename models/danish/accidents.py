"""Accidents per passage in the model of Jørgensen and Grevy, section 2."""

from typing import Any

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.parameters import Parameters

# The paper's 3.65: 365 days a year, over the 100 percentage points in which it counts trucks.
_DAYS_PER_PERCENT = 365 / 100


def link_kinds(motorway: Bools, urban: Bools, divided: Bools) -> dict[str, Bools]:
    """Tell which function of `road.link` applies to each link."""
    return {
        "motorway": motorway,
        "rural": ~motorway & ~urban & ~divided,
        "rural_divided": ~motorway & ~urban & divided,
        "urban": ~motorway & urban & ~divided,
        "urban_divided": ~motorway & urban & divided,
    }


def road_link(length_km: Floats, aadt: Floats, kinds: dict[str, Bools], parameters: Parameters) -> Floats:
    """Return L·a·b·N^(p−1)·(c·N+d)/3.65, with N the traffic in both directions."""
    per_km = np.zeros(len(aadt))
    for kind, rows in kinds.items():
        per_km[rows] = sum(term["a"] * aadt[rows] ** (term["p"] - 1) for term in parameters["road.link"][kind].values())
    trucks = parameters["road.link_trucks"]
    return length_km * per_km * trucks["b"] * (trucks["c"] * aadt + trucks["d"]) / _DAYS_PER_PERCENT


def junction_kinds(urban: Bools, arms: Ints, signals: Bools) -> dict[str, Bools]:
    """Tell which function of `road.junction` applies to each junction."""
    three = arms <= 3
    return {
        "rural_3_stop": ~urban & ~signals & three,
        "rural_4_stop": ~urban & ~signals & ~three,
        "rural_signals": ~urban & signals,
        "urban_3_stop": urban & ~signals & three,
        "urban_4_stop": urban & ~signals & ~three,
        "urban_3_signals": urban & signals & three,
        "urban_4_signals": urban & signals & ~three,
    }


def road_junction(primary: Floats, secondary: Floats, kinds: dict[str, Bools], parameters: Parameters) -> Floats:
    """Return a·b·c·N1^p1·N2^p2 / (3.65·(N1+N2)).

    The paper prints N1·N2 in the divisor, but the trucks that enter a junction go with the sum.
    """
    yearly = np.zeros(len(primary))
    for kind, rows in kinds.items():
        yearly[rows] = sum(
            np.exp(term["ln_a"]) * primary[rows] ** term["p1"] * secondary[rows] ** term["p2"]
            for term in parameters["road.junction"][kind].values()
        )
    trucks = parameters["road.junction_trucks"]
    return yearly * trucks["b"] * trucks["c"] / (_DAYS_PER_PERCENT * (primary + secondary))


def rail_line(length_km: Floats, double: Bools, parameters: Parameters) -> Floats:
    """Return derailments plus collisions between stations."""
    return length_km * _by_track(parameters["rail.line"], double)


def rail_station(large: Bools, double: Bools, parameters: Parameters) -> Floats:
    """Return derailments plus collisions in one passage of a station."""
    rates = parameters["rail.station"]
    return np.where(large, _by_track(rates["large"], double), _by_track(rates["small"], double))


def _by_track(rates: dict[str, Any], double: Bools) -> Floats:
    return np.where(double, *(sum(rate[track] for rate in rates.values()) for track in ("double", "single")))
