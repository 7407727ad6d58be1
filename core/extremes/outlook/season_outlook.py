"""A season's count of days as a negative binomial, predicted from its year and driver, and scored by the CRPS."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from core.extremes.numerics.uncertainty import CONFIDENCE, IntervalEstimate
from core.extremes.outlook.season_effects import FEWEST_SEASONS, Counts, count_variance, fit_effects

RECENT_SEASONS = 10
"""The simplest rival takes the next season to be like one of this many before it."""
LEAST_DAYS = 0.25
"""The count that a record with none is given, so that nothing is called impossible."""
FEWEST_TESTS = 5
"""Skill is not stated from fewer past seasons."""

_TREND_PRIOR_SD = 0.2  # of the logarithm of a decade's factor
_DRIVER_PRIOR_SD = 0.5  # of the logarithm of the factor for one standard deviation of the driver
_LEAST_OVERDISPERSION = 1.01  # a negative binomial's variance must exceed its mean


@dataclass(frozen=True, eq=False)
class Prediction:
    """A count of days, min(N, `season_days`), where N is negative binomial with this `mean` and `variance`."""

    mean: np.ndarray
    variance: np.ndarray
    season_days: int

    @staticmethod
    def from_moments(mean: np.ndarray, variance: np.ndarray, season_days: int) -> "Prediction":
        """Take a variance below the mean to be that of a Poisson count."""
        return Prediction(mean, np.maximum(variance, _LEAST_OVERDISPERSION * mean), season_days)

    def __getitem__(self, index: Any) -> "Prediction":
        """Select some of the counts."""
        return Prediction(self.mean[index], self.variance[index], self.season_days)

    @cached_property
    def cdf(self) -> np.ndarray:
        """P(count ≤ k), for each k along a last axis.

        With p = mean / variance and r = mean p / (1 − p), P(0) = p^r and P(k + 1) = P(k) (1 − p) (r + k) / (k + 1).
        """
        p = (self.mean / self.variance)[..., None]
        r = self.mean[..., None] * p / (1 - p)
        days = np.arange(self.season_days + 1)
        ratios = (1 - p) * (r + days[:-1]) / days[1:]
        log_chances = np.cumsum(np.concatenate([r * np.log(p), np.log(ratios)], axis=-1), axis=-1)
        return np.where(days < self.season_days, np.minimum(np.cumsum(np.exp(log_chances), axis=-1), 1), 1)

    @property
    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        """The equal-tailed 90% prediction interval, in whole days. Both ends are included."""
        cdf = self.cdf
        return (cdf <= (1 - CONFIDENCE) / 2).sum(axis=-1), (cdf < (1 + CONFIDENCE) / 2).sum(axis=-1)

    @property
    def chance_of_any(self) -> np.ndarray:
        """P(count ≥ 1)."""
        return 1 - self.cdf[..., 0]

    def crps(self, observed: np.ndarray) -> np.ndarray:
        """Give the continuous ranked probability score, ∫ (F(x) − 1{x ≥ observed})² dx.

        Parameters
        ----------
        observed
            Days, in the shape of `mean`. They need not be whole numbers.

        Returns
        -------
        The score in days. Lower is better.

        References
        ----------
        Gneiting and Raftery (2007), Journal of the American Statistical Association 102, 359-378.
        """
        cdf = self.cdf
        share_below = np.clip(observed[..., None] - np.arange(self.season_days + 1), 0, 1)
        return (share_below * cdf**2 + (1 - share_below) * (1 - cdf) ** 2).sum(axis=-1)


def predict(counts: Counts, terms: np.ndarray, coming: np.ndarray, season_days: int) -> Prediction:
    """Predict a season's count from its decade and its driver.

    This is a log-linear quasi-likelihood regression, with a negative binomial predictive distribution of matching
    moments. Each slope b from `fit_effects`, with variance v, is shrunk by k = s² / (s² + v), as under a normal prior
    with mean zero and standard deviation s. With x the centred terms, the mean and the variance are

        μ = A exp(Σ k b x),    φ μ (1 + μ / ȳ) + μ² (2φ / (n ȳ) + Σ k v x²).

    A makes the fitted total equal the observed one. ȳ is the mean count of a whole season, n the seasons that were
    watched, and φ Pearson's dispersion. The second term is the variance of log μ: 2φ / ȳ is that of one average
    season's logarithm, and the slopes are taken to be independent.

    Parameters
    ----------
    counts
        Shape (regions, seasons).
    terms
        Shape (seasons, terms): decades, and then any driver. With no terms, the prediction is the average season.
    coming
        Shape (cases, terms): the terms of the seasons to predict.
    season_days
        The season's length.

    Returns
    -------
    Shape (regions, cases). A region that has no regression is given its average season.
    """
    slopes, slope_variances = np.zeros((2, len(counts.days), terms.shape[1]))
    if terms.shape[1]:
        estimate = fit_effects(counts, terms).estimate
        prior_sd = np.append(_TREND_PRIOR_SD, _DRIVER_PRIOR_SD / np.maximum(terms[:, 1:].std(axis=0), 1e-12))
        shrinkage = prior_sd**2 / (prior_sd**2 + estimate.standard_error**2)
        slopes = np.nan_to_num(shrinkage * estimate.value)
        slope_variances = np.nan_to_num(shrinkage * estimate.standard_error**2)
    past_anomalies = terms - terms.mean(axis=0)
    coming_anomalies = coming - terms.mean(axis=0)

    used = counts.exposure > 0
    seasons = np.maximum(counts.seasons, 1)[:, None]
    total = np.maximum(counts.days.sum(axis=1, keepdims=True), LEAST_DAYS)
    watched = np.maximum(counts.exposure.sum(axis=1, keepdims=True), 1)
    typical = total / watched
    relative = np.where(used, counts.exposure, 1) * np.exp(slopes @ past_anomalies.T)
    baseline = total / np.maximum((used * relative).sum(axis=1, keepdims=True), 1e-9)
    fitted = baseline * relative
    pearson = (used * (counts.days - fitted) ** 2 / count_variance(fitted, typical)).sum(axis=1, keepdims=True)
    dispersion = pearson / np.maximum(seasons - 1 - terms.shape[1], 1)

    mean = np.minimum(baseline * np.exp(slopes @ coming_anomalies.T), season_days)
    log_mean_variance = 2 * dispersion / typical / watched + slope_variances @ coming_anomalies.T**2
    variance = dispersion * count_variance(mean, typical) + mean**2 * log_mean_variance
    return Prediction.from_moments(mean, variance, season_days)


@dataclass(frozen=True, eq=False)
class Hindcasts:
    """Each season predicted from earlier ones only. Seasons run along the last axis, with NaN for one not tried."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray
    crps: np.ndarray
    recent_crps: np.ndarray
    """Of the last ten seasons' counts, each taken as equally likely."""
    all_crps: np.ndarray
    """The same for all earlier seasons."""
    plain_crps: np.ndarray
    """Of a negative binomial with no predictor."""

    @staticmethod
    def scored(earlier: np.ndarray, observed: np.ndarray, outlook: Prediction, plain: Prediction) -> "Hindcasts":
        """Score predictions and their rivals, in the cases that have an outcome and ten seasons before it.

        Parameters
        ----------
        earlier
            Shape (cases, seasons): the counts that each case was predicted from, and otherwise NaN.
        observed
            Shape (cases,): what happened, or NaN.
        outlook, plain
            Shape (cases,): the predictions with and without predictors.

        Returns
        -------
        Shape (cases,).
        """
        tried = (np.isfinite(earlier).sum(axis=1) >= FEWEST_SEASONS) & np.isfinite(observed)
        results = Hindcasts(**{field.name: np.full(len(tried), np.nan) for field in fields(Hindcasts)})
        if not tried.any():
            return results
        earlier = earlier[tried]
        observed = observed[tried]
        is_recent = np.cumsum(np.isfinite(earlier)[:, ::-1], axis=1)[:, ::-1] <= RECENT_SEASONS
        outlook = outlook[tried]
        results.mean[tried] = outlook.mean
        results.low[tried], results.high[tried] = outlook.interval
        results.crps[tried] = outlook.crps(observed)
        results.recent_crps[tried] = sample_crps(np.where(is_recent, earlier, np.nan), observed)
        results.all_crps[tried] = sample_crps(earlier, observed)
        results.plain_crps[tried] = plain[tried].crps(observed)
        return results

    def __getitem__(self, index: Any) -> "Hindcasts":
        """Select regions or seasons."""
        return Hindcasts(**{name: array[index] for name, array in vars(self).items()})

    @property
    def seasons(self) -> int:
        """How many of one region's seasons were tried."""
        return int(np.isfinite(self.crps).sum())

    @property
    def gain(self) -> IntervalEstimate:
        """One region's skill score, 1 − its CRPS / the best rival's; NaN if too few seasons were tried."""
        if self.seasons < FEWEST_TESTS:
            return IntervalEstimate(np.array(np.nan), np.array(np.nan), 1)
        rival = min(self.recent_crps, self.all_crps, self.plain_crps, key=np.nansum)
        saved = (rival - self.crps)[np.isfinite(self.crps)] / max(np.nanmean(rival), 1e-9)
        return IntervalEstimate(saved.mean(), saved.std(ddof=1) / np.sqrt(len(saved)), len(saved) - 1)


