"""Fills in what is not known of screening elements, and says so."""

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.elements import ACCESS, PASSENGERS, RESIDENTS, TONNAGES, WORKERS
from tankroute.data.inputs.event_trees import LEADS, RINGS_M
from tankroute.data.network.tables import EMPTY_IN_FILE, FROM_FILE, FROM_MAP, FROM_TABLE, UNKNOWN, population_warnings
from tankroute.data.population.residents import RING_KM2
from tankroute.models.swiss.release import hotbox_factor, speed_class


def on_platforms(passengers: Floats, metres: Floats, parameters: Parameters) -> Floats:
    """Share out the passengers of stations at these distances between the rings."""
    sizes = parameters["swiss.platform"]
    inner = min(np.pi * RINGS_M[0] ** 2 / (sizes["length_m"] * sizes["width_m"]), 1) * (metres <= sizes["length_m"] / 2)
    shares = np.zeros((len(metres), len(RINGS_M) + 1))
    shares[np.arange(len(metres)), np.searchsorted(RINGS_M, metres).clip(min=1)] = 1 - inner
    shares[:, 0] = inner
    return shares[:, :-1] * passengers[:, None]


def complete(elements: pd.DataFrame, edition: str, parameters: Parameters, where: str) -> list[str]:
    """Fill in every column that the model reads, in place, and return the warnings. Tunnels are not counted."""
    warnings, assessed = [], elements["tunnel"] == ""

    def fill(column: str, value: object, what: str) -> None:
        unknown = elements[column].isna()
        if number := int((unknown & assessed).sum()):
            some = f"all of {where}" if number == assessed.sum() else f"{number:,} of {assessed.sum():,} elements"
            warnings.append(f"On {some}, {what}.")
        elements.loc[unknown, column] = value

    fill("length_m", parameters["swiss.standard"]["element_m"], "the length is taken as 100 m")
    line_speed = elements["line_speed_kmh"].to_numpy()
    elements["speed_kmh"] = elements["speed_kmh"].fillna(
        pd.Series(speed_class(line_speed, edition, parameters)).mask(np.isnan(line_speed))
    )
    standard = parameters["swiss.standard"]["speed_kmh"]
    fill("speed_kmh", standard, f"the speed is not known and the class is taken as {standard:g} km/h")
    km = elements[["hotbox_km_forward", "hotbox_km_backward"]].to_numpy()
    if (told := elements["hotbox_factor"].isna().to_numpy() & ~np.isnan(km[:, 0])).any():
        effective = np.where(km[told] < parameters["swiss.hotbox"]["from_km"]["very_good"], np.inf, km[told])
        elements.loc[told, "hotbox_factor"] = hotbox_factor(km[told], effective, parameters).mean(axis=1)
    fill("hotbox_factor", 1, "hot-box detectors are not known and the factor is the network's mean of 1")
    for column in TONNAGES:
        fill(column, 0, f"{column} is not given and is taken as 0")
    if (elements["improved_share"].isna() & (elements["chlorine_t"] + elements["other_toxic_t"] > 0)).any():
        warnings.append("Chlorine is taken to travel in improved wagons, as in Switzerland. Elsewhere it may not.")
    elements["improved_share"] = elements["improved_share"].fillna(1)
    for lead in LEADS:
        elements[f"{lead}_wagons"] = 1.0

    fill("tracks", 2, "the number of tracks is not known and is taken as two or more")
    elements["multi_track"] = elements["tracks"] >= 2
    elements.loc[elements["station"] & elements["access"].isna(), "access"] = 0
    fill("access", ACCESS.index("poor"), "access to the open line is not known, so no evacuation is counted")
    elements["access"] = elements["access"].astype(int)
    if elements["passenger_trains"].isna().any():
        trains = parameters["swiss.unknown_trains"]
        fill("passenger_trains", trains, f"{trains:g} passenger trains a day are assumed")
    occupancy = parameters["swiss.train"]["occupancy"]
    fill("occupancy", occupancy, f"a passenger train is taken to hold the method's standard of {occupancy:g} people")
    if elements[PASSENGERS[0]].isna().any():
        elements.loc[~elements["station"], "passengers"] = elements["passengers"].fillna(0)
        fill("passengers", 0, "a station's passengers are not given, so its platforms count as empty")
        elements[PASSENGERS] = on_platforms(elements["passengers"].to_numpy(), np.zeros(len(elements)), parameters)
    elements["workers"] = elements[WORKERS].sum(axis=1, skipna=False)
    fill("workers", 0, "workplaces are not known, so deaths by day are too low")
    elements[WORKERS] = elements[WORKERS].fillna(0)
    return warnings + _residents(elements, assessed, parameters, where)


def _residents(elements: pd.DataFrame, assessed: pd.Series, parameters: Parameters, where: str) -> list[str]:
    warnings, even = [], elements[RESIDENTS[0]].isna()
    elements.loc[elements["population_source"] < 0, "population_source"] = FROM_TABLE
    if (unknown := even & elements["density"].isna()).any():
        elements.loc[unknown, ["density", "population_source"]] = parameters["build.unknown_density"], UNKNOWN
    elements.loc[even, RESIDENTS] = np.outer(elements["density"][even], RING_KM2)
    source, km = elements["population_source"], elements["length_m"] / 1000
    if (blurred := even & assessed & source.isin([FROM_FILE, FROM_MAP, EMPTY_IN_FILE])).any():
        warnings.append(
            f"On {km[blurred].sum():,.1f} km the network does not hold where people live, so they are spread evenly. "
            "Build it again, or give --population."
        )
    if "rings_known" in elements and (edge := assessed & (elements["rings_known"] < 0.9)).any():
        warnings.append(
            f"On {km[edge].sum():,.1f} km the outer ring leaves the population data, and is filled in like the rest."
        )
    return warnings + (
        population_warnings(source[assessed].to_numpy(), km[assessed].to_numpy(), where) if assessed.any() else []
    )
