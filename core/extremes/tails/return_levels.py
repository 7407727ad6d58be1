"""Posterior predictive return levels, which allow for how little a short record says about a tail.

A maximum-likelihood level is exceeded more often than it promises, since a tail that is fitted too short costs more
exceedances than one fitted too long saves. Here the probability of exceeding a level is averaged over an approximate
posterior of the GP parameters, with an empirical Bayes prior for the shape. This is not in the paper. All of it
follows from a fit's stored numbers, with no compiled code.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from core.extremes.numerics.pooling import Neighbourhoods
from core.extremes.numerics.uncertainty import CONFIDENCE
from core.extremes.tails.tail import Numbers, Tail, nonzero_shape

# These two were chosen on synthetic fields: `python -m benchmarks.validation.return_levels --settings`.
SHAPE_SPREAD = 0.1
"""τ, the prior standard deviation of a site's true shape about its region's."""
SHAPE_BIAS = 2.5
"""Maximum likelihood puts a shape about this ÷ n too low."""

_SHAPE_BOUNDS = (-0.7, 0.5)  # a shape beyond these is taken for the noise of a short record
_REGULAR_SHAPES = (-0.3, 0.3)  # beyond these, large-sample variances mislead
_MOST_INFLATION = 15  # so that one wild jackknife error cannot swamp its neighbours' mean
_LEAST_BIAS_SAMPLE = 20  # the first-order bias correction stops growing below this effective sample size
_PIVOT = 2.0  # the excess that one exceedance in e² passes is estimated independently of the shape
_FIXED_POINT_STEPS = 8  # each step gains about a digit, as the extremal index changes slowly
_FEWEST_RUNS = 1e-30  # stands for none, since NumPy takes five times as long over a power of zero
_NEARLY_CERTAIN = 0.9  # above this, a season's chance says little about its number of days
_SECANT_STEPS = 5  # the function is nearly straight, and a fixed count solves all sites at once

# Quasi-Monte Carlo: standard normal deviates at the points of a rank-1 lattice, which fills the unit cube evenly.
_DRAWS = 128
_LATTICE_GENERATOR = (1, 35, 47)
_LATTICE = (np.outer(_LATTICE_GENERATOR, np.arange(_DRAWS)) % _DRAWS + 0.5) / _DRAWS
_LATTICE_DEVIATES = ndtri(_LATTICE)


@dataclass(frozen=True, eq=False)
class RegionalPrior:
    """An empirical Bayes prior for each site's tail, from kernel-weighted means over the sites around it.

    Attributes
    ----------
    shape
        Shape (sites,): ξ₀, the prior mean of the GP shape.
    inflation
        Shape (sites,): f, the mean `variance_inflation`.
    concentration
        Shape (sites,): c, the sum of the squared weights, which is one over the effective number of sites.
    """

    shape: np.ndarray
    inflation: np.ndarray
    concentration: np.ndarray

    @staticmethod
    def of(points: np.ndarray, fit: Tail, inflation: np.ndarray) -> "RegionalPrior":
        """Average over the fitted sites, with the weights of `Neighbourhoods`.

        Parameters
        ----------
        points
            Shape (sites, 3): Cartesian positions in kilometres, so that distances are chords.
        fit
            Shape (sites,): the maximum-likelihood tails. A site with a NaN shape has no weight.
        inflation
            Shape (sites,): each site's own `variance_inflation`. NaN counts as 1.
        """
        around = Neighbourhoods.of(points, np.isfinite(fit.shape))
        weights = around.weights
        used = around.pooled
        return RegionalPrior(
            shape=weights @ np.clip(fit.shape[used], *_SHAPE_BOUNDS),
            inflation=weights @ np.minimum(np.nan_to_num(inflation[used], nan=1), _MOST_INFLATION),
            concentration=(weights**2).sum(axis=1),
        )

    def __getitem__(self, index: Any) -> "RegionalPrior":
        """Select some of the sites."""
        return RegionalPrior(**{name: array[index] for name, array in vars(self).items()})


def variance_inflation(tail: Tail, days: float, daily_chance: float, error: np.ndarray) -> np.ndarray:
    """Compute the design effect of serial dependence: a level's variance over that from independent days.

    From T independent days, the sample quantile that is exceeded with probability p has a variance of about
    σ_p² (1 − p) / (pT), where σ_p = σ (ζ / p)^ξ is the GP scale at that level.

    Parameters
    ----------
    tail
        Shape (sites,).
    days
        T.
    daily_chance
        p.
    error
        Shape (sites,): the level's jackknife standard error, in the data's units.

    Returns
    -------
    Shape (sites,): the ratio of the variances.
    """
    scale_at_level = tail.scale * (tail.rate / daily_chance) ** tail.shape
    return (error / scale_at_level) ** 2 * daily_chance * days / (1 - daily_chance)


@dataclass(frozen=True, eq=False)
class ReturnLevels:
    """Return levels with their uncertainty, in the data's units. All are NaN where a level is below the threshold.

    Attributes
    ----------
    value
        The posterior predictive return level.
    low, high
        The equal-tailed 90% credible interval for the true level, widened if need be to hold `value`.
    standard_error
        The true level's posterior standard deviation.
    """

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    standard_error: np.ndarray

    def __getitem__(self, index: Any) -> "ReturnLevels":
        """Select some of the levels."""
        return ReturnLevels(**{name: array[index] for name, array in vars(self).items()})


@dataclass(frozen=True, eq=False)
class PosteriorTails:
    """Equally weighted draws from an approximate posterior of GP tails.

    Attributes
    ----------
    tails
        Shape (..., draws). A parameter that is the same in every draw may have shape (..., 1).
    season_days
        d, the number of days in a season.
    declustering
        κ, in the extremal index's shape. Rarer days come in shorter runs, so at a level with the daily probability p
        the index is θ(p) = 1 − (1 − θ) (dθp)^κ. With κ = 0 it is θ at every level.
    predictive
        Wider draws for the probability of a level in seasons to come, where the climate may have drifted. By default
        that too comes from `tails`.
    """

    tails: Tail
    season_days: float
    declustering: Numbers = 0.0
    predictive: Tail | None = None

    @staticmethod
    def approximate(
        fit: Tail, prior: RegionalPrior, seasons: int, season_days: float, deviates: np.ndarray = _LATTICE_DEVIATES
    ) -> "PosteriorTails":
        """Draw from a normal approximation to the posterior, in three parameters that are taken as independent.

        The k exceedances come in runs and in bad seasons, so the effective sample size is n = k / max((2 − θ) / θ, f).
        The estimate ξ̂ has the sampling variance v = (1 + ξ₀)² / n, and so the weight w = τ² / (τ² + v) against the
        prior. The pivot e = σ (exp(2ξ) − 1) / ξ is the excess that one exceedance in e² passes. Then

            ξ ~ N(m, v (w + (1 − w) c)),    m = w ξ̂ + (1 − w) ξ₀ + 2.5 / n,
            log e ~ N(log ê, exp(2m) / n),
            log ζ ~ N(log ζ̂, 1 / n).

        Parameters
        ----------
        fit
            The maximum-likelihood tails, of any shape.
        prior
            ξ₀, f and c, in the same shape.
        seasons
            The number of seasons that were fitted.
        season_days
            The number of days in a season.
        deviates
            Shape (3, ..., draws): standard normal deviates for ξ, e and ζ. By default all sites share one set.
        """
        shape_deviates, pivot_deviates, rate_deviates = deviates
        fit = fit[..., None]
        prior = prior[..., None]
        with np.errstate(divide="ignore", invalid="ignore"):  # a constant site has a rate of zero
            posterior = _shape_posterior(fit, prior, seasons * season_days)
            root_n = np.sqrt(posterior.effective_sample_size)
            shape = np.clip(posterior.mean + np.sqrt(posterior.variance) * shape_deviates, *_SHAPE_BOUNDS)
            pivot_ratio = np.exp(np.exp(np.clip(posterior.mean, *_REGULAR_SHAPES)) * pivot_deviates / root_n)
            scale = fit.scale * pivot_ratio * _pivot_excess(fit.shape) / _pivot_excess(shape)
            rate = fit.rate * np.exp(rate_deviates / root_n)
        return PosteriorTails(tails=replace(fit, rate=rate, scale=scale, shape=shape), season_days=season_days)

    def __getitem__(self, index: Any) -> "PosteriorTails":
        """Select along the leading axes."""
        declustering = np.broadcast_to(self.declustering, self.tails.extremal_index.shape)
        predictive = self.predictive[index] if self.predictive else None
        return replace(self, tails=self.tails[index], declustering=declustering[index], predictive=predictive)

    def season_chance(self, level: Numbers) -> np.ndarray:
        """Compute the predictive probability that a season exceeds a level: the mean of `season_chances`.

        Parameters
        ----------
        level
            z, in the data's units, at or above the threshold. It broadcasts against the leading axes.
        """
        if self.predictive is None:
            return self.season_chances(level).mean(axis=-1)
        # A grid has millions of these in each climate, so they are in single precision.
        declustering = np.asarray(self.declustering, np.float32)
        in_single = PosteriorTails(self.predictive.in_single(), float(self.season_days), declustering)
        return in_single.season_chance(np.asarray(level, np.float32)).astype(float)

    def season_chances(self, level: Numbers) -> np.ndarray:
        """Compute each draw's probability that a season exceeds a level: 1 − exp(−d θ(p) p), where p = P(Z > z).

        Parameters
        ----------
        level
            z, in the data's units, at or above the threshold. It broadcasts against the leading axes.
        """
        daily_chance = self.tails.survival(np.asarray(level)[..., None])
        return -np.expm1(-self.season_days * self._extremal_index(daily_chance) * daily_chance)

    def level_draws(self, years: Numbers) -> np.ndarray:
        """Compute each draw's own return level, along a last axis.

        Parameters
        ----------
        years
            The return period in seasons. It broadcasts against the leading axes.
        """
        return self.tails.level(self._daily_chance(1 / np.asarray(years, float)[..., None]))

    def equivalent_daily_chance(self, level: Numbers) -> np.ndarray:
        """Compute the daily probability that, if it were known exactly, would give a level its `season_chance`.

        Parameters
        ----------
        level
            z, in the data's units. It broadcasts against the leading axes.
        """
        return self._daily_chance(np.minimum(self.season_chance(level), _NEARLY_CERTAIN)[..., None])[..., 0]

    def levels(self, years: Numbers) -> ReturnLevels:
        """Find the predictive return level, the z with `season_chance`(z) = 1 / N.

        Parameters
        ----------
        years
            N, the return period in seasons. It broadcasts against the leading axes.

        Returns
        -------
        The level, with the interval and the standard deviation of the draws' own return levels.
        """
        years = np.asarray(years, float)
        draws = self.level_draws(years)
        low, median, high = np.quantile(draws, [(1 - CONFIDENCE) / 2, 0.5, (1 + CONFIDENCE) / 2], axis=-1)
        level = self._solve_by_secant(years, level=median, previous=high)
        above_threshold = self.season_chance(self.tails.threshold.min(axis=-1)) * years >= 1
        return ReturnLevels(
            value=np.where(above_threshold, level, np.nan),
            low=np.where(above_threshold, np.minimum(low, level), np.nan),
            high=np.where(above_threshold, np.maximum(high, level), np.nan),
            standard_error=np.where(above_threshold, draws.std(axis=-1), np.nan),
        )

    def _daily_chance(self, season_chance: np.ndarray) -> np.ndarray:
        """Solve 1 − exp(−d θ(p) p) = `season_chance` for p."""
        expected_runs = -np.log1p(-season_chance)
        daily_chance = expected_runs / (self.season_days * self.tails.extremal_index)
        for _ in range(_FIXED_POINT_STEPS):
            daily_chance = expected_runs / (self.season_days * self._extremal_index(daily_chance))
        return daily_chance

    def _extremal_index(self, daily_chance: np.ndarray) -> np.ndarray:
        """θ(p). It is held at θ for levels that a season passes more than once, where the power law has no support."""
        index = self.tails.extremal_index
        if not np.any(self.declustering):
            return index
        expected_runs = np.clip(self.season_days * index * daily_chance, _FEWEST_RUNS, 1)
        return 1 - (1 - index) * expected_runs**self.declustering

    def _solve_by_secant(self, years: np.ndarray, level: np.ndarray, previous: np.ndarray) -> np.ndarray:
        """Solve log(N × season_chance(z)) = 0 for z at or above the threshold, from two starting levels."""
        threshold = self.tails.threshold.min(axis=-1)
        level = np.maximum(level, threshold)
        with np.errstate(divide="ignore", invalid="ignore"):
            previous_residual = np.log(self.season_chance(previous) * years)
            for _ in range(_SECANT_STEPS):
                residual = np.log(self.season_chance(level) * years)
                secant_step = residual * (level - previous) / (residual - previous_residual)
                step = np.where(residual == previous_residual, 0, secant_step)
                previous = level
                previous_residual = residual
                level = np.maximum(level - step, threshold)
        return level


def posterior_mean_tail(fit: Tail, prior: RegionalPrior, days: float) -> Tail:
    """Shrink each shape to its posterior mean, the m of `PosteriorTails.approximate`.

    Parameters
    ----------
    fit
        The maximum-likelihood tails, of any shape.
    prior
        In the same shape.
    days
        The number of days that were fitted.

    Returns
    -------
    Tails with the fit's threshold, rate and pivot, which therefore differ from it only far beyond the pivot.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        shape = np.clip(_shape_posterior(fit, prior, days).mean, *_SHAPE_BOUNDS)
    return replace(fit, scale=fit.scale * _pivot_excess(fit.shape) / _pivot_excess(shape), shape=shape)


class _ShapePosterior(NamedTuple):
    mean: np.ndarray
    variance: np.ndarray
    effective_sample_size: np.ndarray


def _shape_posterior(fit: Tail, prior: RegionalPrior, days: float) -> _ShapePosterior:
    """Make the normal-normal update of the shape that `PosteriorTails.approximate` sets out."""
    n = days * fit.rate / np.fmax(2 / fit.extremal_index - 1, prior.inflation)
    sampling_variance = (1 + np.clip(prior.shape, *_REGULAR_SHAPES)) ** 2 / n
    weight = SHAPE_SPREAD**2 / (SHAPE_SPREAD**2 + sampling_variance)
    return _ShapePosterior(
        mean=weight * fit.shape + (1 - weight) * prior.shape + SHAPE_BIAS / np.maximum(n, _LEAST_BIAS_SAMPLE),
        variance=sampling_variance * (weight + (1 - weight) * prior.concentration),
        effective_sample_size=n,
    )


def _pivot_excess(shape: np.ndarray) -> np.ndarray:
    """Return the pivot in units of the scale, (exp(2ξ) − 1) / ξ."""
    shape = nonzero_shape(shape)
    return np.expm1(_PIVOT * shape) / shape
