"""Numbers and tables as plain text."""

import io
import math
import re
import shutil
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

NOT_MODELLED = "not modelled"
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ufffe\uffff\u202a-\u202e\u2066-\u2069]")


class Grid(NamedTuple):
    """A table whose first `left` columns are words and the others figures."""

    header: list[str]
    rows: list[list[str]]
    left: int = 1

    def __str__(self) -> str:
        return table(self.header, self.rows, left=self.left)

    def first(self, count: int, remedy: str = "") -> str:
        """Lay out the first rows, and with a `remedy` say how to get the others."""
        text = str(self._replace(rows=self.rows[:count]))
        if remedy and len(self.rows) > count:
            text += f"\n... and {len(self.rows) - count:,} more; {remedy}."
        return text


def printable(text: str) -> str:
    """Blank the control characters, so that a name from a map cannot steer a terminal."""
    return _CONTROL.sub(" ", text)


def width() -> int:
    """Return the width to lay text out for."""
    return max(shutil.get_terminal_size((110, 24)).columns, 60)


def frequency(value: float) -> str:
    """Write a number with three digits, as 1.02e-4 or 38.9."""
    if 0.1 <= abs(value) < 999.5:
        return f"{value:#.3g}".rstrip(".")
    if not value:
        return "0"
    return re.sub(r"e([+-])0*(?=\d)", r"e\1", f"{value:.2e}").replace("e+", "e")


def modelled(value: float | None) -> str:
    """Write a frequency, or say that the model has none."""
    return NOT_MODELLED if value is None else frequency(value)


def trips(number: float) -> str:
    """Write a number of trips, which need not be whole, as "1 trip" or "2.5 trips"."""
    return f"{number:,g} {'trip' if number == 1 else 'trips'}"


def rounded(value: float) -> str:
    """Write a number with two significant digits, which is all that the model supports."""
    if value >= 1e9:
        return frequency(float(f"{value:.2g}")).replace("0e", "e")
    return f"{float(f'{value:.2g}'):,.0f}" if value >= 10 else f"{value:.2g}"


def years(per_year: float | None) -> str:
    """Write the years between events of this frequency."""
    return rounded(1 / per_year) if per_year and 1 / per_year < math.inf else "beyond model"


def once_in(per_year: float) -> str:
    """Say how rare an event of this frequency is."""
    if not per_year or 1 / per_year == math.inf:
        return "that is beyond the model"
    return f"once in {years(per_year)} years" if per_year < 0.95 else f"{rounded(per_year)} times a year"


def duration(minutes: float) -> str:
    """Write minutes as "24 min" or "3 h 05 min"."""
    hours, rest = divmod(round(minutes), 60)
    if hours:
        return f"{hours:,} h {rest:02} min"
    return f"{rest} min" if minutes >= 10 else f"{minutes:.1f} min"


def paragraph(text: str, prefix: str = "") -> str:
    """Wrap text to the terminal, hanging under its prefix."""
    return textwrap.fill(
        printable(text),
        min(width(), 110),
        initial_indent=prefix,
        subsequent_indent=" " * len(prefix),
        break_on_hyphens=False,
        break_long_words=False,
    )


def footer(assumed: Sequence[str], credit: str) -> str:
    """Name a result's assumed parameters and whose data it rests on."""
    lines = [f"Assumed parameters (see `tankroute parameters`): {', '.join(assumed)}.", credit]
    return "\n".join(filter(None, map(paragraph, lines)))


def table(header: Sequence[str], rows: Sequence[Sequence[str]], *, left: int = 1, columns: int = 0) -> str:
    """Lay out a table whose first `left` columns are words and the others figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        grid.add_column(
            Text(printable(title)), justify="left" if index < left else "right", overflow="fold", vertical="top"
        )
    for row in rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    out = io.StringIO()
    Console(file=out, width=columns or width(), color_system=None, force_jupyter=False).print(grid)
    return "\n".join(line.rstrip().replace("─", "-") for line in out.getvalue().splitlines())


def fill(text: str, columns: int) -> str:
    """Wrap text to a fixed width."""
    return textwrap.fill(printable(text), columns)
