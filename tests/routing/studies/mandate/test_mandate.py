import csv
import json
from pathlib import Path

import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, ROOT, at, best, close, osm, said, write

# Through the town is 10 km with 50 deaths in a million trips, and the bypass 15 km with 5.
HEADER = "from,to,length_km,speed_kmh,accident,consequence,name\n"
TOWN = HEADER + "A,T,5,60,1e-6,25,High Street\nT,B,5,60,1e-6,25,High Street\nA,B,15,60,1e-6,5,=Bypass\n"


def planned(year="from,to,goods,tonnes,trips\nA,B,petrol,25,100", links=TOWN, **options):
    return tankroute.mandate(write("links.csv", links), write("year.csv", year), **options)


def test_the_three_cases_and_who_gains_by_hand():
    result = planned()
    facts = result.to_dict()
    assert [facts[case]["deaths"] for case in ("unregulated", "prescribed", "closures")] == close([5e-3, 5e-4, 5e-4])
    plan = facts["closures"]
    assert (plan["closed"], plan["extra_km"], plan["longest_detour"]) == ([["A", "T"]], 500, 0.5)
    assert (plan["extra_hours"], plan["saved"]) == close((500 / 60, 0.9))
    assert [
        (each["name"], each["length_km"], each["deaths_change"]) for each in facts["gainers"] + facts["losers"]
    ] == [
        ("High Street", 10, close(-5e-3)),
        ("=Bypass", 15, close(5e-4)),
    ]
    assert result.to_frame()["deaths_unregulated"].tolist() == close([2.5e-3, 2.5e-3, 0])
    assert not said(result, "ran out of time")


def test_a_cap_binds_prescribed_routes_and_not_the_closures():
    facts = planned(max_detour="20%").to_dict()
    assert (facts["prescribed"]["deaths"], facts["closures"]["deaths"]) == close((5e-3, 5e-4))
    assert planned(max_closures=0).to_dict()["closures"]["closed"] == []


def test_ties_go_the_riskiest_way_even_where_floats_differ():
    links = HEADER + "A,T,0.1,60,1e-6,25,\nT,B,0.2,60,1e-6,25,\nA,B,0.3,60,1e-6,5,"
    facts = planned(links=links, carriers="length").to_dict()
    assert facts["unregulated"]["deaths"] == close(5e-3)
    assert len(facts["closures"]["closed"]) == 1


def test_a_shipment_stays_possible_though_its_deaths_are_unknown():
    links = "from,to,length_km,zone,oneway\nA,T,5,urban,yes\nT,B,5,urban,yes\nA,B,15,rural,"
    alone = "from,to,goods\nA,B,petrol\n"
    assert len(planned(alone, links).to_dict()["closures"]["closed"]) == 1
    result = planned(alone + "A,T,1830\nT,B,1830", links)
    assert result.to_dict()["closures"]["closed"] == []
    assert result.to_dict()["shipments"][1]["deaths_closures"] is None
    assert said(result, "Line 3, 4: Deaths are not modelled")


def test_each_group_gets_its_own_closures_and_route_obeys_them():
    year = "from,to,goods,trips\nA,B,chlorine,100\nA,T,petrol,100\nT,B,petrol,100"
    assert planned(year).to_dict()["closures"]["deaths"] == close(6e-3)
    result = planned(year, per_group=True)
    assert result.to_dict()["closures"]["deaths"] == close(5.5e-3)
    assert [(g["name"], g["goods"], len(g["closed"])) for g in result.to_dict()["groups"]] == [
        ("chlorine", "1017", 1),
        ("petrol", "1203", 0),
    ]
    result.save_overrides("plan.csv")
    network = tankroute.build("links.csv", overrides="plan.csv")
    km = [best(network, "A", "B", goods, minimise="time").length_km for goods in ("1017", "1203", "1203+1017", "none")]
    assert km == [15, 10, 15, 10]
    assert best(network, "A", "B", "petrol", designated_only=True).length_km == 10


def test_groups_that_share_goods_are_one():
    year = "from,to,goods,group\nA,B,1203,fuel\nA,B,1203+1965,gas\nA,B,1017,toxic"
    result = planned(year, per_group=True)
    assert [(each["name"], each["goods"]) for each in result.to_dict()["groups"]] == [
        ("fuel, gas", "1203+1965"),
        ("toxic", "1017"),
    ]
    assert said(result, "get one plan")


def test_a_plan_lifts_no_ban_and_adds_to_other_overrides():
    links = "from,to,length_km,zone,tunnel_category\n+A,NA,5,urban,\nNA,B,5,urban,\n+A,B,15,rural,E\n+A,B,40,rural,"
    planned("from,to,goods,tunnel_code\n+A,B,3082,-\n+A,B,1202,-", links, exact=True).save_overrides("plan.csv")
    assert best("links.csv", "+A", "B", "1202", tunnel_code="-", minimise="time", overrides="plan.csv").length_km == 15
    assert best("links.csv", "+A", "B", "petrol", minimise="time", overrides="plan.csv").length_km == 40
    with pytest.raises(tankroute.NoRouteError, match="closed_to"):
        best("links.csv", "+A", "B", overrides=["plan.csv", write("more.csv", "line,closed_to\n2,1017\n5,UN1203")])


def test_a_closure_is_one_stretch_of_a_way_and_never_that_of_an_end():
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (3, 0), 5: (1.5, 1)}
    network = osm(nodes, {10: ([1, 2, 3, 4], PRIMARY), 11: ([2, 5, 3], PRIMARY)})
    counts = write("counts.csv", "way,aadt\n10,90000\n11,200")
    year = write("year.csv", 'from,to,goods\n"{},{}","{},{}",lpg'.format(*at(0.5), *at(2.5)))
    result = tankroute.mandate(
        network, year, overrides=counts, parameters={"road.link.rural.all.p": 2, "road.link.rural.all.a": 1e-7}
    )
    assert result.to_dict()["closures"]["closed"] == [[2, 3]]
    result.save_overrides("plan.csv")
    assert best(network, at(0.5), at(2.5), "lpg", minimise="time", overrides=[counts, "plan.csv"]).ways == [10, 11, 10]


