"""Regions' stored results side by side."""

from dataclasses import dataclass

import numpy as np

from core.extremes.uncertainty import Estimate
from core.study.memo import remembered
from core.study.refits import region_fit
from core.study.results import RegionFit
from core.study.study import Region, Study
from core.study.verdict import Verdict, judge
from core.study.windows import Window


@dataclass(frozen=True, eq=False)
class Course:
    """One region in every window. NaN where the fit failed."""

    risk: Estimate
    observed: np.ndarray
    sites: np.ndarray


def risks(study: Study, resolution: int, window: Window) -> Estimate:
    value, error = (_column(study, name, resolution)[study.windows.index(window)] for name in ("risk", "risk_error"))
    return Estimate(value, error, window.length - 1)


def course(study: Study, region: Region) -> Course:
    fits = [region_fit(study, region, window) for window in study.windows]
    value, error, observed = np.array([(fit.risk, fit.risk_error, fit.risk_observed) for fit in fits]).T
    sites = np.array([len(fit.members) for fit in fits])
    return Course(Estimate(value, error, study.settings.window - 1), observed, sites)


def verdict_of(study: Study, region: Region, window: Window, fit: RegionFit | None = None) -> Verdict:
    return judge(fit or region_fit(study, region, window), study.margins_in(window).flag[region.members], window)


@remembered(64)
def grades(study: Study, resolution: int, window: Window) -> list[str]:
    return [verdict_of(study, region, window).grade for region in study.regions(resolution)]


@remembered(64)
def _column(study: Study, name: str, resolution: int) -> np.ndarray:
    return study.column(name, resolution)
