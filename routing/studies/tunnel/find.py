"""Finds the road tunnels of a network: their ways and tubes, those that follow with no exit, and the way through."""

import re
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.errors import InputError, listing, suggest
from tankroute.data.core.geometry import cartesian_m
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.names import spellings
from tankroute.data.network.tables import is_class
from tankroute.routing.graph.layer import Layer
from tankroute.routing.risk.accidents import by_class
from tankroute.routing.rules.moves import turns_of


class Tunnel:
    """`links` lie underground. `passages` are the arcs of the main way through, in each direction that has one.

    Of the `ways_through` from portal to portal, the main one is the first that has the most of the `wanted` links.
    """

    def __init__(self, layer: Layer, links: Ints, ways_through: list[Ints], wanted: Ints | None = None) -> None:
        self.links, self.ways_through, size = links, ways_through, len(layer)
        metres = layer.links["length_km"].to_numpy() * 1000

        def within(arcs: Ints, chosen: Ints | None) -> float:
            return 0 if chosen is None else round(float(metres[np.intersect1d(arcs % size, chosen)].sum()), 6)

        options = sorted(ways_through, key=lambda arcs: -within(arcs, wanted))
        ends = layer.network.nodes.iloc[
            [node for arcs in options for node in (layer.tail[arcs[0]], layer.head[arcs[-1]])]
        ]
        where = cartesian_m(ends[["lat", "lon"]].to_numpy())
        step = where[1::2] - where[::2]
        # Without coordinates, any other passage counts as the way back.
        back = [arcs for arcs, along in zip(options, step @ step[0], strict=True) if not along > 0]
        self.passages = [options[0], *[arcs for arcs in back if not np.isin(arcs, options[0]).any()][:1]]
        self._layer, self._wanted, self._on_wanted = layer, wanted, within(options[0], wanted)
        passed = np.concatenate(self.passages) % size
        self.length_m = max(within(arcs, links) for arcs in self.passages)
        self.branches_m = float(metres[np.setdiff1d(links, passed)].sum())
        self.successive = not np.isin(passed, links).all()
        # The wanted names go first, then those of the passages.
        rank = metres[links] * (
            1 + 1e3 * np.isin(links, passed) + 1e6 * np.isin(links, [] if wanted is None else wanted)
        )
        by_name = pd.Series(rank).groupby(layer.links["tunnel"].to_numpy()[links]).sum()
        self.names: list[str] = by_name.sort_values(ascending=False).index.tolist()
        self.way = int(layer.links["way"].to_numpy()[links[rank.argmax()]])

    @property
    def name(self) -> str:
        """The names of its parts, the longest first."""
        return listing(self.names, 3)

    def without(self, passage: Ints) -> "Tunnel | None":
        """Return a branching tunnel with its next best passages, if those still hold half of what is wanted."""
        rest = [arcs for arcs in self.ways_through if arcs is not passage]
        other = Tunnel(self._layer, self.links, rest, self._wanted) if rest and self.branches_m else None
        return other if other and other._on_wanted >= self._on_wanted / 2 > 0 else None

    def __str__(self) -> str:
        return f"{self.name} ({f'way {self.way}, ' * bool(self.way)}{self.length_m:,.0f} m)"


def find_tunnels(layer: Layer, parameters: Parameters) -> list[Tunnel]:
    """Return the tunnels on public roads, the longest first."""
    links, size = layer.links, len(layer)
    public = ~is_class(links, "service", "ferry")
    inside = (links["tunnel"] != "").to_numpy() & public
    oneway = links["oneway"].to_numpy()
    usable = np.r_[oneway >= 0, oneway <= 0] & np.tile(public, 2)
    before, after = turns_of(layer)
    sharpest = parameters["tunnel.tubes"]["u_turn"] if layer.is_map else 360
    turns = usable[before] & usable[after] & (np.abs(layer.turn(before, after)) < sharpest)
    before, after = before[turns], after[turns]

    joined = nx.Graph()
    for link in np.flatnonzero(inside).tolist():
        joined.add_edges_from((link, ("node", int(end[link]))) for end in (layer.source, layer.target))
    parts = [
        np.array(sorted(each for each in part if isinstance(each, int))) for part in nx.connected_components(joined)
    ]
    joined.add_edges_from((int(a[0]), int(b[0])) for a, b in _twins(layer, parts, parameters))
    between = _with_no_exit(before, after, np.tile(inside, 2))
    joined.add_edges_from((chain[0] % size, chain[-1] % size) for chain in between)

    graph = nx.DiGraph()
    graph.add_nodes_from(np.flatnonzero(usable & np.tile(inside, 2)).tolist())
    underground = inside[before % size] & inside[after % size]
    graph.add_edges_from(zip(before[underground].tolist(), after[underground].tolist(), strict=True))
    for chain in between:
        nx.add_path(graph, chain)
    at_portal = np.bincount(layer.tail, np.tile(~inside, 2)) + (np.bincount(layer.tail) == 1) > 0
    metres = np.tile(links["length_km"].to_numpy() * 1000, 2)
    worth = metres * np.tile(inside * np.nan_to_num(by_class(layer, parameters["road.aadt"])) ** 0.5, 2)
    found = []
    for part in nx.connected_components(joined):
        own = np.array(sorted(each for each in part if isinstance(each, int)))
        arcs = {arc for arc in np.r_[own, own + size].tolist() if arc in graph}
        if options := _ways_through(layer, graph, arcs, at_portal, metres):
            found.append(Tunnel(layer, own, sorted(options, key=lambda path: -worth[path].sum())))
    return sorted(found, key=lambda tunnel: -tunnel.length_m)


