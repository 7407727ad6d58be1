"""The model against the record, for one region and window."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from core.extremes.numerics.curves import pair_mean
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.extremes.simulator.coverage import reaches
from core.extremes.simulator.tail_weakening import CHI_QUANTILES
from core.memo import memoize
from core.questions.planning.counting import daily_share, days_a_season
from core.questions.planning.dependence import tail_weakening_of
from core.questions.planning.extent import SHARES, modelled_chances
from core.questions.windows.comparison import successful_fit
from core.questions.windows.reach import model_chi
from core.storage.library import daily_values
from core.study.level import Percentile
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

if TYPE_CHECKING:
    from core.fitting.models import SiteModels

STABILITY_QUANTILES = np.array([0.85, 0.875, 0.9, 0.925, 0.95, 0.965, 0.98])
"""The thresholds of the parameter stability plot."""
RARE = Percentile(98)
"""The level at which days are counted: above the usual threshold, and yet met often enough in ten seasons."""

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
    df
        The Student t copula's degrees of freedom ν. NaN under the paper's recipe, whose χ does not weaken.
    """

    QUANTILES: ClassVar[tuple[float, ...]] = CHI_QUANTILES

    modelled: np.ndarray
    observed: IntervalEstimate
    df: float


@dataclass(frozen=True, eq=False)
class AtOnceCheck:
    """How often much of a region is at its own `RARE` level at once, to which nothing is fitted.

    Attributes
    ----------
    modelled, observed
        Days a season, for each of `SHARES` of the area.
    """

    LEVEL: ClassVar[Percentile] = RARE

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
    """Compare the model's mean χ with the record's, at rising levels.

    Parameters
    ----------
    study, region, window
        The study, and one of its regions and windows. A study of format 1 needs its daily values.

    Returns
    -------
    Both curves, with jackknife errors for the record's.
    """
    fit = successful_fit(study, region, window)
    if len(fit.level_chi):
        observed = window.estimate(fit.level_chi, fit.level_chi_error)
    else:
        from core.extremes.mixture.empirical import ExtremeDays
        from core.extremes.tails.margins import Record

        values = daily_values(study).values(window.dates, fit.members.astype(np.int64))
        days = ExtremeDays.of(Record.of(values, window.season), CHI_QUANTILES)
        observed = IntervalEstimate.of(np.transpose([pair_mean(days.chi(q)) for q in CHI_QUANTILES]))
    df = tail_weakening_of(study, fit).df if study.settings.traits.has_tail_weakening else np.nan
    return WeakeningCheck(modelled=model_chi(study, fit, CHI_QUANTILES).mean(axis=1), observed=observed, df=df)


@memoize
def at_once_check(study: FittedStudy, region: StudyRegion, window: Window) -> AtOnceCheck:
    """Compare the model's widespread days at each site's own `RARE` level with a plain count.

    Parameters
    ----------
    study, region, window
        A study whose daily values are present, and one of its regions and windows.

    Returns
    -------
    Both numbers of days a season, with jackknife errors for the count.
    """
    daily_values(study)  # raises at once if they are absent
    members = successful_fit(study, region, window).members.astype(np.int64)
    share = daily_share(study, window, members, study.areas(region)[members], RARE)
    # Shape (1 + seasons, 1, days): all days, and then all but each season's.
    in_replicate = (window.season != np.arange(-1, window.length)[:, None])[:, None]
    observed = days_a_season(reaches(share, SHARES[:, None]), ~np.isnan(share) & in_replicate, window)
    modelled = modelled_chances(study, region, window, members, RARE, SHARES) * window.season_days
    return AtOnceCheck(modelled=modelled, observed=IntervalEstimate.of(observed))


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
