"""What a network holds: its lengths and counts, and a plain row for each link."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools
from tankroute.data.network.tables import (
    CLASSES,
    POPULATION_SOURCES,
    RAIL_CLASSES,
    ROAD_CLASSES,
    ZONES,
    NetworkTables,
    is_class,
)

_COPIED_COLUMNS = ("way", "line", "name", "tunnel", "oneway", "length_km", "density")


@dataclass(frozen=True, kw_only=True)
class NetworkCounts:
    """The size of a network."""

    nodes: int
    links: int
    road_km: float
    rail_km: float
    ferry_km: float
    tunnel_km: float
    junctions: int
    stations: int
    places: int  # not counting stations
    zone_km: dict[str, float]
    population_km: dict[str, float]  # by the source of the population
    left_out: dict[str, int]  # what the build left out, with how many of each


def count_network(network: NetworkTables) -> NetworkCounts:
    """Measure and count what is in a network."""
    links = network.links

    def km(chosen: Bools) -> float:
        return float(links["length_km"][chosen].sum())

    def km_by(column: str, names: Sequence[str]) -> dict[str, float]:
        return {name: km(links[column] == code) for code, name in enumerate(names)}

    return NetworkCounts(
        nodes=len(network.nodes),
        links=len(links),
        road_km=km(is_class(links, *ROAD_CLASSES)),
        rail_km=km(is_class(links, *RAIL_CLASSES)),
        ferry_km=km(is_class(links, "ferry")),
        tunnel_km=km(links["tunnel"] != ""),
        junctions=len(network.junctions),
        stations=len(network.stations),
        places=int((~network.places["kind"].isin(["station", "other station"])).sum()),
        zone_km=km_by("zone", ZONES),
        population_km=km_by("population_source", POPULATION_SOURCES),
        # The many kinds of "ways with" some tag go last, so that a short list shows the other losses.
        left_out=dict(sorted(network.left_out.items(), key=lambda item: item[0].startswith("ways with"))),
    )


def link_rows(network: NetworkTables) -> pd.DataFrame:
    """Return a row for each link, with names in place of codes."""
    links = network.links
    # The code -1 stands for none, and picks the empty name at the end.
    zones, sources = np.array([*ZONES, ""]), np.array([*POPULATION_SOURCES, ""])
    return pd.DataFrame(
        {
            "from": pd.Series(network.node_labels(links["source"].to_numpy()), dtype=object),
            "to": pd.Series(network.node_labels(links["target"].to_numpy()), dtype=object),
            "road_class": np.array(CLASSES)[links["road_class"]],
            **{name: links[name].to_numpy(copy=True) for name in _COPIED_COLUMNS},
            "zone": zones[links["zone"]],
            "population_source": sources[links["population_source"]],
        }
    )
