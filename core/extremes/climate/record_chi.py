"""Tail dependence between pairs of sites over a whole record, kept season by season so that it can be resampled."""

from dataclasses import dataclass

import numpy as np

from core.extremes.simulator.tail_weakening import FEWEST_EXTREME_DAYS, quantiles_around
from core.extremes.tails.distribution import row_quantiles

_LEVEL_WEIGHTS = (1, 2, 4)  # each level has half the days of the one before, so all three count alike


@dataclass(frozen=True, eq=False)
class JointExceedances:
    """Counts whose ratio is the empirical χ, summed over the three levels around the threshold.

    Attributes
    ----------
    both
        Shape (seasons, pairs), with pairs in the order of `np.triu_indices`: twice the days with both sites above.
    each
        The same shape: the sum of each site's own days above, among the days on which both reported.
    """

    both: np.ndarray
    each: np.ndarray

    @staticmethod
    def count(values: np.ndarray, season: np.ndarray, quantile: float) -> "JointExceedances":
        """Count the days above each site's own quantiles.

        Parameters
        ----------
        values
            Shape (sites, days), moved to one climate so that a shared trend does not pass for dependence.
        season
            Shape (days,), rising: each day's season, counted from zero.
        quantile
            Of the threshold.
        """
        levels = row_quantiles(values, np.array(quantiles_around(quantile)))
        pairs = np.triu_indices(len(values), 1)
        both = np.zeros((season[-1] + 1, len(pairs[0])), np.int16)
        each = np.zeros_like(both)
        for row in range(len(both)):
            days = values[:, season == row]
            above = [(days > level[:, None]).astype(np.float32) for level in levels.T]
            weighted = [weight * flags for weight, flags in zip(_LEVEL_WEIGHTS, above, strict=True)]
            while_other_reports = np.sum(weighted, axis=0) @ (~np.isnan(days)).T.astype(np.float32)
            both[row] = 2 * (np.hstack(weighted) @ np.hstack(above).T)[pairs]
            each[row] = (while_other_reports + while_other_reports.T)[pairs]
        return JointExceedances(both, each)

    def chi(self, weights: np.ndarray) -> np.ndarray:
        """Estimate χ = Σ w both / Σ w each for every pair, with a weight w for each season.

        It is NaN for a pair that has too few extreme days while both report.
        """
        is_known = self.each.sum(axis=0) >= 2 * FEWEST_EXTREME_DAYS * len(_LEVEL_WEIGHTS) * _LEVEL_WEIGHTS[1]
        return np.where(is_known, weights @ self.both / np.maximum(weights @ self.each, 1e-300), np.nan)

    def influence(self, weights: np.ndarray) -> np.ndarray:
        """Give how far each pair's χ moves when a season counts twice: w (both − χ each) / Σ w each.

        The shape is (seasons, pairs), and a pair without a χ has zeros.
        """
        residuals = self.both - self.chi(weights).astype(np.float32) * self.each
        scaled = weights.astype(np.float32)[:, None] * residuals / np.maximum(weights @ self.each, 1e-30)
        return np.nan_to_num(scaled).astype(np.float32)
