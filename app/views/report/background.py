"""What gives a map its bearings without tiles: the network around, tunnels, population, places, and bans."""

from collections.abc import Sequence

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, runs
from tankroute.data.core.errors import listing
from tankroute.data.core.geometry import between, distance_m
from tankroute.data.network.tables import CLASSES, RAIL_CLASSES, ROAD_CLASSES, UNKNOWN, NetworkTables, is_class
from tankroute.routing.rules.bans import AVOIDED, LOAD, TRUCK
from tankroute.routing.rules.legality import Legality
from tankroute.views.report.content import Details, Marks, Plot, Scale, Switch

_MOST_POINTS, _MOST_NAMES, _MOST_BANS = 220_000, 25, 5000
_AROUND = 0.6  # how far beyond a map's corners things are drawn, as a share of its longer side
_DENSITIES = {30: "#EEF0F6", 100: "#DDE0EE", 300: "#C8CBE4", 1000: "#B0B0D8", 3000: "#9890C8"}
_BANS = (
    ("load", "Bans on {}", LOAD | AVOIDED, "#D0009B", True),
    ("truck", "Bans on the truck", TRUCK, "#8C510A", False),
)


class Surroundings:
    """The links near some points. `plot` is a map of them to draw on."""

    def __init__(self, title: str, network: NetworkTables | None, points: Floats) -> None:
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        squeeze = np.array([1, np.cos(np.radians((low[0] + high[0]) / 2))])
        side = max(((high - low) * squeeze).max(), 0.005) / squeeze
        self.plot = Plot(title, corners=(low - 0.04 * side, high + 0.04 * side))
        self._box = (low + high) / 2 - (0.5 + _AROUND) * side, (low + high) / 2 + (0.5 + _AROUND) * side
        self._context: list[Switch] = []
        if network is not None:
            self._network = network
            inside = ((network.points >= self._box[0]) & (network.points <= self._box[1])).all(axis=1)
            self._near: Bools = np.logical_or.reduceat(inside, network.offsets()[:-1])
            self._population()
            self._links()
            self._places()

    def finished(self) -> Plot:
        """Return the map, with the switches of the background after those of what is drawn on it."""
        self.plot.switches += [*self._context, Switch("tiles", "Base map (needs the internet)", on=False)]
        return self.plot

    def _links(self) -> None:
        network, links, near = self._network, self._network.links, self._near
        rail, kind = is_class(links, *RAIL_CLASSES), links["road_class"].to_numpy()
        # The minor roads go first where there is too much to draw.
        rank = np.where(kind < len(ROAD_CLASSES), kind, 0)
        points = np.cumsum(np.bincount(rank[near], links["points"].to_numpy()[near], len(CLASSES)))
        shown = near & (rank < max(np.searchsorted(points, _MOST_POINTS), 1))
        shown &= np.cumsum(links["points"].to_numpy() * shown) <= _MOST_POINTS
        if left_out := int((near & ~shown).sum()):
            self.plot.note = f"To keep the page small, the background leaves out {left_out:,} links, minor roads first."
        major = kind < CLASSES.index("tertiary")
        for chosen, colour, width, dash in (
            (~rail & ~major, "#C3C3C3", 0.7, ()),
            (major, "#969696", 1.2, ()),
            (rail, "#6F8899", 1.1, (5, 2)),
        ):
            self.plot.marks.append(
                Marks(network.lines(np.flatnonzero(shown & chosen)), colour, width, ("network",), dash)
            )
        self._context.append(Switch("network", "Other roads and railways", "#969696"))
        if len(rows := np.flatnonzero(near & (links["tunnel"] != "").to_numpy())[:_MOST_BANS]):
            facts = links.iloc[rows]
            cells = [
                [f"Tunnel: {name}", str(way or "")] for name, way in zip(facts["tunnel"], facts["way"], strict=True)
            ]
            details = Details(["OpenStreetMap way"], cells)
            self.plot.marks.append(Marks(network.lines(rows), "#3B3B3B", 14, ("tunnels",), alpha=0.35, details=details))
            self._context.append(Switch("tunnels", "Tunnels", "#B0B0B0", shape="area"))

    def _population(self) -> None:
        """Shade each cell by the density along its links, which is what the model uses."""
        network, (low, high) = self._network, self._box
        density, source = (network.links[name].to_numpy() for name in ("density", "population_source"))
        link, point = network.segments(rows := np.flatnonzero(self._near & ~np.isnan(density) & (source != UNKNOWN)))
        if not len(link):
            return
        side_m = float(distance_m(low, np.array([high[0], low[1]]))[0])
        cells = int(np.clip(side_m / 500, 4, 250))
        a, b = network.points[point], network.points[point + 1]
        parts = np.ceil(np.nan_to_num(distance_m(a, b)) / side_m * cells * 2).clip(1, 4 * cells).astype(int)
        segment, step = runs(parts)
        lat, lon = between(a[segment], b[segment], (step + 0.5) / parts[segment]).T
        # The rows are even in web Mercator, as the image is drawn.
        south, north = np.arcsinh(np.tan(np.radians([low[0], high[0]]).clip(-1.48, 1.48))).tolist()
        edges = np.degrees(np.arctan(np.sinh(np.linspace(south, north, cells + 1))))
        bins = [edges, np.linspace(low[1], high[1], cells + 1)]
        total, count = (np.histogram2d(lat, lon, bins, weights=w)[0] for w in (density[rows][link[segment]], None))
        level = np.searchsorted(list(_DENSITIES), total / np.maximum(count, 1), side="right")
        palette = np.array([[0] * 4, *([*bytes.fromhex(colour[1:]), 140] for colour in _DENSITIES.values())], np.uint8)
        self.plot.cells = (
            palette[level].view(np.uint32)[:, :, 0],
            np.array([edges[0], low[1]]),
            np.array([edges[-1], high[1]]),
        )
        self._context.append(Switch("population", "Population", _DENSITIES[1000], shape="area"))
        scale = [(colour, f"from {least:,}") for least, colour in _DENSITIES.items()]
        self.plot.scales.append(Scale("People per km² along the links", scale, ("population",)))

    def _places(self) -> None:
        places, (low, high), taken = self._network.places, self._box, [np.full(2, np.inf)]
        places = places[(places["kind"] != "other station") & (places["name"] != "")]
        for place in places.sort_values("population", ascending=False, kind="stable").itertuples():
            point = np.array([place.lat, place.lon])
            crowded = (np.abs(np.array(taken) - point) < (high - low) * (0.025, 0.09)).all(axis=1).any()
            if len(taken) <= 3 * _MOST_NAMES and ((point > low) & (point < high)).all() and not crowded:
                self.plot.labels.append((place.name, place.lat, place.lon, False))
                taken.append(point)

    def name(self, label: str, point: Floats) -> None:
        """Write a name in bold, in place of those near it."""
        if not np.isnan(point).any():
            reach = (self._box[1] - self._box[0]) * (0.02, 0.08)
            self.plot.labels = [
                each for each in self.plot.labels if each[3] or (np.abs(each[1:3] - point) > reach).any()
            ]
            self.plot.labels.append((label, point[0], point[1], True))

    def bans(self, legalities: Sequence[Legality], load: str = "the load") -> None:
        """Mark the links that are closed to the load or the truck, or open only at a trip's ends."""
        for key, words, cause, colour, on in _BANS:
            label = words.format(load)
            lines, rows = list[Floats](), list[list[str]]()
            for legality in legalities:
                layer, judged = legality.layer, legality.parts["arcs"]
                links = np.flatnonzero((legality.arc_flags & cause).reshape(2, -1).any(axis=0) & self._near[layer.rows])
                if len(links) > _MOST_BANS:
                    self.plot.note += f" {label} are drawn on only {_MOST_BANS:,} of {len(links):,} links."
                facts = layer.links.iloc[links := links[:_MOST_BANS]]
                lines += self._network.lines(layer.rows[links])
                for link, name, way in zip(links.tolist(), facts["name"], facts["way"], strict=True):
                    tags = (
                        ban.tag for arc in (link, link + len(layer)) for ban in judged.verdict(arc) if ban.flags & cause
                    )
                    rows.append([f"Ban: {name}" if name else "Ban", listing(tags), str(way or "")])
            if lines:
                self.plot.marks.append(
                    Marks(lines, colour, 2.5, (key,), (4, 3), details=Details(["Rule", "OpenStreetMap way"], rows))
                )
                self._context.insert(0, Switch(key, label, colour, on, "dashed"))
