import numpy as np
import pytest

from helpers import best, write
from tankroute.data.core.parameters import Parameters
from tankroute.models.danish import accidents, consequences

# Releases per trip in the urban, semi-urban and rural zone, solved from three columns of the paper's table,
# and that table: years between releases, and between 1, 3, 6, 10, 30, 50 and 100 or more deaths.
PAPER = [
    ("rail", (4.56913e-8, 9.94533e-9, 3.86843e-8), (106021, 418964, 472068, 522060, 522060, 940875, 4757827, 4757827)),
    (
        "rail",
        (2.33391e-8, 1.42512e-9, 4.0243e-8),
        (153829, 865224, 962195, 1031289, 1031289, 1856976, 9314456, 9314456),
    ),
    ("road", (3.50978e-7, 1.53719e-7, 1.54911e-6), (4869, 46102, 67117, 144332, 144332, 619383, 1548467, 1548467)),
    ("road", (2.02462e-7, 2.57248e-7, 1.46856e-6), (5186, 57975, 111120, 240470, 240470, 1073733, 2684348, 2684348)),
    ("road", (2.49647e-7, 2.72918e-7, 1.3508e-6), (5338, 50881, 90989, 196650, 196650, 870792, 2176989, 2176989)),
    ("road", (1.51505e-7, 6.07961e-8, 2.75858e-6), (3366, 85200, 155806, 334958, 334958, 1434844, 3587187, 3587187)),
]


def one_link(goods="ammonia", columns="zone", cells="urban", **options):
    path = write("link.csv", f"from,to,length_km,accident,{columns}\nA,B,1,1e-6,{cells}\n")
    return best(path, "A", "B", goods, **options)


@pytest.mark.parametrize(("mode", "releases", "years"), PAPER)
def test_the_padborg_struer_table(mode, releases, years):
    chances = (0.00135,) * 3 if mode == "rail" else (0.01, 0.02, 0.02)
    rows = [
        f"{i},{i + 1},1,{mode},{zone},{release / chance!r}"
        for i, (zone, release, chance) in enumerate(
            zip(("urban", "semi-urban", "rural"), releases, chances, strict=True)
        )
    ]
    path = write("paper.csv", "\n".join(["from,to,length_km,mode,zone,accident", *rows]))
    found = best(path, 0, 3, "ammonia", mode=mode, trips=100).to_dict()["years_between"]
    assert [entry["n"] for entry in found["deaths"]] == [1, 3, 6, 10, 30, 50, 100]
    assert [found["release"], *(entry["years"] for entry in found["deaths"])] == pytest.approx(years, rel=1e-3)


def test_the_papers_rail_accidents_give_its_releases():
    route = one_link(columns="mode", cells="rail", mode="rail")
    assert route.release / route.accident == pytest.approx(143 / 106021, rel=0.004)


@pytest.mark.parametrize(
    ("motorway", "urban", "divided", "aadt", "per_km_year"),
    [
        (False, False, False, 5000, 0.830),
        (False, False, True, 15000, 1.797),
        (False, True, False, 10000, 0.801 + 0.455),
        (False, True, True, 20000, 1.921 + 0.418),
        (True, True, True, 40000, 0.388 + 0.803 + 0.807 + 1.683),
    ],
)
def test_a_passage_has_its_share_of_the_published_yearly_accidents(motorway, urban, divided, aadt, per_km_year):
    kinds = accidents.link_kinds(*(np.array([flag]) for flag in (motorway, urban, divided)))
    found = accidents.road_link(np.array([2.0]), np.array([float(aadt)]), kinds, Parameters())
    assert found[0] == pytest.approx(2 * per_km_year / (365 * aadt), rel=2e-3)


@pytest.mark.parametrize(
    ("urban", "arms", "signals", "terms"),
    [
        (False, 3, False, [(-9.86, 0.79, 0.49)]),
        (False, 4, False, [(-8.56, 0.60, 0.61)]),
        (False, 4, True, [(-5.13, 0.60, 0.20)]),
        (True, 3, False, [(-13.36, 1.11, 0.41), (-6.81, 0.16, 0.51)]),
        (True, 4, False, [(-8.90, 0.82, 0.25), (-5.33, 0.33, 0.12)]),
        (True, 3, True, [(-12.13, 1.11, 0.26), (-9.02, 0.42, 0.40)]),
        (True, 5, True, [(-10.99, 1.07, 0.23), (-10.21, 0.68, 0.27)]),
    ],
)
def test_a_junctions_accidents_are_shared_by_the_sum_of_its_traffic(urban, arms, signals, terms):
    kinds = accidents.junction_kinds(np.array([urban]), np.array([arms]), np.array([signals]))
    found = accidents.road_junction(np.array([8000.0]), np.array([2000.0]), kinds, Parameters())
    yearly = sum(np.exp(c) * 8000**p1 * 2000**p2 for c, p1, p2 in terms)
    assert found[0] == pytest.approx(yearly / (365 * 10000), rel=1e-9)


