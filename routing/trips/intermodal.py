"""Road, one run by rail between two terminals, and road again."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations

from tankroute.data.core.errors import InputError, NoRouteError, listing
from tankroute.data.inputs.points import Terminal
from tankroute.routing.exposure.landmarks import Landmark
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.nearest import Snap
from tankroute.routing.risk.objectives import is_risk, toll_of
from tankroute.routing.trips.advice import as_asked
from tankroute.routing.trips.cautions import trip_cautions
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.snapped_trip import SnappedTrip
from tankroute.routing.trips.stages import StagesInARow, Transfer, transfer_at
from tankroute.routing.trips.trip import Advice, Answer, FoundRoute, Trip

# The numbers of the terminal at which the load goes onto the train, and of that at which it comes off.
Pair = tuple[int, int]


class Intermodal:
    """Snaps every stage that a trip could have. A start or end at a terminal has no stage by road, and no transfer."""

    def __init__(self, router: Router, road: Layer, rail: Layer, trip: Trip, terminals: list[Terminal]) -> None:
        for layer in (road, rail):
            if not len(layer):
                raise InputError(f"--terminals: {layer.network.source} has no {layer.noun}s.")
        self._router, self._trip, self._terminals, self._rail = router, trip, terminals, rail
        self._failures: list[str] = []
        accidents = router.costs(rail, trip.traveller).accidents
        wagon = router.default_model.link_risks(rail, trip.load, accidents, router.parameters)
        on_road = [_near(router, road, terminal) for terminal in terminals]
        on_rail = [_near(router, rail, terminal) for terminal in terminals]
        start, end = (router.near(road, point) for point in trip.stops)

        self._to_terminal = self._drives(road, [(start, terminal) for terminal in on_road])
        self._from_terminal = self._drives(road, [(terminal, end) for terminal in on_road])
        self._by_rail: dict[Pair, SnappedTrip] = {}
        for on, off in permutations(range(len(terminals)), 2):
            if on not in self._to_terminal or off not in self._from_terminal or _same(on_rail[on], on_rail[off]):
                continue
            if run := self._snapped(rail, on_rail[on], on_rail[off]):
                self._by_rail[on, off] = run
        if not self._by_rail:
            raise NoRouteError(
                f"No route by road and rail through two of the terminals. {' '.join(self._failures[:1])}"
            )
        self._transfers = [
            transfer_at(rail, wagon, terminal, snaps[0]) for terminal, snaps in zip(terminals, on_rail, strict=True)
        ]

    def _snapped(self, layer: Layer, start: Sequence[Snap], end: Sequence[Snap]) -> SnappedTrip | None:
        try:
            return self._router.snap(layer, self._trip, [start, end])
        except NoRouteError as error:
            self._failures.append(str(error))
            return None

    def _drives(self, road: Layer, ends: list[tuple[Sequence[Snap], Sequence[Snap]]]) -> dict[int, SnappedTrip | None]:
        """Return by terminal the drives that have a legal route; None where there is no need to drive."""
        drives: dict[int, SnappedTrip | None] = {}
        for terminal, (start, end) in enumerate(ends):
            if _same(start, end):
                drives[terminal] = None
            elif drive := self._snapped(road, start, end):
                drives[terminal] = drive
        return drives

    def routes(self) -> list[FoundRoute]:
        """Return the best route for each objective that every stage has."""
        stages = [*self._by_rail.values(), *self._to_terminal.values(), *self._from_terminal.values()]
        objectives = min((stage.objectives() for stage in stages if stage), key=len)
        return [self._route(objective) for objective in objectives]

    def _stages(self, pair: Pair) -> list[SnappedTrip | Transfer]:
        on, off = pair
        stages: list[SnappedTrip | Transfer] = []
        if drive := self._to_terminal[on]:
            stages += [drive, self._transfers[on]]
        stages.append(self._by_rail[pair])
        if drive := self._from_terminal[off]:
            stages += [self._transfers[off], drive]
        return stages

    def _total(self, pair: Pair, objective: str, figure: str) -> float:
        """Return one figure of the way through two terminals that is the best by the objective."""
        total = 0.0
        for stage in self._stages(pair):
            if isinstance(stage, Transfer):
                total += stage.cost(figure)
            else:
                total += stage.costs.cost(figure).total(stage.unlimited(objective).path)
        return total

    def _route(self, objective: str) -> FoundRoute:
        tie_break = "deaths" if toll_of(objective) else "time"
        best = min(self._by_rail, key=lambda pair: [self._total(pair, objective, x) for x in (objective, tie_break)])
        stages = self._stages(best)
        transfers = [stage for stage in stages if isinstance(stage, Transfer)]
        routes = [stage.route(objective) for stage in stages if isinstance(stage, SnappedTrip)]
        route = self._joined(routes, transfers)
        if not is_risk(objective):
            return replace(route, advice=as_asked(objective))
        if not any(stage.advice.instead for stage in routes):
            return replace(route, advice=Advice(take="safest"))
        instead = replace(
            self._joined([stage.advised for stage in routes], transfers), minimise=objective, label="advised"
        )
        why = " ".join(f"By {stage.mode}: {stage.advice.why}" for stage in routes if stage.advice.instead)
        return replace(route, advice=Advice(take="quickest", why=why, instead=instead))

    def _joined(self, routes: list[FoundRoute], transfers: list[Transfer]) -> FoundRoute:
        figures = StagesInARow(self._rail, routes, transfers)
        undesignated = [route.undesignated_km for route in routes if route.undesignated_km is not None]
        return replace(
            next(route for route in routes if route.mode == "rail"),
            mode="combined",
            stops=[routes[0].stops[0], routes[-1].stops[-1]],
            figures=figures,
            detours=[detour for route in routes for detour in route.detours],
            warnings=self._warnings(routes, transfers),
            stages=figures.facts,
            quickest=None,
            minor_km=sum(route.minor_km for route in routes),
            advice=Advice(),
            landmarks=_landmarks_in_a_row(routes),
            undesignated_km=sum(undesignated) if undesignated else None,
        )

    def _warnings(self, routes: list[FoundRoute], transfers: list[Transfer]) -> list[str]:
        warnings = list(dict.fromkeys(f"By {route.mode}: {note}" for route in routes for note in route.warnings))
        if any(transfer.terminal.release for transfer in transfers):
            warnings.append(
                "A transfer has the releases that you gave, with a wagon's consequences at that place. Shunting and "
                "waiting in yards are not modelled, which still flatters rail."
            )
        else:
            warnings.append("No risk of a transfer is counted on this route, nor of shunting, which flatters rail.")
        served = {number for pair in self._by_rail for number in pair}
        if unserved := [terminal.name for number, terminal in enumerate(self._terminals) if number not in served]:
            warnings.append(f"No legal route can use the terminal {listing(unserved)}.")
        return warnings


def _landmarks_in_a_row(routes: list[FoundRoute]) -> list[Landmark]:
    landmarks, km = [], 0.0
    for route in routes:
        landmarks += [landmark._replace(km=km + landmark.km) for landmark in route.landmarks]
        km += route.figures.columns["length_km"].sum()
    return landmarks


def _same(a: Sequence[Snap], b: Sequence[Snap]) -> bool:
    return a[0].position == b[0].position


def with_terminals(
    router: Router, layer: Callable[[str], Layer], modes: list[str], trip: Trip, terminals: list[Terminal]
) -> Answer:
    """Route a trip by each mode alone, and by road and rail together. One route of any kind will do."""
    if not trip.load.parts:
        raise InputError("--terminals is for dangerous goods.")
    try:
        answer = router.find([layer(mode) for mode in modes], trip)
    except NoRouteError as error:
        answer = Answer(warnings=[str(error)])
    try:
        answer.routes += Intermodal(router, layer("road"), layer("rail"), trip, terminals).routes()
    except NoRouteError as error:
        if not answer.routes:
            raise NoRouteError(f"{answer.warnings[0]} {error}") from error
        answer.warnings.append(str(error))
    costs = router.costs(layer("road"), trip.traveller)
    answer.warnings += trip_cautions(costs, trip.traveller, trip.minimise)
    return answer


def _near(router: Router, layer: Layer, terminal: Terminal) -> list[Snap]:
    try:
        snaps = router.near(layer, terminal.points[layer.mode])
    except (InputError, NoRouteError) as error:
        raise InputError(f"{terminal.place}: {error}") from error
    place = replace(snaps[0].place, label=terminal.name)
    return [replace(snap, place=place) for snap in snaps]
