import numpy as np
import pandas as pd
import pytest

from benchmarks.lattice import as_dataset
from core.errors import FiretailError
from core.geography.areas import site_areas
from core.questions.crews import together
from core.questions.record import one_day, ranked_days, recorded, season_maxima
from core.study.study import Region
from tests.questions.known_field import POINTS, RECORD, daily_index

WEST, EAST = Region("west", (0, 6, 12)), Region("east", (5, 11, 17))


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


def test_joint_days_are_counted_on_the_days_that_both_regions_report(awkward):
    window = awkward.windows[0]
    values = frame(awkward, window)
    sides = [values[list(region.indices)] for region in (WEST, EAST)]
    known = (sides[0].count(axis=1) >= 2) & (sides[1].count(axis=1) >= 2)
    west, east = (side.min(axis=1)[known] >= 45 for side in sides)
    answer = together(awkward, (WEST, EAST), window, 45.0, 1.0)
    assert answer.both.value[0, 1] == pytest.approx((west & east).mean() * window.season_days, rel=1e-5)
    assert answer.if_independent[1, 0] == pytest.approx(west.mean() * east.mean() * window.season_days, rel=1e-5)
    assert answer.both.low[0, 1] > answer.if_independent[0, 1]


def test_unrelated_regions_coincide_as_often_as_independence_gives(fitted):
    values = np.where(POINTS[:, :1] < 3, daily_index(seed=2), daily_index(seed=3))
    study = fitted("unrelated", as_dataset(values, POINTS, RECORD), clusters=(2,), window=20)
    answer = together(study, (WEST, EAST), study.windows[0], 40.0, 0.5)
    assert abs(answer.both.value[0, 1] - answer.if_independent[0, 1]) < 2.5 * answer.both.error[0, 1]
    assert answer.both.error[0, 1] < 0.2 * answer.if_independent[0, 1]


def test_a_region_whose_only_site_has_closed_has_no_figure(awkward):
    both = together(awkward, (Region("closed", (0,)), EAST), awkward.windows[-1], 45.0, 0.5).both.value
    assert np.isnan(both).tolist() == [[True, True], [True, False]]
