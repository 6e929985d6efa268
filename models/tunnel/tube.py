"""Deaths in one tube of a tunnel, which is taken as a line. docs/tunnel-model.md gives the reasoning."""

from dataclasses import dataclass

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.models.effects import harm
from tankroute.models.effects.fires import GRAVITY
from tankroute.models.tunnel.effects import Source

PLACES = (np.arange(10) + 0.5) / 10  # of the accident along the tube, and of a person between two exits
_STEP_M = 10


@dataclass(frozen=True)
class Tube:
    """`lanes` are those of one direction."""

    length_m: float
    section_m2: float
    exit_spacing_m: float
    closing_min: float
    queue_share: float
    lanes: float
    one_way: bool
    drainage: bool
    ventilation: str


def critical_speed(watts: float, height_m: float, parameters: Parameters) -> float:
    """Return the air speed in m/s that keeps smoke from backing up."""
    fit, air = parameters["tunnel.backlayering"], parameters["effects.air"]
    capacity = parameters["tunnel.inside"]["smoke"]["heat_capacity"]
    scaled = watts / (air["density"] * capacity * air["kelvin"] * np.sqrt(GRAVITY) * height_m**2.5)
    return float(min(fit["slope"] * scaled ** (1 / 3), fit["most"]) * np.sqrt(GRAVITY * height_m))


def lethal_metres(source: Source, tube: Tube, parameters: Parameters) -> tuple[Floats, Floats, Floats]:
    """Return distances from the accident, and the metres of people killed up to each: behind it, and ahead of it."""
    inside = parameters["tunnel.inside"]
    smoke, sizes, speed = inside["smoke"], inside["tube"], inside["air_m_s"][tube.ventilation]
    edges = np.arange(0, tube.length_m + _STEP_M, _STEP_M, dtype=float)
    metres, blown = edges[1:] - _STEP_M / 2, tube.ventilation == "longitudinal"
    scale = _left(source, tube, parameters)
    flow = speed * tube.section_m2 * (1 if blown else 2)
    thinned = np.exp(-metres / sizes["extraction_m"] * (tube.ventilation == "transverse"))

    walk = PLACES[:, None] * min(tube.exit_spacing_m, tube.length_m) / inside["escape"]["walking_m_s"]
    exposed = np.clip(inside["escape"]["reaction_s"] + walk - metres / speed, 0, source.seconds)
    kg_s = scale * (source.gas_kg_s + source.burning_kg_s * smoke["co_yield"])
    killed = harm.by_gas(source.gas, 1e6 * kg_s / flow * thinned, exposed / 60, parameters).outdoors
    watts = scale * source.burning_kg_s * source.combustion
    rise = smoke["convected"] * watts / (flow * parameters["effects.air"]["density"] * smoke["heat_capacity"])
    hot = min(rise, smoke["hottest_k"]) * np.exp(-metres / smoke["cooling_m"]) * thinned >= smoke["fatal_k"]
    ahead = behind = np.maximum(killed, hot & (exposed > 0)).mean(axis=0)
    if blown:
        too_slow = max(critical_speed(watts, sizes["height_m"], parameters) / speed, 1)
        back_m = parameters["tunnel.backlayering"]["heights"] * sizes["height_m"] * np.log(too_slow)
        # Whatever the air does, those who stop beside the wreck are caught.
        behind = ahead * np.clip((max(back_m, _STEP_M) - edges[:-1]) / _STEP_M, 0, 1)
    sudden = np.clip((scale * source.sudden_m3 / tube.section_m2 / 2 - edges[:-1]) / _STEP_M, 0, 1)
    behind, ahead = (np.r_[0, np.cumsum(np.maximum(side, sudden)) * _STEP_M] for side in (behind, ahead))
    return edges, behind, ahead


def _left(source: Source, tube: Tube, parameters: Parameters) -> float:
    return parameters["tunnel.inside"]["tube"]["drained"] if tube.drainage and source.from_pool else 1


def share_at_portals(source: Source, tube: Tube, parameters: Parameters) -> float:
    """Return the share of the open air's deaths that occur among residents: a gas, or what the tube cannot hold."""
    left = _left(source, tube, parameters)
    if source.gas_kg_s:
        return left
    return max(1 - tube.length_m * tube.section_m2 / (left * source.sudden_m3), 0) if source.sudden_m3 else 0


def trapped(tube: Tube, per_s: float, speed_m_s: float, parameters: Parameters) -> tuple[Floats, Floats, float]:
    """Return the metres of stopped traffic behind and ahead of each of `PLACES`, and the people per metre of it.

    `per_s` vehicles enter in each direction.
    """
    people = parameters["tunnel.people"]
    jam = people["jam_per_m"] * tube.lanes
    to_entrance = PLACES * tube.length_m
    behind = np.minimum(per_s * (to_entrance / speed_m_s + 60 * tube.closing_min) / jam, to_entrance)
    return behind, behind[::-1] * (not tube.one_way), jam * people["per_vehicle"]
