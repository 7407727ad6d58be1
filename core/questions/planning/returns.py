"""Return levels of single places and of a region's mean, in a climate or a window."""

from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError, NoDailyValuesError
from core.extremes.climate.record_margins import RecordMargins
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.extremes.simulator.coverage import regional_mean
from core.extremes.tails.return_levels import PosteriorTails, RegionalPrior, ReturnLevels
from core.extremes.tails.tail import Flag, Numbers, Tail, has_fit
from core.geography.sites import Sites
from core.memo import cached_property, memoize
from core.questions.planning.climates import site_margins
from core.questions.planning.planning_sites import NoOwnSitesError, planning_sites
from core.questions.planning.region_days import region_days, uses_paper_events
from core.questions.planning.region_means import mean_margins
from core.questions.planning.tails import regional_prior, regional_prior_in
from core.questions.windows.change import between
from core.storage.library import daily_values
from core.study.climates import Climate, Period, counted_seasons, during
from core.study.results import RETURN_PERIODS, SiteResults
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE, Window

_YEARS_A_SEASON = 10
_SITES_AT_ONCE = 50  # their posterior draws then stay in the processor's cache


def longest_period(period: Period) -> float:
    """Give the greatest rarity that is put into a number: ten times the seasons that it rests on."""
    return float(_YEARS_A_SEASON * period.length)


@dataclass(frozen=True, eq=False)
class ReturnCurve:
    """How rare each level is for one series.

    Attributes
    ----------
    period
        The climate or window.
    posterior
        Draws of the series' tail.
    flag
        Whether it has a fit.
    maxima
        Each season's highest day as it was recorded: over the whole record for a climate. NaN for a season with too
        many gaps, whatever its highest day, and None where they are not known.
    moved_maxima
        For a climate, those days as they would have been in it.
    """

    period: Period
    posterior: PosteriorTails
    flag: Flag
    maxima: np.ndarray | None = None
    moved_maxima: np.ndarray | None = None

    @cached_property
    def levels(self) -> ReturnLevels:
        """At RETURN_PERIODS."""
        return self.posterior.levels(RETURN_PERIODS)

    @property
    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        """The ends of their 90% ranges."""
        return self.levels.low, self.levels.high

    @property
    def threshold(self) -> float:
        """The level below which the tail says nothing."""
        return float(np.median(self.posterior.tails.threshold))

    @property
    def longest_period(self) -> float:
        """The greatest rarity that is put into a number."""
        return longest_period(self.period)

    def return_period(self, level: Numbers) -> np.ndarray:
        """Give N, where one season in N reaches the level. It may be infinite, and is NaN below the threshold."""
        with np.errstate(divide="ignore"):
            return np.where(level >= self.threshold, 1 / self.posterior.season_chance(level), np.nan)


@dataclass(frozen=True)
class Shift:
    """How a 1-in-N-year level moved between two climates or windows.

    Attributes
    ----------
    level
        In the first.
    change
        To the second, in the data's units.
    return_period
        Of the first's level in the second. It may be infinite, and is NaN below the second's threshold.
    """

    level: float
    change: RangeEstimate
    return_period: float

    @property
    def is_clear(self) -> bool:
        """Whether the change's range excludes zero."""
        return bool(self.change.low * self.change.high > 0)


def site_curve(study: FittedStudy, site: int, period: Period) -> ReturnCurve:
    """Give the return curve of one site, by its index in the study."""
    if isinstance(period, Climate):
        return climate_curve(site_margins(study)[[site]], period)
    fit = study.margins_in(period)[site]
    prior = regional_prior_in(study, period)[site]
    posterior = PosteriorTails.approximate(fit.alone.tail, prior, period.length, period.season_days)
    try:
        maxima = site_margins(study).statistics.maximum[site, period.first - study.seasons.start :][: period.length]
    except NoDailyValuesError:
        maxima = None
    return ReturnCurve(period, posterior, Flag(int(fit.flag)), maxima)


def climate_curve(margins: RecordMargins, climate: Climate) -> ReturnCurve:
    """Give the return curve in a climate of the one series that `margins` holds."""
    return ReturnCurve(
        period=climate,
        posterior=margins.posterior_tails(climate.warming, climate.season_days)[0],
        flag=Flag(int(margins.statistics.flag[0])),
        maxima=margins.statistics.maximum[0],
        moved_maxima=margins.moved_maxima(climate.warming)[0],
    )


@memoize
def site_levels(study: FittedStudy, period: Period, years: tuple[float, ...]) -> ReturnLevels:
    """Give every site's return levels, of shape (sites, years), from the study file alone."""
    if isinstance(period, Window):
        return levels_at_sites(study.sites, study.margins_in(period), period, np.array(years))
    margins = site_margins(study)
    posteriors = (margins[some].posterior_tails(period.warming, period.season_days) for some in _batches(study.sites))
    return _joined([posterior[:, None].levels(np.array(years)) for posterior in posteriors])


