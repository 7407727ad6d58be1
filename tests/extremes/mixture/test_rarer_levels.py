import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from core.extremes.mixture.rarer_levels import gaussian_chi, weakening_chi


@pytest.mark.parametrize("correlation", [-0.3, 0.0, 0.4, 0.95])
@pytest.mark.parametrize("quantile", [0.8, 0.99])
def test_chi_is_the_bivariate_normal_probability(correlation, quantile):
    pair = multivariate_normal(cov=[[1, correlation], [correlation, 1]], seed=0)
    expected = pair.cdf([-norm.ppf(quantile)] * 2) / (1 - quantile)
    assert gaussian_chi(correlation, quantile) == pytest.approx(expected, abs=2e-3)
    assert weakening_chi(gaussian_chi(correlation, 0.95), 0.95, quantile) == pytest.approx(expected, abs=2e-3)


def test_independent_and_identical_sites_stay_so_at_every_level():
    np.testing.assert_allclose(weakening_chi(np.array([0.05, 1.0]), 0.95, 0.99), [0.01, 1.0], atol=1e-4)
