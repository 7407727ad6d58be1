"""A region's dependence model, from its edges' Γ to a mixture that can be simulated, under either recipe."""

from dataclasses import dataclass

import numpy as np

from core.extremes import dense
from core.extremes.chi import chi_from_gamma, fit_scale, mixture_chi
from core.extremes.edge_weights import EdgeWeights, fit_by_lbfgs, fit_by_stochastic_ascent
from core.extremes.empirical import EmpiricalChi, square
from core.extremes.kernel import FitError
from core.extremes.pairs import Censored, day_terms
from core.extremes.simulate import Mixture
from core.extremes.tree_sums import log_tree_sum, plan_elimination
from core.extremes.trees import Trees, best_two, draw_directional, draw_exact

DENSE_SHARE = 0.75


@dataclass(frozen=True, eq=False)
class Graph:
    edges: np.ndarray
    gamma: np.ndarray
    preference: np.ndarray
    """How much each edge's direction is favoured; all ones for none."""


@dataclass(frozen=True, eq=False)
class Dependence:
    probability: np.ndarray
    """Each edge's chance of being in a tree."""
    best: Trees
    a: float
    mixture: Mixture
    chi: np.ndarray


def fit_weights(data: Censored, graph: Graph, recipe: str, rng: np.random.Generator) -> EdgeWeights:
    if np.isnan(graph.gamma).any():
        raise FitError("two neighbouring sites have no extreme day on which both reported")
    plan = plan_elimination(len(data.state), graph.edges)
    days = day_terms(data, graph.edges, graph.gamma, over_margins=recipe == "refined")
    weights = fit_by_lbfgs(plan, days) if recipe == "refined" else fit_by_stochastic_ascent(plan, days, rng)
    if not np.isfinite(weights.beta).all():
        raise FitError("the search for edge weights broke down")
    return weights


def build_dependence(
    graph: Graph,
    beta: np.ndarray,
    empirical: EmpiricalChi,
    recipe: str,
    trees: int,
    rng: np.random.Generator,
    dense_share: float = DENSE_SHARE,
) -> Dependence:
    edges, gamma, target = graph.edges, graph.gamma, square(empirical.at_threshold[0])
    if np.isnan(target[tuple(edges.T)]).all():
        raise FitError("too few extreme days are shared between neighbouring sites")
    plan = plan_elimination(len(target), edges)
    if recipe == "paper":
        drawn = draw_directional(edges, beta, graph.preference, trees, rng)
        on_edges = np.full_like(target, np.nan)
        on_edges[tuple(edges.T)] = target[tuple(edges.T)]
        a = fit_scale(edges, gamma, drawn, on_edges, largest=1.0)
        mixture = Mixture(edges, a * gamma, drawn)
        return Dependence(log_tree_sum(plan, beta)[1], drawn.most_probable(2), a, mixture, mixture.chi())

    favoured = beta * graph.preference
    drawn = draw_exact(plan, favoured, trees, rng)
    a = fit_scale(edges, gamma, drawn, target)
    of_trees = mixture_chi(edges, gamma, drawn, a)
    pattern = square(empirical.around_threshold)
    dense_gamma = dense.scaled_to(
        dense.gamma_for(np.where(np.isnan(pattern), of_trees, pattern)),
        (target - (1 - dense_share) * of_trees) / dense_share,
    )
    return Dependence(
        log_tree_sum(plan, favoured)[1],
        best_two(plan, edges, favoured),
        a,
        Mixture(edges, a * gamma, drawn, dense_gamma, dense_share),
        (1 - dense_share) * of_trees + dense_share * chi_from_gamma(dense_gamma),
    )
