"""The daily passengers of a railway's stations, and how they spread over the rings around a track point."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import count, listing
from tankroute.data.core.geometry import nearest
from tankroute.data.core.parameters import Parameters
from tankroute.data.formats.table import Table
from tankroute.data.inputs.event_trees import RINGS_M
from tankroute.data.network.names import spellings
from tankroute.data.population import residents
from tankroute.routing.graph.layer import Layer

_TRACK_STEP_M = 100  # between the points from which a station's distance to the railway is measured


class PassengerCounts(NamedTuple):
    """The user's table of stations: its `rows`, and the `table` that names their lines in messages."""

    file_name: str
    rows: pd.DataFrame
    table: Table


def on_platforms(passengers: Floats, metres: Floats, parameters: Parameters) -> Floats:
    """Share out the passengers of stations at these distances between the rings."""
    platform = parameters["swiss.platform"]
    covered_by_first_ring = min(np.pi * RINGS_M[0] ** 2 / (platform["length_m"] * platform["width_m"]), 1)
    in_first_ring = np.where(metres <= platform["length_m"] / 2, covered_by_first_ring, 0)
    # The extra column takes the passengers beyond the outer ring.
    shares = np.zeros((len(metres), len(RINGS_M) + 1))
    shares[np.arange(len(metres)), np.searchsorted(RINGS_M, metres).clip(min=1)] = 1 - in_first_ring
    shares[:, 0] = in_first_ring
    return shares[:, :-1] * passengers[:, None]


def stations_with_passengers(
    layer: Layer, counts: PassengerCounts | None, parameters: Parameters
) -> tuple[pd.DataFrame, list[str]]:
    """Return each station's `name`, `lat`, `lon`, `large` and `passengers` a day, and warnings."""
    stations = layer.network.stations[["name", "lat", "lon", "large"]].astype({"name": object})
    stations = stations.assign(passengers=np.nan)
    warnings = []
    if counts is not None:
        warnings += counts.table.warnings
        warnings += _add_counts(stations, counts, parameters)
        if misplaced := _count_off_the_line(counts.rows.dropna(subset=["lat", "lon"]), layer, parameters):
            warnings.append(f"{counts.file_name}: {count(misplaced, 'station')} on no line. Check lat and lon.")

    unknown = stations["passengers"].isna()
    if not len(stations):
        warnings.append("No station is known, so platforms and sewers are left out and the risk is too low.")
    elif unknown.any():
        usual = parameters["swiss.unknown_passengers"]
        stations.loc[unknown, "passengers"] = np.where(stations["large"][unknown], usual["large"], usual["small"])
        warnings.append(
            f"Passengers are assumed at {unknown.sum():,} of {len(stations):,} stations (swiss.unknown_passengers)."
        )
    return stations, warnings


def _add_counts(stations: pd.DataFrame, counts: PassengerCounts, parameters: Parameters) -> list[str]:
    """Add each row's passengers to its station, in place, and return warnings.

    A row is matched by its position if it has one, and else by its name. A position far from all is a new station.
    """
    same_station_m = parameters["swiss.layout"]["same_station_m"]
    by_name = {spelling: index for index, name in enumerate(stations["name"]) for spelling in spellings(name)}
    located = stations.dropna(subset="lat")

    def station_of(row: Any) -> int:
        if pd.notna(row.lat) and pd.notna(row.lon):
            metres, index = nearest(np.array([[row.lat, row.lon]]), located[["lat", "lon"]].to_numpy())
            if metres[0] <= same_station_m:
                return located.index[index[0]]
            stations.loc[len(stations)] = (row.name, row.lat, row.lon, False, 0)
            return len(stations) - 1
        for spelling in spellings(row.name):
            if spelling in by_name:
                return by_name[spelling]
        raise counts.table.error(row.Index, "name", f"there is no station {row.name!r}. Give its lat and lon.")

    repeated_lines = []
    for row in counts.rows.itertuples():
        station = station_of(row)
        so_far = stations.loc[station, "passengers"]
        stations.loc[station, "passengers"] = np.nan_to_num(so_far) + row.passengers
        if so_far > 0:
            repeated_lines.append(str(counts.table.lines[row.Index]))
    if not repeated_lines:
        return []
    return [
        f"{counts.file_name}, {counts.table.row_word} {listing(repeated_lines)}: the passengers are added to those of "
        "an earlier row for the same station."
    ]


def _count_off_the_line(stations: pd.DataFrame, layer: Layer, parameters: Parameters) -> int:
    track_points, _ = residents.along(layer.network, layer.rows, _TRACK_STEP_M)
    metres, _ = nearest(stations[["lat", "lon"]].to_numpy(), track_points[~np.isnan(track_points[:, 0])])
    on_the_line = metres <= parameters["swiss.layout"]["station_m"]
    return int((~on_the_line).sum())
