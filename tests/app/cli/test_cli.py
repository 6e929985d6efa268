import csv
import json
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import tankroute
from helpers import at, element_table, two_roads, write
from tankroute.cli.program import app

TRIP = ("route", "jutland", "--from", "Padborg", "--to", "Struer")


def test_route_json_has_its_promised_keys(run):
    status, out, err = run(*TRIP, "--goods", "UN1005", "--mode", "both", "--minimise", "all", "--json")
    result = json.loads(out)
    assert status == 0
    assert {"routes", "warnings", "assumed", "load", "trips", "network", "credit"} <= set(result)
    assert len(result["routes"]) == 12
    promised = "mode minimise length_km time_min accident release fatal_accident deaths fn nodes ways"
    for route in result["routes"]:
        assert {*promised.split(), "years_between", "split", "sites", "tunnels", "from", "to", "warnings"} <= set(route)
        for name in ("accident", "release", "fatal_accident", "deaths"):
            assert sum(part[name] for part in route["split"].values()) / route[name] == pytest.approx(1)
    assert "flatters rail" in err


@pytest.mark.parametrize("columns", [60, 80, 200])
def test_the_table_fits_the_terminal_with_every_figure_whole(jutland, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    result = tankroute.route(jutland, "Padborg", "Struer", "ammonia", mode="both", minimise="all", trips=100)
    text = result.summary()
    assert max(map(len, text.splitlines())) <= columns
    for route in result.routes:
        assert f"{route.deaths:.2e}".replace("e-0", "e-") in text


@pytest.mark.slow
def test_unmodelled_deaths_are_never_zero(run):
    for goods in (("1830",), ("9999", "--tunnel-code", "B"), ("1203+1830",)):
        result = json.loads(run(*TRIP, "--goods", *goods, "--json")[1])
        (route,) = result["routes"]
        assert (route["minimise"], route["deaths"], route["fatal_accident"], route["fn"]) == ("release", None, None, [])
        assert route["release"] > 0
        assert any("Deaths are not modelled" in warning for warning in result["warnings"])
    assert "not modelled" in run(*TRIP, "--goods", "1830")[1]


def test_build_then_route(run):
    status, out, err = run("build", two_roads({"hazmat": "no"}), "-o", "net", "--json")
    assert (status, json.loads(out)["links"]) == (0, 3)
    assert "Reading ways" in err
    ends = ["--from", "{},{}".format(*at(0)), "--to", "{},{}".format(*at(2))]
    assert json.loads(run("route", "net", *ends, "--goods", "petrol", "--json")[1])["routes"][0]["ways"] == [12]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ((*TRIP, "--goods", "9999"), 2, "--goods-table"),
        ((*TRIP, "--goods", "lpg", "--trips", "0"), 2, "trips must be above 0"),
        ((*TRIP, "--goods", "lpg", "--height", "400"), 2, "height"),
        ((*TRIP, "--goods", "lpg", "--minimise", "cost"), 2, "one of deaths"),
        ((*TRIP, "--goods", "lpg", "-o", "a.docx"), 2, ".geojson"),
        ((*TRIP, "--goods", "lpg", "-o", "absent/a.csv"), 2, "does not exist"),
        ((*TRIP, "--goods", "lpg", "--column", "from"), 2, "OURS=THEIRS"),
        ((*TRIP[:-1], "Billund", "--goods", "lpg", "--mode", "rail"), 3, "no railway"),
        (("build", "absent.osm.pbf", "-o", "net"), 2, "absent.osm.pbf: cannot be read"),
        (("build", "-o", "net"), 2, "--place"),
        (("build", ".", "-o", "net"), 2, "folder or a pipe"),
        (("build", "jutland", "-o", "."), 2, "folder"),
        (("goods", "none"), 2, "one dangerous good"),
        (("parameters", "rod.aadt"), 2, "road.aadt"),
    ],
)
def test_failures_give_one_line_and_a_status(run, arguments, status, message):
    found, out, err = run(*arguments)
    assert (found, out, len(err.splitlines())) == (status, "", 1)
    assert message in err
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_users_text_stays_text(run):
    odd = "=1+$\\x$ <b>[red]\x1b[2J"
    write("links.csv", f"from,to,length_km,name,tunnel\n{odd},B,1,{odd},{odd}\n")
    write("nodes.csv", f"id,lat,lon\n{odd},50,8\nB,50,8.01\n")
    outputs = [word for suffix in ("csv", "svg", "png", "geojson", "json") for word in ("-o", f"out.{suffix}")]
    status, out, err = run(
        "route", "links.csv", "--nodes", "nodes.csv", "--from", odd, "--to", "B", "--goods", "lpg", *outputs
    )
    assert status == 0
    assert "[red]" in out
    assert "\x1b" not in out + err
    with Path("out.csv").open(encoding="utf-8-sig") as stream:
        assert next(csv.DictReader(stream))["name"] == f"'{odd}"
    assert json.loads(Path("out.geojson").read_text())["features"][0]["properties"]["name"] == odd
    assert ElementTree.parse("out.svg").getroot().tag.endswith("svg")


