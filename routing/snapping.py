"""Puts the start and the end on links between which this vehicle can travel."""

from dataclasses import dataclass

import numpy as np

from tankroute.data.errors import InputError, NoRouteError
from tankroute.data.geometry import METRES_PER_DEGREE, Bools, Floats, Ints, difference, distance_m
from tankroute.data.parameters import Parameters
from tankroute.routing.layer import Layer
from tankroute.routing.legality import Legality
from tankroute.routing.places import Place
from tankroute.routing.rules import CLOSED, OPEN
from tankroute.routing.search import Cost, Position, direct, entries, exits, least_cost_path

_AT_NODE_M = 0.5  # closer than this to a link's end is that node


@dataclass(frozen=True)
class Snap:
    """Where a place meets the network. `link` is -1 if the place is a node itself."""

    place: Place
    position: Position
    metres: float = 0
    link: int = -1


@dataclass(frozen=True)
class Ends:
    """Both ends of a trip, the arcs open to it, and what the user should know about them."""

    origin: Snap
    destination: Snap
    allowed: Bools
    warnings: list[str]


def snap_ends(legality: Legality, origin: Place, destination: Place, parameters: Parameters) -> Ends:
    """Choose the nearest pair of positions that a legal route joins."""
    layer, limits = legality.layer, parameters["snap"]
    straight = float(distance_m(np.array([origin.lat, origin.lon]), np.array([destination.lat, destination.lon]))[0])
    # Moving a point must not stand in for a good part of the trip, or it could hop over a ban.
    budget = limits["trip_share"] * np.nan_to_num(straight, nan=np.inf)
    nearby = [_nearby(layer, place, limits) for place in (origin, destination)]
    if nearby[0][0].position == nearby[1][0].position:
        raise InputError(f"{origin.label} and {destination.label} are the same point on the {layer.noun}s.")
    usable = [_usable(legality, snaps, limits, budget) for snaps in nearby]

    state = legality.per_link()
    inside, beside = np.zeros((2, len(layer)), dtype=bool)
    for snaps in filter(None, usable):
        position = snaps[0].position
        links = layer.touching(position.node) if position.node >= 0 else np.arange(len(layer)) == position.link
        beside |= links
        inside |= links & (position.node < 0 or not (state[links] == OPEN).any())
    # A destination-only road that merely ends at the point is used only if nothing else will do.
    attempts = [legality.allowed(inside)] + [legality.allowed(beside)] * bool((beside & (state != OPEN)).any())
    pairs = [(pair, allowed) for allowed in attempts if (pair := _joined(layer, allowed, usable[0], usable[1]))]
    if pairs:
        pair, allowed = min(pairs, key=lambda each: each[0][0].metres + each[0][1].metres)
        moved = sum(snap.metres - snaps[0].metres for snap, snaps in zip(pair, nearby, strict=True))
        if moved <= budget and pair[0].position != pair[1].position:
            notes = [_note(legality, snap, snaps[0], limits) for snap, snaps in zip(pair, nearby, strict=True)]
            return Ends(*pair, allowed, [note for note in (*notes, origin.warning, destination.warning) if note])
    raise NoRouteError(_why_not(legality, attempts[-1], nearby[0][0], nearby[1][0]))


def _nearest_points(layer: Layer, lat: float, lon: float, within_m: float) -> tuple[Ints, Floats, Floats]:
    """Return the links no more than `within_m` beyond the nearest: link, metres, share; the nearest first."""
    link, point = layer.network.segments(layer.rows)
    a, b = layer.network.points[point], layer.network.points[point + 1]
    scale = METRES_PER_DEGREE * np.array([1, np.cos(np.radians(lat))])
    start, step = difference(np.array([lat, lon]), a) * scale, difference(a, b) * scale
    length = np.hypot(*step.T)
    t = np.divide(-(start * step).sum(axis=1), length**2, out=np.zeros(len(link)), where=length > 0).clip(0, 1)
    metres = np.hypot(*(start + step * t[:, None]).T)
    if np.isnan(metres).all():
        raise InputError(f"{layer.network.source} has no coordinates. Give node ids, or positions with --nodes.")
    near = np.flatnonzero(metres <= np.nanmin(metres) + within_m)
    near = near[np.argsort(metres[near], kind="stable")]
    near = near[np.sort(np.unique(link[near], return_index=True)[1])]

    rows = np.flatnonzero(np.isin(link, link[near]))
    length = np.zeros(len(link))
    length[rows] = distance_m(a[rows], b[rows])
    total = np.bincount(link, length)[link[near]]
    before = np.cumsum(length) - length
    along = before[near] - before[np.searchsorted(link, link[near])] + t[near] * length[near]
    share = np.divide(along, total, out=np.zeros(len(near)), where=total > 0)
    share = np.where(np.minimum(along, total - along) < _AT_NODE_M, share.round(), share)
    return link[near], metres[near], share


def _nearby(layer: Layer, place: Place, limits: dict[str, float]) -> list[Snap]:
    if place.node >= 0:
        if not layer.touching(place.node).any():
            raise NoRouteError(f"No {layer.mode} route: no {layer.noun} reaches {place.label}.")
        return [Snap(place, Position(place.node))]
    links, metres, shares = _nearest_points(
        layer, place.lat, place.lon, limits["past_closed_m"] + limits["past_cut_off_m"]
    )
    if metres[0] > limits["off_map_m"]:
        raise _off_map(layer, place, float(metres[0]), limits["off_map_m"])
    ends = {0.0: layer.source, 1.0: layer.target}
    return [
        Snap(place, Position(int(ends[share][link])) if share in ends else Position(-1, link, share), distance, link)
        for link, distance, share in zip(links.tolist(), metres.tolist(), shares.tolist(), strict=True)
    ]


