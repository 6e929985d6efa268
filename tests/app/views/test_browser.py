"""Reports in headless Chromium."""

import io
import math
import re
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest

import tankroute
from helpers import PRIMARY, ROOT, at, element_table, osm, write
from tankroute.api.network import layers_of

PIXEL = """([x, y, number]) => {
  const view = Bokeh.index.roots[number], box = view.el.getBoundingClientRect();
  return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)];
}"""


def pixel(page, lat, lon):
    x, y = 6_378_137 * math.radians(lon), 6_378_137 * math.log(math.tan(math.pi / 4 + math.radians(lat) / 2))
    return page.evaluate(PIXEL, [x, y, 0])


def panel(page):
    names, values = (page.locator(f"#details {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True), title=page.locator("#details h3").all_inner_texts())


def point_at(page, lat, lon):
    page.mouse.move(*pixel(page, lat, lon))
    return panel(page)


def middle(line):
    return line.interpolate(0.5, normalized=True).coords[0][::-1]


def shown(value):
    return pytest.approx(value, rel=0.005, abs=0)


@pytest.mark.parametrize("kind", ["route", "combined", "swiss", "trade_off", "robustness", "assess"])
def test_a_link_of_a_route_shows_its_chain(results, visit, kind):
    result = results(kind)
    page = visit(result)
    for box in page.locator(".map input[name^=r]:not([name=r0], [name=risk])").all():
        box.uncheck()
    links = result.to_geodataframe().head(len(result.routes[0].to_frame()))
    link = links.loc[links["length_km"].idxmax()]
    figures = point_at(page, *middle(link.geometry))
    assert float(figures["Accidents a trip"]) == shown(link.accident)
    assert float(figures["= releases a trip"]) == shown(link.release)
    assert float(figures["= expected deaths a trip"]) == shown(link.deaths)
    factors = ("Accidents a trip", "× releases per accident", "× chance that one kills", "× mean deaths in one")
    assert math.prod(float(figures[name]) for name in factors) == pytest.approx(link.deaths, rel=0.02)


def crossing(name="High Street", **tags):
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (1, 1), 5: (1, -1), 6: (1, 0.5)}
    ways = {10: ([1, 2], PRIMARY | {"name": name}), 11: ([2, 3], PRIMARY), 12: ([2, 6, 4], PRIMARY | tags)}
    return osm(nodes, ways | {13: ([2, 5], PRIMARY | {"tunnel": "yes", "name": name})})


def test_junctions_bans_tunnels_and_switches(visit):
    result = tankroute.route(crossing(hazmat="no"), at(0), at(2), "petrol")
    page, sites = visit(result), result.to_dict()["routes"][0]["split"]["sites"]
    junction = point_at(page, *at(1))
    assert junction["title"] == ["Junction at node 2"]
    assert float(junction["= expected deaths a trip"]) == shown(sites["deaths"])
    assert point_at(page, *at(1, 0.3))["Rule"] == "hazmat=no"
    assert point_at(page, *at(1, -0.3))["title"] == ["Tunnel: High Street"]

    def coloured():
        picture = matplotlib.image.imread(io.BytesIO(page.locator(".map .canvas").screenshot()))
        return int((np.abs(picture[..., :3] - np.array([0, 0x72, 0xB2]) / 255).max(axis=2) < 0.05).sum())

    assert coloured() > 1000
    page.locator(".map input[name=r0]").uncheck()
    page.wait_for_timeout(300)
    assert coloured() == 0
    assert point_at(page, *at(0.5))["title"] == ["Tunnel: High Street"]

    before = np.subtract(pixel(page, *at(1.2, 0.2)), pixel(page, *at(1)))
    assert before[0] == pytest.approx(-before[1], rel=0.02)
    page.get_by_label("Zoom in").click()
    page.wait_for_timeout(300)
    assert np.subtract(pixel(page, *at(1.2, 0.2)), pixel(page, *at(1))) == pytest.approx(2 * before, rel=0.01)


def test_what_is_not_modelled_is_not_shown_as_zero(results, visit):
    links = results("acid").to_geodataframe()
    figures = point_at(visit(results("acid")), *middle(links.geometry[links["length_km"].idxmax()]))
    assert figures["= expected deaths a trip"] == "not modelled"


def test_a_mandate_shows_a_link_before_and_after(results, visit):
    links = results("mandate").to_geodataframe().query("closed_to == '' and deaths_change > 0")
    link = links.loc[links["length_km"].idxmax()]
    figures = point_at(visit(results("mandate")), *middle(link.geometry))
    cases = [link.deaths_unregulated, link.deaths_prescribed, link.deaths_closures]
    assert [float(each) for each in figures["Expected deaths"].split("→")] == shown(cases)


def test_a_site_shows_its_candidates_and_links(results, visit, jutland):
    page, best = visit(results("site")), results("site").to_dict()["candidates"][0]
    figures = point_at(page, best["lat"], best["lon"])
    assert (figures["title"], float(figures["Deaths a year if alone"])) == ([best["name"]], shown(best["deaths"]))
    towns = layers_of(jutland).tables.nodes.set_index("id")[["lat", "lon"]]
    assert point_at(page, *towns.loc[["Randers", "Grenaa"]].mean())["Trips"] == "60"


def test_a_shipment_shows_its_figures(results, visit):
    row = results("shipments").to_geodataframe().query("destination == 'Hjørring'").iloc[0]
    figures = point_at(visit(results("shipments")), *row.geometry.interpolate(0.97, normalized=True).coords[0][::-1])
    assert float(figures["Deaths a year"]) == shown(row.deaths_per_year)


def test_an_element_of_a_screening_shows_its_figures(results, visit):
    page, elements = visit(results("screen")), results("screen").to_frame().astype({"id": str}).set_index("id")
    worst = elements.loc[elements["ratio"].idxmax()]
    figures = point_at(page, worst.lat, worst.lon)
    element = elements.loc[figures["title"][0].rpartition("(")[2][:-1]]
    assert (element.lat, element.lon) == pytest.approx((worst.lat, worst.lon), abs=0.02)
    assert float(figures["Releases of petrol"]) == shown(element.release_petrol)
    assert float(figures["Expected deaths per year and 100 m"]) == shown(element.deaths_total)


def test_the_tunnel_shows_its_share_of_the_intrinsic_risk(results, visit):
    result = results("tunnel")
    page, drawn = visit(result), result._findings.study_map
    figures = point_at(page, *drawn.line(drawn.tunnel.links[:1]).mean(axis=0))
    assert figures["title"] == ["The tunnel"]
    assert 200 * 365 * float(figures["= type M deaths a passage"]) == shown(result.intrinsic_risk)
    headings = " ".join(page.locator("h2, h3").all_inner_texts())
    places = [
        headings.index(each) for each in ("Phase 1", "step 1", "step 2", "Tableau 5.6", "Tableau 5.10", "rests on")
    ]
    assert places == sorted(places)


@pytest.mark.parametrize("kind", ["route", "screen", "tunnel", "mandate", "site"])
def test_a_phone_needs_no_sideways_scrolling_and_paper_gets_the_pictures(results, visit, kind):
    page = visit(results(kind), phone=True)
    assert page.locator(".answer").inner_text() == " ".join(results(kind)._report().answer)
    assert not re.search(r"<span|&\w+;|\bnan\b|\bNone\b", page.locator("body").inner_text())
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.pdf().count(b"/Subtype /Image") >= page.locator("figure").count()


def test_a_tap_shows_a_link_on_a_phone(visit):
    page = visit(tankroute.route(crossing(), at(0), at(2), "petrol"), phone=True)
    page.locator(".map .canvas").scroll_into_view_if_needed()
    page.touchscreen.tap(*pixel(page, *at(0.5)))
    assert panel(page)["title"] == ["High Street (way 10)"]


def test_without_coordinates_the_chart_shows_the_links(visit):
    links = write("l.csv", "from,to,length_km,accident,consequence\nA,B,4,1e-6,2\nB,C,6,1e-6,8")
    page = visit(tankroute.route(links, "A", "C", "petrol"))
    page.mouse.move(*page.evaluate(PIXEL, [7, 6e-6, 0]))
    assert (panel(page)["= expected deaths a trip"], panel(page)["Share of the route's risk"]) == ("8.00e-6", "80%")
    year, sites = write("y.csv", "from,to,goods\nA,C,lpg"), write("s.csv", "name\nA\nB")
    for result in (
        tankroute.mandate(links, year),
        tankroute.site(links, sites, year),
        tankroute.route_shipments(links, year),
        tankroute.screen(element_table({"petrol_t": 1e5, "density": 3000}, {"petrol_t": 1e5, "tunnel": "yes"})),
        tankroute.tunnel(ROOT / "examples" / "study.toml"),
        tankroute.groundwater(ROOT / "examples" / "spills.csv"),
    ):
        assert visit(result).locator("table").count() >= 2


def test_names_stay_text(visit):
    odd = '</script><img src=x onerror=alert(1)>$$\\x$$ "&amp; {{ 7*7 }}'
    links = write("l.csv", 'from,to,length_km,name\n"{0}",B,1,"{0}"'.format(odd.replace('"', '""')))
    nodes = write("n.csv", 'id,lat,lon\n"{}",50,8\nB,50,8.01'.format(odd.replace('"', '""')))
    page = visit(tankroute.route(tankroute.build(links, nodes=nodes), odd, "B", "lpg"))
    assert odd in page.locator("h1").inner_text()
    assert point_at(page, 50, 8.005)["title"] == [f"{odd} (line 2)"]
    assert page.locator("img:not(.printed)").count() == 0


def test_tiles_are_fetched_only_when_asked_for(visit):
    page, asked = visit(tankroute.route(crossing(), at(0), at(2), "petrol")), []
    tile = io.BytesIO()
    matplotlib.image.imsave(tile, np.ones((256, 256, 3)))

    def mock(route):
        asked.append(route.request.url)
        route.fulfill(body=tile.getvalue(), content_type="image/png", headers={"Access-Control-Allow-Origin": "*"})

    page.route("https://tile.openstreetmap.org/**", mock)
    assert not page.locator(".attribution").is_visible()
    with page.expect_request_finished():
        page.get_by_label("Base map").check()
    assert asked
    assert page.locator(".attribution").is_visible()


def test_the_rhein_neckar_report_is_under_8_mb(shared, eurostat, visit):
    network = tankroute.build(shared / "osm" / "rhein-neckar.osm.pbf", population=eurostat)
    result = tankroute.route(network, "49.4875,8.4660", "49.5714185,8.7037714", "ammonia", minimise="all")
    page, links = visit(result), result.to_geodataframe().query("minimise == 'deaths'")
    assert Path("report.html").stat().st_size < 8e6
    link = links.loc[links["length_km"].idxmax()]
    assert str(link.way) in point_at(page, *middle(link.geometry))["title"][0]
