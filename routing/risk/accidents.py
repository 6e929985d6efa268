"""Each link's accidents per passage. None of it depends on the load."""

from dataclasses import dataclass

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.errors import InputError
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import CLASSES, URBAN, has_tag, is_class
from tankroute.models.alignment import bend_factor, gradient_factor
from tankroute.models.danish import accidents as model
from tankroute.routing.exposure.alignment import alignment
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost


@dataclass(kw_only=True)
class Accidents:
    """A truck's or a train's accidents in one passage of each link.

    A passage of a hub, which is a junction or a station, is charged half to the link into it and half to the link out.
    """

    on_link: Floats
    at_side_roads: Floats  # at the junctions that a coarse table does not draw
    at_ends: Floats  # a column for the hub at the link's source, and one for that at its target
    aadt: Floats  # the vehicles a day in both directions that the figures rest on
    double: Bools  # whether a railway has two tracks or more
    beyond_fit: Bools  # traffic on the link or at its junctions is above what the function was fitted to
    alignment_factor: Floats  # the multiple for gradients and bends that is in `on_link`; 1 where there is none
    gradient_percent: Floats  # the steepest on the link, up or down; NaN where it is not known

    @property
    def along(self) -> Floats:
        """What accrues evenly along each link."""
        return self.on_link + self.at_side_roads

    def cost(self, per_accident: Floats) -> Cost:
        """Return the weights of a risk of which one accident on each link has so much."""
        return Cost(np.tile(self.along * per_accident, 2), self.at_ends * per_accident[:, None])


def accidents(layer: Layer, parameters: Parameters) -> Accidents:
    """Apply the Danish functions, except where a link brings its own figure. They have none for a ferry."""
    own = np.where(layer.ferry, 0, layer.links["accident"].to_numpy())
    result = Accidents(
        on_link=own,
        at_side_roads=np.zeros(len(layer)),
        at_ends=np.zeros((len(layer), 2)),
        aadt=layer.links["aadt"].to_numpy(),
        double=np.zeros(len(layer), dtype=bool),
        beyond_fit=np.zeros(len(layer), dtype=bool),
        alignment_factor=np.ones(len(layer)),
        gradient_percent=_steepest(layer, parameters),
    )
    if np.isnan(own).any():
        result = road_accidents(layer, parameters) if layer.mode == "road" else _rail_accidents(layer, parameters)
        given = ~np.isnan(own)
        result.on_link[given], result.beyond_fit[given] = own[given], False
        result.at_side_roads[given] = result.at_ends[given] = 0
        result.alignment_factor[given] = 1
    if (result.along + result.at_ends[:, 0] + result.at_ends[:, 1] > 2).any():
        raise InputError("The parameters give several accidents in one passage of a link. Check their units.")
    return result


def by_class(layer: Layer, values: dict[str, float]) -> Floats:
    """Look up each road's value; a ferry has NaN."""
    return np.array([values.get(name, np.nan) for name in CLASSES], dtype=float)[layer.links["road_class"]]


def daily_traffic(layer: Layer, parameters: Parameters) -> Floats:
    """Return each road's own count, or else that of its class."""
    aadt = layer.links["aadt"].to_numpy()
    return np.where(np.isnan(aadt), by_class(layer, parameters["road.aadt"]), aadt) if np.isnan(aadt).any() else aadt


def _hubs(layer: Layer) -> Ints:
    """Return the junction or station at each link's source and target, or -1."""
    return np.column_stack([layer.column("source_site"), layer.column("target_site")])


def _halves(per_hub: Floats, hubs: Ints) -> Floats:
    """Give each end of a link half the accidents of its hub. The 0 at the end is for -1, which is no hub."""
    return np.r_[per_hub / 2, 0][hubs]


def _any_arm(hubs: Ints, holds: Bools, count: int) -> Bools:
    """Tell for each of `count` hubs whether something holds on any link that meets it."""
    return np.isin(np.arange(count), hubs[holds])


