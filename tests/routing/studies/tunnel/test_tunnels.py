"""Tunnel studies on small maps: finding tunnels, alternatives, goods, and the study as a file."""

import json
from pathlib import Path

import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, ROOT, at, close, osm, said, study_file, write
from tankroute.routing.studies.tunnel.ways_round import trimmed

TUNNEL = PRIMARY | {"tunnel": "yes", "name": "Hill tunnel"}
NODES = {1: (-3, 0), 2: (0, 0), 3: (0.5, 0), 4: (2.5, 0), 5: (3, 0), 6: (6, 0), 7: (1.5, 2), 8: (1.5, -2.5)}
NORTH, SOUTH = [2, 7, 5], [2, 8, 5]


def hill(tunnel=None, north=None, south=None, nodes=None, ways=None):
    """A main road 1 to 6 with a tunnel, way 11, from 3 to 4. Way 20 leads round it in 5 km, and way 21 in 5.8 km."""
    roads = {10: ([1, 2, 3], PRIMARY), 11: ([3, 4], TUNNEL | (tunnel or {})), 12: ([4, 5, 6], PRIMARY)}
    roads |= {20: (NORTH, PRIMARY | (north or {}))} | ({} if south is None else {21: (SOUTH, PRIMARY | south)})
    return osm(NODES | (nodes or {}), {way: road for way, road in (roads | (ways or {})).items() if road})


def study(source, name="Hill", **options):
    return tankroute.tunnel(source, name, **options).to_dict()


def ways(found):
    return [set(each["ways"]) for each in found["itineraries"]]


def test_decision_points_and_two_alternatives():
    found = study(hill(south={}))
    assert ways(found) == [{10, 11, 12}, {20}, {21}]
    assert [each["length_km"] for each in found["itineraries"]] == close([3, 5, 5.831], 1e-3)
    for each in found["itineraries"]:
        assert {(way["from"]["node"], way["to"]["node"]) for way in each["directions"]} == {(2, 5), (5, 2)}
    assert found["diversion"]["B"]["alternative 1"] == close(1 / (1 + (5 / 5.831) ** 4), 1e-3)
    assert sum(each["per_day"] for each in found["goods"]) == close(10_000 * 0.1 * 0.05)
    assert found["categories"]["B"]["diverted"] == close(365 * 50 * 0.04)


def test_a_quicker_way_round_is_a_reason_for_doubt():
    assert "is quicker" in str(study(study_file(around={"length_km": 1}), None)["reasons"])
    assert "is quicker" not in str(study(study_file(), None)["reasons"])


@pytest.mark.slow
def test_a_far_or_overlapping_road_is_no_second_alternative():
    assert ways(study(hill(south={}, nodes={8: (1.5, -6)})))[1:] == [{20}]
    beside = {20: ([2, 30, 7, 31, 5], PRIMARY), 22: ([30, 32, 31], PRIMARY)}
    assert len(ways(study(hill(nodes={30: (1.3, 1.9), 31: (1.7, 1.9), 32: (1.5, 1.7)}, ways=beside)))) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "tags", [{"hazmat": "no"}, {"hazmat:B": "no"}, {"hazmat:E": "no"}, {"hazmat:adr_tunnel_cat": "D"}]
)
def test_the_present_category_does_not_bias_the_study(tags):
    file = write("s.csv", "from,to,goods,trips\n1,6,lpg,100\n6,1,petrol,900\n")
    free = [study(hill(), **options) for options in ({}, {"shipments": file})]
    source = hill(tags, nodes={3: (0.5, 0, tags)}, ways={10: ([1, 2], PRIMARY), 13: ([2, 3], PRIMARY | tags)})
    for options, expected in zip(({}, {"shipments": file}), free, strict=True):
        found = study(source, **options)
        for key in ("em_m", "em_c", "extra_km"):
            assert [each[key] for each in found["categories"].values()] == close(
                [each[key] for each in expected["categories"].values()]
            )


def test_a_ban_beyond_the_junction_is_not_the_tunnels_own():
    ban = {"hazmat": "no"}
    source = hill(ban, north=ban, south={}, ways={10: ([1, 2], PRIMARY), 13: ([2, 3], PRIMARY | ban)})
    assert ways(study(source))[1:] == [{21}]


def test_another_tunnels_category_holds():
    found = study(hill(north={"tunnel": "yes", "hazmat:adr_tunnel_cat": "C"}, south={}))
    assert ways(found)[1:] == [{21}, {20}]
    assert [list(found["diversion"][code]) for code in "BCDE"] == [["alternative 1"]] * 2 + [
        ["alternative 1", "alternative 2"]
    ] * 2
    assert found["categories"]["D"]["sign"] == "alternative 1"


