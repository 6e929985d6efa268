import csv
import json
import sys
from pathlib import Path

import pytest

import tankroute
from helpers import at, best, said, two_roads, workbook, write
from tankroute.cli import main

MIXED = """from,to,goods,tonnes,trips
Padborg,Struer,1005,20,10
Padbrog,Struer,1005,20,10
Padborg,Struer,1005,many,10
55.1,9.4,Struer,1005,20,10
Padborg,Struer,unobtainium,20,10
Padborg,,1005,20,10
Vejle,Skagen,1203+1202,10+15,3
"""


def test_each_row_equals_its_own_route_and_bad_rows_stay_in_place(jutland):
    result = tankroute.route_shipments(jutland, write("year.csv", MIXED))
    rows = result.to_dict()["routes"]
    assert [(row["line"], row["status"]) for row in rows] == [
        (2, "ok"),
        *((n, "bad input") for n in range(3, 8)),
        (8, "ok"),
    ]
    causes = ["Did you mean 'Padborg'", "column tonnes", "6 cells", "unobtainium", "column to"]
    for row, cause in zip(rows[1:6], causes, strict=True):
        assert row["error"].startswith(f"year.csv, line {row['line']}")
        assert cause in row["error"]
        assert row["deaths"] is None
    alone = (
        best(jutland, "Padborg", "Struer", 1005, tonnes=20),
        best(jutland, "Vejle", "Skagen", [1203, 1202], tonnes=[10, 15]),
    )
    assert [rows[0]["deaths"], rows[6]["deaths"]] == [route.deaths for route in alone]
    (year,) = result.to_dict()["per_year"]
    assert (year["trips"], year["deaths"]) == (13, pytest.approx(10 * alone[0].deaths + 3 * alone[1].deaths))
    assert said(result, "not in the totals: 5 of 7")


def test_rows_have_their_own_vehicle_and_time_and_options_fill_the_gaps():
    path = two_roads({"maxweight": "30", "hazmat:conditional": "no @ (07:00-09:00)"})
    lat, lon = at(0)
    rows = [["Shipments 2027"], [], ["From lat", "From lon", "To", "UN number", "Weight", "Depart"]]
    rows += [
        [lat, lon, 3, 1203, weight, depart] for weight, depart in ((None, None), (31, None), (20, "2027-03-01 08:00"))
    ]
    result = tankroute.route_shipments(
        path, workbook("year.xlsx", rows), weight=28, depart="2027-03-01T12:00", minimise="length"
    )
    assert [route.ways for route in result.routes] == [[10, 11], [12], [12]]
    assert said(result, "3 shipments without tonnes: taken as 25")


def test_a_un_number_may_have_lost_its_zeros_or_gained_a_separator(jutland):
    text = "from;to;goods;tonnes;tunnel_code;carriage\n" + "".join(
        f"Vejle;Skive;{un};2,5;{code};packages\n"
        for un, code in (("0161", "B"), ("161", "B"), ("161,0", "B"), ("1.005", ""))
    )
    result = tankroute.route_shipments(jutland, write("year.csv", text))
    assert [route.deaths is None for route in result.routes] == [True, True, True, False]
    assert all("UN 0161" in warnings for warnings in result.to_frame()["warnings"][:3])
    assert result.to_dict()["per_year"][0]["deaths"] is None


def test_alternatives_are_not_added_together(jutland):
    path = write("year.csv", "from,to\nPadborg,Struer\nVejle,Skagen\n")
    totals = tankroute.route_shipments(jutland, path, "lpg", mode="both").to_dict()["per_year"]
    assert [(each["mode"], each["shipments"]) for each in totals] == [("road", 2), ("rail", 2)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("from,to\nA,B", {}, "no column goods"),
        ("from,to,goods,tonnnes\nA,B,1005,2", {}, "meant to be tonnes"),
        ("from,to,goods\nA,B,1005", {"tunnel_code": "E"}, "as columns"),
        ("from,to,goods\nA,B,1005", {"height": -1}, "height"),
    ],
)
def test_faults_of_the_whole_are_one_error(jutland, text, options, message):
    with pytest.raises(tankroute.InputError, match=message):
        tankroute.route_shipments(jutland, write("year.csv", text), **options)


@pytest.mark.parametrize(("rows", "status"), [("A,B,lpg\nA,D,lpg", 0), ("A,D,lpg", 3), ("A,Z,lpg", 2)])
def test_the_command_writes_every_row(rows, status, monkeypatch, capsys):
    write("links.csv", "from,to,length_km\nA,B,1\nC,D,1\n")
    write("year.csv", "id,from,to,goods\n" + "\n".join(f"=1+1,{row}" for row in rows.splitlines()))
    monkeypatch.setattr(
        sys, "argv", ["tankroute", "route", "links.csv", "--shipments", "year.csv", "-o", "out.csv", "--json"]
    )
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == status
    written = list(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines()))
    assert [row["status"] for row in written] == [
        row["status"] for row in json.loads(capsys.readouterr().out)["routes"]
    ]
    assert [row["id"] for row in written] == ["'=1+1"] * len(rows.splitlines())


def test_a_map_of_shipments_has_a_line_for_each_routed_row(jutland):
    shapes = tankroute.route_shipments(jutland, write("year.csv", MIXED)).to_geodataframe()
    assert shapes.geometry.notna().tolist() == (shapes["status"] == "ok").tolist()
