import math
import socket
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import pytest
from polars.testing import assert_frame_equal

import epiloop
from epiloop.api import cluster
from epiloop.api.sweeping import sweep

distributed = pytest.importorskip("distributed")

LOOPBACK = "127.0.0.1"
MODEL = epiloop.SIR("b*S/(1 + a*I)", 0.1, {"b": 0.4, "a": 5})
START = {"S": 0.999, "I": 0.001}


def start_scheduler():
    options = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0"}
    return distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options)


@pytest.fixture(scope="module")
def scheduler():
    with start_scheduler() as started:
        yield started


@pytest.fixture(scope="module")
def workers(scheduler, tmp_path_factory):
    tmp_path = tmp_path_factory.mktemp("workers")
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
    command += ["--host", LOOPBACK, "--dashboard-address", f"{LOOPBACK}:0", "--no-dashboard"]
    command += ["--no-nanny", "--nthreads", "1", "--local-directory", str(tmp_path)]
    processes = [subprocess.Popen(command) for _ in range(2)]
    try:
        scheduler.wait_for_workers(2, timeout=120)
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_answers_on_a_cluster_equal_local_ones(scheduler, workers, cli):
    days = [date(2021, 1, 1) + timedelta(day) for day in range(100)]
    lines = [
        f"{day},{k},{round(90 * k + 50 * math.sin(t / 15) + 4 * math.sin(t * t))}"
        for k in (1, 2)
        for t, day in enumerate(days)
    ]
    Path("synthetic.csv").write_text("\n".join(["date,place,beds", *lines]))
    epiloop.save(epiloop.Scenario(MODEL, START), "flu.toml")
    for command in (
        "backtest synthetic.csv --column beds --by place --to 2021-03-10 --json",
        "forecast synthetic.csv --column beds --by place --horizon 7 --json",
        "replay flu.toml --capacity 0.05 --horizon 14 --runs 2 --json",
    ):
        solved = scheduler.scheduler.n_tasks
        shared = cli(*command.split(), "--scheduler", scheduler.scheduler_address)
        assert scheduler.scheduler.n_tasks == solved + 2
        assert shared.json == cli(*command.split()).json


def test_a_worker_killed_midway_changes_nothing(scheduler, workers, tmp_path):
    options = {"answer": "plan", "capacity": 0.05, "draws": 4096}
    options["ranges"] = {"a": (0, 20), "gamma": (-0.001, 0.2)}
    address, busy = scheduler.scheduler_address, []

    def kill_one(done, total):
        if done >= total / 4 and not busy:
            busy.extend(len(x.processing) for x in scheduler.scheduler.workers.values())
            workers[0].kill()

    out = tmp_path / "a.parquet"
    shared = sweep(MODEL, START, scheduler=address, progress=kill_one, out=out, **options)
    assert (len(busy), len(scheduler.scheduler.workers)) == (2, 1)
    assert shared.failed > 0
    assert_frame_equal(
        shared.to_frame(), sweep(MODEL, START, **options).to_frame(), check_exact=True
    )
    with pytest.raises(epiloop.InputError, match="no figure 'peek'"):
        sweep(MODEL, START, grid={"a": [1, 2]}, figures=["peek"], scheduler=address)


def test_a_lost_scheduler_is_an_error_and_not_a_hang(monkeypatch):
    scheduler = start_scheduler()
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1.0)

    def items():
        yield "first", -1
        scheduler.close()

    with scheduler, pytest.raises(epiloop.SolverError, match="the scheduler was lost"):
        list(cluster.map_items(abs, items(), scheduler.scheduler_address))


def test_an_address_without_a_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}"
        with pytest.raises(epiloop.InputError, match="no Dask scheduler answers"):
            list(cluster.map_items(abs, [(0, 1)], address))


def test_only_a_cluster_needs_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert dict(cluster.map_items(abs, [("a", -1)], None)) == {"a": 1}
    with pytest.raises(epiloop.InputError, match="pip install distributed"):
        list(cluster.map_items(abs, [], f"tcp://{LOOPBACK}:0"))


def test_a_worker_of_another_release_refuses():
    with pytest.raises(epiloop.InputError, match="the same release"):
        cluster._call("0.0.0", b"")
