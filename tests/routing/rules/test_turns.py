import itertools

import networkx as nx
import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, at, best, osm, said

# Ways 1, 2 and 3 run in line (a, b, c). Way 4 (d) joins b, way 5 leaves it, and way 6 is the long way round.
NODES = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (3, 0), 5: (1, 1), 6: (2, -1), 7: (1.5, 9)}
WAYS = {1: [1, 2], 2: [2, 3], 3: [3, 4], 4: [5, 2], 5: [3, 6], 6: [1, 7, 4]}


def restriction(start, via, end, tags):
    middle = [("way", way, "via") for way in via] if isinstance(via, list) else [("node", via, "via")]
    tags = {"restriction": tags} if isinstance(tags, str) else tags
    return [("way", start, "from"), *middle, ("way", end, "to")], {"type": "restriction"} | tags


def ways(relations, origin=1, destination=4, goods="petrol", **options):
    path = osm(NODES, {way: (refs, PRIMARY) for way, refs in WAYS.items()}, relations)
    return best(path, origin, destination, goods, minimise="length", **options).ways


@pytest.mark.slow
@pytest.mark.parametrize(
    ("via", "end", "kind", "barred"),
    [
        (2, 2, "no_straight_on", True),
        (2, 4, "no_left_turn", False),
        (2, 4, "only_left_turn", True),
        (2, 2, "only_straight_on", False),
        (2, 1, "no_u_turn", False),
        (2, 2, "no_right_turn_on_red", False),
        ([2], 3, "no_straight_on", True),
        ([2], 5, "no_right_turn", False),
        ([2], 5, "only_right_turn", True),
        ([2], 3, "only_straight_on", False),
        (2, 99, "only_right_turn", True),
        (2, 99, "no_right_turn", False),
    ],
)
def test_restrictions(via, end, kind, barred):
    """Turning round in way 4 or 5 would be far shorter than way 6."""
    relations = [restriction(1, via, end, kind)]
    assert ways(relations) == ([6] if barred else [1, 2, 3])
    assert ways(relations, 4, 1) == [3, 2, 1]
    assert ways(relations, 5, 4) == [4, 2, 3]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tags", "bound"),
    [
        ({"restriction:hgv": "no_straight_on"}, ["none", "petrol"]),
        ({"restriction:hazmat": "no_straight_on"}, ["petrol"]),
        ({"restriction:hazmat": "no_straight_on", "except": "hgv"}, ["petrol"]),
        ({"type": "restriction:hgv", "restriction": "no_straight_on"}, ["none", "petrol"]),
        ({"type": "restriction:hazmat", "restriction": "no_straight_on"}, ["petrol"]),
        ({"type": "restriction:bus", "restriction": "no_straight_on"}, []),
        ({"restriction:bicycle": "no_straight_on"}, []),
        ({"restriction": "no_straight_on", "except": "psv; hgv"}, []),
        ({"restriction": "no_straight_on", "except": "psv;motorcar"}, ["none", "petrol"]),
        ({"restriction": "no_straight_on", "except": "hazmat"}, ["none"]),
        ({"restriction": "no_straight_on", "restriction:hgv": "only_straight_on"}, []),
        ({"restriction:conditional": "no_straight_on @ (weight>7.5)"}, ["none", "petrol"]),
        ({"restriction:conditional": "no_straight_on @ (length>18)"}, []),
        ({"restriction:hgv:conditional": "no_straight_on @ (07:00-09:00)"}, ["none", "petrol"]),
    ],
)
def test_whom_a_restriction_binds(tags, bound):
    assert [goods for goods in ("none", "petrol") if ways([restriction(1, 2, 2, tags)], goods=goods) == [6]] == bound


def test_a_timed_restriction_follows_the_departure():
    relations = [restriction(1, 2, 2, {"restriction:conditional": "no_straight_on @ (07:00-09:00)"})]
    assert [ways(relations, depart=f"2027-03-01T{hour}:00") for hour in ("08", "12")] == [[6], [1, 2, 3]]


def test_a_start_within_the_from_way_is_bound_and_one_within_the_via_way_is_not():
    relations = [restriction(1, [2], 3, "no_straight_on")]
    assert ways(relations, at(0.9)) == [1, 6]
    assert ways(relations, at(1.1)) == [2, 3]
    assert ways(relations, 1, at(1.9)) == [1, 2]
    assert ways(relations, via=[at(1.5)], origin=5) == [4, 2, 3]


def test_the_detour_and_the_refusal_name_the_relation():
    relations = [restriction(1, [2], 3, "no_straight_on")]
    every = {way: (refs, PRIMARY) for way, refs in WAYS.items()}
    assert said(best(osm(NODES, every, relations), 1, 4, minimise="length"), "no_straight_on (relation 1) from way 1")
    del every[6]
    with pytest.raises(tankroute.NoRouteError, match=r"no_straight_on \(relation 1\)"):
        best(osm(NODES, every, relations), 1, 4)


