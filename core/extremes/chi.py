"""χ of a Hüsler-Reiss pair and of a mixture of trees, and the factor a that scales Γ to the data."""

import math

import numpy as np
from scipy.special import erfc, erfcinv

from core.extremes.kernel import inlined, vector_kernel
from core.extremes.trees import Trees, walk

SMALLEST_A = 1e-3
_LARGEST_A = 1e3
_PILOT_TREES = 16


def chi_from_gamma(gamma: np.ndarray) -> np.ndarray:
    """χ = 2Φ̄(√Γ / 2): the chance that one site is extreme, given that the other is."""
    return erfc(np.sqrt(gamma / 8))


def gamma_from_chi(chi: np.ndarray) -> np.ndarray:
    """Γ = {2Φ̄⁻¹(χ / 2)}²."""
    return 8 * erfcinv(chi) ** 2


def mixture_chi(edges: np.ndarray, gamma: np.ndarray, trees: Trees, a: float) -> np.ndarray:
    """χ_ij = Σ_T p(T) × 2Φ̄(√(a Γ_ij(T)) / 2), N × N, where Γ_ij(T) sums `gamma` along T's path from i to j."""
    upper = _mixture_chi(edges, a * gamma, trees.edges, trees.weights)[0]
    return upper + upper.T + np.eye(len(upper))


def fit_scale(
    edges: np.ndarray, gamma: np.ndarray, trees: Trees, target: np.ndarray, largest: float = _LARGEST_A
) -> float:
    """The a that minimises Σ_{i<j} {χ_ij(a) − target_ij}², up to `largest`. NaN marks the pairs to ignore."""
    used = np.nonzero(np.triu(~np.isnan(target), 1))
    pilot = trees.most_probable(_PILOT_TREES)
    a = min(0.5, largest)
    # A few trees find the neighbourhood; Gauss-Newton steps on all of them finish.
    for sample in (pilot, trees):
        weights = sample.weights / sample.weights.sum()
        for _ in range(50):
            chi, slope = (part[used] for part in _mixture_chi(edges, a * gamma, sample.edges, weights))
            step = slope @ (target[used] - chi) / max(slope @ slope, 1e-300)
            last, a = a, min(max(a * math.exp(min(max(step, -1), 1)), SMALLEST_A), largest)
            if abs(a / last - 1) < 2e-3:
                break
    return a


@vector_kernel
def _mixture_chi(
    edges: np.ndarray, gamma: np.ndarray, trees: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The upper triangles of χ and of its derivative in log Γ."""
    nodes = trees.shape[1] + 1
    chi, slope = np.zeros((nodes, nodes)), np.zeros((nodes, nodes))
    paths, packed = np.empty((nodes, nodes)), np.empty(nodes * (nodes - 1) // 2, np.float32)
    packed_chi, packed_slope = np.zeros(len(packed)), np.zeros(len(packed))
    position, descendants = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for index in range(len(trees)):
        order, parent, via = walk(edges, trees[index], 0)
        paths[0, 0], descendants[:] = 0.0, 1
        for i in range(nodes):
            position[order[i]] = i
            if i:
                paths[0, order[i]] = paths[0, parent[order[i]]] + gamma[via[order[i]]]
        for i in range(nodes - 1, 0, -1):
            descendants[parent[order[i]]] += descendants[order[i]]
        # One step down the tree comes closer to the node's descendants and further from the rest.
        for node in order[1:]:
            above, step = parent[node], gamma[via[node]]
            first, after = position[node], position[node] + descendants[node]
            for other in range(nodes):
                below = (position[other] >= first) & (position[other] < after)
                paths[node, other] = paths[above, other] + (-step if below else step)
        at = 0
        for node in range(nodes - 1):
            source, target = paths[node, node + 1 :], packed[at:]
            for i in range(len(source)):
                target[i] = source[i]
            at += len(source)
        _add_chi(packed, weights[index], packed_chi, packed_slope)
    at = 0
    for node in range(nodes):
        for other in range(node + 1, nodes):
            chi[node, other], slope[node, other] = packed_chi[at], packed_slope[at]
            at += 1
    return chi, slope


@inlined
def _add_chi(gamma: np.ndarray, weight: float, chi: np.ndarray, slope: np.ndarray) -> None:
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
