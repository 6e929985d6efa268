"""The report of a Swiss screening."""

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Ints
from tankroute.data.inputs.elements import RESIDENTS, TONNAGES
from tankroute.data.inputs.event_trees import LEADS
from tankroute.results.screen import BAND_NAMES, ScreenResult
from tankroute.views import formatting
from tankroute.views.plots.screen import BAND_STYLES
from tankroute.views.report import charts
from tankroute.views.report.background import Surroundings
from tankroute.views.report.content import COLOURS, Details, Marks, Plot, Report, Section, Switch, Table, figure
from tankroute.views.text import screen as screen_text

_FIELDS = [
    *("Segment", "Length", "Switches, speed class, hot boxes", "Petrol, propane, chlorine, other toxic, t a year"),
    *("Residents to 50, 250, 500, 2,500 m", "Station"),
    *(f"Releases of {lead}" for lead in LEADS),
    *(f"Deaths from {lead}" for lead in LEADS),
    *(
        "Expected deaths per year and 100 m",
        "Most deaths",
        "Of the upper line",
        "Band of the element",
        "After the measures",
    ),
]


def _details(frame: pd.DataFrame, bands: Ints) -> Details:
    rows = []
    for row, band in zip(frame.to_dict("records"), bands.tolist(), strict=True):
        cells = [
            f"{row['name'] or 'Element'} ({row['id']})",
            f"{row['segment']}, {BAND_NAMES[band]}",
            f"{row['length_m']:,.0f} m",
        ]
        if not row["tunnel"]:
            cells += [
                f"{row['switches']}, {row['speed_kmh']:g} km/h, × {row['hotbox_factor']:.2g}",
                *(" / ".join(f"{row[name]:,.0f}" for name in names) for names in (TONNAGES, RESIDENTS)),
                "yes" * bool(row["station"]),
                *(figure(row[f"{kind}_{lead}"]) for kind in ("release", "deaths") for lead in LEADS),
                *(
                    figure(row["deaths_total"]),
                    formatting.rounded(row["most_deaths"]),
                    f"{row['ratio']:.2g}",
                    row["band"],
                ),
                f"{row['after_band']}, {row['after_ratio']:.2g}" if "after_band" in row else "",
            ]
        rows.append(cells)
    return Details(_FIELDS, rows)


def _map(result: ScreenResult, details: Details, bands: Ints) -> Plot:
    shapes = result._shapes
    around = Surroundings("Segments by band", result._network, shapes.reshape(-1, 2))
    marker = "circle" * (shapes.shape[1] == 1)
    for index in (len(BAND_NAMES) - 1, *range(len(BAND_NAMES) - 1)):
        (colour, width), items = BAND_STYLES[index], np.flatnonzero(bands == index)
        size = 6 + 2 * width if marker else 1.5 + width
        around.plot.marks.append(
            Marks(list(shapes[items]), colour, size, (f"b{index}",), marker=marker, details=details, items=items)
        )
    around.plot.switches += [Switch(f"b{i}", name.capitalize(), BAND_STYLES[i][0]) for i, name in enumerate(BAND_NAMES)]
    for row in result.to_frame("segments").iloc[result._worst()[:1]].itertuples():
        around.name(f"Worst: {row.id}", np.array([row.lat, row.lon]))
    return around.finished()


