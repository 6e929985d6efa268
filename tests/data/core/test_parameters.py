import pytest

import tankroute
from helpers import best, said, write

LINK = "from,to,length_km,density\nA,B,10,500\n"


def test_every_number_has_a_unit_a_source_and_a_status():
    table = tankroute.parameters().to_frame()
    assert set(table["status"]) == {"published", "derived", "assumed"}
    assert table["unit"].all()
    assert table["source"].all()
    assert set(table[table["source"].str.startswith("No source")]["status"]) == {"assumed"}


def test_the_listing_is_a_valid_override_that_changes_nothing(jutland):
    path = write("all.toml", tankroute.parameters().summary())
    result = tankroute.route(jutland, "Padborg", "Struer", "lpg", parameters=path)
    assert result.routes[0].deaths == best(jutland, "Padborg", "Struer", "lpg").deaths


def test_an_override_takes_effect_once_and_is_reported():
    path = write("links.csv", LINK)
    result = tankroute.route(path, "A", "B", "lpg", parameters=write("p.toml", "[road.link_trucks]\nb = 2\n"))
    assert result.routes[0].deaths / best(path, "A", "B", "lpg").deaths == pytest.approx(2)
    assert said(result, "road.link_trucks.b")


def test_a_result_lists_only_the_assumptions_of_its_own_mode():
    links = write("links.csv", "from,to,length_km,mode\nA,B,1,road\nA,B,1,rail\n")
    road, rail = (set(tankroute.route(links, "A", "B", "lpg", mode=mode).assumed) for mode in ("road", "rail"))
    assert {"road.aadt", "road.link", "build.unknown_density"} <= road - {"rail.speed"}
    assert "rail.default_tracks" in rail - road
    assert not {"road.aadt", "rail.line", "deaths.beta"} & rail


def test_a_parameter_of_the_build_cannot_be_changed_afterwards():
    lower = {"build": {"zone_from": {"urban": 400}}}
    path = write("links.csv", LINK)
    assert best(path, "A", "B", parameters=lower).to_frame()["zone"][0] == "urban"
    with pytest.raises(tankroute.InputError, match="Build it again"):
        best(tankroute.load(path), "A", "B", parameters=lower)


def test_a_build_says_which_overrides_it_keeps():
    mixed = {"build.zone_from.urban": 400, "road.aadt.primary": 900}
    assert said(tankroute.build(write("links.csv", LINK), "net", parameters=mixed), "each route: road.aadt.primary")
    assert said(tankroute.route("net", "A", "B", "lpg"), "built with the user's build.zone_from.urban = 400")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("road.aadt.primry = 5", "Did you mean 'road.aadt.primary'"),
        ("road.aadt = 5", "It is a table"),
        ("rail.wagon_involved = 2", "from 0 to 1"),
        ("rail.wagon_involved = nan", "from 0 to 1"),
        ("rail.wagon_involved = '0.5'", "must be a number"),
        ("road.share_chance.small = 0.7", "sum to 1"),
        ("build.zone_from.urban = 50", "must rise"),
        ("effects.probit.chlorine.n = -2.75", "chlorine.n must be above 0"),
        ("effects.probit.heat.b = 0", "heat.b must be above 0"),
        ("format = 2", "format 2"),
        ("road.aadt.primary =", "not valid TOML"),
    ],
)
def test_bad_overrides(text, message):
    with pytest.raises(tankroute.InputError, match=f"p.toml.*{message}"):
        best(write("links.csv", LINK), "A", "B", parameters=write("p.toml", text))
