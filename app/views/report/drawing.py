"""Turns a report's plots into Bokeh figures, and says to the page's script what each renderer stands for."""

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


def _mercator(points: Floats) -> Floats:
    lat, lon = np.radians(np.atleast_2d(points).T)
    return _RADIUS_M * np.column_stack([lon, np.arcsinh(np.tan(lat.clip(-1.48, 1.48)))])


def drawn(plot: Plot, name: str, details: list[Details]) -> dict[str, Any]:
    """Return a plot for the page. The details that it refers to are added to the list."""
    canvas = _chart(plot) if plot.corners is None else _map(plot)
    layers: list[dict[str, Any]] = []
    if plot.corners is not None:
        source = WMTSTileSource(url=f"{TILES}/{{Z}}/{{X}}/{{Y}}.png", max_zoom=19)
        canvas.add_tile(source, name="0", visible=False, alpha=0.6)
        layers.append({"switches": ["tiles"]})
    if plot.cells is not None:
        image, (x, y), (east, north) = plot.cells[0], *(_mercator(each)[0] for each in plot.cells[1:])
        canvas.image_rgba(image=[image], x=x, y=y, dw=east - x, dh=north - y, name=str(len(layers)))
        layers.append({"switches": ["population"]})
    for marks in plot.marks:
        known = [
            i
            for i, piece in enumerate(marks.pieces)
            if len(piece) and piece[0, 0] == piece[0, 0] and piece[-1, 0] == piece[-1, 0]
        ]
        if not known:
            continue
        _draw(canvas, marks, known, str(len(layers)), on_map=plot.corners is not None)
        layers.append({"switches": list(marks.switches), "points": bool(marks.marker)})
        if marks.details is not None:
            if not any(each is marks.details for each in details):
                details.append(marks.details)
            number = next(i for i, each in enumerate(details) if each is marks.details)
            layers[-1] |= {"details": number, "items": known if marks.items is None else marks.items[known].tolist()}

    empty = ColumnDataSource({"x": [], "y": []})
    canvas.line("x", "y", source=empty, color="#00E5FF", line_width=14, alpha=0.5, line_cap="round", name="line")
    canvas.scatter(
        "x", "y", source=ColumnDataSource({"x": [], "y": []}), color="#00E5FF", size=22, alpha=0.5, name="point"
    )
    for bold in (False, True):
        if labels := [each for each in plot.labels if each[3] == bold]:
            places = np.array([each[1:3] for each in labels])
            x, y = (places if plot.corners is None else _mercator(places)).T
            style = {"text_font_size": "13px" if bold else "11px", "text_font_style": "bold" if bold else "normal"}
            style |= {"text_color": "#111111" if bold else "#444444", "background_fill_color": "#FFFFFFB0"}
            canvas.text(x, y, [printable(each[0])[:28] for each in labels], x_offset=7, y_offset=-5, **style)
    corners = None if plot.corners is None else _mercator(np.array(plot.corners)).tolist()
    return {"name": name, "item": json_item(canvas), "layers": layers, "corners": corners}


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
    kinds = ["log" if each else "linear" for each in plot.log]
    assert plot.limits is not None
    options: dict[str, Any] = {"x_axis_type": kinds[0], "y_axis_type": kinds[1], "tools": [], "toolbar_location": None}
    options |= {"x_range": plot.limits[0], "y_range": plot.limits[1], "min_border_right": 18}
    canvas: Any = figure(x_axis_label=plot.axes[0], y_axis_label=plot.axes[1], sizing_mode="stretch_both", **options)
    canvas.axis.axis_label_text_font_style, canvas.axis.axis_label_text_font_size = "normal", "12px"
    if not plot.log[1]:
        canvas.yaxis.formatter.precision = 2 if plot.limits[1][1] < 1e-3 else "auto"
    if plot.log[0] and plot.limits[0][0] > 0.5:
        canvas.xaxis.formatter = NumeralTickFormatter(format="0,0")
    return canvas


def _draw(canvas: Any, marks: Marks, known: list[int], name: str, *, on_map: bool) -> None:
    """Draw all the pieces as one glyph, with a gap after each line."""
    pieces = [marks.pieces[i] for i in known]
    points = np.concatenate(pieces)
    if not marks.marker:
        points = np.insert(points, np.cumsum([len(each) for each in pieces])[:-1], np.nan, axis=0)
    x, y = (_mercator(points).astype(np.float32) if on_map else points).T.copy()
    style = {"name": name, "alpha": marks.alpha}
    if marks.marker:
        size = marks.width[known] if isinstance(marks.width, np.ndarray) else marks.width
        edge = "white" if marks.marker == "square_x" else "#222222"
        canvas.scatter(x, y, size=size, marker=marks.marker, fill_color=marks.colour, line_color=edge, **style)
    elif marks.filled:
        canvas.patch(x, y, color=marks.colour, line_width=0, **style)
    else:
        ends = {"line_cap": "butt" if marks.dash or marks.alpha < 1 else "round", "line_join": "round"}
        canvas.line(x, y, color=marks.colour, line_width=marks.width, line_dash=list(marks.dash), **ends, **style)
