import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import nbinom

from core.extremes.outlook import season_effects
from core.extremes.outlook.season_effects import Counts, fit_effects
from core.extremes.outlook.season_outlook import Prediction, hindcasts, predict, sample_crps

PLANTED = np.log([1.3, 1.8])


def draw(rng, seasons=20, regions=4, effects=PLANTED):
    terms = np.column_stack([np.arange(seasons) / 10, rng.normal(0, 0.8, seasons)])
    swing = rng.gamma(8, 1 / 8, seasons) * rng.gamma(20, 1 / 20, (regions, seasons))
    days = rng.poisson(5 * np.exp((terms - terms.mean(axis=0)) @ effects) * swing).astype(float)
    return Counts(days, np.ones_like(days)), terms


def test_exact_counts_give_the_exact_factors_whatever_was_missed():
    rng = np.random.default_rng(0)
    terms, exposure = draw(rng)[1], rng.choice([0, 0.7, 1], (1, 20), p=[0.1, 0.4, 0.5])
    found = fit_effects(Counts(exposure * 5 * np.exp(terms @ PLANTED), exposure), terms)
    assert found.estimate.value[0] == pytest.approx(PLANTED, abs=1e-3)


def test_intervals_cover_planted_effects_nine_times_in_ten():
    rng = np.random.default_rng(1)
    found = [fit_effects(*draw(rng)).estimate for _ in range(200)]
    assert np.mean([(one.low < PLANTED) & (one.high > PLANTED) for one in found]) == pytest.approx(0.9, abs=0.05)
    assert np.mean([one.value for one in found], axis=(0, 1)) == pytest.approx(PLANTED, abs=0.03)


def test_copies_of_a_region_are_no_more_evidence():
    counts, terms = draw(np.random.default_rng(2), regions=1)
    alone, copied = (fit_effects(counts[[0] * copies], terms).estimate for copies in (1, 30))
    np.testing.assert_allclose(copied.standard_error[0], alone.standard_error[0], rtol=0.01)


def test_a_region_with_too_little_fails_alone():
    counts, terms = draw(np.random.default_rng(3))
    counts.days[0, 3:] = counts.exposure[1, 9:] = counts.days[1, 9:] = 0
    assert np.isnan(fit_effects(counts, terms).estimate.value[:, 0]).tolist() == [True, True, False, False]


def test_a_fit_that_does_not_converge_fails_and_is_not_pooled(monkeypatch):
    terms = np.arange(20)[:, None] / 10
    days = 5 * np.exp(np.array([[0.0], [0.01], [6.0]]) * (terms.T - 1))
    counts = Counts(days, np.ones_like(days))
    assert fit_effects(counts[2:], terms).estimate.value[0, 0] == pytest.approx(6, abs=0.1)
    monkeypatch.setattr(season_effects, "_MOST_ITERATIONS", 4)
    found = fit_effects(counts, terms)
    assert found.diverged.tolist() == np.isnan(found.estimate.value[:, 0]).tolist() == [False, False, True]
    np.testing.assert_allclose(found.estimate.value[:2], fit_effects(counts[:2], terms).estimate.value, atol=1e-6)


def test_a_prediction_is_negative_binomial_and_scored_by_the_integral():
    days, truth = Prediction(np.array(4.0), np.array(12.0), 120), nbinom(2, 1 / 3)
    assert (days.mean, *days.interval, days.chance_of_any) == pytest.approx((4, *truth.interval(0.9), truth.sf(0)))
    integral = quad(lambda x: (truth.cdf(x) - (x >= 6.5)) ** 2, 0, 40, points=[6.5, *range(1, 40)], limit=99)[0]
    assert days.crps(np.array(6.5)) == pytest.approx(integral, rel=1e-5)
    assert sample_crps(np.array([[1.0, 3.0, np.nan]]), np.array([2.0])) == pytest.approx(0.5)


def test_a_hindcast_sees_nothing_of_its_own_season_or_later():
    counts, terms = draw(np.random.default_rng(4))
    changed = Counts(counts.days + 9 * (np.arange(20) >= 15), counts.exposure)
    before, after = (hindcasts(one, terms, 120).mean for one in (counts, changed))
    np.testing.assert_array_equal(before[:, :16], after[:, :16])
    assert np.isnan(before[:, :10]).all()
    assert (after[:, 16] != before[:, 16]).all()


def test_the_outlook_beats_its_rivals_where_there_is_an_effect_and_its_range_holds():
    counts, terms = draw(np.random.default_rng(5), seasons=90)
    past = hindcasts(counts, terms, 120)[:, 10:]
    assert past.crps.mean() < 0.8 * min(past.recent_crps.mean(), past.all_crps.mean(), past.plain_crps.mean())
    assert ((past.low <= counts.days[:, 10:]) & (counts.days[:, 10:] <= past.high)).mean() > 0.85
    assert predict(counts, terms[:, :0], terms[:1, :0], 120).mean[:, 0] == pytest.approx(counts.days.mean(axis=1))
