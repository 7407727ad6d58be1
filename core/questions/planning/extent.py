"""Widespread days: how often a share of a region's area is at or above a level."""

from dataclasses import dataclass, replace

import numpy as np

from core.errors import FiretailError
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.extremes.simulator.coverage import reaches
from core.fitting.refits import FailedFitError
from core.memo import memoize
from core.questions.planning.counting import daily_share, days_a_season
from core.questions.planning.paper_days import paper_chances, paper_range
from core.questions.planning.planning_sites import NoOwnSitesError, planning_sites
from core.questions.planning.region_days import region_days, uses_paper_events
from core.questions.windows.change import between
from core.questions.windows.comparison import SiteSet
from core.study.climates import Period, counted_seasons
from core.study.level import Level, Percentile, parse_level
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

SHARES = np.arange(1, 21) / 20
BEYOND_RECORD = 10
"""A day that is expected less than once in this many times the seasons behind it is too rare for a number."""

_FEWEST_DAYS_FOR_A_CHANGE = 3


@dataclass(frozen=True, eq=False)
class Extent:
    """Widespread days a season. Each array has one entry for each share that was asked.

    Attributes
    ----------
    period
        The climate or window.
    site_set
        The sites that answer.
    modelled, low, high
        The model's figure with its standard error, and its 90% range.
    observed
        The plain count in the period's `counted_seasons`. NaN without daily values, or above their cap.
    never_reached
        The share of the area whose highest value in the whole record is below the level.
    draws
        Shape (draws, shares), behind the range. None under the paper's recipe.
    """

    period: Period
    site_set: SiteSet
    modelled: IntervalEstimate
    low: np.ndarray
    high: np.ndarray
    observed: np.ndarray
    never_reached: float
    draws: np.ndarray | None = None

    def __getitem__(self, index: int) -> "Extent":
        """Select one share."""
        parts = {name: getattr(self, name)[index] for name in ("modelled", "low", "high", "observed")}
        return replace(self, draws=None if self.draws is None else self.draws[:, index], **parts)

    @property
    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        """The ends of the 90% range."""
        return self.low, self.high

    @property
    def sites(self) -> int:
        """How many sites answer."""
        return len(self.site_set.members)

    @property
    def counted(self) -> Window:
        """The seasons behind `observed`."""
        return counted_seasons(self.period)

    @property
    def observed_days(self) -> np.ndarray:
        """The count in all of those seasons together."""
        return self.observed * self.counted.length

    @property
    def is_extrapolated(self) -> np.ndarray:
        """Where no such day was recorded; or, if that is not known, under one is expected."""
        return np.where(np.isnan(self.observed), self.modelled.value * self.counted.length < 1, self.observed == 0)

    @property
    def is_beyond(self) -> np.ndarray:
        """Where the day is too rare for the record to support a number."""
        return is_beyond_record(self.modelled.value, self.observed, self.period)


def is_beyond_record(modelled: np.ndarray | float, observed: np.ndarray | float, period: Period) -> np.ndarray:
    """Say where a day is too rare for a number, and was not recorded. Both figures are days a season."""
    return np.less(modelled, 1 / (period.length * BEYOND_RECORD)) & ~np.greater(observed, 0)


def check_question(level: Level, share: float) -> None:
    """Raise an error that names the cause, unless the level and the share can be asked."""
    parse_level(level)
    if not 0 <= share <= 1:
        raise FiretailError(f"The share runs from 0 to 1 (0.5 is half of the area), not {share}.")