def road_accidents(layer: Layer, parameters: Parameters) -> Accidents:
    """Apply the Danish functions and the factors for gradients and bends to every road, whatever figure it brings."""
    links, aadt = layer.links, daily_traffic(layer, parameters)
    urban = links["zone"].to_numpy() == URBAN
    oneway = links["oneway"].to_numpy() != 0
    divided = oneway & is_class(links, "trunk", "primary")
    kinds = model.link_kinds(is_class(links, "motorway", "motorway_link"), urban, divided)
    along = model.road_link(links["length_km"].to_numpy(), aadt, kinds, parameters)
    fitted = parameters["road.fitted_up_to"]
    beyond = kinds["rural"] & (aadt > fitted["rural"])

    junctions, hubs = layer.network.junctions, _hubs(layer)
    per_junction = np.zeros(len(junctions))
    if len(junctions):
        primary, secondary = _entering(hubs, ~is_class(links, "service"), aadt, oneway, len(junctions))
        kinds = model.junction_kinds(
            _any_arm(hubs, urban, len(junctions)), junctions["arms"].to_numpy(), junctions["signals"].to_numpy()
        )
        per_junction = model.road_junction(primary, secondary, kinds, parameters)
        for kind in kinds.keys() & fitted.keys():
            busy = kinds[kind] & ((primary > fitted[kind]["primary"]) | (secondary > fitted[kind]["secondary"]))
            beyond |= np.r_[busy, False][hubs].any(axis=1)
    factor = _alignment_factor(layer, parameters)
    return Accidents(
        on_link=along * factor,
        at_side_roads=_side_roads(layer, aadt, parameters),
        at_ends=_halves(per_junction, hubs),
        aadt=aadt,
        double=np.zeros(len(links), dtype=bool),
        beyond_fit=beyond,
        alignment_factor=factor,
        gradient_percent=_steepest(layer, parameters),
    )


def _alignment_factor(layer: Layer, parameters: Parameters) -> Floats:
    """Return each road's mean multiple for gradients and bends.

    It holds for every class and zone alike, since a search would favour any road that was let off.
    """
    shape = alignment(layer, parameters)
    factor, bends = np.ones(len(shape.link)), shape.bends
    if len(bends.radians):
        factor *= shape.by_stretch(
            bend_factor(bends.radius_m, bends.radians, bends.end_m - bends.start_m, parameters), 1
        )
    if np.isfinite(shape.percent).any():
        factor *= gradient_factor(shape.percent, parameters)
    return 1 + shape.mean(factor - 1, len(layer))


def _steepest(layer: Layer, parameters: Parameters) -> Floats:
    """Return each link's steepest gradient in %, or NaN."""
    steepest = np.full(len(layer), np.nan)
    if len(layer.network.heights):
        shape = alignment(layer, parameters)
        np.fmax.at(steepest, shape.link, np.abs(shape.percent))
    return steepest


def _side_roads(layer: Layer, aadt: Floats, parameters: Parameters) -> Floats:
    """Return the accidents at the usual number of junctions, each a residential street that gives way."""
    links = layer.links
    wanted = has_tag(layer.network.tag_sets, links, "side_roads", "yes")
    if not wanted.any():
        return np.zeros(len(links))
    zone = links["zone"].to_numpy()
    per_km = np.array(list(parameters["road.side_roads_per_km"].values()))[zone]
    street = parameters["road.aadt"]["residential"]
    kinds = model.junction_kinds(zone == URBAN, np.full(len(links), 3), np.zeros_like(wanted))
    each = model.road_junction(np.maximum(aadt, street), np.minimum(aadt, street), kinds, parameters)
    return np.where(wanted, links["length_km"].to_numpy() * per_km * each, 0)


def _entering(hubs: Ints, public: Bools, aadt: Floats, oneway: Bools, count: int) -> tuple[Floats, Floats]:
    """Return each junction's primary and secondary traffic.

    The two busiest arms are the primary road, a one-way arm counting half. The next one is the secondary.
    """
    link, side = np.nonzero((hubs >= 0) & public[:, None])
    order = np.lexsort((-aadt[link], hubs[link, side]))
    hub, traffic = hubs[link, side][order], aadt[link][order]
    weight = np.where(oneway[link][order], 0.5, 1)
    first = np.searchsorted(hub, np.arange(count))
    last = np.searchsorted(hub, np.arange(count), side="right") - 1
    total = np.cumsum(weight)
    third = np.searchsorted(total, total[first] - weight[first] + 2, side="right")
    return traffic[first], traffic[np.minimum(third, last)]


def _rail_accidents(layer: Layer, parameters: Parameters) -> Accidents:
    links, stations, hubs = layer.links, layer.network.stations, _hubs(layer)
    tracks = links["tracks"].to_numpy()
    double = tracks >= 2
    if (tracks == 0).any():
        default = parameters["rail.default_tracks"]
        main = has_tag(layer.network.tag_sets, links, "usage", "main")
        double |= (tracks == 0) & (np.where(main, default["main"], default["other"]) >= 2)
    per_station = model.rail_station(stations["large"].to_numpy(), _any_arm(hubs, double, len(stations)), parameters)
    return Accidents(
        on_link=model.rail_line(links["length_km"].to_numpy(), double, parameters),
        at_side_roads=np.zeros(len(links)),
        at_ends=_halves(per_station, hubs),
        aadt=np.full(len(links), np.nan),
        double=double,
        beyond_fit=np.zeros(len(links), dtype=bool),
        alignment_factor=np.ones(len(links)),
        gradient_percent=np.full(len(links), np.nan),
    )
