"""A season's count of days, predicted from one number that is known beforehand, such as October's mean FFDI.

Dry ground stays dry, so the weeks before a season carry information about it. Records are short, so the model has one
slope, and that slope is shrunk hard towards a prior. Seasons run along the last axis.
"""

import numpy as np

from core.extremes.outlook.season_effects import Counts, count_variance
from core.extremes.outlook.season_outlook import LEAST_DAYS, Hindcasts, Prediction

WEATHER_CORRELATION = 0.4
"""The prior correlation of a season's count with the mean of the weeks just before it."""
MEMORY_DAYS = 90
"""That correlation is taken to fall by a factor of e for a gap of this many days before the season."""

_PRIOR_SEASONS = 25  # the prior's weight; a correlation from 25 seasons has a standard error of 0.2
_HALF_LIFE_SEASONS = 20  # older seasons count for less, which follows a trend without extrapolating it
_DISPERSION_ALLOWANCE = 8  # φ grows by this ÷ seasons, as a short record of skewed counts understates their variance
_LARGEST_ANOMALY = 2.5  # in standard deviations; the record says little about a predictor beyond it
_LARGEST_VARIATION = 1.0  # a higher coefficient of variation comes from rare days, which nothing predicts


def predict_each_season(counts: Counts, predictor: np.ndarray, prior_correlation: float, days: int) -> Prediction:
    """Predict every season from the seasons before it and its own value of the predictor.

    The model is log E[count] = a + b z, where z is the standardised predictor. For a normal z, the slope b equals the
    correlation r of count and z, times the count's coefficient of variation. The estimate of r is the weighted mean of
    the sample correlation and the prior one, with weights n and 25 seasons. The count is negative binomial, with the
    variance of a season about its mean plus that of the estimates.

    Parameters
    ----------
    counts
        Shape (seasons,). A season's own count has no part in its prediction.
    predictor
        Shape (seasons,). NaN is taken as an average value, so all NaN gives the prediction with no predictor.
    prior_correlation
        What to expect of r before seeing the record.
    days
        How many days there are to predict.

    Returns
    -------
    Shape (seasons,). The first few rest on too few seasons to be of use.
    """
    weights = _recency_weights(counts.exposure > 0)
    seasons = _effective_seasons(weights)
    observed = np.nan_to_num(counts.whole)
    average = np.maximum(weights @ observed, LEAST_DAYS / seasons)
    deviations = observed - average[:, None]
    count_sd = np.sqrt(np.maximum((weights * deviations**2).sum(axis=1), 1e-12))

    anomalies = _standardised(predictor, weights)
    paired_seasons = _effective_seasons(weights * np.isfinite(predictor))
    sample_correlation = (weights * deviations * anomalies).sum(axis=1) / count_sd
    total_weight = paired_seasons + _PRIOR_SEASONS
    correlation = (paired_seasons * sample_correlation + _PRIOR_SEASONS * prior_correlation) / total_weight
    variation = np.minimum(count_sd / average, _LARGEST_VARIATION)

    relative = np.exp((correlation * variation)[:, None] * anomalies)
    fitted = average[:, None] * relative / np.maximum((weights * relative).sum(axis=1, keepdims=True), 0.1)
    pearson = (weights * (observed - fitted) ** 2 / count_variance(fitted, average[:, None])).sum(axis=1)
    dispersion = pearson * (1 + _DISPERSION_ALLOWANCE / seasons)

    mean = np.minimum(np.diagonal(fitted), days)
    log_mean_variance = 2 * dispersion / average / seasons + (variation * np.diagonal(anomalies)) ** 2 / total_weight
    variance = dispersion * count_variance(mean, average) + mean**2 * log_mean_variance
    return Prediction.from_moments(mean, variance, days)


def score_each_season(counts: Counts, outlook: Prediction) -> Hindcasts:
    """Score the predictions of `predict_each_season`, and its rivals.

    Parameters
    ----------
    counts, outlook
        Shape (seasons,): what happened, and what was predicted.

    Returns
    -------
    Shape (seasons,), with NaN for a season that has fewer than ten before it.
    """
    seasons = len(counts.days)
    plain = predict_each_season(counts, np.full(seasons, np.nan), 0, outlook.season_days)
    earlier = np.where(np.tri(seasons, k=-1, dtype=bool), counts.whole, np.nan)
    return Hindcasts.scored(earlier, counts.whole, outlook, plain)


def with_missed_days(remaining: Prediction, so_far: Prediction, missed_share: float, days: int) -> Prediction:
    """Add the days that went unrecorded so far to the days that are still to come.

    The missed days are a binomial thinning of the count so far. A bad season raises both parts, so their variances
    beyond the Poisson's are taken to be perfectly correlated.

    Parameters
    ----------
    remaining, so_far
        Predictions for the rest of the season, and for the part that has passed.
    missed_share
        The share of that part which has no value.
    days
        How many days are missed or still to come.

    Returns
    -------
    The count among all the days that are not yet known.
    """
    mean = remaining.mean + missed_share * so_far.mean
    extra_sd = np.sqrt(remaining.variance - remaining.mean) + missed_share * np.sqrt(so_far.variance - so_far.mean)
    return Prediction.from_moments(mean, mean + extra_sd**2, days)


def _recency_weights(used: np.ndarray) -> np.ndarray:
    """Weigh the seasons before each season; shape (predicted, earlier). A row sums to 1, or to 0 if it has none."""
    index = np.arange(len(used))
    age = index[:, None] - index
    weights = used * (age > 0) * 0.5 ** (np.abs(age) / _HALF_LIFE_SEASONS)
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)


def _effective_seasons(weights: np.ndarray) -> np.ndarray:
    """Give each row's effective sample size, (Σw)² / Σw², and at least 1."""
    return np.maximum(weights.sum(axis=1) ** 2 / np.maximum((weights**2).sum(axis=1), 1e-300), 1)


def _standardised(predictor: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Standardise the predictor by each row's weighted mean and standard deviation; shape (predicted, seasons)."""
    known = np.isfinite(predictor)
    weights = weights * known / np.maximum(weights @ known, 1e-300)[:, None]
    deviations = np.where(known, predictor - (weights @ np.nan_to_num(predictor))[:, None], 0)
    sd = np.sqrt((weights * deviations**2).sum(axis=1, keepdims=True))
    return np.clip(deviations / np.where(sd > 1e-9, sd, np.inf), -_LARGEST_ANOMALY, _LARGEST_ANOMALY)
