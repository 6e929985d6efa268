from pathlib import Path

import pytest

import tankroute
from helpers import PRIMARY, at, best, osm, said, takes_short_road, two_roads, write

CATEGORY_C = {"hazmat:B": "no", "hazmat:C": "no", "hazmat:D": "yes"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tags", "barred", "free"),
    [
        ({"hazmat": "no"}, ["petrol", "3082"], ["none"]),
        ({"hazmat": "destination"}, ["petrol"], ["none"]),
        ({"hazmat": "designated", "hazmat:water": "no"}, ["diesel", "ammonia"], ["lpg"]),
        ({"hazmat:water": "permissive"}, [], ["diesel"]),
        ({"hazmat:explosive": "no"}, ["petrol", "lpg"], ["1830"]),
        ({"hazmat:conditional": "no @ (Mo-Fr 07:00-09:00; Sa 08:00-12:00)"}, ["petrol"], ["none"]),
        (CATEGORY_C, ["lpg", "ammonia", "1203+1005"], ["petrol"]),
        ({"hazmat": "C"}, ["ammonia"], ["petrol"]),
        ({"hazmat:E": "no"}, ["lpg", "petrol", "1830"], ["3082", "none"]),
        ({"hazmat:adr_tunnel_cat": "E"}, ["lpg", "1830"], ["3082"]),
        ({"hazmat:tunnel_cat": "A"}, [], ["lpg"]),
        ({"hazmat:tunnel_cat": "B", "hazmat:D": "no"}, ["petrol"], ["1830"]),
        ({"hazmat:tunnel_cat": "unknown"}, ["petrol"], ["3082"]),
        ({"tunnel": "yes"}, [], ["lpg"]),
        ({"hgv": "no"}, ["none"], []),
        ({"hgv": "destination"}, ["none"], []),
        ({"access": "no", "hgv": "yes"}, [], ["none"]),
        ({"access": "yes", "motor_vehicle": "agricultural"}, ["none"], []),
        ({"highway": "service"}, ["none"], []),
        ({"maxheight": "380 cm"}, ["none"], []),
        ({"maxheight": "4"}, [], ["none"]),
        ({"maxweight": "7,5"}, ["none"], []),
        ({"oneway": "reversible"}, ["none"], []),
        ({"hazmat:A": "no"}, ["3082"], ["none"]),
        ({"hazmat:D": "destination"}, ["petrol"], ["1830"]),
        ({"hazmat:corrosive": "no"}, ["1830"], ["none"]),
        ({"hazmat:signed": "no", "hazmat:source": "survey"}, [], ["petrol"]),
        ({"hazmat:water:conditional": "no @ wet"}, ["diesel"], ["lpg"]),
        ({"hazmat:conditional": "no @ (weight<12)"}, [], ["petrol"]),
        ({"hazmat:E:conditional": "no @ (weight>7.5)"}, ["petrol"], ["3082"]),
        ({"hazmat": "no", "hazmat:conditional": "yes @ (22:00-06:00)"}, ["petrol"], []),
        ({"access:conditional": "no @ hazmat"}, ["petrol"], ["none"]),
        ({"maxweight:hazmat": "12"}, ["petrol"], ["none"]),
        ({"vehicle": "no", "motor_vehicle": "yes"}, [], ["none"]),
        ({"motor_vehicle": "yes", "hgv": "no"}, ["none"], []),
        ({"access": "private"}, ["none"], []),
        ({"access:hgv": "no"}, ["none"], []),
        ({"hgv": "no;destination"}, ["none"], []),
        ({"motorcar": "no"}, ["none"], []),
        ({"motorcar": "no", "hgv": "yes"}, [], ["none"]),
        ({"motorcar": "yes", "access": "no"}, ["none"], []),
        ({"bicycle": "no", "bus": "no"}, [], ["none"]),
        ({"hgv": "yes", "access:conditional": "no @ (07:00-09:00)"}, [], ["none"]),
        ({"hgv:conditional": "no @ (length>10); yes @ (weight<=40)"}, [], ["none"]),
        ({"hgv:conditional": "yes @ (weight<=40); no @ (length>10)"}, ["none"], []),
        ({"hgv:lanes": "no|yes", "maxheight:lanes": "3|4.2"}, [], ["none"]),
        ({"hgv:lanes": "no|no"}, ["none"], []),
        ({"maxheight:lanes": "3|3.5"}, ["none"], []),
        ({"maxheight": "4.5", "maxheight:physical": "3.9"}, ["none"], []),
        ({"maxweight": "7.5", "maxweight:conditional": "none @ destination"}, ["none"], []),
        ({"width": "2.5"}, ["none"], []),
        ({"smoothness": "impassable"}, ["none"], []),
    ],
)
def test_tags(tags, barred, free):
    assert [takes_short_road(tags, goods) for goods in barred + free] == [False] * len(barred) + [True] * len(free)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ({"oneway": "yes"}, True, False),
        ({"oneway": "-1"}, False, True),
        ({"highway": "motorway"}, True, False),
        ({"highway": "motorway", "oneway": "no"}, True, True),
        ({"junction": "roundabout"}, True, False),
        ({"hazmat:E:backward": "no"}, True, False),
        ({"hazmat:forward": "no", "oneway": "-1"}, False, True),
        ({"hgv": "no", "hgv:backward": "yes"}, False, True),
        ({"hazmat": "no", "hazmat:backward": "yes"}, False, False),
        ({"hazmat:water:forward": "no"}, False, True),
        ({"hazmat:explosive:backward:conditional": "no @ (Mo-Fr)"}, True, False),
        ({"maxweight:backward": "12"}, True, False),
        ({"oneway:hgv": "yes"}, True, False),
        ({"oneway": "yes", "oneway:hgv": "no"}, True, True),
        ({"oneway": "yes", "oneway:bus": "no"}, True, False),
        ({"oneway:conditional": "-1 @ (07:00-09:00)"}, False, True),
    ],
)
def test_directions(tags, forward, backward):
    assert (takes_short_road(tags), takes_short_road(tags, back=True)) == (forward, backward)


