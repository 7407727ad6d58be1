"""The two recipes. Each supplies the steps from a region's edges to a mixture that can be simulated.

`PAPER` follows Cisneros, Hazra and Huser as printed. `REFINED` departs where that does better on unseen seasons.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from core.extremes import dense
from core.extremes.chi import chi_from_gamma, fit_scale, scaled_mixture
from core.extremes.curves import square
from core.extremes.edge_weights import EdgeWeights, OnStep, fit_by_lbfgs, fit_by_stochastic_ascent
from core.extremes.empirical import EmpiricalChi
from core.extremes.kernel import FitError
from core.extremes.pairs import Censored, day_terms
from core.extremes.risk import ModelledRisk
from core.extremes.simulate import Mixture
from core.extremes.traits import TRAITS
from core.extremes.tree_sums import Elimination, log_tree_sum, plan_elimination
from core.extremes.trees import Trees, best_two, draw_directional, draw_exact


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
    """The paper's factor on every Γ, which offsets the loss of dependence along a tree's paths."""
    mixture: Mixture
    chi: np.ndarray


class Recipe(ABC):
    dense_share: float
    """How much of the mixture is one Hüsler-Reiss model on all pairs. The trees carry the rest."""

    def fit_weights(
        self, data: Censored, graph: Graph, rng: np.random.Generator, on_step: OnStep = lambda: None
    ) -> EdgeWeights:
        """β, which gives a spanning tree T the probability Π_{e in T} β_e / det Q(β)."""
        if np.isnan(graph.gamma).any():
            raise FitError("two neighbouring sites have no extreme day on which both reported")
        weights = self._search(plan_elimination(len(data.state), graph.edges), data, graph, rng, on_step)
        if not np.isfinite(weights.beta).all():
            raise FitError("the search for edge weights broke down")
        return weights

    def dependence(
        self, graph: Graph, beta: np.ndarray, empirical: EmpiricalChi, trees: int, rng: np.random.Generator
    ) -> Dependence:
        """Draw `trees` trees by β, and scale their Γ to the record's χ."""
        target = square(empirical.at_threshold[0])
        if np.isnan(target[tuple(graph.edges.T)]).all():
            raise FitError("too few extreme days are shared between neighbouring sites")
        return self._mix(plan_elimination(len(target), graph.edges), graph, beta, target, empirical, trees, rng)

    @abstractmethod
    def risk(self, risks: ModelledRisk) -> float:
        """The one that it reports."""

    @abstractmethod
    def _search(
        self, plan: Elimination, data: Censored, graph: Graph, rng: np.random.Generator, on_step: OnStep
    ) -> EdgeWeights: ...

    @abstractmethod
    def _mix(
        self,
        plan: Elimination,
        graph: Graph,
        beta: np.ndarray,
        target: np.ndarray,
        empirical: EmpiricalChi,
        trees: int,
        rng: np.random.Generator,
    ) -> Dependence: ...


@dataclass(frozen=True)
class Paper(Recipe):
    dense_share = TRAITS["paper"].dense_share

    def risk(self, risks: ModelledRisk) -> float:
        return risks.clipped

    def _search(
        self, plan: Elimination, data: Censored, graph: Graph, rng: np.random.Generator, on_step: OnStep
    ) -> EdgeWeights:
        return fit_by_stochastic_ascent(
            plan, day_terms(data, graph.edges, graph.gamma, over_margins=False), rng, on_step
        )

    def _mix(
        self,
        plan: Elimination,
        graph: Graph,
        beta: np.ndarray,
        target: np.ndarray,
        empirical: EmpiricalChi,
        trees: int,
        rng: np.random.Generator,
    ) -> Dependence:
        edges, gamma = graph.edges, graph.gamma
        drawn = draw_directional(edges, beta, graph.preference, trees, rng)
        on_edges = np.full_like(target, np.nan)
        on_edges[tuple(edges.T)] = target[tuple(edges.T)]
        a = fit_scale(edges, gamma, drawn, on_edges, largest=1.0)
        mixture = Mixture(edges, a * gamma, drawn)
        return Dependence(log_tree_sum(plan, beta)[1], drawn.most_probable(2), a, mixture, mixture.chi())


@dataclass(frozen=True)
class Refined(Recipe):
    dense_share: float = TRAITS["refined"].dense_share

    def risk(self, risks: ModelledRisk) -> float:
        return risks.matched

    def _search(
        self, plan: Elimination, data: Censored, graph: Graph, rng: np.random.Generator, on_step: OnStep
    ) -> EdgeWeights:
        return fit_by_lbfgs(plan, day_terms(data, graph.edges, graph.gamma, over_margins=True), on_step)

    def _mix(
        self,
        plan: Elimination,
        graph: Graph,
        beta: np.ndarray,
        target: np.ndarray,
        empirical: EmpiricalChi,
        trees: int,
        rng: np.random.Generator,
    ) -> Dependence:
        edges, gamma, dense_share = graph.edges, graph.gamma, self.dense_share
        favoured = beta * graph.preference
        drawn = draw_exact(plan, favoured, trees, rng)
        a, of_trees = scaled_mixture(edges, gamma, drawn, target)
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


PAPER, REFINED = Paper(), Refined()
BY_NAME: dict[str, Recipe] = {"refined": REFINED, "paper": PAPER}
