"""Counts the residents or workers of a population grid in the rings around screening elements."""

import numpy as np
import pandas as pd

from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.elements import RESIDENTS
from tankroute.data.network.tables import FROM_FILE, NetworkTables
from tankroute.data.population import residents
from tankroute.data.population.grid import Grid
from tankroute.data.population.zones import residents_near


def points_to_count(elements: pd.DataFrame, columns: list[str], network: NetworkTables | None) -> pd.DataFrame:
    """Return `lat` and `lon` of the elements whose `columns`, `RESIDENTS` or `WORKERS`, are to come from a grid.

    These are all of a network's elements, and those of a table that give no figures of their own.
    """
    wanted = elements["lat"].notna()
    if network is None:
        wanted &= elements[columns[0]].isna()
        if columns == RESIDENTS:
            wanted &= elements["density"].isna()
    return elements.loc[wanted, ["lat", "lon"]]


def count_people(
    elements: pd.DataFrame,
    columns: list[str],
    *,
    at: pd.DataFrame,
    grid: Grid,
    network: NetworkTables | None,
    parameters: Parameters,
) -> bool:
    """Fill in the `columns` at the points of `points_to_count`, and tell whether the grid covers any of them."""
    points = at.to_numpy()
    anchors = []
    if network is not None and columns == RESIDENTS:
        # Within a cell, residents go to the homes and streets that the network knows.
        anchors = residents.anchors(network, None, parameters)
    homes, cells = residents_near(points, grid, None, anchors, parameters)
    people, source, known = residents.in_rings(points, homes, cells)

    counted = ~np.isnan(people[:, 0])
    rows = at.index[counted]
    elements.loc[rows, columns] = people[counted]
    if columns == RESIDENTS:
        elements.loc[rows, "population_source"] = source[counted]
        elements.loc[rows, "rings_known"] = known[counted]
    return bool((source == FROM_FILE).any())
