"""One Hüsler-Reiss model on all pairs, fitted to the empirical χ.

Γ is valid exactly when it holds the squared distances between points, so the fit places one point a site.
"""

import numpy as np
from scipy.special import erfc

from core.extremes.chi import gamma_from_chi
from core.extremes.pairs import HIGHEST_GAMMA, LOWEST_GAMMA

_LOWEST_CHI = 0.01
_STRESS_STEPS = 4
_MOST_SCALE_STEPS = 30


def nearest_points(gamma: np.ndarray) -> np.ndarray:
    """Points whose squared distances come closest to Γ (classical scaling); one row a site."""
    centred = gamma - gamma.mean(axis=0) - gamma.mean(axis=1, keepdims=True) + gamma.mean()
    spread, axes = np.linalg.eigh(-centred / 2)
    # Negative spreads show how large the noise is; axes no larger than that are shrunk.
    noise, spread = max(-spread[0], 1e-300), np.maximum(spread, 0)
    # The symmetric root is unique, where the eigenvectors' signs are not.
    return (axes * np.sqrt(spread * (spread / (spread + noise)) ** 2)) @ axes.T


def points_of(gamma: np.ndarray) -> np.ndarray:
    """Points whose squared distances are Γ, which must be valid. A Cholesky factor is unique, and quick."""
    covariance = (gamma[0, :, None] + gamma[0] - gamma) / 2
    return np.linalg.cholesky(covariance + 1e-9 * (1 + gamma.max()) * np.eye(len(gamma)))


def squared_distances(points: np.ndarray) -> np.ndarray:
    """‖p_i − p_j‖² for the rows p of `points`."""
    distances = points @ points.T
    norms = np.diag(distances).copy()
    distances *= -2
    distances += norms
    distances += norms[:, None]
    return np.maximum(distances, 0, out=distances)


def gamma_for(chi: np.ndarray) -> np.ndarray:
    """A valid Γ whose χ is close to this one.

    Classical scaling alone lets the noise of distant pairs push neighbours apart. Stress majorisation then
    weights each pair by how much its χ moves with its distance.
    """
    wanted = np.clip(gamma_from_chi(np.clip(chi, _LOWEST_CHI, 1)), LOWEST_GAMMA, HIGHEST_GAMMA)
    np.fill_diagonal(wanted, 0)
    weight = np.exp(-wanted / 4)
    solver = np.linalg.inv(_laplacian(weight) + 1)
    points, pull = nearest_points(wanted), weight * np.sqrt(wanted)
    for _ in range(_STRESS_STEPS):
        points = solver @ (_laplacian(pull / np.sqrt(squared_distances(points) + 1e-12)) @ points)
    return squared_distances(points)


def scaled_to(gamma: np.ndarray, target: np.ndarray) -> np.ndarray:
    """cΓ, with the c that minimises Σ_{i<j} {χ(cΓ_ij) − target_ij}². NaN marks the pairs to ignore."""
    used = np.triu(~np.isnan(target), 1)
    pairs, wanted = gamma[used], target[used]
    # Gauss-Newton steps in log c, on x = √(cΓ / 8), where χ = erfc x.
    roots, log_factor = np.sqrt(pairs / 8), 0.0
    for _ in range(_MOST_SCALE_STEPS):
        x = roots * np.exp(log_factor / 2)
        slope = -x * np.exp(-x * x) / np.sqrt(np.pi)
        step = slope @ (wanted - erfc(x)) / max(slope @ slope, 1e-300)
        last, log_factor = log_factor, min(max(log_factor + min(max(step, -1), 1), -2), 2)
        if abs(log_factor - last) < 5e-3:
            break
    return np.exp(log_factor) * gamma


def _laplacian(weight: np.ndarray) -> np.ndarray:
    laplacian = -weight
    np.fill_diagonal(laplacian, weight.sum(axis=1) - weight.diagonal())
    return laplacian
