"""Batches and robustness runs give the same wherever they run."""

import os
import socket
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import tankroute
from tankroute.jobs import batch, parallel

TRIP = ("jutland", "Padborg", "Struer", "ammonia")


def routed(batch):
    """Return the rows that have a route. Two batches in which every row fails would be equal too."""
    rows = [row for row in batch["routes"] if row["status"] == "ok"]
    assert len(rows) >= 50
    assert all(row["length_km"] > 0 and row["nodes"] for row in rows)
    return rows


def runs(**options):
    result = tankroute.robustness(*TRIP, runs=23, mode="both", **options)
    return result.to_dict(), result.to_frame("runs").to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("forks", [parallel.FORKS, False])
def test_several_processes_give_what_one_does(forks, monkeypatch, engine, year):
    monkeypatch.setattr(parallel, "FORKS", forks)
    engine("hierarchy")
    one, two = (tankroute.route_shipments("jutland", year, workers=n).to_dict() for n in (1, 2))
    assert one == two
    assert routed(two)
    assert {row["status"] for row in one["routes"]} == {"ok", "bad input", "no route"}
    assert runs(workers=1) == runs(workers=2)
    pids = {pid for _, pid in parallel.Workers(2).run(lambda _: os.getpid(), range(20), print)}
    assert len(pids) > 1


@pytest.mark.slow
def test_a_row_of_a_batch_is_the_route_alone(year, jutland):
    for row in routed(tankroute.route_shipments(jutland, year).to_dict())[:30]:
        alone = tankroute.route(
            jutland, row["origin"], row["destination"], row["goods"], mode=row["mode"], trips=row["trips"]
        )
        expected = {
            key: value for key, value in alone.routes[0].to_dict().items() if key not in ("quickest", "warnings")
        }
        assert {key: row[key] for key in expected} == expected


@pytest.mark.slow
@pytest.mark.skipif(not parallel.FORKS, reason="the fault is put in by forking")
def test_a_lost_process_loses_no_row(monkeypatch, year):
    expected, parent, told = tankroute.route_shipments("jutland", year).to_dict(), os.getpid(), []
    assert routed(expected)
    answer = batch.Job.__call__
    monkeypatch.setattr(batch.Job, "__call__", lambda *a: answer(*a) if os.getpid() == parent else os._exit(1))
    assert tankroute.route_shipments("jutland", year, workers=2, progress=told.append).to_dict() == expected
    assert any("worker was lost" in line for line in told)


@pytest.mark.slow
def test_a_cluster_gives_the_same_also_when_a_worker_is_stopped(engine, year, run):
    engine("hierarchy")
    marker = Path("stopped").absolute()

    class Stopper(WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing"
            if self.started == 4 and not marker.exists():
                marker.touch()
                os._exit(1)

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        address, expected = cluster.scheduler_address, tankroute.route_shipments("jutland", year, workers=1).to_dict()
        assert routed(expected)
        assert tankroute.route_shipments("jutland", year, scheduler=address).to_dict() == expected
        assert runs(scheduler=address) == runs(workers=1)
        assert (
            run("route", "jutland", "--shipments", year, "--scheduler", address)[:2]
            == run("route", "jutland", "--shipments", year)[:2]
        )
        before = set(client.run(os.getpid).values())
        client.register_plugin(Stopper())
        assert tankroute.route_shipments("jutland", year, scheduler=address).to_dict() == expected
        assert marker.exists()
        assert before - set(client.run(os.getpid).values())
        assert not [name for name in cluster.scheduler.worker_plugins if name.startswith("tankroute")]


@pytest.mark.slow
def test_a_scheduler_that_is_not_there(monkeypatch, year):
    monkeypatch.setattr("tankroute.jobs.cluster._CONNECT_S", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{closed.getsockname()[1]}", "odd://127.0.0.1:1", ""):
            with pytest.raises(tankroute.InputError, match="--scheduler"):
                tankroute.route_shipments("jutland", year, scheduler=address)


@pytest.mark.slow
def test_without_dask_the_extra_is_named(monkeypatch, year):
    monkeypatch.delitem(sys.modules, "tankroute.jobs.cluster", raising=False)
    monkeypatch.delattr("tankroute.jobs.cluster", raising=False)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(tankroute.InputError, match=r"tankroute\[dask\]"):
        tankroute.route_shipments("jutland", year, scheduler="unused")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--shipments", "year.csv", "--workers", "0"], "workers"),
        (["--shipments", "year.csv", "--workers", "2", "--scheduler", "unused"], "either"),
        (["--shipments", "year.csv", "--checkpoint", "year.csv"], "also an input"),
        (["--from", "Vejle", "--to", "Struer", "--goods", "lpg", "--workers", "2"], "for --shipments"),
    ],
)
@pytest.mark.slow
def test_options_that_cannot_work(arguments, words, run, year):
    code, _, error = run("route", "jutland", *arguments)
    assert (code, words in error) == (2, True)
