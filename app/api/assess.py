"""The function behind `tankroute assess`, and its result."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from tankroute.api.keywords import takes
from tankroute.api.network import Network, Source
from tankroute.api.options import Goods, RouteOptions
from tankroute.api.request import Request
from tankroute.api.route import Query
from tankroute.data.core.errors import InputError, NoRouteError, count
from tankroute.data.core.files import PathLike
from tankroute.data.core.geometry import distance_m
from tankroute.data.inputs.traces import read_trace
from tankroute.results.base import recorded
from tankroute.results.one_route import Route
from tankroute.results.route import RouteResult
from tankroute.routing.risk.objectives import figure_words
from tankroute.routing.rules.legality import unreadable_warnings
from tankroute.routing.studies.given_route import judge
from tankroute.routing.trips.cautions import trip_cautions
from tankroute.routing.trips.trip import Answer
from tankroute.views import formatting
from tankroute.views.text.route import risk_sentence

_ROUNDABOUT = 2  # times the best route's length, from which a route is likely to have stops


@recorded
@takes(RouteOptions)
def assess(
    network: "Network | Source", route: PathLike, goods: Goods, **options: Unpack[RouteOptions]
) -> "AssessResult":
    """Match a route to the network, and give its risk, the rules that it breaks, and the best route beside it.

    It takes the options of `route` for one mode and one objective, without terminals. `via` gives the stops that the
    best route must share.

    Parameters
    ----------
    network, goods
        As for `route`.
    route
        A GPX track or route, or the lines of a GeoJSON, GeoPackage or Shapefile in the order of travel.
    **options

    Raises
    ------
    InputError
        If a file or an argument cannot be used, or the line does not follow the network.
    """
    request, path = Request(options).of_one_risk("all"), Path(route)
    if len(request.modes()) > 1:
        raise InputError("A given route is by one mode: give --mode road or rail.")
    points, warnings = read_trace(path)
    query = Query(network, request, tuple(points[0]), tuple(points[-1]), goods)
    router, trip, layer = query.router, query.trip, query.layers[0]
    if not len(layer):
        raise InputError(f"{layer.network.source} has no {layer.noun}s. Choose another --mode.")
    given = judge(router, layer, trip, points, str(path))
    snapped = given.snapped
    answer = Answer(
        [replace(given.found, label="given")], warnings + trip_cautions(snapped.costs, trip.traveller, trip.minimise)
    )
    answer.unreadable = snapped.legality.unreadable + snapped.costs.unreadable_speeds

    objective = snapped.objectives()[0]
    near = [router.near(layer, point) for point in trip.stops[1:-1]]
    first, last = (
        [end, *router.near(layer, point)]
        for end, point in zip(given.ends, trip.stops[:: len(trip.stops) - 1], strict=True)
    )
    try:
        if not near and distance_m(points[0], points[-1])[0] < router.parameters["matching"]["radius_m"]:
            raise InputError("The route ends where it starts: give its stops with --via.")
        best = router.snap(layer, trip, [first, *near, last]).route(objective)
    except (InputError, NoRouteError) as error:
        answer.warnings.append(f"There is no best route to compare with. {error}")
    else:
        answer.routes.append(replace(best, label="best"))
        if given.found.figures.links["length_km"].sum() > _ROUNDABOUT * best.figures.links["length_km"].sum():
            answer.warnings.append(
                "The given route is far longer than the best. If it has stops, give them with --via."
            )
    answer.warnings += unreadable_warnings(answer.unreadable)
    result = query.result(AssessResult, answer)
    result.violations, result._objective, result._guessed_km = given.violations, objective, given.guessed_km
    for each, broken in zip(result.routes, (given.broken, {}), strict=False):
        each._links["rule_broken"] = ["; ".join(broken.get(leg, ())) for leg in range(len(each._links))]
    return result


class AssessResult(RouteResult):
    """A `RouteResult` of the given route and, if there is one, the best legal route between its ends.

    Attributes
    ----------
    violations
        Each rule that the given route breaks, in the order of travel.
    """

    violations: list[dict[str, Any]]
    _objective: str
    _guessed_km: float

    def _comparison(self) -> dict[str, Any] | None:
        if len(self.routes) < 2:
            return None
        given, best = self.routes
        risks = given._risk(self._objective), best._risk()
        return {
            "minimise": self._objective,
            "ratio": risks[0] / risks[1] if risks[1] else None if risks[0] else 1.0,
            "extra_km": given.length_km - best.length_km,
            "extra_min": given.time_min - best.time_min,
        }

    def to_dict(self) -> dict[str, Any]:
        """Return what `assess --json` prints."""
        violations = [dict(each) for each in self.violations]
        facts = {"violations": violations, "against_best": self._comparison(), "guessed_km": self._guessed_km}
        return facts | super().to_dict()

    def _answer(self) -> list[str]:
        given, broken = self.routes[0], sum(not each["guessed"] for each in self.violations)
        rules = f"breaks {count(broken, 'rule')} of the map" if broken else "breaks no rule that is on the map"
        rules += " where it is known" * bool(self._guessed_km)
        found = [f"The given route is {given.length_km:,.1f} km long and {rules}."]
        if self._guessed_km:
            unsure = len(self.violations) - broken
            more = f", and the guess breaks {count(unsure, 'rule')}" * bool(unsure)
            found.append(f"{self._guessed_km:,.1f} km of it are guessed between its points{more}.")
        found.append(risk_sentence(given))
        if against := self._comparison():
            ratio, best = against["ratio"], self.routes[1]
            what = figure_words(self._objective)
            times = f"more {what} than" if ratio is None else f"{ratio:,.2f} times the {what} of"
            found.append(
                "It is as good as the best legal route."
                if ratio is not None and abs(ratio - 1) < 0.005
                else f"It has {times} the best legal route, which is {best.length_km:,.1f} km long and takes "
                f"{best.time_min:,.0f} min against {given.time_min:,.0f}."
            )
            if self.violations and ratio is not None and ratio < 1:
                found.append("That is no reason to break a ban: the model sees neither tunnels nor water as special.")
        return found

    def _drives(self) -> list[tuple[str, Route]]:
        (name, given), *others = super()._drives()
        return [("NOT LEGAL. " * bool(self.violations) + name, given), *others]

    def _tables(self) -> list[formatting.Grid]:
        rows = [
            [
                each["text"]
                + " (open only where a trip starts or ends)" * each["only_at_ends"]
                + " (guessed)" * each["guessed"],
                f"{each['lat']:.5f},{each['lon']:.5f}",
                f"{each['km']:,.2f}",
            ]
            for each in self.violations
        ]
        return [formatting.Grid(["Rule broken", "At", "km"], rows, 2)] * bool(rows)

    def _markers(self) -> list[tuple[str, float, float, str]]:
        return [*super()._markers(), *(("Rule broken", v["lat"], v["lon"], v["text"]) for v in self.violations)]
