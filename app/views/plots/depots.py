"""A map of candidate depots, and their ranking."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tankroute.routing.studies.depots import DepotChoice
from tankroute.views import formatting
from tankroute.views.plots import common as plots
from tankroute.views.text import depots as depots_text

_CHOSEN_COLOUR = "#0072B2"
_OTHER_COLOUR = "0.6"
_ROUTE_COLOUR = "#D55E00"
_MOST_NAMED = 25  # candidates with a bar, or with a name on the map


def overview(choice: DepotChoice) -> Figure:
    """Draw the map, if the candidates have coordinates, beside the bars."""
    has_map = not np.isnan(np.vstack(choice.candidate_points())).all()
    figure, panels = plots.panels(2 if has_map else 1, " ".join(depots_text.answer(choice)), tall=has_map)
    if has_map:
        _draw_map(panels[0], choice)
    _draw_bars(panels[-1], choice)
    return figure


def _draw_bars(axes: Axes, choice: DepotChoice) -> None:
    ranked = choice.ranking.dropna(subset="deaths").head(_MOST_NAMED)
    names = [formatting.printable(name)[:30] for name in ranked["name"]]
    deaths = ranked["deaths"].tolist()
    colours = [_CHOSEN_COLOUR if chosen else _OTHER_COLOUR for chosen in ranked["chosen"]]
    if len(choice.chosen) > 1:
        names.insert(0, "The chosen together")
        deaths.insert(0, choice.year.deaths)
        colours.insert(0, "black")
    bars = axes.barh(range(len(names)), deaths, color=colours)
    axes.bar_label(bars, [formatting.frequency(value) for value in deaths], padding=3, fontsize=8)
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set(xlabel="Expected deaths a year", ylim=(max(len(names), 8) - 0.5, -0.5), xmargin=0.15)
    axes.set_title("Each candidate as the only depot; the chosen in blue", fontsize=10)
    axes.ticklabel_format(axis="x", scilimits=(-2, 4))


def _draw_map(axes: Axes, choice: DepotChoice) -> None:
    flows, network = choice.flows, choice.network
    driven = np.flatnonzero(flows.trips)
    lines = network.lines(flows.layer.rows[driven])
    low, high = plots.frame_map(axes, network, np.vstack([*lines, *choice.candidate_points()]), 0.55)
    widths = 1 + 3.5 * np.sqrt(flows.trips[driven] / flows.trips.max(initial=1e-300))
    lon_lat = [line[:, ::-1] for line in lines]
    axes.add_collection(LineCollection(lon_lat, colors=_ROUTE_COLOUR, linewidths=widths, zorder=3))
    axes.plot([], [], color=_ROUTE_COLOUR, linewidth=2.5, label="Routes, wider with more trips")  # for the legend

    located = choice.ranking.dropna(subset="lat")
    for rows, marker, colour, label in (
        (located[~located["chosen"]], "o", "white", "Other candidates"),
        (located[located["chosen"]], "s", _CHOSEN_COLOUR, "Chosen"),
    ):
        axes.plot(
            rows["lon"], rows["lat"], marker, color=colour, markeredgecolor="black", markersize=9, zorder=5, label=label
        )
    named = located.sort_values("chosen", ascending=False, kind="stable").head(_MOST_NAMED)
    for row in named.itertuples():
        weight = "bold" if row.chosen else "normal"
        plots.label_point(axes, row.name, np.array([row.lat, row.lon]), weight=weight, fontsize=9)
    plots.label_places(axes, network, low, high, list(named[["lat", "lon"]].to_numpy()))
    plots.finish_map(axes, network)
