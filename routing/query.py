"""One trip from start to end: rules, snapping, search and figures."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from tankroute.data.errors import InputError, NoRouteError
from tankroute.data.parameters import Parameters
from tankroute.data.recent import Recent
from tankroute.routing import avoid, hierarchy
from tankroute.routing.cautions import trip_cautions
from tankroute.routing.costs import Costs
from tankroute.routing.gauges import gauges_of
from tankroute.routing.layer import Layer
from tankroute.routing.legality import Legality, unreadable_warnings
from tankroute.routing.moves import Moves
from tankroute.routing.nearest import AT_NODE_M, Snap, nearby
from tankroute.routing.path import Cost
from tankroute.routing.places import Point, resolve
from tankroute.routing.reader import Case
from tankroute.routing.setting import Setting
from tankroute.routing.snapping import Ends, snap_ends
from tankroute.routing.trip import Answer, Found, Trip

if TYPE_CHECKING:
    from tankroute.models.swiss_scenarios import SwissModel


_KEPT_COSTS = 8
_FROM_TRIPS = 8  # of one case, from which its own weights on a hierarchy pay
RAIL_FLATTERED = "Loading, shunting and the road legs to and from the stations are not modelled, which flatters rail."


def best_routes(setting: Setting) -> list[Found]:
    """Return the route for each objective."""
    return [setting.route(objective) for objective in setting.objectives()]


class Router:
    """Routes trips on one network, keeping the bans and weights of recent loads."""

    def __init__(
        self,
        parameters: Parameters,
        avoided: avoid.Avoided,
        *,
        explain_all: bool = True,
        swiss: "SwissModel | None" = None,
    ) -> None:
        self.parameters = parameters
        self.avoided = avoided
        self._explain_all = explain_all
        self._swiss = swiss
        self._recent, self._costs = Recent(), Recent()
        self._quick: dict[str, set[Case]] = {}

    def legality(self, layer: Layer, case: Case) -> Legality:
        """Return the bans on a layer, with what is to be avoided closed."""
        moves = Moves.of(layer, self.parameters)
        mapped = layer.recent.get((moves, case.key(layer.network)), partial(Legality, moves, case))
        return self._recent.get(mapped, partial(avoid.closing, mapped, self.avoided))

    def costs(self, layer: Layer, case: Case, *, interpolate: bool) -> Costs:
        """Return the weights of a layer."""
        if self._swiss and layer.mode == "rail":
            from tankroute.routing.swiss_costs import SwissCosts

            return self._costs.get(
                (layer, case, interpolate), partial(SwissCosts, layer, case, self._swiss, interpolate=interpolate)
            )
        make = partial(
            Costs, layer, case, self.parameters, interpolate=interpolate, shared=layer.keep("shared", Recent)
        )
        return self.parameters.cached(layer.keep(Costs, partial(Recent, _KEPT_COSTS)), (case, interpolate), make)

    def expect(self, layer: Layer, trips: Iterable[Trip], progress: Callable[[str], None]) -> list[str]:
        """Prepare a hierarchy if it pays for these trips, and return the warnings."""
        cases = Counter(trip.case for trip in trips if len(trip.stops) == 2 and not trip.max_detour)
        common = {case for case, number in cases.items() if number >= _FROM_TRIPS}
        searches = sum(cases[case] for case in common)
        if not (len(layer) and hierarchy.pays(moves := Moves.of(layer, self.parameters), searches)):
            return []
        if not hierarchy.available():
            progress("pip install 'tankroute[fast]' makes so many routes far quicker")
            return []
        hierarchy.Hierarchy.of(moves, progress)
        self._quick[layer.mode] = common
        return list(layer.network.orders.warnings)

    def find(self, layers: list[Layer], trip: Trip, routes: Callable[[Setting], list[Found]] = best_routes) -> Answer:
        """Route a trip by each of the layers. `routes` chooses those of one."""
        present = [layer for layer in layers if len(layer)]
        source = layers[0].network.source
        if not present:
            raise InputError(f"{source} has no {layers[0].noun}s. Choose another --mode.")
        missing = [f"No {layer.mode} route: {source} has no {layer.noun}s." for layer in layers if not len(layer)]
        answer = Answer()
        for layer in present:
            try:
                setting = self.setting(layer, trip)
                answer.routes += routes(setting)
                answer.warnings += trip_cautions(setting.costs, trip.case, trip.minimise)
                answer.unreadable += setting.legality.unreadable + setting.costs.unreadable_speeds
            except NoRouteError as error:
                missing.append(str(error))
        if not answer.routes:
            raise NoRouteError(" ".join(missing))
        if len({route.mode for route in answer.routes}) > 1:
            answer.warnings.append(RAIL_FLATTERED)
            if self._swiss:
                answer.warnings.append(
                    "Road is by the Danish model and rail by the Swiss: compare their Danish figures."
                )
        answer.warnings = list(dict.fromkeys(missing + answer.warnings + unreadable_warnings(answer.unreadable)))
        return answer

    def setting(self, layer: Layer, trip: Trip, near: Sequence[Sequence[Snap]] | None = None) -> Setting:
        """Snap a trip's stops, or choose among the points `near` them."""
        near = near or [self.near(layer, point) for point in trip.stops]
        costs = self.costs(layer, trip.case, interpolate=trip.interpolate)
        legality, ends = self._snapped(layer, trip.case, trip.gauge, near, costs.time)
        return Setting(
            trip,
            legality,
            costs,
            near,
            ends,
            self.parameters,
            self._explain_all,
            trip.case in self._quick.get(layer.mode, ()),
        )

    def near(self, layer: Layer, point: Point) -> Sequence[Snap]:
        """Return the points of a layer that a stop might be moved to."""
        return nearby(layer, resolve(layer, point), self.parameters["snap"])

    def _snapped(
        self, layer: Layer, case: Case, gauge: int | None, near: Sequence[Sequence[Snap]], time: Cost
    ) -> tuple[Legality, Ends]:
        """Snap the stops; a train takes the first gauge that lies at hand, unless the stops are on another's track."""
        gauges = [*gauges_of(layer, gauge)] if layer.mode == "rail" else [None]
        options = []
        errors: list[tuple[bool, int, NoRouteError]] = []
        for each in gauges:
            legality = self.legality(layer, replace(case, gauge=each))
            try:
                options.append((legality, snap_ends(legality, near, time, self.parameters)))
            except NoRouteError as error:
                start = near[0][0].position
                errors.append((bool(legality.flags[legality.moves.leaving(start)].all()), len(errors), error))
        if not options:
            raise min(errors)[2]

        def distance(option: tuple[Legality, Ends]) -> float:
            stops = option[1].stops
            moved = max(stop.metres - snaps[0].metres for stop, snaps in zip(stops, near, strict=True))
            on_track = all(stop.metres <= AT_NODE_M for stop in stops)
            return 0 if on_track else max(moved, self.parameters["snap"]["past_cut_off_m"])

        return min(options, key=distance)
