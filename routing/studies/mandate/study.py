"""Works out the three cases of a mandate: carriers left free, routes prescribed, and roads closed."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Ints
from tankroute.data.core.errors import InputError, NoRouteError, count, listing
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Path
from tankroute.routing.risk.flows import Flows
from tankroute.routing.rules.legality import unreadable_warnings
from tankroute.routing.search.constrained import least_within
from tankroute.routing.search.milp import Clock
from tankroute.routing.studies.mandate import tables
from tankroute.routing.studies.mandate.advice import Candidate, advise, gain_by_closures
from tankroute.routing.studies.mandate.conditions import Change, Conditions, Tally
from tankroute.routing.studies.mandate.figures import case_figures, plan_figures
from tankroute.routing.studies.mandate.fleet import Fleet, Run
from tankroute.routing.studies.mandate.off_limits import (
    SuitableRoutes,
    off_limits,
    pushed,
    suitable_routes,
    usual_paths,
)
from tankroute.routing.studies.mandate.proposal import Proposal, Proposer, Today
from tankroute.routing.studies.mandate.record import (
    GroupPlan,
    Mandate,
    MandateAdvice,
    MandateNotes,
    MandateSettings,
    OtherCarriers,
)
from tankroute.routing.studies.mandate.search.carriers import Carriers
from tankroute.routing.studies.mandate.shipments import YearShipment
from tankroute.routing.studies.mandate.verification import apply_closures, verified
from tankroute.routing.studies.year_cautions import model_beside, year_cautions
from tankroute.routing.trips.router import Router

# The verification repeats the first routing of the shipments, on a network that has to be made first.
_VERIFYING_PER_ROUTING = 2
_OUT_OF_TIME = "The search ran out of time. A longer --time-limit may give a better plan or bound."


class _Year(NamedTuple):
    """The routes that carriers take if all choose in one way, on a fleet's graph, and their flows."""

    fleet: Fleet
    paths: list[Ints]
    flows: Flows

    @classmethod
    def of(cls, fleet: Fleet, objective: str) -> "_Year":
        paths = fleet.choices(objective)
        return cls(fleet, paths, fleet.flows(paths))


class _Years(NamedTuple):
    """The year of the carriers that the plan is for, and that of the other kind."""

    own: _Year
    other: _Year

    @classmethod
    def of(cls, fleet: Fleet, settings: MandateSettings) -> "_Years":
        return cls(_Year.of(fleet, settings.carriers), _Year.of(fleet, settings.other_carriers))


class _Prescribed(NamedTuple):
    """Each run's least-risk route within its allowed detour, their flows, and a lower bound on their deaths."""

    paths: list[Path]
    flows: Flows
    lower_bound: float


class _Outcome(NamedTuple):
    """The advice, and the closures that stand with the year under them."""

    advice: MandateAdvice
    proposals: list[Proposal]
    after: _Years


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
    before = _Years.of(fleet, settings)
    verifying_seconds = _VERIFYING_PER_ROUTING * (time.monotonic() - started)
    suitable = [suitable_routes(fleet, number) for number in range(len(fleet.runs))]
    prescribed = _prescribed(fleet, fleet.carriers(settings.carriers), suitable)

    most_minor_rise = router.parameters["mandate.most_minor_rise"] if any(suitable) else None
    usual = usual_paths(fleet, suitable, before.own.paths)
    own = Today(before.own.paths, off_limits(fleet, usual, awkward_only=False))
    usual = usual_paths(fleet, suitable, before.own.paths, before.other.paths)
    other = Today(before.other.paths, off_limits(fleet, usual, awkward_only=True))
    proposer = Proposer(fleet, settings, Conditions(most_minor_rise, must_save=not settings.exact), own, other)
    proposals = proposer.proposals(Clock(clock.left - verifying_seconds), progress)

    progress("Verifying the plan")
    outcome = _judged(proposer, proposals, before, usual, prescribed.flows)
    return _record(proposer, shipments, before, outcome, prescribed)


def _judged(
    proposer: Proposer,
    proposals: list[Proposal],
    before: _Years,
    usual: Sequence[list[Path] | None],
    prescribed: Flows,
) -> _Outcome:
    """Route every shipment afresh under the closures, and withdraw them if they are not to be signed."""
    fleet, settings, conditions = proposer.fleet, proposer.settings, proposer.conditions
    closed_fleet, proposals = apply_closures(fleet, proposals, before.own.paths)
    after = before if closed_fleet is fleet else _Years.of(closed_fleet, settings)
    changes = [
        Change(Tally.of(old.flows), Tally.of(new.flows, pushed(fleet, usual, map(new.fleet.graph.path, new.paths))))
        for old, new in zip(before, after, strict=True)
    ]
    best = Candidate(
        closures=len(np.unique(fleet.road_of_link[np.any([each.closed for each in proposals], axis=0)])),
        flows=after.own.flows,
        fault=conditions._replace(must_save=True).fault(*changes),
    )
    advice = advise(
        best,
        proposals,
        unregulated=before.own.flows,
        prescribed=prescribed,
        settings=settings,
        parameters=fleet.router.parameters,
    )
    if conditions.fault(*changes) or (advice.take != "closures" and not settings.exact):
        return _Outcome(advice, [proposal.withdrawn() for proposal in proposals], before)
    return _Outcome(advice, proposals, after)


