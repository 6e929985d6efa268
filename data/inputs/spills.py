"""Reads a table of spills near drinking water."""

from pathlib import Path

import numpy as np
import pandas as pd

from tankroute.data.core.errors import listing
from tankroute.data.formats.table import Table, read_table

_SUBSTANCES = {name: name for name in ("mineral_oil", "epichlorohydrin", "perchloroethylene")}
_SUBSTANCES |= dict.fromkeys(("petrol", "diesel", "heating_oil"), "mineral_oil") | {
    "tetrachloroethylene": "perchloroethylene"
}
_SOILS = {name: name for name in ("karst", "gravel", "silt", "clay")} | {"rock": "clay"}
_SOILS |= {"gravel/sand": "gravel", "sand/silt": "silt", "clay/rock": "clay"}
_WORDS = {
    "substance": _SUBSTANCES,
    "soil": _SOILS,
    "water": {name: name for name in ("none", "river", "lake", "crossing_stream", "parallel_stream")},
    "flow": {name: name for name in ("towards_well", "along_track", "towards_track")},
}
# Each numeric column's highest value.
_NUMBERS = {
    **dict.fromkeys(("released_kg", "surface_water_kg", "retained_kg", "retention_kg_per_m", "pumping_l_min"), 1e9),
    **dict.fromkeys(("depth_m", "water_m", "well_m"), 1e6),
    "slope_deg": 90,
}


def read_spills(path: Path) -> tuple[pd.DataFrame, Table]:
    """Return the rows, with NaN or an empty string for what is not given."""
    required = ("substance", "released_kg", "soil", "pumping_l_min")
    known = ["id", *_WORDS, *_NUMBERS]
    table = read_table(path, [[name] for name in required], known, numeric=list(_NUMBERS))
    table.account_for_unused(known)
    rows = pd.DataFrame({"id": [str(label or line) for label, line in zip(table.text("id"), table.lines, strict=True)]})
    for name, spellings in _WORDS.items():
        rows[name] = table.choices(name, spellings)
        if name in required and (empty := rows[name] == "").any():
            raise table.error(int(empty.argmax()), name, "the cell is empty.")
    for name, most in _NUMBERS.items():
        rows[name] = table.numbers(name, 0, most, required=name in required)
    if (half := rows["retention_kg_per_m"].isna() != rows["depth_m"].isna()).any():
        raise table.error(int(half.argmax()), "depth_m", "give both retention_kg_per_m and depth_m, or neither.")
    if (over := rows["surface_water_kg"] > rows["released_kg"]).any():
        raise table.error(int(over.argmax()), "surface_water_kg", "is more than is released.")
    parts = rows[["retained_kg"]].assign(in_soil=rows["retention_kg_per_m"] * rows["depth_m"])
    if (unknown := parts.isna().all(axis=1)).any():
        lines = listing(map(str, np.array(table.lines)[unknown]))
        table.warnings.append(
            f"{path.name}: no retention is given on {table.row_word} {lines}, so the soil holds nothing back."
        )
    rows["retained_kg"] = parts.sum(axis=1)
    return rows, table
