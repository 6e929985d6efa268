"""The CETU guide's scenarios 3 to 13: whom each kills in the open air, and what it puts into a tunnel."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.models.effects import footprints
from tankroute.models.effects.dispersion import DensePlume
from tankroute.models.effects.fires import Fireball, JetFire, PoolFire
from tankroute.models.effects.footprints import EDGES, RADII, Footprint

_CYLINDER_BLEVE = 3
_POOL_FIRE = 4
_PETROL_CLOUD = 5
_CHLORINE = 6
_LPG_BLEVE = 7
_LPG_CLOUD = 8
_JET_FIRE = 9
_AMMONIA = 10
_ACROLEIN_TANK = 11
_ACROLEIN_PACKAGES = 12
_COLD_BURST = 13

_POOL_REACH_M = 100  # beyond any harm; its view factor is slow to work out


class OpenAir(NamedTuple):
    """A scenario in the open air, in one weather."""

    chance: float  # of that weather
    km2: float  # the area whose residents die
    road_m: Floats  # the metres of road whose users die, up to each of `EDGES`


@dataclass(frozen=True)
class Source:
    """A scenario's effects in the open air, and its source term in a tunnel.

    `sudden_m3` is what its flame or blast fills at once. For `seconds` after that, fuel burns with a heat of
    `combustion` J/kg, or a gas escapes.
    """

    open_air: list[OpenAir]
    sudden_m3: float = 0
    burning_kg_s: float = 0
    combustion: float = 0
    gas: str = "carbon_monoxide"
    gas_kg_s: float = 0
    seconds: float = np.inf
    from_pool: bool = False


def _open_air(footprint: Footprint, parameters: Parameters, *, chance: float = 1, reach_m: float = np.inf) -> OpenAir:
    profile = footprints.around(footprint, reach_m, directions=18 if reach_m < np.inf else 180)
    outdoors = parameters["tunnel.outside"]["outdoors"]
    setback_m = parameters["tunnel.people"]["setback_m"]
    # Of each circle, the part that crosses the road's own strip has no homes.
    built_on = 1 - 2 / np.pi * np.arcsin(np.minimum(setback_m / RADII, 1))
    km2 = (np.array([outdoors, 1 - outdoors]) @ profile * built_on * np.pi * np.diff(EDGES**2)).sum() / 1e6
    return OpenAir(chance, float(km2), np.r_[0, np.cumsum(profile.max(axis=0) * np.diff(EDGES))])


def source(number: int, parameters: Parameters) -> Source:
    """Return the effects of the scenario with this number."""
    sizes = parameters["tunnel.scenario"]
    kg, kg_s = (sizes[name].get(str(number), 0) for name in ("kg", "kg_s"))
    tunnel_substances, substances = parameters["tunnel.substance"], parameters["effects.substance"]
    wind = parameters["effects.wind"]["neutral"]
    air = parameters["effects.air"]["density"]
    petrol = number in (_POOL_FIRE, _PETROL_CLOUD)
    fuel = substances["petrol"] if petrol else parameters["effects.fireball"]["propane"]
    heat = fuel["combustion"]

    if number in (_CYLINDER_BLEVE, _LPG_BLEVE):
        fireball = _open_air(partial(footprints.fireball, Fireball.of(kg, parameters), parameters), parameters)
        return Source([fireball], sudden_m3=_fireball_m3(kg, parameters))
    if number == _COLD_BURST:
        joules = kg * tunnel_substances["burst_j_kg"] / parameters["effects.blast"]["efficiency"]
        burst = _open_air(partial(footprints.blast, joules, parameters), parameters)
        return Source([burst], sudden_m3=2 / 3 * np.pi * burst.road_m[-1] ** 3)
    if number == _JET_FIRE:
        jet = _open_air(partial(footprints.flame, JetFire.of(kg_s, heat, parameters), parameters), parameters)
        return Source([jet], burning_kg_s=kg_s, combustion=heat, seconds=kg / kg_s)
    if number == _POOL_FIRE:
        pool = PoolFire.of(kg_s / max(parameters["effects.pool"]["burning"], 1e-3), wind, heat, parameters)
        fire = _open_air(partial(footprints.flame, pool, parameters), parameters, reach_m=_POOL_REACH_M + pool.diameter)
        return Source([fire], burning_kg_s=kg_s, combustion=heat, seconds=kg / kg_s, from_pool=True)
    if number in (_PETROL_CLOUD, _LPG_CLOUD):
        vapour = tunnel_substances["petrol"] if petrol else substances["propane"]
        airborne_kg_s = kg_s * (tunnel_substances["airborne"]["petrol"] if petrol else vapour["airborne"])
        cloud_kg = min(airborne_kg_s * parameters["effects.blast"]["build_up_s"], kg)
        cloud = DensePlume.of(airborne_kg_s / vapour["vapour"], vapour["vapour"], air, wind, vapour["flammable"])
        return Source(
            [_open_air(partial(footprints.explosion, cloud, cloud_kg * heat, parameters), parameters)],
            sudden_m3=_fireball_m3(cloud_kg, parameters),
            burning_kg_s=kg_s,
            combustion=heat,
            seconds=kg / kg_s,
            from_pool=petrol,
        )
    kg = kg or sizes["litres"][str(number)] * tunnel_substances["acrolein_kg_per_litre"]
    return _toxic_source(number, kg, kg_s, parameters)


def _fireball_m3(kg: float, parameters: Parameters) -> float:
    return 4 / 3 * np.pi * Fireball.of(kg, parameters).radius ** 3


def _toxic_source(number: int, kg: float, kg_s: float, parameters: Parameters) -> Source:
    gas = {_CHLORINE: "chlorine", _AMMONIA: "ammonia"}.get(number, "acrolein")
    substances = parameters["effects.substance"]
    if number == _ACROLEIN_PACKAGES:
        airborne = 1  # a trickle evaporates as fast as it comes
    elif gas in substances:
        airborne = substances[gas]["airborne"]
    else:
        airborne = parameters["tunnel.substance"]["airborne"][gas]
    gas_kg_s = kg_s * airborne
    seconds = kg / kg_s
    still = parameters["tunnel.outside"]["still_air"]
    plumes = [
        _open_air(partial(footprints.toxic, gas, gas_kg_s, seconds, weather, parameters), parameters, chance=chance)
        for weather, chance in (("neutral", 1 - still), ("stable", still))
    ]
    return Source(plumes, gas=gas, gas_kg_s=gas_kg_s, seconds=seconds, from_pool=number == _ACROLEIN_TANK)
