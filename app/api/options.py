"""Turns the public functions' loosely typed arguments into checked objects."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from tankroute.data.core.errors import InputError, listing, one_of, positive, within
from tankroute.data.core.files import PathLike, Paths
from tankroute.data.core.hours import departure
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.points import Terminal, read_terminals
from tankroute.data.network.tables import NetworkTables
from tankroute.models.goods.load import in_tank, make_load
from tankroute.routing.graph.layer import MODES
from tankroute.routing.graph.places import Point
from tankroute.routing.risk.costs import OBJECTIVES, toll_of
from tankroute.routing.rules.avoid import Avoided, find_avoided
from tankroute.routing.rules.vehicle import LENGTH_M, WIDTH_M, Vehicle
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.trip import Allowance, Trip

MOST_VIAS = 100
Goods = str | int | Sequence[str | int]
Tonnes = float | Sequence[float]
TunnelCodes = str | Sequence[str] | None


def listed(value: Any) -> list[Any]:
    """List nothing, one value, or several."""
    return (
        [] if value is None else list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    )


@dataclass(frozen=True)
class Request:
    """The options of `route`, which explains them."""

    tonnes: Tonnes = 25
    carriage: str = "tank"
    tunnel_code: TunnelCodes = None
    packing_group: str | None = None
    goods_table: PathLike | None = None
    tank_safety: float | None = None
    mode: str = "road"
    minimise: str = "deaths"
    max_detour: str | None = None
    weight: float = 40
    height: float = 4
    width: float = WIDTH_M
    length: float = LENGTH_M
    axle_load: float | None = None
    weight_rating: float | None = None
    gauge: int | None = None
    depart: datetime | str | None = None
    via: Point | Sequence[Point] = ()
    avoid: Any = ()
    designated_only: bool = False
    ferries: bool = False
    terminals: PathLike | None = None
    transfer_release: float | None = None
    transfer_min: float | None = None
    trips: float = 1
    interpolate: bool = False
    model: str = "danish"
    edition: str | int | None = None
    trees: PathLike | None = None
    overrides: Paths = None
    parameters: Overrides = None

    @classmethod
    def by_road(cls, **options: Any) -> "Request":
        """Make the request of a plan for a year's shipments, which has no single trip to steer."""
        steering = {
            "mode",
            "minimise",
            "gauge",
            "depart",
            "via",
            "designated_only",
            "model",
            "edition",
            "trees",
            "terminals",
        }
        if unknown := options.keys() & steering:
            raise TypeError(f"A plan for a year has no option {min(unknown)!r}.")
        return cls(**options)

    def of_one_risk(self, *refused: str) -> "Request":
        """Return the request of a study that takes neither terminals nor these objectives."""
        if self.terminals:
            raise InputError("Terminals are for route.")
        if (objective := _objective(self.minimise)) in refused:
            raise InputError(f"minimise must name one risk here, such as deaths, and not {objective}.")
        return self

    def check_terminals(self) -> None:
        """Refuse the options that a route by road and rail does not have."""
        if self.depart or listed(self.via) or self.max_detour is not None or self.model.strip().lower() != "danish":
            raise InputError("--terminals does not go with --depart, --via, --max-detour or --model swiss.")

    def read_terminals(self) -> tuple[list[Terminal], list[str]]:
        """Return the terminals, if any, and their warnings."""
        given = (self.transfer_release, self.transfer_min)
        if self.terminals is None:
            if given != (None, None):
                raise InputError("--transfer-release and --transfer-min are for --terminals.")
            return [], []
        self.check_terminals()
        limits = (("transfer release", 1), ("transfer minutes", 1e6))
        figures = (
            None if x is None else within(name, x, 0, most) for x, (name, most) in zip(given, limits, strict=True)
        )
        return read_terminals(Path(self.terminals), *figures)

    def modes(self) -> list[str]:
        """Return the modes that are asked for."""
        mode = one_of("mode", self.mode, (*MODES, "both"))
        return [each for each in MODES if mode in (each, "both")]

    def trip(self, origin: Point, destination: Point, goods: Goods, table: GoodsTable) -> Trip:
        """Check the options, and make the trip that they describe."""
        self.modes()
        positive("trips", self.trips, 1e9)
        vehicle = Vehicle.of(self.weight, self.height, self.width, self.length, self.axle_load, self.weight_rating)
        names, codes = [str(name) for name in listed(goods)], listed(self.tunnel_code)
        load = make_load(
            names, listed(self.tonnes), self.carriage, codes, self.packing_group, table, vehicle.weight_rating
        )
        if self.tank_safety is not None:
            load = in_tank(load, self.tank_safety)
        via = listed(self.via)
        if (
            len(via) == 2
            and all(isinstance(each, Real) for each in via)
            and not all(isinstance(each, Integral) for each in via)
        ):
            via = [via]
        if len(via) > MOST_VIAS:
            raise InputError(f"There are {len(via):,} via points; the limit is {MOST_VIAS}.")
        return Trip(
            [origin, *via, destination],
            load,
            vehicle,
            _objective(self.minimise),
            self.interpolate,
            None if self.depart is None else departure(self.depart),
            self.designated_only,
            self.ferries,
            None if self.gauge is None else round(positive("gauge (mm)", self.gauge, 9999)),
            None if self.max_detour is None else _allowance(self.max_detour),
        )

    def router(self, network: NetworkTables, *, explain_all: bool = True) -> tuple[Router, list[str]]:
        """Return a router with these parameters, this model and these things avoided; and its warnings."""
        numbers, swiss = parameters_for(network, self.parameters), None
        if one_of("model", self.model, ("danish", "swiss")) == "swiss":
            from tankroute.data.inputs.event_trees import read_trees
            from tankroute.models.swiss.release import EDITIONS
            from tankroute.models.swiss.trees import SwissModel

            if "rail" not in self.modes():
                raise InputError("The Swiss model is for railways: give --mode rail or both.")
            edition = one_of("edition", str(self.edition or EDITIONS[0]), EDITIONS)
            swiss = SwissModel(edition, read_trees(self.trees, numbers), numbers)
        elif self.edition or self.trees:
            raise InputError("--edition and --trees are for --model swiss.")
        avoided, warnings = self._avoided(network)
        if numbers.overridden:
            warnings.append(f"Parameters set by the user: {listing(numbers.overridden, 10)}.")
        return Router(numbers, avoided, explain_all=explain_all, swiss=swiss), warnings

    def _avoided(self, network: NetworkTables) -> tuple[Avoided, list[str]]:
        """Return the links to keep off, and a warning for each polygon that holds none."""
        items = [each for item in listed(self.avoid) for each in _to_avoid(item)]
        found = find_avoided(network, items)
        empty = [label for label, links in found if not links.any()]
        return found, [f"--avoid {label}: no link lies in it. Its corners are longitude, latitude." for label in empty]


