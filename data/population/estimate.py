"""Estimates where people live from streets, buildings and the populations of places."""

import numpy as np
import shapely

from tankroute.data.core.arrays import Floats
from tankroute.data.core.geometry import METRES_PER_DEGREE
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.cutting import Pieces
from tankroute.data.network.tables import NetworkTables, has_tag, is_class
from tankroute.data.population.grid import Grid

_HOMES = frozenset(
    {"apartments", "bungalow", "detached", "dormitory", "farm", "house", "residential", "semidetached_house", "terrace"}
)
# A suburb's people are counted in its city already.
_SETTLEMENTS = ("city", "town", "village", "hamlet")
_TALLEST = 200
_BATCH = 50_000


class Buildings:
    """Collects the buildings that may be homes, keeping five numbers of each."""

    def __init__(self) -> None:
        self.unusable = 0
        self._pending: list[tuple[str, bool, float]] = []
        self._done = [np.empty((0, 5))]

    def __len__(self) -> int:
        return len(self._pending) + sum(map(len, self._done))

    def add(self, outline_wkb: str, kind: str, levels: str) -> None:
        """Take in one building."""
        if kind == "yes" or kind in _HOMES:
            storeys = float(levels) if levels.replace(".", "", 1).isdecimal() else np.nan
            self._pending.append((outline_wkb, kind == "yes", storeys if storeys <= _TALLEST else np.nan))
            if len(self._pending) == _BATCH:
                self.measure()

    def residents(self, parameters: Parameters) -> tuple[Floats, Floats]:
        """Return the buildings' positions and their estimated residents."""
        self.measure()
        rows = np.concatenate(self._done)
        if not len(rows):
            return rows[:, :2], rows[:, 2]
        footprint, untyped, storeys = rows[:, 2:].T
        floor = footprint * np.where(np.isnan(storeys), parameters["build.estimate.storeys"], storeys)
        lived_in = np.where(untyped, parameters["build.estimate.untyped_share"], 1)
        return rows[:, :2], floor * lived_in / parameters["build.estimate.floor_per_person"]

    def measure(self) -> None:
        """Reduce the outlines that are waiting to positions and areas."""
        if not self._pending:
            return
        outlines, untyped, storeys = zip(*self._pending, strict=True)
        lines = shapely.from_wkb(np.array(outlines, dtype=object))
        closed = shapely.is_closed(lines) & (shapely.get_num_points(lines) >= 4)
        self.unusable += int((~closed).sum())
        self._pending = []
        if closed.any():
            xy, owner = shapely.get_coordinates(lines[closed], return_index=True)
            areas = shapely.area(shapely.polygons(shapely.linearrings(xy, indices=owner)))
            lon, lat = shapely.get_coordinates(shapely.centroid(lines[closed])).T
            m2 = areas * METRES_PER_DEGREE**2 * np.cos(np.radians(lat))
            self._done.append(np.column_stack([lat, lon, m2, np.array(untyped)[closed], np.array(storeys)[closed]]))


def estimate(network: NetworkTables, buildings: Buildings | None, parameters: Parameters) -> Grid | None:
    """Estimate people per cell, or return None if the map is too bare to tell.

    A cell takes the larger of the figures from its streets and its buildings, since either may be unmapped.
    Where a place has more people than the cells around it then hold, the rest are spread around its centre.
    """
    streets = is_class(network.links, "residential", "living_street") & has_tag(
        network.tag_sets, network.links, "highway"
    )
    places = network.places
    places = places[places["kind"].isin(_SETTLEMENTS) & (places["population"] > 0) & places["lat"].notna()]
    homes, residents = (buildings or Buildings()).residents(parameters)
    if not (streets.any() or len(places) or len(homes)):
        return None

    cell_km = parameters["build.cell_km"]
    grid = Grid.around(network.land_points(), cell_km * 1000, "Estimating the population")
    if len(homes):
        grid.add(grid.coordinates(homes), residents)
    if streets.any():
        by_building, grid.values = grid.values, np.zeros_like(grid.values)
        pieces = Pieces.of(network, streets, cell_km * 100)
        people = pieces.metres / 1000 * parameters["build.estimate.people_per_street_km"]
        grid.add(grid.coordinates(pieces.at(0.5)[streets[pieces.link]]), people[streets[pieces.link]])
        np.maximum(grid.values, by_building, out=grid.values)
    if len(places):
        mapped = grid.values.copy()
        centres = grid.coordinates(places[["lat", "lon"]].to_numpy())
        for centre, people in zip(centres, places["population"], strict=True):
            scale = np.sqrt(people / (2 * np.pi * parameters["build.estimate.centre_density"])) / cell_km
            _top_up(grid, mapped, centre, float(people), scale)

    km = network.links["length_km"][~is_class(network.links, "ferry")].sum()
    least = parameters["build.estimate.least_people_per_km"] * km
    return grid if grid.values.sum() >= least else None


def _top_up(grid: Grid, mapped: Floats, centre: Floats, people: float, scale: float) -> None:
    """Add a place's unmapped people, thinning by 1/e every `scale` cells out to six times that."""
    steps = np.linspace(-6, 6, 2 * max(12, int(np.ceil(24 * scale))) + 1)
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    radius = np.hypot(*offsets.T)
    offsets, radius = offsets[radius <= 6], radius[radius <= 6]
    samples = centre + offsets * scale
    near = np.unique(grid.index(samples[radius <= 4]))
    unmapped = people - mapped.reshape(-1)[near[near >= 0]].sum()
    if unmapped > 0:
        grid.add(samples, unmapped * np.exp(-radius) / np.exp(-radius).sum())
