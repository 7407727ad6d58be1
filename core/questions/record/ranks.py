"""Set days against the record. They may be recorded days or a forecast, and both get the same answers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.errors import FiretailError, NoDailyValuesError
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.simulator.coverage import at_or_above, is_known
from core.fitting.season_counts import every_region
from core.memo import memoize, memoize_briefly
from core.questions.planning.climates import find_climate
from core.questions.planning.margins import margins, site_batches
from core.questions.planning.planning_sites import answering_sites
from core.questions.planning.returns import YEARS, rarity, return_curve, site_levels
from core.questions.record.observed import every_season, filled, gap_estimator, recorded
from core.storage.library import daily_values
from core.study.level import Level, Percentile
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import season_of


@dataclass(frozen=True, eq=False)
class RegionDays:
    """Some days in a region, with its missing stations estimated from the study's others.

    Attributes
    ----------
    study, dates
        The fitted study, and the days.
    members, shares
        The study's indices of the sites that answer, and what each counts for.
    values
        Shape (members, days), in the data's units. NaN throughout a day on which under half of the area reports.
    is_estimated
        Shape (members, days).
    """

    study: FittedStudy
    dates: np.ndarray
    members: np.ndarray
    shares: np.ndarray
    values: np.ndarray
    is_estimated: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        """Shape (days,): over the area."""
        return (self.shares @ self.values).astype(np.float32)

    def passes(self, level: Level) -> np.ndarray:
        """Mark the values at or above a level. A percentile is each site's own, in today's climate."""
        if not isinstance(level, Percentile):
            return at_or_above(self.values, level)
        distribution = margins(self.study, find_climate(self.study), self.members)
        return at_or_above(self.values, distribution.level(1 - level.quantile)[:, None])

    def share(self, level: Level) -> np.ndarray:
        """Give the share of the area at or above a level on each day, or NaN."""
        return np.where(np.isnan(self.values[0]), np.nan, np.minimum(self.shares @ self.passes(level), 1))


def region_days(study: FittedStudy, region: StudyRegion, values: np.ndarray, dates: np.ndarray) -> RegionDays:
    """Take a region's part of some days, from `values` of shape (the study's sites, days) with NaN where missing."""
    members = answering_sites(study, region, find_climate(study)).members
    return _region_days(study, region, dates, values[members], gap_estimator(study).fill(values, dates)[0, members])


@memoize_briefly
def every_day(study: FittedStudy, region: StudyRegion) -> RegionDays:
    """Give every recorded day in the study's months, also of an unfinished season. It needs the daily values."""
    members = answering_sites(study, region, find_climate(study)).members
    seasons = every_season(study)
    return _region_days(
        study, region, seasons.dates, recorded(study, members, seasons), filled(study, members, seasons)[0]
    )


@memoize
def ranked_means(study: FittedStudy, region: StudyRegion) -> pd.DataFrame:
    """List a region's days from the worst down, with their `rank`, `date` and `mean`.

    Without the daily values these are each season's worst day and the record days. `attrs` has the number of `days`
    and `seasons` that were ranked.
    """
    try:
        days = every_day(study, region)
    except NoDailyValuesError:
        if (row := stored_row(study, region)) is None:
            raise
        ranked = _stored_ranks(study, region, row)
    else:
        ranked = pd.DataFrame({"date": days.dates, "mean": days.mean}).dropna()
        ranked.insert(0, "rank", ranked["mean"].rank(method="min", ascending=False).astype(int))
        seasons = season_of(ranked["date"].to_numpy(), study.settings.months)
        ranked.attrs = {"days": len(ranked), "seasons": len(np.unique(seasons))}
    if ranked.empty:
        raise FiretailError(f"On no day does half of the area of {region.name} report.")
    return ranked.sort_values(["rank", "date"], ignore_index=True)


def rank_in_region(study: FittedStudy, region: StudyRegion, days: RegionDays) -> pd.DataFrame:
    """Set each day's mean against the region's other days, and against its return curve in today's climate.

    Returns
    -------
    A row for each day: its `date` and `mean`; its `rank`, which is 1 above every other day; the `last_as_bad` before
    it; and the rarity in `years`, `low` and `high`, as `rarity` gives them. What is not known is NaN or NaT.
    """
    means = days.mean
    rank = np.full(len(means), np.nan)
    last_as_bad = np.full(len(means), np.datetime64("NaT"), "datetime64[D]")
    try:
        ranked = ranked_means(study, region)
    except NoDailyValuesError:
        pass  # a region that the study does not store has a rarity, but no rank
    else:
        dates = ranked["date"].to_numpy("datetime64[D]")
        if len(ranked) == ranked.attrs["days"]:
            rank, last_as_bad = (
                part[0] for part in _ranks(ranked["mean"].to_numpy()[None], dates, means[None], days.dates)
            )
        else:
            rank = np.array([_rank_among_some(ranked, *day) for day in zip(days.dates, means, strict=True)])
    years = return_curve(study, region, find_climate(study)).rarity(means)
    columns = {"date": days.dates.astype("datetime64[s]"), "mean": means.astype(float), "rank": rank}
    return pd.DataFrame(columns | _last_and_rarity(last_as_bad, years))


