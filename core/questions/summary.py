"""Regions' stored results side by side."""

from dataclasses import dataclass

import numpy as np

from core.extremes.uncertainty import Estimate
from core.fitting.refits import region_fit
from core.memo import remembered
from core.questions.record import recorded_risk
from core.questions.verdict import Verdict, judge
from core.study.results import RegionFit
from core.study.study import Region, Study
from core.study.windows import Window

LARGE_REGION_SITES = 150


@dataclass(frozen=True, eq=False)
class Course:
    """One region in every window. NaN where the fit failed or was not made."""

    risk: Estimate
    observed: Estimate
    sites: np.ndarray
    is_all_fitted: bool


def course(study: Study, region: Region, chosen: tuple[Window, Window]) -> Course:
    """A large region of the reader's own would take minutes, so it is fitted in the `chosen` windows only."""
    is_all_fitted = bool(region.cluster) or len(region.indices) <= LARGE_REGION_SITES

    def figures(window: Window) -> tuple[float, float, float]:
        if is_all_fitted or window in chosen:
            fit = region_fit(study, region, window)
            return fit.risk, fit.risk_observed, fit.risk_error
        return np.nan, *recorded_risk(study, region, window)

    modelled, observed, error = np.array([figures(window) for window in study.windows]).T
    sites, freedom = np.array([len(study.fitted_in(region, w)) for w in study.windows]), study.settings.window - 1
    return Course(Estimate(modelled, error, freedom), Estimate(observed, error, freedom), sites, is_all_fitted)


def verdict_of(study: Study, region: Region, window: Window, fit: RegionFit | None = None) -> Verdict:
    return judge(fit or region_fit(study, region, window), study.margins_in(window).flag[region.members], window)


@remembered(64)
def grades(study: Study, resolution: int, window: Window) -> list[str]:
    return [verdict_of(study, region, window).grade for region in study.regions(resolution)]
