"""Values of pairs of sites: as a matrix, and as smooth curves against distance."""

import numpy as np

CURVE_POINTS = 16


def smooth(km: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Local linear fits of each row of `values` (rows × pairs), at even steps across the pairs' distances."""
    grid, weights = smoother(km)
    return grid, np.clip(values @ weights, 0, 1)


def smoother(km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The curve's distances, and the weights, pairs × distances, that give its values."""
    grid = np.linspace(km.min(), km.max(), CURVE_POINTS)
    offset = km - grid[:, None]
    reach = min(3, len(km) - 1)  # where pairs are sparse the window widens to hold a few
    width = np.maximum(np.partition(np.abs(offset), reach, axis=1)[:, [reach]], max(np.ptp(km) / 12, 1e-6))
    offset /= width
    weight = np.exp(-0.5 * offset**2)
    weight /= weight.sum(axis=1, keepdims=True)
    centre = (weight * offset).sum(axis=1, keepdims=True)
    spread = (weight * (offset - centre) ** 2).sum(axis=1, keepdims=True) + 1e-3
    weight *= 1 - centre * (offset - centre) / spread
    return grid, weight.T


def square(pairs: np.ndarray, diagonal: float = 1.0) -> np.ndarray:
    """The symmetric N × N matrix of values given in the order of `np.triu_indices`."""
    nodes = round((1 + np.sqrt(1 + 8 * len(pairs))) / 2)
    matrix = np.full((nodes, nodes), diagonal, dtype=float)
    upper = ~np.tri(nodes, dtype=bool)
    matrix[upper] = matrix.T[upper] = pairs
    return matrix


def pair_mean(chi: np.ndarray) -> np.ndarray:
    """The mean of each row of rows × pairs, over the pairs that are not NaN."""
    if np.isfinite(mean := chi.mean(axis=1)).all():
        return mean
    with np.errstate(invalid="ignore"):
        return np.nansum(chi, axis=1) / (~np.isnan(chi)).sum(axis=1)
