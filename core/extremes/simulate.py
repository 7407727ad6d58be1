"""Extreme days drawn from a mixture of Hüsler-Reiss exponent measures."""

from dataclasses import dataclass

import numpy as np

from core.extremes.chi import chi_from_gamma, mixture_chi
from core.extremes.dense import points_of
from core.extremes.kernel import kernel
from core.extremes.trees import Trees, walk


@dataclass(frozen=True, eq=False)
class Mixture:
    """Trees with Γ on their edges, and a share for one Hüsler-Reiss model with Γ on all pairs."""

    edges: np.ndarray
    gamma: np.ndarray
    """Already scaled by a."""
    trees: Trees
    dense_gamma: np.ndarray | None = None
    dense_share: float = 0.0

    def chi(self) -> np.ndarray:
        of_trees = mixture_chi(self.edges, self.gamma, self.trees, 1.0)
        if self.dense_gamma is None:
            return of_trees
        return (1 - self.dense_share) * of_trees + self.dense_share * chi_from_gamma(self.dense_gamma)


@dataclass(frozen=True, eq=False)
class Events:
    """An event is X = R × a profile, where R is unit Pareto and the profile is drawn by `chance`."""

    profiles: np.ndarray
    """Draws × sites; each row's largest value is 1."""
    chance: np.ndarray
    extremal_coefficient: float
    """V(1): events per extreme day at any one site, from 1 to N."""


def simulate_events(mixture: Mixture, draws: int, rng: np.random.Generator) -> Events:
    """Profiles X / max X, where log X_j − log X_root is normal with mean −Γ_j,root / 2 and variance Γ_j,root.

    Each draw starts at a root site and is weighted by max X / Σ X. That weight is 1 / #{X > 1} with the radius
    integrated out, so it gives the same law with less noise.
    """
    sites = mixture.trees.edges.shape[1] + 1
    roots = np.resize(rng.permutation(sites), draws)  # shuffled, or a last part round would favour the north
    dense = round(draws * mixture.dense_share)
    log_x = np.empty((draws, sites), np.float32)
    if mixture.dense_gamma is not None:
        points, drift = points_of(mixture.dense_gamma).astype(np.float32), (mixture.dense_gamma / 2).astype(np.float32)
        np.matmul(rng.standard_normal((dense, sites), np.float32), points.T, out=log_x[:dense])
        log_x[:dense] -= drift[roots[:dense]]
    on_trees = rng.standard_normal((draws - dense, sites))
    evenly = (np.arange(draws - dense) + rng.random()) / (draws - dense)
    chosen = np.searchsorted(np.cumsum(mixture.trees.weights)[:-1], evenly)
    _along_trees(mixture.edges, mixture.gamma, mixture.trees.edges, chosen, roots[dense:], on_trees)
    log_x[dense:] = on_trees
    _below_the_highest(log_x)
    profiles = np.exp(log_x, out=log_x)
    weight = 1 / (profiles @ np.ones(sites, np.float32)).astype(float)
    return Events(profiles, weight / weight.sum(), sites * weight.mean())


@kernel
def _below_the_highest(log_x: np.ndarray) -> None:
    for draw in range(len(log_x)):
        row, highest = log_x[draw], log_x[draw, 0]
        for site in range(len(row)):
            highest = max(highest, row[site])
        for site in range(len(row)):
            row[site] = max(row[site] - highest, np.float32(-60))


@kernel
def _along_trees(
    edges: np.ndarray,
    gamma: np.ndarray,
    trees: np.ndarray,
    chosen: np.ndarray,
    roots: np.ndarray,
    x: np.ndarray,
) -> None:
    """Turn each row of standard normals into log X, up to a constant: N(−Γ/2, Γ) steps away from the root."""
    spread = np.sqrt(gamma)
    order, parent, via = walk(edges, trees[0], 0)
    drift = np.full(len(order), -0.5)
    for draw in range(len(x)):
        if draw == 0 or chosen[draw] != chosen[draw - 1]:
            order, parent, via = walk(edges, trees[chosen[draw]], 0)
        node = roots[draw]
        while node >= 0:  # the walk starts at node 0, so it goes against the drift as far as the root
            drift[node] = 0.5
            node = parent[node]
        x[draw, 0] = 0.0
        for node in order[1:]:
            edge = via[node]
            x[draw, node] = x[draw, parent[node]] + drift[node] * gamma[edge] + spread[edge] * x[draw, node]
            drift[node] = -0.5
