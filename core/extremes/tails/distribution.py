"""Quantiles of daily values, and those below the threshold that a study stores for each site."""

import numpy as np
from scipy.special import ndtr, ndtri

from core.extremes.numerics.uncertainty import jackknife_standard_error
from core.extremes.tails.tail import Numbers

BODY_STEPS = np.array([5.5, 3.9, 3.0, 2.3, 1.75, 1.3, 0.9, 0.55, 0.25])
"""The stored quantiles, as normal scores below the threshold's. They are closest where most questions fall."""

_ERROR_STEP = 6  # the quantile whose standard error is stored: the 77% one under a 95% threshold
_DROPPED_BITS = 9  # of a float32's 23: five digits of a quantile are plenty, and the rest would not compress


def row_quantiles(values: np.ndarray, probabilities: Numbers) -> np.ndarray:
    """Compute each row's sample quantiles like `np.nanquantile`, which is a hundred times slower.

    Parameters
    ----------
    values
        Shape (rows, days). NaN is left out.
    probabilities
        One number, or shape (probabilities,).

    Returns
    -------
    Shape (rows, probabilities): the order statistics, interpolated linearly at position (n − 1) p.
    """
    ascending = np.sort(values, axis=1)
    counts = (~np.isnan(values)).sum(axis=1, keepdims=True)
    position = np.maximum(counts - 1, 0) * np.atleast_1d(probabilities)
    lower = np.take_along_axis(ascending, np.floor(position).astype(int), axis=1)
    upper = np.take_along_axis(ascending, np.ceil(position).astype(int), axis=1)
    return lower + (upper - lower) * (position % 1)


def fit_body(values: np.ndarray, season: np.ndarray, quantile: float) -> tuple[np.ndarray, np.ndarray]:
    """Summarise each site's distribution below its threshold by a few sample quantiles.

    Parameters
    ----------
    values
        Shape (sites, days), in the data's units. NaN marks a missing day.
    season
        Shape (days,): each day's season, counted from 0.
    quantile
        q, the threshold's probability level.

    Returns
    -------
    body
        Shape (sites, len(BODY_STEPS)): the quantiles at the probabilities Φ(Φ⁻¹(q) − BODY_STEPS).
    body_error
        Shape (sites,): the jackknife standard error of Φ⁻¹(the share of days above one of those quantiles).
    """
    body = row_quantiles(values, ndtr(ndtri(quantile) - BODY_STEPS)).astype(np.float32)
    in_replicate = (season[:, None] != np.arange(-1, season.max() + 1)).astype(np.float32)
    days_above = (values > body[:, [_ERROR_STEP]]) @ in_replicate
    days_present = ~np.isnan(values) @ in_replicate
    scores = ndtri((days_above + 0.5) / (days_present + 1))
    body_error = jackknife_standard_error(scores.T).astype(np.float32)
    return _round_mantissa(body), _round_mantissa(body_error)


def _round_mantissa(values: np.ndarray) -> np.ndarray:
    """Round float32 values to the nearest whose last `_DROPPED_BITS` are zero."""
    half = np.uint32(1 << (_DROPPED_BITS - 1))
    return ((values.view(np.uint32) + half) >> _DROPPED_BITS << _DROPPED_BITS).view(np.float32)
