"""Rank each region's days, and choose the few whose maps a study keeps."""

import numpy as np

from core.extremes.simulator.coverage import is_known
from core.fitting.gaps import GapEstimator
from core.fitting.season_counts import Places, area_shares
from core.study.blocks import DailyValues
from core.study.named_days import LANDMARK_DAYS, named_days
from core.study.record_model import RecordDays
from core.study.windows import Window, season_dates

MOST_MAPS = 20
"""Providers let a few days be published with a study, but not a daily series."""


def find_record_days(source: DailyValues, gaps: GapEstimator, places: Places) -> RecordDays:
    """Rank the record's days by each region's mean, with its missing stations estimated."""
    record = gaps.record
    regions = list(places.values())
    shares = area_shares(gaps, regions, [region.own for region in regions])
    by_season = []
    for season in record.seasons:
        dates = season_dates(season, record.months)
        values = source.values(dates, np.arange(len(source.sites)))
        by_season.append(np.where(is_known(shares @ ~np.isnan(values)), shares @ gaps.fill(values, dates)[0], np.nan))
    means = np.hstack(by_season)
    sizes = np.diff(shares.indptr)

    has_mean = ~np.isnan(means)
    comparable = np.where(has_mean, means, -np.inf)
    worst_first = np.argsort(-comparable, axis=1, kind="stable").astype(np.int32)
    rank = np.zeros(means.shape, np.int32)
    np.put_along_axis(rank, worst_first, np.arange(1, means.shape[1] + 1)[None], axis=1)
    rank[~has_mean] = 0

    days_of_each_season = [np.flatnonzero(record.season == season) for season in range(record.length)]
    season_day = np.column_stack([days[comparable[:, days].argmax(axis=1)] for days in days_of_each_season])
    mapped = _days_to_map(source, record, worst_first[has_mean.any(axis=1)], sizes[has_mean.any(axis=1)])
    return RecordDays(
        places=np.array(list(places), np.int32),
        known_days=np.column_stack([has_mean[:, days].sum(axis=1, dtype=np.int16) for days in days_of_each_season]),
        days=mapped.astype(np.int32),
        values=source.values(record.dates[mapped], np.arange(len(source.sites))),
        rank=rank[:, mapped],
        season_day=season_day.astype(np.int32),
        season_mean=np.take_along_axis(means, season_day, axis=1),
        season_rank=np.take_along_axis(rank, season_day, axis=1),
    )


def _days_to_map(source: DailyValues, record: Window, worst_first: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The named days, then every region's worst from the largest region down, then their second worst, and so on."""
    names = named_days(source.dataset.about, source.sites, record.dates)
    named = np.array([day for day in LANDMARK_DAYS if day in names], "datetime64[D]")
    by_size = worst_first[np.argsort(-sizes, kind="stable"), :MOST_MAPS]
    candidates = [*np.searchsorted(record.dates, named).tolist(), *by_size.T.ravel().tolist()]
    return np.sort(np.array(list(dict.fromkeys(candidates))[:MOST_MAPS], int))
