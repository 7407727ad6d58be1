"""If here, where else: the rest of a region on the days when one place reaches a level."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from core.errors import FiretailError, NoDailyValuesError
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.simulator.coverage import at_or_above
from core.extremes.tails.tail import has_fit
from core.memo import memoize
from core.questions.planning.caveats import is_beyond_record, rarity_caveat, region_caveats
from core.questions.planning.margins import daily_chance_draws, margins, site_batches, site_flags
from core.questions.planning.planning_sites import answering_sites
from core.questions.planning.simulation import day_sample, days_a_season, simulated_region, simulated_scores
from core.questions.record.observed import recorded, site_levels
from core.study.caveats import Caveat, by_weight
from core.study.climates import Period, counted_seasons, during
from core.study.level import Level, Percentile
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window
from core.wording import written_name

EXAMPLE_DAYS = 3


@dataclass(frozen=True, eq=False)
class Elsewhere:
    """A region on the days when one place reaches a level. The model's figures are NaN if those are too rare.

    Attributes
    ----------
    members
        The study's indices of the sites that answer.
    chance
        Shape (members,): each site's probability of being at or above the other level on such a day.
    area
        The expected share of the area that is.
    observed
        Shape (members,): that chance, counted in the period's `counted_seasons` on the days when both reported.
    observed_days
        How many such days those seasons had. None where the record cannot show it.
    examples
        Shape (EXAMPLE_DAYS, members): some such simulated days, in the data's units.
    caveats
        With the weightiest first.
    """

    members: np.ndarray
    chance: RangeEstimate
    area: RangeEstimate
    observed: np.ndarray
    observed_days: int | None
    examples: np.ndarray
    caveats: tuple[Caveat, ...]


@memoize
def elsewhere(
    study: FittedStudy, region: StudyRegion, period: Period, site: int, level: Level, other_level: Level
) -> Elsewhere:
    """Count P(Z_j ≥ other level | Z_i ≥ level) for every site j of a region.

    Parameters
    ----------
    study, region, period
        The fitted study, its region, and a climate or a window.
    site
        i, as an index of the study's sites. It need not lie in the region.
    level, other_level
        In the data's units, or each site's own percentile.
    """
    members = answering_sites(study, region, period).members
    if not has_fit(site_flags(study, period)[site]):
        raise FiretailError(f"{written_name(study.sites.ids[site])} has no fit {during(period)}. Pick another place.")
    here = simulated_region(study, np.array([site]), np.ones(1))
    days = np.flatnonzero(here.share(period, level))
    sample = day_sample(here)
    in_draws = here.share_draws(period, level, sample) * sample.weights
    days_in_draws = in_draws.sum(axis=1)

    chances = []
    examples = np.full((EXAMPLE_DAYS, len(members)), np.nan)
    example_days = days[:: max(len(days) // EXAMPLE_DAYS, 1)][:EXAMPLE_DAYS]
    for sites in site_batches(members):
        scores = simulated_scores(study, sites)
        thresholds = scores.thresholds(daily_chance_draws(study, period, sites, other_level))
        for row, passes in enumerate(sample.passes(scores.on_days(sample.days), thresholds)):
            exact = np.count_nonzero(scores.passes(row, thresholds[0, row])[days]) / max(len(days), 1)
            sampled = np.einsum("kd,kd->k", in_draws, passes) / np.maximum(days_in_draws, 1)
            # A draw without any such day says nothing of the others.
            chances.append(np.clip(exact + np.where(days_in_draws > 0, sampled - sampled[0], 0), 0, 1))
        normal = np.take_along_axis(scores.normal, scores.steps_on(example_days), axis=1)
        columns = np.searchsorted(members, sites)
        examples[: len(example_days), columns] = margins(study, period, sites).levels_at(ndtr(-normal)).T

    seasons = counted_seasons(period)
    observed, observed_days = _observed(study, seasons, site, members, level, other_level)
    modelled = float(days_a_season(study, period, np.array(len(days))))
    counted = np.nan if observed_days is None else observed_days / seasons.length
    draws = np.transpose(chances)
    if not len(days) or is_beyond_record(modelled, counted, period):
        draws[:] = np.nan
        examples[:] = np.nan
    area = study.areas(region)[members]
    return Elsewhere(
        members=members,
        chance=RangeEstimate.of(draws),
        area=RangeEstimate.of(draws @ (area / area.sum())),
        observed=observed,
        observed_days=observed_days,
        examples=examples,
        caveats=by_weight([rarity_caveat(modelled, counted, period), *region_caveats(study, [region], period)]),
    )


def _observed(
    study: FittedStudy, seasons: Window, site: int, members: np.ndarray, level: Level, other_level: Level
) -> tuple[np.ndarray, int | None]:
    unknown = np.full(len(members), np.nan), None
    if any(not isinstance(one, Percentile) and one > (study.about.cap or np.inf) for one in (level, other_level)):
        return unknown
    try:
        here = recorded(study, np.array([site]), seasons)
    except NoDailyValuesError:
        return unknown
    if np.isnan(here).all():
        return unknown
    days = at_or_above(here, site_levels(here, level))[0]
    there = recorded(study, members, seasons)
    passed = at_or_above(there, site_levels(there, other_level))[:, days]
    with np.errstate(invalid="ignore"):
        return passed.sum(axis=1) / np.isfinite(there[:, days]).sum(axis=1), int(days.sum())
