import itertools
import json
import runpy
from pathlib import Path

import pytest

import tankroute
from helpers import ROOT, close, said, write
from small_graphs import SmallGraph
from tankroute.api.arguments.risk_models import MODELS

LINE = "from,to,length_km,accident,consequence,oneway\nA,B,1,1e-6,1,\nB,C,1,1e-6,2,\nC,D,1,1e-6,4,\nD,E,1,1e-6,8,yes\n"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15))
def test_the_ranking_and_the_best_k_equal_brute_force(seed):
    small = SmallGraph(seed, nodes=10, links=15)
    candidates = small.random.choice(10, 7, replace=False).tolist()
    trips = dict(enumerate(small.random.integers(1, 99, 10).tolist()))
    risk = {(a, b): min((w.deaths for w in small.ways(a, b)), default=0) * trips[b] for a in candidates for b in trips}
    write("sites.csv", "\n".join(map(str, ["id", *candidates])))
    write("year.csv", "\n".join(["to,trips,goods", *(f"{b},{n},petrol" for b, n in trips.items())]))

    def total(depots):
        return sum(min(risk[a, b] for a in depots) for b in trips)

    for k in (1, 2, 3):
        result = tankroute.site(small.network, "sites.csv", "year.csv", choose=k)
        facts, least = result.to_dict(), min(map(total, itertools.combinations(candidates, k)))
        assert (facts["chosen"]["deaths"], total(list(map(int, result.chosen)))) == (close(least, 1e-9),) * 2
        assert facts["chosen"]["optimal"]
        assert len(result.chosen) == k
        assert sum(row["deaths_per_year"] for row in facts["shipments"]) == close(least, 1e-9)
    assert [row["deaths"] for row in facts["candidates"]] == close(sorted(total([a]) for a in candidates), 1e-9)


def test_a_candidate_that_misses_a_customer_is_not_ranked_by_the_rest():
    files = write("l.csv", LINE), write("s.csv", "name\nE\nA\nC"), write("y.csv", "to,goods,trips\nE,lpg,100\nA,lpg,1")
    result = tankroute.site(*files)
    rows = [(row["name"], row["rank"], row["deaths"], row["unserved"]) for row in result.to_dict()["candidates"]]
    assert rows == [("C", 1, close(1203e-6), 0), ("A", 2, close(1500e-6), 0), ("E", None, None, 1)]
    assert "cannot serve 1" in result.summary()
    both = tankroute.site(*files, choose=2).to_dict()["chosen"]
    assert (both["names"], both["deaths"]) == (["E", "A"], 0)


def test_deliveries_to_the_depot_and_a_start_that_is_replaced():
    year = write("y.csv", "from,to,goods\nA,,lpg\nE,B,lpg")
    result = tankroute.site(write("l.csv", LINE), write("s.csv", "name,place\nWorks,D"), year)
    assert result.to_frame("shipments")["deaths"].tolist() == close([7e-6, 6e-6])
    assert said(result, "In 1 shipment the depot takes the place")


def test_what_cannot_be_served_is_named():
    links, sites = write("l.csv", LINE + "X,Y,1,1e-6,1,\nP,Q,1,1e-6,1,"), write("s.csv", "name\nA\nX")
    assert said(
        tankroute.site(links, sites, write("y.csv", "to,goods\nB,lpg\nQ,lpg")), "no candidate can serve (line 3)"
    )
    with pytest.raises(tankroute.NoRouteError, match="Raise --choose"):
        tankroute.site(links, sites, write("y.csv", "to,goods\nB,lpg\nY,lpg"))
    assert tankroute.site(links, sites, "y.csv", choose=2).chosen == ["A", "X"]


