"""The tail dependence χ of a Hüsler-Reiss pair and of a mixture of trees, and the bias correction a of their Γ."""

import math

import numpy as np
from scipy.special import erfc, erfcinv

from core.extremes.mixture.trees import RootedTrees, Trees, root_trees
from core.extremes.numerics.curves import square, upper_triangle
from core.extremes.numerics.kernel import TINY, inlined, kernel
from core.extremes.numerics.lanes import broadcast, empty_rows, load, minimum, square_root, store

SMALLEST_A = 1e-3
"""The bounds on a are far beyond any useful value. They only keep the search finite."""
_LARGEST_A = 1e3
_FIRST_A = 0.5  # the middle of the paper's range
_PILOT_TREES = 16  # enough to come within a few per cent of a
_MOST_STEPS = 50  # a guard: Gauss-Newton takes a handful
_A_TOLERANCE = 2e-3  # the relative change in a at which the search stops
_TANGENT_TOLERANCE = 0.03  # over such a change in a, χ departs from its tangent by under 1e-4
_TREES_PER_SUM = 16  # in single precision, which would drift over more
_LARGEST_SQUARE = 25  # erfc(5) is 2e-12, and far beyond it the approximation would underflow slowly
_ERFC_POLYNOMIAL = (0.0000430638, 0.0002765672, 0.0001520143, 0.0092705272, 0.0422820123, 0.0705230784, 1.0)


def chi_from_gamma(gamma: np.ndarray) -> np.ndarray:
    """Convert a Hüsler-Reiss variogram to the tail dependence coefficient, χ = 2Φ̄(√Γ / 2) = erfc √(Γ / 8).

    Parameters
    ----------
    gamma
        Γ ≥ 0, of any shape.

    Returns
    -------
    χ, the limiting probability that one site is extreme given that the other is.

    References
    ----------
    The paper, section 3.2.4, where the argument of Φ̄ is misprinted.
    """
    return erfc(np.sqrt(gamma / 8))


def gamma_from_chi(chi: np.ndarray) -> np.ndarray:
    """Invert `chi_from_gamma`: Γ = (2Φ̄⁻¹(χ / 2))².

    Parameters
    ----------
    chi
        χ from 0 to 1, of any shape.
    """
    return 8 * erfcinv(chi) ** 2


def mixture_chi(edges: np.ndarray, gamma: np.ndarray, trees: Trees, a: float) -> np.ndarray:
    """Compute a tree mixture's χ_ij(a) = Σ_T p(T) 2Φ̄(√(a Γ_ij(T)) / 2), to within 3e-6.

    Γ_ij(T) is the additive tree metric: the sum of the edges' Γ along the path from i to j in the tree T.

    Parameters
    ----------
    edges
        Shape (edges, 2): the graph's pairs of sites.
    gamma
        Shape (edges,).
    trees
        The trees T and their probabilities p(T).
    a
        The factor on every Γ.

    Returns
    -------
    Shape (sites, sites).

    References
    ----------
    The paper, equations (12), (19) and (22).
    """
    chi, _ = _mixture_chi(root_trees(edges, trees.edges), a * gamma, trees.weights)
    return square(chi)


def fit_scale(
    edges: np.ndarray, gamma: np.ndarray, trees: Trees, target: np.ndarray, largest: float = _LARGEST_A
) -> float:
    """Estimate the bias correction a by least squares: minimise Σ_{i<j} (χ_ij(a) − target_ij)².

    Parameters
    ----------
    edges, gamma, trees
        As for `mixture_chi`.
    target
        Shape (sites, sites): the empirical χ, read above the diagonal. NaN marks a pair to ignore.
    largest
        The upper bound on a, which is 1 in the paper.

    References
    ----------
    The paper, section 4.3.
    """
    a, _ = _gauss_newton(edges, gamma, trees, target, largest, _A_TOLERANCE)
    return a


def scaled_mixture(edges: np.ndarray, gamma: np.ndarray, trees: Trees, target: np.ndarray) -> tuple[float, np.ndarray]:
    """Do `fit_scale` and `mixture_chi` together, mostly in a single pass over the trees.

    Parameters
    ----------
    edges, gamma, trees, target
        As for `fit_scale`.

    Returns
    -------
    a
        The bias correction.
    chi
        Shape (sites, sites): χ(a), to within 1e-4.
    """
    a, chi = _gauss_newton(edges, gamma, trees, target, _LARGEST_A, _TANGENT_TOLERANCE)
    return a, square(np.clip(chi, 0, 1))


