"""Which sites a comparison or a series uses. A station that opens or closes must not pass for a change."""

from dataclasses import dataclass

import numpy as np

from core.fitting.refits import FailedFitError, fit_on
from core.memo import memoize
from core.study.common_sites import series_pattern
from core.study.results import RegionFit
from core.study.settings import REGION_SITES_RANGE
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window
from core.wording import counted, written_name

_MOST_NAMED = 4  # stations in a sentence; a fifth is named too, as that is no longer than "1 other station"


@dataclass(frozen=True, eq=False)
class SiteSet:
    """The sites of a region that a figure rests on.

    Attributes
    ----------
    members
        Rising indices of the study's sites. For a fit, they include any that a district borrows for its tree.
    left_out
        The ids of the region's own sites that are not among them.
    lacking
        Where those have no fit, such as "one of these windows".
    noun
        "station" or "cell".
    """

    members: np.ndarray
    left_out: tuple[str, ...]
    lacking: str
    noun: str

    @property
    def names(self) -> str:
        """What was left out, as in "Nhil and Uluru" or "3 of 40 cells"; empty if nothing was."""
        count = len(self.left_out)
        if not count:
            return ""
        if self.noun == "cell":
            return f"{count:,} of {count + len(self.members):,} cells"
        named = [written_name(site) for site in self.left_out]
        if count > _MOST_NAMED + 1:
            named[_MOST_NAMED:] = [f"{count - _MOST_NAMED} other stations"]
        return named[0] if count == 1 else f"{', '.join(named[:-1])} and {named[-1]}"

    @property
    def note(self) -> str:
        """The same as a sentence."""
        return self.note_about("")

    def note_about(self, subject: str) -> str:
        """Say that a subject, such as "The change", leaves those sites out. Empty if it leaves out none."""
        if not self.left_out:
            return ""
        start = f"{subject} leaves" if subject else "Leaves"
        has = "has" if len(self.left_out) == 1 else "have"
        return f"{start} out {self.names}, which {has} no fit in {self.lacking}."


def shared_sites(study: FittedStudy, region: StudyRegion, *windows: Window) -> SiteSet:
    """Choose the sites for a change between windows.

    Parameters
    ----------
    study, region
        The study, and one of its regions.
    *windows
        The windows to compare. One alone gives the sites behind its own risk.

    Returns
    -------
    The sites that have a tail fit in every one of the windows.
    """
    lacking = windows[0].label if len(set(windows)) == 1 else "one of these windows"
    return site_set(study, region, study.fitted_in(region, *windows), lacking)


def shared_sites_label(study: FittedStudy, region: StudyRegion, first: Window, second: Window) -> str:
    """Label a change that rests on fewer sites than either window's own risk does.

    Parameters
    ----------
    study, region, first, second
        What is compared.

    Returns
    -------
    Such as "at the 4 stations that both windows have". Empty if the windows have the same own sites.
    """
    in_first = study.margins_in(first).fitted[region.own]
    in_second = study.margins_in(second).fitted[region.own]
    if np.array_equal(in_first, in_second):
        return ""
    return f"at the {counted(int((in_first & in_second).sum()), _site_noun(study))} that both windows have"


@memoize
def series_sites(study: FittedStudy, region: StudyRegion) -> SiteSet:
    """Choose the sites for a series through the windows.

    Parameters
    ----------
    study, region
        The study, and one of its regions.

    Returns
    -------
    The sites that last through the record, as `series_pattern` defines them.
    """
    kept = series_pattern(study.margins.fitted[:, region.members], np.isin(region.members, region.own))
    return site_set(study, region, region.members[kept], "some of the study's windows")


def region_fit(
    study: FittedStudy, region: StudyRegion, window: Window, compared_with: Window | None = None
) -> RegionFit:
    """Look up a region's fit with the study's settings, or make it.

    Parameters
    ----------
    study, region, window
        The study, and one of its regions and windows.
    compared_with
        Keep to the sites that this window has too. That is for a change only: the region's own risk in a window is
        that of the fit without it.

    Returns
    -------
    The fit, which may be a failure.
    """
    members = shared_sites(study, region, window, compared_with or window).members
    if len(members) < min(REGION_SITES_RANGE[0], len(study.fitted_in(region, window))):
        return RegionFit(failure=f"only {len(members)} of its sites have a fit in both windows")
    return fit_on(study, region, window, members)


def successful_fit(
    study: FittedStudy, region: StudyRegion, window: Window, compared_with: Window | None = None
) -> RegionFit:
    """Give `region_fit`'s result for the same arguments, or raise `FailedFitError` if that is a failure."""
    fit = region_fit(study, region, window, compared_with)
    if fit.failure:
        raise FailedFitError(region, window, fit.failure)
    return fit


def site_set(study: FittedStudy, region: StudyRegion, members: np.ndarray, lacking: str) -> SiteSet:
    """Describe these of a region's sites. `lacking` says where its others have no fit."""
    left_out = study.sites.ids[np.setdiff1d(region.own, members, assume_unique=True)]
    return SiteSet(members=members, left_out=tuple(left_out.tolist()), lacking=lacking, noun=_site_noun(study))


def _site_noun(study: FittedStudy) -> str:
    return "cell" if study.sites.is_grid else "station"
