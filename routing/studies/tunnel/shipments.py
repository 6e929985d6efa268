"""Routes a year's shipments through a tunnel and round it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Ints
from tankroute.data.core.errors import InputError, NoRouteError, count, listing
from tankroute.data.inputs.tunnel_study import Flow
from tankroute.models.tunnel.comparison import DAYS
from tankroute.routing.graph.path import Cost, Path
from tankroute.routing.studies.tunnel.goods import kind_and_code, merged
from tankroute.routing.studies.tunnel.truck_roads import TruckRoads
from tankroute.routing.studies.tunnel.tunnel import Tunnel
from tankroute.routing.studies.tunnel.ways_round import trimmed
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.trip import FoundRoute, Trip

DIVERTED = "diverted"
NO_WAY_ROUND = "no way round"
ELSEWHERE = "elsewhere"
NOT_ROUTED = "not routed"
_MOVED_M = 1  # a stop that is snapped this much further away has moved


class ShipmentTrip(NamedTuple):
    """A row of shipments that describes a trip. `place` names the row in a message."""

    line: int
    place: str
    trip: Trip
    by_road: bool
    trips_a_year: float
    trips_given: bool


class FaultyShipment(NamedTuple):
    """A row of shipments that describes no trip, with the message that says why."""

    line: int
    error: str


@dataclass(frozen=True)
class ShipmentList:
    """The rows of a file of shipments, with the file's path and name for messages, and the warnings of reading it."""

    rows: list[ShipmentTrip | FaultyShipment]
    source: str
    file_name: str
    warnings: list[str]


@dataclass(frozen=True)
class ShipmentOutcome:
    """What becomes of one shipment if the tunnel is barred. `extra_km` is for one trip."""

    line: int
    status: str
    error: str | None = None
    extra_km: float | None = None


@dataclass(frozen=True)
class RoutedShipments:
    """The flows of the shipments that pass the tunnel, and the paths of the itineraries that those flows name."""

    flows: list[Flow]
    paths: dict[str, Path]
    outcomes: list[ShipmentOutcome]
    warnings: list[str]


def route_shipments(shipments: ShipmentList, roads: TruckRoads, tunnel: Tunnel) -> RoutedShipments:
    """Find each shipment's quickest legal routes with the tunnel open and barred, as far as the two differ."""
    routing = _ShipmentRouting(roads, tunnel)
    outcomes = []
    warnings = []
    for row in shipments.rows:
        if isinstance(row, FaultyShipment):
            outcomes.append(ShipmentOutcome(row.line, NOT_ROUTED, error=row.error))
            continue
        outcome = routing.add(row)
        outcomes.append(outcome)
        if outcome.status in (DIVERTED, NO_WAY_ROUND) and not row.trips_given:
            warnings.append(f"{shipments.file_name}: a row without trips is taken as 1 a year.")
    warnings += shipments.warnings
    warnings += _left_out(outcomes, routing.bans_elsewhere, shipments.source)
    return RoutedShipments(flows=merged(routing.flows), paths=routing.paths, outcomes=outcomes, warnings=warnings)