def test_a_category_that_would_strand_goods_has_no_figures():
    found = study(hill(north={"tunnel": "yes", "hazmat:adr_tunnel_cat": "B"}))
    assert [each["possible"] for each in found["categories"].values()] == [True] + [False] * 4
    assert (found["categories"]["B"]["em_m"], found["recommended"]) == (None, "A")
    assert "would bar goods that have no way round" in found["reasons"][0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("north", "why"),
    [
        ({"width": "3"}, "width=3 on way 20"),
        ({"highway": "unclassified", "lanes": "1"}, "lanes=1"),
        ({"maxweight": "7.5"}, "maxweight=7.5"),
        ({"hgv": "destination"}, "hgv=destination"),
        ({"hazmat": "no"}, "hazmat=no"),
        ({"highway": "service"}, "highway=service"),
        ({"oneway": "yes"}, "no other road"),
    ],
)
def test_no_alternative_and_why(north, why):
    result = tankroute.tunnel(hill(north=north), "Hill")
    assert (result.recommended, len(result.to_dict()["itineraries"])) == ("A", 1)
    assert why in result.to_dict()["no_alternative"]
    assert "no alternative fit for an articulated truck" in " ".join(result.summary().split())


def test_a_turn_restriction_bars_one_direction_of_an_alternative():
    roads = {
        10: ([1, 2], PRIMARY),
        13: ([2, 3], PRIMARY),
        11: ([3, 4], TUNNEL),
        12: ([4, 5, 6], PRIMARY),
        20: (NORTH, PRIMARY),
    }
    banned = (
        [("way", 10, "from"), ("node", 2, "via"), ("way", 20, "to")],
        {"type": "restriction", "restriction": "no_left_turn"},
    )
    first = study(osm(NODES, roads | {21: (SOUTH, PRIMARY)}, [banned]))["itineraries"][1]
    assert {way["from"]["node"]: way["length_km"] for way in first["directions"]} == close({2: 5.831, 5: 5}, 1e-3)


@pytest.mark.slow
def test_twin_tubes_are_one_tunnel():
    one_way = {"oneway": "yes", "lanes": "2"}
    back = {
        14: ([5, 30], PRIMARY | one_way),
        15: ([30, 31], TUNNEL | one_way | {"name": "West tube"}),
        16: ([31, 2], PRIMARY | one_way),
    }
    ends = {
        10: ([1, 2], PRIMARY),
        12: ([5, 6], PRIMARY),
        17: ([2, 3], PRIMARY | one_way),
        18: ([4, 5], PRIMARY | one_way),
    }
    source = hill(one_way, nodes={30: (2.5, 0.03), 31: (0.5, 0.03)}, ways=back | ends)
    found = study(source)
    assert ways(found) == [{11, 14, 15, 16, 17, 18}, {20}]
    assert found["tunnel_m"] == close(2000, 1e-3)
    assert study(source, 15)["intrinsic_risk"] == close(found["intrinsic_risk"])
    assert tankroute.rank_tunnels(source).to_frame()["intrinsic_risk"].tolist() == close([found["intrinsic_risk"]])


@pytest.mark.slow
@pytest.mark.parametrize(("between", "tunnels"), [(None, 1), ("service", 1), ("secondary", 2)])
def test_tunnels_with_no_exit_between_are_summed(between, tunnels):
    parts = {11: ([3, 30], TUNNEL), 13: ([30, 31, 32], PRIMARY), 14: ([32, 4], TUNNEL | {"name": "Second"})}
    exit_road = {15: ([31, 7], {"highway": between})} if between else {}
    ranked = tankroute.rank_tunnels(
        hill(nodes={30: (1.3, 0), 31: (1.5, 0), 32: (1.7, 0)}, ways=parts | exit_road)
    ).to_frame()
    assert ranked["length_m"].tolist() == close([1600 / tunnels] * tunnels, 1e-3)


@pytest.mark.slow
def test_the_ranking_leaves_out_short_tunnels_and_counts_them():
    roads = {20: ([2, 30], PRIMARY), 22: ([30, 7], TUNNEL | {"name": "Short"}), 23: ([7, 5], PRIMARY)}
    ranked = tankroute.rank_tunnels(hill(nodes={30: (1.3, 2)}, ways=roads))
    assert ranked.to_frame()["way"].tolist() == [11]
    assert said(ranked, "1 tunnel of up to 300 m")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("tunnel", r"2 tunnels like.*way 20.*way 11"),
        ("Hil tunel", "Did you mean 'Hill tunnel'"),
        (None, "Give --name"),
        (10, "no tunnel '10'"),
    ],
)
def test_an_unclear_name_lists_the_choices(name, message):
    with pytest.raises(tankroute.InputError, match=message):
        tankroute.tunnel(hill(north=TUNNEL | {"name": "Other tunnel"}), name)


