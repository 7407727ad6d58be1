"""One Hüsler-Reiss model on all pairs, fitted to the empirical χ by multidimensional scaling.

A variogram Γ is valid (conditionally negative definite) exactly when it holds the squared distances between points,
so the fit places one point for each site. This is not in the paper.
"""

import numpy as np
from scipy.special import erfc

from core.extremes.mixture.chi import gamma_from_chi, gauss_newton_step
from core.extremes.mixture.pairs import HIGHEST_GAMMA, LOWEST_GAMMA
from core.extremes.numerics.curves import square, upper_triangle
from core.extremes.numerics.kernel import TINY

_LOWEST_CHI = 0.01  # a record cannot tell a smaller χ from zero, whose Γ is infinite
_SMACOF_STEPS = 4  # stopping early keeps some of the starting points' shrinkage
_JITTER = 1e-9  # relative to Γ's size; it lets a semidefinite covariance be factored
_LEAST_SQUARED_DISTANCE = 1e-12  # distances are divided by
_MOST_SCALE_STEPS = 30  # a guard: Gauss-Newton takes a handful
_LARGEST_LOG_FACTOR = 2  # the points were placed by nearly the same χ, so a larger factor would be noise
_SCALE_TOLERANCE = 5e-3  # a step in log c this small moves χ by about 0.001


def classical_scaling(gamma: np.ndarray) -> np.ndarray:
    """Place points whose squared distances are near Γ, by classical multidimensional scaling with shrinkage.

    The most negative eigenvalue −e of the doubly centred −Γ / 2 shows how large the noise is. So each positive
    eigenvalue λ is shrunk to λ (λ / (λ + e))², and the others are dropped.

    Parameters
    ----------
    gamma
        Shape (sites, sites): symmetric, with a zero diagonal. It need not be valid.

    Returns
    -------
    Shape (sites, sites): a row of coordinates for each site.
    """
    centred = gamma - gamma.mean(axis=0) - gamma.mean(axis=1, keepdims=True) + gamma.mean()
    eigenvalues, eigenvectors = np.linalg.eigh(-centred / 2)
    noise = max(-eigenvalues[0], TINY)
    positive = np.maximum(eigenvalues, 0)
    shrunk = positive * (positive / (positive + noise)) ** 2
    # The symmetric root is unique, where the eigenvectors' signs are not.
    return (eigenvectors * np.sqrt(shrunk)) @ eigenvectors.T


def cholesky_points(gamma: np.ndarray) -> np.ndarray:
    """Factor the covariance Σ_ij = (Γ_i0 + Γ_j0 − Γ_ij) / 2 of a Gaussian field that has this variogram.

    Parameters
    ----------
    gamma
        Shape (sites, sites): a valid variogram.

    Returns
    -------
    Shape (sites, sites): the lower Cholesky factor. Its rows are points whose squared distances are Γ.

    References
    ----------
    The paper, equation (10).
    """
    covariance = (gamma[0, :, None] + gamma[0] - gamma) / 2
    return np.linalg.cholesky(covariance + _JITTER * (1 + gamma.max()) * np.eye(len(gamma)))


def squared_distances(points: np.ndarray) -> np.ndarray:
    """Compute ‖p_i − p_j‖² between all points.

    Parameters
    ----------
    points
        Shape (sites, dimensions).

    Returns
    -------
    Shape (sites, sites).
    """
    distances = points @ points.T
    squared_norms = np.diag(distances).copy()
    distances *= -2
    distances += squared_norms
    distances += squared_norms[:, None]
    return np.maximum(distances, 0, out=distances)


def gamma_for(chi: np.ndarray) -> np.ndarray:
    """Fit a valid variogram to pairwise χ, by weighted stress majorisation (SMACOF).

    With δ_ij = √Γ(χ_ij), the stress is Σ w_ij (δ_ij − ‖p_i − p_j‖)². The weight w_ij = exp(−δ_ij² / 4) is proportional
    to (dχ / dδ)², so the stress approximates the squared error in χ. A few Guttman transforms lower it from the start
    that `classical_scaling` gives, in which the noise of distant pairs pushes neighbours apart.

    Parameters
    ----------
    chi
        Shape (sites, sites): symmetric, with no NaN.

    Returns
    -------
    Shape (sites, sites): Γ, the points' squared distances.

    References
    ----------
    de Leeuw and Mair (2009), Journal of Statistical Software 31(3), 1-30.
    """
    pair_gamma = gamma_from_chi(np.clip(chi[upper_triangle(len(chi))], _LOWEST_CHI, 1))
    target = square(np.clip(pair_gamma, LOWEST_GAMMA, HIGHEST_GAMMA), diagonal=0)
    weights = np.exp(-target / 4)
    weighted_dissimilarities = weights * np.sqrt(target)
    # Adding a constant makes the Laplacian invertible, and changes nothing for centred points.
    inverse_laplacian = np.linalg.inv(_laplacian(weights) + 1)
    points = classical_scaling(target)
    for _ in range(_SMACOF_STEPS):
        distances = np.sqrt(squared_distances(points) + _LEAST_SQUARED_DISTANCE)
        points = inverse_laplacian @ (_laplacian(weighted_dissimilarities / distances) @ points)
    return squared_distances(points)


def scaled_to(gamma: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Scale a variogram by the c in [e⁻², e²] that minimises Σ_{i<j} (χ(cΓ_ij) − target_ij)².

    Here χ(Γ) = erfc √(Γ / 8). The search takes Gauss-Newton steps in log c, from c = 1.

    Parameters
    ----------
    gamma
        Shape (sites, sites).
    target
        Shape (sites, sites): the χ to match. NaN marks a pair to ignore.

    Returns
    -------
    Shape (sites, sites): cΓ.
    """
    used = np.triu(~np.isnan(target), 1)
    target_pairs = target[used]
    unscaled_x = np.sqrt(gamma[used] / 8)
    log_factor = 0.0
    for _ in range(_MOST_SCALE_STEPS):
        x = unscaled_x * np.exp(log_factor / 2)  # χ = erfc x
        slope = -x * np.exp(-x * x) / np.sqrt(np.pi)
        previous = log_factor
        log_factor += gauss_newton_step(slope, target_pairs - erfc(x))
        log_factor = min(max(log_factor, -_LARGEST_LOG_FACTOR), _LARGEST_LOG_FACTOR)
        if abs(log_factor - previous) < _SCALE_TOLERANCE:
            break
    return np.exp(log_factor) * gamma


def _laplacian(weights: np.ndarray) -> np.ndarray:
    """Return the graph Laplacian diag(W1) − W, in which W's own diagonal cancels."""
    laplacian = -weights
    np.fill_diagonal(laplacian, weights.sum(axis=1) - weights.diagonal())
    return laplacian
