"""Turns a report's plots into Bokeh figures, and says to the page's script what each renderer stands for.

A renderer's name is its position in the plot's list of layers, by which the script finds it.
"""

import math
from typing import Any

import numpy as np
from bokeh.embed import json_item
from bokeh.models import ColumnDataSource, NumeralTickFormatter, PanTool, Range1d, WheelZoomTool, WMTSTileSource
from bokeh.plotting import figure

from tankroute.data.core.arrays import Floats
from tankroute.views.formatting import printable
from tankroute.views.report.content import Details, Marks, Plot

TILES = "https://tile.openstreetmap.org"
_RADIUS_M = 6_378_137  # of web Mercator
_MOST_LATITUDE = 1.48  # in radians, where web Mercator ends
_HIGHLIGHT = "#00E5FF"
_LONGEST_LABEL = 28
_PLAIN_LABEL = {"text_font_size": "11px", "text_font_style": "normal", "text_color": "#444444"}
_BOLD_LABEL = {"text_font_size": "13px", "text_font_style": "bold", "text_color": "#111111"}


def drawn(plot: Plot, name: str, details: list[Details]) -> dict[str, Any]:
    """Return a plot for the page. The details that it refers to are added to the list, which all plots share."""
    is_map = plot.corners is not None
    canvas = _map(plot) if is_map else _chart(plot)
    layers: list[dict[str, Any]] = []
    if is_map:
        source = WMTSTileSource(url=f"{TILES}/{{Z}}/{{X}}/{{Y}}.png", max_zoom=19)
        canvas.add_tile(source, name=str(len(layers)), visible=False, alpha=0.6)
        layers.append({"switches": ["tiles"]})
    if plot.cells is not None:
        image, low, high = plot.cells
        west, south = _mercator(low)[0]
        east, north = _mercator(high)[0]
        canvas.image_rgba(image=[image], x=west, y=south, dw=east - west, dh=north - south, name=str(len(layers)))
        layers.append({"switches": ["population"]})
    for marks in plot.marks:
        located = [index for index, piece in enumerate(marks.pieces) if _is_located(piece)]
        if located:
            _draw_marks(canvas, marks, located, name=str(len(layers)), on_map=is_map)
            layers.append(_layer(marks, located, details))
    _add_highlights(canvas)
    _draw_labels(canvas, plot, bold=False)
    _draw_labels(canvas, plot, bold=True)
    corners = _mercator(np.array(plot.corners)).tolist() if is_map else None
    return {"name": name, "item": json_item(canvas), "layers": layers, "corners": corners}


def _mercator(points: Floats) -> Floats:
    """Project rows of latitude and longitude to metres east and north."""
    lat, lon = np.radians(np.atleast_2d(points).T)
    return _RADIUS_M * np.column_stack([lon, np.arcsinh(np.tan(lat.clip(-_MOST_LATITUDE, _MOST_LATITUDE)))])


def _is_located(piece: Floats) -> bool:
    """Tell whether a piece has coordinates at both ends."""
    return len(piece) > 0 and not math.isnan(piece[0, 0]) and not math.isnan(piece[-1, 0])


def _layer(marks: Marks, located: list[int], details: list[Details]) -> dict[str, Any]:
    """Tell the script which switches show some marks, and which row of which details each piece has."""
    layer: dict[str, Any] = {"switches": list(marks.switches), "points": bool(marks.marker)}
    if marks.details is not None:
        layer["details"] = _position_in(details, marks.details)
        layer["items"] = located if marks.items is None else marks.items[located].tolist()
    return layer


def _position_in(shared: list[Details], details: Details) -> int:
    """Return the position of this very object in the list, adding it if it is not there."""
    for position, known in enumerate(shared):
        if known is details:
            return position
    shared.append(details)
    return len(shared) - 1