@pytest.mark.parametrize(
    ("sites", "options", "message"),
    [
        ("name\nA\nZ", {}, "s.csv, line 3: .*no place, station or node 'Z'"),
        ("name,place\nOne,A\nOne,B", {}, "line 3, column name: 'One' is listed twice"),
        ("name,lat,lon\nA,50,", {}, "line 2.*both lat and lon"),
        ("name,place\nA,", {}, "line 2, column place"),
        ("name\nA", {"choose": 2}, "from 1 to 1"),
    ],
)
def test_bad_candidates(sites, options, message):
    with pytest.raises(tankroute.InputError, match=message):
        tankroute.site(write("l.csv", LINE), write("s.csv", sites), write("y.csv", "to,goods\nB,lpg"), **options)


@pytest.mark.slow
def test_the_command_writes_each_kind_of_file(run):
    write("s.csv", "name,lat,lon\nNorth $\\x$,57.05,9.92\nSouth,55.5,9.5")
    write("y.csv", "to,goods\nViborg,lpg\nVejle,1830")
    outputs = [f"-osites.{suffix}" for suffix in ("csv", "geojson", "png", "json")]
    status, out, err = run("site", "jutland", "--candidates", "s.csv", "--shipments", "y.csv", "--json", *outputs)
    assert status == 0
    assert json.loads(out)["shipments"][1]["deaths"] is None
    assert "Line 3: Deaths are not modelled" in err


@pytest.mark.parametrize("command", ["site", "mandate"])
def test_a_plan_names_its_model_only_if_that_is_not_the_default(command, monkeypatch):
    toy = runpy.run_path(str(ROOT / "examples" / "own_model.py"))["ToyModel"]
    monkeypatch.setitem(MODELS, "toy", lambda options, parameters: toy())
    links, year = write("l.csv", LINE), write("y.csv", "from,to,goods\nA,C,petrol")
    files = (links, write("s.csv", "name\nA\nB"), year) if command == "site" else (links, year)

    result = getattr(tankroute, command)(*files, model="toy")
    result.save("report.html")
    for text in (result.summary(), result.plot().get_suptitle(), Path("report.html").read_text("utf-8")):
        assert "The figures are by the toy model, which is only an example." in " ".join(text.split())
    assert result.warnings.count("The toy model's numbers are made up.") == 1
    assert said(result, "count only in the figures of the Danish model, not of the toy model")

    usual = getattr(tankroute, command)(*files)
    assert "The figures are by" not in " ".join(usual.summary().split())
    assert said(usual, "Where the table gives a consequence")


@pytest.mark.parametrize(("consequence", "take"), [(1.02, "either"), (2, "best")])
def test_the_advice_says_whether_the_lead_is_clear(consequence, take):
    links = write("l.csv", f"from,to,length_km,accident,consequence\nA,C,1,1e-6,1\nB,C,1,1e-6,{consequence}")
    result = tankroute.site(links, write("s.csv", "name\nA\nB"), write("y.csv", "to,goods\nC,lpg"))
    facts = result.to_dict()
    assert (result.chosen, facts["advice"]["take"], facts["model"]) == (["A"], take, "danish")
    assert f"Against B the choice saves {1 - 1 / consequence:.1%}" in " ".join(result.summary().split())
    assert facts["chosen"]["crash_deaths"] is None


def test_the_quickest_route_from_a_depot_is_the_quickest_suitable_one():
    rows = "A,B,10,60,1e-6,9,residential\nA,B,12,60,1e-6,5,primary\nA,B,15,60,1e-6,1,primary\nB,C,2,60,0,0,residential"
    links = write("l.csv", "from,to,length_km,speed_kmh,accident,consequence,road_class\n" + rows)
    files = links, write("s.csv", "name\nA"), write("y.csv", "to,goods,trips\nC,lpg,10")
    (row,) = tankroute.site(*files).to_dict()["candidates"]
    assert (row["deaths"], row["deaths_quickest"], row["minor_km"]) == close((1e-5, 5e-5, 20))
    assert tankroute.site(*files, roads="all").to_dict()["candidates"][0]["deaths_quickest"] == close(9e-5)
