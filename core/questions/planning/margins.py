"""Each site's distribution in a climate or a window. It turns the simulator's scores into the data's units.

A site without a fit in a window takes the whole record's margins for those years, so that no region loses a part.
"""

from dataclasses import replace

import numpy as np

from core.errors import NoDailyValuesError
from core.extremes.climate.season_bootstrap import DRAWS, Source, correlated_draws, normal_score, student_widening
from core.extremes.tails.daily_distribution import DailyDistribution
from core.extremes.tails.distribution import fit_body
from core.extremes.tails.return_levels import PosteriorTails, RegionalPrior, posterior_mean_tail, variance_inflation
from core.fitting.conversion import with_body
from core.geography.sites import EARTH_RADIUS_KM, Sites
from core.memo import memoize, memoize_briefly
from core.questions.planning.climates import find_climate, record_model, site_margins
from core.storage.library import daily_values
from core.study.climates import Climate, Period, season_warming
from core.study.level import Level, Percentile
from core.study.results import SiteResults
from core.study.study import FittedStudy
from core.study.windows import Window

_SITES_AT_ONCE = 128  # their draws then stay in the processor's cache


def site_flags(study: FittedStudy, period: Period) -> np.ndarray:
    """Give each site's `Flag`, which says whether it has a fit."""
    if isinstance(period, Climate):
        return record_model(study).climates.statistics.flag
    return study.margins_in(period).flag


def site_batches(members: np.ndarray) -> list[np.ndarray]:
    """Split some sites into parts that are quick to work on."""
    return np.array_split(members, len(members) // _SITES_AT_ONCE + 1)


@memoize
def margins(study: FittedStudy, period: Period, members: np.ndarray) -> DailyDistribution:
    """Give some sites' predictive distributions. Every figure rests on these, and so agrees with the return levels."""
    parts = [
        _best_margins(study, period, sites).predictive(posterior_tails(study, period, sites))
        for sites in site_batches(members)
    ]
    joined = DailyDistribution.joined(parts)
    if isinstance(period, Climate) or study.margins_in(period).fitted[members].all():
        return joined
    return joined.where(study.margins_in(period).fitted[members], margins(study, _climate_of(study, period), members))


@memoize_briefly
def margin_draws(study: FittedStudy, period: Period, members: np.ndarray) -> DailyDistribution:
    """Draw some sites' distributions, with the leading axes (draws, members).

    A climate's draws resample whole seasons. A window keeps only its jackknife errors, so its draws are normal with
    those errors, and go together as its sites' seasons do.
    """
    if isinstance(period, Climate):
        return site_margins(study)[members].in_climate(period.warming).in_single()
    levels = np.ma.masked_invalid(study.climatology.season_q98[:, members])
    anomalies = (levels - levels.mean(axis=0)).filled(np.nan)
    sources = (Source.SHAPE, Source.SCALE, Source.RATE)
    deviates = student_widening(period.length) * np.array([correlated_draws(one, anomalies).T for one in sources])
    fit = _window_fits(study, period)[members]
    prior = _regional_prior_in(study, period)[members]
    tails = PosteriorTails.approximate(fit.tail, prior, period.length, period.season_days, deviates).tails
    best = _best_margins(study, period, members)
    body_scores = best.scores[:, :-1] - (deviates[-1].T * np.nan_to_num(fit.body_error))[..., None]
    scores = np.concatenate([body_scores, -normal_score(tails.rate.T)[..., None]], axis=-1)
    tail = replace(best.tail, rate=tails.rate.T, scale=tails.scale.T, shape=tails.shape.T)
    draws = DailyDistribution(np.broadcast_to(best.levels, scores.shape), scores, tail).in_single()
    if fit.fitted.all():
        return draws
    return draws.where(fit.fitted, margin_draws(study, _climate_of(study, period), members))


def daily_chance(study: FittedStudy, period: Period, members: np.ndarray, level: Level) -> np.ndarray:
    """Give each site's probability of being at or above a level on a day. NaN for a site without a fit."""
    distribution = margins(study, period, members)
    is_fitted = np.isfinite(distribution.tail.threshold)
    chance = 1 - level.quantile if isinstance(level, Percentile) else distribution.exceedance_probability(level)
    return np.where(is_fitted, chance, np.nan)


def daily_chance_draws(
    study: FittedStudy, period: Period, members: np.ndarray, level: Level, rows: np.ndarray | slice = slice(None)
) -> np.ndarray:
    """Give `daily_chance` in row 0 and its draws below, for all or some of the members. A percentile has no error."""
    chance = daily_chance(study, period, members, level)[rows]
    if isinstance(level, Percentile):
        return np.tile(chance, (1 + DRAWS, 1))
    return np.vstack([chance, margin_draws(study, period, members[rows]).exceedance_probability(level)[1:]])


def posterior_tails(study: FittedStudy, period: Period, members: np.ndarray) -> PosteriorTails:
    """Give the draws of some sites' tails, which their return levels rest on."""
    if isinstance(period, Climate):
        return site_margins(study)[members].posterior_tails(period.warming, period.season_days)
    tail = study.margins_in(period).alone.tail[members]
    return PosteriorTails.approximate(
        tail, _regional_prior_in(study, period)[members], period.length, period.season_days
    )


def regional_prior(sites: Sites, fits: SiteResults, window: Window) -> RegionalPrior:
    """Pool a window's tails by distance alone, so that a site's return levels are the same at every resolution."""
    tail = fits.alone.tail
    inflation = variance_inflation(tail, len(window.dates), 0.01, fits.alone.q99_error)
    return RegionalPrior.of(EARTH_RADIUS_KM * sites.unit_vectors(), tail, inflation)


@memoize
def _regional_prior_in(study: FittedStudy, window: Window) -> RegionalPrior:
    return regional_prior(study.sites, study.margins_in(window), window)


def _climate_of(study: FittedStudy, window: Window) -> Climate:
    return replace(find_climate(study), warming=float(season_warming(window).mean()))


def _best_margins(study: FittedStudy, period: Period, members: np.ndarray) -> DailyDistribution:
    if isinstance(period, Climate):
        return site_margins(study)[members].in_climate(period.warming, with_draws=False)[0]
    fit = _window_fits(study, period)[members]
    tail = posterior_mean_tail(fit.tail, _regional_prior_in(study, period)[members], len(period.dates))
    return DailyDistribution.from_body(fit.body, tail, study.settings.quantile)


@memoize
def _window_fits(study: FittedStudy, window: Window) -> SiteResults:
    """Give a window's margins with the days below their thresholds, which format 1 did not keep."""
    fits = study.margins_in(window).alone
    if fits.has_body:
        return fits
    try:
        values = daily_values(study).values(window.dates, np.arange(len(study.sites)))
    except NoDailyValuesError:
        return with_body(study, fits)
    body, body_error = fit_body(values, window.season, study.settings.quantile)
    return replace(fits, body=body, body_error=body_error)
