"""Reads the tables of a tunnel study: roadside counts, and results of DG-QRAM."""

import re
from itertools import product
from pathlib import Path

import pandas as pd

from tankroute.data.core.errors import InputError, suggest
from tankroute.data.formats.table import Table, read_table
from tankroute.data.inputs.tunnel_study import MOST_PERIODS

TUNNEL_ALONE, BASE_RUN, WHOLE_YEAR = "tunnel alone", "base", "all"


def read_counts(path: Path) -> tuple[pd.DataFrame, Table]:
    """Read roadside counts into the columns `hazard`, `un`, `carriage`, `tunnel_code` and `per_day`."""
    words = ("hazard", "un", "carriage", "tunnel_code")
    table = read_table(path, [["per_day"], words[:2]], [*words, "note"], numeric=["per_day"])
    table.account_for_unused([*words, "per_day", "note"])
    rows = pd.DataFrame({name: [str(table.cell(row, name)) for row in range(len(table))] for name in words})
    rows["hazard"] = rows["hazard"].str.upper().str.replace(r"[.,]0+$", "", regex=True)
    for row in rows.itertuples():
        if (row.hazard or not row.un) and not re.fullmatch(r"X?[2-9]\d\d?", row.hazard):
            raise table.error(row.Index, "hazard", f"{row.hazard!r} is no hazard number, such as 33 or X423.")
    return rows.assign(per_day=table.numbers("per_day", 0, 1e6, required=True)), table


def read_qram(path: Path, itineraries: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """Return DG-QRAM's expected deaths `em` by `run`, `period`, `scenario` and `itinerary`, and warnings.

    Every combination must have a row.
    """
    keys = ["run", "period", "scenario", "itinerary"]
    table = read_table(path, [["itinerary"], ["scenario"], ["em"]], [*keys[:2], "note"], numeric=["scenario", "em"])
    table.account_for_unused([*keys, "em", "note"])
    known = {name.casefold(): name for name in (*itineraries, TUNNEL_ALONE)}
    names = [str(name) for name in table.text("itinerary", required=True)]
    for row, name in enumerate(names):
        if name.casefold() not in known:
            cause = f"{name!r} is none of {', '.join(known.values())}.{suggest(name, known.values())}"
            raise table.error(row, "itinerary", cause)
    rows = pd.DataFrame(
        {
            "run": [str(name).casefold() or BASE_RUN for name in table.text("run")],
            "period": [str(name).casefold() or WHOLE_YEAR for name in table.text("period")],
            "scenario": table.numbers("scenario", 1, 13, required=True),
            "itinerary": [known[name.casefold()] for name in names],
            "em": table.numbers("em", 0, 1e4, required=True),
        }
    )
    if (wrong := rows.duplicated(keys) | (rows["scenario"] % 1 > 0)).any():
        raise table.error(
            int(wrong.argmax()), "scenario", "must be a whole number, once for each itinerary and period."
        )
    if (ordinary := rows["scenario"] < 3).any():
        table.warnings.append(f"{path.name}: scenarios 1 and 2 are fires without dangerous goods, and are left out.")
    rows = rows[~ordinary].astype({"scenario": int})
    periods = set(rows["period"])
    if BASE_RUN not in set(rows["run"]) or len(periods) > (1 if WHOLE_YEAR in periods else MOST_PERIODS):
        raise InputError(
            f"{path}: it needs rows with no run, for the whole year or for up to {MOST_PERIODS} named periods."
        )
    present = set(rows[keys].itertuples(index=False, name=None))
    for run, period, scenario, name in product(*(rows[key].unique().tolist() for key in keys[:3]), known.values()):
        if (run, period, scenario, name) not in present:
            raise InputError(f"{path}: no row gives scenario {scenario} on {name!r} (period {period}, run {run}).")
    if missing := [str(number) for number in range(3, 14) if number not in set(rows["scenario"])]:
        table.warnings.append(f"{path.name} has no scenario {', '.join(missing)}: such goods are taken not to pass.")
    return rows, table.warnings
