import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.validation.fields import as_index, brown_resnick
from benchmarks.validation.lattice import as_dataset
from core.errors import FiretailError
from core.geography.areas import site_areas
from core.questions.planning.extent import SHARES, extent, extent_change, extent_everywhere
from core.questions.planning.region_days import region_days
from core.questions.planning.tails import posterior_mean_tails
from core.questions.record.observed import recorded
from core.study.level import Percentile, parse_level
from tests.questions.known_field import GAMMA, POINTS, RECORD, daily_chance, daily_index

levels = st.one_of(st.floats(-10, 130), st.floats(48, 70), st.integers(48, 82).map(float))
ALL_SHARES = np.linspace(0, 1, 21)


@pytest.fixture(scope="session", params=["steady", "awkward"])
def study(request):
    return request.getfixturevalue(request.param)


def days(study, level, shares=ALL_SHARES, window=0):
    return extent(study, study.regions(1)[0], study.windows[window], None, level, shares)


@given(level=levels, step=st.floats(0, 3), window=st.sampled_from([0, 5, -1]))
def test_frequencies_never_rise_with_level_or_share_and_fit_in_the_season(study, level, step, window):
    lower, higher = days(study, level, window=window), days(study, level + step, window=window)
    season = lower.period.season_days
    for low, high in ((lower.modelled.value, higher.modelled.value), (lower.observed, higher.observed)):
        assert not (np.diff(low) > 1e-9).any()
        assert not (high > low + 1e-9).any()
    assert ((lower.modelled.value >= 0) & (lower.modelled.value <= season)).all()
    bottom, top = lower.interval
    assert ((bottom <= lower.modelled.value + 1e-9) & (lower.modelled.value <= top + 1e-9) & (top <= season)).all()


def test_frequencies_do_not_jump_up_where_a_level_crosses_a_threshold(study):
    thresholds = np.unique(study.margins_in(study.windows[0]).threshold)
    crossing = np.sort(np.concatenate([thresholds - 1e-3, thresholds, thresholds + 1e-3]))
    assert np.diff([days(study, float(level)).modelled.value for level in crossing], axis=0).max() < 1e-9


def test_a_level_that_every_day_reaches_fills_the_season(study):
    answer = days(study, -50.0)
    np.testing.assert_allclose([answer.modelled.value, answer.observed], answer.period.season_days)


@given(level=st.floats(12, 75))
def test_each_sites_chance_is_its_tails_or_close_to_the_records(steady, level):
    window, region = steady.windows[0], steady.regions(1)[0]
    chance, tail = (
        region_days(steady, region, window, region.members).probability(level),
        posterior_mean_tails(steady, window),
    )
    above = level > tail.threshold
    np.testing.assert_allclose(chance[above], tail.survival(level)[above])
    seen = np.mean(recorded(steady, region.members, window) >= level, axis=1)
    np.testing.assert_allclose(chance[~above], seen[~above], atol=0.025)


def test_a_percentile_is_each_sites_own_level(awkward):
    answer, values = (
        days(awkward, Percentile(90), np.array([0.5]), -1),
        recorded(awkward, np.arange(1, 18), awkward.windows[-1]),
    )
    passed = np.ma.masked_invalid(values) >= np.nanquantile(values, 0.9, axis=1, keepdims=True)
    share = np.ma.average(passed, axis=0, weights=site_areas(awkward.sites)[1:])
    assert answer.observed[0] == pytest.approx((share >= 0.5).mean() * answer.period.season_days, rel=0.01)
    assert answer.low[0] < answer.observed[0] < answer.high[0]


@pytest.mark.parametrize("text", ["", "%", "100%", "5%", "nan%", "high", "inf"])
def test_a_senseless_level_is_refused(text):
    with pytest.raises(FiretailError, match="level"):
        parse_level(text)


