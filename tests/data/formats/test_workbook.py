import zipfile
from pathlib import Path

import openpyxl
import pytest

import tankroute
from helpers import best, said, workbook, write

HEADER = ["From", "To", "Length (km)", "One way", "maxheight"]


def test_a_workbook_gives_the_same_network_as_text():
    rows = [["Our roads"], [], HEADER, [1, 2.0, 1.234, True, 3.8], [], ["2", 3, "2,5", False], [1, 3, 9]]
    text = "from,to,length_km,oneway,maxheight\n1,2,1.234,yes,3.8\n2,3,2.5,no,\n1,3,9,,\n"
    networks = [tankroute.load(each) for each in (workbook("links.xlsx", rows), write("links.csv", text))]
    assert networks[0].to_frame().drop(columns="line").equals(networks[1].to_frame().drop(columns="line"))
    assert said(best(networks[0], 1, 3, minimise="length"), "maxheight=3.8 on row 4 of links.xlsx")


def test_a_second_header_row_and_a_failed_look_up_are_reported():
    rows = [[*HEADER, "Town"], [*[None] * 5, "Name"], ["A", "B", 1, None, "#N/A"]]
    network = tankroute.load(workbook("links.xlsx", rows))
    assert said(network, "row 2 left out")
    assert said(network, "maxheight is not known on row 3")


def test_the_sheet_with_the_header_is_read_and_another_is_named():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name, km in (("2026", 1), ("2027", 2)):
        sheet = book.create_sheet(name)
        for row in (HEADER, ["A", "B", km]):
            sheet.append(row)
    book.save("links.xlsx")
    network = tankroute.load("links.xlsx")
    assert network.to_dict()["road_km"] == 1
    assert said(network, "'2026' is read, but not '2027'")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["A", "B", 1, None, "=2+1"], "cell E2: the formula has no stored result"),
        (["A", "B", "1.234"], "row 2, column length_km: '1.234' could be a decimal"),
        (["A", "B", "#REF!"], "row 2, column length_km.*not a number"),
    ],
)
def test_cells_that_are_refused(row, message):
    with pytest.raises(tankroute.InputError, match=message):
        tankroute.load(workbook("links.xlsx", [HEADER, row]))


def test_damaged_foreign_and_oversized_archives(monkeypatch):
    whole = Path(workbook("links.xlsx", [HEADER, ["A", "B", 1]])).read_bytes()
    Path("cut.xlsx").write_bytes(whole[:-200])
    with zipfile.ZipFile("other.ods", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    for name, message in (("cut.xlsx", "cut short"), ("other.ods", "not an xlsx")):
        with pytest.raises(tankroute.InputError, match=message):
            tankroute.load(name)
    monkeypatch.setattr("tankroute.data.formats.workbook.MAX_TEXT_BYTES", 1000)
    with pytest.raises(tankroute.InputError, match="the limit"):
        tankroute.load("links.xlsx")


def test_albany(shared):
    columns = {"from": "start_node", "to": "end_node", "length_mi": "arc_length"}
    columns |= {"accident": "accident probabilities", "consequence": "accident consequences"}
    route = best(tankroute.build(shared / "graphs" / "Albany-Data.xlsx", columns=columns), 1, 12)
    assert route.deaths == pytest.approx(0.05896141799, rel=1e-6)
