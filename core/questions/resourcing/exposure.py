"""The people, or a user's own places, at or above a level."""

import itertools

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.memo import memoize
from core.questions.planning.caveats import region_caveats
from core.questions.planning.hits import simulated_share
from core.questions.planning.margins import daily_chance
from core.questions.planning.planning_sites import planning_sites
from core.questions.resourcing import counts
from core.questions.resourcing.cover import Cover, cover, cover_caveats
from core.questions.resourcing.demand import check_regions
from core.study.caveats import Uncopied, by_weight
from core.study.climates import Period
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion
from core.study.weighted_places import WeightedPlaces

ALL = "All together"


@memoize
def exposure(
    study: FittedStudy, regions: tuple[StudyRegion, ...], period: Period, level: Level, places: WeightedPlaces
) -> pd.DataFrame:
    """Count the places in each region, and then in all of them. See `Study.exposure`."""
    check_regions(study, regions)
    covers = [cover(study, region, planning_sites(study, region, period).members, places) for region in regions]
    _check_nobody_is_in_two(regions, covers)
    answering = [region for region, found in zip(regions, covers, strict=True) if found.covered]
    if not answering:
        covers[0].check(regions[0])

    rows = []
    everywhere = np.zeros(1, np.float32)
    for region, found in zip(regions, covers, strict=True):
        row = {"region": region.name, "covered": found.covered, "not_covered": found.not_covered}
        if found.covered:
            daily = simulated_share(study, region, period, level, found.weights) * np.float32(found.covered)
            everywhere = everywhere + daily
            row |= _figures(daily, person_days(study, period, level, found.weights))
        rows.append(row)
    table = pd.DataFrame(rows)
    if len(regions) > 1:
        sums = table[["covered", "not_covered", "person_days"]].sum()
        table.loc[len(table)] = {"region": ALL, **sums, **_figures(everywhere, sums["person_days"])}
    table.attrs = {
        "noun": places.noun,
        "sites": Uncopied(study.sites.ids[sum(found.weights for found in covers) > 0].tolist()),
        "caveats": by_weight(cover_caveats(regions, covers, places, region_caveats(study, answering, period))),
    }
    return table


def person_days(study: FittedStudy, period: Period, level: Level, weights: np.ndarray) -> float:
    """Add up the days a season at a level of all for whom the sites speak. It needs only the margins."""
    chance = daily_chance(study, period, np.arange(len(study.sites)), level)
    return float(weights[weights > 0] @ chance[weights > 0] * period.season_days)


def _figures(daily: np.ndarray, expected: float) -> dict[str, np.ndarray]:
    """Summarise counts of shape (3, seasons, days). The person-days are those `expected`, with these counts' range."""
    worst = daily.max(axis=-1).astype(float)
    sums = daily.sum(axis=-1).astype(float)
    means = sums.mean(axis=-1)
    return (
        counts.with_range("worst_day", worst.mean(axis=-1))
        | counts.with_range("bad_worst_day", counts.bad_season(worst))
        | counts.with_range("person_days", np.maximum(means - means[0] + expected, 0))
        | counts.with_range("bad_person_days", counts.bad_season(sums))
    )


def _check_nobody_is_in_two(regions: tuple[StudyRegion, ...], covers: list[Cover]) -> None:
    """Refuse a cluster whose ground crosses into a chosen state, though they share no station."""
    for (one, first), (other, second) in itertools.combinations(zip(regions, covers, strict=True), 2):
        is_one_division = one.cluster and other.cluster and one.cluster[0] == other.cluster[0]
        if not is_one_division and len(np.intersect1d(first.counted, second.counted, assume_unique=True)):
            raise FiretailError(
                f"{one.name} and {other.name} overlap, so some {first.noun} would be counted twice. "
                "Choose regions that lie apart."
            )
