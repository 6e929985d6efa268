"""What the Swiss screening needs to know about a point on a railway: switches, speed, stations and neighbours."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import count, listing
from tankroute.data.core.geometry import cartesian_m, nearest
from tankroute.data.core.parameters import Parameters
from tankroute.data.core.quantities import KMH, quantity
from tankroute.data.inputs import elements
from tankroute.data.inputs.event_trees import RINGS_M
from tankroute.data.inputs.screening_tables import read_stations
from tankroute.data.network.names import spellings
from tankroute.data.network.tables import FROM_TABLE, has_tag
from tankroute.data.network.transects import Lines
from tankroute.data.population import residents
from tankroute.models.danish.consequences import typical_density
from tankroute.routing.exposure.element_defaults import on_platforms
from tankroute.routing.exposure.strokes import Strokes
from tankroute.routing.graph.layer import Layer


class TrackSurroundings:
    """One railway, as one edition counts it. A site is a link of the layer and a share along it."""

    def __init__(self, layer: Layer, edition: str, parameters: Parameters, stations: Path | None = None) -> None:
        self.layer, self.parameters, self.warnings = layer, parameters, list[str]()
        self._track, self.angle = parameters[f"swiss.{edition}.track"], parameters["swiss.layout"]["angle"]
        self.strokes = layer.cache.get((Strokes, self.angle), lambda: Strokes(layer, self.angle))
        self.lines = layer.cache.get(Lines, lambda: Lines(layer.network, layer.rows))
        self._marks, self._running_total = self._switches()
        self.stations = self._stations(stations)

    def _switches(self) -> tuple[Floats, Floats]:
        """Return where switches lie on the strokes' axis, and how many lie before each."""
        layer, strokes, network = self.layer, self.strokes, self.layer.network
        size = len(network.nodes)
        weight = (np.bincount(layer.tail, minlength=size) >= 3).astype(float)
        weight[has_tag(network.tag_sets, network.nodes, "railway", "railway_crossing", "turntable")] = 0
        if layer.is_map:
            weight[has_tag(network.tag_sets, network.nodes, "railway", "switch")] = 1
        elif len(network.stations):
            usual, site = (
                self.parameters["swiss.unknown_switches"],
                np.r_[layer.links["source_site"], layer.links["target_site"]],
            )
            weight[layer.tail[site >= 0]] = np.where(network.stations["large"], usual["large"], usual["small"])[
                site[site >= 0]
            ]
        arms = np.flatnonzero((weight[layer.tail] > 0) & np.tile(strokes.running, 2))
        node, link, share = layer.tail[arms], arms % len(layer), (arms >= len(layer)).astype(float)
        if layer.is_map and len(arms):
            _, first = np.unique(node, return_index=True)
            met = self.lines.across(*self.lines.at(link[first], share[first]), self._track["beside_m"], self.angle)
            node, link, share = np.r_[node, node[first][met.query]], np.r_[link, met.link], np.r_[share, met.share]
        marks = pd.DataFrame({"node": node, "stroke": strokes.stroke[link], "at": strokes.on_axis(link, share)})
        marks = marks.dropna().drop_duplicates(["node", "stroke"]).sort_values("at")
        return marks["at"].to_numpy(), np.r_[0, np.cumsum(weight[marks["node"]])]

    def _switches_within(self, link: Ints, share: Floats, metres: float) -> Floats:
        at = self.strokes.on_axis(link, share)
        first, last = np.searchsorted(self._marks, at - metres), np.searchsorted(self._marks, at + metres, side="right")
        return self._running_total[last] - self._running_total[first]

    def _stations(self, path: Path | None) -> pd.DataFrame:
        own = (
            self.layer.network.stations[["name", "lat", "lon", "large"]]
            .astype({"name": object})
            .assign(passengers=np.nan)
        )
        if path is not None:
            rows, table = read_stations(path)
            self.warnings += table.warnings
            same_m = self.parameters["swiss.layout"]["same_station_m"]
            by_name = {spelling: index for index, name in enumerate(own["name"]) for spelling in spellings(name)}
            placed, joined = own.dropna(subset="lat"), []
            for row in rows.itertuples():
                found = [by_name[each] for each in spellings(row.name) if each in by_name]
                if row.lat == row.lat and row.lon == row.lon:
                    metres, index = nearest(np.array([[row.lat, row.lon]]), placed[["lat", "lon"]].to_numpy())
                    found = [placed.index[index[0]]] if metres[0] <= same_m else [len(own)]
                    if found[0] == len(own):
                        own.loc[len(own)] = (row.name, row.lat, row.lon, False, 0)
                if not found:
                    raise table.error(row.Index, "name", f"there is no station {row.name!r}. Give its lat and lon.")
                before = own.loc[found[0], "passengers"]
                own.loc[found[0], "passengers"] = np.nan_to_num(before) + row.passengers
                if before > 0:
                    joined.append(str(table.lines[row.Index]))
            if joined:
                self.warnings.append(
                    f"{path.name}, {table.row_word} {listing(joined)}: the passengers are added to those of an "
                    "earlier row for the same station."
                )
            if apart := self._off_the_line(rows.dropna(subset=["lat", "lon"])):
                self.warnings.append(f"{path.name}: {count(apart, 'station')} on no line. Check lat and lon.")
        if not len(own):
            self.warnings.append("No station is known, so platforms and sewers are left out and the risk is too low.")
        elif (unknown := own["passengers"].isna()).any():
            usual = self.parameters["swiss.unknown_passengers"]
            own.loc[unknown, "passengers"] = np.where(own["large"][unknown], usual["large"], usual["small"])
            self.warnings.append(
                f"Passengers are assumed at {unknown.sum():,} of {len(own):,} stations (swiss.unknown_passengers)."
            )
        return own

    def _off_the_line(self, stations: pd.DataFrame) -> int:
        track = residents.along(self.layer.network, self.layer.rows, 100)[0]
        metres = nearest(stations[["lat", "lon"]].to_numpy(), track[~np.isnan(track[:, 0])])[0]
        return int((~(metres <= self.parameters["swiss.layout"]["station_m"])).sum())

    def track_facts(self, link: Ints, share: Floats) -> pd.DataFrame:
        """Return each site's `switches`, `line_speed_kmh` and `tracks`."""
        links, tag_sets = self.layer.links, self.layer.network.tag_sets

        def signed(tags: dict[str, str]) -> float:
            limits = [quantity(tags.get(f"maxspeed{way}", ""), KMH) for way in ("", ":forward", ":backward")]
            return max((limit for limit in limits if limit and limit < np.inf), default=np.nan)

        speed = links["speed_kmh"].fillna(pd.Series(np.array([signed(tags) for tags in tag_sets])[links["tags"]]))
        tracks = np.where(links["tracks"] > 0, links["tracks"], np.nan)[link]
        if self._track["single_beyond_m"]:
            tracks[(tracks == 1) & (self._switches_within(link, share, self._track["single_beyond_m"]) > 0)] = 2
        switches = self._switches_within(link, share, self._track["along_m"])
        return pd.DataFrame({"switches": switches, "line_speed_kmh": speed.to_numpy()[link], "tracks": tracks})

    def surroundings(self, link: Ints, share: Floats) -> pd.DataFrame:
        """Return elements at the sites, with all that does not depend on the track or its traffic."""
        network, links = self.layer.network, self.layer.links.iloc[link]
        found = elements.blank(len(link))
        points = self.lines.at(link, share)[0]
        found[["lat", "lon"]] = points
        for name in ("way", "name", "tunnel"):
            found[name] = links[name].to_numpy()
        found["station"], found[elements.PASSENGERS], station_name = self._near_stations(link, share, points)
        found["name"] = np.where(station_name != "", station_name, found["name"])

        people, source, known = residents.in_rings(points, network.homes, network.cells)
        own = (links["population_source"] == FROM_TABLE).to_numpy()
        people[own] = np.nan
        found[elements.RESIDENTS], found["rings_known"] = people, np.where(np.isnan(people[:, 0]), np.nan, known)
        found["population_source"] = np.where(np.isnan(people[:, 0]), links["population_source"], source)
        density, zone = links["density"].to_numpy(), links["zone"].to_numpy()
        if (by_zone := np.isnan(density) & (zone >= 0)).any():
            density = np.where(by_zone, typical_density(self.parameters)[zone], density)
        found["density"] = density
        return found

    def _near_stations(self, link: Ints, share: Floats, points: Floats) -> tuple[np.ndarray, Floats, np.ndarray]:
        """Return whether each site is in a station, the daily passengers in each ring, and the station's name."""
        stations, located = self.stations, ~np.isnan(points[:, 0])
        placed = np.flatnonzero(stations["lat"].notna())
        site, station, metres = np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0)
        if located.any() and len(placed):
            tree = KDTree(cartesian_m(stations[["lat", "lon"]].to_numpy(dtype=float)[placed]))
            pairs = KDTree(cartesian_m(points[located])).sparse_distance_matrix(
                tree, RINGS_M[-1], output_type="ndarray"
            )
            site, station, metres = np.flatnonzero(located)[pairs["i"]], placed[pairs["j"]], pairs["v"]
        # Without coordinates, a station is known only from the ends of the link.
        for end, distance in (("source_site", share), ("target_site", 1 - share)):
            marked = self.layer.links[end].to_numpy()[link]
            rows = np.flatnonzero(~located & (marked >= 0))
            site, station = np.r_[site, rows], np.r_[station, marked[rows]]
            metres = np.r_[metres, (distance * self.strokes.metres[link])[rows]]
        people = np.zeros((len(link), len(RINGS_M)))
        np.add.at(
            people, site, on_platforms(stations["passengers"].to_numpy(dtype=float)[station], metres, self.parameters)
        )
        inside = np.flatnonzero(metres <= self.parameters["swiss.layout"]["station_m"])
        inside = inside[np.argsort(-metres[inside], kind="stable")]
        names = np.full(len(link), "", dtype=object)
        names[site[inside]] = stations["name"].to_numpy(dtype=object)[station[inside]]
        return np.isin(np.arange(len(link)), site[inside]), people, names
