"""Works out the three cases of a mandate: carriers left free, routes prescribed, and roads closed."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Ints
from tankroute.data.core.errors import InputError, NoRouteError, count, listing
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.flows import Flows
from tankroute.routing.rules.legality import unreadable_warnings
from tankroute.routing.search.constrained import least_within
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate import tables
from tankroute.routing.studies.mandate.carriers import Carriers
from tankroute.routing.studies.mandate.design import design
from tankroute.routing.studies.mandate.figures import case_figures, plan_figures
from tankroute.routing.studies.mandate.fleet import Fleet, Run
from tankroute.routing.studies.mandate.record import (
    CARRIERS,
    GroupPlan,
    Mandate,
    MandateNotes,
    MandateSettings,
    OtherCarriers,
)
from tankroute.routing.studies.mandate.shipments import YearShipment
from tankroute.routing.studies.mandate.verification import Proposal, apply_closures, verified
from tankroute.routing.studies.year_cautions import model_beside, year_cautions
from tankroute.routing.trips.router import Router

# The verification repeats the first routing of the shipments, on a network that has to be made first.
_VERIFYING_PER_ROUTING = 1.2
_OUT_OF_TIME = "The search ran out of time. A longer --time-limit may give a better plan or bound."


class _OpenPaths(NamedTuple):
    """The edges of two routes for each run, with no road closed: the carrier's own choice, and the safest."""

    free: list[Ints]
    safest: list[Ints]


class _Closures(NamedTuple):
    """The verified plans of all groups, and the year's flows under them."""

    groups: list[GroupPlan]
    flows: Flows
    other_carriers: OtherCarriers
    warnings: list[str]


def study_mandate(
    router: Router,
    layer: Layer,
    shipments: Sequence[YearShipment],
    settings: MandateSettings,
    *,
    clock: Clock,
    progress: Callable[[str], None],
) -> Mandate:
    """Route the shipments in each case. The clock is for all the work, but cuts only the search short."""
    started = time.monotonic()
    progress(f"Routing {count(len(shipments), 'shipment')}")
    fleet = _fleet(router, layer, shipments)
    carriers = fleet.carriers(settings.carriers)
    free = carriers.unregulated().paths
    verifying_seconds = _VERIFYING_PER_ROUTING * (time.monotonic() - started)
    safest = [path for number in range(len(carriers)) if (path := carriers.safest(number)) is not None]
    prescribed, prescribed_bound = _prescribed(fleet, carriers, safest)
    flows = {"unregulated": fleet.flows(free), "prescribed": fleet.flows(prescribed)}

    search_clock = Clock(clock.left - verifying_seconds)
    proposals = _proposals(fleet, _OpenPaths(free, safest), settings, search_clock, progress)
    progress("Verifying the plan")
    closures = _verified_closures(fleet, proposals, free, settings.carriers)
    flows["closures"] = closures.flows

    groups, road_of_link = closures.groups, fleet.road_of_link
    figures = {case: case_figures(flows[case], flows["unregulated"]) for case in flows}
    links = tables.link_table(layer, groups, flows)
    first_trip = fleet.runs[0].trip
    return Mandate(
        layer=layer,
        model=router.model.label,
        beside=model_beside(router),
        settings=settings,
        flows=flows,
        figures=figures,
        prescribed_bound=min(prescribed_bound, figures["prescribed"].deaths),
        plan=plan_figures(groups, figures["closures"].deaths, road_of_link, links),
        groups=groups,
        group_figures=[plan_figures([group], float(group.deaths), road_of_link, links) for group in groups],
        other_carriers=closures.other_carriers,
        links=links,
        risk_changed=tables.risk_changed(links).to_numpy(),
        roads=tables.road_table(layer, links, road_of_link),
        places=tables.places(layer, links),
        shipments=tables.shipment_table(shipments, flows, fleet.failed),
        overrides=tables.overrides_table(layer, groups, road_of_link),
        first_trip=first_trip,
        first_bans=router.legality(layer, first_trip.traveller),
        notes=_notes(fleet, flows, closures.warnings),
    )


def _fleet(router: Router, layer: Layer, shipments: Sequence[YearShipment]) -> Fleet:
    """Make a run of each stage of each shipment, and refuse a year that has no route or no deaths to save."""
    runs = [
        Run(shipment=row.line, place=row.place, trip=replace(trip, stops=list(stage)), trips=trips, group=group)
        for row, trip, trips, group in shipments
        for stage in pairwise(trip.stops)
    ]
    fleet = Fleet(router, layer, runs)
    if not fleet.runs:
        raise NoRouteError(f"No shipment has a legal route. {listing(fleet.failed.values(), 1)}")
    if not any(fleet.costs(number).can_minimise("deaths") for number in range(len(fleet.runs))):
        raise InputError("Deaths are not modelled for the goods of any shipment, so there is no risk to lower.")
    return fleet


