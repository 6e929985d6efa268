"""A screening's map and diagram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tankroute.data.core.arrays import Floats
from tankroute.data.inputs.event_trees import LEADS
from tankroute.data.network.tables import ROAD_CLASSES, NetworkTables, is_class
from tankroute.models.outcomes import Outcomes
from tankroute.models.swiss.curves import damage_index
from tankroute.routing.studies.screening.run import BAND_NAMES, NOT_ASSESSED, TOTAL
from tankroute.routing.studies.screening.study import ScreeningStudy
from tankroute.routing.studies.screening.tables import worst_segment_rows
from tankroute.views import formatting
from tankroute.views.plots.common import label_point, set_map_axes
from tankroute.views.text import screen as screen_text

# By each of `BAND_NAMES`. Each band is darker and wider than the one before, so that none is told by its hue alone.
BAND_COLOURS = ("#7FB8DC", "#F0B400", "#D55E00", "#5B0F3B", "#737373")
BAND_WIDTHS = (1.5, 2.8, 4, 5.5, 1)
_LEAD_COLOURS = ("#009E73", "#0072B2", "#CC79A7")
_LEAD_DASHES = ((4, 2), (1, 1.2), (7, 2, 1, 2))
_MAIN_ROADS = ROAD_CLASSES[: ROAD_CLASSES.index("unclassified")]
_SHOWN = 5  # how many of the worst segments are named on the map and drawn in the diagram


def overview(study: ScreeningStudy) -> Figure:
    """Draw the map, if there are coordinates, and the diagram side by side."""
    panels = [_draw_map, _draw_diagram] if study.has_coordinates else [_draw_diagram]
    figure = Figure(figsize=(7.2 * len(panels) + 0.3, 7.5), layout="constrained")
    for draw, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        draw(axes, study)
        handles, _ = axes.get_legend_handles_labels()
        if handles:
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.09), ncols=3, frameon=False, fontsize=9)
    title = f"{screen_text.title(study)}. {screen_text.caveat(study)}"
    figure.suptitle(formatting.fill(title, 70 * len(panels)), parse_math=False)
    return figure


def _draw_map(axes: Axes, study: ScreeningStudy) -> None:
    points = study.shapes.reshape(-1, 2)
    set_map_axes(axes, np.nanmin(points, axis=0), np.nanmax(points, axis=0), 0.54)
    if study.network is not None:
        _draw_main_roads(axes, study.network)
    bands = study.map_bands
    for band, name in enumerate(BAND_NAMES):
        lon_lat = study.shapes[bands == band][:, :, ::-1]
        style: dict[str, Any] = {"color": BAND_COLOURS[band], "zorder": 2 + band, "label": name.capitalize()}
        if name == BAND_NAMES[NOT_ASSESSED]:
            style |= {"zorder": 2, "label": f"{name.capitalize()} (tunnel)"}
        if study.network is None:
            axes.plot(*lon_lat[:, 0].T, "o", markersize=2 + 1.5 * BAND_WIDTHS[band], **style)
        else:
            axes.add_collection(LineCollection(list(lon_lat), linewidth=BAND_WIDTHS[band], capstyle="round", **style))
    _name_worst_segments(axes, study)
    axes.set_title(formatting.printable(study.credit or "Segments by band"), fontsize=9, parse_math=False)


def _draw_main_roads(axes: Axes, network: NetworkTables) -> None:
    _, point = network.segments(np.flatnonzero(is_class(network.links, *_MAIN_ROADS)))
    lon_lat = np.stack([network.points[point], network.points[point + 1]], axis=1)[:, :, ::-1]
    axes.add_collection(LineCollection(list(lon_lat), color="0.88", linewidth=0.6, zorder=1))


def _name_worst_segments(axes: Axes, study: ScreeningStudy) -> None:
    """Name the worst segments, leaving out one whose name would cover that of a worse one."""
    least_apart = 0.05 * np.ptp(axes.get_ylim())
    named: list[Floats] = []
    for segment in worst_segment_rows(study).head(_SHOWN).dropna(subset="lat").itertuples():
        point = np.array([segment.lat, segment.lon])
        if all(np.abs(other - point).max() > least_apart for other in named):
            named.append(point)
            label_point(axes, segment.id, point, weight="bold", fontsize=9)


def _draw_diagram(axes: Axes, study: ScreeningStudy) -> None:
    """Draw the F/N curves of the worst segments over the bands."""
    lines, curves = study.acceptance_lines, study.before.segments.curves
    most_deaths = max(3000, 1.5 * np.nan_to_num(curves.most_deaths).max())
    _draw_bands(axes, study.band_limits, np.array([lines["from_deaths"], most_deaths]))
    if study.worst:
        _draw_worst_curves(axes, study)

    axes.set(xscale="log", yscale="log", xlim=(1, most_deaths))
    axes.set(xlabel="Deaths, N", ylabel="N or more deaths, per year and 100 m")
    highest = np.nan_to_num(curves.at_tolls[:, TOTAL, 0]).max()
    bottom = min(1e-12, highest / 1000 or 1)
    top = max(10 * lines["upper"] / lines["from_deaths"] ** 2, 3 * highest)
    axes.set_ylim(bottom, top)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    tolls = (10 ** np.arange(int(np.log10(most_deaths)) + 1)).astype(np.float64)
    index_axis = axes.secondary_xaxis("top")
    index_axis.set_xticks(tolls, [f"{index:.1f}" for index in damage_index(tolls)])
    index_axis.set_xlabel("Damage index", fontsize=9)
    axes.grid(color="0.9")


def _draw_bands(axes: Axes, band_limits: Floats, tolls: Floats) -> None:
    """Shade and name the bands above the acceptable one, between two death tolls."""
    limits = [*band_limits, 1e30]  # the last band has no top
    for band in range(1, len(limits)):
        low, high, colour = limits[band - 1], limits[band], BAND_COLOURS[band]
        axes.fill_between(tolls, low / tolls**2, high / tolls**2, color=colour, alpha=0.14, linewidth=0)
        axes.plot(tolls, low / tolls**2, color=colour, linewidth=1)
        # The name lies just above the line and follows its slope, which for 1/N² is -2y/x.
        x = 1.1 * tolls[0]
        y = 1.2 * low / x**2
        along: dict[str, Any] = {"rotation": np.degrees(np.arctan2(-2 * y, x)), "transform_rotates_text": True}
        axes.text(x, y, BAND_NAMES[band], rotation_mode="anchor", va="bottom", fontsize=8, color="0.3", **along)


def _draw_worst_curves(axes: Axes, study: ScreeningStudy) -> None:
    """Draw the worst segment's curves by lead substance, and the totals of the next worst."""
    before = study.before
    worst, *next_worst = study.worst[:_SHOWN]
    for segment in next_worst:
        label = "The next worst" if segment == next_worst[0] else "_"  # the legend leaves out "_"
        _draw_curve(axes, before.outcomes(segment)["total"], color="0.6", linewidth=0.8, label=label)
    outcomes = before.outcomes(worst)
    for lead, colour, dashes in zip(LEADS, _LEAD_COLOURS, _LEAD_DASHES, strict=True):
        _draw_curve(axes, outcomes[lead], color=colour, dashes=dashes, linewidth=1.6, label=lead.capitalize(), zorder=4)
    _draw_curve(axes, outcomes["total"], color="black", linewidth=2.4, label="Total", zorder=3)
    if study.after is not None:
        after = study.after.outcomes(worst)["total"]
        _draw_curve(axes, after, color="#332288", linewidth=2.4, dashes=(3, 1), label="Total, after", zorder=5)
    title = f"The worst segment, {before.segment_names[worst]}"
    axes.set_title(formatting.fill(title, 70), fontsize=10, parse_math=False)


def _draw_curve(axes: Axes, outcomes: Outcomes, **style: Any) -> None:
    if len(outcomes.deaths):
        tolls, frequency = outcomes.curve()
        axes.step([*tolls, tolls[-1]], [*frequency, 0], where="pre", **style)
