import numpy as np
import pytest
from scipy import stats

from benchmarks.validation.fields import distances, lattice_points, student
from core.extremes.simulator.copula import StudentCopula
from core.extremes.simulator.tail_weakening import (
    WEAKENING_QUANTILES,
    TailWeakening,
    chi_at,
    correlation_for,
    joint_exceedance,
    log_ratio_chi,
    weakening_misfit,
)
from core.extremes.tails.daily_distribution import DailyDistribution
from core.extremes.tails.distribution import fit_body
from core.extremes.tails.tail import Tail

CORRELATION = np.exp(-distances(lattice_points(3, 4)) / 5)
AREA = np.arange(1.0, 13) / 78


@pytest.fixture(scope="module")
def chances():
    """Each site's chance of its value, on plain draws of a t field with ν = 6."""
    return -np.expm1(-1 / student(CORRELATION, 6, 200_000, np.random.default_rng(0)))


@pytest.mark.parametrize(("first", "second", "rho"), [(0.05, 0.05, 0.7), (0.01, 0.3, 0.2), (0.8, 0.6, -0.4)])
def test_a_pairs_chance_is_scipys(first, second, rho):
    pair = stats.multivariate_t(shape=[[1, rho], [rho, 1]], df=5, seed=0)
    expected = pair.cdf(stats.t.ppf([first, second], 5), maxpts=100_000)
    assert joint_exceedance(first, second, rho, 5) == pytest.approx(expected, rel=3e-3)


def test_chi_tends_to_the_t_copulas_limit_and_can_be_inverted():
    limit = 2 * stats.t.sf(np.sqrt(5 * 0.4 / 1.6), 5)
    assert chi_at(np.array(0.6), 1 - 1e-8, 4.0) == pytest.approx(limit, abs=1e-3)
    assert correlation_for(chi_at(np.array(0.6), 0.95, 4.0), (0.95,), 4.0) == pytest.approx(0.6)


def test_the_fade_of_a_field_gives_back_its_freedom(chances):
    def chi(quantile):
        above = (chances < 1 - quantile).astype(float)
        return (above @ above.T / above.sum(axis=1))[np.triu_indices(12, 1)]

    fade = np.subtract(*(log_ratio_chi(chi(q).mean(), q) for q in WEAKENING_QUANTILES))
    assert 5 <= TailWeakening.of(weakening_misfit(chi(0.95), 0.95, fade, 0.005), np.zeros(26)).df <= 7.2


def test_independent_sites_do_not_come_to_share_their_rare_days():
    loss = weakening_misfit(np.full(66, 0.05), 0.95, -0.03, 0.01)  # a record whose χ happens to rise
    assert TailWeakening.of(loss, np.zeros(26)).df == 1000
    share_probability = StudentCopula.of(np.eye(12), 1e6, np.ones(12)).share_probability(
        np.full(12, 0.1), np.array([1, 3]) / 12
    )
    np.testing.assert_allclose(share_probability, stats.binom.sf([0, 2], 12, 0.1), rtol=0.08)


@pytest.mark.parametrize("rarity", [0.3, 0.02])
def test_covering_is_what_plain_draws_count(chances, rarity):
    chance, shares = rarity * np.linspace(0.5, 1.5, 12), np.array([0.1, 0.4, 0.75])
    counted = ((AREA @ (chances < chance[:, None]))[:, None] >= shares).mean(axis=0)
    np.testing.assert_allclose(
        StudentCopula.of(CORRELATION, 6, AREA).share_probability(chance, shares), counted, rtol=0.08
    )


@pytest.mark.parametrize("shape", [-0.3, 0.01, 0.6])
def test_the_levels_of_the_mean_are_those_of_plain_draws(chances, shape):
    def levels(chance):
        return np.linspace(5, 15, 12) * (chance**-shape - 1) / shape

    asked = np.array([0.05, 0.01, 0.001])
    found = StudentCopula.of(CORRELATION, 6, AREA).mean_levels(levels, asked)
    passed, expected = (levels(chances.T) @ AREA > found[:, None]).sum(axis=1), asked * chances.shape[1]
    assert (np.abs(passed - expected) < 3 * np.sqrt(expected)).all()


def test_identical_sites_have_their_own_levels_as_the_mean_even_where_nothing_fades():
    asked = np.array([0.05, 0.001, 0.0003])
    found = StudentCopula.of(np.ones((3, 3)), 2, np.ones(3)).mean_levels(
        lambda chance: -np.log(chance) * np.ones(3), asked
    )
    np.testing.assert_allclose(found, -np.log(asked), rtol=0.02)


def test_noisy_pairs_become_a_field_with_the_same_mean_correlation():
    noise = np.triu(np.random.default_rng(0).normal(0, 0.1, (60, 60)), 1)
    root = StudentCopula.of(0.7 + 0.3 * np.eye(60) + noise + noise.T, 6, np.ones(60)).root
    np.testing.assert_allclose(np.diag(root @ root.T), 1)
    assert (root @ root.T).mean() == pytest.approx(0.705, abs=0.015)


def test_a_few_quantiles_give_a_skewed_distribution_back():
    truth, days = stats.gamma(2, scale=8), 20_000
    values = truth.ppf((np.arange(days) + 0.5) / days)[None].astype(np.float32)
    tail = Tail(*np.array([[truth.ppf(0.95)], [0.05], [9.0], [0.0], [1.0]]))
    margin = DailyDistribution.from_body(fit_body(values, np.arange(days) % 10, 0.95)[0], tail, 0.95)
    for level in (2.0, 10.0, 20.0, 30.0, 37.0):
        assert margin.exceedance_probability(level)[0] == pytest.approx(truth.sf(level), rel=0.025)
        assert margin.level(margin.exceedance_probability(level))[0] == pytest.approx(level)
