"""A map of candidate depots, and their ranking."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tankroute.results.depots import SiteResult
from tankroute.views import formatting
from tankroute.views.plots import common as plots

_CHOSEN, _OTHER, _MOST_BARS = "#0072B2", "0.6", 25


def overview(result: SiteResult) -> Figure:
    """Draw the map, if the candidates have coordinates, beside the bars."""
    located = not np.isnan(np.vstack(result._lines())).all()
    figure, axes = plots.panels(1 + located, " ".join(result._answer()), tall=located)
    if located:
        _draw_map(axes[0], result)
    ranked = result._ranking.dropna(subset="deaths").head(_MOST_BARS)
    names = [formatting.printable(name)[:30] for name in ranked["name"]]
    deaths, colours = ranked["deaths"].tolist(), [_CHOSEN if chosen else _OTHER for chosen in ranked["chosen"]]
    if len(result.chosen) > 1:
        names, deaths, colours = (
            ["The chosen together", *names],
            [result._flows.total("deaths"), *deaths],
            ["black", *colours],
        )
    bars = axes[-1].barh(range(len(names)), deaths, color=colours)
    axes[-1].bar_label(bars, [formatting.frequency(each) for each in deaths], padding=3, fontsize=8)
    axes[-1].set_yticks(range(len(names)), names, parse_math=False)
    axes[-1].set(xlabel="Expected deaths a year", ylim=(max(len(names), 8) - 0.5, -0.5), xmargin=0.15)
    axes[-1].set_title("Each candidate as the only depot; the chosen in blue", fontsize=10)
    axes[-1].ticklabel_format(axis="x", scilimits=(-2, 4))
    return figure


def _draw_map(axes: Axes, result: SiteResult) -> None:
    flows, network = result._flows, result._network
    used = np.flatnonzero(flows.trips)
    lines = network.lines(flows.layer.rows[used])
    low, high = plots.frame_map(axes, network, np.vstack([*lines, *result._lines()]), 0.55)
    widths = 1 + 3.5 * np.sqrt(flows.trips[used] / flows.trips.max(initial=1e-300))
    axes.add_collection(
        LineCollection([line[:, ::-1] for line in lines], colors="#D55E00", linewidths=widths, zorder=3)
    )
    axes.plot([], [], color="#D55E00", linewidth=2.5, label="Routes, wider with more trips")
    ranking = result._ranking.dropna(subset="lat")
    for chosen, marker, colour, label in ((False, "o", "white", "Other candidates"), (True, "s", _CHOSEN, "Chosen")):
        some = ranking[ranking["chosen"] == chosen]
        axes.plot(
            some["lon"], some["lat"], marker, color=colour, markeredgecolor="black", markersize=9, zorder=5, label=label
        )
    named = ranking.sort_values("chosen", ascending=False, kind="stable").head(_MOST_BARS)
    for row in named.itertuples():
        plots.label_point(
            axes, row.name, np.array([row.lat, row.lon]), weight="bold" if row.chosen else "normal", fontsize=9
        )
    plots.label_places(axes, network, low, high, list(named[["lat", "lon"]].to_numpy()))
    plots.finish_map(axes, network)
