import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from benchmarks.synthetic.fields import brown_resnick, distances, lattice_points, true_chi
from core.extremes.mixture import dense
from core.extremes.mixture.chi import chi_from_gamma, fit_scale, gamma_from_chi, mixture_chi, scaled_mixture
from core.extremes.mixture.empirical import ExtremeDays, variogram
from core.extremes.mixture.rarer_levels import log_ratio_chi
from core.extremes.mixture.trees import Trees
from core.extremes.numerics.curves import smooth, square
from core.extremes.tails.margins import Record
from tests.extremes.by_hand import LATTICE, path_sums, spanning_trees, tree_probabilities, weighted_graphs

seeds = st.integers(0, 2**32 - 1)


def all_trees(edges, beta):
    trees = spanning_trees(edges)
    return Trees(trees, np.log(tree_probabilities(trees, beta)))


def extreme_days(values, *quantiles):
    return ExtremeDays.of(Record.of(values, np.arange(values.shape[1]) * 4 // values.shape[1]), quantiles)


def test_chi_uses_the_corrected_formula():
    assert chi_from_gamma(np.array(1.0)) == pytest.approx(0.617, abs=5e-4)
    gamma = np.geomspace(1e-4, 100, 20)
    np.testing.assert_allclose(gamma_from_chi(true_chi(gamma)), gamma)


def test_chi_and_the_variogram_match_the_r_package_graphical_extremes(real_data, danube):
    def table(name):
        return pd.read_csv(real_data / f"reference/danube/{name}.csv")

    np.testing.assert_allclose(chi_from_gamma(table("gamma2chi").gamma), table("gamma2chi").chi, rtol=1e-8)
    np.testing.assert_allclose(variogram(danube), table("emp_vario_p90"), atol=1e-8)
    # 42 of the 428 events are above 1 on that package's scale.
    np.testing.assert_allclose(square(extreme_days(danube, 0.903).chi(0.903)[0]), table("emp_chi_p90"), atol=1e-8)
    fits, flow = table("edge_mle_censored_p90"), Trees(np.arange(30)[None], np.zeros(1))
    along_rivers = mixture_chi(fits[["from", "to"]].to_numpy() - 1, fits.gamma.to_numpy(), flow, 1.0)
    np.testing.assert_allclose(along_rivers, true_chi(table("complete_gamma_flow_mle").to_numpy()), atol=1e-5)


@given(weighted_graphs(), st.floats(0.05, 5))
def test_the_mixtures_chi_is_the_weighted_mean_over_its_trees(graph, a):
    edges, gamma = graph
    trees = all_trees(edges, 1 / gamma)
    each = [true_chi(path_sums(edges[tree], a * gamma[tree])) for tree in trees.edges]
    np.testing.assert_allclose(mixture_chi(edges, gamma, trees, a), np.average(each, 0, trees.weights), atol=1e-5)


@pytest.mark.parametrize("nodes", [2, 32, 33, 34, 70])
def test_a_trees_chi_follows_its_paths_across_blocks_of_lanes(nodes):
    rng = np.random.default_rng(nodes)
    edges = rng.permutation(nodes)[np.array([(rng.integers(node), node) for node in range(1, nodes)])]
    gamma = np.exp(rng.uniform(np.log(1e-4), np.log(100), nodes - 1))
    tree = Trees(np.arange(nodes - 1)[None], np.zeros(1))
    np.testing.assert_allclose(mixture_chi(edges, gamma, tree, 1.0), true_chi(path_sums(edges, gamma)), atol=3e-6)


@pytest.mark.parametrize("a", [0.05, 0.7, 4.0])
def test_the_factor_a_is_the_least_squares_one(a):
    rng = np.random.default_rng(0)
    gamma, trees = rng.uniform(0.2, 1, 11), all_trees(LATTICE, rng.lognormal(size=11))
    target = mixture_chi(LATTICE, gamma, trees, a) + rng.normal(0, 0.03, (6, 6))
    target[0, 5] = np.nan
    best = minimize_scalar(
        lambda trial: np.nansum(np.triu(mixture_chi(LATTICE, gamma, trees, trial) - target, 1) ** 2), bounds=(0.01, 9)
    ).x
    assert fit_scale(LATTICE, gamma, trees, target) == pytest.approx(best, rel=5e-3)
    assert fit_scale(LATTICE, gamma, trees, target, largest=1.0) == pytest.approx(min(best, 1), rel=5e-3)
    quick, chi = scaled_mixture(LATTICE, gamma, trees, target)
    assert quick == pytest.approx(best, rel=5e-3)
    np.testing.assert_allclose(chi, mixture_chi(LATTICE, gamma, trees, quick), atol=1e-4)


@given(seeds, st.floats(0, 0.3))
def test_the_empirical_chi_counts_the_days_that_both_sites_have(seed, missing):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(3, 400)) + rng.normal(size=400)
    values[rng.random(values.shape) < missing] = np.nan
    found = extreme_days(values, 0.8).chi(0.8)
    for replicate, kept in ((0, values), (1, values[:, 100:])):
        above = kept > np.nanquantile(kept, 0.8, axis=1, keepdims=True)
        shared = above[[0, 2]][:, ~np.isnan(kept[0] + kept[2])]
        assert square(found[replicate])[0, 2] == pytest.approx(shared.all(axis=0).sum() / shared.sum(axis=1).mean())


@pytest.mark.parametrize("missing", [0, 0.1])
def test_the_variogram_is_the_mean_over_roots(missing):
    rng = np.random.default_rng(1)
    x = rng.lognormal(-1, 1, (4, 300))
    x[rng.random(x.shape) < missing] = np.nan
    expected = np.mean([np.nanvar(np.log(x[1] / x[3])[root > 1], ddof=1) for root in x])
    assert variogram(x)[3, 1] == pytest.approx(expected)


def test_chi_of_u_is_level_for_a_max_stable_pair_and_zero_for_independent_sites():
    rng = np.random.default_rng(2)
    stable = extreme_days(brown_resnick(1 - np.eye(2), 200_000, rng), 0.7, 0.975)
    unrelated = extreme_days(rng.random((2, 200_000)), 0.7, 0.975)
    for quantile in (0.7, 0.975):
        assert log_ratio_chi(stable.chi(quantile)[0, 0], quantile) == pytest.approx(true_chi(1.0), abs=0.015)
        assert log_ratio_chi(unrelated.chi(quantile)[0, 0], quantile) == pytest.approx(0, abs=0.015)


def test_the_dense_fit_leaves_a_valid_model_as_it_is():
    gamma = 0.3 * distances(lattice_points(4, 5))
    np.testing.assert_allclose(dense.gamma_for(true_chi(gamma)), gamma, atol=1e-6)
    np.testing.assert_allclose(dense.scaled_to(gamma, true_chi(2 * gamma)), 2 * gamma, rtol=2e-3)


@given(seeds, st.integers(3, 12))
def test_the_dense_fit_is_a_valid_variogram_whatever_chi_it_is_given(seed, sites):
    chi = square(np.random.default_rng(seed).uniform(-0.2, 1.2, sites * (sites - 1) // 2).clip(0, 1))
    gamma = dense.gamma_for(chi)
    covariance = (gamma[0, 1:, None] + gamma[0, 1:] - gamma[1:, 1:]) / 2
    assert np.linalg.eigvalsh(covariance).min() > -1e-8
    np.testing.assert_allclose(dense.squared_distances(dense.classical_scaling(gamma)), gamma, atol=1e-6)
    np.testing.assert_allclose(dense.squared_distances(dense.cholesky_points(gamma)), gamma, atol=1e-6)


def test_the_curve_follows_a_straight_line_to_its_ends():
    km = np.random.default_rng(3).uniform(50, 500, 200)
    grid, curves = smooth(km, 1 - km[None] / 600)
    assert (grid[0], grid[-1]) == (km.min(), km.max())
    np.testing.assert_allclose(curves[0], 1 - grid / 600, atol=1e-3)


def test_repeated_distances_weigh_as_much_as_distances_a_hair_apart():
    rng = np.random.default_rng(4)
    km, values = rng.choice([50.0, 71, 100, 400, 900], 60, p=[0.4, 0.3, 0.2, 0.05, 0.05]), rng.random((1, 60))
    np.testing.assert_allclose(smooth(km, values)[1], smooth(km + np.arange(60) * 2e-6, values)[1], atol=1e-4)
