"""Follows spills into the groundwater, and works out the drinking water that each one costs."""

from dataclasses import dataclass

import pandas as pd

from tankroute.data.core.errors import listing
from tankroute.data.core.parameters import Parameters
from tankroute.data.formats.table import Table
from tankroute.models.swiss import groundwater as model

_A_CENTURY_MONTHS = 1200
_A_DAY_MONTHS = 1 / 30


@dataclass(frozen=True)
class SpillDamage:
    """A row for each spill, with where it goes and what it costs, and warnings about the figures."""

    rows: pd.DataFrame
    warnings: list[str]


def spill_damage(spills: pd.DataFrame, table: Table, parameters: Parameters) -> SpillDamage:
    """Work out the damage of the spills that `read_spills` gave. The `table` names their lines in messages."""
    aquifer = parameters["groundwater.aquifer"]
    surface_water_kg = _into_surface_water(spills, table, parameters)
    saturated_kg = model.saturated_kg(
        spills["released_kg"].to_numpy(),
        surface_water_kg.fillna(0).to_numpy(),
        spills["retained_kg"].to_numpy(),
        parameters,
    )
    density = spills["substance"].map(parameters["groundwater.density"]).to_numpy(dtype=float)
    solubility = spills["substance"].map(aquifer["solubility"]).to_numpy(dtype=float)
    permeability = spills["soil"].map(aquifer["permeability"]).to_numpy(dtype=float)
    months = model.months_polluted(saturated_kg, density, solubility, permeability, parameters)

    reaches_well = model.reaches_well(spills["soil"], spills["flow"], spills["well_m"], parameters)
    polluted_l_min = spills["pumping_l_min"].where(reaches_well, 0).to_numpy()
    person_months = model.person_months(months, polluted_l_min, parameters)
    rows = spills[["id", "substance", "released_kg"]].assign(
        surface_water_kg=surface_water_kg,
        saturated_kg=saturated_kg,
        months=months,
        person_months=person_months,
        damage_index=model.damage_index(person_months, polluted_l_min, parameters),
    )
    return SpillDamage(rows, _warnings(rows))


def _into_surface_water(spills: pd.DataFrame, table: Table, parameters: Parameters) -> pd.Series:
    """Return the kg that enter surface water, as given or by the paper's rule; NaN where no water is described."""
    share = model.share_into_water(spills["water"], spills["water_m"], spills["slope_deg"], parameters)
    kg = spills["surface_water_kg"].fillna(spills["released_kg"] * share)
    outside_the_rule = kg.isna() & (spills["water"] != "")
    if outside_the_rule.any():
        raise table.error(
            int(outside_the_rule.argmax()),
            "water",
            "the paper's rule covers a river or lake with water_m, a crossing stream, and flat land with slope_deg. "
            "Give surface_water_kg.",
        )
    return kg


def _warnings(rows: pd.DataFrame) -> list[str]:
    warnings, ids, months = [], rows["id"], rows["months"]
    if (undescribed := rows["surface_water_kg"].isna()).any():
        warnings.append(
            f"Surface water is not described for {listing(ids[undescribed])}, so all of the spill soaks in."
        )
    if (lasting := months > _A_CENTURY_MONTHS).any():
        warnings.append(f"For {listing(ids[lasting])} the formula gives over a century: read that as lasting, no more.")
    if (brief := (months > 0) & (months < _A_DAY_MONTHS)).any():
        warnings.append(
            f"For {listing(ids[brief])} the spill dissolves within a day. The formula leaves out how long the "
            "water then stays unfit to drink, so the index is too low."
        )
    if (rows["surface_water_kg"] > 0).any():
        warnings.append("The index is for groundwater alone: the paper has none for what enters surface water.")
    return warnings
