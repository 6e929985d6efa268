"""Finds road junctions, joining those that are drawn as several nodes.

Each link that leads into a junction from outside is marked at that end, and bears half a passage.
"""

from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools, Floats, Ints, components
from tankroute.data.core.geometry import nearest
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import ROAD_CLASSES, NetworkTables, has_tag, is_class, make_table

_RAMPS = tuple(name for name in ROAD_CLASSES if name.endswith("_link"))


def add_junctions(network: NetworkTables, signals: Floats, parameters: Parameters) -> None:
    """Fill in `network.junctions`, and mark the road links that lead into each. `signals` are the traffic lights."""
    links = network.links
    road = is_class(links, *ROAD_CLASSES)
    if not road.any():
        return
    ends = links[["source", "target"]].to_numpy()
    nodes = len(network.nodes)
    # A driveway or a car park's aisle makes no junction.
    public = road & ~is_class(links, "service")
    degree = np.bincount(ends[public].ravel(), minlength=nodes)
    off_motorway = public & ~is_class(links, "motorway", "motorway_link")
    modelled = public & links["accident"].isna().to_numpy()
    is_meeting = (degree >= 3) & _occurs(ends[off_motorway], nodes) & _occurs(ends[modelled], nodes)
    if not is_meeting.any():
        return

    limits = parameters["build.junction"]
    has_lights = np.zeros(nodes, dtype=bool)
    if len(signals):
        metres, _ = nearest(network.nodes.loc[is_meeting, ["lat", "lon"]].to_numpy(), signals)
        has_lights[is_meeting] = metres <= limits["signal_m"]
    # A group is the nodes that inner links join. It may turn out to be a junction.
    inner = _inner_links(network, public, is_meeting, has_lights, limits)
    group = components(nodes, *ends[inner].T)
    group[~np.isin(group, group[is_meeting])] = -1
    group_at_end = np.where((road & ~inner)[:, None], group[ends], -1)
    group_has_lights = _occurs(group[has_lights], nodes)

    row, side = np.nonzero((group_at_end >= 0) & public[:, None])
    arms = _count_arms(links.iloc[row], group_at_end[row, side])
    junctions = arms[_is_junction(arms, group_has_lights[arms.index])]

    # A link table draws an interchange as one node. Staying on the motorway is no passage of it.
    stays_on = np.isin(group_at_end, arms.index[arms["motorway"] >= 2]) & _two_way_motorway(links)[:, None]
    junction_of_group = np.full(nodes + 1, -1, dtype=np.int32)  # the last entry is for group -1
    junction_of_group[junctions.index] = np.arange(len(junctions))
    junction_at_end = np.where(stays_on, -1, junction_of_group[group_at_end])
    links.loc[road, ["source_site", "target_site"]] = junction_at_end[road]

    node_of_group = np.zeros(nodes, dtype=int)
    node_of_group[group[is_meeting]] = np.flatnonzero(is_meeting)
    network.junctions = make_table(
        "junctions",
        len(junctions),
        node=node_of_group[junctions.index],
        arms=np.maximum(np.ceil(junctions["count"] - junctions["oneway"] / 2), 3),  # two carriageways are one arm
        signals=group_has_lights[junctions.index],
    )


def _is_junction(arms: pd.DataFrame, has_lights: Bools) -> Any:
    """Tell junctions from merges without lights, from roads that fork into two carriageways, and from motorways."""
    count = arms["count"]
    merge = (count == arms["oneway"]) & ((count == arms["fast"]) | ((count == 3) & (arms["ramp"] > 0)))
    fork = (count == 3) & (arms["oneway"] == 2) & (arms["names"] == 1) & (arms["classes"] == 1)
    return (count >= 3) & (count > arms["motorway"]) & ~(merge & ~has_lights) & ~fork


def _two_way_motorway(links: pd.DataFrame) -> Bools:
    return is_class(links, "motorway") & (links["oneway"].to_numpy() == 0)


def _occurs(numbers: Ints, size: int) -> Bools:
    """Tell which of the numbers below `size` occur in an array."""
    return np.bincount(numbers.ravel(), minlength=size) > 0


def _inner_links(
    network: NetworkTables, public: Bools, is_meeting: Bools, has_lights: Bools, limits: dict[str, float]
) -> Bools:
    """Tell which links lie within a junction: roundabouts, and short stretches from one meeting to the next."""
    links = network.links
    nodes = len(is_meeting)
    ends = links[["source", "target"]].to_numpy()
    degree = np.bincount(ends[public].ravel(), minlength=nodes)
    # A stretch is a chain of links that no other public road joins.
    row, side = np.nonzero(public[:, None] & (degree[ends] == 2))
    stretch = components(len(links) + nodes, row, len(links) + ends[row, side])[: len(links)]

    def sum_over_stretch(values: Any) -> Floats:
        return np.bincount(stretch, values)[stretch].astype(float)

    metres = sum_over_stretch(links["length_km"] * 1000)
    joins_meetings = public & (sum_over_stretch(is_meeting[ends].sum(axis=1)) == 2)
    joins_lights = sum_over_stretch(has_lights[ends].sum(axis=1)) == 2
    longest_m = np.where(joins_lights, limits["signalled_span_m"], limits["span_m"])
    roundabout = public & has_tag(network.tag_sets, links, "junction", "roundabout", "circular")
    inner = (joins_meetings & (metres <= longest_m)) | roundabout

    # A slip lane that leaves a junction and comes back to it would count the junction twice.
    group_at_meeting = pd.Series(components(nodes, *ends[inner].T)[ends][is_meeting[ends]])
    groups_met = group_at_meeting.groupby(stretch[np.nonzero(is_meeting[ends])[0]]).nunique()
    comes_back = np.isin(stretch, groups_met.index[groups_met == 1])
    return inner | (joins_meetings & (metres <= limits["slip_m"]) & comes_back)


def _count_arms(arms: pd.DataFrame, group: Ints) -> pd.DataFrame:
    """Count each group's arms: all of them, those of each kind, and their distinct names and classes."""
    facts = pd.DataFrame(
        {
            "count": 1,
            "oneway": arms["oneway"].to_numpy() != 0,
            "ramp": is_class(arms, *_RAMPS),
            "fast": is_class(arms, "motorway", "trunk", *_RAMPS),
            "motorway": _two_way_motorway(arms),
            "names": arms["name"].cat.codes.to_numpy(),
            "classes": arms["road_class"].to_numpy(),
        }
    )
    return facts.groupby(group).agg({name: "nunique" if name in ("names", "classes") else "sum" for name in facts})
