"""The report of a Swiss screening."""

from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.inputs.elements import RESIDENTS, TONNAGES
from tankroute.data.inputs.event_trees import LEADS
from tankroute.routing.studies.screening.run import BAND_NAMES
from tankroute.routing.studies.screening.study import ScreeningStudy
from tankroute.routing.studies.screening.tables import element_rows, worst_segment_rows
from tankroute.views import formatting
from tankroute.views.plots.screen import BAND_COLOURS, BAND_WIDTHS
from tankroute.views.report import charts
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import COLOURS, Details, Marks, Plot, Report, Section, Switch, Table, figure
from tankroute.views.text import screen as screen_text

_DETAIL_FIELDS = [
    "Segment",
    "Length",
    "Switches, speed class, hot boxes",
    "Petrol, propane, chlorine, other toxic, t a year",
    "Residents to 50, 250, 500, 2,500 m",
    "Station",
    *(f"Releases of {lead}" for lead in LEADS),
    *(f"Deaths from {lead}" for lead in LEADS),
    "Expected deaths per year and 100 m",
    "Most deaths",
    "Of the upper line",
    "Band of the element",
    "After the measures",
]
_TOTAL_COLOUR, _AFTER_COLOUR, _NEXT_WORST_COLOUR = COLOURS[1], COLOURS[5], COLOURS[7]
_LEAD_COLOURS = (COLOURS[2], COLOURS[0], COLOURS[3])


def report(study: ScreeningStudy) -> Report:
    """Describe the bands, the worst segments and the totals."""
    elements = element_rows(study)
    details = _details(study, elements)
    explore = []
    if study.has_coordinates:
        explore.append(_map(study, details))
    if (elements["ratio"] > 0).any():
        explore.append(_along_the_lines(study, elements, details))
    totals = Table("", screen_text.totals_grid(study))
    worst = Table("The worst segments", screen_text.worst_grid(study))
    return Report(
        title=screen_text.title(study),
        answer=screen_text.answer(study),
        sections=[Section("Against the acceptance lines", [*_diagram(study)]), Section("Figures", [totals, worst])],
        explore=explore,
        caveat=screen_text.caveat(study),
        credit=study.credit,
    )


def _details(study: ScreeningStudy, elements: pd.DataFrame) -> Details:
    """Return what pointing at each element shows."""
    rows = []
    for element, band in zip(elements.to_dict("records"), study.map_bands.tolist(), strict=True):
        cells = [
            f"{element['name'] or 'Element'} ({element['id']})",
            f"{element['segment']}, {BAND_NAMES[band]}",
            f"{element['length_m']:,.0f} m",
        ]
        if not element["tunnel"]:
            cells += _assessed_cells(element)
        rows.append(cells)
    return Details(_DETAIL_FIELDS, rows)


def _assessed_cells(element: dict[str, Any]) -> list[str]:
    return [
        f"{element['switches']}, {element['speed_kmh']:g} km/h, × {element['hotbox_factor']:.2g}",
        " / ".join(f"{element[column]:,.0f}" for column in TONNAGES),
        " / ".join(f"{element[column]:,.0f}" for column in RESIDENTS),
        "yes" if element["station"] else "",
        *(figure(element[f"release_{lead}"]) for lead in LEADS),
        *(figure(element[f"deaths_{lead}"]) for lead in LEADS),
        figure(element["deaths_total"]),
        formatting.rounded(element["most_deaths"]),
        f"{element['ratio']:.2g}",
        element["band"],
        f"{element['after_band']}, {element['after_ratio']:.2g}" if "after_band" in element else "",
    ]


def _map(study: ScreeningStudy, details: Details) -> Plot:
    """Return the map of the bands. The elements of a network are lines, and those of a table are points."""
    around = Surroundings("Segments by band", study.network, study.shapes.reshape(-1, 2))
    as_points = study.network is None
    bands = study.map_bands
    *assessed, in_tunnel = range(len(BAND_NAMES))
    for band in (in_tunnel, *assessed):  # so that the higher bands lie on top
        items = np.flatnonzero(bands == band)
        around.plot.marks.append(
            Marks(
                pieces=list(study.shapes[items]),
                colour=BAND_COLOURS[band],
                width=6 + 2 * BAND_WIDTHS[band] if as_points else 1.5 + BAND_WIDTHS[band],
                switches=(f"b{band}",),
                marker="circle" if as_points else "",
                details=details,
                items=items,
            )
        )
    for band, name in enumerate(BAND_NAMES):
        around.plot.switches.append(Switch(f"b{band}", name.capitalize(), BAND_COLOURS[band]))
    if study.worst:
        worst = worst_segment_rows(study).iloc[0]
        around.name(f"Worst: {worst['id']}", np.array([worst["lat"], worst["lon"]]))
    return around.finished()


