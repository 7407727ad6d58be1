"""When each site's fire weather starts and ends, for a record that covers the whole year.

A site's fire year begins with its mildest month: winter in the south, and the wet season in the north.
"""

import numpy as np

from core.extremes.tails.distribution import row_quantiles
from core.fitting.season_levels import site_batches
from core.study.blocks import DailyValues
from core.study.seasons import FIRE_YEAR_QUANTILE

_LEAST_RECORDED = 0.9  # of the days before a start or after an end; with fewer, a gap may hide the true one
_LEAST_MONTH_SHARE = 0.5  # of the fullest month's days, for a month to count as covered


def fire_years(source: DailyValues, seasons: range, months: tuple[int, ...]) -> dict[str, np.ndarray]:
    """Give `start_day` and `end_day` of `SiteSeasons`, or nothing if the record leaves out some months."""
    days_by_month = np.bincount(_month_index(source.dataset.dates), minlength=12)
    if days_by_month.min() < _LEAST_MONTH_SHARE * days_by_month.max():
        return {}
    season_starts = np.array([f"{season:04}-{months[0]:02}" for season in seasons], "datetime64[M]")
    year = np.timedelta64(12, "M")
    calendar = np.arange(season_starts[0] - year, season_starts[-1] + year, dtype="datetime64[D]")
    start_day, end_day = np.full((2, len(source.sites), len(seasons)), np.nan, np.float32)
    for batch in site_batches(len(source.sites), len(calendar)):
        values = source.values(calendar, batch)
        present = ~np.isnan(values)
        reached = values >= row_quantiles(values, FIRE_YEAR_QUANTILE)[:, :1]
        mildest = _mildest_month(values, _month_index(calendar))
        for month in np.unique(mildest):
            rows = np.flatnonzero(mildest == month)
            year_starts = season_starts - np.timedelta64((months[0] - 1 - month) % 12, "M")
            for column, (year_start, season_start) in enumerate(zip(year_starts, season_starts, strict=True)):
                edges = np.array([year_start, year_start + year, season_start]).astype("datetime64[D]")
                first, stop, origin = np.searchsorted(calendar, edges)
                year_reached = reached[rows, first:stop]
                year_present = present[rows, first:stop]
                from_end = _first_day(year_reached[:, ::-1], year_present[:, ::-1])
                start_day[batch[rows], column] = first + _first_day(year_reached, year_present) - origin
                end_day[batch[rows], column] = stop - 1 - from_end - origin
    return {"start_day": start_day, "end_day": end_day}


def _first_day(reached: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Each row's first day that reached the level; NaN if it has none, or too many gaps before it."""
    first = reached.argmax(axis=1)
    recorded = present.cumsum(axis=1)[np.arange(len(first)), first]
    return np.where(reached.any(axis=1) & (recorded >= _LEAST_RECORDED * (first + 1)), first, np.nan)


def _mildest_month(values: np.ndarray, month: np.ndarray) -> np.ndarray:
    in_month = (month[:, None] == np.arange(12)).astype(np.float32)
    days = ~np.isnan(values) @ in_month
    means = np.nan_to_num(values) @ in_month / np.maximum(days, 1)
    return np.where(days > 0, means, np.inf).argmin(axis=1)


def _month_index(dates: np.ndarray) -> np.ndarray:
    """From 0 for January."""
    return dates.astype("datetime64[M]").astype(int) % 12
