"""A screening as text."""

from typing import Any

from tankroute.data.core.errors import count
from tankroute.data.inputs.event_trees import LEADS
from tankroute.results.screen import BAND_NAMES, ScreenResult
from tankroute.views import formatting


def _figure(value: float | None) -> str:
    return BAND_NAMES[-1] if value is None else formatting.frequency(value)


def answer(result: ScreenResult) -> list[str]:
    """Say how much of the line lies in each band, and which segment is the worst."""
    (before, *after), screening = result._cases(), result._before

    def bands(case: dict[str, Any]) -> str:
        return ", ".join(f"{km:,.1f} km {band}" for band, km in case["band_km"].items() if km)

    highest = screening.elements.bands[:, -1].max()
    hidden = f"; single elements reach {BAND_NAMES[highest]}" * bool(highest > screening.segments.bands[:, -1].max())
    found = [f"By its segments, the railway has {bands(before)}{hidden}."]
    for row in result.to_frame("segments").iloc[result._worst()[:1]].itertuples():
        found.append(
            f"The worst segment, {row.id}{f' ({row.name})' * bool(row.name)}, reaches {row.ratio:.2g} times the upper "
            f"line, and the whole has a large release {formatting.once_in(sum(before['release'].values()))}."
        )
    measures = ", ".join(f"{name} {value}" for name, value in result._measures.items())
    return found + [f"With the measures ({measures}) it has {bands(case)}." for case in after]


def grids(result: ScreenResult) -> tuple[formatting.Grid, formatting.Grid]:
    """Return the totals, before and after any measures, and the worst segments."""
    screening, cases = result._before, result._cases()
    before, after = cases[0], len(cases) > 1
    rows = [["Segments, km", *[""] * len(cases)]]
    rows += [[f"  {band.capitalize()}", *(f"{case['band_km'][band]:,.1f}" for case in cases)] for band in BAND_NAMES]
    for key, title in (("release", "Releases a year"), ("deaths", "Expected deaths a year")):
        rows.append([f"\n{title}" + ", outside tunnels" * bool(before["band_km"][BAND_NAMES[-1]]), *[""] * len(cases)])
        rows += [[f"  {name.capitalize()}", *(_figure(case[key][name]) for case in cases)] for name in before[key]]
    totals = formatting.Grid(["", *(["Before", "After"] if after else ["Whole network"])], rows)

    worst = []
    for index, row in result.to_frame("segments").iloc[result._worst()].iterrows():
        curves = screening.segments.curves
        lead = (
            LEADS[(curves.ratio if row["ratio"] else curves.deaths)[index, :-1].argmax()]
            if row["deaths_total"]
            else "-"
        )
        place = "line " * row["name"].isdigit() + row["name"]
        place = place or (f"{row['lat']:.4f},{row['lon']:.4f}" if row["lat"] == row["lat"] else "")
        figures = [f"{row['length_m']:,.0f}", formatting.rounded(row["most_deaths"]), f"{row['ratio']:.2g}"]
        worst.append([row["id"], place, row["band"], lead, *figures, *([f"{row['after_ratio']:.2g}"] if after else [])])
    header = ["Worst segments", "Where", "Band", "Mostly", "m", "Most deaths", "Of upper line", *["After"] * after]
    return totals, formatting.Grid(header, worst, 4)


def summary(result: ScreenResult) -> str:
    """Lay out a screening."""
    screening = result._before
    opening = (
        f"Swiss screening of {result._source}, edition {screening.model.edition}: "
        f"{count(len(screening.table), 'element')} in {count(len(screening.names), 'segment')}. {result._caveat()}"
    )
    parts = [formatting.paragraph(opening), formatting.paragraph(" ".join(answer(result)))]
    parts += [str(grid) for grid in grids(result) if grid.rows]
    return "\n\n".join([*parts, formatting.footer(result.assumed, result._credit)])
