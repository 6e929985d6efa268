"""What `assess`, `trade_off` and `robustness` return."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from tankroute.data.core.errors import one_of
from tankroute.results.route import RouteResult
from tankroute.routing.studies.given_route import JudgedRoute
from tankroute.routing.studies.rated_route import RatedRoute
from tankroute.routing.studies.robustness import Robustness
from tankroute.routing.studies.trade_off import TradeOff
from tankroute.views.text import comparisons as text
from tankroute.views.text.directions import Drive
from tankroute.views.text.route import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tankroute.views.report.content import Report


class AssessResult(RouteResult):
    """A `RouteResult` of the given route and, if there is one, the best legal route between its ends.

    Attributes
    ----------
    violations
        Each rule that the given route breaks, in the order of travel.
    """

    def __init__(self, study: JudgedRoute) -> None:
        super().__init__(study.trip_routes)
        self._study = study
        self.violations = study.verdict.violations

    def to_dict(self) -> dict[str, Any]:
        """Return what `assess --json` prints."""
        against_best = self._study.against_best()
        return {
            "violations": [dict(violation) for violation in self.violations],
            "against_best": against_best._asdict() if against_best else None,
            "guessed_km": self._study.verdict.guessed_km,
            **super().to_dict(),
        }

    def summary(self) -> str:
        """Return the routes side by side, and the rules that the given one breaks. Read `warnings` with it."""
        return summary(self._record, text.given_route_findings(self._study))

    def plot(self) -> "Figure":
        """Draw the map with the broken rules, and the F/N curves."""
        from tankroute.views.plots.comparisons import given_route_figure

        return given_route_figure(self._study)

    def _report(self) -> "Report":
        from tankroute.views.report.comparisons import given_route_report

        return given_route_report(self._study)

    def _drives(self) -> list[Drive]:
        return text.given_route_drives(self._study)


class TradeOffResult(RouteResult):
    """A `RouteResult` whose routes go from the quickest to the safest, road first."""

    def __init__(self, study: TradeOff) -> None:
        super().__init__(study.trip_routes)
        self._study = study

    def to_dict(self) -> dict[str, Any]:
        """Return what `tradeoff --json` prints."""
        return self._facts({route: self._study.bargain(route)._asdict() for route in self._record.routes})

    def summary(self) -> str:
        """Return the routes side by side, with what each costs and saves. Read `warnings` with it."""
        return summary(self._record, text.trade_off_findings(self._study))

    def plot(self) -> "Figure":
        """Draw the map, and each route's risk against its time."""
        from tankroute.views.plots.comparisons import trade_off_figure

        return trade_off_figure(self._study)

    def _report(self) -> "Report":
        from tankroute.views.report.comparisons import trade_off_report

        return trade_off_report(self._study)


class RobustnessResult(RouteResult):
    """A `RouteResult` of each mode's safest and quickest route, with their risk in every run."""

    def __init__(self, study: Robustness) -> None:
        super().__init__(study.trip_routes)
        self._study = study

    def to_dict(self) -> dict[str, Any]:
        """Return what `robustness --json` prints."""
        study = self._study
        runs = len(study.runs)
        return {
            "minimise": study.objective,
            "runs": runs,
            "seed": study.seed,
            "stays_best": study.runs_best / runs,
            "stays_near_best": study.runs_near_best / runs,
            "worst_regret": study.worst_regret,
            "factors": dict(study.factors),
            "not_varied": list(study.not_varied),
            **self._facts({route: self._standing_facts(route) for route in self._record.routes}),
        }

    def to_frame(self, rows: str = "links") -> pd.DataFrame:
        """Return the routes' "links", or the "runs" with their draws and each route's risk."""
        if one_of("rows", rows, ("links", "runs")) == "links":
            return super().to_frame()
        runs = self._study.runs
        risks = {f"{route.mode}_{route.label}": self._study.risks(route) for route in self._record.routes}
        return pd.DataFrame([run.draws for run in runs]).assign(**risks, least=[run.least for run in runs])

    def summary(self) -> str:
        """Return the routes side by side, with the range of each one's risk. Read `warnings` with it."""
        return summary(self._record, text.robustness_findings(self._study))

    def plot(self) -> "Figure":
        """Draw the map, and how each route's risk is spread over the runs."""
        from tankroute.views.plots.comparisons import robustness_figure

        return robustness_figure(self._study)

    def _report(self) -> "Report":
        from tankroute.views.report.comparisons import robustness_report

        return robustness_report(self._study)

    def _standing_facts(self, route: RatedRoute) -> dict[str, Any]:
        standing = self._study.standing(route)
        return {
            "chosen": route is self._study.chosen,
            "risk": standing.risk,
            "range": {"low": standing.low, "median": standing.median, "high": standing.high},
            "chosen_is_better": standing.chosen_is_better,
        }
