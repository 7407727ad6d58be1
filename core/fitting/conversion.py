"""Give a study of format 1, 2 or 3 today's model from its statistics alone, when its daily values are not here."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from core.extremes.climate.record_margins import recency_weights
from core.extremes.climate.season_statistics import SeasonStatistics, summarise_seasons
from core.extremes.mixture.rarer_levels import gaussian_correlation
from core.extremes.numerics.curves import square
from core.extremes.simulator.fit import Correlations, fit_simulator, weighted_ranks
from core.extremes.simulator.model import BLOCK_SEASONS, CYCLE_DEGREE, Simulator
from core.extremes.tails.daily_distribution import DailyDistribution
from core.extremes.tails.distribution import BODY_STEPS
from core.fitting.blas import one_blas_thread
from core.fitting.record_model import choose_anchors, fit_warming, km_to_anchors, site_reads, slope_prior
from core.study.record_model import EarlierFit, RecordModel, SiteClimates
from core.study.results import SiteResults
from core.study.study import FittedStudy
from core.study.windows import LEAST_COVERAGE

# Earlier formats kept none of these. They are about what records of FFDI and of heat give.
_SEASON_SHARE = 0.07  # of a score's variance, that lasts a whole season
_CORRELATION_ERROR = 0.2  # in Fisher's z, from one season
_BODY_ERROR = 0.1  # of the normal score of a level below the threshold, in a window


@one_blas_thread
def converted_model(study: FittedStudy, earlier: EarlierFit) -> RecordModel:
    """Take the simulator's correlations from the stored χ, and the margins from the windows if none are stored."""
    simulator = _simulator_from_chi(study, earlier)
    climates = earlier.climates or _climates_from_windows(study, simulator)
    return RecordModel(climates=climates, simulator=simulator, is_approximate=True)


def with_body(study: FittedStudy, margins: SiteResults) -> SiteResults:
    """Format 1 kept only the tails. Take the days below them as normal, or log-normal, about each site's mean."""
    if margins.has_body:
        return margins
    prior = slope_prior(study.about, study.climatology)
    below = BODY_STEPS / ndtri(study.settings.quantile)
    to_mean = np.fmin(prior.additive(study.climatology.mean) - prior.additive(margins.threshold), 0)
    body = prior.move(margins.threshold[:, None], to_mean[:, None] * below)
    return replace(margins, body=body, body_error=np.full(len(body), _BODY_ERROR))


def _simulator_from_chi(study: FittedStudy, earlier: EarlierFit) -> Simulator:
    quantile = study.settings.quantile
    if earlier.anchors is None or earlier.chi is None:
        anchors = choose_anchors(study.sites)
        same_day = np.exp(-km_to_anchors(study.sites, anchors) / _correlation_length_km(study))
    else:
        anchors = earlier.anchors
        nearest = km_to_anchors(study.sites, anchors).argmin(axis=1)
        nearest[anchors] = np.arange(len(anchors))  # two stations may share one position
        chi = np.average(earlier.chi, axis=0, weights=recency_weights(len(earlier.chi)))
        same_day = square(gaussian_correlation(chi, quantile))[nearest]
    # An exceedance is followed by another with the probability 1 − θ, which is χ at a lag of one day.
    persistence = gaussian_correlation(1 - np.nanmedian(study.margins.extremal_index), quantile)
    correlations = Correlations(
        same_day=same_day, next_day=persistence * same_day, same_season=_SEASON_SHARE * same_day
    )
    record = study.whole_record
    no_cycle = np.zeros((len(study.sites), CYCLE_DEGREE + 1))
    error = _CORRELATION_ERROR / np.sqrt(study.settings.window)
    return fit_simulator(
        correlations, anchors, no_cycle, recency_weights(record.length), error, int(record.season_days)
    )


def _correlation_length_km(study: FittedStudy) -> float:
    """Give L in ρ = exp(−distance / L), from the record's χ against distance within the fitted regions."""
    columns = study.fits.columns
    correlation = gaussian_correlation(columns["curve_empirical"], study.settings.quantile)
    return float(np.nanmedian(columns["curve_km"] / -np.log(np.clip(correlation, 0.01, 0.999))))


def _climates_from_windows(study: FittedStudy, simulator: Simulator) -> SiteClimates:
    """Summarise simulated days, which have each site's latest window's distribution, as if they were the record."""
    record = study.whole_record
    season_levels = study.climatology.season_q98.T
    weighting, response = fit_warming(study.sites, record, season_levels, slope_prior(study.about, study.climatology))
    latest = len(study.windows) - 1 - study.margins.fitted[::-1].argmax(axis=0)
    margins = with_body(study, study.margins[latest, np.arange(len(study.sites))]).alone
    window_warming = np.convolve(weighting.warming, np.ones(study.settings.window) / study.settings.window, "valid")
    shift = response.slope * (weighting.reference_warming - window_warming[latest])
    distribution = DailyDistribution.from_body(margins.body, margins.tail, study.settings.quantile)
    distribution = distribution.moved(np.where(margins.fitted, shift, np.nan), weighting.prior)

    days = int(record.season_days)
    season = np.repeat(np.arange(record.length), days)
    shares = weighting.weights[season] / weighting.weights[season].sum()
    blocks = [simulator.factors(days, 0, block) for block in range(record.length // BLOCK_SEASONS + 1)]
    parts = []
    for sites in site_reads(study.sites, record):
        scores = np.hstack([simulator.scores(block, sites)[:, : record.length] for block in blocks])
        ranks = np.array([weighted_ranks(series[: record.length].ravel(), shares) for series in scores])
        values = distribution[sites, None].level(1 - ranks).astype(np.float32)
        quantile = study.settings.quantile
        parts.append(summarise_seasons(values, values, season, weighting.weights, quantile, None, LEAST_COVERAGE))
    statistics = SeasonStatistics.joined(parts)
    return SiteClimates(
        weighting=weighting,
        response=replace(response, anomaly=np.zeros_like(response.anomaly)),
        statistics=replace(statistics, maximum=np.full_like(statistics.maximum, np.nan)),  # none was recorded
    )
