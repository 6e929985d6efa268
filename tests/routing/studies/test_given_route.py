import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, at, best, close, osm, said, two_roads, write


def gpx(points, name="trip.gpx", kind="trk"):
    tags = "\n".join(f'<{kind}pt lat="{lat}" lon="{lon}"/>' for lat, lon in points)
    inner = f"<trkseg>\n{tags}</trkseg>" if kind == "trk" else tags
    return write(name, f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><{kind}>{inner}</{kind}></gpx>')


def along(*corners):
    return [at(*point) for a, b in pairwise(corners) for point in np.linspace(a, b, 30)]


def broken(result):
    return [each["tag"] for each in result.violations]


@pytest.mark.slow
def test_a_banned_route_is_followed_named_and_compared():
    network = two_roads({"hazmat": "no", "maxheight": "3.5"})
    result = tankroute.assess(network, gpx(along((0, 0), (2, 0))), "petrol", minimise="length")
    given, legal = result.routes
    assert (given.ways, legal.ways) == ([10, 11], [12])
    assert broken(result) == ["hazmat=no", "maxheight=3.5"]
    assert result.to_dict()["against_best"]["ratio"] == pytest.approx(2 / (2 * 5**0.5), rel=1e-3)
    assert given.deaths == close(best(two_roads({}), at(0), at(2), minimise="length").deaths)
    assert "breaks 2 rules" in result.summary()
    result.save("trip.png")


@pytest.mark.parametrize(
    ("tags", "node", "options", "expected"),
    [
        ({}, None, {}, []),
        ({"oneway": "-1"}, None, {}, ["one-way"]),
        ({}, {"barrier": "bollard"}, {}, ["barrier=bollard"]),
        ({"hgv:conditional": "no @ (22:00-06:00)"}, None, {"depart": "2027-03-01T12:00"}, []),
        (
            {"hgv:conditional": "no @ (22:00-06:00)"},
            None,
            {"depart": "2027-03-01T23:00"},
            ["hgv:conditional=no @ (22:00-06:00)"],
        ),
        ({}, None, {"avoid": 11}, ["--avoid 11"]),
    ],
)
def test_each_kind_of_rule(tags, node, options, expected):
    assert broken(tankroute.assess(two_roads(tags, node), gpx(along((0, 0), (2, 0))), "petrol", **options)) == expected


def test_a_banned_turn_and_a_short_cut_through_a_street_for_residents():
    nodes = {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (2, 1), 5: (2, 0), 6: (3, 1)}
    ways = {1: ([1, 2], PRIMARY), 2: ([2, 3], PRIMARY), 3: ([3, 4], PRIMARY | {"access": "destination"})}
    ways |= {4: ([2, 5, 4], PRIMARY), 5: ([4, 6], PRIMARY)}
    turn = (
        [("way", 1, "from"), ("node", 2, "via"), ("way", 2, "to")],
        {"type": "restriction", "restriction": "no_left_turn"},
    )
    network = tankroute.load(osm(nodes, ways, [turn]))
    through = tankroute.assess(network, gpx(along((0, 0), (1, 0), (1, 1), (3, 1))), "petrol")
    assert broken(through) == ["restriction=no_left_turn", "access=destination"]
    assert [round(each["km"]) for each in through.violations] == [1, 2]
    assert broken(tankroute.assess(network, gpx(along((1, 0.5), (1, 1), (1.5, 1))), "petrol")) == []


def test_a_trip_there_and_back_counts_twice_and_has_no_best():
    result = tankroute.assess(two_roads({}), gpx(along((0.2, 0), (1.7, 0), (0.2, 0))), "petrol")
    assert result.routes[0].length_km == pytest.approx(3, abs=0.12)
    assert said(result, "turn round")
    assert said(result, "no best route")


def test_a_sparse_route_says_how_much_is_guessed():
    network = osm({1: (0, 0), 2: (1, 1), 3: (2, 0)}, {1: ([1, 2, 3], PRIMARY)})
    result = tankroute.assess(network, gpx([at(0), at(2)], kind="rte"), "petrol")
    assert result.to_dict()["guessed_km"] == pytest.approx(2 * 2**0.5 - 0.14, abs=0.05)
    assert said(result, "may not be the one driven")


def test_stray_points_are_counted_and_a_line_off_the_map_is_refused():
    points = along((0, 0), (2, 0))
    result = tankroute.assess(two_roads({}), gpx([at(0, -0.2), *points[:9], at(0.6, -0.15), *points[9:]]), "petrol")
    assert result.routes[0].length_km == pytest.approx(2, abs=0.01)
    assert said(result, "the first 200 m")
    assert said(result, "1 point on the way")
    for line in (
        along((0, 0), (0.5, 0), (1, -2), (1.5, 0), (2, 0)),
        along((0, 0), (2, 0), (4, 0)),
        [(8, 50), (8.1, 50)],
    ):
        with pytest.raises(tankroute.InputError, match=r"trip\.gpx: at .* leaves the roads"):
            tankroute.assess("map.osm", gpx(line), "petrol")


def test_lines_of_geojson_are_joined_whichever_way_they_are_drawn():
    def lines(*parts):
        shapes = [{"type": "LineString", "coordinates": [at(*point)[::-1] for point in part]} for part in parts]
        return write(
            "trip.geojson",
            json.dumps({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": s} for s in shapes]}),
        )

    route = tankroute.assess(two_roads({}), lines([(1, 2), (0, 0)], [(2, 0), (1, 2)]), "petrol").routes[0]
    assert route.nodes == [1, 3]
    with pytest.raises(tankroute.InputError, match="feature 2: starts 1,000 m from"):
        tankroute.assess("map.osm", lines([(0, 0), (0.5, 0)], [(1.5, 0), (2, 0)]), "petrol")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<gpx><trk>\n<trkpt lat="50,1" lon="8"/></trk></gpx>', "line 2: lat='50,1'"),
        ('<gpx><wpt lat="50" lon="8"/></gpx>', "holds no track"),
        ('<gpx><trk>\n<trkpt lat="50" lon="8"/>', "line 2: not valid GPX"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "DOCTYPE"),
    ],
)
def test_bad_gpx(text, message):
    with pytest.raises(tankroute.InputError, match=message):
        tankroute.assess(two_roads({}), write("trip.gpx", text), "petrol")


@pytest.mark.parametrize(("mode", "noise_m"), [("road", 0), ("road", 8), ("rail", 0)])
def test_our_own_routes_on_a_real_map_are_found_again(shared, mode, noise_m):
    network, random = tankroute.load(shared / "osm" / "heidelberg.osm.pbf"), np.random.default_rng(3)
    links = network.to_geodataframe()
    points = links[links["road_class"] == ("residential" if mode == "road" else "rail")].get_coordinates().to_numpy()
    ratios, flagged = [], 0
    while len(ratios) < 12:
        try:
            result = tankroute.route(network, *points[random.choice(len(points), 2), ::-1], "petrol", mode=mode)
        except tankroute.TankrouteError:
            continue
        line = result.to_geodataframe().segmentize(0.0004).get_coordinates().to_numpy()[:, ::-1]
        line = line + random.normal(0, noise_m, line.shape) / (111_000, 72_000)
        judged = tankroute.assess(network, gpx(line), "petrol", mode=mode)
        # The tip of a reversal can fall between two of the points that are used.
        tips = 0.1 * len(result.routes[0].to_dict()["reversals"])
        ratios.append(
            max(abs(judged.routes[0].length_km - result.routes[0].length_km) - tips, 0) / result.routes[0].length_km
        )
        flagged += bool(judged.violations)
    # A point every 50 m cannot always tell a slip lane from the junction beside it.
    assert max(ratios) < (0.02 if mode == "road" else 0.001)
    assert noise_m or sum(ratio < 0.001 for ratio in ratios) >= 10
    assert flagged <= (noise_m > 0 or mode == "rail")


@pytest.mark.slow
def test_every_file_tells_that_the_route_is_not_legal():
    result = tankroute.assess(two_roads({"hazmat": "no"}), gpx(along((0, 0), (2, 0))), "petrol")
    for suffix in ("txt", "gpx", "geojson", "gpkg", "json", "html"):
        result.save(f"out.{suffix}")
        assert b"NOT LEGAL" in Path(f"out.{suffix}").read_bytes()
    assert [line[:9] for line in Path("out.txt").read_text().splitlines() if "Road, " in line][:2] == [
        "25 t of U",
        "NOT LEGAL",
    ]
    assert result.to_frame().groupby("way")["rule_broken"].max().to_dict() == {10: "hazmat=no", 11: "", 12: ""}


def test_a_breach_between_sparse_points_is_marked_as_guessed():
    nodes = {1: (0, 0), 2: (0.5, 0), 3: (1, 0.5), 4: (1.5, 0), 5: (2, 0)}
    network = osm(nodes, {1: ([1, 2], PRIMARY), 2: ([2, 3, 4], PRIMARY | {"hazmat": "no"}), 3: ([4, 5], PRIMARY)})
    sparse, dense = (tankroute.assess(network, gpx(x), "petrol") for x in ([at(0), at(2)], along(*nodes.values())))
    assert [each["guessed"] for each in sparse.violations + dense.violations] == [True, False]
    assert "breaks no rule that is on the map where it is known" in " ".join(sparse.summary().split())
