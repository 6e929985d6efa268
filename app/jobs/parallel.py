"""Runs one job on many tasks: in this process, on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from typing import Any, TypeVar

from tankroute.data.core.errors import InputError, whole

T = TypeVar("T")
R = TypeVar("R")
Results = Generator[tuple[int, R], None, None]

# A forked worker shares the prepared network. Elsewhere each gets a copy and prepares it, which pays only later.
FORKS = sys.platform == "linux"
# The seconds of work left from which it pays to start workers.
_FORKING_PAYS_FROM_S, _COPYING_PAYS_FROM_S = 1, 20
_job: Any = None  # in a worker


def cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """A `count` of processes, or the `scheduler` of a Dask cluster. With neither, long work gets all the cores."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("--scheduler: give the address of a Dask scheduler, such as tcp://host:8786.")
        if self.count is not None:
            object.__setattr__(self, "count", whole("workers", self.count, 1, 1024))
            if self.scheduler is not None:
                raise InputError("Give either --workers or --scheduler: a cluster has its own workers.")

    def run(self, job: Callable[[T], R], tasks: Sequence[T], progress: Callable[[str], None]) -> Results[R]:
        """Yield the number and the result of each task, as they finish. A result may depend only on its task."""
        if self.scheduler is not None and tasks:
            yield from _cluster().run(self.scheduler, job, tasks, progress)
            return
        left = dict(enumerate(tasks))
        # A daemon may not have child processes.
        processes = 1 if multiprocessing.current_process().daemon else self.count or cores()
        pays_from_s = _FORKING_PAYS_FROM_S if FORKS else _COPYING_PAYS_FROM_S
        while left:
            number = next(iter(left))
            started = time.monotonic()
            result = job(left.pop(number))
            # The first task also makes what all of them need, so its time says little.
            pays = number > 0 and (time.monotonic() - started) * len(left) > pays_from_s
            yield number, result
            if min(processes, len(left)) > 1 and (self.count or pays):
                yield from _on_cores(job, left, min(processes, len(left)), progress)
                processes = 1  # any task that is still left was lost with its worker, and is done here


def _cluster() -> Any:
    try:
        from tankroute.jobs import cluster
    except ModuleNotFoundError as error:
        raise InputError("--scheduler needs Dask: pip install 'tankroute[dask]'.") from error
    return cluster


def _start_worker(job: Any, parent: int) -> None:
    """Keep the job in a new worker process. Ctrl-C is left to the parent."""
    global _job
    _job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        """End the worker if its parent is killed, since it would otherwise wait for ever."""
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _work(task: Any) -> Any:
    return _job(task)


def _on_cores(job: Callable[[T], R], left: dict[int, T], count: int, progress: Callable[[str], None]) -> Results[R]:
    """Do the tasks in `count` processes, taking each out of `left` as it finishes. A lost worker ends this early."""
    pool: Any = None
    try:
        with warnings.catch_warnings():
            # numpy's idle threads make any fork look unsafe.
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
            if FORKS:
                fork = multiprocessing.get_context("fork")
                pool = ProcessPoolExecutor(count, fork, initializer=_start_worker, initargs=(job, os.getpid()))
            else:
                import loky

                pool = loky.ProcessPoolExecutor(count, initializer=_start_worker, initargs=(job, os.getpid()))
            futures = {pool.submit(_work, task): number for number, task in left.items()}
        try:
            for future in as_completed(futures):
                result = future.result()
                number = futures.pop(future)
                del left[number]
                yield number, result
        finally:
            for future in futures:
                future.cancel()
    except (BrokenExecutor, OSError):
        progress("A worker was lost, perhaps for lack of memory. Going on in one process")
    finally:
        if pool:
            pool.shutdown()
