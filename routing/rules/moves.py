"""The graph that searches run on. Each edge is a move: into an arc, and along it.

On a map a vertex is "having just passed this arc", so that a turn can be banned; there are no moves back along the
same link. A table without rules on nodes needs none of that, and its vertices are its nodes. Either way, move `i`
is the one that sets out along arc `i`. All moves exist whatever the load, and a ban is a weight.
"""

from functools import cached_property
from typing import Any

import numpy as np

from tankroute.data.core.arrays import Bools, Floats, Ints
from tankroute.data.core.errors import InputError
from tankroute.data.core.parameters import Parameters
from tankroute.data.network.tables import Tags, is_class
from tankroute.routing.graph.adjacency import Adjacency
from tankroute.routing.graph.layer import Layer
from tankroute.routing.graph.path import Cost, Leg, Path, Position
from tankroute.routing.rules import switches
from tankroute.routing.rules.turns import TurnRules

MOST_ARMS = 200  # links at one node; the number of turns there grows with its square


class Moves:
    """The moves of a layer, as arrays by move.

    A move leads from vertex `tail` to vertex `head`. It passes `node`, which is -1 if it sets out there, and runs along
    `arc`. Its `fault` is an index into `switches.FAULTS`, and `at` has the node of each vertex.

    Without `limits` on turns the graph is `plain`: its vertices are the nodes and its moves are the arcs. Otherwise
    there is first a vertex for each arc, then one for setting out from each node, and then those part-way through a
    turn restriction over several arcs, which also remember how they were reached.
    """

    def __init__(self, layer: Layer, limits: dict[str, float]) -> None:
        self.layer = layer
        self.rules = TurnRules(layer)
        self.plain = not limits
        self._sign_m = limits.get("sign_m", 0)
        self.shunts: dict[int, list[Leg]] = {}  # by move, a train's run out and back to reverse
        self.ruled: Ints = np.empty((0, 2), dtype=np.int64)  # rows of a move and a turn rule that can forbid it
        arcs = np.arange(2 * len(layer))
        nodes = np.arange(len(layer.network.nodes))
        if self.plain:
            self.tail, self.head = layer.tail, layer.head
            self.arc = arcs
            self.node = np.full(len(arcs), -1)
            self.fault = np.zeros(len(arcs), dtype=np.int8)
            self.at = nodes
            return

        before, after = turns_of(layer)
        if layer.mode == "rail":
            fault, shunts = switches.classify(layer, before, after, limits)
        else:
            fault = np.where(_doubles_back(layer, before, after, self.rules, limits["angle"]), switches.U_TURN, 0)
            shunts = {}
        unfolded = self.rules.unfold(before, after, first_vertex=len(arcs) + len(nodes))
        turn = unfolded.turn
        # The moves that set out come first, and those that make a turn follow.
        self.tail = np.r_[len(arcs) + layer.tail, unfolded.tail]
        self.head = np.r_[arcs, unfolded.head]
        self.arc = np.r_[arcs, after[turn]]
        self.node = np.r_[np.full(len(arcs), -1), layer.head[before[turn]]]
        self.fault = np.r_[np.zeros(len(arcs)), fault[turn]].astype(np.int8)
        self.at = np.r_[layer.head, nodes, layer.head[unfolded.last_arcs]]
        self.ruled = unfolded.ruled + np.array([len(arcs), 0])
        self.shunts = {len(arcs) + int(i): shunts[turn[i]] for i in np.flatnonzero(np.isin(turn, list(shunts)))}

    @classmethod
    def of(cls, layer: Layer, parameters: Parameters) -> "Moves":
        """Return the layer's moves, making them if this is the first call."""
        limits: dict[str, float] = {}
        if layer.is_map and layer.mode == "rail":
            limits = parameters["rail.turn_angle"] | {"train_m": parameters["rail.reversal"]["train_m"]}
        elif layer.is_map:
            limits = {"angle": parameters["road.u_turn_angle"]}
        elif layer.cache.get("tagged nodes", layer.column("tags", "nodes").any):
            # A ban at a node needs the turns, but the angles of a table's links mean nothing.
            limits = dict.fromkeys(("angle", "switch", "plain", "train_m"), np.inf)
        if layer.is_map:
            limits["sign_m"] = parameters["access.sign_m"]
        return layer.cache.get((cls, *limits.items()), lambda: cls(layer, limits))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "graph"}

    def __len__(self) -> int:
        return len(self.arc)

    @cached_property
    def graph(self) -> Any:
        """The igraph graph, with one edge for each move."""
        import igraph

        graph = igraph.Graph(n=len(self.at), directed=True)
        graph.add_edges(zip(self.tail.tolist(), self.head.tolist(), strict=True))
        return graph

    @cached_property
    def last_arc(self) -> Ints:
        """The arc that has just been passed at each vertex, or -1. A plain graph does not tell."""
        arcs = np.full(len(self.at), -1)
        arcs[self.head] = self.arc
        return arcs

    def matrix(self, allowed: Bools, weights: Floats) -> Any:
        """Return the allowed moves for scipy. Those of a plain graph may run in parallel, and would add up."""
        order = self.by_tail.order
        matrix = self.by_tail.matrix(weights[order], allowed[order])
        matrix.sum_duplicates()
        return matrix

    @cached_property
    def behind_sign(self) -> Bools:
        """Whether each move passes a roadside access sign from behind, and so is not bound by it.

        A sign just beyond a junction faces those who turn in there. Any other may face either way.
        """
        layer, network = self.layer, self.layer.network
        is_sign = np.array([_is_access_sign(tags) for tags in network.tag_sets])[network.nodes["tags"].to_numpy()]
        degree = layer.degree
        metres = np.tile(layer.links["length_km"].to_numpy() * 1000, 2)
        to_junction = (is_sign & (degree == 2))[layer.tail] & (degree[layer.head] > 2)
        distance = np.where(to_junction, metres, np.inf)
        nearest = np.full(len(is_sign), np.inf)
        np.minimum.at(nearest, layer.tail, distance)
        from_sign_to_its_junction = (distance <= self._sign_m) & (distance == nearest[layer.tail])
        return from_sign_to_its_junction[self.arc] & (self.node >= 0)

    @cached_property
    def shunting(self) -> tuple[Ints, Path]:
        """The move of each leg that a train runs in order to reverse, and all those legs."""
        owners = np.array([move for move, legs in self.shunts.items() for _ in legs], dtype=np.int64)
        return owners, Path.of([leg for legs in self.shunts.values() for leg in legs])

    def weights(self, cost: Cost) -> Floats:
        """Return the cost of each move."""
        owners, legs = self.shunting
        return cost.per_arc()[self.arc] + np.bincount(owners, cost.per_leg(legs), len(self))

    def legs(self, move: int) -> list[Leg]:
        """Return the travel that a move stands for."""
        return [*self.shunts.get(move, ()), Leg.whole(self.layer, self.arc[move], move)]

    def path(self, before: list[Leg], made: Ints, after: list[Leg]) -> Path:
        """Return the path of some moves, with any legs on either side."""
        if self.shunts:
            return Path.of([*before, *(leg for move in made.tolist() for leg in self.legs(move)), *after])
        backward, link = np.divmod(self.arc[made], len(self.layer))
        middle = Path(
            link=link,
            start=backward.astype(float),
            end=1.0 - backward,
            move=made.astype(np.int64),
            shunt=np.zeros(len(made), dtype=np.int8),
        )
        if not before and not after:
            return middle
        return Path.joined(Path.of(before), middle, Path.of(after))

    def leaving(self, position: Position) -> Ints:
        """Return the moves by which a trip can set out from a position."""
        if position.node >= 0:
            return self.by_tail.of(position.node + (0 if self.plain else 2 * len(self.layer)))
        return np.array([position.link, position.link + len(self.layer)])

    def arriving(self, position: Position) -> Ints:
        """Return the moves that end at a node, or that pass a point on a link."""
        if self.plain:
            return self.by_head.of(position.node) if position.node >= 0 else self.leaving(position)
        arcs = self.leaving(position) if position.node < 0 else self.layer.opposite(self.leaving(position))
        if not len(arcs):
            return arcs
        vertices = [vertex for arc in arcs.tolist() for vertex in (arc, *self._further_vertices.get(arc, ()))]
        return np.sort(np.concatenate([self.by_head.of(vertex) for vertex in vertices]))

    @cached_property
    def _further_vertices(self) -> dict[int, list[int]]:
        """By arc, the further vertices that follow it, part-way through a restriction."""
        by_arc: dict[int, list[int]] = {}
        for vertex in range(2 * len(self.layer) + len(self.layer.network.nodes), len(self.at)):
            by_arc.setdefault(int(self.last_arc[vertex]), []).append(vertex)
        return by_arc

    def reach(self, seeds: Ints, allowed: Bools, *, backward: bool = False) -> Bools:
        """Tell which vertices can be reached from the seeds, or with `backward` can reach them."""
        return self.adjacency(backward=backward).reach(seeds, allowed)

    def adjacency(self, *, backward: bool) -> Adjacency:
        """Return the graph for a search along the moves, or with `backward` against them."""
        return self.by_head if backward else self.by_tail

    @cached_property
    def by_tail(self) -> Adjacency:
        """The moves out of each vertex."""
        return Adjacency(self.tail, self.head, len(self.at))

    @cached_property
    def by_head(self) -> Adjacency:
        """The moves into each vertex."""
        return Adjacency(self.head, self.tail, len(self.at))

    @cached_property
    def rules_on(self) -> dict[int, list[int]]:
        """By move, the turn rules that can forbid it."""
        by_move: dict[int, list[int]] = {}
        for move, rule in self.ruled.tolist():
            by_move.setdefault(move, []).append(rule)
        return by_move


