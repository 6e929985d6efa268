"""The function behind `tankroute trend`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.core.errors import InputError, positive
from tankroute.data.core.files import PathLike
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.formats.table import read_table
from tankroute.models.swiss import trend as swiss_trend
from tankroute.results.base import recorded
from tankroute.results.table import TableResult
from tankroute.views import formatting

_COUNTS = ("accidents", "derailments", "collisions")


@recorded
def trend(
    accidents: PathLike, *, until: int | None = None, releases: float | None = None, parameters: Overrides = None
) -> TableResult:
    """Fit the trend of train accidents, and update the Swiss release rates by it.

    Parameters
    ----------
    accidents
        A table of `year`, `million_train_km`, and `accidents` or `derailments` and `collisions`.
    until
        The last year to use.
    releases
        The large releases in those years, to bring their yearly frequency up to date as well.
    parameters
        A TOML file or a mapping that overrides model parameters.

    Raises
    ------
    InputError
        If the table cannot be used, or a year has no accident.
    """
    numbers = Parameters(parameters)
    rows, warnings = _read(Path(accidents), until)
    rows["trend"] = swiss_trend.trend(rows["year"].to_numpy(dtype=float), rows["rate"].to_numpy())
    first, last, latest = int(rows["year"].iloc[0]), int(rows["year"].iloc[-1]), float(rows["trend"].iloc[-1])
    factor = latest / numbers["swiss.calibration"]["trend_2023"]
    facts: dict[str, Any] = {"year": last, "trend": latest, "mean": float(rows["rate"].mean())}
    facts |= {"quotient": latest / facts["mean"], "factor": factor, "releases_a_year": None, "calibrated": None}
    facts["rates"] = {name: rate * factor for name, rate in numbers["swiss.2023.rate"].items()}
    lines = [
        [f"Trend in {last}, accidents per train-km", formatting.frequency(latest)],
        ["Mean of the yearly rates", formatting.frequency(facts["mean"])],
        ["Trend over mean", f"{facts['quotient']:.3f}"],
        ["Trend over that behind the 2023 rates", f"{factor:.3f}"],
    ]
    if releases is not None:
        facts["releases_a_year"] = positive("releases", releases, 1e6) / len(rows) * facts["quotient"]
        facts["calibrated"] = swiss_trend.calibrated_rates(facts["releases_a_year"], numbers)
        lines.append([f"Releases a year in {last}", f"{facts['releases_a_year']:.3g}"])
    updated = "\n".join(
        f"swiss.2023.rate.{name} = {formatting.frequency(rate)}" for name, rate in facts["rates"].items()
    )
    summary = (
        f"{formatting.table([f'{first} to {last}', ''], lines)}\n\nRelease rates, as lines for --parameters:\n{updated}"
    )
    warnings.append(
        "The rates are scaled from the Swiss ones, so the counts must follow the Swiss definition of an accident."
    )
    return TableResult("years", rows, facts, summary, warnings, numbers.assumed())


def _read(path: Path, until: int | None) -> tuple[pd.DataFrame, list[str]]:
    known = ["year", "million_train_km", *_COUNTS]
    table = read_table(path, [["year"], ["million_train_km"], _COUNTS], numeric=known)
    table.account_for_unused(known)
    if "accidents" in table and any(name in table for name in _COUNTS[1:]):
        raise InputError(f"{path}: give either accidents, or derailments and collisions.")
    rows = pd.DataFrame({"year": table.numbers("year", 1800, 3000, required=True)})
    rows["accidents"] = np.sum(
        [table.numbers(name, 0, 1e7, required=True) for name in _COUNTS if name in table], axis=0
    )
    rows["million_train_km"] = table.numbers("million_train_km", 1e-6, 1e5, required=True)
    if (wrong := rows["year"].duplicated() | (rows["year"] % 1 > 0)).any():
        raise table.error(int(wrong.argmax()), "year", "must be a whole year, listed once.")
    rows = rows[rows["year"] <= (until or np.inf)].sort_values("year").astype({"year": int})
    if (none := rows["accidents"] == 0).any():
        raise table.error(
            int(none.idxmax()),
            "year",
            "has no accident, and the trend runs through logarithms. Join it with a neighbouring year.",
        )
    if len(rows) < 3:
        raise InputError(f"{path}: a trend needs three years or more.")
    rows["rate"] = rows["accidents"] / rows["million_train_km"] / 1e6
    return rows.reset_index(drop=True), table.warnings
