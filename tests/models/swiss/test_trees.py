"""Event trees, deaths and curves: by hand on small trees, and by their properties on ours."""

import numpy as np
import pandas as pd
import pytest

import tankroute
from helpers import close, element_table, said, write
from tankroute.data.core.parameters import Parameters
from tankroute.data.inputs.elements import read_elements
from tankroute.data.inputs.event_trees import read_trees
from tankroute.models.swiss.release import releases
from tankroute.models.swiss.trees import SwissModel
from tankroute.routing.exposure.element_defaults import complete

RATE = 1.6e-11  # of one wagon of petrol, 62.1 t, with no switch
NOBODY = {"density": None} | {f"residents_{ring}": 0 for ring in (50, 250, 500, 2500)}


def trees(*branches, more="", outdoors="[1, 0, 0, 0]", indoors="[1, 0, 0, 0]"):
    listed = ", ".join(f'{{ name = "b{number}", {branch} }}' for number, branch in enumerate(branches))
    return write(
        "trees.toml",
        f'[trees]\npetrol = "a"\npropane = "a"\nchlorine = "a"\n[nodes]\na = [{listed}]\n{more}\n'
        f"[effects.fire]\noutdoors = {outdoors}\nindoors = {indoors}\ntrain = 0.5\ntrain_chance = 0.04\n",
    )


def deaths_per_release(file, edition=2023, **row):
    result = tankroute.screen(element_table({"petrol_t": 62.1} | NOBODY | row), trees=file, edition=edition).to_dict()
    return result["deaths"]["total"] / sum(result["release"].values())


@pytest.mark.parametrize(
    ("night", "row", "expected"),
    [
        ("false", {"residents_50": 100}, 100 * (0.04 * 0.8 + 0.32 * 0.1)),
        ("true", {"residents_250": 100}, 100 * (0.05 * 0.4 + 0.87 * 0.05)),
        ("false", {"workers_500": 100}, 100 * (0.07 * 0.2 + 0.61 * 0.02)),
        ("true", {"workers_2500": 100}, 100 * (0.002 * 0.1 + 0.04 * 0.01)),
        # The first ring holds 7,854 of the platforms' 22,000 m², and the second the others.
        ("false", {"passengers": 10_000}, 40.83 * (0.357 * (0.72 + 0.01) + 0.643 * (0.36 + 0.005))),
    ],
)
def test_deaths_are_people_present_times_lethality(night, row, expected):
    shares = {"outdoors": "[0.8, 0.4, 0.2, 0.1]", "indoors": "[0.1, 0.05, 0.02, 0.01]"}
    file = trees(f'chance = 1, effect = "fire", night = {night}', **shares)
    assert deaths_per_release(file, **row) == close(expected, 1e-3)


@pytest.mark.parametrize(
    ("chance", "row", "expected"),
    [
        ("spontaneous", {}, 0.20),
        ("spontaneous", {"petrol_t": 0, "propane_t": 1, "speed_kmh": 50}, 0.03),
        ("spontaneous", {"petrol_t": 0, "chlorine_t": 1}, 0.02),
        ("sewer", {"station": "yes"}, 0.19),
        ("sewer", {}, 0),
        ("evacuated", {"petrol_t": 0, "propane_t": 1, "access": "medium"}, 0.12),
        ("evacuated", {"petrol_t": 0, "chlorine_t": 1, "station": "yes"}, 0.54),
        ("evacuated", {}, 0),
    ],
)
def test_local_chances(chance, row, expected):
    file = trees(f'chance = "{chance}", effect = "fire"', 'chance = "rest"')
    assert deaths_per_release(file, residents_50=100, **row) == close(36 * expected)


@pytest.mark.parametrize(("row", "share"), [({}, 1), ({"tracks": 1}, 0.01), ({"tracks": 1, "station": "yes"}, 1)])
def test_a_passenger_train_is_caught_whatever_the_evacuation(row, share):
    more = 'b = [{ name = "train", chance = "train", train = true }, { name = "none", chance = "rest" }]'
    file = trees('chance = 1, effect = "fire", evacuated = true, factor = 2, next = "b"', more=more)
    found = deaths_per_release(file, residents_50=1000, passenger_trains=250, **row)
    assert found == close(2 * 0.08 * share * 120 * 0.5)


@pytest.mark.parametrize(
    ("frequency", "band"),
    [(0.9e-9, "acceptable"), (1.1e-9, "lower transition"), (1.1e-8, "upper transition"), (1.1e-7, "unacceptable")],
)
def test_bands_at_a_hundred_deaths(frequency, band):
    table = element_table(NOBODY | {"residents_50": 100 / 0.36, "petrol_t": 62.1 * frequency / RATE})
    (found,) = tankroute.screen(table, trees=trees('chance = 1, effect = "fire"')).to_dict()["segments"]
    assert (found["band"], found["ratio"], found["damage_index"]) == (band, close(frequency / 1e-7), close(0.6))
    assert found["bands"] == {"petrol": band, "propane": "acceptable", "chlorine": "acceptable"}