@memoize
def extent(
    study: FittedStudy,
    region: StudyRegion,
    period: Period,
    compared_with: Period | None,
    level: Level,
    shares: np.ndarray,
) -> Extent:
    """Estimate the days a season on which at least each share of a region's area is at or above a level.

    Parameters
    ----------
    study, region
        The fitted study, and its region.
    period
        A climate or a window.
    compared_with
        Another window, whose sites this one keeps to; or None.
    level
        In the data's units, or each site's own percentile in that period.
    shares
        Shape (shares,), rising from 0 to 1.
    """
    site_set = planning_sites(study, region, period, compared_with or period)
    members = site_set.members
    days = period.season_days
    draws = None
    if uses_paper_events(study, period):
        chance, low, high = paper_range(study, region, counted_seasons(period), members, level, shares)
        modelled = IntervalEstimate(chance.value * days, chance.standard_error * days, chance.df)
        ends = RangeEstimate(modelled.value, low * days, np.minimum(high, 1) * days)
    else:
        draws = region_days(study, region, period, members).share_draws(level, shares) * days
        ends = RangeEstimate.of(draws)
        modelled = IntervalEstimate(ends.value, draws[1:].std(axis=0), period.length - 1)
    area = study.areas(region)[members]
    is_never_reached = np.zeros(len(members), bool)
    if not isinstance(level, Percentile):
        is_never_reached = study.climatology.maximum[members] < np.float32(level)
    return Extent(
        period=period,
        site_set=site_set,
        modelled=modelled,
        low=ends.low,
        high=ends.high,
        observed=_observed(study, region, period, members, level, shares),
        never_reached=float(area @ is_never_reached / area.sum()),
        draws=draws,
    )


def extent_change(before: Extent, after: Extent) -> RangeEstimate:
    """Estimate the change in days a season between two climates, or two windows.

    Two climates are one fit, so their draws are subtracted in pairs. Two windows' errors add, less what their shared
    seasons cancel. Their change has no range, and so is never clear, unless they have the same sites and one of them
    holds three such days: a change in the model alone is then only a change in its extrapolation.
    """
    if not isinstance(before.period, Window):
        assert before.draws is not None and after.draws is not None
        return RangeEstimate.of(after.draws - before.draws)
    change = between(before.modelled, after.modelled, before.counted, after.counted)
    days = [np.where(np.isnan(one.observed), one.modelled.value, one.observed) for one in (before, after)]
    is_shown = np.maximum(*days) * after.period.length > _FEWEST_DAYS_FOR_A_CHANGE - 0.5
    is_shown &= np.array_equal(before.site_set.members, after.site_set.members)
    return RangeEstimate(change.value, np.where(is_shown, change.low, np.nan), np.where(is_shown, change.high, np.nan))


@memoize
def extent_everywhere(
    study: FittedStudy, resolution: int, period: Period, compared_with: Period | None, level: Level, share: float
) -> np.ndarray:
    """Give `extent` without its range for every region of a resolution.

    Returns
    -------
    Shape (2, regions): the modelled and the observed days a season. NaN for a region that has no answer.
    """
    check_question(level, share)
    days = np.full((2, len(study.regions(resolution))), np.nan)
    shares = np.array([share])
    for index, region in enumerate(study.regions(resolution)):
        members = planning_sites(study, region, period, compared_with or period).members
        try:
            days[0, index] = modelled_chances(study, region, period, members, level, shares)[0] * period.season_days
        except (FailedFitError, NoOwnSitesError):
            continue
        days[1, index] = _observed(study, region, period, members, level, shares)[0]
    return days


def modelled_chances(
    study: FittedStudy, region: StudyRegion, period: Period, members: np.ndarray, level: Level, shares: np.ndarray
) -> np.ndarray:
    """Give the daily probability that each share of the area of `members` reaches the level, of shape (shares,)."""
    if uses_paper_events(study, period):
        return paper_chances(study, region, counted_seasons(period), members, level, shares)
    model = region_days(study, region, period, members)
    return model.dependence.copula.share_probability(model.probability(level), shares)


def _observed(
    study: FittedStudy, region: StudyRegion, period: Period, members: np.ndarray, level: Level, shares: np.ndarray
) -> np.ndarray:
    seasons = counted_seasons(period)
    share = daily_share(study, seasons, members, study.areas(region)[members], level)
    return days_a_season(reaches(share, shares[:, None]), ~np.isnan(share), seasons)