def test_rows_that_are_left_out_are_named_and_a_bad_one_is_refused():
    year = "from,to,goods,mode,via,depart\nA,B,lpg,,T,2027-01-04T08:00\nA,X,lpg,,,\nA,B,none,,,\nA,B,lpg,rail,,"
    result = planned(year, TOWN + "X,Y,1,60,1e-6,1,")
    for words in ("no legal route even now (line 3)", "Line 4, 5: Left out", "via point", "departure is not used"):
        assert said(result, words)
    assert result.to_dict()["unregulated"]["km"] == 10
    with pytest.raises(tankroute.InputError, match=r"year\.csv, line 3: .*'Z'"):
        planned("from,to,goods\nA,B,lpg\nA,Z,lpg")
    with pytest.raises(tankroute.NoRouteError, match="No shipment has a legal route"):
        planned("from,to,goods\nA,X,lpg", TOWN + "X,Y,1,60,1e-6,1,")


def test_with_no_time_the_plan_is_still_verified_and_says_so(jutland):
    result = tankroute.mandate(jutland, ROOT / "examples" / "year.csv", time_limit=1e-6)
    facts = result.to_dict()
    assert facts["closures"]["deaths"] == facts["unregulated"]["deaths"]
    assert facts["closures"]["lower_bound"] == close(facts["prescribed"]["deaths"])
    assert said(result, "ran out of time")
    assert "a better plan may exist" in " ".join(result.summary().split())


@pytest.mark.slow
def test_the_command_and_its_files(run):
    year = str(ROOT / "examples" / "year.csv")
    files = ["-o", "links.geojson", "-o", "plan.png", "--write-roads", "roads.csv", "--write-overrides", "plan.csv"]
    status, out, _ = run("mandate", "jutland", "--shipments", year, "--exact", "--json", *files)
    facts = json.loads(out)
    assert status == 0
    plan = facts["closures"]
    assert facts["prescribed"]["deaths"] <= plan["lower_bound"] == plan["deaths"] < facts["unregulated"]["deaths"]
    obeyed = tankroute.route_shipments("jutland", year, minimise="time", overrides="plan.csv", designated_only=True)
    assert obeyed.to_dict()["per_year"][0]["deaths"] == close(plan["deaths"])
    assert {route.to_dict()["undesignated_km"] for route in obeyed.routes} == {0}
    roads = list(csv.DictReader(Path("roads.csv").read_text("utf-8-sig").splitlines()))
    features = json.loads(Path("links.geojson").read_text("utf-8"))["features"]
    assert sum(road["status"] == "closed" for road in roads) == len(plan["closed"])
    assert sum(each["properties"]["deaths_closures"] for each in features) == close(plan["deaths"])
    assert (
        run("mandate", "jutland", "--shipments", year, "--write-roads", "a.csv", "--write-overrides", "a.csv")[0] == 2
    )


def test_albany_is_solved_to_a_proven_optimum(shared):
    import networkx as nx
    import pandas as pd

    file, random = shared / "graphs" / "Albany-Data.csv", np.random.default_rng(1)
    columns = {"from": "start_node", "to": "end_node", "length_mi": "arc_length"}
    columns |= {"accident": "accident probabilities", "consequence": "accident consequences"}
    rows = [(*(random.choice(90, 2, replace=False) + 1), random.integers(1, 200)) for _ in range(25)]
    year = write("year.csv", "\n".join(["from,to,trips", *("{},{},{}".format(*row) for row in rows)]))
    plan = tankroute.mandate(
        tankroute.build(file, columns=columns), year, "petrol", time_limit=300, exact=True
    ).to_dict()["closures"]
    assert plan["optimal"]

    table = pd.read_csv(file)
    table = table.assign(tenths=(10 * table["arc_length"]).round(), risk=table.iloc[:, 3] * table.iloc[:, 4])
    graph = nx.from_pandas_edgelist(table, "start_node", "end_node", ["tenths", "risk"])
    graph.remove_edges_from(plan["closed"])
    worst = (
        n * max(nx.path_weight(graph, p, "risk") for p in nx.all_shortest_paths(graph, a, b, "tenths"))
        for a, b, n in rows
    )
    assert plan["deaths"] == close(sum(worst), 1e-9)


def test_route_obeys_a_plan_on_a_real_map(shared):
    network, random = tankroute.load(shared / "osm" / "heidelberg.osm.pbf"), np.random.default_rng(2)
    points = network.to_geodataframe().query("road_class in ('residential', 'service')").get_coordinates().to_numpy()
    rows = ('"{1},{0}","{3},{2}"'.format(*points[random.choice(len(points), 2)].ravel()) for _ in range(12))
    result = tankroute.mandate(
        network, write("year.csv", "\n".join(["from,to", *rows])), "ammonia", time_limit=15, exact=True
    )
    result.save_overrides("plan.csv")
    facts = result.to_dict()
    for case, options in (("unregulated", {}), ("closures", {"overrides": "plan.csv"})):
        routed = tankroute.route_shipments(network, "year.csv", "ammonia", minimise="time", **options)
        # Of two ways round a loop that take the same time, a mandate counts the riskier.
        assert 1 - 1e-4 < routed.to_dict()["per_year"][0]["deaths"] / facts[case]["deaths"] < 1 + 1e-9
