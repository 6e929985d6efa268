"""The open model and type C: by hand, and by how they respond."""

from dataclasses import replace

import numpy as np
import pytest

import tankroute
from helpers import close, said, study_file
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.tunnel_study import KINDS, VENTILATIONS, Itinerary, Period, Section, TunnelStudy
from tankroute.models.tunnel.risk import OpenModel
from tankroute.models.tunnel.tube import critical_speed

MODEL = OpenModel(Parameters())
DAY = Period("day", 1, 1)
DESIGN = {"section_m2": 70, "exit_spacing_m": 400, "closing_min": 3, "queue_share": 0, "lanes": 1}
DESIGN |= {"one_way": False, "drainage": False, "ventilation": "natural"}


def accidents(section, kind):
    roads, _ = MODEL.roads(TunnelStudy(itineraries=[Itinerary("x", [section])]))
    return MODEL.accidents(roads[0], kind, DAY)


def tube(**design):
    return Section(2, "primary", 17_280, 0, speed_kmh=72, accident_rate=1e-6, tunnel=True, design=DESIGN | design)


def mean_deaths(section, kind):
    found = accidents(section, kind)
    return found.frequency @ found.deaths


def test_the_critical_speed_of_the_model_tunnel():
    room = Parameters({"effects.air.density": 1.2, "effects.air.kelvin": 293})
    assert [critical_speed(watts, 0.25, room) for watts in (3200, 16_700)] == close([0.575, 0.673], 5e-3)


def test_a_fireball_kills_all_who_are_trapped():
    """0.1 vehicles a second each way: 10 are on their way to the wreck, and 36 enter in three minutes."""
    found = accidents(tube(), "lpg")
    assert found.frequency.sum() == close(2 * 1e-6 * 5e-3)
    # Of a tenth of the accidents at each end, the 100 m to the portal hold only 12 of those 18.5 vehicles.
    assert found.frequency[:10] @ found.deaths[:10] / found.frequency[:10].sum() == close(1.5 * (46 - 2 * 0.65))


def test_a_fireball_in_the_open_by_hand():
    """18 t give a ball of 78.25 m and 278 kW/m², so all die within the 35 kW/m² at 98 m, but for the road's 20 m."""
    section = Section(1, "primary", 1, 1000, accident_rate=1e-6)
    found = accidents(section, "lpg")
    assert found.frequency.sum() == close(2e-9)
    assert found.deaths[0] == close(1000 * (np.pi * 0.098**2 - 0.02 * 0.196), 0.03)


def random_section(seed):
    rng = np.random.default_rng(seed)
    design = {
        "section_m2": rng.uniform(30, 120),
        "exit_spacing_m": rng.uniform(50, 1500),
        "closing_min": rng.uniform(0, 10),
    }
    design |= {"queue_share": rng.uniform(0, 0.3), "lanes": int(rng.integers(1, 4)), "one_way": bool(rng.integers(2))}
    section = tube(**design, ventilation=VENTILATIONS[seed % 3])
    return replace(
        section, length_km=10 ** rng.uniform(-0.8, 1), aadt=10 ** rng.uniform(3, 5), density=10 ** rng.uniform(1, 4)
    )


def changed(section, key, change):
    if key in DESIGN:
        return replace(section, design=section.design | {key: change(section.design[key])})
    return replace(section, **{key: change(getattr(section, key))})


WORSE = {
    **dict.fromkeys(("length_km", "aadt", "density", "exit_spacing_m", "closing_min", "queue_share"), lambda x: 2 * x),
    "section_m2": lambda x: x / 2,
    "one_way": lambda _: False,
}
BETTER = {"drainage": lambda _: True, "ventilation": lambda now: "transverse" if now == "natural" else now}


@pytest.mark.slow
@pytest.mark.parametrize("key", [*WORSE, *BETTER])
def test_deaths_respond_the_right_way(key):
    ratios = [
        mean_deaths(changed(section, key, (WORSE | BETTER)[key]), kind) / mean_deaths(section, kind)
        for section in map(random_section, range(12))
        for kind in KINDS
    ]
    ratios = np.array(ratios) ** (1 if key in WORSE else -1)
    assert ratios.min() >= 1 - 1e-9
    assert ratios.max() > 1.05


def test_fans_protect_a_one_way_tube_unless_traffic_stands():
    def saving(**design):
        return np.divide(
            *(
                mean_deaths(tube(one_way=True, ventilation=each, **design), "petrol")
                for each in ("longitudinal", "natural")
            )
        )

    assert saving() < 0.5 < saving(queue_share=1)