@pytest.mark.slow
@pytest.mark.parametrize("stubs", ["", "W,A,9,\nB,E,9,\n"])
def test_a_link_table_without_coordinates(stubs):
    found = study(write("links.csv", f"from,to,length_km,tunnel\nA,B,2,Hill\nA,C,1,\nC,D,4,\nD,B,1,\n{stubs}"))
    assert [each["length_km"] for each in found["itineraries"]] == close([2, 6])


def test_shipments_take_their_own_ways_round():
    rows = "1,6,lpg,100\n6,1,petrol,900\n1,2,lpg,5\n1,6,nonsense,1\n"
    result = tankroute.tunnel(hill(), "Hill", shipments=write("s.csv", f"from,to,goods,trips\n{rows}"))
    assert [each["status"] for each in result.to_dict()["shipments"]] == [
        "diverted",
        "diverted",
        "elsewhere",
        "not routed",
    ]
    assert result.to_frame()["extra_km"].tolist() == close([0, 200, 200, 2000, 2000], 1e-3)
    counted = study(hill(), counts=write("c.csv", f"un,per_day\n1965,{100 / 365}\n1203,{900 / 365}\n"))
    assert result.to_frame()["em_m"].tolist() == close([each["em_m"] for each in counted["categories"].values()])
    assert said(result, "1 shipment not routed")


@pytest.mark.slow
def test_a_shipment_is_not_sent_down_a_narrow_lane():
    file = write("s.csv", "from,to,goods,trips\n1,6,petrol,1\n")
    assert study(hill(north={"width": "3"}, south={}), shipments=file)["shipments"][0]["extra_km"] == close(2.831, 1e-3)
    found = study(hill(north={"width": "3"}), shipments=file)
    assert (found["shipments"][0]["status"], found["recommended"]) == ("no way round", "A")


def test_roadside_counts():
    rows = "hazard,un,carriage,tunnel_code,per_day\n33,,,,10\n30,,,,5\n23,1965,packages,,2\n80,,,(-),3\nX423,,,,1\n"
    result = tankroute.tunnel(study_file(), counts=write("c.csv", rows))
    assert [tuple(each.values()) for each in result.to_dict()["goods"]] == [
        ("petrol", "D", 15),
        ("lpg_cylinders", "D", 2),
        ("other", "-", 3),
        ("other", "D", 1),
    ]
    assert said(result, "33 as D") and said(result, "No scenario stands for 1 vehicles")
    with pytest.raises(tankroute.InputError, match=r"c\.csv, line 2.*no hazard number"):
        tankroute.tunnel(study_file(), counts=write("c.csv", "hazard,per_day\n1203,4\n"))


def test_settings_go_with_a_map():
    source = hill({"lanes": "2"})
    settings = write(
        "s.toml",
        '[tunnel]\none_way = true\nlanes = 2\n[[judgement]]\ncriterion = "cost"\nbetter = "a"\nworse = "d/e"\n',
    )
    found = study(source, settings=settings)
    assert found["intrinsic_risk"] < study(source)["intrinsic_risk"] / 2
    assert [gap["worse"] for gap in found["gaps"] if gap["criterion"] == "cost"] == ["D", "E"]
    with pytest.raises(tankroute.InputError, match="belongs to a whole study"):
        study(source, settings=study_file())


@pytest.mark.slow
@pytest.mark.parametrize("north", [{}, {"width": "3"}])
@pytest.mark.parametrize("goods", [None, "from,to,goods\n1,6,petrol\n"])
def test_a_written_study_gives_the_same_result(north, goods):
    name = {"name": 'A "quoted"\\ tunnel ] = 1'}
    result = tankroute.tunnel(hill(name, north), 11, shipments=goods and write("s.csv", goods))
    result.save("out.toml")
    first, again = result.to_dict(), study("out.toml", None)
    keys = ("name", "intrinsic_risk", "categories", "gaps", "recommended", "reasons", "warnings", "assumed")
    assert [first[key] for key in keys] == [again[key] for key in keys]
    text = Path("out.toml").read_text("utf-8")
    assert (
        study(write("edited.toml", f"{text}\n[tunnel]\ndrainage = true\n"), None)["intrinsic_risk"]
        < first["intrinsic_risk"]
    )


