"""Checks the options of a call, and turns them into a trip and a router."""

import os
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, cast

from tankroute.api.arguments import risk_models
from tankroute.api.arguments.options import Goods, RouteOptions, declared
from tankroute.data.core.errors import InputError, listing, one_of, positive, within
from tankroute.data.core.hours import departure
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.points import Terminal, read_terminals
from tankroute.data.network.tables import NetworkTables
from tankroute.models.goods.load import Load, in_tank, make_load
from tankroute.routing.graph.layer import MODES
from tankroute.routing.graph.places import Point
from tankroute.routing.risk.objectives import ALL_DEATHS, OBJECTIVES, toll_of
from tankroute.routing.rules.avoid import Avoided, find_avoided
from tankroute.routing.rules.vehicle import Vehicle
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.trip import Allowance, Trip

MOST_VIAS = 100
DEFAULTS = {name: option.default for name, option in declared(RouteOptions).items()}


def listed(value: Any) -> list[Any]:
    """List nothing, one value, or several."""
    if value is None:
        return []
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [value]


class Request:
    """What a call asks for. `options` has every option of `route`, with its default where none was given."""

    def __init__(self, given: Mapping[str, object], *, choice_of_mode: bool = True) -> None:
        """`choice_of_mode` is false for a plan for a year, which is always by road."""
        self.options = cast(RouteOptions, DEFAULTS | dict(given))
        self._choice_of_mode = choice_of_mode

    def changed(self, given: Mapping[str, object]) -> "Request":
        """Return the request with other values for some options, such as those of a row of shipments."""
        return Request({**self.options, **given}, choice_of_mode=self._choice_of_mode)

    def of_one_risk(self, *refused: str) -> "Request":
        """Return the request of a study that takes neither terminals nor these objectives."""
        if self.options["terminals"]:
            raise InputError("Terminals are for route.")
        if (objective := self.objective()) in refused:
            raise InputError(f"minimise must name one risk here, such as deaths, and not {objective}.")
        return self

    def check_terminals(self) -> None:
        """Refuse the options that a route by road and rail does not have."""
        options = self.options
        steered = options["depart"] or listed(options["via"]) or options["max_detour"] is not None
        if steered or risk_models.model_name(options) != DEFAULTS["model"]:
            raise InputError("--terminals does not go with --depart, --via, --max-detour or another --model.")

    def read_terminals(self) -> tuple[list[Terminal], list[str]]:
        """Return the terminals, if any, and their warnings."""
        path = self.options["terminals"]
        release, minutes = self.options["transfer_release"], self.options["transfer_min"]
        if path is None:
            if release is not None or minutes is not None:
                raise InputError("--transfer-release and --transfer-min are for --terminals.")
            return [], []
        self.check_terminals()
        if release is not None:
            release = within("transfer release", release, 0, 1)
        if minutes is not None:
            minutes = within("transfer minutes", minutes, 0, 1e6)
        return read_terminals(Path(path), release, minutes)

    def modes(self) -> list[str]:
        """Return the modes that are asked for."""
        mode = one_of("mode", self.options["mode"], (*MODES, "both"))
        return [each for each in MODES if mode in (each, "both")]

    def objective(self) -> str:
        """Return what is to be minimised, in its usual spelling."""
        given = self.options["minimise"]
        word = re.sub(r"[\s_]+", "-", str(given).strip().lower())
        if not toll_of(word) and word not in (*OBJECTIVES, ALL_DEATHS, "all"):
            raise InputError(
                f"minimise must be one of {', '.join(OBJECTIVES)}, {ALL_DEATHS}, all, or a death toll such as "
                f"10-or-more, not {given!r}."
            )
        return word

    def trip(self, origin: Point, destination: Point, goods: Goods, table: GoodsTable) -> Trip:
        """Check the options, and make the trip that they describe."""
        options = self.options
        self.modes()
        positive("trips", options["trips"], 1e9)
        vehicle = Vehicle.of(
            weight=options["weight"],
            height=options["height"],
            width=options["width"],
            length=options["length"],
            axle_load=options["axle_load"],
            weight_rating=options["weight_rating"],
        )
        return Trip(
            load=self._load(goods, table, vehicle),
            stops=[origin, *self._vias(), destination],
            vehicle=vehicle,
            minimise=self.objective(),
            depart=None if options["depart"] is None else departure(options["depart"]),
            designated_only=options["designated_only"],
            ferries=options["ferries"],
            main_roads=one_of("roads", options["roads"], ("main", "all")) == "main",
            gauge=None if options["gauge"] is None else round(positive("gauge (mm)", options["gauge"], 9999)),
            max_detour=None if options["max_detour"] is None else _allowance(options["max_detour"]),
        )

    def _load(self, goods: Goods, table: GoodsTable, vehicle: Vehicle) -> Load:
        options = self.options
        load = make_load(
            goods=[str(name) for name in listed(goods)],
            tonnes=listed(options["tonnes"]),
            carriage=options["carriage"],
            tunnel_codes=listed(options["tunnel_code"]),
            packing_group=options["packing_group"],
            table=table,
            unit_tonnes=vehicle.weight_rating,
        )
        return load if options["tank_safety"] is None else in_tank(load, options["tank_safety"])

    def _vias(self) -> list[Point]:
        """List the via points. Two numbers are one position, unless both are whole and so node ids."""
        vias = listed(self.options["via"])
        two_numbers = len(vias) == 2 and all(isinstance(each, Real) for each in vias)
        if two_numbers and not all(isinstance(each, Integral) for each in vias):
            return [vias]
        if len(vias) > MOST_VIAS:
            raise InputError(f"There are {len(vias):,} via points; the limit is {MOST_VIAS}.")
        return vias

    def router(self, network: NetworkTables, *, explain_all: bool = True) -> tuple[Router, list[str]]:
        """Return a router with these parameters, this model and these things avoided; and its warnings."""
        parameters = parameters_for(network, self.options["parameters"])
        model = risk_models.chosen_model(self.options, parameters)
        if not set(model.modes) & set(self.modes()):
            mode, links = ("rail", "railways") if "rail" in model.modes else ("road", "roads")
            remedy = f": give --mode {mode} or both" if self._choice_of_mode else ", and a plan for a year is by road"
            raise InputError(f"The {model.label.title} model is for {links}{remedy}.")
        avoided, warnings = self._avoided(network)
        if parameters.overridden:
            warnings.append(f"Parameters set by the user: {listing(parameters.overridden, 10)}.")
        default = risk_models.danish(self.options, parameters)
        return Router(parameters, avoided, explain_all=explain_all, model=model, default_model=default), warnings

    def _avoided(self, network: NetworkTables) -> tuple[Avoided, list[str]]:
        """Return the links to keep off, and a warning for each polygon that holds none."""
        items = [each for item in listed(self.options["avoid"]) for each in _to_avoid(item)]
        found = find_avoided(network, items)
        empty = [label for label, links in found if not links.any()]
        return found, [f"--avoid {label}: no link lies in it. Its corners are longitude, latitude." for label in empty]


def _allowance(given: str) -> Allowance:
    """Read "15%" or "20min". A bare 15 could be either, and 0.15 could be 0.15%, so only 0 may go without a unit."""
    match = re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)\s*(%|min|minutes)?", str(given).strip().lower())
    if not match or (float(match[1]) and not match[2]):
        raise InputError(f"max detour: give a share or a time with its unit, such as 15% or 20min, not {given!r}.")
    amount = within("max detour", float(match[1]), 0, 1e6)
    return Allowance(share=amount / 100) if match[2] == "%" else Allowance(minutes=amount)


def _to_avoid(item: Any) -> list[tuple[str, Any]]:
    """Return labels, each with its polygon, or with None if it is an id or a name."""
    text = os.fspath(item) if isinstance(item, str | os.PathLike) else None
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
