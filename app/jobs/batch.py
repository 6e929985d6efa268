"""Routes many trips in chunks, on any workers, and keeps the finished ones in a checkpoint.

A worker answers a chunk with an entry, which is also what a checkpoint stores. It has the answers by the keys of their
orders ("rows"), the map's tags that could not be read ("unreadable"), and the names of the parameters used ("read").
"""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from tankroute.data.core.errors import InputError, NoRouteError, count, listing
from tankroute.data.core.parameters import definitions
from tankroute.data.inputs.checkpoint_file import add_to_checkpoint, read_checkpoint
from tankroute.jobs.parallel import Workers
from tankroute.routing.graph.layer import MODES
from tankroute.routing.graph.layers import Layers
from tankroute.routing.search.hierarchy import reusing_queries
from tankroute.routing.trips.records import Record, packed
from tankroute.routing.trips.router import Router
from tankroute.routing.trips.trip import Trip
from tankroute.version import VERSION

Entry = dict[str, Any]
_CHUNKS = 40  # that a table is cut into, as far as their sizes allow
_FEWEST_ROWS, _MOST_ROWS = 4, 200  # in a chunk
_REPORT_EVERY_S = 5


class Order(NamedTuple):
    """A trip to route. Trips with the same `key` have the same answer."""

    key: str
    modes: list[str]
    trip: Trip


class Checkpoint(NamedTuple):
    """A file of finished entries. Only those with the same `setup`, a checksum of the network and options, are used."""

    path: Path
    setup: str


@dataclass
class Answers:
    """What a batch has found."""

    by_key: dict[str, Record] = field(default_factory=dict)
    unreadable: dict[str, dict[str, Any]] = field(default_factory=dict)  # the map's tags, by their text
    warnings: list[str] = field(default_factory=list)  # about the checkpoint and the search engine


@dataclass
class Job:
    """Answers a chunk of orders with an entry. Worker processes get a copy."""

    network: Layers
    router: Router

    @reusing_queries()
    def __call__(self, orders: Sequence[Order]) -> Entry:
        rows: dict[str, Record] = {}
        unreadable: dict[str, dict[str, Any]] = {}
        for key, modes, trip in orders:
            try:
                answer = self.router.find([self.network.of(mode) for mode in modes], trip)
            except (InputError, NoRouteError) as error:
                rows[key] = {"status": status_of(error), "error": str(error)}
            else:
                unreadable |= {tag["text"]: tag for tag in answer.unreadable}
                rows[key] = {"status": "ok", "warnings": answer.warnings, "routes": [*map(packed, answer.routes)]}
        return {"rows": rows, "unreadable": unreadable, "read": sorted(self.router.parameters.read)}


def status_of(error: InputError | NoRouteError) -> str:
    """Return the status of a row that has failed with this error."""
    return "bad input" if isinstance(error, InputError) else "no route"


def route_all(
    job: Job, orders: Sequence[Order], workers: Workers, checkpoint: Checkpoint | None, progress: Callable[[str], None]
) -> Answers:
    """Answer every order, taking from the checkpoint what it has and adding to it what is new."""
    wanted = {order.key: order for order in orders}
    answers = Answers()

    def take(entry: Entry) -> None:
        answers.by_key |= entry["rows"]
        answers.unreadable |= entry["unreadable"]
        # A checkpoint of another release may name parameters that this one does not have.
        job.router.parameters.read |= set(entry["read"]) & definitions().keys()

    if checkpoint:
        entries, answers.warnings = _resume(checkpoint, wanted, progress)
        for entry in entries:
            take(entry)
    left = [order for key, order in wanted.items() if key not in answers.by_key]
    if left:
        # The engine is chosen for the whole table, so that a resumed batch gives what an unbroken one does.
        for mode in MODES:
            if trips := [order.trip for order in wanted.values() if mode in order.modes]:
                answers.warnings += job.router.expect(job.network.of(mode), trips, progress)

    step = max(100, len(wanted) // 10)  # progress is told at every so many rows, and after a long silence
    last_told = time.monotonic()
    with closing(workers.run(job, _chunks(left), progress)) as finished, _telling_how_to_resume(checkpoint, progress):
        for _, entry in finished:
            if checkpoint:
                add_to_checkpoint(entry | {"setup": checkpoint.setup, "by": VERSION}, checkpoint.path)
            before = len(answers.by_key)
            take(entry)
            if time.monotonic() - last_told > _REPORT_EVERY_S or len(answers.by_key) // step > before // step:
                progress(f"Routed {len(answers.by_key):,} of {len(wanted):,} distinct shipments")
                last_told = time.monotonic()
    return answers


@contextmanager
def _telling_how_to_resume(checkpoint: Checkpoint | None, progress: Callable[[str], None]) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, InputError):
        if checkpoint and checkpoint.path.exists():
            progress(f"Stopped. The finished rows are in {checkpoint.path}: run the same again to go on")
        raise


def _chunks(orders: Sequence[Order]) -> list[list[Order]]:
    """Cut the orders into chunks, with like ones together: first those that share their bans, then their weights."""
    by_bans: dict[Any, dict[Any, list[Order]]] = {}
    for order in orders:
        traveller = order.trip.traveller
        by_traveller = by_bans.setdefault((traveller.vehicle, traveller.load.first_barred), {})
        by_traveller.setdefault(traveller, []).append(order)
    queue = [order for by_traveller in by_bans.values() for alike in by_traveller.values() for order in alike]
    size = min(max(len(queue) // _CHUNKS, _FEWEST_ROWS), _MOST_ROWS)
    return [queue[start : start + size] for start in range(0, len(queue), size)]


def _resume(
    checkpoint: Checkpoint, keys: Collection[str], progress: Callable[[str], None]
) -> tuple[list[Entry], list[str]]:
    """Return the entries of a checkpoint, cut to the rows of these keys, and the warnings."""
    path = checkpoint.path
    entries, warnings = read_checkpoint(path)
    kept: list[Entry] = []
    ignored = 0
    for entry in entries:
        rows = {key: row for key, row in entry["rows"].items() if key in keys and entry["setup"] == checkpoint.setup}
        ignored += len(entry["rows"]) - len(rows)
        if rows:
            kept.append(entry | {"rows": rows})
        for row in rows.values():
            for route in row.get("routes", ()):
                del route["totals"]  # they are worked out afresh, so that they agree with the links' figures
    if ignored:
        progress(f"Ignoring {count(ignored, 'row')} in {path} of another network, other options or other shipments")
    if kept:
        progress(f"Resuming with {count(sum(len(entry['rows']) for entry in kept), 'row')} from {path}")
    if other_releases := {entry["by"] for entry in kept} - {VERSION}:
        warnings.append(
            f"{path.name}: some routes were chosen by tankroute {listing(sorted(other_releases))}. "
            "Delete it to search anew."
        )
    return kept, warnings
