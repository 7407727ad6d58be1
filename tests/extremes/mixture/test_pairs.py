import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize_scalar

from benchmarks.synthetic.fields import brown_resnick
from core.extremes.mixture.pairs import HIGHEST_GAMMA, LOWEST_GAMMA, Censored, day_terms, fit_edges
from core.extremes.numerics.kernel import inverse_mills_ratio, log_normal_cdf
from core.extremes.tails.margins import Standardised
from tests.extremes.by_hand import exponent, pair_term

EDGE = np.array([[0, 1]])
U, CAPS = 20.0, (6.0, 9.0)
FIRST_END, SECOND_END = (0.4, 2.5, CAPS[0]), (0.7, 1.6, CAPS[1])


def censored(x, caps=(np.inf, np.inf)):
    caps = np.array(caps)
    return Censored.of(Standardised(np.minimum(np.array(x, float), caps[:, None]), caps, U))


def simulated_pair(gamma, days, seed):
    frechet = brown_resnick(gamma * (1 - np.eye(2)), days, np.random.default_rng(seed))
    return -1 / np.expm1(-1 / frechet) / U


def term_of_day(x, y, gamma, over_margins):
    return day_terms(censored([[x], [y]], CAPS), EDGE, np.array([gamma]), over_margins).terms.item()


def edge_log_likelihood(data, edge, gamma):
    """The terms of a day without an extreme are 1, so they add nothing."""
    days = day_terms(data, np.array([edge]), np.array([gamma]), over_margins=False)
    return days.counts @ np.log(days.terms[0])


def test_fits_match_the_r_package_graphical_extremes(real_data, danube):
    expected = pd.read_csv(real_data / "reference/danube/edge_mle_censored_p90.csv")
    data, edges = Censored.of(Standardised(danube, np.full(31, np.inf), 10.0)), expected[["from", "to"]].to_numpy() - 1
    gamma = fit_edges(data, edges)
    np.testing.assert_allclose(gamma, expected.gamma, rtol=1e-6)
    for column, at in {"loglik": gamma, "loglik_at_0.25": [0.25] * 30, "loglik_at_1": [1.0] * 30}.items():
        found = [edge_log_likelihood(data, edge, value) for edge, value in zip(edges, at, strict=True)]
        np.testing.assert_allclose(found, expected[column], rtol=1e-6)


@pytest.mark.parametrize("x", FIRST_END)
@pytest.mark.parametrize("y", SECOND_END)
@pytest.mark.parametrize("gamma", [0.5, 4.0])
def test_each_kind_of_day_has_the_term_that_v_implies(x, y, gamma):
    def marginal(value, cap):
        return 1 - 1 / U if value <= 1 else 1 / (cap * U) if value >= cap else value**-2 / U

    if max(x, y) > 1:
        term = pair_term(x, y, gamma, CAPS)
        printed, joint = term / exponent(1, 1, gamma), term / U
    else:
        printed, joint = 1, 1 - exponent(1, 1, gamma) / U
    assert term_of_day(x, y, gamma, over_margins=False) == pytest.approx(printed, rel=1e-4)
    ratio = joint / (marginal(x, CAPS[0]) * marginal(y, CAPS[1]))
    assert term_of_day(x, y, gamma, over_margins=True) == pytest.approx(ratio, rel=1e-4)


@pytest.mark.parametrize("over_margins", [False, True])
def test_a_missing_end_leaves_the_edge_out_of_that_day(over_margins):
    assert [term_of_day(x, np.nan, 1.0, over_margins) for x in FIRST_END] == [1, 1, 1]


def test_merging_quiet_days_loses_nothing():
    x = simulated_pair(1.0, 300, 0)
    x[0, ::7] = x[1, ::11] = np.nan
    merged = day_terms(censored(x, CAPS), EDGE, np.ones(1), True)
    assert len(merged.counts) < 40
    assert merged.counts.sum() == 300
    one_by_one = sum(np.log(term_of_day(a, b, 1.0, True)) for a, b in x.T)
    assert merged.counts @ np.log(merged.terms[0]) == pytest.approx(one_by_one)


@given(st.integers(0, 2**32 - 1), st.floats(0.05, 6), st.sampled_from([(np.inf, np.inf), (5.0, 3.0), (1.5, 1.5)]))
def test_the_fit_is_the_likelihoods_maximum_whichever_end_comes_first(seed, gamma, caps):
    data = censored(simulated_pair(gamma, 800, seed), caps)
    found, turned = fit_edges(data, np.array([[0, 1], [1, 0]]))
    best = minimize_scalar(
        lambda log_gamma: -edge_log_likelihood(data, (0, 1), np.exp(log_gamma)),
        bounds=np.log([LOWEST_GAMMA, HIGHEST_GAMMA]),
    )
    assert edge_log_likelihood(data, (0, 1), found) >= -best.fun - 1e-7
    assert turned == pytest.approx(found, rel=1e-6)


@pytest.mark.parametrize("caps", [(np.inf, np.inf), (3.0, 5.0)])
def test_a_long_record_gives_back_its_gamma(caps):
    assert fit_edges(censored(simulated_pair(0.6, 200_000, 1), caps), EDGE)[0] == pytest.approx(0.6, rel=0.05)


def test_days_with_a_gap_are_left_out_pair_by_pair():
    x = simulated_pair(1.0, 1200, 2)
    with_gaps = x.copy()
    with_gaps[1, :400] = np.nan
    assert fit_edges(censored(with_gaps), EDGE) == pytest.approx(fit_edges(censored(x[:, 400:]), EDGE))


def test_degenerate_pairs_stop_at_the_bounds_or_have_no_fit():
    x = simulated_pair(1.0, 1200, 3)[0]
    assert fit_edges(censored([x, x]), EDGE)[0] == pytest.approx(LOWEST_GAMMA, rel=1e-3)
    assert fit_edges(censored([x, 0.01 / x]), EDGE)[0] == pytest.approx(HIGHEST_GAMMA, rel=1e-3)
    assert np.isnan(fit_edges(censored([[2, np.nan], [np.nan, 2]]), EDGE)[0])


@given(st.floats(-300, 8))
def test_the_normal_tail_agrees_with_scipy(z):
    assert log_normal_cdf(z) == pytest.approx(stats.norm.logcdf(z), rel=1e-9, abs=1e-15)
    assert inverse_mills_ratio(z) == pytest.approx(np.exp(stats.norm.logpdf(z) - stats.norm.logcdf(z)), rel=1e-8)
