"""Damage to drinking water, after section 5.6 and annex A3 of the 2023 Swiss screening."""

from typing import Any

import numpy as np

from tankroute.data.core.arrays import Bools, Floats
from tankroute.data.core.parameters import Parameters

_SECONDS_A_MONTH = 365 * 24 * 3600 / 12


def saturated_kg(released: Floats, into_surface_water: Floats, retained: Floats, parameters: Parameters) -> Floats:
    """Return what stays in the saturated zone after intervention and remediation."""
    removal = parameters["groundwater.removal"]
    return np.maximum(released - into_surface_water - retained, 0) * removal["intervention"] * removal["remediation"]


def months_polluted(
    kg: Floats, density: Floats, solubility: Floats, permeability: Floats, parameters: Parameters
) -> Floats:
    """Return how long a floating lens takes to dissolve into the water that flows past it."""
    lens = parameters["groundwater.aquifer"]["lens"]
    area = kg / density / lens["thickness_m"]
    section = (
        2 * np.sqrt(area / np.pi) * (lens["swing_m"] + np.sqrt(2 * lens["dispersivity_m"] * np.sqrt(area * np.pi)))
    )
    kg_s = permeability * lens["gradient"] * solubility * section
    return np.divide(kg, kg_s * _SECONDS_A_MONTH, out=np.zeros(len(kg)), where=kg > 0)


def person_months(months: Floats, litres_a_minute: Floats, parameters: Parameters) -> Floats:
    """Return the drinking water that is lost, in months of one person's supply."""
    return months * litres_a_minute * 60 * 24 / parameters["groundwater.damage"]["litres_a_day"]


def damage_index(lost: Floats, litres_a_minute: Floats, parameters: Parameters) -> Floats:
    """Return the damage index of the person-months that are lost. It is 0 for a small well, and never negative."""
    limits = parameters["groundwater.damage"]
    index = 0.3 * (1 + np.log10(np.maximum(lost / limits["severe_person_months"], 0.1)))
    return np.where(litres_a_minute >= limits["least_l_min"], index, 0)


def share_into_water(water: Any, metres: Any, slope_deg: Any, parameters: Parameters) -> Floats:
    """Return the share of a spill that enters surface water by section 4.3.3: 1, 0, or NaN if the rule is silent."""
    near = metres <= parameters["groundwater.reach_m"]["surface_water"]
    nothing_near = (water == "none") | ((water != "") & (metres >= 0) & ~near)
    dry = (water == "crossing_stream") | (nothing_near & (slope_deg < parameters["groundwater.flat_deg"]))
    return np.select([np.isin(water, ["river", "lake"]) & near, dry], [1.0, 0.0], np.nan)


def reaches_well(soil: Any, flow: Any, metres: Any, parameters: Parameters) -> Bools:
    """Tell whether a well is near enough to be polluted, by Tabelle 3. What is not known counts against it."""
    reach = parameters["groundwater.reach_m"]
    limit = [
        reach["karst" if ground == "karst" else way or "towards_well"] for ground, way in zip(soil, flow, strict=True)
    ]
    return ~(np.asarray(metres) > np.array(limit))
