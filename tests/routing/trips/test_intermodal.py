import pytest

import tankroute
from helpers import close, said, write
from tankroute.routing.risk.objectives import OBJECTIVES

# Road costs 5 a link and rail 1. A release at a terminal has the consequence of its track: 100 or 10 deaths.
LINKS = """from,to,length_km,mode,speed_kmh,accident,consequence
S,T1,10,road,60,1e-6,5
T1,T2,10,road,60,1e-6,5
T2,T3,100,road,60,1e-6,50
T3,E,10,road,60,1e-6,5
T1,T2,10,rail,60,1e-8,100
T2,X,50,rail,60,1e-7,10
X,T3,50,rail,60,1e-7,10
"""


def combined(origin="S", destination="E", terminals="name\nT1\nT2\nT3", **options):
    files = write("links.csv", LINKS), write("t.csv", terminals)
    return tankroute.route(files[0], origin, destination, "petrol", terminals=files[1], **options)


def test_the_stages_add_up_by_hand():
    result = combined(transfer_release=1e-8, transfer_min=30)
    road, route = result.routes
    stages = route.to_dict()["stages"]
    assert [(each["mode"], each["from"], each["to"]) for each in stages] == [
        ("road", "S", "T1"),
        ("transfer", "T1", "T1"),
        ("rail", "T1", "T3"),
        ("transfer", "T3", "T3"),
        ("road", "T3", "E"),
    ]
    assert [each["deaths"] for each in stages] == close([5e-6, 1e-6, 3e-6, 1e-7, 5e-6])
    assert (road.deaths, route.deaths, route.time_min) == close((65e-6, 14.1e-6, 190))
    assert route.frequency(100) == close(2e-8)
    assert route.nodes == ["S", "T1", "T2", "X", "T3", "E"]
    assert result.to_frame()["stage"].dropna().tolist().count("transfer") == 2
    assert said(result, "still flatters rail")


def test_a_terminals_own_risk_moves_the_transfer():
    route = combined(terminals="name,transfer_release\nT1,1e-6\nT2,\nT3,", transfer_release=1e-8).routes[1]
    assert route.to_dict()["stages"][1]["from"] == "T2"


def test_a_trip_from_a_terminal_has_no_transfer_there():
    result = combined("T1", "T3", transfer_release=1e-3, mode="rail")
    assert result.routes[0].deaths == result.routes[1].deaths
    assert said(result, "No risk of a transfer is counted")


def test_the_risk_of_a_transfer_has_no_default():
    with pytest.raises(tankroute.InputError, match=r"t\.csv, line 2: .*no default"):
        combined()
    assert said(combined(transfer_release=0), "a transfer takes no time at 3")


def test_a_modelled_transfer_has_a_wagons_consequences():
    """Petrol in a town: a death in 13% of releases, with 4.1 × √t of them, times 1.81 for the spread."""
    links = write("l.csv", "from,to,length_km,mode,zone\nS,A,1,road,urban\nA,B,9,rail,urban\nB,E,1,road,urban")
    result = tankroute.route(
        links, "S", "E", "petrol", tonnes=32, terminals=write("t.csv", "name\nA\nB"), transfer_release=1e-6
    )
    assert result.routes[0].to_dict()["stages"][1]["deaths"] == close(1e-6 * 0.13 * 4.1 * 1.81 * (4 + 32**0.5) / 2)
    assert said(result, "No legal route by road")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terminals": "name\nT1\nE"}, r"t\.csv, line 3: .*no railway reaches E"),
        ({"terminals": "name\nT1"}, "two terminals"),
        ({"via": "T2"}, "does not go with"),
        ({"transfer_release": 2}, "from 0 to 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(tankroute.InputError, match=message):
        combined(**{"transfer_release": 1e-7} | options)


@pytest.mark.slow
@pytest.mark.parametrize("goods", ["chlorine", "1830"])
def test_every_objective_and_a_table_of_shipments(jutland, goods):
    options = {"terminals": write("t.csv", "name\nPadborg\nTaulov\nHolstebro"), "transfer_release": 1e-7}
    result = tankroute.route(jutland, "Aabenraa", "Lemvig", goods, minimise="all", **options)
    routes = [route for route in result.routes if route.mode == "combined"]
    for route in routes:
        figure = OBJECTIVES[route.minimise]
        assert getattr(route, figure) == close(min(getattr(other, figure) for other in routes))
    assert "Transfer" in result.summary()
    result.save("both.png")
    table = tankroute.route_shipments(jutland, write("y.csv", "from,to\nAabenraa,Lemvig"), goods, **options)
    assert table.routes[1].release == routes[0].release


def test_every_comparison_of_road_and_rail_says_what_flatters_rail(jutland):
    trip = (jutland, "Padborg", "Struer", "ammonia")
    for result in (
        tankroute.route(*trip, mode="both"),
        tankroute.trade_off(*trip, mode="both"),
        tankroute.robustness(*trip, mode="both", runs=10),
    ):
        assert "flatters rail" in " ".join(result.summary().split())
        assert any("flatters rail" in axes.get_title() for axes in result.plot().axes)
    table = tankroute.route_shipments(jutland, write("y.csv", "from,to\nPadborg,Struer"), "lpg", mode="both")
    assert said(table, "flatters rail")
