import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import tankroute
from helpers import ROOT, at, best, said, two_roads
from tankroute.api.network import layers_of


def rewritten(member, change):
    tankroute.build(two_roads({}), "good.tankroute")
    with zipfile.ZipFile("good.tankroute") as old, zipfile.ZipFile("bad.tankroute", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return "bad.tankroute"


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def test_a_saved_network_gives_the_same_results_and_bytes(jutland):
    jutland.save("a")
    tankroute.load("a").save("b")
    assert Path("a").read_bytes() == Path("b").read_bytes()
    results = [tankroute.route(each, "Padborg", "Skagen", "lpg", mode="both").to_dict() for each in (jutland, "a")]
    assert results[0] == results[1]


def test_format_1_opens():
    """The file was written by the first release. Never write it again."""
    network = tankroute.load(ROOT / "tests" / "data" / "format1.tankroute")
    assert best(network, "Vestby", at(2), "none", minimise="length").ways == [10, 11]
    assert best(network, "Vestby", at(2), "petrol").ways == [12]
    assert best(network, at(-1, -1), at(3, -1), mode="rail").accident * 1e7 == pytest.approx(12.8 + 4 * 0.68, rel=1e-3)
    assert network.to_dict()["junctions"] == 1


def test_format_1_is_saved_again_as_the_current_one():
    old = tankroute.load(ROOT / "tests" / "data" / "format1.tankroute")
    old.save("new")
    assert tankroute.load("new").to_dict() == old.to_dict()
    assert said(old, "Build it again from the map")


def test_format_2_opens():
    """The file was written by the release that brought the format. Never write it again."""
    network = tankroute.load(ROOT / "tests" / "data" / "format2.tankroute")
    assert best(network, 1, 3, minimise="length").ways == [12]
    assert best(network, 1, 3, "none", minimise="length").ways == [10, 11]
    crossing = best(network, 3, 6, ferries=True).to_frame().query("road_class == 'ferry'")
    assert crossing["time_min"].sum() == pytest.approx(30)
    assert best(network, 20, 21, mode="rail").accident * 1e7 == pytest.approx(4 * 0.48, rel=1e-3)


def test_format_3_opens():
    """The file was written by the release that brought the format. Never write it again."""
    frame = tankroute.screen(ROOT / "tests" / "data" / "format3.tankroute").to_frame()
    assert (frame["residents_50"].max(), frame["residents_2500"].max()) == pytest.approx((4, 4))


def test_format_4_opens():
    """The file was written by the release that brought the format. Never write it again."""
    network = tankroute.load(ROOT / "tests" / "data" / "format4.tankroute")
    tables = layers_of(network).tables
    assert tables.landmarks[["kind", "name"]].to_numpy().tolist() == [
        ["level crossing", "High Street"],
        ["school", "Vestby School"],
    ]
    assert tables.landmarks["radius_m"].tolist() == pytest.approx([0, 100 / np.sqrt(np.pi)], rel=0.01)
    assert np.nanmax(tables.heights["metres"]) - np.nanmin(tables.heights["metres"]) == pytest.approx(100, rel=0.1)
    assert set(network.to_frame()["density"]) == {500}
    assert best(network, 1, 3, facility_weight=1).deaths > best(network, 1, 3).deaths
    assert not said(network, "Build it again")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_earlier_format_from_a_map_says_once_what_a_rebuild_adds(version):
    tankroute.load(ROOT / "tests" / "data" / f"format{version}.tankroute").save("again")
    [warning] = [each for each in tankroute.load("again").warnings if "Build it again" in each]
    assert "the people around each link, schools and hospitals, level crossings" in warning


@pytest.mark.parametrize(("version", "words"), [(1, "Build it again, or give"), (2, "Population is unknown")])
def test_an_earlier_format_screens_with_its_people_spread_evenly(version, words):
    result = tankroute.screen(ROOT / "tests" / "data" / f"format{version}.tankroute")
    frame = result.to_frame()
    assert frame["residents_250"].tolist() == pytest.approx((24 * frame["residents_50"]).tolist())
    assert said(result, words)


def test_an_array_or_an_archive_that_claims_too_much_is_refused_at_once(monkeypatch):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**12, 2)})
    with pytest.raises(tankroute.InputError, match="shorter than it says"):
        tankroute.load(rewritten("points.npy", lambda _: header.getvalue()))
    monkeypatch.setattr("tankroute.data.network.network_file.MOST_BYTES", 1000)
    with pytest.raises(tankroute.InputError, match="the limits"):
        tankroute.load("good.tankroute")


def test_a_newer_format_is_named():
    path = rewritten("tankroute.json", lambda old: json.dumps(json.loads(old) | {"version": 99}))
    with pytest.raises(tankroute.InputError, match=r"format 99.*Upgrade"):
        tankroute.load(path)


@pytest.mark.parametrize("array", [np.array([{}, {}, {}]), np.array([0, 1, 77]), np.array([0])])
def test_pickles_and_broken_columns_are_refused(array):
    with pytest.raises(tankroute.InputError, match="damaged"):
        tankroute.load(rewritten("links.source.npy", lambda _: npy(array)))


@pytest.mark.slow
def test_damage_anywhere_is_noticed_or_harmless():
    expected = tankroute.build(two_roads({}), "good.tankroute").to_dict()
    whole = Path("good.tankroute").read_bytes()
    for place in np.random.default_rng(0).integers(44, len(whole), 60):
        Path("cut").write_bytes(whole[:place])
        with pytest.raises(tankroute.InputError, match="damaged or cut short"):
            tankroute.load("cut")
        Path("flipped").write_bytes(whole[:place] + bytes([whole[place] ^ 255]) + whole[place + 1 :])
        try:
            found = tankroute.load("flipped").to_dict()
        except tankroute.InputError:
            continue
        assert found == expected


def test_a_failed_write_keeps_the_old_file(jutland, monkeypatch):
    Path("net").write_text("old")

    def full(*args, **kwargs):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(tankroute.InputError, match="No space"):
        jutland.save("net")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("net", "old")]


def test_an_input_is_not_overwritten():
    with pytest.raises(tankroute.InputError, match="also an input"):
        tankroute.build(two_roads({}), "./map.osm")
