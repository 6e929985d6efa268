"""A mandate's links, roads, shipments and overrides as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools, Floats, Ints, components
from tankroute.data.inputs.overrides import FORMAT_VERSION
from tankroute.data.network.tables import CLASSES, ZONES
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.flows import Flows
from tankroute.routing.studies.mandate.record import CASES, NEGLIGIBLE, GroupPlan, Places
from tankroute.routing.studies.mandate.shipments import YearShipment

_PLACES_LISTED = 10


def link_table(layer: Layer, groups: Sequence[GroupPlan], flows: Mapping[str, Flows]) -> pd.DataFrame:
    """Return a row for each link that is closed or carries a shipment in any case, under its number in the layer."""
    closed = [group.closed for group in groups]
    driven = [flows[case].trips > 0 for case in CASES]
    links = np.flatnonzero(np.any(closed + driven, axis=0))
    rows = layer.links.iloc[links]
    frame = _identity(layer, links).assign(
        road_class=np.array(CLASSES)[rows["road_class"]],
        tunnel=rows["tunnel"].tolist(),
        zone=np.array([*ZONES, ""])[rows["zone"]],
        length_km=rows["length_km"].to_numpy(),
        closed_to=_goods(groups, closed, links),
        designated_for=_goods(groups, [group.designated for group in groups], links),
        **{f"trips_{case}": flows[case].trips[links] for case in CASES},
        trips_barred=sum(group.trips_before[links] * group.closed[links] for group in groups),
        **{f"deaths_{case}": flows[case].deaths[links] for case in CASES},
    )
    return frame.assign(deaths_change=frame["deaths_closures"] - frame["deaths_unregulated"]).set_axis(links)


def risk_changed(rows: pd.DataFrame) -> pd.Series:
    """Tell the links or stretches whose risk the closures change."""
    return rows["deaths_change"].abs() > NEGLIGIBLE * rows["deaths_unregulated"]


def road_table(layer: Layer, links: pd.DataFrame, road_of_link: Ints) -> pd.DataFrame:
    """List by name each closure, and then each stretch of the designated network."""
    closed = links[links["closed_to"] != ""].rename(columns={"closed_to": "goods"})
    designated = links[links["designated_for"] != ""].rename(columns={"designated_for": "goods"})
    by_status = {
        "closed": _summed(layer, closed, road_of_link[closed.index], keep=["goods"]),
        "designated": _stretches(layer, designated, split_by=["goods"]),
    }
    frames = [
        roads.assign(status=status, unnamed=roads["name"] == "").sort_values(["unnamed", "name"], kind="stable")
        for status, roads in by_status.items()
    ]
    return pd.concat(frames, ignore_index=True)[["status", *by_status["closed"].columns]]


def places(layer: Layer, links: pd.DataFrame) -> Places:
    """Rank the stretches of road by their risk under the closures, and by its change."""
    stretches = _stretches(layer, links)
    changed = stretches[risk_changed(stretches)]
    return Places(
        hot_spots=stretches[stretches["deaths_closures"] > 0].nlargest(_PLACES_LISTED, "deaths_closures"),
        gainers=changed[changed["deaths_change"] < 0].nsmallest(_PLACES_LISTED, "deaths_change"),
        losers=changed[changed["deaths_change"] > 0].nlargest(_PLACES_LISTED, "deaths_change"),
    )


def shipment_table(
    shipments: Sequence[YearShipment], flows: Mapping[str, Flows], failed: Mapping[int, str]
) -> pd.DataFrame:
    """Return a row for each shipment: a trip's figures in each case, and what the closures add in a year."""
    rows: list[dict[str, Any]] = []
    for row, trip, trips, group in shipments:
        per_trip = {
            f"{figure}_{case}": flows[case].per_trip.get(row.line, {}).get(figure, np.nan)
            for figure in ("deaths", "length_km", "time_min")
            for case in CASES
        }
        rows.append(
            {
                "line": row.line,
                "id": str(row.id) or None,
                "origin": str(row.stops[0]),
                "destination": str(row.stops[1]),
                "goods": "+".join(part.good.un for part in trip.load.parts),
                "trips": trips,
                "group": group if group and row.line not in failed else None,
                **per_trip,
                "extra_km": trips * (per_trip["length_km_closures"] - per_trip["length_km_unregulated"]),
                "extra_hours": trips * (per_trip["time_min_closures"] - per_trip["time_min_unregulated"]) / 60,
                "error": failed.get(row.line),
            }
        )
    return pd.DataFrame(rows)