def _off_map(layer: Layer, place: Place, metres: float, limit_m: float) -> InputError | NoRouteError:
    message = f"{place.label} is {metres / 1000:,.0f} km from the nearest {layer.noun} of {layer.network.source}"
    other = Layer(layer.network, "rail" if layer.mode == "road" else "road")
    if len(other) and _nearest_points(other, place.lat, place.lon, 0)[1][0] <= limit_m:
        return NoRouteError(f"No {layer.mode} route: {message}.")
    low, high = np.nanmin(layer.network.points, axis=0), np.nanmax(layer.network.points, axis=0)
    if low[0] - 0.1 <= place.lon <= high[0] + 0.1 and low[1] - 0.1 <= place.lat <= high[1] + 0.1:
        return InputError(f"{message}. Are latitude and longitude swapped? Try {place.lon},{place.lat}.")
    return InputError(
        f"{message}; the limit is {limit_m / 1000:g} km (snap.off_map_m). The map spans latitude "
        f"{low[0]:.3f} to {high[0]:.3f} and longitude {low[1]:.3f} to {high[1]:.3f}."
    )


def _usable(legality: Legality, snaps: list[Snap], limits: dict[str, float], budget: float) -> list[Snap]:
    """Keep the nearest link that is not closed, and those just beyond in case it is cut off."""
    if snaps[0].link < 0:
        return snaps
    layer, state = legality.layer, legality.per_link()
    reach = snaps[0].metres + min(limits["past_closed_m"], budget)
    found = [snap for snap in snaps if state[snap.link] != CLOSED]
    if not found or found[0].metres > reach:
        return []
    found = [snap for snap in found if snap.metres <= found[0].metres + limits["past_cut_off_m"]]
    # A point above a road tunnel means the street on the surface.
    below = (layer.links["tunnel"] != "").to_numpy() & (layer.mode == "road")
    surface = [snap for snap in found if snap.position.node >= 0 or not below[snap.link]]
    return surface if surface and surface[0].metres <= reach else found


def _joined(layer: Layer, allowed: Bools, origins: list[Snap], destinations: list[Snap]) -> tuple[Snap, Snap] | None:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    size = len(layer.network.nodes)
    graph = csr_array((np.ones(allowed.sum()), (layer.tail[allowed], layer.head[allowed])), shape=(size, size))
    doors = [{node for node, _ in entries(layer, allowed, snap.position)} for snap in destinations]
    wanted = list(set().union(*doors))
    reached: dict[int, set[int]] = {}
    best, best_metres = None, np.inf
    for origin in origins:
        if not destinations or origin.metres + destinations[0].metres >= best_metres:
            break
        starts = [node for node, _ in exits(layer, allowed, origin.position)]
        for node in set(starts) - reached.keys():
            reached[node] = set(np.intersect1d(breadth_first_order(graph, node, return_predecessors=False), wanted))
        for destination, door in zip(destinations, doors, strict=True):
            if origin.metres + destination.metres >= best_metres:
                break
            if any(reached[node] & door for node in starts) or direct(
                layer, allowed, origin.position, destination.position
            ):
                best, best_metres = (origin, destination), origin.metres + destination.metres
    return best


def _note(legality: Legality, snap: Snap, nearest: Snap, limits: dict[str, float]) -> str:
    layer = legality.layer
    where = f"{snap.place.label} is {snap.metres:,.0f} m from where the {layer.mode} route meets it"
    if snap.metres > nearest.metres + _AT_NODE_M:
        link = nearest.link
        if legality.per_link()[link] == CLOSED:
            why = f"is closed by {legality.explain([link + len(layer) * legality.wrong_way[link]])}"
        elif layer.links["tunnel"].iloc[link] and layer.mode == "road":
            why = f"is the tunnel {layer.describe(link)}"
        else:
            why = f"is {layer.describe(link)}, which no legal route joins to the other end"
        return f"{where}, and that stretch is not assessed. The nearest {layer.noun} {why}."
    return f"{where}, and that stretch is not assessed." if snap.metres > limits["warn_m"] else ""


def _why_not(legality: Legality, allowed: Bools, origin: Snap, destination: Snap) -> str:
    """Find the way that breaks the fewest rules, and name them."""
    layer = legality.layer
    message = f"No legal route by {layer.mode} from {origin.place.label} to {destination.place.label}"
    lengths = Cost(layer.links["length_km"].to_numpy(), np.zeros((len(layer), 2)))
    penalty = ~allowed * (lengths.along.sum() + 1)
    for possible in (~legality.wrong_way, np.ones_like(allowed)):
        path = least_cost_path(layer, possible, lengths, origin.position, destination.position, penalty)
        if path is not None:
            arcs = path.arcs(layer)
            return f"{message}. The least obstructed way is blocked by {legality.explain(arcs[~allowed[arcs]])}."
    return f"{message}: the {layer.noun}s at the two ends are not connected on this map."
