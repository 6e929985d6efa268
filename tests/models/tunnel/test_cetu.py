"""The guide's tables and worked examples, and every branch of its rules."""

from itertools import product

import pytest

import tankroute
from helpers import close, said, study_file, write
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.models.tunnel import cetu
from tankroute.models.tunnel.cetu import NOT_SIGNIFICANT, SIGNIFICANT, UNDETERMINED, Gap
from tankroute.models.tunnel.goods import KIND_OF_SCENARIO, by_hazard, code_of_kind, kind_of

SHARES = {"B": {"one": 0.3, "two": 0.7}, "C": {"one": 0.4, "two": 0.6}, "D/E": {"one": 0.45, "two": 0.55}}


def test_tableau_1_3():
    allowed = {category: "".join(code for code in "BCDE-" if not cetu.bars(category, code)) for category in "ABCDE"}
    assert allowed == {"A": "BCDE-", "B": "CDE-", "C": "DE-", "D": "E-", "E": "-"}


def test_tableau_5_2_follows_from_the_tunnel_codes():
    codes = {number: code_of_kind(kind) for number, kind in KIND_OF_SCENARIO.items()}
    diverted = [sorted(number for number, code in codes.items() if cetu.bars(each, code)) for each in "ABCDE"]
    assert diverted == [[], [7, 8, 9], [6, 7, 8, 9, 10, 11, 13], [*range(3, 14)], [*range(3, 14)]]


def test_the_shares_of_annex_b():
    goods = [
        {"kind": "other", "code": code, "per_day": per_day / 365}
        for code, per_day in zip("BCDE-", (1, 10, 100, 1000, 5), strict=True)
    ]
    found = tankroute.tunnel(study_file(("one", "two"), goods=goods, diversion=SHARES)).to_dict()["categories"]
    assert [found[each]["vehicles"] for each in "ABCDE"] == [
        close({"tunnel": 1116}),
        close({"tunnel": 1115, "one": 0.3, "two": 0.7}),
        close({"tunnel": 1105, "one": 4.3, "two": 6.7}),
        close({"tunnel": 1005, "one": 49.3, "two": 61.7}),
        close({"tunnel": 5, "one": 499.3, "two": 611.7}),
    ]


def qram(rows, header="itinerary,scenario,em"):
    return write("qram.csv", "\n".join([header, *(",".join(map(str, row)) for row in rows)]))


def test_imported_results_divide_by_the_same_shares():
    em = {"tunnel": 1, "tunnel alone": 0.5, "one": 10, "two": 100}
    rows = [
        (name, number, size * each)
        for (name, each), (number, size) in product(em.items(), {7: 1e-3, 6: 1e-5, 4: 1e-7, 1: 9}.items())
    ]
    result = tankroute.tunnel(study_file(("one", "two"), diversion=SHARES), qram=qram(rows))
    found = result.to_dict()
    expected = [1.0101e-3, 73e-3 + 1.01e-5, 73e-3 + 64e-5 + 1e-7, *[73e-3 + 64e-5 + 59.5e-7] * 2]
    assert [each["em_m"] for each in found["categories"].values()] == close(expected)
    assert (result.intrinsic_risk, found["phase_1"]["verdict"], found["model"]) == (
        close(0.50505e-3),
        "near",
        "imported",
    )
    assert said(result, "scenarios 1 and 2") and said(result, "no scenario 3, 5, 8") and not said(result, "indicative")


def test_annex_f():
    table = {"quiet": (0.1e-3, 7e-3), "normal": (0.4e-3, 2e-3), "peak": (1.5e-3, 1e-3)}
    rows = [
        (name, 4, em, period)
        for period, (a, d) in table.items()
        for name, em in (("tunnel", a), ("tunnel alone", a), ("round", d))
    ]
    found = tankroute.tunnel(study_file(), qram=qram(rows, "itinerary,scenario,em,period")).to_dict()
    assert [found["categories"][each]["em_m"] for each in "AD"] == close([2e-3, 10e-3])
    mix = found["time_dependent"]
    assert mix["categories"] == {"quiet": "A", "normal": "A", "peak": "D"}
    assert (mix["em_m"], mix["against"], mix["verdict"]) == (close(1.5e-3), "A", NOT_SIGNIFICANT)


@pytest.mark.parametrize(
    ("base", "runs", "verdict"),
    [
        (10.1, [2], SIGNIFICANT),
        (2.9, [11], NOT_SIGNIFICANT),
        (3, [11, 3], SIGNIFICANT),
        (10, [10.1], SIGNIFICANT),
        (5, [11, 2.9], UNDETERMINED),
        (5, [10, 4], UNDETERMINED),
        (10, [], UNDETERMINED),
    ],
)
def test_the_ratio_rule(base, runs, verdict):
    assert cetu.type_m_verdict(base, runs, Parameters()) == verdict


