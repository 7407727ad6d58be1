import numpy as np
import pytest
from scipy.stats import genpareto

from benchmarks.validation.best_fit import best_fit_level
from core.extremes.tails.margins import Record, fit_margins
from core.extremes.tails.return_levels import PosteriorTails, RegionalPrior
from core.extremes.tails.tail import Tail

YEARS = np.array([2.0, 10.0, 50.0, 100.0])
SEASON = np.repeat(np.arange(10), 120)


def tail(shape, rate=0.05, extremal_index=0.7):
    return Tail(*map(np.asarray, (40.0, rate, 10.0, shape, extremal_index)))


def nearby(shape, inflation=1.0):
    return RegionalPrior(*map(np.asarray, (shape, inflation, 0.1)))


@pytest.mark.parametrize("shape", [-0.95, -0.3, 0.0, 0.3, 0.9])
@pytest.mark.parametrize("seasons", [3, 10, 100])
def test_a_level_is_passed_with_its_own_chance_and_lies_in_its_interval(shape, seasons):
    posterior = PosteriorTails.approximate(tail(shape), nearby(shape / 2, 4.0), seasons, 120)
    levels = posterior.levels(YEARS)
    np.testing.assert_allclose(posterior.season_chance(levels.value), 1 / YEARS, rtol=1e-3)
    assert ((levels.low < levels.value) & (levels.value <= levels.high)).all()


def test_an_endless_record_gives_the_closed_form():
    levels = PosteriorTails.approximate(tail(0.1), nearby(-0.2), 10**9, 120).levels(YEARS)
    exact = 40 + genpareto.isf(-np.log1p(-1 / YEARS) / (120 * 0.05 * 0.7), 0.1, scale=10)
    np.testing.assert_allclose([levels.low, levels.value, levels.high], [exact] * 3, rtol=1e-3)


def test_a_level_below_the_threshold_is_not_given():
    levels = PosteriorTails.approximate(tail(0.0, rate=0.01), nearby(0.0), 30, 30).levels(YEARS)
    assert np.isnan(levels.value).tolist() == [True, False, False, False]


@pytest.mark.parametrize("shape", [-0.2, 0.05])
def test_levels_from_ten_seasons_keep_the_promise_that_best_fits_break(shape):
    truth, rng = genpareto(shape, scale=10), np.random.default_rng(0)
    fit = fit_margins(Record.of(truth.rvs((400, 1200), rng), SEASON), 0.95).tail
    around = RegionalPrior.of(rng.normal(0, 300, (400, 3)), fit, np.ones(400))
    levels = PosteriorTails.approximate(fit[:, None], around[:, None], 10, 120).levels(YEARS)
    passed, by_best_fit = (
        (1 - truth.cdf(level) ** 120).mean(axis=0) * YEARS
        for level in (levels.value, best_fit_level(fit[:, None], YEARS, 120))
    )
    assert passed == pytest.approx(1, abs=0.25)
    assert by_best_fit[2] > 2
    true_levels = truth.ppf((1 - 1 / YEARS) ** (1 / 120))
    assert ((levels.low < true_levels) & (true_levels < levels.high)).mean(axis=0).min() > 0.85
