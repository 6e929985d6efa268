"""The reports of the results that are one table, and of a network."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from tankroute.data.formats.export import records
from tankroute.data.network.contents import NetworkCounts
from tankroute.views import formatting
from tankroute.views.report.content import Report, Section, capped, cell
from tankroute.views.text.headings import HEADINGS

_MOST_FORMATTED = 10_000  # rows
_NETWORK_COLUMNS = ["road_km", "rail_km", "tunnel_km", "links", "junctions", "stations", "places"]


def report(title: str, answer: str, frame: pd.DataFrame, credit: str = "") -> Report:
    """Describe any rows, with the columns of words before those of figures."""
    words = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    frame = frame[[*words, *frame.columns.drop(words)]]
    header = [name.replace("_", " ").capitalize() for name in frame]
    rows = [[cell(value) for value in row.values()] for row in records(frame.head(_MOST_FORMATTED))]
    grid = formatting.Grid(header, rows, left=len(words))
    return Report(title, [answer], [Section("Figures", [capped("", grid)])], credit=credit)


def table_report(key: str, rows: pd.DataFrame, facts: Mapping[str, Any]) -> Report:
    """Describe the rows that the JSON lists under `key`."""
    heading = HEADINGS[key]
    return report(heading.title, heading.answer.format(**facts), rows, facts.get("credit", ""))


def goods_report(entries: pd.DataFrame) -> Report:
    """Describe entries of dangerous goods."""
    return report("Dangerous goods", "The transport document prevails.", entries)


def parameters_report(numbers: pd.DataFrame) -> Report:
    """Describe model parameters."""
    return report("Parameters", "Each number with its unit, source and status.", numbers)


def network_report(source: str, counts: NetworkCounts, credit: str) -> Report:
    """Describe the size of a network."""
    return report(source, "A network for any load.", pd.DataFrame([asdict(counts)])[_NETWORK_COLUMNS], credit)
