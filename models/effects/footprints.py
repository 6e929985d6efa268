"""The share killed around a fire, a blast or a gas cloud in the open air, and its mean over wind directions."""

from collections.abc import Callable

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.event_trees import RINGS_M
from tankroute.models.effects import harm
from tankroute.models.effects.dispersion import DensePlume, DensePuff, toxic_plume
from tankroute.models.effects.fires import Fireball, JetFire, PoolFire, overpressure
from tankroute.models.effects.harm import Killed

Footprint = Callable[[Floats, Floats], Killed]  # the share killed at points, given in metres downwind and across
# A footprint is averaged over thin circular bands: STEPS in each ring, with these EDGES and middle RADII.
STEPS = 50
EDGES = np.concatenate([[0], *(np.linspace(a, b, STEPS + 1)[1:] for a, b in zip((0, *RINGS_M), RINGS_M, strict=False))])
RADII = (EDGES[1:] + EDGES[:-1]) / 2


def around(footprint: Footprint, reach_m: float, directions: int) -> Floats:
    """Return the mean share killed at each of `RADII`, outdoors and indoors. `directions` span half a circle."""
    near = reach_m >= RADII
    angle = (np.arange(directions) + 0.5) * np.pi / directions
    killed = footprint(np.outer(RADII[near], np.cos(angle)), np.outer(RADII[near], np.sin(angle)))
    profile = np.zeros((2, len(RADII)))
    profile[:, near] = np.mean(killed, axis=2)
    return profile


def flame(fire: PoolFire | JetFire, parameters: Parameters, x: Floats, y: Floats) -> Killed:
    """Return the share killed by the heat of a lasting fire."""
    return harm.by_heat(fire.flux(x, y, parameters["effects.air"]["vapour_pa"]), np.inf, fire.covers(x, y), parameters)


def fireball(ball: Fireball, parameters: Parameters, x: Floats, y: Floats) -> Killed:
    """Return the share killed by the heat of a fireball."""
    metres, vapour = np.hypot(x, y), parameters["effects.air"]["vapour_pa"]
    return harm.by_heat(ball.flux(metres, vapour), ball.seconds, metres <= ball.radius, parameters)


def flash_fire(cloud: DensePlume | DensePuff, x: Floats, y: Floats) -> Killed:
    """Return the share killed by a cloud that burns without a blast."""
    return harm.within(cloud.covers(x, y))


def blast(joules: float, parameters: Parameters, x: Floats, y: Floats) -> Killed:
    """Return the share killed by the blast of a cloud whose heat of combustion is `joules`."""
    return harm.by_blast(overpressure(np.hypot(x, y), joules, parameters), parameters)


def explosion(cloud: DensePlume | DensePuff, joules: float, parameters: Parameters, x: Floats, y: Floats) -> Killed:
    """Return the share killed by a cloud that burns with a blast."""
    return flash_fire(cloud, x, y).worst(blast(joules, parameters, x, y))


def toxic(gas: str, kg_s: float, seconds: float, weather: str, parameters: Parameters, x: Floats, y: Floats) -> Killed:
    """Return the share killed by the plume of a toxic gas."""
    return harm.by_gas(gas, *toxic_plume(kg_s, seconds, weather, x, y, parameters), parameters)
