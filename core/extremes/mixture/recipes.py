"""The two recipes. Each supplies the steps from a region's edges to a mixture that can be simulated.

`PAPER` follows Cisneros, Hazra and Huser as printed. `REFINED` departs where that does better on unseen seasons.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from core.extremes.mixture import dense
from core.extremes.mixture.chi import chi_from_gamma, fit_scale, scaled_mixture
from core.extremes.mixture.edge_weights import EdgeWeights, OnStep, fit_by_lbfgs, fit_by_stochastic_ascent
from core.extremes.mixture.empirical import EmpiricalChi
from core.extremes.mixture.pairs import Censored, day_terms
from core.extremes.mixture.risk import ModelledRisk
from core.extremes.mixture.simulate import Mixture
from core.extremes.mixture.traits import TRAITS
from core.extremes.mixture.tree_sums import Elimination, log_tree_sum, plan_elimination
from core.extremes.mixture.trees import Trees, best_two, draw_directional, draw_exact
from core.extremes.numerics.curves import square
from core.extremes.numerics.kernel import FitError


@dataclass(frozen=True, eq=False)
class Graph:
    """The connected graph whose spanning trees are mixed.

    Attributes
    ----------
    edges
        Shape (edges, 2): pairs of sites, the lower first.
    gamma
        Shape (edges,): each edge's fitted Γ.
    preference
        Shape (edges,): how much each edge's direction is favoured. All ones favours none.
    """

    edges: np.ndarray
    gamma: np.ndarray
    preference: np.ndarray


@dataclass(frozen=True, eq=False)
class Dependence:
    """A region's fitted dependence model.

    Attributes
    ----------
    probability
        Shape (edges,): each edge's probability of being in a tree.
    best
        The two most probable trees, or the only one.
    a
        The bias correction: a factor on every Γ that offsets the loss of dependence along a tree's paths.
    mixture
        The model, ready to simulate.
    chi
        Shape (sites, sites): its χ.
    """

    probability: np.ndarray
    best: Trees
    a: float
    mixture: Mixture
    chi: np.ndarray


class Recipe(ABC):
    """The steps in which the recipes differ, and the checks that they share.

    Attributes
    ----------
    dense_share
        How much of the mixture is one Hüsler-Reiss model on all pairs. The trees carry the rest.
    """

    dense_share: float

    def fit_weights(
        self, data: Censored, graph: Graph, rng: np.random.Generator, on_step: OnStep = lambda: None
    ) -> EdgeWeights:
        """Estimate β, which gives a spanning tree T the probability Π_{e in T} β_e / det Q(β).

        Parameters
        ----------
        data
            The region's censored values.
        graph
            Its edges, with their Γ.
        rng
            For a stochastic search.
        on_step
            Called before each step of the search.

        Raises
        ------
        FitError
            If an edge has no Γ, or the search gives weights that are not finite.

        References
        ----------
        The paper, equation (15) and section 4.2.
        """
        if np.isnan(graph.gamma).any():
            raise FitError("two neighbouring sites have no extreme day on which both reported")
        weights = self._search(plan_elimination(len(data.state), graph.edges), data, graph, rng, on_step)
        if not np.isfinite(weights.beta).all():
            raise FitError("the search for edge weights broke down")
        return weights

    def dependence(
        self, graph: Graph, beta: np.ndarray, empirical: EmpiricalChi, trees: int, rng: np.random.Generator
    ) -> Dependence:
        """Draw trees by their edge weights, and scale their Γ to the empirical χ.

        Parameters
        ----------
        graph
            The region's edges, with their Γ.
        beta
            Shape (edges,).
        empirical
            The record's χ.
        trees
            The number of trees to draw.
        rng
            The source of the draws.

        Raises
        ------
        FitError
            If no edge has an empirical χ.

        References
        ----------
        The paper, sections 3.2.3 and 4.3.
        """
        target = square(empirical.at_threshold[0])
        if np.isnan(target[tuple(graph.edges.T)]).all():
            raise FitError("too few extreme days are shared between neighbouring sites")
        return self._mix(plan_elimination(len(target), graph.edges), graph, beta, target, empirical, trees, rng)

    @abstractmethod
    def risk(self, risks: ModelledRisk) -> float:
        """Choose the figure that this recipe reports as its risk."""

    @abstractmethod
    def _search(
        self, plan: Elimination, data: Censored, graph: Graph, rng: np.random.Generator, on_step: OnStep
    ) -> EdgeWeights:
        """Do the work of `fit_weights`."""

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
    ) -> Dependence:
        """Do the work of `dependence`. `target` is the empirical χ at the threshold, as a matrix."""


@dataclass(frozen=True)
class Paper(Recipe):
    """The paper's method: stochastic gradient ascent, random minimum spanning trees, and a ≤ 1 fitted on the edges."""

    dense_share = TRAITS["paper"].dense_share

    def risk(self, risks: ModelledRisk) -> float:
        """Choose the clipped risk."""
        return risks.clipped

    def _search(
        self, plan: Elimination, data: Censored, graph: Graph, rng: np.random.Generator, on_step: OnStep
    ) -> EdgeWeights:
        terms = day_terms(data, graph.edges, graph.gamma, over_margins=False)
        return fit_by_stochastic_ascent(plan, terms, rng, on_step)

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
        drawn = draw_directional(graph.edges, beta, graph.preference, trees, rng)
        ends = tuple(graph.edges.T)
        target_on_edges = np.full_like(target, np.nan)
        target_on_edges[ends] = target[ends]
        a = fit_scale(graph.edges, graph.gamma, drawn, target_on_edges, largest=1.0)
        mixture = Mixture(edges=graph.edges, gamma=a * graph.gamma, trees=drawn)
        _, probability = log_tree_sum(plan, beta)
        return Dependence(probability=probability, best=drawn.most_probable(2), a=a, mixture=mixture, chi=mixture.chi())


@dataclass(frozen=True)
class Refined(Recipe):
    """The default: penalised likelihood by L-BFGS, exact draws of trees, a fitted on all pairs, and a dense part."""

    dense_share: float = TRAITS["refined"].dense_share

    def risk(self, risks: ModelledRisk) -> float:
        """Choose the rank-matched risk."""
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
        preferred_beta = beta * graph.preference
        drawn = draw_exact(plan, preferred_beta, trees, rng)
        a, tree_chi = scaled_mixture(graph.edges, graph.gamma, drawn, target)

        # The dense part takes its pattern from the less noisy χ, and its scale from what the trees leave to explain.
        tree_share = 1 - self.dense_share
        pattern = square(empirical.around_threshold)
        unscaled_gamma = dense.gamma_for(np.where(np.isnan(pattern), tree_chi, pattern))
        dense_gamma = dense.scaled_to(unscaled_gamma, (target - tree_share * tree_chi) / self.dense_share)

        _, probability = log_tree_sum(plan, preferred_beta)
        return Dependence(
            probability=probability,
            best=best_two(plan, graph.edges, preferred_beta),
            a=a,
            mixture=Mixture(
                edges=graph.edges,
                gamma=a * graph.gamma,
                trees=drawn,
                dense_gamma=dense_gamma,
                dense_share=self.dense_share,
            ),
            chi=tree_share * tree_chi + self.dense_share * chi_from_gamma(dense_gamma),
        )


PAPER = Paper()
REFINED = Refined()
BY_NAME: dict[str, Recipe] = {"refined": REFINED, "paper": PAPER}
