import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from core.extremes.numerics.uncertainty import (
    IntervalEstimate,
    benjamini_hochberg,
    difference,
    holm,
    jackknife_standard_error,
    linear_trend,
)

p_values = st.lists(st.floats(1e-6, 1).map(lambda p: p**4), min_size=1, max_size=30).map(np.array)


def mean_of(seasons):
    """Seasons run along the first axis."""
    without = (seasons.sum(axis=0) - seasons) / (len(seasons) - 1)
    return IntervalEstimate.of(np.concatenate([seasons.mean(axis=0)[None], without]))


def test_the_interval_of_a_mean_is_students():
    seasons = np.random.default_rng(0).normal(1, 2, 10)
    estimate, expected = mean_of(seasons), stats.ttest_1samp(seasons, 0)
    assert (estimate.low, estimate.high) == pytest.approx(tuple(expected.confidence_interval(0.9)))
    assert estimate.p_value == pytest.approx(expected.pvalue)


def test_the_change_between_separate_windows_is_welchs():
    rng = np.random.default_rng(1)
    before, after = rng.normal(0, 1, 10), rng.normal(1, 3, 10)
    change = difference(mean_of(before), mean_of(after), (10, 10), 0)
    assert change.p_value == pytest.approx(stats.ttest_ind(after, before, equal_var=False).pvalue)


@pytest.mark.parametrize("shared", [0, 3, 7, 9])
def test_intervals_for_overlapping_windows_cover_nine_times_in_ten(shared):
    seasons = np.random.default_rng(2).normal(size=(20 - shared, 20_000))
    change = difference(mean_of(seasons[:10]), mean_of(seasons[-10:]), (10, 10), shared)
    assert 0.88 < np.mean((change.low < 0) & (change.high > 0)) < 0.94


def test_a_window_compared_with_itself_shows_no_change():
    same = mean_of(np.random.default_rng(3).normal(size=(10, 2)))
    assert not holm(difference(same, same, (10, 10), 10).p_value).any()


def test_two_seasons_give_no_error():
    assert np.isnan(jackknife_standard_error(np.array([1.0, 0.5, 1.5])))


@given(p_values)
def test_marks_for_sites_agree_with_scipy(p):
    marks = benjamini_hochberg(np.append(p, np.nan))
    assert marks.tolist() == [*(stats.false_discovery_control(p) <= 0.05), False]


@given(p_values)
def test_marks_for_regions_agree_with_holms_adjusted_p_values(p):
    adjusted = [max(other * np.sum(p >= other) for other in p[p <= value]) for value in p]
    assert holm(np.append(p, np.nan)).tolist() == [*(np.array(adjusted) <= 0.1), False]


def test_trends_agree_with_scipy_and_skip_gaps():
    years, values = np.arange(2000.0, 2020), np.random.default_rng(4).normal(size=(20, 2))
    values[[3, 4, 11], 0] = values[2:, 1] = np.nan
    trend, known = linear_trend(years, values), ~np.isnan(values[:, 0])
    expected = stats.linregress(years[known], values[known, 0])
    assert (trend.value[0], trend.p_value[0]) == pytest.approx((expected.slope, expected.pvalue))
    assert np.isnan(trend.value[1])
