import pytest

import tankroute
from helpers import said, write
from tankroute.api.arguments.request import Request
from tankroute.data.inputs.goods_table import GoodsTable
from tankroute.models.goods import adr

# ADR 8.6.4: the first barred category in a tank, in bulk and in packages.
BARRED = {"B": "BBB", "C": "CCC", "D": "DDD", "E": "EEE", "B/D": "BDD", "B/E": "BEE", "C/D": "CDD", "C/E": "CEE"}
BARRED |= {"D/E": "DDE", "-": [None] * 3}
TABLE = """un,name,class,classification_code,packing_group,tunnel_code,note
0161,Powder,1,1.3C,,C5000D,
0004,Picrate,1,1.1D,,B1000C,
1798,Aqua regia,8,COT,,,CARRIAGE PROHIBITED
1845,Dry ice,9,M11,,,NOT SUBJECT TO ADR
0190,Samples,1,,,,
"""


def load(goods, tonnes=25, carriage="tank", code=None, group=None, table=None):
    return (
        Request({"tonnes": tonnes, "carriage": carriage, "tunnel_code": code, "packing_group": group})
        .trip("", "", goods, GoodsTable(table and write("a.csv", table)))
        .load
    )


@pytest.mark.parametrize("code", BARRED)
def test_codes_by_carriage(code):
    assert [adr.first_barred(code, carriage, 0) for carriage in ("tank", "bulk", "packages")] == list(BARRED[code])


@pytest.mark.parametrize("carriage", adr.CARRIAGES)
@pytest.mark.parametrize(
    ("code", "kg", "first"),
    [("B1000C", 1000, "C"), ("B1000C", 1001, "B"), ("C5000D", 5000, "D"), ("C5000D", 5001, "C")],
)
def test_codes_by_explosive_mass(code, kg, first, carriage):
    assert adr.first_barred(code, carriage, kg) == first


def test_the_example_in_adr():
    assert load("161", 3, "packages", table=TABLE).barred == ["D", "E"]


@pytest.mark.parametrize(("text", "code"), [("(c/d)", "C/D"), ("2 (D / E)", "D/E"), ("(—)", "-"), ("- (-)", "-")])
def test_spellings_of_codes(text, code):
    assert adr.parse_code(text) == code


@pytest.mark.parametrize("goods", [["petrol", "lpg"], "1203+1965", "1965, 1203"])
def test_a_mixed_load_takes_its_strictest_code(goods):
    assert load(goods).first_barred == "B"
    assert load(goods, carriage="packages").first_barred == "D"
    assert [part.tonnes for part in load(goods).parts] == [12.5, 12.5]


def test_explosive_masses_add_up_over_the_unit():
    assert load(["0004", "0161"], [0.6, 0.4], "packages", table=TABLE).first_barred == "C"
    assert load(["0004", "0161"], [0.6, 0.5], "packages", table=TABLE).first_barred == "B"


def test_one_code_for_a_mixed_load_never_loosens_it():
    assert load(["lpg", "9999"], code="E").first_barred == "B"
    assert load(["petrol", "9999"], code="B/E").first_barred == "B"


def test_the_transport_document_overrules_the_list_with_a_warning():
    cargo = load("petrol", code="E")
    assert cargo.barred == ["E"]
    assert said(cargo, "listed with D/E")


def test_several_codes_give_the_strictest_unless_the_packing_group_tells():
    assert load("2810").tunnel_code == "C/E"
    assert said(load("2810"), "strictest")
    assert load("2810", group="iii").tunnel_code == "E"
    assert load("1993").parts[0].substance == "petrol"
    assert load("1993", group="III").parts[0].substance == "diesel"


def test_goods_outside_adr_pass_every_tunnel():
    assert load("1845", table=TABLE).barred == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"goods": "9999"}, "UN 9999 .*--tunnel-code.*--goods-table"),
        ({"goods": "amonia"}, "Did you mean 'ammonia'"),
        ({"goods": "acid"}, "Is it UN"),
        ({"goods": ""}, "No goods"),
        ({"goods": "1798", "table": TABLE}, "line 4: ADR prohibits"),
        ({"goods": "0190", "table": TABLE}, "no tunnel code"),
        ({"goods": "0161", "table": TABLE.replace("C5000D", "C500D")}, "line 2, column tunnel_code"),
        ({"goods": "petrol", "code": "A"}, "not an ADR tunnel code"),
        ({"goods": "petrol", "group": "I"}, "no packing group I"),
        ({"goods": "none", "code": "E"}, "ordinary truck"),
        ({"goods": "petrol", "tonnes": float("nan")}, "tonnes"),
        ({"goods": "petrol", "tonnes": [1, 2]}, "once"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(tankroute.InputError, match=message):
        load(**arguments)


@pytest.mark.parametrize(
    ("goods", "substance", "stands_in"),
    [
        ("UN 1005", "ammonia", False),
        ("propane", "lpg", False),
        ("phosgene", "chlorine", True),
        ("vinyl chloride", "lpg", True),
        ("methanol", "petrol", True),
        ("kerosene", "diesel", True),
        ("sulfuric acid", None, False),
        ("acrolein", None, False),
        ("liquid oxygen", None, False),
    ],
)
def test_model_substances(goods, substance, stands_in):
    result = tankroute.goods(goods)
    assert result.to_dict()["substance"] == substance
    assert said(result, "is modelled as") == stands_in
    assert said(result, "not modelled for") == (substance is None)
