from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from benchmarks.validation.lattice import as_dataset
from core.errors import FiretailError
from core.geography.areas import site_areas
from core.questions.planning.region_days import region_days
from core.questions.planning.returns import mean_curve, series_curve, shift, site_curve
from core.questions.record.observed import recorded
from core.study.results import RETURN_PERIODS
from core.study.study import StudyRegion
from core.study.windows import Window
from tests.questions.known_field import CARRIED, POINTS, RECORD, daily_index, season_chance

EVERYONE = np.arange(18)


def test_return_levels_are_those_of_the_seasons_maximum(century):
    window = century.windows[0]
    curves = [site_curve(century, site, window) for site in range(18)]
    truth = [brentq(lambda z, n=n: season_chance(z, window.season_days) - 1 / n, 50, 200) for n in RETURN_PERIODS]
    starts_a_run = (0.95 - 0.95 ** (2 - CARRIED)) / 0.05
    assert np.mean([curve.posterior.tails.extremal_index for curve in curves]) == pytest.approx(starts_a_run, abs=0.02)
    np.testing.assert_allclose(np.mean([curve.levels.value for curve in curves], axis=0), truth, rtol=0.05)


def test_a_run_of_bad_days_counts_once(century):
    window, rng, seasons_reaching = century.windows[0], np.random.default_rng(0), []
    for _ in range(20):
        in_fours = np.repeat(rng.gumbel(25, 10, len(window.dates)), 4)[: len(window.dates)]
        curve, maxima = series_curve(century, EVERYONE, window, in_fours), window.season_maxima(in_fours)
        counted_singly = np.median(curve.posterior.tails.level(np.log(2) / window.season_days))
        seasons_reaching.append([np.mean(maxima > level) for level in (*curve.levels.value[:3], counted_singly)])
    assert np.mean(seasons_reaching, axis=0) == pytest.approx([1 / 2, 1 / 5, 1 / 10, 1 - 0.5**0.25], abs=0.03)


def test_levels_rise_with_the_period_inside_their_intervals(steady):
    curve = site_curve(steady, 7, steady.windows[0])
    (low, high), levels = curve.interval, curve.levels.value
    assert (np.diff(levels) > 0).all()
    assert ((low < levels) & (levels < high)).all()
    np.testing.assert_allclose(curve.return_period(levels), RETURN_PERIODS)


def test_the_models_regional_curve_follows_the_recorded_mean_by_area(steady):
    first, last = steady.windows[0], steady.windows[-1]
    region = steady.regions(1)[0]
    tail = region_days(steady, region, first, region.members).mean_tail(first)
    maxima = mean_curve(steady, region, first, last).maxima
    mean = np.average(recorded(steady, np.arange(18), first), axis=0, weights=site_areas(steady.sites))
    assert tail.level(np.array([0.05, 0.01])) == pytest.approx(np.quantile(mean, [0.95, 0.99]), rel=0.03)
    assert maxima == pytest.approx([mean[first.season == season].max() for season in range(10)], rel=1e-5)


def test_a_window_against_itself_keeps_its_period(steady):
    curve = site_curve(steady, 7, steady.windows[0])
    same = shift(curve, curve, 10)
    assert (same.return_period, same.change.value) == pytest.approx((10, 0))
    assert not same.is_clear


def test_a_rise_makes_the_old_level_commoner_by_the_known_factor(century):
    window, rng = century.windows[0], np.random.default_rng(1)
    before, after = (
        series_curve(century, EVERYONE, window, rng.gumbel(mode, 10, len(window.dates))) for mode in (25, 35)
    )
    curves = before, replace(after, period=Window(2000, 100, century.settings.months))
    moved = shift(*curves, 10)
    assert moved.is_clear
    assert moved.change.low < 10 < moved.change.high
    assert moved.return_period == pytest.approx(1 / (1 - 0.9**np.e), rel=0.3)


def test_what_cannot_be_answered_is_refused_with_the_reason(awkward):
    first, last = awkward.windows[0], awkward.windows[-1]
    with pytest.raises(FiretailError, match="under 70%"):
        shift(site_curve(awkward, 0, first), site_curve(awkward, 0, last), 10)
    with pytest.raises(FiretailError, match="No cell in closed has a fit"):
        mean_curve(awkward, StudyRegion("closed", (0,)), first, last)
    for years in (7, 500):
        with pytest.raises(FiretailError, match="2, 5, 10"):
            shift(site_curve(awkward, 1, first), site_curve(awkward, 1, last), years)


def test_a_cool_cell_among_hot_ones_has_levels_of_its_own(fitted):
    values = daily_index()
    values[7] /= 2
    study = fitted("peak", as_dataset(values, POINTS, RECORD), clusters=(1,), window=20, trees=10)
    truth = brentq(lambda z: season_chance(z, RECORD.season_days) - 0.1, 50, 200) / 2
    assert site_curve(study, 7, RECORD).levels.value[2] == pytest.approx(truth, rel=0.15)
    assert study.margins_in(RECORD)[7].tail.return_level(10, RECORD.season_days) > 1.3 * truth
