"""Return levels of single places and of a region's mean."""

from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError
from core.extremes.coverage import regional_mean
from core.extremes.heavier_tails import heavier_tails
from core.extremes.tail import Flag, Tail, has_fit
from core.extremes.uncertainty import Estimate, standard_error
from core.memo import remembered
from core.questions.change import between
from core.storage.library import daily_values
from core.study.results import RETURN_PERIODS
from core.study.study import Region, Study
from core.study.windows import Window


@dataclass(frozen=True, eq=False)
class ReturnCurve:
    window: Window
    tail: Tail
    flag: Flag
    error: np.ndarray
    """At RETURN_PERIODS."""

    @property
    def levels(self) -> Estimate:
        levels = self.tail.return_level(RETURN_PERIODS, self.window.season_days)
        return Estimate(levels, self.error, self.window.length - 1)

    @property
    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        low, high = self.levels.skewed_interval(self.tail.threshold - self.tail.scale)
        heavier = heavier_tails(self.tail, len(self.window.dates), self.window.length)[..., None]
        return low, np.maximum(high, heavier.return_level(RETURN_PERIODS, self.window.season_days).max(axis=0))

    def period(self, level: float | np.ndarray) -> np.ndarray:
        return self.tail.return_period(level, self.window.season_days)


@dataclass(frozen=True)
class Shift:
    """How rare the first window's 1-in-N-year level is in the second. Periods may be infinite."""

    level: float
    period: float
    shortest: float
    longest: float
    is_clear: bool


def site_curve(study: Study, site: int, window: Window) -> ReturnCurve:
    fit = study.margins_in(window)[site]
    return ReturnCurve(window, fit.tail, Flag(int(fit.flag)), fit.return_level_error)


@remembered(128)
def mean_curve(study: Study, region: Region, window: Window, compared_with: Window) -> tuple[ReturnCurve, np.ndarray]:
    """The curve of the area-weighted mean over the sites that both windows have, and its seasons' maxima."""
    source = daily_values(study)
    in_both = study.margins_in(window).in_window & study.margins_in(compared_with).in_window
    members = region.members[in_both[region.members]]
    if not len(members):
        raise FiretailError(
            f"No site of {region.name} has enough days in both {window.label} and {compared_with.label}."
        )
    mean = regional_mean(source.values(window.dates, members), study.areas(region)[members])
    return fit_series(mean, window, study), window.season_maxima(mean)


def fit_series(series: np.ndarray, window: Window, study: Study) -> ReturnCurve:
    from core.extremes.margins import Record, fit_margins

    margins = fit_margins(Record.of(series[None], window.season, study.about.cap), study.settings.quantile)
    error = standard_error(margins.replicates.return_level(RETURN_PERIODS, window.season_days))
    return ReturnCurve(window, margins.tail[0], Flag(int(margins.flag[0])), error)


def shift(before: ReturnCurve, after: ReturnCurve, years: float) -> Shift:
    """The range moves the level by the interval for its change, and reads each end off the second curve."""
    if years not in RETURN_PERIODS:
        raise FiretailError(f"The return period must be one of {', '.join(f'{n:g}' for n in RETURN_PERIODS)} years.")
    for curve in (before, after):
        if not has_fit(np.asarray(curve.flag)):
            raise FiretailError(f"There is no tail fit in {curve.window.label}: {curve.flag.reason}.")
    index = int(np.searchsorted(RETURN_PERIODS, years))
    level = float(before.levels.value[index])
    change = between(before.levels[index], after.levels[index], before.window, after.window)
    period, shortest, longest = after.period(level + np.array([0, -change.margin, change.margin])).tolist()
    return Shift(level, period, shortest, longest, is_clear=bool(abs(change.value) > change.margin))
