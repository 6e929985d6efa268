"""What the commands share: options, progress and printing."""

import json
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from tankroute.data.core.errors import InputError
from tankroute.data.core.files import refuse_overwriting
from tankroute.views import formatting
from tankroute.views.save import OF_MAPS, check_output

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def option(metavar: str, help_text: str, *names: str) -> Any:
    """Describe an option."""
    return typer.Option(*names, metavar=metavar, help=help_text)


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
ParameterFile = Annotated[Path | None, option("FILE", "TOML that overrides model parameters.")]
Population = Annotated[Path | None, option("FILE", "A GeoTIFF, or a table of cells or points.")]
PopulationCrs = Annotated[str | None, option("CRS", "Its projection, if the file does not tell.")]
PopulationUnit = Annotated[str, option("per-cell|per-km2", "What its figures count.")]
Nodes = Annotated[Path | None, option("FILE", "For a link table: id, lat, lon.")]
Columns = Annotated[list[str] | None, option("OURS=THEIRS", "For a link table or GIS file: map a header. Repeatable.")]
OverridesFile = Annotated[
    list[Path] | None, option("FILE", "A table of corrected tags, closures or traffic counts. Repeatable.")
]
_WRITE = "Write a report as .html, or .csv, .json, .png, .svg{}. Repeatable."
TableOutput = Annotated[list[Path] | None, option("FILE", _WRITE.format(""), "-o", "--output")]
Outputs = Annotated[list[Path] | None, option("FILE", _WRITE.format(", .geojson, .gpkg"), "-o", "--output")]
RouteOutputs = Annotated[
    list[Path] | None,
    option("FILE", _WRITE.format(", .geojson, .gpkg, or for the driver .gpx, .txt"), "-o", "--output"),
]
Carriage = Annotated[str, option("HOW", "tank, bulk, packages, or limited for limited quantities.")]
PackingGroup = Annotated[str | None, option("I|II|III", "Where the UN number has several.")]
GoodsTable = Annotated[Path | None, option("FILE", "A full ADR Table A, as CSV.")]
Edition = Annotated[str, option("2023|2014", "Of the Swiss screening.")]
TreesFile = Annotated[Path | None, option("FILE", "Swiss event trees in place of ours.")]


def pairs(
    given: list[str] | None,
    flag: str = "--column",
    form: str = "OURS=THEIRS, once for each column, such as from=start_node",
) -> dict[str, str]:
    """Read a repeated option of the form NAME=VALUE."""
    found: dict[str, str] = {}
    for pair in given or []:
        name, _, value = (part.strip() for part in pair.partition("="))
        if not value or found.setdefault(name.lower(), value) != value:
            raise InputError(f"{flag} {pair!r}: write {form}.")
    return found


def progress_printer() -> Callable[[str], None]:
    """Return a function that prints a stage with the time since now."""
    started = time.monotonic()
    return lambda stage: print(
        formatting.printable(f"[{time.monotonic() - started:5.1f} s] {stage}"), file=sys.stderr, flush=True
    )


def check_outputs(outputs: list[Path], inputs: Iterable[object], suffixes: tuple[str, ...]) -> None:
    """Refuse outputs that cannot be written, or that would replace one of the `inputs`."""
    for path in outputs:
        check_output(path, suffixes)
        refuse_overwriting(path, *inputs)


def finish(
    work: Callable[[], Any],
    outputs: list[Path] | None,
    inputs: Iterable[object],
    as_json: bool,
    suffixes: tuple[str, ...] = OF_MAPS,
    passing: Path | None = None,
) -> Any:
    """Check the outputs, do the work, write them, delete any `passing` file, and show and return the result."""
    check_outputs(outputs or [], inputs, suffixes)
    result = work()
    for path in outputs or []:
        result.save(path)
    if passing:
        passing.unlink(missing_ok=True)
    show(result, as_json)
    return result


def show(result: Any, as_json: bool) -> None:
    """Print a result, and on standard error the warnings that it does not hold already."""
    shown = json.dumps(result.to_dict(), allow_nan=False) if as_json else result.summary()
    print(shown, flush=True)
    if warnings := [each for each in result.warnings if as_json or formatting.paragraph(each) not in shown]:
        print("", *(formatting.paragraph(each, "Warning: ") for each in warnings), sep="\n", file=sys.stderr)
