"""Leaks, dense flammable clouds after Britter and McQuaid, and Gaussian toxic plumes, in SI. `x` runs downwind."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.models.effects.fires import GRAVITY

# For each concentration ratio, beta as straight pieces in alpha: (up to this alpha, slope, intercept).
_PLUME = {
    0.1: ((-0.55, 0, 1.75), (-0.14, 0.24, 1.88), (1, -0.50, 1.78)),
    0.05: ((-0.68, 0, 1.92), (-0.29, 0.36, 2.16), (-0.18, 0, 2.06), (1, -0.56, 1.96)),
    0.02: ((-0.69, 0, 2.08), (-0.31, 0.45, 2.39), (-0.16, 0, 2.25), (1, -0.54, 2.16)),
    0.01: ((-0.70, 0, 2.25), (-0.29, 0.49, 2.59), (-0.20, 0, 2.45), (1, -0.52, 2.35)),
    0.005: ((-0.67, 0, 2.40), (-0.28, 0.59, 2.80), (-0.15, 0, 2.63), (1, -0.48, 2.56)),
    0.002: ((-0.69, 0, 2.60), (-0.25, 0.39, 2.87), (-0.13, 0, 2.77), (1, -0.50, 2.71)),
}
_PUFF = {
    0.1: ((-0.44, 0, 0.70), (0.43, 0.26, 0.81), (1, 0, 0.93)),
    0.05: ((-0.56, 0, 0.85), (0.31, 0.26, 1.00), (1, -0.12, 1.12)),
    0.02: ((-0.66, 0, 0.95), (0.32, 0.36, 1.19), (1, -0.26, 1.38)),
    0.01: ((-0.71, 0, 1.15), (0.37, 0.34, 1.39), (1, -0.38, 1.66)),
    0.005: ((-0.52, 0, 1.48), (0.24, 0.26, 1.62), (1, -0.30, 1.75)),
    0.002: ((0.27, 0, 1.83), (1, -0.32, 1.92)),
    0.001: ((-0.10, 0, 2.075), (1, -0.27, 2.05)),
}


def outflow(hole_m: float, liquid: dict[str, float], parameters: Parameters) -> float:
    """Return the kg/s of liquid through a hole in a tank under pressure."""
    head = max(liquid["pressure_pa"] - parameters["effects.air"]["pressure_pa"], 1)
    return float(
        parameters["effects.source"]["discharge"] * np.pi * hole_m**2 / 4 * np.sqrt(2 * head * liquid["liquid"])
    )


def _scaled_distance(curves: dict[float, tuple[tuple[float, float, float], ...]], alpha: float, ratio: float) -> float:
    """Read the curves, between them in logarithms. Beyond the outermost ones their values hold."""
    alpha = min(alpha, 1)
    betas = [
        next(slope * alpha + intercept for top, slope, intercept in pieces if alpha <= top)
        for pieces in curves.values()
    ]
    return float(10 ** np.interp(-np.log(ratio), -np.log(list(curves)), betas))


def _buoyancy(density: float, air: float) -> float:
    """Return the reduced gravity g0 of a gas that is denser than air."""
    return GRAVITY * max(density - air, 1e-6) / air


@dataclass(frozen=True)
class DensePlume:
    """The ground on which a steady release of dense gas stays above a concentration, up to `reach` downwind."""

    reach: float
    source: float
    buoyancy_length: float

    @classmethod
    def of(cls, m3_s: float, density: float, air: float, wind: float, ratio: float, warmth: float = 1) -> "DensePlume":
        """Make a plume. `ratio` is the concentration by volume, and `warmth` the gas's temperature over the air's."""
        g0, source = _buoyancy(density, air), np.sqrt(m3_s / wind)
        cold = ratio * warmth / (1 - ratio + ratio * warmth)
        reach = source * _scaled_distance(_PLUME, 0.2 * np.log10(g0**2 * m3_s / wind**5), cold)
        return cls(reach, source, m3_s * g0 / wind**3)

    def covers(self, x: Floats, y: Floats) -> Any:
        """Tell which points lie in the cloud."""
        lb = self.buoyancy_length
        half_width = self.source + 8 * lb + 2.5 * (lb * np.maximum(x, 0) ** 2) ** (1 / 3)
        return (x >= -(self.source / 2 + 2 * lb)) & (x <= self.reach) & (np.abs(y) <= half_width)


@dataclass(frozen=True)
class DensePuff:
    """The ground that a sudden release sweeps while above a concentration. Its front gets to `reach`."""

    reach: float
    first_radius: float
    growth: float  # of the radius squared, per metre that the middle drifts

    @classmethod
    def of(cls, m3: float, density: float, air: float, wind: float, ratio: float) -> "DensePuff":
        """Make the cloud of `m3` of gas. `ratio` is the concentration by volume."""
        g0, side = _buoyancy(density, air), m3 ** (1 / 3)
        reach = side * _scaled_distance(_PUFF, 0.5 * np.log10(g0 * side / wind**2), ratio)
        return cls(reach, side, 1.2 * np.sqrt(g0 * m3) / (0.4 * wind))

    def covers(self, x: Floats, y: Floats) -> Any:
        """Tell which points the cloud passes over."""
        # `last` is where the cloud's middle is when its front gets to `reach`: the root of a quadratic.
        b = 2 * self.reach + self.growth
        last = (b - np.sqrt(b**2 - 4 * (self.reach**2 - self.first_radius**2))) / 2
        middle = np.clip(x + self.growth / 2, 0, last)
        return (x - middle) ** 2 + y**2 <= self.first_radius**2 + self.growth * middle


def gaussian(kg_s: Any, wind: float, y: Any, sigma_y: Any, sigma_z: Any, height: float = 0) -> Floats:
    """Return the kg/m³ in a plume that the ground reflects, with source and receiver both at `height`."""
    upright = 1 + np.exp(-2 * height**2 / sigma_z**2)
    return kg_s / (2 * np.pi * wind * sigma_y * sigma_z) * np.exp(-(y**2) / (2 * sigma_y**2)) * upright


def toxic_plume(
    kg_s: float, seconds: float, weather: str, x: Floats, y: Floats, parameters: Parameters
) -> tuple[Floats, Floats]:
    """Return the mg/m³ on the ground, and for how many minutes. A short release is drawn out along the wind."""
    wind = parameters["effects.wind"][weather]
    spread = parameters["effects.spread"][weather]
    source = parameters["effects.source"]
    ahead = np.maximum(x, 0)
    sigma_y = np.hypot(spread["y"] * ahead / np.sqrt(1 + spread["y_bend"] * ahead), source["sigma_y_m"])
    sigma_z = np.hypot(spread["z"] * ahead / (1 + spread["z_bend"] * ahead) ** spread["z_power"], source["sigma_z_m"])
    passing = np.maximum(seconds, np.sqrt(2 * np.pi) * sigma_y / wind)
    # Upwind, the cloud's first spread reaches as far as it does to the side.
    off_axis = np.hypot(y, np.minimum(x, 0))
    return 1e6 * gaussian(kg_s * seconds / passing, wind, off_axis, sigma_y, sigma_z), passing / 60
