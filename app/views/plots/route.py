"""The picture of a trip's routes: a map, and beside it their F/N curves or a study's own chart."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tankroute.data.core.errors import InputError
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.trip_routes import TripRoutes
from tankroute.views import formatting
from tankroute.views.markers import (
    CROSSING,
    FACILITY,
    REVERSAL,
    RULE_BROKEN,
    TRANSFER,
    Marker,
    route_markers,
    stop_markers,
)
from tankroute.views.plots import common
from tankroute.views.text.other_model import model_in_title
from tankroute.views.text.route import NO_SHUNTING, headline, not_comparable, route_name


class _Symbol(NamedTuple):
    """How one kind of marker is drawn."""

    shape: str
    colour: str
    edge: str


# Warm for road and cool for rail, with dashes as well, so that no route is told by its colour alone.
_COLOURS = {
    "road": ("#E69F00", "#000000", "#D55E00", "#882255", "#CC79A7", "#999933"),
    "rail": ("#56B4E9", "#332288", "#009E73", "#0072B2", "#44AA99", "#117733"),
    "combined": ("#009E73", "#AA4499", "#661100", "#6699CC", "#888888", "#DDCC77"),
}
_DASHES = ((4, 2), (1, 1.2), (7, 2, 1, 2), (2.5, 3), (9, 4))
_SYMBOLS = {
    REVERSAL: _Symbol("X", colour="black", edge="white"),
    TRANSFER: _Symbol("h", colour="#F0E442", edge="black"),
    CROSSING: _Symbol("P", colour="#CC0000", edge="white"),
    FACILITY: _Symbol("^", colour="#AA4499", edge="white"),
    RULE_BROKEN: _Symbol("X", colour="#CC0000", edge="white"),
}


def overview(
    record: TripRoutes,
    *,
    with_map: bool = True,
    with_curves: bool = True,
    chart: Callable[[Axes], None] | None = None,
    markers: Sequence[Marker] = (),
) -> Figure:
    """Draw the map, the F/N curves, or both. A study's `chart` replaces the curves, and its `markers` go on the map."""
    with_map = with_map and record.has_coordinates()
    drawers: list[Callable[[Axes], None]] = []
    if with_map:
        drawers.append(partial(_draw_map, record=record, markers=[*route_markers(record), *markers]))
    if chart:
        drawers.append(chart)
    elif with_curves and any(route.deaths for route in record.routes):
        drawers.append(partial(_draw_curves, record=record))
    if not drawers:
        raise InputError("There is nothing to draw: the links have no coordinates, and there is no F/N curve.")

    figure, panels = common.panels(len(drawers), headline(record), tall=with_map)
    for draw, axes in zip(drawers, panels, strict=True):
        draw(axes)
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2 * len(drawers), frameon=False, fontsize=9)
    return figure


def styled(record: TripRoutes) -> Iterator[tuple[RatedRoute, dict[str, Any]]]:
    """Yield each distinct route with its style. A mode's later ones are dashed, so that shared stretches show all."""
    for mode, colours in _COLOURS.items():
        groups = [group for group in record.distinct if group[0].mode == mode]
        for index, group in enumerate(groups):
            line = {"linewidth": 1.5, "dashes": _DASHES[(index - 1) % len(_DASHES)]} if index else {"linewidth": 3.5}
            label = formatting.fill(route_name(group), 45)
            yield group[0], {"color": colours[index % len(colours)], "label": label, **line}


def _draw_curves(axes: Axes, record: TripRoutes) -> None:
    """Draw the yearly frequency of N or more deaths."""
    for route, style in styled(record):
        if route.deaths:
            common.draw_curve(axes, route.fn_curve().points, record.trips_a_year, **style)
    title = f"F/N curves for {formatting.trips(record.trips_a_year)} a year"
    if other := record.other_model:
        title += f"; {model_in_title(other)}"
    if record.mixes_models:
        title += f"\n{not_comparable(record)}"
    elif len(record.modes) > 1:
        title += f"\n{NO_SHUNTING}"
    common.set_curve_axes(axes, title)


def _draw_map(axes: Axes, record: TripRoutes, markers: list[Marker]) -> None:
    """Draw the routes over the network around them."""
    low, high = common.frame_map(axes, record.network, np.vstack(record.lines()), margin=0.6)
    for route, style in styled(record):
        lats, lons = np.vstack(route.lines).T
        axes.plot(lons, lats, solid_capstyle="round", zorder=3, **style)
        _draw_stop(axes, lats[0], lons[0], shape="o", size=9)
        _draw_stop(axes, lats[-1], lons[-1], shape="s", size=9)
    for kind, symbol in _SYMBOLS.items():
        if of_kind := [marker for marker in markers if marker.kind == kind]:
            axes.plot(
                [marker.lon for marker in of_kind],
                [marker.lat for marker in of_kind],
                symbol.shape,
                color=symbol.colour,
                markeredgecolor=symbol.edge,
                markersize=10,
                zorder=5,
                label=kind,
            )

    start, *vias, end = stops = stop_markers(record.routes[0])
    for via in vias:
        _draw_stop(axes, via.point[0], via.point[1], shape="D", size=7)
    for stop in (start, end, *vias):
        common.label_point(axes, stop.name or stop.role, stop.point, weight="bold")
    common.label_places(axes, record.network, low, high, [stop.point for stop in stops])
    common.credit_map(axes, record.network)


def _draw_stop(axes: Axes, lat: float, lon: float, *, shape: str, size: float) -> None:
    axes.plot(lon, lat, shape, color="white", markeredgecolor="black", markersize=size, zorder=5)