def _along(frame: pd.DataFrame, details: Details, result: ScreenResult) -> list[Plot]:
    km, ratio = np.r_[0, np.cumsum(frame["length_m"])] / 1000, frame["ratio"].to_numpy()
    if not (ratio > 0).any():
        return []
    lines = result._before.model.parameters["swiss.lines"]
    low, high = (
        min(max(np.nanmin(ratio[ratio > 0]), np.nanmax(ratio) / 1e4), lines["lower"] / lines["upper"]) / 3,
        3 * max(np.nanmax(ratio), 1),
    )
    plot = Plot(
        "Risk along the lines",
        axes=("Kilometres, one line after another", "Height over the upper line"),
        log=(False, True),
    )
    plot.limits, plot.note = (
        ((0, km[-1]), (low, high)),
        "Each element on its own. Lower figures are drawn at the foot, and tunnels are left blank.",
    )
    for level, (colour, _), name in zip(_levels(lines) / lines["upper"], BAND_STYLES[1:], BAND_NAMES[1:], strict=False):
        plot.marks.append(Marks([np.array([[0, level], [km[-1], level]])], colour, 1.5, dash=(6, 4)))
        plot.switches.append(Switch("", f"{name.capitalize()} from here", colour, shape="dashed"))
    heights = np.maximum(ratio, 1.3 * low)
    items = np.flatnonzero(~np.isnan(ratio))
    pieces = np.stack([np.column_stack([km[:-1], heights]), np.column_stack([km[1:], heights])], axis=1)
    plot.marks += [
        Marks([pieces.reshape(-1, 2)[2 * items[0] : 2 * items[-1] + 2]], "#8FB4CC", 1),
        Marks(list(pieces[items]), COLOURS[0], 2.5, details=details, items=items),
    ]
    return [plot]


def _levels(lines: dict[str, float]) -> np.ndarray:
    return np.array([lines["lower"], np.sqrt(lines["lower"] * lines["upper"]), lines["upper"]])


def _diagram(result: ScreenResult) -> list[Plot]:
    screening, worst = result._before, result._worst()
    if not worst:
        return []
    own = screening.outcomes(worst[0])
    named = {f"{screening.names[worst[0]]}, total": own["total"]} | {lead.capitalize(): own[lead] for lead in LEADS}
    if result._after:
        named["Total after the measures"] = result._after.outcomes(worst[0])["total"]
    named |= {f"Segment {screening.names[each]}": screening.outcomes(each)["total"] for each in worst[1:4]}
    colours = [COLOURS[1], COLOURS[2], COLOURS[0], COLOURS[3], *[COLOURS[5]] * bool(result._after), *[COLOURS[7]] * 3]
    plots = charts.curves(
        "The worst segment, and the next three", named, "N or more deaths, per year and 100 m", colours=colours
    )
    lines = screening.model.parameters["swiss.lines"]
    for plot in plots:
        assert plot.limits is not None
        n = np.array([lines["from_deaths"], max(3000, plot.limits[0][1])])
        top = max(10 * lines["upper"] / n[0] ** 2, plot.limits[1][1])
        plot.limits = (0.9, n[1]), (min(1e-12, plot.limits[1][0]), top)
        edges = [np.column_stack([n, level / n**2]) for level in _levels(lines)] + [np.column_stack([n, [top, top]])]
        for below, above, (colour, _), name in zip(edges, edges[1:], BAND_STYLES[1:], BAND_NAMES[1:], strict=False):
            plot.marks[:0] = [
                Marks([np.vstack([below, above[::-1]])], colour, alpha=0.16, filled=True),
                Marks([below], colour, 1),
            ]
            plot.switches.append(Switch("", name.capitalize(), f"{colour}66", shape="area"))
        plot.note = "The acceptance lines are assumed (swiss.lines), and the curves are not the official ones."
    return plots


def report(result: ScreenResult) -> Report:
    """Describe the bands, the worst segments and the totals."""
    frame, bands = result.to_frame(), result._shown_bands()
    details = _details(frame, bands)
    explore = [] if np.isnan(result._shapes).all() else [_map(result, details, bands)]
    totals, worst = screen_text.grids(result)
    return Report(
        f"Swiss screening of {result._source}, edition {result._before.model.edition}",
        screen_text.answer(result),
        [
            Section("Against the acceptance lines", [*_diagram(result)]),
            Section("Figures", [Table("", totals), Table("The worst segments", worst)]),
        ],
        explore + _along(frame, details, result),
        result._caveat(),
        result._credit,
    )
