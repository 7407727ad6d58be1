"""The days on which regions are *hit*: at least a share of each is at or above a level.

A `weights` array has shape (the study's sites,), and says what each site counts for in a region, such as its people.
None stands for the area.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from core.errors import FiretailError
from core.extremes.climate.season_bootstrap import RangeEstimate, normal_score
from core.extremes.simulator.coverage import reaches
from core.memo import memoize, memoize_briefly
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

_LEAST_CHANCE = 1e-5  # about one simulated day

Weights = Sequence[np.ndarray | None] | None


def region_in_simulation(
    study: FittedStudy, region: StudyRegion, period: Period, weights: np.ndarray | None = None
) -> SimulatedRegion:
    """Give the sites that answer for a region in a climate or a window, with what each counts for."""
    return simulated_region(study, *_weighted_sites(study, region, period, weights))


def regions_in_simulation(
    study: FittedStudy, regions: Sequence[StudyRegion], period: Period, weights: Weights = None
) -> tuple[SimulatedRegion, ...]:
    """Give `region_in_simulation` for each of some regions."""
    pairs = zip(regions, weights or [None] * len(regions), strict=True)
    return tuple(region_in_simulation(study, region, period, counts_for) for region, counts_for in pairs)


@memoize
def hit_draws(
    study: FittedStudy,
    regions: tuple[SimulatedRegion, ...],
    period: Period,
    level: Level,
    share: float,
    needs: np.ndarray | None = None,
    fleets: np.ndarray | None = None,
) -> np.ndarray:
    """Draw the days a season on which the `needs` of the regions that are hit add up to more than each of `fleets`.

    By default these are the days with at least 1, 2, … of the regions hit. The shape is (draws, fleets).
    """
    needs = np.ones(len(regions), int) if needs is None else needs
    fleets = np.arange(len(regions)) if fleets is None else fleets
    units = list(zip(regions, needs.astype(np.min_scalar_type(needs.sum())), strict=True))
    sample = day_sample(*regions)
    exact = sum(reaches(region.share(period, level), share) * need for region, need in units)
    drawn = sum(reaches(region.share_draws(period, level, sample), share) * need for region, need in units)
    counts = [sample.counts(np.greater(drawn, fleet), np.count_nonzero(exact > fleet)) for fleet in fleets.tolist()]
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
    simulated = regions_in_simulation(study, regions, period, weights)
    days_hit = hit_draws(study, simulated, period, level, share).mean(axis=1)
    rises = _rises(days_hit / period.season_days)
    shares = [_shares(region, period, level, rises * region.spread) for region in simulated]
    return reaches(np.stack(shares, axis=1), share)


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
    mean_share = simulated.share_draws(period, level, sample) @ sample.weights / sample.weights.sum()
    return _shares(simulated, period, level, _rises(mean_share))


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


def _rises(chance_draws: np.ndarray) -> np.ndarray:
    """Give how far a standard normal score must rise to move a daily chance to each end of its 90% range."""
    chance = RangeEstimate.of(np.clip(chance_draws, _LEAST_CHANCE, 1 - _LEAST_CHANCE))
    return normal_score(np.array([chance.low, chance.high])) - normal_score(chance.value)


@memoize_briefly
def _shares(region: SimulatedRegion, period: Period, level: Level, rises: np.ndarray) -> np.ndarray:
    """Count the same days again with every score raised, so that whole seasons show the ends of the range."""
    thresholds = region.thresholds(period, level)
    at_ends = [region.scores.share(thresholds - rise, region.shares) for rise in rises]
    return np.reshape([region.share(period, level), *at_ends], (3, season_count(region.study), -1))
