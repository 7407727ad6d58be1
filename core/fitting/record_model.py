"""Fit the whole record at once, with margins that move with global warming. It needs no compiled code."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import scipy

from core.cancellation import checkpoint
from core.dataset.record import About
from core.extremes.climate.record_chi import JointExceedances
from core.extremes.climate.record_margins import SeasonWeighting, recency_weights
from core.extremes.climate.season_statistics import SeasonStatistics, summarise_seasons
from core.extremes.climate.warming import GLOBAL_WARMING, WarmingCurve
from core.extremes.climate.warming_response import (
    FIRE_WEATHER_PRIOR,
    SEASON_QUANTILE,
    TEMPERATURE_PRIOR,
    SlopePrior,
    fit_warming_response,
)
from core.extremes.numerics.pooling import Neighbourhoods
from core.extremes.simulator.coverage import mean_allowing_for_gaps
from core.extremes.tails.distribution import row_quantiles
from core.fitting.anchor_chi import choose_anchors
from core.fitting.record_days import find_record_days
from core.geography.areas import site_areas
from core.geography.sites import EARTH_RADIUS_KM, Sites
from core.study.blocks import DailyValues
from core.study.climates import season_warming, seasons_after
from core.study.record_model import RecordModel
from core.study.resolution import StudyRegion
from core.study.results import Climatology
from core.study.windows import LEAST_COVERAGE, Window, season_dates

_VALUES_A_READ = 1_000_000
_VALUES_A_STEP = 100_000  # each takes about 40 bytes of working arrays
_FIRE_WEATHER_LABEL = re.compile(r"\b([FG]FDI|FWI|FBI|fire)\b", re.IGNORECASE)
_DEGREES_PER_CELSIUS = {"°C": 1.0, "K": 1.0, "°F": 1.8}


def fit_record_model(
    source: DailyValues,
    record: Window,
    quantile: float,
    climatology: Climatology,
    regions: Mapping[tuple[int, int], StudyRegion],
    curve: WarmingCurve = GLOBAL_WARMING,
) -> RecordModel:
    """Fit each site's slope on warming, move every day to the climate after the record, and summarise each season.

    `regions` are those whose daily mean is modelled too, by their places.
    """
    sites = source.sites
    about = source.dataset.about
    prior = slope_prior(about, climatology)
    shares = area_shares(sites, list(regions.values()))
    season_levels, is_complete, means = _read_seasons(source, record, shares, climatology, prior)

    warming = season_warming(record, curve)
    points = EARTH_RADIUS_KM * sites.unit_vectors()
    everyone = np.ones(len(sites), bool)
    response, autocorrelation = fit_warming_response(season_levels, warming, Neighbourhoods.of(points, everyone), prior)
    # Only a site with gaps uses its neighbours' anomalies, and zeros take no room in the file.
    response = replace(response, anomaly=np.where(is_complete[:, None], 0, response.anomaly))
    weighting = SeasonWeighting(
        warming=warming,
        reference_warming=float(season_warming(seasons_after(record), curve).mean()),
        weights=recency_weights(record.length),
        autocorrelation=autocorrelation,
        prior=prior,
    )

    reads = min(len(sites) * len(record.dates) // _VALUES_A_READ + 1, len(sites))
    at_sites = [
        summarise(source.values(record.dates, part), response.slope[part], record, weighting, quantile, about.cap)
        for part in np.array_split(np.arange(len(sites)), reads)
    ]
    record_days = find_record_days(source, record, means, np.array([len(region.own) for region in regions.values()]))
    anchors = choose_anchors(sites)
    at_anchors = _moved(source.values(record.dates, anchors), response.slope[anchors], record, weighting)
    return RecordModel(
        weighting=weighting,
        response=response.in_single_precision(),
        sites=SeasonStatistics.joined(at_sites),
        places=np.array(list(regions), np.int32),
        regions=summarise(means, shares @ response.slope, record, weighting, quantile, None),
        record_days=record_days,
        anchors=anchors.astype(np.int32),
        joint=JointExceedances.count(at_anchors, record.season, quantile),
    )


def _read_seasons(
    source: DailyValues, record: Window, shares: "scipy.sparse.csr_array", climatology: Climatology, prior: SlopePrior
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each site's level in each season, whether it has every day, and each region's mean on each day."""
    sites = source.sites
    season_levels = np.empty((len(sites), record.length), np.float32)
    is_complete = np.ones(len(sites), bool)
    means = np.empty((shares.shape[0], len(record.dates)), np.float32)
    for column, season in enumerate(record.seasons):
        checkpoint("Fitting the whole record")
        values = source.values(season_dates(season, record.months), np.arange(len(sites)))
        coverage = np.mean(~np.isnan(values), axis=1)
        is_complete &= coverage == 1
        season_levels[:, column] = np.where(
            coverage >= LEAST_COVERAGE, row_quantiles(values, SEASON_QUANTILE)[:, 0], np.nan
        )
        in_steps = np.array_split(values, values.size // _VALUES_A_STEP + 1, axis=1)
        means[:, record.season == column] = np.hstack(
            [mean_allowing_for_gaps(days, shares, climatology.mean, prior.is_scaling) for days in in_steps]
        )
    return season_levels, is_complete, means


def summarise(
    values: np.ndarray,
    slope: np.ndarray,
    record: Window,
    weighting: SeasonWeighting,
    quantile: float,
    cap: float | None,
) -> SeasonStatistics:
    """`values` are series × the record's days, and `slope` is each series' response to warming."""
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


def area_shares(sites: Sites, regions: Sequence[StudyRegion]) -> "scipy.sparse.csr_array":
    """Regions × sites: the share of each region that each of its own sites stands for."""
    areas = {border: site_areas(sites, border) for border in {region.border for region in regions}}
    own_areas = [areas[region.border][region.own] for region in regions]
    shares = np.concatenate([area / area.sum() for area in own_areas])
    starts = np.cumsum([0, *map(len, own_areas)])
    columns = np.concatenate([region.own for region in regions])
    return scipy.sparse.csr_array((shares, columns, starts), (len(regions), len(sites)))


def _moved(values: np.ndarray, slope: np.ndarray, record: Window, weighting: SeasonWeighting) -> np.ndarray:
    """Each day as it would have been in the reference climate."""
    shift = np.outer(slope, weighting.reference_warming - weighting.warming).astype(np.float32)
    return weighting.prior.move(values, shift[:, record.season])
