"""How rare a day's regional mean is in its own climate, today, and at the record's start."""

from dataclasses import dataclass

import numpy as np

from core.extremes.climate.season_bootstrap import RangeEstimate
from core.memo import memoize
from core.questions.planning.climates import find_climate, warming_effect
from core.questions.planning.returns import ReturnCurve, mean_curve
from core.study.climates import NOW
from core.study.study import FittedStudy, StudyRegion

_LARGEST_RATIO = 1e9  # stands for a draw in which the day could not have happened at the start


@dataclass(frozen=True, eq=False)
class DayRarity:
    """Return periods in seasons. Each is NaN for a common day, and infinite for one too rare to put a number on.

    Attributes
    ----------
    then, now, at_start
        In the climate of the day's own season, of the ten seasons after the record, and of the record's first.
    probability_ratio
        How many times as likely a season is to have such a day now as at the start. Its value or its upper end is
        infinite where the start's chance is too small to tell. None unless the record itself shows a clear change.
    """

    then: float
    now: float
    at_start: float
    probability_ratio: RangeEstimate | None


def day_rarity(study: FittedStudy, region: StudyRegion, season: int, mean: float) -> DayRarity:
    """Place a day's mean on the region's return curves, as an attribution study does.

    Parameters
    ----------
    study, region
        The fitted study, and its region.
    season
        The day's, by the year that it starts in.
    mean
        Over the region that day, in the data's units.

    References
    ----------
    Philip and others (2020), Advances in Statistical Climatology, Meteorology and Oceanography 6, 177-203.
    """
    then, now, at_start = (_curve(study, region, key) for key in (season, NOW, study.seasons[0]))
    return DayRarity(
        then=float(_supported_period(then, mean)),
        now=float(_supported_period(now, mean)),
        at_start=float(_supported_period(at_start, mean)),
        probability_ratio=_probability_ratio(study, region, now, at_start, mean),
    )


def return_periods(
    study: FittedStudy, region: StudyRegion, seasons: np.ndarray, means: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give `DayRarity.then` and `DayRarity.now` for many days.

    Parameters
    ----------
    study, region
        The fitted study, and its region.
    seasons, means
        Shape (days,): each day's season, and its mean over the region.
    """
    then = np.empty(len(means))
    for season in np.unique(seasons).tolist():
        then[seasons == season] = _supported_period(_curve(study, region, season), means[seasons == season])
    return then, _supported_period(_curve(study, region, NOW), means)


@memoize
def _curve(study: FittedStudy, region: StudyRegion, key: str | int) -> ReturnCurve:
    climate = find_climate(study, key)
    return mean_curve(study, region, climate, climate)


def _supported_period(curve: ReturnCurve, means: float | np.ndarray) -> np.ndarray:
    means = np.asarray(means)
    years = np.full(means.shape, np.nan)
    is_in_tail = means >= curve.threshold
    years[is_in_tail] = curve.return_period(means[is_in_tail])
    return np.where(years > curve.longest_period, np.inf, years)


def _probability_ratio(
    study: FittedStudy, region: StudyRegion, now: ReturnCurve, at_start: ReturnCurve, mean: float
) -> RangeEstimate | None:
    periods = np.array([_supported_period(curve, mean) for curve in (now, at_start)])
    if np.isnan(periods).any() or np.isinf(periods[0]):
        return None
    if not warming_effect(study, region.own, study.areas(region)[region.own]).is_clear:
        return None
    today = now.posterior.season_chances(mean)
    earlier = at_start.posterior.season_chances(mean)
    is_possible = (today > 0) | (earlier > 0)  # a draw in which neither climate has such a day says nothing
    draws = today[is_possible] / np.maximum(earlier[is_possible], today[is_possible] / _LARGEST_RATIO)
    ratio = RangeEstimate.of(np.append(min(periods[1] / periods[0], _LARGEST_RATIO), draws))
    value = np.inf if np.isinf(periods[1]) else ratio.value
    high = np.inf if np.isinf(value) or ratio.high > at_start.longest_period else ratio.high
    return RangeEstimate(np.asarray(value), ratio.low, np.asarray(high))
