"""Nothing is lost to a kill, a full disk or a second precompute."""

import contextlib
import errno
import os
import re
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pytest

from core.dataset.store import open_dataset
from core.errors import FiretailError
from core.storage.library import open_study
from tests.fitting.mishaps import killed_at, out_of_room
from tests.forks import run_forked
from tests.support import (
    GRID_FITS,
    GRID_FLAGS,
    GRID_SETTINGS,
    assert_same_numbers,
    finish,
    fit,
    scratch_files,
    start,
)
from tests.synthetic import small_stations

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits and signals")


@pytest.fixture
def earlier(imported, home):
    """`grid` as it was fitted before, with other settings."""
    fit("grid", GRID_SETTINGS.but(window=12))
    return (home / "studies" / "grid.nc").read_bytes()


@pytest.fixture
def import_other_towns(tmp_path):
    """The command that replaces the dataset `towns`, and the values that it holds afterwards."""
    dataset = small_stations(seed=5, missing=0, late_seasons=0)
    days, sites = np.indices(dataset.values.shape).reshape(2, -1)
    place = {"site": dataset.sites.ids[sites], "lat": dataset.sites.lat[sites], "lon": dataset.sites.lon[sites]}
    table = pd.DataFrame({"date": dataset.dates[days]} | place | {"FFDI": dataset.values.ravel()})
    table.to_csv(tmp_path / "other.csv", index=False)
    return ("import", tmp_path / "other.csv", "--name", "towns"), dataset.values


def run_until_killed(function, call, *command):
    """Returns the ids of the processes that it had started."""
    done = run_forked(*command, first=partial(killed_at, function, call))
    assert done.out.startswith("killed"), done.err
    return [int(pid) for pid in done.out.split()[1:]]


def run_with_room_for(size, *command):
    return run_forked(*command, first=partial(out_of_room, size))


def has_ended(pid):
    with contextlib.suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            process.wait(30)
    return not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize(
    ("function", "call", "workers", "finished"),
    [
        ("core.storage.studies.StudyWriter.add_fits", 9, 2, 24),
        ("diskcache.Cache._cull", 5, 1, 12),  # inside the cache's transaction
        ("os.fsync", 1, 1, GRID_FITS),  # just before the rename
    ],
)
def test_a_killed_precompute_resumes(earlier, firetail, home, grid_study, function, call, workers, finished):
    children = run_until_killed(function, call, "precompute", "grid", *GRID_FLAGS, "--workers", workers)
    assert len(children) >= (workers if workers > 1 else 0)
    assert all(map(has_ended, children))
    assert (home / "studies" / "grid.nc").read_bytes() == earlier
    assert scratch_files(home)
    said = firetail("precompute", "grid", *GRID_FLAGS, "--workers", 1).err
    assert int(re.search(r"(\d+) of them from the cache", said)[1]) >= finished
    assert_same_numbers("grid", grid_study)
    assert not scratch_files(home)


