"""Confidence intervals and tests, mostly from a block jackknife that leaves out one whole season at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtr, stdtrit

CONFIDENCE = 0.9
"""The coverage of every interval. One minus it is also Holm's family-wise error rate."""
FALSE_DISCOVERY_RATE = 0.05
"""The expected share of false marks that a map of sites may have."""
FEWEST_SEASONS = 3
"""With fewer seasons, a slope has no residual and a jackknife only one degree of freedom."""


@dataclass(frozen=True, eq=False)
class IntervalEstimate:
    """Estimates with standard errors, for Student t intervals and tests.

    Attributes
    ----------
    value
        The point estimates, of any shape.
    standard_error
        In the shape and the units of `value`. NaN where it is unknown.
    df
        The degrees of freedom of Student's t: one number, or one for each estimate.
    """

    value: np.ndarray
    standard_error: np.ndarray
    df: float | np.ndarray

    @staticmethod
    def of(replicates: np.ndarray) -> "IntervalEstimate":
        """Summarise jackknife replicates, with n − 1 degrees of freedom for n seasons.

        Parameters
        ----------
        replicates
            Shape (1 + n, ...): the estimate from all seasons, and then the estimate without each season.
        """
        seasons = len(replicates) - 1
        return IntervalEstimate(
            value=replicates[0], standard_error=jackknife_standard_error(replicates), df=seasons - 1
        )

    def __getitem__(self, index: Any) -> "IntervalEstimate":
        """Select some of the estimates."""
        df = np.broadcast_to(self.df, np.shape(self.value))
        return IntervalEstimate(value=self.value[index], standard_error=self.standard_error[index], df=df[index])

    @property
    def margin_of_error(self) -> np.ndarray:
        """Half the width of the two-sided t interval with coverage `CONFIDENCE`."""
        return stdtrit(self.df, (1 + CONFIDENCE) / 2) * self.standard_error

    @property
    def low(self) -> np.ndarray:
        """The lower confidence limit."""
        return self.value - self.margin_of_error

    @property
    def high(self) -> np.ndarray:
        """The upper confidence limit."""
        return self.value + self.margin_of_error

    @property
    def p_value(self) -> np.ndarray:
        """The p-value of the two-sided t test against a true value of zero."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 * stdtr(self.df, -np.abs(self.value / self.standard_error))


def jackknife_standard_error(replicates: np.ndarray) -> np.ndarray:
    """Compute the delete-one-season jackknife standard error, √((n − 1) / n × Σ_s (θ_s − mean θ)²).

    Parameters
    ----------
    replicates
        Shape (1 + n, ...): the estimate from all seasons, which is not used, and then θ_s without each season s.

    Returns
    -------
    Shape (...). NaN if any θ_s is NaN, or if there are fewer than `FEWEST_SEASONS`.
    """
    seasons = len(replicates) - 1
    if seasons < FEWEST_SEASONS:
        return np.full(replicates.shape[1:], np.nan)
    return np.sqrt((seasons - 1) * np.var(replicates[1:], axis=0))


def difference(
    before: IntervalEstimate, after: IntervalEstimate, seasons: tuple[int, int], shared: int
) -> IntervalEstimate:
    """Estimate the change between two windows that may overlap, for Welch's t test.

    The m seasons that both windows hold move them alike, so their part of the variance cancels:

        variance = v₁ + v₂,    v₁ = se₁² (1 − m / n₂),    v₂ = se₂² (1 − m / n₁).

    The degrees of freedom are Welch and Satterthwaite's, (v₁ + v₂)² / (v₁² / (n₁ − 1) + v₂² / (n₂ − 1)), times
    1 − m / (n₁ + n₂), and at least 1.

    Parameters
    ----------
    before, after
        The two windows' estimates, with standard errors se₁ and se₂.
    seasons
        n₁ and n₂, the windows' lengths in seasons.
    shared
        m.

    Returns
    -------
    After minus before.
    """
    seasons_before, seasons_after = seasons
    variance_before = np.square(before.standard_error) * (1 - shared / seasons_after)
    variance_after = np.square(after.standard_error) * (1 - shared / seasons_before)
    variance = variance_before + variance_after
    with np.errstate(divide="ignore", invalid="ignore"):
        welch_df = variance**2 / (variance_before**2 / (seasons_before - 1) + variance_after**2 / (seasons_after - 1))
    df = np.maximum(np.nan_to_num(welch_df) * (1 - shared / sum(seasons)), 1)
    return IntervalEstimate(value=after.value - before.value, standard_error=np.sqrt(variance), df=df)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Reject hypotheses by Holm's step-down test, at a family-wise error rate of α = 1 − `CONFIDENCE`.

    Of m p-values in ascending order, the k-th is rejected if it and all before it have p ≤ α / (m − k + 1).

    Parameters
    ----------
    p_values
        Shape (tests,). NaN marks a test that was not made.

    Returns
    -------
    Boolean, shape (tests,): True where the null hypothesis is rejected.

    References
    ----------
    Holm (1979), Scandinavian Journal of Statistics 6, 65-70.
    """
    ascending = np.sort(p_values[~np.isnan(p_values)])
    critical_values = (1 - CONFIDENCE) / np.arange(len(ascending), 0, -1)
    rejected = np.logical_and.accumulate(ascending <= critical_values)
    return p_values <= ascending[rejected].max(initial=-1)


def benjamini_hochberg(p_values: np.ndarray) -> np.ndarray:
    """Reject hypotheses by Benjamini and Hochberg's step-up test, at q = `FALSE_DISCOVERY_RATE`.

    Of m p-values in ascending order, all are rejected up to the last, the k-th, that has p ≤ qk / m.

    Parameters
    ----------
    p_values
        Shape (tests,). NaN marks a test that was not made.

    Returns
    -------
    Boolean, shape (tests,): True where the null hypothesis is rejected.

    References
    ----------
    Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57, 289-300.
    """
    from scipy.stats import false_discovery_control  # scipy.stats is too slow to import at start-up

    tested = ~np.isnan(p_values)
    rejected = np.zeros(p_values.shape, bool)
    rejected[tested] = false_discovery_control(p_values[tested], method="bh") <= FALSE_DISCOVERY_RATE
    return rejected


def linear_trend(years: np.ndarray, values: np.ndarray) -> IntervalEstimate:
    """Regress each site's values on the year by ordinary least squares.

    Parameters
    ----------
    years
        Shape (seasons,).
    values
        Shape (seasons, sites). NaN marks a season that is left out at that site.

    Returns
    -------
    Shape (sites,): the slope per year, with its usual standard error on n − 2 degrees of freedom. The slope is NaN
    at a site with fewer than `FEWEST_SEASONS`.

    References
    ----------
    The paper, section 2, which does this for each season's 98% quantile.
    """
    present = ~np.isnan(values)
    n = present.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        x = np.where(present, years[:, None] - years @ present / n, 0)
        y = np.where(present, values - np.nansum(values, axis=0) / n, 0)
        sum_xx = (x * x).sum(axis=0)
        slope = np.where(n >= FEWEST_SEASONS, (x * y).sum(axis=0) / sum_xx, np.nan)
        residual_variance = ((y - slope * x) ** 2).sum(axis=0) / (n - 2)
        standard_error = np.sqrt(residual_variance / sum_xx)
    return IntervalEstimate(value=slope, standard_error=standard_error, df=np.maximum(n - 2, 1))
