"""Who can help: how often a region and each of its partners have a widespread day at once."""

from dataclasses import dataclass, replace

import numpy as np

from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.simulator.coverage import reaches
from core.memo import memoize
from core.questions.planning.caveats import site_caveats, step_caveat
from core.questions.planning.extent import modelled_days, observed_together
from core.questions.planning.hits import region_in_simulation
from core.questions.planning.planning_sites import planning_sites
from core.questions.planning.simulation import day_sample, days_a_season
from core.questions.regions import states
from core.questions.windows.comparison import SiteSet
from core.study.caveats import note_of
from core.study.climates import Period
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion


@dataclass(frozen=True, eq=False)
class Partner:
    """Another region's widespread days a season.

    Attributes
    ----------
    region
        Without any sites that it shares with the region that asks.
    days
        Its own.
    together
        Those that it has with the region that asks.
    observed
        The same in the period's `counted_seasons`.
    sites
        Those that answer for it.
    doubt
        Why it cannot be called free: its stations' areas decide these figures, or they cover too little of it.
    """

    region: StudyRegion
    days: float
    together: RangeEstimate
    observed: float
    sites: SiteSet
    doubt: str


@memoize
def partners(
    study: FittedStudy, region: StudyRegion, resolution: int | None, period: Period, level: Level, share: float
) -> list[Partner]:
    """Count a region's days together with each other region that has a fit.

    Parameters
    ----------
    study, region
        The fitted study, and the region that asks.
    resolution
        The partners' resolution, or None for the states.
    period
        A climate or a window.
    level, share
        What makes a day widespread in each region.
    """
    own = region_in_simulation(study, region, period)
    sample = day_sample(own)  # a day together is one of the region's own
    is_hit = reaches(own.share(period, level), share)
    is_hit_in_draws = reaches(own.share_draws(period, level, sample), share)
    is_ever_hit = np.asarray(is_hit_in_draws.any(axis=0))
    found = []
    for other in _apart_from(study, region, resolution):
        if not len(planning_sites(study, other, period).members):
            continue
        partner = region_in_simulation(study, other, period)
        exact = np.count_nonzero(is_hit & reaches(partner.share(period, level), share))
        both = is_hit_in_draws & partner.hit_draws_among(period, level, share, sample, is_ever_hit)
        draws = sample.counts(both, exact)
        sparse = [caveat for caveat in site_caveats(study, other, period) if caveat.kind == "coverage"]
        found.append(
            Partner(
                region=other,
                days=modelled_days(study, other, period, level, share),
                together=RangeEstimate.of(days_a_season(study, period, draws)),
                observed=observed_together(study, [region, other], period, level, share, at_least=2),
                sites=planning_sites(study, other, period),
                doubt=note_of([step_caveat(study, other, period, level, share), *other.caveats, *sparse]),
            )
        )
    return found


def _apart_from(study: FittedStudy, region: StudyRegion, resolution: int | None) -> list[StudyRegion]:
    """List a resolution's regions, or the states, without the sites that they share with the region."""
    others = []
    for other in states(study).values() if resolution is None else study.regions(resolution):
        rest = tuple(other.own[~np.isin(other.own, region.own)].tolist())
        if len(rest) == len(other.own) and other != region:
            others.append(other)
        elif rest:
            name = f"Rest of {other.name}"
            phrase = f"the rest of {other.phrase}"
            others.append(replace(other, name=name, phrase=phrase, indices=rest, cluster=None, borrowed=()))
    return others
