"""One trip from start to end: rules, snapping, search and figures."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from tankroute.data.core.cache import Cache
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.data.core.parameters import Parameters
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.nearest import AT_NODE_M, Snap, nearby
from tankroute.routing.graph.path import Cost
from tankroute.routing.graph.places import Point, resolve
from tankroute.routing.risk.costs import Costs
from tankroute.routing.risk.danish import DanishModel
from tankroute.routing.risk.model import RiskModel
from tankroute.routing.rules import avoid
from tankroute.routing.rules.gauges import gauges_of
from tankroute.routing.rules.legality import Legality, unreadable_warnings
from tankroute.routing.rules.moves import Moves
from tankroute.routing.rules.tag_values import Traveller
from tankroute.routing.search import hierarchy
from tankroute.routing.trips.cautions import by_two_models, trip_cautions
from tankroute.routing.trips.snapped_trip import SnappedTrip
from tankroute.routing.trips.snapping import Ends, snap_ends
from tankroute.routing.trips.trip import Answer, FoundRoute, Trip

_KEPT_COSTS, _KEPT_BY_ROUTER = 8, 16
_FROM_TRIPS = 8  # of one traveller, from which its own weights on a hierarchy pay
RAIL_FLATTERED = "Loading, shunting and the road legs to and from the stations are not modelled, which flatters rail."


def best_routes(snapped: SnappedTrip) -> list[FoundRoute]:
    """Return the route for each objective."""
    return [snapped.route(objective) for objective in snapped.objectives()]


class Router:
    """Routes trips on one network, keeping the bans and weights of recent loads."""

    def __init__(
        self,
        parameters: Parameters,
        avoided: avoid.Avoided,
        *,
        explain_all: bool = True,
        model: RiskModel | None = None,
        default_model: DanishModel | None = None,
    ) -> None:
        """`model` gives the risks of its modes. `default_model` gives those of the others, and stands beside it."""
        self.parameters = parameters
        self.avoided = avoided
        self.default_model = default_model or DanishModel()
        self.model = model or self.default_model
        self._explain_all = explain_all
        self._recent, self._costs = Cache(_KEPT_BY_ROUTER), Cache(_KEPT_BY_ROUTER)
        self._quick: dict[str, set[Traveller]] = {}

    def legality(self, layer: Layer, traveller: Traveller) -> Legality:
        """Return the bans on a layer, with what is to be avoided closed."""
        moves = Moves.of(layer, self.parameters)
        mapped = layer.recent.get((moves, traveller.key(layer.network)), partial(Legality, moves, traveller))
        return self._recent.get(mapped, partial(avoid.closing, mapped, self.avoided))

    def costs(self, layer: Layer, traveller: Traveller) -> Costs:
        """Return the weights of a layer. The default model's are kept with the layer, for later routers too."""
        make = partial(Costs, layer, traveller, self.parameters)
        kept = layer.cache.get(Costs, partial(Cache, _KEPT_COSTS))
        default = self.parameters.cached(kept, (traveller, self.default_model), partial(make, self.default_model))
        if self.model == self.default_model or layer.mode not in self.model.modes:
            return default
        return self._costs.get((layer, traveller), partial(make, self.model, default))

    def expect(self, layer: Layer, trips: Iterable[Trip], progress: Callable[[str], None]) -> list[str]:
        """Prepare a hierarchy if it pays for these trips, and return the warnings."""
        travellers = Counter(trip.traveller for trip in trips if len(trip.stops) == 2 and not trip.max_detour)
        common = {traveller for traveller, number in travellers.items() if number >= _FROM_TRIPS}
        searches = sum(travellers[traveller] for traveller in common)
        if not (len(layer) and hierarchy.pays(moves := Moves.of(layer, self.parameters), searches)):
            return []
        if not hierarchy.available():
            progress("pip install 'tankroute[fast]' makes so many routes far quicker")
            return []
        hierarchy.Hierarchy.of(moves, progress)
        self._quick[layer.mode] = common
        return list(layer.network.orders.warnings)

    def find(
        self, layers: list[Layer], trip: Trip, routes: Callable[[SnappedTrip], list[FoundRoute]] = best_routes
    ) -> Answer:
        """Route a trip by each of the layers. `routes` chooses those of one."""
        present = [layer for layer in layers if len(layer)]
        source = layers[0].network.source
        if not present:
            raise InputError(f"{source} has no {layers[0].noun}s. Choose another --mode.")
        missing = [f"No {layer.mode} route: {source} has no {layer.noun}s." for layer in layers if not len(layer)]
        answer = Answer()
        for layer in present:
            try:
                snapped = self.snap(layer, trip)
                answer.routes += routes(snapped)
                answer.warnings += trip_cautions(snapped.costs, trip.traveller, trip.minimise)
                answer.unreadable += snapped.legality.unreadable + snapped.costs.unreadable_speeds
            except NoRouteError as error:
                missing.append(str(error))
        if not answer.routes:
            raise NoRouteError(" ".join(missing))
        if len({route.mode for route in answer.routes}) > 1:
            answer.warnings.append(RAIL_FLATTERED)
            models = {route.mode: route.figures.model for route in answer.routes}
            if models["road"] != models["rail"]:
                answer.warnings.append(
                    f"{by_two_models(models['road'], models['rail'])}: compare their "
                    f"{self.default_model.label.title} figures."
                )
        answer.warnings = list(dict.fromkeys(missing + answer.warnings + unreadable_warnings(answer.unreadable)))
        return answer

    def snap(self, layer: Layer, trip: Trip, near: Sequence[Sequence[Snap]] | None = None) -> SnappedTrip:
        """Snap a trip's stops, or choose among the points `near` them."""
        near = near or [self.near(layer, point) for point in trip.stops]
        costs = self.costs(layer, trip.traveller)
        legality, ends = self._snapped(layer, trip.traveller, trip.gauge, near, costs.time)
        return SnappedTrip(
            trip=trip,
            legality=legality,
            costs=costs,
            near=near,
            ends=ends,
            parameters=self.parameters,
            explain_all=self._explain_all,
            quick=trip.traveller in self._quick.get(layer.mode, ()),
        )

    def near(self, layer: Layer, point: Point) -> Sequence[Snap]:
        """Return the points of a layer that a stop might be moved to."""
        return nearby(layer, resolve(layer, point), self.parameters["snap"])

    def _snapped(
        self, layer: Layer, traveller: Traveller, gauge: int | None, near: Sequence[Sequence[Snap]], time: Cost
    ) -> tuple[Legality, Ends]:
        """Snap the stops; a train takes the first gauge that lies at hand, unless the stops are on another's track."""
        gauges = [*gauges_of(layer, gauge)] if layer.mode == "rail" else [None]
        options = []
        errors: list[tuple[bool, int, NoRouteError]] = []
        for each in gauges:
            legality = self.legality(layer, replace(traveller, gauge=each))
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
