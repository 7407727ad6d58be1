"""What changed between two windows or over the record, and whether it can be told from chance.

A station that opens or closes would look like a change in climate. So a change in risk compares two fits on the sites
that both windows have, and need not equal the difference between the two windows' own risks.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.extremes.numerics.uncertainty import IntervalEstimate, benjamini_hochberg, difference, holm, linear_trend
from core.memo import memoize
from core.questions.windows.comparison import region_fit
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window


@dataclass(frozen=True, eq=False)
class Changes:
    """Changes in several regions or sites, tested together.

    Attributes
    ----------
    estimate
        Shape (regions,) or (sites,): later minus earlier. NaN where there is nothing to compare.
    significant
        Boolean, in that shape: where "no change" is rejected, allowing for the number of tests.
    """

    estimate: IntervalEstimate
    significant: np.ndarray

    @staticmethod
    def of_regions(estimate: IntervalEstimate) -> "Changes":
        """Test regions by Holm's method. A briefing may name any one of them, so each must stand by itself.

        References
        ----------
        Holm (1979), Scandinavian Journal of Statistics 6, 65-70.
        """
        return Changes(estimate=estimate, significant=holm(estimate.p_value))

    @staticmethod
    def of_sites(estimate: IntervalEstimate) -> "Changes":
        """Test sites at a false discovery rate. They are read as a pattern, which a few false marks do not change.

        References
        ----------
        Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57, 289-300.
        """
        return Changes(estimate=estimate, significant=benjamini_hochberg(estimate.p_value))

    def __getitem__(self, index: Any) -> "Changes":
        """Select some of the changes, which keep the judgement that they had among all."""
        return Changes(estimate=self.estimate[index], significant=self.significant[index])

    @property
    def tested(self) -> int:
        """How many could be compared."""
        return int(np.count_nonzero(~np.isnan(self.estimate.value)))

    @property
    def rising(self) -> np.ndarray:
        """Which are significant rises."""
        return self.significant & (self.estimate.value > 0)

    @property
    def falling(self) -> np.ndarray:
        """Which are significant falls."""
        return self.significant & (self.estimate.value < 0)


def between(before: IntervalEstimate, after: IntervalEstimate, first: Window, second: Window) -> IntervalEstimate:
    """Subtract two windows' estimates, allowing for the seasons that the windows share.

    Parameters
    ----------
    before, after
        Estimates of the same shape, with jackknife standard errors.
    first, second
        Their windows.

    Returns
    -------
    `after` minus `before`, with the standard error and degrees of freedom of `difference`.
    """
    return difference(before, after, (first.length, second.length), first.shared_seasons(second))


@memoize
def risk_changes(study: FittedStudy, resolution: int, first: Window, second: Window) -> Changes:
    """Estimate the change in every region's risk, each on its own sites that both windows have.

    Parameters
    ----------
    study, resolution
        The study, and the key of one of its resolutions.
    first, second
        The windows to compare.

    Returns
    -------
    Shape (regions,): `second` minus `first`, in the data's units.

    References
    ----------
    The paper, section 5, for the risk and its difference between windows.
    """
    before = _risks_on_shared_sites(study, resolution, first, second)
    after = _risks_on_shared_sites(study, resolution, second, first)
    return Changes.of_regions(between(before, after, first, second))


def risk_change(study: FittedStudy, region: StudyRegion, first: Window, second: Window) -> Changes:
    """Estimate the change in one region's risk, on its own sites that both windows have.

    Parameters
    ----------
    study, region
        A region of a resolution is tested among all of those, as on the map. Any other is tested alone.
    first, second
        The windows to compare.

    Returns
    -------
    A single change: `second` minus `first`, in the data's units.
    """
    if region.cluster:
        resolution, index = region.cluster
        return risk_changes(study, resolution, first, second)[index]
    before = region_fit(study, region, first, compared_with=second).risk_estimate(first)
    after = region_fit(study, region, second, compared_with=first).risk_estimate(second)
    return Changes.of_regions(between(before[None], after[None], first, second))[0]


@memoize
def q99_changes(study: FittedStudy, first: Window, second: Window) -> Changes:
    """Estimate the change in each site's fitted 99% level.

    Parameters
    ----------
    study, first, second
        The study, and the two windows to compare.

    Returns
    -------
    Shape (sites,): `second` minus `first`, in the data's units.
    """
    before = study.margins_in(first).q99_estimate(first)
    after = study.margins_in(second).q99_estimate(second)
    return Changes.of_sites(between(before, after, first, second))


@memoize
def q98_trend(study: FittedStudy) -> Changes:
    """Fit a least-squares line through each site's seasonal 98% quantiles.

    Returns
    -------
    Shape (sites,): the slopes, in the data's units a year.
    """
    years = np.array(study.seasons, float)
    return Changes.of_sites(linear_trend(years, study.climatology.season_q98.astype(float)))


def _risks_on_shared_sites(study: FittedStudy, resolution: int, window: Window, other: Window) -> IntervalEstimate:
    """Give each region's risk in `window`, on the sites that `other` has too. It serves only for a change."""
    is_in_one_only = study.margins_in(window).fitted != study.margins_in(other).fitted
    whole = study.risks(resolution, window)
    risk = whole.value.copy()
    standard_error = whole.standard_error.copy()
    for index, region in enumerate(study.regions(resolution)):
        if is_in_one_only[region.members].any():
            fit = region_fit(study, region, window, compared_with=other)
            risk[index] = fit.risk
            standard_error[index] = fit.risk_error
    return window.estimate(risk, standard_error)
