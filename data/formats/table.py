"""The one reader behind every table that a user gives."""

import csv
import difflib
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tankroute.data.core.errors import InputError, listing, suggest
from tankroute.data.core.files import read_text
from tankroute.data.formats.workbook import Exact, Rows, Workbook, is_workbook

YES_NO = dict.fromkeys(("yes", "y", "true", "1", "1.0"), "yes") | dict.fromkeys(("no", "n", "false", "0", "0.0"), "no")
COORDINATE_ALIASES = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}

MOST_COLUMNS = 16_384  # as in Excel
_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 30
_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null"})
_NEVER_GROUPED = ("lat", "lon", "accident")  # as the ends of names
_GROUPING = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    ".": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)([eE][+-]?\d+)?"),
}


def header_key(header: str) -> str:
    """Spell a header so that "Length (km)" and "length_km" are the same."""
    return re.sub(r"[\W_]+", "_", header.casefold()).strip("_")


@dataclass
class Table:
    """Cells as text under our column names, each row with its line in the file."""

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
        """A misspelt header could hide a ban, so it is refused; any other unused column is named."""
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
            found = spellings.get(word, spellings.get(re.sub(r"[\s_-]+", "_", word)))
            if found is None and word not in _MISSING:
                allowed = ", ".join(dict.fromkeys(filter(None, spellings.values())))
                raise self.error(cells.index(cell), column, f"{cell!r} is not one of {allowed}.")
            meaning[cell] = found or ""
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
        cell = _GROUPING.sub("", cell).replace("−", "-")
        mark = self._decimal_mark
        if mark is None and _THOUSANDS.fullmatch(cell):
            raise ValueError(
                "could be a decimal or have a thousands separator. Write one more decimal, or no separator."
            )
        mark = mark or ("," if "," in cell and not _NUMBER["."].fullmatch(cell) else ".")
        if not _NUMBER[mark].fullmatch(cell):
            other = _NUMBER["," if mark == "." else "."].fullmatch(cell)
            raise ValueError("has another decimal mark than the other numbers." if other else "is not a number.")
        return float(cell.replace("," if mark == "." else ".", "").replace(",", "."))

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The decimal mark as shown by a number that can be read only one way, if there is one."""
        columns = {
            name: [cell for row, cell in enumerate(self.cells[name]) if type(cell) is str and row not in self.faults]
            for name in self.numeric
            if name in self
        }
        for name, cells in columns.items():
            for cell in cells:
                if name.endswith(_NEVER_GROUPED) and ("." in cell) != ("," in cell):
                    return "." if "." in cell else ","
                if "." in cell or "," in cell:
                    fits = [mark for mark, form in _NUMBER.items() if form.fullmatch(_GROUPING.sub("", cell))]
                    if len(fits) == 1:
                        return fits[0]
        if self.separator not in (";", "") and not any("," in cell for cells in columns.values() for cell in cells):
            return "."
        return None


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
        found = list(_headers(path, {name: book.rows(name, _HEADER_WITHIN) for name in book.sheets}, required, meaning))
        sheet, header_line, header = found[0]
        others = listing(repr(name) for name, _, _ in found[1:])
        warnings = [f"{path.name}: the sheet {sheet!r} is read, but not {others}."] if others else []
        rows, separator, word = book.rows(sheet), "", "row"
    else:
        text, warnings = read_text(path)
        tries = {each: _rows(path, text[:100_000], each, strict=False) for each in _SEPARATORS}
        separator, header_line, header = next(_headers(path, tries, required, meaning))
        rows, word = _rows(path, text, separator), "line"
    body = ((line, row) for line, row in rows if line > header_line and any(row) and row != header)
    table = table_from_rows(path, header, body, meaning, numeric, word, separator)
    table.warnings[:0] = warnings
    table.check_mapped(columns or {})
    if table.faults and not keep_faulty:
        raise InputError(next(iter(table.faults.values())))
    return table


def has_header(path: Path, names: Sequence[str], columns: Mapping[str, str]) -> bool:
    """Tell whether a table has these columns."""
    if is_workbook(path):
        book = Workbook(path)
        readings = {name: book.rows(name, _HEADER_WITHIN) for name in book.sheets}
    else:
        start = read_text(path)[0][:100_000]
        readings = {each: _rows(path, start, each, strict=False) for each in _SEPARATORS}
    try:
        return bool(next(_headers(path, readings, [[name] for name in names], meanings(names, {}, columns))))
    except InputError:
        return False


def meanings(known: Sequence[str], aliases: Mapping[str, str], columns: Mapping[str, str]) -> dict[str, str]:
    """Return our column's name for each spelling of a header."""
    meaning = {**aliases, **{header_key(name): name for name in known}}
    meaning = {key: ours for key, ours in meaning.items() if ours not in columns}
    return meaning | {header_key(theirs): ours for ours, theirs in columns.items()}


def table_from_rows(
    path: Path,
    header: list[str],
    rows: Rows,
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
            unused += [title] if title else []
        elif position.setdefault(name, index) != index:
            raise InputError(f"{path}: columns {header[position[name]]!r} and {title!r} both give {name}.")

    table = Table(path, {name: [] for name in position}, [], separator, numeric, unused, [], row_word)
    width = max((index + 1 for index, title in enumerate(header) if title), default=0)
    targets = [(table.cells[name].append, index) for name, index in position.items()]
    short, remarks = [], []
    for line, row in rows:
        # Such as a second row of headers, or a footnote, beside our columns. A feature has a shape even so.
        if row_word != "feature" and not any(row[index] for _, index in targets if index < len(row)):
            remarks.append(str(line))
            continue
        table.lines.append(line)
        if len(row) < width:
            short += [str(line)] * bool(separator)
            row += [""] * (width - len(row))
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


def _headers(
    path: Path, readings: Mapping[str, Rows], required: Sequence[Sequence[str]], meaning: Mapping[str, str]
) -> Iterator[tuple[str, int, list[str]]]:
    """Yield each reading, by separator or by sheet, that has the header: its name, and the header's line and cells."""
    best: tuple[list[Sequence[str]], list[str]] | None = None
    any_found = False
    for name, rows in readings.items():
        for line, row in takewhile(lambda numbered: numbered[0] <= _HEADER_WITHIN, rows):
            found = {meaning.get(header_key(cell)) for cell in row}
            missing = [group for group in required if not found.intersection(group)]
            if not missing:
                any_found = True
                yield name, line, row
                break
            if best is None or (len(missing), -len(row)) < (len(best[0]), -len(best[1])):
                best = missing, row
    if not any_found:
        missing, row = best or (list(required), [])
        raise InputError(
            f"{path}: the header has no column {', '.join(' or '.join(group) for group in missing)}. "
            f"Found: {listing((repr(cell[:40]) for cell in row), 12) or 'nothing'}."
        )