@pytest.mark.parametrize(("in_run", "verdict"), [(12, SIGNIFICANT), (8, UNDETERMINED), (1 / 12, UNDETERMINED)])
def test_a_run_is_read_in_the_bases_direction(in_run, verdict):
    rows = [
        (name, 4, em, run)
        for run, a in (("", 5), ("wet", in_run))
        for name, em in (("tunnel", a), ("tunnel alone", a), ("round", 1))
    ]
    gaps = tankroute.tunnel(study_file(), qram=qram(rows, "itinerary,scenario,em,run")).to_dict()["gaps"]
    assert {"criterion": "type_m", "better": "D", "worse": "A", "verdict": verdict, "ratio": 5} in gaps


def test_ratios_with_nought():
    assert (cetu.ratio(0, 0), cetu.ratio(1e-9, 0), cetu.ratio(0.3, 0.1)) == (1, float("inf"), 3)


@pytest.mark.parametrize(
    ("risk", "runs", "verdict"), [(1.1e-3, [], "above"), (6e-4, [1.2e-3], "near"), (4e-4, [8e-4], "below")]
)
def test_phase_1(risk, runs, verdict):
    assert cetu.phase_1(risk, runs, Parameters()) == verdict


def test_annex_e_chooses_b():
    clear = [("type_m", "D", "A"), ("cost", "A", "D"), *product(("type_c", "vulnerability"), "AB", "D")]
    gaps = [Gap(*each, SIGNIFICANT) for each in clear] + [Gap("type_m", "D", "B", UNDETERMINED)]
    assert cetu.shortlist("ABCD", gaps) == ["B"]


def test_annex_e_as_a_whole_study():
    """Figures that give the annex's four tables: type M of 11, 5, 2.5 and 1, and a rising type C."""
    through = {7: 6.3, 6: 2.8, 4: 1.9}
    rows = [
        (name, n, em / 1000)
        for n in through
        for name, em in (("tunnel", through[n]), ("tunnel alone", through[n]), ("round", 0.3 + 0.1 * (n == 4)))
    ]
    judged = [("vulnerability", "A"), ("vulnerability", "B"), ("cost", "A")]
    file = study_file(
        goods=[{"kind": "other", "code": code, "per_day": n} for code, n in (("B", 5), ("C", 35), ("D", 60))],
        judgement=[{"criterion": criterion, "better": better, "worse": "D/E"} for criterion, better in judged],
        around={"length_km": 3.6},
    )
    found = tankroute.tunnel(file, qram=qram(rows)).to_dict()
    told = {
        (gap["criterion"], gap["better"] + gap["worse"], gap["verdict"])
        for gap in found["gaps"]
        if "E" not in (gap["better"], gap["worse"])
    }
    assert {(c, pair) for c, pair, verdict in told if verdict == SIGNIFICANT and c[:4] == "type"} == {
        ("type_m", "DA"),
        ("type_c", "AD"),
        ("type_c", "BD"),
    }
    assert ("type_m", "DB", UNDETERMINED) in told
    assert (found["recommended"], found["sign"]) == ("B", "round")


@pytest.mark.parametrize(
    ("gaps", "expected"),
    [
        ([], "ABC"),
        ([("type_m", "C", "A"), ("type_m", "C", "B"), ("cost", "A", "C")], "C"),
        ([("type_m", "C", "A"), ("type_m", "C", "B"), ("type_c", "A", "C")], ""),
        ([("type_c", "A", "C"), ("type_c", "B", "C")], "AB"),
        ([("type_c", "A", "C"), ("cost", "B", "C")], "AB"),
    ],
)
def test_shortlists(gaps, expected):
    assert cetu.shortlist("ABC", [Gap(*each, SIGNIFICANT) for each in gaps]) == list(expected)


def test_an_undetermined_gap_breaks_a_tie():
    assert cetu.shortlist("AB", [Gap("type_m", "B", "A", UNDETERMINED)]) == ["B"]


@pytest.mark.parametrize(
    ("hazard", "un", "kind"),
    [
        ("22", "2187", "pressure_gas"),
        ("23", "1965", "lpg"),
        ("265", "1017", "chlorine"),
        ("268", "1005", "ammonia"),
        ("30", "1202", "petrol"),
        ("33", "1203", "petrol"),
        ("663", "1092", "toxic_liquid"),
        ("80", "1830", "other"),
    ],
)
def test_a_hazard_number_agrees_with_its_typical_good(hazard, un, kind):
    good = GoodsTable().find(un)[0]
    assert by_hazard(hazard) == (kind_of(good, "tank"), good.tunnel_code[0]) == (kind, good.tunnel_code[0])