def _is_access_sign(tags: Tags) -> bool:
    return "traffic_sign" in tags and not any(key.startswith(("barrier", "hazmat", "max")) for key in tags)


def turns_of(layer: Layer) -> tuple[Ints, Ints]:
    """Return every pair of an arc and one that can follow it, sorted by the first."""
    degree = layer.degree
    if degree.max() > MOST_ARMS:
        node = layer.network.node_labels(np.array([degree.argmax()]))[0]
        raise InputError(
            f"{layer.network.source}: {degree.max():,} links meet at node {node}; the limit is {MOST_ARMS}."
        )
    before, after = Adjacency(layer.tail, layer.head, len(degree)).edges(layer.head)
    onward = after != layer.opposite(before)
    return before[onward], after[onward]


def _doubles_back(layer: Layer, before: Ints, after: Ints, rules: TurnRules, angle: float) -> Bools:
    """Tell the turns from one carriageway of a road into the other, at the point where they become one road."""
    links = layer.links
    size = len(layer.network.nodes)
    one_way = np.tile(links["oneway"].to_numpy() != 0, 2)
    public = np.tile(~is_class(links, "service"), 2)
    carriageway = public & one_way
    carriageways_at = np.bincount(layer.tail, carriageway, size)
    two_way_roads_at = np.bincount(layer.tail, public & ~one_way, size)
    fork = (carriageways_at == 2) & (two_way_roads_at == 1)
    name = np.tile(links["name"].cat.codes.to_numpy(), 2)
    u_turn = fork[layer.head[before]] & carriageway[before] & carriageway[after]
    u_turn &= (name[before] == name[after]) & (np.abs(layer.turn(before, after)) >= angle)
    # A turn that a sign commands is legal, however sharp it is.
    commanded = {(rule.arcs[-1], arc) for rule in rules.rules if rule.only for arc in rule.onward}
    if commanded:
        for turn in np.flatnonzero(u_turn):
            u_turn[turn] = (before[turn], after[turn]) not in commanded
    return u_turn
