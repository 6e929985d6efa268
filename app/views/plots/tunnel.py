"""A tunnel study's map and F/N curves."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tankroute.data.core.errors import InputError
from tankroute.data.inputs.tunnel_study import TunnelStudy
from tankroute.models.outcomes import Outcomes
from tankroute.routing.studies.tunnel.findings import TunnelFindings
from tankroute.routing.studies.tunnel.study_map import StudyMap
from tankroute.views import formatting
from tankroute.views.plots.common import draw_network, set_map_axes

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "0.4")
_DASHES = ((1, 0), (4, 1.5), (1, 1), (6, 1.5, 1, 1.5), (2, 2))


def overview(findings: TunnelFindings) -> Figure:
    """Draw the map beside the curves by category and by goods, as far as the study has them."""
    comparison, study_map = findings.comparison, findings.study_map
    has_curves = findings.by_open_model and comparison.intrinsic > 0
    upper, lower = [], []
    if study_map is not None and study_map.has_coordinates:
        upper.append("map")
        lower.append("map")
    if has_curves:
        upper.append("categories")
        lower.append("goods")
    columns = len(upper)
    if not columns:
        raise InputError("There is nothing to draw: the study has no map, and no F/N curve.")

    figure = Figure(figsize=(7.2 * columns + 0.3, 8.5), layout="constrained")
    panels = figure.subplot_mosaic([upper, lower])  # type: ignore[list-item]
    title = findings.study.name
    if study_map is not None and "map" in panels:
        _draw_map(panels["map"], study_map, findings.study)
    if has_curves:
        by_category = {category: comparison.outcomes(category) for category in comparison.possible}
        _draw_curves(panels["categories"], by_category, "By category")
        shown = findings.recommended or "A"
        by_kind = {kind.replace("_", " "): outcomes for kind, outcomes in findings.outcomes_by_kind(shown).items()}
        _draw_curves(panels["goods"], by_kind, f"By goods, in category {shown}")
        title += ": open model, indicative only"
    figure.suptitle(formatting.fill(title, 70 * columns), parse_math=False)
    return figure


def _draw_map(axes: Axes, study_map: StudyMap, study: TunnelStudy) -> None:
    """Draw the itineraries, the tubes and the decision points on the roads around them."""
    # Lines hold latitude and longitude, and are drawn as longitude and latitude.
    lines = [[study_map.line(arcs) for arcs in directions] for directions in study_map.arcs]
    has_alternatives = len(lines) > 1
    points = np.vstack([line for directions in lines for line in directions])
    margin = 0.6 if has_alternatives else 1.5
    corners = set_map_axes(axes, np.nanmin(points, axis=0), np.nanmax(points, axis=0), margin)
    draw_network(axes, study_map.layer.network, *corners)
    background_count = len(axes.get_legend_handles_labels()[0])

    for number, directions in enumerate(lines):
        itinerary = LineCollection(
            [line[:, ::-1] for line in directions],
            label=study.itineraries[number].name.capitalize() if number else "By the tunnel",
            capstyle="round",
            color=_COLOURS[number],
            linewidth=5.5 - 1.7 * number,
            zorder=3 + number,
        )
        axes.add_collection(itinerary)
    tubes = [study_map.line(np.array([link]))[:, ::-1] for link in study_map.tunnel.links]
    axes.add_collection(LineCollection(tubes, color="black", linewidth=2, zorder=6, label="Its tubes"))
    if has_alternatives:
        lat, lon = np.array([line[end] for line in lines[0] for end in (0, -1)]).T
        axes.plot(lon, lat, "o", color="white", markeredgecolor="black", zorder=7, label="Decision points")

    handles = axes.get_legend_handles_labels()[0][background_count:]
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=5, frameon=False, fontsize=9)
    axes.set_title(formatting.printable(study.credit), fontsize=9, parse_math=False)


def _draw_curves(axes: Axes, curves: dict[str, Outcomes | None], title: str) -> None:
    """Draw an F/N curve for each name that has fatal accidents."""
    highest = 0.0
    for number, (name, outcomes) in enumerate(curves.items()):
        if outcomes is None or not len(outcomes.deaths):
            continue
        deaths, frequency = outcomes.curve()
        axes.step(
            [0.9, *deaths, deaths[-1]],
            [frequency[0], *frequency, 0],
            where="pre",
            label=name,
            linewidth=2,
            color=_COLOURS[number % len(_COLOURS)],
            dashes=_DASHES[number % len(_DASHES)],
        )
        highest = max(highest, frequency[0])
    axes.set_title(title, fontsize=10)
    if highest:
        axes.set(xscale="log", yscale="log", xlabel="Deaths, N", ylabel="N or more deaths from a release, a year")
        axes.set(xlim=(0.9, max(axes.get_xlim()[1], 10)), ylim=(highest / 1e6, 3 * highest))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter("")
        axes.grid(color="0.9")
        axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
