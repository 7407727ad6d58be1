"""A region's stored results in summary: its series through the windows, its grade, and where its model departs."""

from dataclasses import dataclass

import numpy as np

from core.errors import NoDailyValuesError
from core.extremes.mixture.rarer_levels import CHI_QUANTILES
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.fitting.refits import fit_on, refit
from core.memo import memoize
from core.questions.checks.verdict import Verdict, judge
from core.questions.planning.planning_sites import NoOwnSitesError
from core.questions.record.observed import recorded_risk
from core.questions.windows.comparison import SiteSet, region_fit, series_sites, site_set
from core.questions.windows.reach import model_chi
from core.questions.windows.risk import why_no_risk
from core.study.common_sites import common_sites
from core.study.results import RegionFit
from core.study.settings import REGION_SITES_RANGE, Settings
from core.study.study import NOT_STORED, FittedStudy, StudyRegion
from core.study.windows import Window

# Fitting a reader's own region in every window would take minutes beyond this many sites.
LARGE_REGION_SITES = 150
# Pairs count as distant beyond this quantile of a region's distances.
_DISTANT_QUANTILE = 2 / 3


@dataclass(frozen=True, eq=False)
class RiskSeries:
    """One region in every window. Each array has shape (windows,), and is NaN where there is no fit."""

    risk: IntervalEstimate
    """The model's regional mean on days when some site is above its threshold, in the data's units."""
    observed: IntervalEstimate
    """The same mean in the record."""
    sites: np.ndarray
    """How many sites each window's figure rests on."""
    is_all_fitted: bool
    """False if the model was fitted in the chosen windows only."""
    site_set: SiteSet | None
    """The sites of every window. None where those fits cannot be had, and each window has its own sites."""


def risk_series(study: FittedStudy, region: StudyRegion, chosen: tuple[Window, Window]) -> RiskSeries:
    """Follow a region's risk through the windows, on one set of sites where that is possible.

    Parameters
    ----------
    study, region
        The study, and one of its regions.
    chosen
        The two windows that the reader compares. The series includes each of them that has a fit.

    Returns
    -------
    The series, with its 90% intervals.
    """
    lasting = series_sites(study, region)
    # A district that borrows has few sites of its own, and its series runs where those do.
    if region.borrowed or all(_has_sites(study, window, lasting.members) for window in chosen):
        series = _series_on(study, region, lasting, chosen)
    else:
        series = _series_through(study, region, chosen)
    return series or _series_on_each_windows_sites(study, region)


def _has_sites(study: FittedStudy, window: Window, members: np.ndarray) -> bool:
    return bool(study.margins_in(window).fitted[members].all())


def _series_on(
    study: FittedStudy, region: StudyRegion, lasting: SiteSet, chosen: tuple[Window, Window]
) -> RiskSeries | None:
    """On the sites that last through the record. None for an older study, which lacks their fits."""
    is_all_fitted = bool(study.stored_place(region)) or len(region.indices) <= LARGE_REGION_SITES
    wanted = study.windows if is_all_fitted else chosen
    members = lasting.members
    fits = {window: fit_on(study, region, window, members) for window in wanted if _has_sites(study, window, members)}
    if any(fit.failure == NOT_STORED for fit in fits.values()):
        return None
    return _series_of(study, region, fits, lasting, is_all_fitted)


def _series_through(study: FittedStudy, region: StudyRegion, chosen: tuple[Window, Window]) -> RiskSeries | None:
    """On the longest-lasting of the sites that both chosen windows have. None without daily values to fit them to."""
    shared = study.fitted_in(region, *chosen)
    members = shared[common_sites(study.margins.fitted[:, shared])]
    if len(members) < REGION_SITES_RANGE[0]:
        return None
    try:
        fits = {window: refit(study, members, window, study.settings).fits[0] for window in chosen}
    except NoDailyValuesError:
        return None
    lasting = site_set(study, region, members, "some of the study's windows")
    return _series_of(study, region, fits, lasting, is_all_fitted=False)


