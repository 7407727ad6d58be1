"""The same seed gives the same numbers, however the work is shared out and whatever is already cached."""

import numpy as np
import pytest

from core.dataset.store import save_dataset
from core.fitting import pipeline, survey, tasks
from core.fitting.executors import Workers
from core.fitting.refits import refit
from core.storage.library import open_study
from tests.forks import run_forked
from tests.support import GRID_FITS, GRID_FLAGS, GRID_SETTINGS, TOWNS_SETTINGS, assert_same_numbers, fit
from tests.synthetic import small_grid


@pytest.fixture
def computed(monkeypatch):
    """The window and the number of regions of every task that runs."""
    seen = []

    def run_task(task):
        seen.append((task.block.window.first, sum(map(len, task.batches))))
        return tasks.run_task(task)

    monkeypatch.setattr(pipeline, "run_task", run_task)
    return seen


def test_the_worker_count_changes_nothing(imported, grid_study):
    done = run_forked("precompute", "grid", *GRID_FLAGS, "--workers", 3)
    assert done.code == 0, done.err
    assert ", 0 of them from the cache" in done.err
    assert_same_numbers("grid", grid_study)


def test_the_size_of_a_task_changes_nothing(imported, grid_study, computed, monkeypatch):
    monkeypatch.setattr(pipeline, "_SITES_PER_TILE", 12)
    monkeypatch.setattr(survey, "_SITES_PER_READ", 13)
    fit("grid", GRID_SETTINGS)
    assert len(computed) > 2 * len(grid_study.windows)
    assert_same_numbers("grid", grid_study)


@pytest.mark.parametrize(("name", "settings"), [("grid", GRID_SETTINGS), ("towns", TOWNS_SETTINGS)])
def test_a_rerun_comes_from_the_cache(cached, computed, name, settings):
    before = open_study(name)
    outcome = fit(name, settings)
    assert (outcome.from_cache, computed) == (outcome.fits, [])
    assert open_study(name) is not before
    assert_same_numbers(name, before)


def test_adding_a_season_fits_only_the_new_window(grid_study, computed):
    save_dataset("grid", small_grid(seasons=range(2000, 2011)))
    fit("grid", GRID_SETTINGS)
    computed.clear()
    save_dataset("grid", small_grid())
    assert fit("grid", GRID_SETTINGS).from_cache == GRID_FITS - 6
    assert computed == [(2008, 6)]
    assert_same_numbers("grid", grid_study)


def test_adding_a_resolution_fits_only_that(imported, grid_study, computed):
    fit("grid", GRID_SETTINGS.but(clusters=(4,)))
    computed.clear()
    fit("grid", GRID_SETTINGS)
    assert computed == [(window, 2) for window in range(2000, 2009)]
    assert_same_numbers("grid", grid_study)


def test_a_corrected_value_refits_the_windows_that_hold_it(cached, computed):
    dataset = small_grid()
    dataset.values[dataset.dates == np.datetime64("2006-01-15"), 20] = 150
    save_dataset("grid", dataset)
    fit("grid", GRID_SETTINGS)
    assert [window for window, _ in computed] == [2002, 2003, 2004, 2005]


def test_a_neighbours_values_are_part_of_a_tiles_key(imported, monkeypatch, tmp_path):
    """A cell on a tile's edge lends its values to the tails of cells in the next tile."""
    monkeypatch.setattr(pipeline, "_SITES_PER_TILE", 12)
    settings = GRID_SETTINGS.but(clusters=(4,), window=12)
    fit("grid", settings)
    dataset = small_grid()
    dataset.values[:, open_study("grid").resolutions[4].members[0]] *= 1.2
    save_dataset("grid", dataset)
    fit("grid", settings)
    resumed = open_study("grid")
    monkeypatch.setenv("FIRETAIL_HOME", str(tmp_path / "fresh"))
    save_dataset("grid", dataset)
    fit("grid", settings)
    assert_same_numbers("grid", resumed)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"trees": 41},
        {"quantile": 0.9},
        {"recipe": "paper"},
        {"directions": (3, 1, 1, 1)},
        {"months": (12, 1, 2)},
        {"window": 11},
    ],
    ids=lambda change: next(iter(change)),
)
def test_another_setting_is_fitted_afresh(cached, towns_study, change):
    assert fit("towns", TOWNS_SETTINGS.but(**change)).from_cache == 0
    assert open_study("towns").column("risk", 1)[0] != towns_study.column("risk", 1)[0]


def test_another_method_version_or_cap_is_fitted_afresh(cached, monkeypatch):
    save_dataset("grid", small_grid(cap=1000.0))
    assert fit("grid", GRID_SETTINGS).from_cache == 0
    monkeypatch.setattr("core.study.settings.METHOD_VERSION", -1)
    assert fit("towns", TOWNS_SETTINGS).from_cache == 0


@pytest.mark.parametrize("recipe", ["refined", "paper"])
@pytest.mark.parametrize("name", ["grid", "towns"])
def test_a_refit_equals_the_precomputed_fit(imported, name, recipe):
    fit(name, GRID_SETTINGS.but(clusters=(1, 3), window=10, recipe=recipe))
    study = open_study(name)
    for region in study.regions(3):
        for window in study.windows[::2]:
            fresh = refit(study, region.members, window, study.settings)
            from_cache = refit.__wrapped__(study, region.members, window, study.settings)
            for batch in (fresh, from_cache):
                np.testing.assert_equal(vars(batch.fits[0]), vars(study.stored_fit(region.cluster, window)))
                np.testing.assert_equal(vars(batch.sites), vars(study.margins_in(window)[region.members]))


def test_progress_counts_up_to_the_total(imported):
    reports = []
    fit("grid", GRID_SETTINGS, Workers(None, 1), lambda *report: reports.append(report))
    assert reports == sorted(set(reports))
    assert (reports[0], reports[-1]) == ((0, GRID_FITS), (GRID_FITS, GRID_FITS))
