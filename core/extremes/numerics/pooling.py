"""Means over nearby sites, which steady what one site's record says too little about."""

from dataclasses import dataclass

import numpy as np

_HALF_WEIGHT_KM = 500
_MOST_SITES = 400  # neighbouring cells of a grid say much the same, so a sample of them is enough


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """Weights proportional to 1 / (1 + (distance / 500 km)²), from every site to those that it may pool with.

    Attributes
    ----------
    pooled
        Shape (pooled,): the indices of the sites that are pooled.
    weights
        Shape (sites, pooled). Each row sums to 1.
    """

    pooled: np.ndarray
    weights: np.ndarray

    @staticmethod
    def of(points: np.ndarray, is_usable: np.ndarray) -> "Neighbourhoods":
        """Weigh the usable sites by distance.

        Parameters
        ----------
        points
            Shape (sites, 3): positions in kilometres from the centre of the Earth.
        is_usable
            Boolean, shape (sites,): the sites that have something to pool.
        """
        usable = np.flatnonzero(is_usable)
        pooled = usable[:: len(usable) // _MOST_SITES + 1]
        squares = (points**2).sum(axis=1)
        # The squared distance is |a|² + |b|² − 2a·b. The matrix is large, so it is built in place.
        weights = -2 * points @ points[pooled].T
        weights += _HALF_WEIGHT_KM**2 + squares[:, None]
        weights += squares[pooled]
        np.reciprocal(weights, out=weights)
        weights /= weights.sum(axis=1, keepdims=True)
        return Neighbourhoods(pooled, weights)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Average `values`, whose first axis runs over all sites, around each site. NaN values are skipped."""
        pooled = values[self.pooled]
        with np.errstate(invalid="ignore"):
            return self.weights @ np.nan_to_num(pooled) / (self.weights @ ~np.isnan(pooled))

    def mean_of_others(self, values: np.ndarray) -> np.ndarray:
        """Give `mean` of values of shape (sites, columns) without each site's own. Zero where no other has a value."""
        known = np.nan_to_num(values[self.pooled])
        is_known = ~np.isnan(values[self.pooled])
        own_weight = self.weights[self.pooled, np.arange(len(self.pooled)), None]
        total = self.weights @ known
        weight = self.weights @ is_known
        total[self.pooled] -= own_weight * known
        weight[self.pooled] -= own_weight * is_known
        return np.divide(total, weight, out=np.zeros_like(total), where=weight > 1e-9)
