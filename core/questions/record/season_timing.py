"""When the year's fire weather starts and ends, and whether that is moving."""

from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError
from core.extremes.numerics.uncertainty import IntervalEstimate, holm, linear_trend
from core.extremes.outlook.season_effects import FEWEST_SEASONS
from core.extremes.outlook.site_average import average_value
from core.questions.record.seasons import averaging_caveats, reporting_sites, site_seasons
from core.study.caveats import Caveat, Weight
from core.study.study import FittedStudy, StudyRegion

_LEAST_REPORTING_AREA = 0.5  # with less, a few sites' first day would stand for a whole region's
_METHOD = Caveat(
    "method",
    Weight.DETAIL,
    "Each place's year begins with its mildest month. A date is left out if over a tenth of the days before a start, "
    "or after an end, are missing.",
)


@dataclass(frozen=True, eq=False)
class SeasonEdge:
    """The start or the end, in days from the first day of the study's season."""

    days: np.ndarray
    """For each season; NaN where gaps hide it."""
    usual: float
    """The median."""
    shift: IntervalEstimate
    """Days a decade, by least squares; later is positive. NaN with fewer than ten seasons."""
    is_clear: bool
    """By Holm's test over the start and the end."""
    trend: np.ndarray
    """The fitted line in each season."""


@dataclass(frozen=True, eq=False)
class SeasonTiming:
    """At one place, or at the average place of a region."""

    seasons: np.ndarray
    start: SeasonEdge
    end: SeasonEdge
    sites: tuple[str, ...]
    caveats: tuple[Caveat, ...]


def season_timing(study: FittedStudy, region: StudyRegion) -> SeasonTiming:
    """Find the first and last day of each year that reach a site's own 90% level for the whole year.

    Parameters
    ----------
    study, region
        The study's daily values must have covered every month. A region's dates are means over its area.

    Returns
    -------
    The dates and their trends.
    """
    stored = site_seasons(study)
    if stored.start_day is None or stored.end_day is None:
        raise FiretailError(
            f"The record of '{study.name}' leaves out some months, so it cannot show when a season starts and ends. "
            "Import data for the whole year."
        )
    sites = reporting_sites(study, region)
    seasons = np.array(stored.seasons)
    days = np.full((len(seasons), 2), np.nan)
    for column, at_sites in enumerate((stored.start_day[sites.members], stored.end_day[sites.members])):
        reporting_area = sites.weights @ np.isfinite(at_sites)
        is_known = reporting_area >= _LEAST_REPORTING_AREA * reporting_area.max()
        days[is_known, column] = average_value(at_sites, sites.weights)[is_known]
    if not np.isfinite(days).any(axis=0).all():
        raise FiretailError(f"{region.name} has too many gaps to show when a season starts and ends.")

    shifts = linear_trend(seasons / 10, np.where(np.isfinite(days).sum(axis=0) >= FEWEST_SEASONS, days, np.nan))
    is_clear = holm(shifts.p_value)
    start, end = (_edge(seasons, days[:, column], shifts[column], bool(is_clear[column])) for column in range(2))
    return SeasonTiming(
        seasons=seasons,
        start=start,
        end=end,
        sites=tuple(study.sites.ids_of(sites.members)),
        caveats=(_METHOD, *averaging_caveats(study, region)),
    )


def _edge(seasons: np.ndarray, days: np.ndarray, shift: IntervalEstimate, is_clear: bool) -> SeasonEdge:
    known = np.isfinite(days)
    line = days[known].mean() + shift.value * (seasons - seasons[known].mean()) / 10
    is_within = (seasons[known][0] <= seasons) & (seasons <= seasons[known][-1])
    trend = np.where(is_within, line, np.nan)
    return SeasonEdge(days=days, usual=float(np.median(days[known])), shift=shift, is_clear=is_clear, trend=trend)
