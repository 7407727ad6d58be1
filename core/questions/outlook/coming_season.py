"""The outlook for the first season that the record does not complete. It is statistical, and no weather forecast.

It rests on the latest weeks' weather where the record has them, and otherwise on the driver's latest known value.
Within a season it adds the days counted so far to a prediction for the rest.
"""

from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError
from core.extremes.outlook.persistence import (
    MEMORY_DAYS,
    WEATHER_CORRELATION,
    predict_each_season,
    score_each_season,
    with_missed_days,
)
from core.extremes.outlook.season_effects import FEWEST_SEASONS, Counts
from core.extremes.outlook.season_outlook import Prediction
from core.extremes.outlook.site_average import average_value
from core.memo import memoize
from core.questions.outlook.drivers import NO_OWN_SITE, check_length, why_unfitted
from core.questions.outlook.scenarios import Skill
from core.questions.record.seasons import SeasonHistory, reporting_sites, season_history, site_seasons
from core.study.level import Level
from core.study.seasons import Driver, LatestDriver
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE, season_dates

RECENT_WEATHER = "recent weather"
LATEST_DRIVER = "driver"
PAST_SEASONS = "past seasons"

_LONGEST_LEAD_DAYS = 62  # weather from over two months before a season is not used
_LEAST_MEAN_FFDI = 0.5  # so that a soaking month has a logarithm


@dataclass(frozen=True, eq=False)
class Predictor:
    """The one number that an outlook rests on."""

    basis: str
    """RECENT_WEATHER, LATEST_DRIVER or PAST_SEASONS, which means that there is none."""
    values: np.ndarray
    """For each season, in the data's or the driver's units; NaN where it is not known."""
    timing: str = ""
    """When the driver was read, such as "July to September"."""
    prior_correlation: float = 0.0
    is_logged: bool = False
    """Whether the regression takes its logarithm."""


@dataclass(frozen=True, eq=False)
class ComingSeason:
    """Days at a level in the whole of the coming season, at one place or at the average place of a region."""

    history: SeasonHistory
    predictor: Predictor
    counted: float
    """The days so far; 0 before the season starts."""
    unknown: Prediction
    """The count among the days that are still to come, or went unrecorded."""
    remaining: Counts
    """Each earlier season's count after the same date. It is what `skill` is measured on."""
    skill: Skill

    @property
    def season(self) -> int:
        """The year in which it starts."""
        return int(self.history.seasons[self.history.coming])

    @property
    def days(self) -> float:
        """The expected total."""
        return self.counted + float(self.unknown.mean)

    @property
    def interval(self) -> tuple[float, float]:
        """A range that holds the total in nine seasons of ten, or more."""
        low, high = self.unknown.interval
        return self.counted + float(low), max(self.counted + float(high), self.days)

    @property
    def predictor_now(self) -> float:
        """The predictor's value for this season."""
        return float(self.predictor.values[self.history.coming])

    @property
    def predictor_usual(self) -> float:
        """Its mean in the earlier seasons."""
        earlier = self.predictor.values[: self.history.coming]
        return float(np.nanmean(earlier)) if np.isfinite(earlier).any() else np.nan


class NoOutlookError(FiretailError):
    """The region's record is too short, or too seldom reaches the level."""

    def __init__(self, region: StudyRegion, reason: str) -> None:
        super().__init__(f"There is no outlook for {region.name} at this level: {reason}.")
        self.reason = reason


@memoize
def coming_season(study: FittedStudy, region: StudyRegion, level: Level | str | None = None) -> ComingSeason:
    """Predict the days at a level in the first season that the record does not complete.

    Parameters
    ----------
    study, region, level
        As for `season_history`.

    Returns
    -------
    The outlook, with its skill in the earlier seasons when each is predicted on the same date from those before it.
    """
    check_length(study)
    if not len(region.own):
        raise NoOutlookError(region, NO_OWN_SITE)
    history = season_history(study, region, level)
    now = history.coming
    if failure := why_unfitted(region, _counts(history, history.days, history.days_recorded, history.days_in_season)):
        raise NoOutlookError(region, failure)
    predictor = _recent_weather(study, region, history) or _latest_driver(study, history)
    predictor = predictor or Predictor(PAST_SEASONS, np.full(len(history.seasons), np.nan))
    covariate = np.log(predictor.values) if predictor.is_logged else predictor.values

    days_left = history.days_in_season - history.days_elapsed
    recorded_after = history.days_recorded - history.days_recorded_to_date
    remaining = _counts(history, history.days - history.days_to_date, recorded_after, days_left)
    predicted = predict_each_season(remaining, covariate, predictor.prior_correlation, int(days_left[now]))
    unknown = predicted[now]
    if missed := history.days_missing[now]:
        elapsed = int(history.days_elapsed[now])
        to_date = _counts(history, history.days_to_date, history.days_recorded_to_date, history.days_elapsed)
        so_far = predict_each_season(to_date, covariate, predictor.prior_correlation, elapsed)[now]
        unknown = with_missed_days(unknown, so_far, missed / elapsed, int(days_left[now] + np.ceil(missed)))
    return ComingSeason(
        history=history,
        predictor=predictor,
        counted=float(np.nan_to_num(history.days[now])),
        unknown=unknown,
        remaining=remaining,
        skill=Skill(score_each_season(remaining, predicted)),
    )


def _counts(history: SeasonHistory, days: np.ndarray, recorded: np.ndarray, length: np.ndarray) -> Counts:
    """Keep the seasons before the coming one that have 70% of these days."""
    exposure = recorded / np.maximum(length, 1)
    used = (exposure >= LEAST_COVERAGE) & (np.arange(len(days)) < history.coming)
    return Counts(np.where(used, np.maximum(days, 0), 0), np.where(used, exposure, 0))


def _recent_weather(study: FittedStudy, region: StudyRegion, history: SeasonHistory) -> Predictor | None:
    first_day = season_dates(int(history.seasons[history.coming]), study.settings.months)[0]
    lead_days = max(int((first_day - history.last_date).astype(int)) - 1, 0)
    if lead_days > _LONGEST_LEAD_DAYS:
        return None
    sites = reporting_sites(study, region)
    means = site_seasons(study).recent_mean[sites.members]
    if study.about.is_ffdi:  # FFDI is a product of its factors, so sites and seasons differ by ratios
        values = np.exp(average_value(np.log(np.maximum(means, _LEAST_MEAN_FFDI)), sites.weights))
    else:
        values = average_value(means, sites.weights)
    if not _can_predict(values, history):
        return None
    prior = WEATHER_CORRELATION * np.exp(-lead_days / MEMORY_DAYS)
    return Predictor(RECENT_WEATHER, values, prior_correlation=prior, is_logged=study.about.is_ffdi)


def _latest_driver(study: FittedStudy, history: SeasonHistory) -> Predictor | None:
    """Take the index in its usual months if they have passed, or else as far as it is known, in every season alike."""
    if not study.driver:
        return None
    position = history.seasons - study.seasons.start
    is_stored = (position >= 0) & (position < len(study.driver.values))
    readings: list[Driver | LatestDriver | None] = [study.driver, study.driver.latest]
    for reading in filter(None, readings):
        values = np.full(len(position), np.nan)
        values[is_stored] = reading.values[position[is_stored]]
        if _can_predict(values, history):
            return Predictor(LATEST_DRIVER, values, timing=reading.timing)
    return None


def _can_predict(values: np.ndarray, history: SeasonHistory) -> bool:
    known = np.isfinite(values)
    return bool(known[history.coming] and known[: history.coming].sum() >= FEWEST_SEASONS)
