"""Fills the templates: a report's page, its view in a notebook, and the demo's index."""

import base64
import io
import json
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
from markupsafe import Markup, escape

from tankroute.data.core.errors import InputError
from tankroute.data.core.files import write_text
from tankroute.data.core.parameters import definitions, flatten
from tankroute.version import VERSION
from tankroute.views import formatting
from tankroute.views.inputs import Inputs
from tankroute.views.report.content import Details, Plot, Report, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HERE = Path(__file__).parent


def _templates(files: tuple[Path, ...] = ()) -> jinja2.Environment:
    def shown(words: str) -> str:
        """Take the folders off the input files that a message names, since a report is handed on."""
        for file in sorted(files, key=lambda file: -len(str(file))):
            words = words.replace(str(file), file.name)
        return formatting.printable(words)

    def plain(value: Any) -> Any:
        return shown(value) if isinstance(value, str) and not isinstance(value, Markup) else value

    def prose(words: str) -> Markup:
        """Keep a number such as 5e-3 on one line, where a break would make it 5."""
        return Markup(re.sub(r"[\d.]+e-\d+", r'<span class="number">\g<0></span>', str(escape(shown(words)))))

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        finalize=plain,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["prose"] = prose
    environment.tests |= {"table": lambda each: isinstance(each, Table), "plot": lambda each: isinstance(each, Plot)}
    environment.globals |= {"version": VERSION, "style": (_HERE / "report.css").read_text("utf-8")}
    return environment


def _assumptions(assumed: Sequence[str], own: Mapping[str, float]) -> list[list[str]]:
    rows = []
    for name in assumed:
        if item := definitions().get(name):
            values = [
                f"{leaf[len(name) + 1 :]} {own.get(leaf, value):g}{' (yours)' * (leaf in own)}".strip()
                for leaf, value in flatten(item["value"], name)
            ]
            rows.append([name, ", ".join(values), item["unit"], item["source"]])
    return rows


def write_page(report: Report, path: Path, *, warnings: Sequence[str], assumed: Sequence[str], inputs: Inputs) -> None:
    """Write a result's report, atomically."""
    from bokeh.resources import Resources

    from tankroute.views.report.drawing import TILES, drawn

    plots = [*report.explore, *(each for part in report.sections for each in part.blocks if isinstance(each, Plot))]
    names, details = {id(plot): f"plot-{number}" for number, plot in enumerate(plots)}, list[Details]()
    content = {"plots": [drawn(plot, names[id(plot)], details) for plot in plots], "details": details}
    page = (
        _templates(inputs.files)
        .get_template("report.html")
        .render(
            report=report,
            warnings=warnings,
            name_of=lambda plot: names[id(plot)],
            inputs=Table(
                "Inputs", formatting.Grid(["Argument", "Value"], [list(each) for each in inputs.arguments], 2)
            ),
            assumptions=_assumptions(assumed, inputs.own_parameters),
            today=date.today(),
            tiles=TILES,
            # Nothing in a script element may look like a tag.
            content=json.dumps(content, separators=(",", ":")).replace("<", "\\u003c") if plots else "",
            scripts=[
                *Resources("inline", components=["bokeh"], log_level="warn").js_raw,
                (_HERE / "report.js").read_text("utf-8"),
            ],
        )
    )
    write_text(page, path)


def notebook_view(report: Report, figure: "Callable[[], Figure]", warnings: Sequence[str]) -> str:
    """Return a result as HTML with no scripts: the answer, its picture, the tables and the warnings."""
    picture = io.BytesIO()
    try:
        figure().savefig(picture, format="png", dpi=70)
    except InputError:
        picture.truncate(0)
    image = base64.b64encode(picture.getvalue()).decode()
    return _templates().get_template("notebook.html").render(report=report, image=image, warnings=warnings)


def write_index(entries: list[tuple[str, str, Report]], files: list[str], path: Path) -> None:
    """Write a page that leads to reports, each given as its file, its audience and its report."""
    write_text(_templates().get_template("index.html").render(entries=entries, files=files), path)
