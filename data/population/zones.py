"""Gives every link the density of people around it and its zone, cutting it where either changes much."""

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
    POPULATION_SOURCES,
    RAIL_CLASSES,
    UNKNOWN,
    URBAN,
    ZONES,
    NetworkTables,
    is_class,
)
from tankroute.data.population import kernel, nearby, residents
from tankroute.data.population.estimate import Buildings, estimate
from tankroute.data.population.grid import Grid

_LONGEST_PIECE_M = 1000  # short enough to be straight in any projection
_SAMPLES_IN_REACH = 5  # points along a link at which the density is taken
_WHOLLY = 1 - 1e-6


def zone_of(density: Floats, parameters: Parameters) -> Ints:
    """Return the zone of each density."""
    return np.searchsorted(list(parameters["build.zone_from"].values()), density, side="right")


def add_zones(
    network: NetworkTables, census: Grid | None, buildings: Callable[[], Buildings | None], parameters: Parameters
) -> None:
    """Fill in each link's density and zone, and the residents near railways.

    The first of these that has a figure decides: the link's own row, the population file `census`, an estimate from
    the map, a default. `buildings` is slow, so it is called only if they are needed.
    """
    links = network.links
    coarse = _coarsened(census, parameters)
    _zones_from_table(links, parameters)
    wanted = ((links["zone"] < 0) & (links["accident"].isna() | links["consequence"].isna())).to_numpy()
    wanted = wanted & ~is_class(links, "ferry")
    if not wanted.any():
        if coarse is not None:
            network.warnings.append("The population file is not used: every link has figures of its own.")
        return

    estimated = estimate(network, buildings(), parameters) if coarse is None else None
    if coarse is None and estimated is None:
        density = parameters["build.unknown_density"]
        links.loc[wanted, ["density", "zone", "population_source"]] = (density, zone_of(density, parameters), UNKNOWN)
        return

    pieces = Pieces.of(network, wanted, _LONGEST_PIECE_M)
    if coarse is not None:
        pieces = coarse.split(pieces, wanted)
        # An estimate without buildings is enough to tell whether the file has gaps.
        rough = estimate(network, None, parameters)
        middles = pieces.at(0.5)
        _, doubtful = _look_up(coarse, middles, None if rough is None else rough.density(middles), parameters)
        if (doubtful & wanted[pieces.link]).any():
            estimated = estimate(network, buildings(), parameters) if buildings() else rough
    if estimated is not None:
        pieces = estimated.split(pieces, wanted)
    density, source = _sample(coarse, estimated, pieces.at(0.5), parameters)
    is_known = wanted[pieces.link] & (source != UNKNOWN)
    pieces, parent = pieces.shortened(is_known, parameters["build.people_reach_m"] / _SAMPLES_IN_REACH)
    density, source, is_known = density[parent], source[parent], is_known[parent]

    anchor_sets = residents.anchors(network, buildings(), parameters)
    if is_known.any():
        points = pieces.at(0.5)[is_known]
        trusted = None if census is None or coarse is None else _trusted(census, coarse, estimated, points, parameters)
        around = _density_around(points, trusted, estimated, anchor_sets, parameters)
        density[is_known] = np.where(np.isnan(around), density[is_known], around)
    _cut_by_density(pieces, wanted, density, source, parameters)

    rail = np.flatnonzero(is_class(network.links, *RAIL_CLASSES))
    if len(rail):
        track_points, _ = residents.along(network, rail, step_m=500)
        network.homes, network.cells = residents_near(track_points, census, estimated, anchor_sets, parameters)


def _coarsened(census: Grid | None, parameters: Parameters) -> Grid | None:
    """Return the population file in cells of the size by which its cover is judged."""
    return None if census is None else census.coarsened(parameters["build.cell_km"])


def _zones_from_table(links: pd.DataFrame, parameters: Parameters) -> None:
    """Fill in the zone and the source of the links whose row gives a zone or a density."""
    by_density = (links["zone"] < 0) & links["density"].notna()
    if by_density.any():
        links.loc[by_density, "zone"] = zone_of(links["density"][by_density], parameters).astype(np.int8)
    links.loc[links["zone"] >= 0, "population_source"] = FROM_TABLE


def _trusted(census: Grid, coarse: Grid, estimated: Grid | None, points: Floats, parameters: Parameters) -> Grid:
    """Return the population file with figures only where it is the source, as far as it bears on the points."""
    index, middles = residents.cells_near(coarse, points, kernel.farthest_m(parameters["build.people_reach_m"]))
    _, source = _sample(coarse, estimated, coarse.positions(middles), parameters)
    return census.coarsened(residents.FINEST_KM).within(coarse, index[np.isin(source, (FROM_FILE, EMPTY_IN_FILE))])


