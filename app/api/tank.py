"""The function behind `tankroute tank`."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from tankroute.data.core.errors import InputError, one_of, whole, within
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.models.tank import SHAPES, Tank
from tankroute.results.base import recorded
from tankroute.results.table import TableResult
from tankroute.views import formatting

_FACTORS = {"f1": "the wall", "f2": "the structure", "f3": "shape and pressure", "f4": "the compartments"}


@recorded
def tank(
    *,
    wall_mm: float,
    strength_mpa: float,
    elongation: float,
    energy_knm: float,
    litres: float,
    test_bar: float,
    compartments: int = 1,
    shape: str = "cylinder",
    tight_covers: bool = False,
    parameters: Overrides = None,
) -> TableResult:
    """Rate a tank against the reference tank of UNECE TRANS/WP.15/1999/51. Higher is safer.

    Parameters
    ----------
    wall_mm, strength_mpa, elongation
        The wall's thickness, and its material's tensile strength and elongation at fracture in %.
    energy_knm
        The energy that the whole structure can absorb.
    litres, compartments
        The gross volume of the whole tank, and into how many tight compartments it is divided.
    test_bar
        The test pressure.
    shape
        "cylinder", or "other" for a box or an ellipse.
    tight_covers
        The manhole covers stay tight when the tank overturns, which counts like a test pressure of 4 bar.
    parameters
        A TOML file or a mapping that overrides model parameters.

    Raises
    ------
    InputError
        If a figure cannot be that of a tank.
    """
    numbers = Parameters(parameters)
    if 0 < elongation < 1:
        raise InputError(f"elongation is in %: write {100 * elongation:g}, not {elongation:g}.")
    given = Tank(
        within("wall (mm)", wall_mm, 0.5, 100),
        within("strength (MPa)", strength_mpa, 20, 3000),
        within("elongation (%)", elongation, 1, 100),
        within("energy (kNm)", energy_knm, 0, 2000),
        within("litres", litres, 450, 200_000),
        within("test pressure (bar)", test_bar, 0, 1000),
        whole("compartments", compartments, 1, 100),
        one_of("shape", shape, SHAPES),
        bool(tight_covers),
    )
    reference = Tank.reference(numbers)
    level, base = given.safety_level(numbers), reference.safety_level(numbers)
    factors, required = given.factors(numbers), numbers["tank.required_ratio"]
    rows = pd.DataFrame({"tank": factors, "reference": reference.factors(numbers)}).rename_axis("factor").reset_index()
    facts: dict[str, Any] = {"safety_level": level, "ratio_to_reference": level / base, "reference_level": base}
    facts |= {"required_ratio": required, "meets_proposal": level / base >= required, "tank": asdict(given)}

    cells = [[f"{name}, {_FACTORS[name]}", f"{own:.3f}", f"{other:.3f}"] for name, own, other in rows.to_numpy()]
    verdict = (
        f"The safety level is {level:.3f}, {level / base:.2f} times the reference tank's; higher is safer. That "
        f"{'meets' if facts['meets_proposal'] else 'is short of'} the {required:g} times that the proposal asks of a "
        f"tank with a reduced wall. To route with this tank, give --tank-safety {level:.3f}."
    )
    grid = formatting.table(["", "This tank", "Reference"], [*cells, ["Safety level", f"{level:.3f}", f"{base:.3f}"]])
    warnings = ["The method is a proposal of 1999 and not law. It compares tanks, and approves none."]
    if factors["f2"] < energy_knm / numbers["tank.base"]["energy_knm"]:
        warnings.append(f"f2 is held at {factors['f2']:g}: a stiffer structure is strained more when it overturns.")
    if numbers.overridden:
        warnings.append(f"Parameters set by the user: {', '.join(numbers.overridden)}.")
    return TableResult(
        "factors", rows, facts, f"{formatting.paragraph(verdict)}\n\n{grid}", warnings, numbers.assumed()
    )