def test_ways_that_run_on_through_the_via_node_are_told_apart_by_the_sign():
    nodes = {1: (-1, 0), 2: (0, 0), 3: (1, 0), 4: (0, 1), 5: (0, -1)}
    path = osm(nodes, {1: ([1, 2], PRIMARY), 2: ([4, 2, 5], PRIMARY)}, [restriction(1, 2, 2, "no_left_turn")])
    assert best(path, 1, 5).ways == [1, 2]
    with pytest.raises(tankroute.NoRouteError):
        best(path, 1, 4)


def test_a_sign_that_does_not_fit_the_drawing_still_binds_each_from_way():
    members, tags = restriction(1, 2, 2, "no_left_turn")
    assert ways([([*members, ("way", 4, "from")], tags)]) == [6]


@pytest.mark.parametrize("relation", [restriction(1, 3, 3, "no_left_turn"), restriction(1, 2, 2, "keep_left")])
def test_a_restriction_that_cannot_be_applied_is_listed_and_named_on_the_route(relation):
    path = osm(NODES, {way: (refs, PRIMARY) for way, refs in WAYS.items()}, [relation])
    result = tankroute.route(path, 1, 4, "petrol", minimise="length")
    assert [entry["relation"] for entry in result.to_dict()["unreadable"]] == [1]
    assert said(result, "cannot be read, so check the signs: relation 1")


def test_no_u_turn_where_two_carriageways_join_but_one_round_a_roundabout():
    nodes = {1: (0, 0), 2: (1, 0.01), 3: (0, 0.02), 4: (2, 0.01), 5: (2.02, 0), 6: (2.02, 0.02)}
    one_way = PRIMARY | {"oneway": "yes"}
    roads = {1: ([1, 2], one_way), 2: ([2, 3], one_way), 3: ([2, 4], PRIMARY)}
    with pytest.raises(tankroute.NoRouteError, match="a U-turn between two carriageways at node 2"):
        best(osm(nodes, roads), 1, 3)
    assert best(osm(nodes, roads | {4: ([4, 5, 6, 4], one_way)}), 1, 3).ways == [1, 3, 4, 3, 2]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_overlapping_restrictions_equal_a_search_over_whole_histories(seed):
    """The reference remembers the last five nodes, and tests every restriction against them."""
    random = np.random.default_rng(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 3), 1, label_attribute="xy")
    nodes = {node: tuple(np.add(xy, random.uniform(0, 0.3, 2))) for node, xy in grid.nodes(data="xy")}
    way = {frozenset(edge): number for number, edge in enumerate(grid.edges, 1)}
    rules, relations = [], []
    while len(rules) < 14:
        walk = [int(random.integers(1, 13))]
        while len(walk) < 5 and (free := sorted(set(grid[walk[-1]]) - set(walk))):
            walk.append(int(random.choice(free)))
        if len(walk := walk[: random.integers(3, 6)]) > 2:
            first, *via, last = (way[frozenset(pair)] for pair in itertools.pairwise(walk))
            only = random.random() < 0.2
            rules.append((tuple(walk), only))
            relations.append(restriction(first, via or walk[1], last, "only_turn" if only else "no_turn"))
    network = tankroute.load(osm(nodes, {number: (sorted(edge), PRIMARY) for edge, number in way.items()}, relations))
    km = network.to_frame().groupby("way")["length_km"].sum()

    def legal(walk):
        forbidden = any(walk[-len(rule) :] == rule for rule, only in rules if not only)
        strays = any(
            walk[-size - 1 : -1] == rule[:size] and walk[-1] != rule[size]
            for rule, only in rules
            for size in range(2, len(rule) * only)
        )
        return not (forbidden or strays or (len(walk) > 2 and walk[-1] == walk[-3]))

    histories, todo = nx.DiGraph(), [(node,) for node in grid]
    histories.add_nodes_from(todo)
    while todo:
        walk = todo.pop()
        for longer in filter(legal, ((*walk, node) for node in grid[walk[-1]])):
            if longer[-4:] not in histories:
                todo.append(longer[-4:])
            histories.add_edge(walk, longer[-4:], weight=km[way[frozenset(longer[-2:])]])
    for _ in range(8):
        origin, destination = random.choice(list(grid), 2, replace=False).tolist()
        lengths = nx.single_source_dijkstra_path_length(histories, (origin,))
        expected = min((length for walk, length in lengths.items() if walk[-1] == destination), default=None)
        try:
            found = best(network, origin, destination, minimise="length").length_km
        except tankroute.NoRouteError:
            found = None
        assert found == (expected and pytest.approx(expected, rel=1e-12))