def test_a_segment_is_the_mean_of_its_open_elements_by_length():
    rows = [
        {"length_m": 100, "residents_50": 10 / 0.36},
        {"length_m": 300, "residents_50": 1000 / 0.36},
        {"length_m": 600, "residents_50": 1e6, "tunnel": "Long"},
    ]
    table = element_table(*rows, **NOBODY, segment="s", petrol_t=62.1)
    result = tankroute.screen(table, trees=trees('chance = 1, effect = "fire"'))
    found = result.to_dict()
    curve = dict(zip(found["n"], found["segments"][0]["fn"]["total"], strict=True))
    assert [curve[n] / RATE for n in (1, 10, 20, 1000, 2000)] == close([1, 1, 0.75, 0.75, 0])
    assert found["deaths"]["total"] == close(RATE * (10 + 3000))
    assert found["band_km"] == close(
        dict.fromkeys(found["band_km"], 0) | {"lower transition": 0.4, "not assessed": 0.6}
    )
    hidden = found["elements"][2]
    assert (hidden["band"], hidden["fn"], hidden["deaths"]["total"]) == ("not assessed", None, None)
    assert said(result, "0.6 km in tunnels")


def random_elements(seed, size=40):
    rng = np.random.default_rng(seed)
    columns = {f"{name}_t": rng.integers(0, 10**6, size) for name in ("petrol", "propane", "chlorine", "other_toxic")}
    columns |= {"switches": rng.integers(0, 7, size), "speed_kmh": 10 * rng.integers(1, 11, size)}
    columns |= {"density": 10 ** rng.uniform(0, 4, size), "passenger_trains": rng.integers(0, 900, size)}
    columns |= {"station": rng.choice(["yes", "no"], size), "access": rng.choice(["good", "medium", "poor"], size)}
    columns |= {"tracks": rng.integers(1, 4, size), "segment": rng.integers(0, 9, size)}
    return element_table(*pd.DataFrame(columns | {"length_m": rng.uniform(10, 100, size)}).to_dict("records"))


def completed(path, edition):
    model = SwissModel(edition, read_trees(None, Parameters()), Parameters())
    elements = read_elements(path, {})[0]
    complete(elements, edition, model.parameters, "")
    return model, elements


@pytest.mark.parametrize("edition", ["2014", "2023"])
def test_our_trees_sum_to_one_on_any_element(edition, tmp_path):
    model, elements = completed(tmp_path / random_elements(0), edition)
    for stream in releases(elements, edition, model.parameters):
        chances = np.array([each.chance for each in model.scenarios(elements, stream)])
        assert chances.min() >= 0
        assert chances.sum(axis=0) == close(np.ones(len(elements)), 1e-12)


def test_the_domino_factors_act_on_their_scenarios_alone(tmp_path):
    model, elements = completed(tmp_path / element_table(petrol_t=1), "2023")
    for stream in releases(elements, "2023", model.parameters):
        for each in model.scenarios(elements, stream):
            burst = stream.lead == "chlorine" and "spontaneous" in each.names
            assert each.factor == (2 if "BLEVE" in each.names else 1.2 if burst else 1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_curves_equal_a_plain_sum_over_scenarios(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("tankroute.routing.studies.screening.run._CHUNK", 7)
    found = tankroute.screen(random_elements(seed)).to_dict()
    model, elements = completed(tmp_path / "elements.csv", "2023")
    risks = model.risks(elements)
    assert (risks.deaths.max(axis=1) <= elements.filter(like="residents").sum(axis=1) + 120).all()
    for segment in found["segments"]:
        weight = (elements["length_m"] * (elements["segment"] == segment["id"])).to_numpy() / segment["length_m"]
        frequency, deaths = risks.frequency * weight[:, None], risks.deaths
        assert segment["deaths"]["total"] == close((frequency * deaths).sum())
        assert segment["fn"]["total"][1:] == close([frequency[deaths >= n].sum() for n in found["n"][1:]])
        tolls = np.unique(deaths[(deaths >= 10) & (frequency > 0)])
        assert segment["ratio"] == close(max(frequency[deaths >= n].sum() * n**2 / 1e-3 for n in tolls))


@pytest.mark.slow
def test_written_trees_give_the_same_result():
    derived = tankroute.event_trees(output="mine.toml")
    assert [each["sum"] for each in derived.to_dict()["trees"].values()] == close([1, 1, 1])
    ours, mine = (tankroute.screen(random_elements(1), trees=file) for file in (None, "mine.toml"))
    assert ours.to_dict()["segments"] == mine.to_dict()["segments"]
    assert all(said(each, "not the official") for each in (derived, ours, mine))


def test_lethalities_are_derived_again_from_the_parameters():
    shares = [
        tankroute.event_trees(parameters=each).to_frame().set_index("effect")["outdoors_50"]["large_pool_fire"]
        for each in (None, {"swiss.scenario.large_pool_m2": 8000})
    ]
    assert 600 / 7854 < shares[0] < shares[1] == 1


@pytest.mark.parametrize(
    ("branches", "message"),
    [
        (["chance = 0.5", "chance = 0.4"], "node a: the chances sum to 0.9"),
        (["chance = 0.7", "chance = 0.4", 'chance = "rest"'], "sum to 1.1"),
        (['chance = "sewer"', "chance = 0.81"], 'must be "rest"'),
        (['chance = "sewer"', "chance = 0.9", 'chance = "rest"'], "on some elements"),
        (['chance = 1, next = "a"'], "leads back"),
        (['chance = 1, next = "b"'], "no node 'b'"),
        (['chance = 1, effect = "fier"'], "no effect 'fier'"),
        (["chance = 1, nigth = true"], "no key 'nigth'"),
        (["chance = nan"], "branch 1, chance"),
        (['chance = "swiss.nothing"'], "swiss.nothing"),
        (['chance = "train"', 'chance = "rest"'], "needs an effect"),
        (["chance = 1, train = true"], "needs an effect"),
    ],
)
def test_bad_trees_are_refused(branches, message):
    with pytest.raises(tankroute.InputError, match=rf"trees\.toml.*{message}"):
        tankroute.event_trees(trees(*branches))
