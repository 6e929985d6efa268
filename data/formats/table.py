"""The one reader behind every table that a user gives."""

import csv
import difflib
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tankroute.data.core.errors import InputError, listing, suggest
from tankroute.data.core.files import read_text
from tankroute.data.formats.headers import HEADER_WITHIN, find_headers, header_key, meanings
from tankroute.data.formats.numerals import decimal_mark, parse_number
from tankroute.data.formats.workbook import Exact, Rows, Workbook, is_workbook

YES_NO = dict.fromkeys(("yes", "y", "true", "1", "1.0"), "yes") | dict.fromkeys(("no", "n", "false", "0", "0.0"), "no")
COORDINATE_ALIASES = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}

MOST_COLUMNS = 16_384  # as in Excel
_SEPARATORS = ",;\t|"
_SAMPLE = 100_000  # characters in which the header is sought
_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null"})


@dataclass
class Table:
    """A user's table: its cells as text under our column names, and each row's line in the file.

    `numeric` names the columns that show the decimal mark, and `unused` the user's titles that mean none of ours.
    `faults` says, by row, why a row cannot be trusted.
    """

    path: Path
    cells: dict[str, list[str]]
    lines: list[int]
    separator: str
    numeric: Sequence[str]
    unused: list[str]
    warnings: list[str]
    row_word: str = "line"
    faults: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def error(self, row: int, column: str, cause: str) -> InputError:
        """Make the error for one cell."""
        return InputError(f"{self.place(row)}, column {column}: {cause}")

    def place(self, row: int) -> str:
        """Name a row's file and line."""
        return f"{self.path}, {self.row_word} {self.lines[row]}"

    def check_mapped(self, columns: Mapping[str, str]) -> None:
        """Refuse a mapping of the user's that names no column."""
        for ours, theirs in columns.items():
            if ours not in self:
                raise InputError(
                    f"{self.path}: there is no column {theirs!r} for {ours}.{suggest(theirs, self.unused)}"
                )

    def account_for_unused(self, known: Sequence[str], remedy: str = "Rename it.") -> None:
        """Refuse a title that looks like a misspelt column, since it could hide a ban. Warn of other unused ones."""
        absent = [name for name in known if name not in self]
        for title in self.unused:
            if near := difflib.get_close_matches(header_key(title), absent, n=1, cutoff=0.85):
                advice = remedy.format(ours=near[0], theirs=title)
                raise InputError(f"{self.path}: is the column {title!r} meant to be {near[0]}? {advice}")
        if self.unused:
            self.warnings.append(f"{self.path.name}: columns not used: {listing(map(repr, self.unused))}.")

    def cell(self, row: int, column: str) -> str:
        """Return one cell; it is empty if the column is absent or a word such as N/A stands for nothing."""
        cell = self.cells[column][row] if column in self else ""
        return "" if cell.casefold() in _MISSING else cell

    def number(self, row: int, column: str, low: float = 0, high: float = np.inf, cell: str = "") -> float | None:
        """Return the number in one cell, or in the part `cell` of it; None if it is empty."""
        cell = cell or self.cell(row, column)
        try:
            return self._within(cell, low, high) if cell else None
        except ValueError as error:
            raise self.error(row, column, f"{cell!r} {error}") from None

    def _within(self, cell: str, low: float, high: float) -> float:
        value = self._number(cell)
        if not (low <= value <= high and abs(value) != np.inf):
            limits = f"{low:g} or more" if high == np.inf else f"from {low:g} to {high:g}"
            raise ValueError(f"must be a finite number, {limits}.")
        return value

    def text(self, column: str, *, required: bool = False) -> list[str]:
        """Return a column's cells; those of an absent column are empty."""
        cells = self.cells.get(column, [""] * len(self))
        if required and "" in cells:
            raise self.error(cells.index(""), column, "the cell is empty.")
        return cells

    def choices(self, column: str, spellings: Mapping[str, str]) -> NDArray[np.object_]:
        """Translate a column of fixed words, which `spellings` lists in lower case. Empty stays empty."""
        cells = self.text(column)
        meaning = {"": ""}
        for cell in dict.fromkeys(cells):
            word = cell.casefold()
            choice = spellings.get(word, spellings.get(re.sub(r"[\s_-]+", "_", word)))
            if choice is None and word not in _MISSING:
                allowed = ", ".join(dict.fromkeys(filter(None, spellings.values())))
                raise self.error(cells.index(cell), column, f"{cell!r} is not one of {allowed}.")
            meaning[cell] = choice or ""
        return np.array([meaning[cell] for cell in cells], dtype=object)

    def numbers(
        self, column: str, low: float = 0, high: float = np.inf, *, required: bool = False
    ) -> NDArray[np.float64]:
        """Return a column of finite numbers from `low` to `high`, with NaN for an empty cell."""
        if column not in self:
            return np.full(len(self), np.nan)
        codes, distinct = pd.factorize(np.array(self.text(column, required=required), dtype=object))
        values = np.empty(len(distinct))
        for index, cell in enumerate(distinct):
            try:
                values[index] = self._within(cell, low, high) if required or cell.casefold() not in _MISSING else np.nan
            except ValueError as error:
                raise self.error(int(np.argmax(codes == index)), column, f"{cell!r} {error}") from None
        return values[codes]

    def _number(self, cell: str) -> float:
        if cell.casefold() in _MISSING:
            return np.nan
        if isinstance(cell, Exact):
            return float(cell)
        return parse_number(cell, self._decimal_mark)

    @cached_property
    def _decimal_mark(self) -> str | None:
        # A number that the file stores as one is a subclass of str, and tells nothing about the typed ones.
        typed = {
            name: [cell for row, cell in enumerate(self.cells[name]) if type(cell) is str and row not in self.faults]
            for name in self.numeric
            if name in self
        }
        return decimal_mark(typed, self.separator)


