"""A year's goods on a screened network: from a table of tonnages, from routed shipments, or assumed."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tankroute.api.arguments.request import Request
from tankroute.api.network import Network, layers_of
from tankroute.api.shipments import routed_shipments
from tankroute.data.core.errors import InputError, NoRouteError, count, listing
from tankroute.data.core.files import PathLike
from tankroute.data.core.parameters import Overrides, Parameters
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.data.inputs.screening_tables import read_tonnages
from tankroute.models.swiss.release import tonnes_of
from tankroute.routing.studies.screening.cut_elements import Cut
from tankroute.routing.studies.screening.traffic import COLUMNS, Traffic, assume_tonnages
from tankroute.routing.trips.router import Router


@dataclass(frozen=True, kw_only=True)
class TrafficFiles:
    """The files that give a year's goods. The tonnages and the shipments add up."""

    tonnages: PathLike | None
    shipments: PathLike | None
    goods_table: PathLike | None


def add_traffic(
    network: Network, cut: Cut, files: TrafficFiles, *, edition: str, numbers: Parameters, overrides: Overrides
) -> list[str]:
    """Fill in the elements' traffic, and return the warnings. `numbers` are the parameters with the `overrides`."""
    if files.tonnages is None and files.shipments is None:
        return assume_tonnages(cut.elements, numbers)
    traffic = Traffic(cut)
    elsewhere = None
    warnings: list[str] = []
    if files.tonnages is not None:
        elsewhere, warnings = _from_table(network, traffic, Path(files.tonnages), numbers)
    if files.shipments is not None:
        warnings += _from_shipments(
            network,
            traffic,
            files.shipments,
            goods_table=files.goods_table,
            edition=edition,
            numbers=numbers,
            overrides=overrides,
        )
    return warnings + traffic.put_on_elements(elsewhere)


def _from_table(
    network: Network, traffic: Traffic, path: Path, numbers: Parameters
) -> tuple[pd.Series | None, list[str]]:
    """Add a table's tonnages to the traffic. Return its row for everywhere else, if it has one, and warnings."""
    rows, table = read_tonnages(path)
    layer = layers_of(network).of("rail")
    router = Router(numbers, [], explain_all=False)
    catalogue = GoodsTable()
    links_by = {column: layer.links.groupby(column).indices for column in ("way", "line")}
    elsewhere = None
    for index, row in rows.iterrows():
        values = row[COLUMNS].to_numpy(dtype=float)
        if pd.notna(row["way"]) or pd.notna(row["line"]):
            column = "way" if pd.notna(row["way"]) else "line"
            # The links that have no number are kept under 0.
            if row[column] == 0 or row[column] not in links_by[column]:
                raise table.error(index, column, f"{layer.network.source} has no such railway.")
            traffic.add_links(links_by[column][row[column]], values)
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
    request = Request({"mode": "rail", "minimise": "time", "goods_table": goods_table, "parameters": overrides})
    result = routed_shipments(network, path, request)
    outside, failed, by_road, moved = [], [], 0, []
    for row in result.rows:
        found = row.route.found if row.route and row.route.mode == "rail" else None
        if row.mode_asked == "road":
            by_road += 1
        elif row.error:
            failed.append(row.error)
        elif found:
            tonnes, left_out = tonnes_of(found.load, edition, numbers)
            traffic.add_path(found.path, np.r_[tonnes * row.trips_a_year, np.full(len(COLUMNS) - len(tonnes), np.nan)])
            outside += left_out
            if any(stop.metres > numbers["snap"]["warn_m"] for stop in found.stops):
                moved.append(str(row.shipment.line))
    if len(failed) + by_road == len(result.rows):
        raise InputError(f"{path}: no shipment can be routed by rail. {' '.join(failed[:1])}".strip())
    warnings = [each for each in result.general_warnings if each not in layers_of(network).tables.warnings]
    if failed:
        warnings.append(f"{count(len(failed), 'shipment')} left out, so the risk is too low: {listing(failed, 3)}")
    if by_road:
        warnings.append(f"{count(by_road, 'shipment')} by road left out.")
    if moved:
        warnings.append(f"The shipments on line {listing(moved)} start or end far from the railway.")
    if outside:
        warnings.append(f"The method of {edition} leaves out {listing(outside)}, which are not free of risk.")
    return warnings
