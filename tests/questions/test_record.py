import numpy as np
import pandas as pd
import pytest

from core.errors import FiretailError
from core.geography.areas import site_areas
from core.questions.record import one_day, ranked_days, recorded, season_maxima
from tests.questions.known_field import RECORD


def frame(study, window):
    return pd.DataFrame(recorded(study, np.arange(18), window).T, index=window.dates.astype(str))


def test_days_are_ranked_by_the_mean_over_the_area_that_reports(awkward):
    values, days = frame(awkward, RECORD), ranked_days(awkward, awkward.regions(1)[0])
    reporting = values.notna() @ site_areas(awkward.sites)
    means = (values.fillna(0) @ site_areas(awkward.sites) / reporting)[reporting >= site_areas(awkward.sites).sum() / 2]
    np.testing.assert_allclose(days["mean"], means.sort_values(ascending=False))
    np.testing.assert_allclose(days["mean"], means[days.date])
    np.testing.assert_allclose(days.highest, values.loc[days.date].max(axis=1))
    np.testing.assert_array_equal(one_day(awkward, np.datetime64(days.date[0])), values.loc[days.date[0]])


def test_a_days_rarity_matches_how_often_seasons_reach_it(century):
    days = ranked_days(century, century.regions(1)[0]).dropna()
    season = (pd.to_datetime(days.date) - pd.Timedelta(days=180)).dt.year
    assert days.return_period_years.is_monotonic_decreasing
    assert len(days) == pytest.approx(0.05 * len(century.whole_record.dates), abs=1)
    assert season[days.return_period_years >= 4].nunique() == pytest.approx(25, abs=8)


def test_a_day_outside_the_record_is_refused(steady):
    with pytest.raises(FiretailError, match="2000-11-01 to 2020-02-29"):
        one_day(steady, np.datetime64("2005-06-01"))


def test_seasons_without_enough_days_have_no_maximum(awkward):
    maxima = season_maxima(awkward, 0)
    assert np.isnan(maxima[10:]).all()
    assert maxima[1:10] == pytest.approx(frame(awkward, RECORD)[0].groupby(RECORD.season).max()[1:10].tolist())