class _ShipmentRouting:
    """Routes shipments one by one, and collects their flows and distinct paths.

    `bans_elsewhere` are the bans on other roads without which a shipment would have passed the tunnel.
    """

    def __init__(self, roads: TruckRoads, tunnel: Tunnel) -> None:
        self.flows: list[Flow] = []
        self.paths: dict[str, Path] = {}
        self.bans_elsewhere: list[str] = []
        self._names_by_legs: dict[bytes, str] = {}
        self._layer = roads.layer
        self._tunnel = tunnel
        self._narrow = roads.narrow_links()
        no_tunnel = (tunnel.name, self._in_network(tunnel.links))
        no_narrow_road = (tunnel.name, self._in_network(np.flatnonzero(self._narrow)))
        self._open_router = Router(roads.parameters, [], explain_all=False)
        # Narrow roads are closed only at the second try, since a trip may need one with the tunnel open too.
        self._barred_routers = [
            Router(roads.parameters, [no_tunnel], explain_all=False),
            Router(roads.parameters, [no_tunnel, no_narrow_road], explain_all=False),
        ]

    def add(self, shipment: ShipmentTrip) -> ShipmentOutcome:
        """Route a shipment, and add its flow if it passes the tunnel."""
        line, trip = shipment.line, shipment.trip
        if not (shipment.by_road and trip.load.parts):
            return ShipmentOutcome(line, ELSEWHERE)
        try:
            direct = self._open_router.find([self._layer], trip).routes[0]
        except (InputError, NoRouteError) as error:
            return ShipmentOutcome(line, NOT_ROUTED, error=f"{shipment.place}: {error}")
        legs_in_tunnel = self._legs_in_tunnel(direct.path)
        if not len(legs_in_tunnel):
            for detour in direct.detours:
                if len(self._legs_in_tunnel(detour.path)):
                    self.bans_elsewhere += map(str, detour.blocks)
            return ShipmentOutcome(line, ELSEWHERE)

        way_round = self._way_round(trip, direct)
        if way_round is None:
            underground = _part_of(direct.path, slice(legs_in_tunnel[0], legs_in_tunnel[-1] + 1))
            self._add_flow(shipment, through=underground, diverted=None)
            return ShipmentOutcome(line, NO_WAY_ROUND)
        through_legs, diverted_legs = trimmed([direct.path.arcs(self._layer), way_round.path.arcs(self._layer)])
        through = _part_of(direct.path, through_legs)
        diverted = _part_of(way_round.path, diverted_legs)
        self._add_flow(shipment, through=through, diverted=diverted)
        length = Cost.of_length(self._layer)
        return ShipmentOutcome(line, DIVERTED, extra_km=length.total(diverted) - length.total(through))

    def _way_round(self, trip: Trip, direct: FoundRoute) -> FoundRoute | None:
        """Return the quickest route that avoids the tunnel and adds no narrow road, with the same ends."""
        for router in self._barred_routers:
            try:
                route = router.find([self._layer], trip).routes[0]
            except NoRouteError:
                return None
            if any(new.metres > old.metres + _MOVED_M for old, new in zip(direct.stops, route.stops, strict=True)):
                return None
            if not self._narrow[np.setdiff1d(route.path.link, direct.path.link)].any():
                return route
        return None

    def _add_flow(self, shipment: ShipmentTrip, *, through: Path, diverted: Path | None) -> None:
        kind, code = kind_and_code(shipment.trip.load)
        through_name = self._itinerary_name(through, f"line {shipment.line} through")
        shares = {}
        if diverted is not None:
            shares[self._itinerary_name(diverted, f"line {shipment.line} round")] = 1.0
        self.flows.append(Flow(kind, code, shipment.trips_a_year / DAYS, through=through_name, diverted=shares))

    def _itinerary_name(self, path: Path, name_if_new: str) -> str:
        """Name a path. Shipments that take the same one share an itinerary, which is named after the first."""
        legs = np.array([path.link, path.start, path.end]).tobytes()
        name = self._names_by_legs.setdefault(legs, name_if_new)
        self.paths.setdefault(name, path)
        return name

    def _legs_in_tunnel(self, path: Path) -> Ints:
        return np.flatnonzero(np.isin(path.link, self._tunnel.links))

    def _in_network(self, links: Ints) -> Bools:
        """Mark some links of the layer among all those of the network, as a router takes them."""
        return np.isin(np.arange(len(self._layer.network.links)), self._layer.rows[links])


def _part_of(path: Path, legs: slice) -> Path:
    return Path(*(column[legs] for column in path.columns()))


def _left_out(outcomes: list[ShipmentOutcome], bans_elsewhere: list[str], source: str) -> list[str]:
    """Warn of the shipments that are not diverted. It is an error if none passes the tunnel."""
    failed = [outcome for outcome in outcomes if outcome.status == NOT_ROUTED]
    elsewhere = [outcome for outcome in outcomes if outcome.status == ELSEWHERE]
    stranded = [outcome for outcome in outcomes if outcome.status == NO_WAY_ROUND]
    errors = listing((str(outcome.error) for outcome in failed), 3)
    bans = ""
    if bans_elsewhere:
        bans = f" Bans on other roads keep goods from it: {listing(bans_elsewhere, 10)}. --overrides can lift them."
    if len(failed) + len(elsewhere) == len(outcomes):
        message = f"{source}: no shipment's quickest route passes the tunnel, even in category A.{bans} {errors}"
        raise InputError(message.strip())

    warnings = []
    if failed:
        warnings.append(f"{count(len(failed), 'shipment')} not routed, so the risk may be too low: {errors}")
    if elsewhere:
        left_out = count(len(elsewhere), "shipment")
        warnings.append(f"{left_out} left out, with no dangerous goods through the tunnel.{bans}")
    if stranded:
        lines = listing(str(outcome.line) for outcome in stranded)
        warnings.append(f"The shipments on line {lines} have no fit and legal way round, so no category may bar them.")
    return warnings
