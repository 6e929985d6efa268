"""The layout, the public surface, and that the manual's commands and examples run."""

import re
import runpy
import shlex
import shutil
import sys

import pytest

import tankroute
from helpers import ROOT
from tankroute.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [block for page in PAGES for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)]


@pytest.mark.parametrize(
    ("folder", "below"),
    [("data", ["data"]), ("models", ["data", "models"]), ("routing", ["data", "models", "routing"])],
)
def test_imports_run_downwards(folder, below):
    imported = {
        name
        for path in (ROOT / folder).rglob("*.py")
        for name in re.findall(r"(?:from|import) tankroute\.?(\w*)", path.read_text("utf-8"))
    }
    assert imported == set(below)


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "api.md").read_text("utf-8")
    for name in tankroute.__all__:
        assert getattr(tankroute, name).__doc__
        assert f"`{name}" in manual


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_examples_run(script, capsys, monkeypatch, request):
    if script.name == "swiss_network.py":
        shared, census = map(request.getfixturevalue, ("shared", "eurostat"))
        monkeypatch.setattr(sys, "argv", [script.name, str(shared / "swiss_rail"), str(census)])
    runpy.run_path(str(script), run_name="__main__")
    assert "deaths" in capsys.readouterr().out


def test_the_manuals_links_lead_somewhere():
    for page in PAGES:
        for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if heading:
                titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles], (
                    page.name,
                    heading,
                )


def test_the_manuals_python_runs(capsys):
    for block in blocks("python"):
        exec(block, {})
    assert "deaths" in capsys.readouterr().out


def test_the_manuals_commands_run(shared, eurostat, monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    for name in ("liechtenstein.osm.pbf", "andorra.osm.pbf"):
        shutil.copy(shared / "osm" / name, name)
    shutil.copy(eurostat, "census.tif")
    lines = [line for block in blocks("sh") for line in block.replace("\\\n", "").splitlines()]
    commands = [shlex.split(line, comments=True) for line in lines if line.startswith("tankroute ")]
    assert len(commands) > 5
    for command in commands:
        monkeypatch.setattr(sys, "argv", command)
        with pytest.raises(SystemExit) as stop:
            main()
        assert stop.value.code == 0, command
