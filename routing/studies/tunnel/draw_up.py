"""Draws a tunnel study up from a network."""

from dataclasses import replace
from typing import NamedTuple

from tankroute.data.core.errors import listing
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.tunnel_study import CODES, Itinerary, Section, Shares, TunnelStudy
from tankroute.routing.graph.layer import Layer
from tankroute.routing.rules.vehicle import Vehicle
from tankroute.routing.studies.tunnel.alternatives import Alternative, find_itineraries
from tankroute.routing.studies.tunnel.bans import without_category
from tankroute.routing.studies.tunnel.sections import SectionMaker, path_of
from tankroute.routing.studies.tunnel.shipments import ShipmentList, ShipmentOutcome, route_shipments
from tankroute.routing.studies.tunnel.study_map import StudyMap
from tankroute.routing.studies.tunnel.truck_roads import TruckRoads
from tankroute.routing.studies.tunnel.tunnel import Tunnel


class DrawnStudy(NamedTuple):
    """A study's inputs, where they lie, and what a ban would do to each shipment if shipments were given."""

    study: TunnelStudy
    study_map: StudyMap
    shipments: list[ShipmentOutcome]


def draw_up(
    layer: Layer,
    tunnel: Tunnel,
    *,
    settings: TunnelStudy,
    vehicle: Vehicle,
    catalogue: GoodsTable,
    shipments: ShipmentList | None,
    parameters: Parameters,
) -> DrawnStudy:
    """Complete the user's settings with a tunnel's itineraries, and with the goods of the shipments if there are any.

    An alternative must take the `vehicle` with a load of petrol, which is looked up in the `catalogue`.
    """
    layer, lifted_bans = without_category(layer, tunnel, parameters)
    roads = TruckRoads(layer, vehicle, catalogue, parameters)
    itineraries = find_itineraries(roads, tunnel)
    tunnel = itineraries.tunnel  # its passages may have changed
    maker = SectionMaker(layer, roads.minutes, parameters)
    alternatives = [
        maker.itinerary(f"alternative {number}", alternative.directions, tunnel)
        for number, alternative in enumerate(itineraries.alternatives, 1)
    ]
    study = replace(
        settings,
        name=tunnel.name,
        itineraries=[maker.itinerary("tunnel", itineraries.through, tunnel), *alternatives],
        diversion=_diversion(alternatives, itineraries.alternatives, parameters),
        no_alternative=itineraries.why_none,
        credit=layer.network.credit,
        warnings=[*layer.network.warnings, *itineraries.warnings, *_tunnel_warnings(tunnel, lifted_bans)],
        assumed=layer.network.assumed,
    )
    arcs = [itineraries.through, *(alternative.directions for alternative in itineraries.alternatives)]
    paths = [path_of(layer, direction) for directions in arcs for direction in directions]

    outcomes = []
    if shipments is not None:
        routed = route_shipments(shipments, roads, tunnel)
        for name, path in routed.paths.items():
            study.itineraries.append(Itinerary(name, maker.sections(path, tunnel, share=1), listed=False))
        study.flows = routed.flows
        study.warnings += routed.warnings
        paths += routed.paths.values()
        outcomes = routed.outcomes
    _overrule_design(study)
    study.warnings += maker.warnings(paths, "the itineraries")
    return DrawnStudy(study, StudyMap(layer, tunnel, arcs, legality=roads.strictest), outcomes)


def _diversion(
    itineraries: list[Itinerary], alternatives: list[Alternative], parameters: Parameters
) -> dict[str, Shares]:
    """Share each code's goods among the alternatives that are open to it. The quicker one takes more."""
    power = parameters["tunnel.alternatives"]["share_power"]
    diversion = {}
    for code in CODES:
        hours = {
            itinerary.name: _hours(itinerary)
            for itinerary, alternative in zip(itineraries, alternatives, strict=True)
            if code in alternative.codes
        }
        appeal = {name: (min(hours.values()) / time) ** power for name, time in hours.items()}
        diversion[code] = {name: value / sum(appeal.values()) for name, value in appeal.items()}
    return diversion


def _hours(itinerary: Itinerary) -> float:
    return sum(section.length_km * section.share / (section.speed_kmh or 1) for section in itinerary.sections)


def _overrule_design(study: TunnelStudy) -> None:
    """Drop what the map tells of the studied tubes where the user's settings say otherwise."""

    def overruled(section: Section) -> Section:
        if not section.studied:
            return section
        return replace(section, design={key: value for key, value in section.design.items() if key not in study.design})

    study.itineraries = [
        replace(itinerary, sections=[overruled(section) for section in itinerary.sections])
        for itinerary in study.itineraries
    ]


def _tunnel_warnings(tunnel: Tunnel, lifted_bans: list[str]) -> list[str]:
    """Say how a tunnel is made up and tagged, where that bears on its figures."""
    warnings = []
    if tunnel.successive:
        warnings.append("Tunnels that follow one another with no exit between are studied as one.")
    if tunnel.branches_m >= 1:
        warnings.append(
            "The tunnel branches. All goods are taken to follow one passage each way; the other "
            f"{tunnel.branches_m:,.0f} m share its category, and are not in the figures."
        )
    if tunnel.one_direction:
        warnings.append("The tunnel has one direction only.")
    if lifted_bans:
        warnings.append(f"The tunnel's present tags are set aside for the study: {listing(lifted_bans)}.")
    return warnings