def hindcasts(counts: Counts, terms: np.ndarray, season_days: int) -> Hindcasts:
    """Run `predict` for every season that has ten before it, on those earlier seasons only.

    Parameters
    ----------
    counts, terms, season_days
        As for `predict`.

    Returns
    -------
    Shape (regions, seasons).
    """
    results = Hindcasts(**{field.name: np.full(counts.days.shape, np.nan) for field in fields(Hindcasts)})
    for season in range(FEWEST_SEASONS, len(terms)):
        earlier = counts[:, :season]
        outlook = predict(earlier, terms[:season], terms[[season]], season_days)
        plain = predict(earlier, terms[:season, :0], terms[[season], :0], season_days)
        scores = Hindcasts.scored(earlier.whole, counts.whole[:, season], outlook[:, 0], plain[:, 0])
        for name, values in vars(scores).items():
            getattr(results, name)[:, season] = values
    return results


def sample_crps(samples: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Give the CRPS of an empirical distribution, E|X − observed| − E|X − X′| / 2.

    Parameters
    ----------
    samples
        Shape (regions, samples). NaN is skipped.
    observed
        Shape (regions,).

    Returns
    -------
    Shape (regions,), in the units of the samples.

    References
    ----------
    Gneiting and Raftery (2007), Journal of the American Statistical Association 102, 359-378.
    """
    mean_difference = np.nanmean(np.abs(samples[:, :, None] - samples[:, None]), axis=(1, 2))
    return np.nanmean(np.abs(samples - observed[:, None]), axis=1) - mean_difference / 2
