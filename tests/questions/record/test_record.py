import numpy as np
import pandas as pd
import pytest

from benchmarks.validation.lattice import as_dataset
from core.errors import FiretailError
from core.geography.areas import site_areas
from core.questions.planning.climates import find_climate
from core.questions.planning.returns import site_curve
from core.questions.record.days import one_day, rank_day, ranked_days
from core.questions.record.observed import recorded
from tests.questions.known_field import POINTS, RECORD, daily_index


def frame(study, window):
    return pd.DataFrame(recorded(study, np.arange(18), window).T, index=window.dates.astype(str))


def test_days_are_ranked_by_the_mean_over_the_area_that_reports(awkward):
    values, days = frame(awkward, RECORD), ranked_days(awkward, awkward.regions(1)[0])
    area, usual = site_areas(awkward.sites), values.mean()
    reporting = values.notna() @ area
    # A missing cell is taken to be as far above its usual value as the others are above theirs.
    means = values.fillna(0) @ area / (values.notna().astype(float) @ (area * usual)) * np.average(usual, weights=area)
    means = means[reporting >= area.sum() / 2]
    np.testing.assert_allclose(days["mean"], means.sort_values(ascending=False), rtol=1e-5)
    np.testing.assert_allclose(days["mean"], means[days.date], rtol=1e-5)
    np.testing.assert_allclose(days.highest, values.loc[days.date].max(axis=1))
    np.testing.assert_array_equal(one_day(awkward, np.datetime64(days.date[0])), values.loc[days.date[0]])


def test_a_days_rarity_matches_how_often_seasons_reach_it(century):
    days = ranked_days(century, century.regions(1)[0]).dropna(subset="return_period_years")
    season = (pd.to_datetime(days.date) - pd.Timedelta(days=180)).dt.year
    assert days.return_period_now.dropna().is_monotonic_decreasing
    assert len(days) == pytest.approx(0.05 * len(century.whole_record.dates), rel=0.1)
    assert season[days.return_period_years >= 4].nunique() == pytest.approx(25, abs=8)


def test_a_days_extent_is_set_against_the_other_days(steady):
    values, region = frame(steady, RECORD), steady.regions(1)[0]
    ranked = ranked_days(steady, region)
    date, shares = ranked.date[30], (values >= 50) @ site_areas(steady.sites) / site_areas(steady.sites).sum()
    day, as_wide = rank_day(steady, region, np.datetime64(date)), shares >= shares[date] - 1e-9
    (severe,) = (extent for extent in day.extents if extent.level == "50")
    assert (day.rank, day.rarity.then) == (31, pytest.approx(ranked.return_period_years[30]))
    assert (severe.share, severe.days) == (pytest.approx(shares[date]), as_wide.sum() - 1)
    assert severe.seasons == len(set(RECORD.season[as_wide & (values.index != date)]))


def test_a_day_far_beyond_the_record_gets_no_number(fitted):
    values = daily_index()
    values[:, 500] = 900
    study = fitted("freak", as_dataset(values, POINTS, RECORD), clusters=(1,), window=20, trees=10)
    day = rank_day(study, study.regions(1)[0], RECORD.dates[500])
    assert (day.rank, day.rarity.then, day.telling.level, day.telling.days) == (1, np.inf, "100", 0)


def test_a_day_outside_the_record_is_refused(steady):
    with pytest.raises(FiretailError, match="2000-11-01 to 2020-02-29"):
        one_day(steady, np.datetime64("2005-06-01"))


def test_seasons_without_enough_days_have_no_maximum(awkward):
    maxima = site_curve(awkward, 0, find_climate(awkward)).maxima
    assert np.isnan(maxima[10:]).all()
    assert maxima[1:10] == pytest.approx(frame(awkward, RECORD)[0].groupby(RECORD.season).max()[1:10].tolist())
