"""Replay seeded routes on the raw maps with independent checkers, and show that those checkers can fail."""

import csv
import random
from collections import defaultdict
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest
from replay.rail_checker import RailChecker, side_track
from replay.raw_map import NotOnMapError, RawMap
from replay.road_checker import GOODS, ROADS, Case, RoadChecker, Truck

import tankroute
from helpers import PRIMARY, RAIL, at, osm, two_roads

TRUCKS = [
    Truck(),
    Truck(),
    Truck(weight=44, weight_rating=44, height=4.4, length=18.75),
    Truck(weight=18, weight_rating=26, axle_load=10, height=3.5, width=2.5, length=10),
    Truck(weight=7.5, weight_rating=7.5, axle_load=5, height=3, width=2.3, length=7),
]
OBJECTIVES = ["length", "time", "deaths", "accident", "fatal-accident", "release"]
MONDAY = datetime(2027, 3, 1)
RESTRICTION = "came to a restriction by its from way"
EVERYWHERE = [f"passed by: {rule}" for rule in ("one-way", "access", "destination", "private", "size")]


def landmarks(checker):
    """For each kind of rule on the map, the (first, last) arcs of the places where it stands."""
    raw, found, case = checker.raw, defaultdict(list), Case(Truck("LPG"))
    for way in checker.roads:
        arcs = raw.arcs(way)
        if not arcs or raw.way_tags[way]["highway"] == "service":
            continue
        for arc in (arcs[0], arcs[-1].back()):
            for rule in sorted(set().union(*checker.way(arc, case))):
                found[rule].append((arc, arc))
        for before, after in pairwise(arcs):
            if any(checker.node(before, after, case)):
                found["node"] += [(before, after), (after.back(), before.back())]
        if raw.way_tags[way].get("oneway") == "yes":
            onward = [arc for arc in raw.leaving[arcs[-1].head] if arc.way != way]
            found["U-turn"] += [(arcs[-1], arc) for arc in onward if checker.turns_round(arcs[-1], arc, case)]
    for first, rules in checker.restrictions.items():
        for rule in rules:
            only = rule.tags.get("restriction", "").startswith("only")
            barred = [arc for arc in raw.leaving[rule.path[-1].head] if (arc in rule.exits) != only]
            found["restriction"] += [(first, arc) for arc in barred if arc != first.back()]
    return [places for places in found.values() if places]


def wander(raw, rng, arc, metres):
    """A point about that far on along the roads, keeping fairly straight and heeding no rule."""
    while (metres := metres - raw.metres(arc)) > 0:
        onward = [a for a in raw.leaving[arc.head] if a != arc.back() and raw.way_tags[a.way].get("highway") in ROADS]
        if not onward:
            break
        arc = min(onward, key=lambda a, arc=arc: raw.turn(arc, a) + rng.uniform(0, 100))
    return somewhere(raw, rng, arc)


def somewhere(raw, rng, arc):
    lat, lon = raw.point(arc, rng.random() * raw.metres(arc)) if rng.random() < 0.8 else raw.position[arc.head]
    return f"{lat:.7f},{lon:.7f}"


def anywhere(raw, rng, ways):
    while not (arcs := raw.arcs(rng.choice(ways))):
        pass
    return somewhere(raw, rng, rng.choice(arcs))


def road_trips(checker, rng):
    """Three trips in ten join random points; the others have a rule in the way."""
    raw, kinds = checker.raw, landmarks(checker)
    while True:
        if rng.random() < 0.3:
            ends = [anywhere(raw, rng, checker.roads) for _ in range(2)]
        else:
            first, last = rng.choice(rng.choice(kinds))
            ends = [wander(raw, rng, arc, rng.uniform(100, 2000)) for arc in (first.back(), last)]
        depart = MONDAY + timedelta(minutes=rng.randrange(7 * 1440)) if rng.random() < 0.35 else None
        if ends[0] != ends[1]:
            yield *ends, replace(rng.choice(TRUCKS), goods=rng.choice(list(GOODS))), depart


