"""Fills in what is not known of screening elements, with a warning for each default that is used."""

import numpy as np
import pandas as pd

from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.elements import ACCESS, PASSENGERS, RESIDENTS, TONNAGES, WORKERS
from tankroute.data.inputs.event_trees import LEADS
from tankroute.data.network.tables import EMPTY_IN_FILE, FROM_FILE, FROM_MAP, FROM_TABLE, UNKNOWN, population_warnings
from tankroute.data.population.residents import RING_KM2
from tankroute.models.swiss.release import hotbox_factor, speed_class
from tankroute.routing.exposure.passengers import on_platforms

_WELL_KNOWN = 0.9  # the share of the outer ring that the population data must cover to need no warning


def complete(elements: pd.DataFrame, edition: str, parameters: Parameters, where: str) -> list[str]:
    """Fill in every column that the model reads, in place, and return the warnings.

    `where` names the elements as a whole in a warning, such as "the line". Warnings do not count elements in tunnels.
    """
    defaults = _Defaults(elements, parameters, where)
    defaults.length_and_speed(edition)
    defaults.hotboxes()
    defaults.goods()
    defaults.tracks_and_access()
    defaults.passengers()
    defaults.workers()
    defaults.residents()
    return defaults.warnings


class _Defaults:
    """Fills in one table of elements, topic by topic, and collects the warnings."""

    def __init__(self, elements: pd.DataFrame, parameters: Parameters, where: str) -> None:
        self._elements = elements
        self._parameters = parameters
        self._where = where
        self._assessed = elements["tunnel"] == ""
        self.warnings: list[str] = []

    def _fill(self, column: str, default: object, warning: str) -> None:
        """Put the default in a column's empty cells, and say on how many elements that was needed."""
        unknown = self._elements[column].isna()
        filled, assessed = int((unknown & self._assessed).sum()), self._assessed.sum()
        if filled:
            extent = f"all of {self._where}" if filled == assessed else f"{filled:,} of {assessed:,} elements"
            self.warnings.append(f"On {extent}, {warning}.")
        self._elements.loc[unknown, column] = default

    def length_and_speed(self, edition: str) -> None:
        elements, standard = self._elements, self._parameters["swiss.standard"]
        self._fill("length_m", standard["element_m"], "the length is taken as 100 m")
        line_speed = elements["line_speed_kmh"].to_numpy()
        by_line_speed = pd.Series(speed_class(line_speed, edition, self._parameters)).mask(np.isnan(line_speed))
        elements["speed_kmh"] = elements["speed_kmh"].fillna(by_line_speed)
        speed = standard["speed_kmh"]
        self._fill("speed_kmh", speed, f"the speed is not known and the class is taken as {speed:g} km/h")

    def hotboxes(self) -> None:
        elements = self._elements
        km = elements[["hotbox_km_forward", "hotbox_km_backward"]].to_numpy()
        by_distance = elements["hotbox_factor"].isna().to_numpy() & ~np.isnan(km[:, 0])
        if by_distance.any():
            nearest_km = km[by_distance]
            # A detector that is too near cannot stop a train in time, and the table names no earlier one.
            too_near = nearest_km < self._parameters["swiss.hotbox"]["from_km"]["very_good"]
            factors = hotbox_factor(nearest_km, np.where(too_near, np.inf, nearest_km), self._parameters)
            elements.loc[by_distance, "hotbox_factor"] = factors.mean(axis=1)
        self._fill("hotbox_factor", 1, "hot-box detectors are not known and the factor is the network's mean of 1")

    def goods(self) -> None:
        elements = self._elements
        for column in TONNAGES:
            self._fill(column, 0, f"{column} is not given and is taken as 0")
        carries_toxic_gas = elements["chlorine_t"] + elements["other_toxic_t"] > 0
        if (elements["improved_share"].isna() & carries_toxic_gas).any():
            self.warnings.append(
                "Chlorine is taken to travel in improved wagons, as in Switzerland. Elsewhere it may not."
            )
        elements["improved_share"] = elements["improved_share"].fillna(1)
        for lead in LEADS:
            elements[f"{lead}_wagons"] = 1.0  # a factor on releases, which only a what-if measure changes

    def tracks_and_access(self) -> None:
        elements = self._elements
        self._fill("tracks", 2, "the number of tracks is not known and is taken as two or more")
        elements["multi_track"] = elements["tracks"] >= 2
        elements.loc[elements["station"] & elements["access"].isna(), "access"] = ACCESS.index("good")
        self._fill("access", ACCESS.index("poor"), "access to the open line is not known, so no evacuation is counted")
        elements["access"] = elements["access"].astype(int)

    def passengers(self) -> None:
        elements, parameters = self._elements, self._parameters
        # A parameter that is read is listed as assumed, so this one is read only if it is needed.
        if elements["passenger_trains"].isna().any():
            trains = parameters["swiss.unknown_trains"]
            self._fill("passenger_trains", trains, f"{trains:g} passenger trains a day are assumed")
        occupancy = parameters["swiss.train"]["occupancy"]
        self._fill(
            "occupancy", occupancy, f"a passenger train is taken to hold the method's standard of {occupancy:g} people"
        )
        if elements[PASSENGERS[0]].isna().any():
            elements.loc[~elements["station"], "passengers"] = elements["passengers"].fillna(0)
            self._fill("passengers", 0, "a station's passengers are not given, so its platforms count as empty")
            elements[PASSENGERS] = on_platforms(elements["passengers"].to_numpy(), np.zeros(len(elements)), parameters)

    def workers(self) -> None:
        elements = self._elements
        elements["workers"] = elements[WORKERS].sum(axis=1, skipna=False)
        self._fill("workers", 0, "workplaces are not known, so deaths by day are too low")
        elements[WORKERS] = elements[WORKERS].fillna(0)

    def residents(self) -> None:
        elements, assessed = self._elements, self._assessed
        uncounted = elements[RESIDENTS[0]].isna()
        elements.loc[elements["population_source"] < 0, "population_source"] = FROM_TABLE
        without_density = uncounted & elements["density"].isna()
        if without_density.any():
            elements.loc[without_density, "density"] = self._parameters["build.unknown_density"]
            elements.loc[without_density, "population_source"] = UNKNOWN
        elements.loc[uncounted, RESIDENTS] = np.outer(elements["density"][uncounted], RING_KM2)

        source, km = elements["population_source"], elements["length_m"] / 1000
        without_homes = uncounted & assessed & source.isin([FROM_FILE, FROM_MAP, EMPTY_IN_FILE])
        if without_homes.any():
            self.warnings.append(
                f"On {km[without_homes].sum():,.1f} km the network does not hold where people live, so they are spread "
                "evenly. Build it again, or give --population."
            )
        if "rings_known" in elements and (at_edge := assessed & (elements["rings_known"] < _WELL_KNOWN)).any():
            self.warnings.append(
                f"On {km[at_edge].sum():,.1f} km the outer ring leaves the population data, and is filled in like the "
                "rest."
            )
        if assessed.any():
            self.warnings += population_warnings(source[assessed].to_numpy(), km[assessed].to_numpy(), self._where)
