"""Fit the whole record at once: margins that move with global warming, and the simulator that joins them."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from core.cancellation import checkpoint
from core.dataset.record import About
from core.extremes.climate.record_margins import RecordMargins, SeasonWeighting, recency_weights
from core.extremes.climate.season_statistics import SeasonStatistics, summarise_seasons
from core.extremes.climate.warming import GLOBAL_WARMING, WarmingCurve
from core.extremes.climate.warming_response import (
    FIRE_WEATHER_PRIOR,
    SEASON_QUANTILE,
    TEMPERATURE_PRIOR,
    SlopePrior,
    WarmingResponse,
    fit_warming_response,
)
from core.extremes.numerics.pooling import Neighbourhoods
from core.extremes.simulator.fit import (
    Correlations,
    censored_scores,
    correlation_error,
    filled_by_distance,
    fit_cycle,
    fit_simulator,
    measure_correlations,
)
from core.extremes.simulator.model import Simulator
from core.extremes.tails.distribution import row_quantiles
from core.fitting.blas import one_blas_thread
from core.geography.sites import EARTH_RADIUS_KM, Sites
from core.study.blocks import DailyValues
from core.study.climates import season_warming, seasons_after
from core.study.record_model import RecordModel, SiteClimates
from core.study.results import Climatology
from core.study.windows import LEAST_COVERAGE, Window, season_dates

_VALUES_A_READ = 1_000_000
_VALUES_A_STEP = 100_000  # each takes about 40 bytes of working arrays
_SIMULATOR_COPIES = 3  # its fit holds about this many times what the margins' does
_MOST_ANCHORS = 300  # several for each of the simulator's factors
_FIRE_WEATHER_LABEL = re.compile(r"\b([FG]FDI|FWI|FBI|fire)\b", re.IGNORECASE)
_DEGREES_PER_CELSIUS = {"°C": 1.0, "K": 1.0, "°F": 1.8}


@one_blas_thread
def fit_record_model(
    source: DailyValues, record: Window, quantile: float, climatology: Climatology, curve: WarmingCurve = GLOBAL_WARMING
) -> RecordModel:
    """Fit each site's slope on warming, move every day to the climate after the record, and model those days."""
    about = source.dataset.about
    season_levels, coverage = _read_seasons(source, record)
    weighting, response = fit_warming(source.sites, record, season_levels, slope_prior(about, climatology), curve)
    # A season without any value must not count among the effective seasons.
    weighting = replace(weighting, weights=weighting.weights * np.maximum(coverage.any(axis=0), 1e-9))
    is_complete = (coverage == 1).all(axis=1)
    # Only a site with gaps uses its neighbours' anomalies, and zeros take no room in the file.
    response = replace(response, anomaly=np.where(is_complete[:, None], 0, response.anomaly)).in_single_precision()
    statistics = [
        _summarise(source.values(record.dates, part), response.slope[part], record, weighting, quantile, about.cap)
        for part in site_reads(source.sites, record)
    ]
    climates = SiteClimates(weighting=weighting, response=response, statistics=SeasonStatistics.joined(statistics))
    return RecordModel(climates=climates, simulator=_fit_simulator(source, record, climates))


def fit_warming(
    sites: Sites, record: Window, season_levels: np.ndarray, prior: SlopePrior, curve: WarmingCurve = GLOBAL_WARMING
) -> tuple[SeasonWeighting, WarmingResponse]:
    """Weigh the seasons, and regress `season_levels` (sites × seasons) on warming."""
    warming = season_warming(record, curve)
    neighbourhoods = Neighbourhoods.of(EARTH_RADIUS_KM * sites.unit_vectors(), np.ones(len(sites), bool))
    response, autocorrelation = fit_warming_response(season_levels, warming, neighbourhoods, prior)
    weighting = SeasonWeighting(
        warming=warming,
        reference_warming=float(season_warming(seasons_after(record), curve).mean()),
        weights=recency_weights(record.length),
        autocorrelation=autocorrelation,
        prior=prior,
    )
    return weighting, response


def pooled_margins(climates: SiteClimates, sites: Sites, record: Window) -> RecordMargins:
    """Give every site's margins, with the tail's shape and extremal index pooled over its neighbours."""
    points = EARTH_RADIUS_KM * sites.unit_vectors()
    return RecordMargins.of_sites(
        climates.statistics, climates.response, climates.weighting, points, record.season_days
    )


def site_reads(sites: Sites, record: Window, copies: int = 1) -> list[np.ndarray]:
    """Split the sites into parts of which some copies fit in memory."""
    reads = copies * len(sites) * len(record.dates) // _VALUES_A_READ + 1
    return np.array_split(np.arange(len(sites)), min(reads, len(sites)))


