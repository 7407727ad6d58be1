"""A region's stored results in summary: its series through the windows, its grade and its best tree."""

from dataclasses import dataclass

import numpy as np

from core.errors import NoDailyValuesError
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.fitting.refits import fit_on, refit
from core.memo import memoize
from core.questions.checks.verdict import Verdict, judge
from core.questions.planning.planning_sites import NoOwnSitesError
from core.questions.record.observed import recorded_risk
from core.questions.windows.comparison import SiteSet, region_fit, series_sites, site_set
from core.questions.windows.risk import why_no_risk
from core.study.common_sites import common_sites
from core.study.results import RegionFit
from core.study.settings import REGION_SITES_RANGE
from core.study.study import NOT_STORED, FittedStudy, StudyRegion
from core.study.windows import Window

# Fitting a reader's own region in every window would take minutes beyond this many sites.
LARGE_REGION_SITES = 150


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
    """Judge a region's fit in one of the study's windows. The `fit` is looked up, or made, unless it is given."""
    fit = fit or region_fit(study, region, window)
    flags = study.margins_in(window).flag[region.members]
    return no_own_sites(study, region, window, fit) or judge(study, fit, flags, window, study.settings)


def no_own_sites(study: FittedStudy, region: StudyRegion, window: Window, fit: RegionFit) -> Verdict | None:
    """Fail a district's fit if it has only borrowed sites, however well it fits those."""
    if isinstance(why_no_risk(study, region, window, fit), NoOwnSitesError):
        return Verdict(grade="failed", reasons=(f"no site of its own has a fit in {window.label}",))
    return None


@memoize
def grades(study: FittedStudy, resolution: int, window: Window) -> list[str]:
    """Grade each region of a resolution in turn: "good", "fair", "poor" or "failed"."""
    return [verdict_of(study, region, window).grade for region in study.regions(resolution)]


@memoize
def best_trees(study: FittedStudy, resolution: int, window: Window) -> dict[str, np.ndarray]:
    """Gather the links of each region's most probable tree, as the columns of `Study.best_trees`."""
    fits = [study.stored_fit((resolution, index), window) for index in range(len(study.regions(resolution)))]
    links = [np.empty((0, 3), np.int64)]
    chi = [np.empty((0, 2))]
    for number, fit in enumerate(fits, 1):
        if not fit.failure:
            in_tree = fit.in_tree(0)
            links.append(np.insert(fit.members[fit.edges[in_tree]], 0, number, axis=1))
            chi.append(np.insert(fit.link_chi[in_tree, None], 1, fit.neighbour_chi, axis=1))
    columns = (*np.concatenate(links).T, *np.concatenate(chi).T)
    return dict(zip(("cluster", "a", "b", "chi", "neighbour_chi"), columns, strict=True))
