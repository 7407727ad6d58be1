"""A region's risk in one window. It is one number, whichever window stands beside it.

The risk is the mean over the region's own sites, on days when at least one of them is above its threshold. It uses
every own site that has a fit in the window. Only a change (`change`) or a series (`summary`) keeps to fewer.
"""

import numpy as np

from core.errors import FiretailError
from core.fitting.refits import FailedFitError
from core.questions.planning.planning_sites import NoOwnSitesError
from core.study.results import RegionFit
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window


class BorrowedRiskError(FiretailError):
    """An earlier version stored a district's risk over its borrowed sites too, so that number is not shown."""

    def __init__(self, study: FittedStudy, region: StudyRegion) -> None:
        super().__init__(
            f"An earlier version fitted '{study.name}', and mixed sites from outside {region.name} into its risk.",
            advice=f"`firetail precompute {study.name}` gives it one from its own sites.",
        )


def why_no_risk(study: FittedStudy, region: StudyRegion, window: Window, fit: RegionFit) -> FiretailError | None:
    """Explain why a region's fit has no risk.

    Parameters
    ----------
    study, region, window
        What was fitted.
    fit
        The stored fit, or a refit.

    Returns
    -------
    The error to raise or to show. None if there is a risk.
    """
    if np.isfinite(fit.risk):
        return None
    fitted = study.fitted_in(region, window) if fit.failure and window in study.windows else fit.members
    if region.borrowed and len(fitted) and not np.isin(region.own, fitted).any():
        return NoOwnSitesError(study, region, window)
    return FailedFitError(region, window, fit.failure) if fit.failure else BorrowedRiskError(study, region)
