"""Each route option is declared once, and reaches every function, docstring and command that takes it."""

import inspect

import pytest

import tankroute
from tankroute.api.arguments.options import PlanOptions, RouteOptions, TripOptions, declared

TRIP = ("jutland", "Padborg", "Struer", "ammonia")


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("route", TRIP),
        ("trade_off", TRIP),
        ("robustness", TRIP),
        ("assess", ("jutland", "trip.gpx", "petrol")),
        ("route_shipments", ("jutland", "year.csv")),
        ("mandate", ("jutland", "year.csv")),
        ("site", ("jutland", "depots.csv", "year.csv")),
    ],
)
def test_a_misspelt_keyword_names_the_users_function(name, arguments):
    with pytest.raises(
        TypeError, match=rf"^{name}\(\) got an unexpected keyword argument 'tones'. Did you mean 'tonnes'"
    ):
        getattr(tankroute, name)(*arguments, tones=20)


def test_an_option_of_another_function_is_refused(jutland):
    with pytest.raises(TypeError, match=r"^mandate\(\) .* 'via'"):
        tankroute.mandate(jutland, "year.csv", via="Viborg")
    with pytest.raises(TypeError, match=r"^Network.to_networkx\(\) .* 'depart'"):
        jutland.to_networkx("petrol", depart="2027-03-01T08:30")


def test_help_shows_each_option_with_its_default():
    defaults = {name: each.default for name, each in inspect.signature(tankroute.route).parameters.items()}
    assert (defaults["tonnes"], defaults["weight"], defaults["minimise"], defaults["via"]) == (25, 40, "deaths", ())
    for name in declared(RouteOptions):
        assert f"\n{name}\n    " in tankroute.route.__doc__


@pytest.mark.parametrize(
    ("command", "group"),
    [("route", RouteOptions), ("tradeoff", TripOptions), ("assess", TripOptions), ("mandate", PlanOptions)],
)
def test_each_option_has_its_flag(run, command, group):
    flags = set(run(command, "--help")[1].split())
    assert {f"--{name.replace('_', '-')}" for name in declared(group)} <= flags