def _prescribed(fleet: Fleet, carriers: Carriers, safest: list[Ints]) -> tuple[list[Ints], float]:
    """Return each run's least-risk route within its allowed detour, and a lower bound on the deaths on them all."""
    graph = carriers.graph
    paths = []
    lower_bound = 0.0
    for number, (run, path) in enumerate(zip(fleet.runs, safest, strict=True)):
        least_deaths = carriers.risk(number, path)
        if run.trip.max_detour:
            minutes = carriers.weights(number, fleet.weights(number, "time"))
            minutes_from_start, _ = graph.tree(number, minutes)
            limit = run.trip.max_detour.limit(minutes_from_start[graph.sinks[number]])
            if minutes[path].sum() > limit:
                within_limit = least_within(graph, number, carriers.journeys[number].risk, minutes, limit)
                assert within_limit is not None, "the quickest route is within the limit"
                path, least_per_trip = within_limit[0], within_limit[1]
                least_deaths = least_per_trip * run.trips
        paths.append(path)
        lower_bound += least_deaths
    return paths, lower_bound


def _proposals(
    fleet: Fleet, paths: _OpenPaths, settings: MandateSettings, clock: Clock, progress: Callable[[str], None]
) -> list[Proposal]:
    """Search for each group's closures in turn. The time that is left is shared out by the number of runs."""
    proposals = []
    runs_left = len(fleet.runs)
    for name in sorted({run.group for run in fleet.runs}):
        size = len(fleet.members(name))
        for_whom = f" for {name}" if name else ""
        progress(f"Searching for closures{for_whom}, up to {clock.left * size / runs_left:.0f} s")
        proposals.append(_proposal(fleet, name, paths, settings, clock.part(size / runs_left)))
        runs_left -= size
    return proposals


def _proposal(fleet: Fleet, name: str, paths: _OpenPaths, settings: MandateSettings, clock: Clock) -> Proposal:
    """Search for the closures of one group."""
    members = fleet.members(name)
    carriers, closable_roads = fleet.carriers_with_roads(settings.carriers, members)
    free = [paths.free[number] for number in members]
    safest = [paths.safest[number] for number in members]
    best = design(carriers, carriers.unregulated(free), safest, settings.max_closures, clock)

    un_numbers = sorted({part.good.un for number in members for part in fleet.runs[number].trip.load.parts})
    trips_before = np.zeros(len(fleet.layer))
    for number, path in zip(members, free, strict=True):
        np.add.at(trips_before, fleet.graph.path(path).link, fleet.runs[number].trips)
    return Proposal(
        name=name,
        goods="+".join(un_numbers) if name else "all",
        closed=np.isin(fleet.road_of_link, closable_roads[best.plan.closed]),
        trips_before=trips_before,
        expected_deaths=best.plan.risk,
        lower_bound=best.bound,
        fewest=best.fewest,
        cut_short=best.cut_short,
    )


def _verified_closures(fleet: Fleet, proposals: list[Proposal], free: list[Ints], objective: str) -> _Closures:
    """Let the carriers choose under the closures: by their `objective`, and then by the other one."""
    warnings = [_OUT_OF_TIME] if any(proposal.cut_short for proposal in proposals) else []
    closed_fleet, proposals = apply_closures(fleet, proposals, free)
    taken = closed_fleet.choices(objective)
    flows = closed_fleet.flows(taken)

    (other_objective,) = set(CARRIERS) - {objective}
    other_carriers = OtherCarriers(
        carriers=other_objective,
        unregulated=fleet.risk(fleet.choices(other_objective)),
        closures=closed_fleet.risk(closed_fleet.choices(other_objective)),
    )
    groups = []
    for proposal in proposals:
        group, group_warnings = verified(proposal, closed_fleet, taken)
        groups.append(group)
        warnings += group_warnings
    return _Closures(groups, flows, other_carriers, warnings)


def _notes(fleet: Fleet, flows: dict[str, Flows], search_warnings: list[str]) -> MandateNotes:
    named_flows = {
        "unregulated": flows["unregulated"],
        "prescribed": flows["prescribed"],
        "with the closures": flows["closures"],
    }
    return MandateNotes(
        search=search_warnings,
        failed=fleet.failed,
        unmodelled=[line for line, trip in flows["unregulated"].per_trip.items() if math.isnan(trip["deaths"])],
        routes=year_cautions(fleet.router, named_flows, [run.trip.traveller for run in fleet.runs]),
        ends=fleet.end_warnings,
        unreadable_tags=unreadable_warnings(list(fleet.unreadable.values())),
    )