@pytest.mark.parametrize("level", [64.0, 75.0])
def test_the_mean_share_is_the_mean_of_the_margins_with_gaps_and_a_cap_too(study, level):
    fine = (np.arange(306) + 0.5) / 306
    answer, tail = days(study, level, fine), posterior_mean_tails(study, study.windows[0])
    kept = answer.site_set.members
    expected = np.average(tail.survival(level)[kept], weights=site_areas(study.sites)[kept]) * answer.period.season_days
    assert answer.modelled.value.mean() == pytest.approx(expected, rel=0.03)  # the draws' error


def test_observed_days_are_counted_by_area(steady):
    values = recorded(steady, np.arange(18), steady.windows[0])
    share = np.average(values >= 50, axis=0, weights=np.cos(np.radians(steady.sites.lat)))
    assert days(steady, 50.0, np.array([0.3, 0.7])).observed_days == pytest.approx(
        [sum(share >= s) for s in (0.3, 0.7)]
    )


@pytest.mark.parametrize("level", [45.0, 60.0, 75.0])
def test_a_long_record_gives_the_fields_true_frequencies(century, level):
    shares = np.array([0.1, 0.45, 0.9])
    field = as_index(brown_resnick(GAMMA, 150_000, np.random.default_rng(9)))
    share = np.average(field >= level, axis=0, weights=site_areas(century.sites))
    answer = days(century, level, shares)
    truth = (share[:, None] >= shares).mean(axis=0) * answer.period.season_days
    assert (np.abs(answer.modelled.value - truth) < 3 * answer.modelled.standard_error).all()
    np.testing.assert_allclose(answer.modelled.value, truth, rtol=0.3)
    assert truth[0] > daily_chance(level) * answer.period.season_days > truth[2]


def test_extrapolation_is_reported(steady, awkward):
    assert (days(steady, 60.0).never_reached, days(steady, 200.0).never_reached) == pytest.approx((0, 1))
    above_cap = days(awkward, 85.0, SHARES)
    assert np.isnan(above_cap.observed).all()
    assert above_cap.modelled.value[0] > 0


def test_a_level_just_past_the_fitted_tails_is_beyond_the_record_and_not_impossible(fitted):
    bounded = fitted("bounded", as_dataset(100 * np.exp(-np.exp(-daily_index() / 40)), POINTS, RECORD), clusters=(1,))
    highest = posterior_mean_tails(bounded, bounded.windows[0]).level(1e-300).max()
    answer = days(bounded, float(highest) + 1, SHARES)[0]
    assert answer.modelled.value == answer.interval[0] == 0
    assert answer.is_beyond


def test_the_map_shows_what_each_region_answers(study):
    window = study.windows[0]
    each = [extent(study, region, window, None, 58.0, np.array([0.5])) for region in study.regions(2)]
    expected = [[answer.modelled.value[0] for answer in each], [answer.observed[0] for answer in each]]
    np.testing.assert_allclose(extent_everywhere(study, 2, window, None, 58.0, 0.5), expected)


def test_a_change_compares_the_same_sites_and_is_clear_only_where_it_happened(awkward):
    first, last = awkward.windows[0], awkward.windows[-1]
    for region in awkward.regions(2):
        before, after = (
            extent(awkward, region, *pair, 55.0, np.array([0.5])) for pair in ((first, last), (last, first))
        )
        assert before.sites == after.sites == len(set(region.indices) - {0})
        assert (extent_change(before, after).low[0] > 0) == (0 not in region.indices)


@pytest.mark.parametrize(("level", "share"), [(np.nan, 0.5), (np.inf, 0.5), (50, 1.5), (50, np.nan)])
def test_a_senseless_question_is_refused(steady, level, share):
    with pytest.raises(FiretailError):
        extent_everywhere(steady, 2, steady.windows[0], None, level, share)


def test_no_change_is_clear_in_a_day_that_neither_window_saw(awkward):
    region, first, last = awkward.regions(1)[0], awkward.windows[0], awkward.windows[-1]
    before, after = (extent(awkward, region, *pair, 130.0, SHARES) for pair in ((first, last), (last, first)))
    assert (before.modelled.value != after.modelled.value).any()
    assert np.isnan(extent_change(before, after).low[-5:]).all()
    assert before.high[-1] < 1
