"""The report of a result that is one table."""

import pandas as pd

from tankroute.data.formats.export import records
from tankroute.views import formatting
from tankroute.views.report.content import Report, Section, capped, cell


def report(title: str, answer: str, frame: pd.DataFrame, credit: str = "") -> Report:
    """Describe the rows, with their words first."""
    words = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    frame = frame[[*words, *frame.columns.drop(words)]]
    rows = [[cell(value) for value in row.values()] for row in records(frame.head(10_000))]
    grid = formatting.Grid([name.replace("_", " ").capitalize() for name in frame], rows, len(words))
    return Report(title, [answer], [Section("Figures", [capped("", grid)])], credit=credit)
