"""The chance that a season has a spell of three days or more at a level."""

import numpy as np

from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.simulator.spells import has_long_spell
from core.memo import memoize
from core.questions.planning.hits import region_in_simulation
from core.questions.planning.simulation import season_count
from core.study.climates import Period
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion


@memoize
def spell_chance(study: FittedStudy, region: StudyRegion, period: Period, level: Level) -> RangeEstimate:
    """Count the simulated seasons that have a long spell, at one place or at the average place of a region."""
    simulated = region_in_simulation(study, region, period)
    rows, shares = simulated.in_draws
    thresholds = RangeEstimate.of(simulated.threshold_draws(period, level))

    def chance(at: np.ndarray) -> np.ndarray:
        passes = (
            simulated.scores.passes(row, threshold).reshape(season_count(study), -1)
            for row, threshold in zip(rows, at, strict=True)
        )
        return np.average([has_long_spell(days).mean() for days in passes], weights=shares[0].astype(float))

    return RangeEstimate(value=chance(thresholds.value), low=chance(thresholds.high), high=chance(thresholds.low))
