"""Reads a table of a railway's yearly train accidents."""

from pathlib import Path

import numpy as np
import pandas as pd

from tankroute.data.core.errors import InputError
from tankroute.data.formats.table import read_table

_KINDS = ("derailments", "collisions")
_COUNTS = ("accidents", *_KINDS)


def read_accident_counts(path: Path, until: int | None) -> tuple[pd.DataFrame, list[str]]:
    """Return `year`, `accidents` and `million_train_km` for the years up to `until` in their order, and warnings."""
    known = ["year", "million_train_km", *_COUNTS]
    table = read_table(path, [["year"], ["million_train_km"], _COUNTS], numeric=known)
    table.account_for_unused(known)
    if "accidents" in table and any(kind in table for kind in _KINDS):
        raise InputError(f"{path}: give either accidents, or derailments and collisions.")
    rows = pd.DataFrame({"year": table.numbers("year", 1800, 3000, required=True)})
    counts = [table.numbers(name, 0, 1e7, required=True) for name in _COUNTS if name in table]
    rows["accidents"] = np.sum(counts, axis=0)
    rows["million_train_km"] = table.numbers("million_train_km", 1e-6, 1e5, required=True)
    if (wrong := rows["year"].duplicated() | (rows["year"] % 1 > 0)).any():
        raise table.error(int(wrong.argmax()), "year", "must be a whole year, listed once.")

    if until:
        rows = rows[rows["year"] <= until]
    rows = rows.sort_values("year").astype({"year": int})
    if (without_accident := rows["accidents"] == 0).any():
        raise table.error(
            int(without_accident.idxmax()),
            "year",
            "has no accident, and the trend runs through logarithms. Join it with a neighbouring year.",
        )
    if len(rows) < 3:
        raise InputError(f"{path}: a trend needs three years or more.")
    return rows.reset_index(drop=True), table.warnings
