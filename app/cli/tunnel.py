"""The command for tunnel studies."""

from pathlib import Path
from typing import Annotated

import typer

import tankroute
from tankroute.cli import common
from tankroute.cli.common import option
from tankroute.cli.options import Building
from tankroute.data.core.errors import InputError
from tankroute.views.save import OF_TABLES

_ALLOWED_WITH_A_STUDY_FILE = {"population_unit", "parameters", "progress"}


def tunnel(
    source: Annotated[str, typer.Argument(help="A built file, jutland, anything that build reads, or STUDY.toml.")],
    *,
    name: Annotated[str | None, option("NAME", "The tunnel: its name, a part of that, or a way id.", "--name")] = None,
    rank_all: Annotated[bool, typer.Option("--all", help="Rank every tunnel over 300 m by intrinsic risk.")] = False,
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
    from tankroute.api.tunnel import is_default_truck, is_study_file
    from tankroute.results.tunnel import SUFFIXES

    files = [shipments, counts, goods_table, settings, qram]
    if rank_all and (name or any(files) or not is_default_truck(weight, height)):
        raise InputError(
            "--all takes every tunnel with the default goods and design. The other options are for one --name."
        )
    if is_study_file(source) and building.options().keys() - _ALLOWED_WITH_A_STUDY_FILE:
        raise InputError(f"{source} is a whole study: the options of build are for a network.")

    def work() -> "tankroute.TunnelResult | tankroute.TableResult":
        network = source if is_study_file(source) else building.build(source)
        if rank_all:
            return tankroute.rank_tunnels(network, overrides=overrides, parameters=building.parameters)
        return tankroute.tunnel(
            network,
            name,
            shipments=shipments,
            counts=counts,
            goods_table=goods_table,
            settings=settings,
            qram=qram,
            weight=weight,
            height=height,
            overrides=overrides,
            parameters=building.parameters,
        )

    inputs = [source, *(overrides or []), *building.options().values(), *files]
    common.finish(work, output, inputs, as_json, OF_TABLES if rank_all else SUFFIXES)
