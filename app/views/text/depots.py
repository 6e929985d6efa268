"""A choice of depots as text."""

from collections.abc import Sequence
from typing import Any

from tankroute.data.core.errors import count, listing
from tankroute.data.formats import export
from tankroute.routing.studies.depots import DepotChoice
from tankroute.views import formatting
from tankroute.views.formatting import Grid
from tankroute.views.text.year import crash_deaths, which_model

_MOST_ROWS = 25
_TIE = 0.01  # the share of extra risk under which two depots count as equally good


def summary(choice: DepotChoice, assumed: Sequence[str]) -> str:
    """Lay out the choice and the ranking."""
    parts = [
        formatting.paragraph(" ".join(answer(choice))),
        ranking(choice).first(_MOST_ROWS, "-o writes all"),
        formatting.footer(assumed, choice.network.credit),
    ]
    return "\n\n".join(parts)


def answer(choice: DepotChoice) -> list[str]:
    """Say in a few sentences which depots have the least risk, by how much, and how certain that is."""
    several = len(choice.chosen) > 1
    verb = "together serve" if several else "serves"
    sentences = [
        f"Of {count(len(choice.ranking), 'candidate')}, {listing(choice.chosen, 10)} {verb} "
        f"{count(choice.served, 'shipment')} with the least risk: {formatting.frequency(choice.year.deaths)} expected "
        f"deaths a year, and a fatal accident {formatting.once_in(choice.year.fatal_accident)}."
    ]
    if rival := choice.runner_up:
        which = "The best single depot" if several else "The next best"
        if rival.extra_risk >= _TIE:
            sentences.append(f"{which}, {rival.name}, has {rival.extra_risk:.0%} more.")
        else:
            sentences.append(f"{which}, {rival.name}, is within 1% of that: a tie.")
    if choice.advice.take == "either":
        sentences.append("Risk alone does not settle the choice.")
    if len(choice.ranking) > len(choice.chosen):
        sentences.append(choice.advice.why)
    if choice.better_on_quickest is not None:
        sentences.append(
            "That holds only if the safest routes are driven: "
            f"on the quickest, {choice.better_on_quickest} has the least risk."
        )
    if not choice.optimal:
        sentences.append(
            f"The time ran out: another choice could have as little as {formatting.frequency(choice.lower_bound)}."
        )
    return sentences + which_model(choice.model, choice.beside)


def ranking(choice: DepotChoice) -> Grid:
    """Return the candidates in order, each with its figures as the only depot."""
    header = [
        "",
        "Depot",
        "Chosen for",
        "Deaths a year if alone",
        "on the quickest suitable routes",
        "Crash deaths",
        "Years between fatal accidents",
        "km",
        "on minor roads",
        "Hours",
    ]
    return Grid(header, [_ranking_row(candidate) for candidate in export.records(choice.ranking)], left=3)


def _ranking_row(candidate: dict[str, Any]) -> list[str]:
    chosen_for = count(candidate["serves"], "shipment") if candidate["chosen"] else ""
    words = [str(candidate["rank"] or ""), candidate["name"], chosen_for]
    if candidate["unserved"]:
        return [*words, f"cannot serve {candidate['unserved']:,}", *[""] * 6]
    return [
        *words,
        formatting.frequency(candidate["deaths"]),
        formatting.frequency(candidate["deaths_quickest"]),
        crash_deaths(candidate["crash_deaths"]),
        formatting.years(candidate["fatal_accident"]),
        f"{candidate['km']:,.0f}",
        f"{candidate['minor_km']:,.0f}",
        f"{candidate['hours']:,.0f}",
    ]
