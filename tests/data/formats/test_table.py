import gzip
from pathlib import Path

import pytest

import tankroute
from helpers import said, write

CLEAN = "from,to,length_km,zone\nKøge,Århus,1.5,urban\nÅrhus,Ry,1200.25,semi-urban\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "raw",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        *(CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", ",,\n\n")),
        *(CLEAN.replace(",", separator).encode() for separator in (";", "\t", "|", " , ")),
        gzip.compress(CLEAN.encode(), mtime=0),
        GERMAN.encode(),
        GERMAN.replace("1200", "1.200").encode(),
        f"sep=;\n{GERMAN}".encode(),
        f"Our roads, 2026\n\n{CLEAN}".encode(),
        CLEAN.replace("1200.25", '"1,200.25"').encode(),
        CLEAN.replace("from,to,length_km", "FROM,To,Length (km)").replace("semi-urban", "Semi Urban").encode(),
    ],
)
def test_the_forms_that_spreadsheets_write(raw):
    Path("links.csv").write_bytes(raw)
    rows = tankroute.load("links.csv").to_frame()[["from", "to", "length_km", "zone"]].values.tolist()
    assert rows == [["Køge", "Århus", 1.5, "urban"], ["Århus", "Ry", 1200.25, "semi-urban"]]


def test_a_line_break_in_a_cell_and_marks_that_only_a_position_settles():
    links = write("links.csv", 'from,to,length_km,name\nA,B,1,"High,\nLow"\n')
    network = tankroute.build(links, nodes=write("nodes.csv", "id;lat;lon\nA;49.990;8.000\nB;49.991;8.000\n"))
    link = network.to_geodataframe().iloc[0]
    assert (link["name"], link.geometry.coords[0]) == ("High,\nLow", (8, 49.99))


def test_utf8_with_a_stray_byte_is_not_taken_for_a_code_page():
    Path("links.csv").write_bytes(CLEAN.encode().replace(b"Ry", b"R\xff"))
    with pytest.raises(tankroute.InputError, match=r"line 3.*UTF-8"):
        tankroute.load("links.csv")


def test_a_code_page_is_not_guessed_in_silence():
    Path("links.csv").write_bytes(CLEAN.encode("cp1252"))
    assert said(tankroute.load("links.csv"), "line 2: not UTF-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("from,to,length_km\n", "no rows"),
        ("from,to,km\nA,B,1\n", "no column length_km.*Found: 'from', 'to', 'km'"),
        ("from,to,to,length_km\nA,B,C,1\n", "both give to"),
        ("from,to,length_km\nA,B,1\nA,B,-1\n", "line 3, column length_km: '-1'"),
        ("from,to,length_km\nA,B,nan\n", "line 2, column length_km"),
        ("from,to,length_km\nA,B,inf\n", "line 2, column length_km"),
        ("from,to,length_km\nA,,1\n", "line 2, column to: the cell is empty"),
        ("from,to,length_km\nA,B,1,5\n", "line 2: 4 cells under 3 headers"),
        ("from;to;length_km\nA;B;1.234\n", "line 2.*thousands separator"),
        ('from,to,length_km\nA,B,"1,234"\n', "line 2.*thousands separator"),
        ("from;to;length_km\nA;B;1,5\nB;C;2.5\n", "line 3.*another decimal mark"),
        ('from,to,length_km,name\nA,B,1,"High\nB,C,1,Low\n', "line 2.*quotation mark"),
        ("from,to,length_km,oneway\nA,B,1,maybe\n", "column oneway: 'maybe'"),
        ("from,to,length_km,tunnel_category\nA,B,1,F\n", "'F' is not one of A, B, C, D, E"),
        ("from,to,length_km,tunnel_catgory\nA,B,1,E\n", "meant to be tunnel_category"),
        ("from,to,length_km,accident\nA,B,1,2\n", "from 0 to 1"),
        ("from,to,length_km,mode,road_class\nA,B,1,rail,motorway\n", "does not fit"),
        ("from,to,length_km,length_m\nA,B,1,1000\n", "both give the length"),
    ],
)
def test_bad_tables_name_file_place_and_cause(text, message):
    with pytest.raises(tankroute.InputError, match=f"^links.csv.*{message}"):
        tankroute.load(write("links.csv", text))


def test_other_headers_and_units_can_be_mapped():
    path = write("links.csv", "a,b,miles,colour\n1,2,10,red\n")
    network = tankroute.build(path, columns={"from": "a", "to": "b", "length_mi": "Miles"})
    assert network.to_dict()["road_km"] == pytest.approx(16.09344)
    assert all(said(network, words) for words in ("not used: 'colour'", "without a road_class", "is unknown on all"))
    with pytest.raises(tankroute.InputError, match="Did you mean 'length_km'"):
        tankroute.build(path, columns={"lenght_km": "miles"})


def test_ids_that_only_look_alike_stay_apart_and_are_named():
    network = tankroute.load(write("links.csv", "from,to,length_km\n7,NA,1\n007,NA,1\n"))
    assert network.to_dict()["nodes"] == 3
    assert said(network, "'7' and '007'")


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ("id,lat,lon\nA,50,8\nA,51,8\n", "line 3.*listed twice"),
        ("id,lat,lon\nA,95,8\n", "line 2, column lat"),
        ("id,lat,lon\nA,50,\n", "both lat and lon"),
        ("id,lat,lon\nX,50,8\n", "none of its ids"),
    ],
)
def test_bad_node_tables(nodes, message):
    with pytest.raises(tankroute.InputError, match=message):
        tankroute.build(write("links.csv", "from,to,length_km\nA,B,1\n"), nodes=write("nodes.csv", nodes))


def test_doubts_about_nodes_are_reported():
    links = write("links.csv", "from,to,length_km\nA,B,1\nB,C,1\n")
    network = tankroute.build(links, nodes=write("nodes.csv", "id,lat,lon\nA,50,8\nB,51,8\nD,50,9\n"))
    assert all(said(network, words) for words in ("shorter than the straight", "position for node 'C'", "node 'D'"))