def _objective(given: str) -> str:
    word = re.sub(r"[\s_]+", "-", str(given).strip().lower())
    if not toll_of(word) and word not in (*OBJECTIVES, "all"):
        raise InputError(
            f"minimise must be one of {', '.join(OBJECTIVES)}, all, or a death toll such as 10-or-more, not {given!r}."
        )
    return word


def _allowance(given: str) -> Allowance:
    """Read "15%" or "20min". A bare 15 could be either, and 0.15 could be 0.15%, so only 0 may go without a unit."""
    match = re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)\s*(%|min|minutes)?", str(given).strip().lower())
    if not match or (float(match[1]) and not match[2]):
        raise InputError(f"max detour: give a share or a time with its unit, such as 15% or 20min, not {given!r}.")
    amount = within("max detour", float(match[1]), 0, 1e6)
    return Allowance(share=amount / 100) if match[2] == "%" else Allowance(minutes=amount)


def _to_avoid(item: Any) -> list[tuple[str, Any]]:
    """Return labels, each with its polygon, or with None if it is an id or a name."""
    text = os.fspath(item) if isinstance(item, os.PathLike) else item if isinstance(item, str) else None
    if isinstance(item, Integral):
        return [(str(item), None)]
    if text is not None and re.fullmatch(r"\s*-?\d+(\s*,\s*-?\d+)+\s*", text):
        return [(each.strip(), None) for each in text.split(",")]
    is_file = isinstance(item, os.PathLike) or bool(re.search(r"\.(geojson|json|gpkg|shp|zip)$", text or "", re.I))
    if text is not None and not is_file and not re.match(r"\s*(multi)?polygon\s*\(", text, re.IGNORECASE):
        return [(text, None)]

    from tankroute.data.formats.shapes import checked_area, read_area

    if is_file:
        return [(Path(item).name, read_area(Path(item)))]
    if text is None and not hasattr(item, "geom_type"):
        raise InputError(f"avoid takes way ids, names, polygons and files of polygons, not {item!r}.")
    return [("polygon", checked_area(item, "--avoid"))]


def parameters_for(network: NetworkTables, overrides: Overrides) -> Parameters:
    """Read the overrides, refusing one that could have had its effect only when the network was built."""
    parameters = Parameters(overrides)
    for name, value in parameters.overridden.items():
        if network.built_with.get(name, value) != value:
            raise InputError(
                f"{name} is fixed when a network is built, and {network.source} was built with "
                f"{network.built_with[name]:g}. Build it again with these parameters."
            )
    return parameters


def assumed_in(network: NetworkTables, parameters: Parameters) -> list[str]:
    """Name the assumed parameters of the build and of the calculation."""
    return sorted({*network.assumed, *parameters.assumed()})
