"""The pictures of the results that are one table, and of a network."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tankroute.data.core.errors import InputError
from tankroute.data.network.tables import NetworkTables
from tankroute.models.goods.adr import CATEGORIES
from tankroute.views import formatting
from tankroute.views.plots import common as plots

_MOST_BARS = 30
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7")


def draw_bars(axes: Axes, names: Sequence[str], series: dict[str, Sequence[float]], label: str) -> None:
    """Draw a group of bars for each of the first names."""
    count, height = min(len(names), _MOST_BARS), 0.8 / len(series)
    for number, (name, values) in enumerate(series.items()):
        places, shown = np.arange(count) + (number + 0.5) * height - 0.4, list(values)[:count]
        bars = axes.barh(places, np.nan_to_num(shown), height, color=_COLOURS[number], label=name)
        axes.bar_label(
            bars, ["" if np.isnan(each) else formatting.frequency(each) for each in shown], padding=3, fontsize=8
        )
    axes.set_yticks(range(count), [formatting.printable(str(name))[:36] for name in names[:count]], parse_math=False)
    axes.set(xlabel=label + f" (the first {count} of {len(names):,})" * (count < len(names)), xmargin=0.15)
    axes.set_ylim(max(count, 4) - 0.5, -0.5)
    axes.ticklabel_format(axis="x", scilimits=(-2, 5))
    if len(series) > 1:
        axes.legend(frameon=False)


def of_table(key: str, title: str, rows: pd.DataFrame) -> Figure:
    """Draw the rows of a `TableResult`, by the key of its rows."""
    figure, (axes,) = plots.panels(1, title, tall=len(rows) > 15 and key != "years")
    if key == "years":
        axes.plot(rows["year"], rows["rate"], "o", color=_COLOURS[0], label="Each year")
        axes.plot(rows["year"], rows["trend"], color=_COLOURS[1], label="Trend")
        axes.set(xlabel="Year", ylabel="Accidents per train-km", ylim=(0, None))
        axes.locator_params(axis="x", integer=True)
        axes.legend(frameon=False)
        return figure
    names, series, label = {
        "factors": ("factor", {"This tank": "tank", "The reference": "reference"}, "Factor; higher is safer"),
        "tunnels": ("name", {"": "intrinsic_risk"}, "Intrinsic risk, deaths a year; indicative"),
        "scenarios": ("id", {"": "damage_index"}, "Damage index of the groundwater"),
        "effects": ("effect", {"Outdoors": "outdoors_50", "Indoors": "indoors_50"}, "Share killed within 50 m"),
    }[key]
    draw_bars(axes, rows[names].tolist(), {name: rows[column].tolist() for name, column in series.items()}, label)
    return figure


def of_goods(entries: list[dict[str, Any]]) -> Figure:
    """Draw how many entries each tunnel category bars."""
    title = f"UN {entries[0]['un']}" if len({each["un"] for each in entries}) == 1 else f"{len(entries):,} entries"
    figure, (axes,) = plots.panels(1, f"{title}: the tunnel categories that bar them", tall=False)
    barred = [sum(name in each["barred_from"] for each in entries) for name in CATEGORIES]
    axes.bar(list(CATEGORIES), barred, color="#D55E00", label="Barred")
    axes.bar(
        list(CATEGORIES),
        len(entries) - np.array(barred),
        bottom=barred,
        color="0.85",
        label="Not barred, or no code is listed",
    )
    axes.set(xlabel="Tunnel category", ylabel="Entries")
    axes.locator_params(axis="y", integer=True)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def of_parameters(rows: pd.DataFrame) -> Figure:
    """Draw how many numbers of each part of the model are published, derived and assumed."""
    figure, (axes,) = plots.panels(1, "The model's numbers by status", tall=False)
    counts = pd.crosstab(rows["name"].str.partition(".")[0], rows["status"])
    left = np.zeros(len(counts))
    for status, colour in zip(("published", "derived", "assumed"), ("#0072B2", "#56B4E9", "#E69F00"), strict=True):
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
    plots.label_places(axes, network, *plots.frame_map(axes, network, network.points, 0.52), [])
    plots.finish_map(axes, network)
    return figure


def of_shipments(network: NetworkTables, title: str, rows: pd.DataFrame, lines: list[Any]) -> Figure:
    """Draw some routes on a map, if they have coordinates, beside their yearly risk; the riskiest come first."""
    if not lines:
        raise InputError("There is nothing to draw: no shipment has a route.")
    located = not np.isnan(points := np.vstack(lines)).all()
    figure, axes = plots.panels(1 + located, title, tall=True)
    if located:
        corners = plots.frame_map(axes[0], network, points, 0.55)
        for number, line in enumerate(lines):
            axes[0].plot(
                line[:, 1],
                line[:, 0],
                color="#D55E00",
                linewidth=1.8,
                alpha=0.7,
                zorder=3,
                label="_" * bool(number) + "Routes",
            )
        plots.label_places(axes[0], network, *corners, [])
        plots.finish_map(axes[0], network)
    names = [f"{row.line}: {row.origin[:13]} to {row.destination[:13]}" for row in rows.itertuples()]
    draw_bars(
        axes[-1], names, {"": rows["deaths_per_year"].astype(float).tolist()}, "Expected deaths a year, where modelled"
    )
    return figure
