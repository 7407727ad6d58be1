"""Planning answers under the paper's recipe, whose dependence is the same at every level. They need daily values."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.numerics.uncertainty import IntervalEstimate, jackknife_standard_error
from core.extremes.tails.distribution import row_quantiles
from core.extremes.tails.heavier_tails import heaviest_at
from core.fitting.refits import day_model
from core.study.level import Level, Percentile
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

_ENOUGH_TO_COUNT = 5  # observed days below which the record's own spread says little


class GivenOneSite(NamedTuple):
    """A region on the days when one site reaches its level.

    Attributes
    ----------
    chance
        Shape (sites,): each site's conditional probability of reaching the other level.
    area
        The expected share of the area that does.
    own_chance
        The daily probability of such a day.
    simulated
        Shape (days, sites): such days, in the data's units.
    """

    chance: RangeEstimate
    area: RangeEstimate
    own_chance: float
    simulated: np.ndarray


def paper_chances(
    study: FittedStudy, region: StudyRegion, window: Window, members: np.ndarray, level: Level, shares: np.ndarray
) -> np.ndarray:
    """Estimate the daily probability that each share of the area reaches a level, from the paper's simulated events.

    Parameters
    ----------
    study, region, window
        What was fitted.
    members
        The study's indices of the sites.
    level
        In the data's units, or each site's own percentile.
    shares
        Shape (shares,), rising from 0 to 1.
    """
    model = day_model(study, region, window, members)
    return model.widespread(_site_levels(study, region, window, members, level), shares, 1)[0][0]


def paper_range(
    study: FittedStudy, region: StudyRegion, window: Window, members: np.ndarray, level: Level, shares: np.ndarray
) -> tuple[IntervalEstimate, np.ndarray, np.ndarray]:
    """Give `paper_chances` with a jackknife error, and the ends of a 90% range.

    The margins are refitted without each season, with the events held fixed. The range is never tighter than the plain
    count's own, and reaches the heaviest tail that the record cannot rule out.
    """
    model = day_model(study, region, window, members)
    levels = _site_levels(study, region, window, members, level)
    modelled, observed = model.widespread(levels, shares)
    with np.errstate(divide="ignore", invalid="ignore"):
        as_recorded = jackknife_standard_error(observed) / observed[0] * modelled[0]
    is_counted = observed[0] * len(window.dates) >= _ENOUGH_TO_COUNT
    error = np.maximum(jackknife_standard_error(modelled), np.where(is_counted, as_recorded, 0))
    estimate = IntervalEstimate(modelled[0], error, window.length - 1)
    heavier = replace(model, tails=heaviest_at(model.tails[0], levels, len(window.dates), window.length)[None])
    low, high = (np.where(modelled[0] == 0, 0, end) for end in estimate.skewed_interval())
    return estimate, low, np.maximum(high, heavier.widespread(levels, shares, 1)[0][0])


def paper_given(
    study: FittedStudy,
    region: StudyRegion,
    window: Window,
    members: np.ndarray,
    row: int,
    level: Level,
    other: Level,
    days: int,
) -> GivenOneSite:
    """Describe the days on which one site reaches its level.

    Parameters
    ----------
    study, region, window, members
        As for `paper_chances`.
    row
        The site's place among `members`.
    level, other
        Its level, and the level asked of the others.
    days
        How many such days to simulate.
    """
    model = day_model(study, region, window, members)
    levels = _site_levels(study, region, window, members, level)
    chance, observed = model.given(row, levels[row], _site_levels(study, region, window, members, other))

    def estimate(modelled: np.ndarray, seen: np.ndarray) -> RangeEstimate:
        # The fitted dependence is the same in every replicate, so the record's spread stands in for its error.
        standard_error = np.fmax(jackknife_standard_error(modelled), jackknife_standard_error(seen))
        found = IntervalEstimate(modelled[0], standard_error, window.length - 1)
        return RangeEstimate(found.value, np.clip(found.low, 0, 1), np.clip(found.high, 0, 1))

    rng = np.random.default_rng([study.settings.seed, int(members[row])])
    return GivenOneSite(
        chance=estimate(chance, observed),
        area=estimate(chance @ model.area, observed @ model.area),
        own_chance=float(model.tails[0][row].survival(levels[row])),
        simulated=model.sample_days(row, levels[row], days, rng),
    )


def _site_levels(
    study: FittedStudy, region: StudyRegion, window: Window, members: np.ndarray, level: Level
) -> np.ndarray:
    if not isinstance(level, Percentile):
        return np.full(len(members), level, float)
    model = day_model(study, region, window, members)
    tail, chance = model.tails[0], 1 - level.quantile
    return np.where(chance < tail.rate, tail.level(chance), row_quantiles(model.values, level.quantile)[:, 0])
