"""A year's goods on a screened network: from a table of tonnages, from routed shipments, or assumed."""

from pathlib import Path

import numpy as np
import pandas as pd

from tankroute.api.network import Network, layers_of
from tankroute.api.request import Request
from tankroute.api.shipments import route_shipments
from tankroute.data.core.errors import InputError, NoRouteError, count, listing
from tankroute.data.core.files import PathLike
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.elements import TONNAGES
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.screening_tables import read_tonnages
from tankroute.models.swiss.release import tonnes_of
from tankroute.routing.studies.screening.cut_elements import Cut
from tankroute.routing.studies.screening.traffic import COLUMNS, Traffic
from tankroute.routing.trips.router import Router


def add_traffic(
    network: Network,
    cut: Cut,
    tonnages: PathLike | None,
    shipments: PathLike | None,
    goods_table: PathLike | None,
    edition: str,
    numbers: Parameters,
    overrides: Overrides,
) -> list[str]:
    """Fill in the elements' traffic, and return the warnings."""
    if tonnages is None and shipments is None:
        tonnes = numbers["swiss.unknown_tonnes"]
        cut.elements[list(TONNAGES)] = [float(each) for each in tonnes.values()]
        return [
            f"No tonnages are given, so the bands are only an illustration: every line is taken to carry "
            f"{listing(f'{each:,.0f} t of {name}'.replace('_', ' ') for name, each in tonnes.items())} a year. "
            "Give --tonnages or --shipments."
        ]
    traffic, warnings, elsewhere = Traffic(layers_of(network).of("rail"), cut), list[str](), None
    if tonnages is not None:
        elsewhere, warnings = _from_table(network, traffic, Path(tonnages), numbers)
    if shipments is not None:
        warnings += _from_shipments(network, traffic, shipments, goods_table, edition, numbers, overrides)
    found = traffic.by_element()
    without = found[list(TONNAGES)].isna().all(axis=1)
    if elsewhere is not None:
        found.loc[without, list(TONNAGES)] = elsewhere[list(TONNAGES)].to_numpy(dtype=float)
        found = found.fillna(elsewhere[COLUMNS[len(TONNAGES) :]].astype(float))
    elif without.any():
        warnings.append(
            f"No goods are given on {cut.elements['length_m'][without].sum() / 1000:,.1f} km, which so have no risk."
        )
    cut.elements[COLUMNS] = found.fillna(dict.fromkeys(TONNAGES, 0))
    return warnings


def _from_table(
    network: Network, traffic: Traffic, path: Path, numbers: Parameters
) -> tuple[pd.Series | None, list[str]]:
    rows, table = read_tonnages(path)
    layer, elsewhere, router, catalogue = (
        layers_of(network).of("rail"),
        None,
        Router(numbers, [], explain_all=False),
        GoodsTable(),
    )
    links = {name: layer.links.groupby(name).indices for name in ("way", "line")}
    for index, row in rows.iterrows():
        values = row[COLUMNS].to_numpy(dtype=float)
        if name := next((name for name in links if row[name] == row[name]), None):
            if not row[name] or row[name] not in links[name]:
                raise table.error(index, name, f"{layer.network.source} has no such railway.")
            traffic.add_links(links[name][row[name]], values)
        elif row["from"]:
            try:
                trip = Request({"minimise": "time"}).trip(row["from"], row["to"], "none", catalogue)
                traffic.add_path(router.find([layer], trip).routes[0].path, values)
            except (InputError, NoRouteError) as error:
                raise InputError(f"{table.place(index)}: {error}") from error
        else:
            elsewhere = row
    return elsewhere, table.warnings


def _from_shipments(
    network: Network,
    traffic: Traffic,
    path: PathLike,
    goods_table: PathLike | None,
    edition: str,
    numbers: Parameters,
    overrides: Overrides,
) -> list[str]:
    result = route_shipments(network, path, mode="rail", minimise="time", goods_table=goods_table, parameters=overrides)
    outside, failed, by_road, moved = [], [], 0, []
    for row in result._rows:
        found = row.route._found if row.route and row.route.mode == "rail" else None
        if row.request.options["mode"].strip().lower() == "road":
            by_road += 1
        elif row.error:
            failed.append(row.error)
        elif found:
            tonnes, left_out = tonnes_of(found.load, edition, numbers)
            traffic.add_path(
                found.path, np.r_[tonnes * row.request.options["trips"], np.full(len(COLUMNS) - len(tonnes), np.nan)]
            )
            outside += left_out
            moved += [str(row.shipment.line)] * any(stop.metres > numbers["snap"]["warn_m"] for stop in found.stops)
    if len(failed) + by_road == len(result._rows):
        raise InputError(f"{path}: no shipment can be routed by rail. {' '.join(failed[:1])}".strip())
    warnings = [each for each in result._own_warnings if each not in layers_of(network).tables.warnings]
    warnings += [f"{count(len(failed), 'shipment')} left out, so the risk is too low: {listing(failed, 3)}"] * bool(
        failed
    )
    warnings += [f"{count(by_road, 'shipment')} by road left out."] * bool(by_road)
    warnings += [f"The shipments on line {listing(moved)} start or end far from the railway."] * bool(moved)
    return warnings + [f"The method of {edition} leaves out {listing(outside)}, which are not free of risk."] * bool(
        outside
    )
