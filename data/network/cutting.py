"""Divides links into short straight pieces, and cuts them where something changes between pieces."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tankroute.data.core.arrays import Bools, Floats, Ints, runs
from tankroute.data.core.geometry import between, distance_m
from tankroute.data.network.tables import NetworkTables, make_table


@dataclass
class Pieces:
    """Parts of straight segments, in order along the links, covering every link wholly."""

    network: NetworkTables
    link: Ints
    point: Ints  # where the piece's segment starts in `network.points`
    start: Floats  # as shares of that segment
    end: Floats
    metres: Floats

    @classmethod
    def of(cls, network: NetworkTables, chosen: Bools, longest_m: float) -> "Pieces":
        """Divide the chosen links into pieces of at most `longest_m`; others keep their segments."""
        link, point = network.segments()
        metres = np.nan_to_num(distance_m(network.points.take(point, axis=0), network.points.take(point + 1, axis=0)))
        parts = np.where(chosen[link], np.maximum(np.ceil(metres / longest_m), 1), 1).astype(int)
        segment, step = runs(parts)
        return cls(
            network,
            link[segment],
            point[segment],
            step / parts[segment],
            (step + 1) / parts[segment],
            (metres / parts)[segment],
        )

    def at(self, share: float) -> Floats:
        """Return the point `share` of the way along each piece."""
        along = self.end if share == 1 else self.start + share * (self.end - self.start)
        points = self.network.points
        return between(points.take(self.point, axis=0), points.take(self.point + 1, axis=0), along)

    def split(self, piece: Ints, share: Floats) -> "Pieces":
        """Split the given pieces, each at a share of its length."""
        parent = np.r_[np.arange(len(self.link)), piece]
        low = np.r_[np.zeros(len(self.link)), share]
        order = np.lexsort((low, parent))
        parent, low = parent[order], low[order]
        last = np.r_[parent[1:] != parent[:-1], True]
        high = np.where(last, 1, np.roll(low, -1))
        start = self.start[parent] + low * (self.end - self.start)[parent]
        end = np.where(last, self.end[parent], np.roll(start, -1))
        return Pieces(
            self.network, self.link[parent], self.point[parent], start, end, self.metres[parent] * (high - low)
        )

    def shortened(self, chosen: Bools, longest_m: float) -> tuple["Pieces", Ints]:
        """Divide the chosen pieces into equal ones of at most `longest_m`. Also return the piece that each is from."""
        parts = np.where(chosen, np.maximum(np.ceil(self.metres / longest_m), 1), 1).astype(int)
        parent, step = runs(parts)
        start = self.start[parent] + step * ((self.end - self.start) / parts)[parent]
        end = np.where(step == parts[parent] - 1, self.end[parent], np.roll(start, -1))
        metres = (self.metres / parts)[parent]
        return Pieces(self.network, self.link[parent], self.point[parent], start, end, metres), parent

    def stretches(self, label: Ints, least_m: float) -> Ints:
        """Group the pieces into stretches of about `least_m` or more, each on one link and with one label."""
        run = np.cumsum(np.r_[True, (self.link[1:] != self.link[:-1]) | (label[1:] != label[:-1])]) - 1
        run_m = np.bincount(run, self.metres)
        middle_m = np.cumsum(self.metres) - self.metres / 2 - (np.cumsum(run_m) - run_m)[run]
        parts = np.maximum(run_m // least_m, 1)[run]
        part = (middle_m * parts // np.maximum(run_m, least_m)[run]).clip(0, parts - 1)
        return np.cumsum(np.r_[True, (run[1:] != run[:-1]) | (part[1:] != part[:-1])]) - 1

    def mean(self, values: Floats, group: Ints) -> Floats:
        """Return the mean of the pieces' values along each group of them."""
        weight = self.metres + 1e-9  # a link may have no length
        return np.bincount(group, values * weight) / np.bincount(group, weight)

    def cut_where(self, label: Ints) -> Ints:
        """Cut the network's links, in place, where the pieces' `label` changes. Return each piece's new link."""
        network = self.network
        opens_old_link = np.r_[True, self.link[1:] != self.link[:-1]]
        opens = opens_old_link | np.r_[True, label[1:] != label[:-1]]
        closes = np.roll(opens, -1)
        new_link = np.cumsum(opens) - 1
        old_link = self.link[opens]
        starts_at_cut = ~opens_old_link[opens]

        # The parts of a link share its length and its accident probability.
        links = network.links.iloc[old_link].reset_index(drop=True)
        metres = np.bincount(new_link, self.metres)
        old_metres = np.bincount(old_link, metres)[old_link]
        share = np.divide(metres, old_metres, out=1 / np.bincount(old_link)[old_link], where=old_metres > 0)
        for name in ("length_km", "accident"):
            links[name] *= share
        cuts = np.flatnonzero(starts_at_cut)
        new_nodes = (len(network.nodes) + np.arange(len(cuts))).astype(np.int32)
        for end, rows in (("source", cuts), ("target", cuts - 1)):
            links.loc[rows, end] = new_nodes
            links.loc[rows, f"{end}_site"] = -1

        # The lines keep their drawn points, and gain only those at the cuts.
        starts, ends = self.at(0), self.at(1)
        keeps_end = closes | (self.end == 1)
        links["points"] = (np.bincount(new_link, keeps_end) + 1).astype(np.int32)
        network.points = np.stack([starts, ends], axis=1)[np.column_stack([opens, keeps_end])]
        network.links = links

        lat, lon = starts[opens][starts_at_cut].T
        added = make_table("nodes", len(cuts), cut=np.ones(len(cuts)), lat=lat, lon=lon)
        if not pd.api.types.is_numeric_dtype(network.nodes["id"]):
            added["id"] = ""
        network.nodes = pd.concat([network.nodes, added], ignore_index=True)
        return new_link
