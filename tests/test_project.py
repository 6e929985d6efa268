"""The layout, the public surface, and that the manual's commands and examples run."""

import ast
import doctest
import inspect
import re
import runpy
import shlex
import shutil
import sys
from collections import Counter
from unittest import mock

import networkx as nx
import pytest

import tankroute
from helpers import ROOT
from tankroute.api.arguments.risk_models import MODELS
from tankroute.cli import main

FOLDERS = ("app", "routing", "models", "data")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [block for page in PAGES for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)]


def source_modules():
    """Return each module's file by its name as installed."""
    found = {}
    for folder in FOLDERS:
        for path in (ROOT / folder).rglob("*.py"):
            parts = [part for part in path.relative_to(ROOT).with_suffix("").parts if part != "__init__"]
            found[".".join(["tankroute", *parts[parts[0] == "app" :]])] = path
    return found


def imports_of(path, modules):
    """Yield the modules that a file imports anywhere: also inside functions, and for types."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in modules else node.module


def test_no_import_runs_in_a_circle():
    modules = source_modules()
    graph = nx.DiGraph((name, other) for name, path in modules.items() for other in imports_of(path, modules))
    assert graph.has_edge("tankroute.routing.trips.router", "tankroute.routing.risk.costs")
    assert [circle for circle in nx.strongly_connected_components(graph) if len(circle) > 1] == []


def test_no_folder_has_over_twenty_modules():
    sizes = Counter(path.parent for path in source_modules().values())
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}


def test_no_package_hides_a_public_function():
    assert {name.split(".")[1] for name in source_modules() if "." in name}.isdisjoint(tankroute.__all__)


def test_no_view_asks_which_model_it_is():
    for path in (ROOT / "app" / "views").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Compare):
                words = {part.value for part in (node.left, *node.comparators) if isinstance(part, ast.Constant)}
                assert words.isdisjoint({"model", *MODELS}), f"{path.name}, line {node.lineno}"


def test_every_public_name_is_documented():
    in_manual = set(re.findall(r"`(\w+)[`(]", (ROOT / "docs" / "api.md").read_text("utf-8")))
    assert set(tankroute.__all__) - in_manual == set()
    assert [name for name in tankroute.__all__ if not getattr(tankroute, name).__doc__] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in tankroute.__all__ if name.islower()])
def test_a_public_function_says_what_it_returns_and_has_an_example_that_runs(name):
    words = inspect.getdoc(getattr(tankroute, name))
    assert "\nReturns\n-------\n" in words
    example = doctest.DocTestParser().get_doctest(words, {"tankroute": tankroute}, name, None, 0)
    assert any(f"tankroute.{name}(" in line.source for line in example.examples)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_examples_run(script, capsys, monkeypatch, request):
    if script.name == "swiss_network.py":
        shared, census = map(request.getfixturevalue, ("shared", "eurostat"))
        monkeypatch.setattr(sys, "argv", [script.name, str(shared / "swiss_rail"), str(census)])
    with mock.patch.dict(MODELS):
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


@pytest.mark.slow
def test_the_manuals_python_runs(capsys):
    for block in blocks("python"):
        exec(block, {})
    assert "deaths" in capsys.readouterr().out


def test_the_manuals_commands_run(shared, eurostat, monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    for name in ("liechtenstein.osm.pbf", "andorra.osm.pbf"):
        shutil.copy(shared / "osm" / name, name)
    shutil.copy(shared / "terrain" / "N42E001.hgt.zip", "N42E001.hgt.zip")
    shutil.copy(eurostat, "census.tif")
    lines = [line for block in blocks("sh") for line in block.replace("\\\n", "").splitlines()]
    commands = [shlex.split(line, comments=True) for line in lines if line.startswith("tankroute ")]
    assert len(commands) > 5
    for command in commands:
        monkeypatch.setattr(sys, "argv", command)
        with pytest.raises(SystemExit) as stop:
            main()
        assert stop.value.code == 0, command
