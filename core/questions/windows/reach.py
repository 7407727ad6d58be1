"""Reach: χ against distance at a chosen level, in the model and in the record."""

from dataclasses import dataclass

import numpy as np

from core.extremes.numerics.curves import CURVE_POINTS, smooth
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.extremes.simulator.tail_weakening import CHI_QUANTILES, chi_at, correlation_for
from core.memo import memoize
from core.questions.planning.dependence import tail_weakening_of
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
    _, curve = smooth(study.sites.pair_km(fit.members)[has_record], model_chi(study, fit, (quantile,))[0, has_record])
    if len(fit.level_curves):
        level = CHI_QUANTILES.index(quantile)
        observed = fit.level_curves.reshape(-1, CURVE_POINTS)[level]
        standard_error = fit.level_curves_error.reshape(-1, CURVE_POINTS)[level]
    else:  # format 1
        observed = np.full(CURVE_POINTS, np.nan)
        standard_error = fit.curve_error
    if quantile > study.settings.quantile:
        # Very rare days may all fall in one season, and the jackknife then understates their error.
        standard_error = np.fmax(standard_error, fit.curve_error)
    modelled = window.estimate(curve, standard_error)
    return Reach(window=window, km=fit.curve_km, modelled=modelled, observed=observed, note=note)


def model_chi(
    study: FittedStudy, fit: RegionFit, quantiles: tuple[float, ...], settings: Settings | None = None
) -> np.ndarray:
    """Carry a fit's χ from its threshold to other quantiles.

    Under the paper's recipe χ is the same at every level. Otherwise it follows the Student t copula that matches each
    pair's χ at the threshold.

    Parameters
    ----------
    study, fit
        The study, and a successful fit of some of its sites.
    quantiles
        The levels, as probabilities.
    settings
        Those of the fit, if they are not the study's.

    Returns
    -------
    Shape (quantiles, pairs).
    """
    settings = settings or study.settings
    if not settings.traits.has_tail_weakening:
        return np.tile(fit.chi_model, (len(quantiles), 1))
    df = tail_weakening_of(study, fit, settings.quantile).df
    correlation = correlation_for(fit.chi_model, (settings.quantile,), df)
    return np.array([chi_at(correlation, quantile, df) for quantile in quantiles])