def _record(
    proposer: Proposer, shipments: Sequence[YearShipment], before: _Years, outcome: _Outcome, prescribed: _Prescribed
) -> Mandate:
    fleet, settings = proposer.fleet, proposer.settings
    router, layer = fleet.router, fleet.layer
    advice, proposals, after = outcome
    flows = {"unregulated": before.own.flows, "prescribed": prescribed.flows, "closures": after.own.flows}
    groups, warnings = _verified_groups(proposals, after.own)
    if advice.take == "prescribe" and not settings.exact:
        groups = [replace(group, designated=_links_of(fleet, group.name, prescribed.paths)) for group in groups]

    road_of_link = fleet.road_of_link
    figures = {case: case_figures(flows[case], flows["unregulated"]) for case in flows}
    links = tables.link_table(layer, groups, flows)
    plan = plan_figures(groups, figures["closures"].deaths, road_of_link, links)
    first_trip = fleet.runs[0].trip
    return Mandate(
        layer=layer,
        model=router.model.label,
        beside=model_beside(router),
        settings=settings,
        advice=advice,
        keeps_to_main_roads=proposer.conditions.most_minor_rise is not None,
        gain_by_closures=gain_by_closures(proposals, figures["unregulated"].deaths, len(plan.closed), plan.deaths),
        flows=flows,
        figures=figures,
        prescribed_bound=min(prescribed.lower_bound, figures["prescribed"].deaths),
        plan=plan,
        groups=groups,
        group_figures=[plan_figures([group], float(group.deaths), road_of_link, links) for group in groups],
        other_carriers=_other_carriers(settings, before.other.flows, after.other.flows),
        links=links,
        risk_changed=tables.risk_changed(links).to_numpy(),
        roads=tables.road_table(layer, links, road_of_link),
        places=tables.places(layer, links),
        shipments=tables.shipment_table(shipments, flows, fleet.failed),
        overrides=tables.overrides_table(layer, groups, road_of_link),
        first_trip=first_trip,
        first_bans=router.legality(layer, first_trip.traveller),
        notes=_notes(fleet, flows, warnings),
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


def _prescribed(fleet: Fleet, carriers: Carriers, suitable: Sequence[SuitableRoutes | None]) -> _Prescribed:
    paths = []
    lower_bound = 0.0
    for number, (run, routes) in enumerate(zip(fleet.runs, suitable, strict=True)):
        path, least_deaths = (routes.safest, routes.least_deaths) if routes else _safest_of_all(fleet, carriers, number)
        paths.append(path)
        lower_bound += least_deaths * run.trips
    return _Prescribed(paths, fleet.flows(paths), lower_bound)


def _safest_of_all(fleet: Fleet, carriers: Carriers, number: int) -> tuple[Path, float]:
    """Return a run's least-risk route on any roads within its allowed detour, and a lower bound on a trip's deaths."""
    graph, deaths, path = carriers.graph, carriers.journeys[number].risk, carriers.safest(number)
    assert path is not None, "a route joins the ends of every run"
    if max_detour := fleet.runs[number].trip.max_detour:
        minutes = carriers.weights(number, fleet.weights(number, "time"))
        minutes_from_start, _ = graph.tree(number, minutes)
        limit = max_detour.limit(minutes_from_start[graph.sinks[number]])
        if minutes[path].sum() > limit:
            within_limit = least_within(graph, number, deaths, minutes, limit)
            assert within_limit is not None, "the quickest route is within the limit"
            return fleet.graph.path(within_limit[0]), within_limit[1]
    return fleet.graph.path(path), float(deaths[path].sum())


def _verified_groups(proposals: list[Proposal], year: _Year) -> tuple[list[GroupPlan], list[str]]:
    """Return each group's plan with the figures of the year under it, and the warnings."""
    warnings = [_OUT_OF_TIME] if any(proposal.cut_short for proposal in proposals) else []
    groups = []
    for proposal in proposals:
        group, group_warnings = verified(proposal, year.fleet, year.paths)
        groups.append(group)
        warnings += group_warnings
    return groups, warnings


def _links_of(fleet: Fleet, group: str, paths: Sequence[Path]) -> Bools:
    """Tell the links on the paths of a group's runs."""
    links = np.zeros(len(fleet.layer), dtype=bool)
    for number in fleet.members(group):
        links[paths[number].link] = True
    return links


def _other_carriers(settings: MandateSettings, before: Flows, after: Flows) -> OtherCarriers:
    return OtherCarriers(
        carriers=settings.other_carriers,
        unregulated=before.total("deaths"),
        closures=after.total("deaths"),
        minor_km_unregulated=before.total("minor_km"),
        minor_km_closures=after.total("minor_km"),
    )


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
