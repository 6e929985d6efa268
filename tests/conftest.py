import os
import runpy
import socket
import sys
from pathlib import Path

import numpy as np
import pytest

import tankroute
from helpers import ROOT, write
from tankroute.api.arguments.risk_models import MODELS
from tankroute.cli import main
from tankroute.routing.search import hierarchy

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the real maps and tables in ../shared/data")
    return SHARED


@pytest.fixture
def toy():
    example = runpy.run_path(str(ROOT / "examples" / "own_model.py"))
    example["register"](MODELS)
    yield example
    del MODELS["toy"]


@pytest.fixture(scope="session")
def eurostat(shared):
    return shared / "population" / "eurostat_2021_1km_europe.tif"


@pytest.fixture(scope="session")
def jutland():
    return tankroute.load("jutland")


@pytest.fixture
def run(monkeypatch, capsys):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["tankroute", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def engine(monkeypatch):
    """Choose the engine of batches. `made` has the hierarchies, which count what they answer and decline."""
    made, original = [], hierarchy.Hierarchy.__init__

    def noted(self, *arguments):
        original(self, *arguments)
        made.append(self)

    def choose(name):
        monkeypatch.setattr(hierarchy, "FROM_SEARCHES", 1 if name == "hierarchy" else np.inf)
        return made

    monkeypatch.setattr(hierarchy.Hierarchy, "__init__", noted)
    monkeypatch.setattr(hierarchy, "FROM_MOVES", 0)
    monkeypatch.setattr("tankroute.routing.trips.router._FROM_TRIPS", 1)
    return choose


@pytest.fixture
def year(jutland):
    """120 seeded shipments on jutland, with some that are bad or have no route."""
    random = np.random.default_rng(0)
    towns = sorted({node for node in jutland.to_frame()["from"] if not node.startswith("cut ")})
    goods = ["petrol", "lpg", "1830", "nonsense"]
    rows = [
        f"{a},{b},{random.choice(goods)},{random.choice(['road', 'rail', 'both'])},{n + 1}"
        for n, (a, b) in enumerate(random.choice(towns, (120, 2)))
    ]
    return write("year.csv", "\n".join(["from,to,goods,mode,trips", *rows]))


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    """Run each test in its own folder, with no way to another host."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "110")
    lookup = socket.getaddrinfo

    def loopback_only(host, *args, **kwargs):
        assert host in ("127.0.0.1", "localhost"), f"a test tried to reach {host}"
        return lookup(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"shared", "browser"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("TANKROUTE_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nCI must run every test, but some were skipped.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