def overrides_table(layer: Layer, groups: Sequence[GroupPlan], road_of_link: Ints) -> pd.DataFrame:
    """Return the rows of overrides that close and designate the plan's roads, the closed ones first."""
    closed = [group.closed for group in groups]
    designated = [np.isin(road_of_link, road_of_link[group.designated]) for group in groups]
    closed_roads = np.unique(road_of_link[np.any(closed, axis=0)])
    other_roads = np.setdiff1d(road_of_link[np.any(designated, axis=0)], closed_roads)
    links = np.r_[closed_roads, other_roads]  # a road has the number of its first link
    frame = _identity(layer, links).rename(columns={"name": "note"})
    frame.loc[frame["way"].notna(), "line"] = None
    frame = frame.assign(closed_to=_goods(groups, closed, links), designated_for=_goods(groups, designated, links))
    return frame.assign(format=FORMAT_VERSION).dropna(axis=1, how="all")


def _goods(groups: Sequence[GroupPlan], flags_by_group: list[Bools], links: Ints) -> list[str]:
    """Name for each link the goods of the groups that have it flagged."""
    return [
        "+".join(group.goods for group, flags in zip(groups, flags_by_group, strict=True) if flags[link])
        for link in links.tolist()
    ]


def _identity(layer: Layer, links: Ints) -> pd.DataFrame:
    """Return the columns by which a user finds the road that each link is, or is a part of."""
    rows, network = layer.links.iloc[links], layer.network
    columns = {}
    for name, nodes in zip(("from", "to"), network.uncut_ends(), strict=True):
        columns[name] = pd.Series(network.node_labels(nodes[layer.rows[links]]), dtype=object)
    for name in ("way", "line"):
        columns[name] = pd.array([number or None for number in rows[name].tolist()], dtype="Int64")
    return pd.DataFrame(columns | {"name": rows["name"].tolist()})


def _stretches(layer: Layer, links: pd.DataFrame, split_by: Sequence[str] = ()) -> pd.DataFrame:
    """Join the links that touch and have one name, or one way or line if none; and agree in the columns `split_by`."""
    unnamed = links["name"] == ""
    ids_if_unnamed = [links[column].fillna(0) * unnamed for column in ("way", "line")]
    keys = [links["name"], *ids_if_unnamed, *(links[column] for column in split_by)]
    kind = links.groupby(keys, sort=False).ngroup().to_numpy()
    # Each kind of link gets its own copy of a node, so that only links of one kind are connected through it.
    numbers = links.index.to_numpy()
    ends = np.r_[layer.source[numbers], layer.target[numbers]] * np.int64(len(links)) + np.tile(kind, 2)
    sources, targets = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
    stretch_of_link = components(len(ends), sources, targets)[sources]
    return _summed(layer, links, stretch_of_link, keep=split_by)


def _summed(layer: Layer, links: pd.DataFrame, label: Ints, keep: Sequence[str]) -> pd.DataFrame:
    """Sum the links of each label. The ids, the position and the columns `keep` are those of the riskiest link."""
    lat, lon = _middles(layer, links).T
    worst = links[["deaths_unregulated", "deaths_closures"]].max(axis=1)
    table = links.assign(lat=lat, lon=lon, label=label, worst=worst)
    table = table.sort_values("worst", ascending=False, kind="stable")
    riskiest = table.drop_duplicates("label").set_index("label")
    identity = riskiest[["name", *keep, "from", "to", "way", "line", "road_class", "lat", "lon"]]
    by_label = table.groupby("label")
    most_trips = by_label[["trips_unregulated", "trips_closures", "trips_barred"]].max()
    sums = by_label[["length_km", *(f"deaths_{case}" for case in CASES), "deaths_change"]].sum()
    return identity.join(most_trips).join(sums).reset_index(drop=True)


def _middles(layer: Layer, links: pd.DataFrame) -> Floats:
    """Return the middle point of each link's line, or the mean of the two middle ones."""
    network, rows = layer.network, layer.rows[links.index]
    offsets = network.offsets()
    middle = (offsets[rows] + offsets[rows + 1] - 1) / 2
    before = network.points[np.floor(middle).astype(int)]
    after = network.points[np.ceil(middle).astype(int)]
    return ((before + after) / 2).round(6)
