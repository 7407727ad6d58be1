"""Reach: χ against distance at a chosen level, in the model and in the record."""

from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError
from core.extremes.mixture.rarer_levels import CHI_QUANTILES
from core.extremes.mixture.tail_weakening import degrees_of_freedom, pooled_misfit, weakened_chi, weakening_misfit
from core.extremes.numerics.curves import CURVE_POINTS, smooth
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.memo import memoize
from core.study.results import RegionFit
from core.study.settings import Settings
from core.study.study import FittedStudy
from core.study.windows import Window

TOLD_POINT = 5
"""The point that a sentence quotes: a third of the way along a curve, where pairs are plentiful."""

_POOLED_WINDOWS = 4  # windows overlap, so more would add little


@dataclass(frozen=True, eq=False)
class Curve:
    """The tail dependence coefficient χ, smoothed against the distance between two sites.

    Attributes
    ----------
    km
        Shape (CURVE_POINTS,): the distances.
    modelled
        The model's curve. Its standard error is the jackknife error of the record's.
    observed
        The record's curve. NaN where it has too few such days, or an older study did not keep this level.
    """

    km: np.ndarray
    modelled: IntervalEstimate
    observed: np.ndarray

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The curves as a table, with the model's interval held between 0 and 1."""
        low, high = np.clip([self.modelled.low, self.modelled.high], 0, 1)
        return {"km": self.km, "value": self.modelled.value, "low": low, "high": high, "observed": self.observed}


def reach_levels(settings: Settings) -> list[float]:
    """List the quantiles at which a curve can be asked for."""
    return sorted({*CHI_QUANTILES, settings.quantile})


def reach_curve(
    study: FittedStudy, fit: RegionFit, window: Window, settings: Settings, quantile: float | None
) -> Curve:
    """Give χ(q) against distance: the probability that a site is above its q-quantile, given that another is.

    Parameters
    ----------
    study, fit, window, settings
        A successful fit of some of the study's sites, with its seasons and settings.
    quantile
        q, one of `reach_levels`. None stands for the fit's threshold.

    Returns
    -------
    The model's curve and the record's.
    """
    if quantile in (None, settings.quantile):
        return Curve(km=fit.curve_km, modelled=fit.curve_estimate(window), observed=fit.curve_empirical)
    if quantile not in CHI_QUANTILES:
        levels = ", ".join(f"{level:g}" for level in reach_levels(settings))
        raise FiretailError(f"χ is kept at the quantiles {levels}, and not at {quantile!r}.")

    has_record = ~np.isnan(fit.chi_empirical)
    chi = model_chi(study, fit, settings, quantile)
    _, curve = smooth(study.sites.pair_km(fit.members)[has_record], chi[has_record])
    level = CHI_QUANTILES.index(quantile)
    observed = fit.level_curves.reshape(-1, CURVE_POINTS)[level]
    standard_error = fit.level_curves_error.reshape(-1, CURVE_POINTS)[level]
    standard_error = np.where(np.isnan(standard_error), fit.curve_error, standard_error)
    if quantile > settings.quantile:
        # Very rare days may all fall in one season, and the jackknife then understates their error.
        standard_error = np.fmax(standard_error, fit.curve_error)
    return Curve(km=fit.curve_km, modelled=window.estimate(curve, standard_error), observed=observed)


def model_chi(study: FittedStudy, fit: RegionFit, settings: Settings, quantile: float) -> np.ndarray:
    """Carry each pair's χ from the fit's threshold to another quantile. Under the paper's recipe it does not change."""
    if not settings.traits.has_tail_weakening:
        return fit.chi_model
    df = degrees_of_freedom(_misfit(fit, settings), _pooled_misfit(study))
    return weakened_chi(fit.chi_model, settings.quantile, quantile, df)


def _misfit(fit: RegionFit, settings: Settings) -> np.ndarray:
    return weakening_misfit(fit.chi_model, settings.quantile, fit.fade, fit.fade_error)


@memoize
def _pooled_misfit(study: FittedStudy) -> np.ndarray:
    """Pool the coarsest clusters, in windows spread through the record."""
    spread = np.unique(np.linspace(0, len(study.windows) - 1, _POOLED_WINDOWS).round().astype(int))
    count = min(study.settings.clusters)
    fits = [study.stored_fit((count, cluster), study.windows[at]) for at in spread for cluster in range(count)]
    return pooled_misfit([_misfit(fit, study.settings) for fit in fits if not fit.failure])
