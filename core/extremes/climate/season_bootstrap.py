"""Ranges from resampling whole seasons, by the Bayesian bootstrap.

An array of *draws* has a first axis of length 1 + DRAWS. Row 0 is the estimate itself, and each other row is the
estimate from one resample. A row means the same resample everywhere, so draws of different things can be combined.
"""

import enum
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import gammaincinv, ndtri, stdtrit

from core.extremes.numerics.uncertainty import CONFIDENCE

DRAWS = 128

_LARGEST_SCORE = 7.0  # a probability of 1e-12, which no page tells from zero


class Source(enum.IntEnum):
    """Each source of error has random numbers of its own."""

    SEASONS = 0
    SLOPE_PRIOR = 1
    SHAPE_PRIOR = 2
    DEPENDENCE = 3
    AREAS = 4
    SHAPE = 6
    SCALE = 7
    RATE = 8


def effective_seasons(weights: np.ndarray) -> float:
    """Give Kish's effective sample size, (Σw)² / Σw², of seasons with these weights."""
    return float(weights.sum() ** 2 / (weights**2).sum())


def student_widening(seasons: float) -> float:
    """Give t / z: how much wider a 90% range is for having its variance from this many seasons."""
    upper = (1 + CONFIDENCE) / 2
    return float(stdtrit(max(seasons - 1, 1), upper) / ndtri(upper))


def season_multipliers(weights: np.ndarray, autocorrelation: float) -> np.ndarray:
    """Draw how much each season counts in each resample.

    The Bayesian bootstrap gives each season an exponential multiplier, of mean and variance 1. That is too narrow for
    n effective seasons that resemble their neighbours, so here the multipliers are gamma, with the variance

        (n + 1) / (n − 1) × (t / z)² × (1 + ρ) / (1 − ρ).

    The first factor removes the bootstrap's bias in a variance, the second is Student's, and the third is the
    variance inflation of the mean of an AR(1) series.

    Parameters
    ----------
    weights
        Shape (seasons,): what each season counts for in the estimate.
    autocorrelation
        ρ, the correlation of one season with the next.

    Returns
    -------
    Shape (1 + DRAWS, seasons), of mean 1. Row 0 is all ones.

    References
    ----------
    Rubin (1981), The Bayesian bootstrap, Annals of Statistics 9, 130-134.
    """
    seasons = max(effective_seasons(weights), 2)
    variance = (seasons + 1) / (seasons - 1) * student_widening(seasons) ** 2
    variance *= (1 + autocorrelation) / (1 - autocorrelation)
    multipliers = gammaincinv(1 / variance, _latin_hypercube(Source.SEASONS, len(weights))) * variance
    return np.vstack([np.ones(len(weights)), multipliers])


def correlated_draws(source: Source, anomalies: np.ndarray) -> np.ndarray:
    """Draw standard normal deviates that go together as the sites' seasons do, by the multiplier bootstrap.

    Parameters
    ----------
    source
        The error that they stand for.
    anomalies
        Shape (seasons, sites): each season's departure from its site's mean. NaN counts as zero.

    Returns
    -------
    Shape (1 + DRAWS, sites). Row 0 is zero.
    """
    deviates = normal_draws(source, len(anomalies)) @ np.nan_to_num(anomalies)
    return deviates / np.maximum(deviates[1:].std(axis=0), 1e-300)


@lru_cache(maxsize=64)
def normal_draws(source: Source, columns: int = 1) -> np.ndarray:
    """Give standard normal deviates of shape (1 + DRAWS, columns) for one source of error. Row 0 is zero."""
    draws = np.vstack([np.zeros(columns), ndtri(_latin_hypercube(source, columns))])
    draws.flags.writeable = False  # every caller is given the same array
    return draws


@dataclass(frozen=True, eq=False)
class RangeEstimate:
    """A value with a 90% range that need not be symmetric about it."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @staticmethod
    def of(draws: np.ndarray) -> "RangeEstimate":
        """Take the 5% and 95% points of the resamples, widened if need be to hold the estimate in row 0."""
        low, high = np.quantile(draws[1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0, method="weibull")
        return RangeEstimate(draws[0], np.minimum(low, draws[0]), np.maximum(high, draws[0]))

    def __getitem__(self, index: Any) -> "RangeEstimate":
        """Select some of the values."""
        return RangeEstimate(self.value[index], self.low[index], self.high[index])


def normal_score(probability: np.ndarray) -> np.ndarray:
    """Give Φ⁻¹(probability), kept finite. Errors in a probability are nearly additive on this scale."""
    return np.clip(ndtri(probability), -_LARGEST_SCORE, _LARGEST_SCORE)


@lru_cache(maxsize=64)
def _latin_hypercube(source: Source, columns: int) -> np.ndarray:
    """Uniform numbers, DRAWS × columns. Each column holds every stratum once, which steadies so few draws."""
    strata = np.tile((np.arange(DRAWS)[:, None] + 0.5) / DRAWS, columns)
    return np.random.default_rng(source).permuted(strata, axis=0)
