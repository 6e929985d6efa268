"""The command that rates a tank."""

from typing import Annotated

import typer

import tankroute
from tankroute.cli.common import Json, ParameterFile, TableOutput, finish, option
from tankroute.views.save import OF_TABLES


def tank(
    wall_mm: Annotated[float, option("MM", "The wall's thickness.")],
    strength_mpa: Annotated[float, option("MPA", "Its tensile strength.")],
    elongation: Annotated[float, option("PERCENT", "Its elongation at fracture.")],
    energy_knm: Annotated[float, option("KNM", "The energy that the whole structure can absorb.")],
    litres: Annotated[float, option("L", "The gross volume of the whole tank.")],
    test_bar: Annotated[float, option("BAR", "The test pressure.")],
    compartments: Annotated[int, option("N", "How many tight compartments it has.")] = 1,
    shape: Annotated[str, option("cylinder|other", "Of its cross-section.")] = "cylinder",
    tight_covers: Annotated[
        bool, typer.Option("--tight-covers", help="Its manhole covers stay tight when it overturns.")
    ] = False,
    output: TableOutput = None,
    parameters: ParameterFile = None,
    as_json: Json = False,
) -> None:
    """Rate a tank's safety against the reference tank.

    Example: tankroute tank --wall-mm 6 --strength-mpa 360 --elongation 27 --energy-knm 30 --litres 30000 --test-bar 4
    """
    finish(
        lambda: tankroute.tank(
            wall_mm=wall_mm,
            strength_mpa=strength_mpa,
            elongation=elongation,
            energy_knm=energy_knm,
            litres=litres,
            test_bar=test_bar,
            compartments=compartments,
            shape=shape,
            tight_covers=tight_covers,
            parameters=parameters,
        ),
        output,
        [parameters],
        as_json,
        OF_TABLES,
    )
