"""The days on which regions are *hit*: at least a share of each is at or above a level.

A `weights` array has shape (the study's sites,), and says what each site counts for in a region, such as its people.
None stands for the area.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from core.errors import FiretailError
from core.extremes.numerics.uncertainty import CONFIDENCE
from core.extremes.simulator.coverage import reaches
from core.memo import memoize
from core.questions.planning.planning_sites import answering_sites
from core.questions.planning.simulation import (
    SimulatedRegion,
    day_sample,
    days_a_season,
    season_count,
    simulated_region,
)
from core.questions.record.observed import DailyShare, daily_share
from core.study.climates import Period
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window
from core.wording import some, written_name

Weights = Sequence[np.ndarray | None] | None


def region_in_simulation(
    study: FittedStudy, region: StudyRegion, period: Period, weights: np.ndarray | None = None
) -> SimulatedRegion:
    """Give the sites that answer for a region in a climate or a window, with what each counts for."""
    return simulated_region(study, *_weighted_sites(study, region, period, weights))


def hit_draws(
    study: FittedStudy, regions: Sequence[SimulatedRegion], period: Period, level: Level, share: float
) -> np.ndarray:
    """Draw the days a season on which at least 1, 2, … of some regions are hit, with shape (draws, regions)."""
    sample = day_sample(*regions)
    exact = sum(reaches(region.share(period, level), share).view(np.uint8) for region in regions)
    drawn = sum(reaches(region.share_draws(period, level, sample), share).view(np.uint8) for region in regions)
    counts = [sample.counts(drawn > fewer, np.count_nonzero(exact > fewer)) for fewer in range(len(regions))]
    return days_a_season(study, period, np.minimum.accumulate(np.transpose(counts), axis=1))


def hit_days(
    study: FittedStudy,
    regions: Sequence[StudyRegion],
    period: Period,
    level: Level,
    share: float,
    weights: Weights = None,
) -> np.ndarray:
    """Mark the simulated days on which each region is hit.

    Returns
    -------
    Shape (3, regions, seasons, days): in the estimate, and at the mild and the severe end of its 90% range.
    """
    simulated = [
        region_in_simulation(study, region, period, region_weights)
        for region, region_weights in zip(regions, weights or [None] * len(regions), strict=True)
    ]
    ends = _range_ends(hit_draws(study, simulated, period, level, share).sum(axis=1))
    return np.stack([reaches(_shares(region, period, level, *ends), share) for region in simulated], axis=1)


def simulated_share(
    study: FittedStudy, region: StudyRegion, period: Period, level: Level, weights: np.ndarray | None = None
) -> np.ndarray:
    """Give the share of a region that is at or above a level on each simulated day.

    Returns
    -------
    Shape (3, seasons, days): in the estimate, and at the mild and the severe end of its 90% range.
    """
    simulated = region_in_simulation(study, region, period, weights)
    sample = day_sample(simulated)
    return _shares(
        simulated, period, level, *_range_ends(simulated.share_draws(period, level, sample) @ sample.weights)
    )


def recorded_share(
    study: FittedStudy,
    region: StudyRegion,
    period: Period,
    seasons: Window,
    level: Level,
    weights: np.ndarray | None = None,
) -> DailyShare:
    """Give that share on each recorded day of some seasons, from the sites that answer for `period`."""
    return daily_share(study, seasons, *_weighted_sites(study, region, period, weights), level)


def check_apart(study: FittedStudy, regions: Sequence[StudyRegion]) -> None:
    """Refuse regions that share a site, since one place's bad day would count as two regions'."""
    for first, second in combinations(regions, 2):
        if len(shared := np.intersect1d(first.own, second.own)):
            noun = "cells" if study.sites.is_grid else some(map(written_name, study.sites.ids[shared]))
            raise FiretailError(
                f"{first.name} and {second.name} overlap: both have {noun}. Choose regions that lie apart."
            )


def _weighted_sites(
    study: FittedStudy, region: StudyRegion, period: Period, weights: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    members = answering_sites(study, region, period).members
    counts_for = (study.areas(region) if weights is None else weights)[members]
    if not counts_for.sum() > 0:
        raise FiretailError(f"None of what is counted in {region.name} lies near a site that has a fit.")
    return members, counts_for


def _range_ends(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the rows of the draws around each end of the range. Their mean is steadier than any one of them."""
    mildest_first = 1 + np.argsort(draws[1:], kind="stable")
    count = round((1 - CONFIDENCE) * len(mildest_first))
    return mildest_first[1:count], mildest_first[-count:-1]


@memoize
def _shares(region: SimulatedRegion, period: Period, level: Level, mild: np.ndarray, severe: np.ndarray) -> np.ndarray:
    thresholds = region.thresholds(period, level)
    at_mild = region.scores.share(np.maximum(np.median(thresholds[mild], axis=0), thresholds[0]), region.shares)
    at_severe = region.scores.share(np.minimum(np.median(thresholds[severe], axis=0), thresholds[0]), region.shares)
    return np.reshape([region.share(period, level), at_mild, at_severe], (3, season_count(region.study), -1))