def _gauss_newton(
    edges: np.ndarray, gamma: np.ndarray, trees: Trees, target: np.ndarray, largest: float, tolerance: float
) -> tuple[float, np.ndarray]:
    """Take Gauss-Newton steps in log a. Return a, and the pairs' χ carried along its tangent through the last step."""
    target_pairs = target[upper_triangle(len(target))]
    used = ~np.isnan(target_pairs) if np.isnan(target_pairs).any() else slice(None)  # a slice copies nothing
    a = min(_FIRST_A, largest)
    # A few trees find the neighbourhood, and steps on all of them finish.
    for sample in (trees.most_probable(_PILOT_TREES), trees):
        rooted = root_trees(edges, sample.edges)
        weights = sample.weights / sample.weights.sum()
        for _ in range(_MOST_STEPS):
            chi, slope = _mixture_chi(rooted, a * gamma, weights)
            step = gauss_newton_step(slope[used], target_pairs[used] - chi[used])
            previous_a = a
            a = min(max(a * math.exp(step), SMALLEST_A), largest)
            if abs(a / previous_a - 1) < tolerance:
                break
    return a, chi + slope * math.log(a / previous_a)


def gauss_newton_step(slope: np.ndarray, residual: np.ndarray) -> float:
    """Compute the Gauss-Newton step JᵀR / JᵀJ for one log-scale parameter, limited to ±1.

    Parameters
    ----------
    slope
        Shape (n,): J, the fitted values' derivatives.
    residual
        Shape (n,): R, the targets minus the fitted values.
    """
    step = slope @ residual / max(slope @ slope, TINY)
    return min(max(step, -1), 1)


@kernel
def _mixture_chi(trees: RootedTrees, gamma: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Σ_T weight(T) χ(Γ_ij(T)) and its derivative in log a, for the pairs in the order of `np.triu_indices`.

    The pairs i < j are done in blocks, with a row for each i and a lane for each j.
    """
    nodes = trees.parent.shape[1]
    chi = np.zeros(nodes * (nodes - 1) // 2)
    slope = np.zeros_like(chi)
    edge_squares = (gamma / 8).astype(np.float32)  # x² in χ = erfc x, which adds up along paths as Γ does
    squares = empty_rows(nodes, edge_squares)
    partial_chi = empty_rows(nodes, edge_squares)
    partial_slope = empty_rows(nodes, edge_squares)
    lanes = squares.shape[1]
    for stop in range(nodes, 1, -lanes):
        start = max(stop - lanes, 0)
        for first_tree in range(0, len(weights), _TREES_PER_SUM):
            partial_chi[:stop] = 0
            partial_slope[:stop] = 0
            for tree in range(first_tree, min(first_tree + _TREES_PER_SUM, len(weights))):
                _path_sums(trees, tree, edge_squares, start, stop, squares)
                _add_erfc(squares, stop, weights[tree], partial_chi, partial_slope)
            for i in range(stop):
                pair_offset = i * (2 * nodes - i - 1) // 2 - i - 1
                for j in range(max(start, i + 1), stop):
                    chi[np.uintp(pair_offset + j)] += partial_chi[i, np.uintp(j - start)]
                    slope[np.uintp(pair_offset + j)] += partial_slope[i, np.uintp(j - start)]
    return chi, slope


@inlined
def _path_sums(trees: RootedTrees, tree: int, lengths: np.ndarray, start: int, stop: int, sums: np.ndarray) -> None:
    """Fill `sums` with one tree's path lengths from each node to the nodes from `start` up to `stop`, capped.

    A path climbs and then descends, so shortest paths are found by one sweep towards the root and one away from it.
    """
    for node in range(len(sums)):
        store(sums, node, broadcast(_LARGEST_SQUARE, sums))
    for node in range(start, stop):
        sums[node, node - start] = 0
    for i in range(len(sums) - 1):
        node = trees.leaves_first[tree, i]
        parent = trees.parent[tree, node]
        length = broadcast(lengths[trees.parent_edge[tree, node]], sums)
        store(sums, parent, minimum(load(sums, parent), load(sums, node) + length))
    for i in range(len(sums) - 2, -1, -1):
        node = trees.leaves_first[tree, i]
        parent = trees.parent[tree, node]
        length = broadcast(lengths[trees.parent_edge[tree, node]], sums)
        store(sums, node, minimum(load(sums, node), load(sums, parent) + length))


@inlined
def _add_erfc(squares: np.ndarray, rows: int, weight: float, chi: np.ndarray, slope: np.ndarray) -> None:
    """Add weight × erfc x to the first rows of `chi`, and its derivative in log x² to those of `slope`.

    This uses erfc x ≈ p(x)⁻¹⁶ (Abramowitz and Stegun 7.1.28), which vectorises. In single precision it is within 3e-6.
    """
    for row in range(rows):
        x = square_root(load(squares, row))
        p = broadcast(_ERFC_POLYNOMIAL[0], squares)
        dp = broadcast(0, squares)
        for coefficient in _ERFC_POLYNOMIAL[1:]:  # Horner's rule, for p and its derivative
            dp = dp * x + p
            p = p * x + broadcast(coefficient, squares)
        inverse = broadcast(1, squares) / p
        power = inverse
        for _ in range(4):
            power = power * power
        weighted = broadcast(weight, squares) * power
        store(chi, row, load(chi, row) + weighted)
        store(slope, row, load(slope, row) - broadcast(8, squares) * x * dp * inverse * weighted)
