"""Weakening tail dependence: pairs of sites under a Student t copula, and the estimate of its degrees of freedom ν.

A Hüsler-Reiss model is asymptotically dependent, with the same χ at every level. In weather χ(u) keeps falling as u
rises. The t copula that has a model's χ at the threshold keeps its spatial pattern, and ν says how fast χ(u) falls:
hardly at all for a small ν, and towards a Gaussian field's asymptotic independence for a large one. This is not in
the paper.

References
----------
Coles, Heffernan and Tawn (1999), Extremes 2, 339-365, for χ(u).
Demarta and McNeil (2005), International Statistical Review 73, 111-129, for the t copula.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from core.extremes.tails.tail import Numbers

FEWEST_EXTREME_DAYS = 3
"""A level with fewer days above it gives no usable empirical χ."""
CHI_QUANTILES = (0.8, 0.9, 0.95, 0.975, 0.99)
"""The levels at which a fit keeps the record's χ."""
WEAKENING_QUANTILES = (0.8, 0.975)
"""The levels between which the fall in χ is measured: far apart, but each with enough days."""
DF_CANDIDATES = 1 / np.maximum(np.arange(26) / 50, 0.001)
"""The candidates for ν, from 1,000 down to 2 in even steps of 1 / ν."""
POOL_WEIGHT = 3.0
"""How many regions the rest of a study counts for. They had the same weather, so it is fewer than there are."""

# About even in log ν. A prior that is even in 1 / ν overstates a Gaussian field's rare days.
_PRIOR = 1 / (1 / DF_CANDIDATES + 0.02)
_MOST_POOLED_MISFIT = 20.0  # about six standard errors, so that no one region can overrule the rest
_RULED_OUT = 1000.0  # a misfit whose likelihood is zero in double precision
_LEAST_STANDARD_ERROR = 0.005  # a jackknife error near zero would otherwise decide ν alone
_LEAST_MEAN_CORRELATION = -0.01  # zero, with room for the tables' interpolation error

_CHI_STEPS = 250  # pairs are binned by χ in steps of 0.004, far finer than its sampling error
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_CORRELATIONS = np.sin(np.linspace(-0.7, np.pi / 2, 96))  # densest near 1, where χ is steepest
_LEAST_CORRELATION = -0.999999  # at −1 the integrand divides by zero
_LEAST_PROBABILITY = 1e-15  # about the smallest p for which 1 − p differs from 1
_INFINITE_CUTOFF = 1e12  # finite, so that differences of cut-offs are not NaN


def quantiles_around(quantile: float) -> tuple[float, float, float]:
    """Return the probability levels with twice, once and half as many exceedances as `quantile`."""
    return round(2 * quantile - 1, 9), quantile, round((1 + quantile) / 2, 9)


def cutoff(chance: Numbers, df: float) -> np.ndarray:
    """Invert the survival function of Student's t.

    Parameters
    ----------
    chance
        p, of any shape.
    df
        ν.

    Returns
    -------
    The t with P(T > t) = p. A probability of 0 or 1 gives a very large finite value.
    """
    chance = np.asarray(chance, float)
    quantile = -stdtrit(df, np.clip(chance, _LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY))
    return np.where(chance <= 0, _INFINITE_CUTOFF, np.where(chance >= 1, -_INFINITE_CUTOFF, quantile))


def joint_exceedance(first: Numbers, second: Numbers, correlation: Numbers, df: float) -> np.ndarray:
    """Evaluate the joint survival function of the bivariate t copula, by Gauss-Legendre quadrature.

    With the cut-offs h and k of the probabilities p and q, it is

        max(p + q − 1, 0) + 1/(2π) ∫ (1 + (h² + k² − 2hk sin θ) / (ν cos² θ))^(−ν/2) dθ,   θ from −π/2 to asin ρ.

    Parameters
    ----------
    first, second
        p and q: each site's own probability of exceeding its level.
    correlation
        ρ. It broadcasts against p and q.
    df
        ν.

    Returns
    -------
    The probability that both sites exceed their levels.

    References
    ----------
    Genz (2004), Statistics and Computing 14, 251-260.
    """
    h = cutoff(first, df)[..., None]
    k = cutoff(second, df)[..., None]
    half_range = (np.arcsin(np.clip(correlation, _LEAST_CORRELATION, 1))[..., None] + np.pi / 2) / 2
    angle = half_range * (_NODES + 1) - np.pi / 2
    quadratic_form = ((h - k * np.sin(angle)) / np.cos(angle)) ** 2 + k**2
    integral = (half_range * np.exp(-df / 2 * np.log1p(quadratic_form / df))) @ _WEIGHTS / (2 * np.pi)
    lower_frechet_bound = np.maximum(np.add(first, second) - 1, 0)
    return np.minimum(lower_frechet_bound + integral, np.minimum(first, second))