def _density_around(
    points: Floats,
    trusted: Grid | None,
    estimated: Grid | None,
    anchor_sets: list[residents.Anchors],
    parameters: Parameters,
) -> Floats:
    """Return the density around each point, or NaN. Land that neither grid knows is taken to be like the rest."""
    people, known = np.zeros((2, len(points)))
    if trusted is not None:
        people, known = nearby.weighted(trusted, points, anchor_sets, parameters)
    if estimated is not None:
        gaps = known < _WHOLLY
        from_map = nearby.weighted(estimated, points[gaps], anchor_sets, parameters, except_in=trusted)
        people[gaps] += from_map.people
        known[gaps] += from_map.known
    density: Floats = np.divide(people, known, out=np.full(len(points), np.nan), where=known > 0)
    return density


def _cut_by_density(pieces: Pieces, wanted: Bools, density: Floats, source: Ints, parameters: Parameters) -> None:
    """Cut the wanted links where the source, the zone or the band of density changes, and give each part its mean."""
    if (source == UNKNOWN).any():
        density[source == UNKNOWN] = parameters["build.unknown_density"]
    cut = parameters["build.density_cut"]
    stretch = pieces.stretches(source, cut["stretch_m"])
    of_stretch = kernel.two_digits(pieces.mean(density, stretch))
    band = np.floor(cut["bands_per_decade"] * np.log10(np.maximum(of_stretch, cut["least_density"])) + 1e-9)
    level = band.astype(int) * len(ZONES) + zone_of(of_stretch, parameters)
    fill = wanted[pieces.link]
    new_link = pieces.cut_where(np.where(fill, level[stretch] * len(POPULATION_SOURCES) + source, -1))

    rows, first_piece = np.unique(new_link[fill], return_index=True)
    link_source, mean = source[fill][first_piece], pieces.mean(density, new_link)[rows]
    link_density = np.where(link_source == UNKNOWN, density[fill][first_piece], kernel.two_digits(mean))
    links = pieces.network.links
    links.loc[rows, "density"] = link_density
    links.loc[rows, "zone"] = zone_of(link_density, parameters).astype(np.int8)
    links.loc[rows, "population_source"] = link_source.astype(np.int8)


def residents_near(
    points: Floats,
    census: Grid | None,
    estimated: Grid | None,
    anchor_sets: list[residents.Anchors],
    parameters: Parameters,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tables `homes` and `cells` around the points, from a file where it tells and else from the map."""
    coarse = _coarsened(census, parameters)
    grid = census.coarsened(residents.FINEST_KM) if census else estimated
    if grid and estimated and (grid.index(grid.coordinates(points)) < 0).any():
        grid = estimated  # the file does not reach every point
    assert grid is not None
    index, middles = residents.cells_near(grid, points)
    positions = grid.positions(middles)
    density, source = _sample(coarse, estimated, positions, parameters)
    if grid is not estimated:
        density = np.where(source == FROM_FILE, np.nan_to_num(grid.density(positions)), density)
    known = source != UNKNOWN
    cells = residents.Cells(index[known], middles[known], density=density[known], source=source[known])
    return residents.spread(grid, cells, anchor_sets, parameters)


def _look_up(census: Grid, points: Floats, guess: Floats | None, parameters: Parameters) -> tuple[Floats, Bools]:
    """Return the file's densities, and where it has none, or a zero that may mean "not covered"."""
    index = census.index(census.coordinates(points))
    density = census.density_in(index)
    suspect = census.nobody_near(index, parameters["build.empty_within_km"])
    if guess is not None:
        suspect |= zone_of(np.nan_to_num(guess), parameters) == URBAN
    return density, np.isnan(density) | ((density == 0) & suspect)


def _sample(census: Grid | None, estimated: Grid | None, points: Floats, parameters: Parameters) -> tuple[Floats, Ints]:
    """Return the density at each point and its source: the file where it can be trusted, and else the estimate."""
    density, source = np.full(len(points), np.nan), np.full(len(points), UNKNOWN)
    guess = None if estimated is None else estimated.density(points)
    if census is not None:
        density, doubtful = _look_up(census, points, guess, parameters)
        source[~doubtful] = FROM_FILE
        if (source == FROM_FILE).any():
            source[(source == UNKNOWN) & (density == 0)] = EMPTY_IN_FILE
    if guess is not None:
        use = (source != FROM_FILE) & ~np.isnan(guess)
        density[use], source[use] = guess[use], FROM_MAP
    return density, source
