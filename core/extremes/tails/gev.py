"""The conventional fit: a generalized extreme value (GEV) distribution for one series' seasonal maxima."""

from dataclasses import dataclass

import numpy as np

FEWEST_MAXIMA = 10  # three parameters are fitted to them
LARGEST_SHAPE = 0.5
"""Above it a GEV has no variance, and below its negative the likelihood's usual theory fails."""
_LEAST_SCALE = 0.01  # of Gumbel's; with tied maxima the likelihood grows without bound as the scale shrinks


@dataclass(frozen=True)
class GevFit:
    """P(maximum ≤ x) = exp(−(1 + shape × (x − location) / scale)^(−1 / shape)).

    Attributes
    ----------
    location, scale, shape
        The first two are in the data's units. A positive shape is a heavy tail. All are NaN if the fit failed.
    failure
        Why it failed, or empty.
    """

    location: float = np.nan
    scale: float = np.nan
    shape: float = np.nan
    failure: str = ""

    def level(self, years: float) -> float:
        """Give the level that one season in `years` reaches."""
        from scipy.stats import genextreme

        return float(genextreme.isf(1 / years, -self.shape, self.location, self.scale))


def fit_gev(maxima: np.ndarray, cap: float | None = None) -> GevFit:
    """Fit by maximum likelihood, with no trend and no prior.

    Parameters
    ----------
    maxima
        Shape (seasons,), in the data's units.
    cap
        A value at the cap stands for that or more, which this fit cannot allow for.
    """
    from scipy.stats import genextreme  # its shape has the opposite sign

    if len(maxima) < FEWEST_MAXIMA:
        return GevFit(failure=f"under {FEWEST_MAXIMA} seasons")
    if cap is not None and maxima.max() >= cap:
        return GevFit(failure="a maximum is at the data's cap")
    if not np.ptp(maxima):
        return GevFit(failure="the maxima are all equal")
    # In the units of Gumbel's fit by moments, the search starts near the answer whatever the data's units are.
    unit = maxima.std() * np.sqrt(6) / np.pi
    origin = maxima.mean() - np.euler_gamma * unit
    opposite, location, scale = genextreme.fit((maxima - origin) / unit, 0.1, loc=0.1, scale=1)
    if not scale > _LEAST_SCALE:
        return GevFit(failure="it collapsed onto equal maxima")
    if not abs(opposite) <= LARGEST_SHAPE:
        return GevFit(failure=f"a shape of {-opposite:.2f}, outside ±{LARGEST_SHAPE}")
    return GevFit(location=float(origin + unit * location), scale=float(unit * scale), shape=float(-opposite))
