"""Reach: χ against distance at a chosen level, in the model and in the record."""

from dataclasses import dataclass

import numpy as np

from core.extremes.mixture.rarer_levels import CHI_QUANTILES
from core.extremes.numerics.curves import CURVE_POINTS, smooth
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.memo import memoize
from core.questions.windows.comparison import shared_sites, successful_fit
from core.study.results import RegionFit
from core.study.settings import Settings
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

TOLD_POINT = 5
"""The point that a sentence quotes: a third of the way along a curve, where pairs are plentiful."""


@dataclass(frozen=True, eq=False)
class Reach:
    """The tail dependence coefficient χ, smoothed against the distance between two sites.

    Attributes
    ----------
    window
        The seasons that were fitted.
    km
        Shape (CURVE_POINTS,): the distances.
    modelled
        The model's curve. Its standard error is the jackknife error of the record's.
    observed
        The record's curve. NaN where it has too few such days, or an older study did not keep this level.
    note
        A sentence on the sites that were left out, if any were.
    """

    window: Window
    km: np.ndarray
    modelled: IntervalEstimate
    observed: np.ndarray
    note: str = ""

    @staticmethod
    def at_threshold(fit: RegionFit, window: Window, note: str = "") -> "Reach":
        """Take the curves that a fit stores for its own threshold."""
        modelled = fit.curve_estimate(window)
        return Reach(window=window, km=fit.curve_km, modelled=modelled, observed=fit.curve_empirical, note=note)


def reach_levels(study: FittedStudy) -> list[float]:
    """List the quantiles at which a curve can be asked for."""
    return sorted({*CHI_QUANTILES, study.settings.quantile})


@memoize
def reach(study: FittedStudy, region: StudyRegion, window: Window, compared_with: Window, quantile: float) -> Reach:
    """Give χ(q) against distance: the probability that a site is above its q-quantile, given that another is.

    Parameters
    ----------
    study, region, window
        The study, and one of its regions and windows.
    compared_with
        The window whose curve is drawn beside this one. Both keep to the sites that they share.
    quantile
        q, one of `reach_levels`.

    Returns
    -------
    The model's curve and the record's.
    """
    fit = successful_fit(study, region, window, compared_with)
    note = shared_sites(study, region, window, compared_with).note
    if quantile == study.settings.quantile:
        return Reach.at_threshold(fit, window, note)

    has_record = ~np.isnan(fit.chi_empirical)
    chi = model_chi(fit, study.settings, quantile)
    _, curve = smooth(study.sites.pair_km(fit.members)[has_record], chi[has_record])
    level = CHI_QUANTILES.index(quantile)
    observed = fit.level_curves.reshape(-1, CURVE_POINTS)[level]
    standard_error = fit.level_curves_error.reshape(-1, CURVE_POINTS)[level]
    standard_error = np.where(np.isnan(standard_error), fit.curve_error, standard_error)
    if quantile > study.settings.quantile:
        # Very rare days may all fall in one season, and the jackknife then understates their error.
        standard_error = np.fmax(standard_error, fit.curve_error)
    modelled = window.estimate(curve, standard_error)
    return Reach(window=window, km=fit.curve_km, modelled=modelled, observed=observed, note=note)


def model_chi(fit: RegionFit, settings: Settings, quantile: float) -> np.ndarray:
    """Carry each pair's χ from the threshold to another quantile, by the law of the recipe that was fitted."""
    return settings.traits.chi_at_level(fit.chi_model, settings.quantile, quantile)