def test_format_1_opens():
    """The file was written by the release that brought the format. Never write it again."""
    found = study(ROOT / "tests" / "data" / "study1.toml", None)
    assert [each["length_km"] for each in found["itineraries"]] == close([3, 5, 5.831], 1e-3)
    assert found["categories"]["D"]["extra_km"] == close(2000, 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_itineraries_on_random_networks_join_the_same_points(seed):
    rng = np.random.default_rng(seed)
    rows = [
        f"{a},{b},{rng.choice([0.01, 0.5, 2, 7])},{rng.choice(['no', 'no', 'yes'])},"
        for a, b in rng.integers(1, 8, (12, 2))
    ]
    result = tankroute.tunnel(write("l.csv", "\n".join(["from,to,length_km,oneway,tunnel", "1,2,1,no,T", *rows])), "T")
    study_map = result._findings.study_map
    layer, (through, *others) = study_map.layer, study_map.arcs
    for directions in (through, *others):
        for arcs, direct in zip(directions, through, strict=True):
            assert layer.head[arcs[:-1]].tolist() == layer.tail[arcs[1:]].tolist()
            assert (layer.tail[arcs[0]], layer.head[arcs[-1]]) == (layer.tail[direct[0]], layer.head[direct[-1]])
            assert (0 in arcs % len(layer)) == (directions is through)


def test_a_path_is_never_trimmed_to_nothing():
    loop, straight = np.array([1, 8, 9, 2]), np.array([1, 2])
    assert [path[part].tolist() for path, part in zip((loop, straight), trimmed([loop, straight]), strict=True)] == [
        [1, 8, 9],
        [1],
    ]


@pytest.mark.slow
def test_every_output():
    result = tankroute.tunnel(hill({"name": "Hill $x^$ <b>"}), 11)
    for suffix in ("csv", "geojson", "json", "svg"):
        result.save(f"out.{suffix}")
    lines = [each["geometry"]["coordinates"] for each in json.loads(Path("out.geojson").read_text())["features"]]
    assert {(*line[0][::-1], *line[-1][::-1]) for line in lines} == {(*at(0), *at(3)), (*at(3), *at(0))}
    assert json.loads(Path("out.json").read_text("utf-8")) == result.to_dict()
    assert len(tankroute.tunnel(study_file()).plot().axes) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"through": {"tunnel": False}}, "itinerary 1: the first itinerary must pass"),
        ({"around": {"lenght_km": 1}}, "itinerary 2, section 1: there is no key 'lenght_km'. Did you mean 'length_km'"),
        ({"around": {"aadt": "many"}}, "aadt: must be a number"),
        ({"around": {"accident_rate": 0.4}}, "per truck and km"),
        ({"around": {"drainage": True}}, "add tunnel = true"),
        ({"tunnel": {"ventilation": "fans"}}, "ventilation must be one of"),
        ({"diversion": {"B": {"round": 0.9}}}, "diversion B: the shares sum to 0.9"),
        ({"diversion": {"B": {"tunnel": 1}}}, "no key 'tunnel'"),
        ({"alternatives": ("one", "two")}, "give the shares of code B"),
        ({"period": [{"name": "day", "share": 0.5, "traffic": 1}]}, "period: the shares sum to 0.5"),
        ({"period": [{"name": name, "share": 0.25, "traffic": 1} for name in "abcd"]}, "up to 3 periods"),
        ({"judgement": [{"criterion": "cost", "better": "D", "worse": "D/E"}]}, "contradicts"),
        ({"goods": [{"kind": "lpg", "code": "B", "per_day": 1, "through": "round"}]}, "goods 1: no itinerary 'round'"),
        ({"format": 2}, "format 2 is not known"),
    ],
)
def test_a_bad_study_is_refused(change, message):
    with pytest.raises(tankroute.InputError, match=rf"study\.toml.*{message}"):
        tankroute.tunnel(study_file(**change))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("tunnel,4,1\ntunnel alone,4,1", "no row gives scenario 4 on 'round'"),
        ("bypass,4,1", "'bypass' is none of"),
        ("round,4,1\nround,4,2", "line 3"),
    ],
)
def test_bad_imported_results_are_refused(rows, message):
    with pytest.raises(tankroute.InputError, match=rf"q\.csv.*{message}"):
        tankroute.tunnel(study_file(), qram=write("q.csv", f"itinerary,scenario,em\n{rows}\n"))


def test_a_ban_that_keeps_shipments_from_the_tunnel_is_named():
    second = TUNNEL | {"name": "Next tunnel", "hazmat:adr_tunnel_cat": "E"}
    source = hill(
        nodes={9: (-1, 0), 30: (1, -6)},
        ways={10: ([9, 2, 3], PRIMARY), 13: ([1, 9], second), 14: ([1, 30, 6], PRIMARY)},
    )
    with pytest.raises(tankroute.InputError, match=r"Bans on other roads.*Next tunnel \(way 13\)"):
        study(source, shipments=write("s.csv", "from,to,goods\n1,6,lpg"))


def test_a_category_that_leaves_the_shortlist_gets_a_reason():
    found = study(study_file(), None, counts=write("c.csv", "un,per_day\n1203,1\n"))
    assert found["shortlist"] == ["D"]
    assert "Not E: a category that bars less has the same type M deaths." in found["reasons"]
