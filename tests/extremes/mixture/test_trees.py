from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy.stats import binom, chisquare

from benchmarks.synthetic.fields import lattice_points
from benchmarks.synthetic.lattice import sites_at
from core.extremes.mixture.tree_sums import log_tree_sum, plan_elimination
from core.extremes.mixture.trees import best_two, draw_directional, draw_exact
from core.geography.graphs import neighbour_graph
from tests.extremes.by_hand import LATTICE, spanning_trees, tree_probabilities, weighted_graphs

KITE = np.array([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])


def tally(drawn, trees):
    counts = Counter(map(tuple, np.sort(drawn, axis=1).tolist()))
    return np.array([counts[tuple(tree)] for tree in trees.tolist()])


def race_probabilities(edges, rates, chosen=()):
    """The law of the minimum spanning tree of exponential values: each open edge comes next by its rate."""
    open_edges = [e for e in range(len(edges)) if e not in chosen and nx.is_forest(nx.Graph(list(edges[[*chosen, e]])))]
    if not open_edges:
        return Counter({tuple(sorted(chosen)): 1.0})
    law = Counter()
    for edge in open_edges:
        for tree, chance in race_probabilities(edges, rates, (*chosen, edge)).items():
            law[tree] += chance * rates[edge] / rates[open_edges].sum()
    return law


@pytest.mark.parametrize("edges", [KITE, LATTICE, np.array(nx.complete_graph(5).edges)])
def test_exact_draws_have_the_enumerated_law(edges):
    rng, trees = np.random.default_rng(0), spanning_trees(edges)
    beta = rng.lognormal(0, 0.6, len(edges))
    drawn = draw_exact(plan_elimination(edges.max() + 1, edges), beta, 100_000, rng)
    assert chisquare(tally(drawn.edges, trees), 100_000 * tree_probabilities(trees, beta)).pvalue > 0.001
    np.testing.assert_allclose(drawn.weights, 1e-5)


@pytest.mark.parametrize("spread", [1, 6])
def test_exact_draws_on_a_lattice_use_each_edge_as_often_as_they_should(spread):
    edges, rng = neighbour_graph(sites_at(lattice_points(7, 8))), np.random.default_rng(1)
    plan, beta = plan_elimination(56, edges), rng.lognormal(0, spread, len(edges))
    drawn = draw_exact(plan, beta, 5000, rng).edges
    assert all(nx.is_tree(nx.Graph(edges[tree].tolist())) and len(set(tree)) == 55 for tree in drawn[:100])
    low, high = binom.interval(1 - 1e-5, 5000, np.clip(log_tree_sum(plan, beta)[1], 0, 1))
    used = np.bincount(drawn.ravel(), minlength=len(edges))
    assert ((low <= used) & (used <= high)).all()


def test_directional_draws_have_the_enumerated_law():
    beta, preference, rng = np.array([1, 2, 0.5, 1.5, 1]), np.array([3.0, 1, 1, 1, 3]), np.random.default_rng(2)
    trees, law = spanning_trees(KITE), race_probabilities(KITE, beta * preference)
    drawn = np.concatenate([draw_directional(KITE, beta, preference, 1, rng).edges for _ in range(5000)])
    assert chisquare(tally(drawn, trees), [5000 * law[tuple(tree)] for tree in trees.tolist()]).pvalue > 0.001


def test_reweighted_directional_draws_are_the_exact_mixture_once_every_tree_is_drawn():
    rng, trees = np.random.default_rng(3), spanning_trees(LATTICE)
    beta = rng.lognormal(0, 0.3, len(LATTICE))
    drawn = draw_directional(LATTICE, beta, np.linspace(1, 2, len(LATTICE)), 50_000, rng)
    assert np.array_equal(drawn.edges, trees)
    np.testing.assert_allclose(drawn.weights, tree_probabilities(trees, beta))
    np.testing.assert_allclose(drawn.most_probable(2).weights, np.sort(tree_probabilities(trees, beta))[:-3:-1])


@given(weighted_graphs())
def test_the_two_best_trees_match_enumeration(graph):
    edges, beta = graph
    trees = spanning_trees(edges)
    chances = tree_probabilities(trees, beta)
    best = best_two(plan_elimination(edges.max() + 1, edges), edges, beta)
    np.testing.assert_allclose(best.weights, np.sort(chances)[::-1][:2])
    np.testing.assert_allclose(np.sort(chances[tally(best.edges, trees) == 1])[::-1], best.weights)


def test_the_best_tree_matches_the_r_package_graphical_extremes(real_data):
    variogram = pd.read_csv(real_data / "reference/danube/emp_vario_p90.csv").to_numpy()
    expected = pd.read_csv(real_data / "reference/danube/emst_vario_p90.csv")[["i", "j"]].to_numpy() - 1
    edges = np.array(nx.complete_graph(31).edges)
    best = best_two(plan_elimination(31, edges), edges, 1 / variogram[tuple(edges.T)]).edges[0]
    assert sorted(edges[best].tolist()) == sorted(np.sort(expected).tolist())
