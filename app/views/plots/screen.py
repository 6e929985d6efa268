"""A screening's map and diagram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tankroute.data.inputs.event_trees import LEADS
from tankroute.data.network.tables import ROAD_CLASSES, is_class
from tankroute.models.outcomes import Outcomes
from tankroute.models.swiss.curves import damage_index
from tankroute.results.screen import BAND_NAMES, ScreenResult
from tankroute.views import formatting
from tankroute.views.plots.common import label_point, set_map_axes

# Each band is darker and wider than the one before, so that none is told by its hue alone.
BAND_STYLES = (("#7FB8DC", 1.5), ("#F0B400", 2.8), ("#D55E00", 4), ("#5B0F3B", 5.5), ("#737373", 1))
_LEAD_STYLES = (("#009E73", (4, 2)), ("#0072B2", (1, 1.2)), ("#CC79A7", (7, 2, 1, 2)))
_NAMED = 5


def overview(result: ScreenResult) -> Figure:
    """Draw the map and the diagram side by side."""
    panels = [_draw_map] * (not np.isnan(result._shapes).all()) + [_draw_diagram]
    figure = Figure(figsize=(7.2 * len(panels) + 0.3, 7.5), layout="constrained")
    for draw, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        draw(axes, result)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.09), ncols=3, frameon=False, fontsize=9)
    title = f"Swiss screening of {result._source}, edition {result._before.model.edition}. {result._caveat()}"
    figure.suptitle(formatting.fill(title, 70 * len(panels)), parse_math=False)
    return figure


def _draw_map(axes: Axes, result: ScreenResult) -> None:
    shapes, network = result._shapes, result._network
    points = shapes.reshape(-1, 2)
    set_map_axes(axes, np.nanmin(points, axis=0), np.nanmax(points, axis=0), 0.54)
    if network is not None:
        _, point = network.segments(np.flatnonzero(is_class(network.links, *ROAD_CLASSES[:10])))
        roads = np.stack([network.points[point], network.points[point + 1]], axis=1)[:, :, ::-1]
        axes.add_collection(LineCollection(list(roads), color="0.88", linewidth=0.6, zorder=1))
    band = result._shown_bands()
    for index, (name, (colour, width)) in enumerate(zip(BAND_NAMES, BAND_STYLES, strict=True)):
        chosen = shapes[band == index][:, :, ::-1]
        style: dict[str, Any] = {"color": colour, "zorder": 2 + index % 4}
        label = name.capitalize() + " (tunnel)" * (name == BAND_NAMES[-1])
        if shapes.shape[1] == 1:
            axes.plot(*chosen[:, 0].T, "o", markersize=2 + 1.5 * width, label=label, **style)
        else:
            axes.add_collection(LineCollection(list(chosen), linewidth=width, capstyle="round", label=label, **style))
    taken: list[Any] = []
    apart = 0.05 * np.ptp(axes.get_ylim())
    for row in result.to_frame("segments").iloc[result._worst()[:_NAMED]].dropna(subset="lat").itertuples():
        if all(np.abs(each - (row.lat, row.lon)).max() > apart for each in taken):
            taken.append(np.array([row.lat, row.lon]))
            label_point(axes, row.id, taken[-1], weight="bold", fontsize=9)
    axes.set_title(formatting.printable(result._credit or "Segments by band"), fontsize=9, parse_math=False)


def _step(axes: Axes, outcomes: Outcomes, **style: Any) -> None:
    if len(outcomes.deaths):
        n, frequency = outcomes.curve()
        axes.step([*n, n[-1]], [*frequency, 0], where="pre", **style)


def _draw_diagram(axes: Axes, result: ScreenResult) -> None:
    screening, worst = result._before, result._worst()
    lines, curves = screening.model.parameters["swiss.lines"], screening.segments.curves
    most = max(3000, 1.5 * np.nan_to_num(curves.most_deaths).max())
    n = np.array([lines["from_deaths"], most])
    limits = [lines["lower"], np.sqrt(lines["lower"] * lines["upper"]), lines["upper"], 1e30]
    for low, high, (colour, _), name in zip(limits, limits[1:], BAND_STYLES[1:], BAND_NAMES[1:], strict=False):
        axes.fill_between(n, low / n**2, high / n**2, color=colour, alpha=0.14, linewidth=0)
        axes.plot(n, low / n**2, color=colour, linewidth=1)
        x, y = 1.1 * n[0], 1.2 * low / (1.1 * n[0]) ** 2
        along: dict[str, Any] = {"rotation": np.degrees(np.arctan2(-2 * y, x)), "transform_rotates_text": True}
        axes.text(x, y, name, rotation_mode="anchor", va="bottom", fontsize=8, color="0.3", **along)
    for rank, segment in enumerate(worst[1:_NAMED]):
        _step(
            axes,
            screening.outcomes(segment)["total"],
            color="0.6",
            linewidth=0.8,
            label="_" if rank else "The next worst",
        )
    if worst:
        own = screening.outcomes(worst[0])
        for lead, (colour, dashes) in zip(LEADS, _LEAD_STYLES, strict=True):
            _step(axes, own[lead], color=colour, dashes=dashes, linewidth=1.6, label=lead.capitalize(), zorder=4)
        _step(axes, own["total"], color="black", linewidth=2.4, label="Total", zorder=3)
        if result._after:
            _step(
                axes,
                result._after.outcomes(worst[0])["total"],
                color="#332288",
                linewidth=2.4,
                dashes=(3, 1),
                label="Total, after",
                zorder=5,
            )
        axes.set_title(
            formatting.fill(f"The worst segment, {screening.names[worst[0]]}", 70), fontsize=10, parse_math=False
        )
    highest = np.nan_to_num(curves.at_tolls[:, -1, 0]).max()
    axes.set(
        xscale="log", yscale="log", xlim=(1, most), xlabel="Deaths, N", ylabel="N or more deaths, per year and 100 m"
    )
    axes.set_ylim(min(1e-12, highest / 1000 or 1), max(10 * lines["upper"] / n[0] ** 2, 3 * highest))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    tolls = (10 ** np.arange(int(np.log10(most)) + 1)).astype(np.float64)
    top = axes.secondary_xaxis("top")
    top.set_xticks(tolls, [f"{index:.1f}" for index in damage_index(tolls)])
    top.set_xlabel("Damage index", fontsize=9)
    axes.grid(color="0.9")
