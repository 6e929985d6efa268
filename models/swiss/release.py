"""How often the Swiss screening's goods are released, per year and 100 m."""

from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.elements import TONNAGES
from tankroute.data.inputs.goods_table import Good
from tankroute.models.goods.load import Load

EDITIONS = ("2023", "2014")
SWITCH_CLASSES = ("none", "few", "many")
# The tonnage columns, each with its lead substance.
STREAMS = {"petrol": "petrol", "propane": "propane", "chlorine": "chlorine", "other_toxic": "chlorine"}


class Releases(NamedTuple):
    """One tonnage's releases on each element, and the speed class at which they happen."""

    lead: str
    frequency: Floats
    speed: Floats


def state_of(lead: str) -> str:
    """Return "liquid" or "gas", by which the method's tables tell the wagons of the lead substances apart."""
    return "liquid" if lead == "petrol" else "gas"


def by_speed(table: dict[str, float], speed: Floats) -> Floats:
    """Return the figure of each speed class from a table whose keys are km/h."""
    return np.interp(speed, [float(key) for key in table], list(table.values()))


def speed_class(line_kmh: Floats, edition: str, parameters: Parameters) -> Floats:
    """Return the class of a line speed, halves rounding up; the standard one where it is not known."""
    running = line_kmh * parameters[f"swiss.{edition}.track"]["speed_share"]
    rounded = np.clip(np.floor(np.round(running / 10, 9) + 0.5) * 10, 10, 100)
    return np.where(np.isnan(line_kmh), parameters["swiss.standard"]["speed_kmh"], rounded)


def switch_class(switches: Floats, edition: str, parameters: Parameters) -> Ints:
    """Return positions in `SWITCH_CLASSES`."""
    return (switches > 0).astype(int) + (switches > parameters[f"swiss.{edition}.track"]["few_up_to"])


def hotbox_factor(nearest_km: Floats, effective_km: Floats, parameters: Parameters) -> Floats:
    """Return one direction's factor from the km since the last detector, and since the last that can stop a train."""
    factor, start = (parameters["swiss.hotbox"][name] for name in ("factor", "from_km"))
    by_distance = np.array([factor[name] for name in start])[np.searchsorted(list(start.values())[1:], effective_km)]
    return np.where((nearest_km < start["very_good"]) & (effective_km > start["poor"]), factor["none"], by_distance)


def releases(elements: Any, edition: str, parameters: Parameters) -> list[Releases]:
    """Return the releases of each of `STREAMS` on a table of elements, by the report's Formule 1."""
    speed = np.asarray(elements["speed_kmh"])
    rates, wagon = parameters[f"swiss.{edition}.rate"], parameters[f"swiss.{edition}.wagon"]
    switches = switch_class(np.asarray(elements["switches"]), edition, parameters)
    rate = np.array([rates[name] for name in SWITCH_CLASSES])[switches]
    streams = []
    for stream, lead in STREAMS.items():
        tonnes = np.asarray(elements[f"{stream}_t"])
        if stream == "other_toxic":
            tonnes = tonnes * parameters["swiss.weight"]["other_toxic"]
        factor = np.asarray(elements["hotbox_factor"] * elements[f"{lead}_wagons"])
        if lead != "petrol":
            factor = factor / wagon["safer"]["gas"]
        if lead == "chlorine":
            improved = np.asarray(elements["improved_share"])
            factor = factor * (improved / wagon["safer"][stream] + 1 - improved)
        stream_speed = np.minimum(speed, wagon["chlorine_kmh"]) if stream == "chlorine" else speed
        factor = factor * by_speed(parameters[f"swiss.{edition}.speed"][state_of(lead)], stream_speed)
        streams.append(Releases(lead, rate * tonnes / wagon["tonnes"][lead] * factor, stream_speed))
    return streams


def stream_of(good: Good, edition: str, parameters: Parameters) -> tuple[str, float] | None:
    """Return the tonnage column that a good counts in and its weight there, or None if the method leaves it out."""
    for lead, listed in parameters[f"swiss.{edition}.listed"].items():
        if good.un in listed:
            return (lead, listed[good.un]) if listed[good.un] else None
    code = good.classification_code
    if good.adr_class == "2":
        if "F" in code:
            return "propane", 1
        if "T" in code:
            return ("chlorine" if good.un == "1017" or edition == "2014" else "other_toxic"), 1
    if good.adr_class == "3" and good.packing_group in ("I", "II"):
        return "petrol", 1
    if edition == "2014" and (good.adr_class == "3" or (good.adr_class in ("6.1", "8") and "F" in code)):
        return "petrol", parameters["swiss.weight"]["high_flash_point_2014"]
    return None


def tonnes_of(load: Load, edition: str, parameters: Parameters) -> tuple[Floats, list[str]]:
    """Return a load's weighted tonnes in each tonnage column, and the goods that the method leaves out."""
    tonnes = np.zeros(len(TONNAGES))
    outside = []
    for part in load.parts:
        if counted := stream_of(part.good, edition, parameters):
            stream, weight = counted
            tonnes[TONNAGES.index(f"{stream}_t")] += part.tonnes * weight
        else:
            outside.append(str(part.good))
    return tonnes, outside
