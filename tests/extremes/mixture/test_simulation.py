import numpy as np
import pytest
from scipy import stats

from benchmarks.synthetic.fields import brown_resnick, distances, lattice_points, true_chi
from core.extremes.mixture.risk import modelled_risk, observed_risk
from core.extremes.mixture.simulate import Mixture, _standard_normals, simulate_events
from core.extremes.mixture.trees import Trees
from core.extremes.tails.margins import Record, fit_margins
from tests.extremes.by_hand import LATTICE, exponent, path_sums, spanning_trees

GAMMA = np.linspace(0.2, 2.5, len(LATTICE))
TREES = Trees(spanning_trees(LATTICE)[[0, 90, -1]], np.log([0.5, 0.3, 0.2]))
PATHS = [path_sums(LATTICE[tree], GAMMA[tree]) for tree in TREES.edges]
DENSE = 0.8 * distances(lattice_points(2, 3)) ** 1.5


def literal_events(count, rng):
    """A tree, a root, a unit Pareto there and Gaussian steps, weighted by 1 / #{X > 1}. Events × sites."""
    tree, root = rng.choice(3, count, p=TREES.weights), rng.integers(6, size=count)
    x = np.empty((count, 6))
    for index, gamma in enumerate(PATHS):
        for k in range(6):
            rows = (tree == index) & (root == k)
            steps = rng.multivariate_normal(-gamma[k] / 2, (gamma[k][:, None] + gamma[k] - gamma) / 2, rows.sum())
            x[rows] = np.exp(steps) / rng.random((rows.sum(), 1))
    return x, 1 / (x > 1).sum(axis=1)


@pytest.mark.parametrize("dense_share", [0.0, 0.75])
def test_simulated_chi_matches_the_formula(dense_share):
    mixture = Mixture(LATTICE, GAMMA, TREES, DENSE if dense_share else None, dense_share)
    of_trees = np.average([true_chi(gamma) for gamma in PATHS], 0, TREES.weights)
    expected = (1 - dense_share) * of_trees + dense_share * true_chi(DENSE)
    rng = np.random.default_rng(0)
    events = simulate_events(mixture, 300_000, rng)
    above = events.profiles / rng.random((300_000, 1)) > 1
    both = above.T * events.weights @ above
    np.testing.assert_allclose(mixture.chi(), expected, atol=1e-5)
    np.testing.assert_allclose(both / np.diag(both), expected, atol=0.01)
    np.testing.assert_allclose(np.diag(both), 1 / events.extremal_coefficient, rtol=0.015)


def test_a_simulated_pair_has_the_husler_reiss_exponent():
    pair = Mixture(np.array([[0, 1]]), np.array([1.3]), Trees(np.array([[0]]), np.zeros(1)))
    events = simulate_events(pair, 200_000, np.random.default_rng(1))
    for corner in [(1, 1), (1, 3), (5, 2)]:
        found = events.extremal_coefficient * events.weights @ (events.profiles / corner).max(axis=1)
        assert found == pytest.approx(exponent(*corner, 1.3), rel=0.005)


def test_no_end_of_a_large_region_is_favoured_when_draws_are_few():
    sites = 1200
    chain = np.column_stack([np.arange(sites - 1), np.arange(1, sites)])
    mixture = Mixture(chain, np.full(sites - 1, 0.2), Trees(np.arange(sites - 1)[None], np.zeros(1)))
    events = simulate_events(mixture, 2000, np.random.default_rng(2))
    chance_above = events.extremal_coefficient * events.weights @ events.profiles
    np.testing.assert_allclose(chance_above.reshape(3, -1).mean(axis=1), 1, atol=0.08)


@pytest.mark.parametrize("cap", [None, 70.0])
def test_risk_matches_a_literal_simulation_taken_back_to_the_datas_scale(cap):
    rng = np.random.default_rng(3)
    values = np.minimum(25 + 10 * np.log(brown_resnick(DENSE, 4000, rng)), cap or np.inf)
    record = Record.of(values, np.arange(4000) // 400, cap)
    tail = fit_margins(record, 0.95).tail
    risk = modelled_risk(record, tail, simulate_events(Mixture(LATTICE, GAMMA, TREES), 100_000, rng), 20.0, rng)

    x, weight = literal_events(200_000, rng)
    event_days = (values > tail.threshold[:, None]).any(axis=0)
    clipped, matched = np.empty((2, *x.shape))
    for site, (series, here) in enumerate(zip(values, x.T, strict=True)):
        law = stats.genpareto(tail.shape[site], tail.threshold[site], tail.scale[site])
        high, below = np.minimum(law.isf(np.minimum(1 / here, 1)), cap or np.inf), here <= 1
        clipped[:, site] = np.where(below, np.quantile(series, np.clip(1 - 1 / (20 * here), 0, 1)), high)
        order = np.argsort(here)
        rank = np.empty(len(here))
        rank[order] = np.cumsum(weight[order]) / weight[below].sum()
        seen = series[event_days & (series <= tail.threshold[site])]
        matched[:, site] = np.where(below, np.quantile(seen, np.minimum(rank, 1)), high)
    assert risk.clipped == pytest.approx(np.average(clipped.mean(axis=1), weights=weight), abs=0.15)
    assert risk.matched == pytest.approx(np.average(matched.mean(axis=1), weights=weight), abs=0.15)


def test_observed_risk_is_the_mean_over_sites_on_event_days():
    values = np.array([[1, 9, 2, 8, 3, 1], [2, np.nan, 7, 4, 1, 1]])
    record = Record.of(values, np.array([0, 0, 0, 1, 1, 1]))
    by_replicate = [((9 + 2 + 8) / 3 + (7 + 4) / 2) / 2, (8 + 4) / 2, ((9 + 2) / 2 + 7) / 2]
    assert observed_risk(record, np.full((3, 2), 5.0)) == pytest.approx(by_replicate)


def test_compiled_normal_draws_are_numpys():
    compiled = _standard_normals(np.random.default_rng(0), (1000, 100))
    np.testing.assert_allclose(compiled, np.random.default_rng(0).standard_normal((1000, 100)), rtol=1e-14)
