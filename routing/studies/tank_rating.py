"""Compares a tank's safety level with that of the reference tank."""

from dataclasses import dataclass

import pandas as pd

from tankroute.data.core.parameters import Parameters
from tankroute.models.tank import Tank


@dataclass(frozen=True, kw_only=True)
class TankRating:
    """A tank's safety level beside the reference tank's. `factors` has the columns factor, tank and reference."""

    factors: pd.DataFrame
    safety_level: float
    reference_level: float
    required_ratio: float  # what the proposal asks of a tank with a reduced wall
    warnings: list[str]

    @property
    def ratio_to_reference(self) -> float:
        """How many times the reference tank's level this one has."""
        return self.safety_level / self.reference_level

    @property
    def meets_proposal(self) -> bool:
        """Whether the tank reaches the required ratio."""
        return self.ratio_to_reference >= self.required_ratio


def rate_tank(tank: Tank, parameters: Parameters) -> TankRating:
    """Rate a tank by UNECE TRANS/WP.15/1999/51."""
    reference = Tank.reference(parameters)
    factors = tank.factors(parameters)
    side_by_side = pd.DataFrame({"tank": factors, "reference": reference.factors(parameters)})
    warnings = ["The method is a proposal of 1999 and not law. It compares tanks, and approves none."]
    if factors["f2"] < tank.energy_knm / parameters["tank.base"]["energy_knm"]:
        warnings.append(f"f2 is held at {factors['f2']:g}: a stiffer structure is strained more when it overturns.")
    return TankRating(
        factors=side_by_side.rename_axis("factor").reset_index(),
        safety_level=tank.safety_level(parameters),
        reference_level=reference.safety_level(parameters),
        required_ratio=parameters["tank.required_ratio"],
        warnings=warnings,
    )
