"""The commands that plan for a year of shipments."""

from pathlib import Path
from typing import Annotated

import typer

import tankroute
from tankroute.api.arguments.options import PlanOptions
from tankroute.cli.common import Json, Outputs, check_outputs, finish, option
from tankroute.cli.options import Building, NetworkArgument, named_files

RowGoods = Annotated[list[str] | None, option("G", "For the rows that name none.")]
TimeLimit = Annotated[float | None, option("S", "Seconds for the search.  [default: 15, and 1 for every 3 shipments]")]


def mandate(
    network: NetworkArgument,
    *,
    shipments: Annotated[Path, option("FILE", "A year's table of from, to, goods, tonnes, trips.")],
    carriers: Annotated[str, option("time|length", "What carriers minimise when they choose.")] = "time",
    max_closures: Annotated[int | None, option("N", "Close at most so many roads.")] = None,
    per_group: Annotated[bool, typer.Option("--per-group", help="A plan for each group of goods.")] = False,
    exact: Annotated[bool, typer.Option("--exact", help="Keep the plan of least risk, advised or not.")] = False,
    time_limit: TimeLimit = None,
    output: Outputs = None,
    write_roads: Annotated[Path | None, option("FILE", "List closed and designated roads by name, as .csv.")] = None,
    write_overrides: Annotated[Path | None, option("FILE", "Write the plan for route --overrides, as .csv.")] = None,
    goods: RowGoods = None,
    options: PlanOptions,
    building: Building,
    as_json: Json = False,
) -> None:
    """Find the roads to close to dangerous goods, and routes to prescribe.

    Example: tankroute mandate jutland --shipments year.csv --max-closures 5 -o plan.html --write-overrides plan.csv
    """
    inputs = [network, shipments, *named_files(options, building.options())]
    check_outputs([path for path in (write_roads, write_overrides) if path], [*inputs, *(output or [])], (".csv",))
    check_outputs([write_roads] if write_roads else [], [write_overrides], (".csv",))

    def work() -> "tankroute.MandateResult":
        result = tankroute.mandate(
            building.build(network),
            shipments,
            goods,
            carriers=carriers,
            max_closures=max_closures,
            per_group=per_group,
            exact=exact,
            time_limit=time_limit,
            progress=building.progress,
            **options,
        )
        for path, save in ((write_roads, result.save_roads), (write_overrides, result.save_overrides)):
            if path:
                save(path)
        return result

    finish(work, output, inputs, as_json)


def site(
    network: NetworkArgument,
    *,
    candidates: Annotated[Path, option("FILE", "A table of name with lat, lon or place.")],
    shipments: Annotated[Path, option("FILE", "A year's table of to, goods, tonnes, trips.")],
    choose: Annotated[int, option("K", "How many depots to choose.")] = 1,
    time_limit: Annotated[float, option("S", "Seconds for the choice, once the routes are known.")] = 60,
    output: Outputs = None,
    goods: RowGoods = None,
    options: PlanOptions,
    building: Building,
    as_json: Json = False,
) -> None:
    """Rank candidate depots by the risk of serving customers.

    Example: tankroute site jutland --candidates depots.csv --shipments customers.csv --choose 2
    """

    def work() -> "tankroute.SiteResult":
        return tankroute.site(
            building.build(network),
            candidates,
            shipments,
            goods,
            choose=choose,
            time_limit=time_limit,
            progress=building.progress,
            **options,
        )

    finish(work, output, [network, candidates, shipments, *named_files(options, building.options())], as_json)
