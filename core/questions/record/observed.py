"""What the record itself shows. A region's missing stations are estimated, as `core.fitting.gaps` sets out."""

from dataclasses import dataclass, replace

import numpy as np

from core.errors import NoDailyValuesError
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.extremes.simulator.coverage import at_or_above, is_known, reaches
from core.extremes.tails.distribution import row_quantiles
from core.fitting.gaps import GapEstimator
from core.memo import memoize
from core.questions.planning.climates import record_model
from core.storage.library import daily_values
from core.study.level import Level, Percentile
from core.study.study import FittedStudy
from core.study.windows import Window, season_dates, season_of

_LEAST_KNOWN = 0.3  # of the days; three seasons of ten
_LARGEST_READ_BYTES = 100 * 2**20


@dataclass(frozen=True, eq=False)
class DailyShare:
    """The share of a region that was at or above a level on each day of some seasons.

    Attributes
    ----------
    seasons
        Whose days these are.
    shares
        Shape (estimates, days), as `GapEstimator.fill` lays them out: row 0 names the days, and the others are
        averaged for a count. NaN on a day that is not known.
    estimated
        Shape (days,): the share of the region whose sites did not report.
    reported
        Shape (days,): the part of row 0 that comes from sites that did.
    """

    seasons: Window
    shares: np.ndarray
    estimated: np.ndarray
    reported: np.ndarray

    @property
    def is_known(self) -> np.ndarray:
        """Shape (days,)."""
        return ~np.isnan(self.shares[0])

    def hits(self, share: float) -> np.ndarray:
        """Mark the days that reach a share in each draw of the missing values, with shape (draws, days)."""
        return reaches(self.shares[1:], share)


def counted_days(hits: np.ndarray, known: np.ndarray, seasons: Window) -> float:
    """Scale the share of the known days that were `hits`, of shape (draws, days), to days a season.

    It is NaN if too few days are known to speak for these seasons, as when a region's one station has closed.
    """
    return float(hits[:, known].mean() * seasons.season_days) if known.mean() >= _LEAST_KNOWN else np.nan


def recorded(study: FittedStudy, members: np.ndarray, window: Window) -> np.ndarray:
    """Read these sites' daily values in a window, of shape (members, days)."""
    # A map or a table asks for every region in turn, so all sites are read once, in as many seasons as fit in memory.
    recorded_seasons = every_season(study)
    to_the_coming_season = replace(recorded_seasons, length=recorded_seasons.length + 1)
    for seasons in (to_the_coming_season, window):
        if _lies_within(window, seasons) and 4 * len(study.sites) * len(seasons.dates) <= _LARGEST_READ_BYTES:
            start = np.searchsorted(seasons.dates, window.dates[0])
            return _read(study, np.arange(len(study.sites)), seasons)[members, start : start + len(window.dates)]
    return _read(study, members, window)


@memoize
def every_season(study: FittedStudy) -> Window:
    """Give the seasons that have any daily values, even an unfinished one."""
    first, last = season_of(daily_values(study).dataset.dates[[0, -1]], study.settings.months).tolist()
    return Window(first=first, length=last - first + 1, months=study.settings.months)


def _lies_within(window: Window, seasons: Window) -> bool:
    return window.months == seasons.months and window.shared_seasons(seasons) == window.length


@memoize
def _read(study: FittedStudy, members: np.ndarray, window: Window) -> np.ndarray:
    return daily_values(study).values(window.dates, members)


@memoize
def gap_estimator(study: FittedStudy) -> GapEstimator:
    """Give what estimates the study's missing values."""
    return GapEstimator(model=record_model(study), sites=study.sites, record=study.whole_record, cap=study.about.cap)


def filled(study: FittedStudy, members: np.ndarray, window: Window) -> np.ndarray:
    """Give `recorded` with its gaps estimated, of shape (estimates, members, days) as from `GapEstimator.fill`."""
    values = recorded(study, members, window)
    is_missing = np.isnan(values)
    estimates = np.broadcast_to(values, (2, *values.shape))
    for column in np.unique(window.season[is_missing.any(axis=0)]).tolist():
        sites, of_season = _season_estimates(study, window.seasons[column])
        rows = np.flatnonzero(np.isin(members, sites))
        if not len(rows):
            continue
        if len(estimates) < len(of_season):
            estimates = np.repeat(values[None], len(of_season), axis=0)
        days = np.flatnonzero(window.season == column)
        estimates[:, rows, days[0] : days[-1] + 1] = of_season[:, np.searchsorted(sites, members[rows])]
    return estimates


@memoize
def daily_share(
    study: FittedStudy, seasons: Window, members: np.ndarray, weights: np.ndarray, level: Level
) -> DailyShare:
    """Give the share of some sites that was at or above a level on each day.

    Parameters
    ----------
    study, seasons
        The fitted study, and the seasons to count.
    members, weights
        The study's indices of the sites, and what each counts for.
    level
        In the data's units, or each site's own percentile in those seasons.

    Returns
    -------
    No day is known without the daily values, or at a level above their cap.
    """
    days = len(seasons.dates)
    unknown = DailyShare(seasons, np.full((2, days), np.nan), estimated=np.ones(days), reported=np.zeros(days))
    if not isinstance(level, Percentile) and level > (study.about.cap or np.inf):
        return unknown
    try:
        values = recorded(study, members, seasons)
    except NoDailyValuesError:
        return unknown
    shares = (weights / weights.sum()).astype(np.float32)
    is_missing = np.isnan(values)
    if not is_missing.any():
        passing = shares @ at_or_above(values, site_levels(values, level))
        return DailyShare(seasons, np.stack([passing, passing]), estimated=np.zeros(days), reported=passing)
    estimates = filled(study, members, seasons)
    known = is_known(shares @ ~is_missing) & ~np.isnan(estimates[0]).any(axis=0)
    return DailyShare(
        seasons=seasons,
        shares=np.where(known, [shares @ at_or_above(row, site_levels(row, level)) for row in estimates], np.nan),
        estimated=(shares @ is_missing).round(5),
        reported=shares @ at_or_above(values, site_levels(estimates[0], level)),
    )


def site_levels(values: np.ndarray, level: Level) -> np.ndarray | float:
    """Give a level to compare with `values` of shape (sites, days). A percentile is of those very days."""
    return row_quantiles(values, level.quantile) if isinstance(level, Percentile) else level


@memoize
def _season_estimates(study: FittedStudy, season: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the sites that have an estimate in a season, and their filled days."""
    dates = season_dates(season, study.settings.months)
    values = daily_values(study).values(dates, np.arange(len(study.sites)))
    estimates = gap_estimator(study).fill(values, dates)
    sites = np.flatnonzero((np.isnan(values) & ~np.isnan(estimates[0])).any(axis=1))
    return sites, estimates[:, sites]


@memoize
def recorded_risk(study: FittedStudy, members: np.ndarray, window: Window) -> tuple[float, float]:
    """Give a fit's observed risk and its jackknife standard error, without making the fit."""
    from core.extremes.mixture.risk import observed_risk
    from core.extremes.tails.margins import Record

    if not len(members):
        return np.nan, np.nan
    record = Record.of(daily_values(study).values(window.dates, members), window.season, study.about.cap)
    risk = IntervalEstimate.of(observed_risk(record, record.quantiles(study.settings.quantile)))
    return float(risk.value), float(risk.standard_error)