def _with_no_exit(before: Ints, after: Ints, inside: Bools) -> list[list[int]]:
    """Return the chains of arcs that lead from one tunnel over open road into another, with no choice on the way."""
    only = np.full(len(inside), -1)
    only[before] = after
    only[np.bincount(before, minlength=len(inside)) != 1] = -1
    chains = []
    for first in np.flatnonzero(inside & (only >= 0) & ~inside[only]).tolist():
        chain, arc = {first: None}, int(only[first])
        while arc >= 0 and arc not in chain and not inside[arc]:
            chain[arc], arc = None, int(only[arc])
        chains += [[*chain, arc]] * bool(arc >= 0 and arc not in chain)
    return chains


def _twins(layer: Layer, parts: list[Ints], parameters: Parameters) -> list[tuple[Ints, Ints]]:
    """Pair the parts that are tubes of one tunnel. In a table, those are the ones of one name."""
    limits, network, links = parameters["tunnel.tubes"], layer.network, layer.links
    names = [set(links["tunnel"].iloc[part]) for part in parts]
    if not layer.is_map:
        return [(parts[a], parts[b]) for a, b in combinations(range(len(parts)), 2) if names[a] & names[b]]
    where, oneway = cartesian_m(network.nodes[["lat", "lon"]].to_numpy()), links["oneway"].to_numpy()
    portals = {}
    for number, part in enumerate(parts):
        arcs = part + len(layer) * (oneway[part] < 0)
        ends = [np.setdiff1d(a[arcs], b[arcs]) for a, b in ((layer.tail, layer.head), (layer.head, layer.tail))]
        if oneway[part].all() and all(map(len, ends)):
            portals[number] = [where[each] for each in ends]
    if not portals:
        return []

    def apart(a: Floats, b: Floats) -> float:
        return float(np.linalg.norm(a[:, None] - b, axis=2).min())

    reach_m = max(limits["portals_m"], limits["same_name_m"])
    owner = [number for number, ends in portals.items() for _ in np.vstack(ends)]
    near = KDTree(np.vstack([np.vstack(ends) for ends in portals.values()])).query_pairs(reach_m)
    found = []
    for a, b in sorted({(owner[i], owner[j]) for i, j in near if owner[i] != owner[j]}):
        (enters_a, leaves_a), (enters_b, leaves_b) = portals[a], portals[b]
        gaps = sorted((apart(enters_a, leaves_b), apart(leaves_a, enters_b)))
        opposite = sum(gaps) < apart(enters_a, enters_b) + apart(leaves_a, leaves_b)
        same_class = bool(set(links["road_class"].iloc[parts[a]]) & set(links["road_class"].iloc[parts[b]]))
        twin = same_class and gaps[1] <= limits["portals_m"]
        if opposite and (twin or (names[a] & names[b] and gaps[0] <= limits["same_name_m"])):
            found.append((parts[a], parts[b]))
    return found


def _ways_through(
    layer: Layer, graph: "nx.DiGraph[int]", arcs: set[int], at_portal: Bools, metres: Floats
) -> list[Ints]:
    """Return the shortest way from each portal to each other."""
    options = []
    for first in sorted(arc for arc in arcs if at_portal[layer.tail[arc]]):
        paths = nx.single_source_dijkstra_path(graph, first, weight=lambda _, arc, __: metres[arc])
        options += [np.array(path) for last, path in paths.items() if last in arcs and at_portal[layer.head[last]]]
    return [
        each
        for each in options
        if len(set(each % len(layer))) == len(each) and layer.tail[each[0]] != layer.head[each[-1]]
    ]


def choose(layer: Layer, tunnels: list[Tunnel], wanted: str | None) -> Tunnel:
    """Select by way id, by name, or by a part of a name; list the choices if that leaves none or several."""
    source, text = layer.network.source, (wanted or "").strip()
    if not tunnels:
        raise InputError(f"{source} has no tunnel on a public road. Mark one in the column tunnel, or by --overrides.")
    way, forms = text.lower().removeprefix("way").strip(), spellings(text)
    names = {name: spellings(name) for each in tunnels for name in each.names}
    partly = [name for name, own in names.items() if any(form in each for form in forms for each in own)]
    for chosen in (
        layer.links["way"] == (int(way) if re.fullmatch(r"-?[1-9][0-9]{0,17}", way) else np.nan),
        layer.links["tunnel"].isin([name for name, own in names.items() if forms & own]),
        layer.links["tunnel"].isin([] if way.isdecimal() else partly),
    ):
        links = np.flatnonzero(chosen)
        if found := [
            Tunnel(layer, each.links, each.ways_through, links) for each in tunnels if np.isin(links, each.links).any()
        ]:
            break
    if len(found) == 1:
        return found[0]
    choices = listing(map(str, found or tunnels), 10)
    if found:
        raise InputError(f"{source} has {len(found)} tunnels like {text!r}. Give --name one of: {choices}.")
    near = suggest(text, [name for each in tunnels for name in each.names])
    problem = f"{source} has no tunnel {text!r} on a public road.{near}" if text else "Give --name or --all."
    raise InputError(f"{problem} The longest are: {choices}.")
