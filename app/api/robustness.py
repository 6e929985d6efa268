"""The function behind `tankroute robustness`, and its result."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from tankroute.api.keywords import takes
from tankroute.api.network import Network, Source
from tankroute.api.options import Goods, RouteOptions
from tankroute.api.request import Request
from tankroute.api.route import Query
from tankroute.data.core.errors import InputError, listing, one_of, whole
from tankroute.jobs.parallel import Workers
from tankroute.results.base import recorded
from tankroute.results.one_route import Route
from tankroute.results.route import RouteResult
from tankroute.routing.graph.places import Point
from tankroute.routing.risk.objectives import figure_words
from tankroute.routing.studies.robustness import VARIED, some_runs
from tankroute.routing.trips.snapped_trip import SnappedTrip
from tankroute.routing.trips.trip import FoundRoute
from tankroute.views import formatting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tankroute.views.report.content import Plot

_SAME, _NEAR, _RUNS_A_TASK = 1e-9, 0.05, 5


@recorded
@takes(RouteOptions)
def robustness(
    network: "Network | Source",
    origin: Point,
    destination: Point,
    goods: Goods,
    *,
    runs: int = 200,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[RouteOptions],
) -> "RobustnessResult":
    """Vary the assumed parameters, and see whether the safest route stays the safer and how far its risk moves.

    It takes the options of `route`, without terminals. `minimise` names the risk. The runs vary accidents and people,
    so a model whose risk does not follow from the accidents, as the Swiss one, is refused.

    Parameters
    ----------
    network, origin, destination, goods
        As for `route`.
    runs, seed
        How many sets of parameters to draw, and from which seed. The ranges are the parameters under `robustness`.
    workers, scheduler
        As for `route_shipments`.
    progress
        Called with a line of text as the work goes on.
    **options

    Raises
    ------
    InputError, NoRouteError
        As `route` does.
    """
    runs, seed = whole("runs", runs, 10, 100_000), whole("seed", seed, 0, 2**32)
    where, report = Workers(workers, scheduler), progress or (lambda _: None)
    request = Request(options).of_one_risk("time", "length", "all")
    query, snapped_trips = Query(network, request, origin, destination, goods), list[SnappedTrip]()
    if not (model := query.router.model.label).follows_accidents:
        raise InputError(
            f"No ranges are stated for the {model.title} model's parameters, so robustness is for the "
            f"{query.router.default_model.label.title} one."
        )

    def contenders(snapped: SnappedTrip) -> list[FoundRoute]:
        snapped_trips.append(snapped)
        best, quickest = replace(snapped.route(snapped.objectives()[0]), label="safest"), snapped.unlimited("time")
        if np.array_equal(best.path.link, quickest.path.link):
            return [best]
        return [best, replace(snapped.found(snapped.best("time"), "time", explain=False), label="quickest")]

    answer = query.find(contenders)
    if len(objectives := {each.objectives()[0] for each in snapped_trips}) > 1:
        raise InputError("The two modes have no risk figure in common for this load. Give one --mode.")
    modes, objective = [each.legality.layer.mode for each in snapped_trips], objectives.pop()
    paths, made = [(modes.index(route.mode), route.path) for route in answer.routes], dict[int, list[dict[str, Any]]]()
    job = partial(some_runs, [replace(each) for each in snapped_trips], paths, objective, seed)
    tasks = [range(runs)[first : first + _RUNS_A_TASK] for first in range(0, runs, _RUNS_A_TASK)]
    with closing(where.run(job, tasks, report)) as finished:
        for number, (some, read) in finished:
            made[number] = some
            query.router.parameters.read |= read
            if len(made) * _RUNS_A_TASK % 50 == 0:
                report(f"Made {sum(map(len, made.values())):,} of {runs:,} runs")
    results = [run for number in sorted(made) for run in made[number]]

    result = query.result(RobustnessResult, answer)
    result._runs, result._objective, result._seed = results, objective, seed
    result._factors = query.router.parameters["robustness.factor"]
    varied = {name for mode in modes for name in VARIED[mode].values()} | {"road.semi_urban_as_rural"}
    varied |= {"build.zone_from", "build.unknown_density", "deaths.typical_density"}
    result._fixed = [name for name in result.assumed if name not in varied and not name.startswith("robustness.")]
    result.warnings.append(
        "The ranges are our own judgement (robustness.factor). The paper's figures, the form of the model, your own "
        f"counts and figures, and some assumed parameters ({listing(result._fixed, 4)}) are held fixed, so the true "
        "uncertainty is wider."
    )
    return result


class RobustnessResult(RouteResult):
    """A `RouteResult` of each mode's safest and quickest route, with their risk in every run."""

    _runs: list[dict[str, Any]]
    _objective: str
    _seed: int
    _factors: dict[str, float]
    _fixed: list[str]

    @property
    def _chosen(self) -> Route:
        return min(self.routes, key=lambda route: route._risk(self._objective))

    def _risks(self, route: Route) -> Any:
        return np.array([run["risks"][self.routes.index(route)] for run in self._runs])

    def _excess(self) -> Any:
        """Return by what share of the chosen route's risk each run's own best route is safer."""
        own, least = self._risks(self._chosen), np.array([run["least"] for run in self._runs])
        return 1 - np.divide(least, own, out=np.ones(len(own)), where=own > least)

    def _more(self, route: Route) -> dict[str, Any]:
        risks, chosen = self._risks(route), route is self._chosen
        better = None if chosen else float((self._risks(self._chosen) <= risks * (1 + _SAME)).mean())
        spread = dict(zip(("low", "median", "high"), np.quantile(risks, [0.05, 0.5, 0.95]).tolist(), strict=True))
        return {"chosen": chosen, "risk": route._risk(self._objective), "range": spread, "chosen_is_better": better}

    def _more_cells(self, route: dict[str, Any]) -> list[tuple[str, str]]:
        better, labels = route["chosen_is_better"], ("  5% of runs under", "  half under", "  5% over")
        return [
            ("Chosen is the safer in", "(chosen)" if better is None else f"{better:.0%} of runs"),
            ("Risk a trip", formatting.frequency(route["risk"])),
            *zip(labels, map(formatting.frequency, route["range"].values()), strict=True),
        ]

    def to_dict(self) -> dict[str, Any]:
        """Return what `robustness --json` prints."""
        excess = self._excess()
        facts = {"minimise": self._objective, "runs": len(self._runs), "seed": self._seed}
        facts |= {"stays_best": float((excess <= _SAME).mean()), "stays_near_best": float((excess <= _NEAR).mean())}
        facts |= {"worst_regret": float(excess.max()), "factors": dict(self._factors), "not_varied": list(self._fixed)}
        return facts | super().to_dict()

    def to_frame(self, rows: str = "links") -> pd.DataFrame:
        """Return the routes' "links", or the "runs" with their draws and each route's risk."""
        if one_of("rows", rows, ("links", "runs")) == "links":
            return super().to_frame()
        risks = {f"{route.mode}_{route._found.label}": self._risks(route) for route in self.routes}
        return pd.DataFrame([run["draws"] for run in self._runs]).assign(
            **risks, least=[run["least"] for run in self._runs]
        )

    def _answer(self) -> list[str]:
        chosen, runs, excess = self._chosen, len(self._runs), self._excess()
        spread = self._more(chosen)["range"]
        rivals = [
            f"the {route._found.label} by {route.mode} in {round(runs * self._more(route)['chosen_is_better']):,}"
            for route in self.routes
            if route is not chosen
        ]
        return [
            f"The safest route, by {chosen.mode}, has {formatting.frequency(chosen._risk(self._objective))} "
            f"{figure_words(self._objective)} a trip; in 9 of 10 runs from {formatting.frequency(spread['low'])} to "
            f"{formatting.frequency(spread['high'])}.",
            *[f"Of {runs:,} runs, it is safer than {', and than '.join(rivals)}."] * bool(rivals),
            f"It is the best of all routes in {(excess <= _SAME).sum():,} of {runs:,} runs, and no route is over "
            f"{_NEAR:.0%} safer in {(excess <= _NEAR).sum():,}; at worst another is {excess.max():.0%} safer.",
        ]

    def _charts(self, colours: list[str]) -> "list[Plot]":
        from tankroute.views.report import comparisons as of_comparisons

        return [of_comparisons.runs(self, colours)]

    def _draw_extra(self, axes: "Axes") -> None:
        from tankroute.views.plots.comparisons import draw_runs

        draw_runs(axes, self)
