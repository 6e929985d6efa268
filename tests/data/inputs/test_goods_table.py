import csv
import re

import pytest

import tankroute
from tankroute.data.inputs.goods_table import GoodsTable


def test_every_name_in_the_catalogue_finds_its_number():
    table = GoodsTable()
    assert len({good.un for good in table.goods}) >= 150
    for good in table.goods:
        for name in (good.name, *good.aliases):
            assert table.find(name)[0].un == good.un


def test_the_catalogue_agrees_with_table_a(shared):
    with (shared / "goods" / "adr2025_table_a_en.csv").open(encoding="utf-8") as stream:
        official = [row for row in csv.DictReader(stream) if row["tank_code"]]
    ours = tankroute.goods().to_frame().fillna("")
    for un, entries in ours.groupby("un"):
        rows = [row for row in official if row["un"] == un]
        assert set(zip(entries["class"], entries["packing_group"], entries["tunnel_code"], strict=True)) == {
            (row["adr_class"], row["packing_group"], row["tunnel_code"]) for row in rows
        }, un
        assert set(entries["classification_code"]) <= {row["classification_code"] for row in rows}, un
        name = re.sub("[^a-z]", "", rows[0]["name"].lower())
        assert any(word in name for word in re.findall("[a-z]{4,}", entries["name"].iloc[0].lower())), un


def test_a_full_table_a_is_read_whole(shared):
    path = shared / "goods" / "adr2025_table_a_en.csv"
    entries = tankroute.goods(goods_table=path).to_frame()
    assert (len(entries), entries["un"].nunique()) == (2939, 2347)
    assert tankroute.goods("0161", tonnes=3, goods_table=path).to_dict()["barred_from"] == ["D", "E"]
    assert tankroute.goods("petrol", goods_table=path).to_dict()["un"] == "1203"
    with pytest.raises(tankroute.InputError, match=r"can be UN 0160.*UN 0161"):
        tankroute.goods("Powder, smokeless", goods_table=path)