def test_rail_rates_are_derailments_plus_collisions():
    double = np.array([False, True, False, True])
    assert accidents.rail_line(np.full(4, 1e7), double, Parameters()) == pytest.approx([0.68, 0.48] * 2)
    large = np.array([False, False, True, True])
    assert 1e7 * accidents.rail_station(large, double, Parameters()) == pytest.approx([12.8, 18.4, 74, 107])


@pytest.mark.parametrize(
    ("road", "thin", "thick"),
    [("primary,urban", 0.05, 0.01), ("primary,rural", 0.07, 0.02), ("motorway,urban", 0.09, 0.03)],
)
def test_release_by_tank_and_road_type(road, thin, thick):
    for goods, chance in (("petrol", thin), ("diesel", thin), ("lpg", thick), ("chlorine", thick)):
        assert one_link(goods, "road_class,zone", road).release * 1e6 == pytest.approx(chance)


@pytest.mark.parametrize(
    ("goods", "release", "fatal", "beta", "n"),
    [
        ("chlorine", 0.01, 0.6, 5.5, 1),
        ("lpg", 0.01, 0.23, 9.8, 0.5),
        ("petrol", 0.05, 0.13, 4.1, 0.5),
        ("diesel", 0.05, 0.035, 4.1, 0.5),
    ],
)
def test_urban_deaths_by_hand(goods, release, fatal, beta, n):
    size = 0.6 * 10**n + 0.2 * 50**n + 0.2 * 90**n
    route = one_link(goods, tonnes=100)
    assert route.fatal_accident * 1e6 == pytest.approx(release * fatal)
    assert route.deaths * 1e6 == pytest.approx(release * fatal * beta * size * (0.01 + 0.8 + 1))
    assert route.to_frame()["tonnes_released"][0] == pytest.approx(34)


def test_an_outcome_under_one_death_is_one():
    route = one_link(cells="rural", tonnes=1)
    assert route.deaths == pytest.approx(route.fatal_accident, rel=1e-12, abs=0)
    assert route.frequency(1.01) == 0


@pytest.mark.parametrize("seed", range(12))
def test_expected_deaths_are_the_area_under_a_falling_curve(seed):
    random = np.random.default_rng(seed)
    rows = [f"{i},{i + 1},{random.uniform(0.1, 9)},{10 ** random.uniform(0, 4.3)}" for i in range(6)]
    path = write("line.csv", "\n".join(["from,to,length_km,density", *rows]))
    goods = str(random.choice(["chlorine", "ammonia", "lpg", "petrol", "1203+1017"]))
    route = best(path, 0, 6, goods, tonnes=random.uniform(0.5, 30), interpolate=seed % 2)
    n, frequency = np.array([list(point.values()) for point in route.to_dict()["fn"]]).T
    assert (np.diff(frequency) <= 0).all()
    assert np.diff(n, prepend=0) @ frequency / route.deaths == pytest.approx(1)
    assert frequency[0] / route.fatal_accident == pytest.approx(1)
    assert route.fatal_accident < route.release < route.accident


def test_interpolation_meets_the_table_and_tells_a_suburb_from_a_centre():
    density = np.array([0, 31.6, 316, np.sqrt(316 * 3160), 3160, 31600])
    beta, chance = consequences.lethality_by_density("ammonia", density, Parameters())
    assert beta == pytest.approx([0.012, 0.012, 0.12, np.sqrt(0.12 * 1.2), 1.2, 12])
    assert chance == pytest.approx([0.012, 0.012, 0.24, 0.35, 0.46, 0.68])
    suburb, centre = (one_link(columns="density", cells=d, interpolate=True).deaths for d in (1500, 9000))
    assert suburb < one_link().deaths < centre