def route_all(network, trips, minimise):
    rows = [
        {"from": start, "to": end, "tonnes": "" if truck.goods == "none" else 3, "trips": 1}
        | asdict(truck)
        | {"depart": depart.isoformat() if depart else ""}
        for start, end, truck, depart in trips
    ]
    with Path("trips.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    # Routes that keep to main roads seldom meet the rules of side streets.
    roads = "all" if minimise in ("accident", "fatal-accident", "release") else "main"
    result = tankroute.route_shipments(network, "trips.csv", minimise=minimise, roads=roads)
    return zip(trips, result.routes, result.to_geodataframe().itertuples(), strict=True)


def trace(raw, route, line):
    return raw.trace(route.to_dict(), route.to_frame().to_dict("records"), line)


def whole_line(result):
    return [point for link in result.to_geodataframe().geometry for point in link.coords]


def replay_roads(network, checker, seed, wanted, most_refused):
    trips, faults, refused, found = road_trips(checker, random.Random(seed)), [], [], 0
    for minimise in OBJECTIVES * wanted:
        if found == wanted or len(refused) > most_refused:
            break
        batch = [next(trips) for _ in range(min(34, wanted - found))]
        for trip, route, row in route_all(network, batch, minimise):
            if route is None:
                assert row.status == "no route", row.error
                refused.append((trip, row.error))
                continue
            found += 1
            try:
                violations = checker.check(trace(checker.raw, route, row.geometry.coords), *trip[2:])
            except NotOnMapError as error:
                violations = [error]
            faults += [f"{trip}, least {minimise}: {violation}" for violation in violations]
    return found, refused, faults


# The extracts are clipped and many trips are aimed at a ban, so some are rightly refused.
@pytest.mark.parametrize(
    ("name", "most_refused", "rules"),
    [
        ("heidelberg", 55, [RESTRICTION, "passed by: barrier", "passed by: conditional", "passed by: tunnel category"]),
        ("andorra", 35, [RESTRICTION, "passed by: gate", "service at an end"]),
        ("rhein-neckar", 30, ["passed by: hazmat", "passed by: conditional", "passed by: tunnel category"]),
    ],
)
def test_road_routes_are_legal_on_the_raw_map(shared, name, most_refused, rules):
    path = shared / "osm" / f"{name}.osm.pbf"
    checker = RoadChecker(RawMap(path))
    found, refused, faults = replay_roads(tankroute.build(path), checker, name, 200, most_refused)
    print(f"{name}: {found} routes, {len(refused)} refused, {dict(sorted(checker.met.items()))}")
    assert not faults, "\n".join(faults)
    assert found == 200, f"too many trips were refused, such as {refused[:3]}"
    assert [rule for rule in rules + EVERYWHERE if checker.met[rule] < 3] == [], "the trips hardly meet these rules"


def replay_trains(network, checker, seed, wanted, most_refused):
    raw, rng, faults, refused, found = checker.raw, random.Random(seed), [], [], 0
    running = [way for way in checker.tracks if not side_track(raw.way_tags[way])]
    while found < wanted and len(refused) <= most_refused:
        ends = [anywhere(raw, rng, rng.choice([running, checker.tracks])) for _ in range(2)]
        goods, minimise = rng.choice(["petrol", "LPG", "ammonia"]), rng.choice(OBJECTIVES)
        try:
            result = tankroute.route(network, *ends, goods, mode="rail", minimise=minimise)
        except tankroute.NoRouteError as error:
            refused.append((ends, str(error)))
            continue
        found += 1
        reported = result.routes[0].to_dict()
        try:
            steps = trace(raw, result.routes[0], whole_line(result))
            violations = checker.check(steps, reported["reversals"], reported["gauge"], goods)
        except NotOnMapError as error:
            violations = [error]
        faults += [f"{ends}, {goods}, least {minimise}: {violation}" for violation in violations]
    return found, refused, faults


def test_rail_routes_are_possible_on_the_raw_map(shared):
    path = shared / "osm" / "cologne-railway.osm.pbf"
    checker = RailChecker(RawMap(path, ["railway"]))
    found, refused, faults = replay_trains(tankroute.build(path), checker, "cologne", 50, 12)
    print(f"cologne: {found} routes, {len(refused)} refused, {dict(sorted(checker.met.items()))}")
    assert not faults, "\n".join(faults)
    assert found == 50, f"too many trips were refused, such as {refused[:3]}"
    assert [rule for rule in ("switch", "crossing", "reversal", "yard at an end") if checker.met[rule] < 5] == []


def rules_of(violations):
    return {violation.rule for violation in violations}


def drive(path, nodes, truck=TRUCKS[0], depart=None):
    raw = RawMap(path)
    return rules_of(RoadChecker(raw).check(raw.along(nodes), truck, depart))


def street(way=None, node=None, base=PRIMARY):
    """Nodes 1 to 5 in line, with tags on the way 2-3-4 and on node 3."""
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0, node or {}), 4: (3, 0), 5: (4, 0)}
    return osm(nodes, {10: ([1, 2], base), 11: ([2, 3, 4], base | (way or {})), 12: ([4, 5], base)})


