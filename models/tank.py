"""The safety level of a transport tank, by UNECE TRANS/WP.15/1999/51. Higher is safer."""

from dataclasses import dataclass

from tankroute.data.core.parameters import Parameters

SHAPES = ("cylinder", "other")


@dataclass(frozen=True)
class Tank:
    """The design of a tank.

    `elongation` is at fracture, in %. `tight_covers` says that the manhole covers stay tight when it overturns.
    """

    wall_mm: float
    strength_mpa: float
    elongation: float
    energy_knm: float
    litres: float
    test_bar: float
    compartments: int = 1
    shape: str = "cylinder"
    tight_covers: bool = False

    @classmethod
    def reference(cls, parameters: Parameters) -> "Tank":
        """Return the tank that others are compared with."""
        return cls(**parameters["tank.reference"])

    def factors(self, parameters: Parameters) -> dict[str, float]:
        """Return f1 for the wall, f2 for the structure, f3 for shape and pressure, and f4 for the compartments."""
        base, terms = parameters["tank.base"], parameters["tank.f3"]
        holds_pressure = self.test_bar >= terms["from_bar"] or self.tight_covers
        shape_term = terms["cylinder"] if self.shape == "cylinder" else 0.0
        pressure_term = terms["pressure"] if holds_pressure else 0.0
        return {
            "f1": self.wall_mm * self.strength_mpa * self.elongation / base["wall"],
            "f2": min(self.energy_knm / base["energy_knm"], parameters["tank.most_f2"]),
            "f3": shape_term + pressure_term,
            "f4": (base["compartment_l"] * self.compartments / self.litres) ** (1 / 3),
        }

    def safety_level(self, parameters: Parameters) -> float:
        """Return R_N, the weighted mean of the first three factors times the fourth."""
        factors, weights = self.factors(parameters), parameters["tank.weights"]
        return sum(weights[name] * factors[name] for name in weights) / sum(weights.values()) * factors["f4"]


def release_factor(safety_level: float, parameters: Parameters) -> float:
    """Return how many times as often as the reference tank one of this level is taken to leak."""
    ratio = Tank.reference(parameters).safety_level(parameters) / safety_level
    return ratio ** parameters["tank.release_exponent"]
