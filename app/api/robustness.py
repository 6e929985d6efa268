"""The function behind `tankroute robustness`."""

from collections.abc import Callable
from contextlib import closing
from typing import Unpack

from tankroute.api.arguments.keywords import takes
from tankroute.api.arguments.options import Goods, RouteOptions
from tankroute.api.arguments.request import Request
from tankroute.api.network import Network, Source
from tankroute.api.route import Query
from tankroute.data.core.errors import whole
from tankroute.jobs.parallel import Workers
from tankroute.results.base import recorded
from tankroute.results.comparisons import RobustnessResult
from tankroute.routing.graph.places import Point
from tankroute.routing.studies.robustness import Experiment, Run, conclude, plan_experiment

_RUNS_A_TASK = 5
_REPORT_EVERY = 50  # runs


@recorded
@takes(RouteOptions)
def robustness(
    network: "Network | Source",
    origin: Point,
    destination: Point,
    goods: Goods,
    *,
    runs: int = 200,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Unpack[RouteOptions],
) -> RobustnessResult:
    """Vary the assumed parameters, and see whether the safest route stays the safer and how far its risk moves.

    It takes the options of `route`, without terminals. `minimise` names the risk. The runs vary accidents and people,
    so a model whose risk does not follow from the accidents, as the Swiss one, is refused.

    Parameters
    ----------
    network, origin, destination, goods
        As for `route`.
    runs, seed
        How many sets of parameters to draw, and from which seed. The ranges are the parameters under `robustness`.
    workers, scheduler
        As for `route_shipments`.
    progress
        Called with a line of text as the work goes on.
    **options

    Returns
    -------
    RobustnessResult
        Each mode's safest and quickest route, with their risk in every run.

    Raises
    ------
    InputError, NoRouteError
        As `route` does.

    Examples
    --------
    >>> result = tankroute.robustness("jutland", "Padborg", "Struer", "ammonia", runs=10, workers=1)
    >>> runs = result.to_frame("runs")
    >>> len(runs)
    10
    >>> 0 <= result.to_dict()["stays_best"] <= 1
    True
    """
    runs = whole("runs", runs, 10, 100_000)
    seed = whole("seed", seed, 0, 2**32)
    pool = Workers(workers, scheduler)
    query = Query(network, Request(options).of_one_risk("time", "length", "all"), origin, destination, goods)
    answer, experiment = plan_experiment(query.router, query.layers, query.trip, seed)
    finished = _make_runs(experiment, runs, pool, progress or (lambda _: None))
    return RobustnessResult(conclude(experiment, finished, query.record(answer)))


def _make_runs(experiment: Experiment, runs: int, pool: Workers, progress: Callable[[str], None]) -> list[Run]:
    """Share the runs out among the workers, and return them in the order of their numbers."""
    tasks = [range(first, min(first + _RUNS_A_TASK, runs)) for first in range(0, runs, _RUNS_A_TASK)]
    by_task: dict[int, list[Run]] = {}
    with closing(pool.run(experiment.make_runs, tasks, progress)) as finished:
        for number, (task_runs, parameters_read) in finished:
            by_task[number] = task_runs
            # A result names its assumed parameters, also those that only a worker has read.
            experiment.parameters.read |= parameters_read
            if len(by_task) * _RUNS_A_TASK % _REPORT_EVERY == 0:
                progress(f"Made {sum(map(len, by_task.values())):,} of {runs:,} runs")
    return [run for number in sorted(by_task) for run in by_task[number]]
