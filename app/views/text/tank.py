"""A tank's rating as text."""

from tankroute.routing.studies.tank_rating import TankRating
from tankroute.views import formatting

_FACTORS = {"f1": "the wall", "f2": "the structure", "f3": "shape and pressure", "f4": "the compartments"}


def summary(rating: TankRating) -> str:
    """Give the verdict, and the tank's factors beside the reference tank's."""
    level = f"{rating.safety_level:.3f}"
    meets = "meets" if rating.meets_proposal else "is short of"
    verdict = (
        f"The safety level is {level}, {rating.ratio_to_reference:.2f} times the reference tank's; higher is safer. "
        f"That {meets} the {rating.required_ratio:g} times that the proposal asks of a tank with a reduced wall. "
        f"To route with this tank, give --tank-safety {level}."
    )
    rows = [
        [f"{row.factor}, {_FACTORS[row.factor]}", f"{row.tank:.3f}", f"{row.reference:.3f}"]
        for row in rating.factors.itertuples()
    ]
    rows.append(["Safety level", level, f"{rating.reference_level:.3f}"])
    return f"{formatting.paragraph(verdict)}\n\n{formatting.table(['', 'This tank', 'Reference'], rows)}"