@pytest.mark.parametrize("seed", range(12))
def test_deaths_never_exceed_the_people_present(seed):
    section = random_section(seed)
    design = section.design
    in_tube = 1000 * section.length_km * 0.12 * 1.5 * design["lanes"] * (2 - design["one_way"])
    for kind in KINDS:
        assert accidents(replace(section, density=0), kind).deaths.max() <= in_tube * (1 + 1e-9)
        empty_road = replace(section, aadt=1e-9, tunnel=False)
        assert 0 <= accidents(empty_road, kind).deaths.max() <= section.density * np.pi * 2.5**2


ONE_A_DAY = [{"kind": "other", "code": "E", "per_day": 1}]


@pytest.mark.parametrize(
    ("through", "around", "expected"),
    [
        ({}, {}, [2e-6 / 6.6 * 0.298, 5e-6 / 6.6 * 0.298]),
        ({"road": "motorway"}, {"road": "secondary", "density": 5000}, [2e-6 / 6.6 * 0.108, 5e-6 / 6.6 * 0.142]),
        ({"injury_rate": 1e-7}, {"injury_rate": 4e-7}, [2e-7 * 0.298, 20e-7 * 0.298]),
        ({"deaths_per_injury": 0.1}, {"deaths_per_injury": 0.2}, [2e-6 / 66, 5e-6 / 33]),
        ({"injury_rate": 1e-7}, {}, [2e-6 / 6.6 * 0.298, 5e-6 / 6.6 * 0.298]),
    ],
)
def test_type_c_by_annex_d(through, around, expected):
    result = tankroute.tunnel(study_file(goods=ONE_A_DAY, through=through, around=around))
    frame = result.to_frame().set_index("category")
    assert frame["em_c"][["D", "E"]].tolist() == close([365 * each for each in expected])
    assert frame["extra_km"].tolist() == close([0, 0, 0, 0, 3 * 365])
    assert said(result, "must not be mixed") == (bool(through) and not around)


def test_the_type_c_rule_is_the_users():
    def verdicts(**rule):
        gaps = tankroute.tunnel(study_file(goods=ONE_A_DAY, **rule)).to_dict()["gaps"]
        return {gap["verdict"] for gap in gaps if gap["criterion"] == "type_c" and gap["worse"] == "E"}

    assert verdicts() == verdicts(type_c={"difference": 0, "ratio": 2.6}) == {"not significant"}
    assert verdicts(type_c={"difference": 0}) == {"significant"}


def test_runs_periods_and_convoys():
    base = tankroute.tunnel(study_file()).to_dict()
    risk, runs = base["intrinsic_risk"], base["phase_1"]["runs"]
    assert (runs["dangerous goods × 2"], base["categories"]["A"]["em_m"]) == close((2 * risk, risk))
    busier = tankroute.tunnel(study_file(period=[{"name": "all", "share": 1, "traffic": 1.4 * 1.3}]))
    assert busier.intrinsic_risk == close(runs["traffic × 1.3"])
    halves = [{"name": name, "share": share, "traffic": 1.4} for name, share in (("a", 0.25), ("b", 0.75))]
    split = tankroute.tunnel(study_file(period=halves)).to_dict()["categories"]["A"]["periods"]
    assert split == close({"a": risk / 4, "b": 3 * risk / 4})
    escorted = tankroute.tunnel(study_file(convoy={"accident_factor": 0.5, "scenario_factor": 0.2})).to_dict()
    assert escorted["intrinsic_risk"] == close(risk / 10)
    assert escorted["categories"]["A"]["em_c"] == close(base["categories"]["A"]["em_c"] / 2)
    assert escorted["categories"]["E"]["em_m"] == close(base["categories"]["E"]["em_m"])


def test_the_curves_hold_the_expected_deaths():
    result = tankroute.tunnel(study_file(("one", "two"), diversion={code: {"one": 0.2, "two": 0.8} for code in "BCDE"}))
    for name, each in result.to_dict()["categories"].items():
        outcomes = result._findings.comparison.outcomes(name)
        assert outcomes.frequency @ outcomes.deaths == close(each["em_m"])
        assert sum(kind["em_m"] for kind in each["goods"].values()) == close(each["em_m"])
        assert sum(kind["fn"][0]["frequency"] for kind in each["goods"].values() if kind["fn"]) == close(
            each["fn"][0]["frequency"]
        )


def test_phase_2_is_shown_under_the_threshold():
    summary = " ".join(tankroute.tunnel(study_file(through={"aadt": 500})).summary().split())
    assert all(words in summary for words in ("under the threshold", "for information only", "Type C deaths"))