def read_table(
    path: Path,
    required: Sequence[Sequence[str]],
    optional: Sequence[str] = (),
    *,
    numeric: Sequence[str] = (),
    aliases: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    keep_faulty: bool = False,
) -> Table:
    """Read delimited text, or the first sheet of a workbook that has the header.

    Parameters
    ----------
    required
        Groups of column names; the header must have one of each group.
    numeric
        The columns from which the file's decimal mark is worked out.
    aliases
        Other usual headers, as ``{theirs: ours}``.
    columns
        The user's own mapping, as ``{ours: theirs}``, which overrules the rest.
    keep_faulty
        Keep a row with too many cells, and put the cause in `faults`.
    """
    known = [name for group in required for name in group] + list(optional)
    meaning = meanings(known, aliases or {}, columns or {})
    if is_workbook(path):
        book = Workbook(path)
        header, *others = find_headers(path, _by_sheet(book), required, meaning)
        warnings = []
        if others:
            unread = listing(repr(other.reading) for other in others)
            warnings.append(f"{path.name}: the sheet {header.reading!r} is read, but not {unread}.")
        separator, row_word = "", "row"
        rows = book.rows(header.reading)
    else:
        text, warnings = read_text(path)
        header = find_headers(path, _by_separator(path, text), required, meaning)[0]
        separator, row_word = header.reading, "line"
        rows = _rows(path, text, separator)
    _, header_line, titles = header
    body = ((line, row) for line, row in rows if line > header_line and any(row) and row != titles)
    table = table_from_rows(
        path, titles, body, meaning=meaning, numeric=numeric, row_word=row_word, separator=separator
    )
    table.warnings[:0] = warnings
    table.check_mapped(columns or {})
    if table.faults and not keep_faulty:
        raise InputError(next(iter(table.faults.values())))
    return table


def has_header(path: Path, names: Sequence[str], columns: Mapping[str, str]) -> bool:
    """Tell whether a table has these columns."""
    readings = _by_sheet(Workbook(path)) if is_workbook(path) else _by_separator(path, read_text(path)[0])
    try:
        find_headers(path, readings, [[name] for name in names], meanings(names, {}, columns))
    except InputError:
        return False
    return True


def _by_sheet(book: Workbook) -> dict[str, Rows]:
    """Return the first rows of each sheet."""
    return {name: book.rows(name, HEADER_WITHIN) for name in book.sheets}


def _by_separator(path: Path, text: str) -> dict[str, Rows]:
    """Return the first rows of a text as each of the separators would split them."""
    return {separator: _rows(path, text[:_SAMPLE], separator, strict=False) for separator in _SEPARATORS}


def table_from_rows(
    path: Path,
    header: list[str],
    rows: Rows,
    *,
    meaning: Mapping[str, str],
    numeric: Sequence[str],
    row_word: str,
    separator: str = "",
) -> Table:
    """Sort the cells of numbered rows into our columns. `separator` is that of a text file."""
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{path}: has {len(header):,} columns; the limit is {MOST_COLUMNS:,}.")
    position: dict[str, int] = {}
    unused = []
    for index, title in enumerate(header):
        name = meaning.get(header_key(title))
        if name is None:
            if title:
                unused.append(title)
        elif position.setdefault(name, index) != index:
            raise InputError(f"{path}: columns {header[position[name]]!r} and {title!r} both give {name}.")

    cells: dict[str, list[str]] = {name: [] for name in position}
    table = Table(
        path, cells, lines=[], separator=separator, numeric=numeric, unused=unused, warnings=[], row_word=row_word
    )
    width = max((index + 1 for index, title in enumerate(header) if title), default=0)
    targets = [(table.cells[name].append, index) for name, index in position.items()]
    short, remarks = [], []
    for line, row in rows:
        # A row with nothing in our columns is a footnote or a second row of headers. A feature still has its shape.
        if row_word != "feature" and not any(row[index] for _, index in targets if index < len(row)):
            remarks.append(str(line))
            continue
        table.lines.append(line)
        if len(row) < width:
            if separator:  # a workbook leaves empty cells out as a matter of course
                short.append(str(line))
            row.extend("" for _ in range(width - len(row)))
        elif separator and any(row[len(header) :]):
            table.faults[len(table) - 1] = (
                f"{table.place(-1)}: {len(row)} cells under {len(header)} headers. "
                f"Quote any cell that holds {separator!r}."
            )
        for append, index in targets:
            append(row[index])
    if not table.lines:
        raise InputError(f"{path}: there are no rows under the header.")
    if remarks:
        table.warnings.append(
            f"{path.name}: {row_word} {listing(remarks)} left out, with nothing in a column that is used."
        )
    if short:
        table.warnings.append(f"{path.name}: cells missing at the end of line {listing(short)} were taken as empty.")
    return table


def _rows(path: Path, text: str, separator: str, *, strict: bool = True) -> Rows:
    """Yield the rows of delimited text with their line numbers. Unless `strict`, stop quietly at a broken row."""
    lines = io.StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if strict and reader.line_num > line:
                # A cell with a line break, or else an unclosed quote that swallows the rows after it.
                next(csv.reader(lines[line - 1 : reader.line_num], reader.dialect, strict=True))
            yield line, [cell.strip() for cell in row]
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"{path}, line {line}: {error}. Is a quotation mark unclosed?") from error
