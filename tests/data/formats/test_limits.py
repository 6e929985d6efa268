"""Inputs beyond the stated limits are refused with a message."""

from pathlib import Path

import pytest

import tankroute
from helpers import PRIMARY, best, osm, write


def test_a_huge_table_is_refused_unread():
    with Path("links.csv").open("wb") as stream:
        stream.write(b"from,to,length_km\n")
        stream.truncate(2**30 + 1)
    with pytest.raises(tankroute.InputError, match="more than 1024 MiB"):
        tankroute.load("links.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,length_km" + ",x" * 20_000 + "\nA,B,1", "the limit is 16,384"),
        ("from,to,length_km,name\nA,B,1," + "x" * 200_000, "line 2.*limit"),
    ],
    ids=["columns", "cell"],
)
def test_tables(text, message):
    with pytest.raises(tankroute.InputError, match=message):
        tankroute.load(write("links.csv", text))


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 5000, "a." * 5000 + "a = 1", "#" * 2**21], ids=["lists", "keys", "size"]
)
def test_parameter_files(text):
    with pytest.raises(tankroute.InputError, match=r"mine\.toml"):
        tankroute.build("jutland", parameters=write("mine.toml", text))


def test_a_node_with_too_many_links_and_too_many_via_points():
    nodes = {1: (0, 0)} | {number: (1, number / 100) for number in range(2, 204)}
    path = osm(nodes, {number: ([1, number], PRIMARY) for number in range(2, 204)})
    with pytest.raises(tankroute.InputError, match="202 links meet at node 1"):
        best(path, 2, 3)
    with pytest.raises(tankroute.InputError, match="101 via points"):
        best(path, 2, 3, via=[1] * 101)
