"""What all maps and F/N curves share. Figures are made without pyplot, so they need no screen and share no state."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from tankroute.data.core.arrays import Floats
from tankroute.data.core.files import atomic
from tankroute.data.network.tables import RAIL_CLASSES, URBAN, NetworkTables, is_class
from tankroute.views import formatting

_HALO = [withStroke(linewidth=2.5, foreground="white")]
_MOST_LABELS = 30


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


def draw_curve(axes: Axes, points: list[dict[str, float]], scale: float = 1, **style: Any) -> None:
    """Draw the steps of one F/N curve, unless it has no outcome."""
    n = [point["n"] for point in points]
    yearly = [point["frequency"] * scale for point in points]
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


def finish_map(axes: Axes, network: NetworkTables) -> None:
    """Put the credit above a map, and its own legend below."""
    axes.figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False, fontsize=9
    )
    credit_map(axes, network)


def credit_map(axes: Axes, network: NetworkTables) -> None:
    """Say above a map whose data it shows."""
    axes.set_title(formatting.printable(network.credit or network.source), fontsize=9, parse_math=False)


def frame_map(axes: Axes, network: NetworkTables, points: Floats, margin: float) -> tuple[Floats, Floats]:
    """Draw the network around some points, and return the corners that are shown."""
    low, high = set_map_axes(axes, np.nanmin(points, axis=0), np.nanmax(points, axis=0), margin)
    draw_network(axes, network, low, high)
    return low, high


def label_places(axes: Axes, network: NetworkTables, low: Floats, high: Floats, labelled: list[Floats]) -> None:
    """Name the largest places between two corners, away from the points that are labelled already."""
    reach = (high - low) / 2
    taken = [*labelled, np.full(2, np.inf)]  # the point at infinity keeps the list from being empty
    places = network.places[(network.places["kind"] != "other station") & (network.places["name"] != "")]
    for place in places.sort_values("population", ascending=False, kind="stable").itertuples():
        point = np.array([place.lat, place.lon])
        # A name runs to the right of its point, so it needs more room in longitude than in latitude.
        inside = ((point > low + 0.04 * reach) & (point < high - (0.08, 0.25) * reach)).all()
        if not inside or len(taken) >= _MOST_LABELS:
            continue
        crowded = (np.abs(taken - point) < (0.07, 0.3) * reach).all(axis=1).any()
        if not crowded:
            axes.plot(place.lon, place.lat, ".", color="0.3", markersize=5, zorder=4)
            label_point(axes, place.name, point, fontsize=8, color="0.25")
            taken.append(point)


def set_map_axes(axes: Axes, low: Floats, high: Floats, margin: float) -> tuple[Floats, Floats]:
    """Show a square that reaches `margin` times a box's longer side from its middle, and return its corners."""
    squeeze = np.array([1, np.cos(np.radians((low[0] + high[0]) / 2))])  # a degree of longitude is the shorter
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