def test_carriage_mass_and_weight():
    assert [takes_short_road(CATEGORY_C, "ammonia", carriage=c) for c in ("tank", "packages")] == [False, True]
    explosive = {"goods": "0161", "tunnel_code": "C5000D", "carriage": "packages"}
    assert [takes_short_road(CATEGORY_C, tonnes=t, **explosive) for t in (5, 5.001)] == [True, False]
    assert [takes_short_road({"maxweight": "44"}, weight=t) for t in (44, 45)] == [True, False]


def test_a_delivery_may_use_a_destination_only_road():
    result = tankroute.route(two_roads({"hazmat": "destination"}), at(2), at(0.5), "petrol")
    assert result.routes[0].ways == [11, 10]
    assert said(result, "hazmat=destination on way 10")
    path = write("links.csv", "from,to,length_km,hazmat\nA,B,1,\nB,C,1,destination\nC,D,1,\n")
    assert best(path, "A", "C").nodes == ["A", "B", "C"]
    with pytest.raises(tankroute.NoRouteError):
        best(path, "A", "D")


def test_an_unreadable_value_closes_the_road_and_is_listed():
    result = tankroute.route(two_roads({"maxheight": "low"}), at(0), at(2), "petrol")
    assert result.routes[0].ways == [12]
    assert said(result, "maxheight=low on way 10")


def test_tunnel_codes_bind_roads_only():
    path = write("links.csv", "from,to,length_km,mode,tunnel,tunnel_category\nA,B,1,road,T,E\nA,B,1,rail,U,E\n")
    result = tankroute.route(path, "A", "B", "lpg", mode="both")
    assert [route.mode for route in result.routes] == ["rail"]
    assert said(result, "tunnel_category=E on T (line 2")