def chi_at(correlation: np.ndarray, quantile: float, df: float) -> np.ndarray:
    """Compute the t copula's χ(u) = P(both sites exceed their u-quantiles) / (1 − u), from a table.

    Parameters
    ----------
    correlation
        ρ, of any shape.
    quantile
        u.
    df
        ν.

    Returns
    -------
    χ(u), in the shape of ρ.
    """
    return np.interp(correlation, _CORRELATIONS, _chi_table(quantile, df))


def correlation_for(chi: np.ndarray, quantiles: tuple[float, ...], df: float) -> np.ndarray:
    """Invert `chi_at`: find the ρ at which the t copula has a given χ.

    Parameters
    ----------
    chi
        Of any shape: the mean of χ(u) over `quantiles`.
    quantiles
        One or more levels u.
    df
        ν.

    Returns
    -------
    ρ, in the shape of `chi`, and no lower than the table's first, −0.64.
    """
    mean_chi = sum(_chi_table(quantile, df) for quantile in quantiles) / len(quantiles)
    return np.interp(chi, mean_chi, _CORRELATIONS)


def joint_exceedance_from_chi(
    first: Numbers, second: np.ndarray, chi: np.ndarray, quantile: float, weakening: "TailWeakening"
) -> np.ndarray:
    """Evaluate `joint_exceedance` for separate pairs, each with the ρ that gives it its χ.

    Even at ρ = 0, a small ν makes two places share their extremes. A pair with less χ than that takes the smallest
    ν that needs no negative ρ, so that independent places stay independent at every level.

    Parameters
    ----------
    first
        The probability of exceedance at the site that all the pairs share.
    second
        Shape (pairs,): the probability at each pair's other site.
    chi
        Shape (pairs,): χ(u).
    quantile
        u.
    weakening
        The smallest ν that a pair may take.

    Returns
    -------
    Shape (pairs,): the probability that both sites exceed their levels.
    """
    candidates = DF_CANDIDATES[: weakening.step + 1]
    chi_if_uncorrelated = np.array([chi_at(np.array(0.0), quantile, df) for df in candidates])
    steps = np.maximum(np.searchsorted(chi_if_uncorrelated, chi) - 1, 0)
    joint = np.empty(len(chi))
    for step in np.unique(steps):
        pairs = steps == step
        df = float(DF_CANDIDATES[step])
        joint[pairs] = joint_exceedance(first, second[pairs], correlation_for(chi[pairs], (quantile,), df), df)
    return joint


def log_ratio_chi(chi: Numbers, quantile: Numbers) -> np.ndarray:
    """Convert a conditional probability χ(u) to the form 2 − log C(u, u) / log u, where C is the copula.

    That form is the same at every level for a max-stable field, and 0 at every level for independent sites.

    Parameters
    ----------
    chi
        P(both sites exceed their u-quantiles) / (1 − u), so that C(u, u) = 2u − 1 + (1 − u) χ.
    quantile
        u. It broadcasts against `chi`.

    References
    ----------
    Coles, Heffernan and Tawn (1999), Extremes 2, 339-365.
    """
    both_below = 2 * np.asarray(quantile) - 1 + (1 - np.asarray(quantile)) * chi
    return 2 - np.log(both_below) / np.log(quantile)


