"""Finds a table's header among its first rows, and tells which of our columns each title means."""

import re
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from tankroute.data.core.errors import InputError, listing
from tankroute.data.formats.workbook import Rows

HEADER_WITHIN = 30  # lines from the top


class Header(NamedTuple):
    """A row that has all the required columns."""

    reading: str  # the sheet, or the separator, with which it was found
    line: int
    titles: list[str]


def header_key(header: str) -> str:
    """Spell a header so that "Length (km)" and "length_km" are the same."""
    return re.sub(r"[\W_]+", "_", header.casefold()).strip("_")


def meanings(known: Sequence[str], aliases: Mapping[str, str], columns: Mapping[str, str]) -> dict[str, str]:
    """Return our column's name for each spelling of a header. `columns` is the user's own mapping, and overrules."""
    meaning = {**aliases, **{header_key(name): name for name in known}}
    meaning = {key: ours for key, ours in meaning.items() if ours not in columns}
    return meaning | {header_key(theirs): ours for ours, theirs in columns.items()}


def find_headers(
    path: Path, readings: Mapping[str, Rows], required: Sequence[Sequence[str]], meaning: Mapping[str, str]
) -> list[Header]:
    """Return the header of each reading, by separator or by sheet, that has one.

    If none has, refuse the file and say what the nearest row lacks.
    """
    headers = []
    misses: list[tuple[list[Sequence[str]], list[str]]] = []
    for name, rows in readings.items():
        for line, row in takewhile(lambda numbered: numbered[0] <= HEADER_WITHIN, rows):
            present = {meaning.get(header_key(cell)) for cell in row}
            missing = [group for group in required if not present.intersection(group)]
            if not missing:
                headers.append(Header(name, line, row))
                break
            misses.append((missing, row))
    if headers:
        return headers
    missing, row = min(misses, key=lambda miss: (len(miss[0]), -len(miss[1])), default=(list(required), []))
    raise InputError(
        f"{path}: the header has no column {', '.join(' or '.join(group) for group in missing)}. "
        f"Found: {listing((repr(cell[:40]) for cell in row), 12) or 'nothing'}."
    )
