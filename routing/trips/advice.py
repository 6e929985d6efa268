"""Which route to take. An exact search finds gains of any size, but only a clear one is worth a detour."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tankroute.data.core.parameters import Parameters
from tankroute.routing.risk.assessment import Assessment
from tankroute.routing.risk.gain import Gain, risk_in_draws
from tankroute.routing.risk.objectives import figure_words, is_risk
from tankroute.routing.rules.on_path import in_water_protection
from tankroute.routing.trips.trip import Advice, FoundRoute, Quickest

_SAME = 1e-9  # share by which two sums of the same figures can differ
_NO_TIME_MIN, _NO_TIME_SHARE = 0.05, 0.005  # a route that is slower by less than both is shown as no slower
_NOTABLE_KM = 0.1  # by which one route must have more of a kind of road than another, for that to be a reason
BY_MODE = {"road": "by road", "rail": "by rail", "combined": "by road and rail"}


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
        why = f"It is the {name} too."
        return Advice(take="safest", why=why, quickest=against, gain=Gain(0.0, 0.0, 0.0))

    draws = (risk_in_draws(figures, objective, parameters) for figures in (quickest, safest))
    gain = Gain.of(before, after, *draws)
    more_minutes = (safest.totals()["time_min"] or 0) - against.time_min
    saving = f"{_percent(gain.share)} of the {words} for {more_minutes:z,.1f} min more"
    more_deaths = _rise_in_all_deaths(quickest, safest)
    if more_deaths > _SAME:
        why = f"The safest saves {saving}, but has {_percent(more_deaths)} more deaths once crashes are counted too."
        return Advice(take="quickest", why=why, quickest=against, gain=gain)
    if unseen := _adds_unmodelled(quickest, safest, parameters):
        why = f"The safest saves {saving}, but adds {unseen}."
        return Advice(take="quickest", why=why, quickest=against, gain=gain)
    if gain.low < parameters["advice.least_gain"]:
        if more_minutes < min(_NO_TIME_MIN, _NO_TIME_SHARE * against.time_min):
            return Advice(take="safest", why=f"It is as quick as the {name}.", quickest=against, gain=gain)
        why = f"The safest saves {saving}, which is within what the assumed numbers can move"
        if gain.high - gain.low >= 0.01:
            why += f" (from {gain.low:z.0%} to {gain.high:z.0%})"
        return Advice(take="quickest", why=f"{why}.", quickest=against, gain=gain)
    why = f"Against the {name} it saves {saving}"
    if gain.high - gain.low >= 0.01:
        why += f", and from {gain.low:z.0%} to {gain.high:z.0%} when the assumed numbers are varied"
    return Advice(take="safest", why=f"{why}.", quickest=against, gain=gain)


def _adds_unmodelled(before: Assessment, after: Assessment, parameters: Parameters) -> str:
    """Say what a route has more of than another that the model is blind to. Its gain may be no more than that."""
    first, second = (_blind_spots(figures, parameters) for figures in (before, after))
    for words, km in second.items():
        if km > first[words] + _NOTABLE_KM:
            return f"{km - first[words]:,.1f} km {words}"
    return ""


def _blind_spots(figures: Assessment, parameters: Parameters) -> dict[str, float]:
    """Return a route's kilometres of each kind whose risk the model leaves out, by the words for that kind."""
    layer, link, km = figures.layer, figures.path.link, figures.columns["length_km"]
    traveller = figures.costs.traveller
    found = {"by ferry, whose risk is not modelled": float(km[layer.ferry[link]].sum())}
    if traveller.load.parts:
        # An underpass is no reason to send a tanker through a town. From this length a tunnel needs a study.
        below = layer.in_tunnel[link]
        each_tunnel = np.bincount(np.cumsum(~below)[below], km[below])
        long_ones = each_tunnel[1000 * each_tunnel > parameters["tunnel.rule"]["from_m"]]
        found["in tunnels, where a release can be far worse than the model has it"] = float(long_ones.sum())
    protected = in_water_protection(layer, traveller, figures.path)
    found["in water protection areas, which the model does not count"] = float(km[protected].sum())
    return found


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


def on_given_route(given: FoundRoute, best: FoundRoute, *, is_legal: bool, parameters: Parameters) -> Advice:
    """Say whether to keep a route that the user has drawn, or to take the one that is advised between its ends."""
    other, objective = best.advised, best.minimise
    assert isinstance(given.figures, Assessment) and isinstance(other.figures, Assessment)
    cost = given.figures.costs.cost(objective)
    before, after = cost.total(given.path), cost.total(other.path)
    if not is_legal:
        reason = "The given route is not legal."
    elif not is_risk(objective):
        if before <= after * (1 + _SAME):
            return Advice(take="given", why=f"No legal route has less {objective}.")
        reason = ""
    elif given.minor_km > other.minor_km + _NOTABLE_KM:
        reason = f"The given route has {given.minor_km - other.minor_km:,.1f} km more on minor roads."
    else:
        draws = (risk_in_draws(figures, objective, parameters) for figures in (given.figures, other.figures))
        gain = Gain.of(before, after, *draws)
        kills_more = _rise_in_all_deaths(given.figures, other.figures) > _SAME
        unseen = _adds_unmodelled(given.figures, other.figures, parameters)
        if gain.low < parameters["advice.least_gain"] or kills_more or unseen:
            why = "The route that would be advised between its ends is not clearly safer."
            return Advice(take="given", why=why, quickest=best.advice.quickest)
        reason = f"It saves {_percent(gain.share)} of the given route's {figure_words(objective)}."
    return replace(best.advice, why=f"{reason} {best.advice.why}".strip(), instead=other)


def overall(routes: Sequence[FoundRoute], parameters: Parameters) -> Advice:
    """Choose among a trip's routes, road first. The advice always names its route, as `instead`.

    Each mode is represented by its first route that carries advice.
    """
    by_mode: dict[str, FoundRoute] = {}
    for route in routes:
        if route.advice.take:
            by_mode.setdefault(route.mode, route)
    first, *others = by_mode.values()
    chosen, more = first, ""
    if others:
        chosen, more = _between_modes(first, others, parameters)
    return replace(chosen.advice, why=f"{chosen.advice.why} {more}".strip(), instead=chosen.advised)


def _between_modes(first: FoundRoute, others: list[FoundRoute], parameters: Parameters) -> tuple[FoundRoute, str]:
    """Return the route of the mode to take, and a sentence on how the modes compare."""
    objective, words = first.minimise, figure_words(first.minimise)

    def risk(route: FoundRoute) -> float:
        return route.advised.figures.risk(objective) or 0

    others = [route for route in others if _comparable(first, route)]
    if not others:
        return first, f"The {words} by road and by rail cannot be compared, so this is no advice on the mode."
    rival = min(others, key=risk)
    lead = parameters["advice.other_mode_ratio"] if is_risk(objective) else 1
    chosen, other = (rival, first) if risk(rival) * lead < risk(first) else (first, rival)
    if not risk(chosen):
        return chosen, ""
    sentence = f"The best route {BY_MODE[other.mode]} has {risk(other) / risk(chosen):,.2f} times its {words}"
    if risk(other) < risk(chosen):
        sentence += ", but that is within what the assumptions about the two modes can move"
    elif chosen is rival and is_risk(objective):
        sentence += ", though shunting is not counted"
    return chosen, f"{sentence}."


def _comparable(first: FoundRoute, other: FoundRoute) -> bool:
    if not is_risk(first.minimise):
        return True
    same_terms = other.minimise == first.minimise and other.figures.model == first.figures.model
    return same_terms and other.figures.risk(first.minimise) is not None
