import numpy as np
import pytest
from scipy.stats import multivariate_normal, multivariate_t, norm, t

from benchmarks.synthetic.fields import distances, lattice_points, student
from core.extremes.mixture.rarer_levels import WEAKENING_QUANTILES, gaussian_chi, gaussian_correlation, log_ratio_chi
from core.extremes.mixture.tail_weakening import degrees_of_freedom, pooled_misfit, weakened_chi, weakening_misfit


@pytest.mark.parametrize("correlation", [-0.3, 0.0, 0.4, 0.95])
@pytest.mark.parametrize("quantile", [0.8, 0.99])
def test_chi_is_the_bivariate_normal_probability(correlation, quantile):
    pair = multivariate_normal(cov=[[1, correlation], [correlation, 1]], seed=0)
    expected = pair.cdf([-norm.ppf(quantile)] * 2) / (1 - quantile)
    assert gaussian_chi(correlation, quantile) == pytest.approx(expected, abs=2e-3)
    assert gaussian_correlation(gaussian_chi(correlation, quantile), quantile) == pytest.approx(correlation, abs=2e-3)


@pytest.mark.parametrize("correlation", [0.2, 0.7])
def test_chi_weakens_as_that_of_scipys_t_pair(correlation):
    pair = multivariate_t(shape=[[1, correlation], [correlation, 1]], df=5, seed=0)
    usual, rare = (pair.cdf(t.ppf([chance] * 2, 5), maxpts=100_000) / chance for chance in (0.05, 0.01))
    assert weakened_chi(usual, 0.95, 0.99, 5.0) == pytest.approx(rare, rel=0.01)


def test_the_fall_in_a_fields_chi_gives_back_its_degrees_of_freedom():
    field = student(np.exp(-distances(lattice_points(3, 4)) / 5), 6, 200_000, np.random.default_rng(0))

    def chi(quantile):
        above = (field > np.quantile(field, quantile)).astype(float)
        return (above @ above.T / above.sum(axis=1))[np.triu_indices(12, 1)]

    fall = np.subtract(*(log_ratio_chi(chi(q).mean(), q) for q in WEAKENING_QUANTILES))
    assert 5 <= degrees_of_freedom(weakening_misfit(chi(0.95), 0.95, fall, 0.005), pooled_misfit([])) <= 7.2


def test_independent_and_identical_sites_stay_so_at_every_level():
    misfit = weakening_misfit(np.full(66, 0.05), 0.95, -0.03, 0.01)  # a record whose χ happens to rise
    df = degrees_of_freedom(misfit, pooled_misfit([]))
    np.testing.assert_allclose(
        weakened_chi(np.array([0.05, 1.0]), 0.95, 0.99, df), [0.01, 1.0], rtol=0.02
    )  # ν is finite
