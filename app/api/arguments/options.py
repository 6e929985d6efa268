"""The options of the functions that route. Each is declared here once: its type, its default and its help.

The signatures and docstrings of the public functions, and the flags of their commands, are made from this.
`tankroute --help` imports this module, so it imports nothing heavy.
"""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypedDict

from tankroute.data.core.files import PathLike, Paths
from tankroute.routing.rules.vehicle import LENGTH_M, WIDTH_M

if TYPE_CHECKING:
    from tankroute.data.core.parameters import Overrides
    from tankroute.routing.graph.places import Point

Goods = str | int | Sequence[str | int]


class Option(NamedTuple):
    """An option's default and help. On the command line its value is shown as `metavar` and read as `flag_type`."""

    default: Any
    help: str
    metavar: str = ""
    flag_type: Any = None  # None if the option has no flag of its own
    python_help: str = ""  # what else a Python caller may give


def _number(default: float | None, metavar: str, help_text: str) -> Option:
    return Option(default, help_text, metavar, float)


def _word(default: str | None, metavar: str, help_text: str) -> Option:
    return Option(default, help_text, metavar, str)


def _file(help_text: str) -> Option:
    return Option(None, help_text, "FILE", Path)


def _switch(help_text: str) -> Option:
    return Option(False, help_text, flag_type=bool)


class LoadOptions(TypedDict, total=False):
    """What is carried, beside the goods themselves."""

    tonnes: Annotated[
        float | Sequence[float],
        Option(25, "Mass of the goods, one for each; of explosives, the net explosive mass.", "T", list[float]),
    ]
    carriage: Annotated[str, _word("tank", "HOW", "tank, bulk, packages, or limited for limited quantities.")]
    tunnel_code: Annotated[
        str | Sequence[str] | None,
        Option(None, "The code on the transport document, such as C/D. It overrules the listed.", "CODE", list[str]),
    ]
    packing_group: Annotated[str | None, _word(None, "I|II|III", "The packing group, if the UN number has several.")]
    goods_table: Annotated[PathLike | None, _file("A full ADR Table A as CSV, in place of the catalogue.")]
    tank_safety: Annotated[float | None, _number(None, "LEVEL", "Scale a road tank's releases by its level from tank.")]


class TruckOptions(TypedDict, total=False):
    """The truck that limits are checked against."""

    weight: Annotated[float, _number(40, "T", "The truck's gross weight in tonnes.")]
    height: Annotated[float, _number(4, "M", "The truck's height in metres.")]
    width: Annotated[float, _number(WIDTH_M, "M", "The truck's width in metres.")]
    length: Annotated[float, _number(LENGTH_M, "M", "The truck's length in metres.")]
    axle_load: Annotated[
        float | None, _number(None, "T", "Tonnes on its heaviest axle. By default 11.5, or its weight if that is less.")
    ]
    weight_rating: Annotated[float | None, _number(None, "T", "Its permitted gross weight. By default its weight.")]


class NetworkOptions(TypedDict, total=False):
    """Which links may be used, and corrections to them."""

    avoid: Annotated[
        Any,
        Option(
            (),
            "Way ids, the name of a tunnel or road, or a file of polygons to keep off.",
            "WHAT",
            list[str],
            python_help="Also a polygon in longitude and latitude, as shapely or WKT, or a list of any of these.",
        ),
    ]
    ferries: Annotated[bool, _switch("Allow ferries, whose risk is not modelled.")]
    overrides: Annotated[
        Paths, Option(None, "Tables of corrected tags, closures or traffic counts, in order.", "FILE", list[Path])
    ]


class ModelOptions(TypedDict, total=False):
    """The risk model and its numbers."""

    model: Annotated[str, _word("danish", "NAME", "The risk model: danish, or for railways swiss.")]
    zones: Annotated[bool, _switch("Let Danish deaths follow the paper's three zones, and not the density of people.")]
    interpolate: Annotated[bool, _switch("Let Danish deaths follow the density also where a table gives its own.")]
    facility_weight: Annotated[
        float, _number(0, "W", "Count the people in schools, hospitals and care homes W times, beside the residents.")
    ]
    edition: Annotated[str | int | None, _word(None, "2023|2014", "The edition of the Swiss model. By default 2023.")]
    trees: Annotated[PathLike | None, _file("Event trees for the Swiss model, in place of ours.")]
    parameters: Annotated["Overrides", Option(None, "A TOML file or a mapping that overrides model parameters.")]


class ModeOptions(TypedDict, total=False):
    """Road or rail."""

    mode: Annotated[str, _word("road", "road|rail|both", "How to travel: road, rail or both.")]
    gauge: Annotated[int | None, Option(None, "The train's gauge in mm. By default that at the ends.", "MM", int)]


class GraphOptions(ModeOptions, LoadOptions, TruckOptions, NetworkOptions, ModelOptions, total=False):
    """Those of a graph that is exported for one load."""


class PlanOptions(LoadOptions, TruckOptions, NetworkOptions, ModelOptions, total=False):
    """Those of a plan for a year's shipments by road, which has no single trip to steer."""

    roads: Annotated[
        str, _word("main", "main|all", "With a risk to minimise, keep to main roads that suit the truck, or use all.")
    ]
    trips: Annotated[float, _number(1, "N", "Trips a year.")]
    max_detour: Annotated[
        str | None, _word(None, "15%|20min", "How much longer than the quickest a route may take: 15% or 20min.")
    ]


class TripOptions(ModeOptions, PlanOptions, total=False):
    """Those of one trip by one mode at a time."""

    minimise: Annotated[
        str,
        _word(
            "deaths",
            "WHAT",
            "deaths, all-deaths, fatal-accident, release, accident, time, length, all, or such as 10-or-more.",
        ),
    ]
    depart: Annotated[
        datetime | str | None,
        _word(None, "TIME", "The local time of departure, such as 2027-03-01T08:30. Without it every timed ban holds."),
    ]
    via: Annotated["Point | Sequence[Point]", Option((), "Points to pass, in order.", "P", list[str])]
    designated_only: Annotated[bool, _switch("Keep to the prescribed routes, and leave them as little as possible.")]


class RouteOptions(TripOptions, total=False):
    """All the options of `route`."""

    terminals: Annotated[PathLike | None, _file("A table of terminals. It adds a route by road and rail through two.")]
    transfer_release: Annotated[
        float | None, _number(None, "P", "Releases in one transfer, where the table gives none. It has no default.")
    ]
    transfer_min: Annotated[float | None, _number(None, "MIN", "Minutes for one transfer, where the table gives none.")]


def declared(group: type) -> dict[str, Option]:
    """Return the options of one of the groups above, by name."""
    return {name: hint.__metadata__[0] for name, hint in group.__annotations__.items()}
