"""The commands of the Swiss screening."""

from pathlib import Path
from typing import Annotated

import typer

import tankroute
from tankroute.cli.common import (
    Columns,
    Edition,
    GoodsTable,
    Json,
    Outputs,
    ParameterFile,
    Population,
    PopulationCrs,
    PopulationUnit,
    TableOutput,
    TreesFile,
    finish,
    option,
    pairs,
    progress_printer,
)
from tankroute.views.save import OF_TABLES


def screen(
    source: Annotated[str, typer.Argument(help="A table of elements, a built file, or anything that build reads.")],
    edition: Edition = "2023",
    tonnages: Annotated[Path | None, option("FILE", "For a network: tonnes a year by way, line or route.")] = None,
    shipments: Annotated[Path | None, option("FILE", "For a network: a year's shipments, to route by rail.")] = None,
    goods_table: GoodsTable = None,
    stations: Annotated[Path | None, option("FILE", "For a network: passengers a day, by name or lat, lon.")] = None,
    detectors: Annotated[Path | None, option("FILE", "For a network: hot-box detectors as lat, lon.")] = None,
    population: Population = None,
    workers: Annotated[Path | None, option("FILE", "Full-time jobs, in the form of --population.")] = None,
    population_crs: PopulationCrs = None,
    population_unit: PopulationUnit = "per-cell",
    column: Columns = None,
    trees: TreesFile = None,
    what_if: Annotated[
        list[str] | None, option("MEASURE=VALUE", "speed=60, detectors=20 or wagons=0.5; segments=S1,S2. Repeatable.")
    ] = None,
    output: Outputs = None,
    parameters: ParameterFile = None,
    as_json: Json = False,
) -> None:
    """Screen a railway for the risk to people, by the Swiss method.

    Example: tankroute screen region.tankroute --shipments year.csv --what-if speed=40 -o bands.html
    """
    measures = pairs(what_if, "--what-if", "MEASURE=VALUE, once for each measure, such as speed=60")
    files = [tonnages, shipments, goods_table, stations, detectors, population, workers, trees, parameters]
    finish(
        lambda: tankroute.screen(
            source,
            edition=edition,
            tonnages=tonnages,
            shipments=shipments,
            goods_table=goods_table,
            stations=stations,
            detectors=detectors,
            population=population,
            workers=workers,
            population_crs=population_crs,
            population_unit=population_unit,
            columns=pairs(column),
            trees=trees,
            what_if=measures,
            parameters=parameters,
            progress=progress_printer(),
        ),
        output,
        [source, *files, *measures.values()],  # a measure may name a file of detectors
        as_json,
    )


def trees(
    file: Annotated[Path | None, typer.Argument(help="Your own trees, to check them.")] = None,
    edition: Edition = "2023",
    output: Annotated[Path | None, option("FILE", "Write the trees as TOML, to edit.", "-o", "--output")] = None,
    parameters: ParameterFile = None,
    as_json: Json = False,
) -> None:
    """Derive the screening's lethalities, and check its event trees.

    Example: tankroute trees -o my-trees.toml
    """
    finish(lambda: tankroute.event_trees(file, output, edition=edition, parameters=parameters), None, [], as_json)


def groundwater(
    scenarios: Annotated[Path, typer.Argument(help="A table of substance, released_kg, soil, pumping_l_min.")],
    output: TableOutput = None,
    parameters: ParameterFile = None,
    as_json: Json = False,
) -> None:
    """Work out how long spills pollute drinking water.

    Example: tankroute groundwater spills.csv -o damage.csv
    """
    finish(
        lambda: tankroute.groundwater(scenarios, parameters=parameters),
        output,
        [scenarios, parameters],
        as_json,
        OF_TABLES,
    )


def trend(
    accidents: Annotated[Path, typer.Argument(help="A table of year, accidents, million_train_km.")],
    until: Annotated[int | None, option("YEAR", "The last year to use.")] = None,
    releases: Annotated[float | None, option("N", "The large releases in those years.")] = None,
    output: TableOutput = None,
    parameters: ParameterFile = None,
    as_json: Json = False,
) -> None:
    """Update the screening's release rates from yearly accident counts.

    Example: tankroute trend accidents.csv --releases 7
    """
    finish(
        lambda: tankroute.trend(accidents, until=until, releases=releases, parameters=parameters),
        output,
        [accidents, parameters],
        as_json,
        OF_TABLES,
    )
