"""A tunnel study's map and F/N curves."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tankroute.data.core.errors import InputError
from tankroute.models.outcomes import Outcomes
from tankroute.results.tunnel import TunnelResult
from tankroute.views import formatting
from tankroute.views.plots.common import draw_network, set_map_axes

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "0.4")
_DASHES = ((1, 0), (4, 1.5), (1, 1), (6, 1.5, 1, 1.5), (2, 2))


def overview(result: TunnelResult) -> Figure:
    """Draw the map beside the curves by category and by goods."""
    drawn = result._drawn
    has_map = drawn is not None and not np.isnan(drawn.line(drawn.arcs[0][0])).all()
    has_curves = bool(result._found.type_m.accidents) and result.intrinsic_risk > 0
    layout = [["map"] * has_map + [name] * has_curves for name in ("categories", "goods")]
    if not layout[0]:
        raise InputError("There is nothing to draw: the study has no map, and no F/N curve.")
    figure = Figure(figsize=(7.2 * len(layout[0]) + 0.3, 8.5), layout="constrained")
    panels = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
    if has_map:
        _draw_map(panels["map"], result)
    if has_curves:
        found, shown = result._found, result.recommended or "A"
        by_category = {name: found.outcomes(name) for name in found.possible}
        _draw_curves(panels["categories"], by_category, "By category")
        by_kind = {kind.replace("_", " "): found.outcomes(shown, kind) for kind in found.by_kind(shown)}
        _draw_curves(panels["goods"], by_kind, f"By goods, in category {shown}")
    title = f"{result._study.name}{': open model, indicative only' * has_curves}"
    figure.suptitle(formatting.fill(title, 70 * len(layout[0])), parse_math=False)
    return figure


def _draw_map(axes: Axes, result: TunnelResult) -> None:
    drawn = result._drawn
    assert drawn is not None
    lines = [[drawn.line(arcs)[:, ::-1] for arcs in directions] for directions in drawn.arcs]
    points = np.vstack([line for directions in lines for line in directions])[:, ::-1]
    margin = 0.6 if len(lines) > 1 else 1.5
    draw_network(
        axes, drawn.layer.network, *set_map_axes(axes, np.nanmin(points, axis=0), np.nanmax(points, axis=0), margin)
    )
    background = len(axes.get_legend_handles_labels()[0])
    for number, directions in enumerate(lines):
        style: dict[str, Any] = {"color": _COLOURS[number], "linewidth": 5.5 - 1.7 * number, "zorder": 3 + number}
        axes.add_collection(
            LineCollection(
                directions,
                label=result._study.itineraries[number].name.capitalize() if number else "By the tunnel",
                capstyle="round",
                **style,
            )
        )
    tubes = [drawn.line(np.array([link]))[:, ::-1] for link in drawn.tunnel.links]
    axes.add_collection(LineCollection(tubes, color="black", linewidth=2, zorder=6, label="Its tubes"))
    if len(lines) > 1:
        ends = np.array([line[end] for line in lines[0] for end in (0, -1)])
        axes.plot(*ends.T, "o", color="white", markeredgecolor="black", zorder=7, label="Decision points")
    handles = axes.get_legend_handles_labels()[0][background:]
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=5, frameon=False, fontsize=9)
    axes.set_title(formatting.printable(result._study.credit), fontsize=9, parse_math=False)


def _draw_curves(axes: Axes, curves: dict[str, Outcomes | None], title: str) -> None:
    highest = 0.0
    for number, (name, outcomes) in enumerate(curves.items()):
        if outcomes is not None and len(outcomes.deaths):
            n, frequency = outcomes.curve()
            style: dict[str, Any] = {
                "color": _COLOURS[number % len(_COLOURS)],
                "dashes": _DASHES[number % len(_DASHES)],
            }
            axes.step([0.9, *n, n[-1]], [frequency[0], *frequency, 0], where="pre", label=name, linewidth=2, **style)
            highest = max(highest, frequency[0])
    axes.set_title(title, fontsize=10)
    if highest:
        axes.set(xscale="log", yscale="log", xlabel="Deaths, N", ylabel="N or more deaths from a release, a year")
        axes.set(xlim=(0.9, max(axes.get_xlim()[1], 10)), ylim=(highest / 1e6, 3 * highest))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter("")
        axes.grid(color="0.9")
        axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
