"""Options that several commands share, in groups. A command takes a group as one argument."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import wraps
from typing import Annotated, Any

import typer

import tankroute
from tankroute.cli import common
from tankroute.cli.common import option
from tankroute.routing.rules.vehicle import LENGTH_M, WIDTH_M

NetworkArgument = Annotated[str, typer.Argument(help="A built file, jutland, or anything that build reads.")]
CODE_HELP = "The code on the transport document, such as C/D."


@dataclass
class Group:
    """Its fields are options, spelt like the keywords of the function that they go to."""

    def options(self) -> dict[str, Any]:
        """Return those that have a value."""
        return {name: value for name, value in vars(self).items() if value is not None}


def keywords(*groups: Group, **more: Any) -> dict[str, Any]:
    """Join the options of several groups."""
    return {name: value for group in groups for name, value in group.options().items()} | more


def files(*groups: Group) -> Iterator[Any]:
    """Yield every value that may name an input file."""
    for value in keywords(*groups).values():
        yield from value if isinstance(value, list) else [value]


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each group in place of the group."""
    own = inspect.signature(command).parameters
    groups = {
        name: each.annotation
        for name, each in own.items()
        if inspect.isclass(each.annotation) and issubclass(each.annotation, Group)
    }

    @wraps(command)
    def call(**given: Any) -> None:
        made = {name: kind(*(given.pop(each.name) for each in fields(kind))) for name, kind in groups.items()}
        command(**given, **made)

    flat = [
        inner.replace(kind=inner.KEYWORD_ONLY)
        for name, each in own.items()
        for inner in (inspect.signature(groups[name]).parameters.values() if name in groups else [each])
    ]
    vars(call)["__signature__"] = inspect.Signature(flat)
    call.__annotations__ = {each.name: each.annotation for each in flat}
    return call


@dataclass
class Building(Group):
    """How to read a source that is not built yet."""

    population: common.Population = None
    population_crs: common.PopulationCrs = None
    population_unit: common.PopulationUnit = "per-cell"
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
class Carrying(Group):
    """The load, the truck, and what holds on any trip by road."""

    tonnes: Annotated[list[float] | None, option("T", "Mass of the goods; one for each.  [default: 25]")] = None
    carriage: common.Carriage = "tank"
    tunnel_code: Annotated[list[str] | None, option("CODE", CODE_HELP)] = None
    packing_group: common.PackingGroup = None
    goods_table: common.GoodsTable = None
    tank_safety: Annotated[float | None, option("LEVEL", "Scale a road tank's releases by its level from tank.")] = None
    weight: Annotated[float, option("T", "The truck's gross weight in tonnes.")] = 40
    height: Annotated[float, option("M", "The truck's height in metres.")] = 4
    width: Annotated[float, option("M", "The truck's width in metres.")] = WIDTH_M
    length: Annotated[float, option("M", "The truck's length in metres.")] = LENGTH_M
    axle_load: Annotated[float | None, option("T", "Of its heaviest axle.  [default: 11.5, at most --weight]")] = None
    weight_rating: Annotated[float | None, option("T", "Its permitted gross weight.  [default: --weight]")] = None
    avoid: Annotated[list[str] | None, option("WHAT", "Way ids, a tunnel or road, or a polygon file. Repeatable.")] = (
        None
    )
    ferries: Annotated[bool, typer.Option("--ferries", help="Allow ferries; their risk is not modelled.")] = False
    overrides: common.OverridesFile = None
    trips: Annotated[float, option("N", "Trips a year.")] = 1
    interpolate: Annotated[
        bool, typer.Option("--interpolate", help="Let deaths follow the density, not three zones.")
    ] = False


@dataclass
class Working(Group):
    """Where long work is done."""

    workers: Annotated[int | None, option("N", "Processes to use.  [default: all cores, if that pays]")] = None
    scheduler: Annotated[str | None, option("ADDRESS", "Work on this Dask cluster.")] = None


@dataclass
class Travelling(Group):
    """The mode, the objective and the way."""

    mode: Annotated[str, option("road|rail|both", "How to travel.")] = "road"
    minimise: Annotated[
        str, option("WHAT", "deaths, fatal-accident, release, accident, time, length, all, or such as 10-or-more.")
    ] = "deaths"
    max_detour: common.MaxDetour = None
    gauge: Annotated[int | None, option("MM", "The train's gauge.  [default: that of the ends]")] = None
    depart: Annotated[str | None, option("TIME", "Such as 2027-03-01T08:30. Without it every timed ban holds.")] = None
    via: Annotated[list[str] | None, option("P", "A point to pass. Repeatable, in order.")] = None
    designated_only: Annotated[bool, typer.Option("--designated-only", help="Keep to prescribed routes.")] = False
    model: Annotated[str, option("danish|swiss", "The risk model for railways.")] = "danish"
    edition: Annotated[str | None, option("2023|2014", "Of the Swiss model.  [default: 2023]")] = None
    trees: common.TreesFile = None
