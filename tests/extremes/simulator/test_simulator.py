"""The simulator's parts, on Gaussian fields whose every moment is known."""

import numpy as np
import pytest
from scipy import stats

from core.extremes.simulator.counting import STEPS, DaySample, SimulatedScores, simulate_steps
from core.extremes.simulator.fit import fit_few_sites
from core.extremes.simulator.gaps import ESTIMATES, estimate_scores
from core.extremes.simulator.model import day_positions

SEASONS, DAYS = 400, 120
SITES = np.arange(3)
CYCLE = 0.4 * np.sin(np.pi * day_positions(DAYS)) - 0.8 / np.pi
SWING = 0.3


def moving_front(seasons, rng):
    """Sites × seasons × days. The second site has most of the first's weather a day later, and the third its own."""
    weather = rng.standard_normal((3, seasons, DAYS + 1))
    weather[1, :, 1:] = 0.7 * weather[0, :, :-1] + np.sqrt(1 - 0.7**2) * weather[1, :, 1:]
    scale = np.sqrt(1 - SWING**2 - CYCLE.var())
    return scale * weather[..., 1:] + SWING * rng.standard_normal((seasons, 1)) + CYCLE


@pytest.fixture(scope="module")
def field():
    return moving_front(SEASONS, np.random.default_rng(0))


@pytest.fixture(scope="module")
def simulator(field):
    return fit_few_sites(np.exp(field))


@pytest.fixture(scope="module")
def blocks(simulator):
    return [simulator.factors(DAYS, 0, block) for block in range(5)]


def lagged(scores, lag):
    return np.corrcoef(scores[:, :, lag:].reshape(3, -1), scores[:, :, : DAYS - lag].reshape(3, -1))[:3, 3:]


@pytest.mark.parametrize("lag", [0, 1, 2, 20])
def test_simulated_scores_have_the_fields_correlations_at_each_lag(field, simulator, blocks, lag):
    simulated = np.hstack([simulator.scores(block, SITES) for block in blocks])
    expected = lagged(field, lag)
    if lag == 1:  # the ridge of 0.15 draws one site's effect on another towards zero
        weather = expected[1, 0] - expected[2, 0]
        expected[1, 0] -= weather * 0.15 / (0.15 + 1 - SWING**2 - CYCLE.var())
    np.testing.assert_allclose(lagged(simulated, lag), expected, atol=0.025)


def test_the_cycle_and_the_seasons_swing_are_recovered(field, simulator):
    np.testing.assert_allclose(simulator.cycle_at(day_positions(DAYS)).mean(axis=0), CYCLE, atol=0.04)
    np.testing.assert_allclose(simulator.anomaly @ simulator.anomaly.T, np.cov(field.mean(axis=2))[0, 2], atol=0.02)


def test_what_calm_days_do_has_no_bearing_on_the_fit(field):
    scrambled = np.where(field < 0, -np.random.default_rng(1).random(field.shape), field)
    np.testing.assert_array_equal(fit_few_sites(scrambled).weather, fit_few_sites(field).weather)


def test_the_error_of_a_correlation_is_its_spread_between_records():
    rng = np.random.default_rng(2)
    fits = [fit_few_sites(moving_front(15, rng)) for _ in range(40)]
    correlations = [one.weather[0] @ one.weather[2] + one.anomaly[0] @ one.anomaly[2] for one in fits]
    assert np.mean([one.correlation_error for one in fits]) == pytest.approx(np.std(np.arctanh(correlations)), rel=0.3)


def test_a_sites_scores_do_not_depend_on_which_others_are_simulated(simulator, blocks):
    alone = simulator.scores(blocks[0], np.array([2]))
    np.testing.assert_array_equal(alone[0], simulator.scores(blocks[0], SITES)[2])


@pytest.mark.parametrize("probability", [0.0, 0.004, 0.05, 0.5, 1.0])
def test_a_threshold_is_reached_as_often_as_its_probability_says(simulator, blocks, probability):
    scores = SimulatedScores(list(simulate_steps(simulator, blocks, SITES)), simulator.normal_scores(SITES, STEPS))
    share = scores.share(scores.thresholds(np.full(3, probability)), np.array([0.5, 0.25, 0.25]))
    assert share.mean() == pytest.approx(probability, rel=0.1)


def test_a_sample_of_days_counts_what_all_days_do_and_its_tilt_keeps_the_margin():
    rng = np.random.default_rng(3)
    severity = rng.standard_normal(200_000)
    scores = 0.9 * severity + np.sqrt(1 - 0.9**2) * rng.standard_normal(len(severity))
    sample = DaySample.of(severity, np.array([[0.0], [0.2], [-0.2]]))
    (passes,) = sample.passes(scores[None, sample.days], np.full((3, 1), 2.0))
    np.testing.assert_allclose(passes @ sample.weights / len(scores), stats.norm.sf(2), rtol=0.1)


def test_a_missing_score_follows_the_conditional_normal_distribution(simulator):
    loadings = np.hstack([simulator.anomaly, simulator.weather])
    covariance = loadings @ loadings.T + np.diag(simulator.noise**2)
    given = np.array([2.0, -1.0])
    regression = np.linalg.solve(covariance[1:, 1:], covariance[1:, 0])
    filled = estimate_scores(simulator, np.tile([[np.nan], *given[:, None]], 3000), np.random.default_rng(4))
    assert filled.shape == (1 + ESTIMATES, 3, 3000)
    assert (filled[:, 1:] == given[:, None]).all()
    assert filled[0, 0] == pytest.approx(regression @ given, abs=0.01)
    assert filled[1:, 0].mean() == pytest.approx(regression @ given, abs=0.03)
    assert filled[1:, 0].var() == pytest.approx(covariance[0, 0] - regression @ covariance[1:, 0], rel=0.04)
