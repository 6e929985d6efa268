"""The command for tunnel studies."""

from pathlib import Path
from typing import Annotated, Any

import typer

import tankroute
from tankroute.cli import common
from tankroute.cli.common import option
from tankroute.cli.options import Building
from tankroute.data.core.errors import InputError
from tankroute.views.save import OF_TABLES


def tunnel(
    source: Annotated[str, typer.Argument(help="A built file, jutland, anything that build reads, or STUDY.toml.")],
    *,
    name: Annotated[str | None, option("NAME", "The tunnel: its name, a part of that, or a way id.", "--name")] = None,
    every: Annotated[bool, typer.Option("--all", help="Rank every tunnel over 300 m by intrinsic risk.")] = False,
    shipments: Annotated[Path | None, option("FILE", "A year's shipments, to reroute under each category.")] = None,
    counts: Annotated[Path | None, option("FILE", "Roadside counts: hazard or un, and per_day.")] = None,
    goods_table: common.GoodsTable = None,
    settings: Annotated[Path | None, option("FILE", "TOML with the design, periods, convoys and judgements.")] = None,
    qram: Annotated[Path | None, option("FILE", "Results of DG-QRAM, in place of the open model.")] = None,
    weight: Annotated[float, option("T", "Of the truck that an alternative must take.")] = 40,
    height: Annotated[float, option("M", "The same for its height.")] = 4,
    overrides: common.OverridesFile = None,
    output: Annotated[
        list[Path] | None,
        option(
            "FILE",
            "Write .html, .csv, .json, .png, .svg, .geojson, .gpkg, or .toml to edit. Repeatable.",
            "-o",
            "--output",
        ),
    ] = None,
    building: Building,
    as_json: common.Json = False,
) -> None:
    """Compare a road tunnel's ADR categories A to E, by the CETU guide.

    Example: tankroute tunnel jutland --name Limfjord -o study.html -o study.toml
    """
    from tankroute.api.tunnel import is_study_file
    from tankroute.results import tunnel as tunnel_result

    files: dict[str, Any] = {
        "shipments": shipments,
        "counts": counts,
        "goods_table": goods_table,
        "settings": settings,
        "qram": qram,
    }
    if every and (name or any(files.values()) or (weight, height) != (40, 4)):
        raise InputError(
            "--all takes every tunnel with the default goods and design. The other options are for one --name."
        )
    if is_study_file(source) and building.options().keys() - {"population_unit", "parameters", "progress"}:
        raise InputError(f"{source} is a whole study: the options of build are for a network.")

    def work() -> Any:
        network, parameters = source if is_study_file(source) else building.build(source), building.parameters
        if every:
            return tankroute.rank_tunnels(network, overrides=overrides, parameters=parameters)
        return tankroute.tunnel(
            network, name, weight=weight, height=height, overrides=overrides, parameters=parameters, **files
        )

    inputs = [source, *(overrides or []), *building.options().values(), *files.values()]
    common.finish(work, output, inputs, as_json, OF_TABLES if every else tunnel_result.SUFFIXES)
