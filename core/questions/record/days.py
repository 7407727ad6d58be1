"""A region's days on record: the worst of them, and how severe, widespread and rare any one was.

Without its daily values a study still knows each season's worst day, and the maps of up to twenty record days.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.errors import NoDailyValuesError, NotFoundError
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.simulator.coverage import reaches
from core.memo import memoize
from core.questions.planning.caveats import region_caveats
from core.questions.planning.climates import find_climate, record_model, warming_effect
from core.questions.planning.returns import extrapolation_caveat, longest_period, return_curve
from core.questions.record.ranks import RegionDays, every_day, rank_in_region, ranked_means, region_days, stored_row
from core.storage.library import daily_values
from core.study.caveats import Caveat, Weight, by_weight
from core.study.climates import Climate, Period, season_warming
from core.study.level import Level, Percentile
from core.study.named_days import named_days
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE, Window, months_label, season_dates, season_of
from core.wording import counted, some, written_name

_FFDI_LEVELS = (25.0, 50.0, 75.0, 100.0)
_PERCENTILES = (Percentile(95), Percentile(99))
_MUCH_ESTIMATED = 0.25  # of the area


@dataclass(frozen=True, eq=False)
class Day:
    """One day in a region. `Region.day` returns one.

    Attributes
    ----------
    date, name
        The ISO date, and what analysts call the day, such as "Black Saturday". Most days have no name.
    mean
        Over the region's area, in the data's units, with missing stations estimated.
    rank, days, seasons
        1 for the worst of this many days, in this many seasons. NaN if the study does not know.
    last_as_bad
        The ISO date of the last earlier day that was as bad. Empty if there was none, or it is not known.
    years, years_then
        One season in N has such a day, with N's 90% range: in today's climate, and in that of the day's own season.
        N is NaN for a day that nearly every season has, and infinite for one too rare to put a number on.
    probability_ratio
        How many times as likely a season is to have such a day now as at the record's start. It is infinite where the
        start's chance is too small to tell, and None unless the record itself shows a clear change.
    values
        A row for each of the region's sites: its `site`, `index` in the study, `value`, `share` of the area, and
        whether the value is `estimated`.
    extents
        A row for each usual `level`: the `share` of the area at or above it, and the other `days` and `seasons` that
        were as widespread (NaN without daily values).
    everywhere
        Every site's value in the study, as recorded, for a map.
    sites, caveats
        The ids of the sites behind the mean, and what a reader should know.
    """

    date: str
    name: str
    mean: float
    rank: float
    days: int
    seasons: int
    last_as_bad: str
    years: RangeEstimate
    years_then: RangeEstimate
    probability_ratio: RangeEstimate | None
    values: pd.DataFrame
    extents: pd.DataFrame
    everywhere: np.ndarray
    sites: tuple[str, ...]
    caveats: tuple[Caveat, ...]


def has_every_day(study: FittedStudy) -> bool:
    """Say whether the daily values are here."""
    try:
        daily_values(study)
    except NoDailyValuesError:
        return False
    return True


def mapped_days(study: FittedStudy) -> list[str]:
    """List the ISO dates whose maps the study itself holds."""
    return study.whole_record.dates[study.record_days.days].astype(str).tolist() if study.record_days else []


def one_day(study: FittedStudy, date: np.datetime64) -> np.ndarray:
    """Give every site's value on a day, of shape (sites,). All but the record days need the daily values."""
    if study.record_days and str(date) in (mapped := mapped_days(study)):
        return study.record_days.values[:, mapped.index(str(date))]
    source = daily_values(study)
    values = source.values(np.array([date], "datetime64[D]"), np.arange(len(study.sites)))[:, 0]
    if np.isnan(values).all():
        dates = source.dataset.dates
        raise NotFoundError(f"The record has no values on {date}. It runs from {dates[0]} to {dates[-1]}.")
    return values


