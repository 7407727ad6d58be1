"""Seasons and runs of seasons. A season is named by the year it starts in."""

import calendar
import datetime
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from core.errors import FiretailError
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.memo import cached_property

LONG_RECORD_SEASONS = 30
"""The length of a climate normal. In fewer seasons, one run of wet or dry years can pass for a trend."""
LEAST_COVERAGE = 0.7
"""The share of a season's or a window's days that a site must report to take part in it."""

_ONE_MONTH = np.timedelta64(1, "M")
_EPOCH_YEAR = 1970  # NumPy counts months from its January


@dataclass(frozen=True)
class Window:
    """A run of consecutive seasons, which is fitted as one climate."""

    first: int
    """The year in which its first season starts."""
    length: int
    """In seasons."""
    months: tuple[int, ...]
    """From 1 to 12, in the order in which a season meets them."""

    @property
    def seasons(self) -> range:
        return range(self.first, self.first + self.length)

    @property
    def label(self) -> str:
        """The first and last calendar years, such as "1999–2009"."""
        crosses_new_year = self.months[-1] < self.months[0]
        last_year = self.seasons[-1] + 1 if crosses_new_year else self.seasons[-1]
        return f"{self.first}–{last_year}" if last_year > self.first else str(self.first)

    @cached_property
    def dates(self) -> np.ndarray:
        """Shape (days,): every date of its seasons."""
        return np.concatenate([season_dates(season, self.months) for season in self.seasons])

    @cached_property
    def season(self) -> np.ndarray:
        """Shape (days,): each date's season, counted from zero."""
        return season_of(self.dates, self.months) - self.first

    @cached_property
    def days_by_season(self) -> np.ndarray:
        """Shape (seasons, days): indices into `dates`. A leap year loses its season's last day."""
        return np.searchsorted(self.season, np.arange(self.length))[:, None] + np.arange(np.bincount(self.season).min())

    @property
    def season_days(self) -> float:
        """The mean length of a season, in days."""
        return len(self.dates) / self.length

    def season_maxima(self, series: np.ndarray) -> np.ndarray:
        """Each season's highest value, from a series of shape (days,). NaN for a season with no value."""
        return np.fmax.reduceat(series, np.searchsorted(self.season, np.arange(self.length)))

    def shared_seasons(self, other: "Window") -> int:
        """How many seasons lie in both windows."""
        return len(set(self.seasons) & set(other.seasons))

    def estimate(self, value: ArrayLike, standard_error: ArrayLike) -> IntervalEstimate:
        """An estimate whose error comes from the jackknife over seasons, which has length − 1 degrees of freedom."""
        return IntervalEstimate(value=np.asarray(value), standard_error=np.asarray(standard_error), df=self.length - 1)


def parse_date(given: object) -> np.datetime64:
    """Read a date, or its text as year-month-day."""
    try:
        return np.datetime64(datetime.date.fromisoformat(str(given).strip()[:10]))
    except ValueError:
        raise FiretailError(f"A date is written like 2009-02-07, not '{str(given)[:40]}'.") from None


@lru_cache(maxsize=1024)
def season_dates(season: int, months: tuple[int, ...]) -> np.ndarray:
    """Every date of one season. Months that come before its first in the calendar fall in the next year."""
    starts = [np.datetime64(f"{season + 1 if month < months[0] else season:04}-{month:02}") for month in months]
    dates = np.concatenate([np.arange(start, start + _ONE_MONTH, dtype="datetime64[D]") for start in starts])
    dates.flags.writeable = False  # every caller is given the same array
    return dates


def season_of(dates: np.ndarray, months: tuple[int, ...]) -> np.ndarray:
    """The latest season to have started by each date."""
    months_since_epoch = dates.astype("datetime64[M]").astype(int)
    return (months_since_epoch - (months[0] - 1)) // 12 + _EPOCH_YEAR


def first_incomplete_season(last_date: np.datetime64, months: tuple[int, ...]) -> int:
    """The season that is under way on a record's last day, or else the next to start."""
    season = int(season_of(np.asarray(last_date), months))
    return season if last_date < season_dates(season, months)[-1] else season + 1


def same_day(date: np.datetime64, years_later: int) -> np.datetime64:
    """The same day of the year, some years later or earlier. 29 February becomes the 28th where it must."""
    month = date.astype("datetime64[M]")
    moved = month + np.timedelta64(12 * years_later, "M")
    last_day = (moved + np.timedelta64(1, "M")).astype("datetime64[D]") - np.timedelta64(1, "D")
    return min(moved.astype("datetime64[D]") + (date - month.astype("datetime64[D]")), last_day)


def days_to_date(dates: np.ndarray, today: np.datetime64) -> int:
    """How many of a season's days have come by the end of `today`."""
    return int(np.searchsorted(dates, today, side="right"))


def follows_previous(dates: np.ndarray) -> np.ndarray:
    """Whether each date is the day after the one before it. A season's months need not be consecutive."""
    return np.append(False, np.diff(dates).astype(int) == 1)


def recorded_seasons(dates: np.ndarray, months: tuple[int, ...]) -> range:
    """From the first to the last season for which the record has most of the days."""
    first, last = (int(season) for season in season_of(dates[[0, -1]], months))
    covered = [
        season
        for season in range(first, last + 1)
        if np.isin(season_dates(season, months), dates).mean() >= LEAST_COVERAGE
    ]
    return range(covered[0], covered[-1] + 1) if covered else range(0)


def moving_windows(seasons: range, length: int, months: tuple[int, ...]) -> list[Window]:
    """Every run of `length` seasons, from the earliest."""
    firsts = range(seasons.start, seasons.stop - length + 1)
    return [Window(first=first, length=length, months=months) for first in firsts]


def months_label(months: tuple[int, ...]) -> str:
    """Such as "November to February", or "June and August"."""
    names = [calendar.month_name[month] for month in months]
    if len(months) > 2 and (months[-1] - months[0]) % 12 == len(months) - 1:
        return f"{names[0]} to {names[-1]}"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