@pytest.mark.parametrize(
    ("tonnes", "rating", "barred"), [(8.001, 12.5, True), (8, 40, False), (9, 12, False), (9, 12.001, True)]
)
def test_limited_quantities_are_barred_from_e_alone_and_only_when_marked(tonnes, rating, barred):
    load = {"goods": "lpg", "carriage": "limited", "tonnes": tonnes, "weight": 12, "weight_rating": rating}
    assert takes_short_road({"hazmat:E": "no"}, **load) != barred
    assert takes_short_road({"hazmat:D": "no"}, **load)


def test_advice_against_a_road_is_passed_on():
    assert said(best(two_roads({"hazmat:water": "permissive"}), 1, 3, minimise="length"), "1.0 km run through a water")


def test_in_finland_hazmat_b_is_no_tunnel_category():
    germany = two_roads({"hazmat:B": "no"})
    assert 10 in best(germany, 1, 3, minimise="length").ways
    text = Path(germany).read_text().replace('lat="50.', 'lat="61.').replace('lon="8.', 'lon="25.')
    assert best(write("finland.osm", text), 1, 3, minimise="length").ways == [12]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "value", "option", "limit"),
    [
        ("maxweight", "44", "weight", 44),
        ("maxweight", "7,5", "weight", 7.5),
        ("maxweight:hgv", "10 st", "weight", 9.0718474),
        ("maxweightrating", "41 t", "weight_rating", 41),
        ("maxaxleload", "10000 kg", "axle_load", 10),
        ("maxheight", "13 ft", "height", 3.9624),
        ("maxheight", "380 cm", "height", 3.8),
        ("maxheight", "12'6\"", "height", 3.81),
        ("maxwidth", "2.3m", "width", 2.3),
        ("maxwidth:physical", "7 ft 6 in", "width", 2.286),
        ("maxlength", "12", "length", 12),
    ],
)
@pytest.mark.parametrize("on_node", [False, True])
def test_a_vehicle_at_a_limit_passes_and_a_larger_one_does_not(key, value, option, limit, on_node):
    path = two_roads({}, node={key: value}) if on_node else two_roads({key: value})
    ways = [best(path, 1, 3, minimise="length", **{option: size}).ways for size in (limit, limit + 0.001)]
    assert ways == [[10, 11], [12]]


def test_the_weight_rating_is_not_the_weight():
    assert takes_short_road({"maxweight": "20"}, weight=18, weight_rating=40)
    assert not takes_short_road({"maxweightrating": "20"}, weight=18, weight_rating=40)
    with pytest.raises(tankroute.InputError, match="above the weight rating"):
        takes_short_road({}, weight=41, weight_rating=40)


@pytest.mark.parametrize(
    ("tags", "passes"),
    [
        ({"barrier": "bollard"}, False),
        ({"barrier": "bollard", "access": "yes"}, False),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, True),
        ({"barrier": "block", "bicycle": "yes"}, False),
        ({"barrier": "toll_booth"}, True),
        ({"barrier": "toll_booth", "hgv": "no"}, False),
        ({"barrier": "gate"}, True),
        ({"barrier": "gate", "access": "private"}, False),
        ({"barrier": "gate", "locked": "yes"}, False),
        ({"barrier": "lift_gate", "access": "no", "hgv": "yes"}, True),
        ({"barrier": "height_restrictor"}, False),
        ({"barrier": "height_restrictor", "maxheight": "4"}, True),
        ({"barrier": "something"}, False),
        ({"hazmat": "no"}, False),
        ({"hgv": "no"}, False),
        ({"highway": "crossing", "access": "no"}, True),
        ({"amenity": "parking", "access": "private"}, True),
    ],
)
def test_nodes(tags, passes):
    assert best(two_roads({}, node=tags), 1, 3, minimise="length").ways == ([10, 11] if passes else [12])


def test_a_trip_can_end_at_a_barrier_and_a_gate_on_a_lane_is_no_way_through():
    assert best(two_roads({}, node={"barrier": "bollard"}), 1, 2).ways == [10]
    nodes = {1: (0, 0), 2: (1, 0, {"barrier": "gate"}), 3: (2, 0), 4: (1, 2)}
    path = osm(nodes, {1: ([1, 2, 3], {"highway": "unclassified"}), 2: ([1, 4, 3], PRIMARY)})
    assert best(path, 1, 3, minimise="length").ways == [2]