def weakening_misfit(chi: np.ndarray, quantile: float, fall: float, fall_error: float) -> np.ndarray:
    """Score each candidate ν by a Gaussian negative log-likelihood, ½ ((its fall in χ − the record's) / error)².

    A ν that could give so low a χ only with a negative mean ρ is ruled out, which keeps independent sites independent.

    Parameters
    ----------
    chi
        Shape (pairs,): the model's χ(u), which fixes each pair's ρ for a given ν.
    quantile
        u.
    fall
        The record's fall between `WEAKENING_QUANTILES` in the `log_ratio_chi` of its mean χ.
    fall_error
        The standard error of `fall`. If either is NaN, every ν that is not ruled out scores 0.

    Returns
    -------
    Shape (len(DF_CANDIDATES),).
    """
    bins = np.rint(np.asarray(chi) * _CHI_STEPS).astype(int)
    pairs_in_bin = np.bincount(bins, minlength=_CHI_STEPS + 1)
    mean_correlation, chi_at_lower, chi_at_upper = _candidate_tables(quantile) @ pairs_in_bin / len(bins)
    lower, upper = WEAKENING_QUANTILES
    modelled_fall = log_ratio_chi(chi_at_lower, lower) - log_ratio_chi(chi_at_upper, upper)
    misfit = np.nan_to_num(((modelled_fall - fall) / np.maximum(fall_error, _LEAST_STANDARD_ERROR)) ** 2 / 2)
    ruled_out = mean_correlation < _LEAST_MEAN_CORRELATION
    ruled_out[0] = False  # the Gaussian end always remains
    return np.where(ruled_out, _RULED_OUT, misfit)


@dataclass(frozen=True)
class TailWeakening:
    """An estimate of the t copula's degrees of freedom.

    Attributes
    ----------
    step
        The index of ν in `DF_CANDIDATES`. It is 0 for a Gaussian field, whose dependence weakens fastest.
    step_sd
        The posterior standard deviation of that index.
    """

    step: int
    step_sd: float = 0.0

    @staticmethod
    def of(own: np.ndarray | float, pooled: np.ndarray, weight: float = POOL_WEIGHT) -> "TailWeakening":
        """Take the candidate nearest to the posterior mean of 1 / ν.

        The posterior is proportional to the prior × exp(−own − weight × pooled).

        Parameters
        ----------
        own
            The region's `weakening_misfit`, or 0 if it has none.
        pooled
            The study's `pooled_misfit`.
        weight
            How many regions the study counts for.
        """
        misfit = own + weight * pooled
        posterior = _PRIOR * np.exp(misfit.min() - misfit)
        steps = np.arange(len(DF_CANDIDATES))
        mean = np.average(steps, weights=posterior)
        return TailWeakening(round(mean), float(np.sqrt(np.average((steps - mean) ** 2, weights=posterior))))

    @property
    def df(self) -> float:
        """The degrees of freedom ν."""
        return float(DF_CANDIDATES[self.step])

    def slower(self, steps: int) -> "TailWeakening":
        """Move by `steps` candidates towards a smaller ν, whose dependence weakens more slowly, or back if negative."""
        return TailWeakening(min(max(self.step + steps, 0), len(DF_CANDIDATES) - 1))


def pooled_misfit(misfits: list[np.ndarray]) -> np.ndarray:
    """Average the regions' misfits, each measured from its own minimum and capped.

    Parameters
    ----------
    misfits
        Each region's `weakening_misfit`.

    Returns
    -------
    Shape (len(DF_CANDIDATES),). All zero if there are no regions.
    """
    capped = [np.minimum(misfit - misfit.min(), _MOST_POOLED_MISFIT) for misfit in misfits]
    return np.mean(capped, axis=0) if misfits else np.zeros(len(DF_CANDIDATES))


@lru_cache(maxsize=16)
def _candidate_tables(quantile: float) -> np.ndarray:
    """Tabulate ρ, and χ at both `WEAKENING_QUANTILES`, with shape (3, candidates, even steps of χ at `quantile`)."""
    chi = np.linspace(0, 1, _CHI_STEPS + 1)
    correlations = [correlation_for(chi, (quantile,), df) for df in DF_CANDIDATES]
    chi_at_levels = [
        [chi_at(correlation, level, df) for correlation, df in zip(correlations, DF_CANDIDATES, strict=True)]
        for level in WEAKENING_QUANTILES
    ]
    return np.array([correlations, *chi_at_levels])


@lru_cache(maxsize=1024)
def _chi_table(quantile: float, df: float) -> np.ndarray:
    """Tabulate χ(u) at `_CORRELATIONS`."""
    return joint_exceedance(1 - quantile, 1 - quantile, _CORRELATIONS, df) / (1 - quantile)
