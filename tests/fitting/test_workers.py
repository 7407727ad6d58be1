import multiprocessing
import os
import subprocess
import sys
import tempfile
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from core.dataset.store import save_dataset
from core.errors import FiretailError
from core.fitting import pipeline, record_model, season_levels, survey
from core.fitting.executors import Workers, local_workers
from core.fitting.tasks import Task, run_task
from core.study.settings import Settings
from tests.support import GRID_SETTINGS, ROOT, assert_same_numbers, fit, scratch_files
from tests.synthetic import small_grid


def test_workers_are_spawned_and_inherit_no_state(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "only here")
    with local_workers(2) as workers:
        assert workers.executor.submit(tempfile.gettempdir).result() != tempfile.gettempdir()


def test_work_is_drawn_only_as_workers_free_up():
    finished, in_flight = {}, []

    def work():
        for number in range(200):
            in_flight.append(number + 1 - len(finished))
            yield number, -number

    with ThreadPoolExecutor(2) as pool:
        for number, result in Workers(pool, 2).run(abs, work()):
            finished[number] = result
    assert finished == {number: number for number in range(200)}
    assert max(in_flight) <= 4


def test_outside_its_tasks_a_precompute_holds_a_small_part_of_the_values(imported, monkeypatch):
    peaks = []

    def unmeasured_task(task):
        peaks.append(tracemalloc.get_traced_memory()[1])
        batches = run_task(task)
        tracemalloc.reset_peak()
        return batches

    fit("grid", GRID_SETTINGS.but(window=12))  # loads the kernels and the towns
    dataset = small_grid(96, 16, range(2000, 2012), months=tuple(range(1, 13)))
    dataset.values[:, 64:] = 5  # as much to read, and less to fit
    save_dataset("large", dataset)
    monkeypatch.setattr(pipeline, "_SITES_PER_TILE", 24)
    monkeypatch.setattr(pipeline, "run_task", unmeasured_task)
    monkeypatch.setattr(survey, "_SITES_PER_READ", 100)
    monkeypatch.setattr(season_levels, "_VALUES_A_READ", 400_000)
    monkeypatch.setattr(record_model, "_VALUES_A_READ", 400_000)
    monkeypatch.setattr(record_model, "_MOST_ANCHORS", 50)
    tracemalloc.start()
    try:
        fit("large", Settings((64,), tuple(range(1, 13)), window=12, trees=5))
        peaks.append(tracemalloc.get_traced_memory()[1])
    finally:
        tracemalloc.stop()
    assert len(peaks) > 20
    assert max(peaks) < dataset.values.nbytes / 2


def test_a_killed_worker_is_reported_and_a_rerun_resumes(fitted, home, grid_study):
    def kill_a_worker(done, total):
        if 0 < done < 6:
            psutil.Process(multiprocessing.active_children()[0].pid).kill()

    with pytest.raises(FiretailError, match="worker process was killed"), local_workers(2) as workers:
        fit("grid", GRID_SETTINGS, workers, kill_a_worker)
    assert_same_numbers("grid", grid_study)
    assert not scratch_files(home)
    assert fit("grid", GRID_SETTINGS).from_cache >= 6
    assert_same_numbers("grid", grid_study)


def test_a_worker_with_another_method_version_refuses():
    with pytest.raises(FiretailError, match="another version of Firetail"):
        run_task(Task(None, Settings(), [], method_version=-1))


def test_a_fit_runs_on_one_blas_thread_and_gives_the_caller_s_back(imported):
    def blas_threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    if not blas_threads():
        pytest.skip("this BLAS has no threads to control")
    during = set()
    with threadpool_limits(3, user_api="blas"):
        before = blas_threads()
        fit("grid", GRID_SETTINGS.but(window=12), progress=lambda *_: during.update(blas_threads()))
        assert during == {1}
        assert blas_threads() == before != {1}


@pytest.mark.parametrize("start", ["app.main()", "import numpy; app.create_app()"])
def test_firetail_s_own_process_has_one_blas_thread_from_the_start(start):
    script = (
        f"import contextlib, app, threadpoolctl\nwith contextlib.suppress(SystemExit): {start}\nimport scipy.linalg\n"
        "assert all(one['num_threads'] == 1 for one in threadpoolctl.threadpool_info() if one['user_api'] == 'blas')"
    )
    two_threads = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", script, "--version"], env=two_threads, cwd=ROOT, check=True)
