"""The function behind `tankroute groundwater`."""

from pathlib import Path

import numpy as np

from tankroute.data.core.errors import listing
from tankroute.data.core.files import PathLike
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.spills import read_spills
from tankroute.models.swiss import groundwater as model
from tankroute.results.base import recorded
from tankroute.results.table import TableResult
from tankroute.views import formatting

_A_LIFETIME_MONTHS = 1200


@recorded
def groundwater(scenarios: PathLike, *, parameters: Overrides = None) -> TableResult:
    """Work out the damage of spills to drinking water, as the Swiss screening of 2023 does.

    Parameters
    ----------
    scenarios
        A table of `substance, released_kg, soil, pumping_l_min`, and optionally retention and nearby water.
    parameters
        A TOML file or a mapping that overrides model parameters.

    Raises
    ------
    InputError
        If the table cannot be used, or the paper's rule does not tell what reaches a stream.
    """
    numbers = Parameters(parameters)
    rows, table = read_spills(Path(scenarios))
    aquifer, warnings = numbers["groundwater.aquifer"], table.warnings
    entry = rows["surface_water_kg"].fillna(
        rows["released_kg"] * model.share_into_water(rows["water"], rows["water_m"], rows["slope_deg"], numbers)
    )
    if (untold := entry.isna() & (rows["water"] != "")).any():
        covered = "a river or lake with water_m, a crossing stream, and flat land with slope_deg"
        raise table.error(int(untold.argmax()), "water", f"the paper's rule covers {covered}. Give surface_water_kg.")
    if entry.isna().any():
        warnings.append(
            f"Surface water is not described for {listing(rows['id'][entry.isna()])}, so all of the spill soaks in."
        )
    kg = model.saturated_kg(
        rows["released_kg"].to_numpy(), entry.fillna(0).to_numpy(), rows["retained_kg"].to_numpy(), numbers
    )
    properties = (
        ("substance", numbers["groundwater.density"]),
        ("substance", aquifer["solubility"]),
        ("soil", aquifer["permeability"]),
    )
    density, solubility, permeability = (
        rows[column].map(values).to_numpy(dtype=float) for column, values in properties
    )
    months = model.months_polluted(kg, density, solubility, permeability, numbers)
    pumping = rows["pumping_l_min"].to_numpy() * model.reaches_well(rows["soil"], rows["flow"], rows["well_m"], numbers)
    lost = model.person_months(months, pumping, numbers)
    found = rows[["id", "substance", "released_kg"]].assign(
        surface_water_kg=entry,
        saturated_kg=kg,
        months=months,
        person_months=lost,
        damage_index=model.damage_index(lost, pumping, numbers),
    )
    if (long := months > _A_LIFETIME_MONTHS).any():
        warnings.append(
            f"For {listing(rows['id'][long])} the formula gives over a century: read that as lasting, no more."
        )
    if (brief := (months > 0) & (months < 1 / 30)).any():
        warnings.append(
            f"For {listing(rows['id'][brief])} the spill dissolves within a day. The formula leaves out how long the "
            "water then stays unfit to drink, so the index is too low."
        )
    if (entry > 0).any():
        warnings.append("The index is for groundwater alone: the paper has none for what enters surface water.")
    header = [
        "Scenario",
        "Substance",
        "Released, kg",
        "Into surface\nwater, kg",
        "Into the\naquifer, kg",
        "Months",
        "Person-\nmonths",
        "Damage\nindex",
    ]
    cells = [
        [
            row[0],
            row[1].replace("_", " "),
            *("not known" if np.isnan(x) else f"{x:,.0f}" for x in row[2:5]),
            *map(formatting.rounded, row[5:7]),
            f"{row[7]:.2f}",
        ]
        for row in found.itertuples(index=False)
    ]
    summary = f"{formatting.table(header, cells, left=2)}\n\n{formatting.footer(numbers.assumed(), '')}"
    return TableResult("scenarios", found, {}, summary, warnings, numbers.assumed())
