"""The command line: each command is one call to the Python API."""

import atexit
import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

import tankroute
from tankroute.cli import plans as cli_plans
from tankroute.cli import routes as cli_routes
from tankroute.cli import screen as cli_swiss
from tankroute.cli import tank as cli_tank
from tankroute.cli import tunnel as cli_tunnel
from tankroute.cli.common import Carriage, GoodsTable, Json, OverridesFile, PackingGroup, app, option, show
from tankroute.cli.options import CODE_HELP, Building, grouped
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.views import formatting


def _version(wanted: bool) -> None:
    if wanted:
        print(f"tankroute {tankroute.__version__}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True, help="Print it.")] = False,
) -> None:
    """Find the least risky legal way to move dangerous goods by road and rail.

    Results support a decision. They replace neither the signs on the road nor an official study.
    Exit status: 0 done, 2 bad input, 3 no legal route.
    """


@app.command()
def demo(
    output: Annotated[Path, option("DIR", "Where to write.", "-o", "--output")] = Path("tankroute-demo"),
    as_json: Json = False,
) -> None:
    """Write example reports for Jutland, with an index page.

    Example: tankroute demo -o my-demo
    """
    show(tankroute.demo(output), as_json)


@app.command()
@grouped
def build(
    *,
    output: Annotated[Path, option("FILE", "The network file to write.", "-o", "--output")],
    source: Annotated[
        str | None, typer.Argument(help="An OpenStreetMap extract, link table, GIS file or GraphML.")
    ] = None,
    place: Annotated[str | None, option("NAME", "Download this place in place of SOURCE.")] = None,
    building: Building,
    overrides: OverridesFile = None,
    as_json: Json = False,
) -> None:
    """Build a network from a map or a link table, and save it.

    Example: tankroute build region.osm.pbf --population grid.tif -o region.tankroute
    """
    show(building.build(source, output=output, place=place, overrides=overrides), as_json)


for command in (
    *(cli_routes.route, cli_routes.tradeoff, cli_routes.assess, cli_routes.robustness),
    *(cli_plans.mandate, cli_plans.site, cli_tunnel.tunnel, cli_tank.tank),
    *(cli_swiss.screen, cli_swiss.trees, cli_swiss.groundwater, cli_swiss.trend),
):
    app.command()(grouped(command))


@app.command()
def goods(
    name: Annotated[
        str | None, typer.Argument(metavar="[G]", help="A UN number or a name. Omit it to list all.")
    ] = None,
    tonnes: Annotated[float, option("T", "Mass of the goods, which matters for explosives.")] = 25,
    carriage: Carriage = "tank",
    tunnel_code: Annotated[str | None, option("CODE", CODE_HELP)] = None,
    packing_group: PackingGroup = None,
    goods_table: GoodsTable = None,
    as_json: Json = False,
) -> None:
    """Show a good's class, tunnel code and model substance.

    Example: tankroute goods UN1005
    """
    result = tankroute.goods(
        name,
        tonnes=tonnes,
        carriage=carriage,
        tunnel_code=tunnel_code,
        packing_group=packing_group,
        goods_table=goods_table,
    )
    show(result, as_json)


@app.command()
def parameters(
    name: Annotated[str, typer.Argument(help="Show only names that start like this.", show_default=False)] = "",
    as_json: Json = False,
) -> None:
    """List the model's numbers with unit, source and status.

    Example: tankroute parameters road.aadt > mine.toml
    """
    show(tankroute.parameters(name), as_json)


def main() -> None:
    """Run the command line, turning our errors into a message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    usual = gc.get_threshold()
    gc.set_threshold(100_000)  # a command makes many objects and few cycles
    try:
        app(prog_name="tankroute")
    except InputError as error:
        print(formatting.printable(f"Error: {error}"), file=sys.stderr)
        sys.exit(2)
    except NoRouteError as error:
        print(formatting.printable(str(error)), file=sys.stderr)
        sys.exit(3)
    finally:
        gc.set_threshold(*usual)
        atexit.register(gc.freeze)  # spares a last search through all of them