def tags_of(text):
    return dict(pair.split("=", 1) for pair in text.split(" & "))


@pytest.mark.parametrize(
    ("tags", "rule"),
    [
        ("oneway=-1", "one-way"),
        ("oneway=reversible", "one-way"),
        ("oneway=no & oneway:hgv=-1", "one-way"),
        ("access=no", "access"),
        ("access=yes & motor_vehicle=agricultural", "access"),
        ("hgv=yes & hgv:forward=no", "access"),
        ("motorcar=no", "access"),
        ("trailer=no", "access"),
        ("hgv:lanes=no|no", "access"),
        ("hgv=destination", "destination"),
        ("maxweight=7.5 & maxweight:conditional=none @ destination", "destination"),
        ("access=private", "private"),
        ("highway=service", "service"),
        ("hazmat=destination", "hazmat destination"),
        ("hazmat=no", "hazmat"),
        ("hazmat=designated & hazmat:water=no", "hazmat"),
        ("hazmat:explosive:forward=no", "hazmat"),
        ("hazmat:D=no", "tunnel category"),
        ("hazmat:adr_tunnel_cat=E", "tunnel category"),
        ("maxweight=7,5", "size"),
        ("maxheight=380 cm", "size"),
        ("maxheight=12'6\"", "size"),
        ("maxwidth=2.5", "size"),
        ("maxlength=12", "size"),
        ("maxaxleload=10", "size"),
        ("maxweightrating:hgv=12", "size"),
        ("maxheight=low", "size"),
        ("hgv:conditional=no @ (22:00-06:00)", "conditional"),
        ("access:conditional=no @ (weight>7.5)", "conditional"),
        ("hgv=no & hgv:conditional=yes @ (06:00-11:00)", "access"),
        ("smoothness=impassable", "impassable"),
        ("highway=footway", "no road"),
        ("route=ferry", "ferry"),
        ("access=no & hgv=yes", None),
        ("hgv:backward=no", None),
        ("hgv:lanes=no|yes", None),
        ("hazmat:B=no & hazmat:C=no & hazmat:D=yes", None),
        ("hazmat:water=permissive", None),
        ("maxweight=40 & maxheight=default", None),
        ("access:conditional=no @ (weight>40)", None),
    ],
)
def test_the_checker_names_a_rule_on_a_way(tags, rule):
    assert drive(street(way=tags_of(tags)), [1, 2, 3, 4, 5]) == {rule} - {None}


@pytest.mark.parametrize(
    ("tags", "rule"),
    [
        ("barrier=bollard", "barrier"),
        ("barrier=block & access=yes", "barrier"),
        ("barrier=height_restrictor", "barrier"),
        ("barrier=height_restrictor & maxheight=3", "size"),
        ("barrier=gate", "gate"),
        ("barrier=gate & access=private", "private"),
        ("hgv=no", "access"),
        ("hgv=no & traffic_sign=DE:253", "access"),
        ("hazmat=no", "hazmat"),
        ("barrier=toll_booth", None),
        ("barrier=bollard & hgv=yes", None),
    ],
)
def test_the_checker_names_a_rule_on_a_node(tags, rule):
    path = street(node=tags_of(tags), base={"highway": "residential"})
    assert drive(path, [1, 2, 3, 4, 5]) == {rule} - {None}


@pytest.mark.parametrize("tags", ["highway=motorway", "junction=roundabout"])
def test_the_checker_knows_implied_one_ways(tags):
    path = street(tags_of(tags))
    assert (drive(path, [2, 3, 4]), drive(path, [4, 3, 2])) == (set(), {"one-way"})


@pytest.mark.parametrize(
    ("tags", "barred"),
    [
        ("hazmat:C=no", {"LPG", "ammonia"}),
        ("hazmat:E=no", {"LPG", "ammonia", "petrol", "diesel"}),
        ("hazmat:water=no", {"ammonia", "petrol", "diesel", "3082"}),
        ("hazmat=no", set(GOODS) - {"none"}),
    ],
)
def test_the_checker_tells_goods_apart(tags, barred):
    path = two_roads(tags_of(tags))
    assert {goods for goods in GOODS if drive(path, [1, 2, 3], Truck(goods))} == barred


