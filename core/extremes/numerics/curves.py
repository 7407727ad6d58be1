"""Values of pairs of sites: as a matrix, and as smooth curves against distance.

A list of pairs is always in the order of `np.triu_indices(sites, 1)`.
"""

from functools import lru_cache

import numpy as np

CURVE_POINTS = 16
"""The distances at which a curve is stored. They are a little closer together than the bandwidth."""
_BANDWIDTHS_IN_RANGE = 12  # the least bandwidth is the range of the distances over this
_PAIRS_IN_BANDWIDTH = 4  # where pairs are sparse, the bandwidth widens to hold this many
_KM_DECIMALS = 6  # distances are told apart to a millimetre
_SLOPE_RIDGE = 1e-3  # in squared bandwidths; it gives a local mean where all nearby pairs are at one distance


def smooth(km: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Smooth pairs' χ against distance by the local linear regression of `smoother`.

    Parameters
    ----------
    km
        Shape (pairs,): the distances.
    values
        Shape (..., pairs), with no NaN.

    Returns
    -------
    grid
        Shape (CURVE_POINTS,), in kilometres.
    curves
        Shape (..., CURVE_POINTS), clipped to [0, 1].
    """
    grid, weights = smoother(km)
    return grid, np.clip(values @ weights, 0, 1)


def smoother(km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Build the smoother matrix of a local linear regression on distance, with a Gaussian kernel.

    At one distance of the grid, let d be the pairs' offsets from it in bandwidths, and let k ∝ exp(−d² / 2) sum to 1.
    With m and v the mean and the variance of d under k, a pair's weight is k (1 − m (d − m) / v).

    Parameters
    ----------
    km
        Shape (pairs,): the distances.

    Returns
    -------
    grid
        Shape (CURVE_POINTS,): even steps from the least distance to the greatest, in kilometres.
    weights
        Shape (pairs, CURVE_POINTS): `values @ weights` is the curve.
    """
    grid = np.linspace(km.min(), km.max(), CURVE_POINTS)
    # A lattice has few distinct distances, so each is weighed once.
    distinct_km, distinct_of_pair, counts = np.unique(km.round(_KM_DECIMALS), return_inverse=True, return_counts=True)
    offset = distinct_km - grid[:, None]

    rank = min(_PAIRS_IN_BANDWIDTH, len(km)) - 1
    gaps = np.repeat(np.abs(offset), np.minimum(counts, _PAIRS_IN_BANDWIDTH), axis=1)
    least_bandwidth = max(np.ptp(distinct_km) / _BANDWIDTHS_IN_RANGE, 10.0**-_KM_DECIMALS)
    offset /= np.maximum(np.partition(gaps, rank, axis=1)[:, [rank]], least_bandwidth)

    weights = np.exp(-0.5 * offset**2)
    weights /= (weights @ counts)[:, None]
    mean = (weights * offset @ counts)[:, None]
    variance = (weights * (offset - mean) ** 2 @ counts)[:, None] + _SLOPE_RIDGE
    weights *= 1 - mean * (offset - mean) / variance
    return grid, np.ascontiguousarray(weights.T).take(distinct_of_pair, axis=0)


@lru_cache(maxsize=8)
def upper_triangle(nodes: int) -> np.ndarray:
    """Return the mask that picks the pairs from a square matrix, several times as fast as `np.triu_indices`."""
    mask = np.arange(nodes)[:, None] < np.arange(nodes)
    mask.flags.writeable = False  # callers share it
    return mask


def square(pairs: np.ndarray, diagonal: float = 1.0) -> np.ndarray:
    """Arrange the pairs' values as a symmetric matrix.

    Parameters
    ----------
    pairs
        Shape (sites × (sites − 1) / 2,).
    diagonal
        The value of a site with itself.

    Returns
    -------
    Shape (sites, sites).
    """
    nodes = round((1 + np.sqrt(1 + 8 * len(pairs))) / 2)
    matrix = np.full((nodes, nodes), diagonal, dtype=float)
    upper = upper_triangle(nodes)
    matrix[upper] = matrix.T[upper] = pairs
    return matrix


def pair_mean(chi: np.ndarray) -> np.ndarray:
    """Average over the pairs that are not NaN.

    Parameters
    ----------
    chi
        Shape (rows, pairs).

    Returns
    -------
    Shape (rows,). NaN for a row without a value.
    """
    mean = chi.mean(axis=1)
    if np.isfinite(mean).all():
        return mean
    with np.errstate(invalid="ignore"):
        return np.nansum(chi, axis=1) / (~np.isnan(chi)).sum(axis=1)
