"""What a report holds, free of how it is drawn. All text is plain, and is escaped where the page is made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tankroute.data.core.arrays import Floats, Ints
from tankroute.views import formatting
from tankroute.views.formatting import Grid

# Dark or cool colours tell things apart (after Okabe and Ito, and Tol); risk runs from light to dark in warm ones.
COLOURS = ("#0072B2", "#222222", "#009E73", "#AA4499", "#56B4E9", "#332288", "#999933", "#888888")
RISK_COLOURS = ("#FFF3B0", "#FEC44F", "#F0812A", "#CB2E1D", "#6E0A1E")
DASHES: tuple[tuple[int, ...], ...] = ((), (8, 4), (2, 3), (10, 3, 2, 3), (5, 5))
MOST_ROWS = 500


class Details(NamedTuple):
    """What pointing at each item shows: a title, then a value for each field. An empty value is left out."""

    fields: list[str]
    rows: list[list[str]]


@dataclass
class Marks:
    """Lines, or with a `marker` points, in one style. A piece has rows of latitude and longitude, or of x and y.

    It shows while all its `switches` are on. Piece `i` has the row `items[i]` of the details.
    """

    pieces: Sequence[Floats]
    colour: str
    width: float | Floats = 2
    switches: tuple[str, ...] = ()
    dash: tuple[int, ...] = ()
    marker: str = ""
    alpha: float = 1
    details: Details | None = None
    items: Ints | None = None
    filled: bool = False


class Switch(NamedTuple):
    """A tick box that shows or hides marks, and is their entry in the legend. With no `key` it is only the entry."""

    key: str
    label: str
    colour: str = ""
    on: bool = True
    shape: str = "line"  # or "dashed", "dot", "area"


class Scale(NamedTuple):
    """A legend of colours for classes of one figure. It shows while any of the switches in `keys` is on."""

    title: str
    classes: list[tuple[str, str]]
    keys: tuple[str, ...] = ("risk",)


@dataclass
class Plot:
    """A chart, or with `corners` a map."""

    title: str
    marks: list[Marks] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)
    scales: list[Scale] = field(default_factory=list)
    note: str = ""
    labels: list[tuple[str, float, float, bool]] = field(default_factory=list)  # text, two coordinates, bold
    axes: tuple[str, str] = ("", "")
    log: tuple[bool, bool] = (False, False)
    limits: tuple[tuple[float, float], tuple[float, float]] | None = None
    corners: tuple[Floats, Floats] | None = None
    cells: tuple[Any, Floats, Floats] | None = None  # a map's population: an image of RGBA, and its two corners


class Table(NamedTuple):
    """A titled table. A `folded` one opens on a click, and is not printed unless open."""

    title: str
    grid: Grid
    folded: bool = False


class Section(NamedTuple):
    """Paragraphs, tables and charts under a heading."""

    title: str
    blocks: list[str | Table | Plot]


@dataclass
class Report:
    """All that a report says. `explore` has the map and the charts whose items share one panel of details."""

    title: str
    answer: list[str]
    sections: list[Section]
    explore: list[Plot] = field(default_factory=list)
    caveat: str = ""
    credit: str = ""


def figure(value: Any) -> str:
    """Write a frequency; NaN and None are not modelled."""
    return formatting.NOT_MODELLED if value is None or np.isnan(value) else formatting.frequency(value)


def cell(value: Any) -> str:
    """Write any value of a table."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        return _number(value)
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return "" if value is None else str(value)


def _number(value: float) -> str:
    if np.isnan(value):
        return ""
    if 100 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    if abs(value) >= 0.01:
        return f"{value:.3g}"
    return formatting.frequency(value)


def capped(title: str, grid: Grid, *, folded: bool = False) -> Table:
    """Make a table of the first rows, saying so if there are more."""
    if len(grid.rows) > MOST_ROWS:
        title += f" (the first {MOST_ROWS} of {len(grid.rows):,})"
    return Table(title, grid._replace(rows=grid.rows[:MOST_ROWS]), folded)


def classes(values: Floats, title: str) -> tuple[Ints, Scale]:
    """Sort figures into the five colours of risk, at round steps that span most of them. NaN is in class -1."""
    known = values[values > 0]
    low, high = np.log10(np.quantile(known, [0.05, 0.95])) if len(known) else (0, 0)
    step = 0.5 if high - low < 3 else 1  # in powers of ten; a half step is rounded to a factor of 3
    powers = step * (np.floor(high / step) - np.arange(4)[::-1])
    limits = 10 ** np.floor(powers) * np.where(powers % 1, 3, 1)
    words = [formatting.frequency(limit).replace(".00", "") for limit in limits]
    labels = [f"under {words[0]}", *(f"from {word}" for word in words)]
    class_of = np.where(np.isnan(values), -1, np.searchsorted(limits, values, side="right"))
    return class_of, Scale(title, list(zip(RISK_COLOURS, labels, strict=True)))
