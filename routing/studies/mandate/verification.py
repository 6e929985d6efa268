"""Checks the closures that the search proposes, by routing every shipment afresh on a network that has them as tags."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tankroute.data.core.arrays import Ints
from tankroute.data.inputs.overrides import with_closures
from tankroute.routing.graph.layer import Layer
from tankroute.routing.studies.mandate.fleet import Fleet
from tankroute.routing.studies.mandate.proposal import Proposal
from tankroute.routing.studies.mandate.record import GroupPlan
from tankroute.routing.studies.mandate.search.carriers import SAME

_NOT_AS_PLANNED = (
    "The closures change which restricted roads some shipments may use at their ends, so the risk "
    "differs from what the search expected. The figures are those of the verification."
)


def apply_closures(fleet: Fleet, proposals: list[Proposal], free_paths: list[Ints]) -> tuple[Fleet, list[Proposal]]:
    """Return the fleet on the network with the closures, and the proposals without those closures that cannot stay.

    A closure beside the start or end of a shipment can make that snap elsewhere. Such a shipment gets its unregulated
    route back, and if that does not help, nothing is closed.
    """
    while closed_before := _closed_links(proposals):
        closed_fleet = Fleet(fleet.router, _closed_layer(fleet.layer, proposals), fleet.runs)
        new_ends = dict(zip(map(id, closed_fleet.runs), closed_fleet.ends, strict=True))
        moved = [number for number, run in enumerate(fleet.runs) if new_ends.get(id(run)) != fleet.ends[number]]
        if not moved:
            return closed_fleet, proposals
        proposals = [_reopened(proposal, fleet, moved, free_paths) for proposal in proposals]
        if _closed_links(proposals) == closed_before:
            proposals = [replace(proposal, closed=np.zeros_like(proposal.closed)) for proposal in proposals]
    return fleet, proposals


def _closed_links(proposals: Sequence[Proposal]) -> int:
    return sum(int(proposal.closed.sum()) for proposal in proposals)


def _closed_layer(layer: Layer, proposals: Sequence[Proposal]) -> Layer:
    """Return the roads with each closed link tagged with the goods that it is closed to."""
    closed_to: dict[int, str] = {}
    for proposal in proposals:
        for row in layer.rows[proposal.closed].tolist():
            closed_to[row] = f"{closed_to[row]}+{proposal.goods}" if row in closed_to else proposal.goods
    return Layer(with_closures(layer.network, closed_to), "road")


def _reopened(proposal: Proposal, fleet: Fleet, moved: list[int], free_paths: list[Ints]) -> Proposal:
    """Open the roads along the unregulated routes of those `moved` runs that belong to the proposal's group."""
    closed, road_of_link = proposal.closed, fleet.road_of_link
    for number in moved:
        if fleet.runs[number].group == proposal.name:
            roads = road_of_link[fleet.graph.path(free_paths[number]).link]
            closed = closed & ~np.isin(road_of_link, roads)
    return replace(proposal, closed=closed)


def verified(proposal: Proposal, closed_fleet: Fleet, paths: list[Ints]) -> tuple[GroupPlan, list[str]]:
    """Return a group's plan with the figures of the `paths` that carriers take under it, and the warnings."""
    members = closed_fleet.members(proposal.name)
    deaths = sum(closed_fleet.yearly_deaths(number, paths[number]) for number in members)
    designated = np.zeros(len(proposal.closed), dtype=bool)
    for number in members:
        designated[closed_fleet.graph.path(paths[number]).link] = True

    lower_bound, fewest = proposal.lower_bound, proposal.fewest
    warnings = []
    if abs(deaths - proposal.expected_deaths) > 100 * SAME * proposal.expected_deaths:
        lower_bound = min(lower_bound, deaths)
        fewest = False
        warnings.append(_NOT_AS_PLANNED)
    elif lower_bound >= proposal.expected_deaths * (1 - SAME):
        lower_bound = deaths
    plan = GroupPlan(
        name=proposal.name,
        goods=proposal.goods,
        closed=proposal.closed,
        designated=designated,
        trips_before=proposal.trips_before,
        deaths=deaths,
        lower_bound=lower_bound,
        fewest=fewest,
    )
    return plan, warnings