def rank_at_sites(study: FittedStudy, values: np.ndarray, dates: np.ndarray, members: np.ndarray) -> pd.DataFrame:
    """Do the same for each site's own value, among all of its recorded days in any month.

    Parameters
    ----------
    study
        The fitted study.
    values, dates
        Shapes (the study's sites, days) and (days,).
    members
        The study's indices of the sites to rank.

    Returns
    -------
    A row for each value that is not NaN: its `site`, `date` and `value`, and the other columns of `rank_in_region`.
    """
    today = find_climate(study)
    frames = []
    with_values = members[~np.isnan(values[members]).all(axis=1)]
    if not len(with_values):
        return pd.DataFrame(columns=["site", "date", "value", "rank", "last_as_bad", "years", "low", "high"])
    for sites in site_batches(with_values):
        given = values[sites].astype(np.float32)
        try:
            source = daily_values(study)
            every_date = source.dataset.dates
            rank, last_as_bad = _ranks(source.values(every_date, sites), every_date, given, dates)
        except NoDailyValuesError:
            rank = np.where(given >= study.climatology.maximum[sites, None], 1, np.nan)
            last_as_bad = np.full(given.shape, np.datetime64("NaT"), "datetime64[D]")
        levels = site_levels(study, today, sites, tuple(YEARS))
        curves = (RangeEstimate(*parts) for parts in zip(levels.value, levels.low, levels.high, strict=True))
        by_site = [vars(rarity(curve, row, today)) for curve, row in zip(curves, given, strict=True)]
        years = RangeEstimate(**{end: np.ravel([one[end] for one in by_site]) for end in ("value", "low", "high")})
        columns = {
            "site": study.sites.ids[sites].repeat(len(dates)),
            "date": np.tile(dates, len(sites)).astype("datetime64[s]"),
            "value": values[sites].ravel().astype(float),
            "rank": rank.ravel(),
        }
        frames.append(pd.DataFrame(columns | _last_and_rarity(last_as_bad.ravel(), years)))
    return pd.concat(frames).dropna(subset="value").reset_index(drop=True)


def stored_row(study: FittedStudy, region: StudyRegion) -> int | None:
    """Find the region's row among the record days that the study keeps, if it has one."""
    return _stored_rows(study).get(region)


def _region_days(
    study: FittedStudy, region: StudyRegion, dates: np.ndarray, reported: np.ndarray, estimated: np.ndarray
) -> RegionDays:
    members = answering_sites(study, region, find_climate(study)).members
    shares = study.areas(region)[members] / study.areas(region)[members].sum()
    known = is_known(shares @ ~np.isnan(reported))
    return RegionDays(
        study=study,
        dates=dates,
        members=members,
        shares=shares,
        values=estimated if known.all() else np.where(known, estimated, np.nan),
        is_estimated=known & np.isnan(reported),
    )


def _ranks(
    record: np.ndarray, record_dates: np.ndarray, values: np.ndarray, dates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Rank `values` (series, days) in `record` (series, recorded days), and date the last earlier day as bad."""
    rank = np.empty(values.shape)
    last_as_bad = np.empty(values.shape, "datetime64[D]")
    day_zero = record_dates.min() - np.timedelta64(1, "D")
    day_numbers = (record_dates - day_zero).astype("timedelta64[D]").astype(np.int32)  # quicker than dates
    for column, date in enumerate(dates):
        value = values[:, [column]]
        rank[:, column] = 1 + ((record > value) & (record_dates != date)).sum(axis=1, dtype=np.int32)
        earlier_days = np.where(record_dates < date, day_numbers, 0)
        latest = ((record >= value) * earlier_days).max(axis=1)  # 0 if no earlier day was as bad
        last_as_bad[:, column] = np.where(latest > 0, day_zero + latest.astype("timedelta64[D]"), np.datetime64("NaT"))
    return np.where(np.isnan(values), np.nan, rank), last_as_bad


def _rank_among_some(ranked: pd.DataFrame, date: np.datetime64, mean: float) -> float:
    """Rank a day that a list with gaps holds, or one that lies between two days that follow each other in it."""
    if len(own := ranked["rank"][ranked["date"] == date]):
        return float(own.iloc[0])
    above = ranked["rank"][ranked["mean"] > mean].to_numpy().max(initial=0)
    return above + 1.0 if (ranked["rank"] == above + 1).any() and not np.isnan(mean) else np.nan


def _last_and_rarity(last_as_bad: np.ndarray, years: RangeEstimate) -> dict[str, np.ndarray]:
    return {
        "last_as_bad": last_as_bad.astype("datetime64[s]"),
        "years": years.value,
        "low": years.low,
        "high": years.high,
    }


def _stored_ranks(study: FittedStudy, region: StudyRegion, row: int) -> pd.DataFrame:
    stored = study.record_days
    assert stored
    dates = study.whole_record.dates
    columns = {
        "rank": np.append(stored.rank[row], stored.season_rank[row]),
        "date": dates[np.append(stored.days, stored.season_day[row])],
        "mean": np.append(region_days(study, region, stored.values, dates[stored.days]).mean, stored.season_mean[row]),
    }
    ranked = pd.DataFrame(columns).dropna().query("rank > 0").drop_duplicates("date")
    ranked.attrs = {"days": int(stored.known_days[row].sum()), "seasons": int(np.count_nonzero(stored.known_days[row]))}
    return ranked


@memoize
def _stored_rows(study: FittedStudy) -> dict[StudyRegion, int]:
    regions = every_region(study.sites, study.divisions)
    places = map(tuple, study.record_days.places.tolist() if study.record_days else [])
    return {regions[place]: row for row, place in enumerate(places) if place in regions}