def _map(plot: Plot) -> Any:
    assert plot.corners is not None
    (west, south), (east, north) = _mercator(np.array(plot.corners)).tolist()
    zoom = WheelZoomTool(modifiers="ctrl", zoom_on_axis=False, name="wheel")
    canvas: Any = figure(
        x_range=Range1d(west, east),
        y_range=Range1d(south, north),
        tools=[PanTool(), zoom],
        toolbar_location=None,
        sizing_mode="stretch_both",
        min_border=0,
        outline_line_color=None,
        lod_threshold=None,
    )
    canvas.toolbar.active_scroll = zoom
    canvas.axis.visible = canvas.grid.visible = False
    return canvas


def _chart(plot: Plot) -> Any:
    assert plot.limits is not None
    x_label, y_label = plot.axes
    x_is_log, y_is_log = plot.log
    x_range, y_range = plot.limits
    options: dict[str, Any] = {
        "x_axis_type": "log" if x_is_log else "linear",
        "y_axis_type": "log" if y_is_log else "linear",
        "tools": [],
        "toolbar_location": None,
        "x_range": x_range,
        "y_range": y_range,
        "min_border_right": 18,
    }
    canvas: Any = figure(x_axis_label=x_label, y_axis_label=y_label, sizing_mode="stretch_both", **options)
    canvas.axis.axis_label_text_font_style = "normal"
    canvas.axis.axis_label_text_font_size = "12px"
    if not y_is_log:
        canvas.yaxis.formatter.precision = 2 if y_range[1] < 1e-3 else "auto"
    if x_is_log and x_range[0] > 0.5:
        canvas.xaxis.formatter = NumeralTickFormatter(format="0,0")
    return canvas


def _draw_marks(canvas: Any, marks: Marks, located: list[int], *, name: str, on_map: bool) -> None:
    """Draw all the located pieces as one glyph, with a gap after each line."""
    pieces = [marks.pieces[index] for index in located]
    points = np.concatenate(pieces)
    if not marks.marker:
        points = np.insert(points, np.cumsum([len(piece) for piece in pieces])[:-1], np.nan, axis=0)
    if on_map:
        points = _mercator(points).astype(np.float32)
    x, y = points.T.copy()
    style = {"name": name, "alpha": marks.alpha}
    if marks.marker:
        size = marks.width[located] if isinstance(marks.width, np.ndarray) else marks.width
        edge = "white" if marks.marker == "square_x" else "#222222"
        canvas.scatter(x, y, size=size, marker=marks.marker, fill_color=marks.colour, line_color=edge, **style)
    elif marks.filled:
        canvas.patch(x, y, color=marks.colour, line_width=0, **style)
    else:
        ends = {"line_cap": "butt" if marks.dash or marks.alpha < 1 else "round", "line_join": "round"}
        canvas.line(x, y, color=marks.colour, line_width=marks.width, line_dash=list(marks.dash), **ends, **style)


def _add_highlights(canvas: Any) -> None:
    """Add an empty line and an empty point, which the script fills with the item that is pointed at."""
    line = ColumnDataSource({"x": [], "y": []})
    canvas.line("x", "y", source=line, color=_HIGHLIGHT, line_width=14, alpha=0.5, line_cap="round", name="line")
    point = ColumnDataSource({"x": [], "y": []})
    canvas.scatter("x", "y", source=point, color=_HIGHLIGHT, size=22, alpha=0.5, name="point")


def _draw_labels(canvas: Any, plot: Plot, *, bold: bool) -> None:
    """Write either the bold labels or the plain ones."""
    texts, places = [], []
    for text, *place, is_bold in plot.labels:
        if is_bold == bold:
            texts.append(printable(text)[:_LONGEST_LABEL])
            places.append(place)
    if not texts:
        return
    points = np.array(places)
    if plot.corners is not None:
        points = _mercator(points)
    x, y = points.T
    style = _BOLD_LABEL if bold else _PLAIN_LABEL
    canvas.text(x, y, texts, x_offset=7, y_offset=-5, **style, background_fill_color="#FFFFFFB0")
