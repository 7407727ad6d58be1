"""Widespread days: how often a share of one region's area, or of several at once, is at or above a level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.simulator.coverage import reaches
from core.memo import memoize
from core.questions.planning.caveats import rarity_caveat, region_caveats, step_caveat
from core.questions.planning.hits import (
    check_apart,
    hit_draws,
    recorded_share,
    region_in_simulation,
    regions_in_simulation,
)
from core.questions.planning.margins import daily_chance, daily_chance_draws
from core.questions.planning.planning_sites import answering_sites
from core.questions.planning.simulation import day_sample, days_a_season
from core.questions.record.observed import counted_days
from core.study.caveats import Caveat, by_weight
from core.study.climates import Period, counted_seasons
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion

SHARES = np.arange(1, 21) / 20


@dataclass(frozen=True, eq=False)
class Count:
    """Days a season on which something happens.

    Attributes
    ----------
    draws
        Shape (draws,), with the simulator's figure in row 0.
    observed
        The plain count in the period's `counted_seasons`. NaN without daily values, or above their cap.
    members
        The study's indices of the sites that answer.
    caveats
        With the weightiest first.
    """

    draws: np.ndarray
    observed: float
    members: np.ndarray
    caveats: tuple[Caveat, ...]

    @property
    def modelled(self) -> RangeEstimate:
        """The simulator's figure, with its 90% range."""
        return RangeEstimate.of(self.draws)


@memoize
def together(
    study: FittedStudy, regions: tuple[StudyRegion, ...], period: Period, level: Level, share: float, at_least: int = 1
) -> Count:
    """Count the days a season on which at least some of the regions are hit. One region gives its widespread days.

    Parameters
    ----------
    study, regions
        The fitted study, and regions of it that lie apart.
    period
        A climate or a window.
    level
        In the data's units, or each site's own percentile in that period.
    share
        Of each region's area, above 0 and up to 1.
    at_least
        From 1 to the number of regions.
    """
    check_apart(study, regions)
    simulated = regions_in_simulation(study, regions, period)
    draws = hit_draws(study, simulated, period, level, share)[:, at_least - 1]
    observed = observed_together(study, regions, period, level, share, at_least)
    steps = [step_caveat(study, region, period, level, share) for region in regions]
    caveats = [*steps, rarity_caveat(draws[0], observed, period), *region_caveats(study, regions, period)]
    members = np.concatenate([answering_sites(study, region, period).members for region in regions])
    return Count(draws=draws, observed=observed, members=members, caveats=by_weight(caveats))


def observed_together(
    study: FittedStudy, regions: Sequence[StudyRegion], period: Period, level: Level, share: float, at_least: int = 1
) -> float:
    """Count `together` in the period's `counted_seasons`, over the days on which every region is known."""
    seasons = counted_seasons(period)
    shares = [recorded_share(study, region, period, seasons, level) for region in regions]
    known = np.all([daily.is_known for daily in shares], axis=0)
    regions_hit = np.sum(np.broadcast_arrays(*(daily.hits(share) for daily in shares)), axis=0)
    return counted_days(regions_hit >= at_least, known, seasons)


def modelled_days(study: FittedStudy, region: StudyRegion, period: Period, level: Level, share: float) -> float:
    """Give one region's widespread days a season without their range, which is several times as quick."""
    days = np.count_nonzero(reaches(region_in_simulation(study, region, period).share(period, level), share))
    return float(days_a_season(study, period, np.array(days)))


@memoize
def extent_draws(study: FittedStudy, region: StudyRegion, period: Period, level: Level) -> np.ndarray:
    """Draw one region's widespread days a season at each of SHARES, with shape (draws, shares)."""
    simulated = region_in_simulation(study, region, period)
    sample = day_sample(simulated)
    exact = simulated.share(period, level)
    drawn = simulated.share_draws(period, level, sample)
    counts = [sample.counts(reaches(drawn, share), np.count_nonzero(reaches(exact, share))) for share in SHARES]
    return days_a_season(study, period, np.transpose(counts))


@memoize
def expected_days(study: FittedStudy, region: StudyRegion, period: Period, level: Level) -> Count:
    """Count the days a season at or above a level at the region's average place. It needs only the margins."""
    members = answering_sites(study, region, period).members
    area = study.areas(region)[members]
    chance = np.average(daily_chance(study, period, members, level), weights=area)
    simulated = region_in_simulation(study, region, period)
    rows, shares = simulated.in_draws
    sampled = daily_chance_draws(study, period, simulated.members, level, rows) @ shares[0]
    draws = np.minimum(sampled * (chance / sampled[0] if sampled[0] else 1), 1) * period.season_days
    draws[0] = chance * period.season_days
    seasons = counted_seasons(period)
    daily = recorded_share(study, region, period, seasons, level)
    observed = counted_days(daily.shares[1:], daily.is_known, seasons)
    caveats = [rarity_caveat(draws[0], observed, period), *region_caveats(study, [region], period)]
    return Count(draws=draws, observed=observed, members=members, caveats=by_weight(caveats))