@pytest.mark.parametrize(("hours", "barred"), [(3, False), (12, False), (23, True), (27, True), (5 * 24 + 23, False)])
def test_the_checker_reads_the_clock(hours, barred):
    path = street({"hgv:conditional": "no @ (Mo-Fr 22:00-06:00)"})
    assert bool(drive(path, [2, 3, 4], depart=MONDAY + timedelta(hours=hours))) == barred


def test_the_checker_lets_a_trip_end_on_a_destination_road():
    path = street({"hgv": "destination"})
    assert drive(path, [1, 2, 3]) == drive(path, [3, 4, 5]) == set()


@pytest.mark.parametrize(("way_round", "rules"), [({}, set()), ({13: ([1, 5, 3], PRIMARY)}, {"private"})])
def test_the_checker_excuses_a_private_road_only_for_an_end_that_is_shut_in(way_round, rules):
    nodes = {1: (0, 0), 2: (0.1, 0), 3: (0.2, 0), 4: (9, 0), 5: (0, 4)}
    ways = {10: ([1, 2], PRIMARY), 11: ([2, 3], PRIMARY | {"access": "private"}), 12: ([3, 4], PRIMARY)}
    assert drive(osm(nodes, ways | way_round), [1, 2, 3, 4]) == rules


def test_the_checker_holds_a_sign_against_those_who_turn_in():
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (1, 0.01, {"hgv": "no", "traffic_sign": "DE:253"}), 5: (1, 1)}
    path = osm(nodes, {10: ([1, 2, 3], PRIMARY), 11: ([2, 4, 5], PRIMARY)})
    assert (drive(path, [1, 2, 4, 5]), drive(path, [5, 4, 2, 1])) == ({"access"}, set())


AT_NODE = [("way", 10, "from"), ("node", 2, "via"), ("way", 11, "to")]
OVER_WAY = [("way", 10, "from"), ("way", 11, "via"), ("way", 12, "to")]


@pytest.mark.parametrize(
    ("members", "tags", "nodes", "barred"),
    [
        (AT_NODE, "restriction=no_straight_on", [1, 2, 3], True),
        (AT_NODE, "restriction=no_straight_on", [3, 2, 1], False),
        (AT_NODE, "restriction=no_straight_on", [1, 2, 5], False),
        (AT_NODE, "restriction=only_straight_on", [1, 2, 5], True),
        (AT_NODE, "restriction=only_straight_on", [1, 2, 3], False),
        (AT_NODE, "restriction=no_straight_on & except=psv;hgv", [1, 2, 3], False),
        (AT_NODE, "restriction=no_straight_on & except=bus", [1, 2, 3], True),
        (AT_NODE, "restriction:hgv=no_straight_on", [1, 2, 3], True),
        (AT_NODE, "restriction:hazmat=no_straight_on", [1, 2, 3], True),
        (AT_NODE, "restriction:bus=no_straight_on", [1, 2, 3], False),
        (AT_NODE, "restriction:conditional=no_straight_on @ (07:00-09:00)", [1, 2, 3], True),
        (OVER_WAY, "restriction=no_straight_on", [1, 2, 3, 4], True),
        (OVER_WAY, "restriction=no_straight_on", [5, 2, 3, 4], False),
        (OVER_WAY, "restriction=no_straight_on", [1, 2, 3, 6], False),
        (OVER_WAY, "restriction=only_straight_on", [1, 2, 3, 6], True),
        (OVER_WAY, "restriction=only_straight_on", [1, 2, 5], True),
        (OVER_WAY, "restriction=only_straight_on", [1, 2, 3, 4], False),
    ],
)
def test_the_checker_names_a_turn_restriction(members, tags, nodes, barred):
    points = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (3, 0), 5: (1, 1), 6: (2, 1)}
    ways = {way: (refs, PRIMARY) for way, refs in enumerate([[1, 2], [3, 2], [3, 4], [5, 2], [3, 6]], 10)}
    path = osm(points, ways, [(members, {"type": "restriction"} | tags_of(tags))])
    assert drive(path, nodes) == ({"turn restriction"} if barred else set())


@pytest.mark.parametrize(("nodes", "rules"), [([1, 2, 1], {"U-turn"}), ([3, 2, 4], {"U-turn"}), ([3, 2, 1], set())])
def test_the_checker_names_a_u_turn(nodes, rules):
    half = PRIMARY | {"oneway": "yes", "ref": "B 1"}
    points = {1: (0, 0), 2: (1, 0), 3: (2, 0.1), 4: (2, -0.1)}
    assert drive(osm(points, {10: ([1, 2], PRIMARY), 11: ([3, 2], half), 12: ([2, 4], half)}), nodes) == rules


