"""Deaths in one tube of a tunnel, which is taken as a line. docs/tunnel-model.md gives the reasoning."""

from dataclasses import dataclass
from typing import NamedTuple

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
    """The length and the design of one tube. `lanes` are those of one direction."""

    length_m: float
    section_m2: float
    exit_spacing_m: float
    closing_min: float
    queue_share: float
    lanes: float
    one_way: bool
    drainage: bool
    ventilation: str


class LethalMetres(NamedTuple):
    """The length of a queue in which everyone dies, for a queue that reaches each distance from the accident."""

    distance_m: Floats
    behind: Floats
    ahead: Floats


class Queues(NamedTuple):
    """The metres of stopped traffic on either side of an accident at each of `PLACES`."""

    behind_m: Floats
    ahead_m: Floats
    people_per_m: float


def critical_speed(watts: float, height_m: float, parameters: Parameters) -> float:
    """Return the air speed in m/s that keeps smoke from backing up."""
    fit, air = parameters["tunnel.backlayering"], parameters["effects.air"]
    capacity = parameters["tunnel.inside"]["smoke"]["heat_capacity"]
    scaled = watts / (air["density"] * capacity * air["kelvin"] * np.sqrt(GRAVITY) * height_m**2.5)
    return float(min(fit["slope"] * scaled ** (1 / 3), fit["most"]) * np.sqrt(GRAVITY * height_m))


def lethal_metres(source: Source, tube: Tube, parameters: Parameters) -> LethalMetres:
    """Work out how far a scenario kills along a tube: by gas or smoke, by heat, and by its first flame or blast."""
    inside = parameters["tunnel.inside"]
    smoke, sizes, escape = inside["smoke"], inside["tube"], inside["escape"]
    air_m_s = inside["air_m_s"][tube.ventilation]
    edges = np.arange(0, tube.length_m + _STEP_M, _STEP_M, dtype=float)
    metres = edges[1:] - _STEP_M / 2
    blown_one_way = tube.ventilation == "longitudinal"
    undrained = _undrained(source, tube, parameters)
    air_m3_s = air_m_s * tube.section_m2 * (1 if blown_one_way else 2)
    not_extracted = np.exp(-metres / sizes["extraction_m"]) if tube.ventilation == "transverse" else 1.0

    # People are exposed from when the smoke gets to them until they reach an exit.
    walk_s = PLACES[:, None] * min(tube.exit_spacing_m, tube.length_m) / escape["walking_m_s"]
    exposed_s = np.clip(escape["reaction_s"] + walk_s - metres / air_m_s, 0, source.seconds)
    gas_kg_s = undrained * (source.gas_kg_s + source.burning_kg_s * smoke["co_yield"])
    by_gas = harm.by_gas(source.gas, 1e6 * gas_kg_s / air_m3_s * not_extracted, exposed_s / 60, parameters).outdoors
    watts = undrained * source.burning_kg_s * source.combustion
    rise_k = smoke["convected"] * watts / (air_m3_s * parameters["effects.air"]["density"] * smoke["heat_capacity"])
    hot = min(rise_k, smoke["hottest_k"]) * np.exp(-metres / smoke["cooling_m"]) * not_extracted >= smoke["fatal_k"]
    ahead = behind = np.maximum(by_gas, hot & (exposed_s > 0)).mean(axis=0)
    if blown_one_way:
        too_slow = max(critical_speed(watts, sizes["height_m"], parameters) / air_m_s, 1)
        back_m = parameters["tunnel.backlayering"]["heights"] * sizes["height_m"] * np.log(too_slow)
        # Whatever the air does, those who stop beside the wreck are caught.
        behind = ahead * np.clip((max(back_m, _STEP_M) - edges[:-1]) / _STEP_M, 0, 1)
    sudden = np.clip((undrained * source.sudden_m3 / tube.section_m2 / 2 - edges[:-1]) / _STEP_M, 0, 1)
    behind, ahead = (np.r_[0, np.cumsum(np.maximum(side, sudden)) * _STEP_M] for side in (behind, ahead))
    return LethalMetres(edges, behind, ahead)


def _undrained(source: Source, tube: Tube, parameters: Parameters) -> float:
    """Return the share of a spill that the tube's drains leave to burn or evaporate."""
    return parameters["tunnel.inside"]["tube"]["drained"] if tube.drainage and source.from_pool else 1


def share_at_portals(source: Source, tube: Tube, parameters: Parameters) -> float:
    """Return the residents killed at the portals, as a share of those whom the scenario kills in the open air.

    A gas comes out whole. Of a flame or a blast, only what the tube cannot hold does.
    """
    undrained = _undrained(source, tube, parameters)
    if source.gas_kg_s:
        return undrained
    if not source.sudden_m3:
        return 0
    return max(1 - tube.length_m * tube.section_m2 / (undrained * source.sudden_m3), 0)


def trapped(tube: Tube, per_s: float, speed_m_s: float, parameters: Parameters) -> Queues:
    """Return the queues that form until the tube is closed, if `per_s` vehicles a second enter in each direction."""
    people = parameters["tunnel.people"]
    jam = people["jam_per_m"] * tube.lanes
    to_entrance = PLACES * tube.length_m
    behind = np.minimum(per_s * (to_entrance / speed_m_s + 60 * tube.closing_min) / jam, to_entrance)
    ahead = np.zeros(len(PLACES)) if tube.one_way else behind[::-1]
    return Queues(behind, ahead, people_per_m=jam * people["per_vehicle"])
