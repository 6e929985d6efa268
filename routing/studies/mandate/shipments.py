"""The shipments of a mandate, and the groups of goods that get a plan each."""

from collections.abc import Sequence
from typing import NamedTuple

from tankroute.data.inputs.shipments import Shipment
from tankroute.routing.trips.trip import Trip


class YearShipment(NamedTuple):
    """A row of the table of shipments, with the trip that it asks for and how often that is driven in a year."""

    row: Shipment
    trip: Trip
    trips: float
    group: str = ""  # empty if all goods share one plan


class _Group(NamedTuple):
    names: set[str]
    un_numbers: set[str]


def in_groups(shipments: Sequence[YearShipment]) -> tuple[list[YearShipment], list[str]]:
    """Return the shipments with their groups, and the warnings.

    A road sign is for goods and not for a carrier, so groups that share a UN number become one.
    """
    names = [_group_name(shipment) for shipment in shipments]
    groups: list[_Group] = []
    for name, shipment in zip(names, shipments, strict=True):
        group = _Group({name}, {part.good.un for part in shipment.trip.load.parts})
        overlapping = [other for other in groups if other.names & group.names or other.un_numbers & group.un_numbers]
        for other in overlapping:
            groups.remove(other)
            group = _Group(group.names | other.names, group.un_numbers | other.un_numbers)
        groups.append(group)

    joint_name = {name: ", ".join(sorted(group.names)) for group in groups for name in group.names}
    warnings = []
    if merged := [joint_name[min(group.names)] for group in groups if len(group.names) > 1]:
        warnings.append(f"Groups that share a UN number get one plan: {'; '.join(merged)}.")
    grouped = [shipment._replace(group=joint_name[name]) for name, shipment in zip(names, shipments, strict=True)]
    return grouped, warnings


def _group_name(shipment: YearShipment) -> str:
    """Return the group that the row names, or else the substances that the model takes its load for."""
    if shipment.row.group:
        return shipment.row.group
    return "+".join(sorted({part.substance or "other goods" for part in shipment.trip.load.parts}))
