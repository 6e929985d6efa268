"""Runs one job on many tasks on a Dask cluster."""

import pickle
import secrets
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from tankroute.data.core.errors import InputError, count
from tankroute.version import VERSION

_CONNECT_S = 10
_ONE_AT_A_TIME = threading.Lock()  # a job's caches are not for threads, which would gain nothing in Python


class _Holder(WorkerPlugin):
    """The scheduler keeps a plugin and gives it to every worker, also to one that joins in place of a lost one."""

    def __init__(self, job: Any) -> None:
        self.version = VERSION
        self.packed = pickle.dumps(job, protocol=5)
        self.job = None  # unpacked by a worker's first task, once the version has been checked


def _work(task: bytes, name: str) -> Any:
    """Do one task in a worker, with the job that the plugin of this name holds."""
    holder: Any = get_worker().plugins[name]
    if holder.version != VERSION:
        raise InputError(f"A worker has tankroute {VERSION}, not {holder.version}. Install the same.")
    with _ONE_AT_A_TIME:
        if holder.job is None:
            holder.job = pickle.loads(holder.packed)
            holder.packed = b""
        try:
            return holder.job(pickle.loads(task))
        except Exception:
            raise
        except BaseException as error:  # such as a panic in Rust, on which the client would wait for ever
            raise RuntimeError(repr(error)) from None


def run(
    address: str, job: Callable[[Any], Any], tasks: Sequence[Any], progress: Callable[[str], None]
) -> Iterator[tuple[int, Any]]:
    """Yield the number and the result of each task, as they finish. Dask repeats those of a lost worker."""
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error}).") from error
    name = f"tankroute-{secrets.token_hex(8)}"
    with client:
        workers = len(client.nthreads())
        sending = f"Sending the work to {count(workers, 'worker')}"
        progress(sending if workers else f"{sending}; waiting for one to join")
        try:
            client.register_plugin(_Holder(job), name=name)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                keys = [f"{name}-{number}" for number in range(len(tasks))]
                # As bytes, or Dask would search each task for its own kinds of object.
                futures = client.map(_work, [pickle.dumps(task) for task in tasks], key=keys, name=name)
            for future in as_completed(futures, loop=client.loop):
                yield int(future.key.rpartition("-")[2]), future.result()
                future.release()
        except ImportError as error:
            raise InputError(
                f"--scheduler {address}: install the same tankroute and extras there ({error})."
            ) from error
        except (OSError, CancelledError, KilledWorker) as error:
            raise InputError(f"--scheduler {address}: the cluster stopped, or its workers die ({error}).") from error
        finally:
            if client.status == "running" and client.scheduler:
                with suppress(OSError, ValueError):
                    client.unregister_worker_plugin(name)
