"""What gives a map its bearings without tiles: the network around, tunnels, population, places, and bans."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints, runs
from tankroute.data.core.errors import listing
from tankroute.data.core.geometry import between, distance_m
from tankroute.data.network.tables import CLASSES, RAIL_CLASSES, ROAD_CLASSES, UNKNOWN, NetworkTables, is_class
from tankroute.routing.rules.bans import AVOIDED, LOAD, TRUCK
from tankroute.routing.rules.legality import Legality
from tankroute.views.report.content import Details, Marks, Plot, Scale, Switch

# These limits keep the page small.
_MOST_POINTS = 220_000
_MOST_NAMES = 75
_MOST_MARKED = 5000  # links that are marked as tunnels, or with one kind of ban
_AROUND = 0.6  # how far beyond a map's corners things are drawn, as a share of its longer side
_CELL_M = 500  # the side of a cell of population, as far as the map's size allows
_MOST_LATITUDE = 1.48  # in radians, where web Mercator ends
# The colour from each number of people per km² upwards.
_DENSITY_COLOURS = {30: "#EEF0F6", 100: "#DDE0EE", 300: "#C8CBE4", 1000: "#B0B0D8", 3000: "#9890C8"}
_DENSITY_ALPHA = 140  # of 255


class _BanKind(NamedTuple):
    """The bans that one switch of the map shows."""

    key: str
    label: str
    flags: int
    colour: str
    shown_at_first: bool


class Surroundings:
    """The background of a map that shows some points. Draw on `plot`, and then call `finished`."""

    def __init__(self, title: str, network: NetworkTables | None, points: Floats) -> None:
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        middle = (low + high) / 2
        # A degree of longitude is shorter than one of latitude, so a square has two different sides in degrees.
        squeeze = np.array([1, np.cos(np.radians(middle[0]))])
        side = max(((high - low) * squeeze).max(), 0.005) / squeeze
        self.plot = Plot(title, corners=(low - 0.04 * side, high + 0.04 * side))
        # The south-west and north-east corners of what is drawn.
        self._low: Floats = middle - (0.5 + _AROUND) * side
        self._high: Floats = middle + (0.5 + _AROUND) * side
        self._switches: list[Switch] = []
        if network is not None:
            self._network = network
            inside = ((network.points >= self._low) & (network.points <= self._high)).all(axis=1)
            self._near: Bools = np.logical_or.reduceat(inside, network.offsets()[:-1])  # by link
            self._add_population()
            self._add_links()
            self._add_tunnels()
            self._add_places()

    def finished(self) -> Plot:
        """Return the map, with the switches of the background after those of what is drawn on it."""
        self.plot.switches += [*self._switches, Switch("tiles", "Base map (needs the internet)", on=False)]
        return self.plot

    def name(self, label: str, point: Floats) -> None:
        """Write a name in bold, in place of the plain names near it."""
        if np.isnan(point).any():
            return
        reach = (self._high - self._low) * (0.02, 0.08)
        self.plot.labels = [
            (text, lat, lon, bold)
            for text, lat, lon, bold in self.plot.labels
            if bold or (np.abs(np.array([lat, lon]) - point) > reach).any()
        ]
        self.plot.labels.append((label, point[0], point[1], True))

    def bans(self, legalities: Sequence[Legality], load: str = "the load") -> None:
        """Mark the links that are closed to the load or the truck, or open only at a trip's ends."""
        on_load = _BanKind("load", f"Bans on {load}", LOAD | AVOIDED, "#D0009B", shown_at_first=True)
        on_truck = _BanKind("truck", "Bans on the truck", TRUCK, "#8C510A", shown_at_first=False)
        self._add_bans(on_load, legalities)
        self._add_bans(on_truck, legalities)

    def _add_bans(self, kind: _BanKind, legalities: Sequence[Legality]) -> None:
        lines: list[Floats] = []
        rows: list[list[str]] = []
        for legality in legalities:
            layer = legality.layer
            banned_either_way = (legality.arc_flags & kind.flags).reshape(2, -1).any(axis=0)
            links = np.flatnonzero(banned_either_way & self._near[layer.rows])
            if len(links) > _MOST_MARKED:
                self.plot.note += f" {kind.label} are drawn on only {_MOST_MARKED:,} of {len(links):,} links."
                links = links[:_MOST_MARKED]
            lines += self._network.lines(layer.rows[links])
            rows += _ban_details(legality, links, kind.flags)
        if lines:
            details = Details(["Rule", "OpenStreetMap way"], rows)
            self.plot.marks.append(
                Marks(lines, kind.colour, width=2.5, switches=(kind.key,), dash=(4, 3), details=details)
            )
            self._switches.insert(0, Switch(kind.key, kind.label, kind.colour, on=kind.shown_at_first, shape="dashed"))

    def _add_links(self) -> None:
        links = self._network.links
        shown = self._links_that_fit()
        if left_out := int((self._near & ~shown).sum()):
            self.plot.note = f"To keep the page small, the background leaves out {left_out:,} links, minor roads first."

        def draw(chosen: Bools, colour: str, width: float, dash: tuple[int, ...] = ()) -> None:
            lines = self._network.lines(np.flatnonzero(shown & chosen))
            self.plot.marks.append(Marks(lines, colour, width=width, switches=("network",), dash=dash))

        rail = is_class(links, *RAIL_CLASSES)
        major = links["road_class"].to_numpy() < CLASSES.index("tertiary")
        draw(~rail & ~major, "#C3C3C3", width=0.7)
        draw(major, "#969696", width=1.2)
        draw(rail, "#6F8899", width=1.1, dash=(5, 2))
        self._switches.append(Switch("network", "Other roads and railways", "#969696"))

    def _links_that_fit(self) -> Bools:
        """Choose near links with at most `_MOST_POINTS` points in all, leaving out the minor roads first."""
        links, near = self._network.links, self._near
        road_class, points = links["road_class"].to_numpy(), links["points"].to_numpy()
        rank = np.where(road_class < len(ROAD_CLASSES), road_class, 0)  # railways and ferries rank with motorways
        points_up_to_rank = np.cumsum(np.bincount(rank[near], points[near], len(CLASSES)))
        shown = near & (rank < max(np.searchsorted(points_up_to_rank, _MOST_POINTS), 1))
        return shown & (np.cumsum(np.where(shown, points, 0)) <= _MOST_POINTS)

    def _add_tunnels(self) -> None:
        links = self._network.links
        rows = np.flatnonzero(self._near & (links["tunnel"] != "").to_numpy())[:_MOST_MARKED]
        if not len(rows):
            return
        tunnels = links.iloc[rows]
        cells = [
            [f"Tunnel: {name}", str(way or "")] for name, way in zip(tunnels["tunnel"], tunnels["way"], strict=True)
        ]
        details = Details(["OpenStreetMap way"], cells)
        self.plot.marks.append(
            Marks(self._network.lines(rows), "#3B3B3B", width=14, switches=("tunnels",), alpha=0.35, details=details)
        )
        self._switches.append(Switch("tunnels", "Tunnels", "#B0B0B0", shape="area"))

    def _add_population(self) -> None:
        """Shade each cell by the density along its links, which is what the model uses."""
        network, low, high = self._network, self._low, self._high
        density = network.links["density"].to_numpy()
        known = ~np.isnan(density) & (network.links["population_source"].to_numpy() != UNKNOWN)
        rows = np.flatnonzero(self._near & known)
        link, point = network.segments(rows)
        if not len(link):
            return
        side_m = float(distance_m(low, np.array([high[0], low[1]]))[0])
        cells = int(np.clip(side_m / _CELL_M, 4, 250))  # along each side

        # Each straight piece of a link is sampled about twice for each cell that it crosses.
        start, end = network.points[point], network.points[point + 1]
        samples = np.ceil(np.nan_to_num(distance_m(start, end)) / side_m * cells * 2).clip(1, 4 * cells).astype(int)
        piece, step = runs(samples)
        lat, lon = between(start[piece], end[piece], (step + 0.5) / samples[piece]).T

        lat_edges = _even_in_mercator(low[0], high[0], cells + 1)
        bins = [lat_edges, np.linspace(low[1], high[1], cells + 1)]
        total = np.histogram2d(lat, lon, bins, weights=density[rows][link[piece]])[0]
        count = np.histogram2d(lat, lon, bins)[0]
        image = _density_image(total / np.maximum(count, 1))
        self.plot.cells = (image, np.array([lat_edges[0], low[1]]), np.array([lat_edges[-1], high[1]]))
        self._switches.append(Switch("population", "Population", _DENSITY_COLOURS[1000], shape="area"))
        classes = [(colour, f"from {least:,}") for least, colour in _DENSITY_COLOURS.items()]
        self.plot.scales.append(Scale("People per km² along the links", classes, ("population",)))

    def _add_places(self) -> None:
        """Name the largest places, leaving out one whose name would cover that of a larger one."""
        places = self._network.places
        places = places[(places["kind"] != "other station") & (places["name"] != "")]
        reach = (self._high - self._low) * (0.025, 0.09)
        named = np.empty((0, 2))
        for place in places.sort_values("population", ascending=False, kind="stable").itertuples():
            point = np.array([place.lat, place.lon])
            inside = ((point > self._low) & (point < self._high)).all()
            crowded = (np.abs(named - point) < reach).all(axis=1).any()
            if inside and not crowded:
                self.plot.labels.append((place.name, place.lat, place.lon, False))
                named = np.vstack([named, point])
                if len(named) == _MOST_NAMES:
                    break


