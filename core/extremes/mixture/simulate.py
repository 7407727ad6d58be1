"""Multivariate Pareto events, drawn from a mixture of Hüsler-Reiss exponent measures."""

from dataclasses import dataclass

import numpy as np

from core.extremes.mixture.chi import chi_from_gamma, mixture_chi
from core.extremes.mixture.dense import cholesky_points
from core.extremes.mixture.trees import RootedTrees, Trees, root_trees
from core.extremes.numerics.kernel import kernel

_LOWEST_LOG_PROFILE = -60  # as good as zero, but clear of single precision's slow subnormal numbers


@dataclass(frozen=True, eq=False)
class Mixture:
    """A mixture of exponent measures: Hüsler-Reiss trees, and perhaps one Hüsler-Reiss model on all pairs.

    Attributes
    ----------
    edges
        Shape (edges, 2): the graph's pairs of sites.
    gamma
        Shape (edges,): their Γ, already scaled by the bias correction a.
    trees
        The trees and their probabilities.
    dense_gamma
        Shape (sites, sites): the variogram of the model on all pairs, if there is one.
    dense_share
        That model's weight. The trees carry the rest.

    References
    ----------
    The paper, section 3.2.3, which has trees alone.
    """

    edges: np.ndarray
    gamma: np.ndarray
    trees: Trees
    dense_gamma: np.ndarray | None = None
    dense_share: float = 0.0

    def chi(self) -> np.ndarray:
        """Compute χ, which is the weighted mean of the parts' χ, with shape (sites, sites)."""
        tree_chi = mixture_chi(self.edges, self.gamma, self.trees, a=1.0)
        if self.dense_gamma is None:
            return tree_chi
        return (1 - self.dense_share) * tree_chi + self.dense_share * chi_from_gamma(self.dense_gamma)


@dataclass(frozen=True, eq=False)
class Events:
    """A weighted sample of the spectral measure. An event is X = R W, with a unit Pareto radius R and a profile W.

    Attributes
    ----------
    profiles
        Shape (draws, sites): W, whose largest value in each row is 1.
    weights
        Shape (draws,): the profiles' probabilities, which sum to 1.
    extremal_coefficient
        V(1), from 1 to the number of sites: the events for each extreme day at any one site.
    """

    profiles: np.ndarray
    weights: np.ndarray
    extremal_coefficient: float

    def at_sites(self, sites: np.ndarray) -> "Events":
        """Give the events of a sub-vector: those in which at least one of some sites is above its threshold.

        With M = max W over those sites, an event reaches them with probability M. So their profiles are W / M, with
        weights in proportion to M. Every site's E(W) is 1 / V(1), so their V(1) is E(M) over their mean E(W). That
        ratio is exactly 1 for a single site.

        Parameters
        ----------
        sites
            Shape (chosen,): columns of `profiles`.
        """
        chosen = self.profiles[:, sites]
        maxima = chosen.max(axis=1)
        weights = self.weights * maxima
        return Events(
            profiles=np.ascontiguousarray(chosen / maxima[:, None]),
            weights=weights / weights.sum(),
            extremal_coefficient=float(weights.sum() / (self.weights * chosen.mean(axis=1)).sum()),
        )


def simulate_events(mixture: Mixture, draws: int, rng: np.random.Generator) -> Events:
    """Sample the profiles W = X / max X of a multivariate Pareto distribution, by importance sampling.

    A draw takes a part of the mixture and a root site k, both stratified. It simulates the extremal function, in which
    log X_j − log X_k is normal with mean −Γ_jk / 2 and variance Γ_jk. Over all roots, that samples the spectral
    measure of the sum norm, so the importance weight for the maximum norm is max X / Σ X. The weights' mean, times the
    number of sites, estimates V(1).

    Parameters
    ----------
    mixture
        The model.
    draws
        The number of profiles.
    rng
        The source of the draws.

    References
    ----------
    The paper, section 3.2.1, for the distribution.
    Dombry, Engelke and Oesting (2016), Biometrika 103, 303-317, for extremal functions.
    """
    sites = mixture.trees.edges.shape[1] + 1
    roots = np.resize(rng.permutation(sites), draws)  # shuffled, or a last part round would favour the north
    dense_draws = round(draws * mixture.dense_share)
    tree_draws = draws - dense_draws
    log_x = np.empty((draws, sites), np.float32)

    if mixture.dense_gamma is not None:
        factor = cholesky_points(mixture.dense_gamma).astype(np.float32)
        drift = (mixture.dense_gamma / 2).astype(np.float32)
        np.matmul(rng.standard_normal((dense_draws, sites), np.float32), factor.T, out=log_x[:dense_draws])
        log_x[:dense_draws] -= drift[roots[:dense_draws]]

    on_trees = _standard_normals(rng, (tree_draws, sites))
    systematic_sample = (np.arange(tree_draws) + rng.random()) / tree_draws
    tree_of_draw = np.searchsorted(np.cumsum(mixture.trees.weights)[:-1], systematic_sample)
    rooted = root_trees(mixture.edges, mixture.trees.edges)
    _sum_along_trees(rooted, mixture.gamma, tree_of_draw, roots[dense_draws:], on_trees)
    log_x[dense_draws:] = on_trees

    _subtract_row_maxima(log_x)
    profiles = np.exp(log_x, out=log_x)
    importance = 1 / (profiles @ np.ones(sites, np.float32)).astype(float)
    return Events(
        profiles=profiles, weights=importance / importance.sum(), extremal_coefficient=sites * importance.mean()
    )


@kernel
def _standard_normals(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    """Draw the same numbers as NumPy does. Compiled, it is three times as fast.

    That holds only in double precision. In single, Numba's stream parts from NumPy's about once in 50 million draws.
    """
    return rng.standard_normal(shape)


@kernel
def _subtract_row_maxima(log_x: np.ndarray) -> None:
    """Turn each row of log X into log(X / max X), in place."""
    for draw in range(len(log_x)):
        row = log_x[draw]
        highest = row[0]
        for site in range(len(row)):
            highest = max(highest, row[site])
        for site in range(len(row)):
            row[site] = max(row[site] - highest, np.float32(_LOWEST_LOG_PROFILE))


@kernel
def _sum_along_trees(
    trees: RootedTrees, gamma: np.ndarray, tree_of_draw: np.ndarray, roots: np.ndarray, x: np.ndarray
) -> None:
    """Turn each row of standard normals into log X, up to a constant, by N(−Γ/2, Γ) increments away from its root."""
    standard_deviation = np.sqrt(gamma)
    drift = np.full(x.shape[1], -0.5)
    for draw in range(len(x)):
        tree = np.uintp(tree_of_draw[draw])
        node = np.uint32(roots[draw])
        while node != 0:  # the sums start at node 0, so they go against the drift as far as the draw's root
            drift[node] = 0.5
            node = trees.parent[tree, node]
        x[draw, 0] = 0.0
        for i in range(x.shape[1] - 2, -1, -1):
            node = trees.leaves_first[tree, i]
            edge = trees.parent_edge[tree, node]
            mean = x[draw, trees.parent[tree, node]] + drift[node] * gamma[edge]
            x[draw, node] = mean + standard_deviation[edge] * x[draw, node]
            drift[node] = -0.5
