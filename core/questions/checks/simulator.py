"""The simulator beside a count of the record that it was fitted to."""

import numpy as np
import pandas as pd

from core.extremes.simulator.coverage import reaches
from core.extremes.simulator.spells import starts_long_spell
from core.memo import memoize
from core.questions.planning.climates import find_climate
from core.questions.planning.hits import recorded_share, region_in_simulation
from core.questions.planning.simulation import season_count
from core.storage.library import daily_values
from core.study.level import Percentile
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE

_LEVELS = (Percentile(75), Percentile(90), Percentile(95))
_SHARE = 0.5


@memoize
def check_simulator(study: FittedStudy, region: StudyRegion) -> pd.DataFrame:
    """Count the days on which half of a region passes its own percentile, in the simulation and in the record."""
    daily_values(study)  # says why, if there is nothing to count
    today = find_climate(study)
    record = study.whole_record
    starts = np.searchsorted(record.season, np.arange(record.length))
    by_season = starts[:, None] + np.arange(np.bincount(record.season).min())
    rows = []
    for level in _LEVELS:
        hits = reaches(region_in_simulation(study, region, today).share(today, level), _SHARE)
        hits = hits.reshape(1, season_count(study), -1)
        simulated = _measures(hits, np.ones(hits.shape[1:], bool))
        daily = recorded_share(study, region, today, record, level)
        counted = _measures(daily.hits(_SHARE)[:, by_season], daily.is_known[by_season])
        rows += [(str(level), name, simulated[name], counted[name]) for name in simulated]
    return pd.DataFrame(rows, columns=["level", "measure", "simulated", "counted"])


def _measures(hits: np.ndarray, known: np.ndarray) -> dict[str, float]:
    """`hits` has shape (draws, seasons, days), and `known` (seasons, days). Each measure is in days a season."""
    days = known.shape[1]
    usable = known.mean(axis=1) >= LEAST_COVERAGE
    totals = hits[:, usable].sum(axis=2) / known[usable].mean(axis=1)
    known_runs = starts_long_spell(known)
    return {
        "days hit": float(hits[:, known].mean() * days) if known.any() else np.nan,
        "three days running": float(starts_long_spell(hits)[:, known_runs].mean() * days)
        if known_runs.any()
        else np.nan,
        "spread between seasons": float(totals.std(axis=1, ddof=1).mean()) if usable.sum() > 1 else np.nan,
    }
