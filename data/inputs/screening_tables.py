"""Reads the tables that go with a screened network: tonnages, stations and hot-box detectors."""

from pathlib import Path

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats
from tankroute.data.formats.table import COORDINATE_ALIASES, Table, read_table
from tankroute.data.inputs.elements import TONNAGES, TRAFFIC, access_codes


def read_tonnages(path: Path) -> tuple[pd.DataFrame, Table]:
    """Return each row's figures, NaN where empty, with its `way`, `line`, `from` and `to`."""
    known = ["way", "line", "from", "to", "access", "note", *TRAFFIC]
    table = read_table(path, [TONNAGES], known, numeric=list(TRAFFIC))
    table.account_for_unused(known)
    rows = pd.DataFrame({name: table.numbers(name, *limits) for name, limits in TRAFFIC.items()})
    rows["access"] = access_codes(table)
    for name in ("way", "line"):
        rows[name] = table.numbers(name, -1e15, 1e15)
    for name in ("from", "to"):
        rows[name] = [str(table.cell(row, name)) for row in range(len(table))]
    selectors = rows["way"].notna().astype(int) + rows["line"].notna() + (rows["from"] != "")
    if (wrong := (selectors > 1) | ((rows["from"] == "") != (rows["to"] == ""))).any():
        raise table.error(
            int(wrong.argmax()), "from", "give a way, a line, or from and to; or none, for everywhere else."
        )
    if (twice := (selectors == 0).cumsum() > 1).any():
        raise table.error(int(twice.argmax()), "way", "this is the second row that names no stretch.")
    for name in TONNAGES:
        if empty := int(rows[name].isna().sum()):
            table.warnings.append(f"{path.name} has no {name} in {empty:,} of {len(rows):,} rows; it is taken as 0.")
    return rows, table


def read_stations(path: Path) -> tuple[pd.DataFrame, Table]:
    """Return `name`, `lat`, `lon` and `passengers` a day."""
    known = ["name", "lat", "lon", "passengers"]
    table = read_table(path, [["passengers"], ["name", "lat"]], known, numeric=known[1:], aliases=COORDINATE_ALIASES)
    table.account_for_unused(known)
    rows = {
        "name": [str(name) for name in table.text("name")],
        "passengers": table.numbers("passengers", 0, 1e7, required=True),
    }
    return pd.DataFrame(rows | {"lat": table.numbers("lat", -90, 90), "lon": table.numbers("lon", -180, 180)}), table


def read_detectors(path: Path) -> tuple[Floats, Table]:
    """Return the detectors' positions."""
    table = read_table(path, [["lat"], ["lon"]], ["name"], numeric=("lat", "lon"), aliases=COORDINATE_ALIASES)
    table.account_for_unused(["name"])
    lat = table.numbers("lat", -90, 90, required=True)
    lon = table.numbers("lon", -180, 180, required=True)
    return np.column_stack([lat, lon]), table
