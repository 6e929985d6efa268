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
    """Fill in `network.junctions` and the road links' sites."""
    links = network.links
    road = is_class(links, *ROAD_CLASSES)
    if not road.any():
        return
    ends = links[["source", "target"]].to_numpy()
    size = len(network.nodes)
    # A driveway or a car park's aisle makes no junction.
    public = road & ~is_class(links, "service")
    degree = np.bincount(ends[public].ravel(), minlength=size)
    off_motorway = public & ~is_class(links, "motorway", "motorway_link")
    modelled = public & links["accident"].isna().to_numpy()
    is_meeting = (degree >= 3) & _touched(ends[off_motorway], size) & _touched(ends[modelled], size)
    if not is_meeting.any():
        return

    has_lights = np.zeros(size, dtype=bool)
    if len(signals):
        metres, _ = nearest(network.nodes.loc[is_meeting, ["lat", "lon"]].to_numpy(), signals)
        has_lights[is_meeting] = metres <= parameters["build.junction"]["signal_m"]
    inner = _inner_links(network, public, is_meeting, has_lights, parameters["build.junction"])
    group = components(size, *ends[inner].T)
    group[~np.isin(group, group[is_meeting])] = -1
    site = np.where((road & ~inner)[:, None], group[ends], -1)
    lit = _touched(group[has_lights], size)

    row, side = np.nonzero((site >= 0) & public[:, None])
    arms = _count_arms(links.iloc[row], site[row, side])
    one_ways = arms["count"] == arms["oneway"]
    merge = one_ways & ((arms["count"] == arms["fast"]) | ((arms["count"] == 3) & (arms["ramp"] > 0)))
    fork = (arms["count"] == 3) & (arms["oneway"] == 2) & (arms["names"] == 1) & (arms["classes"] == 1)
    real = arms[(arms["count"] >= 3) & (arms["count"] > arms["motorway"]) & ~(merge & ~lit[arms.index]) & ~fork]

    # A link table draws an interchange as one node. Staying on the motorway is no passage of it.
    through = np.isin(site, arms.index[arms["motorway"] >= 2]) & _whole_motorway(links)[:, None]
    number = np.full(size + 1, -1, dtype=np.int32)
    number[real.index] = np.arange(len(real))
    site = np.where(through, -1, number[site])
    links.loc[road, ["source_site", "target_site"]] = site[road]

    node = np.zeros(size, dtype=int)
    node[group[is_meeting]] = np.flatnonzero(is_meeting)
    network.junctions = make_table(
        "junctions",
        len(real),
        node=node[real.index],
        arms=np.maximum(np.ceil(real["count"] - real["oneway"] / 2), 3),
        signals=lit[real.index],
    )


def _whole_motorway(links: pd.DataFrame) -> Bools:
    return is_class(links, "motorway") & (links["oneway"].to_numpy() == 0)


def _touched(ends: Ints, size: int) -> Bools:
    return np.bincount(ends.ravel(), minlength=size) > 0


def _inner_links(
    network: NetworkTables, public: Bools, is_meeting: Bools, has_lights: Bools, limits: dict[str, float]
) -> Bools:
    """Tell which links lie within a junction: roundabouts, and short stretches from one meeting to the next."""
    links, size = network.links, len(is_meeting)
    ends = links[["source", "target"]].to_numpy()
    degree = np.bincount(ends[public].ravel(), minlength=size)
    row, side = np.nonzero(public[:, None] & (degree[ends] == 2))
    stretch = components(len(links) + size, row, len(links) + ends[row, side])[: len(links)]

    def total(values: Any) -> Floats:
        return np.bincount(stretch, values)[stretch].astype(float)

    metres = total(links["length_km"] * 1000)
    joins = public & (total(is_meeting[ends].sum(axis=1)) == 2)
    span = np.where(total(has_lights[ends].sum(axis=1)) == 2, limits["signalled_span_m"], limits["span_m"])
    inner = (joins & (metres <= span)) | (
        public & has_tag(network.tag_sets, links, "junction", "roundabout", "circular")
    )

    # A slip lane that leaves a junction and comes back to it would count the junction twice.
    group = pd.Series(components(size, *ends[inner].T)[ends][is_meeting[ends]])
    groups = group.groupby(stretch[np.nonzero(is_meeting[ends])[0]]).nunique()
    return inner | (joins & (metres <= limits["slip_m"]) & np.isin(stretch, groups.index[groups == 1]))


def _count_arms(arms: pd.DataFrame, site: Ints) -> pd.DataFrame:
    facts = pd.DataFrame(
        {
            "count": 1,
            "oneway": arms["oneway"].to_numpy() != 0,
            "ramp": is_class(arms, *_RAMPS),
            "fast": is_class(arms, "motorway", "trunk", *_RAMPS),
            "motorway": _whole_motorway(arms),
            "names": arms["name"].cat.codes.to_numpy(),
            "classes": arms["road_class"].to_numpy(),
        }
    )
    return facts.groupby(site).agg({name: "nunique" if name in ("names", "classes") else "sum" for name in facts})
