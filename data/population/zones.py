"""Gives every link its population density and zone, cutting it where the zone changes."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.cutting import Pieces
from tankroute.data.network.tables import (
    EMPTY_IN_FILE,
    FROM_FILE,
    FROM_MAP,
    FROM_TABLE,
    RAIL_CLASSES,
    UNKNOWN,
    URBAN,
    ZONES,
    NetworkTables,
    is_class,
)
from tankroute.data.population import residents
from tankroute.data.population.estimate import Buildings, estimate
from tankroute.data.population.grid import Grid

_LONGEST_PIECE_M = 1000  # short enough to be straight in any projection


def zone_of(density: Floats, parameters: Parameters) -> Ints:
    """Return the zone of each density."""
    return np.searchsorted(list(parameters["build.zone_from"].values()), density, side="right")


def add_zones(
    network: NetworkTables, fine: Grid | None, buildings: Callable[[], Buildings | None], parameters: Parameters
) -> None:
    """Fill in each link's zone from the first that tells: its own row, the grid `fine`, the map, a default."""
    links, given = network.links, fine and fine.coarsened(parameters["build.cell_km"])
    by_density = (links["zone"] < 0) & links["density"].notna()
    if by_density.any():
        links.loc[by_density, "zone"] = zone_of(links["density"][by_density], parameters).astype(np.int8)
    links.loc[links["zone"] >= 0, "population_source"] = FROM_TABLE
    wanted = ((links["zone"] < 0) & (links["accident"].isna() | links["consequence"].isna())).to_numpy()
    wanted = wanted & ~is_class(links, "ferry")
    if not wanted.any():
        if given is not None:
            network.warnings.append("The population file is not used: every link has figures of its own.")
        return

    mapped = estimate(network, buildings(), parameters) if given is None else None
    if given is None and mapped is None:
        density = parameters["build.unknown_density"]
        links.loc[wanted, ["density", "zone", "population_source"]] = (density, zone_of(density, parameters), UNKNOWN)
        return

    pieces = Pieces.of(network, wanted, _LONGEST_PIECE_M)
    if given is not None:
        pieces = given.split(pieces, wanted)
        rough, middles = estimate(network, None, parameters), pieces.at(0.5)
        _, doubtful = _look_up(given, middles, None if rough is None else rough.density(middles), parameters)
        if (doubtful & wanted[pieces.link]).any():
            mapped = estimate(network, buildings(), parameters) if buildings() else rough
    if mapped is not None:
        pieces = mapped.split(pieces, wanted)
    density, source = _sample(given, mapped, pieces.at(0.5), parameters)

    if (source == UNKNOWN).any():
        density[source == UNKNOWN] = parameters["build.unknown_density"]
    zone = zone_of(density, parameters)
    fill = wanted[pieces.link]
    part = pieces.cut_where(np.where(fill, source * len(ZONES) + zone, -1))
    weight = pieces.metres + 1e-9
    mean = np.bincount(part, density * weight) / np.bincount(part, weight)
    rows, first = np.unique(part[fill], return_index=True)
    network.links.loc[rows, "density"] = mean[rows]
    network.links.loc[rows, "zone"] = zone[fill][first].astype(np.int8)
    network.links.loc[rows, "population_source"] = source[fill][first].astype(np.int8)
    if len(rail := np.flatnonzero(is_class(network.links, *RAIL_CLASSES))):
        track = residents.along(network, rail, 500)[0]
        places = residents.anchors(network, buildings(), parameters)
        network.homes, network.cells = residents_near(track, fine, mapped, places, parameters)


def residents_near(
    points: Floats, fine: Grid | None, mapped: Grid | None, places: list[tuple[Floats, Floats]], parameters: Parameters
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tables `homes` and `cells` around the points, from a file where it tells and else from the map."""
    given = fine and fine.coarsened(parameters["build.cell_km"])
    grid = fine.coarsened(residents.FINEST_KM) if fine else mapped
    if grid and mapped and (grid.index(grid.coordinates(points)) < 0).any():
        grid = mapped
    assert grid is not None
    cells, middles = residents.cells_near(grid, points)
    where = grid.positions(middles)
    density, source = _sample(given, mapped, where, parameters)
    if grid is not mapped:
        density = np.where(source == FROM_FILE, np.nan_to_num(grid.density(where)), density)
    known = source != UNKNOWN
    return residents.spread(grid, cells[known], middles[known], density[known], source[known], places, parameters)


def _look_up(given: Grid, points: Floats, guess: Floats | None, parameters: Parameters) -> tuple[Floats, Bools]:
    """Return the file's densities, and where it has none, or a zero that may mean "not covered"."""
    density = given.density_in(index := given.index(given.coordinates(points)))
    suspect = given.nobody_near(index, parameters["build.empty_within_km"])
    if guess is not None:
        suspect |= zone_of(np.nan_to_num(guess), parameters) == URBAN
    return density, np.isnan(density) | ((density == 0) & suspect)


def _sample(given: Grid | None, mapped: Grid | None, points: Floats, parameters: Parameters) -> tuple[Floats, Ints]:
    density, source = np.full(len(points), np.nan), np.full(len(points), UNKNOWN)
    guess = None if mapped is None else mapped.density(points)
    if given is not None:
        density, doubtful = _look_up(given, points, guess, parameters)
        source[~doubtful] = FROM_FILE
        if (source == FROM_FILE).any():
            source[(source == UNKNOWN) & (density == 0)] = EMPTY_IN_FILE
    if guess is not None:
        use = (source != FROM_FILE) & ~np.isnan(guess)
        density[use], source[use] = guess[use], FROM_MAP
    return density, source
