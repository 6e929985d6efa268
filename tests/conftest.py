import os
import socket
import sys
from pathlib import Path

import pytest

import tankroute
from tankroute.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the real maps and tables in ../shared/data")
    return SHARED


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


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nCI must run every test, but some were skipped.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
