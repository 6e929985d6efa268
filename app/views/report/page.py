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
    """Return the templates, set up to escape all text and to hide the folders of the input `files`."""

    def cleaned(words: str) -> str:
        """Take the folders off the input files that a message names, since a report is handed on."""
        for file in sorted(files, key=lambda file: -len(str(file))):
            words = words.replace(str(file), file.name)
        return formatting.printable(words)

    def finalize(value: Any) -> Any:
        is_plain_text = isinstance(value, str) and not isinstance(value, Markup)
        return cleaned(value) if is_plain_text else value

    def prose(words: str) -> Markup:
        """Keep a number such as 5e-3 on one line, where a break would make it 5."""
        return Markup(re.sub(r"[\d.]+e-\d+", r'<span class="number">\g<0></span>', str(escape(cleaned(words)))))

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        finalize=finalize,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["prose"] = prose
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["plot"] = lambda block: isinstance(block, Plot)
    environment.globals |= {"version": VERSION, "style": (_HERE / "report.css").read_text("utf-8")}
    return environment


def _assumptions(assumed: Sequence[str], overridden: Mapping[str, float]) -> list[list[str]]:
    """Return each assumed parameter's name, values, unit and source, marking the values that the user set."""
    rows = []
    for name in assumed:
        item = definitions().get(name)
        if not item:
            continue
        values = []
        for leaf, default in flatten(item["value"], name):
            key = leaf.removeprefix(name).removeprefix(".")
            value = f"{overridden[leaf]:g} (yours)" if leaf in overridden else f"{default:g}"
            values.append(f"{key} {value}".strip())
        rows.append([name, ", ".join(values), item["unit"], item["source"]])
    return rows


def write_page(report: Report, path: Path, *, warnings: Sequence[str], assumed: Sequence[str], inputs: Inputs) -> None:
    """Write a result's report, atomically."""
    from bokeh.resources import Resources

    from tankroute.views.report.drawing import TILES, drawn

    plots = list(report.explore)
    for section in report.sections:
        plots += [block for block in section.blocks if isinstance(block, Plot)]
    names = {id(plot): f"plot-{number}" for number, plot in enumerate(plots)}
    details: list[Details] = []
    content = {"plots": [drawn(plot, names[id(plot)], details) for plot in plots], "details": details}
    arguments = [[name, value] for name, value in inputs.arguments]
    bokeh_scripts = Resources("inline", components=["bokeh"], log_level="warn").js_raw

    template = _templates(inputs.files).get_template("report.html")
    page = template.render(
        report=report,
        warnings=warnings,
        name_of=lambda plot: names[id(plot)],
        inputs=Table("Inputs", formatting.Grid(["Argument", "Value"], arguments, left=2)),
        assumptions=_assumptions(assumed, inputs.own_parameters),
        today=date.today(),
        tiles=TILES,
        # Nothing in a script element may look like a tag.
        content=json.dumps(content, separators=(",", ":")).replace("<", "\\u003c") if plots else "",
        scripts=[*bokeh_scripts, (_HERE / "report.js").read_text("utf-8")],
    )
    write_text(page, path)


def notebook_view(report: Report, figure: "Callable[[], Figure]", warnings: Sequence[str]) -> str:
    """Return a result as HTML with no scripts: the answer, its picture, the tables and the warnings."""
    picture = io.BytesIO()
    try:
        figure().savefig(picture, format="png", dpi=70)
    except InputError:  # there is nothing to draw
        picture.truncate(0)
    image = base64.b64encode(picture.getvalue()).decode()
    return _templates().get_template("notebook.html").render(report=report, image=image, warnings=warnings)


def write_index(entries: list[tuple[str, str, Report]], files: list[str], path: Path) -> None:
    """Write a page that leads to reports, each given as its file, its audience and its report."""
    write_text(_templates().get_template("index.html").render(entries=entries, files=files), path)
