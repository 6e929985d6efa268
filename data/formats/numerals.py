"""Reads numbers as spreadsheets write them, with either decimal mark and with or without thousands separators."""

import re
from collections.abc import Mapping

_NEVER_GROUPED = ("lat", "lon", "accident")  # the ends of the names of columns whose values stay under 1000
_GROUPING = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    ".": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)([eE][+-]?\d+)?"),
}


def parse_number(cell: str, mark: str | None) -> float:
    """Read a cell with the table's decimal mark, if that is known. A ValueError says what is wrong with the cell."""
    cell = _GROUPING.sub("", cell).replace("−", "-")
    if mark is None:
        if _AMBIGUOUS.fullmatch(cell):
            raise ValueError(
                "could be a decimal or have a thousands separator. Write one more decimal, or no separator."
            )
        mark = "," if "," in cell and not _NUMBER["."].fullmatch(cell) else "."
    other_mark = "," if mark == "." else "."
    if _NUMBER[mark].fullmatch(cell):
        return float(cell.replace(other_mark, "").replace(",", "."))
    if _NUMBER[other_mark].fullmatch(cell):
        raise ValueError("has another decimal mark than the other numbers.")
    raise ValueError("is not a number.")


def decimal_mark(columns: Mapping[str, list[str]], separator: str) -> str | None:
    """Return the decimal mark that a table's numeric columns show, or None if they could have either.

    The first number that can be read only one way decides. `separator` is that of a text file, or else empty.
    """
    for name, cells in columns.items():
        for cell in cells:
            if name.endswith(_NEVER_GROUPED) and ("." in cell) != ("," in cell):
                return "." if "." in cell else ","
            if "." in cell or "," in cell:
                fits = [mark for mark, form in _NUMBER.items() if form.fullmatch(_GROUPING.sub("", cell))]
                if len(fits) == 1:
                    return fits[0]
    # Semicolons are the separator of countries with a decimal comma.
    if separator not in (";", "") and not any("," in cell for cells in columns.values() for cell in cells):
        return "."
    return None