@memoize
def worst_days(study: FittedStudy, region: StudyRegion) -> pd.DataFrame:
    """Give `ranked_means` with each day's name, rarity and highest site. What only a map shows is empty without one."""
    try:
        ranked = ranked_means(study, region)
    except NoDailyValuesError:
        if not study.record_days or (ranked := _unranked(study, region)).empty:
            raise
    dates = ranked["date"].to_numpy("datetime64[D]")
    means = ranked["mean"].to_numpy()
    curve = return_curve(study, region, find_climate(study))
    days = every_day(study, region) if has_every_day(study) else _mapped(study, region)
    reported = np.where(days.is_estimated, np.nan, days.values)
    has_value = ~np.isnan(reported)
    on_maps = {
        "highest": np.fmax.reduce(reported, axis=0),
        "highest_at": study.sites.ids_of(days.members[np.where(has_value, reported, -np.inf).argmax(axis=0)]),
        "sites_reporting": has_value.sum(axis=0),
        "sites_estimated": days.is_estimated.sum(axis=0),
    }
    listed = ranked.join(pd.DataFrame(on_maps, days.dates.astype("datetime64[s]")), on="date")
    written = np.datetime_as_string(dates).tolist()
    listed["date"] = written
    listed["return_period_years"] = curve.rarity(moved_to(study, region, dates, means, find_climate(study))).value
    listed["return_period_now"] = curve.rarity(means).value
    names = named_days(study.about, study.sites, dates)
    listed["name"] = [names.get(date, "") for date in written]
    listed.attrs = ranked.attrs
    return listed


@memoize
def season_maxima(study: FittedStudy, region: StudyRegion, period: Period) -> pd.DataFrame:
    """Give each season's worst day: its `date` and `value`, that value `moved` to a climate, and `is_complete`.

    A season that is not complete has under 70% of its days, and may have had a worse one. A window has its own seasons.
    """
    ranked = ranked_means(study, region)
    dates = ranked["date"].to_numpy("datetime64[D]")
    days = pd.DataFrame({"season": season_of(dates, study.settings.months), "date": ranked["date"]})
    days["value"] = ranked["mean"].astype(float)
    days["moved"] = moved_to(study, region, dates, days["value"].to_numpy(), period)
    maxima = days.drop_duplicates("season").set_index("season")
    if has_every_day(study):
        known_days = days["season"].value_counts()
    else:
        assert study.record_days
        known_days = pd.Series(study.record_days.known_days[stored_row(study, region)], study.seasons)
    lengths = np.array([len(season_dates(season, study.settings.months)) for season in maxima.index])
    maxima["is_complete"] = known_days[maxima.index] >= LEAST_COVERAGE * lengths
    return maxima[maxima.index.isin(period.seasons)] if isinstance(period, Window) else maxima


@memoize
def describe_day(study: FittedStudy, region: StudyRegion, date: np.datetime64) -> Day:
    """Set a day against all the others in a region. It need not lie within the study's seasons."""
    dates = np.array([date], "datetime64[D]")
    everywhere = one_day(study, date)
    day = region_days(study, region, everywhere[:, None], dates)
    mean = float(day.mean[0])
    if np.isnan(mean):
        raise NotFoundError(f"Under half of the area of {region.name} reported on {date}, so it cannot be ranked.")
    today = find_climate(study)
    curve = return_curve(study, region, today)
    years = curve.rarity(mean)
    ranks = rank_in_region(study, region, day).iloc[0]
    ranked = ranked_means(study, region).attrs if has_every_day(study) or stored_row(study, region) is not None else {}
    ids = study.sites.ids[day.members]
    values = {"site": ids, "index": day.members, "value": day.values[:, 0].astype(float), "share": day.shares}
    caveats = [extrapolation_caveat(study, today, float(years.value), day.members), *day_caveats(study, region, day)]
    return Day(
        date=str(date),
        name=named_days(study.about, study.sites, dates).get(str(date), ""),
        mean=mean,
        rank=float(ranks["rank"]),
        days=ranked.get("days", 0),
        seasons=ranked.get("seasons", 0),
        last_as_bad="" if pd.isna(ranks["last_as_bad"]) else str(ranks["last_as_bad"].date()),
        years=years,
        years_then=curve.rarity(moved_to(study, region, dates, day.mean, today)[0]),
        probability_ratio=_probability_ratio(study, region, day),
        values=pd.DataFrame(values | {"estimated": day.is_estimated[:, 0]}),
        extents=_extents(study, region, day),
        everywhere=everywhere,
        sites=tuple(ids.tolist()),
        caveats=by_weight(caveats),
    )


