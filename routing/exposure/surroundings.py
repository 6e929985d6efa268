"""What the Swiss screening needs to know about a point on a railway: switches, speed, stations and neighbours."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.geometry import cartesian_m
from tankroute.data.core.parameters import Parameters
from tankroute.data.core.quantities import KMH, quantity
from tankroute.data.inputs.elements import PASSENGERS, RESIDENTS, blank
from tankroute.data.inputs.event_trees import RINGS_M
from tankroute.data.network.tables import FROM_TABLE
from tankroute.data.network.transects import Lines
from tankroute.data.population import residents
from tankroute.models.danish.consequences import typical_density
from tankroute.routing.exposure.passengers import PassengerCounts, on_platforms, stations_with_passengers
from tankroute.routing.exposure.strokes import Strokes
from tankroute.routing.exposure.switches import Switches
from tankroute.routing.graph.layer import Layer


class _NearStations(NamedTuple):
    """Pairs of a track point and a station near it, with the distance between them."""

    track_point: Ints
    station: Ints
    metres: Floats


class TrackSurroundings:
    """The tracks of one railway and what lies around them, as one edition of the method counts it.

    The methods take track points as two arrays: each point's `link` in the layer, and its `share` of the way along it.
    """

    def __init__(
        self, layer: Layer, edition: str, parameters: Parameters, passengers: PassengerCounts | None = None
    ) -> None:
        self.layer = layer
        self.parameters = parameters
        self.angle = parameters["swiss.layout"]["angle"]  # degrees within which tracks run side by side
        self.strokes = layer.cache.get((Strokes, self.angle), lambda: Strokes(layer, self.angle))
        self.lines = layer.cache.get(Lines, lambda: Lines(layer.network, layer.rows))
        self._rules = parameters[f"swiss.{edition}.track"]
        self._switches = Switches(layer, self.strokes, self.lines, parameters, beside_m=self._rules["beside_m"])
        self._stations, self.warnings = stations_with_passengers(layer, passengers, parameters)

    def track_facts(self, link: Ints, share: Floats) -> pd.DataFrame:
        """Return each track point's `switches`, `line_speed_kmh` and `tracks`."""
        links = self.layer.links
        signed_kmh = np.array([_signed_speed(tags) for tags in self.layer.network.tag_sets])
        speed = links["speed_kmh"].fillna(pd.Series(signed_kmh[links["tags"]]))
        tracks = np.where(links["tracks"] > 0, links["tracks"], np.nan)[link]
        if single_beyond_m := self._rules["single_beyond_m"]:
            near_a_switch = self._switches.within(link, share, single_beyond_m) > 0
            tracks[(tracks == 1) & near_a_switch] = 2
        switches = self._switches.within(link, share, self._rules["along_m"])
        return pd.DataFrame({"switches": switches, "line_speed_kmh": speed.to_numpy()[link], "tracks": tracks})

    def surroundings(self, link: Ints, share: Floats) -> pd.DataFrame:
        """Return elements at the track points, with all that does not depend on the track or its traffic."""
        links = self.layer.links.iloc[link]
        points, _ = self.lines.at(link, share)
        elements = blank(len(link))
        elements[["lat", "lon"]] = points
        for column in ("way", "name", "tunnel"):
            elements[column] = links[column].to_numpy()
        self._add_stations(elements, self._near_stations(link, share, points))
        self._add_residents(elements, links, points)
        return elements

    def _add_residents(self, elements: pd.DataFrame, links: pd.DataFrame, points: Floats) -> None:
        """Fill in the residents of each ring where the network holds their homes, and the density everywhere."""
        network = self.layer.network
        people, source, known = residents.in_rings(points, network.homes, network.cells)
        # A density that the user's table gives for a link goes before the homes.
        people[(links["population_source"] == FROM_TABLE).to_numpy()] = np.nan
        uncounted = np.isnan(people[:, 0])
        elements[RESIDENTS] = people
        elements["rings_known"] = np.where(uncounted, np.nan, known)
        elements["population_source"] = np.where(uncounted, links["population_source"], source)

        density, zone = links["density"].to_numpy(), links["zone"].to_numpy()
        only_zone_known = np.isnan(density) & (zone >= 0)
        if only_zone_known.any():
            density = np.where(only_zone_known, typical_density(self.parameters)[zone], density)
        elements["density"] = density

    def _add_stations(self, elements: pd.DataFrame, near: _NearStations) -> None:
        """Fill in the daily passengers in each ring, and mark and name the elements that lie in a station."""
        passengers = self._stations["passengers"].to_numpy(dtype=float)[near.station]
        in_rings = np.zeros((len(elements), len(RINGS_M)))
        np.add.at(in_rings, near.track_point, on_platforms(passengers, near.metres, self.parameters))
        elements[PASSENGERS] = in_rings

        inside = np.flatnonzero(near.metres <= self.parameters["swiss.layout"]["station_m"])
        # The nearest station is written last, so that its name holds.
        inside = inside[np.argsort(-near.metres[inside], kind="stable")]
        names = np.full(len(elements), "", dtype=object)
        names[near.track_point[inside]] = self._stations["name"].to_numpy(dtype=object)[near.station[inside]]
        elements["station"] = np.isin(np.arange(len(elements)), near.track_point[inside])
        elements["name"] = np.where(names != "", names, elements["name"])

    def _near_stations(self, link: Ints, share: Floats, points: Floats) -> _NearStations:
        """Pair each track point with the stations inside its outer ring."""
        located = ~np.isnan(points[:, 0])
        located_stations = np.flatnonzero(self._stations["lat"].notna())
        parts = []
        if located.any() and len(located_stations):
            station_points = self._stations[["lat", "lon"]].to_numpy(dtype=float)[located_stations]
            pairs = KDTree(cartesian_m(points[located])).sparse_distance_matrix(
                KDTree(cartesian_m(station_points)), RINGS_M[-1], output_type="ndarray"
            )
            parts.append(_NearStations(np.flatnonzero(located)[pairs["i"]], located_stations[pairs["j"]], pairs["v"]))
        # Without coordinates, a station is known only from the ends of the link.
        for column, share_to_end in (("source_site", share), ("target_site", 1 - share)):
            station = self.layer.links[column].to_numpy()[link]
            rows = np.flatnonzero(~located & (station >= 0))
            parts.append(_NearStations(rows, station[rows], (share_to_end * self.strokes.metres[link])[rows]))
        return _NearStations(
            track_point=np.concatenate([part.track_point for part in parts]),
            station=np.concatenate([part.station for part in parts]),
            metres=np.concatenate([part.metres for part in parts]),
        )


def _signed_speed(tags: dict[str, str]) -> float:
    """Return the highest speed limit that a track's tags give for either direction, or NaN."""
    limits = [quantity(tags.get(key, ""), KMH) for key in ("maxspeed", "maxspeed:forward", "maxspeed:backward")]
    return max((limit for limit in limits if limit and limit < np.inf), default=np.nan)
