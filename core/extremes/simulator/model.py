"""The simulator of whole seasons: score = the seasonal cycle + the season's own anomaly + the day's weather.

A *score* is a day's value on a scale that is the same in every climate, with a mean of about 0 and a variance of about
1. `Simulator.normal_scores` makes it exactly standard normal, and a climate's margins then turn it into the data's
units. The weather is a vector autoregression of order one, so a hot change can move from one region to the next.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy.special import ndtr, ndtri

CYCLE_DEGREE = 3
BLOCK_SEASONS = 100
"""Seasons are drawn this many at a time, so a longer simulation starts with the seasons of a shorter one."""

_CYCLE_POINTS = 12  # days of the season that stand for all of them in a site's distribution
_NOISE_MEMORY_DAYS = 12  # an autoregression of 0.6 has forgotten all but 0.2% by then
_SMOOTH_SCORE_STEP = 0.25  # `normal_scores` is so nearly straight that it is computed only this often
# Factors and loadings are whole multiples of these. A sum of their products then fits the 24 bits of single precision,
# so it is the same in whatever order BLAS adds, and so whichever sites are simulated together.
_FACTOR_STEP = 2.0**-7
_LOADING_STEP = 2.0**-12


def cycle_basis(position: np.ndarray) -> np.ndarray:
    """Give the Legendre polynomials up to a cubic at positions in the season from 0 to 1, along a new last axis."""
    return legendre.legvander(2 * position - 1, CYCLE_DEGREE)


def day_positions(days: int) -> np.ndarray:
    """Give the middle of each day of a season, from 0 to 1."""
    return (np.arange(days) + 0.5) / days


@dataclass(frozen=True, eq=False)
class Factors:
    """The random numbers behind one block of seasons, which every site shares.

    Attributes
    ----------
    series
        Shape (factors, seasons, days): the weather factors, the anomaly factors, and the terms of `cycle_basis`.
    noise
        One long series. Each site reads its own stretch, which starts more than a season after the last site's.
    """

    series: np.ndarray
    noise: np.ndarray


@dataclass(frozen=True, eq=False)
class Simulator:
    """Each site's loadings on a few standard normal factors. The first axis of a loading runs over the sites.

    Attributes
    ----------
    cycle
        Shape (sites, 4): the coefficients of `cycle_basis`.
    anomaly
        Shape (sites, anomaly factors). These factors are drawn once a season.
    weather
        Shape (sites, weather factors). These are drawn once a day.
    transition
        Shape (weather factors, weather factors): T, in today's factors = T × yesterday's + fresh noise.
    noise
        Shape (sites,): the standard deviation of the weather that a site shares with no other.
    noise_persistence
        The correlation of that noise from one day to the next.
    correlation_error
        The standard error of Fisher's z for a typical pair of sites, from leaving out one season at a time.
    """

    cycle: np.ndarray
    anomaly: np.ndarray
    weather: np.ndarray
    transition: np.ndarray
    noise: np.ndarray
    noise_persistence: np.ndarray
    correlation_error: np.ndarray

    def factors(self, days: int, seed: int, block: int) -> Factors:
        """Draw one block of seasons, each of this many days."""
        rng = np.random.default_rng([seed, block])
        count = len(self.transition)
        # The factors keep unit variance if the fresh noise has the covariance I − TT′.
        fresh = np.linalg.cholesky(np.eye(count) - self.transition @ self.transition.T).astype(np.float32)
        weather = rng.standard_normal((days, count, BLOCK_SEASONS), np.float32)
        for day in range(1, days):
            weather[day] = self.transition @ weather[day - 1] + fresh @ weather[day]

        anomaly = rng.standard_normal((self.anomaly.shape[1], BLOCK_SEASONS), np.float32)
        memory = float(self.noise_persistence) ** np.arange(_NOISE_MEMORY_DAYS)
        white = rng.standard_normal((len(self.noise) + BLOCK_SEASONS) * (days + 1) + _NOISE_MEMORY_DAYS, np.float32)
        noise = np.convolve(white, (memory / np.linalg.norm(memory)).astype(np.float32), "valid")
        shape = (BLOCK_SEASONS, days)
        series = [
            *weather.transpose(1, 2, 0),
            *(np.broadcast_to(factor[:, None], shape) for factor in anomaly),
            *(np.broadcast_to(term, shape) for term in cycle_basis(day_positions(days)).T),
        ]
        return Factors(series=_rounded(np.array(series, np.float32), _FACTOR_STEP), noise=noise)

    def scores(self, factors: Factors, sites: np.ndarray) -> np.ndarray:
        """Give some sites' scores in a block, of shape (sites, seasons, days). They do not depend on the others."""
        _, seasons, days = factors.series.shape
        loadings = np.hstack([self.weather[sites], self.anomaly[sites], self.cycle[sites]], dtype=np.float32)
        scores = np.tensordot(_rounded(loadings, _LOADING_STEP), factors.series, 1)
        for row, site in zip(scores.reshape(len(sites), -1), sites.tolist(), strict=True):
            start = site * (days + 1)
            row += self.noise[site] * factors.noise[start : start + seasons * days]
        return scores

    def cycle_at(self, position: np.ndarray, sites: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Give the seasonal cycle at positions in the season from 0 to 1, with shape (sites, positions)."""
        return (self.cycle[sites] @ cycle_basis(position).T).astype(np.float32)

    def normal_scores(self, sites: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """Give Φ⁻¹ of the share of each site's days that lie below each of some scores, with shape (sites, scores).

        The two differ because the cycle is not normally distributed over the days of a season.
        """
        variance = (self.anomaly[sites] ** 2).sum(axis=1) + (self.weather[sites] ** 2).sum(axis=1)
        spread = np.sqrt(variance + self.noise[sites] ** 2, dtype=float)
        cycle = self.cycle[sites] @ cycle_basis(day_positions(_CYCLE_POINTS)).T
        knots = np.arange(scores.min(), scores.max() + _SMOOTH_SCORE_STEP, _SMOOTH_SCORE_STEP)
        above = ndtr((cycle[:, None, :] - knots[:, None]) / spread[:, None, None]).mean(axis=-1)
        return np.array([np.interp(scores, knots, row) for row in -ndtri(np.clip(above, 1e-15, 1 - 1e-15))])


def _rounded(values: np.ndarray, step: float) -> np.ndarray:
    return np.rint(values / step) * step
