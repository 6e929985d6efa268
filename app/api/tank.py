"""The function behind `tankroute tank`."""

from dataclasses import asdict

from tankroute.data.core.errors import InputError, one_of, whole, within
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.models.tank import SHAPES, Tank
from tankroute.results.base import recorded
from tankroute.results.table import TableResult
from tankroute.routing.studies.tank_rating import rate_tank
from tankroute.views.text.tank import summary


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

    Returns
    -------
    TableResult
        A row for each of the four factors. `to_dict()["safety_level"]` is what `route` takes as `tank_safety`.

    Raises
    ------
    InputError
        If a figure cannot be that of a tank.

    Examples
    --------
    >>> rating = tankroute.tank(wall_mm=6, strength_mpa=360, elongation=27, energy_knm=30, litres=30000, test_bar=4)
    >>> rating.to_frame()["factor"].tolist()
    ['f1', 'f2', 'f3', 'f4']
    >>> rating.to_dict()["meets_proposal"]
    False
    """
    numbers = Parameters(parameters)
    if 0 < elongation < 1:
        raise InputError(f"elongation is in %: write {100 * elongation:g}, not {elongation:g}.")
    given = Tank(
        wall_mm=within("wall (mm)", wall_mm, 0.5, 100),
        strength_mpa=within("strength (MPa)", strength_mpa, 20, 3000),
        elongation=within("elongation (%)", elongation, 1, 100),
        energy_knm=within("energy (kNm)", energy_knm, 0, 2000),
        litres=within("litres", litres, 450, 200_000),
        test_bar=within("test pressure (bar)", test_bar, 0, 1000),
        compartments=whole("compartments", compartments, 1, 100),
        shape=one_of("shape", shape, SHAPES),
        tight_covers=bool(tight_covers),
    )
    rating = rate_tank(given, numbers)
    warnings = list(rating.warnings)
    if numbers.overridden:
        warnings.append(f"Parameters set by the user: {', '.join(numbers.overridden)}.")
    return TableResult(
        key="factors",
        rows=rating.factors,
        facts={
            "safety_level": rating.safety_level,
            "ratio_to_reference": rating.ratio_to_reference,
            "reference_level": rating.reference_level,
            "required_ratio": rating.required_ratio,
            "meets_proposal": rating.meets_proposal,
            "tank": asdict(given),
        },
        summary=summary(rating),
        warnings=warnings,
        assumed=numbers.assumed(),
    )
