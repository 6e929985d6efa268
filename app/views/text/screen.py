"""A screening as text."""

import pandas as pd

from tankroute.data.core.errors import count
from tankroute.data.inputs.event_trees import LEADS
from tankroute.models.swiss.curves import CURVES
from tankroute.routing.studies.screening.run import BAND_NAMES, NOT_ASSESSED
from tankroute.routing.studies.screening.study import ScreeningStudy, Totals
from tankroute.routing.studies.screening.tables import worst_segment_rows
from tankroute.views import formatting


def title(study: ScreeningStudy) -> str:
    """Name the railway and the edition."""
    return f"Swiss screening of {study.source}, edition {study.edition}"


def caveat(study: ScreeningStudy) -> str:
    """Return the warning that goes with every view of the bands."""
    text = "Not the official curves and bands."
    if placeholders := study.placeholders:
        text += f" Only an illustration, with placeholder {' and '.join(placeholders)}."
    return text


def answer(study: ScreeningStudy) -> list[str]:
    """Say how much of the line lies in each band, and which segment is the worst."""
    bands = _km_in_bands(study.totals_before)
    if hidden := study.band_hidden_by_segments:
        bands += f"; single elements reach {hidden}"
    sentences = [f"By its segments, the railway has {bands}."]
    if study.worst:
        worst = worst_segment_rows(study).iloc[0]
        name = f"{worst['id']} ({worst['name']})" if worst["name"] else worst["id"]
        sentences.append(
            f"The worst segment, {name}, reaches {worst['ratio']:.2g} times the upper line, and the whole has a large "
            f"release {formatting.once_in(study.totals_before.all_releases)}."
        )
    if study.totals_after is not None:
        measures = ", ".join(f"{measure} {value}" for measure, value in study.measures.items())
        sentences.append(f"With the measures ({measures}) it has {_km_in_bands(study.totals_after)}.")
    return sentences


def _km_in_bands(totals: Totals) -> str:
    return ", ".join(f"{km:,.1f} km {band}" for band, km in totals.band_km.items() if km)


def totals_grid(study: ScreeningStudy) -> formatting.Grid:
    """Return the table of the whole railway's figures, before and after any measures."""
    if study.totals_after is None:
        header = ["", "Whole network"]
        cases = [study.totals_before]
    else:
        header = ["", "Before", "After"]
        cases = [study.totals_before, study.totals_after]
    blanks = [""] * len(cases)
    scope = ", outside tunnels" if study.totals_before.tunnel_km else ""

    rows = [["Segments, km", *blanks]]
    for band in BAND_NAMES:
        rows.append([f"  {band.capitalize()}", *(f"{case.band_km[band]:,.1f}" for case in cases)])
    rows.append([f"\nReleases a year{scope}", *blanks])
    for lead in LEADS:
        rows.append([f"  {lead.capitalize()}", *(_frequency(case.release[lead]) for case in cases)])
    rows.append([f"\nExpected deaths a year{scope}", *blanks])
    for curve in CURVES:
        rows.append([f"  {curve.capitalize()}", *(_frequency(case.deaths[curve]) for case in cases)])
    return formatting.Grid(header, rows)


def _frequency(value: float | None) -> str:
    return BAND_NAMES[NOT_ASSESSED] if value is None else formatting.frequency(value)


def worst_grid(study: ScreeningStudy) -> formatting.Grid:
    """Return the table of the worst segments."""
    header = ["Worst segments", "Where", "Band", "Mostly", "m", "Most deaths", "Of upper line"]
    if study.after is not None:
        header.append("After")
    rows = []
    for segment, row in worst_segment_rows(study).iterrows():
        cells = [
            row["id"],
            _place(row),
            row["band"],
            study.before.main_lead(segment) or "-",
            f"{row['length_m']:,.0f}",
            formatting.rounded(row["most_deaths"]),
            f"{row['ratio']:.2g}",
        ]
        if study.after is not None:
            cells.append(f"{row['after_ratio']:.2g}")
        rows.append(cells)
    return formatting.Grid(header, rows, left=4)


def _place(segment: pd.Series) -> str:
    """Say where a segment lies: by its name, or else by its coordinates."""
    if segment["name"].isdigit():
        return f"line {segment['name']}"
    if segment["name"] or pd.isna(segment["lat"]):
        return segment["name"]
    return f"{segment['lat']:.4f},{segment['lon']:.4f}"


def summary(study: ScreeningStudy) -> str:
    """Lay out a screening."""
    elements = count(len(study.before.table), "element")
    segments = count(len(study.before.segment_names), "segment")
    parts = [
        formatting.paragraph(f"{title(study)}: {elements} in {segments}. {caveat(study)}"),
        formatting.paragraph(" ".join(answer(study))),
        str(totals_grid(study)),
    ]
    if study.worst:
        parts.append(str(worst_grid(study)))
    parts.append(formatting.footer(study.assumed, study.credit))
    return "\n\n".join(parts)
