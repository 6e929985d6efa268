"""A path's figures, link by link and in total. What takes long to make is made when it is first asked for."""

from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.geometry import between, distance_m
from tankroute.data.network.tables import CLASSES, POPULATION_SOURCES, ZONES
from tankroute.models.outcomes import Outcomes, in_a_row
from tankroute.routing.graph.path import OUT, Path
from tankroute.routing.risk.costs import Costs
from tankroute.routing.risk.objectives import LOAD_RISKS
from tankroute.routing.risk.route_figures import Charge, RouteFigures, Visit


class Assessment(RouteFigures):
    """The figures of one path, read from the costs of its links."""

    def __init__(self, costs: Costs, path: Path, categories: dict[int, str]) -> None:
        """`categories` are those of the legs in tunnels."""
        self.costs, self.layer, self.path, self.categories = costs, costs.layer, path, categories
        self.model = costs.model.label
        self.beside = costs.default.model.label if costs.default else None
        link, share = path.link, path.share
        self.on_land = ~self.layer.ferry[link]
        self.by_model = costs.by_model(link)
        self.follows_accidents = ~self.by_model | self.model.follows_accidents

        along = costs.accidents.on_link[link] * share
        self._at_ends = costs.accidents.at_ends.take(link, axis=0) * path.ends_counted
        at_hubs = self._at_ends[:, 0] + self._at_ends[:, 1] + costs.accidents.at_side_roads[link] * share
        self._accidents = along + at_hubs
        risks = {"accident_link": along, "accident_site": at_hubs, "accident": self._accidents} | self._load_columns()
        risks["crash_deaths"] = self._accidents * costs.crash_deaths[link]
        if not self.on_land.all():
            # No model has a figure for a ferry, and a zero would say that it is safe.
            for name in risks.keys() - {"model"}:
                risks[name] = np.where(self.on_land, risks[name], np.nan)
        self.columns = {
            "length_km": self.layer.column("length_km")[link] * share,
            "time_min": costs.time.per_leg(path),
            **risks,
        }
        self.warnings = costs.risks.warnings(path)

    def _load_columns(self) -> dict[str, Any]:
        """Return the model's figures by leg. Beside another model's stand the default one's, under its name."""
        own, default = self.costs.risks.columns(self.path, self._accidents), self.costs.default
        if default is None:
            return own
        usual, name = default.risks.columns(self.path, self._accidents), default.model.label.name
        columns = {figure: np.where(self.by_model, own[figure], usual[figure]) for figure in usual}
        columns["model"] = np.where(self.by_model, self.model.name, name)
        return columns | {f"{name}_{figure}": usual[figure] for figure in LOAD_RISKS}

    @cached_property
    def outcomes(self) -> Outcomes | None:
        """The fatal outcomes by leg, if deaths are modelled."""
        if not self.costs.can_minimise("deaths"):
            return None
        own = self.costs.risks.outcomes(self.path, self._accidents)
        if self.costs.default is None:
            return own
        parts = [own.only(self.by_model & self.on_land)]
        if not self.by_model.all():
            parts.insert(0, self.costs.default.risks.outcomes(self.path, self._accidents).only(~self.by_model))
        return in_a_row(parts)

    def tolls(self) -> Outcomes | None:
        """Return the outcomes without their legs, if deaths are modelled."""
        if self.beside is None and self.costs.can_minimise("deaths"):
            return self.costs.risks.tolls(self.path, self._accidents)
        return super().tolls()

    @cached_property
    def _labels(self) -> list[int | str]:
        """The node at the start of each leg and at the end of the last; or a word, for a point within a link."""
        nodes = self.path.nodes(self.layer)
        labels = self.layer.node_labels(np.maximum(nodes, 0))
        words = {0: "start", len(nodes) - 1: "end"}
        for place in np.flatnonzero(nodes < 0).tolist():
            labels[place] = words.get(place, "turn")
        return labels

    @cached_property
    def nodes(self) -> list[int | str]:
        """The ids of the source's nodes that are passed."""
        nodes = self.path.nodes(self.layer)
        return self.layer.node_labels(nodes[(nodes >= 0) & ~self.layer.column("cut", "nodes")[nodes]])

    @cached_property
    def ways(self) -> list[int]:
        """The OpenStreetMap ways, in order."""
        ways = self.layer.column("way")[self.path.link]
        ways = ways[ways != 0]
        return list(ways[np.diff(ways, prepend=0) != 0].tolist())

    def tunnels(self) -> dict[tuple[str, str], float]:
        """Return the kilometres in each tunnel, by its name and category."""
        found: dict[tuple[str, str], float] = {}
        for leg in np.flatnonzero(self.layer.in_tunnel[self.path.link] & self.on_land).tolist():
            key = self.layer.column("tunnel")[self.path.link[leg]], self.categories.get(leg, "")
            found[key] = found.get(key, 0) + float(self.columns["length_km"][leg])
        return found

    @cached_property
    def _hubs(self) -> tuple[Ints, Floats]:
        """The two hubs that each leg is charged for, or -1, and its accidents there, in the order of travel."""
        ends = np.column_stack([self.layer.column(name)[self.path.link] for name in ("source_site", "target_site")])
        hubs = np.where(self._at_ends > 0, ends, -1)
        backward = (self.path.end < self.path.start)[:, None]
        return np.where(backward, hubs[:, ::-1], hubs), np.where(backward, self._at_ends[:, ::-1], self._at_ends)

    @cached_property
    def hubs_passed(self) -> int:
        """How many junctions or stations are passed."""
        hubs, _ = self._hubs
        return int(np.count_nonzero(np.diff(hubs[hubs >= 0], prepend=-1)))

    @cached_property
    def _hub_names(self) -> dict[int, str]:
        """A station by its name, and a junction by one of its nodes."""
        hubs, _ = self._hubs
        passed = np.unique(hubs[hubs >= 0])
        if self.layer.mode == "rail":
            names = self.layer.network.stations["name"].iloc[passed]
        else:
            names = self.layer.column("id", "nodes")[self.layer.column("node", "junctions")[passed]]
        return dict(zip(passed.tolist(), map(str, names), strict=True))

    @cached_property
    def visits(self) -> list[Visit]:
        """Each passage of a junction or station."""
        hubs, accidents = self._hubs
        kind = "Station" if self.layer.mode == "rail" else "Junction at node"
        charges = (Charge(leg, end, accidents.item(leg, end)) for leg, end in np.argwhere(hubs >= 0).tolist())
        by_hub = groupby(charges, lambda charge: hubs.item(charge.leg, charge.end))
        return [Visit(f"{kind} {self._hub_names[hub]}", list(charged)) for hub, charged in by_hub]

    def line(self, leg: int) -> Floats:
        """Return the points of one leg, in the direction of travel."""
        whole = self.layer.lines(self.path.link[[leg]])[0]
        return _part_of(whole, self.path.start[leg], self.path.end[leg])

    @cached_property
    def lines(self) -> list[Floats]:
        """The points of every leg."""
        whole = self.layer.lines(self.path.link)
        return list(map(_part_of, whole, self.path.start.tolist(), self.path.end.tolist()))

    @cached_property
    def reversals(self) -> list[dict[str, Any]]:
        """Where a train reverses."""
        found, path = [], self.path
        for leg in np.flatnonzero(path.reverses).tolist():
            switch = int(np.flatnonzero(np.r_[True, path.shunt[:leg] != OUT])[-1])
            lat, lon = self.line(leg)[-1].round(7).tolist()
            found.append(
                {
                    "switch": self._labels[switch],
                    "way": int(self.layer.column("way")[path.link[leg]]),
                    "lat": lat,
                    "lon": lon,
                }
            )
        return found

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row for each leg."""
        link, accidents, names = self.path.link, self.costs.accidents, self._hub_names

        def fact(name: str) -> Any:
            return self.layer.column(name)[link]

        tracked = (self.layer.mode == "rail") & np.isnan(fact("accident"))
        figures = dict(self.columns)
        return pd.DataFrame(
            {
                "from": pd.Series(self._labels[:-1], dtype=object),
                "to": pd.Series(self._labels[1:], dtype=object),
                **{
                    name: pd.array([each or None for each in fact(name).tolist()], dtype="Int64")
                    for name in ("way", "line")
                },
                "name": fact("name").tolist(),
                "road_class": np.array(CLASSES)[fact("road_class")],
                "tunnel": fact("tunnel").tolist(),
                "tunnel_category": [self.categories.get(leg, "") for leg in range(len(link))],
                "zone": np.array([*ZONES, ""])[fact("zone")],
                "density": fact("density"),
                "population_source": np.array([*POPULATION_SOURCES, ""])[fact("population_source")],
                "aadt": accidents.aadt[link],
                "gradient_percent": accidents.gradient_percent[link],
                "alignment_factor": accidents.alignment_factor[link],
                "beyond_fit": accidents.beyond_fit[link],
                "track": np.where(tracked, np.where(accidents.double[link], "double", "single"), ""),
                **{name: figures.pop(name) for name in ("length_km", "time_min")},
                "site": [
                    "; ".join(dict.fromkeys(names[hub] for hub in pair if hub >= 0)) for pair in self._hubs[0].tolist()
                ],
                **figures,
            }
        )


def _part_of(line: Floats, start: float, end: float) -> Floats:
    """Return the line from one share of its length to another, in the direction of travel."""
    low, high = sorted((start, end))
    if (low, high) != (0, 1):
        along = np.r_[0, np.cumsum(distance_m(line[:-1], line[1:]))]
        place = np.interp(np.array([low, high]) * along[-1], along, np.arange(len(line)))
        segment = np.minimum(place.astype(int), len(line) - 2)
        first, last = between(line[segment], line[segment + 1], place - segment)
        line = np.vstack([first, line[segment[0] + 1 : segment[1] + 1], last])
    return line if start < end else line[::-1]