def test_a_sign_beside_a_junction_bars_entering_but_not_leaving():
    nodes = {1: (0, 0), 2: (0.01, 0, {"hgv": "no", "traffic_sign": "DE:253"}), 3: (2, 0), 4: (1, 2), 5: (-1, 0)}
    path = osm(nodes, {1: ([1, 2, 3], PRIMARY), 2: ([5, 1, 4, 3], PRIMARY)})
    assert best(path, 5, 3, minimise="length").ways == [2]
    leaving = best(path, 3, 5, minimise="length")
    assert leaving.ways == [1, 2]
    assert said(leaving, "bars entering it: hgv=no at node 2")


@pytest.mark.parametrize(
    "tags", [{"maxweight": "7500"}, {"hgv": "sometimes"}, {"hgv:conditional": "no @ market days"}, {"oneway": "?"}]
)
def test_every_unreadable_tag_is_counted_and_listed(tags):
    result = tankroute.route(two_roads(tags | {"maxspeed": "fast"}, node={"maxheight": "?"}), 1, 3, "petrol")
    assert result.routes[0].ways == [12]
    found = {(each["tag"], each["way"], each["node"], each["count"]) for each in result.to_dict()["unreadable"]}
    tag = "=".join(*tags.items())
    assert found == {(tag, 10, None, 1), ("maxspeed=fast", 10, None, 1), ("maxheight=?", None, 2, 1)}
    assert said(result, "cannot be read in 3 places")


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({"maxspeed": "100"}, 60, 60),
        ({"maxspeed": "30 mph"}, 48.28032, 48.28032),
        ({"maxspeed": "100", "maxspeed:hgv": "40"}, 40, 40),
        ({"maxspeed": "50", "maxspeed:hgv:forward": "30"}, 30, 50),
        ({"maxspeed:hazmat": "20"}, 20, 20),
        ({"maxspeed:hgv:conditional": "30 @ (weight>7.5)", "maxspeed:conditional": "10 @ wet"}, 30, 30),
        ({"maxspeed": "DE:zone30"}, 30, 30),
    ],
)
def test_speeds(tags, there, back):
    routes = [best(two_roads(tags), *ends, minimise="length") for ends in ((1, 2), (2, 1))]
    assert [60 * route.length_km / route.time_min for route in routes] == pytest.approx([there, back])


def ferry_map(tags):
    nodes = {1: (0, 0), 2: (1, 0), 3: (1.2, 0), 4: (6.2, 0), 5: (7, 0)}
    ways = {1: ([1, 2], PRIMARY), 2: ([2, 3], {"highway": "service"}), 4: ([4, 5], PRIMARY)}
    return osm(nodes, ways | {3: ([3, 4], {"route": "ferry", "duration": "00:30"} | tags)})


def test_a_ferry_is_taken_only_when_asked_and_never_looks_safe():
    with pytest.raises(tankroute.NoRouteError, match=r"route=ferry \(--ferries allows it\) on way 3"):
        best(ferry_map({}), 1, 5)
    route = best(ferry_map({}), 1, 5, ferries=True)
    crossing = route.to_frame().query("road_class == 'ferry'")
    assert (route.to_dict()["ferry_km"], crossing["time_min"].sum()) == pytest.approx((5, 30), rel=1e-3)
    assert crossing["deaths"].isna().all()
    assert route.deaths > 0
    assert said(route, "5.0 km by ferry is not modelled")


@pytest.mark.parametrize("tags", [{"hazmat": "no"}, {"motor_vehicle": "no"}, {"maxweight": "12"}])
def test_a_ferry_has_bans_too(tags):
    with pytest.raises(tankroute.NoRouteError, match="=".join(*tags.items())):
        best(ferry_map(tags), 1, 5, ferries=True)
