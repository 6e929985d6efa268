"""Scenarios 3 to 13 in the open air, and what each puts into a tunnel."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.models.effects import footprints as fields
from tankroute.models.effects.dispersion import DensePlume
from tankroute.models.effects.fires import Fireball, JetFire, PoolFire
from tankroute.models.effects.footprints import EDGES, RADII, Field

_POOL_REACH_M = 100  # beyond any harm; its view factor is slow to work out


class OpenAir(NamedTuple):
    """A scenario in one weather: its chance, the km² of residents killed, and the m of road killed up to `EDGES`."""

    chance: float
    km2: float
    road_m: Floats


@dataclass(frozen=True)
class Source:
    """A scenario: the m³ that its flame or blast fills at once, the fuel that burns, and the gas that escapes."""

    open_air: list[OpenAir]
    sudden_m3: float = 0
    burning_kg_s: float = 0
    combustion: float = 0
    gas: str = "carbon_monoxide"
    gas_kg_s: float = 0
    seconds: float = np.inf
    from_pool: bool = False


def _open_air(field: Field, parameters: Parameters, chance: float = 1, reach_m: float = np.inf) -> OpenAir:
    profile = fields.around(field, reach_m, 18 if reach_m < np.inf else 180)
    outdoors, setback = parameters["tunnel.outside"]["outdoors"], parameters["tunnel.people"]["setback_m"]
    # Of each circle, the part that crosses the road's own strip has no homes.
    built_on = 1 - 2 / np.pi * np.arcsin(np.minimum(setback / RADII, 1))
    km2 = (np.array([outdoors, 1 - outdoors]) @ profile * built_on * np.pi * np.diff(EDGES**2)).sum() / 1e6
    return OpenAir(chance, float(km2), np.r_[0, np.cumsum(profile.max(axis=0) * np.diff(EDGES))])


def source(number: int, parameters: Parameters) -> Source:
    """Work a scenario out."""
    given, own, common = parameters["tunnel.scenario"], parameters["tunnel.substance"], parameters["effects.substance"]
    kg, kg_s = (given[name].get(str(number), 0) for name in ("kg", "kg_s"))
    wind, air = parameters["effects.wind"]["neutral"], parameters["effects.air"]["density"]
    petrol = number in (4, 5)
    heat = (common["petrol"] if petrol else parameters["effects.fireball"]["propane"])["combustion"]

    def ball_m3(mass: float) -> float:
        return 4 / 3 * np.pi * Fireball.of(mass, parameters).radius ** 3

    if number in (3, 7):
        field: Field = partial(fields.fireball, Fireball.of(kg, parameters), parameters)
        return Source([_open_air(field, parameters)], ball_m3(kg))
    if number == 13:
        joules = kg * own["burst_j_kg"] / parameters["effects.blast"]["efficiency"]
        burst = _open_air(partial(fields.blast, joules, parameters), parameters)
        return Source([burst], 2 / 3 * np.pi * burst.road_m[-1] ** 3)
    if number == 9:
        jet = _open_air(partial(fields.flame, JetFire.of(kg_s, heat, parameters), parameters), parameters)
        return Source([jet], 0, kg_s, heat, seconds=kg / kg_s)
    if number == 4:
        pool = PoolFire.of(kg_s / max(parameters["effects.pool"]["burning"], 1e-3), wind, heat, parameters)
        fire = _open_air(partial(fields.flame, pool, parameters), parameters, 1, _POOL_REACH_M + pool.diameter)
        return Source([fire], 0, kg_s, heat, seconds=kg / kg_s, from_pool=True)
    if number in (5, 8):
        vapour = own["petrol"] if petrol else common["propane"]
        rate = kg_s * (own["airborne"]["petrol"] if petrol else vapour["airborne"])
        mass = min(rate * parameters["effects.blast"]["build_up_s"], kg)
        cloud = DensePlume.of(rate / vapour["vapour"], vapour["vapour"], air, wind, vapour["flammable"])
        blown = _open_air(partial(fields.explosion, cloud, mass * heat, parameters), parameters)
        return Source([blown], ball_m3(mass), kg_s, heat, seconds=kg / kg_s, from_pool=petrol)

    gas = {6: "chlorine", 10: "ammonia"}.get(number, "acrolein")
    kg = kg or given["litres"][str(number)] * own["acrolein_kg_per_litre"]
    # A trickle evaporates as fast as it comes.
    airborne = 1 if number == 12 else common[gas]["airborne"] if gas in common else own["airborne"][gas]
    still = parameters["tunnel.outside"]["still_air"]
    plumes = [
        _open_air(partial(fields.toxic, gas, kg_s * airborne, kg / kg_s, weather, parameters), parameters, chance)
        for weather, chance in (("neutral", 1 - still), ("stable", still))
    ]
    return Source(plumes, gas=gas, gas_kg_s=kg_s * airborne, seconds=kg / kg_s, from_pool=number == 11)