def day_caveats(study: FittedStudy, region: StudyRegion, days: RegionDays) -> list[Caveat]:
    """Give the caveats of some days' means, ranks and rarities."""
    caveats = region_caveats(study, [region], find_climate(study))
    is_estimated = days.is_estimated.any(axis=1)
    if is_estimated.any():
        ids = study.sites.ids[days.members[is_estimated]]
        names = counted(len(ids), "cell") if study.sites.is_grid else some(map(written_name, ids))
        share = days.shares[is_estimated].sum()
        text = f"No value for {names} ({share:.0%} of {region.phrase}). That part is estimated from the other sites."
        caveats.append(Caveat("estimated", Weight.CAUTION if share >= _MUCH_ESTIMATED else Weight.DETAIL, text))
    months = days.dates.astype("datetime64[M]").astype(int) % 12 + 1
    if not np.isin(months, study.settings.months).all():
        text = (
            f"Only {months_label(study.settings.months)} were fitted. "
            "A day in another month is ranked and rated against the days of those months."
        )
        caveats.append(Caveat("out_of_season", Weight.CAUTION, text))
    return caveats


def _mapped(study: FittedStudy, region: StudyRegion) -> RegionDays:
    assert study.record_days
    return region_days(study, region, study.record_days.values, study.whole_record.dates[study.record_days.days])


def _unranked(study: FittedStudy, region: StudyRegion) -> pd.DataFrame:
    """List the record days alone, for a region whose ranks the study does not store."""
    days = _mapped(study, region)
    listed = pd.DataFrame({"rank": np.nan, "date": days.dates, "mean": days.mean}).dropna(subset="mean")
    listed.attrs = {"days": 0, "seasons": 0}
    return listed.sort_values("mean", ascending=False, ignore_index=True)


def moved_to(
    study: FittedStudy, region: StudyRegion, dates: np.ndarray, means: np.ndarray, period: Period
) -> np.ndarray:
    """Give the means of some days as they would have been in a climate. A window leaves them as they were."""
    if not isinstance(period, Climate):
        return means
    seasons = season_of(dates, study.settings.months)
    spanned = Window(first=int(seasons.min()), length=int(np.ptp(seasons)) + 1, months=study.settings.months)
    degrees = period.warming - season_warming(spanned)[seasons - spanned.first]
    slope = warming_effect(study, region.own, study.areas(region)[region.own]).slopes[0]
    return record_model(study).climates.weighting.prior.move(means, slope * degrees)


def _probability_ratio(study: FittedStudy, region: StudyRegion, day: RegionDays) -> RangeEstimate | None:
    """Compare the climates as an attribution study does: Philip and others (2020), Adv. Stat. Clim. 6, 177-203."""
    today = find_climate(study)
    curve = return_curve(study, region, today)
    effect = warming_effect(study, day.members, day.shares)
    years = curve.rarity(day.mean).value
    if not effect.is_clear or not np.isfinite(years):
        return None
    weighting = record_model(study).climates.weighting
    at_start = curve.rarity(
        weighting.prior.move(day.mean, effect.slopes * (today.warming - weighting.warming[0]))
    ).value
    longest = longest_period(today)
    ratio = RangeEstimate.of(np.minimum(np.nan_to_num(at_start, nan=1), longest) / years)
    is_beyond = longest / years[0]
    value, high = (np.where(end >= is_beyond, np.inf, end) for end in (ratio.value, ratio.high))
    return RangeEstimate(value=value, low=ratio.low, high=high)


def _extents(study: FittedStudy, region: StudyRegion, day: RegionDays) -> pd.DataFrame:
    fixed = [level for level in _FFDI_LEVELS if study.about.is_ffdi and level <= (study.about.cap or np.inf)]
    levels: list[Level] = [*_PERCENTILES, *fixed]
    rows = []
    for level in levels:
        share = float(day.share(level)[0])
        days = seasons = np.nan
        if has_every_day(study):
            dates = every_day(study, region).dates
            as_wide = dates[(dates != day.dates[0]) & reaches(_every_share(study, region, level), share)]
            days = len(as_wide)
            seasons = len(np.unique(season_of(as_wide, study.settings.months)))
        rows.append({"level": str(level).removesuffix(".0"), "share": share, "days": days, "seasons": seasons})
    return pd.DataFrame(rows)


@memoize
def _every_share(study: FittedStudy, region: StudyRegion, level: Level) -> np.ndarray:
    return every_day(study, region).share(level)
