"""Estimates where people live from streets, buildings and the populations of places."""

import numpy as np
import shapely

from tankroute.data.core.arrays import Floats
from tankroute.data.core.geometry import METRES_PER_DEGREE
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.cutting import Pieces
from tankroute.data.network.tables import NetworkTables, is_class, residential_streets
from tankroute.data.population.grid import Grid

_HOMES = frozenset(
    {"apartments", "bungalow", "detached", "dormitory", "farm", "house", "residential", "semidetached_house", "terrace"}
)
# A suburb's people are counted in its city already.
_SETTLEMENTS = ("city", "town", "village", "hamlet")
_MOST_STOREYS = 200
_BATCH = 50_000  # outlines that are measured at once


class Buildings:
    """The buildings of a map that may be homes.

    To save memory, each outline is soon reduced to a row of latitude, longitude, footprint in m², whether the
    building's type is unknown, and its storeys. `unusable` counts the buildings that have no closed outline.
    """

    def __init__(self) -> None:
        self.unusable = 0
        self._pending: list[tuple[str, bool, float]] = []
        self._measured = [np.empty((0, 5))]

    def __len__(self) -> int:
        return len(self._pending) + sum(map(len, self._measured))

    def add(self, outline_wkb: str, kind: str, levels: str) -> None:
        """Add a building by its outline and its `building` and `building:levels` tags, unless it is no home."""
        if kind == "yes" or kind in _HOMES:
            storeys = float(levels) if levels.replace(".", "", 1).isdecimal() else np.nan
            self._pending.append((outline_wkb, kind == "yes", storeys if storeys <= _MOST_STOREYS else np.nan))
            if len(self._pending) == _BATCH:
                self.measure()

    def residents(self, parameters: Parameters) -> tuple[Floats, Floats]:
        """Return the buildings' positions and their estimated residents."""
        self.measure()
        rows = np.concatenate(self._measured)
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
            self._measured.append(np.column_stack([lat, lon, m2, np.array(untyped)[closed], np.array(storeys)[closed]]))


def estimate(network: NetworkTables, buildings: Buildings | None, parameters: Parameters) -> Grid | None:
    """Estimate people per cell, or return None if the map is too bare to tell.

    A cell takes the larger of the figures from its streets and its buildings, since either may be unmapped.
    Where a place has more people than the cells around it then hold, the rest are spread around its centre.
    """
    streets = residential_streets(network)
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
        by_building = grid.values
        grid.values = np.zeros_like(by_building)
        pieces = Pieces.of(network, streets, longest_m=cell_km * 100)  # a tenth of a cell
        on_street = streets[pieces.link]
        people = pieces.metres / 1000 * parameters["build.estimate.people_per_street_km"]
        grid.add(grid.coordinates(pieces.at(0.5)[on_street]), people[on_street])
        np.maximum(grid.values, by_building, out=grid.values)
    if len(places):
        mapped = grid.values.copy()
        centres = grid.coordinates(places[["lat", "lon"]].to_numpy())
        for centre, people in zip(centres, places["population"], strict=True):
            # A density that thins out exponentially holds 2π × scale² times its value at the centre.
            scale = np.sqrt(people / (2 * np.pi * parameters["build.estimate.centre_density"])) / cell_km
            _top_up(grid, mapped, centre, float(people), scale)

    km = network.links["length_km"][~is_class(network.links, "ferry")].sum()
    least_people = parameters["build.estimate.least_people_per_km"] * km
    return grid if grid.values.sum() >= least_people else None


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
