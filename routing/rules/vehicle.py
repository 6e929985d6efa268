"""The truck that limits are checked against."""

from dataclasses import dataclass

from tankroute.data.core.errors import InputError, positive

# The largest ordinary articulated truck of Directive 96/53/EC, annex I.
WIDTH_M, LENGTH_M, AXLE_LOAD_T = 2.55, 16.5, 11.5
_LONGEST_RIGID_M = 12


@dataclass(frozen=True)
class Vehicle:
    """A truck's masses in tonnes and sizes in metres. `weight` is the actual mass, `weight_rating` the permitted."""

    weight: float
    height: float
    width: float
    length: float
    axle_load: float
    weight_rating: float

    @classmethod
    def of(
        cls,
        weight: float,
        height: float,
        width: float = WIDTH_M,
        length: float = LENGTH_M,
        axle_load: float | None = None,
        weight_rating: float | None = None,
    ) -> "Vehicle":
        """Check the figures, and fill in the masses that are not given."""
        weight = positive("weight (t)", weight, 1000)
        vehicle = cls(
            weight=weight,
            height=positive("height (m)", height, 10),
            width=positive("width (m)", width, 10),
            length=positive("length (m)", length, 100),
            axle_load=min(weight, AXLE_LOAD_T) if axle_load is None else positive("axle load (t)", axle_load, 100),
            weight_rating=weight if weight_rating is None else positive("weight rating (t)", weight_rating, 1000),
        )
        if vehicle.weight_rating < weight:
            raise InputError(f"The weight of {weight:g} t is above the weight rating of {vehicle.weight_rating:g} t.")
        return vehicle

    @property
    def has_trailer(self) -> bool:
        """Whether the truck is too long to be a rigid one."""
        return self.length > _LONGEST_RIGID_M
