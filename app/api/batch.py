"""Routes many trips in chunks, on any workers, and keeps the finished ones."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tankroute.api.request import DEFAULTS, Request, listed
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

_CHUNKS, _FEWEST_ROWS, _MOST_ROWS = 40, 4, 200
_REPORT_EVERY_S = 5
_APART = ("goods_table", "trees", "avoid", "overrides", "parameters", "trips")  # of the options


class Order(NamedTuple):
    """A trip to route. Trips with the same `key` have the same answer."""

    key: str
    modes: list[str]
    trip: Trip


@dataclass
class Done:
    """The answers by key, the tags that cannot be read by their text, and what to know about a checkpoint."""

    rows: dict[str, Record] = field(default_factory=dict)
    unreadable: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Job:
    """Answers a chunk of orders with an entry of a checkpoint."""

    network: Layers
    router: Router

    @reusing_queries()
    def __call__(self, orders: Sequence[Order]) -> dict[str, Any]:
        rows: dict[str, Record] = {}
        unreadable: dict[str, dict[str, Any]] = {}
        for key, modes, trip in orders:
            try:
                answer = self.router.find([self.network.of(mode) for mode in modes], trip)
            except (InputError, NoRouteError) as error:
                rows[key] = {
                    "status": "bad input" if isinstance(error, InputError) else "no route",
                    "error": str(error),
                }
            else:
                unreadable |= {entry["text"]: entry for entry in answer.unreadable}
                rows[key] = {"status": "ok", "warnings": answer.warnings, "routes": [*map(packed, answer.routes)]}
        return {"rows": rows, "unreadable": unreadable, "read": sorted(self.router.parameters.read)}


def route_all(
    job: Job,
    orders: Sequence[Order],
    workers: Workers,
    checkpoint: tuple[Path, str] | None,
    progress: Callable[[str], None],
) -> Done:
    """Answer every order. `checkpoint` is a file, and the `setup` that its entries must have."""
    done, wanted = Done(), {order.key: order for order in orders}

    def take(entry: dict[str, Any]) -> None:
        done.rows |= entry["rows"]
        done.unreadable |= entry["unreadable"]
        job.router.parameters.read |= set(entry["read"]) & definitions().keys()

    if checkpoint:
        entries, done.warnings = _resumed(*checkpoint, wanted, progress)
        for entry in entries:
            take(entry)
    # The engine is chosen for the whole table, so that a resumed batch gives what an unbroken one does.
    for mode in MODES if len(done.rows) < len(wanted) else ():
        if trips := [order.trip for order in wanted.values() if mode in order.modes]:
            done.warnings += job.router.expect(job.network.of(mode), trips, progress)
    chunks, told = _chunks([order for key, order in wanted.items() if key not in done.rows]), time.monotonic()
    with closing(workers.run(job, chunks, progress)) as results, _telling_of(checkpoint and checkpoint[0], progress):
        for _, entry in results:
            if checkpoint:
                add_to_checkpoint(entry | {"setup": checkpoint[1], "by": VERSION}, checkpoint[0])
            before = len(done.rows)
            take(entry)
            if time.monotonic() - told > _REPORT_EVERY_S or len(done.rows) // _step(wanted) > before // _step(wanted):
                progress(f"Routed {len(done.rows):,} of {len(wanted):,} distinct shipments")
                told = time.monotonic()
    return done


@contextmanager
def _telling_of(checkpoint: Path | None, progress: Callable[[str], None]) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, InputError):
        if checkpoint and checkpoint.exists():
            progress(f"Stopped. The finished rows are in {checkpoint}: run the same again to go on")
        raise


def _step(wanted: dict[str, Order]) -> int:
    return max(100, len(wanted) // 10)


def _chunks(orders: Sequence[Order]) -> list[list[Order]]:
    """Put like loads together, since they share their bans and weights."""
    groups: dict[Any, dict[Any, list[Order]]] = {}
    for order in orders:
        traveller = order.trip.traveller
        groups.setdefault((traveller.vehicle, traveller.load.first_barred), {}).setdefault(traveller, []).append(order)
    row = [order for cases in groups.values() for alike in cases.values() for order in alike]
    size = min(max(len(row) // _CHUNKS, _FEWEST_ROWS), _MOST_ROWS)
    return [row[start : start + size] for start in range(0, len(row), size)]


def _resumed(
    path: Path, setup: str, wanted: dict[str, Order], progress: Callable[[str], None]
) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the entries of a checkpoint, cut to the rows that are wanted, and the warnings."""
    entries, warnings = read_checkpoint(path)
    kept, others = list[dict[str, Any]](), 0
    for entry in entries:
        rows = {key: row for key, row in entry["rows"].items() if key in wanted and entry["setup"] == setup}
        others += len(entry["rows"]) - len(rows)
        kept += [entry | {"rows": rows}] * bool(rows)
        for route in (route for row in rows.values() for route in row.get("routes", ())):
            del route["totals"]  # they are worked out afresh, so that they agree with the links' figures
    if others:
        progress(f"Ignoring {count(others, 'row')} in {path} of another network, other options or other shipments")
    if kept:
        progress(f"Resuming with {count(sum(len(entry['rows']) for entry in kept), 'row')} from {path}")
    if older := {entry["by"] for entry in kept} - {VERSION}:
        warnings.append(
            f"{path.name}: some routes were chosen by tankroute {listing(sorted(older))}. Delete it to search anew."
        )
    return kept, warnings


def digest(*parts: Any) -> str:
    """Return a checksum of arrays, bytes and plain data."""
    total = hashlib.sha256()
    for part in parts:
        raw = part.tobytes() if isinstance(part, np.ndarray) else part
        total.update(raw if isinstance(raw, bytes) else json.dumps(part, default=str, sort_keys=True).encode())
    return total.hexdigest()[:24]


def _plain(value: Any) -> list[Any]:
    """Make 25, 25.0 and [25] the same."""
    return [float(each) if isinstance(each, Real) else str(each) for each in listed(value)]


def setup_of(job: Job, request: Request, goods: Any) -> str:
    """Return a checksum of all that bears on a row's answer, but for the row itself. Files count by their content."""
    tables, parts = job.network.tables, list[Any]()
    for name in ("nodes", "links", "junctions", "stations", "places", "homes", "cells"):
        for _, column in getattr(tables, name).items():
            parts.append(column.to_numpy() if pd.api.types.is_numeric_dtype(column) else column.tolist())
    # Defaults are left out, so that a later release with more options gets the same checksum.
    options = {name: _plain(value) for name, value in request.options.items() if name not in _APART}
    options = {name: value for name, value in options.items() if value != _plain(DEFAULTS[name])}
    files = [
        Path(each).read_bytes() if each else b"" for each in (request.options["goods_table"], request.options["trees"])
    ]
    avoided = [each for pair in job.router.avoided for each in pair]
    facts = [
        tables.source,
        tables.tag_sets,
        tables.restrictions,
        job.router.parameters.overridden,
        options,
        _plain(goods),
    ]
    return digest(*parts, tables.points, *facts, *files, *avoided)
