"""The season so far, against the same part of every earlier season."""

from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError
from core.memo import memoize
from core.questions.record.seasons import SeasonHistory, levels_at_sites, reporting_sites, season_history
from core.storage.library import daily_values
from core.study.level import parse_level
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE, season_dates


@dataclass(frozen=True, eq=False)
class SeasonSoFar:
    """The season under way, or else the last one."""

    index: int
    """Into the history's seasons."""
    days: float
    """Counted so far."""
    earlier: np.ndarray
    """The indices of the earlier seasons that have 70% of the same days."""
    earlier_days: np.ndarray
    """Their counts by the same date."""
    usual: float
    """Their average by that date, allowing for missing days."""

    @property
    def rank(self) -> int:
        """Its rank among itself and the earlier seasons, from 1 for the most days."""
        return 1 + int((self.earlier_days > self.days + 1e-9).sum())

    @property
    def shares_rank(self) -> bool:
        """Whether an earlier season had just as many."""
        return bool((np.abs(self.earlier_days - self.days) <= 1e-9).any())


@dataclass(frozen=True, eq=False)
class RunningCounts:
    """Days at the level from the start of each season. 29 February is counted with the day before it."""

    dates: np.ndarray
    """The days of a season that has no 29 February."""
    days: np.ndarray
    """Shape (the history's seasons, dates); NaN after the record's end, and in a season with no value."""

    def spread(self, seasons: np.ndarray) -> np.ndarray:
        """Give the lowest, median and highest count of these seasons on each date; shape (3, dates)."""
        return np.quantile(self.days[seasons], [0, 0.5, 1], axis=0)


def season_so_far(history: SeasonHistory) -> SeasonSoFar:
    """Compare the latest season with the earlier ones, up to the date on which the record ends.

    Parameters
    ----------
    history
        Of one place or region. If its record ends between seasons, whole seasons are compared.

    Returns
    -------
    The counts. They need no daily values.
    """
    if history.is_under_way:
        index = history.coming
        days = history.days_to_date
        exposure = history.days_recorded_to_date / np.maximum(history.days_elapsed, 1)
    else:
        index = history.coming - 1
        days = history.days
        exposure = history.days_recorded / history.days_in_season
    earlier = np.flatnonzero(exposure[:index] >= LEAST_COVERAGE)
    if not len(earlier):
        raise FiretailError("No earlier season has enough days to compare with.")
    usual = float(days[earlier].sum() / exposure[earlier].sum())
    return SeasonSoFar(index=index, days=float(days[index]), earlier=earlier, earlier_days=days[earlier], usual=usual)


@memoize
def running_counts(study: FittedStudy, region: StudyRegion, level: str) -> RunningCounts:
    """Count each season day by day. This needs the daily values.

    Parameters
    ----------
    study, region, level
        As for `season_history`.

    Returns
    -------
    One curve a season, which ends at that season's count in `season_history`.
    """
    source = daily_values(study)
    history = season_history(study, region, level)
    sites = reporting_sites(study, region)
    lowest = levels_at_sites(study, parse_level(level)).lowest[0, sites.members, None]
    curves = []
    for column, season in enumerate(history.seasons.tolist()):
        dates = season_dates(season, study.settings.months)
        counted = source.values(dates, sites.members) >= lowest
        running = np.cumsum((sites.weights * sites.reporting[:, column]) @ counted)
        if not running[-1]:  # any days are those of sites that are filled in, and are spread evenly
            running = np.cumsum(dates <= history.last_date, dtype=float)
        running *= history.days[column] / max(running[-1], 1e-12)
        running[dates > history.last_date] = np.nan
        for leap_day in np.flatnonzero(np.char.endswith(dates.astype(str), "-02-29")):
            running[leap_day - 1] = np.fmax(running[leap_day - 1], running[leap_day])
            running = np.delete(running, leap_day)
        curves.append(running)
    return RunningCounts(dates=common_season_dates(study.settings.months), days=np.array(curves))


def common_season_dates(months: tuple[int, ...]) -> np.ndarray:
    """Give the days of a season without a leap day, on which every season can be drawn."""
    return season_dates(2001, months)
