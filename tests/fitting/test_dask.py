"""A Dask cluster on loopback, started as the manual says, whose workers cannot see the caller's files."""

import json
import shutil
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from core.errors import FiretailError
from core.fitting import executors
from core.fitting.executors import dask_workers
from tests.support import GRID_FITS, GRID_FLAGS, GRID_SETTINGS, assert_same_numbers, fit, start

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@dataclass
class Cluster:
    folder: Path
    processes: list
    address: str = ""

    def run(self, *arguments):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        own_home = {"FIRETAIL_HOME": str(self.folder / "home")}
        self.processes.append(start(*arguments, *ON_LOOPBACK, module="dask", cwd=self.folder, env=own_home, **quiet))
        return self.processes[-1]

    def add_workers(self, count):
        flags = ("--nthreads", 1, "--no-nanny", "--local-directory", self.folder)
        workers = [self.run("worker", self.address, *flags) for _ in range(count)]
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return workers


@pytest.fixture
def cluster(imported, home, tmp_path, monkeypatch):
    # The caller knows its files only by a path that leads nowhere from the workers' folder.
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FIRETAIL_HOME", home.name)
    cluster = Cluster(tmp_path / "elsewhere", [])
    cluster.folder.mkdir()
    try:
        scheduler, deadline = cluster.run("scheduler", "--port", 0, "--scheduler-file", "a.json"), time.time() + 120
        while not cluster.address:
            assert scheduler.poll() is None
            assert time.time() < deadline
            try:
                cluster.address = json.loads((cluster.folder / "a.json").read_text())["address"]
            except (OSError, ValueError):
                time.sleep(0.05)
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_same_numbers_even_if_a_worker_is_killed_halfway(cluster, firetail, grid_study, home):
    first, _ = cluster.add_workers(2)
    done = firetail("precompute", "grid", *GRID_FLAGS, "--scheduler", cluster.address)
    assert done.code == 0, done.err
    assert_same_numbers("grid", grid_study)
    assert not (cluster.folder / "home").exists()
    with distributed.Client(cluster.address, set_as_default=False) as client:
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 9
    sockets = [found for process in cluster.processes for found in psutil.Process(process.pid).net_connections()]
    assert {found.laddr.ip for found in sockets} == {"127.0.0.1"}
    shutil.rmtree(home / "cache")

    def kill_halfway(done, total):
        if done >= total // 3:
            first.kill()

    with dask_workers(cluster.address) as workers:
        outcome = fit("grid", GRID_SETTINGS, workers, kill_halfway)
    assert first.wait(60) != 0
    assert (outcome.fits, outcome.from_cache, outcome.failed) == (GRID_FITS, 0, 0)
    assert_same_numbers("grid", grid_study)


@pytest.mark.parametrize(("victim", "cause"), [(0, "could not finish"), (1, "has no workers")])
def test_losing_the_scheduler_or_the_last_worker_is_reported(cluster, grid_study, monkeypatch, victim, cause):
    monkeypatch.setattr(executors, "_NO_WORKER_SECONDS", 1)
    cluster.add_workers(1)

    def kill(done, total):
        if done:
            cluster.processes[victim].kill()

    with pytest.raises(FiretailError, match=cause), dask_workers(cluster.address) as workers:
        fit("grid", GRID_SETTINGS, workers, kill)
    assert fit("grid", GRID_SETTINGS).from_cache >= 6
    assert_same_numbers("grid", grid_study)


def test_an_address_with_no_scheduler_is_named(firetail, imported, monkeypatch):
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert (
            f"No Dask scheduler answers at {address}" in firetail("precompute", "grid", "--scheduler", address).error()
        )


def test_without_dask_the_extra_is_named(firetail, imported, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "needs Dask" in firetail("precompute", "grid", "--scheduler", "tcp://127.0.0.1:1").error()
