"""Spells: the longest run of days at a level in each season, and the chance of a long one."""

from dataclasses import dataclass

import numpy as np

from core.extremes.simulator.spells import LONG_SPELL_DAYS, chance_of_spell, run_lengths
from core.memo import memoize
from core.questions.record.seasons import reporting_sites, season_history, season_lengths, seasons_at
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import follows_previous, season_dates


@dataclass(frozen=True, eq=False)
class Spells:
    """At one place, or at the average place of a region. Arrays run over the seasons of `season_history`."""

    longest: np.ndarray
    """Recorded days in a row; NaN for a season with no value."""
    longest_possible: np.ndarray
    """The same if every missing day had reached the level."""
    chance: float
    """Of three or more days in a row in a whole season; NaN if no season has enough days."""
    low: float
    high: float
    seasons_used: int


def spells(study: FittedStudy, region: StudyRegion, level: Level | str | None = None) -> Spells:
    """Find each season's longest spell, and the chance that a season has one of three days or more.

    Parameters
    ----------
    study, region, level
        As for `season_history`. A region's figures are means over its area of each site's own.

    Returns
    -------
    The spells. The chance allows for gaps, which could hide one, and rests on the seasons with 70% of their days.
    """
    stored, row = seasons_at(study, level)
    sites = reporting_sites(study, region)
    lengths = season_lengths(study)
    longest = sites.average_count(stored.longest_spell[row], lengths)
    had_spell = sites.average_count(stored.longest_spell[row] >= LONG_SPELL_DAYS, 1)
    exposure = sites.reporting_mean(stored.runs_recorded) / [_runs_in(study, season) for season in stored.seasons]
    used = season_history(study, region, level).is_usable & (exposure > 0)
    chance, low, high = chance_of_spell(had_spell[used], exposure[used]) if used.any() else (np.nan,) * 3
    return Spells(
        longest=longest,
        longest_possible=longest + sites.reporting_mean(stored.spell_margin[row]),
        chance=chance,
        low=low,
        high=high,
        seasons_used=int(used.sum()),
    )


@memoize
def _runs_in(study: FittedStudy, season: int) -> int:
    """Count the runs of three days that a season without gaps has."""
    dates = season_dates(season, study.settings.months)
    return int((run_lengths(np.ones((len(dates), 1), bool), follows_previous(dates)) >= LONG_SPELL_DAYS).sum())
