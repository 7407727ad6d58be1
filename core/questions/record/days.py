"""A region's days on record: the worst of them, and how any one ranks in severity and in extent.

Without its daily values a study still knows each season's worst day, and the maps of up to twenty record days.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.errors import FiretailError, NoDailyValuesError
from core.extremes.simulator.coverage import reaches, share_at_or_above
from core.extremes.tails.distribution import row_quantiles
from core.memo import memoize
from core.questions.planning.climates import record_model
from core.questions.planning.region_means import daily_means, mean_margins, mean_of, stored_row
from core.questions.record.day_rarity import DayRarity, day_rarity, return_periods
from core.questions.record.observed import recorded
from core.storage.library import daily_values
from core.study.named_days import named_days
from core.study.record_model import RecordDays
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import season_of

_FFDI_LEVELS = (25, 50, 75, 100)
_PERCENTILES = (95, 99)


@dataclass(frozen=True)
class DayExtent:
    """How much of a region reached a level on one day.

    Attributes
    ----------
    level
        A number in the data's units, or such as "99%" for each site's own percentile.
    share
        Of the reporting area, at or above the level.
    days, seasons
        The study's other days with that share or more, and the seasons that they fell in. None without daily values.
    """

    level: str
    share: float
    days: int | None
    seasons: int | None


@dataclass(frozen=True, eq=False)
class DayRank:
    """One day among the days of the study's seasons.

    Attributes
    ----------
    mean
        Over the region's area, from every one of its sites that reported.
    rank
        1 for the worst. A day outside the study's seasons has the rank that it would take.
    days, seasons
        How many are ranked, and the seasons that have any.
    days_a_season
        That are as bad, or worse.
    rarity
        None for a day outside the study's seasons.
    highest, highest_site
        The day's highest value, and the study's index of its site.
    reporting
        How many of the region's sites have a value.
    extents
        At each of the usual levels.
    telling
        The highest level that covers half of the area; failing that, the lowest that covers any.
    """

    mean: float
    rank: int
    days: int
    seasons: int
    days_a_season: float
    rarity: DayRarity | None
    highest: float
    highest_site: int
    reporting: int
    extents: tuple[DayExtent, ...]
    telling: DayExtent | None


def day_names(study: FittedStudy) -> dict[str, str]:
    """Give the names that analysts know, by ISO date, for the days within the study's seasons."""
    return named_days(study.about, study.sites, study.whole_record.dates)


def has_every_day(study: FittedStudy) -> bool:
    """Say whether the daily values are here."""
    try:
        daily_values(study)
    except NoDailyValuesError:
        return False
    return True


def mapped_days(study: FittedStudy) -> list[str]:
    """List the ISO dates whose maps the study itself holds."""
    return study.whole_record.dates[study.record.record_days.days].astype(str).tolist() if study.record else []


@memoize
def worst_days(study: FittedStudy, region: StudyRegion) -> pd.DataFrame:
    """List the days of the study's seasons, worst first by the mean over the region's area.

    Returns
    -------
    Every day, or without the daily values each season's worst and the record days. What only a map can show is empty
    without one.
    """
    record = study.whole_record
    mean_margins(study, region)  # raises for a region without a site
    row = stored_row(study, region)
    if has_every_day(study) or row is None:
        means = daily_means(study, region)
        days = np.argsort(-means, kind="stable")[: np.count_nonzero(~np.isnan(means))]
        listed = pd.DataFrame({"rank": np.arange(1, len(days) + 1), "day": days, "mean": means[days]})
        on_maps = _site_columns(study, region, recorded(study, region.own, record))
    else:
        stored = record_model(study).record_days
        listed = _stored_ranks(study, region, stored, row)
        on_maps = _site_columns(study, region, stored.values[region.own]).set_index(stored.days)
    listed.insert(1, "date", record.dates[listed["day"].to_numpy()].astype(str))
    return listed.join(on_maps, on="day").drop(columns="day")


@memoize
def ranked_days(study: FittedStudy, region: StudyRegion) -> pd.DataFrame:
    """Give `worst_days` with each day's rarity, which takes a return curve for every season.

    `return_period_years` is in the climate of the day's own season, and `return_period_now` in today's.
    """
    listed = worst_days(study, region)
    seasons = season_of(listed["date"].to_numpy("datetime64[D]"), study.whole_record.months)
    then, now = return_periods(study, region, seasons, listed["mean"].to_numpy())
    return listed.assign(return_period_years=then, return_period_now=now)