def choose_anchors(sites: Sites) -> np.ndarray:
    """Choose sites by farthest-point sampling, as rising indices: each next is the farthest from those taken."""
    if len(sites) <= _MOST_ANCHORS:
        return np.arange(len(sites))
    points = sites.unit_vectors()
    taken = [0]
    closeness = np.full(len(sites), -1.0)
    while len(taken) < _MOST_ANCHORS:
        # Rounded, so that every machine breaks a lattice's ties alike.
        closeness = np.maximum(closeness, (points @ points[taken[-1]]).round(10))
        taken.append(int(closeness.argmin()))
    return np.unique(taken)


def km_to_anchors(sites: Sites, anchors: np.ndarray) -> np.ndarray:
    """Give great-circle distances of shape (sites, anchors). Rounding leaves a site exactly 0 km from itself."""
    points = sites.unit_vectors()
    return EARTH_RADIUS_KM * np.arccos(np.clip((points @ points[anchors].T).round(12), -1, 1))


def _fit_simulator(source: DailyValues, record: Window, climates: SiteClimates) -> Simulator:
    weights = climates.weighting.weights

    def scores_of(members: np.ndarray) -> np.ndarray:
        values = source.values(record.dates, members)
        moved = _moved(values, climates.response.slope[members], record, climates.weighting)
        return censored_scores(moved[:, record.days_by_season], weights)

    anchors = choose_anchors(source.sites)
    at_anchors = scores_of(anchors)
    error = correlation_error(at_anchors, weights)
    cycles = []
    measured = defaultdict(list)
    for part in site_reads(source.sites, record, copies=_SIMULATOR_COPIES):
        checkpoint("Fitting the simulator")
        scores = at_anchors[part] if len(anchors) == len(source.sites) else scores_of(part)
        cycles.append(fit_cycle(scores, weights))
        for lag, rows in vars(measure_correlations(scores, at_anchors, weights)).items():
            measured[lag].append(rows)
    km = km_to_anchors(source.sites, anchors)
    correlations = {lag: filled_by_distance(np.vstack(measured.pop(lag)), km) for lag in list(measured)}
    return fit_simulator(Correlations(**correlations), anchors, np.vstack(cycles), weights, error, at_anchors.shape[2])


def _read_seasons(source: DailyValues, record: Window) -> tuple[np.ndarray, np.ndarray]:
    """Give each site's level in each season, and the share of that season's days that it has."""
    sites = source.sites
    season_levels, coverage = np.empty((2, len(sites), record.length), np.float32)
    for column, season in enumerate(record.seasons):
        checkpoint("Fitting the whole record")
        values = source.values(season_dates(season, record.months), np.arange(len(sites)))
        coverage[:, column] = np.mean(~np.isnan(values), axis=1)
        season_levels[:, column] = row_quantiles(values, SEASON_QUANTILE)[:, 0]
    return np.where(coverage >= np.float32(LEAST_COVERAGE), season_levels, np.nan), coverage


def _summarise(
    values: np.ndarray,
    slope: np.ndarray,
    record: Window,
    weighting: SeasonWeighting,
    quantile: float,
    cap: float | None,
) -> SeasonStatistics:
    """`values` are sites × the record's days, and `slope` is each site's response to warming."""
    parts = []
    for rows in np.array_split(np.arange(len(values)), min(values.size // _VALUES_A_STEP + 1, len(values))):
        checkpoint("Fitting the whole record")
        moved = _moved(values[rows], slope[rows], record, weighting)
        parts.append(
            summarise_seasons(values[rows], moved, record.season, weighting.weights, quantile, cap, LEAST_COVERAGE)
        )
    return SeasonStatistics.joined(parts)


def slope_prior(about: About, climatology: Climatology) -> SlopePrior:
    """Fire weather scales with warming, and temperature shifts. Of any other quantity no change is expected."""
    if _FIRE_WEATHER_LABEL.search(about.label.replace("_", " ")):
        return FIRE_WEATHER_PRIOR
    if degrees := _DEGREES_PER_CELSIUS.get(about.units):
        return replace(TEMPERATURE_PRIOR, mean=degrees * TEMPERATURE_PRIOR.mean, sd=degrees * TEMPERATURE_PRIOR.sd)
    if np.nanmin(climatology.mean) > 0:
        return replace(FIRE_WEATHER_PRIOR, mean=0.0)
    # As wide, for the distance from a mean day to the highest, as the prior for temperature is.
    spread = float(np.nanmedian(climatology.maximum - climatology.mean))
    return SlopePrior(is_scaling=False, mean=0.0, sd=max(spread / 20, 1e-9))


def _moved(values: np.ndarray, slope: np.ndarray, record: Window, weighting: SeasonWeighting) -> np.ndarray:
    """Each day as it would have been in the reference climate."""
    shift = np.outer(slope, weighting.reference_warming - weighting.warming).astype(np.float32)
    return weighting.prior.move(values, shift[:, record.season])