def levels_at_sites(sites: Sites, margins: SiteResults, window: Window, years: np.ndarray) -> ReturnLevels:
    """Give `site_levels` from one window's margins, which need not belong to a study."""
    tail = margins.alone.tail
    prior = regional_prior(sites, margins, window)
    posteriors = (
        PosteriorTails.approximate(tail[some, None], prior[some, None], window.length, window.season_days)
        for some in _batches(sites)
    )
    return _joined([posterior.levels(years) for posterior in posteriors])


@memoize
def mean_curve(study: FittedStudy, region: StudyRegion, period: Period, compared_with: Period) -> ReturnCurve:
    """Give the return curve of the daily mean over a region's area.

    A climate models the recorded series of that mean, and Days on record uses the very same curve. A window takes the
    mean's tail from the region's copula, or from the recorded series under the paper's recipe.

    Parameters
    ----------
    study, region
        The fitted study, and its region.
    period, compared_with
        A climate or a window, and the one whose sites it keeps to.
    """
    if isinstance(period, Climate):
        return climate_curve(mean_margins(study, region), period)
    members = planning_sites(study, region, period, compared_with).members
    if not len(members):
        raise NoOwnSitesError(study, region, period)
    try:
        series = regional_mean(daily_values(study).values(period.dates, members), study.areas(region)[members])
    except NoDailyValuesError:
        if uses_paper_events(study, period):
            raise
        series = None
    if series is not None and uses_paper_events(study, period):
        return series_curve(study, members, period, series)
    tail = region_days(study, region, period, members).mean_tail(period)
    maxima = None if series is None else _season_maxima(series, period)
    return ReturnCurve(period, _mean_posterior(study, members, period, tail), Flag.FITTED, maxima)


def series_curve(study: FittedStudy, members: np.ndarray, window: Window, series: np.ndarray) -> ReturnCurve:
    """Fit a GP tail to a daily mean over some sites in a window, with their regional prior.

    Parameters
    ----------
    study, members
        The fitted study, and its indices of the sites.
    window, series
        The seasons, and the mean on each of their days.
    """
    from core.extremes.tails.margins import Record, fit_margins

    margins = fit_margins(Record.of(series[None], window.season, study.about.cap), study.settings.quantile)
    posterior = _mean_posterior(study, members, window, margins.tail[0])
    return ReturnCurve(window, posterior, Flag(int(margins.flag[0])), _season_maxima(series, window))


def shift(before: ReturnCurve, after: ReturnCurve, years: float) -> Shift:
    """Compare one return level in two climates, or in two windows.

    Parameters
    ----------
    before, after
        The curves of one series.
    years
        One of RETURN_PERIODS.
    """
    if years not in RETURN_PERIODS:
        raise FiretailError(f"The return period must be one of {', '.join(f'{n:g}' for n in RETURN_PERIODS)} years.")
    for curve in (before, after):
        if not has_fit(np.asarray(curve.flag)):
            raise FiretailError(f"There is no tail fit {during(curve.period)}: {curve.flag.reason}.")
    first, second = (curve.levels[int(np.searchsorted(RETURN_PERIODS, years))] for curve in (before, after))
    if isinstance(before.period, Climate):  # one fit, so the draws are subtracted in pairs
        draws = after.posterior.level_draws(years) - before.posterior.level_draws(years)
        change = RangeEstimate.of(np.append(second.value - first.value, draws))
    else:
        earlier, later = (
            IntervalEstimate(one.value, one.standard_error, before.period.length - 1) for one in (first, second)
        )
        difference = between(earlier, later, before.period, counted_seasons(after.period))
        change = RangeEstimate(difference.value, difference.low, difference.high)
    return Shift(float(first.value), change, float(after.return_period(first.value)))


def _mean_posterior(study: FittedStudy, members: np.ndarray, window: Window, tail: Tail) -> PosteriorTails:
    at_sites = regional_prior_in(study, window)[members]
    prior = RegionalPrior(**{name: np.asarray(part.mean()) for name, part in vars(at_sites).items()})
    return PosteriorTails.approximate(tail, prior, window.length, window.season_days)


def _season_maxima(series: np.ndarray, window: Window) -> np.ndarray:
    is_complete = np.bincount(window.season, ~np.isnan(series)) >= LEAST_COVERAGE * np.bincount(window.season)
    return np.where(is_complete, window.season_maxima(series), np.nan)


def _batches(sites: Sites) -> list[slice]:
    return [slice(start, start + _SITES_AT_ONCE) for start in range(0, len(sites), _SITES_AT_ONCE)]


def _joined(parts: list[ReturnLevels]) -> ReturnLevels:
    return ReturnLevels(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])})
