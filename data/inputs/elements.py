"""Reads a table of screening elements. What a row leaves out stays NaN, to be filled in and counted later."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from tankroute.data.core.errors import InputError
from tankroute.data.formats.table import COORDINATE_ALIASES, YES_NO, Table, read_table
from tankroute.data.inputs.event_trees import RINGS_M

TONNAGES = ("petrol_t", "propane_t", "chlorine_t", "other_toxic_t")
ACCESS = ("good", "medium", "poor")
# What can be said of a line as well as of an element, with the range of each.
TRAFFIC = {**dict.fromkeys(TONNAGES, (0, 1e9)), "passenger_trains": (0, 5000), "occupancy": (0, 5000)}
RESIDENTS, WORKERS, PASSENGERS = (
    [f"{who}_{ring}" for ring in RINGS_M] for who in ("residents", "workers", "passengers")
)
NUMBERS = {
    **TRAFFIC,
    "length_m": (0.001, 1e6),
    "switches": (0, 1000),
    "speed_kmh": (10, 100),
    "line_speed_kmh": (1, 500),
    "hotbox_factor": (0.01, 10),
    **dict.fromkeys(("hotbox_km_forward", "hotbox_km_backward"), (0, 1e5)),
    "improved_share": (0, 1),
    "tracks": (1, 100),
    "passengers": (0, 1e7),
    "density": (0, 1e6),
    **dict.fromkeys(RESIDENTS + WORKERS, (0, 1e8)),
    "lat": (-90, 90),
    "lon": (-180, 180),
}
_WORDS = ("id", "segment", "line", "name", "station", "access", "tunnel")


def blank(size: int) -> pd.DataFrame:
    """Return elements about which nothing is known."""
    columns = {name: np.full(size, np.nan) for name in (*NUMBERS, *PASSENGERS, "access")}
    words = dict.fromkeys(("name", "tunnel"), "")
    return pd.DataFrame(columns | words | {"station": False, "way": 0, "population_source": -1})


def access_codes(table: Table) -> np.ndarray:
    """Read the column `access` as positions in `ACCESS`."""
    words = table.choices("access", {name: name for name in ACCESS} | {"very_good": "good", "bad": "poor"})
    return np.where(words == "", np.nan, pd.Index(ACCESS).get_indexer(words))


def read_elements(path: Path, columns: Mapping[str, str]) -> tuple[pd.DataFrame, list[str]]:
    """Return the elements, and warnings."""
    known = [*_WORDS, *NUMBERS]
    for ours in columns.keys() - set(known):
        raise InputError(f"--column: a table of elements has no column {ours!r}.")
    table = read_table(
        path,
        [["id"], ["switches"], TONNAGES],
        known,
        numeric=list(NUMBERS),
        aliases=COORDINATE_ALIASES,
        columns=columns,
    )
    table.account_for_unused(known, "Rename it, or pass --column '{ours}={theirs}'.")
    elements = blank(len(table))
    for name, (low, high) in NUMBERS.items():
        elements[name] = table.numbers(name, low, high, required=name == "switches")

    def refuse(wrong: pd.Series, column: str, cause: str) -> None:
        if wrong.any():
            raise table.error(int(wrong.to_numpy().argmax()), column, cause)

    elements["id"] = [str(cell) for cell in table.text("id", required=True)]
    refuse(elements["id"].duplicated(), "id", "this id is listed twice.")
    refuse(elements["switches"] % 1 > 0, "switches", "must be a count.")
    refuse(
        elements["speed_kmh"] % 10 > 0,
        "speed_kmh",
        "must be a class: 10, 20 and so on. Give a line speed as line_speed_kmh.",
    )
    refuse(elements["lat"].isna() != elements["lon"].isna(), "lat", "give both lat and lon, or neither.")
    for together in (("hotbox_km_forward", "hotbox_km_backward"), RESIDENTS):
        missing = elements[list(together)].isna()
        refuse(missing.any(axis=1) & ~missing.all(axis=1), together[0], f"give all of {', '.join(together)}, or none.")

    segments = [str(cell) for cell in table.text("segment")]
    elements["segment"] = [segment or label for segment, label in zip(segments, elements["id"], strict=True)]
    elements["run"] = pd.factorize(np.array(table.text("line"), dtype=object))[0]
    elements["name"] = [str(cell) for cell in table.text("name")]
    tunnels = (str(table.cell(row, "tunnel")) for row in range(len(table))) if "tunnel" in table else [""] * len(table)
    elements["tunnel"] = [{"no": "", "yes": "tunnel"}.get(YES_NO.get(name.casefold(), ""), name) for name in tunnels]
    station = table.choices("station", YES_NO)
    elements["station"] = (station == "yes") | ((station == "") & (elements["passengers"] > 0))
    elements["access"] = access_codes(table)
    if "station" not in table and "passengers" not in table:
        table.warnings.append(f"{path.name} has no column station, so every element is taken as open line.")
    return elements, table.warnings
