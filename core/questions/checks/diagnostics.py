"""The model against the record, for one region and window."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from core.extremes.mixture.rarer_levels import CHI_QUANTILES
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.memo import memoize
from core.questions.windows.comparison import successful_fit
from core.questions.windows.reach import model_chi
from core.storage.library import daily_values
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

if TYPE_CHECKING:
    from core.fitting.models import SiteModels

STABILITY_QUANTILES = np.array([0.85, 0.875, 0.9, 0.925, 0.95, 0.965, 0.98])
"""The thresholds of the parameter stability plot."""

_QQ_SITES = 24  # more would only crowd the plot


@dataclass(frozen=True, eq=False)
class TailChecks:
    """Two diagnostics of the generalised Pareto tails: a quantile-quantile plot, and parameter stability.

    Attributes
    ----------
    qq_site
        Shape (points,): the study's index of each exceedance's site.
    qq_modelled, qq_observed
        Shape (points,): its fitted quantile and its value, in the data's units.
    shape
        The sites' mean shape ξ at each of `STABILITY_QUANTILES`. It is steady above a threshold that is high enough.
    """

    QUANTILES: ClassVar[np.ndarray] = STABILITY_QUANTILES

    qq_site: np.ndarray
    qq_modelled: np.ndarray
    qq_observed: np.ndarray
    shape: IntervalEstimate


@dataclass(frozen=True, eq=False)
class WeakeningCheck:
    """How tail dependence weakens as days get rarer. Under asymptotic independence, χ falls towards zero.

    Attributes
    ----------
    modelled, observed
        The mean χ over pairs at each of `CHI_QUANTILES`.
    """

    QUANTILES: ClassVar[tuple[float, ...]] = CHI_QUANTILES

    modelled: np.ndarray
    observed: IntervalEstimate


@memoize
def tail_checks(study: FittedStudy, region: StudyRegion, window: Window) -> TailChecks:
    """Refit a region's tails at several thresholds, and set its exceedances against their fitted quantiles.

    Parameters
    ----------
    study, region, window
        A study whose daily values are present, and one of its regions and windows.

    Returns
    -------
    Both diagnostics, with jackknife errors for the shapes.

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values, section 4.3.
    """
    from core.extremes.tails.margins import Record
    from core.fitting.models import SiteModels, block_margins

    block = daily_values(study).block(window, successful_fit(study, region, window).members.astype(np.int64))
    record = Record.of(block.values, block.season, block.cap)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a level at which no site fits
        shapes = [np.nanmean(block_margins(block, record, q).replicates.shape, axis=1) for q in STABILITY_QUANTILES]
    site, modelled, observed = _quantile_pairs(SiteModels.fit(block, study.settings))
    shape = IntervalEstimate.of(np.transpose(shapes))
    return TailChecks(qq_site=site, qq_modelled=modelled, qq_observed=observed, shape=shape)


@memoize
def weakening_check(study: FittedStudy, region: StudyRegion, window: Window) -> WeakeningCheck:
    """Compare the model's mean χ with the record's, at rising levels."""
    fit = successful_fit(study, region, window)
    modelled = np.array([model_chi(fit, study.settings, quantile).mean() for quantile in CHI_QUANTILES])
    return WeakeningCheck(modelled=modelled, observed=window.estimate(fit.level_chi, fit.level_chi_error))


def _quantile_pairs(sites: "SiteModels") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each exceedance's site, fitted quantile and value, for sites spread through the region.

    The i-th highest of n exceedances has the plotting position i / (n + 1).
    """
    record = sites.record
    site = []
    modelled = []
    observed = []
    for row in np.unique(np.linspace(0, len(sites.members) - 1, _QQ_SITES).astype(int)):
        tail = sites.margins.tail[row]
        descending = record.values[row, record.order[row]]
        exceedances = descending[descending > tail.threshold]
        count = len(exceedances)
        quantiles = tail.level(tail.rate * np.arange(1, count + 1) / (count + 1))
        site.append(np.full(count, sites.members[row]))
        modelled.append(np.minimum(quantiles, record.cap))
        observed.append(exceedances)
    return np.concatenate(site), np.concatenate(modelled), np.concatenate(observed)
