"""What a result must say so that its best choice is not taken for more than it is."""

import pytest

import tankroute
from helpers import PRIMARY, at, close, osm, said, two_roads, write

HEADER = "from,to,length_km,speed_kmh,accident,consequence\n"


@pytest.mark.parametrize(
    ("km", "accident", "take", "warned"),
    [(30, 0.97, "quickest", False), (30, 0.9, "safest", True), (30, 0.5, "safest", False), (11, 0.9, "safest", False)],
)
def test_a_long_way_for_a_small_gain(km, accident, take, warned):
    table = write("l.csv", f"{HEADER}A,B,10,60,1e-6,1\nA,B,{km},60,{accident}e-6,1\n")
    result = tankroute.route(table, "A", "B", "lpg")
    facts = result.to_dict()
    assert facts["routes"][0]["quickest"] == close({"length_km": 10, "time_min": 10, "risk": 1e-6})
    assert (facts["routes"][0]["length_km"], facts["advice"]["take"]) == (km, take)
    assert said(result, "takes 30 min against the quickest's 10, and saves only 10%") == warned
    assert f"saves {1 - accident:.0%} of the expected deaths" in " ".join(result.summary().split())


def test_a_short_way_round_one_bad_place_is_a_choice_of_its_own():
    rows = "A,B,100,60,1e-6,1\nB,C,1,60,5e-6,1\nB,C,2,60,1e-6,1\nA,C,200,60,1e-6,1\n"
    result = tankroute.trade_off(write("l.csv", HEADER + rows), "A", "C", "lpg")
    assert [route.length_km for route in result.routes] == [101, 102, 200]


def test_a_depot_that_wins_only_by_a_detour():
    rows = "A,C,1,60,9e-6,1\nA,C,50,60,1e-6,1\nB,C,1,60,2e-6,1\nD,E,1,60,1e-6,1\n"
    files = write("l.csv", HEADER + rows), write("s.csv", "name\nA\nB\nD"), write("y.csv", "to,goods,trips\nC,lpg,10")
    result = tankroute.site(*files)
    assert result.to_frame()["deaths_quickest"][:2].tolist() == close([9e-5, 2e-5])
    assert "on the quickest, B has the least risk" in " ".join(result.summary().split())
    assert said(result, "D is not ranked. y.csv, line 2: No legal route")


def test_plans_name_tunnels_of_unknown_category_and_restricted_ends():
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (3, 0)}
    tunnel = PRIMARY | {"tunnel": "yes", "name": "Dark tunnel"}
    known = tunnel | {"name": "Known tunnel", "hazmat:adr_tunnel_cat": "A"}
    network = osm(nodes, {1: ([1, 2], PRIMARY | {"hgv": "delivery"}), 2: ([2, 3], tunnel), 3: ([3, 4], known)})
    year = write("y.csv", "from,to,goods\n1,4,petrol")
    for result in (tankroute.mandate(network, year), tankroute.site(network, write("s.csv", "id\n1"), year)):
        assert said(result, "No ADR category is known for the tunnel Dark tunnel:")
        assert said(result, "hgv=delivery on way 1")


def test_a_closure_counts_the_trips_of_its_own_goods():
    table = write("l.csv", "from,to,length_km,speed_kmh,zone\nA,B,1,60,urban\nA,B,2,60,rural\n")
    year = write("y.csv", "from,to,goods,trips\nA,B,chlorine,3\nA,B,1830,40")
    facts = tankroute.mandate(table, year, per_group=True).to_dict()
    assert [(r["goods"], r["trips_unregulated"], r["trips_barred"]) for r in facts["closures"]["roads"]] == [
        ("1017", 43, 3)
    ]


def test_goods_without_a_model_do_not_hide_the_deaths_of_the_others():
    year = write("y.csv", "from,to,goods,trips\n1,3,petrol,10\n1,3,1830,5")
    result = tankroute.route_shipments(two_roads({}), year)
    total = result.to_dict()["per_year"][0]
    assert (total["deaths"], total["modelled"]["trips"]) == (None, 10)
    assert total["modelled"]["deaths"] == close(10 * result.routes[0].deaths)
    assert "not modelled for 1 of these; the other 10 trips" in " ".join(result.summary().split())


@pytest.mark.parametrize(("rule", "hinted"), [("no @ (22:00-06:00)", True), ("no @ (weight>7.5)", False)])
def test_a_night_ban_points_to_the_departure(rule, hinted):
    network = osm(
        {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (3, 0)},
        {1: ([1, 2], PRIMARY), 2: ([2, 3], PRIMARY | {"hgv:conditional": rule}), 3: ([3, 4], PRIMARY)},
    )
    with pytest.raises(tankroute.NoRouteError) as refusal:
        tankroute.route(network, at(0), at(3), "petrol")
    assert ("--depart" in str(refusal.value)) == hinted
