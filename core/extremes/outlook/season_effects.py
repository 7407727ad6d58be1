"""Quasi-likelihood regression of a season's count of days on its year and on a driver, in several regions at once.

Arrays have shape (regions, seasons) unless they say otherwise. A season is one observation, however many sites a
region has. Standard errors allow for AR(1) correlation between seasons, and the regions' slopes are pooled by
empirical Bayes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.extremes.numerics.uncertainty import IntervalEstimate

FEWEST_SEASONS = 10
"""With fewer, three coefficients and a dispersion leave too few degrees of freedom."""
FEWEST_BAD_SEASONS = 4
"""Seasons with a count above zero. With fewer, one season decides the slope."""

_MOST_ITERATIONS = 200  # of IRLS; real records take under 25
_TOLERANCE = 1e-5  # the largest change of a standardised coefficient that counts as converged
_LARGEST_STEP = 0.5  # of a standardised coefficient in one iteration, so that a poor start cannot overflow
_RIDGE = 0.01  # keeps a fit finite when all of its days fall at one end of the record
_AR1_CORRELATIONS = np.linspace(0, 0.7, 8)  # the grid over which variances are averaged
_AR1_PRIOR = np.exp(-_AR1_CORRELATIONS / 0.15)  # successive fire seasons are mostly weakly correlated
_CONSERVATIVE_AR1 = 0.5  # a test must hold even at this correlation
_BETWEEN_REGION_SDS = np.geomspace(0.2, 30, 24)  # the grid for τ, in units of a typical deviation's standard error
_MOST_SHRINKAGE = 0.5  # with more, a region that truly differs falls outside its interval too often


@dataclass(frozen=True, eq=False)
class Counts:
    """Days counted in each season, and how much of the season was recorded."""

    days: np.ndarray
    exposure: np.ndarray
    """The share of a whole season that was recorded; 0 leaves the season out."""

    def __getitem__(self, index: Any) -> "Counts":
        """Select regions or seasons."""
        return Counts(self.days[index], self.exposure[index])

    @property
    def whole(self) -> np.ndarray:
        """The days scaled up to whole seasons; NaN for a season that is left out."""
        return self.days / np.where(self.exposure > 0, self.exposure, np.nan)

    @property
    def seasons(self) -> np.ndarray:
        """How many seasons each region has."""
        return (self.exposure > 0).sum(axis=-1)

    @property
    def can_be_fitted(self) -> np.ndarray:
        """Whether each region has enough seasons, and enough of them with a count above zero."""
        return (self.seasons >= FEWEST_SEASONS) & ((self.days > 0).sum(axis=-1) >= FEWEST_BAD_SEASONS)


@dataclass(frozen=True, eq=False)
class Effects:
    """Slopes on the log scale, with shape (regions, terms). NaN for a region that has no fit."""

    estimate: IntervalEstimate
    p_value: np.ndarray
    """Against a slope of zero. It holds even if each season is correlated 0.5 with the last."""
    diverged: np.ndarray
    """Shape (regions,): True where there were enough seasons, but IRLS did not converge."""


def fit_effects(counts: Counts, terms: np.ndarray) -> Effects:
    """Fit log E[days] = log(exposure) + a + terms · b in each region, then shrink each b towards the regions' mean.

    The fit is by quasi-likelihood, with variance φ μ (1 + μ / mean μ) for a count with mean μ. The first part comes
    from single days, and the second from whole seasons that run high or low.

    Parameters
    ----------
    counts
        Shape (regions, seasons).
    terms
        Shape (seasons, terms): the covariates, such as the decade and the driver.

    Returns
    -------
    The slopes b, for one unit of each term. A region whose fit does not converge has none, and is not pooled.

    References
    ----------
    Wedderburn (1974), Biometrika 61, 439-447, for quasi-likelihood.
    Morris (1983), Journal of the American Statistical Association 78, 47-55, for empirical Bayes shrinkage.
    """
    scale = np.maximum(terms.std(axis=0), 1e-12)
    standardised = (terms - terms.mean(axis=0)) / scale
    fitted = counts.can_be_fitted
    if fitted.any():
        regression = _Regression.fit(counts[fitted], standardised)
        fitted[fitted] = regression.converged
        regression = regression[regression.converged]

    value, standard_error, p_value = np.full((3, len(fitted), terms.shape[1]), np.nan)
    df = np.maximum(counts.seasons - terms.shape[1] - 1, 1)[:, None]
    if fitted.any():
        variance_by_correlation = regression.sandwich_variances()
        variance = np.tensordot(regression.ar1_posterior(), variance_by_correlation, 1)
        at_conservative = variance_by_correlation[np.abs(_AR1_CORRELATIONS - _CONSERVATIVE_AR1).argmin()]
        inflation = np.maximum(variance, at_conservative) / variance
        for term in range(terms.shape[1]):
            own = regression.slopes[:, term]
            pooled, pooled_variance = _empirical_bayes(own, variance[:, term], regression.unit_residuals)
            value[fitted, term] = pooled / scale[term]
            standard_error[fitted, term] = np.sqrt(pooled_variance) / scale[term]
            test = IntervalEstimate(pooled, np.sqrt(pooled_variance * inflation[:, term]), df[fitted, 0])
            p_value[fitted, term] = np.where(own * pooled > 0, test.p_value, 1)  # its neighbours alone prove nothing
    return Effects(
        estimate=IntervalEstimate(value, standard_error, df), p_value=p_value, diverged=counts.can_be_fitted & ~fitted
    )


def count_variance(mean: np.ndarray, typical: np.ndarray) -> np.ndarray:
    """Give the variance function V(μ) = μ (1 + μ / typical), which the dispersion φ multiplies.

    Parameters
    ----------
    mean
        The expected count μ, in days.
    typical
        The region's mean count over its seasons, in days.

    Returns
    -------
    V(μ), in the shape to which the arguments broadcast.
    """
    return mean * (1 + mean / typical)


@dataclass(frozen=True, eq=False)
class _Regression:
    """Each region's own fit, before pooling."""

    coefficients: np.ndarray
    """Shape (regions, coefficients), with the intercept first."""
    design: np.ndarray
    """The weighted design matrix X; shape (regions, seasons, coefficients)."""
    influence: np.ndarray
    """(X′X)⁻¹X′, the effect of each residual on each coefficient; shape (regions, coefficients, seasons)."""
    residuals: np.ndarray
    """Pearson residuals; 0 for a season that is left out."""
    used: np.ndarray
    converged: np.ndarray

    @staticmethod
    def fit(counts: Counts, terms: np.ndarray) -> "_Regression":
        """Solve the quasi-score equations by iteratively reweighted least squares (IRLS), with a slight ridge."""
        covariates = np.column_stack([np.ones(len(terms)), terms])
        size = covariates.shape[1]
        used = counts.exposure > 0
        typical = (counts.days.sum(axis=1) / counts.exposure.sum(axis=1))[:, None]
        coefficients = np.zeros((len(used), size))
        ridge = _RIDGE * np.minimum(typical, 1) * (np.arange(size) > 0)
        for _ in range(_MOST_ITERATIONS):
            mean = np.where(used, counts.exposure, 1) * typical * np.exp(coefficients @ covariates.T)
            weight = used / np.sqrt(count_variance(mean, typical))
            design = (mean * weight)[:, :, None] * covariates
            residuals = (counts.days - mean) * weight
            inverse = np.linalg.inv(design.mT @ design + ridge[:, None] * np.eye(size))
            influence = inverse @ design.mT
            step = (influence @ residuals[:, :, None] - inverse @ (ridge * coefficients)[:, :, None])[:, :, 0]
            coefficients += np.clip(step, -_LARGEST_STEP, _LARGEST_STEP)
            converged = np.abs(step).max(axis=1) < _TOLERANCE
            if converged.all():
                break
        return _Regression(
            coefficients=coefficients,
            design=design,
            influence=influence,
            residuals=residuals,
            used=used,
            converged=converged,
        )

    def __getitem__(self, regions: np.ndarray) -> "_Regression":
        return _Regression(**{name: array[regions] for name, array in vars(self).items()})

    @property
    def slopes(self) -> np.ndarray:
        return self.coefficients[:, 1:]

    @property
    def unit_residuals(self) -> np.ndarray:
        """Residuals of unit length, whose inner products are the correlations between regions."""
        return _unit_rows(self.residuals)

    def sandwich_variances(self) -> np.ndarray:
        """Give the slopes' variances φ A R A′, where A is the influence and R each AR(1) correlation matrix in turn.

        The shape is (correlations, regions, terms). The dispersion φ has n − trace(A R X) degrees of freedom.
        """
        seasons = np.arange(self.used.shape[1])
        correlation = _AR1_CORRELATIONS[:, None, None, None] ** np.abs(seasons[:, None] - seasons)
        correlated_influence = self.influence @ correlation
        df = self.used.sum(axis=1) - (correlated_influence * self.design.mT).sum(axis=(2, 3))
        dispersion = np.maximum((self.residuals**2).sum(axis=1), 1e-12) / df
        return dispersion[:, :, None] * (correlated_influence * self.influence).sum(axis=3)[:, :, 1:]

    def ar1_posterior(self) -> np.ndarray:
        """Weigh each AR(1) correlation ρ by the residuals' mean lag-one correlation.

        Fitting a line biases that statistic low by about (2 + 4ρ) / seasons.
        """
        unit = self.unit_residuals
        seasons = self.used.sum(axis=1).mean()
        lag_one = (unit[:, 1:] * unit[:, :-1]).sum(axis=1).mean()
        expected = _AR1_CORRELATIONS - (2 + 4 * _AR1_CORRELATIONS) / seasons
        deviance = (lag_one - expected) ** 2 * seasons * _effective_regions(unit)
        weights = _AR1_PRIOR * np.exp((deviance.min() - deviance) / 2)
        return weights / weights.sum()


