"""A path's figures, link by link and in total."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.geometry import Floats, Ints, between, distance_m
from tankroute.data.network import CLASSES, POPULATION_SOURCES, ZONES
from tankroute.models.outcomes import Outcomes
from tankroute.routing.costs import Costs
from tankroute.routing.layer import Layer
from tankroute.routing.path import OUT, Path

# A junction or station that is passed: its name, and each leg, its end (0 or 1) and the accidents charged there.
Visit = tuple[str, list[tuple[int, int, float]]]


@dataclass
class Assessment:
    """One path. `links` has a row for each leg; docs/results.md explains its columns."""

    links: pd.DataFrame
    lines: list[Floats]
    nodes: list[int | str]
    outcomes: Outcomes | None
    visits: list[Visit]
    reversals: list[dict[str, Any]]


def assess(costs: Costs, path: Path, categories: list[str]) -> Assessment:
    """Work through the chain from accidents to deaths on each leg. `categories` are those of the legs' tunnels."""
    layer, network = costs.layer, costs.layer.network
    links, rail, size = layer.links.iloc[path.link], layer.mode == "rail", len(path.link)
    nodes = path.nodes(layer)
    labels = network.node_labels(np.maximum(nodes, 0))
    for i in np.flatnonzero(nodes < 0).tolist():
        labels[i] = "start" if i == 0 else "end" if i == size else "turn"

    along = costs.accidents.on_link[path.link] * path.share
    at_ends = costs.accidents.at_ends[path.link] * path.ends_counted
    at_sites = at_ends.sum(axis=1) + costs.accidents.at_side_roads[path.link] * path.share
    accident = along + at_sites
    # Sites in the order in which they are passed.
    sites = np.where(at_ends > 0, links[["source_site", "target_site"]].to_numpy(), -1)
    backward = path.end < path.start
    sites[backward] = sites[backward, ::-1]
    at_ends[backward] = at_ends[backward, ::-1]
    names = _site_names(layer, sites)

    unknown = np.full(size, np.nan)
    chance = costs.per_accident["release"][path.link] if "release" in costs.per_accident else unknown
    tonnes = costs.tonnes_per_accident[path.link]
    outcomes = costs.outcomes(path.link, accident) if "deaths" in costs.per_accident else None
    frame = pd.DataFrame(
        {
            "from": pd.Series(labels[:-1], dtype=object),
            "to": pd.Series(labels[1:], dtype=object),
            "way": _or_missing(links["way"]),
            "line": _or_missing(links["line"]),
            "name": links["name"].tolist(),
            "road_class": np.array(CLASSES)[links["road_class"]],
            "tunnel": links["tunnel"].tolist(),
            "tunnel_category": categories,
            "zone": np.array([*ZONES, ""])[links["zone"]],
            "density": links["density"].to_numpy(),
            "population_source": np.array([*POPULATION_SOURCES, ""])[links["population_source"]],
            "aadt": costs.accidents.aadt[path.link],
            "beyond_fit": costs.accidents.beyond_fit[path.link],
            "track": np.where(
                rail & links["accident"].isna(), np.where(costs.accidents.double[path.link], "double", "single"), ""
            ),
            "length_km": links["length_km"].to_numpy() * path.share,
            "time_min": costs.time.per_leg(path),
            "site": ["; ".join(dict.fromkeys(names[site] for site in pair if site >= 0)) for pair in sites.tolist()],
            "accident_link": along,
            "accident_site": at_sites,
            "accident": accident,
            "release_probability": chance,
            "release": accident * chance,
            "tonnes_released": np.divide(tonnes, chance, out=unknown.copy(), where=tonnes > 0),
            "fatal_accident": outcomes.fatal_accidents(size) if outcomes else unknown,
            "deaths": outcomes.expected_deaths(size) if outcomes else unknown,
        }
    )
    # The model has no figure for a ferry, and a zero would say that it is safe.
    frame.loc[layer.ferry[path.link], "accident_link":] = np.nan
    offsets = network.offsets()
    lines = [
        _part_of(network.points[offsets[row] : offsets[row + 1]], start, end)
        for row, start, end in zip(layer.rows[path.link], path.start, path.end, strict=True)
    ]
    real = (nodes >= 0) & ~network.nodes["cut"].to_numpy()[nodes]
    charged = ((leg, end, at_ends.item(leg, end)) for leg, end in np.argwhere(sites >= 0).tolist())
    kind = "Station " if rail else "Junction at node "
    visits = [(kind + names[site], list(parts)) for site, parts in groupby(charged, lambda part: sites.item(part[:2]))]
    reversals = []
    for leg in np.flatnonzero(path.reverses).tolist():
        switch = int(np.flatnonzero(np.r_[True, path.shunt[:leg] != OUT])[-1])
        lat, lon = lines[leg][-1].round(7).tolist()
        reversals.append({"switch": labels[switch], "way": int(links["way"].iloc[leg]), "lat": lat, "lon": lon})
    return Assessment(frame, lines, [labels[i] for i in np.flatnonzero(real)], outcomes, visits, reversals)


def _or_missing(column: pd.Series) -> Any:
    return pd.array([value or None for value in column.tolist()], dtype="Int64")


def _site_names(layer: Layer, sites: Ints) -> dict[int, str]:
    """Name some sites: a station by its name, a junction by one of its nodes."""
    network, used = layer.network, np.unique(sites[sites >= 0])
    if layer.mode == "rail":
        names = network.stations["name"].iloc[used]
    else:
        names = network.nodes["id"].iloc[network.junctions["node"].to_numpy()[used]]
    return dict(zip(used.tolist(), map(str, names), strict=True))


def _part_of(line: Floats, start: float, end: float) -> Floats:
    """Return the line from one share of its length to another, in the direction of travel."""
    low, high = sorted((start, end))
    if (low, high) != (0, 1):
        along = np.r_[0, np.cumsum(distance_m(line[:-1], line[1:]))]
        place = np.interp(np.array([low, high]) * along[-1], along, np.arange(len(line)))
        segment = np.minimum(place.astype(int), len(line) - 2)
        first, last = between(line[segment], line[segment + 1], place - segment)
        line = np.vstack([first, line[segment[0] + 1 : segment[1] + 1], last])
    return line if start < end else line[::-1]