def _along_the_lines(study: ScreeningStudy, elements: pd.DataFrame, details: Details) -> Plot:
    """Return the chart of each element's height over the upper line, by its distance along the railway."""
    km = np.r_[0, np.cumsum(elements["length_m"])] / 1000
    ratio = elements["ratio"].to_numpy()
    levels = study.band_limits / study.acceptance_lines["upper"]
    # The chart spans four decades of the elements at most, and always shows the acceptance lines.
    lowest_shown = max(np.nanmin(ratio[ratio > 0]), np.nanmax(ratio) / 1e4)
    bottom = min(lowest_shown, levels[0]) / 3
    top = 3 * max(np.nanmax(ratio), 1)
    plot = Plot(
        "Risk along the lines",
        note="Each element on its own. Lower figures are drawn at the foot, and tunnels are left blank.",
        axes=("Kilometres, one line after another", "Height over the upper line"),
        log=(False, True),
        limits=((0, km[-1]), (bottom, top)),
    )
    for band, level in enumerate(levels, start=1):
        colour = BAND_COLOURS[band]
        plot.marks.append(Marks([np.array([[0, level], [km[-1], level]])], colour, width=1.5, dash=(6, 4)))
        plot.switches.append(Switch("", f"{BAND_NAMES[band].capitalize()} from here", colour, shape="dashed"))

    heights = np.maximum(ratio, 1.3 * bottom)
    steps = np.stack([np.column_stack([km[:-1], heights]), np.column_stack([km[1:], heights])], axis=1)
    assessed = np.flatnonzero(~np.isnan(ratio))
    joined_steps = steps[assessed[0] : assessed[-1] + 1].reshape(-1, 2)
    plot.marks.append(Marks([joined_steps], "#8FB4CC", width=1))
    plot.marks.append(Marks(list(steps[assessed]), COLOURS[0], width=2.5, details=details, items=assessed))
    return plot


def _diagram(study: ScreeningStudy) -> list[Plot]:
    """Return the chart of the worst segments' F/N curves over the bands; none if there is no curve."""
    if not study.worst:
        return []
    before = study.before
    worst, *next_worst = study.worst[:4]
    outcomes = before.outcomes(worst)
    curves = {f"{before.segment_names[worst]}, total": outcomes["total"]}
    curves |= {lead.capitalize(): outcomes[lead] for lead in LEADS}
    colours = [_TOTAL_COLOUR, *_LEAD_COLOURS]
    if study.after is not None:
        curves["Total after the measures"] = study.after.outcomes(worst)["total"]
        colours.append(_AFTER_COLOUR)
    for segment in next_worst:
        curves[f"Segment {before.segment_names[segment]}"] = before.outcomes(segment)["total"]
        colours.append(_NEXT_WORST_COLOUR)
    plots = charts.curves(
        "The worst segment, and the next three", curves, "N or more deaths, per year and 100 m", colours=colours
    )
    for plot in plots:
        _add_bands(plot, study)
    return plots


def _add_bands(plot: Plot, study: ScreeningStudy) -> None:
    """Widen a chart of F/N curves to show the acceptance lines, and shade the bands behind the curves."""
    assert plot.limits is not None
    (_, most_deaths), (bottom, top) = plot.limits
    lines = study.acceptance_lines
    tolls = np.array([lines["from_deaths"], max(3000, most_deaths)])
    top = max(10 * lines["upper"] / tolls[0] ** 2, top)
    plot.limits = (0.9, tolls[1]), (min(1e-12, bottom), top)

    edges = [np.column_stack([tolls, limit / tolls**2]) for limit in study.band_limits]
    edges.append(np.column_stack([tolls, [top, top]]))
    for band in range(1, len(edges)):
        below, above, colour = edges[band - 1], edges[band], BAND_COLOURS[band]
        area = Marks([np.vstack([below, above[::-1]])], colour, alpha=0.16, filled=True)
        plot.marks = [area, Marks([below], colour, width=1), *plot.marks]
        plot.switches.append(Switch("", BAND_NAMES[band].capitalize(), f"{colour}66", shape="area"))
    plot.note = "The acceptance lines are assumed (swiss.lines), and the curves are not the official ones."
