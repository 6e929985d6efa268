"""A mandate's links, roads and overrides as tables."""

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools, Ints, components
from tankroute.data.inputs.overrides import FORMAT_VERSION
from tankroute.data.network.tables import CLASSES, ZONES
from tankroute.routing.graph.layer import Layer
from tankroute.routing.studies.mandate.study import Group, MandateStudy

CASES = ("unregulated", "prescribed", "closures")


def _goods(groups: list[Group], chosen: list[Bools], links: Ints) -> list[str]:
    """Name the goods for which each link is chosen."""
    return ["+".join(g.goods for g, each in zip(groups, chosen, strict=True) if each[link]) for link in links.tolist()]


def _identity(layer: Layer, links: Ints) -> pd.DataFrame:
    """Return the columns by which a user finds the road that each link is, or is a part of."""
    rows, network = layer.links.iloc[links], layer.network
    ends = (pd.Series(network.node_labels(each[layer.rows[links]]), dtype=object) for each in network.uncut_ends())
    ids = {name: pd.array([value or None for value in rows[name].tolist()], dtype="Int64") for name in ("way", "line")}
    return pd.DataFrame(dict(zip(("from", "to"), ends, strict=True)) | ids | {"name": rows["name"].tolist()})


def link_table(study: MandateStudy) -> pd.DataFrame:
    """Return a row for each link that is closed or carries a shipment in any case, under its number in the layer."""
    layer, groups, cases = study.fleet.layer, study.groups, study.cases
    links = np.flatnonzero(np.any([g.closed for g in groups] + [flows.trips > 0 for flows in cases.values()], axis=0))
    rows = layer.links.iloc[links]
    frame = _identity(layer, links).assign(
        road_class=np.array(CLASSES)[rows["road_class"]],
        tunnel=rows["tunnel"].tolist(),
        zone=np.array([*ZONES, ""])[rows["zone"]],
        length_km=rows["length_km"].to_numpy(),
        closed_to=_goods(groups, [g.closed for g in groups], links),
        designated_for=_goods(groups, [g.designated for g in groups], links),
        **{f"trips_{case}": cases[case].trips[links] for case in CASES},
        trips_barred=sum(g.trips_before[links] * g.closed[links] for g in groups),
        **{f"deaths_{case}": cases[case].deaths[links] for case in CASES},
    )
    return frame.assign(deaths_change=frame["deaths_closures"] - frame["deaths_unregulated"]).set_axis(links)


def stretches(layer: Layer, links: pd.DataFrame, *alike: str) -> pd.DataFrame:
    """Join the links that touch and have one name, or one way or line if none; and the same columns `alike`."""
    numbers = links.index.to_numpy()
    unnamed = links["name"] == ""
    keys = [links["name"], *(links[name].fillna(0) * unnamed for name in ("way", "line")), *(links[c] for c in alike)]
    kind = links.groupby(keys, sort=False).ngroup().to_numpy()
    ends = np.r_[layer.source[numbers], layer.target[numbers]] * np.int64(len(links)) + np.tile(kind, 2)
    a, b = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
    return joined(layer, links, components(len(ends), a, b)[a], *alike)


def joined(layer: Layer, links: pd.DataFrame, label: Ints, *alike: str) -> pd.DataFrame:
    """Sum the links of each label. The ids and the position are those of the one with the most risk."""
    network, rows = layer.network, layer.rows[links.index]
    offsets = network.offsets()
    middle = (offsets[rows] + offsets[rows + 1] - 1) / 2
    lat, lon = (
        ((network.points[np.floor(middle).astype(int)] + network.points[np.ceil(middle).astype(int)]) / 2).round(6).T
    )
    table = links.assign(
        lat=lat, lon=lon, label=label, worst=links[["deaths_unregulated", "deaths_closures"]].max(axis=1)
    )
    table = table.sort_values("worst", ascending=False, kind="stable")
    sums = ["length_km", *(f"deaths_{case}" for case in CASES), "deaths_change"]
    first = table.drop_duplicates("label").set_index("label")
    by_label = table.groupby("label")
    columns = ["name", *alike, "from", "to", "way", "line", "road_class", "lat", "lon"]
    trips = by_label[["trips_unregulated", "trips_closures", "trips_barred"]].max()
    return first[columns].join(trips).join(by_label[sums].sum()).reset_index(drop=True)


def road_table(study: MandateStudy, links: pd.DataFrame) -> pd.DataFrame:
    """List by name each closure, and then each stretch of the designated network."""
    layer = study.fleet.layer
    closed, kept = (
        links[links[column] != ""].rename(columns={column: "goods"}) for column in ("closed_to", "designated_for")
    )
    parts = {
        "closed": joined(layer, closed, study.roads[closed.index], "goods"),
        "designated": stretches(layer, kept, "goods"),
    }
    frames = [
        part.assign(status=status, unnamed=part["name"] == "").sort_values(["unnamed", "name"], kind="stable")
        for status, part in parts.items()
    ]
    return pd.concat(frames, ignore_index=True)[["status", *parts["closed"].columns]]


def overrides_table(study: MandateStudy) -> pd.DataFrame:
    """Return the rows that close and designate the plan's roads."""
    groups, roads = study.groups, study.roads
    closed = [g.closed for g in groups]
    designated = [np.isin(roads, roads[g.designated]) for g in groups]
    shut = np.unique(roads[np.any(closed, axis=0)])
    links = np.r_[shut, np.setdiff1d(roads[np.any(designated, axis=0)], shut)]
    frame = _identity(study.fleet.layer, links).rename(columns={"name": "note"})
    frame.loc[frame["way"].notna(), "line"] = None
    frame = frame.assign(closed_to=_goods(groups, closed, links), designated_for=_goods(groups, designated, links))
    return frame.assign(format=FORMAT_VERSION).dropna(axis=1, how="all")
