"""A mandate's map and F/N curves."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tankroute.data.core.arrays import Floats
from tankroute.routing.studies.mandate.record import Mandate
from tankroute.views.plots import common as plots
from tankroute.views.text import mandate as mandate_text

_CURVES: dict[str, dict[str, Any]] = {
    "unregulated": {"color": "#000000", "linewidth": 2},
    "prescribed": {"color": "#56B4E9", "linewidth": 3.5},
    "closures": {"color": "#D55E00", "linewidth": 1.5, "dashes": (4, 2)},
}
_MOST_LARGE_MARKERS = 50


def overview(mandate: Mandate) -> Figure:
    """Draw the map, if the links have coordinates, beside the curves."""
    lines = mandate.link_lines()
    has_map = not np.isnan(np.vstack(lines)).all()
    figure, panels = plots.panels(2 if has_map else 1, " ".join(mandate_text.verdict(mandate)), tall=has_map)
    if has_map:
        _draw_map(panels[0], mandate, lines)
    _draw_curves(panels[-1], mandate)
    return figure


def _draw_curves(axes: Axes, mandate: Mandate) -> None:
    for case, style in _CURVES.items():
        plots.draw_curve(axes, mandate.figures[case].fn, label=case.capitalize(), **style)
    plots.set_curve_axes(axes, "F/N curves of all the shipments")
    axes.legend(frameon=False)


def _draw_map(axes: Axes, mandate: Mandate, lines: list[Floats]) -> None:
    low, high = plots.frame_map(axes, mandate.network, np.vstack(lines), 0.55)
    _draw_changes(axes, mandate, lines)
    _draw_closures(axes, mandate)
    plots.label_places(axes, mandate.network, low, high, [])
    plots.finish_map(axes, mandate.network)


def _draw_changes(axes: Axes, mandate: Mandate, lines: list[Floats]) -> None:
    """Colour the links by whether their risk falls or rises, and draw them wider for a larger change per km."""
    links, changed = mandate.links, mandate.risk_changed
    change_per_km = (links["deaths_change"] / links["length_km"].clip(lower=0.1)).to_numpy()
    size = np.abs(change_per_km)
    widths = 1 + 3.5 * np.sqrt(size / (np.quantile(size, 0.98) or 1)).clip(max=1)
    for shown, colour, label in (
        (~changed & (links["trips_closures"] > 0).to_numpy(), "0.2", "Same risk"),
        (changed & (change_per_km < 0), "#0072B2", "Less risk after the closures"),
        (changed & (change_per_km > 0), "#E69F00", "More risk"),
    ):
        if shown.any():
            lon_lat = [lines[row][:, ::-1] for row in np.flatnonzero(shown)]
            axes.add_collection(
                LineCollection(lon_lat, colors=colour, linewidths=widths[shown], capstyle="round", zorder=3)
            )
            axes.plot([], [], color=colour, linewidth=2.5, label=label)  # for the legend


def _draw_closures(axes: Axes, mandate: Mandate) -> None:
    roads = mandate.roads_that_are("closed").dropna(subset="lat")
    if roads.empty:
        return
    size = 10 if len(roads) <= _MOST_LARGE_MARKERS else 4.5
    axes.plot(
        roads["lon"].to_numpy(),
        roads["lat"].to_numpy(),
        "X",
        color="black",
        zorder=5,
        markeredgecolor="white",
        markeredgewidth=size / 12,
        markersize=size,
        label="Closure",
    )