@pytest.mark.slow
def test_demo(run):
    status, out, _ = run("demo", "-o", "made/here")
    assert status == 0
    assert all(words in out for words in ("Padborg to Struer", "100 trips", "Schematic", "safest railway"))
    linked = set(re.findall(r'href="([\w.]+)"', Path("made/here/index.html").read_text("utf-8")))
    assert {path.name for path in Path("made/here").iterdir()} == linked | {"index.html"}
    assert linked >= {
        "fn.png",
        "links.csv",
        "links.geojson",
        "map.png",
        "route.html",
        "screening.html",
        "tunnel.html",
        "mandate.html",
    }


def test_goods(run):
    assert json.loads(run("goods", "1005", "--json")[1])["barred_from"] == ["C", "D", "E"]
    assert "Petrol" in run("goods")[1]


def test_help_loads_no_heavy_library():
    code = "import sys, tankroute.cli; print({'numpy', 'pandas', 'igraph', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("command", [each.callback.__name__ for each in app.registered_commands])
def test_short_help(run, command):
    status, out, _ = run(command, "-h")
    assert (status, "Example: tankroute" in out) == (0, True)


@pytest.mark.slow
def test_a_screening_in_every_form(run):
    name = "=1+1 $x^$ <b>"
    table = element_table({"lat": 50, "lon": 8, "segment": name}, {"tunnel": "yes"}, petrol_t=1e6, density=9000)
    outputs = [part for suffix in ("csv", "geojson", "json", "svg") for part in ("-o", f"out.{suffix}")]
    status, out, err = run("screen", table, "--what-if", "speed=40", "--json", *outputs)
    found = json.loads(out)
    assert (status, found) == (0, json.loads(Path("out.json").read_text()))
    assert (found["worst"], found["official"], "not the official" in err) == ([name], False, True)
    assert next(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines()))["segment"] == f"'{name}"
    features = json.loads(Path("out.geojson").read_text())["features"]
    assert [each["geometry"] for each in features] == [{"type": "Point", "coordinates": [8, 50]}, None]
    assert ElementTree.parse("out.svg").getroot().tag.endswith("svg")
    assert run("screen", table, "-o", table)[0] == 2


@pytest.mark.slow
@pytest.mark.parametrize("row", [{"petrol_t": 0}, {"petrol_t": 5, "tunnel": "yes"}])
def test_a_screening_with_nothing_to_draw(run, row):
    status, out, _ = run("screen", element_table(row), "-o", "out.png")
    assert (status, "Not assessed" in out, Path("out.png").exists()) == (0, True, True)


@pytest.mark.slow
def test_a_tunnel_study_and_its_file(run):
    status, out, err = run("tunnel", "jutland", "--name", "Limfjord", "--json", "-o", "study.toml")
    found = json.loads(out)
    assert (status, "only indicative" in " ".join(err.split())) == (0, True)
    assert all({"length_km", "ways"} <= set(each) for each in found["itineraries"])
    assert all({"em_m", "em_c", "extra_km"} <= set(found["categories"][each]) for each in "ABCDE")
    assert json.loads(run("tunnel", "study.toml", "--json")[1])["recommended"] == found["recommended"]
    assert json.loads(run("tunnel", "jutland", "--all", "--json")[1])["tunnels"][0]["intrinsic_risk"] == pytest.approx(
        found["intrinsic_risk"]
    )
    for wrong in (
        ("study.toml", "-o", "study.toml"),
        ("study.toml", "--all"),
        ("jutland", "--all", "--name", "x"),
        ("jutland",),
    ):
        assert run("tunnel", *wrong)[0] == 2