@pytest.mark.parametrize(
    "spoil",
    [
        lambda reported, links, line: reported.update(length_km=reported["length_km"] + 0.1),
        lambda reported, links, line: reported.update(ways=[10]),
        lambda reported, links, line: reported.update(nodes=[3, 1]),
        lambda reported, links, line: reported["to"].update(lat=51),
        lambda reported, links, line: links[0].update(way=12),
        lambda reported, links, line: links[0].update(length_km=0.5),
        lambda reported, links, line: links.pop(),
        lambda reported, links, line: line.insert(1, at(0.5, 0.002)[::-1]),
    ],
    ids=["length", "ways", "nodes", "end", "link's way", "link's length", "lost link", "off the road"],
)
def test_a_report_that_is_not_on_the_map_is_caught(spoil):
    path = two_roads({})
    result = tankroute.route(path, 1, 3, "petrol", minimise="length")
    output = result.routes[0].to_dict(), result.to_frame().to_dict("records"), whole_line(result)
    raw = RawMap(path)
    assert [step.arc for step in raw.trace(*output)] == [step.arc for step in raw.along([1, 2, 3])]
    spoil(*output)
    with pytest.raises(NotOnMapError):
        raw.trace(*output)


def run_train(path, nodes, **reported):
    raw = RawMap(path, ["railway"])
    return rules_of(RailChecker(raw).check(raw.along(nodes), **reported))


@pytest.mark.parametrize(
    ("tags", "rule"),
    [
        ("railway=tram", "no track"),
        ("railway=disused", "no track"),
        ("disused=yes", "no track"),
        ("gauge=1000", "gauge"),
        ("service=yard", "yard"),
        ("service=siding", "yard"),
        ("oneway=-1", "one-way"),
        ("hazmat=no", "hazmat"),
        ("gauge=1435;1000", None),
        ("service=crossover", None),
        ("hazmat:E=no", None),
    ],
)
def test_the_checker_names_a_rule_on_a_track(tags, rule):
    assert run_train(street(tags_of(tags), base=RAIL | {"gauge": "1435"}), [1, 2, 3, 4, 5]) == {rule} - {None}


def test_the_checker_names_a_buffer_stop():
    assert run_train(street(node={"railway": "buffer_stop"}, base=RAIL), [2, 3, 4]) == {"buffer stop"}


@pytest.mark.parametrize(
    ("tags", "rules"),
    [
        ({"railway": "railway_crossing"}, {"turn at a crossing"}),
        ({}, {"turn at a crossing"}),
        ({"railway": "switch", "railway:switch": "double_slip"}, set()),
    ],
)
def test_the_checker_names_a_turn_at_a_flat_crossing(tags, rules):
    nodes = {1: (-1, 0), 2: (0, 0, tags), 3: (1, 0), 4: (-1, -0.15), 5: (1, 0.15)}
    path = osm(nodes, {10: ([1, 2, 3], RAIL), 11: ([4, 2, 5], RAIL)})
    assert (run_train(path, [1, 2, 3]), run_train(path, [1, 2, 5])) == (set(), rules)


@pytest.mark.parametrize(
    ("nodes", "stop_km", "switch", "rule"),
    [
        ([4, 3, 2, 1], None, None, None),
        ([4, 3, 5], None, None, "sharp turn"),
        ([4, 3, 2, 1, 2, 3, 5], None, None, "unreported reversal"),
        ([4, 3, 2, 1, 2, 3, 5], -0.6, 3, None),
        ([4, 3, 2, 1, 2, 3, 5], -0.6, 5, "false reversal"),
        ([4, 3, 2, 3, 5], -0.1, 3, "short reversal"),
        ([4, 3, 2, 1], -0.6, 3, "false reversal"),
    ],
)
def test_the_checker_follows_a_train_over_a_switch(nodes, stop_km, switch, rule):
    points = {1: (-0.6, 0), 2: (-0.1, 0), 3: (0, 0, {"railway": "switch"}), 4: (1, 0), 5: (1, 0.18)}
    path = osm(points, {10: ([1, 2, 3], RAIL), 11: ([3, 4], RAIL), 12: ([3, 5], RAIL)})
    lat, lon = at(stop_km or 0)
    reversals = [{"switch": switch, "way": 10, "lat": lat, "lon": lon}] if switch else []
    assert run_train(path, nodes, reversals=reversals) == {rule} - {None}
