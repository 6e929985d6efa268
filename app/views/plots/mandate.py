"""A mandate's map and F/N curves."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tankroute.results.mandate import MandateResult
from tankroute.views.plots import common as plots
from tankroute.views.text import mandate as mandate_text

_CURVES: dict[str, dict[str, Any]] = {
    "unregulated": {"color": "#000000", "linewidth": 2},
    "prescribed": {"color": "#56B4E9", "linewidth": 3.5},
    "closures": {"color": "#D55E00", "linewidth": 1.5, "dashes": (4, 2)},
}


def overview(result: MandateResult) -> Figure:
    """Draw the map, if the links have coordinates, beside the curves."""
    facts, located = result.to_dict(), not np.isnan(np.vstack(result._lines())).all()
    figure, axes = plots.panels(1 + located, " ".join(mandate_text.answer(facts)[1:]), tall=located)
    if located:
        _draw_map(axes[0], result, facts)
    for case, style in _CURVES.items():
        plots.draw_curve(axes[-1], facts[case]["fn"], label=case.capitalize(), **style)
    plots.set_curve_axes(axes[-1], "F/N curves of all the shipments")
    axes[-1].legend(frameon=False)
    return figure


def _draw_map(axes: Axes, result: MandateResult, facts: dict[str, Any]) -> None:
    links, lines = result._links, [line[:, ::-1] for line in result._lines()]
    low, high = plots.frame_map(axes, result._network, np.vstack(result._lines()), 0.55)
    change = (links["deaths_change"] / links["length_km"].clip(lower=0.1)).to_numpy()
    widths = 1 + 3.5 * np.sqrt(np.abs(change) / (np.quantile(np.abs(change), 0.98) or 1)).clip(max=1)
    moved = result._moved()
    for chosen, colour, label in (
        (~moved & (links["trips_closures"] > 0).to_numpy(), "0.2", "Same risk"),
        (moved & (change < 0), "#0072B2", "Less risk after the closures"),
        (moved & (change > 0), "#E69F00", "More risk"),
    ):
        if chosen.any():
            some = [lines[i] for i in np.flatnonzero(chosen)]
            axes.add_collection(
                LineCollection(some, colors=colour, linewidths=widths[chosen], capstyle="round", zorder=3)
            )
            axes.plot([], [], color=colour, linewidth=2.5, label=label)
    if points := [(road["lon"], road["lat"]) for road in facts["closures"]["roads"] if road["lat"] is not None]:
        size = 10 if len(points) <= 50 else 4.5
        style: dict[str, Any] = {
            "markeredgecolor": "white",
            "markeredgewidth": size / 12,
            "markersize": size,
            "label": "Closure",
        }
        axes.plot(*np.transpose(points), "X", color="black", zorder=5, **style)
    plots.label_places(axes, result._network, low, high, [])
    plots.finish_map(axes, result._network)
