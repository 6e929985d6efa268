"""One trip from start to end: rules, snapping, search and figures."""

from dataclasses import dataclass

from tankroute.data.errors import InputError, NoRouteError, listing
from tankroute.data.parameters import Parameters
from tankroute.models.load import Load
from tankroute.routing.assessment import Assessment, assess
from tankroute.routing.cautions import cautions
from tankroute.routing.costs import Costs
from tankroute.routing.layer import Layer
from tankroute.routing.legality import Legality
from tankroute.routing.places import Point, resolve
from tankroute.routing.rules import Vehicle
from tankroute.routing.search import least_cost_path
from tankroute.routing.snapping import Ends, snap_ends


@dataclass(frozen=True)
class Trip:
    """What is asked."""

    origin: Point
    destination: Point
    load: Load
    vehicle: Vehicle
    minimise: str
    interpolate: bool


@dataclass
class Found:
    """The best route for one mode and objective."""

    mode: str
    minimise: str
    ends: Ends
    figures: Assessment
    warnings: list[str]


def find_routes(layers: list[Layer], trip: Trip, parameters: Parameters) -> tuple[list[Found], list[str]]:
    """Return the routes of every mode that has one, and the warnings that hold for all of them."""
    present = [layer for layer in layers if len(layer)]
    source = layers[0].network.source
    if not present:
        raise InputError(f"{source} has no {layers[0].noun}s. Choose another --mode.")
    missing = [f"No {layer.mode} route: {source} has no {layer.noun}s." for layer in layers if not len(layer)]
    routes: list[Found] = []
    warnings: list[str] = []
    for layer in present:
        try:
            routes += _one_mode(layer, trip, parameters, warnings)
        except NoRouteError as error:
            missing.append(str(error))
    if not routes:
        raise NoRouteError(" ".join(missing))
    if len({route.mode for route in routes}) > 1:
        warnings.append(
            "Loading, shunting and the road legs to and from the stations are not modelled, which flatters rail."
        )
    return routes, list(dict.fromkeys(missing + warnings))


def _one_mode(layer: Layer, trip: Trip, parameters: Parameters, warnings: list[str]) -> list[Found]:
    origin, destination = (resolve(layer.network, point, layer.mode) for point in (trip.origin, trip.destination))
    legality = Legality(layer, trip.vehicle, trip.load)
    ends = snap_ends(legality, origin, destination, parameters)
    costs = Costs(layer, trip.load, parameters, interpolate=trip.interpolate)

    possible = costs.objectives()
    objectives = possible if trip.minimise == "all" else [trip.minimise if trip.minimise in possible else possible[0]]
    if "deaths" not in possible and (trip.load.parts or trip.minimise not in possible):
        unmodelled = listing(str(part.good) for part in trip.load.parts if not part.substance)
        cause = (
            f"Deaths are not modelled for {unmodelled}, which does not mean that there are none"
            if unmodelled
            else "An ordinary truck has no release and no deaths from one"
        )
        instead = (
            "" if trip.minimise in possible or trip.minimise == "all" else f"; {objectives[0]} is minimised instead"
        )
        warnings.append(f"{cause}{instead}.")
    if layer.mode == "road":
        if layer.links["accident"].isna().any():
            warnings.append(
                "Road accident rates are US stand-ins, with typical traffic where there is no count. Compare routes "
                "with them, but trust the absolute figures to an order of magnitude at best."
            )
        if layer.links["way"].any():
            warnings.append("Turn restrictions, barriers and limits of width, length and axle load are not avoided.")
        if (tonnes := sum(part.tonnes for part in trip.load.parts)) >= trip.vehicle.weight:
            warnings.append(
                f"The load is {tonnes:g} t, but weight limits are checked for a truck of {trip.vehicle.weight:g} t "
                "in all. Give --weight."
            )
    warnings += ends.warnings + legality.warnings()

    routes = []
    for objective in objectives:
        path = least_cost_path(
            layer, ends.allowed, costs.cost(objective), ends.origin.position, ends.destination.position
        )
        assert path is not None, "snapping chooses ends that a route joins"
        figures = assess(costs, path)
        notes = cautions(costs, legality, path, figures, dangerous=bool(trip.load.parts))
        routes.append(Found(layer.mode, objective, ends, figures, notes))
    return routes