@pytest.fixture
def ctrl_c_heeded():
    """A shell starts a background job with Ctrl-C ignored, and the processes that a test starts would inherit that."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@posix_only
def test_ctrl_c_stops_a_precompute_quietly(earlier, home, ctrl_c_heeded):
    flags = ("--clusters", "1,2", "--window", 3, "--trees", 2000, "--workers", 2)
    with start("precompute", "grid", *flags, start_new_session=True) as process:
        assert process.stderr.readline().startswith("Fitting grid: 0 of")
        while len(psutil.Process(process.pid).children()) < 4:  # two workers and two resource trackers
            assert process.poll() is None
            time.sleep(0.01)
        time.sleep(0.1)  # they are still importing
        os.killpg(process.pid, signal.SIGINT)
        done = finish(process)
    assert "Traceback" not in done.err
    assert done.code == 130
    assert (home / "studies" / "grid.nc").read_bytes() == earlier
    assert not scratch_files(home)


@pytest.mark.parametrize("function", ["core.dataset.store.write_header", "os.fsync"])
def test_a_killed_import_leaves_the_earlier_dataset(fitted, firetail, home, import_other_towns, towns_study, function):
    command, values = import_other_towns
    run_until_killed(function, 1, *command)
    np.testing.assert_array_equal(open_dataset("towns").load().values, small_stations().values)
    assert firetail(*command).code == 0
    np.testing.assert_array_equal(open_dataset("towns").load().values, values)
    assert_same_numbers("towns", towns_study)
    assert not scratch_files(home)


@posix_only
@pytest.mark.parametrize("share", [0, 0.5, 0.99])
def test_a_full_disk_stops_a_precompute_and_loses_nothing(earlier, fitted_home, home, grid_study, share):
    room = int(share * (fitted_home / "studies" / "grid.nc").stat().st_size)
    message = run_with_room_for(room, "precompute", "grid", *GRID_FLAGS, "--workers", 1).error()
    assert "Check that the disk has room" in message
    assert (home / "studies" / "grid.nc").read_bytes() == earlier
    assert not scratch_files(home)
    assert fit("grid", GRID_SETTINGS.but(window=12)).from_cache == 6
    fit("grid", GRID_SETTINGS)
    assert_same_numbers("grid", grid_study)


@posix_only
def test_a_full_disk_stops_an_import_and_loses_nothing(imported, home, import_other_towns):
    assert "Check that the disk has room" in run_with_room_for(30_000, *import_other_towns[0]).error()
    np.testing.assert_array_equal(open_dataset("towns").load().values, small_stations().values)
    assert not scratch_files(home)


@posix_only
@pytest.mark.parametrize("ending", [".csv", ".nc"])
def test_a_full_disk_stops_an_export_and_leaves_no_half_file(fitted, tmp_path, ending):
    path = tmp_path / "out" / f"pairs{ending}"
    done = run_with_room_for(30_000, "export", "grid", "--table", "pairs", "--output", path)
    assert "Check that the disk has room" in done.error()
    assert not list(path.parent.iterdir())


def test_a_disk_that_reports_being_full_only_on_flushing(earlier, firetail, home, monkeypatch):
    def fsync(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    assert "is full" in firetail("precompute", "grid", *GRID_FLAGS, "--workers", 1).error()
    assert (home / "studies" / "grid.nc").read_bytes() == earlier


def test_two_precomputes_at_once_both_finish(imported, home, grid_study):
    with ThreadPoolExecutor(2) as pool:
        both = [pool.submit(run_forked, "precompute", "grid", *GRID_FLAGS, "--workers", 1) for _ in range(2)]
    for done in [one.result() for one in both]:
        assert done.code == 0, done.err
    assert_same_numbers("grid", grid_study)
    assert fit("grid", GRID_SETTINGS).from_cache == GRID_FITS
    assert not scratch_files(home)


def test_of_two_precomputes_the_last_to_finish_is_kept_whole(imported, grid_study):
    def overtake(done, total):
        if done == 6:
            assert run_forked("precompute", "grid", "--window", 12, "--workers", 1).code == 0
            seen.append(open_study("grid").settings.window)

    seen = []
    fit("grid", GRID_SETTINGS, progress=overtake)
    assert seen == [12]
    assert_same_numbers("grid", grid_study)


@pytest.mark.parametrize(("fate", "cause"), [("replaced", "was replaced while in use"), ("removed", "was removed")])
def test_a_dataset_that_goes_during_a_precompute_stops_it(fitted, home, grid_study, fate, cause):
    def meddle(done, total):
        dataset = home / "datasets" / "grid.nc"
        if done == 6:
            dataset.unlink() if fate == "removed" else (home / "datasets" / "towns.nc").replace(dataset)

    with pytest.raises(FiretailError, match=cause):
        fit("grid", GRID_SETTINGS, progress=meddle)
    assert_same_numbers("grid", grid_study)
