import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from benchmarks.synthetic.lattice import as_dataset
from benchmarks.synthetic.weather import dataset_of
from benchmarks.validation.best_fit import best_fit_level
from core.api.study import Study
from core.errors import FiretailError
from core.storage.library import open_study
from core.study.results import RETURN_PERIODS
from core.study.windows import Window
from tests.questions.known_field import POINTS, RECORD, daily_index, season_chance
from tests.questions.planning.conftest import GAUSSIAN_SITES, gaussian_values

climates = st.sampled_from(["now", 2010, 2070, "+2C"])


@pytest.fixture(scope="module")
def stations():
    return Study(open_study("stations"))


def cell(study, index):
    return study.place(study.sites.ids[index])


def test_a_sites_levels_are_those_of_the_seasons_maximum(century):
    study = Study(century)
    truth = [brentq(lambda z, n=n: season_chance(z, 120.25) - 1 / n, 50, 200) for n in RETURN_PERIODS]
    levels = [cell(study, index).return_levels()["level"] for index in range(18)]
    np.testing.assert_allclose(np.mean(levels, axis=0), truth, rtol=0.05)


def test_a_regions_levels_are_those_of_its_mean_by_area(gaussian, gaussian_truth):
    region = gaussian.regions(1)[0]
    area = gaussian._study.areas(region._region)
    maxima = np.average(gaussian_truth, axis=0, weights=area).max(axis=1)
    levels = region.return_levels()
    np.testing.assert_allclose(levels["level"], np.quantile(maxima, 1 - 1 / RETURN_PERIODS), rtol=0.03)
    assert levels["level"].between(levels["low"], levels["high"], inclusive="neither").all()


@given(years=st.floats(2, 50), climate=climates, state=st.sampled_from(["VIC", "NSW", "SA", "TAS"]))
def test_a_regions_level_is_passed_in_one_simulated_season_of_n(stations, years, climate, state):
    region = stations.region(state)
    area = stations._study.areas(region._region)[region.own]
    maxima = (stations.simulate(climate=climate, region=region).to_numpy() @ (area / area.sum())).max(axis=1)
    level = region.return_levels([years], climate=climate)["level"].item()
    assert (maxima >= level).mean() * years == pytest.approx(1, abs=0.2)
    assert region.rarity(level, climate=climate).value == pytest.approx(years, rel=1e-3)


@pytest.mark.parametrize("climate", ["now", 2010, "+3C"])
def test_a_places_level_is_passed_in_about_one_simulated_season_of_n(stations, climate):
    maxima = stations.simulate(climate=climate).max("day").to_numpy()
    for years in (2, 10, 50):
        ratio = (maxima >= stations.return_levels(years, climate=climate)["level"].to_numpy()).mean(axis=0) * years
        assert np.median(ratio) == pytest.approx(1, abs=0.25 if years == 2 else 0.1), years
        counting_error = np.sqrt((years - 1) / len(maxima))
        assert (np.abs(ratio - 1) < 0.35 + 2 * counting_error).all(), years


@pytest.mark.parametrize("climate", ["now", "+3C", "window"])
def test_a_one_in_fifty_level_is_reached_on_at_least_a_fiftieth_of_a_day_a_season(stations, climate):
    period = stations.window(2016) if climate == "window" else climate
    for site, level in stations.return_levels(50, climate=period)["level"].dropna().items():
        assert 0.02 <= stations.expected_days(level, climate=period)[site] < 0.04, site


def test_a_place_has_the_levels_of_the_studys_table(stations):
    row = stations.table("returns", climate="now").query("site == 'Mildura'")
    levels = stations.place("Mildura").return_levels(climate="now")
    np.testing.assert_allclose(levels, row[["years", "level", "low", "high"]], rtol=1e-6)
    assert levels.attrs["caveats"][0].kind == "extrapolation"


def test_a_window_against_itself_has_no_change_and_a_planted_rise_is_clear(steady, awkward):
    study = Study(steady)
    same = cell(study, 7).return_levels([10], 2000, since=study.window(2000)).iloc[0]
    assert same["change"] == 0
    east = Study(awkward).region(Study(awkward).regions(2)[1].key, 2)
    moved = east.return_levels([1.2], 2010, since=Study(awkward).window(2000)).iloc[0]
    assert 0 < moved["change_low"] < moved["change"]


def test_what_cannot_be_answered_is_refused_with_the_reason(awkward):
    study = Study(awkward)
    with pytest.raises(FiretailError, match="has no fit in 2010–2020"):
        cell(study, 0).return_levels()
    for years in (1, 501, np.nan, "ten"):
        with pytest.raises(FiretailError, match=r"from 1\.05 to 500"):
            cell(study, 1).return_levels([years])
    with pytest.raises(FiretailError, match="another window"):
        cell(study, 1).return_levels(since="now")


def test_a_cool_cell_among_hot_ones_has_levels_of_its_own(fitted):
    values = daily_index()
    values[7] /= 2
    study = fitted("peak", as_dataset(values, POINTS, RECORD), clusters=(1,), window=20, trees=10)
    truth = brentq(lambda z: season_chance(z, RECORD.season_days) - 0.1, 50, 200) / 2
    assert cell(Study(study), 7).return_levels([10])["level"].item() == pytest.approx(truth, rel=0.15)
    assert best_fit_level(study.margins_in(RECORD)[7].tail, 10, RECORD.season_days) > 1.3 * truth


def test_a_level_that_its_own_record_rejects_is_flagged(fitted):
    record = Window(2000, 20, RECORD.months)
    values = np.maximum(gaussian_values(record.season, 2), 0)
    values[0, ~np.isin(record.season, [3, 11, 18])] = 0
    study = Study(fitted("zeros", dataset_of(values, GAUSSIAN_SITES, record), clusters=(1,), window=20, trees=5))
    flagged = [
        site
        for site in study.sites.ids
        if any(caveat.kind == "rejected" for caveat in study.place(site).return_levels(climate="now").attrs["caveats"])
    ]
    assert flagged == ["S000"]
