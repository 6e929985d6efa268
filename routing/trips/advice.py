"""Which route to take. An exact search finds gains of any size, but only a clear one is worth a detour."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tankroute.data.core.parameters import Parameters
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.gain import Gain, risk_in_draws
from tankroute.routing.risk.objectives import figure_words
from tankroute.routing.trips.trip import Advice, FoundRoute, Quickest

_SAME = 1e-9  # share by which two sums of the same figures can differ
_BY = {"road": "by road", "rail": "by rail", "combined": "by road and rail"}


def as_asked(objective: str) -> Advice:
    """Return the advice for the quickest or the shortest route, which weighs no risk."""
    word = "quickest" if objective == "time" else "shortest"
    return Advice(take=word, why=f"You asked for the {word} legal route, so its risk and its roads were not weighed.")


def advise(safest: Assessment, quickest: Assessment, objective: str, parameters: Parameters, *, name: str) -> Advice:
    """Choose between the route of least risk and the quickest, which the sentence calls by `name`."""
    cost, words = safest.costs.cost(objective), figure_words(objective)
    before, after = cost.total(quickest.path), cost.total(safest.path)
    totals = quickest.totals()
    against = Quickest(totals["length_km"] or 0, totals["time_min"] or 0, before)
    if _same_way(safest, quickest):
        why = f"No other route has fewer {words}, and it is the {name} too."
        return Advice(take="safest", why=why, quickest=against, gain=Gain(0.0, 0.0, 0.0))

    draws = (risk_in_draws(figures, objective, parameters) for figures in (quickest, safest))
    gain = Gain.of(before, after, *draws)
    more_minutes = (safest.totals()["time_min"] or 0) - against.time_min
    saving = f"{_percent(gain.share)} of the {words} for {more_minutes:z,.1f} min more"
    more_deaths = _rise_in_all_deaths(quickest, safest)
    if more_deaths > _SAME:
        why = (
            f"The route with the fewest {words} saves {saving}, but with deaths from the crash itself it kills "
            f"{_percent(more_deaths)} more."
        )
        return Advice(take="quickest", why=why, quickest=against, gain=gain)
    if more_minutes > _SAME * against.time_min and gain.low < parameters["advice.least_gain"]:
        why = (
            f"The route with the fewest {words} saves only {saving}, which is within what the assumed numbers can move"
        )
        if gain.high - gain.low >= 0.01:
            why += f" (from {gain.low:z.0%} to {gain.high:z.0%})"
        return Advice(take="quickest", why=f"{why}.", quickest=against, gain=gain)
    why = f"Against the {name} it saves {saving}"
    if gain.high - gain.low >= 0.01:
        why += f", and from {gain.low:z.0%} to {gain.high:z.0%} when the assumed numbers are varied"
    return Advice(take="safest", why=f"{why}.", quickest=against, gain=gain)


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.005 else "under 1%"


def _same_way(a: Assessment, b: Assessment) -> bool:
    return np.array_equal(a.path.link, b.path.link) and np.array_equal(a.path.end, b.path.end)


def _rise_in_all_deaths(before: Assessment, after: Assessment) -> float:
    """Return the share by which deaths from releases and crashes together rise, as far as each is modelled."""
    first, second = (
        float(np.nansum(figures.columns["deaths"]) + np.nansum(figures.columns["crash_deaths"]))
        for figures in (before, after)
    )
    return second / first - 1 if first else 0.0


def between_modes(routes: Sequence[FoundRoute], objective: str, parameters: Parameters) -> tuple[FoundRoute, Advice]:
    """Choose among the best routes of each mode, road first. Return the one whose advice holds, and that advice."""
    first, *others = routes
    if not others:
        return first, first.advice
    if objective in ("time", "length"):
        best = min(routes, key=lambda route: route.figures.risk(objective) or 0)
        return best, best.advice

    risks = [route.advised.figures.risk(objective) for route in routes]
    comparable = [
        (risk, number)
        for number, risk in enumerate(risks)
        if number and risk is not None and routes[number].figures.model == first.figures.model
    ]
    words = figure_words(objective)
    if risks[0] is None or not comparable:
        more = f"The {words} by road and by rail cannot be compared here, so this is no advice on the mode."
        return first, replace(first.advice, why=f"{first.advice.why} {more}")
    least, number = min(comparable)
    rival = routes[number]
    if least * parameters["advice.other_mode_ratio"] < risks[0]:
        more = (
            f"It has {_percent(least / risks[0])} of the {words} {_BY[first.mode]}, but shunting is not modelled, "
            "which flatters rail."
        )
        return rival, replace(rival.advice, why=f"{more} {rival.advice.why}".strip())
    more = f"The best route {_BY[rival.mode]} has {least / risks[0]:,.2f} times its {words}" if risks[0] else ""
    if least < risks[0]:
        more += ", which is too slight a lead to tell the modes apart"
    return first, replace(first.advice, why=f"{first.advice.why} {more}." if more else first.advice.why)
