"""Reads the sheets of an xlsx workbook as rows of text."""

import datetime
import math
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tankroute.data.core.errors import InputError
from tankroute.data.core.files import MAX_TEXT_BYTES, first_bytes

MOST_ROWS = 1_048_576  # as in Excel
Rows = Iterator[tuple[int, list[str]]]


class Exact(str):
    """A number that the file stores as one, so that no decimal mark has to be worked out."""


def cell_text(value: Any) -> str:
    """Write a typed value as the text that a table would hold."""
    if value is None or value != value:  # only NaN and its like differ from themselves
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        whole = isinstance(value, int) or (math.isfinite(value) and value == int(value) and abs(value) < 1e16)
        return Exact(int(value) if whole else repr(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        # A date without a time of day is stored as midnight, and must not pass for that.
        return value.date().isoformat()
    return unicodedata.normalize("NFC", str(value)).strip()


def is_workbook(path: Path) -> bool:
    """Tell a zip archive, which a workbook is, by its first bytes."""
    return first_bytes(path).startswith(b"PK\x03\x04")


def check_unpacked_size(path: Path) -> list[str]:
    """Return the names in a zip archive, refusing one that unpacks to too much."""
    with _readable(path), zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_TEXT_BYTES:
            raise InputError(f"{path}: unpacks to more than {MAX_TEXT_BYTES // 2**20} MiB, the limit.")
        return archive.namelist()


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and other parts that we do not read
            yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, SyntaxError) as error:
        raise InputError(f"{path}: the file is damaged or cut short: {error}.") from error
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not a readable xlsx workbook: {error}.") from error


class Workbook:
    """The visible sheets of a workbook."""

    def __init__(self, path: Path) -> None:
        if not any(name.startswith("xl/") and name.endswith(".xml") for name in check_unpacked_size(path)):
            raise InputError(f"{path}: this archive is not an xlsx workbook. Save the table as xlsx or CSV.")
        self._path = path
        with self._opened(formulas=False) as book:
            self.sheets = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]

    @contextmanager
    def _opened(self, *, formulas: bool) -> Iterator[Any]:
        import openpyxl

        with _readable(self._path), self._path.open("rb") as stream:
            yield openpyxl.load_workbook(stream, read_only=True, data_only=not formulas, keep_links=False)

    def rows(self, name: str, most: int = MOST_ROWS) -> Rows:
        """Yield a sheet's first rows with their numbers."""
        return iter(self._read(name, most))

    def _read(self, name: str, most: int) -> list[tuple[int, list[str]]]:
        whole_sheet = most == MOST_ROWS
        rows = []
        # The sheet is read twice, since a formula without a stored result looks like an empty cell.
        with self._opened(formulas=False) as values, self._opened(formulas=True) as formulas:
            value_sheet, formula_sheet = values[name], formulas[name]
            for sheet in (value_sheet, formula_sheet):
                sheet.reset_dimensions()  # some programs write wrong ones, which would hide rows
            for number, (cells, written) in enumerate(zip(value_sheet.rows, formula_sheet.values, strict=True), 1):
                if number > most:
                    if whole_sheet:
                        raise InputError(f"{self._path}: has more than {MOST_ROWS:,} rows, the limit.")
                    break
                for cell, formula in zip(cells, written, strict=True):
                    if whole_sheet and cell.value is None and formula and cell.data_type != "str":
                        raise InputError(
                            f"{self._path}, cell {cell.coordinate}: the formula has no stored result. "
                            "Open the workbook in a spreadsheet program and save it."
                        )
                rows.append((number, [cell_text(cell.value) for cell in cells]))
        return rows
