"""Tells which roads are legal and wide enough for an articulated truck, empty and with dangerous goods."""

import numpy as np

from tankroute.data.core.arrays import Bools, Floats
from tankroute.data.core.parameters import Parameters
from tankroute.data.core.quantities import METRES, quantity
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.tunnel_study import CODES
from tankroute.data.network.tables import is_class
from tankroute.models.goods.load import Load
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.speeds import travel_time
from tankroute.routing.rules.bans import CLOSED, ENDS_ONLY
from tankroute.routing.rules.legality import Legality
from tankroute.routing.rules.moves import Moves
from tankroute.routing.rules.tag_values import Traveller
from tankroute.routing.rules.vehicle import Vehicle
from tankroute.routing.studies.tunnel.goods import full_load

MINOR_CLASSES = ("unclassified", "residential")
_ACCESS_CLASSES = ("living_street", "service")
_PETROL = "1203"


def driving_minutes(layer: Layer, vehicle: Vehicle, parameters: Parameters) -> Floats:
    """Return the time that the empty vehicle takes for each arc."""
    return travel_time(layer, Traveller(vehicle, Load()), parameters)[0].along


class TruckRoads:
    """The roads of a layer as one truck may use them.

    Attributes
    ----------
    minutes
        The driving time of each arc.
    weights
        What an arc costs in the search for an alternative: its time, and more on a minor road.
    when_empty
        The bans on the truck itself.
    by_code
        The bans on it with goods of each tunnel code.
    unfit
        The links that are no road for it, each with the tag that says so.
    """

    def __init__(self, layer: Layer, vehicle: Vehicle, catalogue: GoodsTable, parameters: Parameters) -> None:
        self.layer = layer
        self.parameters = parameters
        self.moves = Moves.of(layer, parameters)
        if self.moves.plain:
            # The searches need to know the arc by which a node is reached, even where no turn is restricted.
            self.moves = Moves(layer, {"angle": np.inf})
        self.minutes = driving_minutes(layer, vehicle, parameters)
        penalty = np.where(is_class(layer.links, *MINOR_CLASSES), parameters["tunnel.fit"]["minor_road"], 1)
        self.weights: Floats = self.minutes * np.tile(penalty, 2) + 1e-9
        self.when_empty = Legality(self.moves, Traveller(vehicle, Load()))
        self.by_code: dict[str, Legality] = {}
        for code in CODES:
            # Petrol stands in for every code, since it also meets the bans for water and for flammable goods.
            load = full_load(_PETROL, catalogue, carriage="tank", tunnel_code=code)
            self.by_code[code] = Legality(self.moves, Traveller(vehicle, load))
        self.unfit = _unfit_links(layer, parameters)
        self._is_unfit = np.isin(np.arange(len(layer)), list(self.unfit))

    @property
    def strictest(self) -> Legality:
        """The bans on the goods that the most tunnels bar."""
        return self.by_code[CODES[0]]

    @property
    def mildest(self) -> Legality:
        """The bans on the goods that only category E bars."""
        return self.by_code[CODES[-1]]

    def narrow_links(self) -> Bools:
        """Tell which links are unfit, other than the access roads that a trip may need at its ends."""
        return self._is_unfit & ~is_class(self.layer.links, *_ACCESS_CLASSES)

    def open_moves(self, legality: Legality) -> Bools:
        """Tell which moves are legal for through traffic, and lead onto a fit road."""
        legal = legality.flags & (CLOSED | ENDS_ONLY) == 0
        return legal & ~self._is_unfit[self.moves.arc % len(self.layer)]


def _unfit_links(layer: Layer, parameters: Parameters) -> dict[int, str]:
    """Return the links that are too narrow or only give access, each with the tag that says so."""
    links = layer.links
    limits = parameters["tunnel.fit"]
    is_small_road = is_class(links, "tertiary", *MINOR_CLASSES)
    unfit: dict[int, str] = {}
    for (tag_set, oneway), rows in links.groupby([links["tags"], links["oneway"] != 0]).indices.items():
        tags = layer.network.tag_sets[tag_set]
        width_m = quantity(tags.get("width", ""), METRES) or np.inf
        if width_m < limits["one_way_m" if oneway else "two_way_m"]:
            unfit |= dict.fromkeys(rows.tolist(), f"width={tags['width']}")
        elif tags.get("lanes") == "1" and not oneway:
            unfit |= dict.fromkeys(rows[is_small_road[rows]].tolist(), "lanes=1 for both directions")
    for road_class in _ACCESS_CLASSES:
        unfit |= dict.fromkeys(np.flatnonzero(is_class(links, road_class)).tolist(), f"highway={road_class}")
    return unfit
