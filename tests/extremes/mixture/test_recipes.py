"""Whole fits: against fields whose answer is known, against real data, and step by step for each recipe."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from benchmarks.synthetic.fields import as_index, brown_resnick, distances, lattice_points, true_chi
from benchmarks.synthetic.lattice import DECADE, as_block, region_model, region_results
from core.extremes.numerics.curves import square
from core.study.settings import RECIPES, Settings
from tests.extremes.by_hand import path_sums

POINTS = lattice_points(7, 8)
GAMMA = 0.3 * distances(POINTS)
PAIRS = np.triu_indices(56, 1)


@pytest.fixture(scope="module")
def fields():
    return [as_index(brown_resnick(GAMMA, len(DECADE.dates), np.random.default_rng(seed))) for seed in range(20)]


def mean_error(fields, recipe):
    fits = [region_results(as_block(field, POINTS), Settings(recipe=recipe)) for field in fields]
    return np.mean([np.sqrt(np.mean((fit.chi_model - true_chi(GAMMA)[PAIRS]) ** 2)) for fit in fits])


def test_chi_of_a_brown_resnick_field_is_recovered(fields):
    assert mean_error(fields, "refined") < 0.06


def test_gaps_cost_little(fields):
    rng = np.random.default_rng(0)
    assert mean_error([np.where(rng.random(f.shape) < 0.1, np.nan, f) for f in fields[:5]], "refined") < 0.06


def test_capping_a_fifth_of_the_exceedances_typically_moves_little_unless_the_cap_is_ignored(fields):
    def medians(values, cap):
        model = region_model(as_block(values, POINTS, cap=cap), Settings())
        return np.median(model.sites.margins.tail.shape), np.median(model.graph.gamma)

    moves = []
    for field in fields:
        cap = float(np.float32(np.quantile(field, 0.99)))
        capped = np.minimum(field, cap)
        plain, censored, ignored = medians(field, None), medians(capped, cap), medians(capped, None)
        moves.append((censored[0] - plain[0], censored[1] / plain[1] - 1, ignored[0] - plain[0]))
    shape, gamma, shape_if_ignored = np.maximum(np.abs(np.mean(moves, axis=0)), np.median(np.abs(moves), axis=0))
    assert shape < 0.1
    assert gamma < 0.15
    assert shape_if_ignored > 0.5


def test_the_paper_recipe_follows_the_paper(fields):
    block, settings = as_block(fields[0], POINTS), Settings(recipe="paper", trees=40)
    model = region_model(block, settings)
    edges, gamma, beta, fit = model.graph.edges, model.graph.gamma, model.weights.beta, model.dependence
    trees = fit.mixture.trees
    assert np.linalg.norm(beta) == pytest.approx(1)
    log_products = np.log(beta)[trees.edges].sum(axis=1)
    assert np.ptp(trees.log_probability - log_products) < 1e-9
    assert trees.weights.sum() == pytest.approx(1)
    assert np.array_equal(fit.best.edges, trees.edges[np.argsort(-log_products)[:2]])

    paths = np.array([path_sums(edges[tree], gamma[tree]) for tree in trees.edges])
    on_edges, empirical = paths[:, *edges.T], square(model.empirical.at_threshold[0])[*edges.T]
    best = minimize_scalar(lambda a: np.sum((trees.weights @ true_chi(a * on_edges) - empirical) ** 2), bounds=(0, 1))
    assert fit.a == pytest.approx(best.x, rel=5e-3)
    np.testing.assert_allclose(fit.chi, np.average(true_chi(fit.a * paths), 0, trees.weights), atol=1e-5)
    results = region_results(block, settings)
    assert results.risk == results.risk_published


@pytest.mark.parametrize("recipe", RECIPES)
def test_the_reported_chi_is_that_of_the_simulated_events(fields, recipe):
    model = region_model(as_block(fields[1], POINTS), Settings(recipe=recipe))
    profiles, chance = model.events.profiles, model.events.weights
    simulated = chance @ np.minimum(profiles[:, PAIRS[0]], profiles[:, PAIRS[1]]) * model.events.extremal_coefficient
    assert np.sqrt(np.mean((simulated - model.dependence.chi[PAIRS]) ** 2)) < 0.02


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_favoured_direction_gets_more_of_the_trees_edges(fields, recipe):
    def west_east_share(directions):
        model = region_model(as_block(fields[2], POINTS), Settings(recipe=recipe, directions=directions))
        return np.mean(np.diff(model.graph.edges)[model.dependence.mixture.trees.edges] == 1)

    assert west_east_share((20, 1, 1, 1)) > west_east_share((1, 1, 1, 1)) + 0.1


@pytest.mark.parametrize("recipe", RECIPES)
def test_the_seed_decides_the_numbers(fields, recipe):
    block = as_block(fields[3], POINTS)
    first, again, other = (region_results(block, Settings(recipe=recipe, seed=seed)) for seed in (1, 1, 2))
    assert first.risk == again.risk != other.risk
    assert np.array_equal(first.chi_model, again.chi_model)


@pytest.mark.parametrize("recipe", RECIPES)
@pytest.mark.parametrize("alike", [True, False])
def test_identical_and_unrelated_sites_both_fit(recipe, alike):
    values = np.random.default_rng(4).gumbel(20, 5, (1 if alike else 9, len(DECADE.dates))) * np.ones((9, 1))
    fit = region_results(as_block(values, lattice_points(3, 3)), Settings(recipe=recipe))
    assert fit.failure == ""
    assert np.median(fit.chi_model) == pytest.approx(float(alike), abs=0.1)


def test_a_region_with_two_fitted_sites_fails_with_its_reason(fields):
    values = fields[0][:4].copy()
    values[2:, 400:] = np.nan
    assert region_results(as_block(values, POINTS[:4]), Settings()).failure.startswith("2 of its sites")
