"""The commands that find and judge routes."""

from pathlib import Path
from typing import Annotated

import typer

import tankroute
from tankroute.api.arguments.options import RouteOptions, TripOptions
from tankroute.cli.common import Json, RouteOutputs, finish, option
from tankroute.cli.options import Building, NetworkArgument, Working, named_files
from tankroute.data.core.errors import InputError, NoRouteError
from tankroute.data.core.files import refuse_overwriting
from tankroute.views.save import OF_ROUTES

_GOODS = option("G", "A UN number, a name, or none. Repeat it for a mixed load.")
_FROM = option("P", "lat,lon, a place or station, or a node id.", "--from")
_TO = option("P", "The same for the end.", "--to")


def route(
    network: NetworkArgument,
    *,
    origin: Annotated[str | None, _FROM] = None,
    destination: Annotated[str | None, _TO] = None,
    goods: Annotated[list[str] | None, _GOODS] = None,
    shipments: Annotated[Path | None, option("FILE", "Route a table of from, to, goods, tonnes, trips.")] = None,
    options: RouteOptions,
    working: Working,
    checkpoint: Annotated[
        Path | None, option("FILE", "Keep finished shipments, and resume from them.  [default: beside -o, until done]")
    ] = None,
    output: RouteOutputs = None,
    building: Building,
    as_json: Json = False,
) -> None:
    """Find the least risky legal route for a load.

    Example: tankroute route jutland --from Padborg --to Struer --goods ammonia --mode both -o report.html
    """
    if shipments and (origin or destination):
        raise InputError("Give either --from and --to, or --shipments.")
    if not shipments and None in (origin, destination, goods):
        raise InputError("Give --from, --to and --goods, or --shipments.")
    if not shipments and (checkpoint or working.options()):
        raise InputError("--workers, --scheduler and --checkpoint are for --shipments.")
    inputs = [network, shipments, *named_files(options, building.options())]
    passing = None
    if shipments and output and not checkpoint and "terminals" not in options:
        passing = Path(f"{output[0]}.partial")
    if kept := checkpoint or passing:
        refuse_overwriting(kept, *inputs, *output or [])

    def work() -> "tankroute.RouteResult | tankroute.ShipmentsResult":
        built = building.build(network)
        if shipments:
            return tankroute.route_shipments(
                built,
                shipments,
                goods,
                checkpoint=kept,
                progress=building.progress,
                workers=working.workers,
                scheduler=working.scheduler,
                **options,
            )
        return tankroute.route(built, origin or "", destination or "", goods or [], **options)

    result = finish(work, output, inputs, as_json, OF_ROUTES, passing)
    if isinstance(result, tankroute.ShipmentsResult) and not any(result.routes):
        unroutable = "no route" in set(result.to_frame()["status"])
        raise (NoRouteError if unroutable else InputError)(f"{shipments}: no shipment could be routed.")


def tradeoff(
    network: NetworkArgument,
    *,
    origin: Annotated[str, _FROM],
    destination: Annotated[str, _TO],
    goods: Annotated[list[str], _GOODS],
    routes: Annotated[int, option("N", "The most routes to list.")] = 5,
    options: TripOptions,
    output: RouteOutputs = None,
    building: Building,
    as_json: Json = False,
) -> None:
    """List routes from the quickest to the safest.

    Example: tankroute tradeoff jutland --from Padborg --to Struer --goods ammonia -o choices.png
    """

    def work() -> "tankroute.TradeOffResult":
        return tankroute.trade_off(building.build(network), origin, destination, goods, routes=routes, **options)

    finish(work, output, [network, *named_files(options, building.options())], as_json, OF_ROUTES)


def assess(
    network: NetworkArgument,
    route: Annotated[Path, typer.Argument(help="A GPX or GeoJSON file.")],
    *,
    goods: Annotated[list[str], _GOODS],
    options: TripOptions,
    output: RouteOutputs = None,
    building: Building,
    as_json: Json = False,
) -> None:
    """Judge a given route: its risk and the rules it breaks.

    Example: tankroute assess region.tankroute driven.gpx --goods petrol -o driven.png
    """

    def work() -> "tankroute.AssessResult":
        return tankroute.assess(building.build(network), route, goods, **options)

    finish(work, output, [network, route, *named_files(options, building.options())], as_json, OF_ROUTES)


def robustness(
    network: NetworkArgument,
    *,
    origin: Annotated[str, _FROM],
    destination: Annotated[str, _TO],
    goods: Annotated[list[str], _GOODS],
    runs: Annotated[int, option("N", "How many sets of parameters to draw.")] = 200,
    seed: Annotated[int, option("N", "The same seed gives the same draws.")] = 0,
    working: Working,
    options: TripOptions,
    output: RouteOutputs = None,
    building: Building,
    as_json: Json = False,
) -> None:
    """Test a route's lead with the assumed parameters varied.

    Example: tankroute robustness jutland --from Padborg --to Struer --goods ammonia --mode both
    """

    def work() -> "tankroute.RobustnessResult":
        return tankroute.robustness(
            building.build(network),
            origin,
            destination,
            goods,
            runs=runs,
            seed=seed,
            workers=working.workers,
            scheduler=working.scheduler,
            progress=building.progress,
            **options,
        )

    finish(work, output, [network, *named_files(options, building.options())], as_json, OF_ROUTES)
