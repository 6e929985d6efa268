import pytest

import tankroute
from helpers import PRIMARY, ROOT, best, osm, said, two_roads, write

TUNNEL = {"tunnel": "yes", "name": "Berg"}


def short(tags, rows, goods="petrol", node=None):
    overrides = write("fixes.csv", rows)
    return 10 in best(two_roads(tags, node), 1, 3, goods, minimise="length", overrides=overrides).ways


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tags", "rows", "passes"),
    [
        ({}, "way,key,value\n10,hazmat,no", False),
        ({}, "Way;Key;Value\n10;MaxHeight;3,8", False),
        ({}, "from,to,hazmat\n2,1,no", False),
        ({}, "way,key,value\n10,oneway,-1", False),
        ({}, "node,key,value\n2,barrier,bollard", False),
        ({"maxheight": "low"}, "way,key,value\n10,maxheight,4.2", True),
        ({"hgv": "no"}, "way,key,value,note\n10,hgv,,sign taken down", True),
        ({"oneway": "-1"}, "way,key,value\n10,oneway,", True),
        (TUNNEL, "tunnel,tunnel_category\nberg,D", False),
        (TUNNEL | {"hazmat:E": "no", "hazmat": "E"}, "tunnel,tunnel_category\nBerg,C", True),
        (TUNNEL | {"hazmat": "no"}, "tunnel,tunnel_category\nBerg,A", False),
    ],
)
def test_tags(tags, rows, passes):
    assert short(tags, rows) == passes


def test_a_barrier_and_a_turn_restriction_can_be_lifted():
    assert short({}, "node,key,value\n2,barrier,", node={"barrier": "bollard"})
    members = [("way", 1, "from"), ("node", 2, "via"), ("way", 2, "to")]
    ways = {1: ([1, 2], PRIMARY), 2: ([2, 3], PRIMARY)}
    path = osm({1: (0, 0), 2: (1, 0), 3: (2, 0)}, ways, [(members, {"type": "restriction", "restriction": "no_entry"})])
    assert best(path, 1, 3, overrides=write("fixes.csv", "relation,key,value\n1,except,hgv")).ways == [1, 2]


def test_a_count_gives_the_figures_of_a_table_with_that_count_and_leaves_the_network_alone():
    network = tankroute.load(write("plain.csv", "from,to,length_km,zone\nA,B,3,urban\n"))
    before = best(network, "A", "B").accident
    result = tankroute.route(network, "A", "B", "petrol", overrides=write("counts.csv", "line,aadt\n2,2500\n77,100\n"))
    counted = best(write("counted.csv", "from,to,length_km,zone,aadt\nA,B,3,urban,2500\n"), "A", "B")
    assert result.routes[0].accident == counted.accident != before == best(network, "A", "B").accident
    assert said(result, "counts.csv overrides 1 link")
    assert said(result, "no link matches line 3")


@pytest.mark.slow
def test_a_link_that_was_cut_is_changed_whole_and_a_build_keeps_the_change(jutland):
    tankroute.build("jutland", "mine", overrides=write("fixes.csv", "from,to,key,value\nNørresundby,Aalborg,hazmat,no"))
    assert best(jutland, "Aalborg", "Nørresundby", minimise="length").length_km == pytest.approx(1.3)
    assert best("mine", "Aalborg", "Nørresundby", minimise="length").length_km > 3


def test_a_node_of_a_link_table_can_be_barred():
    path = write("links.csv", "from,to,length_km\nA,B,1\nB,C,1\nA,C,5\n")
    assert best(path, "A", "C", minimise="length", overrides=write("f.csv", "node,hazmat\nB,no")).nodes == ["A", "C"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("way,key,value\n99,hazmat,no", "line 2, column way: map.osm has no such link"),
        ("way,key,value\n10,hazmat:watr,no", "Did you mean 'hazmat:water'"),
        ("way,key,value\n10,highway,motorway", "cannot be set"),
        ("way,key,value\n10,hgv,no\n10,hgv,yes", "line 3.*line 2 gives another hgv"),
        ("way,node,key,value\n10,2,hgv,no", "give one of"),
        ("way,key,value\n10,hgv,#N/A", "is no value"),
        ("way,tunnel_category\n10,F", "not one of A"),
        ("way,aadt\n10,many", "not a number"),
        ("way,aadt,tunnel_catgory\n10,5,E", "meant to be tunnel_category"),
        ("tunnel,tunnel_category\nBerk,E", "Did you mean 'Berg'"),
        ("way,key\n10,hgv", "both key and value"),
        ("way,hazmat,format\n10,no,3", "Upgrade"),
    ],
)
def test_bad_files(rows, message):
    with pytest.raises(tankroute.InputError, match=f"fixes.csv.*{message}"):
        short(TUNNEL, rows)


def test_format_2_closes_one_of_two_parallel_links_to_some_goods():
    links, plan = write("l.csv", "from,to,length_km\nA,B,1\nA,B,2\nA,B,1.5"), ROOT / "tests" / "data" / "overrides2.csv"
    km = [best(links, "A", "B", goods, minimise="length", overrides=plan).length_km for goods in ("petrol", "lpg")]
    assert km == [1.5, 1]
    assert best(links, "B", "A", minimise="length", overrides=plan, designated_only=True).length_km == 2
    with pytest.raises(tankroute.NoRouteError):
        best(links, "A", "B", overrides=write("o.csv", "from,to,closed_to\nB,A,all"))
    for row, message in (("A,B,9,all", "no such link"), ("A,B,2,petrol", "UN numbers")):
        with pytest.raises(tankroute.InputError, match=message):
            best(links, "A", "B", overrides=write("o.csv", f"from,to,line,closed_to\n{row}"))
