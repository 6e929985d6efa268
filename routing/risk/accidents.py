"""Each link's accidents per passage. None of it depends on the load."""

from dataclasses import dataclass

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.errors import InputError
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import CLASSES, URBAN, has_tag, is_class
from tankroute.models.danish import accidents as model
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost


@dataclass
class Accidents:
    """Per link. `at_ends` has a column for the source and one for the target, each half a site's passage."""

    on_link: Floats
    at_side_roads: Floats  # junctions that a coarse table does not draw
    at_ends: Floats
    aadt: Floats
    double: Bools
    beyond_fit: Bools  # traffic on the link or at its junctions is above what the function was fitted to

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
    no = np.zeros(len(layer), dtype=bool)
    result = Accidents(own, np.zeros(len(layer)), np.zeros((len(layer), 2)), layer.links["aadt"].to_numpy(), no, no)
    if np.isnan(own).any():
        result = (road_accidents if layer.mode == "road" else _rail)(layer, parameters)
        given = ~np.isnan(own)
        result.on_link[given], result.beyond_fit[given] = own[given], False
        result.at_side_roads[given] = result.at_ends[given] = 0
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


def _sites(layer: Layer) -> Ints:
    return np.column_stack([layer.column("source_site"), layer.column("target_site")])


def _halves(per_site: Floats, sites: Ints) -> Floats:
    return np.r_[per_site / 2, 0][sites]


def _any_arm(sites: Ints, holds: Bools, count: int) -> Bools:
    return np.isin(np.arange(count), sites[holds])


def road_accidents(layer: Layer, parameters: Parameters) -> Accidents:
    """Apply the Danish functions to every road, whatever figure it brings."""
    links, aadt = layer.links, daily_traffic(layer, parameters)
    urban = links["zone"].to_numpy() == URBAN
    oneway = links["oneway"].to_numpy() != 0
    divided = oneway & is_class(links, "trunk", "primary")
    kinds = model.link_kinds(is_class(links, "motorway", "motorway_link"), urban, divided)
    along = model.road_link(links["length_km"].to_numpy(), aadt, kinds, parameters)
    fitted = parameters["road.fitted_up_to"]
    beyond = kinds["rural"] & (aadt > fitted["rural"])

    junctions, sites = layer.network.junctions, _sites(layer)
    per_junction = np.zeros(len(junctions))
    if len(junctions):
        primary, secondary = _entering(sites, ~is_class(links, "service"), aadt, oneway, len(junctions))
        kinds = model.junction_kinds(
            _any_arm(sites, urban, len(junctions)), junctions["arms"].to_numpy(), junctions["signals"].to_numpy()
        )
        per_junction = model.road_junction(primary, secondary, kinds, parameters)
        for kind in kinds.keys() & fitted.keys():
            busy = kinds[kind] & ((primary > fitted[kind]["primary"]) | (secondary > fitted[kind]["secondary"]))
            beyond |= np.r_[busy, False][sites].any(axis=1)
    side_roads = _side_roads(layer, aadt, parameters)
    return Accidents(along, side_roads, _halves(per_junction, sites), aadt, np.zeros_like(beyond), beyond)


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


def _entering(sites: Ints, public: Bools, aadt: Floats, oneway: Bools, count: int) -> tuple[Floats, Floats]:
    """Return each junction's primary and secondary traffic.

    The two busiest arms are the primary road, a one-way arm counting half. The next one is the secondary.
    """
    link, side = np.nonzero((sites >= 0) & public[:, None])
    order = np.lexsort((-aadt[link], sites[link, side]))
    site, traffic = sites[link, side][order], aadt[link][order]
    weight = np.where(oneway[link][order], 0.5, 1)
    first = np.searchsorted(site, np.arange(count))
    last = np.searchsorted(site, np.arange(count), side="right") - 1
    total = np.cumsum(weight)
    third = np.searchsorted(total, total[first] - weight[first] + 2, side="right")
    return traffic[first], traffic[np.minimum(third, last)]


def _rail(layer: Layer, parameters: Parameters) -> Accidents:
    links, stations, sites = layer.links, layer.network.stations, _sites(layer)
    tracks = links["tracks"].to_numpy()
    double = tracks >= 2
    if (tracks == 0).any():
        default = parameters["rail.default_tracks"]
        main = has_tag(layer.network.tag_sets, links, "usage", "main")
        double |= (tracks == 0) & (np.where(main, default["main"], default["other"]) >= 2)
    per_station = model.rail_station(stations["large"].to_numpy(), _any_arm(sites, double, len(stations)), parameters)
    along = model.rail_line(links["length_km"].to_numpy(), double, parameters)
    no_traffic, at_ends = np.full(len(links), np.nan), _halves(per_station, sites)
    return Accidents(along, np.zeros(len(links)), at_ends, no_traffic, double, np.zeros_like(double))