def one_day(study: FittedStudy, date: np.datetime64) -> np.ndarray:
    """Give every site's value on a day, of shape (sites,). All but the record days need the daily values."""
    if str(date) in (mapped := mapped_days(study)):
        return record_model(study).record_days.values[:, mapped.index(str(date))]
    source = daily_values(study)
    values = source.values(np.array([date], "datetime64[D]"), np.arange(len(study.sites)))[:, 0]
    if np.isnan(values).all():
        dates = source.dataset.dates
        raise FiretailError(f"The record has no values on {date}. It runs from {dates[0]} to {dates[-1]}.")
    return values


def rank_day(study: FittedStudy, region: StudyRegion, date: np.datetime64) -> DayRank:
    """Set a day against all the others in a region. It need not lie within the study's seasons."""
    record = study.whole_record
    values = one_day(study, date)[region.own]
    mean = float(mean_of(study, region, values[:, None])[0])
    if np.isnan(mean):
        raise FiretailError(f"Under half of the area of {region.name} reported that day, so it cannot be ranked.")
    ranked = worst_days(study, region)
    own_rank = ranked["rank"][ranked["date"] == str(date)]
    rank = int(own_rank.iloc[0]) if len(own_rank) else 1 + int((ranked["mean"] > mean).sum())
    days_by_season = mean_margins(study, region).statistics.days[0]
    days = int(days_by_season.sum())
    season = int(season_of(np.array([date], "datetime64[D]"), record.months)[0])
    extents = _extents(study, region, date, values)
    rising = [extent for extent in extents if extent.level.endswith("%") != study.about.is_ffdi]
    telling = [e for e in rising[::-1] if reaches(np.array(e.share), 0.5)] + [e for e in rising if e.share]
    return DayRank(
        mean=mean,
        rank=rank,
        days=days,
        seasons=int(np.count_nonzero(days_by_season)),
        days_a_season=rank / days * record.season_days,
        rarity=day_rarity(study, region, season, mean) if date in record.dates else None,
        highest=float(np.nanmax(values)),
        highest_site=int(region.own[np.nanargmax(values)]),
        reporting=int(np.isfinite(values).sum()),
        extents=extents,
        telling=next(iter(telling), None),
    )


def _site_columns(study: FittedStudy, region: StudyRegion, values: np.ndarray) -> pd.DataFrame:
    """`values` are the region's own sites × days."""
    return pd.DataFrame(
        {
            "highest": np.fmax.reduce(values, axis=0),
            "highest_at": study.sites.ids[region.own][np.nan_to_num(values, nan=-np.inf).argmax(axis=0)],
            "sites_reporting": (~np.isnan(values)).sum(axis=0),
        }
    )


def _stored_ranks(study: FittedStudy, region: StudyRegion, stored: RecordDays, row: int) -> pd.DataFrame:
    columns = {
        "rank": np.append(stored.season_rank[row], stored.rank[row]),
        "day": np.append(stored.season_day[row], stored.days),
        "mean": np.append(stored.season_mean[row], mean_of(study, region, stored.values[region.own])),
    }
    days = pd.DataFrame(columns).dropna().drop_duplicates("day")
    if days.empty:
        raise FiretailError(f"On no day does half of the area of {region.name} report.")
    return days.sort_values("rank", ignore_index=True)


def _extents(study: FittedStudy, region: StudyRegion, date: np.datetime64, values: np.ndarray) -> tuple[DayExtent, ...]:
    area = study.areas(region)[region.own]
    if not has_every_day(study):
        levels = _fixed_levels(study)
        shares = {name: share_at_or_above(values[:, None], area, level)[0] for name, level in levels.items()}
        return tuple(DayExtent(name, float(share), None, None) for name, share in shares.items())
    record = study.whole_record
    extents = []
    for name, (level, daily_shares) in _daily_shares(study, region).items():
        share = float(share_at_or_above(values[:, None], area, level)[0])
        is_as_wide = (record.dates != date) & reaches(daily_shares, share)
        extents.append(DayExtent(name, share, int(is_as_wide.sum()), len(np.unique(record.season[is_as_wide]))))
    return tuple(extents)


def _fixed_levels(study: FittedStudy) -> dict[str, np.ndarray]:
    usual = _FFDI_LEVELS if study.about.is_ffdi else ()
    return {str(level): np.array(level) for level in usual if level <= (study.about.cap or np.inf)}


@memoize
def _daily_shares(study: FittedStudy, region: StudyRegion) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """By each level's name: the level, and the share of the area at or above it on every day."""
    values = recorded(study, region.own, study.whole_record)
    area = study.areas(region)[region.own]
    percentiles = row_quantiles(values, np.array(_PERCENTILES) / 100)
    levels = {f"{percent}%": percentiles[:, [column]] for column, percent in enumerate(_PERCENTILES)}
    levels |= _fixed_levels(study)
    return {name: (level, share_at_or_above(values, area, level)) for name, level in levels.items()}
