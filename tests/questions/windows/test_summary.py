import numpy as np
import pytest

from core.dataset.store import save_dataset
from core.home import dataset_path
from core.questions.regions import states
from core.questions.windows import summary
from core.questions.windows.comparison import series_sites
from core.questions.windows.summary import risk_series
from core.storage.library import open_study
from core.study.settings import Settings
from core.study.windows import season_of
from tests.support import fit
from tests.synthetic import SUMMER, small_grid, small_stations


@pytest.fixture
def growing_network():
    """Three stations report from 2000, and seven more from 2004, as in a long national record."""
    dataset = small_stations(10, missing=0, late_seasons=0)
    dataset.values[np.ix_(season_of(dataset.dates, SUMMER) < 2004, np.arange(3, 10))] = np.nan
    save_dataset("growing", dataset)
    fit("growing", Settings(clusters=(1,), window=4, trees=20))
    return dataset


def test_a_series_includes_a_chosen_window_that_the_lasting_stations_do_not_reach(growing_network):
    study = open_study("growing")
    region = study.regions(1)[0]
    chosen = study.windows[0], study.windows[-1]
    assert len(series_sites(study, region).members) == 10

    series = risk_series(study, region, chosen)
    assert series.site_set.members.tolist() == [0, 1, 2]
    assert np.isfinite(series.risk.value[[0, -1]]).all()
    for window, observed in zip(study.windows, series.observed.value, strict=True):
        values = growing_network.values[np.isin(growing_network.dates, window.dates), :3]
        has_a_peak = (values > np.quantile(values, 0.95, axis=0)).any(axis=1)
        assert observed == pytest.approx(values[has_a_peak].mean(), rel=1e-3)


def test_without_daily_values_such_a_series_says_that_its_stations_vary(growing_network):
    dataset_path("growing").unlink()
    study = open_study("growing")
    series = risk_series(study, study.regions(1)[0], (study.windows[0], study.windows[-1]))
    assert series.site_set is None
    assert series.sites[[0, -1]].tolist() == [3, 10]
    assert np.isfinite(series.risk.value).all()


def test_every_region_of_acorn_heat_has_both_ends_of_its_series():
    study = open_study("acorn-heat")
    for region in study.regions(8):
        assert np.isfinite(risk_series(study, region, (study.windows[0], study.windows[-1])).risk.value).all()


def test_a_large_region_is_fitted_in_the_chosen_windows_and_follows_the_record_in_the_rest(monkeypatch):
    save_dataset("grid", small_grid(8, 10))
    fit("grid", Settings((2,), window=8, trees=40))
    study = open_study("grid")
    victoria, chosen = states(study)["VIC"], (study.windows[0], study.windows[-1])
    whole = summary.risk_series(study, victoria, chosen)
    monkeypatch.setattr(summary, "LARGE_REGION_SITES", 10)
    quick = summary.risk_series(study, victoria, chosen)
    assert np.isfinite(quick.risk.value).tolist() == [True, False, False, False, True]
    np.testing.assert_allclose(quick.observed.low, whole.observed.low, rtol=1e-6)
