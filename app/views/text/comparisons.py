"""The findings of the studies that compare routes: a given route, a trade-off, and a robustness study."""

from typing import Any

from tankroute.data.core.errors import count
from tankroute.routing.risk.objectives import figure_words
from tankroute.routing.studies.given_route import AgainstBest, JudgedRoute
from tankroute.routing.studies.robustness import NEAR_BEST, Robustness, Standing
from tankroute.routing.studies.trade_off import TradeOff
from tankroute.views import formatting
from tankroute.views.formatting import Grid
from tankroute.views.text.directions import Drive
from tankroute.views.text.route import Findings, drives, risk_sentence
from tankroute.views.text.route_table import Cell

_AS_GOOD = 0.005  # a ratio so near to 1 would be written as 1.00


def given_route_findings(study: JudgedRoute) -> Findings:
    """Say whether a given route is legal and how it compares with the best, and list the rules that it breaks."""
    record, violations = study.trip_routes, study.verdict.violations
    answer = [*_legality_sentences(study), risk_sentence(record.routes[0], record.trips_a_year)]
    if against := study.against_best():
        answer.append(_against_best_sentence(study, against))
        if violations and against.ratio is not None and against.ratio < 1:
            answer.append("That is no reason to break a ban: the model sees neither tunnels nor water as special.")
    if not violations:
        return Findings(answer)
    return Findings(answer, tables=[Grid(["Rule broken", "At", "km"], list(map(_violation_row, violations)), left=2)])


def given_route_drives(study: JudgedRoute) -> list[Drive]:
    """Name the routes for a driver, who must see at once if the given one is not legal."""
    given, *others = drives(study.trip_routes)
    if study.verdict.violations:
        given = Drive(f"NOT LEGAL. {given.name}", given.route)
    return [given, *others]


def _legality_sentences(study: JudgedRoute) -> list[str]:
    violations, guessed_km = study.verdict.violations, study.verdict.guessed_km
    by_guess = sum(violation["guessed"] for violation in violations)
    certain = len(violations) - by_guess
    rules = f"breaks {count(certain, 'rule')} of the map" if certain else "breaks no rule that is on the map"
    opening = f"The given route is {study.trip_routes.routes[0].length_km:,.1f} km long and {rules}"
    if not guessed_km:
        return [f"{opening}."]
    guess = f"{guessed_km:,.1f} km of it are guessed between its points"
    if by_guess:
        guess += f", and the guess breaks {count(by_guess, 'rule')}"
    return [f"{opening} where it is known.", f"{guess}."]


def _against_best_sentence(study: JudgedRoute, against: AgainstBest) -> str:
    if against.ratio is not None and abs(against.ratio - 1) < _AS_GOOD:
        return "It is as good as the best legal route."
    given, best = study.trip_routes.routes
    risk = figure_words(against.minimise)
    times = f"more {risk} than" if against.ratio is None else f"{against.ratio:,.2f} times the {risk} of"
    return (
        f"It has {times} the best legal route, which is {best.length_km:,.1f} km long and takes "
        f"{best.time_min:,.0f} min against {given.time_min:,.0f}."
    )


def _violation_row(violation: dict[str, Any]) -> list[str]:
    rule = violation["text"]
    if violation["only_at_ends"]:
        rule += " (open only where a trip starts or ends)"
    if violation["guessed"]:
        rule += " (guessed)"
    return [rule, f"{violation['lat']:.5f},{violation['lon']:.5f}", f"{violation['km']:,.2f}"]


def trade_off_findings(study: TradeOff) -> Findings:
    """Say for each mode what the slower routes save, and for how many minutes."""
    record = study.trip_routes
    bargains = {route: study.bargain(route) for route in record.routes}
    answer = []
    for mode in record.modes:
        quickest, *slower = record.by_mode(mode)
        offers = [
            f"route {route.label} saves {bargains[route].saving:.0%} for {bargains[route].extra_min:,.1f} min more"
            for route in slower
        ]
        comparison = f"Against it, {'; '.join(offers)}." if offers else "No slower one is safer."
        answer.append(
            f"By {mode}, the quickest route takes {quickest.time_min:,.0f} min, with "
            f"{formatting.frequency(quickest.risk())} {figure_words(quickest.minimise)} a trip. {comparison}"
        )
    cells = {
        route: [Cell("Extra minutes", f"{bargain.extra_min:,.1f}"), Cell("Risk saved", f"{bargain.saving:.0%}")]
        for route, bargain in bargains.items()
    }
    return Findings(answer, cells=cells)


def robustness_findings(study: Robustness) -> Findings:
    """Say how far the safest route's risk moves over the runs, and how often it stays the best."""
    runs = len(study.runs)
    standings = {route: study.standing(route) for route in study.trip_routes.routes}
    chosen = standings[study.chosen]
    answer = [
        f"The safest route, by {study.chosen.mode}, has {formatting.frequency(chosen.risk)} "
        f"{figure_words(study.objective)} a trip; in 9 of 10 runs from {formatting.frequency(chosen.low)} to "
        f"{formatting.frequency(chosen.high)}."
    ]
    rivals = [
        f"the {route.label} by {route.mode} in {round(runs * standing.chosen_is_better):,}"
        for route, standing in standings.items()
        if standing.chosen_is_better is not None
    ]
    if rivals:
        answer.append(f"Of {runs:,} runs, it is safer than {', and than '.join(rivals)}.")
    answer.append(
        f"It is the best of all routes in {study.runs_best:,} of {runs:,} runs, and no route is over "
        f"{NEAR_BEST:.0%} safer in {study.runs_near_best:,}; at worst another is {study.worst_regret:.0%} safer."
    )
    return Findings(answer, cells={route: _standing_cells(standing) for route, standing in standings.items()})


def _standing_cells(standing: Standing) -> list[Cell]:
    share = standing.chosen_is_better
    return [
        Cell("Chosen is the safer in", "(chosen)" if share is None else f"{share:.0%} of runs"),
        Cell("Risk a trip", formatting.frequency(standing.risk)),
        Cell("  5% of runs under", formatting.frequency(standing.low)),
        Cell("  half under", formatting.frequency(standing.median)),
        Cell("  5% over", formatting.frequency(standing.high)),
    ]
