"""Options that several commands share, in groups. A command takes a group as one argument."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_origin, is_typeddict

import typer

import tankroute
from tankroute.api.arguments.options import Option, declared
from tankroute.cli import common
from tankroute.cli.common import option

NetworkArgument = Annotated[str, typer.Argument(help="A built file, jutland, or anything that build reads.")]
CODE_HELP = "The code on the transport document, such as C/D."


@dataclass
class Group:
    """Its fields are options, spelt like the keywords of the function that they go to."""

    def options(self) -> dict[str, Any]:
        """Return those that have a value."""
        return {name: value for name, value in vars(self).items() if value is not None}


def named_files(*groups: Mapping[str, object]) -> Iterator[object]:
    """Yield every value of some options that may name an input file."""
    for options in groups:
        for value in options.values():
            yield from value if isinstance(value, list) else [value]


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer a flag for each option in place of a `Group`, or of a group of tankroute.api.arguments.options."""
    own = inspect.signature(command).parameters

    @wraps(command)
    def call(**given: Any) -> None:
        arguments = {}
        for name, parameter in own.items():
            kind = parameter.annotation
            if is_typeddict(kind):
                # `parameters` has no flag in these groups, and takes that of `Building`.
                arguments[name] = {key: given[key] for key in declared(kind) if given[key] is not None}
            elif _is_group(kind):
                arguments[name] = kind(**{field.name: given[field.name] for field in fields(kind)})
            else:
                arguments[name] = given[name]
        command(**arguments)

    flags = [flag.replace(kind=flag.KEYWORD_ONLY) for parameter in own.values() for flag in _flags(parameter)]
    vars(call)["__signature__"] = inspect.Signature(flags)
    call.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return call


def _is_group(kind: Any) -> bool:
    return inspect.isclass(kind) and issubclass(kind, Group)


def _flags(parameter: inspect.Parameter) -> list[inspect.Parameter]:
    kind = parameter.annotation
    if is_typeddict(kind):
        return [_flag(name, each) for name, each in declared(kind).items() if each.flag_type]
    if _is_group(kind):
        return list(inspect.signature(kind).parameters.values())
    return [parameter]


def _flag(name: str, declaration: Option) -> inspect.Parameter:
    """Make an option's flag. One that is not given is not passed on, so the function's own default holds."""
    flag, help_text = f"--{name.replace('_', '-')}", declaration.help
    if get_origin(declaration.flag_type) is list:
        help_text += " Repeatable."
    if declaration.default:
        help_text += f"  [default: {declaration.default}]"
    described = typer.Option(flag, metavar=declaration.metavar or None, help=help_text)
    annotation: Any = Annotated[declaration.flag_type | None, described]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


@dataclass
class Building(Group):
    """How to read a source that is not built yet."""

    population: common.Population = None
    population_crs: common.PopulationCrs = None
    population_unit: common.PopulationUnit = "per-cell"
    terrain: Annotated[
        list[Path] | None, option("FILE", "Heights for gradients: a GeoTIFF, an SRTM tile or a folder. Repeatable.")
    ] = None
    nodes: common.Nodes = None
    column: common.Columns = None
    layer: Annotated[str | None, option("NAME", "For a GIS file: the layer of lines, if it has several.")] = None
    crs: Annotated[str | None, option("CRS", "For a GIS file: its projection, if it does not tell.", "--crs")] = None
    parameters: common.ParameterFile = None

    def __post_init__(self) -> None:
        self.progress = common.progress_printer()

    def build(self, source: str | None, **more: Any) -> "tankroute.Network":
        """Open or build the network."""
        options = self.options()
        return tankroute.build(source, columns=common.pairs(options.pop("column", None)), **options, **more)


@dataclass
class Working(Group):
    """Where long work is done."""

    workers: Annotated[int | None, option("N", "Processes to use.  [default: all cores, if that pays]")] = None
    scheduler: Annotated[str | None, option("ADDRESS", "Work on this Dask cluster.")] = None
