"""The one reader behind every table that a user gives."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tankroute.data.errors import InputError, listing, suggest
from tankroute.data.files import read_text

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 30
_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null"})
_NEVER_GROUPED = ("lat", "lon", "accident")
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

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def error(self, row: int, column: str, cause: str) -> InputError:
        """Make the error for one cell."""
        return InputError(f"{self.path}, line {self.lines[row]}, column {column}: {cause}")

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
                values[index] = value = self._number(cell)
                if (required or value == value) and not (low <= value <= high and abs(value) != np.inf):
                    limits = f"{low:g} or more" if high == np.inf else f"from {low:g} to {high:g}"
                    raise ValueError(f"must be a finite number, {limits}.")
            except ValueError as error:
                raise self.error(int(np.argmax(codes == index)), column, f"{cell!r} {error}") from None
        return values[codes]

    def _number(self, cell: str) -> float:
        if cell.casefold() in _MISSING:
            return np.nan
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
        columns = {name: self.cells[name] for name in self.numeric if name in self}
        for name, cells in columns.items():
            for cell in cells:
                if name in _NEVER_GROUPED and ("." in cell) != ("," in cell):
                    return "." if "." in cell else ","
                if "." in cell or "," in cell:
                    fits = [mark for mark, form in _NUMBER.items() if form.fullmatch(_GROUPING.sub("", cell))]
                    if len(fits) == 1:
                        return fits[0]
        if self.separator != ";" and not any("," in cell for cells in columns.values() for cell in cells):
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
) -> Table:
    """Read delimited text.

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
    """
    text, warnings = read_text(path)
    columns = columns or {}
    known = [name for group in required for name in group] + list(optional)
    meaning = {**(aliases or {}), **{name: name for name in known}}
    meaning = {key: ours for key, ours in meaning.items() if ours not in columns}
    mapped = {header_key(theirs): ours for ours, theirs in columns.items()}
    meaning.update(mapped)

    separator, header_line, header = _find_header(path, text, required, meaning)
    for ours, theirs in columns.items():
        if header_key(theirs) not in map(header_key, header):
            raise InputError(f"{path}: there is no column {theirs!r} for {ours}.{suggest(theirs, header)}")
    position: dict[str, int] = {}
    unused = []
    for index, title in enumerate(header):
        name = meaning.get(header_key(title))
        if name is None:
            unused += [title] if title else []
        elif position.setdefault(name, index) != index:
            twin = header[position[name]]
            raise InputError(f"{path}, line {header_line}: columns {twin!r} and {title!r} both give {name}.")

    width = max(index for index, title in enumerate(header) if title) + 1
    cells: dict[str, list[str]] = {name: [] for name in position}
    targets = [(cells[name].append, index) for name, index in position.items()]
    lines, short = [], []
    for line, row in _rows(path, text, separator):
        if line <= header_line or not any(row) or row == header:
            continue
        if len(row) < width:
            short.append(str(line))
            row += [""] * (width - len(row))
        elif any(row[len(header) :]):
            raise InputError(
                f"{path}, line {line}: {len(row)} cells under {len(header)} headers. "
                f"Quote any cell that holds {separator!r}."
            )
        lines.append(line)
        for append, index in targets:
            append(row[index])
    if not lines:
        raise InputError(f"{path}: there are no rows under the header.")
    if short:
        warnings.append(f"{path.name}: cells missing at the end of line {listing(short)} were taken as empty.")
    return Table(path, cells, lines, separator, numeric, unused, warnings)


def _rows(path: Path, text: str, separator: str, *, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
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


def _find_header(
    path: Path, text: str, required: Sequence[Sequence[str]], meaning: Mapping[str, str]
) -> tuple[str, int, list[str]]:
    best: tuple[list[Sequence[str]], list[str]] | None = None
    for separator in _SEPARATORS:
        for line, row in _rows(path, text[:100_000], separator, strict=False):
            if line > _HEADER_WITHIN:
                break
            found = {meaning.get(header_key(cell)) for cell in row}
            missing = [group for group in required if not found.intersection(group)]
            if not missing:
                return separator, line, row
            if best is None or (len(missing), -len(row)) < (len(best[0]), -len(best[1])):
                best = missing, row
    missing, row = best or (list(required), [])
    raise InputError(
        f"{path}: the header has no column {', '.join(' or '.join(group) for group in missing)}. "
        f"Found: {listing((repr(cell[:40]) for cell in row), 12) or 'nothing'}."
    )
