"""Timed rules. 1 March 2027 is a Monday, and the maps lie in Germany."""

from datetime import UTC, datetime

import pytest

import tankroute
from helpers import PRIMARY, best, osm, said, takes_short_road, two_roads

RUSH = "no @ (Mo-Fr 07:00-09:00)"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("condition", "barred", "free"),
    [
        (
            "Mo-Fr 07:00-09:00",
            ["03-01T07:00", "03-01T08:59", "03-01T06:57"],
            ["03-01T06:45", "03-01T09:00", "03-06T08:00"],
        ),
        ("22:00-06:00", ["03-01T23:00", "03-02T05:00"], ["03-01T12:00"]),
        ("(Mo 07:00-09:00; Sa 10:00-12:00)", ["03-01T08:00", "03-06T11:00"], ["03-01T11:00"]),
        ("(07:00-09:00; 16:00-18:00)", ["03-01T08:00", "03-01T17:00"], ["03-01T12:00"]),
        ("(Su,PH)", ["03-07T12:00", "03-26T12:00"], ["03-25T12:00"]),
        ("(Mo-Fr 07:00-09:00; PH off)", ["03-25T08:00"], ["03-26T08:00"]),
        ("SH", ["03-01T12:00"], []),
        ("Nov 1-Mar 15", ["03-01T12:00"], ["04-01T12:00"]),
        ("sunset-sunrise", ["03-01T19:00", "06-21T23:00"], ["06-21T20:30"]),
        ("(07:00-09:00 AND weight>7.5)", ["03-01T08:00"], ["03-01T12:00"]),
        ("(07:00-09:00 AND weight>44)", [], ["03-01T08:00"]),
        ("(07:00-09:00 AND wet)", ["03-01T08:00"], ["03-01T12:00"]),
        ('"when lit"', ["03-01T12:00"], []),
    ],
)
def test_timed_bans(condition, barred, free):
    tags = {"hazmat:conditional": f"no @ {condition}"}
    found = [takes_short_road(tags, depart=f"2027-{moment}") for moment in barred + free]
    assert found == [False] * len(barred) + [True] * len(free)


@pytest.mark.slow
@pytest.mark.parametrize(
    "tags",
    [
        {"hazmat:adr_tunnel_cat": "E", "hazmat:adr_tunnel_cat:conditional": "B @ (22:00-06:00)"},
        {"hazmat:tunnel_cat": "B", "hazmat:tunnel_cat:conditional": "E @ (06:00-22:00)"},
        {"hazmat:B": "no", "hazmat:E": "no", "hazmat:E:conditional": "yes @ (22:00-06:00)"},
    ],
)
def test_a_category_that_varies_by_the_hour(tags):
    assert [takes_short_road(tags, depart=at) for at in (None, "2027-03-01 12:00", "2027-03-01 23:00")] == [
        False,
        False,
        True,
    ]
    assert not takes_short_road(tags, "lpg", depart="2027-03-01 23:00")
    night = best(two_roads(tags), 1, 3, minimise="length", depart="2027-03-01 23:00")
    assert night.to_frame()["tunnel_category"][0] == "B"
    assert said(night, "legal only if it keeps to its estimated times")


@pytest.mark.parametrize("on_node", [False, True])
@pytest.mark.parametrize(("depart", "barred"), [("04:00", False), ("06:30", True), ("08:30", False)])
def test_a_ban_is_judged_when_the_truck_gets_there(depart, barred, on_node):
    """The ban lies an hour down the road."""
    ban = {"hazmat:conditional": RUSH}
    nodes = {1: (-60, 0), 2: (0, 0), 3: (2, 0), 4: (1, 2), 5: (1, 0, ban if on_node else {})}
    ways = {1: ([1, 2], PRIMARY), 2: ([2, 5, 3], PRIMARY | ({} if on_node else ban)), 3: ([2, 4, 3], PRIMARY)}
    route = best(osm(nodes, ways), 1, 3, minimise="time", depart=f"2027-03-01T{depart}")
    assert route.ways == [1, 3 if barred else 2]
    tags = [ban["tag"] for detour in route.to_dict()["detours"] for ban in detour["bans"]]
    assert tags == ([f"hazmat:conditional={RUSH}"] if barred else [])


def test_a_time_with_an_offset_is_put_on_the_maps_clock():
    moments = (datetime(2027, 3, 1, 6, 30, tzinfo=UTC), "2027-03-01T08:30Z", datetime(2027, 3, 1, 6, 30))
    assert [takes_short_road({"hazmat:conditional": RUSH}, depart=each) for each in moments] == [False, True, True]


@pytest.mark.parametrize("depart", ["01.03.2027 08:30", "2027/03/01 08:30:00", "1 Mar 2027 8:30", "2027-03-01 8:30"])
def test_dates_that_have_one_reading(depart):
    assert tankroute.route(two_roads({}), 1, 3, "none", depart=depart).to_dict()["depart"] == "2027-03-01T08:30:00"


def test_a_timed_ban_on_the_only_road_is_named():
    path = osm({1: (0, 0), 2: (5, 0)}, {1: ([1, 2], PRIMARY | {"hazmat:conditional": RUSH})})
    assert best(path, 1, 2, depart="2027-03-01T12:00").ways == [1]
    with pytest.raises(tankroute.NoRouteError, match="Mo-Fr 07:00-09:00"):
        best(path, 1, 2, depart="2027-03-01T08:00")


@pytest.mark.parametrize("depart", ["2027-03-01", "08:00", "01/03/2027 08:00", "9999-12-31T23:59", 5])
def test_a_departure_needs_a_date_and_a_time(depart):
    with pytest.raises(tankroute.InputError, match="a date and a time"):
        takes_short_road({}, depart=depart)
