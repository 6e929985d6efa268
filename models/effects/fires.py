"""Heat from fireballs, pool fires and jet fires, and the blast of a cloud. Units are SI; `x` runs downwind."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters

GRAVITY = 9.80665


def transmissivity(metres: Any, vapour_pa: float) -> Floats:
    """Return the share of radiation that passes through humid air."""
    return np.minimum(2.02 * (vapour_pa * np.maximum(metres, 1e-3)) ** -0.09, 1)


@dataclass(frozen=True)
class Fireball:
    """The Yellow Book's fireball, whose centre is two radii above the ground."""

    radius: float
    seconds: float
    radiated: float
    emissive_power: float

    @classmethod
    def of(cls, kg: float, parameters: Parameters) -> "Fireball":
        """Make the fireball of a bursting tank of propane."""
        size, radiation, fuel = (parameters["effects.fireball"][name] for name in ("size", "radiation", "propane"))
        radius = size["radius"] * kg ** size["radius_power"]
        seconds = size["seconds"] * kg ** size["seconds_power"]
        radiated = radiation["share"] * fuel["pressure_pa"] ** radiation["share_power"]
        warming = fuel["heat_capacity"] * (radiation["flame_kelvin"] - parameters["effects.air"]["kelvin"])
        heat = max(fuel["combustion"] - fuel["vaporisation"] - warming, 0)
        return cls(radius, seconds, radiated, radiated * kg * heat / (4 * np.pi * radius**2 * seconds))

    def view_factor(self, metres: Any) -> Floats:
        """Return the view factor at a distance along the ground."""
        return self.radius**2 / (metres**2 + (2 * self.radius) ** 2)

    def flux(self, metres: Any, vapour_pa: float) -> Floats:
        """Return the heat received at a distance along the ground."""
        through_air = np.hypot(metres, 2 * self.radius) - self.radius
        return self.emissive_power * self.view_factor(metres) * transmissivity(through_air, vapour_pa)


@dataclass(frozen=True)
class PoolFire:
    """The Yellow Book's pool fire: a cylinder of flame that leans with the wind, `tilt` radians from upright."""

    diameter: float
    length: float
    tilt: float
    emissive_power: float

    @classmethod
    def of(cls, area: float, wind: float, combustion: float, parameters: Parameters) -> "PoolFire":
        """Make the fire of a round pool."""
        fuel, air = parameters["effects.pool"], parameters["effects.air"]
        diameter = float(np.sqrt(4 * area / np.pi))
        burning = fuel["burning"] * (1 - np.exp(-fuel["extinction"] * diameter))
        scaled_wind = max(1, wind / max(GRAVITY * burning * diameter / air["density"], 1e-30) ** (1 / 3))
        length_ratio = 55 * (burning / (air["density"] * np.sqrt(GRAVITY * diameter))) ** 0.67 * scaled_wind**-0.21
        lean = 0.666 * (wind**2 / (GRAVITY * diameter)) ** 0.333 * (wind * diameter / air["viscosity"]) ** 0.117
        clear_flame_power = fuel["radiated"] * burning * combustion / (1 + 4 * length_ratio)
        power = clear_flame_power * (1 - fuel["soot_share"]) + fuel["soot_w_m2"] * fuel["soot_share"]
        return cls(diameter, length_ratio * diameter, np.arcsin((np.sqrt(4 * lean**2 + 1) - 1) / (2 * lean)), power)

    def covers(self, x: Floats, y: Floats) -> Any:
        """Tell which points lie in the pool."""
        return np.hypot(x, y) <= self.diameter / 2

    def view_factor(self, x: Floats, y: Floats) -> Floats:
        """Return the view factor for the worst-facing surface, by summing over patches of the flame."""
        around, up = (np.arange(48) + 0.5) * np.pi / 24, (np.arange(24) + 0.5) / 24
        angle, height = (values.ravel() for values in np.meshgrid(around, up))
        axis = self.length * np.array([np.sin(self.tilt), 0, np.cos(self.tilt)])
        rim = self.diameter / 2 * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
        # Each patch is a vector that points outward, and whose length is the patch's area.
        patches = np.cross(rim[:, [1, 0, 2]] * (-1, 1, 0), axis) * 2 * np.pi / len(angle)
        sight = (rim + np.outer(height, axis)) - np.stack([x, y, 0 * x], axis=-1)[..., None, :]
        seen = np.maximum(-(sight * patches).sum(axis=-1), 0) / (np.pi * (sight**2).sum(axis=-1) ** 2)
        return np.minimum(np.linalg.norm((sight * seen[..., None]).sum(axis=-2), axis=-1), 1)

    def flux(self, x: Floats, y: Floats, vapour_pa: float) -> Floats:
        """Return the heat received on the ground."""
        through_air = np.hypot(x, y) - self.diameter / 2
        return self.emissive_power * self.view_factor(x, y) * transmissivity(through_air, vapour_pa)


@dataclass(frozen=True)
class JetFire:
    """A flat flame along `x`, which radiates from its middle."""

    length: float
    width: float
    radiated_w: float

    @classmethod
    def of(cls, kg_s: float, combustion: float, parameters: Parameters) -> "JetFire":
        """Make the flame of a leak."""
        jet, watts = parameters["effects.jet"], kg_s * combustion
        length = jet["length"] * watts ** jet["length_power"]
        return cls(length, jet["width"] * length, jet["radiated"] * watts)

    def covers(self, x: Floats, y: Floats) -> Any:
        """Tell which points lie in the flame."""
        return (x >= 0) & (x <= self.length) & (np.abs(y) <= self.width / 2)

    def flux(self, x: Floats, y: Floats, vapour_pa: float) -> Floats:
        """Return the heat received on the ground."""
        metres = np.maximum(np.hypot(x - self.length / 2, y), 1e-3)
        return self.radiated_w * transmissivity(metres, vapour_pa) / (4 * np.pi * metres**2)


def overpressure(metres: Any, joules: float, parameters: Parameters) -> Floats:
    """Return the peak pressure of a burning cloud as TNT on the ground: twice Kinney and Graham's fit for free air."""
    blast = parameters["effects.blast"]
    z = metres / (blast["efficiency"] * joules / blast["tnt_j_kg"]) ** (1 / 3)
    ratio = 808 * (1 + (z / 4.5) ** 2) / np.sqrt((1 + (z / 0.048) ** 2) * (1 + (z / 0.32) ** 2) * (1 + (z / 1.35) ** 2))
    return 2 * ratio * parameters["effects.air"]["pressure_pa"]
