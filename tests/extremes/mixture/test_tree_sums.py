import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import logsumexp

from benchmarks.synthetic.fields import lattice_points
from benchmarks.synthetic.lattice import sites_at
from core.extremes.mixture.edge_weights import RIDGE, TreeLikelihood, fit_by_lbfgs, fit_by_stochastic_ascent
from core.extremes.mixture.pairs import DayTerms
from core.extremes.mixture.tree_sums import log_tree_sum, plan_elimination
from core.geography.graphs import neighbour_graph
from tests.extremes.by_hand import LATTICE, spanning_trees, tree_probabilities, weighted_graphs


def random_days(edges, days, seed):
    rng = np.random.default_rng(seed)
    return DayTerms(rng.lognormal(0, 1.5, (len(edges), days)), rng.integers(1, 5, days).astype(float))


def mixture_log_likelihood(eta, trees, days):
    prior = eta[trees].sum(axis=1)
    return days.counts @ logsumexp((prior - logsumexp(prior))[:, None] + np.log(days.terms)[trees].sum(axis=1), axis=0)


@given(weighted_graphs(spread=8))
def test_the_sum_and_the_edge_probabilities_match_enumeration(graph):
    edges, weights = graph
    trees = spanning_trees(edges)
    total, probability = log_tree_sum(plan_elimination(edges.max() + 1, edges), weights)
    assert total == pytest.approx(np.log(weights[trees].prod(axis=1).sum()), abs=1e-10)
    chances = tree_probabilities(trees, weights)
    assert probability == pytest.approx([chances[(trees == e).any(axis=1)].sum() for e in range(len(edges))], abs=1e-8)


def test_cayleys_formula_holds_where_a_plain_determinant_overflows():
    edges = np.array(nx.complete_graph(200).edges)
    total, probability = log_tree_sum(plan_elimination(200, edges), np.ones(len(edges)))
    assert total == pytest.approx(198 * np.log(200))
    np.testing.assert_allclose(probability, 2 / 200)


def test_a_large_lattice_matches_the_laplacians_determinant_and_inverse():
    edges = neighbour_graph(sites_at(lattice_points(11, 10)))
    weights = np.random.default_rng(0).lognormal(-12, 2, len(edges))
    incidence = (np.eye(110)[edges[:, 0]] - np.eye(110)[edges[:, 1]])[:, 1:]
    laplacian = incidence.T * weights @ incidence
    total, probability = log_tree_sum(plan_elimination(110, edges), weights)
    assert total == pytest.approx(np.linalg.slogdet(laplacian)[1])
    np.testing.assert_allclose(probability, weights * np.diag(incidence @ np.linalg.solve(laplacian, incidence.T)))
    assert probability.sum() == pytest.approx(109)


@given(weighted_graphs(), st.sampled_from([1, 63, 64, 150]), st.integers(0, 1000))
def test_the_likelihood_matches_enumeration_and_its_gradient_finite_differences(graph, count, seed):
    edges, eta = graph[0], np.log(graph[1])
    days, trees = random_days(edges, count, seed), spanning_trees(edges)
    likelihood = TreeLikelihood(plan_elimination(edges.max() + 1, edges), days)
    value, gradient, diagonal = likelihood(eta)
    assert value == pytest.approx(mixture_log_likelihood(eta, trees, days), abs=1e-8)
    differences = [
        (mixture_log_likelihood(eta + step, trees, days) - mixture_log_likelihood(eta - step, trees, days)) / 2e-5
        for step in 1e-5 * np.eye(len(eta))
    ]
    assert gradient == pytest.approx(differences, abs=1e-5)
    bends = [(likelihood(eta + step)[1] - likelihood(eta - step)[1]) / 2e-5 for step in 1e-5 * np.eye(len(eta))]
    assert diagonal == pytest.approx(np.diag(bends), abs=1e-5)


@pytest.mark.parametrize("spread", [1.5, 5, 12], ids=["usual", "wide", "too wide for single precision"])
def test_the_search_ends_where_scipys_does_in_double_precision(spread):
    edges, rng = neighbour_graph(sites_at(lattice_points(7, 8))), np.random.default_rng(0)
    days = DayTerms(rng.lognormal(rng.normal(0, 2, (len(edges), 1)), spread, (len(edges), 200)), np.ones(200))
    plan = plan_elimination(56, edges)
    likelihood = TreeLikelihood(plan, days)

    def loss(eta):
        value, gradient, _ = likelihood(eta)
        return RIDGE * eta @ eta / 2 - value, RIDGE * eta - gradient

    best = minimize(loss, np.zeros(len(edges)), jac=True, method="L-BFGS-B", options={"ftol": 0, "gtol": 1e-4})
    fit = fit_by_lbfgs(plan, days)
    assert fit.converged
    assert loss(np.log(fit.beta) - np.log(fit.beta).mean())[0] - best.fun < 0.02
    np.testing.assert_allclose(log_tree_sum(plan, fit.beta)[1], log_tree_sum(plan, np.exp(best.x))[1], atol=0.01)


def test_lbfgs_reaches_the_ridge_optimum_of_the_enumerated_likelihood():
    days, trees = random_days(LATTICE, 80, 1), spanning_trees(LATTICE)
    fit = fit_by_lbfgs(plan_elimination(6, LATTICE), days)
    best = minimize(lambda eta: RIDGE * eta @ eta / 2 - mixture_log_likelihood(eta, trees, days), np.zeros(11)).x
    assert fit.converged
    np.testing.assert_allclose(fit.beta, np.exp(best) / np.linalg.norm(np.exp(best)), rtol=0.02)


def test_stochastic_ascent_gains_nearly_all_that_the_likelihood_allows():
    days, trees = random_days(LATTICE, 300, 2), spanning_trees(LATTICE)
    days = DayTerms(days.terms * np.linspace(1, 2, 11)[:, None], days.counts)
    fit = fit_by_stochastic_ascent(plan_elimination(6, LATTICE), days, np.random.default_rng(0))
    start, reached = (mixture_log_likelihood(eta, trees, days) for eta in (np.zeros(11), np.log(fit.beta)))
    best = -minimize(lambda eta: -mixture_log_likelihood(eta, trees, days), np.zeros(11)).fun
    assert reached - start > 0.95 * (best - start)
    assert np.linalg.norm(fit.beta) == pytest.approx(1)
