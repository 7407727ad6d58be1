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
    # A lattice has few distinct distances, so each is weighed once. They are told apart to a millimetre.
    km, of_pair, pairs = np.unique(km.round(6), return_inverse=True, return_counts=True)
    offset = km - grid[:, None]
    # Where pairs are sparse the window widens to hold a few.
    reach, nearby = min(3, len(of_pair) - 1), np.repeat(np.abs(offset), np.minimum(pairs, 4), axis=1)
    offset /= np.maximum(np.partition(nearby, reach, axis=1)[:, [reach]], max(np.ptp(km) / 12, 1e-6))
    weight = np.exp(-0.5 * offset**2)
    weight /= (weight @ pairs)[:, None]
    centre = (weight * offset @ pairs)[:, None]
    spread = (weight * (offset - centre) ** 2 @ pairs)[:, None] + 1e-3
    weight *= 1 - centre * (offset - centre) / spread
    return grid, np.ascontiguousarray(weight.T).take(of_pair, axis=0)


def upper_triangle(nodes: int) -> np.ndarray:
    """A mask that picks the pairs in the order of `np.triu_indices`, several times as fast."""
    return np.arange(nodes)[:, None] < np.arange(nodes)


def square(pairs: np.ndarray, diagonal: float = 1.0) -> np.ndarray:
    """The symmetric N × N matrix of values given in the order of `np.triu_indices`."""
    nodes = round((1 + np.sqrt(1 + 8 * len(pairs))) / 2)
    matrix = np.full((nodes, nodes), diagonal, dtype=float)
    upper = upper_triangle(nodes)
    matrix[upper] = matrix.T[upper] = pairs
    return matrix


def pair_mean(chi: np.ndarray) -> np.ndarray:
    """The mean of each row of rows × pairs, over the pairs that are not NaN."""
    if np.isfinite(mean := chi.mean(axis=1)).all():
        return mean
    with np.errstate(invalid="ignore"):
        return np.nansum(chi, axis=1) / (~np.isnan(chi)).sum(axis=1)
