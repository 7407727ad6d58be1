"""χ at levels other than the threshold: which levels are kept, and how χ relates to a Gaussian correlation.

References
----------
Coles, Heffernan and Tawn (1999), Extremes 2, 339-365, for χ(u).
Owen (1956), Annals of Mathematical Statistics 27, 1075-1090, for the bivariate normal probabilities.
"""

import numpy as np
from scipy.special import ndtri, owens_t

from core.extremes.tails.tail import Numbers

FEWEST_EXTREME_DAYS = 3
"""A level with fewer days above it gives no usable empirical χ."""
CHI_QUANTILES = (0.8, 0.9, 0.95, 0.975, 0.99)
"""The levels at which a fit keeps the record's χ."""
WEAKENING_QUANTILES = (0.8, 0.975)
"""The levels between which the fall in χ is measured: far apart, but each with enough days."""

_CORRELATIONS = np.sin(np.linspace(-0.7, np.pi / 2, 256))  # densest near 1, where χ is steepest


def quantiles_around(quantile: float) -> tuple[float, float, float]:
    """Return the probability levels with twice, once and half as many exceedances as `quantile`."""
    return round(2 * quantile - 1, 9), quantile, round((1 + quantile) / 2, 9)


def gaussian_chi(correlation: Numbers, quantile: float) -> np.ndarray:
    """Compute a Gaussian pair's χ(u) = 1 − 2 T(Φ⁻¹(u), √((1 − ρ) / (1 + ρ))) / (1 − u), where T is Owen's function."""
    correlation = np.asarray(correlation)
    return 1 - 2 * owens_t(ndtri(quantile), np.sqrt((1 - correlation) / (1 + correlation))) / (1 - quantile)


def gaussian_correlation(chi: Numbers, quantile: float) -> np.ndarray:
    """Invert `gaussian_chi`."""
    return np.asarray(np.interp(chi, gaussian_chi(_CORRELATIONS, quantile), _CORRELATIONS))


def log_ratio_chi(chi: Numbers, quantile: Numbers) -> np.ndarray:
    """Convert a conditional probability χ(u) to the form 2 − log C(u, u) / log u, where C is the copula.

    That form is the same at every level for a max-stable field, and 0 at every level for independent sites.

    Parameters
    ----------
    chi
        P(both sites exceed their u-quantiles) / (1 − u), so that C(u, u) = 2u − 1 + (1 − u) χ.
    quantile
        u. It broadcasts against `chi`.
    """
    both_below = 2 * np.asarray(quantile) - 1 + (1 - np.asarray(quantile)) * chi
    return 2 - np.log(both_below) / np.log(quantile)