def _series_on_each_windows_sites(study: FittedStudy, region: StudyRegion) -> RiskSeries:
    fits = {window: region_fit(study, region, window) for window in study.windows}
    return _series_of(study, region, fits, lasting=None, is_all_fitted=True)


def _series_of(
    study: FittedStudy,
    region: StudyRegion,
    fits: dict[Window, RegionFit],
    lasting: SiteSet | None,
    is_all_fitted: bool,
) -> RiskSeries:
    """Gather the fits. A window without one gets the record's figure alone, if it has every one of the sites."""
    modelled, observed, standard_error = np.full((3, len(study.windows)), np.nan)
    for index, window in enumerate(study.windows):
        if fit := fits.get(window):
            modelled[index] = fit.risk
            observed[index] = fit.risk_observed
            standard_error[index] = fit.risk_error
        elif lasting and _has_sites(study, window, lasting.members):
            observed[index], standard_error[index] = recorded_risk(study, lasting.members, window)
    used = [lasting.members if lasting else fits[window].members for window in study.windows]
    site_counts = [np.isin(members, region.own).sum() for members in used]
    df = study.settings.window - 1
    return RiskSeries(
        risk=IntervalEstimate(modelled, standard_error, df),
        observed=IntervalEstimate(observed, standard_error, df),
        sites=np.array(site_counts),
        is_all_fitted=is_all_fitted,
        site_set=lasting,
    )


def verdict_of(study: FittedStudy, region: StudyRegion, window: Window, fit: RegionFit | None = None) -> Verdict:
    """Judge a region's fit in one window.

    Parameters
    ----------
    study, region, window
        The study, and one of its regions and windows.
    fit
        The fit to judge, if it is at hand. By default it is looked up, or made.

    Returns
    -------
    The grade, which is that of the worst check, with every check's finding.
    """
    fit = fit or region_fit(study, region, window)
    if isinstance(why_no_risk(study, region, window, fit), NoOwnSitesError):
        return Verdict(grade="failed", reasons=(f"no site of its own has a fit in {window.label}",))
    return judge(fit, study.margins_in(window).flag[region.members], window, study.settings)


@memoize
def grades(study: FittedStudy, resolution: int, window: Window) -> list[str]:
    """Grade every region of a resolution.

    Parameters
    ----------
    study, resolution, window
        The study, the key of one of its resolutions, and one of its windows.

    Returns
    -------
    For each region in turn: "good", "fair", "poor" or "failed".
    """
    return [verdict_of(study, region, window).grade for region in study.regions(resolution)]


@dataclass(frozen=True)
class ChiGaps:
    """Mean χ in the model and in the record, in the two places where the recipes differ."""

    distant_km: float
    """The distance beyond which the farthest third of the pairs lie."""
    distant_model: float
    distant_record: float
    usual_record: float
    """Over all pairs, at the threshold."""
    rare_model: float
    """Over all pairs, at each site's 99% level. No part of the model is fitted there."""
    rare_record: float


def chi_gaps(study: FittedStudy, fit: RegionFit, settings: Settings) -> ChiGaps:
    """Compare a fit's χ with the record's, for distant pairs and for rare days.

    The paper scales its trees to χ between neighbours, so nothing holds χ between distant sites to the record. Its
    Hüsler-Reiss model has the same χ at every level, which overstates rare days where tail dependence weakens.

    Parameters
    ----------
    study
        The study whose sites were fitted.
    fit
        A successful fit.
    settings
        Those of the fit, which need not be the study's.

    Returns
    -------
    The means, each between 0 and 1.
    """
    has_record = np.isfinite(fit.chi_empirical)
    km = study.sites.pair_km(fit.members)
    distant_km = float(np.quantile(km[has_record], _DISTANT_QUANTILE))
    is_distant = has_record & (km >= distant_km)
    return ChiGaps(
        distant_km=distant_km,
        distant_model=float(fit.chi_model[is_distant].mean()),
        distant_record=float(fit.chi_empirical[is_distant].mean()),
        usual_record=float(fit.chi_empirical[has_record].mean()),
        rare_model=float(model_chi(fit, settings, CHI_QUANTILES[-1]).mean()),
        rare_record=float(fit.level_chi[-1]),
    )
