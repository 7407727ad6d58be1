"""The season so far, against the same part of every other season."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.errors import FiretailError, NoDailyValuesError, NotFoundError
from core.memo import memoize
from core.questions.record.ingredients import dryness
from core.questions.record.seasons import (
    SeasonHistory,
    averaging_caveats,
    gap_caveats,
    running_counts,
    season_history,
)
from core.study.caveats import Caveat, Weight, by_weight
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE, days_to_date, same_day, season_dates, season_of
from core.wording import written_date

_COMPARED = Caveat("method", Weight.DETAIL, "Another season is compared only if it has 70% of the same days.")
_TIE = 1e-9  # days; a region's counts are sums of shares of its area


@dataclass(frozen=True, eq=False)
class SeasonSoFar:
    """One season up to a date, at a place or at the average place of a region.

    Attributes
    ----------
    season, date, level
        The year in which it starts, the last day that is counted, and the level that a day must reach.
    is_under_way
        False if the season was over by that date. Whole seasons are then compared.
    days, usual
        Counted so far (NaN for a season without data), and the other seasons' average by the same date.
    others
        Each other season's count by that date, if it has 70% of those days.
    running
        The count so far on each day of the season (rows, from 1) in each season (columns). 29 February is counted with
        the day before it. None without the daily values.
    dryness
        The drought factor, laid out in the same way. None without FFDI's ingredients.
    """

    season: int
    date: np.datetime64
    level: str
    is_under_way: bool
    days: float
    usual: float
    others: pd.Series
    running: pd.DataFrame | None
    dryness: pd.DataFrame | None
    sites: tuple[str, ...]
    caveats: tuple[Caveat, ...]

    @property
    def rank(self) -> int:
        """Its rank among itself and the others, from 1 for the most days."""
        return 1 + int((self.others > self.days + _TIE).sum())

    @property
    def shares_rank(self) -> bool:
        """Whether another season had just as many."""
        return bool(((self.others - self.days).abs() <= _TIE).any())


@memoize
def season_so_far(
    study: FittedStudy, region: StudyRegion, level: Level | str | None = None, date: np.datetime64 | None = None
) -> SeasonSoFar:
    """Compare a season with the others, up to a date.

    Parameters
    ----------
    study, region, level
        As for `season_history`.
    date
        By default the record's last day, which needs no daily values.
    """
    history = season_history(study, region, level)
    try:
        tables = [_running_table(study, region, history), dryness(study, region)]
    except NoDailyValuesError:
        tables = [None, None]
    if date is not None and date < history.last_date:
        history = _as_of(study, region, history, date)
    index = history.coming if history.is_under_way else history.coming - 1
    days = history.days_to_date if history.is_under_way else history.days
    exposure = history.days_recorded / history.days_in_season
    if history.is_under_way:
        exposure = history.days_recorded_to_date / np.maximum(history.days_elapsed, 1)
    is_compared = (exposure >= LEAST_COVERAGE) & (np.arange(len(days)) != index)
    if not is_compared.any():
        raise FiretailError("No other season has enough days to compare with.")
    season = int(history.seasons[index])
    days_gone = _common_day(history.last_date, study.settings.months) if history.is_under_way else 366
    running, dry = (None if table is None else _up_to(table, season, days_gone) for table in tables)
    return SeasonSoFar(
        season=season,
        date=history.last_date,
        level=history.level,
        is_under_way=history.is_under_way,
        days=float(days[index]),
        usual=float(days[is_compared].sum() / exposure[is_compared].sum()),
        others=pd.Series(days, pd.Index(history.seasons, name="season"))[is_compared],
        running=running,
        dryness=dry,
        sites=tuple(study.sites.ids_of(region.own)),
        caveats=by_weight(
            [
                *(caveat for caveat in gap_caveats(study, history, index) if caveat.kind != "unfinished"),
                *averaging_caveats(study, region),
                _COMPARED,
            ]
        ),
    )


def _common_day(date: np.datetime64, months: tuple[int, ...]) -> int:
    """Count the days of its season that have come by a date, leaving out any 29 February."""
    dates = season_dates(int(season_of(np.asarray(date), months)), months)
    return days_to_date(dates[~_is_leap_day(dates)], date)


def _is_leap_day(dates: np.ndarray) -> np.ndarray:
    """Say which dates are 29 February."""
    return np.char.endswith(dates.astype(str), "-02-29")


def _up_to(table: pd.DataFrame, season: int, day: int) -> pd.DataFrame:
    return table.mask(np.outer(table.index > day, table.columns == season))


def _as_of(study: FittedStudy, region: StudyRegion, history: SeasonHistory, date: np.datetime64) -> SeasonHistory:
    """Move the date up to which every season is counted."""
    months = study.settings.months
    season = int(season_of(np.asarray(date), months))
    if season not in history.seasons:
        raise NotFoundError(f"The record has no season on or before {written_date(date)}.")
    index = int(season - history.seasons[0])
    if date >= season_dates(season, months)[-1]:
        return replace(history, last_date=date, coming=index + 1, days_elapsed=np.zeros_like(history.days_elapsed))
    elapsed = [days_to_date(season_dates(each, months), same_day(date, each - season)) for each in history.seasons]
    counts = zip(running_counts(study, region, history.level), elapsed, strict=True)
    days, recorded = np.transpose([running[:, day - 1] for running, day in counts])
    days[recorded == 0] = np.nan
    return replace(
        history,
        last_date=date,
        coming=index,
        days_recorded=np.where(history.seasons == season, recorded, history.days_recorded),
        days_to_date=days,
        days_recorded_to_date=recorded,
        days_elapsed=np.array(elapsed),
    )


def _running_table(study: FittedStudy, region: StudyRegion, history: SeasonHistory) -> pd.DataFrame:
    columns = {}
    counts = running_counts(study, region, history.level)
    for season, total, (days, _) in zip(history.seasons.tolist(), history.days, counts, strict=True):
        dates = season_dates(season, study.settings.months)
        # Without the day before a leap day, the leap day's count stands in its place.
        is_kept = ~np.append(_is_leap_day(dates)[1:], False)
        is_recorded = dates[~_is_leap_day(dates)] <= history.last_date
        columns[season] = np.where(is_recorded, days[is_kept], np.nan) if np.isfinite(total) else np.nan
    table = pd.DataFrame(columns).rename_axis(index="day", columns="season")
    return table.set_axis(table.index + 1)
