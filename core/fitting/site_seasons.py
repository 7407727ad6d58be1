"""Summarise each season at every site: its counts, spells and highest day, and how it stood at the record's end."""

import numpy as np

from core.extremes.simulator.spells import LONG_SPELL_DAYS, run_lengths
from core.fitting.fire_years import fire_years
from core.fitting.season_levels import SiteLevels
from core.study.blocks import DailyValues
from core.study.seasons import RECENT_DAYS, SiteSeasons
from core.study.windows import (
    Window,
    days_to_date,
    first_incomplete_season,
    follows_previous,
    same_day,
    season_dates,
    season_of,
)

_FEWEST_RECENT_DAYS = 15  # about half
_DAYS_A_READ = 64


def summarise_seasons(
    source: DailyValues, record: Window, levels: SiteLevels, with_fire_years: bool = True
) -> SiteSeasons:
    """Summarise the seasons of `record`, and those at either end that the data only touch."""
    last_date = _last_date(source)
    first = int(season_of(source.dataset.dates[0], record.months))
    if season_dates(first, record.months)[-1] < source.dataset.dates[0]:
        first += 1
    coming = first_incomplete_season(last_date, record.months)
    seasons = range(first, max(coming + 1, record.seasons.stop))
    summaries = [
        _summary(source, season_dates(season, record.months), levels, same_day(last_date, season - coming))
        for season in seasons
    ]
    arrays = {name: np.stack([summary[name] for summary in summaries], axis=-1) for name in summaries[0]}
    if with_fire_years:
        arrays |= fire_years(source, seasons, record.months)
    return SiteSeasons(first_season=first, levels=levels.names, last_date=last_date, **arrays)


def _summary(source: DailyValues, dates: np.ndarray, levels: SiteLevels, today: np.datetime64) -> dict[str, np.ndarray]:
    """One season's column of each array of `SiteSeasons`. `today` is the record's last day, moved to this season."""
    values = np.ascontiguousarray(source.values(dates, np.arange(len(source.sites))).T)
    present = ~np.isnan(values)
    follows = follows_previous(dates)
    elapsed = days_to_date(dates, today)
    by_level = [_counts(values >= lowest, present, follows, elapsed) for lowest in levels.lowest]
    return {name: np.array([counts[name] for counts in by_level]) for name in by_level[0]} | {
        "days_recorded": present.sum(axis=0, dtype=np.int16),
        "days_recorded_to_date": present[:elapsed].sum(axis=0, dtype=np.int16),
        "recent_mean": _recent_mean(source, today),
        "runs_recorded": (run_lengths(present, follows) >= LONG_SPELL_DAYS).sum(axis=0, dtype=np.int16),
        "maximum": np.fmax.reduce(values, axis=0),
        "maximum_day": np.where(present, values, -np.inf).argmax(axis=0).astype(np.int16),
    }


def _counts(counted: np.ndarray, present: np.ndarray, follows: np.ndarray, elapsed: int) -> dict[str, np.ndarray]:
    """The days and spells at one level. `counted` and `present` are days × sites."""
    longest = run_lengths(counted, follows).max(axis=0)
    possible = longest if present.all() else run_lengths(counted | ~present, follows).max(axis=0)
    return {
        "days": counted.sum(axis=0, dtype=np.int16),
        "days_to_date": counted[:elapsed].sum(axis=0, dtype=np.int16),
        "longest_spell": longest,
        "spell_margin": possible - longest,
    }


def _recent_mean(source: DailyValues, today: np.datetime64) -> np.ndarray:
    dates = today - np.arange(RECENT_DAYS)[::-1].astype("timedelta64[D]")
    values = source.values(dates, np.arange(len(source.sites)))
    days = (~np.isnan(values)).sum(axis=1)
    total = np.nansum(values, axis=1, dtype=float)
    return (total / np.where(days >= _FEWEST_RECENT_DAYS, days, np.nan)).astype(np.float32)


def _last_date(source: DailyValues) -> np.datetime64:
    """A file may end in days that have no value yet."""
    dates = source.dataset.dates
    for stop in range(len(dates), 0, -_DAYS_A_READ):
        block = dates[max(stop - _DAYS_A_READ, 0) : stop]
        has_value = ~np.isnan(source.values(block, np.arange(len(source.sites)))).all(axis=0)
        if has_value.any():
            return block[has_value][-1]
    raise AssertionError("a study's sites have values")
