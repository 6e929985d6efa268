"""An interrupted batch keeps its finished rows, and takes up only those that still hold."""

import json
from pathlib import Path

import pytest

import tankroute
from helpers import ROOT, at, close, said, write
from tankroute.routing.trips.router import Router


@pytest.fixture
def searched(monkeypatch):
    """The trips that are routed. The search is interrupted once there are `most`."""

    class Trips(list):
        most = None

    trips, find = Trips(), Router.find

    def counted(self, layers, trip, *more):
        if len(trips) == trips.most:
            raise KeyboardInterrupt
        trips.append(trip)
        return find(self, layers, trip, *more)

    monkeypatch.setattr(Router, "find", counted)
    return trips


def resumed(year, network="jutland", **options):
    return tankroute.route_shipments(network, year, checkpoint="kept", workers=1, **options)


@pytest.mark.slow
def test_an_interrupted_batch_goes_on_where_it_stopped(year, searched, engine):
    engine("hierarchy")
    expected, total = tankroute.route_shipments("jutland", year, workers=1).to_dict(), len(searched)
    searched.most = total + 50
    with pytest.raises(KeyboardInterrupt):
        resumed(year)
    searched.most = searched.clear()
    assert resumed(year).to_dict() == expected
    assert len(searched) == total - 48  # chunks have 4 rows
    searched.clear()
    assert (resumed(year).to_dict(), searched) == (expected, [])


@pytest.mark.slow
def test_the_command_keeps_rows_beside_its_output_until_it_is_done(year, searched, run):
    command = ("route", "jutland", "--shipments", year, "--workers", "1", "-o")
    run(*command, "whole.csv")
    searched.most = len(searched) + 50
    code, _, error = run(*command, "out.csv")
    assert (code != 0, "out.csv.partial" in error) == (True, True)
    assert sorted(path.name for path in Path().glob("out*")) == ["out.csv.partial"]
    searched.most = None
    assert "Resuming with 48 rows" in run(*command, "out.csv")[2]
    assert Path("out.csv").read_text() == Path("whole.csv").read_text()
    assert not list(Path().glob("*.partial"))


@pytest.mark.slow
@pytest.mark.parametrize("cut", [1, 300, 5000])
def test_a_line_that_is_cut_short_or_damaged_is_routed_again(cut, year):
    expected, whole = resumed(year).to_frame(), Path("kept").read_bytes()
    for content in (whole[:-cut], whole[:-cut] + b"7" + whole[-cut:]):
        Path("kept").write_bytes(content)
        result = resumed(year)
        assert result.to_frame().equals(expected)
        assert said(result, "1 line cut short or damaged")


@pytest.mark.slow
def test_rows_of_other_inputs_are_not_taken(year, searched):
    resumed(year)
    total = len(searched)
    changes = [{"tonnes": 5}, {"minimise": "time"}, {"avoid": "Vejle"}, {"parameters": {"road.aadt.motorway": 9000}}]
    for options in [*changes, {"overrides": write("o.csv", "line,hazmat\n2,no")}]:
        searched.clear()
        result = resumed(year, **options).to_dict()
        assert len(searched) == total
        assert result == tankroute.route_shipments("jutland", year, **options).to_dict()
    searched.clear()
    header, *rows = Path(year).read_text().splitlines()
    result = resumed(
        write("more.csv", "\n".join([header, "Padborg,Skagen,chlorine,road,3", *rows[::-1]])), tonnes=[25.0]
    )
    assert [trip.stops for trip in searched] == [["Padborg", "Skagen"]]
    assert result.to_dict()["routes"] == tankroute.route_shipments("jutland", "more.csv").to_dict()["routes"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("from,to\n", "not a checkpoint"),
        ("[1]", "not a checkpoint"),
        (json.dumps({"format": "tankroute-checkpoint", "version": 9}), "newer"),
    ],
)
def test_another_file_is_left_as_it_is(content, words, year):
    write("kept", content)
    with pytest.raises(tankroute.InputError, match=words):
        resumed(year)
    assert Path("kept").read_text() == content


def test_checkpoint_format_1_opens(searched):
    """The file was written by the release that brought the format. Never write it again."""
    Path("kept").write_bytes((ROOT / "tests" / "data" / "checkpoint1.partial").read_bytes())
    table = write("t.csv", 'from,to,goods\n1,3,petrol\n"{},{}",3,none\n1,6,petrol'.format(*at(0.5)))
    barred, part, stuck = resumed(table, ROOT / "tests" / "data" / "format2.tankroute", minimise="length").to_dict()[
        "routes"
    ]
    assert not searched
    assert (barred["ways"], barred["detours"][0]["bans"][0]["way"], stuck["status"]) == ([12], 10, "no route")
    assert part["length_km"] == close(1.5, 1e-3)
    assert (part["advice"], part["minor_km"]) == (None, 0)


def test_checkpoint_format_2_opens(searched):
    """The file was written by the release that brought the format. Never write it again."""
    Path("kept").write_bytes((ROOT / "tests" / "data" / "checkpoint2.partial").read_bytes())
    table = write("t.csv", "from,to,goods\nA,B,petrol")
    (row,) = resumed(table, ROOT / "tests" / "data" / "checkpoint2.tankroute").to_dict()["routes"]
    assert not searched
    assert (row["nodes"], row["advice"]["route"]["nodes"]) == (["A", "C", "B"], ["A", "B"])
    assert row["advice"]["gain"]["share"] == close(0.02)
