"""The pictures of the results that are one table, and of a network."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tankroute.data.core.errors import InputError
from tankroute.data.network.tables import NetworkTables
from tankroute.models.goods.adr import CATEGORIES
from tankroute.routing.studies.goods_lookup import GoodsEntry
from tankroute.views import formatting
from tankroute.views.plots import common as plots
from tankroute.views.text.headings import HEADINGS

_MOST_BARS = 30
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7")
_STATUS_COLOURS = {"published": "#0072B2", "derived": "#56B4E9", "assumed": "#E69F00"}


class _BarChart(NamedTuple):
    """How to draw a table as bars."""

    name_column: str
    series: dict[str, str]  # the column of each series, under its label in the legend
    axis_label: str


# By the key under which the JSON lists the rows.
_BAR_CHARTS = {
    "factors": _BarChart("factor", {"This tank": "tank", "The reference": "reference"}, "Factor; higher is safer"),
    "tunnels": _BarChart("name", {"": "intrinsic_risk"}, "Intrinsic risk, deaths a year; indicative"),
    "scenarios": _BarChart("id", {"": "damage_index"}, "Damage index of the groundwater"),
    "effects": _BarChart("effect", {"Outdoors": "outdoors_50", "Indoors": "indoors_50"}, "Share killed within 50 m"),
}


def draw_bars(axes: Axes, names: Sequence[str], series: dict[str, Sequence[float]], label: str) -> None:
    """Draw a group of bars for each of the first names, with one bar from each series."""
    count = min(len(names), _MOST_BARS)
    height = 0.8 / len(series)
    for number, (name, values) in enumerate(series.items()):
        places = np.arange(count) + (number + 0.5) * height - 0.4
        shown = list(values)[:count]
        bars = axes.barh(places, np.nan_to_num(shown), height, color=_COLOURS[number], label=name)
        figures = ["" if np.isnan(value) else formatting.frequency(value) for value in shown]
        axes.bar_label(bars, figures, padding=3, fontsize=8)
    axes.set_yticks(range(count), [formatting.printable(str(name))[:36] for name in names[:count]], parse_math=False)
    if count < len(names):
        label += f" (the first {count} of {len(names):,})"
    axes.set(xlabel=label, xmargin=0.15)
    axes.set_ylim(max(count, 4) - 0.5, -0.5)
    axes.ticklabel_format(axis="x", scilimits=(-2, 5))
    if len(series) > 1:
        axes.legend(frameon=False)


def of_table(key: str, rows: pd.DataFrame) -> Figure:
    """Draw the rows that the JSON lists under `key`."""
    title = HEADINGS[key].title
    if key == "years":
        return _of_trend(title, rows)
    chart = _BAR_CHARTS[key]
    figure, (axes,) = plots.panels(1, title, tall=len(rows) > 15)
    series = {label: rows[column].tolist() for label, column in chart.series.items()}
    draw_bars(axes, rows[chart.name_column].tolist(), series, chart.axis_label)
    return figure


def _of_trend(title: str, years: pd.DataFrame) -> Figure:
    figure, (axes,) = plots.panels(1, title, tall=False)
    axes.plot(years["year"], years["rate"], "o", color=_COLOURS[0], label="Each year")
    axes.plot(years["year"], years["trend"], color=_COLOURS[1], label="Trend")
    axes.set(xlabel="Year", ylabel="Accidents per train-km", ylim=(0, None))
    axes.locator_params(axis="x", integer=True)
    axes.legend(frameon=False)
    return figure


def of_goods(entries: Sequence[GoodsEntry]) -> Figure:
    """Draw how many entries each tunnel category bars."""
    un_numbers = {entry.good.un for entry in entries}
    title = f"UN {entries[0].good.un}" if len(un_numbers) == 1 else f"{len(entries):,} entries"
    figure, (axes,) = plots.panels(1, f"{title}: the tunnel categories that bar them", tall=False)
    categories = list(CATEGORIES)
    barred = [sum(category in entry.barred_from for entry in entries) for category in categories]
    others = len(entries) - np.array(barred)
    axes.bar(categories, barred, color="#D55E00", label="Barred")
    axes.bar(categories, others, bottom=barred, color="0.85", label="Not barred, or no code is listed")
    axes.set(xlabel="Tunnel category", ylabel="Entries")
    axes.locator_params(axis="y", integer=True)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def of_parameters(rows: pd.DataFrame) -> Figure:
    """Draw how many numbers of each part of the model are published, derived and assumed."""
    figure, (axes,) = plots.panels(1, "The model's numbers by status", tall=False)
    counts = pd.crosstab(rows["name"].str.partition(".")[0], rows["status"])
    left = np.zeros(len(counts))
    for status, colour in _STATUS_COLOURS.items():
        if status in counts:
            axes.barh(counts.index, counts[status], left=left, color=colour, label=status.capitalize())
            left += counts[status].to_numpy()
    axes.set_xlabel("Numbers")
    axes.invert_yaxis()
    axes.legend(frameon=False)
    return figure


def of_network(network: NetworkTables) -> Figure:
    """Draw a whole network."""
    if np.isnan(network.points).all():
        raise InputError("There is nothing to draw: the links have no coordinates.")
    figure, (axes,) = plots.panels(1, network.source, tall=True)
    low, high = plots.frame_map(axes, network, network.points, 0.52)
    plots.label_places(axes, network, low, high, [])
    plots.finish_map(axes, network)
    return figure


def of_shipments(network: NetworkTables, title: str, rows: pd.DataFrame, lines: list[Any]) -> Figure:
    """Draw some routes on a map, if they have coordinates, beside their yearly risk; the riskiest come first."""
    if not lines:
        raise InputError("There is nothing to draw: no shipment has a route.")
    has_coordinates = not np.isnan(np.vstack(lines)).all()
    figure, panels = plots.panels(2 if has_coordinates else 1, title, tall=True)
    if has_coordinates:
        _draw_routes(panels[0], network, lines)
    names = [f"{row.line}: {row.origin[:13]} to {row.destination[:13]}" for row in rows.itertuples()]
    deaths = rows["deaths_per_year"].astype(float).tolist()
    draw_bars(panels[-1], names, {"": deaths}, "Expected deaths a year, where modelled")
    return figure


def _draw_routes(axes: Axes, network: NetworkTables, lines: list[Any]) -> None:
    low, high = plots.frame_map(axes, network, np.vstack(lines), 0.55)
    for number, line in enumerate(lines):
        label = "Routes" if number == 0 else "_Routes"  # the legend leaves out a label that starts with "_"
        axes.plot(line[:, 1], line[:, 0], color="#D55E00", linewidth=1.8, alpha=0.7, zorder=3, label=label)
    plots.label_places(axes, network, low, high, [])
    plots.finish_map(axes, network)
