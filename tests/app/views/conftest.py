import os
import shutil
from pathlib import Path

import pytest

import tankroute
from helpers import ROOT

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="session")
def results(jutland, tmp_path_factory):
    """One result of each kind that has a map, made when first asked for."""
    trip, made = (jutland, "Padborg", "Struer", "ammonia"), {}

    def assessed():
        file = tmp_path_factory.mktemp("trace") / "trip.gpx"
        tankroute.route(*trip, minimise="length").save(file)
        return tankroute.assess(jutland, file, "ammonia", avoid="Holstebro")

    makers = {
        "route": lambda: tankroute.route(*trip, mode="both", minimise="all", trips=100),
        "combined": lambda: tankroute.route(
            jutland, "Aabenraa", "Lemvig", "lpg", terminals=EXAMPLES / "terminals.csv", transfer_release=1e-7
        ),
        "swiss": lambda: tankroute.route(*trip, mode="both", model="swiss"),
        "acid": lambda: tankroute.route(*trip[:3], "1830"),
        "trade_off": lambda: tankroute.trade_off(*trip),
        "robustness": lambda: tankroute.robustness(*trip, runs=10),
        "assess": assessed,
        "shipments": lambda: tankroute.route_shipments(jutland, EXAMPLES / "year.csv"),
        "mandate": lambda: tankroute.mandate(jutland, EXAMPLES / "year.csv", exact=True),
        "site": lambda: tankroute.site(jutland, EXAMPLES / "depots.csv", EXAMPLES / "customers.csv", choose=2),
        "screen": lambda: tankroute.screen(jutland, shipments=EXAMPLES / "year.csv", what_if={"speed": 40}),
        "tunnel": lambda: tankroute.tunnel(jutland, "Limfjord"),
    }

    def get(kind):
        if kind not in made:
            made[kind] = makers[kind]()
        return made[kind]

    return get


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if (program := next(filter(None, map(shutil.which, names)), None)) is None:
        pytest.skip("needs Chromium on the PATH, or named in the variable CHROMIUM")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=quiet)


@pytest.fixture
def visit(browser):
    """Open a result's report with the network blocked. Any console error or request fails the test."""
    contexts, problems = [], []

    def open_report(result, phone=False):
        result.save("report.html")
        size = {"viewport": {"width": 390, "height": 800}, "is_mobile": True, "has_touch": True}
        contexts.append(
            browser.new_context(offline=True, **(size if phone else {"viewport": {"width": 1280, "height": 1800}}))
        )
        page = contexts[-1].new_page()
        page.on("console", lambda message: message.type in ("error", "warning") and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("dialog", lambda dialog: problems.append(dialog.message))
        page.route("http*://**", lambda route: (problems.append(route.request.url), route.abort()))
        page.goto(Path("report.html").resolve().as_uri())
        if page.locator("figure").count():
            page.wait_for_selector("body[data-drawn]", timeout=60_000)
        return page

    yield open_report
    for context in contexts:
        context.close()
    assert problems == []
