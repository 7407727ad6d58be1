"""How a site's daily values move with global warming: all of them shift, or all of them scale.

This is the model of the World Weather Attribution protocol (Philip and others, 2020), with the slope pooled over
nearby sites and shrunk to a prior. A *shift* is in the data's units, or in their logarithm where the values scale.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.extremes.climate.season_bootstrap import Source, normal_draws
from core.extremes.numerics.pooling import Neighbourhoods
from core.extremes.tails.tail import Tail

SEASON_QUANTILE = 0.9
"""The level of each season that is regressed on warming: high enough to speak for the tail, and steady."""

_FEWEST_SEASONS = 3
_AUTOCORRELATION_PRIOR_SD = 0.2
_MOST_AUTOCORRELATION = 0.5


@dataclass(frozen=True)
class SlopePrior:
    """A normal prior for the shift that one degree of global warming brings.

    Attributes
    ----------
    is_scaling
        Whether values are multiplied by exp(shift). Otherwise the shift is added to them.
    mean, sd
        Of the shift for each °C.
    """

    is_scaling: bool
    mean: float
    sd: float

    def move(self, values: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """Give what the values become under a shift."""
        return values * np.exp(shift) if self.is_scaling else values + shift

    def move_tail(self, tail: Tail, shift: np.ndarray) -> Tail:
        """Give the tail of the moved values."""
        scale = tail.scale * np.exp(shift) if self.is_scaling else tail.scale
        return replace(tail, threshold=self.move(tail.threshold, shift), scale=scale)

    def additive(self, values: np.ndarray) -> np.ndarray:
        """Put values on the scale on which a shift is added. A value that has no logarithm becomes NaN."""
        return np.log(np.where(values > 0, values, np.nan)) if self.is_scaling else values


FIRE_WEATHER_PRIOR = SlopePrior(is_scaling=True, mean=0.15, sd=0.2)
"""About 16% a degree, give or take more than that, so that no change at all is quite plausible."""
TEMPERATURE_PRIOR = SlopePrior(is_scaling=False, mean=1.3, sd=0.8)
"""In °C a degree. Land warms faster than the globe, though not everywhere."""


@dataclass(frozen=True, eq=False)
class WarmingResponse:
    """The posterior of each series' slope on global warming. Series run along the first axis.

    Attributes
    ----------
    slope
        Shape (series,): the posterior mean of the shift for each °C.
    prior_share
        Shape (series,), from 0 to 1: the weight of the prior in that mean.
    influence
        Shape (series, seasons): how far the slope moves when a season counts twice.
    anomaly
        Shape (series, seasons): the shift that the neighbours suggest for each season, beyond warming.
    """

    slope: np.ndarray
    prior_share: np.ndarray
    influence: np.ndarray
    anomaly: np.ndarray

    def __getitem__(self, index: Any) -> "WarmingResponse":
        """Select series."""
        return WarmingResponse(**{name: part[index] for name, part in vars(self).items()})

    def in_single_precision(self) -> "WarmingResponse":
        """Give the response as a study stores it."""
        return WarmingResponse(**{name: part.astype(np.float32) for name, part in vars(self).items()})

    def averaged(self, shares: Any) -> "WarmingResponse":
        """Give the response of means over sites, from a matrix of shares of shape (means, sites)."""
        return WarmingResponse(**{name: shares @ part for name, part in vars(self).items()})

    def slope_draws(self, multipliers: np.ndarray, prior: SlopePrior) -> np.ndarray:
        """Draw slopes from the posterior: the record's part by resampling seasons, and the prior's from the prior.

        Parameters
        ----------
        multipliers
            Shape (1 + DRAWS, seasons), from `season_multipliers`.
        prior
            The one that was fitted with. Its error is the same at every site.

        Returns
        -------
        Shape (1 + DRAWS, series).
        """
        from_record = (multipliers - 1) @ self.influence.T
        from_prior = normal_draws(Source.SLOPE_PRIOR) * prior.sd * self.prior_share
        return self.slope + from_record + from_prior


def fit_warming_response(
    season_levels: np.ndarray, warming: np.ndarray, neighbourhoods: Neighbourhoods, prior: SlopePrior
) -> tuple[WarmingResponse, float]:
    """Regress each season's level on global warming, with a slope that nearby sites share.

    With x the warming and y the level, each less its mean over the seasons that site j has, and weights k:

        b_i = Σ_j k_ij Σ_s x_js y_js / Σ_j k_ij Σ_s x_js².

    Each site has its own intercept, so a station that opens is no trend. The variance v of b is the sandwich estimate
    with whole seasons as the clusters. The posterior mean is w × the prior's mean + (1 − w) × b, where
    w = v / (v + the prior's variance).

    Parameters
    ----------
    season_levels
        Shape (sites, seasons): each season's SEASON_QUANTILE in the data's units. NaN where it has too few days.
    warming
        Shape (seasons,), in °C.
    neighbourhoods
        The weights k.
    prior
        For the slope.

    Returns
    -------
    The response at each site, and the correlation of one season's residual with the next.

    References
    ----------
    Philip and others (2020), Advances in Statistical Climatology, Meteorology and Oceanography 6, 177-203.
    """
    levels = prior.additive(season_levels.astype(float))
    is_known = ~np.isnan(levels)
    x = _centred(np.broadcast_to(warming, levels.shape), is_known)
    y = _centred(levels, is_known)
    information = np.maximum(neighbourhoods.mean((x * x).sum(axis=1)), 1e-12)
    least_squares = neighbourhoods.mean((x * y).sum(axis=1)) / information
    residuals = y - least_squares[:, None] * x
    influence = neighbourhoods.mean(x * residuals) / information[:, None]

    seasons = int(np.count_nonzero(is_known.any(axis=0)))
    autocorrelation = _autocorrelation(residuals, seasons)
    variance = (influence**2).sum(axis=1) * seasons / max(seasons - 2, 1)
    variance *= (1 + autocorrelation) / (1 - autocorrelation)
    is_informed = (seasons >= _FEWEST_SEASONS) & (information > 1e-12)
    prior_share = np.where(is_informed, variance / (variance + prior.sd**2), 1)
    slope = prior_share * prior.mean + (1 - prior_share) * least_squares
    response = WarmingResponse(
        slope=slope,
        prior_share=prior_share,
        influence=influence * (1 - prior_share[:, None]),
        anomaly=_neighbours_anomalies(np.where(is_known, y - slope[:, None] * x, np.nan), neighbourhoods),
    )
    return response, autocorrelation


def _centred(values: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Each row less its mean over the known entries; zero at the others."""
    known = np.where(is_known, values, 0)
    means = known.sum(axis=1, keepdims=True) / np.maximum(is_known.sum(axis=1, keepdims=True), 1)
    return np.where(is_known, known - means, 0)


def _autocorrelation(residuals: np.ndarray, seasons: int) -> float:
    """Pool the lag-one correlation over all sites, undo the bias of a fitted line, and shrink it towards zero."""
    measured = (residuals[:, 1:] * residuals[:, :-1]).sum() / max((residuals**2).sum(), 1e-300)
    unbiased = measured + 2 / max(seasons, 1)
    shrinkage = _AUTOCORRELATION_PRIOR_SD**2 / (_AUTOCORRELATION_PRIOR_SD**2 + 1 / max(seasons, 1))
    return float(np.clip(shrinkage * unbiased, 0, _MOST_AUTOCORRELATION))


def _neighbours_anomalies(residuals: np.ndarray, neighbourhoods: Neighbourhoods) -> np.ndarray:
    """Each site's residual in every season, as predicted from the other sites' by one regression through zero."""
    of_others = neighbourhoods.mean_of_others(residuals)
    is_known = ~np.isnan(residuals)
    coefficient = (of_others * residuals)[is_known].sum() / max((of_others**2)[is_known].sum(), 1e-300)
    return np.clip(coefficient, 0, 1) * of_others
