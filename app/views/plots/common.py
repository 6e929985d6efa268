"""Maps and F/N curves. Figures are made without pyplot, so they need no screen and share no state."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from tankroute.data.core.arrays import Floats
from tankroute.data.core.errors import InputError
from tankroute.data.core.files import atomic
from tankroute.data.network.tables import RAIL_CLASSES, URBAN, NetworkTables, is_class
from tankroute.results.one_route import Route
from tankroute.results.route import RouteResult
from tankroute.views import formatting
from tankroute.views.text.route import headline, route_name

# Warm for road and cool for rail, with dashes as well, so that no route is told by its colour alone.
_COLOURS = {
    "road": ("#E69F00", "#000000", "#D55E00", "#882255", "#CC79A7", "#999933"),
    "rail": ("#56B4E9", "#332288", "#009E73", "#0072B2", "#44AA99", "#117733"),
    "combined": ("#009E73", "#AA4499", "#661100", "#6699CC", "#888888", "#DDCC77"),
}
_DASHES = ((4, 2), (1, 1.2), (7, 2, 1, 2), (2.5, 3), (9, 4))
_HALO = [withStroke(linewidth=2.5, foreground="white")]
_MOST_LABELS = 30
_FLATTERED = "Shunting is not modelled, nor transfers unless given, which flatters rail"
_MARKS = {"Reversal": ("X", "black"), "Transfer": ("h", "#F0E442"), "Rule broken": ("X", "#CC0000")}


def overview(result: RouteResult, *, with_map: bool = True, with_curves: bool = True) -> Figure:
    """Draw the map, the curves, or both side by side."""
    drawers = [draw_map] * (with_map and not np.isnan(np.vstack(result._lines())).all())
    if result._draw_extra:
        drawers.append(_draw_extra)
    elif with_curves and any(route.deaths for route in result.routes):
        drawers.append(draw_curves)
    if not drawers:
        raise InputError("There is nothing to draw: the links have no coordinates, and there is no F/N curve.")
    figure, all_axes = panels(len(drawers), headline(result), tall=draw_map in drawers)
    for draw, axes in zip(drawers, all_axes, strict=True):
        draw(axes, result)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2 * len(drawers), frameon=False, fontsize=9)
    return figure


def _draw_extra(axes: Axes, result: RouteResult) -> None:
    result._draw_extra(axes)
    if len({route.mode for route in result.routes}) > 1:
        axes.set_title(f"{axes.get_title()}\n{_FLATTERED}", fontsize=10)


def panels(count: int, title: str, *, tall: bool) -> tuple[Figure, list[Axes]]:
    """Make a figure with a row of axes."""
    figure = Figure(figsize=(7 * count + 0.5, 8 if tall else 6), layout="constrained")
    # `wrap` measures text as mathematics whatever `parse_math` says, so wrap by hand.
    figure.suptitle(formatting.fill(title, 70 * count), parse_math=False)
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure atomically, in the format of its suffix."""
    with atomic(path) as temporary:
        figure.savefig(temporary, dpi=130)


def styled(result: RouteResult) -> Iterator[tuple[Route, dict[str, Any]]]:
    """Yield each distinct route with its style. Later ones are dashed, so that shared stretches show all."""
    groups = result._distinct()
    for mode, colours in _COLOURS.items():
        of_mode = [group for group in groups if group[0].mode == mode]
        for index, group in enumerate(of_mode):
            label = route_name(group)
            line = {"linewidth": 1.5, "dashes": _DASHES[(index - 1) % len(_DASHES)]} if index else {"linewidth": 3.5}
            yield group[0], {"color": colours[index % len(colours)], "label": formatting.fill(label, 45), **line}


def draw_curves(axes: Axes, result: RouteResult) -> None:
    """Draw the yearly frequency of N or more deaths."""
    for route, style in styled(result):
        if route.deaths:
            draw_curve(axes, route.to_dict()["fn"], result._trips, **style)
    title = f"F/N curves for {result._trips:,g} trip{'' if result._trips == 1 else 's'} a year"
    if any(swiss := ["model" in route._links for route in result.routes]):
        title += "; rail by the Swiss method, not the official curves"
        title += "\nRoad is by the Danish model, so the two cannot be compared" * (not all(swiss))
    elif len({route.mode for route in result.routes}) > 1:
        title += f"\n{_FLATTERED}"
    set_curve_axes(axes, title)


def draw_curve(axes: Axes, points: list[dict[str, float]], scale: float = 1, **style: Any) -> None:
    """Draw the steps of one F/N curve, unless it has no outcome."""
    n, yearly = [p["n"] for p in points], [p["frequency"] * scale for p in points]
    if yearly[0]:
        axes.step([0.9, *n, n[-1]], [yearly[0], *yearly, 0], where="pre", **style)


def set_curve_axes(axes: Axes, title: str) -> None:
    """Scale and label the axes of the curves that are drawn."""
    axes.set(xscale="log", yscale="log", xlabel="Deaths, N", ylabel="Accidents a year with N or more deaths")
    axes.set_xlim(0.9, max(axes.get_xlim()[1], 10))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")
    axes.set_title(title, fontsize=10)
    axes.grid(which="major", color="0.85")
    axes.grid(which="minor", color="0.95")


