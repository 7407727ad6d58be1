"""How a window's χ weakens at levels above its threshold. This is not in the paper, and no planning answer uses it.

A Hüsler-Reiss model has the same χ at every level, but in weather χ(u) keeps falling as u rises. The Student t pair
that has a model's χ at the threshold keeps its spatial pattern, and the degrees of freedom ν say how fast χ(u) falls:
hardly at all for a small ν, and as in a Gaussian field for a large one.

References
----------
Demarta and McNeil (2005), International Statistical Review 73, 111-129, for the t copula.
Genz (2004), Statistics and Computing 14, 251-260, for the bivariate t probabilities.
"""

from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from core.extremes.mixture.rarer_levels import WEAKENING_QUANTILES, log_ratio_chi

_DF_CANDIDATES = 1 / np.maximum(np.arange(26) / 50, 0.001)  # from 1,000 down to 2, in even steps of 1 / ν
_PRIOR = 1 / (1 / _DF_CANDIDATES + 0.02)  # about even in log ν, as one even in 1 / ν overstates rare days
_POOL_WEIGHT = 3.0  # how many regions the rest of a study counts for; few, since they had the same weather
_MOST_POOLED_MISFIT = 20.0  # about six standard errors, so that no one region can overrule the rest
_RULED_OUT = 1000.0  # a misfit whose likelihood is zero in double precision
_LEAST_STANDARD_ERROR = 0.005  # a jackknife error near zero would otherwise decide ν alone
_LEAST_MEAN_CORRELATION = -0.01  # zero, with room for the tables' interpolation error
_CHI_STEPS = 250  # pairs are binned by χ in steps of 0.004, far finer than its sampling error
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_CORRELATIONS = np.sin(np.linspace(-0.7, np.pi / 2, 96))  # densest near 1, where χ is steepest


def weakened_chi(chi: np.ndarray, threshold: float, quantile: float, df: float) -> np.ndarray:
    """Carry χ, of any shape, from the `threshold` quantile to another, for t pairs with ν = `df`."""
    return np.interp(chi, _chi_table(threshold, df), _chi_table(quantile, df))


def weakening_misfit(chi: np.ndarray, threshold: float, fall: float, fall_error: float) -> np.ndarray:
    """Score each candidate ν by a Gaussian negative log-likelihood, ½ ((its fall in χ − the record's) / error)².

    A ν that could give so low a χ only with a negative mean ρ is ruled out, which keeps independent sites independent.

    Parameters
    ----------
    chi, threshold
        The model's χ(u), of shape (pairs,), and u. They fix each pair's ρ for a given ν.
    fall, fall_error
        The record's fall between `WEAKENING_QUANTILES` in the `log_ratio_chi` of its mean χ, and its standard error.
        If either is NaN, every ν that is not ruled out scores 0.

    Returns
    -------
    Shape (candidates,).
    """
    bins = np.rint(np.asarray(chi) * _CHI_STEPS).astype(int)
    pairs_in_bin = np.bincount(bins, minlength=_CHI_STEPS + 1)
    mean_correlation, chi_at_lower, chi_at_upper = _candidate_tables(threshold) @ pairs_in_bin / len(bins)
    lower, upper = WEAKENING_QUANTILES
    modelled_fall = log_ratio_chi(chi_at_lower, lower) - log_ratio_chi(chi_at_upper, upper)
    misfit = np.nan_to_num(((modelled_fall - fall) / np.maximum(fall_error, _LEAST_STANDARD_ERROR)) ** 2 / 2)
    ruled_out = mean_correlation < _LEAST_MEAN_CORRELATION
    ruled_out[0] = False  # the Gaussian end always remains
    return np.where(ruled_out, _RULED_OUT, misfit)


def pooled_misfit(misfits: list[np.ndarray]) -> np.ndarray:
    """Average regions' misfits, each measured from its own minimum and capped. It is zero if there are none."""
    capped = [np.minimum(misfit - misfit.min(), _MOST_POOLED_MISFIT) for misfit in misfits]
    return np.mean(capped, axis=0) if misfits else np.zeros(len(_DF_CANDIDATES))


def degrees_of_freedom(own: np.ndarray, pooled: np.ndarray) -> float:
    """Take the candidate ν nearest to the posterior mean of 1 / ν, from a region's own misfit and its study's."""
    misfit = own + _POOL_WEIGHT * pooled
    posterior = _PRIOR * np.exp(misfit.min() - misfit)
    return float(_DF_CANDIDATES[round(np.average(np.arange(len(_DF_CANDIDATES)), weights=posterior))])


@lru_cache(maxsize=16)
def _candidate_tables(threshold: float) -> np.ndarray:
    """Tabulate ρ, and χ at both `WEAKENING_QUANTILES`, with shape (3, candidates, even steps of χ at `threshold`)."""
    chi = np.linspace(0, 1, _CHI_STEPS + 1)
    correlations = [np.interp(chi, _chi_table(threshold, df), _CORRELATIONS) for df in _DF_CANDIDATES]
    at_levels = [[weakened_chi(chi, threshold, level, df) for df in _DF_CANDIDATES] for level in WEAKENING_QUANTILES]
    return np.array([correlations, *at_levels])


@lru_cache(maxsize=1024)
def _chi_table(quantile: float, df: float) -> np.ndarray:
    """Tabulate χ(u) = P(both above their u-quantile h) / (1 − u) at `_CORRELATIONS`, by Gauss-Legendre quadrature.

    That probability is 1/(2π) ∫ (1 + 2h² / (ν (1 + sin θ)))^(−ν/2) dθ, for θ from −π/2 to asin ρ.
    """
    half_range = (np.arcsin(_CORRELATIONS)[:, None] + np.pi / 2) / 2
    angle = half_range * (_NODES + 1) - np.pi / 2
    quadratic_form = 2 * stdtrit(df, quantile) ** 2 / (1 + np.sin(angle))
    both_above = (half_range * (1 + quadratic_form / df) ** (-df / 2)) @ _WEIGHTS / (2 * np.pi)
    return np.minimum(both_above / (1 - quantile), 1)
