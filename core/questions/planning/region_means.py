"""A region's daily mean over the whole record, and the model of that one series."""

import numpy as np

from core.errors import FiretailError
from core.extremes.climate.record_margins import RecordMargins
from core.extremes.simulator.coverage import mean_allowing_for_gaps
from core.fitting.record_model import area_shares, summarise
from core.fitting.season_counts import every_region
from core.memo import memoize
from core.questions.planning.climates import find_climate, record_model, site_margins
from core.questions.planning.planning_sites import NoOwnSitesError
from core.storage.library import daily_values
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import season_dates


def mean_of(study: FittedStudy, region: StudyRegion, values: np.ndarray) -> np.ndarray:
    """Average days over a region's area, from every one of its own sites that reported.

    Parameters
    ----------
    study, region
        The fitted study, and its region.
    values
        Shape (the region's own sites, days).

    Returns
    -------
    Shape (days,). NaN where under half of the area reported.
    """
    usual = study.climatology.mean[region.own]
    is_scaling = record_model(study).weighting.prior.is_scaling
    return mean_allowing_for_gaps(values, _shares(study, region)[None], usual, is_scaling)[0].astype(np.float32)


@memoize
def daily_means(study: FittedStudy, region: StudyRegion) -> np.ndarray:
    """Give `mean_of` on every day of the whole record, which needs the daily values."""
    source = daily_values(study)
    seasons = [source.values(season_dates(season, study.settings.months), region.own) for season in study.seasons]
    means = np.concatenate([mean_of(study, region, values) for values in seasons])
    if np.isnan(means).all():
        raise FiretailError(f"On no day does half of the area of {region.name} report.")
    return means


@memoize
def mean_margins(study: FittedStudy, region: StudyRegion) -> RecordMargins:
    """Give the whole-record model of a region's mean. Only a reader's own region needs the daily values."""
    model = record_model(study)
    shares = _shares(study, region)
    if (row := stored_row(study, region)) is not None:
        statistics = model.regions[[row]]
    else:
        slope = shares[None] @ model.response.slope[region.own]
        series = daily_means(study, region)[None]
        statistics = summarise(series, slope, study.whole_record, model.weighting, study.settings.quantile, None)
    return site_margins(study)[region.own].of_mean(statistics, shares)


def stored_row(study: FittedStudy, region: StudyRegion) -> int | None:
    """Find the region's row among the means that the study keeps, if it has one."""
    return _stored_rows(study).get(region)


@memoize
def _stored_rows(study: FittedStudy) -> dict[StudyRegion, int]:
    regions = every_region(study.sites, study.divisions)
    places = map(tuple, record_model(study).places.tolist())
    return {regions[place]: row for row, place in enumerate(places) if place in regions}


@memoize
def _shares(study: FittedStudy, region: StudyRegion) -> np.ndarray:
    if not len(region.own):
        raise NoOwnSitesError(study, region, find_climate(study))
    return area_shares(study.sites, [region]).data