def draw_map(axes: Axes, result: RouteResult) -> None:
    """Draw the routes over the network around them."""
    network = result._network
    low, high = frame_map(axes, network, np.vstack(result._lines()), 0.6)
    for route, style in styled(result):
        line = np.vstack(route._found.figures.lines)
        axes.plot(line[:, 1], line[:, 0], solid_capstyle="round", zorder=3, **style)
        for point, marker in ((line[0], "o"), (line[-1], "s")):
            axes.plot(*point[::-1], marker, color="white", markeredgecolor="black", markersize=9, zorder=5)
    for kind, (marker, colour) in _MARKS.items():
        if marks := [(lon, lat) for each, lat, lon, _ in result._markers() if each == kind]:
            edge = "black" if kind == "Transfer" else "white"
            axes.plot(
                *np.transpose(marks), marker, color=colour, markeredgecolor=edge, markersize=10, zorder=5, label=kind
            )
    found = result.routes[0]._found
    ends = [(found.stops[0], found.figures.lines[0][0]), (found.stops[-1], found.figures.lines[-1][-1])]
    taken = []
    ends += [(stop, np.array([stop.place.lat, stop.place.lon])) for stop in found.stops[1:-1]]
    for _, point in ends[2:]:
        axes.plot(*point[::-1], "D", color="white", markeredgecolor="black", markersize=7, zorder=5)
    for (snap, point), word in zip(ends, ["Start", "End"] + ["Via"] * (len(ends) - 2), strict=True):
        label_point(axes, snap.place.label if any(map(str.isalpha, snap.place.label)) else word, point, weight="bold")
        taken.append(point)
    label_places(axes, network, low, high, taken)
    axes.set_title(formatting.printable(network.credit or network.source), fontsize=9, parse_math=False)


def finish_map(axes: Axes, network: NetworkTables) -> None:
    """Put the credit above a map, and its own legend below."""
    axes.figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False, fontsize=9
    )
    axes.set_title(formatting.printable(network.credit or network.source), fontsize=9, parse_math=False)


def frame_map(axes: Axes, network: NetworkTables, points: Floats, margin: float) -> tuple[Floats, Floats]:
    """Draw the network around some points, and return the corners that are shown."""
    low, high = set_map_axes(axes, np.nanmin(points, axis=0), np.nanmax(points, axis=0), margin)
    draw_network(axes, network, low, high)
    return low, high


def label_places(axes: Axes, network: NetworkTables, low: Floats, high: Floats, labelled: list[Floats]) -> None:
    """Name the largest places between two corners, away from the points that are labelled already."""
    reach, taken = (high - low) / 2, [*labelled, np.full(2, np.inf)]
    places = network.places[(network.places["kind"] != "other station") & (network.places["name"] != "")]
    for place in places.sort_values("population", ascending=False, kind="stable").itertuples():
        point = np.array([place.lat, place.lon])
        inside = ((point > low + 0.04 * reach) & (point < high - (0.08, 0.25) * reach)).all()
        if inside and len(taken) < _MOST_LABELS and not (np.abs(taken - point) < (0.07, 0.3) * reach).all(axis=1).any():
            axes.plot(place.lon, place.lat, ".", color="0.3", markersize=5, zorder=4)
            label_point(axes, place.name, point, fontsize=8, color="0.25")
            taken.append(point)


def set_map_axes(axes: Axes, low: Floats, high: Floats, margin: float) -> tuple[Floats, Floats]:
    """Show a square that reaches `margin` times a box's longer side from its middle, and return its corners."""
    squeeze = np.array([1, np.cos(np.radians((low[0] + high[0]) / 2))])
    reach = max(margin * ((high - low) * squeeze).max(), 0.002) / squeeze
    low, high = (low + high) / 2 - reach, (low + high) / 2 + reach
    axes.set(xlim=(low[1], high[1]), ylim=(low[0], high[0]), xlabel="Longitude, °", ylabel="Latitude, °")
    axes.set_aspect(1 / squeeze[1])
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=6)
    return low, high


def draw_network(axes: Axes, network: NetworkTables, low: Floats, high: Floats) -> None:
    """Draw what lies between two corners, as a background."""
    link, point = network.segments()
    ends = np.stack([network.points[point], network.points[point + 1]], axis=1)
    visible = ((ends.max(axis=1) >= low) & (ends.min(axis=1) <= high)).all(axis=1)
    rail, ferry = is_class(network.links, *RAIL_CLASSES), is_class(network.links, "ferry")
    width = 0.4 if visible.sum() > 5000 else 0.9
    layers: list[tuple[Any, dict[str, Any]]] = [
        (network.links["zone"].to_numpy() == URBAN, {"color": "#FBF3D5", "linewidth": 8, "label": "Urban zone"}),
        (ferry, {"color": "0.68", "linewidth": width, "linestyle": ":", "label": "Ferries"}),
        (~rail & ~ferry, {"color": "0.68", "linewidth": width, "label": "Other roads"}),
        (rail, {"color": "#8FA3B3", "linewidth": 1.5 * width, "label": "Other railways"}),
        ((network.links["tunnel"] != "").to_numpy(), {"color": "0.35", "linewidth": 1, "label": "Tunnels"}),
    ]
    for chosen, style in layers:
        if len(segments := ends[visible & chosen[link], :, ::-1]):
            axes.add_collection(LineCollection(list(segments), capstyle="round", zorder=2, **style))


def label_point(axes: Axes, name: str, point: Floats, **style: Any) -> None:
    """Write a name beside a point."""
    axes.annotate(
        formatting.printable(name if len(name) <= 22 else f"{name[:21]}…"),
        (point[1], point[0]),
        xytext=(6, 4),
        textcoords="offset points",
        parse_math=False,
        path_effects=_HALO,
        zorder=6,
        **style,
    )
