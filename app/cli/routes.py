"""The commands that find and judge routes."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import tankroute
from tankroute.cli.common import Json, RouteOutputs, finish, option
from tankroute.cli.options import Building, Carrying, NetworkArgument, Travelling, Working, files, keywords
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
    travelling: Travelling,
    terminals: Annotated[Path | None, option("FILE", "Also go by road and rail, through two of these.")] = None,
    transfer_release: Annotated[float | None, option("P", "Releases per transfer. It has no default.")] = None,
    transfer_min: Annotated[float | None, option("MIN", "Minutes per transfer.")] = None,
    carrying: Carrying,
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
    options = keywords(travelling, carrying, parameters=building.parameters, terminals=terminals)
    options |= {"transfer_release": transfer_release, "transfer_min": transfer_min}
    if shipments and (origin or destination):
        raise InputError("Give either --from and --to, or --shipments.")
    if not shipments and None in (origin, destination, goods):
        raise InputError("Give --from, --to and --goods, or --shipments.")
    if not shipments and (checkpoint or working.options()):
        raise InputError("--workers, --scheduler and --checkpoint are for --shipments.")
    inputs = [network, shipments, terminals, *files(travelling, carrying, building)]
    passing = Path(f"{output[0]}.partial") if shipments and output and not (checkpoint or terminals) else None
    if kept := checkpoint or passing:
        refuse_overwriting(kept, *inputs, *output or [])

    def work() -> "tankroute.RouteResult | tankroute.ShipmentsResult":
        built = building.build(network)
        if shipments:
            return tankroute.route_shipments(
                built, shipments, goods, checkpoint=kept, progress=building.progress, **working.options(), **options
            )
        return tankroute.route(built, origin or "", destination or "", goods or [], **options)

    result = finish(work, output, inputs, as_json, OF_ROUTES, passing)
    if isinstance(result, tankroute.ShipmentsResult) and not any(result.routes):
        unroutable = "no route" in set(result.to_frame()["status"])
        raise (NoRouteError if unroutable else InputError)(f"{shipments}: no shipment could be routed.")


def _study(
    work: Callable[..., Any],
    network: str,
    groups: tuple[Travelling, Carrying, Building],
    output: list[Path] | None,
    as_json: bool,
    *inputs: Path,
) -> None:
    """Run a study of one trip."""
    travelling, carrying, building = groups
    options = keywords(travelling, carrying, parameters=building.parameters)
    finish(
        lambda: work(building.build(network), **options),
        output,
        [network, *inputs, *files(*groups)],
        as_json,
        OF_ROUTES,
    )


def tradeoff(
    network: NetworkArgument,
    *,
    origin: Annotated[str, _FROM],
    destination: Annotated[str, _TO],
    goods: Annotated[list[str], _GOODS],
    routes: Annotated[int, option("N", "The most routes to list.")] = 5,
    travelling: Travelling,
    carrying: Carrying,
    output: RouteOutputs = None,
    building: Building,
    as_json: Json = False,
) -> None:
    """List routes from the quickest to the safest.

    Example: tankroute tradeoff jutland --from Padborg --to Struer --goods ammonia -o choices.png
    """
    work = partial(tankroute.trade_off, origin=origin, destination=destination, goods=goods, routes=routes)
    _study(work, network, (travelling, carrying, building), output, as_json)


def assess(
    network: NetworkArgument,
    route: Annotated[Path, typer.Argument(help="A GPX or GeoJSON file.")],
    *,
    goods: Annotated[list[str], _GOODS],
    travelling: Travelling,
    carrying: Carrying,
    output: RouteOutputs = None,
    building: Building,
    as_json: Json = False,
) -> None:
    """Judge a given route: its risk and the rules it breaks.

    Example: tankroute assess region.tankroute driven.gpx --goods petrol -o driven.png
    """
    work = partial(tankroute.assess, route=route, goods=goods)
    _study(work, network, (travelling, carrying, building), output, as_json, route)


def robustness(
    network: NetworkArgument,
    *,
    origin: Annotated[str, _FROM],
    destination: Annotated[str, _TO],
    goods: Annotated[list[str], _GOODS],
    runs: Annotated[int, option("N", "How many sets of parameters to draw.")] = 200,
    seed: Annotated[int, option("N", "The same seed gives the same draws.")] = 0,
    working: Working,
    travelling: Travelling,
    carrying: Carrying,
    output: RouteOutputs = None,
    building: Building,
    as_json: Json = False,
) -> None:
    """Test a route's lead with the assumed parameters varied.

    Example: tankroute robustness jutland --from Padborg --to Struer --goods ammonia --mode both
    """
    trip = partial(tankroute.robustness, origin=origin, destination=destination, goods=goods)
    work = partial(trip, runs=runs, seed=seed, progress=building.progress, **working.options())
    _study(work, network, (travelling, carrying, building), output, as_json)