def _ban_details(legality: Legality, links: Ints, flags: int) -> list[list[str]]:
    """Return each link's name, the tags that set any of the `flags` on it in either direction, and its way."""
    layer, judged = legality.layer, legality.parts["arcs"]
    facts = layer.links.iloc[links]
    rows = []
    for link, name, way in zip(links.tolist(), facts["name"], facts["way"], strict=True):
        bans = [*judged.verdict(link), *judged.verdict(link + len(layer))]
        tags = listing(ban.tag for ban in bans if ban.flags & flags)
        rows.append([f"Ban: {name}" if name else "Ban", tags, str(way or "")])
    return rows


def _even_in_mercator(south: float, north: float, count: int) -> Floats:
    """Return latitudes that are evenly spaced in web Mercator, in which an image's rows are drawn."""
    radians = np.radians([south, north]).clip(-_MOST_LATITUDE, _MOST_LATITUDE)
    bottom, top = np.arcsinh(np.tan(radians)).tolist()
    return np.degrees(np.arctan(np.sinh(np.linspace(bottom, top, count))))


def _density_image(density: Floats) -> np.ndarray:
    """Colour a grid of densities, with each pixel's RGBA packed in one integer. The lowest are transparent."""
    palette = [[0, 0, 0, 0]]
    for colour in _DENSITY_COLOURS.values():
        palette.append([*bytes.fromhex(colour.removeprefix("#")), _DENSITY_ALPHA])
    level = np.searchsorted(list(_DENSITY_COLOURS), density, side="right")
    return np.array(palette, np.uint8)[level].view(np.uint32)[:, :, 0]
