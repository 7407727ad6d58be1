"""χ of a Hüsler-Reiss pair and of a mixture of trees, and the factor a that scales Γ to the data."""

import math

import numpy as np
from scipy.special import erfc, erfcinv

from core.extremes.curves import square, upper_triangle
from core.extremes.kernel import inlined, vector_kernel
from core.extremes.trees import Trees, walk

SMALLEST_A = 1e-3
_LARGEST_A = 1e3
_PILOT_TREES = 16
_TREES_A_SUM = 16  # in single precision, which would drift over more


def chi_from_gamma(gamma: np.ndarray) -> np.ndarray:
    """χ = 2Φ̄(√Γ / 2): the chance that one site is extreme, given that the other is."""
    return erfc(np.sqrt(gamma / 8))


def gamma_from_chi(chi: np.ndarray) -> np.ndarray:
    """Γ = {2Φ̄⁻¹(χ / 2)}²."""
    return 8 * erfcinv(chi) ** 2


def mixture_chi(edges: np.ndarray, gamma: np.ndarray, trees: Trees, a: float) -> np.ndarray:
    """χ_ij = Σ_T p(T) × 2Φ̄(√(a Γ_ij(T)) / 2), N × N, where Γ_ij(T) sums `gamma` along T's path from i to j."""
    return square(_mixture_chi(edges, a * gamma, trees.edges, trees.weights)[0])


def fit_scale(
    edges: np.ndarray, gamma: np.ndarray, trees: Trees, target: np.ndarray, largest: float = _LARGEST_A
) -> float:
    """The a that minimises Σ_{i<j} {χ_ij(a) − target_ij}², up to `largest`. NaN marks the pairs to ignore."""
    return _gauss_newton(edges, gamma, trees, target, largest, 2e-3)[0]


def scaled_mixture(edges: np.ndarray, gamma: np.ndarray, trees: Trees, target: np.ndarray) -> tuple[float, np.ndarray]:
    """`fit_scale`, and `mixture_chi` there to within 1e-4, mostly from a single pass over the trees."""
    a, chi = _gauss_newton(edges, gamma, trees, target, _LARGEST_A, 0.03)
    return a, square(np.clip(chi, 0, 1))


def _gauss_newton(
    edges: np.ndarray, gamma: np.ndarray, trees: Trees, target: np.ndarray, largest: float, last_step: float
) -> tuple[float, np.ndarray]:
    """a, and the pairs' χ carried through the last step along its tangent."""
    wanted = target[upper_triangle(len(target))]
    used = slice(None) if not np.isnan(wanted).any() else ~np.isnan(wanted)
    a = min(0.5, largest)
    # A few trees find the neighbourhood; steps on all of them finish.
    for sample in (trees.most_probable(_PILOT_TREES), trees):
        weights = sample.weights / sample.weights.sum()
        for _ in range(50):
            chi, slope = _mixture_chi(edges, a * gamma, sample.edges, weights)
            step = slope[used] @ (wanted[used] - chi[used]) / max(slope[used] @ slope[used], 1e-300)
            last, a = a, min(max(a * math.exp(min(max(step, -1), 1)), SMALLEST_A), largest)
            if abs(a / last - 1) < last_step:
                break
    return a, chi + slope * math.log(a / last)


@vector_kernel
def _mixture_chi(
    edges: np.ndarray, gamma: np.ndarray, trees: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """χ and its derivative in log Γ, for the pairs in the order of `np.triu_indices`."""
    nodes = trees.shape[1] + 1
    pairs = nodes * (nodes - 1) // 2
    chi, slope = np.zeros(pairs), np.zeros(pairs)
    recent_chi, recent_slope = np.zeros(pairs, np.float32), np.zeros(pairs, np.float32)
    paths, packed = np.empty((nodes, nodes)), np.empty(pairs, np.float32)
    position, descendants, depth = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for index in range(len(trees)):
        order, parent, via = walk(edges, trees[index], 0)
        paths[0, 0], depth[0] = 0.0, 0
        for i in range(nodes):
            node = order[i]
            position[node], descendants[node] = i, 1
            if i:
                paths[0, node], depth[node] = paths[0, parent[node]] + gamma[via[node]], depth[parent[node]] + 1
        for i in range(nodes - 1, 0, -1):
            descendants[parent[order[i]]] += descendants[order[i]]
        # Row d of `paths` holds the sums from the walk's latest node at depth d. One step down the tree comes
        # closer to that node's descendants and further from the rest.
        for node in order:
            row = paths[depth[node]]
            if node:
                above, step = paths[depth[node] - 1], gamma[via[node]]
                first, after = position[node], position[node] + descendants[node]
                for other in range(nodes):
                    below = (position[other] >= first) & (position[other] < after)
                    row[other] = above[other] + (-step if below else step)
            source, target = row[node + 1 :], packed[node * (2 * nodes - node - 1) // 2 :]
            for i in range(len(source)):
                target[i] = source[i]
        _add_chi(packed, np.float32(weights[index]), recent_chi, recent_slope)
        if index % _TREES_A_SUM == _TREES_A_SUM - 1 or index == len(trees) - 1:
            for i in range(pairs):
                chi[i] += recent_chi[i]
                slope[i] += recent_slope[i]
                recent_chi[i] = recent_slope[i] = 0
    return chi, slope


@inlined
def _add_chi(gamma: np.ndarray, weight: np.float32, chi: np.ndarray, slope: np.ndarray) -> None:
    """erfc(x) ≈ p(x)⁻¹⁶ (Abramowitz and Stegun 7.1.28), which vectorises; within 3e-6 in single precision."""
    f = np.float32
    c1, c2, c3 = f(0.0705230784), f(0.0422820123), f(0.0092705272)
    c4, c5, c6 = f(0.0001520143), f(0.0002765672), f(0.0000430638)
    for i in range(len(gamma)):
        x = np.sqrt(min(max(gamma[i], f(0)) * f(0.125), f(25)))
        p = f(1) + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * (c5 + x * c6)))))
        dp = c1 + x * (f(2) * c2 + x * (f(3) * c3 + x * (f(4) * c4 + x * (f(5) * c5 + x * f(6) * c6))))
        inverse = f(1) / p
        value = inverse * inverse
        value *= value
        value *= value
        value *= value
        chi[i] += weight * value
        slope[i] -= weight * (f(8) * x * dp * inverse * value)