def _empirical_bayes(
    own: np.ndarray, variance: np.ndarray, unit_residuals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give each region's slope less B × its deviation from the regions' mean, and the variance of that.

    The shrinkage is B = u / (u + τ²), where u is the deviation's sampling variance and τ is the true standard deviation
    between regions. B is averaged over τ's posterior. Errors that the regions share, having had the same seasons, are
    not pooled away.
    """
    if len(own) < 2:
        return own, variance
    errors = np.sqrt(variance)[:, None] * unit_residuals
    precision_share = 1 / variance / (1 / variance).sum()
    deviation = own - precision_share @ own
    deviation_errors = errors - precision_share @ errors
    within = np.maximum((deviation_errors**2).sum(axis=1), 1e-6 * variance)
    total = within + _BETWEEN_REGION_SDS[:, None] ** 2 * np.median(within)
    deviance = (np.log(total) + deviation**2 / total).mean(axis=1) * _effective_regions(_unit_rows(deviation_errors))
    posterior = np.exp((deviance.min() - deviance) / 2)
    posterior /= posterior.sum()
    shrinkage = np.minimum(posterior @ (within / total), _MOST_SHRINKAGE)
    sampling_variance = ((errors - shrinkage[:, None] * deviation_errors) ** 2).sum(axis=1)
    squared_bias = shrinkage**2 * (posterior @ (total - within))
    return own - shrinkage * deviation, np.minimum(sampling_variance + squared_bias, variance)


def _unit_rows(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)


def _effective_regions(unit: np.ndarray) -> float:
    """Count these series as independent ones: one over their mean squared correlation, less what chance adds to it."""
    regions, seasons = unit.shape
    mean_squared_correlation = ((unit.T @ unit) ** 2).sum() / regions**2
    by_chance = (1 - mean_squared_correlation) / seasons
    return 1 / max(mean_squared_correlation - by_chance, 1 / regions)
